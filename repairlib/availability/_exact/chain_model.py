"""The model of the age chain (``chain.py``), in the variables that its kernels use.

The chain is `eq-exact-chain`, of the lesson on exact availability. Its state is the virtual age v
at the start of a run.

Ages and times are in units of the PM threshold τ. They can span hundreds of orders of magnitude,
so the kernels hold the *log age* s = ln v. The cumulative hazard there is H(τ) e^(β s). The
*growth* of a run is ln(age at its end / age at its start), before any repair or PM.
"""

import math
from typing import NamedTuple

import numpy as np

from repairlib._jit import kernel

#: A probability below e^-36 = 2e-16 is lost in rounding.
NEGLIGIBLE = 36.0
#: The solver forms no number above e^650, which leaves room below the largest double, e^709.
LOG_HUGE = 650.0


class Chain(NamedTuple):
    """A unit and its policy, but for the age factor of repair, which may be random."""

    shape: float
    log_threshold_hazard: float  #: ln H(τ)
    kijima: int
    age_clock: bool  #: Otherwise PM is on the uptime clock.
    pm_age_factor: float


@kernel
def log_hazard(chain: Chain, log_age: float) -> float:
    """Return the logarithm of the cumulative hazard H at this age."""
    return chain.log_threshold_hazard + chain.shape * log_age


@kernel
def growth_to_pm(chain: Chain, log_age: float) -> float:
    """Return the growth of a run that lasts until PM, at the age 1 or v + 1 by the clock."""
    return -log_age if chain.age_clock else np.logaddexp(0.0, -log_age)


@kernel
def hazard_to_pm(chain: Chain, log_age: float) -> float:
    """Return H(age at PM) - H(v). The run ends in a PM with probability e^-hazard.

    This is the exponent in `eq-two-clocks-chance`. It is ``ageing.spell_hazard`` in logarithms.
    """
    log_ratio = chain.shape * growth_to_pm(chain, log_age)  # Of the two cumulative hazards.
    log_hazard_at_pm = log_hazard(chain, log_age) + log_ratio
    return math.exp(min(log_hazard_at_pm + np.log(-math.expm1(-log_ratio)), LOG_HUGE))


@kernel
def failure_probability(chain: Chain, log_age: float) -> float:
    """Return the probability that a run from this age fails before PM is due."""
    return -math.expm1(-hazard_to_pm(chain, log_age))


@kernel
def greatest_growth(chain: Chain, log_age: float) -> float:
    """Return the growth at which a run has either reached PM or almost surely failed.

    The age is H^(1/β), so at a small shape the tail weighs more in the mean running time. The
    term 3 / β moves the cut further out for that.
    """
    last_hazard = NEGLIGIBLE + 3 / chain.shape
    # Solve H(v) e^(β growth) = H(v) + last_hazard.
    log_ratio = np.logaddexp(0.0, math.log(last_hazard) - log_hazard(chain, log_age))
    return min(growth_to_pm(chain, log_age), log_ratio / chain.shape)
