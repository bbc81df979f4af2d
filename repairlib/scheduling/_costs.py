"""The cost of one component's plan (`eq-schedule-model-cost`), in the form that the kernels use.

A kernel, which is a function that Numba compiles, cannot take a `Component`, so each becomes a row
of numbers, called a ``part``. Tests tie this form to `ScheduleProblem.cost`, which follows the
rules in `repairlib.ageing`.

Throughout the package, periods count from 1, and ``discounts[j]`` is the present value of a cost
of 1 at the end of period j. So ``discounts[0]`` is 1.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from repairlib import ageing
from repairlib._arrays import Flags
from repairlib._jit import kernel
from repairlib.scheduling.model import (
    NOTHING,
    PM,
    Actions,
    Component,
    Floats,
    Indices,
    ScheduleProblem,
)

# The columns of a part. Times are in units of its scale, so its cumulative hazard is age ** shape.
SHAPE = 0
PERIOD_LENGTH = 1
AGE_FACTOR = 2
FAILURE_COST = 3
PM_COST = 4
REPLACEMENT_COST = 5
INITIAL_AGE = 6
DISCOUNT = 7  # What a cost of 1 at the end of a period is worth at its start.

#: Over a span of at least this share of the age, H(y) - H(x) loses only about 3 of its 16 digits
#: to cancellation. The kernels then subtract, which is quicker than `ageing.spell_hazard`.
SAFE_TO_SUBTRACT = 1e-3

# Three ways to compile a function with Numba. None of them may make an array, so callers pass in
# arrays to work in. That spares the reference counts, and shortens the first run, which compiles.
_NO_ARRAYS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}
#: A kernel that Python calls.
entry_kernel = kernel(**_NO_ARRAYS)
#: A helper that only other kernels call, so it needs no way in from Python.
inner_kernel = kernel(**_NO_ARRAYS, no_cpython_wrapper=True, forceinline=True)
#: A helper whose source Numba pastes into its caller before compiling. For the long loops of the
#: recursion and the search, that runs about a third faster than an inner kernel.
pasted_kernel = kernel(**_NO_ARRAYS, inline="always")


def tabulate(problem: ScheduleProblem, scenario: Sequence[Component] | None = None) -> Floats:
    """Return a part for each component. A ``scenario`` supplies all its numbers but the costs."""
    period_length, discount = problem.period_length, problem.discounts[1]
    return np.array(
        [
            (
                varied.shape,
                period_length / varied.scale,
                varied.age_factor,
                own.failure_cost,
                own.pm_cost,
                own.replacement_cost,
                varied.initial_age / varied.scale,
                discount,
            )
            for own, varied in zip(problem.components, scenario or problem.components, strict=True)
        ]
    )


def wears(parts: Floats) -> Flags:
    """Tell which parts wear. The others fail least when oldest, so no work on them pays."""
    return (parts[..., SHAPE] > 1) & (parts[..., FAILURE_COST] > 0)


@inner_kernel
def failure_cost(part: Floats, age: float, periods: int) -> float:
    """Return the expected cost of failures in some periods without work, valued at their start."""
    if part[DISCOUNT] == 1:
        return _undiscounted_failure_cost(part, age, periods * part[PERIOD_LENGTH])
    # Horner's rule: go from the last period back, and discount the sum by one period at each step.
    total = 0.0
    while periods:
        periods -= 1
        age_then = age + periods * part[PERIOD_LENGTH]
        total += _undiscounted_failure_cost(part, age_then, part[PERIOD_LENGTH])
        total *= part[DISCOUNT]
    return total


@inner_kernel
def _undiscounted_failure_cost(part: Floats, age: float, span: float) -> float:
    """Return the cost of a failure times H(age + span) - H(age) (`eq-schedule-model-failures`)."""
    shape, cost = part[SHAPE], part[FAILURE_COST]
    if age == 0:
        return cost * span**shape
    if span > SAFE_TO_SUBTRACT * age:
        return cost * (age + span) ** shape - cost * age**shape
    return cost * ageing.spell_hazard(age, span, shape, 1.0)


@inner_kernel
def component_cost(
    part: Floats, stops: Indices, actions: Actions, discounts: Floats, from_new: Floats | None
) -> float:
    """Return the cost of the failures and work of a part that gets ``actions[k]`` at ``stops[k]``.

    ``from_new[n]``, if given, is its `failure_cost` over n periods from age 0, worked out before.
    """
    total = 0.0
    last_work, age = 0, part[INITIAL_AGE]  # The period of the last work, and the age that it left.
    for k in range(len(stops)):
        if actions[k] == NOTHING:
            continue
        period = stops[k]
        periods_run = period - last_work
        if from_new is not None and age == 0:
            total += discounts[last_work] * from_new[periods_run]
        else:
            total += discounts[last_work] * failure_cost(part, age, periods_run)
        if actions[k] == PM:
            age = part[AGE_FACTOR] * (age + periods_run * part[PERIOD_LENGTH])
            total += discounts[period] * part[PM_COST]
        else:
            age = 0.0
            total += discounts[period] * part[REPLACEMENT_COST]
        last_work = period
    periods_left = len(discounts) - 1 - last_work
    return total + discounts[last_work] * failure_cost(part, age, periods_left)
