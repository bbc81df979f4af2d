"""Limiting availability, without simulation (lesson: exact availability).

A unit ages only while it runs. So its long-run rates of failures and of PMs, per unit of running
time, do not depend on the downtimes. `event_rates` finds them with the solver that fits the model.
The mean downtimes then turn them into an availability (`eq-random-limit`).

A *run* is the running time from one repair or PM to the next.
"""

import math
import warnings
from collections.abc import Callable

from repairlib.availability._exact import age_replacement, periodic, series
from repairlib.availability._exact.factors import AgeFactors, discretise
from repairlib.availability._exact.process import Process
from repairlib.availability.model import PMPolicy, Unit, active_policy, mean_downtimes
from repairlib.availability.rates import Rates
from repairlib.errors import Notice

#: A solver returns None where PM is too rare to show in a floating-point number.
Solver = Callable[[Process], Rates | None]


def limiting_availability(unit: Unit, pm: PMPolicy | None = None) -> float:
    """Return the long-run share of time that a unit is up.

    The error is below 1e-10 without PM and below 1e-8 with it, or 1e-6 on the periodic clock. Of
    a random repair time or PM duration only the mean matters. Of a random age factor the whole
    distribution does.

    The limit is 0 for a wearing unit whose age can grow without bound: under Kijima I or minimal
    repair, without PM or with PM on the uptime clock. The second case gives a `Notice`, since the
    fall may take longer than any real machine is kept.

    Parameters
    ----------
    unit
        The machine.
    pm
        Its PM policy, if it has one.

    Raises
    ------
    AccuracyError
        If the stated accuracy is out of reach.

    Examples
    --------
    >>> unit = Unit(shape=3, scale=1, age_factor=0.8, repair_time=0.15)
    >>> round(limiting_availability(unit), 4)
    0.6209
    >>> round(limiting_availability(unit, PMPolicy(threshold=0.798, duration=0.03)), 8)
    0.88118073
    """
    pm = active_policy(unit, pm)
    rates = event_rates(unit, pm)
    if notice := zero_limit_notice(unit, pm, rates):
        warnings.warn(notice, Notice, stacklevel=2)
    return rates.availability(*mean_downtimes(unit, pm))


def zero_limit_notice(unit: Unit, pm: PMPolicy | None, rates: Rates) -> str | None:
    """Explain a limit of 0 that a user would not see in a simulation."""
    if pm is None or pm.clock != "uptime":
        return None
    if math.isinf(rates.failures) and mean_downtimes(unit, pm).repair > 0:
        return (
            "The limit is 0 because PM on the uptime clock cannot stop this unit's ageing: each "
            "failure restarts that clock, and sooner or later the unit always fails before PM is "
            "due. That may take longer than any real machine is kept. Use the age or the periodic "
            "clock, or simulate_availability over the time that matters to you."
        )
    return None


def event_rates(unit: Unit, pm: PMPolicy | None = None, factors: AgeFactors | None = None) -> Rates:
    """Return the long-run numbers of failures and of PMs per unit of running time.

    A caller that tries many policies can pass ``discretise(unit.age_factor)`` as ``factors``, so
    that a random age factor is discretised only once.
    """
    if factors is None:
        factors = discretise(unit.age_factor)
    process = Process.of(unit, pm, factors)
    if math.isinf(process.threshold):
        return _without_pm(process)
    rates = _solver_for(process)(process)
    return _without_pm(process) if rates is None else rates


def _solver_for(process: Process) -> Solver:
    """Say which solver serves which model with PM. The first row that applies is taken."""
    perfect_repair, wears = process.factors.perfect, process.shape > 1
    perfect_pm, useless_pm = process.pm_age_factor == 0, process.pm_age_factor == 1
    accumulates = process.accumulates_age

    table: list[tuple[bool, Solver]]
    if process.clock == "age":
        table = [
            (process.follows_kijima2, series.rates_on_age_clock),
            (perfect_repair, age_replacement.rates),
            (True, _markov_chain),
        ]
    elif process.clock == "uptime":
        table = [
            # Every run starts at age 0, so this clock reads the same as the age clock.
            (perfect_repair and perfect_pm, series.rates_on_age_clock),
            (accumulates and useless_pm, _unbounded_age),
            (accumulates and perfect_repair, age_replacement.rates),
            # Sooner or later, enough failures in a row put PM out of reach for good.
            (accumulates and wears, _unbounded_age),
            (True, _markov_chain),
        ]
    else:
        table = [
            (accumulates and useless_pm, _unbounded_age),
            (useless_pm or process.shape == 1, _periodic_pm_without_effect),
            (True, periodic.rates),
        ]
    return next(solver for applies, solver in table if applies)


def _without_pm(process: Process) -> Rates:
    """Return the rates of the same unit with no PM at all."""
    process = process.without_pm()
    if process.accumulates_age:
        return _unbounded_age(process)
    log_mtbf = series.log_mtbf(process.shape, process.factors)
    return Rates.from_logs(-log_mtbf, -math.inf, process.scale)


def _unbounded_age(process: Process) -> Rates:
    """The age grows for ever, so the hazard tends to infinity, or to 0 at a shape below 1."""
    if process.shape < 1:
        return Rates(failures=0.0, pms=1 / process.threshold)
    if process.clock == "uptime":  # In the end, no run lasts until PM.
        return Rates(failures=math.inf, pms=0.0)
    return Rates(failures=math.inf, pms=1 / process.threshold)


def _periodic_pm_without_effect(process: Process) -> Rates:
    return Rates(failures=_without_pm(process).failures, pms=1 / process.threshold)


def _markov_chain(process: Process) -> Rates | None:
    from repairlib.availability._exact import chain  # Numba is slow to load, so only now.

    return chain.rates(process)
