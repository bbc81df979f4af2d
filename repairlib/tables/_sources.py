"""Text files, workbooks and DataFrames, all as grids of cells."""

import io
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any

from repairlib.errors import InputError
from repairlib.tables import _text
from repairlib.tables._cells import Batch, Broken, Percentage, batched

MAX_BYTES = 200_000_000
#: A table that may have millions of rows may take this many bytes for each, as text.
BYTES_PER_ROW = 50


@dataclass(frozen=True)
class Grid:
    """One way to read a source: a sheet, or a text file split at one separator.

    ``first`` is the number of the first row, and ``count_lines`` a quick count where there is one.
    """

    name: str
    batches: Callable[[], Iterator[Batch]]
    separator: str | None = None
    sheet: str | None = None
    first: int = 1
    count_lines: Callable[[], int] = int


def grids(source: Any, encoding: str | None, sheet: str | None, max_rows: int | None) -> list[Grid]:
    """Return the grids in which the table may be."""
    if hasattr(source, "itertuples"):
        return [
            Grid(
                "the DataFrame",
                lambda: batched(_frame_rows(source)),
                first=0,
                count_lines=source.__len__,
            )
        ]
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Cannot read a table from a {type(source).__name__}. Give the path of a CSV, TSV or "
            "xlsx file, or a pandas DataFrame."
        )
    name = os.fspath(source)
    data = _read(Path(source).expanduser(), name, max(MAX_BYTES, BYTES_PER_ROW * (max_rows or 0)))
    if data.startswith(b"PK\x03\x04"):
        return _sheets(data, name, sheet)
    if data.startswith((b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b")):
        raise InputError(
            f"{name} is an xls file, a PDF, or compressed or protected by a password. Save the "
            "table as plain xlsx or CSV."
        )
    if sheet is not None:
        raise InputError(f"{name} is a text file, and has no sheets. Leave out --sheet.")
    data = _text.as_utf8(data, name, encoding)
    count = partial(_text.count_lines, data)
    return [
        Grid(name, partial(_text.batches, data, name, mark), mark, count_lines=count)
        for mark in _text.SEPARATORS
    ]


def _read(path: Path, name: str, limit: int) -> bytes:
    try:
        size = path.stat().st_size
        _check_size(size, name, limit)
        with path.open("rb") as file:
            data = file.read((size or limit) + 1)  # A pipe does not tell its size.
    except OSError as error:
        raise InputError(
            f"Cannot read {name}: {error.strerror}. Give the path of a CSV, TSV or xlsx file."
        ) from None
    _check_size(len(data), name, limit)
    return data


def _check_size(size: int, name: str, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{name} is larger than the limit of {limit // 10**6} MB. Save only the rows and "
            "columns that are needed, as CSV."
        )


def _frame_rows(frame: Any) -> Iterator[list[Any]]:
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    has_header = list(frame.columns) != list(range(frame.shape[1]))
    headings = [label[-1] if isinstance(label, tuple) else label for label in frame.columns]
    yield headings if has_header else []
    for start in range(0, len(frame), 10_000):
        part = frame.iloc[start : start + 10_000]
        yield from part.astype(object).where(part.notna(), "").to_numpy().tolist()


def _sheets(data: bytes, name: str, wanted: str | None) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(part.file_size for part in archive.infolist())
            _check_size(size, f"{name}, unpacked,", MAX_BYTES)
            parts = [part for part in archive.namelist() if "worksheets/" in part]
            has_formulas = any(re.search(rb"[<:]f[ >]", archive.read(part)) for part in parts)
            # Programs that cannot calculate ask for it on opening, and store 0 as each result.
            uncalculated = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        values = _workbook(data, data_only=True)
        formulas = _workbook(data, data_only=False) if has_formulas else None
    except InputError:
        raise
    except Exception as error:  # A damaged archive can fail in any of the layers below.
        raise _damaged(name) from error
    if wanted is None:
        chosen = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
    else:
        key = str(wanted).strip().casefold()
        chosen = [sheet for sheet in values.worksheets if sheet.title.strip().casefold() == key]
    if not chosen:
        titles = ", ".join(repr(sheet.title) for sheet in values.worksheets)
        raise InputError(f"{name} has no such sheet. Give --sheet one of {titles}.")
    return [
        Grid(
            f"{name}, sheet {sheet.title!r}" if len(values.worksheets) > 1 else name,
            partial(_sheet_batches, name, sheet, formulas and formulas[sheet.title], uncalculated),
            sheet=sheet.title,
        )
        for sheet in chosen
    ]


def _workbook(data: bytes, *, data_only: bool) -> Any:
    import openpyxl  # Slow to import, and most tables are text.

    with warnings.catch_warnings(action="ignore"):  # About styles, which do not matter here.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs state too few rows, which would hide the rest.
    return book


def _sheet_batches(name: str, sheet: Any, formulas: Any, uncalculated: bool) -> Iterator[Batch]:
    twins = formulas.iter_rows() if formulas else repeat(repeat(None))
    try:
        yield from batched(
            [_value(*pair, uncalculated) for pair in zip(row, twin, strict=False)]
            for row, twin in zip(sheet.iter_rows(), twins, strict=False)
        )
    except Exception as error:
        raise _damaged(name) from error


def _value(cell: Any, twin: Any, uncalculated: bool) -> Any:
    value = cell.value
    is_formula = twin is not None and twin.data_type == "f"
    if is_formula and cell.data_type == "n" and (value is None or (uncalculated and value == 0)):
        return Broken(
            "the formula has never been calculated. Open the workbook in a spreadsheet program, "
            "recalculate it and save it, or type the value."
        )
    if cell.data_type == "e":
        return Broken(f"the cell holds the error {value}. Mend its formula, or type the value.")
    if type(value) in (int, float) and "%" in re.sub(r'".*?"|\\.', "", cell.number_format):
        return Percentage(value)
    return "" if value is None else value


def _damaged(name: str) -> InputError:
    return InputError(f"{name} is damaged, or not an xlsx workbook. Save it again as xlsx or CSV.")
