"""Where the panels of the age chain's mesh meet: a graded mesh, fine where the solution is steep.

``chain.py`` solves `eq-exact-chain`, of the lesson on exact availability, for a function u of the
age. By collocation, u is a polynomial on each *panel* of a mesh, so no panel may be so wide that u
changes much across it. Before u is known, that is judged from what it depends on: powers of the
age, the probability that a run ends in a PM, and the probability of getting old in the first place.

As in ``chain_model.py``, ages and times are in units of the PM threshold, and the mesh is one of
*log ages*, ln v. The *rarity* of an event is minus the logarithm of its probability.

These are rules of thumb, which no lesson derives, and their constants are tuning choices. They
decide how soon two meshes agree, and ``chain.py`` returns no answer until two do.

Here are the edges, as ages up to 4, for the lesson's unit on the uptime clock. Its shape is 3 and
its threshold τ is 0.798 Weibull scales, so the cumulative hazard H(τ) is 0.798³. Above an age of 1,
where PM quickly becomes rare, a panel spans a ratio of about 1.5. Towards age 0, where u is flat,
each spans a greater ratio than the one above it.

>>> chain = Chain(3.0, math.log(0.798**3), kijima=2, age_clock=False, pm_age_factor=0.0)
>>> edges = panel_edges(chain, typical_factor=0.8, top=math.log(4), fineness=1.0)
>>> print(*(f"{age:.2g}" for age in np.exp(edges)))
3.5e-22 2.9e-11 8.4e-06 0.0045 0.11 0.51 1.1 1.7 2.6 4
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

    The mesh is laid downwards from ``top``, the log age above which runs start too seldom to matter
    (``age_bound.py``). Each panel starts as wide as the powers of the age allow, and then shrinks
    until the rarities change little across it. A greater ``fineness`` narrows all in proportion.

    ``typical_factor`` stands for the share a of a run that stays as age. It is the mean age factor
    of a repair, or that of a PM if this is greater, since the unit then ages mainly through PMs.
    It is positive: where both are 0, every run is alike and no chain is needed.
    """
    shape = chain.shape
    log_scale = -chain.log_threshold_hazard / shape  # The log age at which H is 1.
    log_mature = min(log_scale, 0.0)  # The Weibull scale or the threshold, whichever comes first.
    # H goes as the age to the power β, so at a shape below 1 it is the slower of the two to vanish.
    # However low the top is, the mesh spans a factor of e.
    bottom = min(top - 1, log_mature + _LOG_AS_NEW / min(shape, 1))

    # On the uptime clock, old age can trap a wearing unit, because a run seldom lasts until PM
    # (here, less than once in e³ = 20). Then u also depends on the probability of getting so old.
    has_trap = shape > 1 and not chain.age_clock and hazard_to_pm(chain, top) > 3
    # This is the greatest rarity of a PM that matters. A PM of rarity ln n ends one run in n, so it
    # matters only if a cycle, from one PM to the next, gives it about n chances or more.
    rarity_limit = _log_runs_in_cycle(chain, typical_factor, top)
    if has_trap:
        # If one cycle in e^r enters the trap, a stay of e^r runs there counts as much as a whole
        # cycle. So the limit rises by r, which is summed over 400 small steps of age.
        log_ages = np.linspace(bottom, top, 400)
        for k in range(1, len(log_ages)):
            rarity_limit += _rarity_of_ageing(chain, typical_factor, log_ages[k - 1], log_ages[k])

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
        rarity_at_high = _rarity_of_pm(chain, high, rarity_limit)
        while True:
            change = abs(_rarity_of_pm(chain, high - width, rarity_limit) - rarity_at_high)
            if has_trap:
                change += _rarity_of_ageing(chain, typical_factor, high - width, high)
            if change * fineness <= _MOST_CHANGE:
                break
            width *= 0.8
        edges.append(high - width)
    return np.array(edges[::-1])


@kernel
def _log_runs_in_cycle(chain: Chain, typical_factor: float, top: float) -> float:
    """Estimate the logarithm of the number of runs that have a chance of ending a cycle by PM."""
    if chain.age_clock:
        # PM is within reach only over the last run's length of age before the threshold. A run that
        # fails keeps the share a of its length, so it takes 1 / a runs to cross that stretch.
        return -math.log(typical_factor)
    # Under minimal repair, a unit fails H(top) times on average before it reaches the top. That
    # count is used for Kijima II as well. Under Kijima I the age grows a times as fast as under
    # minimal repair, so it takes 1 / a times as many runs.
    log_runs = max(0.0, log_hazard(chain, top))
    if chain.kijima == 1:
        log_runs -= math.log(typical_factor)
    return log_runs


@kernel
def _rarity_of_pm(chain: Chain, log_age: float, limit: float) -> float:
    """Return the rarity of a PM at the end of a run, flattened beyond the limit that matters.

    A run from age v lasts until PM with probability e^-(H(age at PM) - H(v)), so the rarity is that
    difference of cumulative hazards. Up to the limit the result is the rarity itself. Beyond it,
    the slope fades: it is halved at an excess of 4, and is 0 from an excess of ``NEGLIGIBLE`` (36).
    So the panels widen gradually.
    """
    rarity = hazard_to_pm(chain, log_age)
    excess = min(max(rarity - limit, 0.0), NEGLIGIBLE)
    return min(rarity, limit) + 4 * math.log1p(excess / 4)


@kernel
def _rarity_of_ageing(chain: Chain, typical_factor: float, low: float, high: float) -> float:
    """Estimate the rarity of ageing from one log age to another with no PM.

    On the uptime clock no run is longer than 1, so with its repair it adds at most a to the age.
    All the runs must fail. Most add less than a, so more are needed, and 1.5 is a guess at that.
    """
    runs = (math.exp(high) - math.exp(low)) / typical_factor
    log_middle_age = np.logaddexp(low, high) - 0.7  # Half the sum, as nearly as a guess needs.
    return -1.5 * runs * np.log(failure_probability(chain, log_middle_age) + 1e-300)
