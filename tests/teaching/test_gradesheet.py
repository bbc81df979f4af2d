"""The sheet as a place to work: marks, totals, a second run, and the way back to the system."""

import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from repairlib.cli import main
from repairlib.teaching.gradesheet.checksums import essence

from .classroom import RELEASES, Work, mark, rows

MARKS = {"2 mark (out of 3)": 3, "4 mark (out of 3)": 1.5, "5 mark (out of 4)": 2}
either_format = pytest.mark.parametrize("out", ["grades.csv", "grades.xlsx"])


def read(out):
    table = pd.read_excel(out) if out.endswith("xlsx") else pd.read_csv(out)
    return table.astype(object).fillna("").set_index("id", drop=False)


def type_in(out, identifier, cells):
    """Type into a student's row, and add any column that the sheet lacks."""
    if out.endswith("csv"):
        table = pd.read_csv(out, dtype=object)
        for heading, value in cells.items():
            table.loc[table["id"] == str(identifier), heading] = str(value)
        table.to_csv(out, index=False)
        return
    book = openpyxl.load_workbook(out)
    page = book["grades"]
    number = next(cell.row for cell in page["B"] if str(cell.value) == str(identifier))
    for heading, value in cells.items():
        header = [cell.value for cell in page[1]] + [heading]
        page.cell(1, header.index(heading) + 1, heading)
        page.cell(number, header.index(heading) + 1, value)
    book.save(out)


@pytest.fixture
def two_handed_in(students):
    Work(students[0]).write("First\nthoughts.").run().hand_in()
    Work(students[1], laplace=77).run().hand_in()
    return students


def test_what_a_lecturer_needs_comes_first_and_the_roster_is_carried_through(two_handed_in):
    assert mark() == 0
    row = rows("grades.csv")[1]
    front = ["name", "id", "status", "points", "out of", *MARKS, "adjustment", "total"]
    assert list(row)[:10] == front
    assert (row["total"], row["total out of"]) == ("", "30")
    roster = [row[one] for one in ("Student", "ID", "SIS Login ID", "Section", "roster: notes")]
    assert roster == ["B, Student", "48202", "userb", "Group 1", "repeats"]


def test_the_workbooks_total_is_a_formula_of_the_points_and_the_marks(two_handed_in):
    assert mark(out="grades.xlsx") == 0
    page = openpyxl.load_workbook("grades.xlsx").active
    assert [cell.value for cell in page[1]][3:10:2] == ["points", *list(MARKS)[::2], "total"]
    assert page["J3"].value == '=IF(COUNT(D3,F3,G3,H3)=4,SUM(D3,F3,G3,H3,I3),"")'


@either_format
def test_a_second_run_keeps_all_that_was_typed_and_adds_the_late_work(out, two_handed_in):
    assert mark(out=out) == 0
    first = MARKS | {"adjustment": -1, "my comment": "Good.", "feedback": "See me."}
    type_in(out, 48201, first)
    type_in(out, 48202, MARKS | {"4b points": 1, "notes": "Asked for a review."})
    type_in(out, 48204, {"total": "excused"})
    Work(two_handed_in[2]).run().hand_in()
    for _ in range(2):
        assert mark(out=out) == 0
        table = read(out)
        assert dict(table.loc[48201, list(first)]) == first
        assert table["status"].tolist() == ["marked", "marked", "marked", "missing"]
        assert table["points"].tolist() == [20, 19, 20, ""]
        assert list(map(str, table["total"])) == ["25.5", "25.5", "", "excused"]
        assert table.loc[48202, "notes"] == "Asked for a review."
    type_in(out, 48201, {"adjustment": 0.5})
    type_in(out, 48202, {"points": 10})
    assert mark(out=out) == 0
    assert list(map(float, read(out)["total"][:2])) == [27, 16.5]
    assert len(list(Path().glob("grades-earlier-*"))) == 3


@either_format
def test_late_work_that_is_marked_alone_leaves_the_other_rows_as_they_were(out, two_handed_in):
    assert mark(out=out) == 0
    type_in(out, 48201, MARKS)
    shutil.move("in", "on-time")
    Work(two_handed_in[2]).run().hand_in()
    assert mark(out=out) == 0
    table = read(out)
    assert table["points"].tolist() == [20, 18, 20, ""]
    assert table.loc[48201, "total"] == 26.5
    assert table.loc[48201, "2 written"].split() == ["First", "thoughts."]
    assert mark("on-time", out=out) == 0
    assert read(out)["status"].tolist() == ["marked", "marked", "marked", "missing"]


@either_format
def test_marks_for_work_that_was_then_replaced_stay_flagged_until_answered(out, two_handed_in):
    assert mark(out=out) == 0
    type_in(out, 48201, MARKS)
    Work(two_handed_in[0]).write("Second thoughts.").run().hand_in()
    for _ in range(2):
        assert mark(out=out) == 0
        row = read(out).loc[48201]
        assert (row["status"], row["2 written"], row["total"]) == (
            "check",
            "Second thoughts.",
            26.5,
        )
    type_in(out, 48201, {"status": "marked"})
    for _ in range(2):
        assert mark(out=out) == 0
        assert read(out).loc[48201, ["status", "notes"]].tolist() == ["marked", ""]


def test_a_status_that_was_typed_stands_until_there_is_a_new_doubt(students):
    Work(students[0]).add("1 / 0", after="import math").run().hand_in()
    assert mark() == 0
    type_in("grades.csv", 48201, {"status": "fine"})
    assert mark() == 0
    assert rows("grades.csv")[0]["status"] == "fine"
    Work(students[0]).run().hand_in("bstudent_48202_9002_copy.ipynb")
    assert mark() == 0
    first, second, *others = rows("grades.csv")
    assert first["status"] == "check" and "You had typed 'fine'" in first["notes"]
    assert (second["status"], len(others)) == ("check", 2)


def test_a_workbook_keeps_the_lecturers_formulas_colours_rows_and_worksheets(two_handed_in):
    assert mark(out="grades.xlsx") == 0
    type_in("grades.xlsx", 48201, {"percent": "=100*J2/K2", "total": "=2*D2"})
    book = openpyxl.load_workbook("grades.xlsx")
    book["grades"]["A3"].font = openpyxl.styles.Font(italic=True)
    book["grades"]["D7"] = "=AVERAGE(D2:D5)"
    book.create_sheet("rubric", 0)["A1"] = "One point for each idea."
    book.save("grades.xlsx")
    Path("in/stray.ipynb").write_text('{"cells": []}')
    assert mark(out="grades.xlsx") == 0
    book = openpyxl.load_workbook("grades.xlsx")
    page = book["grades"]
    assert (page.cell(2, page.max_column).value, page["J2"].value) == ("=100*J2/K2", "=2*D2")
    assert (page["D7"].value, page["C8"].value) == ("=AVERAGE(D2:D5)", "unknown")
    assert page["A3"].font.italic and book["rubric"]["A1"].value == "One point for each idea."
    Path("in/stray.ipynb").unlink()
    assert mark(out="grades.xlsx") == 0
    assert openpyxl.load_workbook("grades.xlsx")["grades"].max_row == 7


def test_a_sheet_may_be_sorted_rearranged_and_saved_with_decimal_commas(two_handed_in):
    assert mark() == 0
    type_in("grades.csv", 48202, MARKS)
    table = pd.read_csv("grades.csv").iloc[::-1, ::-1].drop(columns="1a tolerance")
    table.to_csv("grades.csv", index=False, sep=";", decimal=",", encoding="cp1252")
    Work(two_handed_in[3]).run().hand_in()
    assert mark() == 0
    marked = [(row["id"], row["status"], row["total"]) for row in rows("grades.csv")]
    assert marked[::2] == [("48204", "marked", ""), ("48202", "marked", "24.5")]


@pytest.mark.parametrize(
    ("written", "saved"),
    [(796.8314999999999, "796,8315"), ("007", 7), ("two\nlines", "two lines"), (20, "20.0")],
)
def test_what_a_spreadsheet_does_to_a_cell_is_not_taken_for_typing(written, saved):
    assert essence(written) == essence(saved) != essence("typed")


def test_a_sheet_of_which_only_some_columns_were_sorted_is_refused(two_handed_in, capsys):
    assert mark() == 0
    table = pd.read_csv("grades.csv")
    table["name"] = table["name"].to_numpy()[::-1]
    table.to_csv("grades.csv", index=False)
    before = Path("grades.csv").read_bytes()
    assert mark() == 2
    assert "only some columns were sorted" in capsys.readouterr().err
    assert Path("grades.csv").read_bytes() == before


def test_the_marks_of_another_assignment_are_kept_aside_and_not_mixed_in(two_handed_in, capsys):
    assert mark() == 0
    type_in("grades.csv", 48201, MARKS)
    before = Path("grades.csv").read_bytes()
    assert main(["assign", "roster.csv", "--out", "next", "--set", "foundations"]) == 0
    assert mark("next/students", key="next/answer-key.csv") == 0
    assert [row["2 mark (out of 3)"] for row in rows("grades.csv")] == [""] * 4
    assert Path("grades-earlier-1.csv").read_bytes() == before
    assert "another assignment" in capsys.readouterr().err


@either_format
def test_a_released_sheet_keeps_added_columns_and_a_changed_mark_is_flagged(out, students):
    samples = RELEASES / "samples-2"
    table = pd.read_csv(samples / "basics-grades.csv").assign(mine=[7, 8, 9])
    table.loc[1, "points"] = 19
    table.to_excel(out, index=False) if out.endswith("xlsx") else table.to_csv(out, index=False)
    assert mark(samples / "basics-returned", key=samples / "basics/answer-key.csv", out=out) == 0
    table = read(out)
    assert table["mine"].tolist() == [7, 8, 9]
    assert table["status"].tolist() == ["marked", "check", "missing"]
    assert "had 19" in table.loc[1002, "notes"]


@either_format
def test_the_upload_is_the_roster_with_a_total(out, two_handed_in, capsys):
    assert mark("in", "--upload", "totals.csv", out=out) == 0
    type_in(out, 48202, MARKS)
    type_in(out, 48201, MARKS | {"5 mark (out of 4)": "two"})
    assert mark("in", "--upload", "totals.csv", out=out) == 0
    totals = ["", "24.5", "", ""]
    roster = rows("roster.csv")[1:]
    assert rows("totals.csv") == [a | {"total": b} for a, b in zip(roster, totals, strict=True)]
    printed, notices = capsys.readouterr()
    assert "1 with a total, 3 without" in printed and "is no number" in notices
