"""Perfect repair and imperfect PM under Kijima I: age replacement with a used unit.

A perfect repair removes all the age of the run that failed, and none from before it
(`eq-kijima-1` with a = 0). So only a PM changes the age at which runs start. If PM is due at the
age y, the next runs start at b y. On the age clock y is τ. On the uptime clock y settles where
y = b y + τ. In the long run all runs are therefore alike, and the classical formula
`eq-policies-age` applies with the survival function of a unit of age b y
(`eq-lifetimes-remaining`):

    failures : PMs : running time  =  1 - S(y) / S(b y) : S(y) / S(b y) : ∫ S(v) / S(b y) dv.

The integral runs from b y to y. Ages are in units of the Weibull scale.
"""

import math

from repairlib.availability._exact.process import Process
from repairlib.availability.rates import Rates

#: A run outlasts this much cumulative hazard with a probability of 4e-18.
_NEGLIGIBLE_HAZARD = 40


def rates(process: Process) -> Rates:
    """Return the long-run rates, for a PM age factor b strictly between 0 and 1."""
    from scipy.integrate import quad  # Slow to load, and seldom needed.

    shape, b = process.shape, process.pm_age_factor
    log_pm_age = process.log_threshold
    if process.clock == "uptime":
        log_pm_age -= math.log1p(-b)
    log_start_hazard = shape * (log_pm_age + math.log(b))  # ln H(b y)
    # H(y) - H(b y) = H(y) (1 - b^β)
    hazard_to_pm = _finite_exp(shape * log_pm_age + math.log(-math.expm1(shape * math.log(b))))

    def integrand(growth: float) -> float:
        """With v = b y e^growth, return S(v) / S(b y) times dv / d growth, over b y."""
        hazard = _finite_exp(log_start_hazard + shape * growth) * -math.expm1(-shape * growth)
        return math.exp(growth - hazard)

    # Stop at PM, or sooner where the run has surely failed. The age is H^(1/β), so at a small
    # shape the tail weighs more in the mean, and the cut lies further out.
    last_hazard = _NEGLIGIBLE_HAZARD + 3 / shape
    growth_to_last_hazard = math.log1p(last_hazard * _finite_exp(-log_start_hazard)) / shape
    most_growth = min(-math.log(b), growth_to_last_hazard)
    integral, _ = quad(integrand, 0, most_growth, epsabs=0, epsrel=1e-11)
    log_mean_run = log_start_hazard / shape + math.log(integral)
    log_failures = math.log(-math.expm1(-hazard_to_pm)) - log_mean_run
    return Rates.from_logs(log_failures, -hazard_to_pm - log_mean_run, process.scale)


def _finite_exp(x: float) -> float:
    """Return e^x, held inside the range of a double so that it is neither 0 nor infinite."""
    return math.exp(min(max(x, -700), 700))
