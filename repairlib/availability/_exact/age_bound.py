"""How old a unit can get, and so where the mesh of the age chain may end.

The chain `eq-exact-chain` of the lesson on exact availability has a state for every age. On the age
clock none is above the PM threshold. On the uptime clock there is no such limit, so the mesh is cut
off at an age that is reached too seldom to change the answer: with a probability below e^-36, where
36 is ``NEGLIGIBLE``. Three things can hold the age back, and each gives a bound: the repairs, a PM
that grows likelier with age, and the rarity of many failures in a row.

As in ``chain_model.py``, ages and times are in units of the threshold, and a *log age* is ln v.
"""

import math

import numpy as np

from repairlib._jit import kernel
from repairlib.availability._exact.chain_model import (
    LOG_HUGE,
    NEGLIGIBLE,
    Chain,
    failure_probability,
    hazard_to_pm,
)
from repairlib.availability._exact.factors import AgeFactors, failure_hazard_bound


def highest_log_age(chain: Chain, factors: AgeFactors) -> float:
    """Return the top of the mesh: a log age above which runs start too seldom to matter.

    ``LOG_HUGE`` means that no bound was found.
    """
    if chain.age_clock:
        return 0.0  # PM comes at the age 1.
    top = LOG_HUGE
    if chain.kijima == 2 and factors.mean < 1:
        top = _bound_by_repairs(chain, factors)
    if chain.shape < 1:
        return _bound_by_likely_pm(chain, max(factors.largest, chain.pm_age_factor), top)
    if chain.pm_age_factor == 0:
        return _bound_by_rare_failures(chain, factors.largest, top)
    return top


def _bound_by_repairs(chain: Chain, factors: AgeFactors) -> float:
    """Bound the log age on the uptime clock under Kijima II, where each stop shrinks all of it."""
    shape = chain.shape
    # For a random factor, q is a bound on E[a^β]: a^β is at most a, or at most its tangent at 1.
    q = factors.largest**shape if factors.fixed else 1 - min(shape, 1) * (1 - factors.mean)
    # A normal tail is down to e^-36 at about 9 standard deviations. The age is H^(1/β), so at a
    # small shape the tail weighs more, and 3 / β moves the cut further out.
    hazard = failure_hazard_bound(q, fixed=factors.fixed, tail=NEGLIGIBLE + 3 / shape, deviations=9)
    top = (math.log(hazard) - chain.log_threshold_hazard) / shape  # The log age at a failure.
    if chain.pm_age_factor == 0:
        top += math.log(factors.largest)  # Every run starts from new or after a repair.
    # No run is longer than 1. So if each stop multiplies the age by c or less, the age cannot pass
    # the fixed point of v = c (v + 1).
    c = max(factors.largest, chain.pm_age_factor)
    if c < 1:
        top = min(top, math.log(c / (1 - c)))
    return top


@kernel
def _bound_by_likely_pm(chain: Chain, largest_factor: float, top: float) -> float:
    """Lower the top for a shape below 1, where an older unit is likelier to last until PM.

    A run and its stop add at most c = ``largest_factor`` to the age. So to grow from v to e v takes
    more than v / c runs. Find a v from which each of them ends in a PM with a probability of at
    least 36 c / v. Then the probability that none does is below e^-36.
    """
    log_least_age = math.log(NEGLIGIBLE * largest_factor)
    log_age = log_least_age
    # The probability of a PM is e^-hazard. Step upwards until it reaches 36 c / v.
    while log_age < top and hazard_to_pm(chain, log_age) > log_age - log_least_age:
        log_age += 0.25
    # The 1 is for the growth to e v. What imperfect PMs leave adds up to a further factor of
    # 1 + b + b² + ... = 1 / (1 - b).
    return min(top, log_age + 1 - np.log1p(-chain.pm_age_factor))


@kernel
def _bound_by_rare_failures(chain: Chain, largest_factor: float, top: float) -> float:
    """Lower the top for a wearing unit with perfect PM, which gets old only by failures in a row.

    Follow the fastest way to age, in which each run fails just before its PM. Stop when so many
    failures are too unlikely to matter, even if the unit then stayed old for as many runs as a
    unit at the top needs to reach a PM.
    """
    log_runs_while_old = hazard_to_pm(chain, top)
    margin = 0.01  # The ages converge, so they only come close to the top.
    age, log_probability = 0.0, 0.0
    for _ in range(100_000):  # If that is not enough, the top stays as it is.
        log_probability += np.log(failure_probability(chain, math.log(age + 1e-300)))
        age = largest_factor * (age + 1)
        if log_probability + log_runs_while_old < -NEGLIGIBLE or math.log(age) > top - margin:
            return min(top, math.log(age) + margin)
    return top
