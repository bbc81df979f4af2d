import itertools
import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repairlib as rl
from repairlib.scheduling import _cost_to_go, _deadline, _grid, _search, _solver
from repairlib.scheduling._costs import tabulate


def edges_or(low, high, *edges):
    return st.floats(low, high) | st.sampled_from(edges)


@st.composite
def small_problems(draw):
    m = draw(st.integers(1, 4))
    parts = [
        rl.Component(
            f"part {i}",
            shape=draw(edges_or(1.05, 5, 0.5, 1, 1 + 1e-9, 2, 20)),
            scale=draw(edges_or(1, 10, 3, 1e5)),
            age_factor=draw(edges_or(0.01, 0.99, 0, 1)),
            failure_cost=draw(edges_or(1, 30, 0, 10, 1e7)),
            pm_cost=draw(edges_or(0.1, 6, 0, 1e6)),
            replacement_cost=draw(edges_or(0.1, 10, 0, 1e6)),
            initial_age=draw(edges_or(0, 20, 0, 1e4)),
        )
        for i in range(m)
    ]
    periods = 1 + 10 // m - draw(st.integers(0, 2))
    return rl.ScheduleProblem(parts, 12, periods, draw(edges_or(0.01, 40, 0, 1e-7, 1e6)))


def drawn(seed, m=8, periods=10):
    """An ordinary plant: too large to enumerate, and with close choices between its stops."""
    draw = np.random.default_rng(seed).uniform
    low, high = (1.1, 2, 0, 5, 0.2, 2, -4), (4, 8, 1, 25, 3, 8, 4)
    rows = np.maximum(draw(low, high, (m, 7)), 0)
    parts = [rl.Component(str(i), *row) for i, row in enumerate(rows)]
    return rl.ScheduleProblem(parts, draw(3, 10), periods, 10 ** draw(-0.5, 1.7))


def every_plan(part, problem, age):
    """Cost all plans of one component. Bit j of a plan's mask is set if it acts after period j."""

    def failures(age):
        hazard = (np.array([age, age + problem.period_length]) / part.scale) ** part.shape
        return part.failure_cost * (hazard[1] - hazard[0])

    age, mask = np.array([age]), np.zeros(1, int)
    cost = failures(age)
    for j in range(problem.periods - 1):
        age = np.outer([1, part.age_factor, 0], age + problem.period_length).ravel()
        cost = np.add.outer([0, part.pm_cost, part.replacement_cost], cost).ravel() + failures(age)
        mask = np.add.outer([0, 1 << j, 1 << j], mask).ravel()
    return cost, mask


def least_over_all_stops(problem):
    choices = np.arange(2 ** (problem.periods - 1))
    total = problem.setup_cost * np.bitwise_count(choices)
    for part in problem.components:
        cost, mask = every_plan(part, problem, part.initial_age)
        least = np.full(len(choices), np.inf)
        np.minimum.at(least, mask, cost)
        total = total + np.where(choices[:, None] & ~choices, np.inf, least[:, None]).min(axis=0)
    return total.min()


def assert_proved(problem, optimum, tolerance=1e-9):
    best = rl.optimal_schedule(problem, time_limit=math.inf)
    assert best.is_optimal
    assert best.cost == problem.cost(best.actions) == pytest.approx(optimum, rel=tolerance)
    assert best.lower_bound <= min(best.cost, optimum * (1 + tolerance - 1e-9))
    return best


@settings(derandomize=True, deadline=None, max_examples=400)
@given(small_problems())
def test_it_agrees_with_enumeration(problem):
    assert_proved(problem, rl.enumerate_schedules(problem).cost)


@pytest.mark.parametrize("seed", range(60))
def test_it_agrees_with_trying_every_choice_of_stops(seed):
    problem = drawn(seed)
    assert_proved(problem, least_over_all_stops(problem))


@pytest.mark.parametrize(
    ("name", "periods", "setup_cost", "optimum"),
    [  # Proved outside this project, by column generation and branching on HiGHS.
        ("example", 4, 1, 160.484692),
        ("example", 8, 1, 142.461524),
        ("example", 12, 1, 145.0),
        ("example", 20, 1, 142.842469),
        ("example", 52, 1, 142.607192),
        ("example", 104, 1, 142.461524),
        ("five", 24, 3, 180.363367),
        ("ten", 36, 5, 444.370841),
        ("ten", 36, 20, 529.571958),
    ],
)
def test_it_proves_the_reference_optima(table, name, periods, setup_cost, optimum):
    assert_proved(table(name, periods, setup_cost), optimum, 1e-8)


def test_fifty_components_land_in_the_reference_bracket(table):
    best = rl.optimal_schedule(table("fifty", 24, 20))
    assert best.is_optimal and 2489.84 <= best.cost <= 2491.1328


@pytest.mark.parametrize(("money", "time"), [(1e6, 8760), (1e-9, 1e-3), (1e60, 1)])
def test_units_of_money_and_time_change_nothing(table, money, time):
    parts = [
        replace(
            part,
            scale=part.scale * time,
            failure_cost=part.failure_cost * money,
            pm_cost=part.pm_cost * money,
            replacement_cost=part.replacement_cost * money,
        )
        for part in table("ten", 36, 5).components
    ]
    assert_proved(rl.ScheduleProblem(parts, 12 * time, 36, 5 * money), 444.370841 * money, 1e-8)


def test_identical_components_act_as_one_that_pays_its_share(table):
    part = table("five", 1, 0).components[0]
    one = rl.enumerate_schedules(rl.ScheduleProblem([part], 12, 13, 0.5))
    copies = [replace(part, name=str(i)) for i in range(30)]
    assert_proved(rl.ScheduleProblem(copies, 12, 13, 15), 30 * one.cost)


@pytest.mark.parametrize("shape", [0.5, 1])
def test_a_part_that_does_not_wear_is_never_touched_even_for_free(table, shape):
    problem = table("example", 52, 1)
    idle = rl.Component("idle", shape, 2, 0.5, 10, pm_cost=0, replacement_cost=0, initial_age=2)
    problem = replace(problem, components=[idle, *problem.components])
    best = assert_proved(problem, 142.607192 + 10 * (7**shape - 1), 1e-8)
    assert not best.actions[:, 0].any()


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(("points", "seconds"), [(3, 1), (200, 1), (200, 0)])
def test_no_grid_of_ages_lifts_the_bound_above_the_true_cost(seed, points, seconds):
    problem = drawn(seed, m=1, periods=11)
    (part,), deadline = problem.components, _deadline.Deadline(math.inf)
    multipliers = np.random.default_rng(seed).uniform(0, 2, (1, 10))
    cost, mask = every_plan(part, problem, part.initial_age)
    true = (cost + (mask[:, None] >> np.arange(10) & 1) @ multipliers[0]).min()
    grid = _grid.make_grid(tabulate(problem), multipliers, points, seconds, deadline)
    bound, _ = _cost_to_go.lagrangian_bound(tabulate(problem), grid, multipliers, deadline)
    assert bound <= true * (1 + 1e-13)
    if (points, seconds) == (200, 1):
        assert bound >= true * 0.999


@pytest.mark.parametrize("seed", range(10))
def test_a_thinned_table_of_bounds_still_gives_the_optimum(monkeypatch, seed):
    monkeypatch.setattr(_cost_to_go, "_TABLE_SIZE", 500)
    problem = drawn(seed)
    assert_proved(problem, least_over_all_stops(problem))


def test_the_thinnest_table_keeps_two_points_to_interpolate_between(monkeypatch):
    monkeypatch.setattr(_cost_to_go, "_TABLE_SIZE", 1)
    problem, deadline = drawn(0), _deadline.Deadline(math.inf)
    parts, multipliers = tabulate(problem), np.ones((8, 9))
    grid = _grid.make_grid(parts, multipliers, 64, 1, deadline)
    table = _cost_to_go.lagrangian_bound(parts, grid, multipliers, deadline).cost_to_go
    assert np.diff(table.first).tolist() == [2] * 8
    assert_proved(problem, least_over_all_stops(problem))


def test_the_bound_is_valid_wherever_time_runs_out(table, monkeypatch):
    problem, gaps = table("ten", 36, 5), []
    _solver.compile_kernels()
    for limit in np.geomspace(1, 20_000, 60):
        monkeypatch.setattr(_deadline, "perf_counter", itertools.count().__next__)
        found = rl.optimal_schedule(problem, time_limit=limit)
        assert found.lower_bound <= 444.370841 <= found.cost + 1e-6
        assert found.cost == problem.cost(found.actions)
        gaps.append(found.gap)
    assert gaps[0] == 1 and gaps[-1] < 1e-9
    assert any(1e-9 < gap < 0.01 for gap in gaps)


def test_a_full_memory_ends_the_search_with_a_valid_gap(table, monkeypatch):
    monkeypatch.setattr(_search, "MAX_BYTES", 10_000)
    found = rl.optimal_schedule(table("example", 104, 1), time_limit=math.inf)
    assert found.lower_bound < 142.461524 < found.cost + 1e-6
    assert 1e-9 < found.gap < 0.02


def test_nothing_is_left_to_compile_once_the_clock_runs():
    script = """
import repairlib as rl
import sys
from repairlib.scheduling import _solver
def compiled():
    modules = [one for name, one in sys.modules.items() if name.startswith("repairlib.sched")]
    return [len(getattr(one, "signatures", ())) for m in modules for one in vars(m).values()]
rl.optimal_schedule  # Loads its modules.
_solver.compile_kernels()
before = compiled()
parts = [rl.Component(str(i), 1.5 + i, 2 + i, 0.4, 10, 1, 3) for i in range(3)]
for m, periods in (1, 2), (1, 9), (3, 2), (3, 30):
    rl.optimal_schedule(rl.ScheduleProblem(parts[:m], 12, periods, 1))
assert compiled() == before
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("time_limit", [0, -1, math.nan, "60"])
def test_a_bad_time_limit_is_refused(table, time_limit):
    with pytest.raises(rl.InputError, match="time_limit"):
        rl.optimal_schedule(table("example", 4, 1), time_limit=time_limit)
