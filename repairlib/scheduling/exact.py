"""The best plan: for known parameters with a proof, or on average over scenarios."""

from collections.abc import Sequence

from repairlib import _validate
from repairlib.scheduling._costs import tabulate
from repairlib.scheduling._deadline import countdown
from repairlib.scheduling._local_search import minimise_mean_cost
from repairlib.scheduling._solver import Solver, compile_kernels
from repairlib.scheduling.model import Component, Schedule, ScheduleProblem
from repairlib.scheduling.scenarios import ScenarioProblem


def optimal_schedule(
    problem: ScheduleProblem,
    *,
    time_limit: float = 60,
    scenarios: Sequence[Sequence[Component]] | None = None,
) -> Schedule:
    """Find the cheapest plan, and prove that it is the cheapest.

    The method is branch and bound with Lagrangian relaxation. If the proof is not complete at the
    time limit, the result holds the best plan found and a lower bound on the cost of every plan.
    Its ``gap`` says how far apart the two are.

    With ``scenarios``, the result's ``cost`` is the plan's mean cost over them, and a local search
    makes that as low as it can. There is then seldom a proof. The ``lower_bound`` is the mean of
    the scenarios' own bounds if there are at most 6 different scenarios, and otherwise 0.

    Parameters
    ----------
    problem
        What to plan.
    time_limit
        In seconds, or ``math.inf``. It does not count the compilation of the first call. The
        search also ends where it would need more than about 1 GB of memory.
    scenarios
        Equally likely cases, such as `KijimaFit.scenarios` draws. Each is a list with a component
        for each of the problem's, in their order, and supplies its shape, scale, age factor and
        initial age. The costs stay the problem's.

    Examples
    --------
    >>> parts = [Component("pump", 1.5, 2, 0.4, failure_cost=10, pm_cost=1.5, replacement_cost=3),
    ...          Component("fan", 2, 3, 0.25, failure_cost=15, pm_cost=2.5, replacement_cost=5)]
    >>> problem = ScheduleProblem(parts, horizon=12, periods=52, setup_cost=1)
    >>> best = optimal_schedule(problem)
    >>> round(best.cost, 4), best.is_optimal
    (142.6072, True)

    If the pump's shape could be any of three:

    >>> from dataclasses import replace
    >>> cases = [[replace(parts[0], shape=shape), parts[1]] for shape in (1.1, 1.5, 3)]
    >>> hedged = optimal_schedule(problem, scenarios=cases)
    >>> round(hedged.cost, 1), hedged.is_optimal
    (137.9, False)
    """
    _validate.instance("problem", problem, ScheduleProblem)
    time_limit = _validate.positive("time_limit", time_limit, infinite=True)
    if scenarios is not None:
        uncertain = ScenarioProblem.of(problem, scenarios)
        compile_kernels()
        with countdown("Searching", time_limit) as deadline:
            return minimise_mean_cost(uncertain, deadline)
    compile_kernels()
    solver = Solver(problem, tabulate(problem))
    with countdown("Searching", time_limit, lambda: f"gap {solver.gap:.3%}") as deadline:
        solver.run(deadline)
    return Schedule(solver.actions, problem.cost(solver.actions), solver.lower_bound)
