"""Components, the cost of a plan, and what a solver returns.

The model is that of the dissertation's sections 3.1 and 3.3. The lesson schedule-model derives its
three equations: the ages (`eq-schedule-model-ages`), the expected failures in a period
(`eq-schedule-model-failures`) and the total cost (`eq-schedule-model-cost`). The lesson
plant-case-study adds closed periods and discounting. The tests hold every solver to this module.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from repairlib import _validate, ageing
from repairlib.errors import InputError

NOTHING, PM, REPLACE = 0, 1, 2
MAX_COMPONENTS = MAX_PERIODS = 2_000
#: The solvers multiply costs by hazards, and the product must still be a floating-point number.
MAX_COST = 1e100
#: For the same reason, neither a discount nor a period's share of a scale may be less than this.
_SMALLEST_FACTOR = 1 / MAX_COST
#: Far above any real shape. An age of 4 scales to this power is about all that a float can hold.
MAX_SHAPE = 500
#: A plan counts as optimal when its cost and its lower bound agree to this share of the cost.
OPTIMALITY = 1e-9
#: The numbers of a component that can differ between the cases of `scheduling.scenarios`.
UNCERTAIN = ("shape", "scale", "age_factor", "initial_age")

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Actions = NDArray[np.int8]


@dataclass(frozen=True)
class Component:
    """A part whose failures get minimal repair, and which a stop can maintain or replace.

    Parameters
    ----------
    name
        What to call it. No two components of a problem may share a name.
    shape, scale
        The Weibull law of a new part. ``scale`` is a time, in the unit of the horizon.
    age_factor
        The share of age that a PM leaves: 0 is as good as new, 1 as bad as old.
    failure_cost, pm_cost, replacement_cost
        The cost of one failure, one PM and one replacement, without the set-up cost.
    initial_age
        Its age when the plan starts.
    """

    name: str
    shape: float
    scale: float
    age_factor: float
    failure_cost: float
    pm_cost: float
    replacement_cost: float
    initial_age: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"name must be some text, got {self.name!r}. Give one such as 'pump'.")
        vars(self).update(  # The class is frozen, so plain assignment is not allowed.
            shape=_validate.positive("shape", self.shape),
            scale=_validate.positive("scale", self.scale),
            age_factor=_validate.fraction("age_factor", self.age_factor),
            failure_cost=_validate.non_negative("failure_cost", self.failure_cost),
            pm_cost=_validate.non_negative("pm_cost", self.pm_cost),
            replacement_cost=_validate.non_negative("replacement_cost", self.replacement_cost),
            initial_age=_validate.non_negative("initial_age", self.initial_age),
        )


@dataclass(frozen=True)
class CostSplit:
    """The expected cost of a plan, by what it is spent on."""

    failures: float
    pm: float
    replacement: float
    setup: float

    @property
    def total(self) -> float:
        """The sum of the four parts."""
        return self.failures + self.pm + self.replacement + self.setup


@dataclass(frozen=True)
class ScheduleProblem:
    """Components that share their stops over a horizon of equal periods.

    A plan is an array of shape ``(periods - 1, components)``. Row ``j`` says what is done at the
    end of period ``j + 1``: 0 nothing, 1 PM, 2 replace. Nothing follows the last period.

    Parameters
    ----------
    components
        From 1 to 2,000 components.
    horizon
        The length of time to plan for.
    periods
        The number of periods, from 1 to 2,000.
    setup_cost
        The cost of a stop, however much is done in it: one number, or one for each period but
        the last. ``inf`` closes a period: no work can be done at its end.
    discount_rate
        The rate r for one unit of time. Every cost of the period that ends at time t (its
        failures, and the work and the stop at its end) is divided by ``(1 + r) ** t``.

    Examples
    --------
    >>> pump = Component("pump", shape=2, scale=1, age_factor=0.5,
    ...                  failure_cost=10, pm_cost=1, replacement_cost=3)
    >>> problem = ScheduleProblem([pump], horizon=2, periods=2, setup_cost=1)
    >>> problem.cost([[0]]), problem.cost([[2]])
    (40.0, 24.0)
    """

    components: Sequence[Component]
    horizon: float
    periods: int
    setup_cost: float | Sequence[float]
    discount_rate: float = 0.0

    def __post_init__(self) -> None:
        vars(self).update(
            components=_checked_components(self.components),
            horizon=_validate.positive("horizon", self.horizon),
            periods=_validate.count("periods", self.periods),
            discount_rate=_validate.non_negative("discount_rate", self.discount_rate),
        )
        if self.periods > MAX_PERIODS:
            raise InputError(
                f"periods must be at most {MAX_PERIODS:,}, got {self.periods:,}. "
                "Use longer periods, such as weeks in place of days."
            )
        vars(self).update(setup_cost=_checked_setup_cost(self.setup_cost, self.periods))
        if self.horizon * math.log1p(self.discount_rate) > -math.log(_SMALLEST_FACTOR):
            raise InputError(
                f"A discount rate of {self.discount_rate:g} over a horizon of {self.horizon:g} "
                "leaves too little of the later costs to compute with. Give the rate for one unit "
                "of time: 8% a year is 0.08 in years, 0.000211 in days and 8.79e-6 in hours."
            )
        for part in self.components:
            refuse_overflow(part, self)

    @property
    def period_length(self) -> float:
        """The length of one period."""
        return self.horizon / self.periods

    @property
    def plan_shape(self) -> tuple[int, int]:
        """The shape of a plan, ``(periods - 1, components)``."""
        return self.periods - 1, len(self.components)

    @property
    def plan_count(self) -> int:
        """The number of different plans that keep out of closed periods."""
        return 3 ** (len(self.open_periods) * len(self.components))

    @property
    def setup_costs(self) -> Floats:
        """The cost of a stop after each period but the last, before discounting."""
        return np.full(self.periods - 1, self.setup_cost)

    @property
    def open_periods(self) -> Indices:
        """The periods, counted from 1, that may end with a stop."""
        return np.flatnonzero(self.setup_costs < math.inf) + 1

    @property
    def discounts(self) -> Floats:
        """Entry j is the present value of 1 paid at the end of period j. Entry 0 is 1."""
        times = self.period_length * np.arange(self.periods + 1)
        return np.exp(-math.log1p(self.discount_rate) * times)

    def cost(self, actions: ArrayLike) -> float:
        """Return the expected total cost of a plan: ``inf`` if it works in a closed period."""
        return self.cost_split(actions).total

    def cost_split(self, actions: ArrayLike) -> CostSplit:
        """Return the expected cost of a plan's failures, PM, replacements and stops."""
        plan = self.checked_plan(actions)
        # The three lines of `eq-schedule-model-cost`, with each period's costs discounted.
        failures = ageing.spell_hazard(  # H(x + period_length) - H(x), without cancellation.
            self.ages(plan), self.period_length, self._column("shape"), self._column("scale")
        )
        period_discounts = self.discounts[1:]
        stop_discounts = period_discounts[:-1]

        def spent(counts: NDArray[Any], discounts: Floats, cost: str) -> float:
            return float((counts * discounts[:, None]).sum(axis=0) @ self._column(cost))

        return CostSplit(
            failures=spent(failures, period_discounts, "failure_cost"),
            pm=spent(plan == PM, stop_discounts, "pm_cost"),
            replacement=spent(plan == REPLACE, stop_discounts, "replacement_cost"),
            setup=math.fsum((self.setup_costs * stop_discounts)[plan.any(axis=1)]),
        )

    def ages(self, actions: ArrayLike) -> Floats:
        """Return the ages at the start of each period, with shape ``(periods, components)``.

        The ages at the end of a period, before any action, are ``period_length`` more.
        """
        plan = self.checked_plan(actions)
        # `eq-schedule-model-ages`: each action leaves a share of the age at the end of its period.
        shares_left = np.select([plan == PM, plan == REPLACE], [self._column("age_factor"), 0], 1)
        ages = np.empty((self.periods, len(self.components)))
        ages[0] = self._column("initial_age")
        for j, share_left in enumerate(shares_left):
            ages[j + 1] = share_left * (ages[j] + self.period_length)
        return ages

    def _column(self, name: str) -> Floats:
        return np.array([getattr(part, name) for part in self.components])

    def checked_plan(self, actions: ArrayLike) -> Actions:
        """Return the actions as an array, or raise `InputError` if they are no plan for this."""
        wanted = (
            f"actions must have shape {self.plan_shape}: a row for each period but the last, and "
            "a column for each component"
        )
        try:
            plan = np.asarray(actions)
        except ValueError:
            raise InputError(f"{wanted}. Give rows of equal length.") from None
        if self.periods == 1 and plan.shape == (0,):
            plan = plan.reshape(self.plan_shape)
        if plan.shape != self.plan_shape:
            raise InputError(f"{wanted}. Got shape {plan.shape}.")
        if plan.dtype.kind not in "iuf" or ((plan != 0) & (plan != 1) & (plan != 2)).any():
            raise InputError("actions must each be 0 (nothing), 1 (PM) or 2 (replace).")
        return plan.astype(np.int8, copy=False)


@dataclass(frozen=True, eq=False)
class Schedule:
    """A plan, its cost, and how far from the best it can be.

    Attributes
    ----------
    actions
        The plan, with shape ``(periods - 1, components)``: 0 nothing, 1 PM, 2 replace.
    cost
        Its expected total cost. With scenarios, the mean of that over them.
    lower_bound
        No plan costs less. It is 0 from a method that proves nothing.
    history
        From the genetic algorithm, the best cost at the start and after each generation.
        Otherwise empty.
    plans_costed
        How many plans enumeration or the genetic algorithm costed. Otherwise 0.
    """

    actions: Actions = field(repr=False)
    cost: float
    lower_bound: float
    history: Floats = field(default_factory=lambda: np.empty(0), repr=False)
    plans_costed: int = field(default=0, repr=False)

    def __post_init__(self) -> None:
        # A plan that was edited in place would no longer have this cost.
        self.actions.setflags(write=False)

    @property
    def gap(self) -> float:
        """The largest share of the cost that a better plan could save."""
        return (self.cost - self.lower_bound) / self.cost if self.cost else 0.0

    @property
    def is_optimal(self) -> bool:
        """Whether the cost meets the lower bound, to a relative 1e-9."""
        return self.gap <= OPTIMALITY

    @property
    def stops(self) -> Indices:
        """The periods, counted from 1, that end with a stop."""
        return np.flatnonzero(self.actions.any(axis=1)) + 1


def _checked_components(given: Iterable[Component]) -> tuple[Component, ...]:
    if not isinstance(given, Iterable) or isinstance(given, str) or hasattr(given, "columns"):
        raise InputError(
            f"components must be a list of Component, got {type(given).__name__}. "
            "Write [part, ...], or read a table with repairlib.read_components(...)."
        )
    parts = tuple(_validate.instance("each component", part, Component) for part in given)
    if not parts:
        raise InputError("components is empty. Give at least one Component.")
    if len(parts) > MAX_COMPONENTS:
        raise InputError(
            f"There are {len(parts):,} components, and the limit is {MAX_COMPONENTS:,}. Merge "
            "like ones into one by adding up their costs, as a table's column 'quantity' does."
        )
    name, times = Counter(part.name for part in parts).most_common(1)[0]
    if times > 1:
        raise InputError(f"{times} components are named {name!r}. Give each its own name.")
    return parts


def _checked_setup_cost(given: Any, periods: int) -> float | tuple[float, ...]:
    def checked(name: str, value: Any) -> float:
        if _validate.number(name, value, infinite=True) < math.inf:
            _refuse_huge_cost(_validate.non_negative(name, value))
        return float(value)

    if isinstance(given, str | bytes | Mapping | Set) or not np.iterable(given):
        return checked("setup_cost", given)
    costs = tuple(given)
    if len(costs) != periods - 1:
        raise InputError(
            f"setup_cost must be one number, or a list of {periods - 1:,}: one for each period but "
            f"the last, which no stop follows. Got a list of {len(costs):,}."
        )
    return tuple(checked(f"setup_cost of period {j}", one) for j, one in enumerate(costs, 1))


def _refuse_huge_cost(cost: float) -> None:
    if cost > MAX_COST:
        raise InputError(
            f"A cost of {cost:g} is too large to compute with. Use a larger unit of money, "
            f"so that every cost is below {MAX_COST:g}."
        )


def refuse_overflow(part: Component, problem: ScheduleProblem) -> None:
    """Raise `InputError` if floating point could not hold this component's costs."""
    _refuse_huge_cost(max(part.failure_cost, part.pm_cost, part.replacement_cost))
    if part.shape > MAX_SHAPE:
        raise InputError(
            f"{part.name!r} has a shape of {part.shape:g}, and the limit is {MAX_SHAPE}. Check "
            "that its shape and its scale have not changed places."
        )
    if problem.period_length / part.scale < _SMALLEST_FACTOR:
        raise InputError(
            f"A period is too small a share of the scale of {part.name!r} to compute with. Give "
            "its scale and the horizon in the same unit of time."
        )
    # Its failures cost at most failure_cost * oldest ** shape, which must stay below MAX_COST.
    # Counting the cost and the shape as at least 1 keeps the hazard and the age below it too.
    oldest = (part.initial_age + problem.horizon) / part.scale
    if oldest > (MAX_COST / max(part.failure_cost, 1)) ** (1 / max(part.shape, 1)):
        raise InputError(
            f"Left alone, {part.name!r} would reach {oldest:g} times its scale, and the cost of "
            "its failures would be too large to compute with. Check its shape, and give its "
            "scale, its initial_age and the horizon in the same unit of time."
        )
