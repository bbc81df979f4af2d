"""A schedule problem whose parameters are uncertain, stated as equally likely scenarios.

One plan must serve in every scenario, and the best plan has the least mean cost over them
(`eq-cannery-saa`). Where the scenarios are draws from a distribution, such as a fit's posterior,
this is the sample average approximation of the expected cost.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from repairlib import _validate
from repairlib.errors import InputError
from repairlib.scheduling._costs import (
    PM_COST,
    REPLACEMENT_COST,
    component_cost,
    entry_kernel,
    tabulate,
)
from repairlib.scheduling.model import (
    Actions,
    Component,
    CostSplit,
    Floats,
    Indices,
    ScheduleProblem,
    refuse_overflow,
)

MAX_SCENARIOS = 10_000
#: Scenarios times components times periods. Costing one discounted plan then takes some seconds.
MAX_SIZE = 10**8


@dataclass(frozen=True, eq=False)
class ScenarioProblem:
    """A problem and its scenarios. ``parts[s, i]`` is component i in scenario s (see `_costs`)."""

    problem: ScheduleProblem
    parts: Floats

    @classmethod
    def of(
        cls, problem: ScheduleProblem, scenarios: Iterable[Sequence[Component]]
    ) -> "ScenarioProblem":
        """Check that the scenarios fit the problem, and join the two."""
        listed = _as_list("scenarios", scenarios, "a list of scenarios, each a list of Component")
        _check_size(problem, len(listed))
        tables = []
        for number, scenario in enumerate(listed, 1):
            try:
                tables.append(tabulate(problem, _checked(problem, scenario)))
            except InputError as error:
                raise InputError(f"Scenario {number}: {error}") from None
        return cls(problem, np.array(tables))

    def __len__(self) -> int:
        return len(self.parts)

    def subset(self, scenarios: Indices) -> "ScenarioProblem":
        """Return the problem with only the scenarios that have these indices."""
        return ScenarioProblem(self.problem, self.parts[scenarios])

    def costs(self, actions: ArrayLike) -> Floats:
        """Return the plan's expected total cost in each scenario."""
        work_and_stops = replace(self.problem.cost_split(actions), failures=0.0)
        return self._failure_costs(actions) + work_and_stops.total

    def cost(self, actions: ArrayLike) -> float:
        """Return the plan's mean cost over the scenarios."""
        return self.cost_split(actions).total

    def cost_split(self, actions: ArrayLike) -> CostSplit:
        """Return the mean cost by what it is spent on. Only the failures depend on the scenario."""
        failures = float(self._failure_costs(actions).mean())
        return replace(self.problem.cost_split(actions), failures=failures)

    def _failure_costs(self, actions: ArrayLike) -> Floats:
        plan = self.problem.checked_plan(actions)
        stops, discounts = np.flatnonzero(plan.any(axis=1)) + 1, self.problem.discounts
        costs = np.zeros(len(self))
        for i in range(plan.shape[1]):
            versions = self.parts[:, i].copy()
            versions[:, [PM_COST, REPLACEMENT_COST]] = 0  # So that only the failures count.
            _add_costs(versions, stops, plan[stops - 1, i], discounts, costs)
        return costs


@entry_kernel
def _add_costs(
    versions: Floats, stops: Indices, actions: Actions, discounts: Floats, costs: Floats
) -> None:
    """Add to ``costs[s]`` the cost of one component's actions, with its numbers in scenario s."""
    for s in range(len(versions)):
        costs[s] += component_cost(versions[s], stops, actions, discounts, None)


def _as_list(name: str, given: Any, wanted: str) -> list[Any]:
    if (
        not isinstance(given, Iterable)
        or isinstance(given, str | dict)
        or hasattr(given, "columns")
    ):
        raise InputError(f"{name} must be {wanted}, got {type(given).__name__}.")
    return list(given)


def _check_size(problem: ScheduleProblem, count: int) -> None:
    if count == 0:
        raise InputError("scenarios is empty. Give at least one, or leave it out.")
    most = min(MAX_SCENARIOS, MAX_SIZE // (len(problem.components) * problem.periods))
    if count > most:
        raise InputError(
            f"There are {count:,} scenarios, and the limit for a problem of this size is {most:,}. "
            "Use fewer scenarios."
        )


def _checked(problem: ScheduleProblem, scenario: Any) -> list[Component]:
    components = _as_list("each scenario", scenario, "a list of Component")
    if len(components) != len(problem.components):
        raise InputError(
            f"it must have a component for each of the problem's {len(problem.components):,}, and "
            f"has {len(components):,}. For several kinds, join their lists scenario by scenario."
        )
    # A scenario may name its components freely, but a name from the problem must be in its place.
    names = {own.name for own in problem.components}
    for own, varied in zip(problem.components, components, strict=True):
        _validate.instance("each component", varied, Component)
        if varied.name != own.name and varied.name in names:
            raise InputError(
                f"it has {varied.name!r} where the problem has {own.name!r}. Give the components "
                "in the problem's order."
            )
        refuse_overflow(varied, problem)
    return components
