"""Maximum-likelihood fits of the Kijima models to a failure log."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import pandas as pd

from repairlib import _validate, ageing
from repairlib._notices import notify
from repairlib.availability.model import Clock
from repairlib.errors import InputError
from repairlib.fitting import goodness, words
from repairlib.fitting._likelihood import MAX_SHAPE, MIN_SHAPE, Held
from repairlib.fitting._region import Region, region_of
from repairlib.fitting.comparison import compare
from repairlib.fitting.components import SHAPE_PRIOR, drawn_parts, parts_of
from repairlib.fitting.decision import PMDecision, decide
from repairlib.fitting.estimate import Estimate
from repairlib.fitting.forecast import Forecast, forecast
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import FAILURE, PM
from repairlib.fitting.trend import Trend, trend
from repairlib.scheduling.model import Component

T = TypeVar("T")


@dataclass(frozen=True)
class KijimaFit(Estimate):
    """The Kijima model with a Weibull life that fits a log best. :func:`fit_kijima` makes one.

    Attributes
    ----------
    shape, scale, age_factor, kijima
        As in :class:`Unit`. The scale is in the log's unit of time.
    pm_age_factor
        The share of the virtual age that a PM leaves, as in :class:`PMPolicy`.
    log_likelihood
        Its value at the estimates.
    held
        The names of the parameters that were given, not estimated. Perfect PM is not listed.
    log
        The log that was fitted.
    """

    def intervals(
        self, *, level: float = 0.95, calibrate: bool = True
    ) -> dict[str, tuple[float, float]]:
        """Compute the profile-likelihood interval of each parameter that was estimated.

        For a short log the cut-off is calibrated by simulation, always with the same result.
        ``calibrate=False`` takes the chi-squared quantile, which is quicker but too narrow there.
        A log of more than about 1,000 rows always takes that quantile, and if it has few failures
        the verdict says so.

        An end that the log leaves open is 0 or ``inf``. Where the plausible values fall into
        separate stretches, the interval spans them all.
        """
        return self._region(level, bool(calibrate)).intervals()

    def compare(self) -> pd.DataFrame:
        """Fit both Kijima types, renewal and minimal repair, and rank them by AIC.

        Held parameters stay held, but renewal has age factor 0 and minimal repair 1. A log with
        PMs gets rows for imperfect PM (its factor estimated) and useless PM (a factor of 1), and
        ``attrs["pm_age_factor"]`` has that factor for each row. ``delta_aic`` is the excess over
        the best. A model with no maximum has a row of NaN.
        """
        return self._once(compare).copy()

    def verdict(self) -> str:
        """Say in plain words whether the systems wear, how good repairs are, and how sure it is."""
        return " ".join(words.verdict(self, self.intervals(), self.compare()))

    def trend(self) -> Trend:
        """Test whether failures grow more frequent, by Laplace's test and that of MIL-HDBK-189."""
        return trend(self.log)

    def residuals(self) -> pd.DataFrame:
        """Return the log's rows with the Cox-Snell ``residual`` of the run that each closes.

        It is the cumulative hazard over the run, or 0 if that was not watched. Under the right
        model the residuals are standard exponential, cut short (censored) where the event is not a
        failure. A log with counts has the column ``count`` too.
        """
        return goodness.residuals(self)

    def cumulative_failures(self) -> pd.DataFrame:
        """Return the mean cumulative failures of a system against running time.

        ``observed`` is Nelson's estimate. ``model`` sums in the same way the failures that the
        fit expects at the virtual ages that the systems had. ``standard_error`` is that of their
        difference if the parameters were known.
        """
        return goodness.cumulative_failures(self)

    def forecast(self, horizon: float, *, level: float = 0.95) -> Forecast:
        """Predict the failures if every system runs for ``horizon`` more, with no PM."""
        horizon = _validate.positive("horizon", horizon)
        return forecast(self, self._region(level), horizon, level)

    def decide(
        self,
        *,
        repair_time: float | None = None,
        pm_time: float | None = None,
        level: float = 0.95,
        clock: Clock = "age",
    ) -> PMDecision:
        """Find the best PM threshold, its gain, and how far the fit's uncertainty moves them.

        ``repair_time`` and ``pm_time`` are mean downtimes in the log's unit of time. One that is
        left out is the log's own. ``clock`` is as in :class:`PMPolicy`.
        """
        repair_time = _downtime("repair_time", repair_time, self.log, _validate.non_negative)
        pm_time = _downtime("pm_time", pm_time, self.log, _validate.positive)
        _validate.choice("clock", clock, ageing.CLOCKS)
        decision = decide(self, self._region(level), repair_time, pm_time, clock)
        return replace(decision, cautions=tuple(words.rejections(self, self.compare())))

    def components(
        self, *, name: str, failure_cost: float, pm_cost: float, replacement_cost: float
    ) -> list[Component]:
        """Return a :class:`Component` for each system, in order of name, at its present age.

        A schedule assumes minimal repair, so the fit must hold ``age_factor=1``. A component's own
        ``age_factor`` is the fit's ``pm_age_factor``.

        Parameters
        ----------
        name
            The kind of part, such as ``"seal"``. In a log of several systems, each component has
            its system's name before this one.
        failure_cost, pm_cost, replacement_cost
            The costs for one part. A system with a count of n becomes one component with n times
            each cost.

        Examples
        --------
        >>> log = FailureLog([210, 340, 480, 550, 690, 730, 820, 850, 930])
        >>> fit = fit_kijima(log, age_factor=1)
        >>> (seal,) = fit.components(name="seal", failure_cost=40, pm_cost=2, replacement_cost=9)
        >>> round(seal.shape, 1), seal.initial_age
        (2.0, 930.0)
        """
        parts = parts_of(self, _kind_of_part(name))
        return [part.priced(failure_cost, pm_cost, replacement_cost) for part in parts]

    def scenarios(
        self,
        number: int,
        *,
        name: str,
        failure_cost: float,
        pm_cost: float,
        replacement_cost: float,
        seed: int | None = None,
        shape_prior: tuple[float, float] = SHAPE_PRIOR,
    ) -> list[list[Component]]:
        """Draw lists like that of :meth:`components`, from the posterior of the parameters.

        The draws are independent. Within one, all systems share their parameters, and each has the
        virtual age that those imply. A parameter that the fit holds stays held. The prior is
        log-normal in the shape, uniform in the PM age factor, and flat in the logarithm of the
        rate ``scale ** -shape``.

        Parameters
        ----------
        number
            How many scenarios to draw. Times the number of systems, it may be a million.
        name, failure_cost, pm_cost, replacement_cost
            As in :meth:`components`.
        seed
            Makes the draws repeatable. It is combined with ``name``, so several kinds of part can
            share a seed and still be independent.
        shape_prior
            The range in which the prior has the middle 95% of its shapes. A log with enough
            failures overrules it.
        """
        drawn = drawn_parts(self, _kind_of_part(name), number, seed=seed, shape_prior=shape_prior)
        return [
            [part.priced(failure_cost, pm_cost, replacement_cost) for part in parts]
            for parts in drawn
        ]

    def _region(self, level: float, calibrate: bool = True) -> Region:
        return self._once(region_of, _validate.fraction("level", level), calibrate)

    def _once(self, compute: Callable[..., T], *arguments: Any) -> T:
        """Remember a result: the verdict, the decision and the forecast share costly work."""
        results: dict[Any, T] = vars(self).setdefault("_results", {})
        if (key := (compute, *arguments)) not in results:
            results[key] = compute(self, *arguments)
        return results[key]


def fit_kijima(
    log: FailureLog,
    *,
    kijima: int = 2,
    shape: float | None = None,
    scale: float | None = None,
    age_factor: float | None = None,
    pm_age_factor: float | None = 0.0,
) -> KijimaFit:
    """Fit a Kijima model with a Weibull life to a log, by maximum likelihood.

    Each age factor that is estimated is searched over the whole of [0, 1].

    Parameters
    ----------
    log
        From :func:`read_log`, or a :class:`FailureLog` made directly.
    kijima
        2 if a repair acts on the whole virtual age, 1 if only on the age gained since the last.
    shape, scale, age_factor
        Give any of them to hold it at that value.
    pm_age_factor
        The share of the virtual age that a PM leaves. None estimates it. The default holds it at 0,
        so that a PM makes a system as good as new.

    Raises
    ------
    InputError
        If the log has fewer failures than there are parameters to estimate, or if its failures
        are so regular that the likelihood has no maximum.

    Examples
    --------
    >>> log = FailureLog([210, 340, 480, 550, 690, 730, 820, 850, 930])
    >>> fit = fit_kijima(log)
    >>> round(fit.shape, 1), round(fit.scale), round(fit.age_factor, 2)
    (5.9, 278, 0.68)
    """
    if not isinstance(log, FailureLog):
        raise InputError(
            f"log must be a FailureLog, got {type(log).__name__}. Read a file or a table with "
            "repairlib.read_log(...), or give times to repairlib.FailureLog(...)."
        )
    kijima = _validate.choice("kijima", kijima, (1, 2))
    fit = KijimaFit.maximise(log, kijima, _held_values(shape, scale, age_factor, pm_age_factor))
    if scale is not None:
        vars(fit)["scale"] = float(scale)  # To the last digit, which its logarithm has lost.
    if age_factor is None:
        _notify_if_unidentified(fit, FAILURE, work="a repair", factor="age factor")
    if pm_age_factor is None:
        _notify_if_unidentified(fit, PM, work="a PM", factor="PM age factor")
    return fit


def _notify_if_unidentified(fit: KijimaFit, event: int, *, work: str, factor: str) -> None:
    if fit.shape == 1:
        cause = "Age plays no part at shape 1"
    elif not fit.log.runs_after(event):
        cause = f"No system ran after {work}"
    else:
        return
    notify(f"{cause}, so the log says nothing of the {factor}. It is set to 0.")


def _kind_of_part(name: Any) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"name must be some text, got {name!r}. Give one such as 'seal'.")
    return name


def _held_values(shape: Any, scale: Any, age_factor: Any, pm_age_factor: Any) -> Held:
    if shape is not None and not MIN_SHAPE <= _validate.positive("shape", shape) <= MAX_SHAPE:
        raise InputError(f"shape is {shape:g}. Hold it between {MIN_SHAPE:g} and {MAX_SHAPE:g}.")
    return Held(
        math.nan if shape is None else float(shape),
        math.nan if scale is None else math.log(_validate.positive("scale", scale)),
        math.nan if age_factor is None else _validate.fraction("age_factor", age_factor),
        math.nan if pm_age_factor is None else _validate.fraction("pm_age_factor", pm_age_factor),
    )


def _downtime(name: str, given: Any, log: FailureLog, check: Callable[[str, Any], float]) -> float:
    """Return the downtime that was given, or else the log's own."""
    if given is None and not getattr(log, name):
        flag = "--" + name.replace("_", "-")
        raise InputError(
            f"The PM decision needs a mean downtime that the log does not hold. Give {flag} "
            f"(in Python, {name}=)."
        )
    return check(name, getattr(log, name) if given is None else given)
