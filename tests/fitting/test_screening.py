"""Each slip is put into a sound log, so that what should be found is known."""

import os
from pathlib import Path

import numpy as np
import pytest

from repairlib import FailureLog, Unit, fit_kijima, read_log
from repairlib.fitting.rows import FAILURE, PM
from repairlib.fitting.screening import DecisiveSystem, OddCount, QuietStretch, Repeats, screen
from repairlib.fitting.simulation import simulate_log

pytestmark = pytest.mark.filterwarnings("error", "ignore::repairlib.errors.Notice")


def fleet(seed=1, shape=2.5, age_factor=0.3, **design):
    log = simulate_log(Unit(shape, 100, age_factor, 0), seed=seed, **design)
    return list(zip(log.systems, log.times, log.events, strict=True))


def findings(rows, kind=object, **model):
    systems, times, events = zip(*rows, strict=True)
    log = FailureLog(times, events=events, systems=systems, gaps=False)
    return [one for one in screen(fit_kijima(log, **model)) if isinstance(one, kind)]


def test_sound_logs_seldom_raise_an_alarm():
    """At a true rate of 2%, more than 9 alarms in 200 logs have a chance below 1%."""
    rng, alarms = np.random.default_rng(0), 0
    for seed in range(200):
        design = {"systems": int(rng.integers(3, 12)), "pm_every": rng.choice([150, np.inf])}
        rows = fleet(seed, rng.uniform(0.8, 3), rng.uniform(), until=500, **design)
        alarms += bool(findings(rows))
    assert alarms <= 9


def test_a_system_that_never_fails_is_set_against_the_mean_of_the_others():
    rows = fleet(systems=6, until=1500)
    (odd,) = findings([*rows, ("idle", 1500, "end")], OddCount, shape=1, age_factor=0)
    mean = sum(event == "failure" for *_, event in rows) / 6  # Exact for a constant rate.
    assert odd == (6, FAILURE, 0, pytest.approx(mean))


def test_a_system_whose_times_are_in_another_unit_fails_too_often():
    rows = [
        (name, time / 24 if name == "3" else time, event)
        for name, time, event in fleet(systems=6, until=1500)
    ]
    (odd,) = findings(rows, OddCount)
    assert odd.system == 2 and odd.seen > 3 * odd.expected


def test_two_systems_without_pm_do_not_hide_each_other():
    rows = fleet(systems=4, until=1050, pm_every=50)
    found = findings([*rows, ("a", 1050, "end"), ("b", 1050, "end")], OddCount)
    assert sorted(one for one in found if one.kind == PM) == [
        (system, PM, 0, pytest.approx(20)) for system in (4, 5)
    ]


def test_a_system_that_reverses_the_verdict_is_named_with_the_shape_of_the_others():
    rows = fleet(systems=20, age_factor=0, failures=1)
    (decisive,) = findings([*rows, ("slip", 90_000, "failure")], DecisiveSystem, age_factor=0)
    others = FailureLog([row[1] for row in rows], systems=range(20))
    assert decisive == (20, pytest.approx(fit_kijima(others, age_factor=0).shape, rel=1e-3))


def test_a_hole_in_the_records_is_found_with_the_failures_that_it_should_hold():
    rows = [row for row in fleet(systems=10, until=2000) if not 800 < row[1] < 1200]
    (stretch,) = findings(rows, QuietStretch, shape=1, age_factor=0)
    failures = [time for _, time, event in rows if event == "failure"]
    start, stop = max(t for t in failures if t < 1000), min(t for t in failures if t > 1000)
    expected = len(failures) * (stop - start) / 2000
    assert stretch == pytest.approx((start, stop, expected, False, False))


def test_times_that_are_rounded_to_the_month_leave_no_quiet_stretch():
    rows = [
        (name, np.ceil(time / 30) * 30, event)
        for name, time, event in fleet(systems=300, until=360)
    ]
    assert findings(rows, QuietStretch) == []


def test_second_orders_for_one_stop_are_found():
    rows = fleet(systems=6, until=800)
    again = [(name, time + 0.01, event) for name, time, event in rows if event == "failure"][::3]
    (repeats,) = findings(rows + again, Repeats)
    assert len(repeats.rows) == len(again)


@pytest.mark.skipif("REPAIRLIB_FIELD_LOGS" not in os.environ, reason="needs the field logs")
@pytest.mark.parametrize("kijima", [1, 2])
def test_the_field_logs_raise_no_alarm(kijima):
    paths = sorted(Path(os.environ["REPAIRLIB_FIELD_LOGS"]).glob("*.csv"))
    assert paths
    for path in paths:
        assert screen(fit_kijima(read_log(path), kijima=kijima)) == [], path.name
