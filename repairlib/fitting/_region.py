"""The confidence region: the parameters whose likelihood is near enough the maximum.

The range of any quantity over this region is that quantity's profile-likelihood interval. The
region's size is given by its radius, √(2 × the drop in log-likelihood that it allows). The lesson's
drop of 1.92 is a radius of 1.96, the normal quantile for 95%.

That radius is too small if the log has few failures, or if its shape could be 1. A bootstrap
(`_calibration`) then finds a radius for each end of each parameter's interval, unless the log has
too many rows to simulate. A bootstrap for every other quantity, such as a PM threshold, would take
too long, so those use the mean of these radii. That is an approximation, and the manual's page
"Estimates" gives the coverage that it achieves.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from repairlib._arrays import Floats
from repairlib._progress import progress
from repairlib.errors import InputError
from repairlib.fitting import _slices
from repairlib.fitting._calibration import Bootstrap, is_affordable
from repairlib.fitting._likelihood import AGE_FACTOR, LOG_SCALE, PM_AGE_FACTOR, SHAPE, Point
from repairlib.fitting._profile import LOWER, UPPER, End, ProfileLikelihood
from repairlib.fitting.estimate import PARAMETERS, Estimate

#: From this many failures the normal quantile gives the right coverage, as the simulated logs on
#: the manual's page "Estimates" show.
MANY_FAILURES = 100
#: Shapes so near 1 that age plays almost no part.
_NEARLY_AGELESS = 0.9, 1.1
#: The bootstrap may allow a larger drop in log-likelihood than the usual one, by up to this much.
#: At a level of 95% that is a radius of 5.8.
_SPARE_DEPTH = 15.0


@dataclass(frozen=True)
class Region:
    """The confidence region of a fit at one level."""

    profile: ProfileLikelihood
    ends: dict[End, Point]  # The best model at each end of each free parameter's interval.
    normal_quantile: float  # 1.96 at a level of 95%.
    radius: float  # For any quantity but a parameter: the mean of the radii of the ends.

    def intervals(self) -> dict[str, tuple[float, float]]:
        """Return the interval of each free parameter."""
        free = sorted({end.parameter for end in self.ends})
        return {
            PARAMETERS[one]: (self._value(End(one, LOWER)), self._value(End(one, UPPER)))
            for one in free
        }

    def boundary(self) -> Floats:
        """Return points spread over the boundary. Each row has the first four fields of a Point.

        They agree with the intervals: none lies beyond an end, and the ends are among them.
        """
        points = _slices.boundary(self.profile.copy(), self.radius)
        for end, point in self.ends.items():
            beyond = end.side * (points[:, end.parameter] - point[end.parameter])
            points = points[beyond <= 0]
        return np.unique(np.vstack([points, *(point[:4] for point in self.ends.values())]), axis=0)

    def draws(self, number: int, random: np.random.Generator) -> Iterator[Floats]:
        """Yield random points, in batches that share their age factors.

        They follow the likelihood, widened as much as the bootstrap widened the intervals.
        """
        widening = self.radius / self.normal_quantile
        return _slices.draws(self.profile.copy(), number, widening, random)

    def _value(self, end: End) -> float:
        """An interval of shape or scale that reaches the limit of the search is open there."""
        value = self.ends[end][end.parameter]
        if end.parameter in (SHAPE, LOG_SCALE) and value == end.limit:
            return 0.0 if end.side == LOWER else math.inf
        return math.exp(value) if end.parameter == LOG_SCALE else value


def region_of(fit: Estimate, level: float, calibrate: bool) -> Region:
    """Find the region with the normal quantile for its radius, and widen it if the log is short."""
    if not 0 < level < 1:
        raise InputError(f"level must lie between 0 and 1, got {level:g}. Give one like 0.95.")
    quantile = float(ndtri((1 + level) / 2))
    free = [PARAMETERS.index(name) for name in fit.free]
    radii = {End(parameter, side): quantile for parameter in free for side in (LOWER, UPPER)}
    with progress("intervals") as bar:
        profile = ProfileLikelihood(fit, quantile**2 / 2 + _SPARE_DEPTH, bar.update)
        ends = _find_ends(profile, radii)
        if calibrate and _needs_calibration(fit, ends) and is_affordable(fit):
            radii = _calibrated(radii, profile, Bootstrap(fit, level), bar.update)
            ends = _find_ends(profile, radii)
    excesses = [radius - quantile for radius in radii.values()]
    radius = quantile + float(np.mean(excesses)) if excesses else quantile
    return Region(profile.copy(), ends, quantile, radius)


def _find_ends(profile: ProfileLikelihood, radii: dict[End, float]) -> dict[End, Point]:
    ends = {}
    for end, radius in radii.items():
        if end.parameter in (SHAPE, LOG_SCALE) and _slices.has_quadratic_slices(profile.runs):
            # In a very long log the region is an ellipse at any fixed age factors, so points on
            # its boundary are cheap. The outermost of 128 around an ellipse is within 0.03% of
            # its end, and taking it saves a search over the factors.
            ends[end] = end.outermost(_slices.boundary(profile, radius, directions=128))
        else:
            ends[end] = profile.point_at(end, radius)
    return ends


def _needs_calibration(fit: Estimate, ends: dict[End, Point]) -> bool:
    """Wilks's theorem needs many failures, and parameters that the log can identify.

    At shape 1 age plays no part, so no log, however long, can identify an age factor.
    """
    free = {end.parameter for end in ends}
    if free and fit.log.failures < MANY_FAILURES:
        return True
    if SHAPE not in free or free.isdisjoint({AGE_FACTOR, PM_AGE_FACTOR}):
        return False
    low, high = _NEARLY_AGELESS
    return ends[End(SHAPE, LOWER)].shape < high and ends[End(SHAPE, UPPER)].shape > low


def _calibrated(
    plain: dict[End, float],
    profile: ProfileLikelihood,
    bootstrap: Bootstrap,
    on_progress: Callable[[], object],
) -> dict[End, float]:
    """The right radius depends on the true parameters, which are not known.

    So each end takes the largest of three: the plain radius, the one that is right if the
    estimates are true, and the one that is right if the best model at that end is true.
    """
    at_estimates = bootstrap.radii(profile.best, sorted({end.parameter for end in plain}))
    radii = {end: max(radius, at_estimates[end.parameter]) for end, radius in plain.items()}
    for end, point in _find_ends(profile, radii).items():
        on_progress()
        if point[end.parameter] != end.limit:  # Otherwise the interval can grow no wider.
            at_end = bootstrap.radii(point, [end.parameter])
            radii[end] = max(radii[end], at_end[end.parameter])
    return radii
