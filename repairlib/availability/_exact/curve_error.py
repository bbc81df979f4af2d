"""How fine a grid the curve A(t) needs, and how far the result may be off.

The method is grid refinement. The steps in time and in age are halved, and the difference between
the last two curves (`eq-exact-curve`) estimates the error. That goes on until the estimate is small
enough, or until the next grid would take too much work.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from repairlib._arrays import Floats
from repairlib.availability._exact import cycle_grid
from repairlib.availability._exact.curve_model import CurveModel
from repairlib.availability._exact.cycle_sums import EventCounts, fine_step
from repairlib.availability._exact.grids import AgeGrid
from repairlib.errors import InputError

#: The error that ``point_availability`` aims at, and that above which it gives a notice.
_AIM, NOTICE_ABOVE = 1e-4, 2e-3
#: The error stated is this many times the difference between two grids. It is a margin, no bound.
_SAFETY_FACTOR = 2.5
#: Added for the tails that are cut off, which no refinement would reveal.
_LEAST_ERROR = 1e-7
#: Grid steps in the model's shortest time scale, on the first grid whose result may be returned.
_FIRST_RESOLUTION = 16
#: At a greater cumulative hazard, a run is so short beside the age that it keeps too few digits.
_MOST_HAZARD = 1e9


class _Work(NamedTuple):
    """What one grid costs. The first and the last take memory, and the second takes time."""

    kernel_entries: float
    multiplications: float
    fine_steps: float

    def is_within(self, budget: "_Work") -> bool:
        return all(needed <= allowed for needed, allowed in zip(self, budget, strict=True))


#: The budgets are choices: the work to spend on reaching the aim, on avoiding a notice, and on
#: giving any answer at all.
_USUAL_WORK = _Work(4e5, 1e9, 1.2e6)
_EXTRA_WORK = _Work(4e6, 5e9, 5e6)
_MOST_WORK = _Work(6e6, 3e10, 5e6)


class RefinedCounts(NamedTuple):
    """The counts from the finest grid, and the estimated error of A(t) at each of ``times``."""

    counts: EventCounts
    times: Floats
    errors: Floats


def refine(model: CurveModel) -> RefinedCounts:
    """Double the resolution until the aim or the budget is reached."""
    resolution = _FIRST_RESOLUTION
    greatest_hazard = AgeGrid(model, resolution).ages[-1] ** model.shape
    first_work = _work(model, resolution, longest_cycle=model.horizon)
    if greatest_hazard > _MOST_HAZARD or not first_work.is_within(_MOST_WORK):
        raise InputError(
            "The horizon holds too many failures or PMs to follow on a grid. Shorten it, or use "
            "limiting_availability for the long run."
        )
    coarse = _solve(model, resolution / 2)
    while True:
        fine = _solve(model, resolution)
        result = _with_errors(model, fine, coarse, _step(model, resolution))
        worst = result.errors.max()
        budget = _USUAL_WORK if worst <= NOTICE_ABOVE else _EXTRA_WORK
        if worst <= _AIM or not _work(model, 2 * resolution, fine.longest_cycle).is_within(budget):
            return result
        coarse, resolution = fine, 2 * resolution


def _step(model: CurveModel, resolution: float) -> float:
    """Divide up the shortest of: the spread of a lifetime, the time between PMs, the horizon."""
    spread_of_life = 1 / max(model.shape, 2)
    return min(spread_of_life, model.threshold - model.age_after_pm, model.horizon) / resolution


def _solve(model: CurveModel, resolution: float) -> EventCounts:
    return EventCounts(model, _step(model, resolution), AgeGrid(model, resolution))


def _work(model: CurveModel, resolution: float, longest_cycle: float) -> _Work:
    step = _step(model, resolution)
    entries = cycle_grid.kernel_entries(model, step, AgeGrid(model, resolution))
    overhead = 20_000  # What Python itself spends on a step, counted in multiplications.
    return _Work(
        kernel_entries=entries,
        multiplications=(entries + overhead) * longest_cycle / step,
        fine_steps=(model.horizon + model.pm_time) / fine_step(model, step),
    )


def _with_errors(
    model: CurveModel, fine: EventCounts, coarse: EventCounts, step: float
) -> RefinedCounts:
    """Estimate the error of ``fine``, whose cycles were followed with this step."""
    times = np.linspace(0, model.horizon, math.ceil(model.horizon / fine.step) + 1)
    difference = abs(fine.unavailability(times) - coarse.unavailability(times))
    if model.age_clock and (1 - model.age_factor) * model.threshold < 8 * step:
        # A repair removes so little age that PMs come in bursts, which the grids barely resolve.
        # Both could miss the dip that one makes, but their counts of PMs would still differ.
        difference += abs(fine.pms_ended_by(times) - coarse.pms_ended_by(times))
        difference += abs(fine.pms_begun_by(times) - coarse.pms_begun_by(times))
    # Two curves agree by chance where they cross. So take the most within four steps either way.
    window = 2 * math.ceil(4 * step / fine.step) + 1
    errors = _SAFETY_FACTOR * ndimage.maximum_filter1d(difference, window) + _LEAST_ERROR
    return RefinedCounts(fine, times, errors)
