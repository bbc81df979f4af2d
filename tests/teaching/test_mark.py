"""The command as a whole: points, feedback, statuses, keys and bad arguments."""

import json
import os
from pathlib import Path

import nbformat
import openpyxl
import pandas as pd
import pytest

from repairlib.cli import main
from repairlib.compendium.execution import execute
from repairlib.compendium.notebooks import Notebook

from .classroom import RELEASES, Work, mark, outcomes, right_answers, rows, sheet

FIRST_RELEASE = RELEASES / "samples/homework"
pytestmark = pytest.mark.usefixtures("students")


def assign(*options):
    Path("one.csv").write_text("name,id\nStudent A,007\n")
    assert main(["assign", "one.csv", "--out", "one", "--seed", "5", *options]) == 0
    return rows("one/answer-key.csv")[0]


@pytest.mark.parametrize("folder", ["samples/homework", "samples-2/basics", "samples-2/methods"])
def test_released_homework_gets_full_marks_and_its_questions_are_no_ones_writing(folder):
    key = RELEASES / folder / "answer-key.csv"
    for row in rows(key):
        Work(row, RELEASES / folder).run().hand_in()
    marked = sheet(key=key)
    assert {(row["status"], row["points"], row["notes"]) for row in marked} == {
        ("marked", "20", "")
    }
    assert [(row["name"], row["id"]) for row in marked] == [(r["name"], r["id"]) for r in rows(key)]
    assert not any(row[heading] for row in marked for heading in row if "written" in heading)


def test_a_released_key_that_took_the_row_of_points_for_a_student_loses_that_row():
    text = (FIRST_RELEASE / "answer-key.csv").read_text(encoding="utf-8")
    Path("key.csv").write_text(text.replace("Student A,1001", "Points Possible,"), encoding="utf-8")
    Work(rows("key.csv")[1], FIRST_RELEASE).run().hand_in()
    assert outcomes(key="key.csv") == [("marked", "20"), ("missing", ""), ("missing", "")]


def test_a_wrong_answer_loses_its_own_points_and_gets_feedback(students):
    a, b = map(right_answers, students[:2])
    wrong = {"mean_life": 1.0011 * a["mean_life"], "availability": 100 * a["availability"]}
    Work(students[0], **wrong, best_interval=None).run().hand_in()
    Work(students[1], mean_life=1.0009 * b["mean_life"]).run().hand_in()
    first, second, *_ = sheet()
    assert (first["status"], first["points"], first["out of"]) == ("marked", "17", "20")
    assert (first["1b points"], first["1c points"], second["points"]) == ("0", "2", "20")
    assert float(first["1b key"]) == a["mean_life"]
    assert float(first["1b tolerance"]) == pytest.approx(a["mean_life"] / 1000, rel=1e-5)
    lines = first["feedback"].splitlines()
    assert [line[:2] for line in lines] == ["1b", "3c", "5c"]
    assert "gamma" in lines[0] and "not a percentage" in lines[1] and "no answer" in lines[2]


def test_an_answer_that_is_rounded_too_far_is_told_so(students):
    Work(students[0], b10_life=f"{float(students[0]['1a b10_life']):.2g}").run().hand_in()
    assert sheet()[0]["feedback"].endswith("Give more significant figures.")


def test_the_key_of_another_seed_is_noticed(students, capsys):
    assert main(["assign", "roster.csv", "--out", "other", "--set", "foundations"]) == 0
    Work(students[0]).run().hand_in()
    assert sheet(key="other/answer-key.csv")[0]["status"] == "check"
    assert "Use the key of the same seed" in capsys.readouterr().err


def test_missing_unrun_and_broken_notebooks_get_no_points_and_do_not_stop_the_rest(
    students, capsys
):
    a, b, c, d = students
    Work(a).run().hand_in("week 3/final (2).ipynb")
    Work(b).hand_in()
    Path("in", c["notebook"]).write_text('{"cells": [')
    Work(d).run().hand_in(".ipynb_checkpoints/d.ipynb")
    Path("in/other.ipynb").write_text('{"cells": []}')
    Path("in/late.7z").write_bytes(b"7z")
    marked = sheet()
    assert [row["status"] for row in marked] == [
        "marked",
        "not run",
        "broken",
        "missing",
        "unknown",
    ]
    assert [row["points"] for row in marked] == ["20", "", "", "", ""]
    assert marked[0]["notes"] == "" and "would earn 20" in marked[1]["notes"]
    assert marked[1]["1a answer"] and not marked[1]["1a points"]
    printed, notices = capsys.readouterr()
    assert "1 marked, 1 not run, 1 broken, 1 missing, 1 unknown" in printed
    assert "late.7z" in notices


@pytest.mark.parametrize(
    "content",
    [b"", b"%PDF\xff", b"[]", b"null", b'{"cells": 3}', b'{"cells": [3]}', b"[" * 100_000]
    + [b'{"cells": [{"cell_type": "code", "source": [1]}]}']
    + [b'{"cells": [{"cell_type": "code", "source": "", "outputs": [{"data": 1}]}]}'],
    ids=range(9),
)
def test_a_file_that_is_no_notebook_is_reported_as_broken(content, students):
    Path("in", students[0]["notebook"]).write_bytes(content)
    Work(students[1]).run().hand_in()
    assert outcomes()[:2] == [("broken", ""), ("marked", "20")]


def test_no_code_is_run(students):
    Work(students[0]).run().replace("import math", "open('ran', 'w').write('x')").hand_in()
    assert outcomes()[0] == ("marked", "20")
    assert not Path("ran").exists()


def test_students_text_stays_text(capsys):
    key = FIRST_RELEASE / "answer-key.csv"
    a, b, *_ = rows(key)
    name = "=1+1\x1b[2J.ipynb" if os.name == "posix" else "=1+1.ipynb"
    Work(a, FIRST_RELEASE).write("=SUM(A1)\0\ud800é").hand_in(name)
    Work(b, FIRST_RELEASE).write("long " * 10_000).run().hand_in()
    for _ in range(2):  # The second run reads the sheets back.
        first, second, third, _ = sheet(key=key)
        assert first["3 written"] == "'=SUM(A1)  é"
        assert first["file"].startswith("'=") and third["name"] == "'=Student C"
        assert len(second["3 written"]) < 32_767 and second["3 written"].endswith("[cut short]")
        assert mark(key=key, out="grades.xlsx") == 0
        columns = list(openpyxl.load_workbook("grades.xlsx").active.columns)
        with_formulas = {one[0].value for one in columns for cell in one if cell.data_type == "f"}
        assert with_formulas == {"total"}
        assert {"=SUM(A1)  é", "=Student C", 20} <= {cell.value for one in columns for cell in one}
    assert "\x1b" not in capsys.readouterr().out


@pytest.mark.parametrize("name", ["key.csv", "key.xlsx"])
def test_a_key_that_a_spreadsheet_has_saved_and_sorted_marks_the_same(name, students):
    for number, row in enumerate(students):
        Work(row).run().hand_in(f"{number}.ipynb")
    table = pd.read_csv("set/answer-key.csv").iloc[::-1]
    if name.endswith("xlsx"):
        table.to_excel(name, index=False)
    else:
        table.to_csv(name, index=False, sep=";", decimal=",", encoding="utf-16")
    marked = [(row["status"], row["points"], row["file"]) for row in sheet(key=name)]
    assert marked == [("marked", "20", f"{number}.ipynb") for number in (3, 2, 1, 0)]


def test_bad_arguments_are_refused_with_a_remedy_and_write_nothing(students, capsys):
    before = {path: path.read_bytes() for path in Path().rglob("*.csv")}
    assert mark() == mark("nowhere") == 2
    Work(students[0]).run().hand_in()
    assert mark(out="set/answer-key.csv") == mark(out="grades.doc") == mark(out="roster.csv") == 2
    assert mark(key="roster.csv") == mark(key="nothing.csv") == 2
    assert mark("in", "--upload", "roster.csv") == mark("in", "--upload", "grades.csv") == 2
    assert {path: path.read_bytes() for path in Path().rglob("*.csv")} == before
    errors = capsys.readouterr().err.splitlines()
    remedies = ["Unpack", "Name the one", "another output", "End the name", "new file"]
    remedies += ["assign wrote", "assign wrote", "new file", "of its own"]
    assert all(remedy in error for remedy, error in zip(remedies, errors, strict=True))


@pytest.mark.parametrize("name", ["foundations", "basics", "methods"])
def test_the_worked_solution_runs_earns_every_point_and_is_caught(name):
    row = assign("--set", name, "--solutions")
    (path,) = Path("one/solutions").iterdir()
    text = path.read_text(encoding="utf-8")
    assert "{{" not in text and " = None" not in text and "Model answer" in text
    assert "Model answer" not in Path("one/students", row["notebook"]).read_text(encoding="utf-8")
    executed = execute(Notebook(path), {})
    printed = [one for cell in executed.cells for one in cell.get("outputs", ()) if "text" in one]
    assert not [one for one in printed if one.name == "stderr" or "Not yet" in one.text]
    nbformat.write(executed, f"in/{row['notebook']}")
    (marked,) = sheet(key="one/answer-key.csv")
    assert (marked["id"], marked["status"], marked["points"]) == ("007", "check", "20")
    assert marked["notes"] == "It is a worked solution, or has parts of one."


def test_an_untouched_handout_of_methods_runs_fails_its_checks_and_is_blank():
    row = assign("--set", "methods")
    work = Work(row, "one", **dict.fromkeys(right_answers(row))).run()
    assert json.dumps([cell.get("outputs") for cell in work.cells]).count("Not yet") == 2
    work.hand_in("mine.ipynb")
    (marked,) = sheet(key="one/answer-key.csv")
    assert (marked["status"], marked["points"], marked["3 written"]) == ("blank", "0", "")


def test_a_wrong_estimate_is_not_punished_again_in_the_decision():
    row = assign("--set", "methods")
    right = right_answers(row)
    # Every run is in proportion to the scale, so twice the scale gives half the downtime.
    halves = {name: right[name] / 2 for name in ("always_rebuild", "best_rebuild")}
    changes = {"fitted_scale": 2 * right["fitted_scale"], "best_exchange": 1, **halves}
    Work(row, "one", **changes).run().hand_in()
    (marked,) = sheet(key="one/answer-key.csv")
    assert [marked[f"{part} points"] for part in ("2c", "3a", "3b", "3c")] == ["0", "1", "2", "0"]
    assert marked["feedback"].count("follows from your own estimates") == 2
    assert marked["status"] == "marked"
