"""The exact solver: Lagrangian relaxation inside branch and bound (the lesson exact-schedules).

Once the stops are fixed, the components are independent (`eq-exact-schedules-split`), and dynamic
programming finds each one's best plan (`_labels`). Evenly spaced stops give a first incumbent.
The solver then works in rounds, each with more effort than the last:

1. Improve the Lagrange multipliers, which share each set-up cost among the components
   (`_multipliers`).
2. Compute the lower bound that they give (`eq-exact-schedules-bound`), and each component's
   cost-to-go (`_cost_to_go`).
3. Search the sets of stops, pruning with that cost-to-go (`_search`).

It ends when the lower bound meets the incumbent, or when time or memory runs out. The numbers that
set the effort of each step are rules of thumb. They affect how soon the gap closes, but never
whether a bound is true.
"""

import contextlib
import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from repairlib._arrays import Flags
from repairlib.scheduling._cost_to_go import CostToGo, lagrangian_bound
from repairlib.scheduling._costs import PM_COST, REPLACEMENT_COST, tabulate, wears
from repairlib.scheduling._deadline import Deadline, OutOfTime
from repairlib.scheduling._grid import make_grid
from repairlib.scheduling._labels import cheapest_plans, untouched_cost
from repairlib.scheduling._multipliers import improve_multipliers
from repairlib.scheduling._search import beam_search
from repairlib.scheduling.model import OPTIMALITY, Component, Floats, ScheduleProblem

#: A share of the cost that covers the rounding of floating point. The search looks only for plans
#: that are this much cheaper, and the reported bound is lowered by as much again.
_MARGIN = OPTIMALITY / 10


class _Effort(NamedTuple):
    """How hard one round tries."""

    smoothing_stages: range  # Each stage halves the smoothing parameter, and takes more steps.
    seconds_per_gradient: float  # At most. It limits the grid on which the multipliers are tuned.
    bound_points: int  # The points of each component's grid, for the bound.
    beam_width: int


def _effort(round_number: int) -> _Effort:
    return _Effort(
        smoothing_stages=range(3 * round_number, 3 * round_number + 3),
        seconds_per_gradient=0.05 * 4**round_number,
        bound_points=min(128 * (round_number + 1), 1024),
        beam_width=4 * 6**round_number,
    )


class Solver:
    """The incumbent plan and the best lower bound so far, and the steps that improve them.

    ``parts`` are the problem's components, or a scenario of them, from `tabulate`. At every moment
    ``actions`` is a plan and ``lower_bound`` is true, so the work can stop anywhere.
    """

    def __init__(self, problem: ScheduleProblem, parts: Floats) -> None:
        self.actions = np.zeros(problem.plan_shape, np.int8)
        self._problem = problem
        self._setup_costs, self._discounts = problem.setup_costs, problem.discounts
        # Parts that do not wear are never touched. `_incumbent` and `_bound` leave out their cost.
        self._wears = wears(parts)
        self._parts = parts[self._wears]
        self._fixed_cost = untouched_cost(parts[~self._wears], problem.periods)
        self._incumbent = untouched_cost(self._parts, problem.periods)
        self._bound = 0.0

    @property
    def lower_bound(self) -> float:
        return float(self._fixed_cost + self._bound) * (1 - _MARGIN)

    @property
    def gap(self) -> float:
        if self._incumbent == 0:
            return 0.0
        return (self._incumbent - self._bound) / (self._fixed_cost + self._incumbent)

    def run(self, deadline: Deadline, rounds: float = math.inf) -> None:
        """Work until the plan is proved, the time is up, or this many rounds are done."""
        with contextlib.suppress(OutOfTime):
            self._run(deadline, rounds)

    def _run(self, deadline: Deadline, rounds: float) -> None:
        if len(self._problem.open_periods) == 0 or self._incumbent == 0:
            self._bound = self._incumbent
            return
        setup_costs, periods = self._setup_costs, self._problem.periods
        paid_stops = setup_costs[(setup_costs > 0) & (setup_costs < np.inf)]
        # With one component, or only free stops, no set-up cost is shared. The last step below is
        # then exact, and the steps before it only give an answer in case time is short.
        is_separable = len(self._parts) == 1 or len(paid_stops) == 0
        self._try_even_stops(min(periods, 32) if is_separable else periods, deadline)

        # At first the components share each set-up cost in proportion to the cost of their actions.
        action_costs = self._typical_action_costs(paid_stops)
        multipliers = np.outer(action_costs / action_costs.sum(), setup_costs)
        # A coarse grid gives a first bound at once, in case time is short.
        self._raise_bound(multipliers, points=16, seconds=deadline.left / 50, deadline=deadline)
        if is_separable:
            self._bound = self._try_charges(multipliers[0], deadline)
            return

        for round_number in itertools.count():
            effort = _effort(round_number)
            multipliers = self._tune(multipliers, action_costs, effort, deadline)
            out_of_memory = self._search(multipliers, effort, deadline)
            # A complete search leaves a gap of one margin, give or take some rounding.
            if self.gap <= 3 * _MARGIN or out_of_memory or round_number + 1 >= rounds:
                return

    def _typical_action_costs(self, paid_stops: Floats) -> Floats:
        """Return roughly what an action costs each component, with an equal share of a stop."""
        median_stop = np.sort(paid_stops)[len(paid_stops) // 2] if len(paid_stops) else 1.0
        # A PM does less than a replacement, so two of them are set against one.
        work = np.minimum(self._parts[:, REPLACEMENT_COST], 2 * self._parts[:, PM_COST])
        return work + median_stop / len(self._parts)

    def _tune(
        self, multipliers: Floats, action_costs: Floats, effort: _Effort, deadline: Deadline
    ) -> Floats:
        """Step 1. Smoothing speeds convergence but blurs the bound, so it falls by stages."""
        seconds = min(effort.seconds_per_gradient, deadline.left / 200)
        grid = make_grid(self._parts, multipliers, points=64, seconds=seconds, deadline=deadline)
        for stage in effort.smoothing_stages:
            multipliers = improve_multipliers(
                self._parts,
                grid,
                multipliers,
                self._setup_costs,
                smoothing=max(0.3 * 0.5**stage, 1e-4) * action_costs,
                steps=10 + 5 * stage,
                seconds=deadline.left / 8,
                deadline=deadline,
            )
        return multipliers

    def _raise_bound(
        self, multipliers: Floats, points: int, seconds: float, deadline: Deadline
    ) -> CostToGo:
        """Step 2, on a grid of about this many points, or as many as the seconds allow."""
        grid = make_grid(self._parts, multipliers, points, seconds, deadline)
        bound = lagrangian_bound(self._parts, grid, multipliers, deadline)
        self._bound = max(self._bound, min(bound.value, self._incumbent))
        return bound.cost_to_go

    def _search(self, multipliers: Floats, effort: _Effort, deadline: Deadline) -> bool:
        """Steps 2 and 3. Return whether the search ran out of memory."""
        cost_to_go = self._raise_bound(
            multipliers, effort.bound_points, deadline.left / 5, deadline
        )
        outcome = beam_search(
            self._parts,
            self._setup_costs,
            self._discounts,
            cost_to_go,
            incumbent=self._incumbent * (1 - _MARGIN),
            width=effort.beam_width,
            deadline=deadline,
        )
        self._bound = max(self._bound, outcome.lower_bound)
        if outcome.stops is not None:
            self._try_stops(outcome.stops, deadline)
        return outcome.out_of_memory

    def _try_charges(self, charges: Floats, deadline: Deadline) -> float:
        """Plan each component under these charges, and return the true cost of the whole plan.

        The plan becomes the incumbent if it is the cheapest so far.
        """
        plans = cheapest_plans(self._parts, charges, self._discounts, deadline)
        stop_costs = self._setup_costs * self._discounts[1:-1]
        cost = plans.cost + math.fsum(stop_costs[plans.actions.any(axis=1)])
        if cost < self._incumbent:
            self._incumbent = cost
            self.actions[:, self._wears] = plans.actions
        return cost

    def _try_stops(self, stops: Flags, deadline: Deadline) -> float:
        return self._try_charges(np.where(stops, 0.0, np.inf), deadline)

    def _try_even_stops(self, most_intervals: int, deadline: Deadline) -> None:
        """Cut the horizon into more and more equal intervals, for as long as the cost falls.

        A stop that falls in a closed period moves to the nearest open one. This takes no more than
        about a quarter of the time.
        """
        periods, open_periods = self._problem.periods, self._problem.open_periods
        midpoints = (open_periods[1:] + open_periods[:-1]) / 2
        intervals, previous_cost = 2, math.inf
        while intervals <= most_intervals and 3 * deadline.used < deadline.left:
            even = np.ceil(np.arange(1, intervals) * periods / intervals)
            nearest_open = open_periods[midpoints.searchsorted(even)]
            stops = np.zeros(periods - 1, np.bool_)
            stops[nearest_open - 1] = True
            cost = self._try_stops(stops, deadline)
            if cost >= previous_cost:
                break
            intervals, previous_cost = math.ceil(1.1 * intervals), cost


@functools.cache
def compile_kernels() -> None:
    """Run every kernel once, so that compiling them takes nothing from a time limit."""
    # The best stops for these two are uneven, so the search has something to find.
    components = [Component(name, 2, 1, 0.5, 10, 1, 3, initial_age=9) for name in "ab"]
    problem = ScheduleProblem(components, horizon=1, periods=6, setup_cost=1)
    Solver(problem, tabulate(problem)).run(Deadline(math.inf))
