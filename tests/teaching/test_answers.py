"""Answers as students really leave them. The right one is always 0.91, and ``f()`` gives it."""

import json
from pathlib import Path

import numpy as np
import pytest

from repairlib.teaching.marking.answers import Answer, doubt, read_answer
from repairlib.teaching.marking.notebook import Notebook
from repairlib.teaching.marking.uploads import Upload
from repairlib.teaching.sets import Part

from .classroom import Work, execute, right_answers, sheet

PART = Part("3a survival", 1, "")
REPORT = "print('My answers')\nprint('other_survival = 0.5')\nprint('survival =', survival)"


class NotRun(str):
    """A cell that the student never ran."""


def saved(*sources):
    """Run the cells. A pair is a cell's code as it was saved, and as it had been run."""
    names = {"f": lambda: 0.91, "np": np, "other": 3.0, "survival": None}
    cells = [{"cell_type": "markdown", "source": "## 3. The long run"}]
    for count, source in enumerate(("cost = 4", *sources), start=1):
        text, ran = source if isinstance(source, tuple) else (source, source)
        cells.append({"cell_type": "code", "source": text})
        if not isinstance(source, NotRun):
            cells[-1].update(execution_count=count, outputs=execute(ran, names))
    return Notebook(Upload("a.ipynb", json.dumps({"cells": cells}).encode()))


def judged(*sources):
    notebook = saved(*sources)
    answer = read_answer(notebook, "survival")
    return answer, doubt(notebook, PART, answer, 0.91, given=["cost"])


@pytest.mark.parametrize(
    "cells",
    [
        ["survival = 0.91", REPORT],
        ["survival = '91%'", REPORT],
        ["survival = np.float64(f())", f"print('done')\n{REPORT}"],
        ["survival = 0\nfor x in (0.9, 0.01):\n    survival += x", REPORT],
        [
            "def update():\n    global survival\n    survival = f()",
            "survival = 0\nupdate()",
            REPORT,
        ],
        ["survival = f()\n[survival for survival in (1, 2)]", REPORT],
        ["survival = f()\ndef g():\n    survival = 0.2", REPORT],
        # The rest are handouts with no last cell.
        ["survival = 0.91  # from the library"],
        ["survival = 0.5\r\nsurvival = 9.1e-1"],
        ["other, survival = 3, .91"],
        ["survival: float = 0.91"],
        [("%matplotlib inline\nif 1:\n    !pip install x\nsurvival = 0.91", "")],
        [("def slip(:\n    pass\nsurvival = 0.91", "")],
        [("x = " + "-" * 50_000 + "1\n\0\nsurvival = 0.91", "")],
        ["survival = 0.91", "survival = None"],
        ["survival = np.float64(f())\nsurvival"],
        ["survival = f()\nother, survival"],
        ["survival = f()\nprint('notice')\nprint(other, survival)"],
        ["survival = f()\nprint('survival 3rd spell:', survival)"],
        ["survival = f()\nprint('survival 2 (b):\\t', survival)"],
        ["survival = f()\nprint(survival)\nprint(other)"],
        ["survival = 0.5 * f()\nprint(survival)\nsurvival = f()\nprint(survival)"],
        ["survival = f()\nprint(f'{other=}, {survival=}')"],
        ["survival = f()\nprint(f'(a) {survival:.2%}, {other}h')"],
        ["survival = f()", "print('A:', round(survival, 4))"],
        ["survival = f()", "for name in ['survival', 'other']:\n    print(name, '=', eval(name))"],
    ],
)
def test_a_right_answer_is_found_and_raises_no_doubt(cells):
    assert judged(*cells) == (Answer(pytest.approx(0.91)), None)


@pytest.mark.parametrize(
    "cells",
    [
        ["survival = 0.5", REPORT],
        ["survival = 0.4\nsurvival = 0.5", REPORT],
        ["survival = 0\nfor x in (0.25, 0.25):\n    survival += x", REPORT],
        ["survival = 1 / 2\nprint(survival)", "for cost in (1, 2):\n    pass", REPORT],
        ["survival = 0.5"],
    ],
)
def test_a_plainly_wrong_answer_raises_no_doubt(cells):
    assert judged(*cells) == (Answer(0.5), None)


@pytest.mark.parametrize(
    ("cells", "value", "reason"),
    [
        (["survival = f()", NotRun("survival = 500"), REPORT], 0.91, "the code has 500"),
        (["survival = f()", NotRun("survival = g()"), REPORT], 0.91, "not run"),
        ([("survival = 0.5", "survival = 0.91"), REPORT], 0.91, "the code has 0.5"),
        ([("survival = None", "survival = 0.91"), REPORT], 0.91, "no code sets"),
        (["survival = 0.91", "survival = None", REPORT], None, "prints no value"),
        (["print('My result is', f())", REPORT], None, "right value stands elsewhere"),
        (["survival = 0.91", "survival = 0.5", REPORT], 0.5, "right value stands elsewhere"),
        (["survival = f()\nprint(survival)", "survival = 0.5", REPORT], 0.5, "right value"),
        (["survival = f()", "for survival in (0.1, 0.5):\n    pass", REPORT], 0.5, "used again"),
        (["survival = f()", "survival = survival - 0.41", REPORT], 0.5, "used again"),
        (["for x in (0.91, 0.5):\n    survival = x", REPORT], 0.5, "used again"),
        (["cost = 5 * cost", "survival = 10 / cost", REPORT], 0.5, "cost had been changed"),
        (["plan = f()\nplan = 1 / 2\nsurvival = plan", REPORT], 0.5, "plan had been changed"),
        (["survival = f()\nprint(f'{survival:.1f}')"], 0.9, "may be rounded"),
        (["survival = 0.91", NotRun("survival = 0.5")], 0.5, "not run"),
    ],
)
def test_the_printed_value_counts_and_what_speaks_against_it_is_flagged(cells, value, reason):
    answer, found = judged(*cells)
    assert answer == Answer(value and pytest.approx(value))
    assert reason in found


@pytest.mark.parametrize(
    "cells",
    [
        ["survival = float('nan')", REPORT],
        ["survival = 0,91", REPORT],
        ["survival = '0,910'", REPORT],
        ["survival = np.array([0.91])", REPORT],
        ["survival = '0.91 or so'", REPORT],
        ["survival = 0.9 + 0.01"],
        ["survival = True"],
        ["survival = 1e999"],
        ["survival = " + "9" * 400],
        ["survival = x = f()\nprint('survival 3rd spell:', x)"],
        ["survival = f()\nprint(2 * survival)"],
        ["survival = f()\nprint(survival)\nabs(other)"],
        ["print(0.91)", "survival = f()"],
        ["survival = 0.91\nif other:\n    survival = 0.5"],
        ["def update():\n    global survival\n    survival = f()", "survival = 0\nupdate()"],
    ],
)
def test_an_answer_that_is_no_plain_number_is_left_to_a_person(cells):
    answer, found = judged(*cells)
    assert answer.value is None and "survival" in answer.text
    assert "mark it yourself" in found


def test_a_name_that_is_never_set_is_blank():
    assert judged("survival = None\n# survival = 1\nprint('survival = 0.5')") == (Answer(), None)


def test_a_count_that_was_printed_rightly_and_then_changed_is_flagged_but_not_any_digit():
    def reason(printing):
        notebook = saved(printing, "survival = 2", REPORT)
        return doubt(notebook, Part("3a survival", 1, "", 0), Answer(2), 7, given=[])

    assert "right value" in reason("print(7)")
    assert reason("print('stops after months 3 and 7')") is None


def test_doubts_reach_the_sheet(students):
    a, b, c, d = students
    loop = "for best_interval in (100, 200):\n    pass"
    Work(a).add(loop, after="best_interval =").run().hand_in()
    work = Work(b).run()
    work.cells[-1].update(outputs=[], execution_count=None)
    work.hand_in()
    Work(c, laplace="[1.5]").replace("\npm_cost = ", "\npm_cost = 5").run().hand_in()
    work = Work(d).add("1 / 0", after="import math").run()
    work.cell("laplace =")["execution_count"] = 99
    work.hand_in()
    first, second, third, fourth = marked = sheet()
    assert [row["status"] for row in marked] == ["check"] * 4
    assert [row["points"] for row in marked] == ["19", "20", "18", "20"]
    assert first["notes"].startswith("5c: the right value stands elsewhere")
    assert "has not printed" in second["notes"]
    assert "pm_cost changed" in third["notes"] and "4b: no number is shown" in third["notes"]
    assert (third["4b answer"], third["4b points"]) == ("laplace = [1.5]", "")
    assert "ZeroDivisionError" in fourth["notes"] and "out of date" in fourth["notes"]


def test_a_notebook_from_colab_with_no_execution_counts_raises_no_doubt(students):
    work = Work(students[0], mean_life="scale * math.gamma(1 + 1 / shape)").run()
    for cell in work.cells:
        cell["execution_count"] = None
    work.hand_in()
    assert (sheet()[0]["status"], sheet()[0]["points"]) == ("marked", "20")


def test_an_answer_that_is_only_written_in_words_is_flagged(students):
    shape = right_answers(students[0])["belt_shape"]
    Work(students[0], belt_shape=None).write(f"## 1. Slope\nIt is {shape:.4g}.").run().hand_in()
    row = sheet()[0]
    assert (row["status"], row["points"]) == ("check", "18")
    assert row["2 written"].startswith("## 1. Slope") and Path("in", row["file"]).exists()
