"""The radius of a profile-likelihood interval, found by a parametric bootstrap.

The deviance at a value is twice the drop in log-likelihood from the maximum to the best model with
that value. An interval holds the values whose deviance is below its radius squared.
So draw many logs like the user's from a model that is taken as true, and find for each the
deviance at the true value. The root of their 95th percentile is the radius that gives 95%.

"Like the user's" means that a simulated system keeps the times of its PMs, renewals, entries and
ends, and draws its failures afresh. One whose record stops at a failure (failure truncation) runs
until it has as many failures as the real one had after its last other row.
"""

import math
from typing import NamedTuple

import numpy as np

from repairlib import ageing
from repairlib._arrays import Flags, Floats, Integers
from repairlib._jit import kernel
from repairlib.fitting._ages import after_event
from repairlib.fitting._likelihood import (
    CLOSED_BY,
    FAILED,
    LENGTH,
    MAX_SHAPE,
    SHAPE,
    TABLE_ROWS,
    WATCHED,
    Held,
    Point,
    Runs,
    padded,
    runs_of,
)
from repairlib.fitting._maximum import Grid, grid_for, holding, rough_maximum
from repairlib.fitting.estimate import Estimate
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import END, FAILURE, RENEWAL, is_first, is_last

_LOGS = 999  # One short of a round number, so that the usual percentiles fall on a single log.
_MOST_WORK = 25_000  # Runs times points of the grid. It keeps the wait to a few seconds.


def is_affordable(fit: Estimate) -> bool:
    """Whether the log is short enough to be simulated and fitted thousands of times."""
    return _work(fit) <= _MOST_WORK


class Bootstrap:
    """Simulated logs for one fit. The seed comes from the log, so the result is always the same."""

    def __init__(self, fit: Estimate, level: float) -> None:
        self._level, self._held, self._work = level, fit.held_values, _work(fit)
        self._runs, self._design = runs_of(fit.log, fit.kijima), design_of(fit.log)
        self._grid = _grid(self._runs, self._held)
        # One seed for all logs would put the same error of simulation into everybody's intervals.
        # Sorted and relative lengths depend neither on the order of systems nor on the unit of
        # time. The multiplier is a prime, so that round times seldom fall where rounding is a tie.
        lengths = np.sort(np.repeat(fit.log.lengths, fit.log.quantities[fit.log.owners]))
        self._random = np.random.default_rng((997 * lengths / lengths[-1]).round().astype(int))

    def radii(self, truth: Point, parameters: list[int]) -> dict[int, float]:
        """Return the radius that each of these parameters needs, if ``truth`` is the true model."""
        logs = _LOGS
        if parameters == [SHAPE] and abs(math.log(truth.shape)) < 0.1:
            # The verdict on wear hangs on an end so near shape 1, so it is worth more logs.
            logs *= min(_MOST_WORK // self._work, 8)
        deviances = _deviances(
            self._random,
            self._design,
            self._runs,
            truth,
            self._held,
            self._grid,
            np.array(parameters),
            logs,
        )
        deviances = deviances[~np.isnan(deviances).any(axis=1)]
        if len(deviances) < logs / 10:  # Too few could be fitted to say anything.
            return dict.fromkeys(parameters, 0.0)
        # NumPy's "weibull" method takes the value of rank level × (n + 1), as a bootstrap should.
        cut_offs = np.quantile(np.maximum(deviances, 0), self._level, axis=0, method="weibull")
        return dict(zip(parameters, np.sqrt(cut_offs).tolist(), strict=True))


def _work(fit: Estimate) -> int:
    """Estimate the cost of fitting one simulated log, in which a count becomes so many systems."""
    runs = int(fit.log.quantities[fit.log.owners].sum())
    if runs > _MOST_WORK:
        return runs
    grid = _grid(runs_of(fit.log, fit.kijima), fit.held_values)
    points = len(grid.age_factors) * len(grid.pm_age_factors)
    return runs * max(points, 5)  # Drawing the log costs as much as a few points.


def _grid(runs: Runs, held: Held) -> Grid:
    both_free = math.isnan(held.age_factor) and math.isnan(held.pm_age_factor)
    return grid_for(runs, held, stride=2 if both_free else 1)


class Design(NamedTuple):
    """What simulated logs keep of the real one. Each array has a value for each stretch.

    A stretch is a system's time from one row that is not a failure to the next, or to its last row.
    """

    lengths: Floats  # In the unit of the Runs. It is inf if a number of failures ends the stretch.
    most_failures: Floats  # That number, or inf if the stretch ends at a time.
    closed_by: Integers  # The event at its end. That of a system's last stretch is a renewal.
    is_watched: Flags


def design_of(log: FailureLog) -> Design:
    ends_system = is_last(log.owners)
    rows = np.flatnonzero((log.kinds != FAILURE) | ends_system)  # Each closes a stretch.
    owners, times, events = log.owners[rows], log.times[rows], log.kinds[rows]
    starts = np.where(is_first(owners), 0, np.roll(times, 1))
    failures = np.diff(np.cumsum(log.kinds == FAILURE)[rows], prepend=0)
    # A row at the very time of a failure, such as a renewal, was brought about by that failure.
    ends_at_failure = (events == FAILURE) | ((log.lengths[rows] == 0) & (failures > 0))

    if log.runs_after(FAILURE):
        stops = np.where(ends_at_failure, np.inf, times)
        most_failures = np.where(ends_at_failure, failures, np.inf)
    else:
        # Life data: no unit fails twice. One that failed would otherwise have been watched as
        # long as the median of the survivors that outlasted it, or for ever if none did.
        survivors = np.append(np.sort(times[(events == END) & ~ends_at_failure]), np.inf)
        median = (np.searchsorted(survivors, times) + len(survivors) - 1) // 2
        stops = np.where(ends_at_failure, survivors[median], times)
        most_failures = np.ones(len(rows))

    design = Design(
        lengths=(stops - starts) / log.lengths.max(),
        most_failures=most_failures,
        closed_by=np.where(ends_system[rows], RENEWAL, events),
        is_watched=log.watched[rows] > 0,
    )
    return _in_standard_order(design, owners, log)


def _in_standard_order(design: Design, owners: Integers, log: FailureLog) -> Design:
    """Sort the systems, so that their order in the file plays no part, and copy any with a count.

    They are sorted by their last time, then by their number of rows, and then by their stretches.
    """
    stretches = np.split(np.arange(len(owners)), np.flatnonzero(is_first(owners))[1:])
    last_times, row_counts = log.times[log.last_rows], np.bincount(log.owners)
    as_table = np.column_stack(design)

    def key(system: int) -> tuple[float, int, list[list[float]]]:
        return last_times[system], row_counts[system], as_table[stretches[system]].tolist()

    systems = sorted(range(len(stretches)), key=key)
    order = np.concatenate([np.tile(stretches[one], log.quantities[one]) for one in systems])
    return Design(*(values[order] for values in design))


@kernel
def _deviances(
    random: np.random.Generator,
    design: Design,
    real: Runs,
    truth: Point,
    held: Held,
    grid: Grid,
    parameters: Integers,
    logs: int,
) -> Floats:
    """Return a row for each log drawn, with the deviance at each parameter's true value.

    A log that a fit would refuse has NaN.
    """
    room = 4 * int(real.failures + len(design.lengths)) + 50  # Few logs are longer.
    table = np.zeros((TABLE_ROWS, padded(room)))
    deviances = np.full((logs, len(parameters)), np.nan)
    failures_needed = max(np.isnan(np.array(held)).sum(), 1)
    for k in range(logs):
        runs = draw_runs(random, design, real, truth, table)
        if runs.failures < failures_needed:
            continue
        best = rough_maximum(runs, held, grid)
        if math.isnan(held.shape) and best.shape > 0.999 * MAX_SHAPE:
            continue
        for j, parameter in enumerate(parameters):
            null_held, null_grid = holding(held, grid, parameter, truth[parameter])
            null = rough_maximum(runs, null_held, null_grid)
            deviances[k, j] = 2 * (best.log_likelihood - null.log_likelihood)
    return deviances


@kernel
def draw_runs(
    random: np.random.Generator, design: Design, real: Runs, truth: Point, table: Floats
) -> Runs:
    """Fill the table with one log, or with as much of it as there is room for."""
    scale = np.exp(truth.log_scale - real.log_unit)
    size, failures, state = 0, 0.0, ageing.as_new()
    for k in range(len(design.lengths)):
        time_left, failures_left = design.lengths[k], design.most_failures[k]
        event = FAILURE
        while event == FAILURE and size < table.shape[1]:
            age, variate = ageing.virtual_age(state), random.standard_exponential()
            length = ageing.spell_length(age, variate, truth.shape, scale)  # `eq-lifetimes-draw`
            fails = design.is_watched[k] and failures_left > 0 and length < time_left
            if fails:
                length = max(length, 1e-200)  # A failure at age 0 would have no logarithm.
                time_left -= length
                failures_left -= 1
                failures += 1
                # A renewal at the stretch's last failure needs no run of its own.
                if failures_left == 0 and design.closed_by[k] == RENEWAL:
                    event = RENEWAL
            else:
                length = time_left if failures_left > 0 else 0.0
                event = design.closed_by[k]
            table[LENGTH, size], table[CLOSED_BY, size] = length, event
            table[WATCHED, size], table[FAILED, size] = design.is_watched[k], fails
            size += 1
            state = ageing.run(state, length)
            state = after_event(state, event, truth.age_factor, truth.pm_age_factor, real.kijima)
    for j in range(size, padded(size)):  # Clear what an earlier, longer log left in the padding.
        table[LENGTH, j] = table[WATCHED, j] = table[FAILED, j] = 0.0
    return Runs(table, size, failures, real.kijima, real.log_unit)
