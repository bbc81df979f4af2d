"""The mesh of the age chain: how far it extends, where its panels meet, and upwinding.

``chain.py`` solves `eq-exact-chain` for a function u of the log age, which is a polynomial on each
panel (``collocation.py``). Ages are in units of the PM threshold, as in ``chain_model.py``.

The ends of the mesh come from bounds on probabilities, which are argued below. The widths of the
panels come from rules of thumb. Their constants are tuning choices: they decide how soon two meshes
agree, and ``chain.py`` returns no answer until two do.
"""

import math

import numpy as np

from repairlib._arrays import Floats
from repairlib._jit import kernel
from repairlib.availability._exact.chain_model import (
    LOG_HUGE,
    NEGLIGIBLE,
    Chain,
    hazard_to_pm,
    log_hazard,
)
from repairlib.availability._exact.collocation import Mesh
from repairlib.availability._exact.factors import AgeFactors, failure_hazard_bound

_MOST_PANELS = 3000
#: Where both the age and its cumulative hazard are below e^-27 = 2e-12, a unit is as good as new.
_LOG_AS_NEW = -27
#: The most by which the logarithm of a probability that matters may change across a panel.
_MOST_CHANGE = 3
#: Upwinding starts where the drift times the node spacing is this share of the variance of a step.
_MOST_PECLET_NUMBER = 0.25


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
    # A normal tail is down to e^-36 at about 9 standard deviations. For 3 / β see greatest_growth.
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
    while log_age < top and hazard_to_pm(chain, log_age) > log_age - log_least_age:
        log_age += 0.25
    # What imperfect PMs leave adds up to the factor 1 + b + b² + ... = 1 / (1 - b).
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
    for _ in range(100_000):
        log_probability += np.log(_failure_probability(chain, math.log(age + 1e-300)))
        age = largest_factor * (age + 1)
        if log_probability + log_runs_while_old < -NEGLIGIBLE or math.log(age) > top - margin:
            return min(top, math.log(age) + margin)
    return top


@kernel
def panel_edges(chain: Chain, typical_factor: float, top: float, fineness: float) -> Floats:
    """Return the edges of a graded mesh in rising order, or none if it needs too many panels.

    The mesh is laid from the top down. Each panel starts as wide as the powers of the age allow.
    It then shrinks until the probabilities on which u depends change little across it. A greater
    ``fineness`` narrows all panels in proportion.
    """
    shape = chain.shape
    log_scale = -chain.log_threshold_hazard / shape  # The log age at which H is 1.
    log_mature = min(log_scale, 0.0)  # The Weibull scale or the threshold, whichever comes first.
    bottom = min(top - 1, log_mature + _LOG_AS_NEW / min(shape, 1))

    # On the uptime clock, old age can trap a wearing unit, because a run seldom lasts until PM
    # (here, less than once in e³ = 20). Then u also depends on the probability of getting so old.
    has_trap = shape > 1 and not chain.age_clock and hazard_to_pm(chain, top) > 3
    log_runs = _log_runs_in_cycle(chain, typical_factor, top)
    if has_trap:
        # The rarer it is to get into the trap, the longer the stay that still matters.
        log_ages = np.linspace(bottom, top, 400)
        for k in range(1, len(log_ages)):
            log_runs += _rarity_of_ageing(chain, typical_factor, log_ages[k - 1], log_ages[k])

    edges = [top]
    while edges[-1] > bottom:
        if len(edges) > _MOST_PANELS:
            return np.empty(0)
        high = edges[-1]
        # Across a panel the age may change by the factor e^1.5, and H by e². Both fade from u
        # towards age 0, so there a panel may widen with its distance from where they matter.
        width_for_age = 1.5 + max(0.0, log_mature - high)
        width_for_hazard = 2 / shape + max(0.0, min(log_scale, top) - high)
        width = min(width_for_age, width_for_hazard) / fineness
        rarity_at_high = _rarity_of_pm(chain, high, log_runs)
        while True:
            change = abs(_rarity_of_pm(chain, high - width, log_runs) - rarity_at_high)
            if has_trap:
                change += _rarity_of_ageing(chain, typical_factor, high - width, high)
            if change * fineness <= _MOST_CHANGE:
                break
            width *= 0.8
        edges.append(high - width)
    return np.array(edges[::-1])


@kernel
def _log_runs_in_cycle(chain: Chain, typical_factor: float, top: float) -> float:
    """Estimate the logarithm of the number of runs in which a rare PM gets its chance."""
    if chain.age_clock:
        return -math.log(typical_factor)  # Under Kijima I, 1 / a runs add up to the age of one.
    log_runs = max(0.0, log_hazard(chain, top))  # Minimal repair has H(v) failures up to age v.
    if chain.kijima == 1:
        log_runs -= math.log(typical_factor)
    return log_runs


@kernel
def _rarity_of_pm(chain: Chain, log_age: float, log_runs: float) -> float:
    """Return -ln of the probability that a run ends in a PM, flattened where it hardly matters.

    A PM that is rarer than once in a cycle's e^log_runs runs has little effect. So beyond that the
    result grows only logarithmically, and after a further factor of e^36 not at all.
    """
    hazard = hazard_to_pm(chain, log_age)
    excess = min(max(hazard - log_runs, 0.0), NEGLIGIBLE)
    return min(hazard, log_runs) + 4 * math.log1p(excess / 4)


@kernel
def _rarity_of_ageing(chain: Chain, typical_factor: float, low: float, high: float) -> float:
    """Estimate -ln of the probability of ageing from one log age to another with no PM.

    A run adds about a to the age at most, and all the runs must fail. Most add less than that,
    which the factor 1.5 allows for.
    """
    runs = (math.exp(high) - math.exp(low)) / typical_factor
    log_middle_age = np.logaddexp(low, high) - 0.7  # 0.7 is about ln 2.
    return -1.5 * runs * np.log(_failure_probability(chain, log_middle_age) + 1e-300)


@kernel
def _failure_probability(chain: Chain, log_age: float) -> float:
    return -math.expm1(-hazard_to_pm(chain, log_age))


@kernel
def upwind_edges(chain: Chain, mesh: Mesh, log_age: float, factor: float) -> Floats:
    """Return the step from the node at ``log_age`` to each edge, after upwinding.

    A transition is interpolated on the last panel whose lower edge it passes. So a step of -inf or
    inf to an edge hands all transitions to the panel above that edge, or to the one below it.

    Under Kijima II with a close to 1, a run and its repair change the log age by far less than the
    distance between nodes. The chain then acts like a diffusion with a drift, and has the usual
    trouble of a convection-diffusion equation at a large Péclet number. A node on an edge would
    read the panels on both sides, and probability would leak against the drift far faster than it
    can in the true chain. The usual cure is upwinding: such a node reads only the panel into which
    the age drifts, and extrapolates that panel's polynomial for the few steps that go back.
    """
    steps = mesh.edges - log_age
    hazard = hazard_to_pm(chain, log_age)
    if chain.kijima == 1 or hazard < 1:  # The age only rises, or PM soon ends the drifting.
        return steps

    # A run that fails adds to H an exponential variate, cut off at `hazard`. Its growth is about
    # that over β H. Being nearly exponential, it has a variance of about its mean squared.
    mean_variate = 1 - hazard / math.expm1(min(hazard, LOG_HUGE))
    mean_growth = math.exp(-log_hazard(chain, log_age)) / chain.shape * mean_variate
    drift, variance = mean_growth + np.log(factor), mean_growth**2

    # By panel, roughly the distance from an edge to the nearest Chebyshev node.
    spacings = np.diff(mesh.edges) / mesh.degree**2
    if drift < 0 and _MOST_PECLET_NUMBER * mean_growth < spacings[-1]:
        # Short steps over the top come straight back, so they too read the last panel.
        steps[-1] = np.inf
    for k in range(1, len(spacings)):
        if steps[k] != 0:
            continue  # The node is not on this edge.
        if drift * spacings[k] > _MOST_PECLET_NUMBER * variance:
            steps[k] = -np.inf
        elif -drift * spacings[k - 1] > _MOST_PECLET_NUMBER * variance:
            steps[k:] = np.inf
    return steps
