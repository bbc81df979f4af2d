"""What a plan that was chosen on scenarios may cost, and how likely it is to beat the present plan.

A plan looks better than it is on the scenarios that chose it, as a regression does on its own data.
The remedy is the same: k-fold cross-validation. Each fold of the scenarios is set aside in turn, a
plan is chosen on the others, and that plan is costed on the fold. So every scenario gives the cost
of a plan that it had no part in choosing.

A handful of scenarios, such as a good, a likely and a bad case, is no sample of anything. It is the
planner's list of all that can happen. The plan itself is then costed in each.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from repairlib import _validate
from repairlib.scheduling._deadline import OutOfTime, countdown
from repairlib.scheduling._local_search import minimise_mean_cost
from repairlib.scheduling._solver import compile_kernels
from repairlib.scheduling.model import Actions, Component, Floats, ScheduleProblem
from repairlib.scheduling.scenarios import ScenarioProblem

#: Fewer scenarios than this count as a list of cases. A 90% range needs at least 19 draws, since a
#: further draw falls outside all n of them with probability 2 / (n + 1).
LEAST_SAMPLE = 20
_FOLDS = 5  # The usual choice. Each plan sees 80% of the scenarios, so it is near the one assessed.


@dataclass(frozen=True, eq=False)
class Assessment:
    """The spread of a plan's expected cost over the scenarios.

    This is the uncertainty of the parameters. The luck of one horizon's failures comes on top.

    Attributes
    ----------
    costs
        The cost in each scenario.
    savings
        The present plan's cost minus that, in each scenario. None without a present plan.
    is_cross_validated
        If not, the scenarios that give these numbers also chose the plan.
    """

    costs: Floats
    savings: Floats | None
    is_cross_validated: bool

    @property
    def cost_range(self) -> tuple[float, float]:
        """The central 90% of the costs. With under 20 scenarios, the least and the greatest."""
        return _central_range(self.costs)

    @property
    def saving(self) -> float | None:
        """The mean saving."""
        return None if self.savings is None else float(self.savings.mean())

    @property
    def saving_range(self) -> tuple[float, float] | None:
        """The range of the savings, in the sense of ``cost_range``."""
        return None if self.savings is None else _central_range(self.savings)

    @property
    def chance_cheaper(self) -> float | None:
        """The share of the scenarios in which the new plan costs less than the present one."""
        return None if self.savings is None else float(np.mean(self.savings > 0))


def assess_schedule(
    problem: ScheduleProblem,
    scenarios: Sequence[Sequence[Component]],
    actions: ArrayLike,
    *,
    present: ArrayLike | None = None,
    time_limit: float = 60,
) -> Assessment:
    """Assess the ``actions`` that ``optimal_schedule(problem, scenarios=scenarios)`` chose.

    ``present`` is the plan to measure savings against. Cross-validation takes about four times as
    long as choosing the plan did. If ``time_limit`` seconds are too few, it is left out.
    """
    _validate.instance("problem", problem, ScheduleProblem)
    time_limit = _validate.positive("time_limit", time_limit, infinite=True)
    uncertain, plan = ScenarioProblem.of(problem, scenarios), problem.checked_plan(actions)
    present_costs = None if present is None else uncertain.costs(present)
    # The present plan was chosen without the scenarios, so they cannot flatter it.
    keeps_present = present is not None and np.array_equal(plan, problem.checked_plan(present))
    held_out = None
    if len(uncertain) >= LEAST_SAMPLE and not keeps_present:
        held_out = _held_out_costs(uncertain, plan, time_limit)
    costs = uncertain.costs(plan) if held_out is None else held_out
    savings = None if present_costs is None else present_costs - costs
    return Assessment(costs, savings, is_cross_validated=held_out is not None)


def _held_out_costs(uncertain: ScenarioProblem, plan: Actions, seconds: float) -> Floats | None:
    """Cost in each scenario the best plan for the other folds. Return None if time runs out."""
    compile_kernels()
    # A table may list its scenarios in some order, so shuffle them, always in the same way.
    shuffled = np.random.default_rng(0).permutation(len(uncertain))
    costs = np.empty(len(uncertain))
    with countdown("Cross-validating", seconds) as deadline:
        for fold in np.array_split(shuffled, _FOLDS):
            others = uncertain.subset(np.setdiff1d(shuffled, fold))
            found = minimise_mean_cost(others, deadline)
            try:
                deadline.check()
            except OutOfTime:
                return None
            # The search is a heuristic, so the plan at hand may suit the other folds better still.
            chosen = plan if others.cost(plan) <= found.cost else found.actions
            costs[fold] = uncertain.subset(fold).costs(chosen)
    return costs


def _central_range(values: Floats) -> tuple[float, float]:
    """Return the 5% and 95% quantiles, by Weibull's plotting position k / (n + 1).

    A further draw then falls between them with probability 0.9. With few values they are the two
    extremes.
    """
    low, high = np.quantile(values, [0.05, 0.95], method="weibull")
    return float(low), float(high)
