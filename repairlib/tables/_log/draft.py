"""What the steps of reading a log hand on, and the questions that they ask of it."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from repairlib.errors import InputError
from repairlib.fitting.rows import END, FAILURE, Flags, Floats, Integers, Labels, goes_back
from repairlib.tables.account import option
from repairlib.tables.table import Name, Table

#: In place of a heading for the system: a unit to a row, or a new system below each end.
EACH_ROW, AFTER_END = "each-row", "after-end"
RECIPES = "The manual's page on failure logs has a few lines of pandas for that."


@dataclass
class Draft:
    """A table with its times and kinds of event, whose other columns are still being settled."""

    table: Table
    times: Floats
    kinds: Any
    dated: bool
    gaps: bool | None
    systems: Labels = field(init=False)

    @property
    def only_fails_and_ends(self) -> bool:
        return bool(((self.kinds == FAILURE) | (self.kinds == END)).all())

    def latest(self, owners: Integers) -> Flags:
        """For each row, whether it is its system's last."""
        times = np.arange(len(self.times)) if self.gaps else self.times
        last = np.full(owners.max() + 1, -np.inf)
        np.fmax.at(last, owners, times)
        return ~(times < last[owners])

    def is_ordered(self, owners: Integers) -> bool:
        order = np.argsort(owners, kind="stable")
        return not goes_back(self.times[order], owners[order]).any()

    def is_closed(self, owners: Integers) -> bool:
        """Say whether every system has just one end, and nothing after it."""
        ends = self.kinds == END
        once = np.bincount(owners[ends], minlength=owners.max() + 1) == 1
        return bool(once.all() and self.latest(owners)[ends].all())

    def ends_outnumber(self, at: int) -> bool:
        """Say whether a column counts as a life table does: few fail at once, and many survive."""
        counts, ends = tried(self.table, at, dated=False), self.kinds == END
        if counts is None or not ends.any() or ends.all() or (counts != np.floor(counts)).any():
            return False
        return bool(counts[~ends].min() <= 1 and counts[ends].max() > 2 * counts[~ends].max() + 1)

    def as_event(self, kind: int, meaning: str) -> str:
        """Write the options that give another meaning to the rows of one kind."""
        texts = self.table.cells("event").take(self.kinds == kind).first(5)
        return " ".join(option("event", text, meaning) for text in texts)


def values(table: Table, name: Name, *, dated: bool) -> Floats:
    """Return numbers, or dates in microseconds, with NaN for an empty cell."""
    if not dated:
        return table.numbers(name, np.nan)
    moments = table.dates(name, empty=True)
    return np.where(np.isnat(moments), np.nan, moments.astype(np.int64))


def tried(table: Table, at: int, *, dated: bool) -> Floats | None:
    """Return the values of a column that may hold anything, if they are of this kind."""
    if table.cells(at).first(1) and table.holds_dates(at) == dated:
        with suppress(InputError):
            return values(table, at, dated=dated)
    return None


def likely_owners(table: Table) -> Integers:
    """Number the systems by the heading alone, for the steps that come before they are settled."""
    systems = table.candidates("system")
    return table.cells(systems[0]).labels().codes if systems else np.zeros(len(table), np.intp)


def cover(opens: Floats, closes: Floats, owners: Integers) -> float:
    """Return the share of the time that intervals fill: little for stops, above 1 for overlaps."""
    both = pd.DataFrame({"opens": opens, "closes": closes}).groupby(owners)
    span = float((both.closes.max() - both.opens.min()).sum())
    return float(np.nansum(closes - opens)) / span if span > 0 else 0
