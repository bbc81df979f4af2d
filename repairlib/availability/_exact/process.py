"""What the long-run solvers need to know: a unit and its policy, without the downtimes.

A unit does not age while it is down, so its rates of failures and PMs in running time do not depend
on them (`eq-random-limit`). ``limit.py`` chooses a solver by the properties below.
"""

import math
from typing import NamedTuple

from repairlib.availability._exact.factors import PERFECT_REPAIR, AgeFactors
from repairlib.availability.model import Clock, PMPolicy, Unit


class Process(NamedTuple):
    """The virtual-age process of a unit, in running time. The defaults mean no PM."""

    shape: float
    scale: float
    kijima: int
    factors: AgeFactors  #: The age factor a of a repair, fixed or random.
    clock: Clock = "periodic"
    threshold: float = math.inf
    pm_age_factor: float = 0.0  #: b

    @classmethod
    def of(cls, unit: Unit, pm: PMPolicy | None, factors: AgeFactors) -> "Process":
        shape, scale, kijima = unit.shape, unit.scale, unit.kijima
        if pm is None:
            return cls(shape, scale, kijima, factors).without_pm()
        # At shape 1 the hazard is constant. If no clock reads the age, it may as well stay at 0.
        if shape == 1 and pm.clock != "age":
            return cls(shape, scale, kijima, PERFECT_REPAIR, pm.clock, pm.threshold, 0.0)
        return cls(shape, scale, kijima, factors, pm.clock, pm.threshold, pm.age_factor)

    def without_pm(self) -> "Process":
        factors = PERFECT_REPAIR if self.shape == 1 else self.factors
        return Process(self.shape, self.scale, self.kijima, factors)

    @property
    def log_threshold(self) -> float:
        """Return ln(τ / η). The ratio itself could overflow."""
        return math.log(self.threshold) - math.log(self.scale)

    @property
    def follows_kijima2(self) -> bool:
        """Tell whether a repair leaves a times the age at failure (`eq-kijima-2`).

        Kijima I does the same if repair is minimal, or if every stop makes the unit new.
        """
        always_new = self.factors.perfect and self.pm_age_factor == 0
        return self.kijima == 2 or self.factors.minimal or always_new

    @property
    def accumulates_age(self) -> bool:
        """Tell whether the unit gains age that no later repair can remove, but only a PM.

        Under Kijima I, not even a perfect repair reaches the age that an imperfect PM has left.
        """
        return self.factors.minimal or not self.follows_kijima2
