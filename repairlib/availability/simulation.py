"""Point availability by Monte Carlo simulation (the dissertation's section 2.3 and listing A.1).

This module checks the request, and turns counts into a curve. The simulation itself is in
``_simulator/stepping.py``, and ``history.py`` has the same model as a plain loop.
"""

import math
import warnings

import numpy as np

from repairlib import _validate
from repairlib.availability._simulator.inputs import Inputs
from repairlib.availability._simulator.threads import Simulation
from repairlib.availability._simulator.workload import expected_events, refuse_past_limit
from repairlib.availability.curve import AvailabilityCurve, observation_times
from repairlib.availability.model import PMPolicy, Unit, active_policy, mean_downtimes
from repairlib.errors import InputError, Notice

#: The dissertation's horizon, in units of the Weibull scale.
SCALES_TO_SETTLE = 200.0
#: Below this shape, lifetimes span more orders of magnitude than floating point can hold.
LEAST_SHAPE = 0.01
#: Where the curve is known to be 1, counting the events is worth about ten seconds at most.
_MOST_EVENTS_JUST_TO_COUNT = 10**9


def simulate_availability(
    unit: Unit,
    pm: PMPolicy | None = None,
    *,
    horizon: float | None = 200.0,
    points: int = 50_000,
    replications: int = 153_664,
    seed: int | None = None,
) -> AvailabilityCurve:
    """Estimate point availability as the share of simulated units that are up.

    Each unit is new at time 0. It is down from the instant at which a repair or PM starts, and
    up from the instant at which it ends. The work is shared among ``numba.get_num_threads()``
    threads, and the result does not depend on their number.

    Parameters
    ----------
    unit, pm
        The unit, and its PM policy if it has one.
    horizon
        The time over which each unit is watched, in the same unit as ``unit.scale``. The default
        suits a scale of 1. ``None`` means 200 scales, whatever the scale.
    points
        The number of evenly spaced observations, at most 10 million.
    replications
        The number of units. The default keeps every half-width within 0.0025.
    seed
        The same seed gives the same curve. ``None`` draws a fresh one.

    Returns
    -------
    AvailabilityCurve
        Its ``half_width`` is 1.96 √(A (1 - A) / replications), the normal approximation. That is
        too narrow where only a handful of units are down, or up.

    Raises
    ------
    InputError
        If the run would take more than 10^11 events, or the shape is below 0.01.

    Warns
    -----
    Notice
        If maintenance takes no time and there would be more than 10^9 events. Availability is
        then 1 throughout, so nothing is simulated, and ``events`` is NaN.

    Examples
    --------
    >>> unit = Unit(shape=1.5, scale=1, age_factor=0.4, repair_time=0.05)
    >>> curve = simulate_availability(unit, replications=10_000, seed=1)
    >>> round(curve.steady_state().availability, 3)
    0.932
    """
    pm = active_policy(unit, pm)
    replications, seed = _validate.count("replications", replications), _validate.seed(seed)
    times = observation_times(SCALES_TO_SETTLE * unit.scale if horizon is None else horizon, points)
    horizon, points = float(times[-1]), len(times)
    if unit.shape < LEAST_SHAPE:
        raise InputError(
            f"shape must be at least {LEAST_SHAPE} in a simulation, got {unit.shape:g}. "
            "Check that it is the Weibull shape, and not a rate."
        )
    if pm and pm.threshold > horizon:  # No clock runs faster than time.
        pm = None

    inputs = Inputs.of(unit, pm)
    downtimes = mean_downtimes(unit, pm)
    least_downtime = (min(downtimes) if pm else downtimes.repair) / horizon
    # One more step than events takes a unit past the horizon.
    steps_each = expected_events(inputs, horizon, least_downtime) + 1
    if max(downtimes) == 0 and steps_each * replications > _MOST_EVENTS_JUST_TO_COUNT:
        warnings.warn(
            "Maintenance takes no time, so availability is 1 throughout. There are too many "
            "events to count, so events is NaN. To count them, shorten the horizon.",
            Notice,
            stacklevel=2,
        )
        return AvailabilityCurve(times, np.ones(points), np.zeros(points), math.nan)
    refuse_past_limit(steps_each * replications)

    key = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
    tally = Simulation(inputs, key, horizon, points, least_downtime).run(replications, steps_each)
    availability = 1 - tally.units_down / replications
    # `eq-simulation-half-width`
    half_width = 1.96 * np.sqrt(availability * (1 - availability) / replications)
    return AvailabilityCurve(times, availability, half_width, tally.events, replications)
