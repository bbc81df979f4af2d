"""One way to read the rows: when each happened, what it was, and to which system."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from repairlib._arrays import Flags, Floats, Integers
from repairlib.fitting.rows import END, ENTRY, FAILURE, PM, RENEWAL, START, is_first, is_last


def stable_order(owners: Integers) -> Integers:
    """Do what a stable argsort does, several times as fast, by sorting one key that holds both."""
    rows = np.arange(len(owners))
    if (owners[1:] >= owners[:-1]).all():
        return rows
    return np.sort(owners.astype(np.int64) * len(rows) + rows) % len(rows)


def event_order(owners: Integers, times: Floats, kinds: Integers) -> Integers:
    """Return the rows by system, time and kind. Only the ties need the slow ``np.lexsort``."""
    order = np.argsort(times)
    order = order[stable_order(owners[order])]
    is_tie = (np.diff(times[order]) == 0) & (np.diff(owners[order]) == 0)
    tied = np.flatnonzero(np.append(is_tie, False) | np.append(False, is_tie))
    if len(tied):
        rows = order[tied]
        order[tied] = rows[np.lexsort((rows, kinds[rows], times[rows], owners[rows]))]
    return order


@dataclass(frozen=True)
class Timeline:
    """The rows in the order of the file. The tests of ``evidence`` hold a column against these.

    ``dated`` times are in microseconds. ``gaps`` is as in ``read_log``. ``may_resume`` says that a
    record may go on after an end, because entries or the parts of a system are told apart.
    """

    times: Floats
    kinds: Integers
    owners: Integers
    dated: bool
    gaps: bool | None = None
    may_resume: bool = False

    def __len__(self) -> int:
        return len(self.times)

    def grouped(self, owners: Integers) -> Self:
        return replace(self, owners=owners)

    def row_by_row(self) -> Self:
        return self.grouped(np.arange(len(self)))

    def has(self, kind: int) -> bool:
        return bool((self.kinds == kind).any())

    def tally(self, rows: Flags) -> Integers:
        """For each system, count how many of these rows are its own."""
        return np.bincount(self.owners[rows], minlength=self.systems)

    @cached_property
    def systems(self) -> int:
        return int(self.owners.max()) + 1

    @cached_property
    def is_work(self) -> Flags:
        return np.isin(self.kinds, (FAILURE, PM, RENEWAL))

    @cached_property
    def only_fails_and_ends(self) -> bool:
        return bool(((self.kinds == FAILURE) | (self.kinds == END)).all())

    @cached_property
    def is_life_data(self) -> bool:
        """Whether each system has one row, apart from its start and its entry."""
        return bool(self.tally((self.kinds != START) & (self.kinds != ENTRY)).max() == 1)

    @cached_property
    def by_system(self) -> Integers:
        """The rows of one system after another, each system's in the order of the file."""
        return stable_order(self.owners)

    @cached_property
    def by_time(self) -> Integers:
        """The rows of one system after another, each system's in the order of events."""
        return self.by_system if self.gaps else event_order(self.owners, self.times, self.kinds)

    @cached_property
    def steps(self) -> Floats:
        """For each row, its time minus that of its system's row above, or NaN for the first."""
        return self.times - self._shifted(self.by_system)

    @cached_property
    def previous(self) -> Floats:
        """For each row, the time of its system's previous event, or NaN for the first."""
        return self._shifted(self.by_time)

    def _shifted(self, order: Integers) -> Floats:
        shifted = np.full(len(self), np.nan)
        shifted[order[1:]] = self.times[order[:-1]]
        shifted[order[is_first(self.owners[order])]] = np.nan
        return shifted

    @cached_property
    def disorder(self) -> int:
        """How many rows are out of order, in a file that begins with the oldest or the newest."""
        return int(min((self.steps < 0).sum(), (self.steps > 0).sum()))

    @cached_property
    def regularity(self) -> float:
        """The share of the gaps between a system's rows that are about equal, as months are."""
        lengths = (self.times - self.previous)[~np.isnan(self.previous)]
        usual = np.median(lengths) if len(lengths) > 3 else 0
        return float(np.mean(abs(lengths / usual - 1) < 0.11)) if usual > 0 else 0

    @cached_property
    def is_lowest(self) -> Flags:
        """For each row, whether no row of its system stands below it in the file."""
        lowest = np.zeros(len(self), dtype=bool)
        lowest[self.by_system[is_last(self.owners[self.by_system])]] = True
        return lowest

    @cached_property
    def is_latest(self) -> Flags:
        """For each row, whether no event of its system comes later."""
        if self.gaps:
            return self.is_lowest
        latest = np.full(self.systems, -np.inf)
        np.fmax.at(latest, self.owners, self.times)
        return ~(self.times < latest[self.owners])

    @cached_property
    def is_sound(self) -> bool:
        """Whether no system starts twice, ends twice, or goes on after its end."""
        if self.may_resume:
            return True
        starts, ends = self.kinds == START, self.kinds == END
        once = self.tally(starts).max() <= 1 and self.tally(ends).max() <= 1
        return bool(once and self.is_latest[ends].all())

    @cached_property
    def is_closed(self) -> bool:
        """Whether every system has one end, and nothing after it."""
        ends = self.kinds == END
        return bool((self.tally(ends) == 1).all() and self.is_latest[ends].all())

    def is_constant(self, values: Floats) -> bool:
        """Say whether no system has two different values."""
        return bool(pd.Series(values).groupby(self.owners).nunique().max() <= 1)

    def cover(self, opens: Floats, closes: Floats) -> float:
        """Return the share of each system's time that its intervals fill, on average.

        Stops fill little of it, runs nearly all, and intervals that overlap more than all.
        """
        both = pd.DataFrame({"opens": opens, "closes": closes}).groupby(self.owners)
        span = float((both.closes.max() - both.opens.min()).sum())
        return float(np.nansum(closes - opens)) / span if span > 0 else 0
