"""A forecast and a PM decision, in sentences."""

import math
from collections.abc import Iterator

from repairlib.fitting.decision import PMDecision
from repairlib.fitting.estimate import Estimate
from repairlib.fitting.forecast import Forecast
from repairlib.fitting.rows import FAILURE
from repairlib.fitting.words._tables import number, percent


def outlook(fit: Estimate, forecast: Forecast) -> str:
    """Say how many failures to expect."""
    who = "the system runs" if fit.log.quantities.sum() == 1 else "every system runs"
    high = f"to {forecast.high:.0f}" if math.isfinite(forecast.high) else "or more"
    return (
        f"If {who} for {number(forecast.horizon)} more {fit.log.time_unit or 'time units'} with no "
        f"PM, expect {number(forecast.expected)} failures in all "
        f"(95% prediction interval {forecast.low:.0f} {high})."
    )


def advice(fit: Estimate, decision: PMDecision) -> Iterator[str]:
    """Say when to do PM, or why not to, and what the advice rests on."""
    unit = fit.log.time_unit or "time units"
    soonest, latest = decision.intervals["threshold"]
    if decision.cautions:
        yield "This decision rests on a model that the log rejects."
        yield from decision.cautions
    if math.isinf(decision.threshold):
        yield _why_never(fit, decision)
        if decision.without_pm == 1 > decision.availability_now and fit.shape < 1:
            yield "The model lets failures grow rarer for ever, so its long run is too hopeful."
        if math.isfinite(soonest):
            yield "For some plausible parameters it would pay, so fit again as the log grows."
        return
    if "age_factor" not in fit.held and not fit.log.runs_after(FAILURE):
        yield "This takes a repair to be as good as new. If it is not, give --age-factor."
    if math.isinf(latest):
        yield (
            "The log does not settle whether PM pays: for some plausible parameters it does not "
            "pay at all. This advice is for the best fit."
        )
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


def _why_never(fit: Estimate, decision: PMDecision) -> str:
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
    """Under minimal repair and perfect PM, the virtual age is the time since the last PM."""
    by_age = decision.clock == "age" and fit.age_factor == 1 and not fit.pm_age_factor
    return by_age or decision.clock == "periodic"


def _rule(fit: Estimate, decision: PMDecision, unit: str) -> str:
    """State the policy in the simplest terms that are true of this model."""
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
    """Say what it costs to do PM at a fixed interval, which needs no counter of virtual age."""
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
