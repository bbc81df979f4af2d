"""The verdict on a fit: wear, trend, what repairs and PMs do, and which models the log rejects.

This module puts results into sentences. They come from three sources:

- ``intervals`` has the profile-likelihood interval of each estimated parameter. So an ``interval``
  of None means that the parameter was not estimated.
- ``comparison`` is the table of ``comparison.compare``, with a row for each rival model, in rising
  order of AIC. A row's name ends in ``IMPERFECT`` if its PM age factor is estimated, and in
  ``USELESS`` if that is held at 1. A model whose likelihood has no maximum has a row of NaN.
- ``trend`` gives the Laplace and MIL-HDBK-189 tests against a constant rate of failure.

A *ratio* is a likelihood-ratio statistic, twice the difference in log-likelihood. Above ``REJECTS``
(3.84) it rejects a held value at the 5% level. A *lead* is the fit's AIC minus that of the same
model under the other Kijima type, so a positive lead favours the other type.
"""

import math
from collections.abc import Iterator, Mapping

import pandas as pd

from repairlib.fitting._calibration import is_affordable
from repairlib.fitting._region import MANY_FAILURES
from repairlib.fitting.comparison import (
    IMPERFECT,
    MINIMAL_REPAIR,
    MODELS,
    OTHER_TYPE,
    REJECTS,
    RENEWAL_MODEL,
    USELESS,
    lead_of_other_type,
    name_of,
    pm_ratio,
)
from repairlib.fitting.estimate import Estimate
from repairlib.fitting.rows import ENTRY, FAILURE, PM
from repairlib.fitting.trend import trend

#: The usual rule of thumb for a difference in AIC: 2 is some evidence, and 4 is clear evidence.
_SOME_LEAD, _CLEAR_LEAD = 2, 4
#: On the manual's page "Estimates", the shape of simulated logs comes out high below the first
#: number of failures. Below the second, even calibrated intervals miss a little too often.
_FEW_FAILURES, _VERY_FEW_FAILURES = 50, 10
#: At this shape a life varies by only 6%, which is more like planned work than like failure.
_SUSPECT_SHAPE = 20


def verdict(
    fit: Estimate, intervals: Mapping[str, tuple[float, float]], comparison: pd.DataFrame
) -> Iterator[str]:
    """Say whether the systems wear, how good repairs and PMs are, and how sure that is."""
    yield _wear(fit, intervals.get("shape"))
    if fit.shape > _SUSPECT_SHAPE and "shape" in fit.free:
        yield "So high a shape is rare in the field. Check that no planned work is marked failure."
    yield from _trend(fit)
    yield from _repairs(fit, intervals.get("age_factor"))
    yield from _pms(fit, intervals.get("pm_age_factor"), comparison)
    yield from rejections(fit, comparison)
    yield from _close_rivals(fit, comparison)
    yield from _limits(fit)


def rejections(fit: Estimate, comparison: pd.DataFrame) -> Iterator[str]:
    """Name each rival that the log clearly prefers, and the option that chooses it."""
    imperfect = MODELS[fit.kijima] + IMPERFECT
    ratio = pm_ratio(fit, comparison, name_of(fit)) if imperfect in comparison.index else 0
    if ratio > REJECTS:
        held = f"a PM age factor of {fit.pm_age_factor:g}" if fit.pm_age_factor else "perfect PM"
        yield (
            f"The log rejects {held} (likelihood ratio {ratio:.2f}): a PM seems to leave "
            f"{comparison.attrs['pm_age_factor'][imperfect]:.0%} of the age. "
            "Use --pm-age-factor fit (in Python, pm_age_factor=None)."
        )
    if (lead := lead_of_other_type(fit, comparison)) > _CLEAR_LEAD:
        yield _other_type(fit, lead, how="clearly", action="use")
    # This ratio tests a held age factor against an estimated one. It is absent if none was held.
    if (ratio := comparison.attrs.get("repair_ratio", 0)) > REJECTS:
        yield (
            f"The log rejects an age factor of {fit.age_factor:g} (likelihood ratio {ratio:.2f}). "
            "Leave out --age-factor (in Python, age_factor=) to estimate it."
        )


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


def _trend(fit: Estimate) -> Iterator[str]:
    """Report the two trend tests.

    If failures grow more frequent, the Laplace statistic tends to be positive, and that of
    MIL-HDBK-189 to be below its degrees of freedom.
    """
    tests = trend(fit.log)
    if not tests.degrees_of_freedom:  # The log has no failure that the tests can use.
        return
    directions = []  # One for each test that is significant at the 5% level.
    if tests.laplace_p < 0.05:
        directions.append("more" if tests.laplace > 0 else "less")
    if tests.mil_hdbk_p < 0.05:
        directions.append("more" if tests.mil_hdbk < tests.degrees_of_freedom else "less")

    if not directions:
        finding = "The rate of failures shows no trend"
    elif len(set(directions)) > 1:
        finding = "The trend tests disagree"
    else:
        verb = "grow" if len(directions) == 2 else "may be growing"
        finding = f"Failures {verb} {directions[0]} frequent as the log goes on"
    yield (
        f"{finding}: Laplace test {tests.laplace:z.2f} ({_p_value(tests.laplace_p)}), "
        f"MIL-HDBK-189 test {tests.mil_hdbk:.2f} on {tests.degrees_of_freedom} degrees of freedom "
        f"({_p_value(tests.mil_hdbk_p)})."
    )


def _p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def _repairs(fit: Estimate, interval: tuple[float, float] | None) -> Iterator[str]:
    age = "the age" if fit.kijima == 2 else "the age gained since the last repair"
    removed = f"{1 - fit.age_factor:.0%}"
    if interval is None:
        yield f"The age factor is held: a repair removes {removed} of {age}."
        return
    if not fit.log.runs_after(FAILURE):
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


def _pms(
    fit: Estimate, interval: tuple[float, float] | None, comparison: pd.DataFrame
) -> Iterator[str]:
    """Say what a PM removes, or how well the log supports the value that was assumed.

    An assumed PM age factor, and a factor of 1, are each tested against an estimated one. If
    neither is rejected, the log says nothing about PM. If the assumed one is, `rejections` says so.
    """
    if not (fit.log.pms or fit.fits_pm):
        return
    removed, own = f"{1 - fit.pm_age_factor:.0%}", MODELS[fit.kijima]
    if interval is None:
        against_held = pm_ratio(fit, comparison, own)
        against_useless = pm_ratio(fit, comparison, own + USELESS)
        rejects_neither = math.isnan(against_held) or max(against_held, against_useless) <= REJECTS
        taken = f"PM is taken to remove {removed} of the age."
        if rejects_neither or not fit.log.runs_after(PM):
            yield f"The log cannot tell what a PM does. {taken}"
        elif against_held <= REJECTS:
            yield f"{taken} The log does not speak against that."
    elif interval == (0, 1):
        yield (
            "The log cannot tell the PM age factor: it rules out neither a perfect PM nor one "
            f"that removes nothing. The estimate, that a PM removes {removed} of the age, is weak."
        )
    else:
        low, high = f"{1 - interval[1]:.1%}", f"{1 - interval[0]:.1%}"
        yield f"A PM removes about {removed} of the age, or from {low} to {high}."


def _close_rivals(fit: Estimate, comparison: pd.DataFrame) -> Iterator[str]:
    lead, best = lead_of_other_type(fit, comparison), str(comparison.index[0])
    if lead > _CLEAR_LEAD:
        return  # That is a rejection, which has been said.
    if lead > _SOME_LEAD:
        yield _other_type(fit, lead, how="somewhat", action="try")
    elif "age_factor" in fit.free and best in (RENEWAL_MODEL, MINIMAL_REPAIR):
        yield f"The simpler {best} model describes this log as well."


def _other_type(fit: Estimate, lead: float, *, how: str, action: str) -> str:
    other = OTHER_TYPE[fit.kijima]
    return (
        f"{MODELS[other]} fits {how} better, by {lead:.1f} in AIC: "
        f"{action} --kijima {other} (in Python, kijima={other})."
    )


def _limits(fit: Estimate) -> Iterator[str]:
    """Warn of what a late entry makes the fit assume, and of the effects of having few failures.

    Below ``MANY_FAILURES``, intervals need calibration by a parametric bootstrap. ``is_affordable``
    tells whether the log is short enough for that to be run.
    """
    log = fit.log
    unwatched = log.watched == 0  # The runs that nobody observed, such as those before an entry.
    if log.lengths[unwatched].any():
        if (log.kinds[unwatched] == ENTRY).all():
            yield "A system's virtual age at entry assumes no repair or PM while it ran unwatched."
        else:
            yield (
                "A system's virtual age at entry assumes no repair while it ran unwatched, and no "
                "PM or renewal but those in the log."
            )
    if log.failures < _FEW_FAILURES and "shape" in fit.free:
        sentence = "With so few failures, the shape tends to come out high"
        if log.failures < _VERY_FEW_FAILURES or not is_affordable(fit):
            sentence += ", and the intervals may be too narrow"
        yield sentence + "."
    elif log.failures < MANY_FAILURES and fit.free and not is_affordable(fit):
        yield (
            "The log has few failures, but too many rows for its intervals to be calibrated by "
            "simulation, so they may be too narrow."
        )
