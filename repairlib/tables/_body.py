"""The rows under the header, as columns, without the rows that hold no data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from repairlib._arrays import Flags, Integers
from repairlib._notices import notify
from repairlib._progress import progress
from repairlib.errors import InputError
from repairlib.tables._cells import Block, Cells, tidy
from repairlib.tables._header import Header
from repairlib.tables._units import known_unit, stated_unit

MAX_COLUMNS = 2_000
# The first letters, in their exact case, let the search pass quickly over a million names.
_TOTAL = re.compile(
    r"\n(?=[gstamGSTAM合иИ])((?i:(?:(?:grand |sub[- ]?)?totals?|sum|summe|gesamt|totale|average|"
    r"mean|合计|合計|итого)(?: costs?| all| \(.*\))? ?(?::[ \d]*)?))(?=\n)"
)


class TooManyRows(InputError):
    """The table is past its limit. A reader that knows a better remedy catches this."""


@dataclass
class Body:
    """Columns of cells, and each row's number in the source and its length there."""

    header: Header
    columns: list[Cells]
    numbers: Integers
    lengths: Integers
    units: dict[int, str] = field(default_factory=dict)

    def keep(self, rows: Flags) -> None:
        if not rows.all():
            self.columns = [cells.take(rows) for cells in self.columns]
            self.numbers, self.lengths = self.numbers[rows], self.lengths[rows]

    def notice(self, numbers: Any, message: str) -> None:
        if len(numbers):
            rows = ", ".join(map(str, numbers[:5])) + (" and more" if len(numbers) > 5 else "")
            noun = "rows" if len(numbers) > 1 else "row"
            notify(f"{self.header.grid.name}, {noun} {rows}: {message}")

    def skip(self, rows: Flags, message: str) -> None:
        self.notice(self.numbers[rows], message)
        self.keep(~rows)


def read_body(header: Header, numeric: Sequence[int], max_rows: int | None) -> Body:
    """Read the data. ``numeric`` holds the positions at which a row of units would show."""
    _refuse_many_lines(header, max_rows)
    body = _collect(header, max_rows)
    titles = (body.numbers < header.number), f"skipped, above the header in row {header.number}."
    body.skip(*titles)
    _skip_repeats(body)
    if len(body.numbers):
        _take_units(body, numeric)
    _skip_totals(body)
    _check_count(header, len(body.numbers), max_rows)
    if header.grid.separator is not None and header.number >= 0:
        short = body.numbers[body.lengths < header.width]
        body.notice(short, "fewer cells than headings. The last ones were taken as empty.")
    return body


def _check_count(header: Header, count: int, limit: int | None) -> None:
    if limit is not None and count > limit:
        raise TooManyRows(f"{header.grid.name} has more than {limit:,} rows. Split the table.")


def _refuse_many_lines(header: Header, limit: int | None) -> None:
    """Millions of rows take long to read, and their lines no time to count."""
    if limit is not None and limit >= 10**6:
        _check_count(header, header.grid.count_lines() - max(header.number, 0), limit)


def _collect(header: Header, max_rows: int | None) -> Body:
    columns: list[list[Block]] = [[] for _ in range(header.width)]
    numbers: list[Integers] = []
    lengths: list[Integers] = []
    first, count = header.grid.first, -110  # So many rows may be titles, units and totals.
    with progress("Reading rows") as bar:
        for cells, sizes in header.grid.batches():
            own = np.arange(first, first + len(sizes), dtype=np.int32)
            blocks = _blocks(header, cells, sizes, first)
            first += len(sizes)
            blank = np.ones(len(own), dtype=bool)
            for block in blocks:
                blank = blank & block.among([""]) if blank.any() else blank
            kept = ~blank & (own != header.number)
            bar.update(len(own))
            if not kept.any():
                continue
            while len(columns) < len(blocks):
                columns.append([Block.empty(len(earlier)) for earlier in numbers])
            for at, column in enumerate(columns):
                column.append(
                    blocks[at].take(kept) if at < len(blocks) else Block.empty(kept.sum())
                )
            numbers.append(own[kept])
            lengths.append(sizes[kept].astype(np.int32))
            _check_count(header, count := count + len(numbers[-1]), max_rows)
    none = np.zeros(0, dtype=np.int32)
    rows = np.concatenate([none, *numbers]), np.concatenate([none, *lengths])
    # The grid holds the whole file, which is no longer needed.
    header = replace(header, grid=replace(header.grid, batches=lambda: iter(()), count_lines=int))
    return Body(header, [Cells(blocks or [Block.empty(0)]) for blocks in columns], *rows)


def _blocks(header: Header, cells: list[Any], lengths: Integers, first: int) -> list[Block]:
    """Turn the cells of some rows, one row after another, into a block for each column."""
    width, are_text = int(lengths.max()), header.grid.separator is not None
    if lengths.min() == width <= MAX_COLUMNS:
        return [Block.of(cells[at::width], are_text=are_text) for at in range(width)]
    starts = np.cumsum(lengths) - lengths
    for index in np.flatnonzero(lengths > MAX_COLUMNS):
        if any(map(tidy, cells[starts[index] :][MAX_COLUMNS : lengths[index]])):
            raise InputError(
                f"{header.grid.name}, row {first + index}: more than {MAX_COLUMNS:,} columns. "
                "Give each entry a row of its own."
            )
    padded = np.fromiter([*cells, ""], object)
    return [
        Block.of(padded[np.where(lengths > at, starts + at, -1)].tolist(), are_text=are_text)
        for at in range(min(width, MAX_COLUMNS))
    ]


def _skip_repeats(body: Body) -> None:
    headings = body.header.cells
    repeats = np.full(len(body.numbers), any(headings))
    for at, cells in enumerate(body.columns):
        if repeats.any():
            repeats &= cells.among(headings[at] if at < len(headings) else "")
    body.skip(repeats, "skipped, as a repeat of the header.")


def _take_units(body: Body, numeric: Sequence[int]) -> None:
    """Remove a row of units from under the header, and keep them by position."""
    row = [cells[0] for cells in body.columns]
    cells = [row[at] for at in numeric]
    has_unit = any(known_unit(cell) or re.fullmatch(r"[(\[]\D+[)\]]", cell) for cell in cells)
    has_number = any(re.match(r"[^(\[]*\d", cell) for cell in cells)
    is_rule = all(re.fullmatch(r"[-–—=: ()\[\]]*", cell) for cell in row)
    if (has_unit and not has_number) or is_rule:
        body.units = {} if is_rule else {at: stated_unit(row[at]) for at in numeric}
        body.skip(body.numbers == body.numbers[0], "read as the units of the columns.")


def _skip_totals(body: Body) -> None:
    """Remove totals from the foot of the table, and refuse any inside it."""
    totals: dict[int, int] = {}
    for at in sorted({0, *(at for claims in body.header.claims.values() for at in claims)}):
        cells = body.columns[at]
        if labels := {label for block in cells.blocks for label in _TOTAL.findall(block.text)}:
            for index in np.flatnonzero(cells.among(*labels))[-100:].tolist():
                if re.search(r"\d", "".join(other[index] for other in body.columns)):
                    totals[index] = at
    while (last := len(body.numbers) - 1) in totals:
        message = f"skipped as a summary ({body.columns[totals.pop(last)][last]!r})."
        body.skip(body.numbers == body.numbers[last], f"{message} Rename it if not.")
    for index, at in sorted(totals.items()):
        raise InputError(
            f"{body.header.grid.name}, row {body.numbers[index]}, column "
            f"{body.header.heading(at)!r}: {body.columns[at][index]!r} looks like a total inside "
            "the table. Delete the row, or rename it if it is data."
        )
