import csv
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import repairlib as rl
from repairlib.cli import main
from repairlib.fitting.simulation import simulate_log

HEADER = "machine,part,time,event\n"
SEAL = [130, 310, 420, 560, 640, 700, 790, 830, 880, 940, 960, 990]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(words, status=0):
        assert main(words.split()) == status
        return capsys.readouterr()

    return run


def save(**logs):
    rows = [
        f"M{system},{part},{time!r},{event}\n"
        for part, log in logs.items()
        for system, time, event in zip(log.systems, log.times.tolist(), log.events, strict=True)
    ]
    Path("log.csv").write_text(HEADER + "".join(rows))


def one_machine(failures, pms=()):
    events = ["failure"] * len(failures) + ["pm"] * len(pms) + ["end"]
    return rl.FailureLog([*failures, *pms, 1000], events=events, gaps=False)


def fleet(age_factor, **options):
    unit = rl.Unit(shape=3, scale=150, age_factor=age_factor, repair_time=0)
    return simulate_log(unit, systems=30, until=1000, seed=1, **options)


def written():
    with open("parts.csv", encoding="utf-8-sig") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def test_work_on_one_part_does_nothing_to_another_and_a_rare_part_stops_nothing(run):
    save(seal=one_machine(SEAL), belt=one_machine([450], pms=[200, 600, 800]))
    answer = json.loads(run("fit log.csv --by part --age-factor 1 --json").out)
    groups = {group["name"]: group for group in answer["groups"]}
    shape = len(SEAL) / np.log(1000 / np.array(SEAL)).sum()  # The power law's closed form.
    assert groups["seal"]["shape"] == pytest.approx(shape)
    assert groups["seal"]["scale"] == pytest.approx(1000 / len(SEAL) ** (1 / shape))
    assert groups["belt"]["shape"] is None
    out = run("fit log.csv --by part --age-factor 1 --forecast 100").out
    assert "belt: Not fitted. The log has too few failures" in out and "forecast" in out


def test_the_table_recovers_a_known_plant_with_an_age_for_each_part(run):
    save(seal=fleet(1, pm_every=300, pm_age_factor=0.4))
    out = run("fit log.csv --by part --time-unit days --out parts.csv").out
    assert len(rows := written()) == 30 and "--horizon in days" in " ".join(out.split())
    shape, scale, b, age = (
        float(rows["M7 seal"][name]) for name in ("shape", "scale", "age_factor", "initial_age")
    )
    assert (shape, scale, b) == pytest.approx((3, 150, 0.4), rel=0.1)
    assert age == pytest.approx(100 + 300 * (b + b**2 + b**3))
    assert "against minimal repair" not in out


def test_parts_of_one_kind_keep_their_own_ages(run):
    rows = [f"A,seal,{time},failure\n" for time in SEAL]
    rows += ["A,seal,1000,end\n", "B,seal,700,renewal\n", "B,seal,1000,end\n"]
    Path("log.csv").write_text(HEADER + "".join(rows))
    run("fit log.csv --by part --out parts.csv")
    ages = {name: float(row["initial_age"]) for name, row in written().items()}
    assert ages == {"A seal": 1000, "B seal": 300}


def test_it_says_where_repairs_are_not_minimal_and_where_there_is_no_pm(run):
    save(seal=fleet(0.2))
    out = " ".join(run("fit log.csv --by part --out parts.csv").out.split())
    row = written()["M1 seal"]
    for words in ("speaks against minimal repair", "no PM from which to learn"):
        assert words in out and words in row["note"]
    assert float(row["age_factor"]) == 1


def test_a_pm_age_factor_that_is_given_is_held_even_at_0(run):
    save(seal=one_machine(SEAL, pms=[350]))
    run("fit log.csv --by part --pm-age-factor 0 --out parts.csv")
    assert (written()["seal"]["age_factor"], written()["seal"]["initial_age"]) == ("0.0", "650.0")


@pytest.mark.parametrize("words", ["--by part", ""])
def test_schedule_names_the_missing_costs_and_then_plans_in_the_logs_unit(run, words):
    save(seal=one_machine(SEAL))
    run(fit := f"fit log.csv {words} --time-unit days --out parts.csv")
    (name,) = written()
    schedule = "schedule parts.csv --horizon 365 --periods 12 --setup-cost 1"
    assert f"'failure_cost', 'pm_cost', 'replacement_cost' for {name!r}" in run(schedule, 2).err
    table = Path("parts.csv")
    table.write_bytes(filled := table.read_bytes().replace(b",,,,", b",10,1,3,"))
    output = run(schedule)
    assert "in days, so the horizon must be too" in output.err and "Proved optimal" in output.out
    assert "costs that would be lost" in run(fit, 2).err and table.read_bytes() == filled


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--by part --out parts.csv", "Nothing could be fitted"),
        ("--by colour", "no column 'colour'"),
        ("--by part --out log.csv", "is an input"),
        ("--out parts.csv --age-factor 0.5", "Leave out --age-factor"),
        ("--by part --plot fit.png", "--plot draws one"),
        ("--by part --scenarios cases.csv", "Add --out"),
        ("--out parts.csv --scenarios parts.csv", "its own file"),
        ("--out parts.csv --scenarios log.csv", "is an input"),
        ("--out parts.csv --scenarios cases.pdf", "unknown file type"),
    ],
)
def test_bad_input_writes_nothing(run, words, message):
    save(seal=one_machine([400]))
    assert message in run(f"fit log.csv {words}", 2).err
    assert [path.name for path in Path().iterdir()] == ["log.csv"]


def test_scenarios_vary_every_part_of_the_table_and_keep_what_is_held(run):
    save(seal=one_machine(SEAL, pms=[350]), belt=one_machine(SEAL[::2]), fan=one_machine([400]))
    command = "fit log.csv --by part --out parts.csv --scenarios cases.csv"
    assert "schedule --scenarios cases.csv" in " ".join(run(command).out.split())
    cases = pd.read_csv("cases.csv")
    assert cases.groupby("scenario").name.agg(list).tolist() == [list(written())] * 200
    seal, belt = cases[cases.name == "seal"], cases[cases.name == "belt"]
    assert seal.initial_age.to_numpy() == pytest.approx(650 + 350 * seal.age_factor)
    assert (seal["shape"].nunique(), set(belt.age_factor)) == (200, {1})
    run(command)
    assert pd.read_csv("cases.csv").equals(cases)
