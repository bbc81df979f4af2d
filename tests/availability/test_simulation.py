import _thread
import math
import os
import subprocess
import sys
import threading
import tracemalloc
from dataclasses import replace

import numba
import numpy as np
import pytest
from scipy import integrate, special, stats

import repairlib as rl
from repairlib.availability._simulator import threads as sharing

UNIT = rl.Unit(shape=3, scale=1, age_factor=0.8, repair_time=0.15)
PM = rl.PMPolicy(threshold=0.798, duration=0.03)
ALL_RANDOM = (
    rl.Unit(2, 1, stats.beta(2, 3), stats.lognorm(0.8, scale=0.1)),
    rl.PMPolicy(0.7, stats.gamma(2, scale=0.02)),
)


def simulate(unit=UNIT, pm=None, **options):
    usual = {"horizon": 5, "points": 50, "replications": 40_000, "seed": 1}
    return rl.simulate_availability(unit, pm, **usual | options)


def long_run(unit, pm=None):
    """Average over 18 million scales of time: the standard error is about 0.0001 or less."""
    curve = simulate(unit, pm, horizon=1000 * unit.scale, points=100_003, replications=20_000)
    return curve.availability[10_000:].mean()


def plain_simulation(unit, pm, times, replications):
    """Follow the model's definition in real time, and ask each unit at each time if it is down."""
    generator = np.random.default_rng(7)
    life = stats.weibull_min(unit.shape, scale=unit.scale)

    def draw(value):
        return value.rvs(replications, random_state=generator) if hasattr(value, "rvs") else value

    clock, age, events = np.zeros((3, replications))
    down = np.zeros(len(times))
    while clock.min() <= times[-1]:
        hazard = generator.standard_exponential(replications) - life.logsf(age)
        run = unit.scale * hazard ** (1 / unit.shape) - age
        due = np.inf if pm is None else pm.threshold - (age if pm.clock == "age" else 0)
        fails = run < due
        stops = clock + np.minimum(run, due)
        clock = stops + np.where(fails, draw(unit.repair_time), draw(pm.duration) if pm else 0)
        down += ((stops[:, None] <= times) & (times < clock[:, None])).sum(axis=0)
        events += stops <= times[-1]
        share = draw(unit.age_factor)
        age = np.where(fails, age + share * run if unit.kijima == 1 else share * (age + run), 0)
    return 1 - down / replications, events


def assert_agrees_with_plain_simulation(unit, pm):
    replications = 20_000
    # No observation of this grid falls on the start or the end of a PM.
    curve = simulate(unit, pm, horizon=4.001 * unit.scale, points=37, replications=replications)
    expected, events = plain_simulation(unit, pm, curve.times, replications)
    pooled = (expected + curve.availability) / 2
    error = np.sqrt(2 * pooled * (1 - pooled) / replications)
    assert (np.abs(curve.availability - expected) <= 4.5 * error).all()
    events_error = events.std() * math.sqrt(2 / replications)
    assert curve.events / replications == pytest.approx(events.mean(), abs=4.5 * events_error)


@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize("clock", [None, "age", "uptime"])
def test_each_kijima_type_and_clock_agrees_with_a_plain_simulation(kijima, clock):
    pm = clock and rl.PMPolicy(0.798 * 40, 0.03 * 40, clock)
    assert_agrees_with_plain_simulation(rl.Unit(3, 40, 0.6, 0.15 * 40, kijima), pm)


@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize("age_factor", [0, 0.5, 1])
@pytest.mark.parametrize("shape", [0.5, 20])
def test_extreme_units_agree_with_a_plain_simulation(shape, age_factor, kijima):
    assert_agrees_with_plain_simulation(rl.Unit(shape, 1e5, age_factor, 2e4, kijima), None)


@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize("clock", ["age", "uptime"])
def test_random_quantities_agree_with_a_plain_simulation(kijima, clock):
    unit, pm = ALL_RANDOM
    assert_agrees_with_plain_simulation(replace(unit, kijima=kijima), replace(pm, clock=clock))


def test_discrete_quantities_agree_with_a_plain_simulation():
    unit = rl.Unit(2, 10, stats.bernoulli(0.7), stats.poisson(1.5))
    assert_agrees_with_plain_simulation(unit, rl.PMPolicy(9, stats.randint(1, 3)))


def test_the_plain_simulation_can_tell_the_models_apart(monkeypatch):
    right = rl.simulate_availability
    monkeypatch.setattr(
        rl,
        "simulate_availability",
        lambda unit, pm, **options: right(replace(unit, age_factor=0.75), pm, **options),
    )
    with pytest.raises(AssertionError):
        assert_agrees_with_plain_simulation(UNIT, None)


@pytest.mark.parametrize("shape, scale", [(0.5, 1), (1, 1e-3), (3, 1e5), (20, 1)])
def test_perfect_repair_gives_the_renewal_formula(shape, scale):
    life = special.gamma(1 + 1 / shape)
    found = long_run(rl.Unit(shape, scale, 0, 0.1 * scale))
    assert found == pytest.approx(life / (life + 0.1), abs=2e-4)


def test_perfect_repair_with_pm_gives_the_age_replacement_formula():
    survives = math.exp(-(0.798**3))
    up = integrate.quad(lambda age: math.exp(-(age**3)), 0, 0.798)[0]
    expected = up / (up + 0.15 * (1 - survives) + 0.03 * survives)
    assert long_run(replace(UNIT, age_factor=0), PM) == pytest.approx(expected, abs=1e-4)


def test_exponential_lives_and_repairs_give_the_markov_curve():
    curve = simulate(rl.Unit(1, 2, 0.5, stats.expon(scale=0.5)), replications=400_000)
    expected = 0.8 + 0.2 * np.exp(-2.5 * curve.times)
    assert (np.abs(curve.availability - expected) < 2.3 * curve.half_width).all()


def test_instant_minimal_repairs_leave_the_unit_up_and_number_the_cumulative_hazard():
    curve = simulate(rl.Unit(2, 1, 1, 0), replications=40_000)
    assert (curve.availability == 1).all() and (curve.half_width == 0).all()
    assert curve.events == pytest.approx(40_000 * 5**2, abs=4 * 1000)  # A Poisson count.


def test_instant_repairs_too_many_to_count_still_give_availability_one():
    with pytest.warns(rl.Notice, match="shorten the horizon"):
        curve = rl.simulate_availability(rl.Unit(20, 1, 1, 0))
    assert (curve.availability == 1).all() and math.isnan(curve.events)


def test_a_unit_is_down_as_a_pm_starts_and_up_as_it_ends():
    never_fails = rl.Unit(20, 1e5, 0.5, 1)
    curve = simulate(never_fails, rl.PMPolicy(0.3, 0.2), horizon=1, points=10, replications=3)
    assert curve.times == pytest.approx(np.arange(1, 11) / 10)
    assert curve.availability.tolist() == [1, 1, 0, 0, 1, 1, 1, 0, 0, 1]
    assert curve.events == 6


def test_half_widths_cover_the_truth_95_times_in_100():
    # No repair ends within the horizon, so A(t) is the chance of no failure yet.
    unit, truth = rl.Unit(2, 1, 0.5, 10), math.exp(-1)
    curves = [
        simulate(unit, horizon=1, points=1, replications=2000, seed=seed) for seed in range(1000)
    ]
    covered = [abs(one.availability[0] - truth) <= one.half_width[0] for one in curves]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.021)  # Three standard errors.


def test_the_default_replications_keep_the_half_width_within_0_0025():
    curve = rl.simulate_availability(rl.Unit(2, 1, 0.5, 10), horizon=2, points=1000, seed=1)
    assert 0.00249 < curve.half_width.max() <= 0.0025


@pytest.mark.skipif(numba.config.NUMBA_NUM_THREADS < 2, reason="needs two threads")
@pytest.mark.parametrize("case", [(UNIT, None), (UNIT, PM), ALL_RANDOM])
def test_a_seed_gives_the_same_curve_on_one_thread_and_on_two(case, monkeypatch):
    advance, workers, curves = sharing.advance, set(), []

    def watched(*arguments):
        workers.add(threading.current_thread().name)
        return advance(*arguments)

    monkeypatch.setattr(sharing, "advance", watched)
    usual = numba.get_num_threads()
    try:
        for threads in (1, 2):
            workers.clear()
            numba.set_num_threads(threads)
            curves.append(simulate(*case, horizon=200, replications=50_001))
            assert len(workers) == threads
    finally:
        numba.set_num_threads(usual)
    assert np.array_equal(curves[0].availability, curves[1].availability)
    assert curves[0].events == curves[1].events


def test_other_seeds_give_other_curves():
    curves = [simulate(seed=seed).availability.tobytes() for seed in (0, 1, 2**70, None, None)]
    assert len(set(curves)) == 5


@pytest.mark.parametrize("threshold", [math.inf, 1e300, 6])
def test_a_threshold_that_is_never_reached_changes_nothing(threshold):
    assert np.array_equal(
        simulate(UNIT, rl.PMPolicy(threshold, 0.03)).availability, simulate(UNIT).availability
    )


def test_memory_does_not_grow_with_replications():
    def peak(replications):
        tracemalloc.start()
        try:
            simulate(points=50_000, replications=replications)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    assert peak(4_000_000) < 1.5 * peak(400_000)


@pytest.mark.parametrize(
    "options, remedy",
    [
        ({"horizon": -1}, "horizon must be positive"),
        ({"horizon": math.nan}, "horizon must be a number"),
        ({"horizon": math.inf}, "horizon must be finite"),
        ({"points": 0}, "points must be a whole number"),
        ({"points": 10**7 + 1}, "at most 10,000,000.*Use fewer"),
        ({"points": 10**15}, "at most 10,000,000.*Use fewer"),
        ({"replications": 2.5}, "replications must be a whole number"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"unit": (3, 1, 0.8, 0.15)}, r"repairlib\.Unit"),
        ({"pm": 0.5}, r"repairlib\.PMPolicy"),
        ({"unit": replace(UNIT, shape=0.001)}, "not a rate"),
    ],
)
def test_bad_arguments_are_refused_with_the_remedy(options, remedy):
    with pytest.raises(rl.InputError, match=remedy):
        simulate(**options)


@pytest.mark.parametrize(
    "options",
    [
        {"replications": 10**11},
        {"replications": 10**30},
        {"horizon": 1e7},
        {"horizon": 1e300},
        {"horizon": 1e12, "replications": 1},
        {"pm": rl.PMPolicy(1e-9, 1e-9)},
        {"unit": rl.Unit(5, 1, 1, 1e-9), "horizon": 200},
        {"unit": rl.Unit(3, 1e-9, 0.8, 1e-9)},
    ],
)
def test_a_job_past_the_limit_on_events_is_refused_before_it_starts(options, monkeypatch):
    monkeypatch.setattr(sharing, "advance", lambda *_: pytest.fail("the job was started"))
    with pytest.raises(rl.InputError, match=r"limit is 1e\+11.*limiting_availability"):
        simulate(**options)


def test_ctrl_c_stops_every_thread_long_before_the_end(monkeypatch):
    advance, events, first = sharing.advance, [], threading.Lock()

    def interrupted(*arguments):
        before, after = arguments[3], advance(*arguments)
        events.append(after.events - before.events)
        if len(events) > 3 and first.acquire(blocking=False):
            _thread.interrupt_main()
        return after

    monkeypatch.setattr(sharing, "advance", interrupted)
    with pytest.raises(KeyboardInterrupt):
        simulate(horizon=1e6, replications=4000)  # Ten billion events.
    assert sum(events) < 10**9
    assert not [one for one in threading.enumerate() if one.name.startswith("ThreadPool")]


def test_code_compiled_for_the_oldest_processors_gives_the_same_results(tmp_path):
    """The generic target has no AVX-512, no AVX and, on x86, no fused multiply-add."""
    code = (
        "import sys, numpy, pytest, repairlib as rl\n"
        f"curve = rl.simulate_availability(rl.{replace(UNIT, kijima=1)}, rl.{PM}, "
        "horizon=5, points=50, replications=40_000, seed=1)\n"
        "numpy.save(sys.argv[1], curve.availability)\n"
        "sys.exit(pytest.main(['-q', '-p', 'no:cacheprovider', sys.argv[2]]))"
    )
    accuracy_tests = os.path.join(os.path.dirname(__file__), "test_vectormath.py")
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    subprocess.run(
        [sys.executable, "-c", code, tmp_path / "curve.npy", accuracy_tests],
        env=os.environ | generic | {"NUMBA_CACHE_DIR": str(tmp_path)},
        check=True,
    )
    here = simulate(replace(UNIT, kijima=1), PM).availability
    # Another rounding could carry one event across an observation.
    assert np.load(tmp_path / "curve.npy") == pytest.approx(here, abs=1.5 / 40_000)
