"""Writing a table as CSV or xlsx, so that a spreadsheet takes no text for a formula."""

import csv
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from pathlib import Path

from repairlib._files import PathLike, check_output, whole_file
from repairlib.errors import InputError

TABLE_SUFFIXES = (".csv", ".xlsx")
_SHEET_ROWS = 2**20
Cell = str | float | None


def write_table(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """Write the file whole or not at all, in the format that its suffix names."""
    target = check_output(path, suffixes=TABLE_SUFFIXES)
    write = _write_csv if target.suffix.lower() == ".csv" else _write_xlsx
    with whole_file(target) as draft:
        write(draft, chain([header], rows))


def _write_csv(path: Path, rows: Iterable[Sequence[Cell]]) -> None:
    # Excel needs the byte-order mark to read accents.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(map(_marked_as_text, row) for row in rows)


def looks_like_formula(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))


def without_apostrophe(text: str) -> str:
    """Return the text of a CSV cell as it was before ``write_table`` marked it as text."""
    return text[1:] if text.startswith("'") and looks_like_formula(text[1:]) else text


def _marked_as_text(cell: Cell) -> Cell:
    """CSV has no types, so only an apostrophe can mark text."""
    return f"'{cell}" if looks_like_formula(cell) else cell


def _write_xlsx(path: Path, rows: Iterable[Sequence[Cell]]) -> None:
    from openpyxl import Workbook  # Slow to import, and most tables are text.
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.utils import get_column_letter

    table = list(islice(rows, _SHEET_ROWS + 1))
    if len(table) > _SHEET_ROWS:
        raise InputError(f"A sheet holds at most {_SHEET_ROWS:,} rows. Write a csv file instead.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.freeze_panes = "A2"
    for position, column in enumerate(zip(*table[:1000], strict=False), 1):
        width = min(max(len(str(value)) for value in column) + 2, 50)
        sheet.column_dimensions[get_column_letter(position)].width = width

    def text(value: str) -> object:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        cell.data_type = "s"
        cell.quotePrefix = looks_like_formula(value)  # So it stays text when it is edited.
        return cell

    for row in table:
        sheet.append([text(value) if isinstance(value, str) else value for value in row])
    book.save(path)
