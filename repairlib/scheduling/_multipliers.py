"""Lagrange multipliers that make the lower bound high: step 2 of the lesson exact-schedules.

Component i pays ``multipliers[i, j]`` if it acts after period j + 1. If these are not negative, and
each period's add up to no more than its set-up cost, no plan pays more than its true cost. The sum
of the components' separate optima is then a lower bound (`eq-exact-schedules-bound`).

To maximise that bound is the Lagrangian dual problem. The lesson uses a subgradient method. Here we
smooth the bound (`_smoothed_bound`), and use Nesterov's accelerated projected gradient method, with
a restart whenever a step fails to raise it.
"""

import numpy as np

from repairlib.scheduling._costs import entry_kernel
from repairlib.scheduling._deadline import Deadline
from repairlib.scheduling._grid import Grid
from repairlib.scheduling._smoothed_bound import smoothed_bound
from repairlib.scheduling.model import Floats

# What the step length is multiplied by. These are rules of thumb, which affect only the speed.
_AFTER_SUCCESS = 1.1
_AFTER_OVERSHOOT = 0.5  # The momentum may have been to blame.
_AFTER_PLAIN_FAILURE = 0.25  # There was no momentum, so the step itself was too long.


def improve_multipliers(
    parts: Floats,
    grid: Grid,
    multipliers: Floats,
    setup_costs: Floats,
    smoothing: Floats,
    *,
    steps: int,
    seconds: float,
    deadline: Deadline,
) -> Floats:
    """Return better multipliers, after at most ``steps`` steps and about ``seconds``.

    A component's gradient changes at a rate of about 1 / μ, where μ is its smoothing parameter.
    So its steps are scaled by μ, which is a diagonal preconditioner.
    """
    until = deadline.used + seconds
    # No step can be taken from inf. So closed periods hold 0, and adding `closures` restores them.
    is_open = setup_costs < np.inf
    closures = np.where(is_open, 0.0, np.inf)
    totals = np.where(is_open, setup_costs, 0.0)

    best = np.where(is_open, multipliers, 0.0)
    at_best = smoothed_bound(parts, grid, multipliers, smoothing, deadline)
    previous_ascent = best
    step_length, successes = 1.0, 0  # Successes since the last restart.
    for _ in range(steps):
        if deadline.used > until:
            break
        ascent = best + (step_length * smoothing)[:, None] * at_best.gradient
        _project_onto_simplices(ascent, smoothing, totals)
        momentum = successes / (successes + 3)  # Nesterov's usual sequence.
        trial = ascent + momentum * (ascent - previous_ascent)
        _project_onto_simplices(trial, smoothing, totals)
        at_trial = smoothed_bound(parts, grid, trial + closures, smoothing, deadline)
        if at_trial.value >= at_best.value:
            best, at_best, previous_ascent = trial, at_trial, ascent
            step_length *= _AFTER_SUCCESS
            successes += 1
        else:
            step_length *= _AFTER_OVERSHOOT if successes else _AFTER_PLAIN_FAILURE
            successes = 0
    return best + closures


@entry_kernel
def _project_onto_simplices(multipliers: Floats, weights: Floats, totals: Floats) -> None:
    """Make each column non-negative and add up to its total, in place, by Michelot's algorithm.

    The projection lowers row i by ``threshold * weights[i]``, but not below 0. Each pass finds the
    threshold that gives the right total over the rows that are still positive. That may send more
    rows to 0, and the passes end when it does not.
    """
    rows = len(multipliers)
    for j in range(len(totals)):
        threshold, positive_before = -np.inf, rows + 1
        while True:
            positive, their_sum, their_weight = 0, 0.0, 0.0
            for i in range(rows):
                if multipliers[i, j] > threshold * weights[i]:
                    positive += 1
                    their_sum += multipliers[i, j]
                    their_weight += weights[i]
            if not 0 < positive < positive_before:
                break
            threshold = (their_sum - totals[j]) / their_weight
            positive_before = positive

        new_sum = 0.0
        for i in range(rows):
            lowered = multipliers[i, j] - threshold * weights[i]
            multipliers[i, j] = lowered if lowered > 0 else 0.0
            new_sum += multipliers[i, j]
        # The bound is valid only if no column exceeds the set-up cost, even by rounding.
        if new_sum > totals[j]:
            for i in range(rows):
                multipliers[i, j] *= totals[j] / new_sum
