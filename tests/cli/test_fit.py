import json
from pathlib import Path

import pytest

from repairlib import Unit, optimal_pm
from repairlib.cli import main
from repairlib.compendium import data_file
from repairlib.fitting.simulation import simulate_log

VALVES, METTAS = data_file("valve-seats.csv"), data_file("mettas-zhao.csv")


@pytest.fixture
def run(capsys, tmp_path):
    def run(log, *options):
        if isinstance(log, str):
            (tmp_path / "log.csv").write_text(log, encoding="utf-8")
            log = tmp_path / "log.csv"
        return main(["fit", str(log), *map(str, options)]), *capsys.readouterr()

    return run


def column(*times):
    return "\n".join(map(str, ["time", *times]))


def test_the_answer_has_estimates_intervals_a_comparison_and_a_verdict(run):
    status, out, err = run(METTAS)
    assert (status, err) == (0, "")
    for text in ("1.358", "1166", "95% interval", "renewal", "minimal repair", "There may be wear"):
        assert text in out
    assert "threshold" not in out


def test_json_is_one_object_with_notices_kept_apart(run):
    _, out, err = run(VALVES, "--json", "--repair-time", 4, "--pm-time", 1)
    answer = json.loads(out)
    assert [answer[key] for key in ("shape", "scale", "age_factor", "log_likelihood")] == (
        pytest.approx([1.4006, 570.77, 1, -334.0], rel=1e-4)
    )
    best = optimal_pm(Unit(answer["shape"], answer["scale"], 1, 4), duration=1)
    assert (answer["threshold"], answer["availability"]) == (best.threshold, best.availability)
    assert answer["at_bound"]
    assert len(answer["systems"]) == 41
    assert err.startswith("notice:")


def test_a_limit_of_zero_is_explained_and_not_passed_off_as_the_gain(run):
    _, out, _ = run(VALVES, "--repair-time", 4, "--pm-time", 1, "--time-unit", "days")
    for text in ("availability now", "gain over now", "keeps falling", "407.6 days", "due now"):
        assert text in out
    assert "gain in the long run" not in out


def test_doubling_gaps_say_that_pm_does_not_pay(run):
    log = column(*(2**power for power in range(8)))
    assert "PM does not pay" in run(log, "--gaps")[1]
    answer = json.loads(run(log, "--gaps", "--json", "--repair-time", 1, "--pm-time", 0.1)[1])
    assert answer["shape"] < 1
    assert answer["threshold"] is None


def test_a_held_shape_is_the_shape_of_the_answer(run):
    assert json.loads(run(METTAS, "--shape", 3, "--json")[1])["shape"] == 3


def test_a_rival_with_no_maximum_is_shown_as_such(run):
    assert "no maximum" in run(column(100, 50, 25, 12.5), "--gaps")[1]


def test_unsorted_times_fit_once_they_are_declared_cumulative(run):
    assert run(column(6, 2, 9, 1, 4, 7), "--cumulative")[1] == run(column(1, 2, 4, 6, 7, 9))[1]


def test_with_dates_the_answer_names_its_unit(run):
    days = [f"2021-{day},failure" for day in ("03-20", "05-01", "06-25", "07-13", "08-02")]
    _, out, err = run("\n".join(["date,event", "2021-01-01,start", *days]))
    assert "All times are in hours." in out
    assert "repair time and PM time are in hours" in err


def test_names_and_units_stay_text_in_the_answer_and_the_plot(run, tmp_path):
    names = ["=A1", "<b>", "[red]", "$5 seal"]
    rows = [f"{name},{time + at}" for at, name in enumerate(names) for time in (50, 80, 95 + at)]
    options = "--repair-time", 4, "--pm-time", 1, "--time-unit", r"$\x$"
    status, out, _ = run("\n".join(["system,time", *rows]), *options, "--plot", tmp_path / "a.png")
    assert status == 0
    assert all(f"\n{name} " in out for name in names)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def fleet_with_pms():
    design = {"systems": 30, "until": 4, "pm_every": 1, "pm_age_factor": 0.5}
    log = simulate_log(Unit(2.5, 1, 0.5, 0), **design, seed=1)
    rows = zip(log.systems, log.times, log.events, strict=True)
    return "\n".join(["system,time,event", *(f"S{name},{at},{event}" for name, at, event in rows)])


def test_the_decision_uses_the_fitted_pm_and_the_clock_that_is_asked_for(run):
    options = "--pm-age-factor", "fit", "--clock", "periodic", "--forecast", 1, "--json"
    answer = json.loads(run(fleet_with_pms(), *options, "--repair-time", 0.1, "--pm-time", 0.02)[1])
    low, high = answer["intervals"]["pm_age_factor"]
    assert 0 < low < min(answer["pm_age_factor"], 0.5) <= max(answer["pm_age_factor"], 0.5) < high
    unit = Unit(answer["shape"], answer["scale"], answer["age_factor"], 0.1)
    best = optimal_pm(unit, duration=0.02, clock="periodic", age_factor=answer["pm_age_factor"])
    assert answer["threshold"] == answer["fixed_interval"] == best.threshold
    assert answer["forecast"]["low"] < answer["forecast"]["expected"] < answer["forecast"]["high"]
    assert answer["trend"]["degrees_of_freedom"] == 2 * answer["failures"]
    assert len(answer["systems"]) == 30


def test_a_large_fleet_shows_its_most_urgent_systems_and_a_rejected_model_is_named_twice(run):
    _, out, _ = run(fleet_with_pms(), "--repair-time", 0.1, "--pm-time", 0.02)
    assert out.count("\nS") == 10
    assert "10 most urgent of 30" in out
    assert out.count("rejects perfect PM") == 2
    assert "A fixed interval needs no counter" in out


def test_the_logs_own_downtimes_feed_the_decision_unless_others_are_given(run):
    stops = [("02-01", 4, "failure"), ("03-05", 8, "failure"), ("03-20", 1, "pm")]
    stops += [("04-28", 6, "failure"), ("05-19", 3, "pm"), ("06-30", 6, "failure")]
    rows = [f"2024-{day} 00:00,2024-{day} 0{down}:00,{event}" for day, down, event in stops]
    log, options = "\n".join(["date,restored,event", *rows]), ["--start", "2024-01-01"]
    options += ["--shape", 2, "--age-factor", 1]
    for given, times in (([], (6, 2)), (["--pm-time", 1], (6, 1))):
        answer = json.loads(run(log, *options, *given, "--json")[1])
        assert (answer["repair_time"], answer["pm_time"]) == pytest.approx(times)
        assert answer["threshold"] == pytest.approx(answer["scale"] * (times[1] / 6) ** 0.5, 1e-4)
    assert "add --pm-time" in run(log, *options, "--event", "pm=skip")[1]


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        (column(6, 2, 9, 1, 4, 7), [], "--cumulative"),
        (column(10, 20, 30, 40, 50), [], "no maximum"),
        (column(10), [], "too few failures"),
        (column(0, 10, 25, 32), [], "row 2"),
        (METTAS, ["--repair-time", 4], "--pm-time"),
        (METTAS, ["--repair-time", 4, "--pm-time", 0], "--pm-time must be positive"),
        (METTAS, ["--age-factor", 60], "write 0.6"),
        (METTAS, ["--pm-age-factor", 30], "--pm-age-factor must be between"),
        (METTAS, ["--forecast", 0], "--forecast must be positive"),
        (METTAS, ["--clock", "periodic"], "--repair-time"),
        (METTAS.with_name("absent.csv"), [], "absent.csv"),
    ],
)
def test_bad_input_ends_with_status_2_and_writes_nothing(run, tmp_path, log, options, message):
    status, out, err = run(log, *options, "--plot", tmp_path / "fit.png")
    assert (status, out) == (2, "")
    assert message in err
    assert not (tmp_path / "fit.png").exists()


def test_looking_ahead_from_parts_that_are_not_repaired_says_that_failed_ones_count(capsys):
    lives = Path(__file__).parents[1] / "tables/exports/install-fail-dates.csv"
    line = ["fit", str(lives), "--end", "2024-12-31", "--not-repaired", "--age-factor", "0"]
    for more, is_said in (([], False), (["--forecast", "300"], True)):
        assert main(line + more) == 0
        assert ("put back into service" in capsys.readouterr().err) == is_said
