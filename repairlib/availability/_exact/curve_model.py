"""The model of ``point_availability``, with the rules of ageing filled in from its numbers.

The solvers for the counts of `eq-exact-curve` share it. A *run* is the running time from one repair
or PM to the next.
"""

import math
from typing import NamedTuple

import numpy as np

from repairlib import ageing
from repairlib._arrays import Floats

#: A run outlasts this much cumulative hazard with a probability of 2e-9.
LAST_HAZARD = 20.0


class CurveModel(NamedTuple):
    """A unit, its policy and the horizon, with all ages and times in units of the Weibull scale.

    A *cycle* lasts from the end of one PM to the end of the next. The first starts from new, and
    all the others from ``age_after_pm``. The defaults mean no PM, and so one endless cycle.
    """

    shape: float
    age_factor: float
    repair_time: float
    kijima: int
    horizon: float
    threshold: float = math.inf
    pm_time: float = 0.0
    age_clock: bool = False  #: Otherwise PM is on the uptime clock.
    age_after_pm: float = 0.0

    @property
    def has_pm(self) -> bool:
        return math.isfinite(self.threshold)

    @property
    def failure_free_cycle(self) -> float:
        """The length of a cycle after the first, if nothing fails."""
        return self.threshold - self.age_after_pm + self.pm_time

    @property
    def has_lattice_pm_times(self) -> bool:
        """Under minimal repair on the age clock, only whole repair times can delay a PM."""
        return self.age_clock and self.age_factor == 1

    def until_pm(self, age: Floats | float) -> Floats:
        """Return the length of a run from this age that ends in a PM."""
        clock = ageing.AGE if self.age_clock else ageing.UPTIME
        return ageing.until_pm(age, 0.0, self.threshold, clock)

    def survival(self, age: Floats | float, length: Floats) -> Floats:
        """Return the probability of running so long from this age (`eq-lifetimes-remaining`)."""
        return np.exp(-ageing.spell_hazard(age, length, self.shape, 1.0))

    def run_length(self, age: Floats | float, hazard: Floats | float) -> Floats:
        """Return the running time from this age in which the cumulative hazard grows so much."""
        return ageing.spell_length(age, hazard, self.shape, 1.0)

    def after_repair(self, age: Floats | float, length: Floats) -> Floats:
        return ageing.after_repair(age, length, self.age_factor, self.kijima)

    def longest_run(self, age: Floats | float) -> Floats:
        """Return the time to PM, to the horizon or to an almost sure failure, whichever is less."""
        to_failure = np.minimum(self.run_length(age, LAST_HAZARD), self.horizon)
        return np.minimum(self.until_pm(age), to_failure)
