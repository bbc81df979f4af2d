"""The exact plan of one component, by forward dynamic programming over labels.

This is step 1 of the lesson exact-schedules. A label is one way to reach the end of a period: the
age then, and the cost so far. Each label gives three at the next stop, one for each action
(`eq-exact-schedules-label`). Two rules of dominance keep their number small.

1. A part that wears fails more when it is older. So a label is dominated by one that is no older
   and no dearer.
2. The cost of any fixed future plan is concave in the *transformed age*, age ** max(1, shape - 1).
   (For a shape of 2 it is linear: `eq-exact-schedules-linear`.) So a label is dominated if it lies
   above the line between two others, in the plane of transformed age and cost.

What is left is the falling part of the lower convex hull, here called the hull. It is kept in order
of age, so its last label is the oldest and the cheapest. No age is ever rounded. Discounting only
weights the periods' costs, so both rules hold with it too.

Labels are rows of one array, and a hull is a range of its rows, ``labels[first:end]``.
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
    SAFE_TO_SUBTRACT,
    SHAPE,
    component_cost,
    entry_kernel,
    failure_cost,
    inner_kernel,
)
from repairlib.scheduling._deadline import Deadline
from repairlib.scheduling.model import NOTHING, PM, REPLACE, Actions, Floats, Indices

# The columns of a label.
AGE = 0
COST = 1  # The present value of all costs so far.
POWER = 2  # age ** (shape - 1). It is kept because powers take most of the time.
ORIGIN = 3  # 3 * (the row of the label that this one came from) + (the action taken).
LABEL_COLUMNS = 4

_OUT_OF_ROWS = -1.0  # Returned in place of a cost, which is never negative.


class Plans(NamedTuple):
    """A plan for each component, and the cost of all their failures and work."""

    actions: Actions
    cost: float


def cheapest_plans(parts: Floats, charges: Floats, discounts: Floats, deadline: Deadline) -> Plans:
    """Plan each component alone, if it is charged ``charges[j]`` for acting after period j + 1.

    The charges are the lesson's λ_j, and are not part of the cost that is returned. Charges of 0 at
    some stops and ``inf`` elsewhere give f_i(S) of `eq-exact-schedules-split`.
    """
    stops = np.flatnonzero(charges < np.inf) + 1
    actions = np.zeros((len(charges), len(parts)), np.int8)
    at_stops = np.zeros(len(stops), np.int8)
    labels = np.empty((64 + 16 * len(stops), LABEL_COLUMNS))  # A guess, which grows if need be.
    # A hull may have a label for each stop. It advances from stop to stop in one step, or with
    # discounting in one step for each period.
    steps = len(stops) if discounts[-1] == 1 else len(charges)
    total = 0.0
    for batch in deadline.batches(len(parts), seconds_each=1e-5 + 1e-7 * len(stops) * steps):
        for i in range(batch.start, batch.stop):
            while True:
                cost = _cheapest_plan(parts[i], stops, charges, discounts, labels, at_stops)
                if cost != _OUT_OF_ROWS:
                    break
                labels = np.empty((4 * len(labels), LABEL_COLUMNS))
            actions[stops - 1, i] = at_stops
            total += cost
    return Plans(actions, total)


def untouched_cost(parts: Floats, periods: int) -> float:
    """Return the cost of the components over the first ``periods``, if nothing is done to them."""
    labels = np.empty((len(parts), LABEL_COLUMNS))
    for row, part in enumerate(parts):
        write_first_label(part, periods, labels, row)
    return float(labels[:, COST].sum())


@entry_kernel
def _cheapest_plan(
    part: Floats,
    stops: Indices,
    charges: Floats,
    discounts: Floats,
    labels: Floats,
    actions: Actions,
) -> float:
    """Write the best action for each stop into ``actions``, and return the plan's cost.

    Each stop's hull is written after the last one's in ``labels``, so that the plan can be traced
    back from the end. If they do not all fit, the result is `_OUT_OF_ROWS`.
    """
    periods = len(discounts) - 1
    first, end = np.int64(0), np.int64(1)  # Numba would compile again for a plain 0 and 1.
    write_first_label(part, stops[0] if len(stops) else periods, labels, first)
    for k in range(len(stops)):
        most_new_labels = 2 * (end - first) + 1
        if end + most_new_labels > len(labels):
            return _OUT_OF_ROWS
        period = stops[k]
        next_stop = stops[k + 1] if k + 1 < len(stops) else periods
        discount, charge = discounts[period], charges[period - 1]
        new_first = end
        end = apply_actions(part, labels, first, end, charge, discount, labels, new_first)
        first = new_first
        end = advance(part, labels, first, end, next_stop - period, discount, labels, first)

    row = end - 1  # The cheapest label at the horizon.
    for k in range(len(stops) - 1, -1, -1):
        origin = np.int64(labels[row, ORIGIN])
        row, actions[k] = origin // 3, origin % 3
    return component_cost(part, stops, actions, discounts, None)


@entry_kernel
def write_first_label(part: Floats, periods: int, labels: Floats, row: int) -> None:
    """Write the one label of a component that has run untouched for the first ``periods``."""
    labels[row, AGE] = part[INITIAL_AGE] + periods * part[PERIOD_LENGTH]
    labels[row, COST] = failure_cost(part, part[INITIAL_AGE], periods)
    labels[row, POWER] = labels[row, AGE] ** (part[SHAPE] - 1)


@inner_kernel
def apply_actions(
    part: Floats,
    labels: Floats,
    first: int,
    end: int,
    charge: float,
    discount: float,
    out: Floats,
    out_first: int,
) -> int:
    """Apply each of the three actions to the hull ``labels[first:end]``, at a stop.

    The new hull is written to ``out`` from row ``out_first``, and its end is returned. ``discount``
    is the present value of a cost of 1 at this stop.
    """
    axis, age_factor = transformed_age_column(part), part[AGE_FACTOR]
    power_factor = age_factor ** (part[SHAPE] - 1)
    charge, pm_cost = discount * charge, discount * part[PM_COST]

    # A replacement leaves age 0 whatever came before, so only the cheapest label needs one.
    cheapest = end - 1
    out[out_first, AGE] = out[out_first, POWER] = 0.0
    out[out_first, COST] = labels[cheapest, COST] + charge + discount * part[REPLACEMENT_COST]
    out[out_first, ORIGIN] = 3 * cheapest + REPLACE
    out_end = out_first + 1

    # The labels after a PM, and those left alone, are two lists in order of age. Merge them.
    next_pm = next_alone = first
    while next_alone < end:
        if next_pm < end and age_factor * labels[next_pm, AGE] < labels[next_alone, AGE]:
            row, action = next_pm, PM
            age, power = age_factor * labels[row, AGE], power_factor * labels[row, POWER]
            cost = labels[row, COST] + charge + pm_cost
            next_pm += 1
        else:
            row, action = next_alone, NOTHING
            age, power = labels[row, AGE], labels[row, POWER]
            cost = labels[row, COST]
            next_alone += 1
        origin = 3.0 * row + action
        out_end = _add_to_hull(out, out_first, out_end, axis, age, cost, power, origin)
    return out_end


@inner_kernel
def advance(
    part: Floats,
    labels: Floats,
    first: int,
    end: int,
    periods: int,
    discount: float,
    out: Floats,
    out_first: int,
) -> int:
    """Let the hull ``labels[first:end]`` run for some periods, and add the cost of its failures.

    The new hull is written as in `apply_actions`, and may overwrite the old one. ``discount`` is
    the present value of a cost of 1 at the start of these periods.
    """
    axis, span = transformed_age_column(part), periods * part[PERIOD_LENGTH]
    has_one_discount = periods == 1 or part[DISCOUNT] == 1
    out_end = out_first
    for row in range(first, end):
        age = labels[row, AGE]
        new_age = age + span
        power = new_age ** (part[SHAPE] - 1)
        if has_one_discount and span > SAFE_TO_SUBTRACT * age:
            # H(age) is age * POWER, so the powers at hand give H(new_age) - H(age).
            expected_failures = power * new_age - labels[row, POWER] * age
            added_cost = part[DISCOUNT] * part[FAILURE_COST] * expected_failures
        else:
            added_cost = failure_cost(part, age, periods)
        cost, origin = labels[row, COST] + discount * added_cost, labels[row, ORIGIN]
        out_end = _add_to_hull(out, out_first, out_end, axis, new_age, cost, power, origin)
    return out_end


@inner_kernel
def transformed_age_column(part: Floats) -> int:
    """Return the column of a label that holds age ** max(1, shape - 1)."""
    return POWER if part[SHAPE] > 2 else AGE


@inner_kernel
def _add_to_hull(
    hull: Floats,
    first: int,
    end: int,
    axis: int,
    age: float,
    cost: float,
    power: float,
    origin: float,
) -> int:
    """Offer a label to ``hull[first:end]``, none of which is older, and return the new end.

    This is one step of Andrew's monotone chain algorithm for a convex hull. ``axis`` is the column
    of the transformed age.
    """
    if end > first:
        if cost >= hull[end - 1, COST]:  # Rule 1: the last label dominates the new one.
            return end
        if age <= hull[end - 1, AGE]:  # Rule 1 the other way: the new one is as young, and cheaper.
            end -= 1
    # Rule 2: drop the last label while it lies above the line from the one before to the new one.
    x = power if axis == POWER else age
    while end - first > 1:
        x_before, cost_before = hull[end - 2, axis], hull[end - 2, COST]
        x_last, cost_last = hull[end - 1, axis], hull[end - 1, COST]
        if (cost_last - cost_before) * (x - x_before) <= (cost - cost_before) * (x_last - x_before):
            break
        end -= 1
    hull[end, AGE] = age
    hull[end, COST] = cost
    hull[end, POWER] = power
    hull[end, ORIGIN] = origin
    return end + 1
