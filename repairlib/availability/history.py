"""The story of one unit, event by event: slow, but easy to follow."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from repairlib import _validate, ageing
from repairlib.availability.model import PMPolicy, Unit, active_policy, is_random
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
    """Follow a new unit. With one seed, the n-th spell of every unit has the same luck."""
    pm = active_policy(unit, pm) or PMPolicy(np.inf, 0)
    horizon = _validate.positive("horizon", horizon)
    if any(map(is_random, (unit.age_factor, unit.repair_time, pm.duration))):
        raise InputError("A history needs a fixed age factor and fixed downtimes. Give numbers.")
    generator = np.random.default_rng(_validate.seed(seed))
    clock = ageing.CLOCKS.index(pm.clock)
    time = age = since_pm = 0.0
    stops: list[tuple[float, float, float, float, bool]] = []
    while time < horizon:
        if len(stops) == MOST_STOPS:
            raise InputError(f"The unit stops over {MOST_STOPS:,} times. Shorten the horizon.")
        spell = ageing.spell_length(age, generator.standard_exponential(), unit.shape, unit.scale)
        due = ageing.until_pm(age, since_pm, pm.threshold, clock)
        if failed := spell <= due:
            after = ageing.after_repair(age, spell, unit.age_factor, unit.kijima)
            downtime, since_pm = unit.repair_time, since_pm + spell
        else:
            spell, after = due, ageing.after_pm(age, due, pm.age_factor)
            downtime, since_pm = pm.duration, 0.0
        stops.append((time + spell, time + spell + downtime, age + spell, after, failed))
        time, age = time + spell + downtime, after
    return History(horizon, *map(np.array, zip(*stops, strict=True)))
