"""Two ways to say one thing give one answer, from every public function.

The logs are random, with late entries, unwatched gaps, PMs and renewals. An identity needs no
second implementation, so it cannot share a misreading with the code.
"""

import math
import os
from dataclasses import astuple
from functools import cache

import numpy as np
import pandas as pd
import pytest

from repairlib import FailureLog, Unit, fit_kijima
from repairlib.fitting.simulation import simulate_log

pytestmark = pytest.mark.filterwarnings("error")
#: Logs for each model. After a change to the likelihood, try more.
LOGS = int(os.environ.get("REPAIRLIB_IDENTITY_LOGS", 1))


def random_rows(seed, systems=4):
    """A table of system, time and event. Every second system enters late, and all have a gap."""
    random = np.random.default_rng(seed)
    unit = Unit(random.uniform(2.5, 3.5), 0.8, random.uniform(0.5, 0.9), 0, kijima=1)
    log = simulate_log(unit, systems=systems, until=4, pm_every=1.5, pm_age_factor=0.3, seed=seed)
    rows = []
    for number, name in enumerate(log.names):
        entry = random.uniform(0.2, 0.5) if number % 2 else 0
        closes, opens = np.sort(random.uniform(1.4, 1.9, 2))
        rows += [(name, entry, "entry"), (name, closes, "end"), (name, opens, "entry")]
        mine = log.systems == name
        for time, event in zip(log.times[mine], log.events[mine], strict=True):
            if event == "pm" and time > 2 and number % 4 < 2:
                event = "renewal"
            if event != "failure" or entry < time < closes or time > opens:
                rows.append((name, time, event))
    return pd.DataFrame(rows, columns=["system", "time", "event"])


def log_of(rows):
    columns = {"events": rows.event, "systems": rows.system, "counts": rows.get("number")}
    return FailureLog(rows.time, **columns, gaps=False)


def answers(rows, unit=1.0, **model):
    """All that the library says of a log, with times as multiples of ``unit``."""
    log = log_of(rows)
    fit = fit_kijima(log, **model)
    jacobian = log.failures * math.log(unit)  # A density is per unit of time.
    intervals = {name: np.array(ends) for name, ends in fit.intervals().items()}
    intervals["scale"] /= unit
    rivals = fit.compare().sort_index()
    residuals = fit.residuals()
    forecast = fit.forecast(2 * unit)
    decision = fit.decide(repair_time=0.1 * unit, pm_time=0.02 * unit)
    by_system = decision.systems.groupby(lambda name: name.rstrip("'")).max() / unit
    found = {
        "estimates": [fit.shape, fit.scale / unit, fit.age_factor, fit.pm_age_factor],
        "log-likelihood": fit.log_likelihood + jacobian,
        "intervals": list(intervals.values()),
        "comparison": [rivals["shape"], rivals.log_likelihood + jacobian],
        "trend": astuple(fit.trend()),
        "residuals": (residuals.residual * residuals.get("count", 1)).sum(),
        "observed failures": fit.cumulative_failures().observed.iloc[-1],
        "model's failures": fit.cumulative_failures().model.iloc[-1],
        "forecast": forecast.expected,
        "forecast interval": [forecast.low, forecast.high],
        "decision": [decision.threshold / unit, decision.availability, decision.availability_now],
        "threshold interval": np.array(decision.intervals["threshold"]) / unit,
        "systems": by_system[["virtual_age", "time_left"]],
    }
    if model.get("age_factor") == 1:
        costs = {"failure_cost": 1, "pm_cost": 1, "replacement_cost": 1}
        plans = [fit.components(name="seal", **costs)]
        plans += fit.scenarios(3, name="seal", seed=1, **costs)
        found["components"] = [
            sum(
                part.failure_cost
                * np.array([part.shape, part.scale / unit, part.initial_age / unit])
                for part in parts
            )
            for parts in plans
        ]
    return found


def assert_same(first, second, *, skip=(), rough=None):
    """``rough`` gives the tolerance of whatever is simulated from other random numbers."""
    for name in first.keys() - set(skip):
        tolerance = (rough or {}).get(name, {"rel": 1e-4, "abs": 1e-6})
        expected = pytest.approx(np.ravel(first[name]), nan_ok=True, **tolerance)
        assert np.ravel(second[name]) == expected, name


MODELS = [
    {"kijima": 1, "pm_age_factor": 0.0},
    {"kijima": 2, "pm_age_factor": 0.3},
    {"age_factor": 1, "pm_age_factor": None},
]
each_seed = pytest.mark.parametrize("seed", range(LOGS * len(MODELS)))


@cache
def case(seed):
    """The models take turns. Return the rows, the model and its answers."""
    rows, model = random_rows(seed), MODELS[seed % len(MODELS)]
    return rows, model, answers(rows, **model)


# At an age factor of 0 the types differ if a PM leaves age, which a Kijima I repair cannot reach.
@pytest.mark.parametrize(("age_factor", "pm_age_factor"), [(0, 0), (1, 0), (1, None)])
@pytest.mark.parametrize("seed", range(LOGS))
def test_the_two_types_agree_at_age_factors_of_0_and_1(age_factor, pm_age_factor, seed):
    rows, model = random_rows(seed), {"age_factor": age_factor, "pm_age_factor": pm_age_factor}
    first, second = (answers(rows, kijima=kijima, **model) for kijima in (1, 2))
    assert_same(first, second, skip=["comparison"])  # Its rivals have other factors.


@each_seed
def test_an_end_and_an_entry_at_one_instant_change_nothing(seed):
    rows, model, expected = case(seed)
    cuts = [(name, 3.9, event) for name in rows.system.unique() for event in ("entry", "end")]
    cut = pd.concat([rows, pd.DataFrame(cuts, columns=rows.columns)])
    assert_same(expected, answers(cut, **model))


@each_seed
def test_nor_does_a_very_short_gap_in_the_record(seed):
    # The log keeps these rows, so they reach every kernel. It is long enough to need no bootstrap.
    rows, model = random_rows(seed, systems=20), MODELS[seed % len(MODELS)]
    moments = [(0.9, "end"), (0.9 + 1e-9, "entry"), (3.9, "end"), (3.9 + 1e-9, "entry")]
    cuts = [(name, *moment) for name in rows.system.unique() for moment in moments]
    cut = pd.concat([rows, pd.DataFrame(cuts, columns=rows.columns)])
    assert (rows.event == "failure").sum() >= 100
    # The trend tests let each window have its own rate, and the curve's grid follows the windows.
    rough = {"model's failures": {"rel": 1e-3}}
    assert_same(answers(rows, **model), answers(cut, **model), skip=["trend"], rough=rough)


@each_seed
def test_a_count_of_three_is_three_copies(seed):
    rows, model, _ = case(seed)
    is_first = rows.system == "1"
    counted = rows.assign(number=np.where(is_first, 3, 1))
    copies = pd.concat([*(rows[is_first].assign(system=name) for name in ("1'", "1''")), rows])
    assert_same(answers(counted, **model), answers(copies, **model))


@each_seed
def test_a_change_of_time_unit_only_rescales(seed):
    rows, model, expected = case(seed)
    unit = 3.6e6 if seed % 2 else 1 / 24
    assert_same(expected, answers(rows.assign(time=rows.time * unit), unit, **model))


@each_seed
def test_the_order_of_systems_does_not_matter(seed):
    rows, model, expected = case(seed)
    # A forecast deals its random numbers to the systems in turn.
    rough = {"forecast": {"rel": 0.01}, "forecast interval": {"rel": 0.15, "abs": 1}}
    assert_same(expected, answers(rows[::-1], **model), rough=rough)


@pytest.mark.parametrize(("age_factor", "pm_age_factor"), [(0, 0), (1, 0), (1, 0.4)])
def test_synthetic_logs_agree_between_the_types_and_in_any_unit(age_factor, pm_age_factor):
    def times(kijima, unit):
        design = {"until": 4 * unit, "pm_every": 1.5 * unit, "pm_age_factor": pm_age_factor}
        model = Unit(2.5, unit, age_factor, 0, kijima)
        return simulate_log(model, systems=5, **design, seed=1).times / unit

    assert times(1, 1) == pytest.approx(times(2, 1))
    assert times(1, 1) == pytest.approx(times(1, 24))
