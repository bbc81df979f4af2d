"""What the long-run solvers need to know: a unit and its policy, without the downtimes."""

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
        process = cls(unit.shape, unit.scale, unit.kijima, factors)
        if pm is not None:
            process = process._replace(
                clock=pm.clock, threshold=pm.threshold, pm_age_factor=pm.age_factor
            )
        return process._simplified()

    def without_pm(self) -> "Process":
        return Process(self.shape, self.scale, self.kijima, self.factors)._simplified()

    def _simplified(self) -> "Process":
        """At shape 1 the hazard is constant. If no clock reads the age, it may as well be 0."""
        if self.shape == 1 and self.clock != "age":
            return self._replace(factors=PERFECT_REPAIR, pm_age_factor=0.0)
        return self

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
