"""The genetic algorithm of section 3.2.2.

It uses one-point crossover, mutation of a single gene, parents drawn uniformly, and truncation
selection: of the parents and their offspring together, the cheapest survive. The fitness of a plan
is its cost (`eq-schedule-model-cost`). The default sizes are the dissertation's.
"""

from typing import NamedTuple

import numpy as np

from repairlib import _validate
from repairlib._progress import progress
from repairlib.errors import InputError
from repairlib.scheduling._costs import (
    DISCOUNT,
    PERIOD_LENGTH,
    component_cost,
    entry_kernel,
    failure_cost,
    tabulate,
)
from repairlib.scheduling.model import NOTHING, Actions, Floats, Indices, Schedule, ScheduleProblem

MAX_BYTES = 2 * 10**9
_BATCH = 2_000_000  # Genes between two returns to Python, for Ctrl-C.
_BYTES_BESIDE_GENES = 100  # A generous allowance for a plan's cost, its rank and its recipe.

# The columns of a recipe for a new plan. The plan has the genes of one parent before the cut, and
# those of another from the cut on. The mutation is then added to the gene at the cut, modulo 3.
_HEAD_PARENT, _TAIL_PARENT, _CUT, _MUTATION = range(4)


class _CostModel(NamedTuple):
    """All that is needed to cost a chromosome."""

    parts: Floats
    stops: Indices  # The open periods.
    stop_costs: Floats  # The present value of the set-up cost of each.
    discounts: Floats
    from_new: Floats  # [i, n]: the cost of the failures of component i over n periods from age 0.


def genetic_schedule(
    problem: ScheduleProblem,
    *,
    seed: int | None = None,
    population: int = 1000,
    crossovers: int = 950,
    mutations: int = 50,
    generations: int = 1000,
) -> Schedule:
    """Search for a cheap plan with the dissertation's genetic algorithm.

    A chromosome lists the actions of the open periods in turn. The first population is random.
    Each generation adds children and mutants of parents drawn at random, and the cheapest plans
    survive. The method proves nothing, so the ``lower_bound`` of its result is 0.

    Parameters
    ----------
    problem
        What to plan.
    seed
        The same seed gives the same result. ``None`` draws a fresh one.
    population
        The number of plans that survive each generation.
    crossovers
        The children of a generation. Two parents swap their tails to make two children.
    mutations
        The mutants of a generation. Each differs from its parent in one action.
    generations
        The number of generations. ``history`` holds one cost more, that of the random start.

    Examples
    --------
    >>> from repairlib import Component
    >>> pump = Component("pump", shape=2, scale=1, age_factor=0.5,
    ...                  failure_cost=10, pm_cost=1, replacement_cost=3)
    >>> problem = ScheduleProblem([pump], horizon=3, periods=3, setup_cost=1)
    >>> found = genetic_schedule(problem, seed=1, generations=5)
    >>> found.cost, found.is_optimal, len(found.history)
    (38.0, False, 6)
    """
    _validate.instance("problem", problem, ScheduleProblem)
    random = np.random.default_rng(_validate.seed(seed))
    population = _validate.count("population", population)
    crossovers = _validate.count("crossovers", crossovers, least=0)
    mutations = _validate.count("mutations", mutations, least=0)
    generations = _validate.count("generations", generations, least=0)
    stops, actions = problem.open_periods, np.zeros(problem.plan_shape, np.int8)
    genes, pool_size = len(stops) * len(problem.components), population + crossovers + mutations
    _check_memory(pool_size, genes, generations)
    if genes == 0:
        cost = problem.cost(actions)
        return Schedule(actions, cost, cost, np.full(generations + 1, cost), plans_costed=1)

    model = _cost_model(problem)
    # A plan never moves from its row of the pool. `ranking` lists the rows from the cheapest up, so
    # its first `population` rows are the survivors, and the offspring overwrite the rest.
    pool, costs = np.empty((pool_size, genes), np.int8), np.full(pool_size, np.inf)
    history = np.empty(generations + 1)
    with progress("Breeding plans", generations + 1) as bar:
        for batch in _batches(population, genes):
            rows = np.arange(batch.start, batch.stop)
            pool[rows] = random.integers(3, size=(len(rows), genes), dtype=np.int8)
            _cost_plans(model, pool, rows, costs)
        ranking = np.argsort(costs, kind="stable")
        history[0] = costs[ranking[0]]
        bar.update()

        for generation in range(1, generations + 1):
            survivors, free_rows = ranking[:population], ranking[population:]
            recipes = _draw_recipes(random, survivors, crossovers, mutations, genes)
            for batch in _batches(len(free_rows), genes):
                _breed(pool, free_rows[batch], recipes[batch])
                _cost_plans(model, pool, free_rows[batch], costs)
            ranking = ranking[np.argsort(costs[ranking], kind="stable")]
            history[generation] = costs[ranking[0]]
            bar.update()
    actions[stops - 1] = pool[ranking[0]].reshape(len(stops), -1)
    costed = population + generations * (crossovers + mutations)
    return Schedule(actions, problem.cost(actions), 0.0, history, costed)


def _check_memory(pool_size: int, genes: int, generations: int) -> None:
    needed = pool_size * (genes + _BYTES_BESIDE_GENES) + 8 * generations
    if needed > MAX_BYTES:
        raise InputError(
            f"The genetic algorithm would need {needed / 1e9:,.1f} GB, and its limit is "
            f"{MAX_BYTES / 1e9:g} GB. Use the exact method (optimal_schedule), or fewer periods, "
            "a smaller population or fewer generations."
        )


def _batches(plans: int, genes: int) -> list[slice]:
    size = max(1, _BATCH // genes)
    return [slice(first, min(first + size, plans)) for first in range(0, plans, size)]


def _draw_recipes(
    random: np.random.Generator, parents: Indices, crossovers: int, mutations: int, genes: int
) -> Indices:
    """Return a recipe for each child, and then one for each mutant."""
    recipes = np.zeros((crossovers + mutations, 4), np.int64)
    children, mutants = recipes[:crossovers], recipes[crossovers:]

    # A couple has two children with the same cut, and each parent gives one of them its head.
    couples = parents[random.integers(len(parents), size=((crossovers + 1) // 2, 2))]
    cuts = random.integers(1, max(genes, 2), size=len(couples))
    children[:, _HEAD_PARENT] = couples.ravel()[:crossovers]
    children[:, _TAIL_PARENT] = couples[:, ::-1].ravel()[:crossovers]
    children[:, _CUT] = cuts.repeat(2)[:crossovers]

    # A mutant has one parent. Adding 1 or 2 modulo 3 changes a gene to one of the other actions.
    mutants[:, _HEAD_PARENT] = parents[random.integers(len(parents), size=mutations)]
    mutants[:, _TAIL_PARENT] = mutants[:, _HEAD_PARENT]
    mutants[:, _CUT] = random.integers(genes, size=mutations)
    mutants[:, _MUTATION] = random.integers(1, 3, size=mutations)
    return recipes


@entry_kernel
def _breed(pool: Actions, rows: Indices, recipes: Indices) -> None:
    """Write the plan of ``recipes[k]`` into row ``rows[k]`` of the pool."""
    for k in range(len(rows)):
        child = pool[rows[k]]
        head, tail = pool[recipes[k, _HEAD_PARENT]], pool[recipes[k, _TAIL_PARENT]]
        cut, mutation = recipes[k, _CUT], recipes[k, _MUTATION]
        for gene in range(len(child)):
            from_head, from_tail = head[gene], tail[gene]  # Reading both lets the loop vectorise.
            child[gene] = from_head if gene < cut else from_tail
        if mutation != 0:
            child[cut] = (child[cut] + mutation) % 3


def _cost_model(problem: ScheduleProblem) -> _CostModel:
    parts, stops, discounts = tabulate(problem), problem.open_periods, problem.discounts
    from_new = np.empty((len(parts), problem.periods))
    for part, row in zip(parts, from_new, strict=True):
        _fill_from_new(part, row)
    stop_costs = problem.setup_costs[stops - 1] * discounts[stops]
    return _CostModel(parts, stops, stop_costs, discounts, from_new)


@entry_kernel
def _fill_from_new(part: Floats, costs: Floats) -> None:
    """Write into ``costs[n]`` the `failure_cost` of a new part over n periods."""
    costs[0], discount = 0.0, 1.0
    for n in range(1, len(costs)):
        if part[DISCOUNT] == 1:
            costs[n] = failure_cost(part, 0.0, n)
        else:  # Add one period at a time, since each call would sum over all of them.
            age = (n - 1) * part[PERIOD_LENGTH]
            costs[n] = costs[n - 1] + discount * failure_cost(part, age, 1)
            discount *= part[DISCOUNT]


@entry_kernel
def _cost_plans(model: _CostModel, pool: Actions, rows: Indices, costs: Floats) -> None:
    """Write the cost of each of these rows of the pool into the same row of ``costs``."""
    components = len(model.parts)
    for row in rows:
        plan, total = pool[row], 0.0
        for i in range(components):
            own_actions = plan[i::components]
            total += component_cost(
                model.parts[i], model.stops, own_actions, model.discounts, model.from_new[i]
            )
        for k in range(len(model.stops)):
            for gene in range(k * components, (k + 1) * components):
                if plan[gene] != NOTHING:
                    total += model.stop_costs[k]
                    break
        costs[row] = total
