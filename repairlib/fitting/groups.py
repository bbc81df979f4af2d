"""A fit for each kind of component in a plant's log, with notes on how far to trust it.

A plant has many kinds, and some have too few failures to fit. So whatever goes wrong for one kind
becomes a note on it, and does not stop the others.
"""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from repairlib.errors import AccuracyError, InputError
from repairlib.fitting import words
from repairlib.fitting.comparison import MODELS, REJECTS, likelihood_ratio, with_free_age_factor
from repairlib.fitting.decision import PMDecision
from repairlib.fitting.fit import KijimaFit, fit_kijima
from repairlib.fitting.forecast import Forecast
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import PM, counted

_FEW_FAILURES = 10


@dataclass
class Group:
    """One kind of component. If it has no ``fit``, the ``notes`` say why.

    ``doubts`` is for what the fit finds incredible in the log, in the words of the log's reader.
    """

    name: str
    log: FailureLog
    fit: KijimaFit | None = None
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    forecast: Forecast | None = None
    decision: PMDecision | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def fit_model(self, **model: Any) -> None:
        """Fit the model that these arguments of :func:`fit_kijima` describe."""
        with self._problems_as_notes():
            self.fit = fit_kijima(self.log, **model)
            self.intervals = self.fit.intervals()
            self.notes += words.rejections(self.fit, self.fit.compare())
            self.notes += _cautions(self.fit, self.intervals)

    def fit_for_schedule(self, *, pm_age_factor: float | None = None, **model: Any) -> None:
        """Fit the model that a schedule assumes, which is minimal repair and imperfect PM.

        A ``pm_age_factor`` of None is estimated. If the log has no PM to learn from, it is held
        at 1, so that the plan does not count on a PM that may do nothing.
        """
        lacks_pm = pm_age_factor is None and not self.log.runs_after(PM)
        if lacks_pm:
            pm_age_factor = 1
        with self._problems_as_notes():
            self.fit = fit_kijima(self.log, age_factor=1, pm_age_factor=pm_age_factor, **model)
            self.intervals = self.fit.intervals()
            self.notes += _test_minimal_repair(self.fit)
            if lacks_pm:
                self.notes.append(
                    "The log has no PM from which to learn the PM age factor. It is set to 1, so "
                    "that no PM is planned: enter your own value if you have one."
                )
            elif self.intervals.get("pm_age_factor") == (0, 1):
                self.notes.append(
                    "The log cannot tell what a PM does, so its age factor is a weak estimate."
                )
            self.notes += _cautions(self.fit, self.intervals)

    def add_forecast(self, horizon: float) -> None:
        if self.fit is not None:
            with self._problems_as_notes():
                self.forecast = self.fit.forecast(horizon)

    def add_decision(self, **question: Any) -> None:
        """Decide on PM, with the arguments of :meth:`KijimaFit.decide`."""
        if self.fit is not None:
            with self._problems_as_notes():
                self.decision = self.fit.decide(**question)

    @contextmanager
    def _problems_as_notes(self) -> Iterator[None]:
        with warnings.catch_warnings(record=True) as caught:
            try:
                yield
            except (InputError, AccuracyError) as error:
                self.notes.append(str(error) if self.fit else f"Not fitted. {error}")
        for notice in caught:
            if str(notice.message) not in self.notes:
                self.notes.append(str(notice.message))


def _test_minimal_repair(fit: KijimaFit) -> Iterator[str]:
    """A likelihood-ratio test of an age factor of 1, against the better of the two Kijima types."""
    rivals = []
    for kijima in MODELS:
        with suppress(InputError):  # A rival with no maximum is no evidence.
            rivals.append(with_free_age_factor(fit, kijima))
    best = max(rivals, key=lambda rival: rival.log_likelihood, default=fit)
    if (ratio := likelihood_ratio(best, fit)) > REJECTS:
        yield (
            f"The log speaks against minimal repair (likelihood ratio {ratio:.1f}): "
            f"{MODELS[best.kijima]} with age factor {best.age_factor:.2f} fits better. A "
            "schedule takes a repair to remove no age, so treat its plan for this part with care."
        )


def _cautions(fit: KijimaFit, intervals: Mapping[str, tuple[float, float]]) -> Iterator[str]:
    lowest_shape, highest_shape = intervals.get("shape", (fit.shape, fit.shape))
    if fit.shape <= 1:
        caution = "It shows no wear, and then PM and replacement do not pay."
        if highest_shape > 1:
            caution += " But the log does not rule wear out: think twice before you drop its PM."
        yield caution
    elif lowest_shape <= 1:
        yield "Wear is not certain: the shape could be 1."
    if fit.log.failures < _FEW_FAILURES:
        yield f"With {counted(fit.log.failures, 'failure')}, the estimates are rough."
