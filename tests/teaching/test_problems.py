import numpy as np
import pytest
from scipy import stats

import repairlib as rl
from repairlib.availability.history import history
from repairlib.teaching.problems import draw_parameters, solve
from repairlib.teaching.sets import SETS


def answers_to(given):
    return {question.split()[1]: answer for question, answer in solve(given).items()}


def test_no_two_students_and_no_two_seeds_share_a_problem():
    drawn = [draw_parameters(f"id {n}", seed) for n in range(500) for seed in (1, 11)]
    assert len(set(map(str, drawn))) == 1000


def test_every_problem_is_worth_solving():
    for n in range(100):
        answers = answers_to(draw_parameters(f"id {n}", 1))
        assert answers["availability"] < answers["renewal_availability"] - 0.01
        assert answers["availability_with_pm"] > answers["availability"] + 0.005
        assert answers["late_by_age"] < answers["availability_with_pm"] - 0.005
        assert answers["late_by_uptime"] < answers["late_by_age"] - 0.005
        assert 0.01 < answers["survival"] < 0.99
        assert answers["stops"] >= 1


@pytest.mark.parametrize("identity", ["id 1", "id 2", "name 1 Zoë"])
def test_the_key_agrees_with_the_work_by_hand(identity):
    given = draw_parameters(identity, 7)
    answers = answers_to(given)
    life = stats.weibull_min(given["shape"], scale=given["scale"])
    age = 0
    for spell in given["spells"]:
        age = given["age_factor"] * (age + spell)
    hazards = (12 / np.array(given["part_scales"])) ** given["part_shapes"]
    by_hand = {
        "mean_life": life.mean(),
        "renewal_availability": life.mean() / (life.mean() + given["repair_time"]),
        "virtual_age": age,
        "survival": life.sf(age + given["spells"][1]) / life.sf(age),
        "cost_of_no_plan": hazards @ given["failure_costs"],
    }
    assert {name: answers[name] for name in by_hand} == pytest.approx(by_hand)


def test_the_key_agrees_with_simulation():
    given = draw_parameters("id 1", 7)
    answers = answers_to(given)
    unit = rl.Unit(*(given[name] for name in ("shape", "scale", "age_factor", "repair_time")))
    best, pm_time = answers["threshold"], given["pm_time"]
    for name, pm in {
        "availability": None,
        "availability_with_pm": rl.PMPolicy(best, pm_time),
        "late_by_age": rl.PMPolicy(2 * best, pm_time),
        "late_by_uptime": rl.PMPolicy(2 * best, pm_time, clock="uptime"),
    }.items():
        stories = [history(unit, pm, horizon=1000 * unit.scale, seed=n) for n in range(20)]
        shares = [1 - (one.restarted - one.stopped).sum() / one.restarted[-1] for one in stories]
        assert answers[name] == pytest.approx(np.mean(shares), abs=4 * stats.sem(shares))
        if pm is None:
            spells = [np.mean(one.stopped[1:] - one.restarted[:-1]) for one in stories]
            error = 4 * stats.sem(spells)
            assert answers["mean_spell"] == pytest.approx(np.mean(spells), abs=error)


def test_the_key_agrees_with_enumeration_on_a_shorter_plan():
    given = {**draw_parameters("id 1", 7), "periods": 5}
    parts = [
        rl.Component(
            name=given["part_names"][i],
            shape=given["part_shapes"][i],
            scale=given["part_scales"][i],
            age_factor=given["part_age_factors"][i],
            failure_cost=given["failure_costs"][i],
            pm_cost=given["pm_costs"][i],
            replacement_cost=given["replacement_costs"][i],
        )
        for i in range(3)
    ]
    best = rl.enumerate_schedules(rl.ScheduleProblem(parts, 12, 5, given["setup_cost"]))
    answers = answers_to(given)
    assert (answers["best_cost"], answers["stops"]) == (pytest.approx(best.cost), len(best.stops))


def test_answers_carried_forward_at_four_figures_stay_within_their_tolerances():
    def rounded(value):
        return float(f"{value:.4g}")

    parts = {part.name: part for part in SETS["basics"].parts}
    for n in range(30):
        given = draw_parameters(f"id {n}", 1)
        right = answers_to(given)
        unit = rl.Unit(*(given[name] for name in ("shape", "scale", "age_factor", "repair_time")))
        life = stats.weibull_min(unit.shape, scale=unit.scale)
        age, up, best = (
            rounded(right[one]) for one in ("virtual_age", "availability", "threshold")
        )
        late = rl.PMPolicy(2 * best, given["pm_time"], "uptime")
        carried = right | {
            "survival": life.sf(age + given["spells"][1]) / life.sf(age),
            "mean_spell": unit.repair_time * up / (1 - up),
            "late_by_uptime": rl.limiting_availability(unit, late),
        }
        assert all(parts[name].accepts(rounded(carried[name]), right[name]) for name in parts)
