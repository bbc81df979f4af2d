"""The global maximum of the likelihood, whose profile in the age factors can have several peaks.

A grid over both factors is scanned, and every peak that might be the highest is climbed.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import expit

from repairlib._jit import kernel
from repairlib.fitting._likelihood import CLOSED_BY, LENGTH, Held, Point, Spells, profile
from repairlib.fitting.rows import FAILURE, PM, RENEWAL, Floats

#: The values to try for the age factor, and for the PM age factor.
Grid = tuple[Floats, Floats]
_NEGLIGIBLE = 1e-8  # In log-likelihood.
_SHORT = 500  # Spells. A longer log has a smoother profile.
LONG = 50_000  # Spells. So smooth a profile needs only a coarse grid for a second look.
_BATCH = 2_000_000  # Spells that a kernel handles before Python can hear Ctrl-C.


def grid_for(spells: Spells, held: Held, stride: int = 1) -> Grid:
    """Cover each free factor's range, taking every ``stride``-th point of the finest grid."""
    factors = [(FAILURE, held.age_factor), (PM, held.pm_age_factor)]
    if all(math.isnan(value) for _, value in factors) and spells.size > _SHORT:
        stride *= 2
    repairs, pms = (
        _axis(spells, event, stride) if math.isnan(value) else np.array([value])
        for event, value in factors
    )
    return repairs, pms


def _axis(spells: Spells, event: int, stride: int) -> Floats:
    """Cover [0, 1] with steps that are even in the log odds, and so crowd toward both ends.

    Near 0 the likelihood changes until the age that is left is small beside the shortest spell.
    Near 1 it changes until a whole history of such events removes little age.
    """
    lengths, events = spells.table[LENGTH], spells.table[CLOSED_BY]
    so_far = np.cumsum(events == event)[events == RENEWAL]
    most = max(int(np.diff(so_far, prepend=0).max()), 1)
    left_behind = most if event == FAILURE and spells.kijima == 1 else 1
    shortest = lengths.min(where=lengths > 0, initial=1)
    lowest = max(math.log(shortest) - math.log(10 * left_behind), -100)
    middle = np.arange(-3.5, 3, 0.5) if event == FAILURE else np.arange(-3, 3)
    step = 1 if event == FAILURE else 2
    odds = [*np.arange(-4, lowest - 1, -step)[::-1], *middle]
    odds += [*np.arange(3, math.log(10 * most / left_behind) + 1, step)]
    return np.array([0.0, *expit(odds[stride // 2 :: stride]), 1.0])


def holding(held: Held, grid: Grid, which: int, value: float) -> tuple[Held, Grid]:
    """Hold one more parameter, given by its place in a Point."""
    single = np.array([value])
    axes = single if which == 2 else grid[0], single if which == 3 else grid[1]
    return held._replace(**{Held._fields[which]: value}), axes


def no_tick() -> None:
    """Stands in where no progress is shown."""


def survey(
    spells: Spells,
    held: Held,
    grid: Grid,
    depth: float = 0.0,
    tick: Callable[[], object] = no_tick,
    fine: float = 1e-3,
) -> Floats:
    """Return a Point in each row: the grid's, and every peak that may be within ``depth``.

    A climb ends with steps that are the share ``fine`` of the grid's.
    """
    points = np.empty((len(grid[0]) * len(grid[1]), len(Point._fields)))
    batch = max(_BATCH // spells.size, 1)
    for first in range(0, len(points), batch):
        _scan(spells, held, grid, points, first, min(first + batch, len(points)))
        tick()
    peaks = _peaks(grid, points, depth)
    tops = [_climb(spells, held, grid, points, peak, fine) for peak in peaks]
    return np.vstack([points, *tops])


def highest(points: Floats) -> Point:
    """Pick the best of a survey. Where a factor's bound is as good, that is the estimate."""
    tied = points[points[:, 4] >= points[:, 4].max() - _NEGLIGIBLE]
    for factor in (2, 3):
        for end in (0, 1):
            if (tied[:, factor] == end).any():
                tied = tied[tied[:, factor] == end]
    return Point(*tied[tied[:, 4].argmax()].tolist())


@kernel
def rough_maximum(spells: Spells, held: Held, grid: Grid) -> Point:
    """A whole survey in one kernel, to about three decimals of the log-likelihood."""
    points = np.empty((len(grid[0]) * len(grid[1]), 7))
    _scan(spells, held, grid, points, np.int64(0), len(points))
    best = _point(points, points[:, 4].argmax())
    for peak in _peaks(grid, points, 0.0):
        top = _climb(spells, held, grid, points, peak, 0.3)
        best = top if top.value > best.value else best
    return best


@kernel
def _point(points: Floats, k: int) -> Point:
    row = points[k]
    return Point(row[0], row[1], row[2], row[3], row[4], row[5], row[6])


@kernel
def _scan(spells: Spells, held: Held, grid: Grid, points: Floats, first: int, last: int) -> None:
    """Fill these rows of ``points``. The age factor runs fastest."""
    across = len(grid[0])
    for k in range(first, last):
        guess = points[k - (1 if k % across else across), 0] if k else 1.0
        point = profile(spells, grid[0][k % across], grid[1][k // across], held, guess)
        for field in range(7):
            points[k, field] = point[field]


@kernel
def _peaks(grid: Grid, points: Floats, depth: float) -> list[int]:
    across, down, best = len(grid[0]), len(grid[1]), points[:, 4].max()
    peaks = []
    for k in range(len(points)):
        value, fall, is_peak = points[k, 4], 0.0, True
        for row in range(max(k // across - 1, 0), min(k // across + 2, down)):
            for column in range(max(k % across - 1, 0), min(k % across + 2, across)):
                other = row * across + column
                lead = value - points[other, 4]
                # Of a level stretch, only the first point counts.
                is_peak &= lead > (_NEGLIGIBLE if other < k else -_NEGLIGIBLE) / 2
                fall = max(fall, lead)
        # A parabola rises above a grid point by less than the fall to the lowest neighbour. The
        # factor leaves room for the much sharper peaks that a large shape makes.
        if is_peak and fall > 0 and value + 10 * fall > best - depth + _NEGLIGIBLE:
            peaks.append(k)
    return peaks


@kernel
def _climb(spells: Spells, held: Held, grid: Grid, points: Floats, peak: int, fine: float) -> Point:
    """Fit a quadratic to points around the best, try its top, and draw the points closer."""
    best = _point(points, peak)
    spacing_a = _spacing(grid[0], peak % len(grid[0]))
    spacing_b = _spacing(grid[1], peak // len(grid[0]))
    values, size = np.empty(7), 0.5
    for _ in range(100):
        start, da, db = best, size * spacing_a, size * spacing_b
        a, b = min(max(best.age_factor, da), 1 - da), min(max(best.pm_age_factor, db), 1 - db)
        for k in range(7):
            if k < 6:
                x, y = _STENCIL[k]
            else:
                x, y = _top(values, (-a / da, (1 - a) / da), (-b / db, (1 - b) / db))
            trial_a, trial_b = _within_range(a + x * da), _within_range(b + y * db)
            if k == 0 and trial_a == start.age_factor and trial_b == start.pm_age_factor:
                values[k] = start.value
            elif 0 < k < 6 and (x and not da or y and not db):
                values[k] = values[0]
            else:
                point = profile(spells, trial_a, trial_b, held, best.shape)
                values[k] = point.value
                best = point if point.value > best.value else best
        moved = max(
            abs(best.age_factor - start.age_factor) / max(da, 1e-300),
            abs(best.pm_age_factor - start.pm_age_factor) / max(db, 1e-300),
        )
        if moved > 0.99 and best.value > start.value + _NEGLIGIBLE:
            size = min(size * moved / 2, 1.0)
        elif size <= fine:
            break
        else:
            size *= min(max(moved / 2, 0.03), 0.25) if moved else 0.125
    return best


_STENCIL = ((0.0, 0.0), (-1.0, 0.0), (1.0, 0.0), (0.0, -1.0), (0.0, 1.0), (1.0, 1.0))


@kernel
def _spacing(axis: Floats, k: int) -> float:
    return float(axis[min(k + 1, len(axis) - 1)] - axis[max(k - 1, 0)]) / 2


@kernel
def _within_range(factor: float) -> float:
    """Rounding must not leave a factor a hair from a bound that it has reached."""
    return 0.0 if factor < 1e-60 else 1.0 if factor > 1 - 1e-15 else factor


@kernel
def _top(
    values: Floats, across: tuple[float, float], down: tuple[float, float]
) -> tuple[float, float]:
    """Maximise the quadratic through the stencil, within these limits and four steps."""
    centre, left, right, below, above, corner = values[:6]
    twist = corner - right - above + centre if math.isfinite(across[1] + down[1]) else 0.0
    x = y = 0.0
    for _ in range(30 if twist else 1):
        x = _vertex((right - left) / 2 + twist * y, left + right - 2 * centre, across)
        y = _vertex((above - below) / 2 + twist * x, below + above - 2 * centre, down)
    return x, y


@kernel
def _vertex(slope: float, bend: float, limits: tuple[float, float]) -> float:
    if not abs(slope) > 0:
        return 0.0
    step = slope / -bend if bend < 0 else math.copysign(4, slope)
    # Just past a limit, so that the bound itself is tried.
    return min(max(step, limits[0] - 1e-9, -4), limits[1] + 1e-9, 4)
