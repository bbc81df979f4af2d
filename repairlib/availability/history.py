"""The history of one unit, by plain discrete-event simulation: slow, but easy to follow.

Each run is a race between the next failure and the next PM (`eq-preventive-maintenance-race`).
``simulation.py`` does the same for many units at once.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from repairlib import _validate, ageing
from repairlib.availability.model import PMPolicy, Unit, active_policy, has_random_parts
from repairlib.errors import InputError

MOST_STOPS = 100_000


@dataclass(frozen=True)
class History:
    """The stops of one unit, up to the first that ends after the horizon.

    Attributes
    ----------
    horizon
        The time over which the unit is watched.
    stopped, restarted
        The times at which each stop began and ended.
    age_before, age_after
        The virtual age at those times.
    failed
        True for a repair, False for a PM.
    """

    horizon: float
    stopped: NDArray[np.float64]
    restarted: NDArray[np.float64]
    age_before: NDArray[np.float64]
    age_after: NDArray[np.float64]
    failed: NDArray[np.bool_]

    @property
    def failures(self) -> int:
        """The number of failures before the horizon."""
        return int(np.sum(self.failed & (self.stopped < self.horizon)))


def history(unit: Unit, pm: PMPolicy | None = None, *, horizon: float, seed: int) -> History:
    """Follow a new unit until the horizon.

    Each run uses one exponential variate. So with the same seed, different units and policies
    can be compared on common random numbers.
    """
    pm = active_policy(unit, pm) or PMPolicy(threshold=np.inf, duration=0)
    horizon = _validate.positive("horizon", horizon)
    if has_random_parts(unit, pm):
        raise InputError("A history needs a fixed age factor and fixed downtimes. Give numbers.")
    generator = np.random.default_rng(_validate.seed(seed))
    clock = ageing.CLOCKS.index(pm.clock)

    time = age = since_pm = 0.0
    stops: list[tuple[float, float, float, float, bool]] = []  # In the order of History's arrays.
    while time < horizon:
        if len(stops) == MOST_STOPS:
            raise InputError(f"The unit stops over {MOST_STOPS:,} times. Shorten the horizon.")
        variate = generator.standard_exponential()  # E of `eq-lifetimes-draw`.
        to_failure = ageing.spell_length(age, variate, unit.shape, unit.scale)
        to_pm = ageing.until_pm(age, since_pm, pm.threshold, clock)
        failed = to_failure <= to_pm
        if failed:
            run, downtime = to_failure, unit.repair_time
            age_after = ageing.after_repair(age, run, unit.age_factor, unit.kijima)
            since_pm += run
        else:
            run, downtime = to_pm, pm.duration
            age_after = ageing.after_pm(age, run, pm.age_factor)
            since_pm = 0.0
        stopped, restarted = time + run, time + run + downtime
        stops.append((stopped, restarted, age + run, age_after, failed))
        time, age = restarted, age_after
    columns = [np.array(column) for column in zip(*stops, strict=True)]
    return History(horizon, *columns)
