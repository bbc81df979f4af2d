"""The best PM threshold, for availability or for cost.

The long-run cost per unit of time is the renewal-reward ratio `eq-policies-reward`. With f failures
and p PMs per unit of running time, which ``limit.event_rates`` gives for any threshold,

    C = (f c_f + p c_p) / (1 + f t_r + p t_PM).

Here c_f and c_p include the cost of the downtime. If only downtime costs, at 1 per unit of time,
then C is 1 - A. So one search serves both aims.
"""

import math
import warnings
from dataclasses import dataclass, fields
from typing import NamedTuple

from repairlib import _validate
from repairlib.availability._exact.factors import discretise
from repairlib.availability._threshold_search import CONSTANT_PM, ThresholdSearch
from repairlib.availability.limit import event_rates, zero_limit_notice
from repairlib.availability.model import (
    Clock,
    Downtimes,
    PMPolicy,
    Quantity,
    Unit,
    active_policy,
    mean_downtimes,
)
from repairlib.availability.rates import Rates
from repairlib.errors import InputError, Notice


@dataclass(frozen=True, kw_only=True)
class Costs:
    """What maintenance costs, in any one currency.

    Parameters
    ----------
    repair, pm
        The cost of one repair and of one PM, apart from their downtime.
    downtime
        The cost of one unit of time down, for either reason.
    """

    repair: float
    pm: float
    downtime: float = 0.0

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            vars(self)[name] = _validate.non_negative(f"the {name} cost", getattr(self, name))


@dataclass(frozen=True)
class PMOptimum:
    """The best PM threshold, and what it gains.

    Attributes
    ----------
    threshold
        ``inf`` (never) where PM cannot pay. 0 where PM is free and the unit wears, so that more
        of it is always better.
    availability
        Limiting availability at that threshold.
    without_pm
        Limiting availability with no PM.
    cost_rate, cost_rate_without_pm
        Long-run cost per unit of time, at that threshold and with no PM. None without costs.
    """

    threshold: float
    availability: float
    without_pm: float
    cost_rate: float | None = None
    cost_rate_without_pm: float | None = None


def optimal_pm(
    unit: Unit,
    *,
    duration: Quantity,
    clock: Clock = "age",
    costs: Costs | None = None,
    age_factor: float = 0.0,
) -> PMOptimum:
    """Find the PM threshold that maximises limiting availability, or minimises cost.

    The search covers all thresholds. The answer is ``inf`` where PM cannot pay, as for a unit
    that does not wear.

    Parameters
    ----------
    unit
        The machine.
    duration
        The downtime of one PM. A number or a frozen ``scipy.stats`` distribution.
    clock
        ``"age"``, ``"uptime"`` or ``"periodic"``, as in `PMPolicy`.
    costs
        If given, the aim is the lowest long-run cost per unit of time.
    age_factor
        The share of the virtual age that a PM leaves. With 1, PM cannot pay.

    Raises
    ------
    InputError
        If the costs make it cheapest never to run the unit.
    AccuracyError
        If `limiting_availability` refuses a threshold that might be the best.

    Examples
    --------
    >>> unit = Unit(shape=2.816, scale=1, age_factor=0.684, repair_time=0.097)
    >>> round(optimal_pm(unit, duration=0.019).threshold, 3)
    0.457
    >>> optimal_pm(unit, duration=0.5).threshold
    inf
    """
    _validate.instance("unit", unit, Unit)
    policy = PMPolicy(math.inf, duration, clock, age_factor)  # Checks the arguments.
    downtimes = mean_downtimes(unit, policy)
    if costs is None:
        objective = _CostModel.of(Costs(repair=0, pm=0, downtime=1), downtimes)
    else:
        objective = _CostModel.of(_validate.instance("costs", costs, Costs), downtimes)
    factors = discretise(unit.age_factor)

    def rates_at(log_threshold: float) -> Rates:
        threshold = unit.scale * math.exp(log_threshold)
        return event_rates(unit, PMPolicy(threshold, 0, clock, age_factor), factors)

    without_pm = event_rates(unit, None, factors)
    if notice := zero_limit_notice(unit, policy, without_pm):
        warnings.warn(notice, Notice, stacklevel=2)
    # On the uptime clock, no threshold holds off for ever the failures of a unit of unbounded age.
    is_futile = age_factor == 1 or (clock == "uptime" and math.isinf(without_pm.failures))
    pm_may_pay = unit.shape > 1 and objective.per_failure > 0 and not is_futile

    threshold, best = math.inf, without_pm
    if pm_may_pay and objective.per_pm > 0:
        search = ThresholdSearch(rates_at, objective.cost_rate, without_pm, unit.shape)
        log_threshold, best = search.minimise(_first_guess(objective, unit.shape))
        threshold = unit.scale * math.exp(log_threshold)
    elif pm_may_pay and downtimes.pm == 0:  # PM takes neither money nor time.
        threshold, best = 0.0, CONSTANT_PM

    constant_pm_stops_unit = downtimes.pm > 0 and not is_futile
    if constant_pm_stops_unit and objective.cost_rate(CONSTANT_PM) < objective.cost_rate(best):
        raise InputError(
            "With these costs it is cheapest to keep the unit in PM and never run it. "
            "Give the cost of downtime."
        )
    return PMOptimum(
        threshold=threshold,
        availability=best.availability(*downtimes),
        without_pm=without_pm.availability(*downtimes),
        cost_rate=None if costs is None else objective.cost_rate(best),
        cost_rate_without_pm=None if costs is None else objective.cost_rate(without_pm),
    )


def cost_rate(unit: Unit, pm: PMPolicy | None, costs: Costs) -> float:
    """Return the long-run cost per unit of time under any policy."""
    pm = active_policy(unit, pm)
    return _CostModel.of(costs, mean_downtimes(unit, pm)).cost_rate(event_rates(unit, pm))


class _CostModel(NamedTuple):
    """The whole cost of a failure and of a PM, c_f and c_p, and how long each takes."""

    per_failure: float
    per_pm: float
    downtimes: Downtimes

    @classmethod
    def of(cls, costs: Costs, downtimes: Downtimes) -> "_CostModel":
        per_failure = costs.repair + costs.downtime * downtimes.repair
        per_pm = costs.pm + costs.downtime * downtimes.pm
        return cls(per_failure, per_pm, downtimes)

    def cost_rate(self, rates: Rates) -> float:
        """Return C, or its limit where a rate is infinite."""
        down = rates.total(*self.downtimes)
        if not math.isinf(down):
            return rates.total(self.per_failure, self.per_pm) / (1 + down)
        if math.isinf(rates.failures):  # The unit is always in repair.
            return self.per_failure / self.downtimes.repair
        return self.per_pm / self.downtimes.pm


def _first_guess(objective: _CostModel, shape: float) -> float:
    """Return ln(τ / η) for the optimum under minimal repair (`eq-policies-best`), up to H = e."""
    log_hazard = math.log(objective.per_pm) - math.log(objective.per_failure) - math.log(shape - 1)
    return min(log_hazard, 1) / shape
