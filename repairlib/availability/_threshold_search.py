"""The search of ``optimal_pm`` over all thresholds: branch and bound, and then Brent's method.

The cost rate (`eq-policies-reward`) is not known to have a single minimum, and it is flat wherever
PM is out of reach. So a local search is not enough. But on a wearing unit, a higher threshold means
more failures and fewer PMs. So no threshold in an interval costs less than the failures of its
lower end together with the PMs of its upper end. That is the bound. An interval that it cannot rule
out is *open*. Open intervals are split until the rates vary little across each. Brent's method then
refines every local minimum among their ends.

The variable is x = ln(τ / η), from -inf to inf.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from scipy.optimize import minimize_scalar

from repairlib.availability.rates import Rates
from repairlib.errors import AccuracyError

#: The limit of the rates as the threshold nears 0.
CONSTANT_PM = Rates(failures=0.0, pms=math.inf)
#: PM pays only if it saves more than this share of the cost. It is the accuracy of the solvers.
_LEAST_SAVING = 1e-8
#: Beyond this |x|, the threshold comes close to the range of a double.
_FARTHEST = 600.0


class Trial(NamedTuple):
    log_threshold: float
    rates: Rates


class ThresholdSearch:
    """Holds the rates at every x that has been tried, starting with the two limits."""

    def __init__(
        self,
        rates_at: Callable[[float], Rates],
        cost_rate: Callable[[Rates], float],
        without_pm: Rates,
        shape: float,
    ) -> None:
        self._rates_at, self._cost_rate, self._shape = rates_at, cost_rate, shape
        self._tried = {-math.inf: CONSTANT_PM, math.inf: without_pm}

    def minimise(self, start: float) -> Trial:
        """Return the best x with its rates. It is inf if PM cannot pay."""
        self._cost(start)
        while wide := [one for one in self._open_intervals() if self._is_wide(*one)]:
            low, high = wide[0]
            self._cost(self._split_point(low, high, start))
        self._refine_local_minima()

        best = min(sorted(filter(math.isfinite, self._tried)), key=self._cost)
        if self._cost(best) < self._cost(math.inf) * (1 - _LEAST_SAVING):
            return Trial(best, self._tried[best])
        return Trial(math.inf, self._tried[math.inf])

    def _cost(self, x: float) -> float:
        """Return the cost rate at x, and add x to those tried."""
        if x not in self._tried:
            self._tried[x] = self._rates_at(x)
        return self._cost_rate(self._tried[x])

    def _open_intervals(self) -> list[tuple[float, float]]:
        incumbent = min(map(self._cost, self._tried))
        intervals = []
        for low, high in pairwise(sorted(self._tried)):
            bound = self._cost_rate(Rates(self._tried[low].failures, self._tried[high].pms))
            if bound < incumbent * (1 - _LEAST_SAVING):
                intervals.append((low, high))
        return intervals

    def _is_wide(self, low: float, high: float) -> bool:
        """Tell whether an interval could hide a minimum from its ends. This is a rule of thumb."""
        if math.isinf(high - low):
            return True
        if high - low <= 1e-3 / self._shape:  # H(τ) changes by a thousandth at most.
            return False
        at_low, at_high = self._tried[low], self._tried[high]
        return at_high.failures > 2 * at_low.failures or at_low.pms > 3 * at_high.pms

    def _split_point(self, low: float, high: float, start: float) -> float:
        """Bisect a finite interval. Into an infinite one, double the distance from the start."""
        least_step = 0.7 / self._shape  # Doubles or halves H(τ).
        if math.isinf(low):
            x = high - max(start - high, least_step)
        elif math.isinf(high):
            x = low + max(low - start, least_step)
        else:
            x = (low + high) / 2
        if abs(x) > _FARTHEST:
            raise AccuracyError(
                "The best threshold is too far from the scale to compute. Check that the times "
                "and the costs are in matching units."
            )
        return x

    def _refine_local_minima(self) -> None:
        """Search around each end of an open interval that costs no more than its two neighbours."""
        points = sorted(self._tried)
        ends = {x for interval in self._open_intervals() for x in interval}
        for below, x, above in zip(points, points[1:], points[2:], strict=False):
            if x in ends and self._cost(x) <= min(self._cost(below), self._cost(above)):
                low = below if below in ends else x
                high = above if above in ends else x
                # Its result is not needed, because every point that it tries is recorded.
                minimize_scalar(
                    self._cost, bounds=(low, high), method="bounded", options={"xatol": 1e-6}
                )
