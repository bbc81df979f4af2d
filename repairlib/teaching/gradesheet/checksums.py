"""Telling the cells that a lecturer has typed from those that ``mark`` wrote.

Each row ends in a checksum for every cell that ``mark`` filled, made from its heading and its
value. A cell whose checksum is not among them has been typed. So the record travels with the row,
however the sheet is sorted, rearranged or saved.

A row also has checksums for four things that are no columns. ``<problem>`` is the student's
numbers, and tells this assignment from another. ``<work>`` and ``<doubts>`` are what the lecturer
saw, and tell whether a typed mark is still for that. ``<flag>`` is there while it may not be.
"""

import unicodedata
import zlib

from repairlib.tables.writer import Cell
from repairlib.teaching.gradesheet.columns import Formula, Row, number_in


def _checksum(heading: str, cell: Cell | Formula) -> str:
    return f"{zlib.crc32(f'{heading}={essence(cell)}'.encode(errors='replace')):08x}"


def checksums_of(row: Row) -> str:
    return " ".join(_checksum(heading, cell) for heading, cell in row.items() if cell is not None)


def is_recorded(row: Row, heading: str, cell: Cell | Formula) -> bool:
    """Say whether ``mark`` wrote this value under this heading when it last wrote the row."""
    return _checksum(heading, cell) in str(row.get("checksums"))


def essence(cell: Cell | Formula) -> str:
    """Return what is left of a cell after any spreadsheet has opened and saved it.

    That may drop the zeros before an id, round a number, or change white space.
    """
    if isinstance(cell, Formula):
        return cell.text
    if (number := number_in(cell)) is not None:
        # Rounding twice makes 796.83149999999 and the 796.8315 that is saved for it agree.
        return f"{float(f'{number:.9g}'):.6g}"
    text = "".join(unicodedata.normalize("NFC", "" if cell is None else str(cell)).split())
    return text if text.isprintable() else "".join(filter(str.isprintable, text))
