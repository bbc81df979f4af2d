"""Points on the boundary of the confidence region, and random points within it.

A point's deviance is twice its drop in log-likelihood from the maximum, and the region holds the
points whose deviance is at most the radius squared. The radius is that of an interval for one
quantity, about 1.96 at a level of 95%, so a quantity's range over the region is its interval.

The region is cut into slices, in each of which the two age factors are fixed. A slice's centre is
its best shape and scale. Suppose that a model expects e^y times the r failures that were seen.
It expects S / η^β, where S sums (age at the end)^β - (age at the start)^β over the runs, so
ln η = ln(best η for that β) - y / β. Putting S / η^β = r e^y into equation `eq-log-weibull` gives

    ℓ(β, η) = ℓ(β, best η for that β) - r (e^y - 1 - y).

So the deviance from the centre is a sum of two parts, one for the shape and one for y. Take the
signed root of each part as a coordinate. In these two coordinates a slice of the region is a
disc, and the likelihood is that of two independent standard normal variables. Points are chosen
there, and `_from_coordinates` turns them into shapes and scales.

Each function returns an array with a row for each point: the first four fields of a Point, which
are β, ln η, the age factor and the PM age factor. In ``held``, NaN marks a parameter that is free.
"""

import math
from collections.abc import Iterator

import numpy as np

from repairlib._arrays import Floats
from repairlib._jit import kernel
from repairlib.fitting._likelihood import (
    MAX_SHAPE,
    MIN_SHAPE,
    AgeSummary,
    Held,
    Point,
    Runs,
    log_likelihood,
    set_ages,
)
from repairlib.fitting._maximum import LONG_LOG
from repairlib.fitting._profile import ProfileLikelihood

_DRAWN_RADIUS = 3.3  # A standard normal variable lies within this 99.9% of the time.
_ON_BOUNDARY = 1e-3  # A deviance that is within the error of the intervals' ends.


def has_quadratic_slices(runs: Runs) -> bool:
    """Whether the log is so long that a slice's log-likelihood is taken to be quadratic in ln β.

    The approximation improves with the number of failures, so many runs alone are not enough.
    """
    return runs.size > LONG_LOG and runs.failures > 2_000


def boundary(profile: ProfileLikelihood, radius: float, directions: int = 16) -> Floats:
    """Return points whose root deviance is ``radius``, in so many directions around each slice."""
    if not math.isnan(profile.held.log_scale):
        angles = np.array([0, np.pi])  # Only the shape can move.
    elif not math.isnan(profile.held.shape):
        angles = np.array([0, np.pi]) + np.pi / 2  # Only the scale can.
    else:
        angles = np.arange(directions) * 2 * np.pi / directions
    circle = np.array([np.cos(angles), np.sin(angles)])

    # Cosine spacing crowds the slices toward the ends of the region, where they shrink fastest.
    shares = (1 - np.cos(np.linspace(0, np.pi, _slices_per_factor(profile.held)))) / 2
    points = []
    for centre in [profile.best, *profile.ridge(radius, shares)]:
        deviance_left = radius**2 - profile.root_deviance(centre) ** 2
        if deviance_left > _ON_BOUNDARY:
            points.append(_in_slice(profile, centre, math.sqrt(deviance_left) * circle))
        elif deviance_left > -_ON_BOUNDARY:
            points.append(_in_slice(profile, centre, np.zeros((2, 1))))
        # Any other slice misses the region: it is in a corner of the grid, or between two peaks.
    return np.vstack(points)


def draws(
    profile: ProfileLikelihood, number: int, widening: float, random: np.random.Generator
) -> Iterator[Floats]:
    """Draw points roughly in proportion to the likelihood, made ``widening`` times as wide.

    Every root deviance is divided by ``widening``. That is the region's radius over the normal
    quantile, so it is 1 unless the bootstrap widened the intervals. Within a slice, the two
    coordinates are drawn as independent normal variables with that standard deviation.

    This is stratified sampling: each slice gets its share of the points, and yields them together.
    The share is Laplace's approximation to the integral over the slice, its height times its
    width in ln β.
    """
    slices = _slices_per_factor(profile.held)
    midpoints = (np.arange(slices) + 0.5) / slices
    centres = profile.ridge(_DRAWN_RADIUS * widening, midpoints)
    roots = np.array([profile.root_deviance(centre) for centre in centres]) / widening
    heights = np.exp((roots.min() ** 2 - roots**2) / 2)
    if math.isnan(profile.held.shape):
        # The cap is for a slice that is nearly flat, where the approximation fails.
        widths = np.array([min(centre.log_shape_error, 1) for centre in centres])
    else:
        widths = np.ones(len(centres))
    cumulative = np.cumsum(widths * heights)
    counts = np.diff(np.round(number * cumulative / cumulative[-1]).astype(int), prepend=0)
    for centre, count in zip(centres, counts, strict=True):
        if count:
            yield _in_slice(profile, centre, widening * random.standard_normal((2, count)))


def _slices_per_factor(held: Held) -> int:
    """With both factors free the number is squared, so it is smaller."""
    return 11 if math.isnan(held.age_factor) and math.isnan(held.pm_age_factor) else 17


def _in_slice(profile: ProfileLikelihood, centre: Point, coordinates: Floats) -> Floats:
    runs = profile.runs
    return _from_coordinates(runs, profile.held, centre, coordinates, has_quadratic_slices(runs))


@kernel
def _from_coordinates(
    runs: Runs, held: Held, centre: Point, coordinates: Floats, is_quadratic: bool
) -> Floats:
    """Turn coordinates within one slice into parameters.

    Each column of ``coordinates`` is a point: its signed root deviance in the shape, and that in y.
    The first fixes β, and with it the best η. The second fixes y, which then moves ln η by -y / β.

    At the centre, ``log_shape_error`` is the standard error of ln β, and ``scale_slope`` is
    d ln η / d ln β of the best scale. The first is 0 if the shape is held, and the second if the
    scale is, so a held parameter does not move.
    """
    points = np.empty((coordinates.shape[1], 4))
    if is_quadratic:
        ages = AgeSummary(0.0, 0.0)  # They are not needed, and are dear in so long a log.
    else:
        ages = set_ages(runs, centre.age_factor, centre.pm_age_factor)
    lowest, highest = math.log(MIN_SHAPE / centre.shape), math.log(MAX_SHAPE / centre.shape)
    for k in range(len(points)):
        # The offset of ln β from the centre is first taken from the quadratic approximation.
        target = coordinates[0, k]
        offset = min(max(target * centre.log_shape_error, lowest), highest)
        shape = centre.shape * math.exp(offset)
        log_scale = centre.log_scale + centre.scale_slope * offset

        if not is_quadratic and abs(offset) >= 1e-6:
            for _ in range(20):  # Newton's method. The root deviance has the slope -score / root.
                shape = centre.shape * math.exp(offset)
                here = log_likelihood(runs, ages, shape, held.log_scale)
                log_scale = here.log_scale
                root = math.sqrt(2 * max(centre.log_likelihood - here.value, 1e-30))
                improved = offset + (root - abs(target)) * root / here.score
                if not improved * offset > 0:  # The step must not cross the centre.
                    improved = offset / 2
                improved = min(max(improved, lowest), highest)
                if abs(improved - offset) < 1e-7:
                    break
                offset = improved

        if math.isnan(held.log_scale):  # The deviance in y is 2 r (e^y - 1 - y).
            log_scale -= _solve_for_y(coordinates[1, k] / math.sqrt(runs.failures)) / shape
        points[k, 0], points[k, 1] = shape, log_scale
        points[k, 2], points[k, 3] = centre.age_factor, centre.pm_age_factor
    return points


@kernel
def _solve_for_y(root: float) -> float:
    """Solve e^y - 1 - y = root² / 2 by Newton's method, for the y with the sign of ``root``."""
    y = root
    if abs(root) > 1e-6:  # Below that the guess is exact enough, and the slope is nearly 0.
        for _ in range(20):
            y -= (math.expm1(y) - y - root**2 / 2) / math.expm1(y)
    return y
