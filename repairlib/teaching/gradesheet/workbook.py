"""The grade sheet as an xlsx workbook, with a total that follows the marks as they are typed.

Unlike other tables this one is read with its formulas, and is updated in place, so that the
lecturer's colours, comments and further worksheets stay.
"""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook, load_workbook
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from repairlib._files import whole_file
from repairlib.errors import InputError
from repairlib.tables.writer import Cell, looks_like_formula
from repairlib.teaching.gradesheet.columns import Formula, Layout, Row
from repairlib.teaching.marking.results import MARKED

_TITLE = "grades"
_TOTAL = re.compile(r'=IF\(COUNT\([A-Z\d,]+\)=\d+,SUM\([A-Z\d,]+\),""\)')
_WIDTHS = {"name": 20, "id": 9, "status": 9, "adjustment": 12, "file": 30, "handout": 30}
_PROSE_WIDTH = 48  # In characters, as are the widths above.
_LINE_HEIGHT = 15  # In points.
_TALLEST_ROW = 409  # Excel's limit, in points.
_TO_TYPE = PatternFill("solid", fgColor="FFF8DC")
_TO_CHECK = PatternFill("solid", bgColor="FFD8B0")
_RULE = Side(style="thin", color="C0C0C0")


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def is_total_formula(formula: Formula) -> bool:
    """Say whether a formula is the one that ``write`` puts under "total", wherever it has moved."""
    return bool(_TOTAL.fullmatch(formula.text))


def read(path: Path) -> list[list[Any]]:
    """Return every row of the grade sheet, the headings first."""
    formulas = _grade_sheet(_load(path))
    values = _load(path, data_only=True)[formulas.title]
    return [
        [
            Formula(cell.value, values[cell.coordinate].value)
            if cell.data_type == "f" and isinstance(cell.value, str)
            else values[cell.coordinate].value
            for cell in row
        ]
        for row in formulas.iter_rows()
    ]


def write(
    path: Path, layout: Layout, header: Sequence[str], rows: Sequence[Row], *, update: bool
) -> None:
    """Write a new workbook or, with ``update``, replace the cells of the one that is there."""
    book = _load(path) if update else Workbook()
    sheet = _grade_sheet(book)
    letters = {heading: get_column_letter(at) for at, heading in enumerate(header, start=1)}
    if update:
        sheet.delete_rows(len(rows) + 2, sheet.max_row)
    else:
        sheet.title = _TITLE
        _set_up_columns(sheet, layout, letters, last_row=len(rows) + 1)
    for heading, letter in letters.items():
        cell = sheet[f"{letter}1"]
        if cell.value is None and heading != f"column {cell.column}":
            _put(cell, heading)
            cell.font = Font(name="Calibri", size=11, bold=True)
            cell.alignment = Alignment(wrap_text=True, vertical="top")

    totals = {}
    for number, row in enumerate(rows, start=2):
        if row.get("handout") and row.get("total") == layout.total(row):
            formula = _total_formula(layout, letters, number)
            totals[f"{letters['total']}{number}"] = layout.total(row)
            row = row | {"total": Formula(formula)}
        for heading, letter in letters.items():
            cell = sheet[f"{letter}{number}"]
            if row and not cell.has_style:
                _style(cell, heading, layout)
            _put(cell, row.get(heading))
        dimensions = sheet.row_dimensions[number]
        dimensions.height = max(dimensions.height or 0, _height(layout, row))
    with whole_file(path) as draft:
        _save(book, sheet, draft, totals)


def _load(path: Path, *, data_only: bool = False) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):  # About features that it does not know.
            return load_workbook(path, data_only=data_only)
    except OSError:
        raise
    except Exception as error:  # A damaged archive can fail in any of the layers below.
        raise InputError(f"{path} exists, and is damaged or no workbook. Move it away.") from error


def _grade_sheet(book: Any) -> Any:
    """Return the worksheet that has the grades, even if the lecturer has renamed or moved it."""

    def likeness(sheet: Any) -> tuple[bool, bool]:
        headings = next(sheet.iter_rows(max_row=1, values_only=True), ())
        return "status" in headings, sheet.title == _TITLE

    return max(book.worksheets, key=likeness)


def _total_formula(layout: Layout, letters: dict[str, str], number: int) -> str:
    """Return ``Layout.total`` as a formula for a row."""
    needed = [f"{letters[heading]}{number}" for heading in ("points", *layout.marks)]
    terms = [*needed, f"{letters['adjustment']}{number}"]
    return f'=IF(COUNT({",".join(needed)})={len(needed)},SUM({",".join(terms)}),"")'


def _put(cell: Any, content: Cell | Formula) -> None:
    """Fill a cell. Text stays text, even if a student began it with an equals sign."""
    if isinstance(content, Formula):
        cell.value = content.text
        return
    if cell.data_type == "f" and not isinstance(cell.value, str):
        return  # An array formula of the lecturer's, which was read as its value.
    if cell.value != content or cell.data_type == "f":
        cell.value = content
    if isinstance(content, str):
        cell.data_type = "s"
        cell.quotePrefix = looks_like_formula(content)  # So it stays text when it is edited.


def _height(layout: Layout, row: Row) -> float:
    """Estimate the height that shows a row's notes and written answers whole."""
    characters = 0.9 * _PROSE_WIDTH  # Lines break between words, so they are not full.
    texts = [str(row.get(heading) or "") for heading in ("notes", *layout.written)]
    lines = max(sum(math.ceil(len(line) / characters) for line in one.split("\n")) for one in texts)
    return min(max(lines, 1) * _LINE_HEIGHT, _TALLEST_ROW)


def _style(cell: Any, heading: str, layout: Layout) -> None:
    is_wrapped = heading == "name" or heading in layout.prose
    cell.alignment = Alignment(wrap_text=is_wrapped, vertical="top")
    if heading in layout.marks or heading == "adjustment":
        cell.fill = _TO_TYPE
        cell.border = Border(left=_RULE, right=_RULE, top=_RULE, bottom=_RULE)


def _set_up_columns(sheet: Any, layout: Layout, letters: dict[str, str], last_row: int) -> None:
    for heading, letter in letters.items():
        if heading in layout.front:
            width = 10 if heading in layout.marks else 7
        else:
            width = _PROSE_WIDTH if heading in layout.prose else 13
        sheet.column_dimensions[letter].width = _WIDTHS.get(heading, width)
    sheet.column_dimensions[letters["checksums"]].hidden = True
    sheet.row_dimensions[1].height = 3 * _LINE_HEIGHT  # Two lines, and the filters' buttons.
    # The marks and the total stay in sight while the lecturer scrolls to the written answers.
    sheet.freeze_panes = f"{letters['total out of']}2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(letters))}{last_row}"

    def column(heading: str) -> str:
        return f"{letters[heading]}2:{letters[heading]}{last_row}"

    not_marked = CellIsRule(operator="notEqual", formula=[f'"{MARKED}"'], fill=_TO_CHECK)
    sheet.conditional_formatting.add(column("status"), not_marked)
    for heading, most in layout.marks.items():
        rule = DataValidation("decimal", "0", str(most), operator="between", allow_blank=True)
        rule.showErrorMessage = True
        rule.error = f"Give 0 to {most} points. A bonus goes under 'adjustment'."
        rule.add(column(heading))
        sheet.add_data_validation(rule)


def _save(book: Any, sheet: Any, path: Path, totals: dict[str, float | None]) -> None:
    """Save a workbook with the values of the totals, by their cells' addresses.

    openpyxl stores a formula with no value. A spreadsheet works that out on opening, but a preview
    or a program would see an empty cell. So the values are written into the saved XML.
    """

    def with_value(match: re.Match[str]) -> str:
        total = totals.get(match["address"])
        return match[0] if total is None else f"{match['formula']}<v>{total}</v>"

    empty_formula = re.compile(
        r'(?P<formula><c r="(?P<address>\w+)"[^>]*><f>[^<]*</f>)(<v ?/>|<v></v>)'
    )
    saved = io.BytesIO()
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            content = old.read(name)
            if f"/{name}" == sheet.path:
                content = empty_formula.sub(with_value, content.decode()).encode()
            new.writestr(name, content)
