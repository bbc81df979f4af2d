"""Writing the grade sheet, over any earlier one, and the file that goes to the course system."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from repairlib._files import check_output
from repairlib._notices import notify
from repairlib.errors import InputError
from repairlib.tables.account import listed
from repairlib.tables.writer import TABLE_SUFFIXES, Cell, write_table
from repairlib.teaching.gradesheet import merging, workbook
from repairlib.teaching.gradesheet.columns import (
    Layout,
    Row,
    number_in,
    safe_text,
    tidy_number,
    value_of,
)
from repairlib.teaching.gradesheet.earlier import EarlierSheet, read_grid
from repairlib.teaching.keys import Entry
from repairlib.teaching.marking.results import STATUSES, Result


@dataclass(frozen=True)
class Sheet:
    """What was written: a row for each result, and the copy that was kept of an earlier sheet."""

    rows: Sequence[Row]
    backup: Path | None


def write_sheet(
    path: Path, layout: Layout, results: Sequence[Result], earlier: EarlierSheet | None
) -> Sheet:
    """Write a row for each result, as CSV or xlsx. ``earlier`` is the sheet now at that path."""
    fresh = [layout.row(result) for result in results]
    header = list(layout.header)
    rows = merging.merge(layout, fresh, earlier) if earlier else None
    keeps_layout = False
    if earlier and rows:
        keeps_layout = earlier.has_checksums
        if keeps_layout:
            header = list(dict.fromkeys([*earlier.header, *header]))
        else:
            header = list(dict.fromkeys([*header, *earlier.header]))
            notify(
                f"{path} has no checksums, so only the columns that you added to it were carried "
                "over. Any change of yours to its other columns is in the copy that was kept."
            )
    else:
        rows = [merging.finished(layout, row) for row in fresh]
        if earlier:
            notify(f"{path} was the sheet of another assignment, so nothing was carried over.")
    _notice_odd_marks(layout, rows)

    backup = _back_up(path) if earlier else None
    if workbook.is_workbook(path):
        workbook.write(path, layout, header, rows, update=keeps_layout)
    else:
        write_table(path, header, ([value_of(row.get(one)) for one in header] for row in rows))
    return Sheet([row for row in rows if row.get("handout") or row.get("file")], backup)


def backups_of(path: Path) -> list[Path]:
    """Return the copies that have been kept of a sheet."""
    return [one for one in path.parent.iterdir() if one.name.startswith(f"{path.stem}-earlier-")]


def check_upload(path: Path, inputs: Sequence[Path]) -> None:
    """Refuse to write the totals over any file but an earlier one of totals, such as the roster."""
    check_output(path, suffixes=TABLE_SUFFIXES, inputs=inputs)
    if any(path.resolve() == one.resolve() for one in inputs):
        raise InputError(f"{path} is named twice. Give --upload a file of its own.")
    if path.exists() and path.stat().st_size and read_grid(path)[0][-1:] != ["total"]:
        raise InputError(f"{path} exists, and holds other things than totals. Name a new file.")


def write_upload(path: Path, students: Sequence[Entry], sheet: Sheet) -> int:
    """Write the roster's own columns and the totals. Return how many students have no total.

    A course system takes each column that it does not know for an assignment, so it cannot be
    given the whole grade sheet.
    """
    totals = {row.get("handout"): _final_total(row) for row in sheet.rows}
    rosters = [one.roster or {"name": one.name, "id": one.identifier} for one in students]
    headings = [heading for heading in rosters[0] if heading != "total"]
    rows = [
        [*(roster[heading] for heading in headings), totals.get(student.notebook)]
        for student, roster in zip(students, rosters, strict=True)
    ]
    write_table(path, [*headings, "total"], rows)
    return sum(row[-1] is None for row in rows)


def status_of(row: Row) -> str:
    return safe_text(str(value_of(row.get("status")) or ""))


def tally(sheet: Sheet) -> str:
    """Count the rows of each status, the lecturer's own words last."""
    statuses = [status_of(row) for row in sheet.rows]
    order = dict.fromkeys([*STATUSES, *statuses])
    return ", ".join(f"{statuses.count(one)} {one}" for one in order if one in statuses)


def describe(row: Row) -> str:
    """Return a row's status and notes as one line that is safe to print."""
    who = value_of(row.get("name") or row.get("file"))
    if identifier := value_of(row.get("id")):
        who = f"{who} ({identifier})"
    line = f"{who}: {status_of(row)}. {value_of(row.get('notes')) or ''}"
    return safe_text(line.replace("\n", " "))


def _final_total(row: Row) -> Cell:
    """Return the total as a number, or as the word, such as "excused", that was typed for it."""
    number = number_in(row.get("total"))
    if number is None:
        return value_of(row.get("total")) or None
    return tidy_number(number)


def _notice_odd_marks(layout: Layout, rows: Sequence[Row]) -> None:
    for heading, most in {**layout.marks, "adjustment": None}.items():
        names = []
        for row in rows:
            if row.get("handout") and row.get(heading) is not None:
                mark = number_in(row[heading])
                if mark is None or (most is not None and not 0 <= mark <= most):
                    names.append(str(row.get("name")))
        if names:
            notify(f"under {heading!r}, the mark of {listed(names)} is no number or out of range.")


def _back_up(path: Path) -> Path:
    """Copy a sheet to the first free name, for what an update cannot keep, such as a chart."""
    names = (path.with_stem(f"{path.stem}-earlier-{number}") for number in count(1))
    backup = next(name for name in names if not name.exists())
    shutil.copy2(path, backup)
    return backup
