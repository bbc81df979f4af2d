"""From a fit to a PM policy, with the uncertainty of the fit carried along.

`optimal_pm` finds the best policy for the estimates. The same question is then put to models on
the boundary of the confidence region, and each figure's range over their answers is its
profile-likelihood interval. That takes a figure to have its extremes on the boundary, as it does
if it rises or falls steadily in some direction.
"""

import math
import warnings
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from repairlib import ageing
from repairlib._arrays import Floats
from repairlib._notices import notify
from repairlib._progress import progress
from repairlib.availability.limit import Rates, event_rates
from repairlib.availability.model import Clock, PMPolicy
from repairlib.availability.optimum import PMOptimum, optimal_pm
from repairlib.errors import AccuracyError, InputError, Notice
from repairlib.fitting._extremes import visit_extremes
from repairlib.fitting._likelihood import SHAPE
from repairlib.fitting._region import Region
from repairlib.fitting.estimate import Estimate
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import FAILURE, PM, RENEWAL

#: "Now" is this share of the time for which each system was watched, at the end of its log.
RECENT = 0.25


@dataclass(frozen=True, eq=False)
class PMDecision:
    """When to do PM on the systems of a log. :meth:`KijimaFit.decide` makes one.

    Attributes
    ----------
    threshold
        The reading of the clock at which PM is best done. ``inf`` means never.
    availability, without_pm
        Long-run availability with that threshold, and with no PM. ``without_pm`` is 0 where
        age and wear grow without bound.
    availability_now
        Availability at the fitted failure rate over the last quarter of each system's log, with
        PM as frequent as it is in the log.
    gain, gain_now
        ``availability`` minus ``without_pm``, and minus ``availability_now``. Both are 0 where PM
        does not pay.
    pm_interval
        The mean running time from one PM to the next.
    intervals
        For each of the above, its range over the parameters that the log leaves plausible.
    regret
        The most long-run availability that keeping to ``threshold`` loses, over those parameters.
    systems
        A row for each system, the most urgent first: its ``virtual_age`` at the end of its log,
        the running ``time_left`` until PM if it does not fail first (0 if due), and the
        ``earliest`` and ``latest`` plausible values of that time.
    clock, repair_time, pm_time
        What the decision assumes.
    fixed_interval, fixed_availability
        The best running time from one PM to the next if that is fixed, which needs no counter,
        and the long-run availability with it. NaN if it cannot be computed.
    extra_downtime
        The share by which the fixed interval adds to the downtime of the best PM by virtual age.
    cautions
        A sentence for each way in which the log rejects the model behind the decision.
    """

    threshold: float
    availability: float
    without_pm: float
    availability_now: float
    gain: float
    gain_now: float
    pm_interval: float
    intervals: dict[str, tuple[float, float]] = field(repr=False)
    regret: float
    systems: pd.DataFrame = field(repr=False)
    clock: Clock = "age"
    repair_time: float = math.nan
    pm_time: float = math.nan
    fixed_interval: float = math.nan
    fixed_availability: float = math.nan
    extra_downtime: float = math.nan
    cautions: tuple[str, ...] = ()


class Figures(NamedTuple):
    """The fields of a PMDecision that get an interval."""

    threshold: float
    availability: float
    without_pm: float
    availability_now: float
    gain: float
    gain_now: float
    pm_interval: float


class Answer(NamedTuple):
    """The best policy under one model."""

    figures: Figures
    readings: Floats  # What each system's clock reads at its last row.

    @property
    def time_left(self) -> Floats:
        return np.maximum(self.figures.threshold - self.readings, 0)


def decide(
    fit: Estimate, region: Region, repair_time: float, pm_time: float, clock: Clock
) -> PMDecision:
    question = Question(fit.log, repair_time, pm_time, clock)
    answer = question.answer(fit)
    ranges = _ranges_over(region, question, fit, answer)
    systems = pd.DataFrame(
        {
            "virtual_age": fit.present_ages(),
            "time_left": answer.time_left,
            "earliest": ranges.earliest,
            "latest": ranges.latest,
        },
        index=pd.Index(fit.log.names, name="system"),
    )
    fields: dict[str, Any] = answer.figures._asdict()
    with suppress(AccuracyError):  # These fields then stay NaN.
        fields |= question.fixed_interval(fit)
    return PMDecision(
        **fields,
        intervals=ranges.intervals(),
        regret=ranges.regret,
        systems=systems.iloc[np.argsort(-answer.readings, kind="stable")],
        clock=clock,
        repair_time=repair_time,
        pm_time=pm_time,
    )


class Question:
    """When to do PM on the systems of one log, given the downtimes. Any model can answer it."""

    def __init__(self, log: FailureLog, repair_time: float, pm_time: float, clock: Clock) -> None:
        self._repair_time, self._pm_time, self._clock = repair_time, pm_time, clock
        self._pm_rate = log.watched[log.kinds == PM].sum() / log.running_time
        self._recent = _recent_runs(log)
        self._time_since_reset = _time_since_reset(log, clock)

    def answer(self, model: Estimate) -> Answer:
        best = self._best_policy(model, self._clock)
        ages = model.ages()
        now = self._availability_now(model, ages.rows)
        pm_pays = math.isfinite(best.threshold)
        pm_rate = self._rates(model, best.threshold).pms if pm_pays else 0.0
        figures = Figures(
            threshold=best.threshold,
            availability=best.availability,
            without_pm=best.without_pm,
            availability_now=now,
            gain=best.availability - best.without_pm,
            gain_now=best.availability - now if pm_pays else 0.0,
            pm_interval=1 / pm_rate if pm_rate else math.inf,
        )
        if self._clock == "age":
            return Answer(figures, ageing.virtual_age(ages.present))
        return Answer(figures, self._time_since_reset)

    def availability(self, model: Estimate, threshold: float) -> float:
        """Return the long-run availability under a threshold that need not be the model's best."""
        if self._clock == "age" and model.pm_age_factor == 1:
            threshold = math.inf  # One PM would follow another. Any planner would give them up.
        return self._rates(model, threshold).availability(self._repair_time, self._pm_time)

    def fixed_interval(self, model: Estimate) -> dict[str, float]:
        """Return the fields of a PMDecision that set a fixed interval against PM by virtual age."""
        fixed, by_age = self._best_policy(model, "periodic"), self._best_policy(model, "age")
        lost, downtime = by_age.availability - fixed.availability, 1 - by_age.availability
        return {
            "fixed_interval": fixed.threshold,
            "fixed_availability": fixed.availability,
            "extra_downtime": lost / downtime if downtime > 0 else 0.0,
        }

    def _availability_now(self, model: Estimate, row_ages: Floats) -> float:
        """Each unit of running time brings downtime for its failures and for its PMs."""
        recent = self._recent
        ages = row_ages[recent.rows] + recent.offsets
        with np.errstate(over="ignore", invalid="ignore"):  # A plausible model can be extreme.
            expected = ageing.spell_hazard(ages, recent.lengths, model.shape, model.scale)
        failure_rate = float((recent.weights * expected).sum())
        return float(1 / (1 + self._repair_time * failure_rate + self._pm_time * self._pm_rate))

    def _best_policy(self, model: Estimate, clock: Clock) -> PMOptimum:
        unit = model.unit(repair_time=self._repair_time)
        return optimal_pm(unit, duration=self._pm_time, clock=clock, age_factor=model.pm_age_factor)

    def _rates(self, model: Estimate, threshold: float) -> Rates:
        policy = PMPolicy(threshold, self._pm_time, self._clock, model.pm_age_factor)
        return event_rates(model.unit(repair_time=self._repair_time), policy)


class _RecentRuns(NamedTuple):
    """The parts of runs that make up "now"."""

    rows: np.ndarray
    offsets: Floats  # From the start of the row's run to the start of its recent part.
    lengths: Floats
    weights: Floats  # They turn the failures expected in each part into a rate for the whole log.


def _recent_runs(log: FailureLog) -> _RecentRuns:
    watched_time = np.where(log.watched > 0, log.lengths, 0)
    so_far = np.cumsum(watched_time)
    still_to_come = so_far[log.last_rows][log.owners] - so_far
    system_total = np.bincount(log.owners, watched_time)[log.owners]
    recent = np.clip(RECENT * system_total - still_to_come, 0, watched_time)
    rows = np.flatnonzero(recent)
    weights = log.watched[rows] / (RECENT * log.running_time)
    return _RecentRuns(rows, (log.lengths - recent)[rows], recent[rows], weights)


def _time_since_reset(log: FailureLog, clock: Clock) -> Floats:
    """Read the uptime or the periodic clock. Only the first is reset by a repair."""
    resets = np.isin(log.kinds, (PM, RENEWAL, FAILURE) if clock == "uptime" else (PM, RENEWAL))
    last_reset = np.zeros(len(log.names))
    np.maximum.at(last_reset, log.owners[resets], log.times[resets])
    return np.asarray(log.times[log.last_rows] - last_reset)


class _Ranges:
    """The extremes of the answers so far."""

    def __init__(self, first: Answer) -> None:
        self.figures = [first.figures]
        self.earliest, self.latest = first.time_left, first.time_left
        self.regret = 0.0

    def add(self, answer: Answer, regret: float) -> None:
        self.figures.append(answer.figures)
        self.earliest = np.minimum(self.earliest, answer.time_left)
        self.latest = np.maximum(self.latest, answer.time_left)
        self.regret = max(self.regret, regret)

    def intervals(self) -> dict[str, tuple[float, float]]:
        table = pd.DataFrame(self.figures)
        return {name: (float(table[name].min()), float(table[name].max())) for name in table}


def _ranges_over(region: Region, question: Question, fit: Estimate, chosen: Answer) -> _Ranges:
    """Put the question to the models on the boundary that may give an extreme answer."""
    points, ranges = region.boundary(), _Ranges(chosen)
    unsolved: list[int] = []

    def evaluate(row: int) -> list[float] | None:
        bar.update()
        shape, log_scale, age_factor, pm_age_factor = points[row].tolist()
        try:
            model = replace(
                fit,
                shape=shape,
                scale=math.exp(log_scale),
                age_factor=age_factor,
                pm_age_factor=pm_age_factor,
            )
            with_chosen = question.availability(model, chosen.figures.threshold)
            answer = question.answer(model)
        except (AccuracyError, InputError, OverflowError):
            unsolved.append(row)
            return None
        regret = answer.figures.availability - with_chosen
        ranges.add(answer, regret)
        return [*answer.figures, regret]

    coordinates = points.copy()
    coordinates[:, SHAPE] = np.log(points[:, SHAPE])  # The region is rounder in ln β.
    # A notice about a model that is merely plausible would mislead.
    quiet = warnings.catch_warnings(action="ignore", category=Notice)
    with progress("uncertainty of the decision") as bar, quiet:
        visit_extremes(coordinates, evaluate)
    if unsolved:
        tried = len(unsolved) + len(ranges.figures) - 1
        notify(
            f"{len(unsolved)} of {tried} plausible models are too extreme to solve, so the "
            "decision is less certain than its intervals show."
        )
    return ranges
