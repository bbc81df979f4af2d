import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special, stats

from repairlib import (
    InputError,
    Notice,
    PMPolicy,
    Unit,
    limiting_availability,
    point_availability,
    simulate_availability,
)
from repairlib.availability._exact import curve_error
from repairlib.availability.sweeps import case
from repairlib.compendium import published

WORST, BEST = Unit(3, 1, 0.8, 0.15), Unit(2.25, 1, 0.6, 0.025)
REPLICATIONS = 200_000


def design_cases():
    for number in "2.3", "2.12":
        for row, inputs in published(number).iterrows():
            yield pytest.param(*case(inputs), id=f"{number}-{row}")
    for number, unit in ("2.8", WORST), ("2.9", BEST):
        for threshold in published(number)["pm_threshold"]:
            for theta in 0.2, 0.75:
                pm = PMPolicy(threshold, theta * unit.repair_time)
                yield pytest.param(unit, pm, id=f"{number}-{threshold}-{theta}")


def assert_within_stated_error(curve, truth, most):
    assert (abs(curve.availability - truth) <= curve.half_width).all()
    assert curve.half_width.max() < most


def assert_agrees_with_simulation(unit, pm, horizon):
    curve = point_availability(unit, pm, horizon=horizon, points=1000)
    sample = simulate_availability(
        unit, pm, horizon=horizon, points=1000, replications=REPLICATIONS, seed=1
    )
    # Binomial tails, since only a few units are down at first. In all, 100,000 points are tried.
    up = np.round(sample.availability * REPLICATIONS)
    low, high = (np.clip(curve.availability + sign * curve.half_width, 0, 1) for sign in (-1, 1))
    assert stats.binom.cdf(up, REPLICATIONS, low).min() > 1e-8
    assert stats.binom.sf(up - 1, REPLICATIONS, high).min() > 1e-8
    assert curve.half_width.max() < 0.002
    assert curve.events == pytest.approx(sample.events / REPLICATIONS, rel=0.005)


@pytest.mark.parametrize(("unit", "pm"), list(design_cases()))
def test_simulation_agrees_on_every_design_case(unit, pm):
    assert_agrees_with_simulation(unit, pm, horizon=4)


@pytest.mark.parametrize(
    ("unit", "pm", "horizon"),
    [
        pytest.param(WORST, PMPolicy(0.37, 0.03), 30, id="75 saw-teeth"),
        pytest.param(WORST, PMPolicy(0.6, 0.03, "uptime"), 8, id="uptime clock"),
        pytest.param(replace(WORST, kijima=1), None, 8, id="Kijima I"),
        pytest.param(replace(WORST, kijima=1), PMPolicy(0.9, 0.03), 5, id="Kijima I with PM"),
        pytest.param(
            replace(WORST, kijima=1), PMPolicy(0.6, 0.03, "uptime"), 8, id="unbounded age"
        ),
        pytest.param(replace(WORST, age_factor=1), PMPolicy(0.9, 0.04), 5, id="minimal repair"),
        pytest.param(replace(WORST, age_factor=0), PMPolicy(0.9, 0.4), 5, id="perfect repair"),
        pytest.param(replace(WORST, repair_time=0), PMPolicy(0.9, 0.1), 5, id="instant repair"),
        pytest.param(WORST, PMPolicy(0.9, 0), 5, id="instant PM"),
        pytest.param(Unit(0.6, 1, 0.5, 0.1), None, 5, id="shape below 1"),
        pytest.param(Unit(20, 1, 0.5, 0.1), None, 4, id="shape 20"),
    ],
)
def test_simulation_agrees_beyond_the_designs(unit, pm, horizon):
    assert_agrees_with_simulation(unit, pm, horizon)


@pytest.mark.parametrize(("age_factor", "kijima"), [(0, 2), (0.6, 2), (0.6, 1), (1, 2)])
@pytest.mark.parametrize("repair_time", [0.02, 0.7])
def test_shape_one_gives_the_poisson_sum_within_the_stated_error(age_factor, kijima, repair_time):
    curve = point_availability(Unit(1, 1, age_factor, repair_time, kijima), horizon=5, points=499)
    # Up at t after n repairs: exactly n failures in a running time of t - n t_r.
    n = np.arange(60)[:, None]
    running = curve.times - n * repair_time
    truth = np.where(running > 0, stats.poisson.pmf(n, abs(running)), 0).sum(axis=0)
    assert_within_stated_error(curve, truth, most=0.001)


@pytest.mark.parametrize("shape", [0.7, 2, 3])
def test_minimal_repair_gives_the_poisson_sum_within_the_stated_error(shape):
    curve = point_availability(Unit(shape, 1, 1, 0.1), horizon=5, points=499)
    n = np.arange(50)[:, None]
    running = curve.times - n * 0.1
    truth = np.where(running > 0, stats.poisson.pmf(n, abs(running) ** shape), 0).sum(axis=0)
    assert_within_stated_error(curve, truth, most=0.002)


@pytest.mark.parametrize("threshold", [0.37, 0.9])
def test_saw_teeth_under_minimal_repair_are_within_the_stated_error(threshold):
    curve = point_availability(
        replace(WORST, age_factor=1), PMPolicy(threshold, 0.03), horizon=2 * math.pi, points=700
    )
    # Up at t after k PMs and n repairs, at an age short of the threshold.
    k, n = np.arange(20)[:, None, None], np.arange(40)[:, None]
    age = curve.times - k * (threshold + 0.03) - n * 0.15
    chances = stats.poisson.pmf(n, k * threshold**3 + abs(age) ** 3)
    truth = np.where((age > 0) & (age < threshold), chances, 0).sum(axis=(0, 1))
    assert_within_stated_error(curve, truth, most=0.002)


def test_the_time_of_one_imperfect_repair_is_within_the_stated_error():
    # Before time 2 at most one repair can have ended, so one integral gives the truth.
    def after_one_repair(t):
        def density(x):
            return 3 * x**2 * math.exp(-(x**3) + (0.8 * x) ** 3 - (0.8 * x + t - 1 - x) ** 3)

        return integrate.quad(density, 0, max(t - 1, 0))[0]

    curve = point_availability(replace(WORST, repair_time=1), horizon=1.99, points=100)
    truth = np.exp(-(curve.times**3)) + [after_one_repair(t) for t in curve.times]
    assert_within_stated_error(curve, truth, most=1e-4)


@pytest.mark.parametrize("pm", [None, PMPolicy(1.2, 0.03), PMPolicy(1.2, 0.03, "uptime")])
def test_the_curve_settles_at_the_limit(pm):
    curve = point_availability(WORST, pm, horizon=30, points=1)
    assert_within_stated_error(curve, limiting_availability(WORST, pm), most=1e-4)


def test_at_a_jump_the_value_is_the_one_just_after():
    # Repairs take no time, and with these the unit never loses age, so PM comes at 0.3 and 0.7.
    curve = point_availability(Unit(3, 1, 1, 0), PMPolicy(0.3, 0.1), horizon=0.8, points=8)
    assert curve.availability == pytest.approx([1, 1, 0, 1, 1, 1, 0, 1], abs=1e-9)


def test_a_repair_that_outlasts_the_horizon_leaves_the_survival_function():
    curve = point_availability(Unit(2, 5, 0.5, 1e9), PMPolicy(1e9, 1), horizon=10, points=20)
    assert_within_stated_error(curve, stats.weibull_min(2, scale=5).sf(curve.times), most=1e-4)
    assert curve.events == pytest.approx(-special.expm1(-4), abs=1e-6)


@pytest.mark.parametrize("scale", [1e-3, 1e6])
def test_neither_the_unit_of_time_nor_the_number_of_points_changes_a_value(scale):
    few = point_availability(WORST, PMPolicy(0.8, 0.03), horizon=2, points=5)
    unit, pm = Unit(3, scale, 0.8, 0.15 * scale), PMPolicy(0.8 * scale, 0.03 * scale)
    many = point_availability(unit, pm, horizon=2 * scale, points=500)
    assert many.availability[99::100] == pytest.approx(few.availability, abs=1e-6)


def test_the_stated_error_covers_a_burst_of_pms_that_is_shorter_than_a_step():
    unit, pm, grid = Unit(3, 1, 0.999, 0.11), PMPolicy(0.8, 0.002), {"horizon": 1.3, "points": 650}
    drawn = simulate_availability(unit, pm, **grid, replications=10**6, seed=1)
    with pytest.warns(Notice, match="may be off"):
        curve = point_availability(unit, pm, **grid)
    allowed = curve.half_width + 2.5 * drawn.half_width + 1e-5
    assert (abs(curve.availability - drawn.availability) < allowed).all()


def test_a_curve_that_is_not_accurate_comes_with_a_notice(monkeypatch):
    monkeypatch.setattr(curve_error, "_EXTRA_WORK", np.zeros(3))
    with pytest.warns(Notice, match="may be off by up to"):
        curve = point_availability(Unit(0.3, 1, 0.5, 0.01), horizon=3, points=300)
    assert curve.half_width.max() > 0.002


@pytest.mark.parametrize(
    ("unit", "pm", "options", "words"),
    [
        (WORST, None, {"horizon": 1e9}, "too many failures.*limiting_availability"),
        (WORST, PMPolicy(1e-9, 1e-9), {}, "too many failures or PMs"),
        (Unit(20, 1, 1, 0), None, {"horizon": 100}, "too many failures"),
        (Unit(3, 1, stats.beta(2, 2), 0.1), None, {}, "fixed age factor.*simulate_availability"),
        (WORST, PMPolicy(1, stats.expon()), {}, "PM duration"),
        (WORST, None, {"horizon": 0}, "horizon"),
        (WORST, None, {"points": 10**8}, "points must be at most"),
    ],
)
def test_what_cannot_be_computed_is_refused_with_a_way_out(unit, pm, options, words):
    with pytest.raises(InputError, match=words):
        point_availability(unit, pm, **{"horizon": 5, "points": 10} | options)
