"""What a fitted model finds incredible in its own log.

A slip in a log seldom stops a fit. A mistyped name makes a machine that hardly ever fails, and a
wrong start makes years in which nothing does. :func:`screen` looks for such traces with five tests:
of each system's failures, of its PMs, of its sway on the verdict, of the calendar, and of failures
that come right after another. The failures expected in a run are its cumulative hazard, which is
the Cox-Snell residual.

Each test divides its chance of a false alarm among the systems or stretches that it looks at
(Bonferroni's correction). tests/benchmarks/screening.py measures the rate that results.
"""

import math
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from repairlib import ageing
from repairlib._arrays import Flags, Floats, Integers
from repairlib.errors import InputError, Notice
from repairlib.fitting.comparison import REJECTS, likelihood_ratio
from repairlib.fitting.estimate import Estimate
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import FAILURE, PM, RENEWAL, is_first

#: The chance of a false alarm that the five tests share.
FALSE_ALARMS = 0.016
_TESTS = 5
#: Real systems differ, so a count is odd only if it is off by this factor, and by as many events.
_FAR = 3
#: With fewer failures than this, the other systems imply too little to judge one by.
_FEW_FAILURES = 8
#: Each of so many suspects costs a fit. In a longer log, one system hardly moves the estimates.
_SUSPECTS, _MAX_REFIT_ROWS = 3, 20_000
#: A shorter share of the calendar may be a holiday, and does not move the estimates.
_SHORTEST_STRETCH = 0.05
#: A failure is "right after" a repair if the run is below this share of the mean run.
_RIGHT_AFTER = 0.01
_NO_WEAR, _PERHAPS_WEAR, _WEAR = range(3)


class OddCount(NamedTuple):
    """A system with far fewer or more events of a kind, FAILURE or PM, than the others imply."""

    system: int
    kind: int
    seen: int
    expected: float


class DecisiveSystem(NamedTuple):
    """A system that alone changes the verdict on wear."""

    system: int
    shape_without: float


class QuietStretch(NamedTuple):
    """A stretch of the calendar with no failure. It may open or close the log."""

    start: float
    stop: float
    expected: float
    is_first: bool
    is_last: bool


class Repeats(NamedTuple):
    """Far too many failures that come right after another. ``rows`` holds their places."""

    rows: Integers


Finding = OddCount | DecisiveSystem | QuietStretch | Repeats


def screen(
    fit: Estimate, calendar: Floats | None = None, false_alarms: float = FALSE_ALARMS
) -> list[Finding]:
    """Return what the fit finds incredible. A finding names its system by its place in the log.

    ``calendar`` holds the moment of each row of the log, in the log's unit of time. Without it,
    all systems are taken to have been new at once.
    """
    level = false_alarms / _TESTS
    calendar = fit.log.times if calendar is None else calendar
    without_pm = list(_systems_without_pm(fit.log, level))
    odd = _odd_systems(fit, level, known=[finding.system for finding in without_pm])
    return [*without_pm, *odd, *_quiet_stretches(fit, calendar, level), *_repeats(fit.log, level)]


def _by_system(log: FailureLog, values: Floats | Flags) -> Floats:
    """Sum a value over the runs in which each system was watched."""
    sums = np.bincount(log.owners, np.where(log.watched > 0, values, 0), len(log.names))
    return np.asarray(sums, dtype=float)


def _hazards(fit: Estimate) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        hazards = ageing.spell_hazard(fit.row_ages(), fit.log.lengths, fit.shape, fit.scale)
    return np.nan_to_num(hazards, nan=1e300, posinf=1e300)


def _deviance(seen: Floats, expected: Floats) -> Floats:
    """Twice the log-likelihood that each system gains if its hazard has a factor of its own."""
    return np.asarray(2 * special.kl_div(seen, np.maximum(expected, 1e-300)))


def _cutoff(chance: float) -> float:
    """The likelihood ratio that one further parameter exceeds with this chance."""
    return float(special.chdtri(1, chance))


def _odd_systems(fit: Estimate, level: float, known: list[int]) -> Iterator[Finding]:
    """Test the worst fitted systems, and those ``known`` to be odd, against a fit of the others."""
    log = fit.log
    if len(log.names) < 2:
        return
    seen, expected = _by_system(log, log.kinds == FAILURE), _by_system(log, _hazards(fit))
    # A row that counts many systems groups them by their outcome, so it is no suspect.
    deviances = np.where(log.quantities == 1, _deviance(seen, expected), 0)
    # A fit bends to suit a very long run, which can then look ordinary.
    longest = log.owners[np.argmax(log.lengths * (log.watched == 1))]
    cutoff = _cutoff(level / len(log.names))
    worst = np.argsort(-deviances)[:_SUSPECTS].tolist()
    for system in dict.fromkeys([*known, *worst, int(longest)]):
        if log.failures - seen[system] < _FEW_FAILURES or log.quantities[system] > 1:
            continue
        others = _fit_without(fit, system)
        implied, ratio = expected, deviances[system]
        if others is not None:
            implied, gain = _against_the_others(fit, others, system)
            ratio = max(ratio, gain)
        ratio /= _dispersion(_deviance(seen, implied), system)
        low, high = sorted((seen[system], implied[system]))
        is_odd = ratio > cutoff and high > _FAR * low and high - low > _FAR
        if is_odd:
            yield OddCount(system, FAILURE, int(seen[system]), float(implied[system]))
        if others and _changes_the_verdict(fit, others, level, is_odd=is_odd or system in known):
            yield DecisiveSystem(system, others.shape)


def _fit_without(fit: Estimate, system: int) -> Estimate | None:
    log = fit.log
    if len(log.times) > _MAX_REFIT_ROWS:
        return None
    kept = log.owners != system
    counts = None if log.counts is None else log.counts[kept]
    with warnings.catch_warnings(action="ignore", category=Notice):
        rest = FailureLog(
            log.times[kept],
            events=log.events[kept],
            systems=log.systems[kept],
            counts=counts,
            gaps=False,
        )
    return _refit(fit, rest)


def _refit(fit: Estimate, log: FailureLog, shape: float | None = None) -> Estimate | None:
    held = fit.held_values if shape is None else fit.held_values._replace(shape=shape)
    try:
        return Estimate.maximise(log, fit.kijima, held, coarse=True)
    except InputError:  # The likelihood has no maximum, so there is nothing to compare with.
        return None


def _against_the_others(fit: Estimate, others: Estimate, system: int) -> tuple[Floats, float]:
    """Return each system's failures as the others' model expects them, and a likelihood ratio.

    The ratio is that of a model in which this system's hazard has a factor of its own. It takes
    the other parameters from the other systems alone, so it errs on the low side.
    """
    log, model = fit.log, replace(others, log=fit.log)
    expected = _by_system(log, _hazards(model))
    failures = (log.owners == system) & (log.kinds == FAILURE)
    ages = (model.row_ages() + log.lengths)[failures] / model.scale
    log_rates = math.log(model.shape / model.scale) + (model.shape - 1) * np.log(ages)
    # The best factor is seen / expected, and then the system's cumulative hazard is `seen`.
    seen = len(ages)
    own = log_rates.sum() + special.xlogy(seen, seen / max(expected[system], 1e-300)) - seen
    return expected, 2 * float(others.log_likelihood + own - fit.log_likelihood)


def _dispersion(deviances: Floats, system: int) -> float:
    """How much more the other systems differ than by chance, as in a quasi-Poisson model.

    The worst of them is left out, so that two slips do not hide each other.
    """
    others = np.sort(np.delete(deviances, system))[:-1]
    return max(float(others.mean()), 1.0) if len(others) else 1.0


def _changes_the_verdict(fit: Estimate, others: Estimate, level: float, *, is_odd: bool) -> bool:
    """Say whether the others give another verdict on wear.

    A verdict on the edge may turn on any system. So unless this one is odd already, the others must
    also reject the shape that the whole log gives. A reversal is rare, and needs less of that.
    """
    change = abs(_verdict(fit) - _verdict(others)) if "shape" in fit.free else 0
    if change == 0 or is_odd:
        return change > 0
    if change == _WEAR - _NO_WEAR:
        level *= 10
    with_that_shape = _refit(others, others.log, fit.shape)
    return bool(with_that_shape and likelihood_ratio(others, with_that_shape) > _cutoff(level))


def _verdict(fit: Estimate) -> int:
    if fit.shape <= 1:
        return _NO_WEAR
    ageless = _refit(fit, fit.log, 1.0)
    return _WEAR if ageless and likelihood_ratio(fit, ageless) > REJECTS else _PERHAPS_WEAR


def _systems_without_pm(log: FailureLog, level: float) -> Iterator[OddCount]:
    """Test each system's PMs against the rate that three quarters of the others reach.

    PMs are more regular than a Poisson process, so its tail errs on the safe side.
    """
    seen = _by_system(log, (log.kinds == PM) | (log.kinds == RENEWAL))
    running = _by_system(log, log.lengths)
    rates = np.sort(seen[running > 0] / running[running > 0])
    if len(rates) < 2:
        return
    expected = rates[len(rates) // 4 + 1] * running
    chances = special.pdtr(seen, expected)
    is_odd = (chances < level / len(rates)) & (expected > _FAR * seen)
    for system in np.argsort(chances)[: min(is_odd.sum(), _SUSPECTS)].tolist():
        if is_odd[system]:
            yield OddCount(system, PM, int(seen[system]), float(expected[system]))


def _quiet_stretches(fit: Estimate, calendar: Floats, level: float) -> Iterator[QuietStretch]:
    """Test the long gaps between the failures of the whole fleet.

    Measured in failures expected, these r + 1 gaps are like the spacings of r uniform points. The
    longest exceeds a share g of their sum with a chance of at most (r + 1) (1 - g)^r.
    """
    log = fit.log
    is_watched = log.watched > 0
    opens, closes = (calendar - log.lengths)[is_watched], calendar[is_watched]
    failed = calendar[log.kinds == FAILURE]
    edges = np.concatenate([[opens.min()], np.unique(failed), [closes.max()]])
    lengths = np.diff(edges)
    # Dates that are rounded to the month leave equal gaps, however many failures there are.
    shortest = max(_SHORTEST_STRETCH * (edges[-1] - edges[0]), _FAR * np.median(lengths))
    long = np.flatnonzero(lengths > shortest)
    if not len(long) or log.failures < _FEW_FAILURES:
        return
    if len(log.names) == 1:
        level **= 2  # A real machine fails in bursts, and only a fleet evens them out.
    ages, systems = fit.row_ages()[is_watched], log.watched[is_watched]
    total = float((_hazards(fit)[is_watched] * systems).sum())
    for gap in long.tolist():
        start, stop = float(edges[gap]), float(edges[gap + 1])
        inside = (opens < stop) & (closes > start)
        begin, end = np.maximum(opens[inside], start), np.minimum(closes[inside], stop)
        age = ages[inside] + begin - opens[inside]
        hazards = ageing.spell_hazard(age, end - begin, fit.shape, fit.scale)
        expected = float((hazards * systems[inside]).sum())
        # Failures at one moment, as at an inspection, count as one point.
        points = len(edges) - 2
        chance = (points + 1) * max(1 - expected / total, 0) ** points
        if chance < level:
            yield QuietStretch(start, stop, expected, gap == 0, gap == len(lengths) - 1)


def _repeats(log: FailureLog, level: float) -> Iterator[Repeats]:
    """Test for a heap of failures just after a repair, as when one stop has several orders.

    A fit takes these for a falling hazard. But under any shape above log10(2) = 0.3, more runs
    end in the next nine such moments than in the first, so a sign test compares the two counts.
    """
    is_failure = log.kinds == FAILURE
    follows_failure = is_failure & np.roll(is_failure, 1) & ~is_first(log.owners)
    moment = _RIGHT_AFTER * log.running_time / log.failures
    rows = np.flatnonzero(follows_failure & (log.lengths <= moment))
    later = int((follows_failure & (log.lengths <= 10 * moment)).sum()) - len(rows)
    is_heap = len(rows) > max(_FAR * later, log.failures / 10)
    if is_heap and special.bdtr(later, later + len(rows), 0.5) < level:
        yield Repeats(rows)
