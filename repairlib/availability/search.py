"""The best PM threshold by golden-section search on the simulation (section 2.6)."""

import math
import secrets
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from repairlib import _validate
from repairlib.availability.model import Clock, PMPolicy, Quantity, Unit
from repairlib.availability.simulation import simulate_availability
from repairlib.errors import InputError

#: The share of the interval that each step keeps. With this one, an inner point can be used again.
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Search:
    """The best threshold that a search tried, its availability, and every trial in order."""

    threshold: float
    availability: float
    trials: dict[float, float]


def golden_section(
    objective: Callable[[float], float], low: float, high: float, tolerance: float
) -> dict[float, float]:
    """Maximise a function with one peak by golden-section search, and return every value computed.

    Of two inner points, the lower one and all beyond it cannot hold the peak, and are dropped.
    """
    trials: dict[float, float] = {}
    left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    # Counting the steps beforehand ends the search even where floats cannot resolve the tolerance.
    steps = max(1, math.ceil(math.log(tolerance / (high - low), _GOLDEN)))
    for _ in range(steps):
        for point in (left, right):
            if point not in trials:
                trials[point] = objective(point)
        if trials[left] >= trials[right]:
            high, right = right, left
            left = high - _GOLDEN * (high - low)
        else:
            low, left = left, right
            right = low + _GOLDEN * (high - low)
    return trials


def search_threshold(
    unit: Unit,
    *,
    duration: Quantity,
    bounds: tuple[float, float],
    clock: Clock = "age",
    tolerance: float | None = None,
    horizon: float | None = None,
    points: int = 50_000,
    replications: int = 20_000,
    seed: int | None = None,
) -> Search:
    """Search between two thresholds for the greatest simulated long-run availability.

    Every trial uses common random numbers, and averages the curve after the first tenth of the
    horizon, so that two trials differ by their thresholds and hardly by chance. The search
    assumes one peak between the bounds. ``optimal_pm`` assumes nothing and is far quicker.

    Parameters
    ----------
    unit, duration, clock
        The unit, and the downtime and clock of its PM.
    bounds
        The least and the greatest threshold to consider.
    tolerance
        The width at which the search stops. By default, 1/200 of the width of ``bounds``.
    horizon, points, replications, seed
        For each simulation. The horizon is by default 200 times the unit's scale.
    """
    _validate.instance("unit", unit, Unit)
    given = bounds if isinstance(bounds, Iterable) else ()
    limits = [_validate.non_negative("bounds", bound) for bound in given]
    if len(limits) != 2 or limits[0] >= limits[1]:
        raise InputError(f"bounds is {bounds!r}. Give two thresholds as (low, high).")
    low, high = limits
    width = (high - low) / 200 if tolerance is None else _validate.positive("tolerance", tolerance)
    common_seed = secrets.randbits(64) if seed is None else seed

    def long_run_average(threshold: float) -> float:
        pm = PMPolicy(threshold, duration, clock)
        curve = simulate_availability(
            unit, pm, horizon=horizon, points=points, replications=replications, seed=common_seed
        )
        return float(curve.availability[len(curve.times) // 10 :].mean())

    trials = golden_section(long_run_average, low, high, width)
    best = max(trials, key=trials.__getitem__)
    return Search(best, trials[best], trials)
