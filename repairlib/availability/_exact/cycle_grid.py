"""The failures of one PM cycle, by stepping forward on a grid of times and virtual ages.

A cycle lasts until the end of the next PM, or for ever if there is none. ``cycle_sums.py`` calls
this module, and joins the cycles by `eq-transient-renewal` into the counts of `eq-exact-curve`.

No lesson derives the method, which is this. Let m[n] be the expected number of failures at grid
time n, as a vector over the age that the repair leaves. A failure is either the cycle's first, or
the next after one that came l steps before. So

    m[n] = first[n] + K[0] m[n] + K[1] m[n - 1] + K[2] m[n - 2] + ...

The matrix K[l] holds the probability that a repair and the run after it take l steps and end in a
failure, from each age to each age. This is a *Markov renewal equation*: `eq-policies-renewal`, with
the age as a state. It is solved one time after another. An event between grid points is shared
among its four neighbours in time and in age by cubic interpolation (``grids.py``), so some entries
of K are negative.

Ages and times are in units of the Weibull scale.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from repairlib._arrays import Floats
from repairlib._progress import progress
from repairlib.availability._exact.curve_model import LAST_HAZARD, CurveModel
from repairlib.availability._exact.grids import AgeGrid, Stencil, cubic_stencil
from repairlib.availability._exact.quadrature import gauss_legendre

#: Index n stands for the time (n - LEAD) steps. An event is shared among two nodes on either side,
#: so with this lead even one at time 0 has all four.
LEAD = 2
#: A run is cut into intervals where its cumulative hazard reaches these values. They double from
#: 1e-7 to 0.5, since the density may be infinite at 0, and then rise by 0.5, so that the survival
#: probability changes by less than a factor of 2 on each.
_HAZARD_CUTS = np.concatenate([np.geomspace(1e-7, 0.5, 24), np.arange(1, LAST_HAZARD, 0.5)])
#: The times that are solved between two passes over whole arrays, so that those cost little.
_LEAST_BLOCK = 256
#: A cycle is over once the failures that could still lead to others are as rare as this.
_NEGLIGIBLE_FAILURES = 1e-10


class FailingRuns(NamedTuple):
    """A quadrature rule for the runs from one age that end in a failure."""

    lengths: Floats
    probabilities: Floats


class LaterEvents(NamedTuple):
    """The expected events of one cycle at each grid time, after its first failure.

    The first failure and a PM right after it have sharp features, which this grid would smear. So
    ``cycle_sums.py`` and ``fixed_times.py`` count them. ``pm_ends`` may be the longer array, since
    a PM ends some time after the last failure.
    """

    failures: Floats  #: The second and later failures.
    pm_ends: Floats  #: The end of the PM, where two or more failures came before it.


def failing_runs(model: CurveModel, age: float, step: float) -> FailingRuns:
    """Return a composite three-point Gauss rule over the length of a run that fails."""
    longest = float(model.longest_run(age))
    # Cut at each grid step, and wherever the hazard rises faster than the grid can follow.
    by_hazard = model.run_length(age, _HAZARD_CUTS)
    cuts = np.unique(np.r_[0:longest:step, by_hazard[by_hazard < longest], longest])
    points, weights = gauss_legendre(3)
    lengths = cuts[:-1, None] + np.diff(cuts)[:, None] * points
    density = weights * (age + lengths) ** (model.shape - 1) * model.survival(age, lengths)
    # Each interval gets its exact probability, so that none is lost over thousands of failures.
    survival = model.survival(age, cuts)
    probabilities = density * (-np.diff(survival) / (density.sum(axis=1) + 1e-300))[:, None]
    # Where neither PM nor the horizon ends the run, the 2e-9 that outlast it join the last point.
    tail_is_cut = longest < min(model.horizon, float(model.until_pm(age)))
    if tail_is_cut and len(probabilities):
        probabilities[-1, -1] += survival[-1]
    return FailingRuns(lengths.ravel(), probabilities.ravel())


def kernel_entries(model: CurveModel, step: float, grid: AgeGrid) -> float:
    """Estimate roughly how many entries all the K hold, so that the work can be budgeted.

    The runs from one age that end in one step reach four ages each, and mostly the same ones: say
    six in all. Ten more steps allow for the width of the stencil. K[0] is stored in full.
    """
    return 6 * float((model.longest_run(grid.ages) / step + 10).sum()) + grid.size**2


def later_events(model: CurveModel, age: float, step: float, grid: AgeGrid) -> LaterEvents:
    """Solve the Markov renewal equation for a cycle that starts at this age."""
    # The times from 0 to the horizon, the lead, as many after the horizon, and one to spare.
    count = math.ceil(model.horizon / step) + 2 * LEAD + 2
    first = _next_failure(model, age, step, grid, delay=LEAD * step).tocsr()
    renewal_kernel = _renewal_kernel(model, step, grid)
    memory = renewal_kernel.shape[1] // grid.size - 1  # The greatest lag l.
    from_past, from_now = renewal_kernel[:, : -grid.size], renewal_kernel[:, -grid.size :]
    # After a quick repair a unit can fail again within the step, so m[n] stands on both sides.
    implicit_step = np.linalg.inv(np.eye(grid.size) - from_now.toarray())
    to_pm_end = _pm_after_repair(model, step, grid, count)

    failures, pm_ends = np.zeros(count), np.zeros(count + to_pm_end.nodes.max())
    # To save memory, m is held for one block of times, after the `memory` times before it.
    block = max(memory + 1, _LEAST_BLOCK)
    m = np.zeros((memory + block, grid.size))
    with progress("Computing the curve", count) as bar:
        for start in range(0, count, block):
            length = min(block, count - start)
            first_failures, rows = np.zeros((length, grid.size)), first[start : start + length]
            first_failures[: rows.shape[0]] = rows.toarray()
            for n in range(length):
                known = first_failures[n] + from_past @ m[n : n + memory].ravel()
                m[memory + n] = implicit_step @ known
                bar.update()

            later = m[memory : memory + length] - first_failures
            failures[start : start + length] = later.sum(axis=1)
            for j in np.flatnonzero(to_pm_end.weights.any(axis=1)):
                ends = np.convolve(later[:, j], to_pm_end.weights[j])
                earliest = start + to_pm_end.nodes[j, 0]
                pm_ends[earliest : earliest + len(ends)] += ends

            m[:memory] = m[block:]
            if start + block >= first.shape[0] and abs(m[:memory]).sum() < _NEGLIGIBLE_FAILURES:
                break  # Every unit has reached its PM.
    return LaterEvents(failures, pm_ends)


def _pm_after_repair(model: CurveModel, step: float, grid: AgeGrid, count: int) -> Stencil:
    """For each age, share the probability of no more failures among the lags to the PM's end."""
    to_pm = model.until_pm(grid.ages)
    # A PM that begins after the last of the `count` times needs no exact place.
    delays = np.minimum(model.repair_time + to_pm, count * step) + model.pm_time
    lags, weights = cubic_stencil(delays / step)
    return Stencil(lags, weights * model.survival(grid.ages, to_pm)[:, None])


def _renewal_kernel(model: CurveModel, step: float, grid: AgeGrid) -> sparse.csr_array:
    """Return the matrices K side by side, from the greatest lag down to K[0]."""
    tables = [_next_failure(model, age, step, grid, delay=model.repair_time) for age in grid.ages]
    lags = max(table.shape[0] for table in tables)
    rows = np.concatenate([table.col for table in tables])
    columns = np.concatenate(
        [(lags - 1 - table.row) * grid.size + origin for origin, table in enumerate(tables)]
    )
    entries = np.concatenate([table.data for table in tables])
    return sparse.csr_array((entries, (rows, columns)), shape=(grid.size, lags * grid.size))


def _next_failure(
    model: CurveModel, age: float, step: float, grid: AgeGrid, delay: float
) -> sparse.coo_array:
    """Tabulate the failure of a run that starts at this age, after a delay.

    The row is the lag in grid steps, and the column is the age that the repair leaves.
    """
    lengths, probabilities = failing_runs(model, age, step)
    lags = cubic_stencil((delay + lengths) / step)
    ages = grid.stencil(model.after_repair(age, lengths))
    # Each run reaches 4 by 4 cells. Add up what falls in the same cell.
    entries = probabilities[:, None, None] * lags.weights[:, :, None] * ages.weights[:, None, :]
    cells = (lags.nodes[:, :, None] * grid.size + ages.nodes[:, None, :]).ravel()
    cells, index = np.unique(cells, return_inverse=True)
    sums = np.bincount(index, entries.ravel()).astype(float)
    shape = lags.nodes.max(initial=3) + 1, grid.size  # At least the four lags of one stencil.
    return sparse.coo_array((sums, np.divmod(cells, grid.size)), shape=shape)
