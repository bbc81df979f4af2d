"""The best plan, found by costing every plan (section 3.2.1).

There are 3 ** (components * open periods) plans (`eq-enumeration-count`). A plan is written as a
number in base 3, with a digit for each decision: the components at the first open period, then
those at the second, and so on. The plans are visited by counting, as an odometer does. Mostly only
the last few digits turn, so the cost (`eq-schedule-model-cost`) is kept as a running total before
each digit, and is worked out again only from the first digit that turned.
"""

import math
from typing import NamedTuple

import numpy as np

from repairlib import _validate
from repairlib._jit import kernel
from repairlib._progress import progress
from repairlib.errors import InputError
from repairlib.scheduling._costs import (
    AGE_FACTOR,
    INITIAL_AGE,
    PERIOD_LENGTH,
    PM_COST,
    REPLACEMENT_COST,
    failure_cost,
    tabulate,
)
from repairlib.scheduling.model import (
    NOTHING,
    PM,
    REPLACE,
    Actions,
    Floats,
    Indices,
    Schedule,
    ScheduleProblem,
)

MAX_PLANS = 10**10  # Some minutes of work.
_BATCH = 2_000_000  # Plans between two returns to Python, for progress and Ctrl-C.


class _Stops(NamedTuple):
    """The open periods, with a value for each."""

    periods: Indices
    periods_to_next: Indices  # Or to the horizon.
    setup_costs: Floats
    discounts: Floats


def enumerate_schedules(problem: ScheduleProblem) -> Schedule:
    """Find the cheapest plan by costing every one, up to a limit of 10^10 plans.

    No plan is skipped, so the time triples with each further decision. `optimal_schedule`
    gives the same cost far sooner.

    Examples
    --------
    >>> from repairlib import Component
    >>> pump = Component("pump", shape=2, scale=1, age_factor=0.5,
    ...                  failure_cost=10, pm_cost=1, replacement_cost=3)
    >>> best = enumerate_schedules(ScheduleProblem([pump], horizon=3, periods=3, setup_cost=1))
    >>> best.actions.tolist(), best.cost, best.plans_costed
    ([[2], [2]], 38.0, 9)
    """
    _validate.instance("problem", problem, ScheduleProblem)
    open_periods = problem.open_periods
    decisions = len(open_periods) * len(problem.components)
    if decisions > math.log(MAX_PLANS, 3):
        raise InputError(
            f"This problem has 3^{decisions} plans, and enumeration is limited to 10^10. Use the "
            "exact method (optimal_schedule), which proves the best plan without costing them all."
        )
    parts = tabulate(problem)
    stops = _Stops(
        periods=open_periods,
        periods_to_next=np.diff(open_periods, append=problem.periods),
        setup_costs=problem.setup_costs[open_periods - 1],
        discounts=problem.discounts[open_periods],
    )
    plan, best = np.zeros((2, decisions), np.int8)
    least_cost, costed, finished = math.inf, 0, decisions == 0
    with progress("Enumerating plans", problem.plan_count) as bar:
        while not finished:
            least_cost, count, finished = _cost_plans(parts, stops, plan, best, least_cost, _BATCH)
            costed += count
            bar.update(count)
    actions = np.zeros(problem.plan_shape, np.int8)
    actions[open_periods - 1] = best.reshape(len(open_periods), len(parts))
    cost = problem.cost(actions)
    return Schedule(actions, cost, lower_bound=cost, plans_costed=max(costed, 1))


@kernel
def _cost_plans(
    parts: Floats, stops: _Stops, plan: Actions, best: Actions, least_cost: float, batch: int
) -> tuple[float, int, bool]:
    """Cost up to ``batch`` plans from ``plan`` on, and copy any below ``least_cost`` to ``best``.

    Return the new least cost, the number of plans costed, and whether the last plan was among them.
    ``plan`` is left at the next one to cost. The time before the first open period is left out of
    the costs, since it is the same in every plan.
    """
    components, digits = len(parts), len(plan)
    component_of, stop_of = np.arange(digits) % components, np.arange(digits) // components
    # What stands before each digit: the cost so far, whether an earlier component has already paid
    # for this stop, and the age of this component. Its next digit is `components` further on.
    cost_before = np.zeros(digits + 1)
    is_paid_before = np.zeros(digits + 1, np.bool_)
    age_before = np.empty(digits + components)
    for i in range(components):
        age_before[i] = parts[i, INITIAL_AGE] + stops.periods[0] * parts[i, PERIOD_LENGTH]
    from_new = np.empty(digits)  # The failures after a replacement are the same in every plan.
    for k in range(digits):
        from_new[k] = failure_cost(parts[component_of[k]], 0.0, stops.periods_to_next[stop_of[k]])

    first_turned = 0
    for count in range(1, batch + 1):
        for k in range(first_turned, digits):
            part, j = parts[component_of[k]], stop_of[k]
            periods, discount = stops.periods_to_next[j], stops.discounts[j]
            age, paid = age_before[k], 0.0
            if plan[k] == PM:
                age, paid = age * part[AGE_FACTOR], part[PM_COST]
            elif plan[k] == REPLACE:
                age, paid = 0.0, part[REPLACEMENT_COST]
            is_paid = is_paid_before[k] and component_of[k] > 0  # Component 0 begins a new stop.
            if plan[k] != NOTHING and not is_paid:
                paid += stops.setup_costs[j]
            is_paid_before[k + 1] = is_paid or plan[k] != NOTHING
            failures = from_new[k] if age == 0 else failure_cost(part, age, periods)
            cost_before[k + 1] = cost_before[k] + discount * paid + discount * failures
            age_before[k + components] = age + periods * part[PERIOD_LENGTH]
        if cost_before[digits] < least_cost:
            least_cost = cost_before[digits]
            for k in range(digits):
                best[k] = plan[k]

        # Add 1 in base 3, carrying from the last digit.
        first_turned = digits - 1
        while plan[first_turned] == REPLACE:
            plan[first_turned] = NOTHING
            first_turned -= 1
            if first_turned < 0:
                return least_cost, count, True
        plan[first_turned] += 1
    return least_cost, batch, False
