"""Finding the header among the first rows of a source, and the wanted columns in it."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Literal

from repairlib.errors import InputError
from repairlib.tables._cells import key, tidy
from repairlib.tables._dates import is_date
from repairlib.tables._numbers import parse_number
from repairlib.tables._sources import Grid
from repairlib.tables._units import known_unit, stated_unit
from repairlib.tables.account import option, remedies

SEARCHED_ROWS = 100
Row = tuple[int, list[str]]
#: The first rows of a sheet, from its likely header down.
Preview = list[list[str]]
_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")


@dataclass(frozen=True)
class Column:
    """A column to look for.

    ``synonyms`` are as good as the name. ``fallbacks`` count only when no column has one of those.
    A column of the kind ``"time"`` holds numbers or dates. ``advice`` is given if it is missing.
    """

    name: str
    synonyms: Sequence[str] = ()
    fallbacks: Sequence[str] = ()
    required: bool = True
    kind: Literal["text", "number", "time"] = "text"
    advice: str = ""


@dataclass(frozen=True)
class Header:
    """A row of headings. Its number is -1 where the source has none.

    ``claims`` holds, for each wanted column, the positions whose heading may mean it, and for each
    of those whether the heading is only a fallback. ``units`` holds what the headings state.
    ``sheets`` shows every sheet of the workbook, so that the choice of this one can be questioned.
    """

    grid: Grid
    number: int
    cells: Sequence[str]
    claims: Mapping[str, Mapping[int, bool]]
    units: Mapping[int, str]
    sheets: Mapping[str, Preview] = field(default_factory=dict)

    @property
    def width(self) -> int:
        return max((at + 1 for at, cell in enumerate(self.cells) if cell), default=len(self.cells))

    def heading(self, at: int) -> str:
        """Return a heading, or the column's number if it has none or shares it."""
        cell = self.cells[at] if at < len(self.cells) else ""
        return cell if cell and self.cells.count(cell) == 1 else f"column {at + 1}"


def find_header(
    grids: Sequence[Grid], columns: Sequence[Column], lone: str | None, named: Mapping[str, str]
) -> Header:
    """Return the row that names the most columns, or else the one that looks like a header."""
    heads = {grid: rows for grid in grids if (rows := _head(grid))}
    if not heads:
        for grid in grids:
            _head(grid, strict=True)  # A bad quote?
        raise InputError(f"{grids[0].name} is empty. Give a header, and a row for each entry.")
    meanings = {
        key(word): (column.name, word in column.fallbacks)
        for column in columns
        for word in (*column.fallbacks, *column.synonyms, column.name)
    } | {key(heading): (role, False) for role, heading in named.items() if key(heading)}
    header = _best_header(heads, columns, meanings, None if named else lone)
    sheets = {}
    for grid, rows in heads.items():
        if grid.sheet:
            top = header if grid == header.grid else _likely_header(grid, rows, meanings)
            sheets[grid.sheet] = [cells for number, cells in rows if number >= top.number]
    return replace(header, sheets=sheets)


def _best_header(
    heads: Mapping[Grid, list[Row]],
    columns: Sequence[Column],
    meanings: Mapping[str, tuple[str, bool]],
    lone: str | None,
) -> Header:
    required = {column.name for column in columns if column.required}

    def merit(header: Header) -> tuple[bool, int]:
        return bool(header.claims) and required <= set(header.claims), len(header.claims)

    found = [
        max((_match(grid, row, meanings) for row in rows), key=merit)
        for grid, rows in heads.items()
    ]
    sheets = [one.grid.sheet for one in found if merit(one)[0] and one.grid.sheet]
    if len(sheets) > 1:
        raise _several_sheets(found[0].grid, sheets)
    best = max(found, key=lambda header: (merit(header), len(header.cells)))
    if merit(best)[0]:
        return best
    only = next((column for column in columns if column.name == lone), None)
    if only and not best.claims and (header := _one_column(heads, only)):
        return header
    found = [_likely_header(grid, rows, meanings) for grid, rows in heads.items()]
    best = max(found, key=lambda header: (len(header.claims), header.width))
    twins = [one.grid.sheet for one in found if one.grid.sheet and one.cells == best.cells]
    if len(twins) > 1:
        raise _several_sheets(best.grid, twins)
    return best


def _several_sheets(grid: Grid, sheets: Sequence[str]) -> InputError:
    return InputError(
        f"{grid.name.rpartition(', sheet ')[0]} has such a table on the sheets "
        f"{', '.join(map(repr, sheets))}. Choose one with --sheet, or copy them onto one if they "
        "belong together."
        + remedies({f"If it is {sheet!r}": option("sheet", sheet) for sheet in sheets})
    )


def _head(grid: Grid, *, strict: bool = False) -> list[Row]:
    rows: list[Row] = []
    number = grid.first
    try:
        for cells, lengths in grid.batches():
            rest = iter(cells)
            for length in lengths.tolist():
                if any(row := list(map(tidy, islice(rest, length)))):
                    rows.append((number, row))
                number += 1
                if len(rows) == SEARCHED_ROWS:
                    return rows
    except InputError:
        if strict or grid.separator is None:  # With the wrong separator, good quotes look bad.
            raise
    return rows


def _match(grid: Grid, row: Row, meanings: Mapping[str, tuple[str, bool]]) -> Header:
    claims: dict[str, dict[int, bool]] = {}
    units = {}
    for at, cell in enumerate(row[1]):
        if len(cell) > 100 or any(mark in _BRACKETS.sub("", cell) for mark in ";|"):
            continue
        readings = _readings(cell)
        words, unit = next((one for one in readings if key(one[0]) in meanings), readings[0])
        if meaning := meanings.get(key(words)):
            claims.setdefault(meaning[0], {})[at] = meaning[1]
            if meanings.get(key(unit), ("",))[0] == meaning[0] and not known_unit(unit):
                continue  # A symbol, as in "Scale (eta)".
        units[at] = stated_unit(unit)
    return Header(grid, *row, claims, units)


def _readings(heading: str) -> list[tuple[str, str]]:
    """Return the ways to split a heading into words and a unit."""
    readings = []
    if brackets := _BRACKETS.search(heading):
        readings.append((_BRACKETS.sub("", heading), brackets[1]))
    ending = re.fullmatch(r"(.+?)(?:[ _]in)?(?:[ _,/]+|(?=[%$€£]))([^ _,/]+)", heading)
    if ending and known_unit(ending[2]):
        readings.append((ending[1], ending[2]))
    return [*readings, (heading, known_unit(heading) or "")]


def _is_value(cell: Any) -> bool:
    return bool(re.fullmatch(r"[-+\d.,: ]+", cell) or parse_number(cell) or is_date(cell))


def _one_column(heads: Mapping[Grid, list[Row]], column: Column) -> Header | None:
    """Return an empty header above a source that has only one column, and no heading on it."""
    used = {
        grid: {at for _, cells in rows for at, cell in enumerate(cells) if cell}
        for grid, rows in heads.items()
    }
    # A comma may belong to a name or a number. Any other separator means several columns.
    if any(len(positions) > 1 and grid.separator != "," for grid, positions in used.items()):
        return None
    single = [grid for grid in heads if len(used[grid]) == 1]
    if not single or sum(grid.sheet is not None for grid in heads) > 1:
        return None
    grid = max(single, key=lambda grid: (len(heads[grid]), len(heads[grid][0][1])))
    (at,) = used[grid]
    widths = {
        len(cells) for one, rows in heads.items() if one.separator == "," for _, cells in rows
    }
    is_table = len(widths) == 1 and min(widths) > 2 and max(map(len, used.values())) > 1
    if column.kind != "text" and (is_table or not _is_value(heads[grid][0][1][at])):
        return None
    return Header(grid, -1, [""] * at + [column.name], {column.name: {at: False}}, {})


def _likely_header(grid: Grid, rows: list[Row], meanings: Mapping[str, tuple[str, bool]]) -> Header:
    """Take the first row that is as full as most, or else the row above it, if it is all words."""
    filled = [sum(map(bool, cells)) for _, cells in rows]
    usual = Counter(filled).most_common(1)[0][0]
    first = next(index for index, count in enumerate(filled) if count >= usual)
    for number, cells in rows[max(first - 1, 0) : first + 1][::-1]:
        if not any(map(_is_value, cells)) and sum(map(bool, cells)) >= min(usual, 2):
            return _match(grid, (number, cells), meanings)
    return Header(grid, -1, [""] * len(rows[first][1]), {}, {})
