"""The Lagrangian lower bound (`eq-exact-schedules-bound`), by backward dynamic programming.

The lesson exact-schedules finds each component's least cost g_i with labels, going forward. The
search also needs the least cost from every later period and age, so this module goes backward.

Component i pays the Lagrange multiplier λ_j = ``multipliers[i, j - 1]`` if it acts after period j,
and no set-up cost. Its cost-to-go V_j(y) is the least that it can cost from the end of period j on,
if it has age y before that stop. With d the length of a period, and α its discount factor,

    W_j(x) = (cost of the failures from age x to x + d) + α V_{j+1}(x + d),
    V_j(y) = min{W_j(y),  λ_j + PM cost + W_j(age factor · y),  λ_j + replacement cost + W_j(0)},

and V is 0 at the horizon. This is the Bellman equation. W is the cost-to-go just after the stop.
The lesson's g_i is the first period's failures plus α V_1 at the age that the part has by then.

The recursion runs on a grid of ages, which can only lower the result (see `_grid`). It values each
cost at its own time, so the multipliers are not discounted. They are ``inf`` in closed periods.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from repairlib.scheduling._costs import (
    DISCOUNT,
    PM_COST,
    REPLACEMENT_COST,
    entry_kernel,
    inner_kernel,
    pasted_kernel,
)
from repairlib.scheduling._deadline import Deadline
from repairlib.scheduling._grid import (
    SECONDS_PER_POINT,
    ComponentGrid,
    Grid,
    component_grid,
    interpolate,
    locate_first_age,
)
from repairlib.scheduling.model import Floats, Indices

_TABLE_SIZE = 2**25  # The most values that a CostToGo holds: 270 MB.


class CostToGo(NamedTuple):
    """``values[j - 1, g]`` is the present value of V_j at the age ``transformed_ages[g]``.

    A transformed age is age ** max(1, shape - 1), in which V_j is concave (see `_labels`).
    Component i has the points ``first[i]:first[i + 1]``, at least two.
    """

    first: Indices
    transformed_ages: Floats
    values: Floats


class LagrangianBound(NamedTuple):
    value: float  # No plan costs less.
    cost_to_go: CostToGo


class Stage(NamedTuple):
    """One period of the recursion, with a value for each point of one component's grid."""

    before_stop: Floats  # V(y)
    if_left_alone: Floats  # W(y)
    if_maintained: Floats  # PM cost + W(age factor · y)


def lagrangian_bound(
    parts: Floats, grid: Grid, multipliers: Floats, deadline: Deadline
) -> LagrangianBound:
    """Return the sum of the components' least costs, and the cost-to-go behind it.

    ``parts`` has a row for each component, from `_costs.tabulate`.
    """
    periods = multipliers.shape[1] + 1
    # If the table would be too large, it keeps only every so many points. It is still a bound: V is
    # concave, so it lies above the longer chords too, and it only grows past the last point kept.
    stride = math.ceil(periods * grid.first[-1] / _TABLE_SIZE)
    strides = np.minimum(stride, np.diff(grid.first) - 1)  # Interpolation needs two points.
    kept = [
        grid.transformed_ages[first:end:own_stride]
        for (first, end), own_stride in zip(pairwise(grid.first), strides, strict=True)
    ]
    first = np.cumsum([0, *map(len, kept)])
    table = CostToGo(first, np.concatenate(kept), np.zeros((periods, first[-1])))

    stage = empty_stage(grid)
    value = grid.first_period_cost + sum(
        _fill_table(parts, batch.start, batch.stop, grid, multipliers, stage, table, strides)
        for batch in component_batches(grid, multipliers, deadline)
    )
    if (discount := parts[0, DISCOUNT]) < 1:  # From values at each period's end to present values.
        table.values[:] *= discount ** np.arange(1, periods + 1)[:, None]
    return LagrangianBound(value, table)


def empty_stage(grid: Grid) -> Stage:
    return Stage(*np.empty((3, grid.largest)))


def component_batches(grid: Grid, multipliers: Floats, deadline: Deadline) -> Iterator[slice]:
    """Split the components into batches, for one recursion over all the periods."""
    count, stops = multipliers.shape
    return deadline.batches(count, SECONDS_PER_POINT * stops * grid.first[-1] / count)


@entry_kernel
def _fill_table(
    parts: Floats,
    start: int,
    end: int,
    grid: Grid,
    multipliers: Floats,
    stage: Stage,
    table: CostToGo,
    strides: Indices,
) -> float:
    """Run the recursion for ``parts[start:end]``. Return their cost after the first period."""
    total = 0.0
    for i in range(start, end):
        part, own = parts[i], component_grid(grid, i)
        size = len(own.failure_costs)
        set_to_zero(stage.before_stop, size)
        for j in range(multipliers.shape[1] - 1, -1, -1):
            if_replaced = value_actions(part, own, stage)
            multiplier = multipliers[i, j]
            for g in range(size):
                if_acting = multiplier + _lesser(stage.if_maintained[g], if_replaced)
                stage.before_stop[g] = _lesser(if_acting, stage.if_left_alone[g])
            for g in range(table.first[i + 1] - table.first[i]):
                table.values[j, table.first[i] + g] = stage.before_stop[g * strides[i]]
        below, weight = locate_first_age(part, own)
        total += part[DISCOUNT] * interpolate(stage.before_stop, below, weight)
    return total


@pasted_kernel
def value_actions(part: Floats, own: ComponentGrid, stage: Stage) -> float:
    """Step back over one period: from V_{j+1} in ``stage``, cost each action after period j.

    Doing nothing and a PM are written to ``stage``. A replacement costs the same at every age, and
    is returned. None of the three includes the multiplier.
    """
    discount, pm_cost = part[DISCOUNT], part[PM_COST]
    aged, maintained = own.after_period, own.after_pm
    for g in range(len(own.failure_costs)):
        at_next_stop = interpolate(stage.before_stop, aged.below[g], aged.weight[g])
        stage.if_left_alone[g] = own.failure_costs[g] + discount * at_next_stop
    for g in range(len(own.failure_costs)):
        after_pm = interpolate(stage.if_left_alone, maintained.below[g], maintained.weight[g])
        stage.if_maintained[g] = pm_cost + after_pm
    return part[REPLACEMENT_COST] + stage.if_left_alone[0]


@inner_kernel
def set_to_zero(values: Floats, size: int) -> None:
    for g in range(size):
        values[g] = 0.0


@inner_kernel
def _lesser(one: float, other: float) -> float:
    return one if one < other else other  # This compiles sooner than the built-in min.
