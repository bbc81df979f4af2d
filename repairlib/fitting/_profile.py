"""Profile-likelihood intervals.

The profile likelihood of one parameter is the likelihood maximised over all the others. Its
interval holds the values at which that is near enough the overall maximum. Nearness is measured
by the root deviance, √(2 × the drop in log-likelihood), and the largest that an interval allows
is called its radius. In a long log the root deviance at the true value is distributed as the
absolute value of a standard normal variable (Wilks's theorem), so a radius of 1.96 gives a 95%
interval. On each side of the maximum it is nearly linear in the parameter, which suits a root
finder.

A Point holds the shape β, the logarithm of the scale η, the age factor and the PM age factor, in
that order, and then their log-likelihood (`eq-log-weibull`). ``held`` has the same four parameters,
with NaN for each that is free. To maximise, ``search`` tries a grid over the two age factors, with
the best shape and scale at each point, and then refines the peaks of the grid.
"""

import copy
import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import brentq

from repairlib._arrays import Floats
from repairlib.fitting._likelihood import (
    AGE_FACTOR,
    LOG_HUGE,
    LOG_LIKELIHOOD,
    MAX_SHAPE,
    MIN_SHAPE,
    PM_AGE_FACTOR,
    SHAPE,
    Point,
    best_at,
    runs_of,
)
from repairlib.fitting._maximum import (
    COARSE_STRIDE,
    LONG_LOG,
    Grid,
    best_of,
    grid_for,
    holding,
    no_progress,
    search,
)
from repairlib.fitting.estimate import Estimate

LOWER, UPPER = -1, 1
#: The range that is searched, for each parameter in the order of a Point.
_RANGES = (MIN_SHAPE, MAX_SHAPE), (-LOG_HUGE, LOG_HUGE), (0.0, 1.0), (0.0, 1.0)


class End(NamedTuple):
    """Names one end of one parameter's interval."""

    parameter: int  # Its place in a Point.
    side: int  # LOWER or UPPER, which is also the sign of a step outward.

    @property
    def limit(self) -> float:
        """The value at which the search stops on this side."""
        lowest, highest = _RANGES[self.parameter]
        return lowest if self.side == LOWER else highest

    def outermost(self, points: Floats) -> Point:
        """Pick the row that lies farthest out on this side."""
        return Point(*points[(self.side * points[:, self.parameter]).argmax()].tolist())


class ProfileLikelihood:
    """The likelihood of a fit's model, from its maximum down to ``depth`` below that.

    ``depth`` is a drop in log-likelihood. Peaks lower than that are ignored, and a radius greater
    than √(2 × depth) is reduced to it.
    """

    def __init__(self, fit: Estimate, depth: float, on_progress: Callable[[], object]) -> None:
        self.held = fit.held_values
        self.runs = runs_of(fit.log, fit.kijima)
        self._on_progress = on_progress
        self._largest_radius = math.sqrt(2 * depth)

        grid = self._first_grid(fit)
        # Each row is a Point: first those of the grid, and then the refined peaks.
        self._points = search(self.runs, self.held, grid, depth=depth, on_progress=on_progress)
        self.best = best_of(self._points)
        # Later searches need only the part of the grid where the likelihood is high enough.
        near = self._points_within(self._largest_radius)
        self._grid = Grid(
            _part_around(grid.age_factors, near[:, AGE_FACTOR]),
            _part_around(grid.pm_age_factors, near[:, PM_AGE_FACTOR]),
        )
        self._known_ends: dict[tuple[End, float], Point] = {}
        self._known_ridges: dict[tuple[float, ...], list[Point]] = {}

    def copy(self) -> Self:
        """Return one that another thread may use, with no progress bar.

        Evaluating the likelihood writes virtual ages into ``runs.table``, so that is not shared.
        """
        other = copy.copy(self)
        other.runs = self.runs._replace(table=self.runs.table.copy())
        other._on_progress = no_progress
        return other

    def root_deviance(self, point: Point) -> float:
        return math.sqrt(2 * max(self.best.log_likelihood - point.log_likelihood, 0))

    def point_at(self, end: End, radius: float) -> Point:
        """Return the best model at this end of the interval with this radius."""
        radius = min(radius, self._largest_radius)
        if (end, radius) not in self._known_ends:
            self._known_ends[end, radius] = self._find_end(end, radius)
        return self._known_ends[end, radius]

    def ridge(self, radius: float, shares: Floats) -> list[Point]:
        """Return the best shape and scale at each point of a grid over the free age factors.

        The grid's values lie at these ``shares`` of the way across each factor's interval.
        """
        key = (radius, *shares)
        if key not in self._known_ridges:
            age_factors = self._across_interval(AGE_FACTOR, radius, shares)
            pm_age_factors = self._across_interval(PM_AGE_FACTOR, radius, shares)
            points, guess = [], self.best.shape
            for age_factor, pm_age_factor in product(age_factors, pm_age_factors):
                self._on_progress()
                points.append(best_at(self.runs, age_factor, pm_age_factor, self.held, guess))
                guess = points[-1].shape
            self._known_ridges[key] = points
        return self._known_ridges[key]

    def _first_grid(self, fit: Estimate) -> Grid:
        """A long log gets a coarse grid, to which the estimates are added lest it miss the peak."""
        if self.runs.size <= LONG_LOG:
            return grid_for(self.runs, self.held)
        coarse = grid_for(self.runs, self.held, COARSE_STRIDE)
        return Grid(
            np.union1d(coarse.age_factors, fit.age_factor),
            np.union1d(coarse.pm_age_factors, fit.pm_age_factor),
        )

    def _points_within(self, radius: float) -> Floats:
        lowest = self.best.log_likelihood - radius**2 / 2
        return self._points[self._points[:, LOG_LIKELIHOOD] >= lowest]

    def _across_interval(self, factor: int, radius: float, shares: Floats) -> Floats:
        if not math.isnan(self.held[factor]):
            return np.array([self.held[factor]])
        low = self.point_at(End(factor, LOWER), radius)[factor]
        high = self.point_at(End(factor, UPPER), radius)[factor]
        return np.unique(np.clip(low + shares * (high - low), low, high))

    def _find_end(self, end: End, radius: float) -> Point:
        """Step outward until the root deviance passes the radius, and then use Brent's method.

        The steps begin at the outermost point known to be inside, and not at the maximum, so
        that the interval takes in every peak that is high enough.
        """
        profile: dict[float, Point] = {}

        def excess(value: float) -> float:
            """Return the root deviance at this value minus the radius. It is negative inside."""
            if value not in profile:
                held, grid = holding(self.held, self._grid, end.parameter, value)
                points = search(self.runs, held, grid, on_progress=self._on_progress)
                profile[value] = best_of(points)
            return self.root_deviance(profile[value]) - radius

        start = end.outermost(self._points_within(radius))[end.parameter]
        inside = float(np.clip(start, *_RANGES[end.parameter]))
        if excess(inside) >= 0:  # Brent's method needs a point strictly inside, and this is not.
            return profile[inside]
        for trial in self._steps_outward(end, inside, radius):
            if excess(trial) > 0:
                root = float(brentq(excess, inside, trial, xtol=1e-6 * abs(trial - inside)))
                excess(root)  # Makes sure that the profile holds this very value.
                return profile[root]
            inside = trial
        return profile[inside]  # The interval reaches the limit of the search.

    def _steps_outward(self, end: End, value: float, radius: float) -> Iterator[float]:
        """Double the step each time. With r failures, a standard error is of the order 1 / √r."""
        lowest, highest = _RANGES[end.parameter]
        step = end.side * radius / math.sqrt(self.runs.failures)
        while value != end.limit:
            moved = value * math.exp(step) if end.parameter == SHAPE else value + step
            value, step = min(max(moved, lowest), highest), 2 * step
            yield value


def _part_around(axis: Floats, values: Floats) -> Floats:
    """Cut an axis down to the stretch that holds these values, and one point on each side."""
    first = int(np.searchsorted(axis, values.min()))
    last = int(np.searchsorted(axis, values.max(), "right"))
    return axis[max(first - 1, 0) : last + 1]
