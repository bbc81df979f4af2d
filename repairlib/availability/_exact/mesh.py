"""Where the panels of the age chain's mesh meet: a graded mesh, fine where the solution is steep.

``chain.py`` solves `eq-exact-chain`, of the lesson on exact availability, for a function u of the
age. By collocation, u is a polynomial on each *panel* of a mesh, so no panel may be so wide that u
changes much across it. Before u is known, that is judged from what it depends on: powers of the
age, the probability that a run ends in a PM, and the probability of getting old in the first place.

As in ``chain_model.py``, ages and times are in units of the PM threshold, and the mesh is one of
*log ages*, ln v. The *rarity* of an event is minus the logarithm of its probability.

The constants are tuning choices. They decide how soon two meshes agree, and ``chain.py`` returns no
answer until two do.
"""

import math

import numpy as np

from repairlib._arrays import Floats
from repairlib._jit import kernel
from repairlib.availability._exact.chain_model import (
    NEGLIGIBLE,
    Chain,
    failure_probability,
    hazard_to_pm,
    log_hazard,
)

_MOST_PANELS = 3000
#: Where both the age and its cumulative hazard are below e^-27 = 2e-12, a unit is as good as new.
_LOG_AS_NEW = -27
#: The most by which the rarities together may change across a panel.
_MOST_CHANGE = 3


@kernel
def panel_edges(chain: Chain, typical_factor: float, top: float, fineness: float) -> Floats:
    """Return the edges of a graded mesh in rising order, or none if it needs too many panels.

    The mesh is laid from the log age ``top`` down. Each panel starts as wide as the powers of the
    age allow, and then shrinks until the rarities change little across it. A greater ``fineness``
    narrows all panels in proportion. ``typical_factor`` is the mean age factor a of a repair, or
    that of a PM if it is greater.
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
    """Estimate the logarithm of the number of runs that can end in a PM within one cycle.

    Under minimal repair a unit has H(v) runs up to the age v. Under Kijima I it keeps only the
    share a of each, and so needs 1 / a times as many.
    """
    if chain.age_clock:
        # Only the runs that start within about a run of the threshold can reach it.
        return -math.log(typical_factor)
    log_runs = max(0.0, log_hazard(chain, top))
    if chain.kijima == 1:
        log_runs -= math.log(typical_factor)
    return log_runs


@kernel
def _rarity_of_pm(chain: Chain, log_age: float, log_runs: float) -> float:
    """Return the rarity of a PM at the end of a run, flattened where it hardly matters.

    A PM that is rarer than once in a cycle's e^log_runs runs has little effect. So beyond that the
    result grows only logarithmically, and after a further factor of e^36 not at all.
    """
    hazard = hazard_to_pm(chain, log_age)
    excess = min(max(hazard - log_runs, 0.0), NEGLIGIBLE)
    return min(hazard, log_runs) + 4 * math.log1p(excess / 4)


@kernel
def _rarity_of_ageing(chain: Chain, typical_factor: float, low: float, high: float) -> float:
    """Estimate the rarity of ageing from one log age to another with no PM.

    On the uptime clock no run is longer than 1, so with its repair it adds at most a to the age.
    All the runs must fail. Most add less than a, which the factor 1.5 allows for.
    """
    runs = (math.exp(high) - math.exp(low)) / typical_factor
    log_middle_age = np.logaddexp(low, high) - 0.7  # 0.7 is about ln 2.
    return -1.5 * runs * np.log(failure_probability(chain, log_middle_age) + 1e-300)
