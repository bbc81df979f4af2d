import json
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import repairlib as rl
from repairlib.teaching import foundations
from repairlib.teaching.sets import SETS

from .classroom import execute

QUESTIONS = SETS["foundations"]
CLASS = [foundations.draw_parameters(f"id {n}", 1) for n in range(200)]
PROMISED = json.loads(Path(__file__).with_name("foundations-numbers.json").read_text("utf-8"))


def answers_to(given):
    return {heading.split()[1]: one for heading, one in foundations.solve(given).items()}


@pytest.mark.parametrize("who", PROMISED)
def test_a_seed_and_an_id_keep_their_numbers_for_ever(who):
    seed, identity = who.split(" ", 1)
    assert foundations.draw_parameters(identity, int(seed)) == PROMISED[who]


@pytest.mark.parametrize("given", CLASS[:5])
def test_the_key_agrees_with_scipy_and_the_library(given):
    life = stats.weibull_min(given["shape"], scale=given["scale"])
    belts = stats.CensoredData(given["belt_failures"], right=given["belt_suspensions"])
    survival = stats.ecdf(belts).sf.evaluate
    ends = np.array(given["belt_failures"])[[0, -1]]
    middles = (survival(ends - 0.5) + survival(ends)) / 2
    tau = given["replacement_age"]
    cycle_cost = given["pm_cost"] * life.sf(tau) + given["failure_cost"] * life.cdf(tau)
    patching = optimize.minimize_scalar(
        lambda t: (given["pm_cost"] - given["patch_cost"] * life.logsf(t)) / t, bounds=(1, 20_000)
    )
    unit = rl.Unit(given["shape"], given["scale"], 0, given["repair_time"])
    days = np.concatenate(given["fan_failures"])
    first, second, _ = given["fan_ends"]
    expected = {
        "b10_life": life.ppf(0.1),
        "mean_life": life.mean(),
        "mission_survival": life.sf(given["bearing_age"] + given["mission"])
        / life.sf(given["bearing_age"]),
        "belt_survival": float(survival(ends[-1])),
        "belt_shape": np.polyfit(np.log(ends), np.log(-np.log(middles)), 1)[0],
        "kijima_2_age": given["age_factor"] ** np.array([3, 2, 1]) @ given["run_times"],
        "availability": rl.limiting_availability(unit),
        "mean_failures": np.histogram(days, [0, first, second, 9999])[0] @ [1 / 3, 1 / 2, 1],
        "run_to_failure_rate": 1000 * given["failure_cost"] / life.mean(),
        "age_replacement_rate": 1000 * cycle_cost / integrate.quad(life.sf, 0, tau)[0],
        "best_interval": patching.x,
    }
    answers = answers_to(given)
    assert {name: answers[name] for name in expected} == pytest.approx(expected, rel=1e-6)


def test_laplaces_statistic_is_that_of_the_lessons_exercise():
    given = CLASS[0] | {"fan_failures": [[10, 30, 70, 150, 300]], "fan_ends": [600]}
    assert answers_to(given)["laplace"] == pytest.approx(-2.43, abs=0.005)


def test_the_worked_solution_earns_every_point_for_every_student_on_a_calculators_figures():
    source = "\n".join(["import math", *QUESTIONS.sources("code", "solution")])
    for given in CLASS:
        names = dict(given)
        execute(source, names)
        right = answers_to(given)
        for part in QUESTIONS.parts:
            assert part.accepts(float(f"{names[part.name]:.4g}"), right[part.name]), part


def test_neither_the_handout_nor_its_solution_imports_anything_but_math():
    cells = [cell for cell in QUESTIONS.read()["cells"] if cell["cell_type"] == "code"]
    lines = [line.strip() for cell in cells for line in cell["source"]]
    assert [line for line in lines if "import" in line] == ["import math"]


def test_a_neighbours_answer_is_seldom_worth_copying():
    answers = list(map(answers_to, CLASS))
    for part in QUESTIONS.parts:
        values = np.array([one[part.name] for one in answers])
        assert np.mean(abs(values[:, None] - values) <= part.tolerance(values)) < 0.1


def test_the_test_and_the_advice_each_go_both_ways_and_the_model_answers_hold():
    found = list(map(foundations.findings, CLASS))
    for finding in ("trend", "advice"):
        verdicts = [one[finding] for one in found]
        assert 20 <= verdicts.count(verdicts[0]) <= 180
    for given, findings in zip(CLASS, found, strict=True):
        answers = answers_to(given)
        assert answers["belt_shape"] > 1
        best = min(findings["patching_rate"], answers["age_replacement_rate"])
        assert best < answers["run_to_failure_rate"]


@pytest.mark.parametrize("name", SETS)
def test_each_set_states_the_weights_that_the_sheet_uses(name):
    questions = SETS[name]
    assert sum(part.points for part in questions.parts) == 20
    stated = {
        text[3]: int(text.split("**In words (")[1].split()[0])
        for text in questions.sources("markdown")
        if "**In words (" in text
    }
    assert stated == questions.written
