"""The plan of least mean cost over scenarios (`eq-cannery-saa`), by multi-start local search.

The search is over sets of stops. For each set, `_scenario_labels` plans every component. It starts
from the stops that the exact solver chooses for the problem's own numbers, and for a few single
scenarios. From the best of those it moves to a neighbouring set for as long as that is cheaper.

This proves nothing. But no one plan can cost less in a scenario than that scenario's own optimum.
So if every scenario was solved as a start, the mean of their lower bounds is a lower bound too: the
wait-and-see bound. It is met only if one plan is the best in all of them.
"""

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from repairlib.scheduling._costs import tabulate
from repairlib.scheduling._deadline import Deadline, OutOfTime
from repairlib.scheduling._scenario_labels import least_mean_cost_plans
from repairlib.scheduling._solver import Solver
from repairlib.scheduling.model import OPTIMALITY, Actions, Schedule
from repairlib.scheduling.scenarios import ScenarioProblem

# The effort. More of either makes a poor local optimum rarer, and takes longer in proportion.
_SCENARIOS_SOLVED = 6
_DESCENTS = 2

#: A set of stops, as places in the list of the periods whose stop has to be paid for.
Stops = frozenset[int]


class _Candidate(NamedTuple):
    cost: float
    stops: Stops  # Those that the plan uses.
    actions: Actions


def minimise_mean_cost(uncertain: ScenarioProblem, deadline: Deadline) -> Schedule:
    """Return the best plan found, which is no dearer on average than the first start."""
    problem = uncertain.problem
    different, counts = np.unique(uncertain.parts, axis=0, return_counts=True)
    if len(different) == 1:  # Nothing is uncertain.
        solver = Solver(problem, different[0])
        solver.run(deadline)
        return Schedule(solver.actions, uncertain.cost(solver.actions), solver.lower_bound)

    # `np.unique` sorts the scenarios by the first component's shape, so these are well spread.
    chosen = np.array_split(different, min(len(different), _SCENARIOS_SOLVED))
    tables = [tabulate(problem), *(group[len(group) // 2] for group in chosen)]
    solvers = [Solver(problem, parts) for parts in tables]
    for solver in solvers:  # A start needs no proof, so it gets one round and a little time.
        solver.run(deadline.share(0.5 / len(solvers)), rounds=1)
    lower_bound = 0.0
    if len(different) <= _SCENARIOS_SOLVED:
        lower_bound = float(np.average([one.lower_bound for one in solvers[1:]], weights=counts))

    search = _Search(uncertain, deadline)
    with contextlib.suppress(OutOfTime):
        search.run([solver.actions for solver in solvers])
    plans = (
        [solvers[0].actions] if search.best is None else [search.best.actions, solvers[0].actions]
    )
    schedules = [Schedule(plan, uncertain.cost(plan), lower_bound) for plan in plans]
    return min(schedules, key=lambda schedule: schedule.cost)


class _Search:
    """Local search that remembers the sets of stops that it has costed, and the ``best`` plan."""

    def __init__(self, uncertain: ScenarioProblem, deadline: Deadline) -> None:
        self.best: _Candidate | None = None
        self._parts, self._deadline = uncertain.parts, deadline
        self._discounts, setup_costs = uncertain.problem.discounts, uncertain.problem.setup_costs
        # A free stop is always on offer, and a closed period never is.
        self._free_periods = np.flatnonzero(setup_costs == 0) + 1
        self._paid_periods = np.flatnonzero((setup_costs > 0) & (setup_costs < math.inf)) + 1
        self._stop_costs = setup_costs[self._paid_periods - 1] * self._discounts[self._paid_periods]
        self._costed: dict[Stops, tuple[float, Stops]] = {}

    def run(self, starts: list[Actions]) -> None:
        ranked = sorted(
            {self._cost(self._stops_of(plan)) for plan in starts}, key=lambda one: one[0]
        )
        for cost, stops in ranked[:_DESCENTS]:
            self._descend(cost, stops)

    def _descend(self, cost: float, stops: Stops) -> None:
        """Move to the first cheaper neighbour, until there is none."""
        while True:
            for neighbour in _neighbours(stops, len(self._paid_periods)):
                new_cost, new_stops = self._cost(neighbour)
                if new_cost < cost * (1 - OPTIMALITY):
                    cost, stops = new_cost, new_stops
                    break
            else:
                return

    def _stops_of(self, actions: Actions) -> Stops:
        return frozenset(np.flatnonzero(actions[self._paid_periods - 1].any(axis=1)).tolist())

    def _cost(self, stops: Stops) -> tuple[float, Stops]:
        """Return the mean cost of the best plan within these stops, and the stops that it uses."""
        if stops not in self._costed:
            periods = np.union1d(self._paid_periods[sorted(stops)], self._free_periods)
            plans = least_mean_cost_plans(self._parts, periods, self._discounts, self._deadline)
            used = self._stops_of(plans.actions)
            cost = plans.cost + self._stop_costs[sorted(used)].sum()
            self._costed[stops] = cost, used
            if self.best is None or cost < self.best.cost:
                self.best = _Candidate(cost, used, plans.actions)
        return self._costed[stops]


def _neighbours(stops: Stops, places: int) -> Iterator[Stops]:
    """Yield the sets of stops that are one move away, the likeliest moves first."""
    ordered = sorted(stops)
    # One stop fewer or more, with the others spread out to make up for it.
    for count in (len(stops) - 1, len(stops) + 1):
        if 0 <= count <= places:
            along = np.arange(1, count + 1) * (len(stops) + 1) / (count + 1)
            spread = np.interp(along, np.arange(len(stops) + 2), [-1, *ordered, places])
            yield frozenset(np.clip(spread.round(), 0, places - 1).astype(int).tolist())
    for stop in ordered:
        yield stops - {stop}
    # One stop, or all up to it, or all from it on, a place earlier or later.
    for k, stop in enumerate(ordered):
        for moved in ([stop], ordered[: k + 1], ordered[k:]):
            for shift in (-1, 1):
                if moved[0] + shift >= 0 and moved[-1] + shift < places:
                    yield stops.difference(moved) | {one + shift for one in moved}
    for place in range(places):
        yield stops | {place}
