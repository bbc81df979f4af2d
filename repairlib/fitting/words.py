"""What a fit and a decision mean, in sentences and small tables for a planner."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import pandas as pd

from repairlib.fitting._calibration import Calibration
from repairlib.fitting._estimate import PARAMETERS, Estimate
from repairlib.fitting._likelihood import runs_after
from repairlib.fitting.comparison import IMPERFECT, MODELS, USELESS, name_of
from repairlib.fitting.decision import PMDecision
from repairlib.fitting.forecast import Forecast
from repairlib.fitting.rows import ENTRY, FAILURE, PM
from repairlib.fitting.trend import trend

#: Differences in AIC that are worth a word, and that are clear.
SOME, CLEAR = 2, 4
#: A likelihood ratio above this rejects one held value, at the 5% level.
REJECTS = 3.84
#: With fewer failures, simulation shows that the shape comes out high.
FEW_FAILURES = 50
SUSPECT_SHAPE = 20
CLOCKS = {"age": "virtual age", "uptime": "uptime", "periodic": "time since PM"}
HEADINGS = "estimate", "95% interval"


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
    for name in PARAMETERS[: 3 + bool(fit._fits_pm or fit.pm_age_factor or fit.log.pms)]:
        at_bound = name in PARAMETERS[2:] and name in intervals and getattr(fit, name) in (0, 1)
        label = name.replace("_", " ").replace("pm", "PM") + " (at bound)" * at_bound
        interval = " to ".join(map(number, intervals[name])) if name in intervals else "held"
        yield label, number(getattr(fit, name)), interval


def outcomes(decision: PMDecision) -> Iterator[tuple[str, str, str]]:
    pays, settles = math.isfinite(decision.threshold), decision.without_pm > 0
    share = partial(percent, decision=decision)
    rows: list[tuple[str, str, Callable[[float], str], bool]] = [
        ("availability now (%)", "availability_now", share, True),
        ("long run, without PM (%)", "without_pm", share, True),
        ("long run, best PM (%)", "availability", share, pays),
        ("gain over now (points)", "gain_now", share, pays),
        ("gain in the long run (points)", "gain", share, settles),
        (f"best PM threshold ({CLOCKS[decision.clock]})", "threshold", _wait, True),
    ]
    for label, name, write, is_shown in rows:
        if is_shown:
            yield label, write(getattr(decision, name)), _span(write, decision.intervals[name])


def due(decision: PMDecision) -> Iterator[tuple[str, str, str, str]]:
    for name, age, left, earliest, latest in decision.systems.itertuples():
        yield name, number(age), _wait(left), _span(_wait, (earliest, latest))


def _span(write: Callable[[float], str], ends: tuple[float, float]) -> str:
    """Write an interval, but "never" in place of "never to never"."""
    return " to ".join(dict.fromkeys(map(write, ends)))


def _wait(time: float) -> str:
    return "never" if math.isinf(time) else number(time) if time else "due now"


def verdict(
    fit: Estimate, intervals: Mapping[str, tuple[float, float]], comparison: pd.DataFrame
) -> Iterator[str]:
    yield _wear(fit, intervals.get("shape"))
    if fit.shape > SUSPECT_SHAPE and "shape" not in fit.held:
        yield "So high a shape is rare in the field. Check that no planned work is marked failure."
    yield from _trend(fit)
    yield from _repairs(fit, intervals.get("age_factor"))
    yield from _pms(fit, intervals.get("pm_age_factor"), comparison)
    yield from rejections(fit, comparison)
    lead = fit.aic - comparison["aic"][name_of(fit, 3 - fit.kijima)]
    best = str(comparison.index[0])
    if SOME < lead <= CLEAR:
        yield _other_type(fit, lead, "somewhat", "try")
    elif not lead > SOME and "age_factor" not in fit.held and best in ("renewal", "minimal repair"):
        yield f"The simpler {best} model describes this log as well."
    if fit.log._spells[fit.log._kinds == ENTRY].any():
        yield "A system's virtual age at entry assumes no repair or PM while it ran unwatched."
    if fit.log.failures < FEW_FAILURES and "shape" not in fit.held:
        narrow = fit.log.failures < 10 or not Calibration.is_affordable(fit)
        also = ", and the intervals may be too narrow" * narrow
        yield f"With so few failures, the shape tends to come out high{also}."


def rejections(fit: Estimate, comparison: pd.DataFrame) -> Iterator[str]:
    """Name each rival that the log clearly prefers, and the option that chooses it."""
    imperfect = MODELS[fit.kijima] + IMPERFECT
    if imperfect in comparison.index and (ratio := _ratio(comparison, fit, name_of(fit))) > REJECTS:
        held = f"a PM age factor of {fit.pm_age_factor:g}" if fit.pm_age_factor else "perfect PM"
        yield (
            f"The log rejects {held} (likelihood ratio {ratio:.2f}): a PM seems to leave "
            f"{comparison.attrs['pm_age_factor'][imperfect]:.0%} of the age. "
            "Use --pm-age-factor fit (in Python, pm_age_factor=None)."
        )
    if (lead := fit.aic - comparison["aic"][name_of(fit, 3 - fit.kijima)]) > CLEAR:
        yield _other_type(fit, lead, "clearly", "use")
    if "age_factor" in fit.held and (ratio := comparison.attrs.get("repair_ratio", 0)) > REJECTS:
        yield (
            f"The log rejects an age factor of {fit.age_factor:g} (likelihood ratio {ratio:.2f}). "
            "Leave out --age-factor (in Python, age_factor=) to estimate it."
        )


def _ratio(comparison: pd.DataFrame, fit: Estimate, name: str) -> float:
    """The likelihood ratio of imperfect PM against a row that holds the PM age factor."""
    values = comparison["log_likelihood"]
    return float(2 * (values[MODELS[fit.kijima] + IMPERFECT] - values[name]))


def _other_type(fit: Estimate, lead: float, how: str, action: str) -> str:
    other = 3 - fit.kijima
    return (
        f"{MODELS[other]} fits {how} better, by {lead:.1f} in AIC: "
        f"{action} --kijima {other} (in Python, kijima={other})."
    )


def _trend(fit: Estimate) -> Iterator[str]:
    tests = trend(fit.log)
    if not tests.degrees_of_freedom:
        return
    found = {
        "more" if rises else "less"
        for rises, p in (
            (tests.laplace > 0, tests.laplace_p),
            (tests.mil_hdbk < tests.degrees_of_freedom, tests.mil_hdbk_p),
        )
        if p < 0.05
    }
    if len(found) == 1:
        verb = "grow" if max(tests.laplace_p, tests.mil_hdbk_p) < 0.05 else "may be growing"
        finding = f"Failures {verb} {found.pop()} frequent as the log goes on"
    else:
        finding = "The trend tests disagree" if found else "The rate of failures shows no trend"
    laplace_p, mil_hdbk_p = (
        "p < 0.001" if p < 0.001 else f"p = {p:.2g}" for p in (tests.laplace_p, tests.mil_hdbk_p)
    )
    yield (
        f"{finding}: Laplace test {tests.laplace:z.2f} ({laplace_p}), MIL-HDBK-189 test "
        f"{tests.mil_hdbk:.2f} on {tests.degrees_of_freedom} degrees of freedom ({mil_hdbk_p})."
    )


def _pms(
    fit: Estimate, interval: tuple[float, float] | None, comparison: pd.DataFrame
) -> Iterator[str]:
    if not (fit.log.pms or fit._fits_pm):
        return
    removed, own = f"{1 - fit.pm_age_factor:.0%}", MODELS[fit.kijima]
    if interval is None:
        ratios = [_ratio(comparison, fit, name) for name in (own, own + USELESS)]
        taken = f"PM is taken to remove {removed} of the age."
        if not runs_after(fit.log, PM) or max(ratios) <= REJECTS or math.isnan(ratios[0]):
            yield f"The log cannot tell what a PM does. {taken}"
        elif ratios[0] <= REJECTS:
            yield f"{taken} The log does not speak against that."
    elif interval == (0, 1):
        yield (
            "The log cannot tell the PM age factor: it rules out neither a perfect PM nor one "
            f"that removes nothing. The estimate, that a PM removes {removed} of the age, is weak."
        )
    else:
        low, high = f"{1 - interval[1]:.1%}", f"{1 - interval[0]:.1%}"
        yield f"A PM removes about {removed} of the age, or from {low} to {high}."


def _wear(fit: Estimate, interval: tuple[float, float] | None) -> str:
    if interval is None:
        effect = "wear is assumed" if fit.shape > 1 else "with no wear, PM does not pay"
        return f"The shape is held at {fit.shape:g}: {effect}."
    if interval[0] > 1:
        return "There is wear: every plausible shape is above 1, so PM pays if it is quick enough."
    if fit.shape > 1:
        return "There may be wear, but the shape could also be 1, and then PM would be wasted."
    if interval[1] < 1:
        return "Failures grow rarer with age: every plausible shape is below 1, so PM does not pay."
    return "The log shows no wear, so PM does not pay, though a shape above 1 is not ruled out."


def _repairs(fit: Estimate, interval: tuple[float, float] | None) -> Iterator[str]:
    age = "the age" if fit.kijima == 2 else "the age gained since the last repair"
    removed = f"{1 - fit.age_factor:.0%}"
    if interval is None:
        yield f"The age factor is held: a repair removes {removed} of {age}."
        return
    if not runs_after(fit.log, FAILURE):
        yield "No system ran after a repair, so the log cannot tell what a repair does."
        return
    if fit.age_factor == 0 and interval == (0, 1):
        yield "The age factor is at its bound of 0, but any value up to 1 is plausible too."
        return
    if fit.at_bound:
        like = "as bad as old" if fit.age_factor else "as good as new"
        yield f"The age factor is at its bound of {fit.age_factor:g}: repairs look {like}."
    else:
        yield f"A repair removes about {removed} of {age}."
    if interval == (0, 1):
        yield "But the log rules out neither a perfect repair nor one that removes nothing."
    else:
        low, high = f"{1 - interval[1]:.1%}", f"{1 - interval[0]:.1%}"
        yield f"The share removed could be from {low} to {high}."


def outlook(fit: Estimate, forecast: Forecast) -> str:
    who = "the system runs" if fit.log._counts.sum() == 1 else "every system runs"
    high = f"to {forecast.high:.0f}" if math.isfinite(forecast.high) else "or more"
    return (
        f"If {who} for {number(forecast.horizon)} more {fit.log.time_unit or 'time units'} with no "
        f"PM, expect {number(forecast.expected)} failures in all "
        f"(95% prediction interval {forecast.low:.0f} {high})."
    )


def advice(fit: Estimate, decision: PMDecision) -> Iterator[str]:
    unit = fit.log.time_unit or "time units"
    soonest, latest = decision.intervals["threshold"]
    if decision.cautions:
        yield "This decision rests on a model that the log rejects."
        yield from decision.cautions
    if math.isinf(decision.threshold):
        yield _never(fit, decision)
        if decision.without_pm == 1 > decision.availability_now and fit.shape < 1:
            yield "The model lets failures grow rarer for ever, so its long run is too hopeful."
        if math.isfinite(soonest):
            yield "For some plausible parameters it would pay, so fit again as the log grows."
        return
    if "age_factor" not in fit.held and not runs_after(fit.log, FAILURE):
        yield "This takes a repair to be as good as new. If it is not, give --age-factor."
    yield _rule(fit, decision, unit)
    yield from _fixed_interval(fit, decision, unit)
    if decision.without_pm == 0:
        yield (
            "Without PM, age builds up for ever in this model and availability keeps falling, "
            "toward 0. The gain is therefore measured against availability now."
        )
    elif decision.intervals["without_pm"][0] == 0:
        yield (
            "Repairs may remove no age at all. Availability without PM would then keep falling, "
            "toward 0, and the long-run gain would be all of it."
        )
    if decision.gain_now < 0:
        yield (
            "The systems now do better than any policy can in the long run, because they are "
            "young or newly renewed. PM limits the fall to come."
        )
    yield (
        f"If the true parameters are other plausible ones, this threshold loses up to "
        f"{percent(decision.regret, decision)} percentage points against the best."
    )
    if math.isinf(latest):
        yield "For some plausible parameters, PM does not pay at all."


def _never(fit: Estimate, decision: PMDecision) -> str:
    if fit.shape <= 1:
        cause = "the fit shows no wear"
    elif fit.pm_age_factor == 1:
        cause = "it removes no age"
    elif decision.clock == "uptime" and decision.without_pm == 0:
        return (
            "PM on the uptime clock cannot hold back the age that these repairs leave. "
            'Use --clock age or --clock periodic (in Python, clock="age").'
        )
    else:
        cause = "it takes too long beside a repair"
    return f"PM does not pay: {cause}. Repair on failure."


def _is_periodic(fit: Estimate, decision: PMDecision) -> bool:
    by_age = decision.clock == "age" and fit.age_factor == 1 and not fit.pm_age_factor
    return by_age or decision.clock == "periodic"


def _rule(fit: Estimate, decision: PMDecision, unit: str) -> str:
    threshold = f"{number(decision.threshold)} {unit}"
    if _is_periodic(fit, decision):
        return f"Do PM after every {threshold} of running, whatever has failed in between."
    if decision.clock == "uptime" or fit.age_factor == fit.pm_age_factor == 0:
        return f"Do PM once a system has run for {threshold} since its last repair or PM."
    if fit.age_factor == 1:
        repair = "leave it as it is"
    elif fit.kijima == 2:
        repair = f"multiply it by {fit.age_factor:.3g}"
    else:
        repair = f"take off {1 - fit.age_factor:.1%} of the time run since the last repair or PM"
    pm = f"multiply it by {fit.pm_age_factor:.3g}" if fit.pm_age_factor else "set it to 0"
    return (
        f"Keep a counter for each system, its virtual age: add the running time, at each "
        f"repair {repair}, and at each PM {pm}. Do PM when it reaches {threshold}. "
        f"That is on average every {number(decision.pm_interval)} {unit} of running."
    )


def _fixed_interval(fit: Estimate, decision: PMDecision, unit: str) -> Iterator[str]:
    extra = f"{decision.extra_downtime:z.1%} more downtime"
    if math.isnan(decision.fixed_interval):
        yield "The best fixed interval is too hard to compute for this model."
    elif _is_periodic(fit, decision):
        if fit.age_factor < 1:
            yield f"That costs {extra} than PM by a counter of virtual age (--clock age)."
    elif math.isinf(decision.fixed_interval):
        yield f"At a fixed interval PM does not pay, and going without costs {extra}."
    else:
        yield (
            f"A fixed interval needs no counter: PM after every {number(decision.fixed_interval)} "
            f"{unit} of running costs {extra} than PM by virtual age (--clock periodic)."
        )
