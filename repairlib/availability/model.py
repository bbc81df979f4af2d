"""The unit and its PM policy: what a user states, and the checks on it.

The lesson on repairs introduces the unit. Those on the two PM clocks, on imperfect and periodic PM
and on random repairs introduce the other options.

The rules that these numbers enter are in ``repairlib.ageing``. The classes are frozen, so each
stores its checked values through ``vars(self)``.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

from repairlib import _validate, ageing
from repairlib.errors import InputError

Clock = Literal["age", "uptime", "periodic"]
#: A number, or a frozen ``scipy.stats`` distribution that is drawn afresh at each event.
Quantity: TypeAlias = Any


@dataclass(frozen=True)
class Unit:
    """A machine with a Weibull life, whose repairs remove part of its age.

    Parameters
    ----------
    shape, scale
        The Weibull law of a new unit. ``scale`` is a time, never a rate.
    age_factor
        The share of age that a repair leaves: 0 is as good as new, 1 as bad as old.
        A number or a frozen ``scipy.stats`` distribution.
    repair_time
        The downtime of one repair. A number or a frozen ``scipy.stats`` distribution.
    kijima
        2 if the age factor applies to the whole virtual age, 1 if only to the age gained since
        the last repair or PM.
    """

    shape: float
    scale: float
    age_factor: Quantity
    repair_time: Quantity
    kijima: int = 2

    def __post_init__(self) -> None:
        vars(self).update(
            shape=_validate.positive("shape", self.shape),
            scale=_validate.positive("scale", self.scale),
            age_factor=_checked_quantity("age_factor", self.age_factor, _validate.fraction, 1),
            repair_time=checked_duration("repair_time", self.repair_time),
            kijima=_validate.choice("kijima", self.kijima, (1, 2)),
        )


@dataclass(frozen=True)
class PMPolicy:
    """When preventive maintenance starts, how long it takes, and how much age it leaves.

    Parameters
    ----------
    threshold
        The reading of the clock at which PM starts. ``inf`` means never.
    duration
        The downtime of one PM. A number or a frozen ``scipy.stats`` distribution.
    clock
        ``"age"`` reads the virtual age, ``"uptime"`` the running time since the last repair or
        PM, and ``"periodic"`` the running time since the last PM.
    age_factor
        The share of the whole virtual age that a PM leaves, under either Kijima type. The
        default, 0, makes the unit as good as new.
    """

    threshold: float
    duration: Quantity
    clock: Clock = "age"
    age_factor: float = 0.0

    def __post_init__(self) -> None:
        vars(self).update(
            threshold=_validate.positive("threshold", self.threshold, infinite=True),
            duration=checked_duration("duration", self.duration),
            clock=_validate.choice("clock", self.clock, ageing.CLOCKS),
            age_factor=_validate.fraction("the PM's age_factor", self.age_factor),
        )
        if self.clock == "age" and self.age_factor == 1 and math.isfinite(self.threshold):
            raise InputError(
                "A PM with an age factor of 1 leaves the age at the threshold, so on the age "
                "clock PM would follow PM for ever. Give a factor below 1, or the periodic clock."
            )


class Downtimes(NamedTuple):
    """The mean downtime of one repair, and of one PM."""

    repair: float
    pm: float


def is_random(value: Quantity) -> bool:
    """Tell a frozen ``scipy.stats`` distribution from a number."""
    return hasattr(value, "ppf") and hasattr(value, "support")


def has_random_parts(unit: Unit, pm: PMPolicy | None) -> bool:
    """Tell whether the age factor or any downtime is a distribution."""
    if pm is not None and is_random(pm.duration):
        return True
    return is_random(unit.age_factor) or is_random(unit.repair_time)


def mean(value: Quantity) -> float:
    """Return the mean of a number or a distribution."""
    return float(value.mean() if is_random(value) else value)


def mean_downtimes(unit: Unit, pm: PMPolicy | None) -> Downtimes:
    """Return the mean downtimes.

    The long run depends only on them: see `eq-random-limit`, in the lesson on random repairs.
    """
    return Downtimes(repair=mean(unit.repair_time), pm=mean(pm.duration) if pm else 0.0)


def checked_duration(name: str, value: Quantity) -> Quantity:
    """Check a length of downtime, fixed or random."""
    return _checked_quantity(name, value, _validate.non_negative, math.inf)


def active_policy(unit: Unit, pm: PMPolicy | None) -> PMPolicy | None:
    """Check the arguments that every solver shares, and turn "never" into no policy."""
    _validate.instance("unit", unit, Unit)
    if pm is None:
        return None
    _validate.instance("pm", pm, PMPolicy)
    return None if math.isinf(pm.threshold) else pm


def _checked_quantity(
    name: str, value: Quantity, check_number: Callable[[str, Any], float], upper_limit: float
) -> Quantity:
    """Accept a number that passes ``check_number``, or a distribution between 0 and the limit."""
    is_share = upper_limit == 1
    example = "scipy.stats.beta(2, 3)" if is_share else "scipy.stats.gamma(2, scale=0.05)"
    if not is_random(value):
        if hasattr(value, "support"):  # Such as scipy.stats.Normal, which has no ppf method.
            raise InputError(f"{name} must be a number or a frozen distribution, as {example} is.")
        return check_number(name, value)
    try:
        low, high = map(float, value.support())
    except TypeError:
        raise InputError(
            f"{name} must be one frozen distribution. Give it a single value for each of its "
            "parameters, as in scipy.stats.beta(2, 3)."
        ) from None
    if math.isnan(low):
        raise InputError(f"{name} has a distribution whose parameters are not valid. Check them.")
    if not 0 <= low <= high <= upper_limit:
        raise InputError(
            f"{name} must stay between 0 and {upper_limit:g}, but this distribution runs from "
            f"{low:g} to {high:g}. Use one such as {example}."
        )
    if not math.isfinite(mean(value)):
        raise InputError(f"{name} must have a finite mean. Use a distribution with a lighter tail.")
    return value
