"""The likelihood of a log at given age factors, maximised over shape and scale.

With r failures, and spells that run from virtual age v to virtual age y, it is

    r log(shape) - r shape log(scale) + (shape - 1) L - S / scale^shape,

where L sums log(y) over the failures and S sums y^shape - v^shape over the spells that were
watched. The best scale has scale^shape = S / r, and what is left is concave in the shape.
"""

import math
from typing import NamedTuple

import numpy as np

from repairlib import ageing
from repairlib._jit import kernel, rule
from repairlib.availability._simulator.vectormath import _exp2, _log2
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import ENTRY, FAILURE, PM, RENEWAL, Floats, is_last

MIN_SHAPE, MAX_SHAPE = 0.01, 100.0
#: The rows of a table of spells. WATCHED and FAILED count systems. The last two are work space.
LENGTH, CLOSED_BY, WATCHED, FAILED, START, END = range(6)
_LN2 = math.log(2)
_NEW = -1e30  # Stands for the logarithm of age 0.


class Point(NamedTuple):
    """Parameters and their log-likelihood. A plausible scale can be too large for a float.

    ``width`` is the standard error of log(shape) at these age factors, and ``drift`` is how far
    the best log(scale) moves with it.
    """

    shape: float
    log_scale: float
    age_factor: float
    pm_age_factor: float
    value: float = math.nan
    width: float = 0.0
    drift: float = 0.0


class Held(NamedTuple):
    """The parameters that a search leaves alone. NaN is free."""

    shape: float = math.nan
    log_scale: float = math.nan
    age_factor: float = math.nan
    pm_age_factor: float = math.nan


class Spells(NamedTuple):
    """A log as the kernels take it. It holds work space, so each thread needs its own."""

    table: Floats
    size: int
    failures: float
    kijima: int
    log_unit: float


def spells_of(log: FailureLog, kijima: int) -> Spells:
    """Lengths are in units of the longest, so that the user's unit of time plays no part."""
    size, unit = len(log.times), log._spells.max()
    table = np.zeros((6, padded(size)))
    table[LENGTH, :size] = log._spells / unit
    table[CLOSED_BY, :size] = np.where(is_last(log._owners), RENEWAL, log._kinds)
    table[WATCHED, :size] = watched(log)
    table[FAILED, :size] = table[WATCHED, :size] * (log._kinds == FAILURE)
    return Spells(table, size, float(table[FAILED].sum()), kijima, math.log(unit))


def watched(log: FailureLog) -> Floats:
    """For each row, the number of systems that were watched through its spell."""
    return np.asarray(log._counts[log._owners] * (log._kinds != ENTRY), dtype=float)


def runs_after(log: FailureLog, event: int) -> bool:
    """Whether any system was watched at an age that such an event had shaped."""
    rows = np.arange(len(log._kinds))
    renewed = np.where(is_last(log._owners) | (log._kinds == RENEWAL), rows, -1)
    acted = np.where(log._kinds == event, rows, -1)
    shaped = np.maximum.accumulate(acted) > np.maximum.accumulate(renewed)
    return bool((shaped[:-1] & (log._spells[1:] > 0) & (log._kinds[1:] != ENTRY)).any())


@rule
def padded(size: int) -> int:
    """Empty spells fill the last vector instruction, which on a short log halves the time."""
    return -(-size // 8) * 8


@rule
def age_after(
    event: float, age: float, spell: float, age_factor: float, pm_age_factor: float, kijima: int
) -> float:
    """The virtual age that an event leaves. Unwatched running adds to it like any other."""
    if event == FAILURE:
        return float(ageing.after_repair(age, spell, age_factor, kijima))
    if event == PM:
        return float(ageing.after_pm(age, spell, pm_age_factor))
    return 0.0 if event == RENEWAL else age + spell


@kernel
def profile(
    spells: Spells, age_factor: float, pm_age_factor: float, held: Held, guess: float
) -> Point:
    """Maximise over whichever of shape and scale is free, from a guess at the shape."""
    ages = set_ages(spells, age_factor, pm_age_factor)
    is_held = not math.isnan(held.shape)
    # Newton's method in log(shape), with bisection as a safeguard.
    low, high = math.log(MIN_SHAPE), math.log(MAX_SHAPE)
    shape, last_step = held.shape if is_held else guess, math.inf
    position = math.log(shape)
    while True:
        value, log_scale, slope, bend, drift = evaluate(spells, ages, shape, held.log_scale)
        step = slope / -bend if bend < 0 else math.copysign(math.inf, slope)
        low, high = (position, high) if slope > 0 else (low, position)
        if is_held or high - low < 1e-7:
            break
        # The parabola is exact enough to take the last step unseen.
        if abs(step) < 1e-4:
            shape = min(max(math.exp(position + step), MIN_SHAPE), MAX_SHAPE)
            value, log_scale = value + slope * step / 2, log_scale + drift * step
            break
        if not low < position + step < high or abs(step) > last_step / 2:
            step = (low + high) / 2 - position
        position, last_step = position + step, abs(step)
        shape = math.exp(position)
    width = 0.0 if is_held else 1 / math.sqrt(max(-bend, 1e-9))
    value = value if math.isfinite(value) else -1e300  # Rounding has swallowed every spell.
    return Point(shape, log_scale, age_factor, pm_age_factor, value, width, drift)


@kernel(fastmath={"reassoc", "contract"})
def set_ages(spells: Spells, age_factor: float, pm_age_factor: float) -> tuple[float, float]:
    """Store each spell's first and last age, relative to the greatest so that no power overflows.

    Return the logarithm of that greatest age, and L for the relative ages.
    """
    table, age, top = spells.table, 0.0, 0.0
    for j in range(padded(spells.size)):
        spell = table[LENGTH, j]
        table[START, j] = age
        top = max(top, (age + spell) * (table[WATCHED, j] > 0))
        age = age_after(table[CLOSED_BY, j], age, spell, age_factor, pm_age_factor, spells.kijima)
    log_top, failure_logs = _log2(top), 0.0
    for j in range(padded(spells.size)):
        start, end = table[START, j], table[START, j] + table[LENGTH, j]
        first, last = min(_log2(start) - log_top, 0.0), min(_log2(end) - log_top, 0.0)
        table[START, j] = first if start > 1e-300 else _NEW
        table[END, j] = last if end > 1e-300 else _NEW
        failure_logs += table[FAILED, j] * last
    return _LN2 * log_top + spells.log_unit, _LN2 * failure_logs


@kernel(fastmath={"reassoc", "contract"})
def evaluate(
    spells: Spells, ages: tuple[float, float], shape: float, log_scale: float
) -> tuple[float, float, float, float, float]:
    """Return the value, the scale and, per unit of log(shape), the slope, bend and drift."""
    table, r, (log_top, failure_logs) = spells.table, spells.failures, ages
    total = first = second = 0.0  # S and its derivatives in the shape.
    for j in range(padded(spells.size)):
        v, y, systems = table[START, j], table[END, j], table[WATCHED, j]
        start, end = _exp2(shape * v), _exp2(shape * y)
        total += systems * (end - start)
        first += systems * (end * y - start * v)
        second += systems * (end * y * y - start * v * v)
    mean = _LN2 * first / total
    variance = _LN2**2 * second / total - mean**2
    if math.isnan(log_scale):
        excess = math.log(r / total) / shape
        expected, spread, drift = r, variance, mean + excess
    else:
        excess = log_top - log_scale
        expected = math.exp(min(math.log(total) + shape * excess, 600))
        spread, drift = variance + (mean + excess) ** 2, 0.0
    value = r * (math.log(shape) + shape * excess - log_top) + (shape - 1) * failure_logs - expected
    slope = r + shape * (r * excess + failure_logs - expected * (mean + excess))
    return value, log_top - excess, slope, -r - shape**2 * expected * spread, drift
