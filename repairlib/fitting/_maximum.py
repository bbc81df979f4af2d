"""The global maximum of the likelihood over the two age factors.

At given factors, `best_at` finds the best shape and scale. The profile likelihood that this leaves
can have several peaks, so a local optimiser alone may stop on the wrong one. The method here is a
grid search with multistart: evaluate a grid over both factors, and refine every local maximum of
the grid that might be the highest. A factor that is held has a grid of one value.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from repairlib._arrays import Floats
from repairlib._jit import kernel, rule
from repairlib.fitting._likelihood import (
    AGE_FACTOR,
    CLOSED_BY,
    LENGTH,
    LOG_LIKELIHOOD,
    LOG_SCALE,
    PM_AGE_FACTOR,
    SHAPE,
    Held,
    Point,
    Runs,
    best_at,
)
from repairlib.fitting.rows import FAILURE, PM, RENEWAL

# The longer a log, the smoother its profile, and the coarser a grid will do.
_SHORT_LOG = 500  # Past this many runs, a grid over both factors takes every second value.
LONG_LOG = 50_000  # Past this many, intervals and rival models use COARSE_STRIDE.
COARSE_STRIDE = 4

# A refinement ends when its steps are this share of the grid's spacing.
FINE, COARSE, _ROUGH = 1e-3, 0.03, 0.3

_NEGLIGIBLE = 1e-8  # A difference in log-likelihood that may be only rounding.
_BATCH = 2_000_000  # The runs that a kernel handles before Python can hear Ctrl-C.
_FIELDS = len(Point._fields)


class Grid(NamedTuple):
    """The values to try. Its points are numbered with the age factor running fastest."""

    age_factors: Floats
    pm_age_factors: Floats


def grid_for(runs: Runs, held: Held, stride: int = 1) -> Grid:
    """Cover each free factor's range, taking every ``stride``-th value of the finest grid."""
    if math.isnan(held.age_factor) and math.isnan(held.pm_age_factor) and runs.size > _SHORT_LOG:
        stride *= 2

    def axis(event: int, value: float) -> Floats:
        return _axis(runs, event, stride) if math.isnan(value) else np.array([value])

    return Grid(axis(FAILURE, held.age_factor), axis(PM, held.pm_age_factor))


def _axis(runs: Runs, event: int, stride: int) -> Floats:
    """Cover [0, 1] with steps that are even in the log odds, and so crowd toward both ends.

    Near 0 the likelihood goes on changing until the age that is left is a tenth of the shortest
    run. Near 1 it does so until a whole history of such events removes a tenth of a run's age.
    The tests hold the spacing to a much finer grid.
    """
    lengths, events = runs.table[LENGTH], runs.table[CLOSED_BY]
    events_by_renewal = np.cumsum(events == event)[events == RENEWAL]
    most_events = max(int(np.diff(events_by_renewal, prepend=0).max()), 1)
    shortest = lengths.min(where=lengths > 0, initial=1)
    # Under Kijima I what the repairs leave adds up, and each of them acts on one run only.
    adding_up = most_events if event == FAILURE and runs.kijima == 1 else 1
    lowest = max(math.log(shortest) - math.log(10 * adding_up), -100)  # At most 100 values.
    highest = math.log(10 * most_events / adding_up)

    if event == FAILURE:
        middle, tail_step = np.arange(-3.5, 3, 0.5), 1
    else:  # The profile is smoother in the PM age factor.
        middle, tail_step = np.arange(-3, 3), 2
    lower_tail = np.arange(-4, lowest - 1, -tail_step)[::-1]
    upper_tail = np.arange(3, highest + 1, tail_step)
    log_odds = np.concatenate([lower_tail, middle, upper_tail])
    return np.array([0.0, *expit(log_odds[stride // 2 :: stride]), 1.0])


@rule
def holding(held: Held, grid: Grid, parameter: int, value: float) -> tuple[Held, Grid]:
    """Hold one more parameter, which is given by its place in a Point."""
    return Held(
        value if parameter == SHAPE else held.shape,
        value if parameter == LOG_SCALE else held.log_scale,
        value if parameter == AGE_FACTOR else held.age_factor,
        value if parameter == PM_AGE_FACTOR else held.pm_age_factor,
    ), Grid(
        np.full(1, value) if parameter == AGE_FACTOR else grid.age_factors,
        np.full(1, value) if parameter == PM_AGE_FACTOR else grid.pm_age_factors,
    )


def no_progress() -> None:
    """Stands in for the ``update`` of a progress bar."""


def search(
    runs: Runs,
    held: Held,
    grid: Grid,
    *,
    depth: float = 0.0,
    tolerance: float = FINE,
    on_progress: Callable[[], object] = no_progress,
) -> Floats:
    """Return an array with a Point in each row: those of the grid, and then the refined peaks.

    A peak is refined if it may come within ``depth`` of the greatest log-likelihood.
    """
    points = np.empty((len(grid.age_factors) * len(grid.pm_age_factors), _FIELDS))
    batch = max(_BATCH // runs.size, 1)
    for first in range(0, len(points), batch):
        _evaluate_grid(runs, held, grid, points, first, min(first + batch, len(points)))
        on_progress()
    peaks = _peaks(grid, points, depth)
    refined = [_refine(runs, held, grid, points, peak, tolerance) for peak in peaks]
    return np.vstack([points, *refined])


def best_of(points: Floats) -> Point:
    """Pick the best point of a search. Where a factor's bound is as good, that is the estimate."""
    values = points[:, LOG_LIKELIHOOD]
    tied = points[values >= values.max() - _NEGLIGIBLE]
    for factor in (AGE_FACTOR, PM_AGE_FACTOR):
        for bound in (0, 1):
            at_bound = tied[:, factor] == bound
            if at_bound.any():
                tied = tied[at_bound]
    return Point(*tied[tied[:, LOG_LIKELIHOOD].argmax()].tolist())


@kernel
def rough_maximum(runs: Runs, held: Held, grid: Grid) -> Point:
    """Search inside a kernel, for the bootstrap, to about three decimals of the log-likelihood."""
    points = np.empty((len(grid.age_factors) * len(grid.pm_age_factors), _FIELDS))
    # A plain 0 would make Numba compile a second version of the kernel, for that constant.
    _evaluate_grid(runs, held, grid, points, np.int64(0), len(points))
    best = _point_in_row(points, points[:, LOG_LIKELIHOOD].argmax())
    for peak in _peaks(grid, points, 0.0):
        refined = _refine(runs, held, grid, points, peak, _ROUGH)
        if refined.log_likelihood > best.log_likelihood:
            best = refined
    return best


@kernel
def _point_in_row(points: Floats, k: int) -> Point:
    row = points[k]
    return Point(row[0], row[1], row[2], row[3], row[4], row[5], row[6])


@kernel
def _evaluate_grid(
    runs: Runs, held: Held, grid: Grid, points: Floats, first: int, last: int
) -> None:
    """Fill these rows of ``points``. Each starts from the shape that a neighbour found."""
    columns = len(grid.age_factors)
    for k in range(first, last):
        row, column = k // columns, k % columns
        neighbour = k - 1 if column > 0 else k - columns
        guess = points[neighbour, SHAPE] if k > 0 else 1.0
        point = best_at(runs, grid.age_factors[column], grid.pm_age_factors[row], held, guess)
        for field in range(_FIELDS):
            points[k, field] = point[field]


@kernel
def _peaks(grid: Grid, points: Floats, depth: float) -> list[int]:
    """List the local maxima of the grid that may come within ``depth`` of the best."""
    columns, rows = len(grid.age_factors), len(grid.pm_age_factors)
    values = points[:, LOG_LIKELIHOOD]
    worth_refining = values.max() - depth + _NEGLIGIBLE
    peaks = []
    for k in range(len(points)):
        is_peak, largest_drop = True, 0.0
        for row in range(max(k // columns - 1, 0), min(k // columns + 2, rows)):
            for column in range(max(k % columns - 1, 0), min(k % columns + 2, columns)):
                neighbour = row * columns + column
                drop = values[k] - values[neighbour]
                # Of a level stretch, only the first point counts.
                needed = _NEGLIGIBLE / 2 if neighbour < k else -_NEGLIGIBLE / 2
                is_peak = is_peak and drop > needed
                largest_drop = max(largest_drop, drop)
        # A parabola rises above a grid point by less than the drop to the lowest neighbour. The
        # factor of 10 leaves room for the much sharper peaks that a large shape makes.
        if is_peak and largest_drop > 0 and values[k] + 10 * largest_drop > worth_refining:
            peaks.append(k)
    return peaks


#: Six points fix a quadratic in two variables: the centre, a step each way, and one corner.
_STENCIL = ((0.0, 0.0), (-1.0, 0.0), (1.0, 0.0), (0.0, -1.0), (0.0, 1.0), (1.0, 1.0))
_TRUSTED_STEPS = 4.0  # How far from its centre the quadratic is followed.


@kernel
def _refine(
    runs: Runs, held: Held, grid: Grid, points: Floats, peak: int, tolerance: float
) -> Point:
    """Find a local maximum by a derivative-free trust-region method.

    Each round evaluates a stencil around the best point, and then the maximum of the quadratic
    through it. The age factor is a and the PM age factor b. The step of one that is held is 0.
    """
    best = _point_in_row(points, peak)
    spacing_a = _spacing(grid.age_factors, peak % len(grid.age_factors))
    spacing_b = _spacing(grid.pm_age_factors, peak // len(grid.age_factors))
    values = np.empty(len(_STENCIL) + 1)
    radius = 0.5  # The length of a step, as a share of the grid's spacing.
    for _ in range(100):  # It takes fewer than ten as a rule.
        start = best
        step_a, step_b = radius * spacing_a, radius * spacing_b
        # Beside a bound the centre moves inward, so that the stencil lies within [0, 1].
        centre_a = min(max(start.age_factor, step_a), 1 - step_a)
        centre_b = min(max(start.pm_age_factor, step_b), 1 - step_b)
        for k in range(len(values)):
            if k < len(_STENCIL):
                x, y = _STENCIL[k]
                if (x != 0 and step_a == 0) or (y != 0 and step_b == 0):
                    values[k] = values[0]  # A held factor cannot move.
                    continue
            else:
                x, y = _quadratic_maximum(values, centre_a, step_a, centre_b, step_b)
            a, b = _within_range(centre_a + x * step_a), _within_range(centre_b + y * step_b)
            if k == 0 and a == start.age_factor and b == start.pm_age_factor:
                values[k] = start.log_likelihood
                continue
            point = best_at(runs, a, b, held, best.shape)
            values[k] = point.log_likelihood
            if point.log_likelihood > best.log_likelihood:
                best = point

        steps_moved = max(
            abs(best.age_factor - start.age_factor) / max(step_a, 1e-300),
            abs(best.pm_age_factor - start.pm_age_factor) / max(step_b, 1e-300),
        )
        if steps_moved > 0.99 and best.log_likelihood > start.log_likelihood + _NEGLIGIBLE:
            radius = min(radius * steps_moved / 2, 1.0)  # Still on the way: keep pace.
        elif radius <= tolerance:
            break
        elif steps_moved > 0:  # The maximum is inside the stencil. A short move means it is near.
            radius *= min(max(steps_moved / 2, 0.03), 0.25)
        else:
            radius *= 0.125
    return best


@kernel
def _spacing(axis: Floats, k: int) -> float:
    """Return half the distance between the neighbours of a value."""
    return float(axis[min(k + 1, len(axis) - 1)] - axis[max(k - 1, 0)]) / 2


@kernel
def _within_range(factor: float) -> float:
    """Clip to [0, 1], and leave no factor a rounding error away from a bound.

    Floats are far denser near 0 than near 1. The least value of any grid, e^-100, is above 1e-60.
    """
    if factor < 1e-60:
        return 0.0
    return 1.0 if factor > 1 - 1e-15 else factor


@kernel
def _quadratic_maximum(
    values: Floats, centre_a: float, step_a: float, centre_b: float, step_b: float
) -> tuple[float, float]:
    """Maximise the quadratic through the stencil, by coordinate ascent. The answer is in steps."""
    centre, left, right, below, above, corner = values[: len(_STENCIL)]
    slope_x, curvature_x = (right - left) / 2, left + right - 2 * centre
    slope_y, curvature_y = (above - below) / 2, below + above - 2 * centre
    mixed_partial = corner - right - above + centre if step_a > 0 and step_b > 0 else 0.0
    x = y = 0.0
    for _ in range(30 if mixed_partial else 1):
        x = _parabola_maximum(slope_x + mixed_partial * y, curvature_x, centre_a, step_a)
        y = _parabola_maximum(slope_y + mixed_partial * x, curvature_y, centre_b, step_b)
    return x, y


@kernel
def _parabola_maximum(slope: float, curvature: float, centre: float, step: float) -> float:
    """Return how many steps from the centre a parabola is highest, for a factor within [0, 1]."""
    if step == 0 or not abs(slope) > 0:
        return 0.0
    steps = -slope / curvature if curvature < 0 else math.copysign(_TRUSTED_STEPS, slope)
    # The limits lie just past the bounds, so that a bound itself is tried in spite of rounding.
    lowest = max(-centre / step - 1e-9, -_TRUSTED_STEPS)
    highest = min((1 - centre) / step + 1e-9, _TRUSTED_STEPS)
    return min(max(steps, lowest), highest)
