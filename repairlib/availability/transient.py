"""Point availability over time, without simulation (lessons: exact availability, the transient).

A unit is down at time t if a failure came in the last repair time, or a PM began in the last PM
duration. So A(t) follows from the expected numbers of failures and of PMs by each time
(`eq-exact-curve`). The history without a failure, which makes the jumps of A(t), is counted by
formula. The rest is found for one PM cycle on a grid, and the cycles are joined by the renewal
equation `eq-transient-renewal`.
"""

import warnings

import numpy as np

from repairlib import ageing
from repairlib.availability._exact import fixed_times
from repairlib.availability._exact.curve_error import NOTICE_ABOVE, refine
from repairlib.availability._exact.curve_model import CurveModel
from repairlib.availability.curve import JUST_AFTER, AvailabilityCurve, observation_times
from repairlib.availability.model import PMPolicy, Unit, active_policy, has_random_parts
from repairlib.errors import InputError, Notice


def point_availability(
    unit: Unit, pm: PMPolicy | None = None, *, horizon: float, points: int
) -> AvailabilityCurve:
    """Compute A(t), the chance that a unit that is new at time 0 is up at time t.

    The curve's ``half_width`` estimates the error at each time, from the difference between two
    grids. The solver aims at 1e-4, and warns with a `Notice` if the estimate passes 0.002
    anywhere. At a jump, the value is the one just after it.

    Parameters
    ----------
    unit
        The machine. Its age factor and repair time must be numbers, not distributions.
    pm
        Its PM policy, if it has one. The duration must be a number. Every PM must leave the
        same age, as it does on the age clock, or on the uptime clock with an age factor of 0. The
        periodic clock needs that factor too, and minimal repair.
    horizon
        The last time.
    points
        The number of equally spaced times. It has no effect on their accuracy.

    Examples
    --------
    >>> unit = Unit(shape=1.5, scale=1, age_factor=0.4, repair_time=0.05)
    >>> point_availability(unit, horizon=4, points=4).availability.round(3)
    array([0.941, 0.934, 0.933, 0.932])
    """
    pm = active_policy(unit, pm)
    times = observation_times(horizon, points)
    if has_random_parts(unit, pm):
        raise InputError(
            "point_availability needs a fixed age factor, repair time and PM duration. For random "
            "ones, use simulate_availability or limiting_availability."
        )
    scaled_times = times / unit.scale * JUST_AFTER
    model = _curve_model(unit, pm, horizon=scaled_times[-1])
    with np.errstate(over="ignore", divide="ignore"):
        on_grid = refine(model)
        down = on_grid.counts.unavailability(scaled_times)
        down += fixed_times.unavailability(model, scaled_times)
        events = on_grid.counts.events() + fixed_times.events(model)
    half_width = np.interp(scaled_times, on_grid.times, on_grid.errors)
    if half_width.max() > NOTICE_ABOVE:
        warnings.warn(
            f"The curve may be off by up to {half_width.max():.2g}, near time "
            f"{times[half_width.argmax()]:.4g}: see its half_width. A shorter horizon allows a "
            "finer grid.",
            Notice,
            stacklevel=2,
        )
    return AvailabilityCurve(times, np.clip(1 - down, 0, 1), half_width, events)


def _curve_model(unit: Unit, pm: PMPolicy | None, horizon: float) -> CurveModel:
    """Change to units of the Weibull scale, in which ``horizon`` is given."""
    # A stop that outlasts the horizon may as well end just after it, which keeps the grid short.
    longest_stop = 1.01 * horizon
    repair_time = min(unit.repair_time / unit.scale, longest_stop)
    without_pm = CurveModel(unit.shape, unit.age_factor, repair_time, unit.kijima, horizon)
    if pm is None or pm.threshold / unit.scale > horizon:  # No clock runs faster than time.
        return without_pm

    # With minimal repair and perfect PM, the running time since PM is the virtual age.
    reads_age = pm.clock == "age" or (
        pm.clock == "periodic" and unit.age_factor == 1 and pm.age_factor == 0
    )
    if not reads_age and (pm.clock == "periodic" or pm.age_factor > 0):
        policy = "PM on the periodic" if pm.clock == "periodic" else "imperfect PM on the uptime"
        raise InputError(
            f"point_availability cannot follow {policy} clock, where the next PM turns on "
            "more of the past than its grid holds. Use simulate_availability for the curve, "
            "or limiting_availability for the long run."
        )
    threshold = pm.threshold / unit.scale
    return without_pm._replace(
        threshold=threshold,
        pm_time=min(pm.duration / unit.scale, longest_stop),
        age_clock=reads_age,
        age_after_pm=ageing.after_pm(0.0, threshold, pm.age_factor),
    )
