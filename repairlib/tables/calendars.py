"""A plant's calendar: the periods whose stop has a cost of its own, or that allow none."""

import math
import re

import numpy as np

from repairlib.scheduling.model import Floats, Indices
from repairlib.tables._cells import key
from repairlib.tables.account import Entries
from repairlib.tables.components import MULTIPLE
from repairlib.tables.reader import Column, Source, Table, read_table

PERIOD = Column("period", ("after period", "period number"), ("week", "month"), kind="number")
COLUMNS = (
    PERIOD,
    Column("setup_cost", ("stop cost", "cost of a stop", "setup", "setup costs"), kind="number"),
)
#: Under each of these headings, the cells that would mean a closed period.
_CLOSING_ANSWERS = {"closed": ("yes", "y", "true", "1", "x"), "open": ("no", "n", "false", "0")}


def read_calendar(
    source: Source,
    *,
    periods: int,
    setup_cost: float,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Entries[float]:
    """Return the set-up cost of each period but the last, for a `ScheduleProblem`.

    The table has the columns ``period``, counted from 1, and ``setup_cost``, which is a number or
    ``closed``. A period that it does not list keeps the ``setup_cost`` given here.
    """
    table = read_table(
        source,
        COLUMNS,
        max_rows=100_000,
        has_options=False,
        may_be_empty=True,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
    )
    listed = read_periods(table, periods).tolist()
    given = table.numbers("setup_cost", 0.0, words={"closed": math.inf, "inf": math.inf})
    table.refuse(given < 0, "setup_cost", "a stop cannot cost less than 0. Write 0 for a free one.")
    _refuse_closed_elsewhere(table, given)
    if (empty := table.cells("setup_cost").among("")).any():
        given[empty] = setup_cost
        message = f"an empty cell was read as the usual {setup_cost:g}. For no work, write closed."
        table.notice(int(empty.argmax()), "setup_cost", message)
    if MULTIPLE.search(unit := table.unit("setup_cost")):
        table.notice(None, "setup_cost", f"it is in {unit}, so all other costs must be too.")
    costs = [float(setup_cost)] * periods
    first: dict[int, int] = {}
    for index, period in enumerate(listed):
        if given[first.setdefault(period, index)] != given[index]:
            message = f"period {period} has another cost in row {table.rows[first[period]]}."
            raise table.error(index, "setup_cost", f"{message} Keep one of the two.")
        costs[period - 1] = float(given[index])
    if periods in first:
        message = f"no stop follows period {periods}, the last, so this row has no effect."
        table.notice(first[periods], "period", message)
    return Entries(costs[:-1], table.reading())


def _refuse_closed_elsewhere(table: Table, costs: Floats) -> None:
    """Stop where a column that is not read seems to close a period that its cost leaves open."""
    for at in table.free:
        codes, texts = table.labels(at, empty=True)
        closing = ("closed", *_CLOSING_ANSWERS.get(key(table.heading(at)), ()))
        says_closed = np.array([key(text) in closing for text in texts], bool)[codes]
        table.refuse(
            says_closed & (costs < math.inf),
            at,
            f"this seems to close the period. If so, write closed under "
            f"{table.heading('setup_cost')!r}. If not, reword or empty this cell.",
        )


def read_periods(table: Table, periods: int) -> Indices:
    """Return the column ``period``, whose cells must lie from 1 to ``periods``."""
    codes, texts = table.labels("period")
    spans = np.array([bool(re.fullmatch(r"\d+ ?(-|–|to) ?\d+", text)) for text in texts], bool)
    table.refuse(spans[codes], "period", "this is a range. Give each period a row of its own.")
    numbers = table.numbers("period")
    table.refuse(
        (numbers < 1) | (numbers % 1 != 0),
        "period",
        "periods are whole numbers, counted from 1. Give the one at whose end the stop falls.",
    )
    table.refuse(
        numbers > periods,
        "period",
        f"this is past period {periods}, the last. Check --periods, or delete the row.",
    )
    return numbers.astype(np.int64)
