"""Reading an answer key back, also after a spreadsheet has saved it."""

import json
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from repairlib.errors import InputError, Notice
from repairlib.tables.reader import Column, Source, Table, read_table
from repairlib.tables.rosters import MAX_STUDENTS, POINTS_ROW
from repairlib.tables.writer import without_apostrophe
from repairlib.teaching.assignments import ANSWER_KEY, FROM_ROSTER
from repairlib.teaching.sets import SETS, Given, QuestionSet


@dataclass(frozen=True, eq=False)
class Entry:
    """One student's row of the key.

    ``notebook`` is the file name of the handout, ``given`` holds its numbers and ``answers`` the
    right answers by their headings. ``roster`` holds the student's row of the roster.
    """

    name: str
    identifier: str
    notebook: str
    given: Given
    answers: Mapping[str, float]
    roster: Mapping[str, str]

    def __str__(self) -> str:
        return f"{self.name} ({self.identifier})" if self.identifier else self.name


def read_key(
    source: Source, *, columns: Mapping[str, str] | None = None, **options: Any
) -> tuple[QuestionSet, list[Entry]]:
    """Return the set of questions that a key is for, and its rows."""
    options |= {"named": columns, "max_rows": MAX_STUDENTS}
    questions = _set_of(source, options)
    example = questions.example()
    wanted = [Column("name"), Column("id"), Column("notebook")]
    wanted += [Column(part.heading, kind="number") for part in questions.parts]
    for name, value in example.items():
        if isinstance(value, list):
            wanted.append(Column(name, required=False))
        elif not isinstance(value, dict):  # The key has no room for a log.
            wanted.append(Column(name, kind="number", required=name in questions.identifying))
    table = read_table(source, wanted, **options)

    answers = {part.heading: table.numbers(part.heading).tolist() for part in questions.parts}
    given = {name: _given(table, name, value) for name, value in example.items() if name in table}
    roster = {
        table.heading(at).removeprefix(FROM_ROSTER): _texts(table, at)
        for at in table.free
        if table.heading(at).startswith(FROM_ROSTER)
    }
    entries: dict[str, Entry] = {}
    rows = zip(_texts(table, "name"), _texts(table, "id"), table.text("notebook"), strict=True)
    for index, (name, identifier, notebook) in enumerate(rows):
        if notebook in entries:
            raise table.error(index, "notebook", f"{notebook!r} is there twice. Delete one row.")
        if name != POINTS_ROW:  # Earlier releases took that row of a roster for a student.
            cells = _row(given, index), _row(answers, index), _row(roster, index)
            entries[notebook] = Entry(name, identifier, notebook, *cells)
    return questions, list(entries.values())


def _set_of(source: Source, options: Mapping[str, Any]) -> QuestionSet:
    """Tell the set of questions by the heading of its first answer."""
    remedy = f"The key is the file {ANSWER_KEY} that repairlib assign wrote."
    firsts = {one.parts[0].heading: one for one in SETS.values()}
    wanted = [Column(heading, required=False) for heading in ("name", *firsts)]
    with warnings.catch_warnings(action="ignore", category=Notice):  # The next reading gives them.
        try:
            table = read_table(source, wanted, **options)
        except InputError as error:
            raise InputError(f"{error} {remedy}") from None
    found = [questions for heading, questions in firsts.items() if heading in table]
    if len(found) != 1:
        raise table.error(None, None, f"this is not the key to one set of questions. {remedy}")
    return found[0]


def _given(table: Table, name: str, example: Any) -> list[Any]:
    """Return a column of the students' numbers, or of their lists."""
    if not isinstance(example, list):
        return list(table.numbers(name).tolist())
    lists = []
    for index, text in enumerate(table.text(name)):
        try:
            lists.append(json.loads(text.replace("'", '"')))
        except (ValueError, RecursionError):
            message = f"this is not a list such as {example}. Mend it, or delete the column."
            raise table.error(index, name, message) from None
    return lists


def _texts(table: Table, column: str | int) -> list[str]:
    codes, texts = table.labels(column, empty=True)
    return [without_apostrophe(text) for text in texts[codes]]


def _row(columns: Mapping[str, list[Any]], index: int) -> dict[str, Any]:
    return {heading: column[index] for heading, column in columns.items()}
