"""Logs drawn from a known model, to see how well a fit recovers it."""

import math

import numpy as np

from repairlib import _validate, ageing
from repairlib._jit import kernel
from repairlib.availability.model import Unit
from repairlib.errors import InputError
from repairlib.fitting._ages import after_event
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import END, EVENTS, FAILURE, MAX_ROWS, PM


def simulate_log(
    unit: Unit,
    *,
    systems: int = 1,
    failures: int | None = None,
    until: float = math.inf,
    pm_every: float = math.inf,
    pm_age_factor: float = 0.0,
    seed: int | None = None,
) -> FailureLog:
    """Draw the log of a fleet of new units. Times are running times, so repairs take none.

    Each system is watched for ``failures`` failures or ``until`` that time, whichever comes first,
    and has a PM at every multiple of ``pm_every``, which multiplies its age by ``pm_age_factor``.

    Examples
    --------
    >>> unit = Unit(shape=2, scale=100, age_factor=0.5, repair_time=0)
    >>> simulate_log(unit, systems=3, failures=10, seed=1)
    <FailureLog: 3 systems, 30 failures, 0 PMs>
    """
    _validate.instance("unit", unit, Unit)
    age_factor = _validate.fraction("age_factor", unit.age_factor)
    systems = _validate.count("systems", systems)
    until = _validate.positive("until", until, infinite=True)
    pm_every = _validate.positive("pm_every", pm_every, infinite=True)
    if failures is None and math.isinf(until):
        raise InputError("The log would never end. Give failures or until.")
    failures = MAX_ROWS if failures is None else _validate.count("failures", failures)
    pm_age_factor = _validate.fraction("pm_age_factor", pm_age_factor)
    model = unit.shape, unit.scale, age_factor, pm_age_factor, unit.kijima
    random = np.random.default_rng(_validate.seed(seed))
    times, kinds, owners = _draw_rows(random, *model, systems, failures, until, pm_every)
    if len(times) >= MAX_ROWS:
        raise InputError(f"The log would reach {MAX_ROWS:,} rows. Watch less, or fewer systems.")
    events = np.array(EVENTS, dtype=object)[kinds]
    return FailureLog(times, events=events, systems=owners + 1, gaps=False)


@kernel
def _draw_rows(
    random: np.random.Generator,
    shape: float,
    scale: float,
    age_factor: float,
    pm_age_factor: float,
    kijima: int,
    systems: int,
    failures: int,
    until: float,
    pm_every: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each row's time, event and system.

    Each run draws a time to failure (`eq-lifetimes-draw`). If a PM or the end comes first, that
    draw is dropped, which is right because the exponential variate behind it has no memory.
    """
    times: list[float] = []
    kinds, owners = [], []
    for system in range(systems):
        state, time, failed, pms = ageing.as_new(), 0.0, 0, 0
        while failed < failures and time < until and len(times) < MAX_ROWS:
            age, variate = ageing.virtual_age(state), random.standard_exponential()
            length = ageing.spell_length(age, variate, shape, scale)
            next_pm = (pms + 1) * pm_every
            if time + length < min(next_pm, until):
                event, time = FAILURE, time + length
                failed += 1
            elif next_pm < until:
                event, length, time = PM, next_pm - time, next_pm
                pms += 1
            else:
                event, length, time = END, until - time, until
            state = after_event(ageing.run(state, length), event, age_factor, pm_age_factor, kijima)
            times.append(time)
            kinds.append(event)
            owners.append(system)
    return np.array(times), np.array(kinds), np.array(owners)
