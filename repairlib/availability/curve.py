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

#: Each array of a curve then takes 80 MB.
MOST_POINTS = 10**7
#: A PM can begin or end exactly at one of a curve's times, and rounding would then decide which
#: came first. ``transient.py`` and ``_simulator/threads.py`` multiply the curve's times by this, so
#: that the value is always the one just after the jump.
JUST_AFTER = 1 + 1e-11

# The signs that a curve has not settled. The numbers are choices, made wide so that a settled curve
# seldom raises a false alarm.
#: A unit with fewer failures and PMs than this has hardly begun to age.
_LEAST_EVENTS = 3
#: The second half is cut into this many stretches, whose means are nearly independent even though
#: neighbouring points are not. This is the method of batch means.
_BATCHES = 20
#: A change is noise up to this many standard errors of its estimate or, where there is no such
#: estimate, this many half-widths of a single point.
_STANDARD_ERRORS, _HALF_WIDTHS = 5, 3
#: A drift or a swing matters from this share of the availability or unavailability, whichever is
#: less.
_LEAST_DRIFT, _LEAST_SWING = 0.01, 0.1
#: With fewer points, a lasting saw-tooth looks like a swing however long the horizon is.
_LEAST_POINTS_FOR_SWING = 100
#: A flat curve still varies by this much in floating point.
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
    """Look in the second half for a change that is neither noise nor too small to matter."""
    events = curve.events / curve.replications
    if events < _LEAST_EVENTS:
        return f"The curve is too short: a unit has had only {events:.2g} failures and PMs"
    half = len(curve.times) // 2
    late = np.asarray(curve.availability)[half:]
    if len(late) < 2:
        return None
    point_noise = _HALF_WIDTHS * np.max(curve.half_width[half:])
    magnitude = min(late.mean(), 1 - late.mean())

    # Fit a line to the batch means by least squares. Its slope in x is the change from the first
    # batch to the last.
    means = _batch_means(late, _BATCHES)
    x = np.linspace(-0.5, 0.5, len(means))
    drift = x @ means / (x @ x)
    if len(means) == _BATCHES:
        # The scatter about the line takes in both the noise and any ripple.
        drift_noise = _STANDARD_ERRORS * np.std(means - drift * x, ddof=2) / np.sqrt(x @ x)
    else:
        drift_noise = point_noise
    if abs(drift) > max(drift_noise, _LEAST_DRIFT * magnitude, _ROUNDING):
        return f"The curve is still {'falling' if drift < 0 else 'rising'}"

    # A slow swing has no trend, but the means of its four quarters differ.
    swing = np.ptp(_batch_means(late, 4))
    least_swing = point_noise + _LEAST_SWING * magnitude + _ROUNDING
    if len(late) >= _LEAST_POINTS_FOR_SWING and swing > least_swing:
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
