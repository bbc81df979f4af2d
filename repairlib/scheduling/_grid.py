"""A grid of ages for each component, on which `_cost_to_go` runs its backward recursion.

Running for a period, or a PM, takes a part from an age on the grid to one that is mostly not on it.
A cost there is interpolated linearly in the transformed age, age ** max(1, shape - 1). The true
cost-to-go is concave in that (see `_labels`), so it lies above every chord. Past the end of the
grid the last value is used, and the true cost-to-go only grows with age. So interpolation never
overstates a cost: any grid gives a true lower bound, and a finer one gives a higher bound.

Neither move depends on the period, so where each lands is worked out once, here.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from repairlib import ageing
from repairlib.scheduling._costs import (
    AGE_FACTOR,
    DISCOUNT,
    FAILURE_COST,
    INITIAL_AGE,
    PERIOD_LENGTH,
    REPLACEMENT_COST,
    SHAPE,
    inner_kernel,
    pasted_kernel,
)
from repairlib.scheduling._deadline import Deadline
from repairlib.scheduling._labels import untouched_cost
from repairlib.scheduling.model import Floats, Indices

# Two rough timings. They only size grids and batches, so an error in them spoils no bound.
SECONDS_PER_POINT = 4e-9  # The recursion's time for one point of the grid in one period.
_PERIODS_TO_BUILD = 50  # Building a grid takes about as long as this many periods of recursion.

_MOST_POINTS_IN_ALL = 2**21  # At 40 bytes a point, this is 84 MB.
_LEAST_POINTS_EACH = 12  # However short the time is.


class Landings(NamedTuple):
    """Where a move takes a part from each point g of its grid.

    It lands between the points ``below[g]`` and ``below[g] + 1`` of the same component, at the
    share ``weight[g]`` of the way. The indices are unsigned, which spares Numba a test of the sign.
    """

    below: NDArray[np.uint32]
    weight: Floats


class Grid(NamedTuple):
    """The points of all components in one list. Component i has ``first[i]:first[i + 1]``."""

    first: Indices
    transformed_ages: Floats
    failure_costs: Floats  # Of one period from each point, valued at the start of that period.
    after_period: Landings
    after_pm: Landings
    first_period_cost: float  # Of all components' failures before anything can be done.
    largest: int  # The most points that one component has.


class ComponentGrid(NamedTuple):
    """One component's share of a `Grid`."""

    transformed_ages: Floats
    failure_costs: Floats
    after_period: Landings
    after_pm: Landings


def make_grid(
    parts: Floats, multipliers: Floats, points: int, seconds: float, deadline: Deadline
) -> Grid:
    """Give each component about ``points`` ages, and at least one for each period of its life.

    The grid is coarser if one recursion over it would otherwise take more than about ``seconds``.
    ``multipliers[i, j]`` is what component i pays for acting after period j + 1, and is ``inf`` in
    a closed period. They only help to judge how old a part can get under a good plan.
    """
    count, periods = len(parts), multipliers.shape[1] + 1
    affordable = seconds / (count * (periods + _PERIODS_TO_BUILD) * SECONDS_PER_POINT)
    most = int(max(_LEAST_POINTS_EACH, min(affordable, _MOST_POINTS_IN_ALL / count)))

    is_open = multipliers[0] < np.inf
    chances_to_act = np.flatnonzero(np.concatenate(([True], is_open, [True])))  # With both ends.
    longest_wait = np.diff(chances_to_act).max().item()
    dearest = multipliers.max(axis=1, where=is_open, initial=0)
    with np.errstate(divide="ignore", over="ignore"):  # A part that hardly wears is never worn out.
        ages = [
            _choose_ages(part, _worn_out_age(part, paid, longest_wait), periods, points, most)
            for part, paid in zip(parts, dearest, strict=True)
        ]

    sizes = [len(own) for own in ages]
    total = sum(sizes)
    grid = Grid(
        first=np.cumsum([0, *sizes]),
        transformed_ages=np.empty(total),
        failure_costs=np.empty(total),
        after_period=Landings(np.empty(total, np.uint32), np.empty(total)),
        after_pm=Landings(np.empty(total, np.uint32), np.empty(total)),
        first_period_cost=untouched_cost(parts, 1),
        largest=max(sizes),
    )
    for batch in deadline.batches(count, _PERIODS_TO_BUILD * SECONDS_PER_POINT * total / count):
        _fill(grid, parts[batch], ages[batch], grid.first[batch.start : batch.stop + 1])
    return grid


def _worn_out_age(part: Floats, multiplier: float, longest_wait: int) -> float:
    """Return an age that a part will hardly pass under a good plan, so that the grid can end there.

    In running from new to age x, a replacement half-way saves H(x) - 2 H(x / 2) failures, which is
    (1 - 2 ** (1 - shape)) x ** shape. Past some x that is worth more than the replacement and the
    multiplier, which is doubled for a margin. The part may then have to wait for an open period.
    """
    shape = part[SHAPE]
    saving_at_age_one = -part[FAILURE_COST] * math.expm1((1 - shape) * math.log(2))
    break_even = ((part[REPLACEMENT_COST] + 2 * multiplier) / saving_at_age_one) ** (1 / shape)
    return break_even + (1 + longest_wait) * part[PERIOD_LENGTH]


def _choose_ages(part: Floats, worn_out: float, periods: int, points: int, most: int) -> Floats:
    """Return evenly spaced ages from 0, and a coarser tail for a part that starts old."""
    points, length = min(points, most), part[PERIOD_LENGTH]
    oldest = min(worn_out, part[INITIAL_AGE] + periods * length)
    oldest_from_new = min(oldest, periods * length)
    # Where the spacing divides a period, running lands on the grid and loses nothing to a chord.
    points_per_period = math.ceil(points * length / oldest_from_new)
    spacing = max(length / points_per_period, oldest_from_new / most)
    ages = np.arange(math.ceil(oldest_from_new / spacing) + 1) * spacing
    if oldest > ages[-1] + length / 2:
        return np.append(ages, np.linspace(ages[-1], oldest, points // 2 + 1)[1:])
    return ages


def _fill(grid: Grid, parts: Floats, own_ages: list[Floats], first: Indices) -> None:
    """Fill in the points of some neighbouring components. ``first`` is their part of the grid's."""
    points, sizes = slice(first[0], first[-1]), np.diff(first)
    ages = np.concatenate(own_ages)
    part = parts.T.repeat(sizes, axis=1)  # Each column of the parts, with a value for each point.
    failures = ageing.spell_hazard(ages, part[PERIOD_LENGTH], part[SHAPE], 1.0)
    grid.failure_costs[points] = part[DISCOUNT] * part[FAILURE_COST] * failures
    exponent = np.maximum(part[SHAPE] - 1, 1)
    grid.transformed_ages[points] = ages**exponent

    own_first = first[:-1].repeat(sizes)
    for landings, new_ages in (
        (grid.after_period, ages + part[PERIOD_LENGTH]),
        (grid.after_pm, ages * part[AGE_FACTOR]),
    ):
        targets = new_ages**exponent
        for start, end in pairwise(first.tolist()):
            # Searching only the inner points puts a target past the end into the last interval.
            inner = grid.transformed_ages[start + 1 : end - 1]
            own_targets = targets[start - points.start : end - points.start]
            landings.below[start:end] = inner.searchsorted(own_targets, "right")
        below = own_first + landings.below[points]
        low, high = grid.transformed_ages[below], grid.transformed_ages[below + 1]
        landings.weight[points] = np.divide(
            np.minimum(targets, high) - low, high - low, out=np.zeros_like(low), where=high > low
        )


@pasted_kernel
def component_grid(grid: Grid, i: int) -> ComponentGrid:
    """Return views of the points of component i."""
    first, end = grid.first[i], grid.first[i + 1]
    return ComponentGrid(
        grid.transformed_ages[first:end],
        grid.failure_costs[first:end],
        Landings(grid.after_period.below[first:end], grid.after_period.weight[first:end]),
        Landings(grid.after_pm.below[first:end], grid.after_pm.weight[first:end]),
    )


@inner_kernel
def locate(points: Floats, first: int, end: int, target: float) -> tuple[int, float]:
    """Find by bisection where a target lands among ``points[first:end]``, as in `Landings`."""
    below, intervals = first, end - first - 1
    while intervals > 1:
        half = intervals // 2
        below = below + half if points[below + half] <= target else below
        intervals -= half
    width = points[below + 1] - points[below]
    weight = clip_to_unit((target - points[below]) / width) if width > 0 else 0.0
    return below, weight


@pasted_kernel
def locate_first_age(part: Floats, own: ComponentGrid) -> tuple[np.uint32, float]:
    """Return where a part is on its grid at the end of the first period."""
    exponent = part[SHAPE] - 1 if part[SHAPE] > 2 else 1.0
    target = (part[INITIAL_AGE] + part[PERIOD_LENGTH]) ** exponent
    points = own.transformed_ages
    below, weight = locate(points, np.int64(0), len(points), target)
    return np.uint32(below), weight


@inner_kernel
def interpolate(values: Floats, below: int, weight: float) -> float:
    return (1 - weight) * values[below] + weight * values[below + np.uint32(1)]


@inner_kernel
def clip_to_unit(value: float) -> float:
    value = 0.0 if value < 0 else value
    return 1.0 if value > 1 else value
