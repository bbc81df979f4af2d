"""Each component's plan of least mean cost, for a fixed set of stops.

The mean cost (`eq-cannery-saa`) splits by component just as `eq-exact-schedules-split` does, so
this is the dynamic programming of `_labels` again. But where the age factor or the present age is
uncertain, a label has an age in every scenario, and one label is seldom younger than another in
them all. Exact dominance would then keep nearly every label.

So we prune by a heuristic. A label's cost-to-go is taken to be its mean rate of failure cost now,
kept up for some unknown time. A label is kept if it is the cheapest in total for any of a range of
such times. Those labels are corners of the lower convex hull of (rate, cost so far), much as in
`_labels`. The result is a plan, with no proof that it is the best.

The arrays here are indexed by component, then label, then scenario.
"""

from typing import NamedTuple

import numpy as np

from repairlib.scheduling._costs import (
    AGE_FACTOR,
    DISCOUNT,
    FAILURE_COST,
    INITIAL_AGE,
    PERIOD_LENGTH,
    PM_COST,
    REPLACEMENT_COST,
    SHAPE,
)
from repairlib.scheduling._deadline import Deadline
from repairlib.scheduling._labels import Plans
from repairlib.scheduling.model import NOTHING, PM, REPLACE, Floats, Indices

#: The times for which a label's rate is kept up, as multiples of the periods that remain. They go
#: past 1 because the rate of a part that wears will grow.
_LOOK_AHEADS = np.append(0, np.geomspace(0.01, 4, 24))
#: Periods over which the discount falls by less than this share are costed together, at their mean
#: discount. That errs by at most half this share, mostly far less, and saves most of the powers.
_DISCOUNT_STEP = 0.01
#: Components are planned together up to about this many pairs of a component and a scenario.
_BATCH = 20_000


class _Labels(NamedTuple):
    ages: Floats  # [component, label, scenario]
    hazards: Floats  # The cumulative hazard at those ages.
    costs: Floats  # [component, label]: the mean present value of all costs so far.


def least_mean_cost_plans(
    parts: Floats, stops: Indices, discounts: Floats, deadline: Deadline
) -> Plans:
    """Plan each component over these stops. ``parts[s, i]`` is component i in scenario s.

    The cost leaves out the set-up costs. With discounting it is close, but not exact.
    """
    scenarios, components = parts.shape[:2]
    actions = np.zeros((len(discounts) - 2, components), np.int8)
    total, batch = 0.0, max(1, _BATCH // scenarios)
    for first in range(0, components, batch):
        some = slice(first, first + batch)
        # Now `part[SHAPE]` and the like are indexed by component, a label axis of 1, and scenario.
        part = np.ascontiguousarray(parts[:, some].T)[:, :, None, :]
        actions[stops - 1, some], cost = _plan(part, stops, discounts, deadline)
        total += cost
    return Plans(actions, total)


def _plan(part: Floats, stops: Indices, discounts: Floats, deadline: Deadline) -> Plans:
    """Return the actions at the stops, and the cost, of a batch of components."""
    periods, components = len(discounts) - 1, np.arange(part.shape[1])
    ends = [*stops.tolist(), periods]
    ages, hazard_factor = part[INITIAL_AGE], part[AGE_FACTOR] ** part[SHAPE]
    labels = _Labels(ages, ages ** part[SHAPE], np.zeros((len(components), 1)))
    labels = _advance(part, labels, discounts[1 : ends[0] + 1])

    origins = []  # For each stop, the parent and the action of each label that was kept.
    for stop, next_stop in zip(ends, ends[1:], strict=False):
        deadline.check()
        labels, parents, actions = _apply_actions(part, hazard_factor, labels, discounts[stop])
        labels = _advance(part, labels, discounts[stop + 1 : next_stop + 1])
        kept = components[:, None], _promising(part, labels, discounts[next_stop + 1 :].sum())
        labels = _Labels(*(array[kept] for array in labels))
        origins.append((parents[kept], actions[kept[1]]))

    plan = np.empty((len(stops), len(components)), np.int8)
    label = labels.costs.argmin(axis=1)
    for k, (parents, actions) in reversed(list(enumerate(origins))):
        plan[k] = actions[components, label]
        label = parents[components, label]
    return Plans(plan, float(labels.costs.min(axis=1).sum()))


def _apply_actions(
    part: Floats, hazard_factor: Floats, labels: _Labels, discount: float
) -> tuple[_Labels, Indices, Indices]:
    """Return the labels after a stop, the parent of each, and the action that led to it.

    Every label is left alone, and is given a PM. Only the cheapest needs a replacement, which
    leaves age 0 in every scenario. ``hazard_factor`` is the share of H that a PM leaves.
    """
    ages, hazards, costs = labels
    components, count = costs.shape
    as_new = np.zeros_like(ages[:, :1])
    pm_costs = costs + discount * part[PM_COST, ..., 0]
    replacement_costs = costs.min(axis=1, keepdims=True) + discount * part[REPLACEMENT_COST, ..., 0]
    after = _Labels(
        np.concatenate([ages, part[AGE_FACTOR] * ages, as_new], axis=1),
        np.concatenate([hazards, hazard_factor * hazards, as_new], axis=1),
        np.concatenate([costs, pm_costs, replacement_costs], axis=1),
    )
    parents = np.empty((components, 2 * count + 1), np.int64)
    parents[:, :count] = parents[:, count:-1] = np.arange(count)
    parents[:, -1] = costs.argmin(axis=1)
    return after, parents, np.repeat([NOTHING, PM, REPLACE], [count, count, 1])


def _advance(part: Floats, labels: _Labels, discounts: Floats) -> _Labels:
    """Let the labels run for the periods that have these discounts (`eq-exact-schedules-label`)."""
    ages, hazards, costs = labels
    fall = 1 - part[DISCOUNT].item(0)
    together = max(1, int(_DISCOUNT_STEP / fall)) if fall else len(discounts)
    for first in range(0, len(discounts), together):
        some = discounts[first : first + together]
        ages = ages + len(some) * part[PERIOD_LENGTH]
        hazards, hazards_before = ages ** part[SHAPE], hazards
        failures = (hazards - hazards_before).mean(axis=2)
        costs = costs + some.mean() * part[FAILURE_COST, ..., 0] * failures
    return _Labels(ages, hazards, costs)


def _promising(part: Floats, labels: _Labels, periods_left: float) -> Indices:
    """Return the labels to keep for each component. ``periods_left`` is a sum of discounts.

    All components keep the same number, so those that need fewer keep some others too.
    """
    # The hazard rate is shape * H(age) / age, and these are failures in a period at that rate.
    failures = (part[SHAPE] * part[PERIOD_LENGTH] * labels.hazards / labels.ages).mean(axis=2)
    at_that_rate = periods_left * part[FAILURE_COST, ..., 0] * failures
    totals = labels.costs[..., None] + at_that_rate[..., None] * _LOOK_AHEADS
    is_kept = np.zeros(labels.costs.shape, np.bool_)
    is_kept[np.arange(len(is_kept))[:, None], totals.argmin(axis=1)] = True
    kept_first = np.argsort(~is_kept, axis=1, kind="stable")
    return kept_first[:, : is_kept.sum(axis=1).max()]
