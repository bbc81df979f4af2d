"""Sharing the replications among threads, which take batches from a common queue.

Each replication has its own random stream, and each thread only counts. Integers add up exactly in
any order, so the result does not depend on the number of threads or on their timing.

The simulation itself is ``advance``, in ``stepping.py``. One *step* takes a unit through one run
and the repair or PM that ends it, which is one *event* if it begins before the horizon. Up to
``LANES`` replications are stepped side by side, each in a *lane*: one entry of the state's arrays.
A lane's time is in units of the interval between observations, so the horizon is at ``points``.

A thread counts in the difference array ``down_changes``, as the lesson on simulation describes.
Each repair or PM adds 1 at the first observation after its start, and -1 at the first after its
end. The cumulative sum is then the number of units that are down at each observation.
"""

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import numba
import numpy as np

from repairlib._arrays import Integers
from repairlib._progress import progress as progress_bar
from repairlib.availability._simulator.inputs import Inputs
from repairlib.availability._simulator.stepping import LANES, Lanes, Progress, advance
from repairlib.availability._simulator.workload import StepProjection, refuse_past_limit
from repairlib.availability.curve import JUST_AFTER

#: A batch then takes about 0.01 s: long beside Python's overhead, and short enough to share evenly.
_STEPS_PER_BATCH = 10**6
#: Each thread keeps a counter for every observation. Together they may take 800 MB.
_MOST_COUNTERS = 10**8


class Tally(NamedTuple):
    units_down: Integers  #: At each observation.
    events: int  #: The repairs and PMs that began before the horizon, in all replications.


class Simulation:
    """One simulation, observed at ``points`` equally spaced times up to the horizon.

    ``key`` comes from the seed. With a replication's number, it fixes that one's random stream.
    ``least_downtime`` is the lesser of the mean repair time and, if there is PM, the mean PM time,
    as a share of the horizon. It serves only to cap the estimate of the steps still to come.
    """

    def __init__(
        self, inputs: Inputs, key: np.uint64, horizon: float, points: int, least_downtime: float
    ) -> None:
        self._inputs, self._key, self._points = inputs, key, points
        self._least_downtime = least_downtime
        # The observations come very slightly late, so that rounding cannot decide whether a PM that
        # begins or ends exactly at one of them has done so.
        self._interval = horizon / points * JUST_AFTER
        self._lock, self._cancelled = threading.Lock(), threading.Event()

    def run(self, replications: int, steps_each: float) -> Tally:
        """Simulate so many replications, each of which is expected to take so many steps."""
        # The replications in a batch are a multiple of LANES, so that they fill the lanes.
        size = LANES * math.ceil(_STEPS_PER_BATCH / LANES / steps_each)
        firsts = range(0, replications, size)
        batches = (range(first, min(first + size, replications)) for first in firsts)
        threads = min(numba.get_num_threads(), len(firsts), _MOST_COUNTERS // self._points)
        with progress_bar("Simulating", replications) as bar, ThreadPoolExecutor(threads) as pool:
            try:
                futures = [pool.submit(self._work, batches, bar.update) for _ in range(threads)]
                # Without a timeout, the wait would be deaf to Ctrl-C on Windows.
                while wait(futures, timeout=0.1).not_done:
                    if any(future.done() and future.exception() for future in futures):
                        break
            finally:  # After an error or Ctrl-C, this stops the threads that are still at work.
                self._cancelled.set()
        units_down, events = zip(*(future.result() for future in futures), strict=True)
        return Tally(sum(units_down[1:], start=units_down[0]), sum(events))

    def _work(self, batches: Iterator[range], report: Callable[[float], object]) -> Tally:
        """Be one thread: take batches until none is left."""
        # The extra entry takes the changes that come after the horizon, and is dropped at the end.
        down_changes, events = np.zeros(self._points + 1, np.int64), 0
        while not self._cancelled.is_set():
            with self._lock:
                batch = next(batches, None)
            if batch is None:
                break
            events += self._run_batch(batch, down_changes, report)
        return Tally(np.cumsum(down_changes, out=down_changes)[:-1], events)

    def _run_batch(
        self, batch: range, down_changes: Integers, report: Callable[[float], object]
    ) -> int:
        """Add a batch of replications to ``down_changes``, and return the number of its events."""
        lanes, progress = Lanes.empty(), Progress(batch.start, batch.stop)
        projection = StepProjection(self._points, self._least_downtime)
        reported = float(batch.start)
        # Each call of `advance` takes a limited number of steps, so that the work can be cancelled.
        while not (progress.is_finished or self._cancelled.is_set()):
            progress = advance(
                self._inputs, self._key, lanes, progress, self._interval, down_changes
            )
            # The work was estimated from a small pilot simulation (`workload.py`), which can miss a
            # rare unit that fails ever faster. So extrapolate the steps that the slowest lane
            # needs, and raise an error if they are too many.
            projected_steps = projection.update(lanes, progress)
            if projected_steps is not None:
                refuse_past_limit(projected_steps)
            # A replication under way counts for the share of the horizon that it has covered.
            under_way = lanes.time[: progress.active].sum() / self._points
            done = progress.next_replication - progress.active + under_way
            with self._lock:
                report(done - reported)
            reported = done
        return progress.events
