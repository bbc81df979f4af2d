"""The part of the curve A(t) that has a formula: the first failure, and PMs at fixed times.

All units that have never failed begin each PM at the same instant. That makes the jumps of A(t)
(`eq-transient-dip`), which a grid would smear. So those PMs are counted here, and so is the failure
that ends such a history. ``cycle_sums.py`` counts all other events.
"""

import math

import numpy as np
from scipy import special

from repairlib import ageing
from repairlib._arrays import Floats
from repairlib.availability._exact.curve_model import CurveModel


def unavailability(model: CurveModel, times: Floats) -> Floats:
    """Return these events' part of 1 - A(t), by `eq-exact-curve`. The times are in rising order."""
    in_repair = _first_failure(model, times) - _first_failure(model, times - model.repair_time)
    return in_repair + _pms_begun(model, times) - _pms_begun(model, times - model.pm_time)


def events(model: CurveModel) -> float:
    """Return the expected number of these events up to the horizon."""
    end = np.array([model.horizon])
    return float((_first_failure(model, end) + _pms_begun(model, end))[0])


def _first_failure(model: CurveModel, times: Floats) -> Floats:
    """Return the probability that the very first failure has come by each time."""
    # A new unit first grows to the age that a PM leaves, and from there all cycles are alike.
    times = np.maximum(times, 0)
    lead_in = np.minimum(times, model.age_after_pm)
    cycles, into_cycle = np.divmod(times - lead_in, model.failure_free_cycle)
    age = np.minimum(lead_in + into_cycle, model.threshold)  # It stands still during the PM.
    hazard = ageing.cumulative_hazard(age, model.shape, 1.0)
    if model.has_pm:
        hazard += cycles * min(_cycle_hazard(model), 1e300)  # Finite, since `cycles` may be 0.
    return -np.expm1(-hazard)


def _cycle_hazard(model: CurveModel) -> float:
    """Return H(τ) - H(b τ), the hazard of a cycle in which no repair removes any age."""
    age = model.age_after_pm
    return ageing.spell_hazard(age, model.until_pm(age), model.shape, 1.0)


def _pms_begun(model: CurveModel, times: Floats) -> Floats:
    """Return the expected number of PMs begun by each time, of those that come at fixed times."""
    if not model.has_pm:
        return np.zeros_like(times)
    times = times - model.age_after_pm  # From the end of the lead-in.
    # The number of PMs that a unit has begun if it has never failed.
    due = np.maximum((times + model.pm_time) // model.failure_free_cycle, 0).astype(np.intp)
    k = np.arange(1, due.max() + 1)
    lead_in_hazard = ageing.cumulative_hazard(model.age_after_pm, model.shape, 1.0)
    hazards = lead_in_hazard + k * _cycle_hazard(model)  # From new to the k-th PM.

    if not model.has_lattice_pm_times:
        return np.r_[0, np.cumsum(np.exp(-hazards))][due]  # Only the units that never failed.
    if model.repair_time == 0:
        return due.astype(float)
    earliest = k * model.failure_free_cycle - model.pm_time
    return _lattice_pms_begun(times, earliest, hazards, model.repair_time)


def _lattice_pms_begun(
    times: Floats, earliest: Floats, hazards: Floats, repair_time: float
) -> Floats:
    """Count the PMs of all units under minimal repair, whether or not they have failed.

    A PM begins at its ``earliest`` time plus one repair time for each failure before it. The number
    of those is Poisson, with the PM's entry of ``hazards`` as its mean (`eq-counting-poisson`).
    """
    perhaps_begun, surely_begun_from = np.zeros_like(times), np.zeros(len(times) + 1)
    for start, mean in zip(earliest, hazards + 1e-300, strict=True):
        # A Poisson variable passes this bound with a probability below 1e-15.
        most_failures = mean + 8 * math.sqrt(mean) + 20
        first, end = np.searchsorted(times, [start, start + most_failures * repair_time])
        failures = (times[first:end] - start) // repair_time
        perhaps_begun[first:end] += special.pdtr(failures, mean)  # The distribution function.
        surely_begun_from[end] += 1
    return perhaps_begun + np.cumsum(surely_begun_from[:-1])
