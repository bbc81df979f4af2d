"""Closed periods, a set-up cost for each period, and discounting, in every solver."""

import itertools
import math
from dataclasses import astuple, replace

import numpy as np
import pytest

import repairlib as rl
from repairlib import ageing
from repairlib.scheduling import _cost_to_go, _deadline, _grid, _solver
from repairlib.scheduling._costs import tabulate
from repairlib.scheduling.baselines import separate_schedule

from . import brute_force

PUMP = rl.Component("pump", 2, 1, 0.5, failure_cost=10, pm_cost=1, replacement_cost=3)


def problem_of(case):
    parts = [rl.Component(*row) for row in case["components"]]
    return rl.ScheduleProblem(**case | {"components": parts})


def test_each_cost_is_discounted_from_the_end_of_its_period():
    problem = rl.ScheduleProblem([PUMP], 4, 4, setup_cost=[6, math.inf, 16], discount_rate=1)
    failures = 10 * (1 / 2 + (1.5**2 - 0.5**2) / 4 + (2.5**2 - 1.5**2) / 8 + 1 / 16)
    split = astuple(problem.cost_split([[1], [0], [2]]))
    assert split == pytest.approx((failures, 1 / 2, 3 / 8, 6 / 2 + 16 / 8))
    assert problem.cost([[0], [1], [0]]) == math.inf


def test_the_failures_are_those_of_the_ageing_rules():
    problem = rl.ScheduleProblem([replace(PUMP, shape=2.7, scale=3, initial_age=1)], 4, 2, 0)
    hazards = [ageing.spell_hazard(age, 2, 2.7, 3) for age in (1, ageing.after_pm(1, 2, 0.5))]
    assert problem.cost_split([[1]]).failures == pytest.approx(10 * sum(hazards))


@pytest.mark.parametrize("first", range(0, 400, 50))
def test_the_exact_solver_proves_the_optimum_of_the_brute_force(first):
    for seed in range(first, first + 50):
        case = brute_force.drawn(seed)
        best, optimum = rl.optimal_schedule(problem_of(case)), brute_force.optimum(case)
        assert best.is_optimal and best.lower_bound <= optimum * (1 + 1e-12), seed
        assert best.cost == pytest.approx(optimum, rel=1e-9), seed
        assert brute_force.cost(case, best.actions) == pytest.approx(optimum, rel=1e-9), seed


def test_enumeration_costs_every_plan_outside_the_closed_periods():
    for seed in range(100):
        case = brute_force.drawn(seed, most_components=3, most_open=3)
        best = rl.enumerate_schedules(problem := problem_of(case))
        decisions = len(case["components"]) * sum(map(math.isfinite, case["setup_cost"]))
        assert best.cost == pytest.approx(brute_force.optimum(case), rel=1e-9), seed
        assert best.plans_costed == problem.plan_count == 3**decisions


def test_the_genetic_algorithm_costs_plans_as_the_brute_force_does():
    for seed in range(60):
        case = brute_force.drawn(seed, most_components=2, most_open=2)
        found = rl.genetic_schedule(problem_of(case), seed=1, generations=2)
        # There are at most 81 plans, so a population of 1,000 holds them all.
        assert [found.cost, found.history[-1]] == pytest.approx([brute_force.optimum(case)] * 2)


def test_planned_alone_each_component_gets_its_own_optimum():
    for seed in range(40):
        case = brute_force.drawn(seed, most_open=5)
        plan = separate_schedule(problem_of(case)).actions
        for i, part in enumerate(case["components"]):
            alone = case | {"components": [part]}
            own = brute_force.cost(alone, plan[:, [i]])
            assert own == pytest.approx(brute_force.optimum(alone), rel=1e-9), seed


def test_the_bound_is_valid_wherever_time_runs_out(monkeypatch):
    _solver.compile_kernels()
    monkeypatch.setattr(_deadline, "perf_counter", itertools.count().__next__)
    partial = 0
    for seed in range(30):
        case = brute_force.drawn(seed)
        problem, optimum = problem_of(case), brute_force.optimum(case)
        for limit in (1, 10, 30, 100, 300):
            found = rl.optimal_schedule(problem, time_limit=limit)
            assert found.lower_bound <= optimum * (1 + 1e-12) <= found.cost * (1 + 1e-9) < math.inf
            partial += 1e-9 < found.gap < 1
    assert partial >= 10


@pytest.mark.parametrize(("points", "tightness"), [(3, 0), (400, 0.999)])
def test_no_grid_lifts_the_bound_above_the_true_cost(points, tightness):
    deadline = _deadline.Deadline(math.inf)
    for seed in range(60):
        case = brute_force.drawn(seed, most_components=1)
        case["components"] = [("pump", 2.5, 3, 0.4, 20, 1, 4, seed % 5)]
        if not (problem := problem_of(case)).open_periods.size:
            continue
        parts, multipliers = tabulate(problem), problem.setup_costs[None]
        grid = _grid.make_grid(parts, multipliers, points, 1, deadline)
        bound, _ = _cost_to_go.lagrangian_bound(parts, grid, multipliers, deadline)
        assert tightness <= bound / brute_force.optimum(case) <= 1 + 1e-12, seed


def test_a_list_of_equal_costs_is_one_cost(table):
    listed = rl.optimal_schedule(table("ten", 36, np.full(35, 5)))
    assert listed.is_optimal and listed.cost == pytest.approx(444.370841)


def test_closing_periods_is_the_same_as_longer_periods(table):
    best = rl.optimal_schedule(table("ten", 72, [math.inf, 5] * 35 + [math.inf]))
    assert best.is_optimal and best.cost == pytest.approx(444.370841)


def test_a_problem_with_a_calendar_can_be_compared_and_hashed():
    one, other = (rl.ScheduleProblem([PUMP], 3, 3, kind([1, 2])) for kind in (list, np.array))
    assert {one} == {other}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"setup_cost": [1, 2, 3]}, "a list of 2: one for each period but the last"),
        ({"setup_cost": [1, -1]}, "period 2 must not be negative"),
        ({"setup_cost": [1, -math.inf]}, "period 2"),
        ({"setup_cost": [math.nan, 1]}, "period 1 must be a number"),
        ({"setup_cost": [1, 1e300]}, "larger unit of money"),
        ({"setup_cost": {1: 5, 2: 5}}, "must be a number"),
        ({"discount_rate": -0.1}, "must not be negative"),
        ({"discount_rate": 0.08, "horizon": 8760}, "one unit of time"),
    ],
)
def test_a_bad_calendar_or_rate_is_refused(change, message):
    with pytest.raises(rl.InputError, match=message):
        replace(rl.ScheduleProblem([PUMP], 3, 3, 1), **change)
