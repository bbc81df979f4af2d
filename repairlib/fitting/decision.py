"""From a fit to a PM policy, with the fit's uncertainty carried along."""

import math
import warnings
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from repairlib import ageing
from repairlib._progress import progress
from repairlib.availability.limit import Rates, event_rates
from repairlib.availability.model import Clock, PMPolicy
from repairlib.availability.optimum import PMOptimum, optimal_pm
from repairlib.errors import AccuracyError, InputError, Notice
from repairlib.fitting._estimate import Estimate
from repairlib.fitting._extremes import probe
from repairlib.fitting._likelihood import watched
from repairlib.fitting._region import Region
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import FAILURE, PM, RENEWAL, Floats

RECENT = 0.25  # "Now" is this share of each system's log, at its end.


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
        ``availability`` less ``without_pm``, and less ``availability_now``. Both are 0 where PM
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


def decide(
    fit: Estimate, region: Region, repair_time: float, pm_time: float, clock: Clock
) -> PMDecision:
    question = _Question(fit.log, repair_time, pm_time, clock)
    figures, readings = question.answer(fit)
    threshold = figures["threshold"]
    time_left = np.maximum(threshold - readings, 0)
    earliest, latest = time_left.copy(), time_left.copy()
    found, regrets = [figures], [0.0]
    unsolved: list[int] = []
    points = region.outline()

    def evaluate(row: int) -> list[float] | None:
        bar.update()
        shape, log_scale, age_factor, pm_age_factor = points[row].tolist()
        factors = {"age_factor": age_factor, "pm_age_factor": pm_age_factor}
        try:
            other = replace(fit, shape=shape, scale=math.exp(log_scale), **factors)
            kept = question.availability(other, threshold)
            theirs, their_readings = question.answer(other)
        except (AccuracyError, InputError, OverflowError):
            unsolved.append(row)
            return None
        found.append(theirs)
        regrets.append(theirs["availability"] - kept)
        left = np.maximum(theirs["threshold"] - their_readings, 0)
        np.minimum(earliest, left, out=earliest)
        np.maximum(latest, left, out=latest)
        return [*theirs.values(), regrets[-1]]

    # A notice about a model that is merely plausible would mislead.
    quiet = warnings.catch_warnings(action="ignore", category=Notice)
    with progress("uncertainty of the decision") as bar, quiet:
        probe(np.column_stack([np.log(points[:, 0]), points[:, 1:]]), evaluate)
    if unsolved:
        warnings.warn(
            f"{len(unsolved)} of {len(unsolved) + len(found) - 1} plausible models are too "
            "extreme to solve, so the decision is less certain than its intervals show.",
            Notice,
            stacklevel=3,
        )

    table = pd.DataFrame(found)
    columns = {"time_left": time_left, "earliest": earliest, "latest": latest}
    systems = pd.DataFrame(
        {"virtual_age": fit._present_ages(), **columns}, pd.Index(fit.log.names, name="system")
    )
    fields: dict[str, Any] = {**figures, "repair_time": repair_time, "pm_time": pm_time}
    with suppress(AccuracyError):
        fields |= question.fixed_interval(fit)
    return PMDecision(
        **fields,
        intervals={name: (float(table[name].min()), float(table[name].max())) for name in figures},
        regret=max(regrets),
        systems=systems.iloc[np.argsort(-readings, kind="stable")],
        clock=clock,
    )


class _Question:
    """The downtimes and the clock, and all that the answer needs of the log but not of a model."""

    def __init__(self, log: FailureLog, repair_time: float, pm_time: float, clock: Clock) -> None:
        self._times, self._clock = (repair_time, pm_time), clock
        self._pm_rate = log.pms / log.running_time
        systems = watched(log)
        seen = log._spells * (systems > 0)
        totals, so_far = np.bincount(log._owners, seen), np.cumsum(seen)
        after = so_far[log._last_rows][log._owners] - so_far
        recent = np.clip(RECENT * totals[log._owners] - after, 0, seen)
        self._rows = np.flatnonzero(recent)
        self._recent, self._skipped = recent[self._rows], (log._spells - recent)[self._rows]
        self._weights = systems[self._rows] / (RECENT * log.running_time)

        resets = np.isin(log._kinds, (PM, RENEWAL, *[FAILURE] * (clock == "uptime")))
        last_reset = np.zeros(len(log.names))
        last_reset[log._owners[resets]] = log.times[resets]
        self._since_reset = log.times[log._last_rows] - last_reset

    def answer(self, model: Estimate) -> tuple[dict[str, float], Floats]:
        """Return the figures of a PMDecision, and the reading of each system's clock."""
        best = self._best(model, self._clock)
        ages, present_ages = model._ages()
        begun = ages[self._rows] + self._skipped
        with np.errstate(over="ignore", invalid="ignore"):
            hazard = ageing.spell_hazard(begun, self._recent, model.shape, model.scale)
        failure_rate = float((self._weights * hazard).sum())
        now = 1 / (1 + self._times[0] * failure_rate + self._times[1] * self._pm_rate)
        pms = self._rates(model, best.threshold).pms if math.isfinite(best.threshold) else 0.0
        figures = {
            "threshold": best.threshold,
            "availability": best.availability,
            "without_pm": best.without_pm,
            "availability_now": now,
            "gain": best.availability - best.without_pm,
            "gain_now": best.availability - now if math.isfinite(best.threshold) else 0.0,
            "pm_interval": 1 / pms if pms else math.inf,
        }
        return figures, present_ages if self._clock == "age" else self._since_reset

    def availability(self, model: Estimate, threshold: float) -> float:
        if self._clock == "age" and model.pm_age_factor == 1:
            threshold = math.inf  # One PM would follow another. Any planner would give them up.
        return self._rates(model, threshold).availability(*self._times)

    def fixed_interval(self, model: Estimate) -> dict[str, float]:
        fixed, counted = self._best(model, "periodic"), self._best(model, "age")
        lost = counted.availability - fixed.availability
        extra = lost / (1 - counted.availability) if counted.availability < 1 else 0.0
        return {
            "fixed_interval": fixed.threshold,
            "fixed_availability": fixed.availability,
            "extra_downtime": extra,
        }

    def _best(self, model: Estimate, clock: Clock) -> PMOptimum:
        unit = model.unit(repair_time=self._times[0])
        return optimal_pm(
            unit, duration=self._times[1], clock=clock, age_factor=model.pm_age_factor
        )

    def _rates(self, model: Estimate, threshold: float) -> Rates:
        policy = PMPolicy(threshold, self._times[1], self._clock, model.pm_age_factor)
        return event_rates(model.unit(repair_time=self._times[0]), policy)
