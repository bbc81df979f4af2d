from dataclasses import replace

import numpy as np
import pytest

import repairlib as rl
from repairlib.scheduling import genetic


def test_it_finds_the_published_optimum_of_a_small_problem(table):
    found = rl.genetic_schedule(table("example", 4, 1), seed=1, generations=30)
    assert found.cost == pytest.approx(160.48, abs=0.005)
    assert (found.lower_bound, found.is_optimal) == (0, False)


def test_the_history_falls_to_the_cost_of_the_plan(table):
    problem = table("five", 24, 3)
    parts = [replace(part, initial_age=i) for i, part in enumerate(problem.components)]
    problem = replace(problem, components=parts)
    found = rl.genetic_schedule(problem, seed=1, generations=40)
    assert (len(found.history), found.plans_costed) == (41, 41_000)
    assert (np.diff(found.history) <= 0).all()
    assert found.history[0] > found.history[-1] == pytest.approx(problem.cost(found.actions))


def test_a_seed_repeats_a_run_and_another_seed_does_not(table):
    one, again, other = (
        rl.genetic_schedule(table("five", 24, 3), seed=seed, generations=5) for seed in (1, 1, 2)
    )
    assert np.array_equal(one.actions, again.actions)
    assert not np.array_equal(one.actions, other.actions)


def test_children_swap_tails_and_mutants_change_one_gene():
    pool = np.zeros((1003, 10), np.int8)
    pool[:3] = np.arange(3)[:, None]
    recipes = genetic._draw_recipes(np.random.default_rng(1), np.arange(3), 950, 50, 10)
    genetic._breed(pool, np.arange(3, 1003), recipes)
    first, second, mutants = pool[3:953:2], pool[4:953:2], pool[953:]
    assert (first + second == (first + second)[:, :1]).all()
    assert (first[:, 0] == second[:, -1]).all()
    assert set(np.count_nonzero(np.diff(first), axis=1)) == {0, 1}
    assert ((mutants != np.median(mutants, axis=1, keepdims=True)).sum(axis=1) == 1).all()


def test_odd_sizes_and_small_batches_still_cost_every_plan(table, monkeypatch):
    monkeypatch.setattr(genetic, "_BATCH", 20)
    found = rl.genetic_schedule(
        table("example", 4, 1), seed=1, population=7, crossovers=5, mutations=3, generations=20
    )
    assert found.history[-1] == pytest.approx(found.cost)


@pytest.mark.parametrize(("periods", "cost"), [(1, 10 * 6**1.5), (2, 20 * 3**1.5 + 4)])
def test_it_copes_with_no_gene_and_with_one(table, periods, cost):
    problem = table("example", periods, 1)
    problem = replace(problem, components=problem.components[:1])
    assert rl.genetic_schedule(problem, seed=1, generations=2).cost == pytest.approx(cost)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"population": 0}, "population"),
        ({"mutations": -1}, "mutations"),
        ({"seed": 1.5}, "seed"),
        ({"population": 10**9}, "GB"),
        ({"generations": 10**12}, "GB"),
    ],
)
def test_bad_options_are_refused(table, option, message):
    with pytest.raises(rl.InputError, match=message):
        rl.genetic_schedule(table("example", 4, 1), **option)
