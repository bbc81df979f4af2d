"""The likelihood of a log at given age factors, and its maximum over shape and scale.

Each row of a log closes a run: the running time since the system's previous row. With r failures,
and runs that go from virtual age v to virtual age y, equation `eq-log-weibull` is

    ℓ = r ln β - r β ln η + (β - 1) L - S(β) / η^β,

where L sums w ln y over the runs that end in failure, and S(β) sums w (y^β - v^β) over all runs.
The weight w, which is 1 in the lesson, is the number of systems that were watched through the run.
It is 0 before a late entry, and n for a row that stands for n like systems.

The best scale η has a formula (`eq-log-scale`). What is left is concave in the shape β, so it has
one maximum, which Newton's method finds. If the scale is held, concavity is not assured, and the
method finds a local maximum. The tests compare it with a general optimiser.

The age factors enter only through v and y. So there are three steps: `set_ages` works out the
ages, `log_likelihood` evaluates ℓ at one shape, and `best_at` repeats that until it has the best.

In a name such as ``log_scale``, "log" is the logarithm. Alone, it is the record of failures.
"""

import math
from typing import NamedTuple

import numpy as np

from repairlib import ageing
from repairlib._arrays import Floats
from repairlib._jit import kernel, rule
from repairlib._vectormath import exp2, log2
from repairlib.fitting._ages import after_event
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import FAILURE, RENEWAL

#: The shapes that are searched, which go far beyond any seen in the field.
MIN_SHAPE, MAX_SHAPE = 0.01, 100.0
#: A scale whose logarithm is larger in size than this is too near the limits of a float.
LOG_HUGE = math.log(1e300)
#: The log-likelihood where rounding has left no difference between the ends of any run.
IMPOSSIBLE = -1e300
_TINY_AGE = 1e-300  # An age below this counts as 0. `log2` takes only positive numbers.
_LARGEST_EXPONENT = 600  # e^600 is 4e260, which leaves a float room for the factors that follow.
_LN2 = math.log(2)
_LOG_OF_ZERO = -1e30  # Finite, so that 0 times it is 0, as in the limit of v^β ln v.


class Point(NamedTuple):
    """Parameters and their log-likelihood.

    A plausible scale can be too large for a float, so its logarithm is stored.
    """

    shape: float
    log_scale: float
    age_factor: float
    pm_age_factor: float
    log_likelihood: float = math.nan
    log_shape_error: float = 0.0  # The standard error of ln β at these age factors.
    scale_slope: float = 0.0  # As in a LogLikelihood.


#: The places of the fields in a Point, and so the columns of an array with a Point in each row.
SHAPE, LOG_SCALE, AGE_FACTOR, PM_AGE_FACTOR, LOG_LIKELIHOOD = range(5)


class Held(NamedTuple):
    """The values at which parameters are held. NaN marks one that is free to be estimated."""

    shape: float = math.nan
    log_scale: float = math.nan
    age_factor: float = math.nan
    pm_age_factor: float = math.nan


class Runs(NamedTuple):
    """A log as the kernels take it. `set_ages` writes to it, so each thread needs its own."""

    table: Floats  # A column for each run, and the rows that are named below.
    size: int  # The number of runs. The table may have room for more.
    failures: float
    kijima: int
    log_unit: float  # The logarithm of the time that has length 1 in the table.


LENGTH = 0
CLOSED_BY = 1  # The event at the end of the run.
WATCHED = 2  # How many systems were watched through it.
FAILED = 3  # How many failed at its end.
LOG2_START, LOG2_END = 4, 5  # Of v and y, as shares of the greatest age. `set_ages` fills them.
TABLE_ROWS = 6


def runs_of(log: FailureLog, kijima: int) -> Runs:
    """Measure lengths in units of the longest, so that the user's unit of time plays no part."""
    size, unit = len(log.times), log.lengths.max()
    table = np.zeros((TABLE_ROWS, padded(size)))
    table[LENGTH, :size] = log.lengths / unit
    table[CLOSED_BY, :size] = log.kinds
    table[CLOSED_BY, log.last_rows] = RENEWAL  # So that the next system starts new.
    table[WATCHED, :size] = log.watched
    table[FAILED, :size] = np.where(log.kinds == FAILURE, log.watched, 0)
    return Runs(table, size, float(table[FAILED].sum()), kijima, math.log(unit))


@rule
def padded(size: int) -> int:
    """Round up to a multiple of 8, the most numbers that one vector instruction takes.

    Empty runs fill the last instruction, which on a short log halves the time.
    """
    return (size + 7) // 8 * 8


class AgeSummary(NamedTuple):
    """What `log_likelihood` needs of the ages, beside those in the table."""

    log_greatest: float  # ln T, where T is the greatest age watched, in the user's unit of time.
    failure_logs: float  # L, with the ages as shares of T.


@kernel(fastmath={"reassoc", "contract"})  # Sums may be reordered, and so use vector instructions.
def set_ages(runs: Runs, age_factor: float, pm_age_factor: float) -> AgeSummary:
    """Store each run's first and last age, divided by the greatest so that no power overflows."""
    table, state, greatest = runs.table, ageing.as_new(), 0.0
    # Each age depends on the one before. LOG2_START holds the plain age until the second loop.
    for j in range(padded(runs.size)):
        table[LOG2_START, j] = ageing.virtual_age(state)
        state = ageing.run(state, table[LENGTH, j])
        greatest = max(greatest, ageing.virtual_age(state) if table[WATCHED, j] > 0 else 0.0)
        state = after_event(state, table[CLOSED_BY, j], age_factor, pm_age_factor, runs.kijima)

    # The logarithms are independent, so they are taken many at a time.
    log2_greatest, failure_logs = log2(greatest), 0.0
    for j in range(padded(runs.size)):
        start = table[LOG2_START, j]
        end = start + table[LENGTH, j]
        # Only a run that nobody watched can pass the greatest age, and it has no weight.
        log2_start = min(log2(max(start, _TINY_AGE)) - log2_greatest, 0.0)
        log2_end = min(log2(max(end, _TINY_AGE)) - log2_greatest, 0.0)
        table[LOG2_START, j] = log2_start if start > _TINY_AGE else _LOG_OF_ZERO
        table[LOG2_END, j] = log2_end if end > _TINY_AGE else _LOG_OF_ZERO
        failure_logs += table[FAILED, j] * log2_end
    return AgeSummary(_LN2 * log2_greatest + runs.log_unit, _LN2 * failure_logs)


class LogLikelihood(NamedTuple):
    value: float
    log_scale: float
    score: float  # dℓ / d ln β
    curvature: float  # The second derivative in ln β, where the score is 0.
    scale_slope: float  # d ln η / d ln β of the best scale, or 0 if the scale is held.


@kernel(fastmath={"reassoc", "contract"})
def log_likelihood(runs: Runs, ages: AgeSummary, shape: float, log_scale: float) -> LogLikelihood:
    """Evaluate equation `eq-log-weibull`, with its derivatives in ln β.

    With ages as shares of T, and u = ln(T / η), the model expects Λ = S e^(βu) failures, and

        ℓ = r (ln β + β u - ln T) + (β - 1) L - Λ,
        dℓ / d ln β = r + β (r u + L - Λ g),     where g = d ln Λ / dβ = d ln S / dβ + u.

    Where that is 0, the second derivative in ln β is -r - β² Λ (d² ln S / dβ² + g²).

    A ``log_scale`` of NaN is profiled out. The best scale makes Λ = r (`eq-log-scale`), so
    ln η = ln T + ln(S / r) / β, whose derivative in ln β is g. Since the scale then moves with the
    shape, the second derivative loses its term g².
    """
    table, r, L = runs.table, runs.failures, ages.failure_logs
    S = dS = d2S = 0.0  # The derivatives are in β, and still lack their factors of ln 2.
    for j in range(padded(runs.size)):
        log2_v, log2_y, systems = table[LOG2_START, j], table[LOG2_END, j], table[WATCHED, j]
        v_power, y_power = exp2(shape * log2_v), exp2(shape * log2_y)
        S += systems * (y_power - v_power)
        dS += systems * (y_power * log2_y - v_power * log2_v)
        d2S += systems * (y_power * log2_y * log2_y - v_power * log2_v * log2_v)
    dlog_S = _LN2 * dS / S
    d2log_S = _LN2**2 * d2S / S - dlog_S**2

    if math.isnan(log_scale):
        u = np.log(r / S) / shape
        g = dlog_S + u
        expected = r
        curvature = -r - shape**2 * r * d2log_S
        scale_slope = g
    else:
        u = ages.log_greatest - log_scale
        g = dlog_S + u
        expected = math.exp(min(np.log(S) + shape * u, _LARGEST_EXPONENT))
        curvature = -r - shape**2 * expected * (d2log_S + g**2)
        scale_slope = 0.0
    value = r * (math.log(shape) + shape * u - ages.log_greatest) + (shape - 1) * L - expected
    score = r + shape * (r * u + L - expected * g)
    return LogLikelihood(value, ages.log_greatest - u, score, curvature, scale_slope)


@kernel
def best_at(runs: Runs, age_factor: float, pm_age_factor: float, held: Held, guess: float) -> Point:
    """Maximise over whichever of shape and scale is free, from a guess at the shape.

    This is Newton's method in ln β, safeguarded by bisection: the sign of each score narrows a
    bracket, and a step that leaves the bracket, or is not half as long as the last, bisects it.
    """
    ages = set_ages(runs, age_factor, pm_age_factor)
    shape_is_held = not math.isnan(held.shape)
    shape = held.shape if shape_is_held else guess
    log_shape, last_step = math.log(shape), math.inf
    low, high = math.log(MIN_SHAPE), math.log(MAX_SHAPE)
    while True:
        here = log_likelihood(runs, ages, shape, held.log_scale)
        value, log_scale = here.value, here.log_scale
        if here.score > 0:
            low = log_shape
        else:
            high = log_shape
        if shape_is_held or high - low < 1e-7:  # The bracket gives the shape to seven digits.
            break
        step = -here.score / here.curvature if here.curvature < 0 else math.inf
        if abs(step) < 1e-4:
            # The error after this step is about its square, so it needs no evaluation.
            shape = min(max(math.exp(log_shape + step), MIN_SHAPE), MAX_SHAPE)
            value += here.score * step / 2
            log_scale += here.scale_slope * step
            break
        if not low < log_shape + step < high or abs(step) > last_step / 2:
            step = (low + high) / 2 - log_shape
        log_shape, last_step = log_shape + step, abs(step)
        shape = math.exp(log_shape)

    # Where the likelihood is flat, the floor of 1e-9 makes the error huge but finite.
    error = 0.0 if shape_is_held else 1 / math.sqrt(max(-here.curvature, 1e-9))
    if not math.isfinite(value):
        value = IMPOSSIBLE
    return Point(shape, log_scale, age_factor, pm_age_factor, value, error, here.scale_slope)
