"""The parameters that a log leaves plausible: those whose likelihood is near enough the best.

The range of any quantity over this region is its profile-likelihood interval. Distances are
roots of the deviance, which is twice the fall in log-likelihood: in a long log they are normal
scores, and nearly linear in the parameters.
"""

import copy
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from repairlib._progress import progress
from repairlib.errors import InputError
from repairlib.fitting._calibration import Calibration
from repairlib.fitting._estimate import LOG_HUGE, PARAMETERS, Estimate
from repairlib.fitting._likelihood import MAX_SHAPE, MIN_SHAPE, Point, profile, spells_of
from repairlib.fitting._maximum import LONG, Grid, grid_for, highest, holding, no_tick, survey
from repairlib.fitting._slices import slice_points
from repairlib.fitting.rows import Floats

Range = tuple[float, float]
SHAPE, SCALE, AGE_FACTOR, PM_AGE_FACTOR, VALUE = range(5)
#: With so many failures the normal scores hold, unless the shape could be 1.
MANY_FAILURES = 100
_LIMITS = (MIN_SHAPE, MAX_SHAPE), (-LOG_HUGE, LOG_HUGE), (0.0, 1.0), (0.0, 1.0)
_DEPTH = 15.0  # No cut-off reaches this far below the plain one, in log-likelihood.


@dataclass(frozen=True)
class Region:
    """The intervals, and the one ``reach`` that bounds the region for any other quantity."""

    intervals: dict[str, Range]
    score: float
    reach: float
    _ends: dict[tuple[int, int], Point]
    _profile: "_Profile"

    def outline(self) -> Floats:
        """Points spread over its surface. Each row has the first four fields of a Point."""
        points = self._profile.copy().outline(self.reach)
        for (which, side), end in self._ends.items():  # So as to agree with the intervals.
            points = points[(2 * side - 1) * (points[:, which] - end[which]) <= 0]
        return np.unique(np.vstack([points, *(end[:4] for end in self._ends.values())]), axis=0)

    def draws(self, number: int, random: np.random.Generator) -> Iterator[Floats]:
        """Random points, in batches that share their age factors."""
        return self._profile.copy().draws(number, self.reach / self.score, random)


def region_of(fit: Estimate, level: float, calibrate: bool) -> Region:
    if level in (0, 1):
        raise InputError(f"level must lie between 0 and 1, got {level:g}. Give one like 0.95.")
    score = float(ndtri((1 + level) / 2))
    free = [PARAMETERS.index(name) for name in fit._free]
    with progress("intervals") as bar:
        surface = _Profile(fit, score**2 / 2 + _DEPTH, bar.update)
        reaches = dict.fromkeys(product(free, (0, 1)), score)
        ends = surface.ends(reaches)
        ageless = SHAPE in free and ends[SHAPE, 0].shape < 1.1 and ends[SHAPE, 1].shape > 0.9
        is_short = fit.log.failures < MANY_FAILURES or (ageless and free[-1] > SCALE)
        if calibrate and free and is_short and Calibration.is_affordable(fit):
            simulation = Calibration(fit, level)
            # The cut-off depends on the true parameters. Take the largest of the plain one, the
            # one at the estimates, and the one at the end of the interval.
            at_best = dict(zip(free, simulation.reaches(surface.best, free), strict=True))
            reaches = {end: max(score, at_best[end[0]]) for end in reaches}
            for (which, side), point in surface.ends(reaches).items():
                bar.update()
                if point[which] != _LIMITS[which][side]:
                    reaches[which, side] = max(
                        reaches[which, side], *simulation.reaches(point, [which])
                    )
            ends = surface.ends(reaches)
    intervals = {PARAMETERS[one]: _range(one, ends[one, 0], ends[one, 1]) for one in free}
    reach = score + float(np.mean([one - score for one in reaches.values()] or 0))
    return Region(intervals, score, reach, ends, surface.copy())


def _range(which: int, low: Point, high: Point) -> Range:
    """An interval of shape or scale that reaches the limit of the search has no end there."""
    if which > SCALE:
        return low[which], high[which]
    plain: Callable[[float], float] = float if which == SHAPE else math.exp
    return (
        0.0 if low[which] == _LIMITS[which][0] else plain(low[which]),
        math.inf if high[which] == _LIMITS[which][1] else plain(high[which]),
    )


class _Profile:
    """The likelihood around its maximum, down to ``depth``."""

    def __init__(self, fit: Estimate, depth: float, tick: Callable[[], object]) -> None:
        self.held, self.spells, self._tick = fit._held, spells_of(fit.log, fit.kijima), tick
        grid = grid_for(self.spells, self.held)
        if self.spells.size > LONG:
            repairs, pms = grid_for(self.spells, self.held, stride=4)
            grid = np.union1d(repairs, fit.age_factor), np.union1d(pms, fit.pm_age_factor)
        self._points = survey(self.spells, self.held, grid, depth, tick)
        self.best = highest(self._points)
        self._deepest = math.sqrt(2 * depth)
        near = self._within(self._deepest)
        self._grid: Grid = _around(grid[0], near[:, 2]), _around(grid[1], near[:, 3])
        #: In a very long log, each slice of the region is an ellipse.
        self._is_long = self.spells.size > LONG and self.spells.failures > 2_000
        self._outlined: dict[float, list[Point]] = {}
        self._found: dict[tuple[int, int, float], Point] = {}

    def copy(self) -> Self:
        """Return one with its own work space, and no progress bar."""
        other = copy.copy(self)
        other.spells, other._tick = self.spells._replace(table=self.spells.table.copy()), no_tick
        return other

    def ends(self, reaches: dict[tuple[int, int], float]) -> dict[tuple[int, int], Point]:
        """For each parameter and side (0 is low), find the outermost point within its reach."""
        return {end: self._end(*end, reach) for end, reach in reaches.items()}

    def outline(self, reach: float, turns: int = 16) -> Floats:
        """Return points spread over the surface of the region, slice by slice of the factors."""
        shares = (1 - np.cos(np.linspace(0, np.pi, self._slices))) / 2
        shapes, scales = np.isnan(self.held[:2])
        angles = np.arange(turns) * 2 * np.pi / turns
        if not (shapes and scales):
            angles = np.array([0, np.pi]) + np.pi / 2 * scales
        points = []
        if reach not in self._outlined:
            self._outlined[reach] = [self.best, *self._centres(reach, shares)]
        for centre in self._outlined[reach]:
            room = reach**2 - self._distance(centre.value) ** 2
            if room > -1e-3:  # Otherwise the slice is in a valley between peaks, or a corner.
                scores = math.sqrt(max(room, 0)) * np.array([np.cos(angles), np.sin(angles)])
                points.append(self._slice(centre, scores if room > 1e-3 else np.zeros((2, 1))))
        return np.vstack(points)

    def draws(self, number: int, spread: float, random: np.random.Generator) -> Iterator[Floats]:
        """Draw points in proportion to a likelihood made ``spread`` times as wide, by slice."""
        shares = (np.arange(self._slices) + 0.5) / self._slices
        centres = self._centres(3.3 * spread, shares)
        falls = np.array([self._distance(centre.value) for centre in centres]) / spread
        widths = np.array([min(centre.width, 1) or 1 for centre in centres])
        weights = np.cumsum(widths * np.exp((falls.min() ** 2 - falls**2) / 2))
        counts = np.diff(np.round(number * weights / weights[-1]).astype(int), prepend=0)
        for centre, count in zip(centres, counts, strict=True):
            if count:
                yield self._slice(centre, spread * random.standard_normal((2, count)))

    @property
    def _slices(self) -> int:
        return 11 if np.isnan(self.held[2:]).all() else 17

    def _slice(self, centre: Point, scores: Floats) -> Floats:
        return slice_points(self.spells, self.held, centre, scores, self._is_long)

    def _centres(self, reach: float, shares: Floats) -> list[Point]:
        """The best point of each slice, at these shares of each free factor's range."""
        axes = []
        for which in (AGE_FACTOR, PM_AGE_FACTOR):
            low = high = self.held[which]
            if math.isnan(low):
                low, high = (self._end(which, side, reach)[which] for side in (0, 1))
            axes.append(np.unique(np.clip(low + shares * (high - low), low, high)))
        centres = [self.best]
        for age_factor, pm_age_factor in product(*axes):
            self._tick()
            guess = centres[-1].shape
            centres.append(profile(self.spells, age_factor, pm_age_factor, self.held, guess))
        return centres[1:]

    def _distance(self, value: float) -> float:
        return math.sqrt(2 * max(self.best.value - value, 0))

    def _within(self, reach: float) -> Floats:
        return self._points[self._points[:, VALUE] >= self.best.value - reach**2 / 2]

    def _end(self, which: int, side: int, reach: float) -> Point:
        key = which, side, min(reach, self._deepest)
        if key not in self._found:
            if self._is_long and which <= SCALE:
                points = self.outline(key[2], turns=128)
                self._found[key] = Point(*points[points[:, which].argsort()[-side]].tolist())
            else:
                self._found[key] = self._walk(*key)
        return self._found[key]

    def _walk(self, which: int, side: int, reach: float) -> Point:
        """Walk outward from the outermost point known to be inside, so as to pass every peak."""
        tried: dict[float, Point] = {}

        def excess(value: float) -> float:
            if value not in tried:
                null = holding(self.held, self._grid, which, value)
                tried[value] = highest(survey(self.spells, *null, tick=self._tick))
            return self._distance(tried[value].value) - reach

        inside = float(np.clip(np.sort(self._within(reach)[:, which])[-side], *_LIMITS[which]))
        if excess(inside) < 0:
            for trial in self._steps(which, side, inside, reach):
                if excess(trial) > 0:
                    fine = 1e-6 * abs(trial - inside)
                    inside = float(brentq(excess, inside, trial, xtol=fine))
                    excess(inside)
                    break
                inside = trial
        return tried[inside]

    def _steps(self, which: int, side: int, value: float, reach: float) -> Iterator[float]:
        (low, high), sign = _LIMITS[which], 2 * side - 1
        step = reach / math.sqrt(self.spells.failures)
        while value != _LIMITS[which][side]:
            moved = value * math.exp(sign * step) if which == SHAPE else value + sign * step
            value, step = min(max(moved, low), high), 2 * step
            yield value


def _around(axis: Floats, values: Floats) -> Floats:
    """Cut an axis down to the stretch that holds these values, and one point on each side."""
    first, last = np.searchsorted(axis, values.min()), np.searchsorted(axis, values.max(), "right")
    return axis[max(first - 1, 0) : last + 1]
