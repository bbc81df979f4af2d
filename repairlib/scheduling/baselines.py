"""A plan to measure savings against: each component planned with no regard to the others."""

import math

import numpy as np

from repairlib import _validate
from repairlib.scheduling._costs import tabulate, wears
from repairlib.scheduling._deadline import Deadline, OutOfTime, countdown
from repairlib.scheduling._labels import cheapest_plans
from repairlib.scheduling.model import Component, Schedule, ScheduleProblem


def separate_schedule(problem: ScheduleProblem, *, time_limit: float = 60) -> Schedule | None:
    """Plan each component as if it paid for every stop alone, then cost the plans together.

    Each plan is exact, by dynamic programming (`eq-exact-schedules-label`). Stops that happen to
    coincide are paid for once. The result is None if ``time_limit`` seconds are not enough, which
    takes hundreds of components over hundreds of periods.
    """
    _validate.instance("problem", problem, ScheduleProblem)
    time_limit = _validate.positive("time_limit", time_limit, infinite=True)
    # A tiny problem compiles the kernels, so that this takes nothing from the time limit.
    tiny = ScheduleProblem([Component("part", 2, 1, 0.5, 1, 1, 1)], 1, 3, 1)
    _plan_separately(tiny, Deadline(math.inf))
    with countdown("Planning each component alone", time_limit) as deadline:
        try:
            return _plan_separately(problem, deadline)
        except OutOfTime:
            return None


def _plan_separately(problem: ScheduleProblem, deadline: Deadline) -> Schedule:
    parts = tabulate(problem)
    wearing = wears(parts)
    plans = cheapest_plans(parts[wearing], problem.setup_costs, problem.discounts, deadline)
    actions = np.zeros(problem.plan_shape, np.int8)
    actions[:, wearing] = plans.actions
    return Schedule(actions, problem.cost(actions), lower_bound=0.0)
