"""The simulation kernel: a block of replications, stepped side by side in lanes.

Ages are in units of the Weibull scale, so the cumulative hazard at age v is z = v^β. Clock times
are in units of the gap between observations, so the whole part of a time is an array index.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from repairlib import ageing
from repairlib._arrays import Floats
from repairlib._jit import kernel
from repairlib._vectormath import power, subtract_log, vector_kernel
from repairlib.availability._simulator.quantiles import Quantiles, draw, tabulate
from repairlib.availability._simulator.streams import Streams, stream, uniforms
from repairlib.availability.model import PMPolicy, Unit, is_random

LANES = 1024
#: Steps in one call of ``advance``: few enough that Python can answer Ctrl-C.
STEPS = 2**13

Integers = NDArray[np.int64]


class Constants(NamedTuple):
    """The plain numbers of a model."""

    shape: float
    scale: float
    threshold: float  # In units of the scale.
    clock: int
    kijima: int
    pm_age_factor: float
    # Where a repair simply multiplies z and every PM leaves the same z, no power is needed to
    # find the new z. Otherwise one of these is NaN.
    hazard_factor: float
    hazard_after_pm: float


class Inputs(NamedTuple):
    """A unit and its policy, in the form that the kernel reads."""

    constants: Constants
    age_factor: Quantiles
    repair_time: Quantiles
    pm_time: Quantiles

    @classmethod
    def of(cls, unit: Unit, pm: PMPolicy | None) -> "Inputs":
        pm = pm or PMPolicy(math.inf, 0)
        threshold = pm.threshold / unit.scale
        multiplies = not is_random(unit.age_factor) and (
            unit.kijima == 2 or unit.age_factor == 1 or unit.age_factor == pm.age_factor == 0
        )
        restart = ageing.after_pm(0, threshold, pm.age_factor) if pm.age_factor else 0.0
        is_known = restart == 0 or (
            pm.clock == "age" and restart < 1e100 ** (1 / max(unit.shape, 1))
        )
        constants = Constants(
            shape=unit.shape,
            scale=unit.scale,
            threshold=threshold,
            clock=ageing.CLOCKS.index(pm.clock),
            kijima=unit.kijima,
            pm_age_factor=pm.age_factor,
            hazard_factor=unit.age_factor**unit.shape if multiplies else math.nan,
            hazard_after_pm=restart**unit.shape if is_known else math.nan,
        )
        return cls(
            constants,
            tabulate("age_factor", unit.age_factor),
            tabulate("repair_time", unit.repair_time),
            tabulate("duration", pm.duration),
        )


class Block(NamedTuple):
    """Where the work on a range of replications stands."""

    position: Integers  # The next replication, the lanes in use, and the steps that they took.
    streams: Streams
    age: Floats
    hazard: Floats
    since_pm: Floats
    clock: Floats

    @classmethod
    def starting_at(cls, replication: int) -> "Block":
        position = np.array([replication, 0, 0], dtype=np.int64)
        return cls(position, np.zeros(LANES, np.uint64), *np.zeros((4, LANES)))


@kernel
def advance(
    inputs: Inputs, key: np.uint64, block: Block, stop: int, gap: float, marks: Integers
) -> int:
    """Take up to ``STEPS`` steps toward replication ``stop``, and count the events.

    Each downtime adds 1 to ``marks`` where it starts and takes 1 away where it ends, so that the
    running sum is the number of units that are down. The last entry takes all that is too late.
    """
    constants, factors, repair_times, pm_times = inputs
    position, streams, age, hazard, since_pm, clock = block
    waiting, count, steps = position
    points = len(marks) - 1
    factor = np.full(LANES, factors.values[0])
    repair_time = np.full(LANES, repair_times.values[0])
    pm_time = np.full(LANES, pm_times.values[0])
    drawn, failure_age, start = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    went_down, came_up = np.empty(LANES, np.int32), np.empty(LANES, np.int32)
    events = 0
    for _ in range(STEPS):
        if count == 0:
            if waiting == stop:
                break
            count, steps = min(LANES, stop - waiting), 0
            for i in range(count):
                streams[i] = stream(key, waiting + i)
                age[i] = hazard[i] = since_pm[i] = clock[i] = 0.0
            waiting += count
        steps += 1

        # The unit fails when z has grown by a standard exponential variable, -log(U).
        uniforms(streams, drawn, count)
        subtract_log(hazard, drawn, count)
        power(hazard, 1 / constants.shape, failure_age, count)
        if len(factors.values) > 1:
            draw(factors, streams, factor, count)
        if len(repair_times.values) > 1:
            draw(repair_times, streams, repair_time, count)
        if len(pm_times.values) > 1:
            draw(pm_times, streams, pm_time, count)

        _run_and_maintain(
            constants,
            gap,
            failure_age,
            factor,
            repair_time,
            pm_time,
            hazard,
            age,
            since_pm,
            start,
            clock,
            count,
        )
        if math.isnan(constants.hazard_factor + constants.hazard_after_pm):
            power(age, constants.shape, hazard, count)

        _index(start, points, went_down, count)
        any_finished = _index(clock, points, came_up, count)
        for i in range(count):
            marks[np.uint32(went_down[i])] += 1
            marks[np.uint32(came_up[i])] -= 1
        events += count
        if any_finished:
            for i in range(count - 1, -1, -1):
                if came_up[i] == points:  # Past the horizon: the last lane takes this one's place.
                    events -= went_down[i] == points
                    count -= 1
                    streams[i], clock[i] = streams[count], clock[count]
                    age[i], hazard[i], since_pm[i] = age[count], hazard[count], since_pm[count]
    position[0], position[1], position[2] = waiting, count, steps
    return events


@vector_kernel
def _run_and_maintain(
    constants: Constants,
    gap: float,
    failure_age: Floats,
    factor: Floats,
    repair_time: Floats,
    pm_time: Floats,
    hazard: Floats,
    age: Floats,
    since_pm: Floats,
    start: Floats,
    clock: Floats,
    count: int,
) -> None:
    """Run each unit to its failure or its PM, whichever is first, and through the downtime."""
    rate = 1 / gap
    for i in range(count):
        # Reading all before choosing lets the compiler do without branches.
        before, at_failure, share = age[i], failure_age[i], factor[i]
        repair, service, run, z = repair_time[i], pm_time[i], since_pm[i], hazard[i]
        to_pm = ageing.until_pm(before, run, constants.threshold, constants.clock)
        to_failure = max(at_failure - before, 0.0)
        fails = to_failure < to_pm
        spell = to_failure if fails else to_pm
        repaired = ageing.after_repair(before, spell, share, constants.kijima)
        serviced = ageing.after_pm(before, spell, constants.pm_age_factor)
        stops = clock[i] + spell * (constants.scale * rate)
        start[i], clock[i] = stops, stops + (repair if fails else service) * rate
        age[i] = repaired if fails else serviced
        hazard[i] = z * constants.hazard_factor if fails else constants.hazard_after_pm
        since_pm[i] = run + spell if fails else 0.0


@vector_kernel
def _index(times: Floats, points: int, out: NDArray[np.int32], count: int) -> bool:
    """Find the first observation after each time, and tell whether any is past the horizon."""
    any_past = False
    for i in range(count):
        within = times[i] < points
        out[i] = np.int32(times[i] if within else points)
        any_past |= not within
    return any_past
