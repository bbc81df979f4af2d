"""Goodness of fit: the failures that were seen, against those that the model expects.

The failures expected in a run are its cumulative hazard, H(v + x) - H(v).
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from repairlib import ageing
from repairlib._arrays import Floats
from repairlib._jit import kernel
from repairlib.fitting.estimate import Estimate
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import FAILURE, is_first


def residuals(fit: Estimate) -> pd.DataFrame:
    """Return the Cox-Snell residuals: the variates that `eq-lifetimes-draw` would have needed."""
    log = fit.log
    hazards = ageing.spell_hazard(fit.row_ages(), log.lengths, fit.shape, fit.scale)
    table = pd.DataFrame({"system": log.systems, "time": log.times, "event": log.events})
    table["residual"] = np.where(log.watched > 0, hazards, 0)
    if log.counts is not None:
        table["count"] = log.counts
    return table


def cumulative_failures(fit: Estimate) -> pd.DataFrame:
    """Return the Nelson-Aalen estimate (`eq-counting-mcf`), and what the model expects of it.

    The estimate divides each failure by the number of systems at risk, which is the number being
    watched. The model's curve does the same with the expected failures. The difference of the two
    is a martingale, whose variance sums the expected failures over the square of that number.
    """
    log = fit.log
    at_risk = _at_risk(log)
    failed = np.flatnonzero(log.kinds == FAILURE)
    failed = failed[np.argsort(log.times[failed])]
    failure_times = log.times[failed]
    observed = np.cumsum(log.watched[failed] / at_risk.just_before(failure_times))

    # The work is systems times grid points, so a very large fleet gets a coarser grid.
    points = int(np.clip(10**7 // len(log.names), 10, 300))
    even = np.linspace(0, at_risk.times[-1], points)
    grid = np.unique([*even, *_thinned(at_risk.times, points), *_thinned(failure_times, points)])

    starts = np.where(is_first(log.owners), 0, np.roll(log.times, 1))
    expected = _expected_by_cell(
        grid, starts, log.times, log.watched, fit.row_ages(), fit.shape, fit.scale
    )
    # A cell in which nobody was watched expects no failures, and must not divide them by 0.
    mean_at_risk = np.maximum(np.append(1, at_risk.means_between(grid)), 1e-9)
    return pd.DataFrame(
        {
            "observed": np.append(0, observed)[np.searchsorted(failure_times, grid, side="right")],
            "model": np.cumsum(expected / mean_at_risk),
            "standard_error": np.sqrt(np.cumsum(expected / mean_at_risk**2)),
        },
        index=pd.Index(grid, name="time"),
    )


class _AtRisk(NamedTuple):
    """A step function: ``numbers[k]`` systems are watched from ``times[k]`` to ``times[k + 1]``."""

    times: Floats
    numbers: Floats

    def just_before(self, times: Floats) -> Floats:
        return self.numbers[np.searchsorted(self.times, times) - 1]

    def means_between(self, grid: Floats) -> Floats:
        integral = np.cumsum(np.append(0, np.diff(self.times) * self.numbers[:-1]))
        return np.diff(np.interp(grid, self.times, integral)) / np.diff(grid)


def _at_risk(log: FailureLog) -> _AtRisk:
    watched_next = np.append(log.watched[1:], 0.0)
    watched_next[log.last_rows] = 0
    changes = watched_next - log.watched
    rows = np.flatnonzero(changes)
    rows = rows[np.argsort(log.times[rows], kind="stable")]
    at_first = log.watched[is_first(log.owners)].sum()
    return _AtRisk(np.append(0, log.times[rows]), np.cumsum(np.append(at_first, changes[rows])))


def _thinned(ordered: Floats, most: int) -> Floats:
    """Keep at most so many values, evenly spaced in rank."""
    return ordered[np.linspace(0, len(ordered) - 1, min(most, len(ordered))).round().astype(int)]


@kernel
def _expected_by_cell(
    grid: Floats,
    starts: Floats,
    ends: Floats,
    watched: Floats,
    ages: Floats,
    shape: float,
    scale: float,
) -> Floats:
    """Share each run's expected failures among the cells that it crosses.

    Cell k ends at ``grid[k]``. A run goes from ``starts`` to ``ends`` in running time.
    """
    expected = np.zeros(len(grid))
    for j in range(len(starts)):
        if watched[j] == 0 or ends[j] == starts[j]:
            continue
        before = ageing.cumulative_hazard(ages[j], shape, scale)
        for k in range(np.searchsorted(grid, starts[j], side="right"), len(grid)):
            age = ages[j] + (min(grid[k], ends[j]) - starts[j])
            after = ageing.cumulative_hazard(age, shape, scale)
            expected[k] += watched[j] * (after - before)
            before = after
            if grid[k] >= ends[j]:
                break
    return expected
