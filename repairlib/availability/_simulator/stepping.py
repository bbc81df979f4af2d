"""The simulation kernel: many replications, stepped side by side (lesson: simulation).

One *step* takes a unit through one run and the stop that ends it. The failure comes by inverse
transform sampling (`eq-simulation-spell`), and races with the PM
(`eq-preventive-maintenance-race`). ``history.py`` is the same model as a plain loop.

Here each replication under way has a *lane*: one entry in each of several arrays. Every part of a
step is a short loop over the lanes, which the compiler turns into vector instructions.

Ages are in units of the Weibull scale, so the cumulative hazard at age v is z = v^β. Times are in
units of the interval between observations, so the integer part of a time is an array index.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from repairlib import ageing
from repairlib._arrays import Floats, Integers
from repairlib._jit import kernel
from repairlib._vectormath import power, subtract_log, vector_kernel
from repairlib.availability._simulator.inputs import Constants, Inputs
from repairlib.availability._simulator.quantiles import draw
from repairlib.availability._simulator.streams import Streams, stream, uniforms

#: The lanes are enough to fill the vector loops, and few enough for the cache to hold them.
LANES = 1024
#: Steps in one call of ``advance``: few enough that Python can answer Ctrl-C.
STEPS = 2**13


class Lanes(NamedTuple):
    """The state of each unit at the start of a run."""

    streams: Streams
    age: Floats
    hazard: Floats  #: z
    since_pm: Floats  #: The running time since the last PM.
    time: Floats

    @classmethod
    def empty(cls) -> "Lanes":
        return cls(np.zeros(LANES, np.uint64), *np.zeros((4, LANES)))


class Progress(NamedTuple):
    """How far the work on a range of replications has come."""

    next_replication: int  #: The first that has not yet been given a lane.
    end_replication: int  #: The first beyond the range.
    active: int = 0  #: The lanes in use, which are the first ones.
    steps: int = 0  #: Taken since those lanes were filled.
    events: int = 0  #: The stops so far that began before the horizon.

    @property
    def is_finished(self) -> bool:
        return self.active == 0 and self.next_replication == self.end_replication


class _Draws(NamedTuple):
    """What chance has decided for each lane in this step."""

    failure_age: Floats
    age_factor: Floats
    repair_time: Floats
    pm_time: Floats


@kernel
def advance(
    inputs: Inputs,
    key: np.uint64,
    lanes: Lanes,
    progress: Progress,
    interval: float,
    down_changes: Integers,
) -> Progress:
    """Take up to ``STEPS`` steps, and return the new progress.

    ``interval`` is the time between observations. Each stop adds 1 to ``down_changes`` at the first
    observation after its start, and -1 at the first after its end. So their running sum is the
    number of units that are down. The last entry takes all that lies past the horizon.
    """
    constants = inputs.constants
    next_replication, end_replication, active, steps, events = progress
    past_horizon = len(down_changes) - 1
    # A quantity that is not random keeps these values.
    draws = _Draws(
        np.empty(LANES),
        np.full(LANES, inputs.age_factor.values[0]),
        np.full(LANES, inputs.repair_time.values[0]),
        np.full(LANES, inputs.pm_time.values[0]),
    )
    uniform, stopped = np.empty(LANES), np.empty(LANES)
    went_down, came_up = np.empty(LANES, np.int32), np.empty(LANES, np.int32)

    for _ in range(STEPS):
        if active == 0:
            if next_replication == end_replication:
                break
            active, steps = min(LANES, end_replication - next_replication), 0
            _start_new_units(lanes, key, next_replication, active)
            next_replication += active
        steps += 1

        # The unit would fail when z has grown by a standard exponential variate, -ln U.
        uniforms(lanes.streams, uniform, active)
        subtract_log(lanes.hazard, uniform, active)
        power(lanes.hazard, 1 / constants.shape, draws.failure_age, active)
        if len(inputs.age_factor.values) > 1:
            draw(inputs.age_factor, lanes.streams, draws.age_factor, active)
        if len(inputs.repair_time.values) > 1:
            draw(inputs.repair_time, lanes.streams, draws.repair_time, active)
        if len(inputs.pm_time.values) > 1:
            draw(inputs.pm_time, lanes.streams, draws.pm_time, active)

        _run_and_stop(constants, interval, draws, lanes, stopped, active)
        if not constants.has_shortcut:
            power(lanes.age, constants.shape, lanes.hazard, active)

        _next_observation(stopped, past_horizon, went_down, active)
        any_finished = _next_observation(lanes.time, past_horizon, came_up, active)
        for i in range(active):
            # An unsigned index spares Numba's check for a negative one.
            down_changes[np.uint32(went_down[i])] += 1
            down_changes[np.uint32(came_up[i])] -= 1
        events += active

        if any_finished:
            for i in range(active - 1, -1, -1):
                if came_up[i] == past_horizon:
                    if went_down[i] == past_horizon:
                        events -= 1  # This stop also began too late to count.
                    active -= 1
                    _move_lane(lanes, active, i)  # The last lane in use fills the gap.
    return Progress(next_replication, end_replication, active, steps, events)


@kernel(inline="always")
def _start_new_units(lanes: Lanes, key: np.uint64, first_replication: int, count: int) -> None:
    for i in range(count):
        lanes.streams[i] = stream(key, first_replication + i)
        lanes.age[i] = lanes.hazard[i] = lanes.since_pm[i] = lanes.time[i] = 0.0


@kernel(inline="always")
def _move_lane(lanes: Lanes, source: int, target: int) -> None:
    lanes.streams[target] = lanes.streams[source]
    lanes.age[target] = lanes.age[source]
    lanes.hazard[target] = lanes.hazard[source]
    lanes.since_pm[target] = lanes.since_pm[source]
    lanes.time[target] = lanes.time[source]


@vector_kernel
def _run_and_stop(
    constants: Constants, interval: float, draws: _Draws, lanes: Lanes, stopped: Floats, count: int
) -> None:
    """Run each unit to its failure or its PM, whichever is first, and through the downtime.

    ``stopped`` receives the times at which the runs end. On entry, ``lanes.hazard`` is z at the
    failure. On return it is z after the stop, but only if the model has the shortcut.
    """
    per_interval = 1 / interval
    for i in range(count):
        # A loop with branches does not vectorise. So read everything, work out both outcomes, and
        # only then select.
        age, hazard, since_pm = lanes.age[i], lanes.hazard[i], lanes.since_pm[i]
        failure_age, age_factor = draws.failure_age[i], draws.age_factor[i]
        repair_time, pm_time = draws.repair_time[i], draws.pm_time[i]

        to_pm = ageing.until_pm(age, since_pm, constants.threshold, constants.clock)
        to_failure = max(failure_age - age, 0.0)
        fails = to_failure < to_pm
        run = to_failure if fails else to_pm
        after_repair = ageing.after_repair(age, run, age_factor, constants.kijima)
        after_pm = ageing.after_pm(age, run, constants.pm_age_factor)
        end_of_run = lanes.time[i] + run * (constants.scale * per_interval)

        stopped[i] = end_of_run
        lanes.time[i] = end_of_run + (repair_time if fails else pm_time) * per_interval
        lanes.age[i] = after_repair if fails else after_pm
        lanes.hazard[i] = hazard * constants.hazard_factor if fails else constants.hazard_after_pm
        lanes.since_pm[i] = since_pm + run if fails else 0.0


@vector_kernel
def _next_observation(times: Floats, past_horizon: int, out: NDArray[np.int32], count: int) -> bool:
    """Find the index of the first observation after each time, and tell if any time has none."""
    any_past = False
    for i in range(count):
        is_within = times[i] < past_horizon
        out[i] = np.int32(times[i] if is_within else past_horizon)
        any_past |= not is_within  # Not an `if`, which would keep the loop from vectorising.
    return any_past
