"""Writing a notebook for each student, and the lecturer's answer key and worked solutions."""

import hashlib
import json
import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from pprint import pformat
from textwrap import indent
from typing import Any

from repairlib import _validate
from repairlib._files import PathLike, whole_folder
from repairlib._progress import progress
from repairlib.tables.rosters import Student
from repairlib.tables.writer import write_table
from repairlib.teaching.sets import SETS, Given, QuestionSet

HANDOUTS = "students"
SOLUTIONS = "solutions"
ANSWER_KEY = "answer-key.csv"
#: In the key, this stands before the heading of each column that is copied from the roster.
FROM_ROSTER = "roster: "
SOLUTION_TITLE = "Worked solution"
_QUOTED = re.compile(r"\{\{(\w+):?(.*?)\}\}")  # In a model answer: {{name}} or {{name:.2f}}.


def write_assignments(
    students: Sequence[Student],
    folder: PathLike,
    *,
    seed: int,
    set_name: str = "basics",
    solutions: bool = False,
) -> None:
    """Write the notebooks and the key, all or none, into a folder that holds no one's work."""
    seed = _validate.count("seed", seed, least=0)
    questions = SETS[set_name]
    rows: list[dict[str, Any]] = []
    with whole_folder(folder) as draft:
        drawn = (questions.draw(student.identity, seed) for student in students)
        solved = ((given, questions.solve(given)) for given in drawn)
        first = next(solved)  # It may have to compile, which would spoil the bar's prediction.
        with progress("Writing", len(students)) as bar:
            for student, (given, answers) in zip(students, chain([first], solved), strict=True):
                name = _file_name(student, set_name)
                _write(draft / HANDOUTS / name, _notebook(questions, student, given))
                if solutions:
                    quoted = {heading.split()[1]: one for heading, one in answers.items()}
                    quoted |= given | questions.findings(given)
                    worked = _notebook(questions, student, given, quoted)
                    _write(draft / SOLUTIONS / f"solution-{name}", worked)
                rows.append(_key_row(student, name, answers, given, seed))
                bar.update()
        write_table(draft / ANSWER_KEY, list(rows[0]), [list(row.values()) for row in rows])


def dedication(name: str, identifier: str, namesake: int = 1) -> str:
    """Return the line that says whose a notebook is."""
    line = f"For {', '.join(map(_verbatim, filter(None, (name, identifier))))}"
    if namesake > 1:
        line += f" (number {namesake} of that name)"
    return line


def plain_letters(text: str) -> str:
    """Return text in lower case and without accents, with a space for each punctuation mark."""
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    letters = (one if unicodedata.category(one)[0] in "LMN" else " " for one in unaccented)
    return unicodedata.normalize("NFC", "".join(letters))


def _key_row(
    student: Student, notebook: str, answers: Mapping[str, float], given: Given, seed: int
) -> dict[str, Any]:
    who = {"name": student.name, "id": student.identifier, "roster row": student.row}
    rounded = {heading: round(one, 6) for heading, one in answers.items()}
    shown = {name: str(one) if isinstance(one, list) else one for name, one in given.items()}
    shown.pop("log", None)  # Too long for a cell.
    row = {**who, "notebook": notebook, **rounded, **shown, "seed": str(seed)}
    if not set(student.cells) <= {"name", "id"}:
        row |= {FROM_ROSTER + heading: cell for heading, cell in student.cells.items()}
    return row


def _file_name(student: Student, set_name: str) -> str:
    """Return a name that is safe and distinct on any file system, also one that ignores case."""
    stem = "-".join(plain_letters(student.name)[:40].split()) or "student"
    # The code at the end tells namesakes apart. That of "basics" was released without the set.
    owner = student.identity if set_name == "basics" else f"{set_name} {student.identity}"
    return f"{stem}-{hashlib.sha256(owner.encode()).hexdigest()[:10]}.ipynb"


def _notebook(
    questions: QuestionSet,
    student: Student,
    given: Given,
    quoted: Mapping[str, Any] | None = None,
) -> Any:
    """Return a handout or, given the values that the model answers quote, a worked solution."""
    notebook = questions.read()
    unwanted = "blank" if quoted else "solution"
    cells = [cell for cell in notebook["cells"] if unwanted not in cell["metadata"].get("tags", ())]
    for number, cell in enumerate(cells):
        text, tags = "".join(cell["source"]), cell["metadata"].pop("tags", ())
        if number == 0:
            if quoted:
                text = text.replace("Assignment", SOLUTION_TITLE)
            text += f"\n\n{dedication(student.name, student.identifier, student.namesake)}"
        elif "parameters" in tags:
            text = "# Your own numbers\n" + "".join(map(_assignment, given, given.values()))
            cell["metadata"]["tags"] = ["injected-parameters"]
        elif quoted and "solution" in tags:
            text = _QUOTED.sub(lambda mark: format(quoted[mark[1]], mark[2]), text)
            cell["metadata"]["tags"] = ["solution"]
        cell.update(id=f"cell-{number}", source=text.splitlines(keepends=True))
    return {**notebook, "cells": cells}


def _assignment(name: str, value: Any) -> str:
    """Return the Python statement that sets one of a student's numbers."""
    if not isinstance(value, dict):
        return f"{name} = {json.dumps(value)}\n"
    rows = (f"{key!r}:\n{pformat(one, width=76, compact=True)},\n" for key, one in value.items())
    return f"{name} = {{\n{indent(''.join(rows), '    ')}}}\n".replace("'", '"')


def _write(path: Path, notebook: Any) -> None:
    path.parent.mkdir(exist_ok=True)
    with open(path, "x", encoding="utf-8") as file:
        print(json.dumps(notebook, indent=1, ensure_ascii=False), file=file)


def _verbatim(text: str) -> str:
    """Return a Markdown code span, in which markup, HTML and mathematics all stay text."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}" if "`" in text else f"`{text}`"
