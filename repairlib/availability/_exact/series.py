"""Kijima II in closed form: a product without PM, and two power series on the age clock.

The lesson on exact availability derives both for a fixed age factor a, with q = a^β. A random
factor is drawn independently of the age, so the same steps hold with E[1 - a^(β s)] in place of
each 1 - q^s. Times are in units of the Weibull scale, and sums are returned as logarithms.
"""

import math

import numpy as np

from repairlib.availability._exact.factors import AgeFactors
from repairlib.availability._exact.process import Process
from repairlib.availability.rates import Rates
from repairlib.errors import AccuracyError

#: The limit on the terms times the values of the age factor. One array then takes 128 MB.
_MOST_TERMS = 2**24

#: The terms of T that are summed one by one. With this many, interpolation through the 14 integers
#: of the stencil is good to rounding error, since T has its nearest singularity at 0.
_DIRECT_TERMS = 48
_STENCIL = np.arange(-6, 8)
#: For equally spaced points these are the binomial coefficients, with alternating signs.
_BARYCENTRIC_WEIGHTS = np.array([(-1) ** k * math.comb(13, k) for k in range(14)])

#: With e^200 failures between two PMs, no floating-point number shows that there is any PM.
_LOG_UNREACHABLE = 200.0


def log_mtbf(shape: float, factors: AgeFactors) -> float:
    """Return ln μ, where μ is the long-run mean time between failures without PM.

    This is `eq-exact-mean-spell`, which follows from Nguyen, Dijoux and Fouladirad (2017). With
    f(s) = ln(1 - q^s) and T(s) = f(s) + f(s + 1) + f(s + 2) + ..., its logarithm is

        ln μ = ln Γ(1 + 1/β) + T(1/β) - T(1).

    Term by term that takes some multiple of 1 / (1 - q) terms, too many where a is close to 1. So
    only the first K terms of T(1/β) are summed, which leaves T(K + 1/β) - T(1). At an integer n,
    T(n) - T(1) is the finite sum -f(1) - ... - f(n - 1). Far from 0, T is smooth, so its value at
    K + 1/β follows from the integers around it by barycentric Lagrange interpolation.
    """
    integer, fraction = divmod(_DIRECT_TERMS + 1 / shape, 1)
    if integer * len(factors.values) > _MOST_TERMS:
        raise AccuracyError(f"A shape of {shape:g} is too small to compute with. Check the shape.")
    # f(s) has the power β s of a. So f(1/β + k) has the power 1 + β k.
    first_terms = factors.log_one_minus_moment(1 + shape * np.arange(_DIRECT_TERMS)).sum()

    stencil = int(integer) + _STENCIL
    f_at_integers = factors.log_one_minus_moment(shape * np.arange(1, stencil[-1]))
    # Entry n - 2 of the running sum is f(1) + ... + f(n - 1).
    rest_at_stencil = -np.cumsum(f_at_integers)[stencil - 2]
    if fraction == 0:
        rest = rest_at_stencil[_STENCIL == 0][0]
    else:
        weights = _BARYCENTRIC_WEIGHTS / (fraction - _STENCIL)
        rest = weights @ rest_at_stencil / weights.sum()
    return math.lgamma(1 + 1 / shape) + float(first_terms + rest)


def rates_on_age_clock(process: Process) -> Rates | None:
    """Return the rates N / U and 1 / U, or None if the unit practically never reaches PM.

    A cycle from one PM to the next holds on average N = H(τ) G(1) failures and a running time of
    U = τ G(1/β). G is the series `eq-exact-series`.
    """
    log_hazard = process.shape * process.log_threshold
    log_failure_series = _log_series(1, process, log_hazard)
    log_uptime_series = _log_series(1 / process.shape, process, log_hazard)
    if max(log_failure_series, log_uptime_series) > _LOG_UNREACHABLE:
        return None
    log_failures = log_hazard + log_failure_series
    log_uptime = process.log_threshold + log_uptime_series
    return Rates.from_logs(log_failures - log_uptime, -log_uptime, process.scale)


def _log_series(s: float, process: Process, log_hazard: float) -> float:
    """Return ln G(s) of `eq-exact-series` at z = H(τ), or inf if it is beyond reach.

        G(s) = 1 + r(s) + r(s) r(s + 1) + ...,   r(x) = z (1 - q^x) / (x + 1).

    The lesson has a perfect PM. An imperfect one starts each cycle at the age b τ. A new unit must
    pass that age on its way to τ, so a cycle from b τ is the cycle from 0 to τ minus that from 0
    to b τ. Term k of N or U is in proportion to z^(s + k), so it is multiplied by
    1 - b^(β (s + k)).
    """
    shape, factors = process.shape, process.factors
    count = 64  # Enough for ordinary cases. Otherwise the sum starts again with more terms.
    while count * len(factors.values) <= _MOST_TERMS:
        x = s + np.arange(count)
        log_ratios = log_hazard + factors.log_one_minus_moment(shape * x) - np.log1p(x)
        log_terms = log_ratios.cumsum()
        if log_terms.max() > _LOG_UNREACHABLE:
            return math.inf
        terms = np.exp(log_terms)  # All but the leading 1.
        if process.pm_age_factor == 0:
            total = 1 + terms.sum()
        else:
            log_b_to_shape = shape * math.log(process.pm_age_factor)
            total = -math.expm1(log_b_to_shape * s) - terms @ np.expm1(log_b_to_shape * (x + 1))
        # r(x) (x + 1) / x falls as x grows, and is above r(x). So the terms that are left out lie
        # below a geometric series with this ratio.
        ratio = math.exp(log_ratios[-1]) * (1 + 1 / x[-1])
        if terms[-1] <= 1e-15 * total * (1 - ratio):
            return math.log(total)
        count *= 4
    raise AccuracyError(
        "The series for this threshold converges too slowly, because the age factor is almost 1. "
        "Use an age factor of exactly 1, or simulate_availability."
    )
