"""Work that may not be the student's own."""

import json
import re
from pathlib import Path

import pytest

from repairlib.teaching.marking.shortcuts import copies

from .classroom import Work, sheet

BOOK = Path(__file__).parents[2] / "book"
WORDS = (
    "The slope is 2.5, which is well above one, so these belts wear out. The plain average is too "
    "low because it leaves out every belt that was still running when it came off the test."
)


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("from repairlib.teaching.problems import solve", "check"),
        ("from repairlib.teaching import history, foundations", "check"),
        ("import repairlib.teaching.methods as m", "check"),
        ("from repairlib import (\n    Unit,\n    teaching as t,\n)", "check"),
        ("rl.teaching.sets", "check"),
        ("__import__('repairlib.teaching.sets')", "check"),
        ("%load ../repairlib/teaching/foundations.py", "check"),
        ("!repairlib assign me.csv --out x", "check"),
        ("from repairlib.teaching.history import history", "marked"),
        ("from repairlib.teaching import history", "marked"),
        ("from repairlib.availability.history import history", "marked"),
        ("# I did not use repairlib.teaching", "marked"),
        ("data = open('/home/teaching/data.csv')", "marked"),
    ],
)
def test_the_code_that_writes_the_key_is_a_shortcut_and_history_is_not(line, status, students):
    Work(students[0]).run().replace("import math", line).hand_in()
    assert sheet()[0]["status"] == status


def test_no_lesson_imports_from_the_teaching_package():
    lessons = list(BOOK.glob("*/*.ipynb"))
    assert len(lessons) > 20
    for path in lessons:
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        text = "\n".join("".join(cell["source"]) for cell in cells)
        assert not re.search(r"(repairlib|rl)\.teaching|repairlib import .*teaching", text), path


@pytest.mark.parametrize("clue", ["tags", "title", "code", "prose", None])
def test_a_worked_solution_is_caught_by_any_one_clue(clue, students):
    row = students[0]
    solution = Work(row, path=Path("set/solutions", f"solution-{row['notebook']}"))
    work = Work(row)
    if clue == "tags":
        work.cell("laplace =")["metadata"]["tags"] = ["solution"]
    elif clue == "title":
        work.cells[0] = solution.cells[0]
    elif clue == "code":
        code = [one["source"] for one in solution.cells[3:-1] if one["cell_type"] == "code"]
        work.add("\n".join(code), after="best_interval =")
    elif clue == "prose":
        text = solution.cell("**Model answer.**")["source"]
        work.write(text.split("**Model answer.**")[1].split("**Look for")[0])
    work.run().hand_in()
    marked = sheet()[0]
    if clue:
        assert marked["status"] == "check" and "worked solution" in marked["notes"]
    else:
        assert marked["status"] == "marked"


def test_a_students_own_work_counts_before_a_worked_solution(students):
    row = students[0]
    Work(row, laplace=None).run().hand_in("own.ipynb")
    Work(row, path=Path("set/solutions", f"solution-{row['notebook']}")).run().hand_in()
    assert [sheet()[0][one] for one in ("status", "points", "file")] == ["check", "18", "own.ipynb"]


def test_students_with_the_same_written_answer_are_both_flagged(students):
    texts = [WORDS, WORDS.replace("2.5", "3.17"), "They wear, and the average errs low.", ""]
    for row, text in zip(students, texts, strict=True):
        Work(row).write(text).run().hand_in()
    marked = sheet()
    assert [row["status"] for row in marked] == ["check", "check", "marked", "marked"]
    assert marked[0]["notes"].startswith("Written part 2") and "48202" in marked[0]["notes"]


@pytest.mark.parametrize(
    ("one", "other", "is_copy"),
    [
        (WORDS, WORDS.upper().replace(" ", "\n").replace(",", ""), True),
        (WORDS, WORDS.replace("plain", "simple"), True),
        (WORDS, f"I thought about this for a long while. {WORDS} That is all that I found.", True),
        ("The belts wear, as the slope shows.", "The belts wear, as the slope shows", True),
        ("斜率大于一，所以皮带会磨损。", "斜率大于一，所以皮带会磨损。", True),
        ("I do not know.", "I do not know.", False),
        (
            WORDS,
            "The slope is 3.1, which is well above one, so they age. He ignores survivors.",
            False,
        ),
    ],
)
def test_a_copy_is_told_from_a_like_thought(one, other, is_copy):
    assert bool(list(copies({"A": one, "B": other}))) == is_copy


def test_everyone_in_a_large_group_of_copies_is_found_without_comparing_every_pair():
    pairs = list(copies({number: f"{WORDS} {number}" for number in range(200)}))
    assert {number for pair in pairs for number in pair} == set(range(200))
    assert len(pairs) <= 10 * 200
