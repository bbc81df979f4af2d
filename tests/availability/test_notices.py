"""A long-run figure that would mislead comes with a notice, and a sound one with none."""

import pandas as pd
import pytest

import repairlib as rl

pytestmark = pytest.mark.filterwarnings("error::repairlib.errors.Notice")
IN_HOURS = rl.Unit(3, 1000, 0.8, 150)
QUICK = {"replications": 10_000, "points": 5000, "seed": 1}


@pytest.mark.parametrize(
    ("unit", "pm", "horizon", "words"),
    [
        (IN_HOURS, None, 200, "too short"),
        (rl.Unit(20, 1000, 0.8, 150), None, 200, "too short: a unit has had only 0 "),
        (rl.Unit(3, 1, 0.98, 0.02), None, 4, "still falling"),
        (rl.Unit(2, 1, 0.4, 0.05, kijima=1), None, 200, "still falling"),
        (rl.Unit(1.1, 1, 0.4, 0.05, kijima=1), None, 200, "still falling"),
        (rl.Unit(0.5, 1, 1, 0.5), None, 200, "still rising"),
        (rl.Unit(20, 1, 0, 0.1), None, 6, "swings"),
        (IN_HOURS, rl.PMPolicy(30, 3, "periodic"), 200, "swings"),
    ],
)
def test_a_curve_that_has_not_settled_names_the_remedy(unit, pm, horizon, words):
    curve = rl.simulate_availability(unit, pm, horizon=horizon, **QUICK)
    with pytest.warns(rl.Notice, match=f"{words}.*horizon=None.*limiting_availability"):
        curve.steady_state()


def test_a_computed_curve_is_judged_too():
    with pytest.warns(rl.Notice, match="still falling"):
        rl.point_availability(rl.Unit(2, 1, 0.4, 0.05, 1), horizon=20, points=200).steady_state()
    settled = rl.point_availability(rl.Unit(1.5, 1, 0.4, 0.05), horizon=20, points=200)
    assert settled.steady_state().availability == pytest.approx(0.93219468, abs=1e-5)


@pytest.mark.parametrize("replications", [10, 1000, 20_000])
@pytest.mark.parametrize(
    "pm", [None, rl.PMPolicy(200, 30), rl.PMPolicy(500, 30, "periodic", 0.3)], ids=str
)
def test_no_horizon_means_two_hundred_scales_which_settle(pm, replications):
    for seed in range(3):
        curve = rl.simulate_availability(
            IN_HOURS, pm, horizon=None, replications=replications, seed=seed
        )
        assert curve.times[-1] == 200_000
        limit = rl.limiting_availability(IN_HOURS, pm)
        assert curve.steady_state().availability == pytest.approx(limit, abs=0.02)


def test_a_sweep_names_the_row_that_has_not_settled():
    design = pd.DataFrame({"shape": 3, "age_factor": 0.8, "repair_time": 0.1}, ["fan", "pump"])
    with pytest.warns(rl.Notice, match="Row 'pump' of the design: The curve is still falling"):
        rl.sweep(design.assign(kijima=[2, 1]), method="simulation", **QUICK)


def test_a_limit_of_zero_on_the_uptime_clock_is_explained():
    unit, pm = rl.Unit(3, 1, 0.5, 0.1, kijima=1), rl.PMPolicy(0.3, 0.01, "uptime")
    assert rl.simulate_availability(unit, pm, **QUICK).steady_state().availability > 0.9
    with pytest.warns(rl.Notice, match="longer than any real machine.*periodic"):
        assert rl.limiting_availability(unit, pm) == 0
    with pytest.warns(rl.Notice, match="longer than any real machine"):
        assert rl.optimal_pm(unit, duration=0.01, clock="uptime").availability == 0
