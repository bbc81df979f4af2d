"""The command checks its reading against the fit, and saves the log as it read it."""

import csv
import json
import shlex
from pathlib import Path

import pytest

from repairlib.cli import main

ROOT = Path(__file__).parents[2]
EXPORTS, ORDERS = ROOT / "tests/tables/exports", ROOT / "book/examples/cannery-orders.csv"
CANNERY = "--by Part --start 2022-01-03 --end 2025-12-29 --time-unit weeks"
ESTIMATES = "shape", "scale", "age_factor", "log_likelihood"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(log, options, status=0):
        assert main(["fit", str(log), *shlex.split(options)]) == status
        return capsys.readouterr()

    return run


def test_a_mistyped_machine_is_named_in_the_answer_and_in_the_table(run):
    assert "Check the log" not in run(ORDERS, f"{CANNERY} --out parts.csv").out
    Path("typo.csv").write_text(ORDERS.read_text("utf-8").replace("line 3", "lin 3", 1), "utf-8")
    out = " ".join(run("typo.csv", f"{CANNERY} --out parts.csv").out.split())
    assert "bearing: System 'lin 3' (row 2) has 0 PMs" in out
    assert "the shape is 0.826 with it" in out and "perhaps for 'line 3'" in out
    assert "'lin 3' (row 2)" in Path("parts.csv").read_text("utf-8-sig")


def test_json_holds_the_doubts_and_the_assumptions(run):
    options = "--start first-event --end 2024-01-01 --json"
    out, err = run(EXPORTS / "pms-older-than-failures.csv", options)
    assert "--entry WHEN" in json.loads(out)["doubts"][0] and "Nothing fails" in err
    answer = json.loads(run(EXPORTS / "last-time-is-end.csv", "--json").out)
    assert "--end last-time" in answer["reading"]["assumptions"][0] and answer["doubts"] == []


@pytest.mark.parametrize(
    ("name", "options", "saved"),
    [
        ("pms-older-than-failures.csv", "--start 2022-01-01 --entry 2023-01-01", "log.csv"),
        ("sheet-list.xlsx", "--sheet Stops --start 2023-01-01 --end 2023-07-01", "log.xlsx"),
        ("install-fail-dates.csv", "--end 2024-12-31 --not-repaired", "log.csv"),
        ("observation-windows.csv", "--event Start=entry", "log.csv"),
        ("counts.csv", "--not-repaired", "log.csv"),
    ],
)
def test_a_saved_log_fits_to_the_same_answer_with_no_option(run, name, options, saved):
    first = json.loads(run(EXPORTS / name, f"{options} --save-log {saved} --json").out)
    again = json.loads(run(saved, "--json").out)
    for key in (*ESTIMATES, "failures"):
        assert again[key] == pytest.approx(first[key], rel=1e-9)


def test_a_log_that_is_saved_by_part_fits_to_the_same_answers_by_part(run):
    first = json.loads(run(ORDERS, f"{CANNERY} --age-factor 1 --save-log log.csv --json").out)
    again = json.loads(run("log.csv", "--by Part --age-factor 1 --json").out)
    for old, new in zip(first["groups"], again["groups"], strict=True):
        assert [new[key] for key in ESTIMATES] == pytest.approx([old[key] for key in ESTIMATES])


def test_the_log_is_saved_even_if_it_cannot_be_fitted_but_never_over_an_input(run):
    Path("short.csv").write_text("Asset,Hours\nA,5\n")
    assert "too few failures" in run("short.csv", "--save-log log.csv", 2).err
    with open("log.csv", encoding="utf-8-sig") as file:
        assert list(csv.reader(file)) == [["system", "time", "event"], ["A", "5.0", "failure"]]
    assert "is an input" in run("short.csv", "--save-log short.csv", 2).err
    assert "file of its own" in run("short.csv", "--save-log a.csv --out a.csv", 2).err
