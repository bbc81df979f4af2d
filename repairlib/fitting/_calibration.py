"""The cut-off of a likelihood-ratio interval, found by simulating logs like the user's.

A simulated system keeps the times of its PMs, renewals, entries and ends, and draws its failures
afresh. One whose record stops at a failure runs until it has as many after its last other row.
"""

import math

import numpy as np

from repairlib import ageing
from repairlib._jit import kernel
from repairlib.fitting._estimate import Estimate
from repairlib.fitting._likelihood import (
    CLOSED_BY,
    FAILED,
    LENGTH,
    MAX_SHAPE,
    WATCHED,
    Held,
    Point,
    Spells,
    age_after,
    padded,
    runs_after,
    spells_of,
)
from repairlib.fitting._maximum import Grid, grid_for, holding, rough_maximum
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import END, ENTRY, FAILURE, RENEWAL, Floats, is_first, is_last

_LOGS = 999
_MOST_WORK = 25_000  # Spells times points of the grid. It keeps the wait to a few seconds.


class Calibration:
    """Simulated logs for one fit. Its seed comes from the log, so it always gives the same."""

    def __init__(self, fit: Estimate, level: float) -> None:
        self._level, self._held, self._work = level, fit._held, _work(fit)
        self._spells, self._design = spells_of(fit.log, fit.kijima), _design(fit.log)
        self._grid = _grid(self._spells, self._held)
        # One seed for all logs would put the same error of simulation into everybody's intervals.
        spells = np.sort(np.repeat(fit.log._spells, fit.log._counts[fit.log._owners]))
        self._random = np.random.default_rng((997 * spells / spells[-1]).round().astype(int))

    @staticmethod
    def is_affordable(fit: Estimate) -> bool:
        return _work(fit) <= _MOST_WORK

    def reaches(self, truth: Point, which: list[int]) -> list[float]:
        """For each of these parameters, the root of the deviance that holds its true value."""
        # Where an interval of the shape ends near 1, the verdict on wear hangs on it.
        decides_wear = which == [0] and abs(math.log(truth.shape)) < 0.1
        logs = _LOGS * (min(_MOST_WORK // self._work, 8) if decides_wear else 1)
        nulls = [holding(self._held, self._grid, one, truth[one]) for one in which]
        model = self._design, self._spells, truth, self._held, self._grid
        # The same four places in every call let one compiled kernel serve them all.
        found = _deviances(self._random, *model, tuple((nulls * 4)[:4]), len(nulls), logs)
        found = found[~np.isnan(found).any(axis=1)]
        if len(found) < logs / 10:
            return [0.0] * len(which)
        cut_offs = np.quantile(np.maximum(found, 0), self._level, axis=0, method="weibull")
        return [math.sqrt(cut_off) for cut_off in cut_offs]


def _work(fit: Estimate) -> int:
    spells = int(fit.log._counts[fit.log._owners].sum())
    if spells > _MOST_WORK:
        return spells
    repairs, pms = _grid(spells_of(fit.log, fit.kijima), fit._held)
    return spells * max(len(repairs) * len(pms), 5)


def _grid(spells: Spells, held: Held) -> Grid:
    return grid_for(spells, held, stride=2 if np.isnan(held[2:]).all() else 1)


def _design(log: FailureLog) -> Floats:
    """Return a row for each stretch of a system: its length, most failures and closing event.

    The systems are sorted, so that their order in the file plays no part.
    """
    kinds, last = log._kinds, is_last(log._owners)
    closes = np.flatnonzero((kinds != FAILURE) | last)
    first, times, events = is_first(log._owners[closes]), log.times[closes], kinds[closes]
    failures = np.diff(np.cumsum(kinds == FAILURE)[closes], prepend=0)
    by_failure = (events == FAILURE) | (log._spells[closes] == 0) & (failures > 0)
    until, most = np.where(by_failure, np.inf, times), np.where(by_failure, failures, np.inf)
    if not runs_after(log, FAILURE):
        # Life data. A unit that failed would have been watched as long as a typical survivor.
        ends = np.append(np.sort(times[(events == END) & ~by_failure]), np.inf)
        typical = (np.searchsorted(ends, times) + len(ends) - 1) // 2
        until, most = np.where(by_failure, ends[typical], times), np.ones(len(times))
    lengths = (until - np.where(first, 0, np.roll(times, 1))) / log._spells.max()
    stretches = np.column_stack([lengths, most, np.where(last[closes], RENEWAL, events)])
    systems = np.split(stretches, np.flatnonzero(first)[1:])
    order = np.lexsort((np.bincount(log._owners), log.times[last]))
    return np.vstack([systems[one] for one in order for _ in range(log._counts[one])])


@kernel
def _deviances(
    random: np.random.Generator,
    design: Floats,
    like: Spells,
    truth: Point,
    held: Held,
    grid: Grid,
    nulls: tuple[tuple[Held, Grid], ...],
    used: int,
    logs: int,
) -> Floats:
    """For logs drawn from ``truth``, return twice the fall in log-likelihood to each null.

    A log that a fit would refuse has NaN.
    """
    table = np.zeros((6, padded(4 * int(like.failures + len(design)) + 50)))
    found = np.full((logs, used), np.nan)
    needed = max(np.isnan(np.array(held)).sum(), 1)
    for k in range(logs):
        spells = _draw(random, design, like, truth, table)
        if spells.failures < needed:
            continue
        best = rough_maximum(spells, held, grid)
        if math.isnan(held.shape) and best.shape > 0.999 * MAX_SHAPE:
            continue
        for j in range(used):
            found[k, j] = 2 * (best.value - rough_maximum(spells, nulls[j][0], nulls[j][1]).value)
    return found


@kernel
def _draw(
    random: np.random.Generator, design: Floats, like: Spells, truth: Point, table: Floats
) -> Spells:
    """Fill the table with one log, or with as much of it as there is room for."""
    scale = math.exp(truth.log_scale - like.log_unit)
    size, age, failures = 0, 0.0, 0.0
    for k in range(len(design)):
        left, most, closing = design[k, 0], design[k, 1], design[k, 2]
        fails = True
        while fails and size < table.shape[1]:
            spell = ageing.spell_length(age, random.standard_exponential(), truth.shape, scale)
            fails = spell < left and most > 0 and closing != ENTRY
            spell = max(spell, 1e-200) if fails else left if most > 0 else 0.0
            left, most, failures = left - spell, most - fails, failures + fails
            event = FAILURE if fails else closing
            if fails and most == 0 and closing == RENEWAL:
                event = RENEWAL  # No row of its own is needed.
            table[LENGTH, size], table[CLOSED_BY, size] = spell, event
            table[WATCHED, size], table[FAILED, size] = closing != ENTRY, fails
            age = age_after(event, age, spell, truth.age_factor, truth.pm_age_factor, like.kijima)
            size, fails = size + 1, event == FAILURE
    for j in range(size, padded(size)):
        table[LENGTH, j] = table[WATCHED, j] = table[FAILED, j] = 0.0
    return Spells(table, size, failures, like.kijima, like.log_unit)
