"""A smooth form of the Lagrangian bound (`eq-exact-schedules-bound`), and its gradient.

The bound is concave and piecewise linear in the multipliers. A supergradient is 1 where a component
acts, and 0 where it does not. That jumps whenever two plans change places, so a method that follows
it converges slowly. Nesterov's smoothing cures this: in the recursion of `_cost_to_go`, each
min(a, b) becomes

    the least, over p from 0 to 1, of  p a + (1 - p) b - μ p (1 - p),

where μ is the smoothing parameter. The best p is 1/2 + (b - a) / (2 μ), clipped to [0, 1]. So
choices whose costs differ by less than μ are mixed, and the others are made as before.

Read p as the probability of choosing a. The derivative of a component's cost in the multiplier of
a period is then the probability that it acts in that period, apart from that period's discount.
A backward pass finds every p, and a forward pass carries the distribution of the age through them.

This serves only to find good multipliers. The bound that is reported is never smoothed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from repairlib.scheduling._cost_to_go import (
    Stage,
    component_batches,
    empty_stage,
    set_to_zero,
    value_actions,
)
from repairlib.scheduling._costs import DISCOUNT, entry_kernel, inner_kernel, pasted_kernel
from repairlib.scheduling._deadline import Deadline
from repairlib.scheduling._grid import (
    ComponentGrid,
    Grid,
    clip_to_unit,
    component_grid,
    interpolate,
    locate_first_age,
)
from repairlib.scheduling.model import Floats

#: Stands for the ``inf`` of a closed period, since a probability of 0 times ``inf`` would be NaN.
#: It is far above the model's `MAX_COST`, so it is never chosen.
_PROHIBITIVE = 1e200
_LEAST_SMOOTHING = 1e-300  # Its reciprocal is still finite.
_NEGLIGIBLE = 1e-12  # The forward pass skips ages that are less probable than this.


class SmoothedBound(NamedTuple):
    value: float
    gradient: Floats  # [i, j] is the probability that component i acts after period j + 1.


class _Policy(NamedTuple):
    """One component's choices: ``[j, g]`` is for the stop after period j + 1, and point g."""

    acts: NDArray[np.float32]  # The probability that it acts.
    chooses_pm: NDArray[np.float32]  # If it acts, the probability of a PM and not a replacement.


class _AgeDistribution(NamedTuple):
    """The probability of each point of one component's grid."""

    before_stop: Floats
    after_stop: Floats


class _Workspace(NamedTuple):
    """Arrays that each component uses in its turn."""

    stage: Stage
    policy: _Policy
    ages: _AgeDistribution


def smoothed_bound(
    parts: Floats, grid: Grid, multipliers: Floats, smoothing: Floats, deadline: Deadline
) -> SmoothedBound:
    """Return the smoothed bound and its gradient. ``smoothing`` holds μ for each component."""
    gradient = np.empty_like(multipliers)
    policy_shape = multipliers.shape[1], grid.largest
    work = _Workspace(
        empty_stage(grid),
        _Policy(np.empty(policy_shape, np.float32), np.empty(policy_shape, np.float32)),
        _AgeDistribution(np.empty(grid.largest), np.empty(grid.largest)),
    )
    value = grid.first_period_cost + sum(
        _both_passes(parts, batch.start, batch.stop, grid, multipliers, smoothing, work, gradient)
        for batch in component_batches(grid, multipliers, deadline)
    )
    return SmoothedBound(value, gradient)


@entry_kernel
def _both_passes(
    parts: Floats,
    start: int,
    end: int,
    grid: Grid,
    multipliers: Floats,
    smoothing: Floats,
    work: _Workspace,
    gradient: Floats,
) -> float:
    """Fill ``gradient[start:end]``, and return those components' cost after the first period."""
    total = 0.0
    for i in range(start, end):
        part, own = parts[i], component_grid(grid, i)
        _backward_pass(part, own, multipliers[i], smoothing[i], work.stage, work.policy)
        below, weight = locate_first_age(part, own)
        total += part[DISCOUNT] * interpolate(work.stage.before_stop, below, weight)
        _forward_pass(own, below, weight, work.policy, work.ages, gradient[i])
    return total


@pasted_kernel
def _backward_pass(
    part: Floats,
    own: ComponentGrid,
    multipliers: Floats,
    smoothing: float,
    stage: Stage,
    policy: _Policy,
) -> None:
    """Write one component's ``policy``, and leave its smoothed V_1 in ``stage.before_stop``."""
    size = len(own.failure_costs)
    slope = 0.5 / (smoothing if smoothing > _LEAST_SMOOTHING else _LEAST_SMOOTHING)
    set_to_zero(stage.before_stop, size)
    for j in range(len(multipliers) - 1, -1, -1):
        if_replaced = value_actions(part, own, stage)
        multiplier = multipliers[j] if multipliers[j] < np.inf else _PROHIBITIVE
        acts, chooses_pm = policy.acts[j], policy.chooses_pm[j]
        for g in range(size):
            if_acting, chooses_pm[g] = _smooth_minimum(
                stage.if_maintained[g], if_replaced, smoothing, slope
            )
            stage.before_stop[g], acts[g] = _smooth_minimum(
                if_acting + multiplier, stage.if_left_alone[g], smoothing, slope
            )


@inner_kernel
def _smooth_minimum(a: float, b: float, smoothing: float, slope: float) -> tuple[float, float]:
    """Return the smoothed min(a, b), and the probability p of a. ``slope`` is 1 / (2 μ)."""
    p = clip_to_unit(0.5 + (b - a) * slope)
    return p * a + (1 - p) * (b - smoothing * p), p


@pasted_kernel
def _forward_pass(
    own: ComponentGrid,
    first_below: int,
    first_weight: float,
    policy: _Policy,
    ages: _AgeDistribution,
    gradient: Floats,
) -> None:
    """Follow the policy from the first age, and write the probability of acting at each stop."""
    size, aged, maintained = len(own.failure_costs), own.after_period, own.after_pm
    before, after = ages.before_stop, ages.after_stop
    set_to_zero(before, size)
    set_to_zero(after, size)
    _add_probability(before, first_below, first_weight, 1.0)
    for j in range(len(gradient)):
        # The stop moves all the probability from `before` to `after`.
        acting_in_all = replaced = 0.0
        for g in range(size):
            if before[g] > _NEGLIGIBLE:
                acting, pm_share = before[g] * policy.acts[j, g], policy.chooses_pm[j, g]
                after[g] += before[g] - acting
                _add_probability(
                    after, maintained.below[g], maintained.weight[g], acting * pm_share
                )
                replaced += acting * (1 - pm_share)
                acting_in_all += acting
            before[g] = 0.0
        after[0] += replaced
        gradient[j] = acting_in_all
        # The next period moves it back, one period older.
        for g in range(size):
            if after[g] > 0:
                _add_probability(before, aged.below[g], aged.weight[g], after[g])
                after[g] = 0.0


@inner_kernel
def _add_probability(distribution: Floats, below: int, weight: float, probability: float) -> None:
    """Share a probability between two points, with the weights that `interpolate` gives them."""
    distribution[below] += (1 - weight) * probability
    distribution[below + np.uint32(1)] += weight * probability
