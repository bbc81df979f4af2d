"""Numbers as text, and the rows of the tables in a report."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import pandas as pd

from repairlib.fitting.comparison import repeated_models
from repairlib.fitting.decision import PMDecision
from repairlib.fitting.estimate import Estimate

HEADINGS = "estimate", "95% interval"
LABELS = {
    "shape": "shape",
    "scale": "scale",
    "age_factor": "age factor",
    "pm_age_factor": "PM age factor",
}
_CLOCKS = {"age": "virtual age", "uptime": "uptime", "periodic": "time since PM"}


def number(value: float) -> str:
    """Write four digits, with an exponent only for extreme sizes."""
    return f"{value:.0f}" if 1e4 <= round(abs(value), 0) < 1e9 else f"{value:.4g}"


def percent(share: float, decision: PMDecision) -> str:
    """Write a share as a percentage, with the decimals that show three digits of downtime."""
    downtime = 1 - decision.availability_now
    decimals = min(max(2, -math.floor(math.log10(downtime))), 8) if downtime else 2
    return f"{100 * share:z.{decimals}f}"


def estimates(
    fit: Estimate, intervals: Mapping[str, tuple[float, float]]
) -> Iterator[tuple[str, str, str]]:
    """Yield each parameter's label, estimate and interval."""
    involves_pm = fit.fits_pm or fit.pm_age_factor > 0 or fit.log.pms > 0
    for name, label in LABELS.items():
        value = getattr(fit, name)
        if name == "pm_age_factor" and not involves_pm:
            continue
        if name not in intervals:
            yield label, number(value), "held"
            continue
        if name in ("age_factor", "pm_age_factor") and value in (0, 1):
            label += " (at bound)"
        yield label, number(value), " to ".join(map(number, intervals[name]))


def ranking(fit: Estimate, comparison: pd.DataFrame) -> Iterator[list[str]]:
    """Yield the headings of the comparison, and then a row for each distinct model."""
    headings = {"shape": "shape", "scale": "scale", "age_factor": "age factor"}
    if fit.log.pms:
        headings["pm_age_factor"] = "PM's"
    yield ["Best first", *headings.values(), "log-likelihood", "AIC"]

    table = comparison.assign(pm_age_factor=comparison.index.map(comparison.attrs["pm_age_factor"]))
    for model, row in table.drop(index=list(repeated_models(fit))).iterrows():
        if math.isnan(row.aic):
            yield [str(model), "no maximum", *[""] * (len(headings) + 1)]
        else:
            values = [number(row[name]) for name in headings]
            aic = f"{row.aic:.2f} (+{row.delta_aic:.1f})"
            yield [str(model), *values, f"{row.log_likelihood:.2f}", aic]


def outcomes(decision: PMDecision) -> Iterator[tuple[str, str, str]]:
    """Yield the label, value and interval of each figure that means something in this decision."""

    def row(label: str, name: str, write: Callable[[float], str]) -> tuple[str, str, str]:
        return label, write(getattr(decision, name)), _interval(write, decision.intervals[name])

    share = partial(percent, decision=decision)
    yield row("availability now (%)", "availability_now", share)
    yield row("long run, without PM (%)", "without_pm", share)
    if math.isfinite(decision.threshold):
        yield row("long run, best PM (%)", "availability", share)
        yield row("gain over now (points)", "gain_now", share)
    if decision.without_pm > 0:
        yield row("gain in the long run (points)", "gain", share)
    yield row(f"best PM threshold ({_CLOCKS[decision.clock]})", "threshold", _time_to_pm)


def due(decision: PMDecision) -> Iterator[tuple[str, str, str, str]]:
    """Yield each system's name and virtual age, and its time left until PM with the interval."""
    for name, age, left, earliest, latest in decision.systems.itertuples():
        yield name, number(age), _time_to_pm(left), _interval(_time_to_pm, (earliest, latest))


def _interval(write: Callable[[float], str], ends: tuple[float, float]) -> str:
    """Write an interval, but "never" in place of "never to never"."""
    low, high = map(write, ends)
    return low if low == high else f"{low} to {high}"


def _time_to_pm(time: float) -> str:
    if math.isinf(time):
        return "never"
    return number(time) if time else "due now"
