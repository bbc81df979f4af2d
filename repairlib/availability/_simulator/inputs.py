"""A unit and its policy, as the plain numbers and tables that the simulation kernel can read."""

import math
from typing import NamedTuple

from repairlib import ageing
from repairlib.availability._simulator.quantiles import Quantiles, tabulate
from repairlib.availability.model import PMPolicy, Unit, is_random


class Constants(NamedTuple):
    """The fixed numbers of a model. The threshold is in units of the scale."""

    shape: float
    scale: float
    threshold: float
    clock: int
    kijima: int
    pm_age_factor: float
    #: A shortcut, which saves computing z = v^β after each stop. It holds where a repair multiplies
    #: z by a constant (`eq-simulation-cycle`) and every PM leaves the same z.
    has_shortcut: bool
    hazard_factor: float  #: a^β, if the shortcut holds.
    hazard_after_pm: float  #: The z that a PM leaves, if the shortcut holds.


class Inputs(NamedTuple):
    """The constants, and the quantities that may be drawn afresh at each stop."""

    constants: Constants
    age_factor: Quantiles
    repair_time: Quantiles
    pm_time: Quantiles

    @classmethod
    def of(cls, unit: Unit, pm: PMPolicy | None) -> "Inputs":
        pm = pm or PMPolicy(threshold=math.inf, duration=0)
        return cls(
            _constants(unit, pm),
            tabulate("age_factor", unit.age_factor),
            tabulate("repair_time", unit.repair_time),
            tabulate("duration", pm.duration),
        )


def _constants(unit: Unit, pm: PMPolicy) -> Constants:
    threshold = pm.threshold / unit.scale
    # Kijima I is the same as Kijima II if repair is minimal, or if every stop makes the unit new.
    repair_multiplies = not is_random(unit.age_factor) and (
        unit.kijima == 2 or unit.age_factor == 1 or unit.age_factor == pm.age_factor == 0
    )
    if pm.age_factor == 0:
        age_after_pm, pm_is_constant = 0.0, True
    else:
        age_after_pm = ageing.after_pm(0, threshold, pm.age_factor)
        power_is_safe = age_after_pm < 1e100 ** (1 / max(unit.shape, 1))  # Far from overflow.
        pm_is_constant = pm.clock == "age" and power_is_safe
    has_shortcut = repair_multiplies and pm_is_constant
    return Constants(
        shape=unit.shape,
        scale=unit.scale,
        threshold=threshold,
        clock=ageing.CLOCKS.index(pm.clock),
        kijima=unit.kijima,
        pm_age_factor=pm.age_factor,
        has_shortcut=has_shortcut,
        hazard_factor=unit.age_factor**unit.shape if has_shortcut else math.nan,
        hazard_after_pm=age_after_pm**unit.shape if has_shortcut else math.nan,
    )
