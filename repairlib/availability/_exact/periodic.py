"""The long run on the periodic clock: closed forms where they apply, and otherwise a mesh.

PM comes after every τ of running time, so only the rate of failures has to be found. Times are in
units of the Weibull scale, and the *period* is τ in that unit (lesson: imperfect and periodic PM).
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from repairlib.availability._exact import periodic_kijima2, series
from repairlib.availability._exact.process import Process
from repairlib.availability.rates import Rates, exp_or_inf
from repairlib.errors import AccuracyError

#: The number of ever finer meshes that are tried.
_LEVELS = 8
#: Two meshes agree if their rates differ by this share. Availability then differs by at most a
#: quarter of it, which is an eighth of the 1e-6 that is promised.
_TOLERANCE = 5e-7
#: A rate below this many failures in a Weibull scale is held to an absolute error instead.
_SMALL_RATE = 1e-3
#: With fewer than e^-20 = 2e-9 failures in a period, or more than e^20, a limiting form is as good.
_LOG_EXTREME = 20.0


def rates(process: Process) -> Rates:
    """Return the long-run rates, for a PM age factor below 1."""
    period = min(max(process.threshold / process.scale, 1e-300), 1e300)  # Neither 0 nor inf.
    return Rates(_failure_rate(process, period) / process.scale, 1 / process.threshold)


def _failure_rate(process: Process, period: float) -> float:
    shape, factors, b = process.shape, process.factors, process.pm_age_factor

    # Where a period hardly ever holds a failure, it does not matter what the repair does.
    log_failures = _log_failures_under_minimal_repair(shape, period, b)
    if factors.minimal or log_failures < -_LOG_EXTREME:
        return exp_or_inf(log_failures - math.log(period))

    if process.follows_kijima2:
        without_pm = math.exp(-series.log_mtbf(shape, factors))
        solve = partial(periodic_kijima2.failure_rate, shape, factors, period, b, without_pm)
        return _refine(solve, period)

    if not factors.fixed:
        raise AccuracyError(
            "On the periodic clock under Kijima I, the limit is known only for a fixed age factor "
            "of repair. Give a number, or use simulate_availability."
        )
    a = factors.mean
    if a > 0:
        # The fluid approximation, `eq-kijima-one-smooth`: where runs are very short, the age grows
        # smoothly at the rate a. That is minimal repair with a period of a τ, slowed down by a.
        log_fluid_failures = _log_failures_under_minimal_repair(shape, a * period, b)
        if log_fluid_failures > _LOG_EXTREME:
            return exp_or_inf(log_fluid_failures - math.log(a) - math.log(period))

    from repairlib.availability._exact import periodic_kijima1  # Numba is slow to load.

    return _refine(partial(periodic_kijima1.failure_rate, shape, a, period, b), period)


def _log_failures_under_minimal_repair(shape: float, period: float, b: float) -> float:
    """Return ln N for one period, by `eq-imperfect-failures`: N = (1 - b^β) (τ / (1 - b))^β."""
    one_minus_b_to_shape = -math.expm1(shape * math.log(b)) if b > 0 else 1.0
    return math.log(one_minus_b_to_shape) + shape * (math.log(period) - math.log1p(-b))


def _refine(solve_at_level: Callable[[int], float], period: float) -> float:
    """Return the rate once two meshes in a row agree on it."""
    previous = math.nan
    for level in range(_LEVELS):
        try:
            with np.errstate(all="ignore"):
                rate = solve_at_level(level)
        except (np.linalg.LinAlgError, OverflowError, ZeroDivisionError):
            break  # The model is too extreme for floating point.
        if abs(rate - previous) <= _TOLERANCE * (rate + _SMALL_RATE):
            return rate
        previous = rate
    raise AccuracyError(
        f"The limit at a period of {period:.6g} times the scale could not be found to 1e-6. "
        "Use simulate_availability over the time that matters to you."
    )
