"""A class roster: who the students are, and what tells each from the others."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from repairlib._notices import notify
from repairlib.errors import InputError
from repairlib.tables.account import Entries, listed
from repairlib.tables.reader import Column, Source, Table, read_table

MAX_STUDENTS = 10_000
#: A grade book from Canvas has a row of each assignment's points, with this in place of a name.
POINTS_ROW = "Points Possible"
# Above that may be a row with no name, which says whose marks are hidden from the students.
_POSTING_POLICY = re.compile(r"Muted|Manual Posting.*")

# Not among the synonyms of id: "no" and "number", which mostly count the rows.
COLUMNS = (
    Column(
        "name",
        ("full name", "student name", "names", "display name"),
        ("student", "students", "participant", "learner", "pupil"),
        required=False,
    ),
    Column("first name", ("given name", "given names", "forename", "first"), required=False),
    Column("last name", ("family name", "surname", "last"), required=False),
    Column(
        "id",
        ("student id", "student number", "student no", "matriculation number"),
        ("id number", "user id", "username", "login"),
        required=False,
    ),
    Column("email", ("email address", "student email", "mail"), required=False),
)


@dataclass(frozen=True)
class Student:
    """One row of a roster.

    ``identifier`` is the id, or else the email address, or else empty. ``namesake`` counts the
    students of one name who have no identifier, from 1. ``cells`` holds the whole row by its
    headings, so that the marks can go back to the course system that the roster came from.
    """

    name: str
    identifier: str
    namesake: int
    row: int
    cells: Mapping[str, str] = field(default_factory=dict, compare=False)

    @property
    def identity(self) -> str:
        """Text that no other student has, and that stays the same when others join."""
        return f"id {self.identifier}" if self.identifier else f"name {self.namesake} {self.name}"


def read_roster(
    source: Source,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] = (),
) -> Entries[Student]:
    """Read the students in the order of the rows. The list's ``reading`` says how."""
    table = read_table(
        source,
        COLUMNS,
        lone="name",
        max_rows=MAX_STUDENTS,
        named=columns,
        ignore=ignore,
        encoding=encoding,
        sheet=sheet,
    )
    _skip_grade_book_rows(table)
    columns_kept = _columns(table)
    namesakes: dict[str, list[int]] = defaultdict(list)
    students = []
    for index, (name, identifier) in enumerate(zip(_names(table), _ids(table), strict=True)):
        if not identifier:
            namesakes[name].append(index)
        count = 1 if identifier else len(namesakes[name])
        cells = {heading: column[index] for heading, column in columns_kept.items()}
        students.append(Student(name, identifier, count, table.rows[index], cells))
    for name, indices in namesakes.items():
        if len(indices) > 1:
            notify(
                f"{table.place(indices[1])}: {name!r} is also in row {table.rows[indices[0]]}. "
                "Each gets a problem, and only their order tells them apart. Keep that order, "
                "or add an id column before you hand anything out."
            )
    reading = table.reading()
    if others := [one for one in reading.unread if one in columns_kept]:
        unread = [one for one in reading.unread if one not in others]
        note = f"Kept for the grade sheet: {listed(others)}"
        reading = replace(reading, unread=unread, notes=(*reading.notes, note))
    return Entries(students, reading)


def _skip_grade_book_rows(table: Table) -> None:
    """Remove the rows of a course system's grade book that describe its assignments."""

    def is_no_student(index: int) -> bool:
        cells = [cell for at in table.filled if (cell := table.cells(at)[index])]
        is_points_row = any(cell.casefold() == POINTS_ROW.casefold() for cell in cells)
        return is_points_row or all(map(_POSTING_POLICY.fullmatch, cells))

    rows = np.array([is_no_student(index) for index in range(len(table))])
    table.body.skip(rows, "skipped, as it describes the assignments and is no student.")
    if not len(table):
        raise table.error(None, None, "it lists no student. Add a row for each.")


def _columns(table: Table) -> dict[str, list[str]]:
    """Return the text of each column that the user has not asked to ignore, by its heading."""
    columns = {}
    for at in table.filled:
        if at in table.ignored:
            continue
        try:
            codes, texts = table.labels(at, empty=True)
        except InputError as error:  # A column that the homework does not need must not stop it.
            if at in table.roles.values():
                raise
            notify(f"{error} As it is, the grade sheet will lack this column.")
        else:
            columns[table.heading(at)] = list(texts[codes])
    return columns


def _names(table: Table) -> list[str]:
    columns = "first name", "name", "last name"
    present = [column for column in columns if column in table]
    if not present:
        headings = listed([table.heading(at) for at in table.filled])
        halves = "--column first_name=HEADING --column last_name=HEADING"
        message = f"no column of names among {headings}. Add --column name=HEADING, or {halves}."
        raise table.error(None, None, message)
    names = []
    for index, cells in enumerate(zip(*(table.text(one, "") for one in columns), strict=True)):
        first, name, last = cells
        if "first name" in table and "last name" in table:
            cells = (name,) if name else (first, last)
        else:  # Beside one half of a name, "name" is the other half or the whole.
            words = set(name.replace(",", " ").split())
            cells = (name,) if set(f"{first} {last}".split()) < words else cells
        if not any(cells):
            raise table.error(index, present[0], "the name is missing. Fill it in.")
        names.append(" ".join(filter(None, cells)))
    return names


def _ids(table: Table) -> list[str]:
    first: dict[str, int] = {}
    identifiers = []
    pairs = zip(table.text("id", ""), table.text("email", ""), strict=True)
    for index, (number, email) in enumerate(pairs):
        # A program that took the ids for numbers may have saved 1001 as 1001.0.
        identifier = re.sub(r"^(\d+)\.0$", r"\1", number) or email.lower()
        if identifier and first.setdefault(identifier, index) != index:
            raise table.error(
                index,
                "id" if number else "email",
                f"{identifier!r} is also in row {table.rows[first[identifier]]}. Correct one of "
                "them, or delete the row if it is the same student.",
            )
        identifiers.append(identifier)
    column = "id" if "id" in table else "email"
    cells = table.text(column, "")
    if any(cells) and not all(cells):
        notify(
            f"{table.place(cells.index(''), column)}: the cell is empty. Filling it in later "
            "will change that student's problem."
        )
    return identifiers
