"""A curve of point availability, simulated or computed, and the level at which it settles.

The level is the mean after truncation by `eq-simulation-mser`. That rule always gives an answer, so
a few rules of thumb look for signs that the curve has not settled at all.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from repairlib import _validate
from repairlib.availability.truncation import mser
from repairlib.errors import InputError, Notice

MOST_POINTS = 10**7
#: A PM can begin or end exactly at a time of the curve. Times are multiplied by this, so that the
#: value is the one just after the jump, whichever way either was rounded.
JUST_AFTER = 1 + 1e-11

#: Of one unit. With fewer failures and PMs, it has hardly begun to age.
_LEAST_EVENTS = 3
_BATCHES = 20
_ROUNDING = 1e-12


@dataclass(frozen=True)
class SteadyState:
    """The level at which a curve settles.

    Attributes
    ----------
    truncation_time
        The time of the last point dropped as transient, or 0 if none is dropped.
    availability
        The mean of the points after it.
    """

    truncation_time: float
    availability: float


@dataclass(frozen=True, eq=False)
class AvailabilityCurve:
    """The chance that a unit, new at time 0, is up at each of several times.

    Attributes
    ----------
    times
        ``k * horizon / points`` for k from 1 to ``points``.
    availability
        A(t) at each time.
    half_width
        How far each value may be from the truth. From ``simulate_availability``, the half-width
        of a pointwise 95% confidence interval. From ``point_availability``, the solver's
        estimate of its own error.
    events
        Failures and PMs up to the horizon. From ``simulate_availability``, their count over all
        replications. From ``point_availability``, their expected number for one unit.
    replications
        The number of units whose events are counted.
    """

    times: NDArray[np.float64]
    availability: NDArray[np.float64]
    half_width: NDArray[np.float64]
    events: float
    replications: int = 1

    def steady_state(self) -> SteadyState:
        """Drop the transient by the Marginal Standard Error Rule, and average the rest.

        At most the first half is dropped. A `Notice` says if the curve is too short to have
        settled, or still moves in its second half.
        """
        if notice := unsettled_notice(self):
            warnings.warn(notice, Notice, stacklevel=2)
        return truncated_mean(self)


def truncated_mean(curve: AvailabilityCurve) -> SteadyState:
    """Return what ``steady_state`` does, without its notice."""
    dropped = mser(curve.availability)
    time = float(curve.times[dropped - 1]) if dropped else 0.0
    return SteadyState(time, float(np.mean(curve.availability[dropped:])))


def unsettled_notice(curve: AvailabilityCurve) -> str | None:
    """Say why the curve's level is not the long-run availability, if it shows that it is not."""
    symptom = _symptom(curve)
    if symptom is None:
        return None
    return (
        f"{symptom}, so its mean is not the long-run availability. Lengthen the horizon from "
        f"{curve.times[-1]:g} (in simulate_availability, horizon=None is 200 scales), or call "
        "limiting_availability, which also knows when a curve falls for ever."
    )


def _symptom(curve: AvailabilityCurve) -> str | None:
    """Look in the second half for a change that is neither noise nor too small to matter.

    The multiples below are choices, made wide so that a settled curve seldom raises a false alarm.
    """
    events = curve.events / curve.replications
    if events < _LEAST_EVENTS:
        return f"The curve is too short: a unit has had only {events:.2g} failures and PMs"
    half = len(curve.times) // 2
    late = np.asarray(curve.availability)[half:]
    if len(late) < 2:
        return None
    point_noise = 3 * np.max(curve.half_width[half:])
    # A change is judged beside the availability or the unavailability, whichever is less.
    magnitude = min(late.mean(), 1 - late.mean())

    # Neighbouring points are correlated, so the trend is fitted to batch means, by least squares.
    means = _batch_means(late, _BATCHES)
    x = np.linspace(-0.5, 0.5, len(means))
    drift = x @ means / (x @ x)  # The change over the whole half.
    # The scatter about the line takes in both the noise and any ripple, given enough batches.
    standard_error = np.std(means - drift * x, ddof=1) / np.sqrt(x @ x)
    drift_noise = 5 * standard_error if len(means) == _BATCHES else point_noise
    if abs(drift) > max(drift_noise, 0.01 * magnitude, _ROUNDING):
        return f"The curve is still {'falling' if drift < 0 else 'rising'}"

    # A slow swing has no trend, but its quarters differ. So do a few points on a lasting saw-tooth,
    # however long the horizon is, which is why this test needs many points.
    swing = np.ptp(_batch_means(late, 4))
    if len(late) >= 100 and swing > point_noise + 0.1 * magnitude + _ROUNDING:
        return "The curve is too short: it still swings"
    return None


def _batch_means(values: NDArray[np.float64], batches: int) -> NDArray[np.float64]:
    return np.array([batch.mean() for batch in np.array_split(values, min(batches, len(values)))])


def observation_times(horizon: float, points: int) -> NDArray[np.float64]:
    """Check a horizon and a number of points, and return the times of a curve."""
    horizon, points = _validate.positive("horizon", horizon), _validate.count("points", points)
    if points > MOST_POINTS:
        raise InputError(
            f"points must be at most {MOST_POINTS:,}, got {points:,}. Use fewer: a few thousand "
            "draw a smooth curve."
        )
    return np.linspace(0, horizon, points + 1)[1:]
