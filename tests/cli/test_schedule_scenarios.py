import json
from pathlib import Path

import pytest

from repairlib.cli import main

HEADER = "name,shape,scale,age_factor,failure_cost,pm_cost,replacement_cost"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Replacing the pump half-way costs 4, and saves 10 (2^shape - 2) in failures."""
    monkeypatch.chdir(tmp_path)
    Path("parts.csv").write_text(f"{HEADER}\npump,2,1,0.5,10,100,3\n")
    Path("cases.csv").write_text("scenario,name,shape\ngood,pump,1\nlikely,pump,2\nbad,pump,3\n")
    Path("present.csv").write_text("period,component,action\n")

    def run(words="", status=0):
        usual = "schedule parts.csv --horizon 2 --periods 2 --setup-cost 1"
        assert main(f"{usual} {words}".split()) == status
        return capsys.readouterr()

    return run


def test_three_cases_give_the_saving_its_range_and_its_chance(run):
    answer = json.loads(run("--scenarios cases.csv --plan present.csv --json").out)
    assert answer["cost"] == pytest.approx(24) == sum(answer["cost_split"].values())
    assert answer["plan_cost"] == pytest.approx((20 + 40 + 80) / 3)
    assert answer["saving_range"] == pytest.approx([-4, 56])
    assert answer["chance_cheaper"] == 2 / 3
    assert not answer["is_optimal"] and not answer["is_cross_validated"]
    out = run("--scenarios cases.csv --plan present.csv").out
    assert (
        "-4.00 to 56.00" in out and "2 of 3 scenarios: a chance of 67%" in out and "90%" not in out
    )


def test_many_scenarios_are_cross_validated_and_prove_nothing(run):
    rows = "".join(f"{n},pump,{2 + n / 20}\n" for n in range(20))
    Path("cases.csv").write_text(f"scenario,name,shape\n{rows}")
    out = run("--scenarios cases.csv --plan present.csv").out
    assert "cross-validated" in out and "90% range" in out and "Not proved" in out
    assert "gap" not in out


def test_a_quantity_multiplies_the_costs_in_every_scenario(run):
    Path("parts.csv").write_text(f"{HEADER},quantity\npump,2,1,0.5,10,100,3,5\n")
    answer = json.loads(run("--scenarios cases.csv --json").out)
    assert answer["cost"] == pytest.approx(5 * 23 + 1)
    assert answer["do_nothing_cost"] == pytest.approx(5 * 140 / 3)


def test_a_present_plan_that_is_the_best_is_kept(run):
    Path("present.csv").write_text("period,component,action\n1,pump,replace\n")
    assert "no saving. Keep it." in run("--scenarios cases.csv --plan present.csv").out


def test_only_a_table_from_a_fit_is_told_that_the_proof_is_for_the_estimates(run):
    line = "The proof is for the estimates."
    assert line not in run().out
    Path("parts.csv").write_text(
        f"{HEADER},initial_age,quantity,time_unit,note\npump,2,1,0.5,10,100,3,0,1,weeks,\n"
    )
    assert line in run().out
    assert line not in run("--scenarios cases.csv").out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--scenarios cases.csv --method genetic", "takes no --scenarios"),
        ("--scenarios cases.csv --out cases.csv", "cases.csv"),
        ("--scenarios parts.csv", "no column 'scenario'"),
    ],
)
def test_a_wrong_use_of_scenarios_is_refused(run, words, message):
    assert message in run(words, status=2).err
