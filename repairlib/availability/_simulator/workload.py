"""How many events a simulation will take, so that a hopeless one is refused at once.

A pilot simulation of a few replications counts them. Where even one replication is too long to
finish, its count is extrapolated from its first part.
"""

import math

import numpy as np

from repairlib.availability._simulator.inputs import Inputs
from repairlib.availability._simulator.stepping import STEPS, Lanes, Progress, advance
from repairlib.errors import InputError

#: This many take a quarter of an hour on one core, at a hundred million events a second.
MOST_EVENTS = 10**11
_PILOT_REPLICATIONS = 16
#: Extrapolation waits for this many steps, by which the first, untypical runs count for little.
_LEAST_STEPS = 16 * STEPS


class StepProjection:
    """Extrapolates how many steps the slowest lane needs to reach the horizon.

    Its time is taken to grow as a power of its steps, and two checkpoints give the exponent. That
    is 1 in a steady state. It is 1/β where the age grows without bound and repairs take no time
    (`eq-kijima-one-smooth`).
    """

    def __init__(self, points: int, least_downtime: float) -> None:
        self._points = points  # The horizon, in the lanes' unit of time.
        self._least_downtime = least_downtime  # The lesser mean downtime, over the horizon.
        # At the last checkpoint: the steps, or 0 if there is none, and the share of the horizon.
        self._steps, self._share = 0, 0.0

    def update(self, lanes: Lanes, progress: Progress) -> float | None:
        """Return a projection each time that the steps have doubled, and otherwise None."""
        steps = progress.steps
        if progress.active == 0 or steps < _LEAST_STEPS:
            self._steps = 0
            return None
        if steps < 2 * self._steps:
            return None
        share = lanes.time[: progress.active].min() / self._points
        earlier_steps, earlier_share = self._steps, self._share
        self._steps, self._share = steps, share
        if earlier_steps == 0:
            return None
        with np.errstate(all="ignore"):
            exponent = np.log(share / earlier_share) / math.log(steps / earlier_steps)
            by_power_law = steps * share ** (-1 / exponent)
            # However short the runs become, each step still takes its downtime.
            by_downtime = steps + (1 - share) / self._least_downtime
            return float(np.fmin(by_power_law, by_downtime))


def expected_events(inputs: Inputs, horizon: float, least_downtime: float) -> float:
    """Estimate the events of one replication. The pilot's seed is fixed, whatever the user's."""
    lanes, progress = Lanes.empty(), Progress(0, _PILOT_REPLICATIONS)
    # The pilot has a single observation, at the horizon.
    projection, down_changes = StepProjection(1, least_downtime), np.zeros(2, np.int64)
    while True:
        progress = advance(inputs, np.uint64(0), lanes, progress, horizon, down_changes)
        if progress.is_finished:
            return progress.events / _PILOT_REPLICATIONS
        projected_steps = projection.update(lanes, progress)
        if projected_steps is not None:
            still_to_come = progress.active * (projected_steps - progress.steps)
            return (progress.events + still_to_come) / _PILOT_REPLICATIONS


def refuse_past_limit(events: float) -> None:
    if events > MOST_EVENTS:
        amount = f"about {events:.1e}" if events < 1e15 else "more than 1e+15"
        raise InputError(
            f"This simulation would take {amount} events, and the limit is {MOST_EVENTS:.0e}. "
            "Shorten the horizon (it is in the same unit as scale), use fewer replications, or "
            "call limiting_availability, which needs no simulation."
        )
