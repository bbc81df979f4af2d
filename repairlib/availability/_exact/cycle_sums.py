"""The expected failures and PMs over time: single cycles, joined by the renewal equation.

Each PM starts a new cycle, so the events of all cycles obey `eq-transient-renewal`, of the lesson
on transient analysis. A Fourier transform turns its convolution into a product. Let G₁ and G be the
transforms of the distributions of length of the first cycle, from new, and of a later one. Then the
expected number of later cycles that start at each time has the transform

    G₁ + G₁ G + G₁ G² + ... = G₁ / (1 - G),

and their events are this times the events of one cycle, which ``cycle_grid.py`` finds. Left out are
the events that ``fixed_times.py`` counts by formula: a unit's very first failure, and its PMs
before that. Times are in units of the Weibull scale.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from repairlib._arrays import Floats
from repairlib.availability._exact import cycle_grid
from repairlib.availability._exact.curve_model import CurveModel
from repairlib.availability._exact.cycle_grid import LEAD, LaterEvents
from repairlib.availability._exact.grids import AgeGrid, cubic_stencil

#: The FFT is periodic, so late events would wrap round to the start. Each series is therefore
#: damped by an exponential that falls to e^-27 = 2e-12 over the FFT's length. That length is three
#: times the series', so undoing the damping magnifies rounding errors by e^9 at most.
_DAMPING, _PADDING = 27, 3


class _Cycle(NamedTuple):
    """The expected events of one cycle at each time from its start, or their transforms."""

    first_failure: Any
    later_failures: Any
    end_after_failure: Any
    end_without_failure: Any


def fine_step(model: CurveModel, step: float) -> float:
    """Return the step of the renewal equation, which is cheap and so finer than a cycle's grid.

    With PM it has sharp features to follow, and is a sixteenth of the other step or just below. It
    divides a failure-free cycle exactly, so that they stay sharp however many cycles pass.
    """
    if not model.has_pm:
        return step / 4  # Fine enough to read the counts off by linear interpolation.
    return model.failure_free_cycle / math.ceil(16 * model.failure_free_cycle / step)


class EventCounts:
    """The mean cumulative functions of `eq-exact-curve`, from one grid of times and ages."""

    def __init__(self, model: CurveModel, step: float, grid: AgeGrid) -> None:
        self._model = model
        self.step = fine_step(model, step)
        # Far enough for a PM that begins at the horizon to end, with room for a cubic stencil.
        size = math.ceil((model.horizon + model.pm_time) / self.step) + 4
        self._times = self.step * np.arange(size)

        starting_ages = {0.0, model.age_after_pm}  # One age, if PM is perfect.
        coarse = {age: cycle_grid.later_events(model, age, step, grid) for age in starting_ages}
        #: How long a cycle can last, within the horizon.
        self.longest_cycle = step * max(
            np.flatnonzero(events.failures).max(initial=0) for events in coarse.values()
        )
        later = {age: self._on_fine_grid(events, step) for age, events in coarse.items()}
        if model.has_pm:
            cycles = {age: self._whole_cycle(age, events) for age, events in later.items()}
            failures, pm_ends = _sum_over_cycles(cycles[0.0], cycles[model.age_after_pm])
        else:
            failures, pm_ends = later[0.0]
        if model.has_lattice_pm_times:
            pm_ends = np.zeros(size)  # All of them are counted by formula.
        self._failures, self._pm_ends = _cumulative(failures), _cumulative(pm_ends)

    def failures_by(self, times: Floats) -> Floats:
        return np.interp(times, self._times, self._failures)

    def pms_ended_by(self, times: Floats) -> Floats:
        return np.interp(times, self._times, self._pm_ends)

    def pms_begun_by(self, times: Floats) -> Floats:
        return self.pms_ended_by(times + self._model.pm_time)

    def unavailability(self, times: Floats) -> Floats:
        """Return these events' part of 1 - A(t), by `eq-exact-curve`."""
        in_repair = self.failures_by(times) - self.failures_by(times - self._model.repair_time)
        return in_repair + self.pms_begun_by(times) - self.pms_ended_by(times)

    def events(self) -> float:
        """Return the expected number of these events up to the horizon."""
        end = np.array([self._model.horizon])
        return float((self.failures_by(end) + self.pms_begun_by(end))[0])

    def _on_fine_grid(self, events: LaterEvents, coarse_step: float) -> LaterEvents:
        nodes, weights = cubic_stencil(self._times / coarse_step + LEAD)

        def interpolate(per_coarse_step: Floats) -> Floats:
            padded = np.pad(per_coarse_step, (0, nodes.max()))
            return (padded[nodes] * weights).sum(axis=1) * self.step / coarse_step

        return LaterEvents(interpolate(events.failures), interpolate(events.pm_ends))

    def _whole_cycle(self, age: float, later: LaterEvents) -> _Cycle:
        """Add the histories with no failure or with one, which are too sharp for a coarse grid."""
        model = self._model
        lengths, probabilities = cycle_grid.failing_runs(model, age, self.step)
        repaired = model.after_repair(age, lengths)
        second_run = model.until_pm(repaired)
        end_after_one_failure = self._place(
            lengths + model.repair_time + second_run + model.pm_time,
            probabilities * model.survival(repaired, second_run),
        )
        only_run = model.until_pm(np.array([age]))
        return _Cycle(
            first_failure=self._place(lengths, probabilities),
            later_failures=later.failures,
            end_after_failure=later.pm_ends + end_after_one_failure,
            end_without_failure=self._place(
                only_run + model.pm_time, model.survival(age, only_run)
            ),
        )

    def _place(self, times: Floats, probabilities: Floats) -> Floats:
        """Share each event among the four grid times around it, and drop those past the end."""
        size = len(self._times)
        nodes, weights = cubic_stencil(np.minimum(times / self.step, size + 2))
        sums = np.bincount(nodes.ravel(), (weights * probabilities[:, None]).ravel(), size)
        return sums[:size].astype(float)


def _sum_over_cycles(first_cycle: _Cycle, later_cycle: _Cycle) -> LaterEvents:
    """Return all failures after the very first, and the ends of all PMs after that failure."""
    size = len(first_cycle.first_failure)
    length = fft.next_fast_len(_PADDING * size, real=True)
    damping = np.exp(-_DAMPING / length * np.arange(size))

    def transform(cycle: _Cycle) -> _Cycle:
        return _Cycle(*(fft.rfft(series * damping, length) for series in cycle))

    def invert(transformed: Any) -> Floats:
        return fft.irfft(transformed, length)[:size] / damping

    first = transform(first_cycle)
    later = first if later_cycle is first_cycle else transform(later_cycle)
    # The end of each PM is the start of a later cycle.
    starts = (first.end_without_failure + first.end_after_failure) / (
        1 - later.end_without_failure - later.end_after_failure
    )
    starts_if_never_failed = first.end_without_failure / (1 - later.end_without_failure)
    starts_if_failed = starts - starts_if_never_failed
    # A cycle's first failure counts here only if the unit has failed in an earlier cycle.
    failures = (
        first.later_failures
        + later.later_failures * starts
        + later.first_failure * starts_if_failed
    )
    return LaterEvents(invert(failures), invert(starts_if_failed))


def _cumulative(events: Floats) -> Floats:
    """Sum by the trapezoidal rule: half of the events at a grid time come before it."""
    return np.cumsum(events) - events / 2
