"""With NUMBA_DISABLE_JIT=1 every solver runs as plain Python, and gives the compiled answer.

Numba reads that variable when it is imported. So a second process runs this file as a script,
and prints each case's answer or its traceback.
"""

import json
import math
import os
import subprocess
import sys
import traceback
import warnings
from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import repairlib as rl

PARTS = [
    rl.Component("pump", 2.5, 3, 0.4, failure_cost=30, pm_cost=1, replacement_cost=4),
    rl.Component("fan", 1.6, 2, 0.7, failure_cost=9, pm_cost=1, replacement_cost=2),
]
PROBLEM = rl.ScheduleProblem(
    PARTS, horizon=5, periods=5, setup_cost=[2, math.inf, 1, 2], discount_rate=0.05
)
SCENARIOS = [[replace(part, shape=part.shape + extra) for part in PARTS] for extra in (0, 0.5, 1)]
ROWS = [
    *[("A", time, "failure") for time in (95, 160, 205)],
    ("A", 230, "pm"),
    *[("A", time, "failure") for time in (310, 365, 400)],
    ("A", 420, "end"),
    ("B", 40, "entry"),
    *[("B", time, "failure") for time in (120, 170, 245, 270, 320)],
    ("B", 330, "end"),
]


def limit(shape, age_factor, kijima, clock=None, pm_age_factor=0):
    pm = rl.PMPolicy(0.8, 0.03, clock, pm_age_factor) if clock else None
    return [rl.limiting_availability(rl.Unit(shape, 1, age_factor, 0.15, kijima), pm)]


def best_threshold():
    best = rl.optimal_pm(rl.Unit(3, 1, 0.8, 0.15), duration=0.03)
    return [best.threshold, best.availability]


def curve():
    unit, pm = rl.Unit(2, 1, 0.5, 0.1), rl.PMPolicy(0.8, 0.03)
    return rl.point_availability(unit, pm, horizon=1, points=5).availability


def simulation(repair_time, kijima, pm):
    unit = rl.Unit(2, 1, 0.5, repair_time, kijima)
    result = rl.simulate_availability(unit, pm, horizon=5, points=10, replications=30, seed=1)
    return [*result.availability, result.events]


def schedule(solver, **options):
    plan = solver(PROBLEM, **options)
    return [plan.cost, *plan.actions.ravel()]


def fit(kijima=2, **options):
    log = rl.read_log(pd.DataFrame(ROWS, columns=["system", "time", "event"]))
    return rl.fit_kijima(log, kijima=kijima, **options)


def estimates(**options):
    result = fit(**options)
    return [result.shape, result.scale, result.age_factor, result.log_likelihood]


def scenarios():
    costs = {"failure_cost": 40, "pm_cost": 2, "replacement_cost": 9}
    drawn = fit(age_factor=1, pm_age_factor=None).scenarios(3, name="seal", seed=1, **costs)
    return [parts[0].shape for parts in drawn]


# In plain Python, the usual thousand simulated logs for each interval would take half a minute.
short_bootstrap = mock.patch("repairlib.fitting._calibration._LOGS", 19)


@short_bootstrap
def forecast():
    result = fit(age_factor=0.5).forecast(30)
    return [result.expected, result.low, result.high]


@short_bootstrap
def decision():
    return [fit(age_factor=0.5).decide(repair_time=10, pm_time=2).threshold]


CASES = {
    "product": partial(limit, 3, 0.8, 2),
    "series": partial(limit, 3, 0.8, 2, "age", 0.3),
    "age replacement": partial(limit, 3, 0, 1, "age", 0.3),
    "chain, Kijima II": partial(limit, 3, 0.8, 2, "uptime"),
    "chain, Kijima I": partial(limit, 3, 0.8, 1, "age", 0.3),
    "chain, all-or-nothing repair, Kijima I": partial(limit, 2, stats.bernoulli(0.5), 1, "age"),
    "chain, all-or-nothing repair, Kijima II": partial(limit, 2, stats.bernoulli(0.5), 2, "uptime"),
    "chain, falling hazard": partial(limit, 0.8, 0.5, 1, "uptime"),
    "periodic, Kijima II": partial(limit, 3, 0.8, 2, "periodic", 0.3),
    "periodic, Kijima I": partial(limit, 3, 0.8, 1, "periodic"),
    "best threshold": best_threshold,
    "curve": curve,
    "simulation": partial(simulation, 0.1, 2, None),
    "simulation, random": partial(simulation, stats.uniform(0, 0.2), 1, rl.PMPolicy(0.8, 0.03)),
    "enumeration": partial(schedule, rl.enumerate_schedules),
    "exact schedule": partial(schedule, rl.optimal_schedule),
    "schedule on scenarios": partial(schedule, rl.optimal_schedule, scenarios=SCENARIOS),
    "genetic schedule": partial(
        schedule, rl.genetic_schedule, seed=1, population=20, crossovers=10, generations=5
    ),
    "fit, Kijima II": estimates,
    "fit, Kijima I, imperfect PM": partial(estimates, kijima=1, pm_age_factor=None),
    "scenarios of a fit": scenarios,
    "forecast": forecast,
    "decision": decision,
}


@pytest.fixture(scope="module")
def interpreted():
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output([sys.executable, __file__], env=environment, text=True)
    return json.loads(printed)


@pytest.mark.parametrize("name", CASES)
def test_plain_python_gives_the_compiled_answer(name, interpreted):
    if isinstance(interpreted[name], str):
        pytest.fail(interpreted[name], pytrace=False)
    assert interpreted[name] == pytest.approx(list(CASES[name]()), rel=1e-6)


def answer_or_traceback(case):
    try:
        return np.asarray(case(), dtype=float).tolist()
    except Exception:
        return traceback.format_exc()


if __name__ == "__main__":
    from repairlib._vectormath import log2

    assert not hasattr(log2, "py_func"), "The kernels were compiled."
    warnings.simplefilter("error", RuntimeWarning)
    print(json.dumps({name: answer_or_traceback(case) for name, case in CASES.items()}))
