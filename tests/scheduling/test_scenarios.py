import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import repairlib as rl
from repairlib.scheduling import _deadline, _scenario_labels, _solver
from repairlib.scheduling.assessment import assess_schedule

from . import brute_force

PUMP = rl.Component("pump", 2, 1, 0.5, failure_cost=10, pm_cost=100, replacement_cost=3)
FAN = replace(PUMP, name="fan")
#: Its only decision is whether to replace the pump half-way. That costs 4 with the stop, and saves
#: 10 (2^shape - 2) in failures: 20 for a shape of 2, and nothing for a shape of 1.
ONE_DECISION = rl.ScheduleProblem([PUMP], horizon=2, periods=2, setup_cost=1)


def shapes(*values):
    return [[replace(PUMP, shape=shape)] for shape in values]


def solve(case, scenarios, **options):
    def components(rows):
        return [rl.Component(*row) for row in rows]

    problem = rl.ScheduleProblem(**case | {"components": components(case["components"])})
    return rl.optimal_schedule(problem, scenarios=list(map(components, scenarios)), **options)


@pytest.mark.parametrize("seed", range(40))
def test_the_plan_is_within_half_a_percent_of_brute_force_and_its_bound_is_true(seed):
    case = brute_force.drawn(seed, most_components=3, most_open=5)
    scenarios = brute_force.drawn_scenarios(case, seed, count=(3, 10)[seed % 2])
    plan, optimum = solve(case, scenarios), brute_force.least_mean_cost(case, scenarios)
    assert plan.cost == pytest.approx(brute_force.mean_cost(case, scenarios, plan.actions))
    assert plan.lower_bound <= optimum * (1 + 1e-12)
    assert plan.cost <= 1.005 * optimum


def test_wherever_time_runs_out_the_cost_and_the_bound_are_true(monkeypatch):
    _solver.compile_kernels()
    monkeypatch.setattr(_deadline, "perf_counter", itertools.count().__next__)
    cut_short = 0
    for seed in range(8):
        case = brute_force.drawn(seed, most_components=3, most_open=5)
        scenarios = brute_force.drawn_scenarios(case, seed, count=3)
        optimum = brute_force.least_mean_cost(case, scenarios)
        for limit in (1, 30, 300, 3000):
            plan = solve(case, scenarios, time_limit=limit)
            assert plan.cost == pytest.approx(brute_force.mean_cost(case, scenarios, plan.actions))
            assert plan.lower_bound <= optimum * (1 + 1e-12)
            cut_short += plan.cost > 1.005 * optimum
    assert cut_short > 0


def test_one_scenario_is_the_ordinary_problem_with_the_costs_of_the_problem(table):
    true = table("five", 24, 3)
    guess = replace(true, components=[replace(part, shape=1) for part in true.components])
    scenario = [replace(part, failure_cost=0, pm_cost=0) for part in true.components]
    plan = rl.optimal_schedule(guess, scenarios=[scenario] * 30)
    assert plan.is_optimal and plan.cost == pytest.approx(180.363367)


def test_a_part_that_seems_not_to_wear_gets_work_if_it_might():
    seems_not_to = replace(ONE_DECISION, components=shapes(1)[0])
    plan = rl.optimal_schedule(seems_not_to, scenarios=shapes(1, 1, 2))
    assert plan.actions.tolist() == [[2]] and plan.cost == pytest.approx(24)
    # With foresight the pump would be replaced only in the third scenario.
    assert plan.lower_bound == pytest.approx((20 + 20 + 24) / 3) and not plan.is_optimal


def test_a_proof_is_claimed_only_if_every_scenario_was_solved():
    assert rl.optimal_schedule(ONE_DECISION, scenarios=shapes(2, 3)).is_optimal
    assert rl.optimal_schedule(ONE_DECISION, scenarios=shapes(*range(2, 9))).lower_bound == 0


def test_small_batches_of_components_give_the_same_plan(table, monkeypatch):
    problem = table("five", 12, 3)
    scenarios = [[replace(one, age_factor=b) for one in problem.components] for b in (0.1, 0.9)]
    whole = rl.optimal_schedule(problem, scenarios=scenarios)
    monkeypatch.setattr(_scenario_labels, "_BATCH", 4)
    assert rl.optimal_schedule(problem, scenarios=scenarios).cost == pytest.approx(whole.cost)


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        ([], "empty"),
        ("draws.csv", "a list of scenarios"),
        ([PUMP, FAN], "Scenario 1: each scenario must be a list of Component"),
        ([[PUMP, FAN], [PUMP]], "Scenario 2: .* join their lists"),
        ([[FAN, PUMP]], "in the problem's order"),
        ([[PUMP, (2, 1)]], "must be a Component"),
        ([[PUMP, replace(FAN, shape=400, scale=1e-3)]], "Scenario 1: .*too large"),
        ([[PUMP, FAN]] * 10_001, "limit .* is 10,000"),
    ],
)
def test_scenarios_that_do_not_fit_the_problem_are_refused(scenarios, message):
    with pytest.raises(rl.InputError, match=message):
        rl.optimal_schedule(replace(ONE_DECISION, components=[PUMP, FAN]), scenarios=scenarios)


def test_a_few_scenarios_are_a_list_of_cases_in_which_the_plan_itself_is_costed():
    found = assess_schedule(ONE_DECISION, shapes(1, 2, 3), [[2]], present=[[0]])
    assert found.savings == pytest.approx([-4, 16, 56]) and not found.is_cross_validated
    assert found.saving_range == pytest.approx((-4, 56)) and found.chance_cheaper == 2 / 3


def test_a_scenario_gets_no_credit_for_a_plan_that_it_alone_chose():
    scenarios = shapes(*[1] * 19, 5)
    plan = rl.optimal_schedule(ONE_DECISION, scenarios=scenarios)
    assert plan.cost == pytest.approx(24)  # Against 35 for doing nothing.
    found = assess_schedule(ONE_DECISION, scenarios, plan.actions, present=[[0]])
    # The fold with the one worn pump gets no replacement, and the other 16 scenarios a useless one.
    assert found.is_cross_validated and found.chance_cheaper == 0
    assert found.saving == pytest.approx(-4 * 16 / 20)


def test_the_range_of_99_draws_runs_from_the_fifth_to_the_fifth_last():
    scenarios = shapes(*np.log2(np.arange(3, 102)))  # The savings are 6, 16, ..., 986.
    found = assess_schedule(ONE_DECISION, scenarios, [[2]], present=[[0]], time_limit=math.inf)
    assert found.saving_range == pytest.approx((46, 946))


def test_cross_validation_that_was_cut_short_is_not_claimed():
    found = assess_schedule(ONE_DECISION, shapes(*range(1, 21)), [[2]], time_limit=1e-9)
    assert not found.is_cross_validated and found.cost_range == pytest.approx((24, 24))
