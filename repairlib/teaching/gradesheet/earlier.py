"""Reading a grade sheet that an earlier run wrote, and that a lecturer may have typed into."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from repairlib.errors import InputError
from repairlib.tables.reader import Column, read_table
from repairlib.tables.writer import Cell, without_apostrophe
from repairlib.teaching.gradesheet import workbook
from repairlib.teaching.gradesheet.columns import Row, number_in, value_of

_ALWAYS_THERE = ("name", "status", "points")


@dataclass(frozen=True)
class EarlierSheet:
    """The headings and the rows. A row of a workbook that is empty keeps its place."""

    header: list[str]
    rows: list[Row]

    @property
    def has_checksums(self) -> bool:
        """Released versions wrote none."""
        return "checksums" in self.header


def read_earlier(path: Path) -> EarlierSheet | None:
    """Return the sheet at a path, or None if there is none. Refuse a file of any other kind."""
    if not path.exists() or not path.stat().st_size:
        return None
    try:
        grid = read_grid(path)
    except InputError as error:
        raise InputError(f"{error} Or name a new file with --out.") from None
    header = _headings(grid[0])
    if not set(_ALWAYS_THERE) <= set(header):
        raise InputError(
            f"{path} exists, and its first row lacks the headings of a grade sheet "
            f"({', '.join(_ALWAYS_THERE)}). Put them back, or name a new file with --out."
        )
    rows = []
    for cells in grid[1:]:
        if "checksums" not in header:  # The columns will move, so a formula would point amiss.
            cells = list(map(value_of, cells))
        pairs = zip(header, cells, strict=True)
        rows.append({heading: cell for heading, cell in pairs if cell not in ("", None)})
    return EarlierSheet(header, rows)


def read_grid(path: Path) -> list[list[Any]]:
    """Return the rows of a CSV or xlsx file as they stand, the headings first."""
    grid = workbook.read(path) if workbook.is_workbook(path) else _read_csv(path)
    return grid or [[]]


def _headings(cells: list[Any]) -> list[str]:
    """Name a column by its number if it has no heading, or has that of a column to its left."""
    header: list[str] = []
    for number, cell in enumerate(cells, start=1):
        heading = "" if cell is None else str(cell).strip()
        header.append(heading if heading and heading not in header else f"column {number}")
    return header


def _read_csv(path: Path) -> list[list[Any]]:
    headings = [Column("out of", required=False), Column("1a points", required=False)]
    table = read_table(path, headings, has_options=False, may_be_empty=True)
    columns = [
        [table.heading(at), *(table.cells(at)[index] for index in range(len(table)))]
        for at in table.filled
    ]
    return [list(map(_csv_cell, row)) for row in zip(*columns, strict=True)]


def _csv_cell(text: str) -> Cell:
    """Take a signed number for a number, or it would be written back with the mark of a text."""
    if text.startswith(("+", "-")) and (number := number_in(text)) is not None:
        return int(number) if number.is_integer() else number
    return without_apostrophe(text)
