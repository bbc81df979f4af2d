import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from repairlib import FailureLog, InputError, Unit, fit_kijima, optimal_pm
from repairlib.fitting.simulation import simulate_log
from repairlib.fitting.words import advice

pytestmark = pytest.mark.filterwarnings("error")
LOG = FailureLog(
    [40, 60, 70, 30, 50, 20, 90, 400],
    events=["failure", "failure", "end", "failure", "failure", "failure", "pm", "end"],
    systems=list("aaabbccd"),
)


def known(shape=2, age_factor=0.5, kijima=2):
    return fit_kijima(LOG, kijima=kijima, shape=shape, scale=100, age_factor=age_factor)


def test_minimal_repair_gives_the_textbook_period_and_a_gain_over_now():
    fit = known(age_factor=1)
    decision = fit.decide(repair_time=4, pm_time=1)
    assert decision.threshold == pytest.approx(100 * math.sqrt(1 / 4))
    assert decision.pm_interval == pytest.approx(50)
    assert decision.availability == pytest.approx(50 / (50 + 1 + 4 * 0.25))
    assert decision.without_pm == 0
    ends = np.array([70, 50, 90, 400])
    failure_rate = ((ends / 100) ** 2 * (1 - 0.75**2)).sum() / (ends.sum() / 4)
    assert decision.availability_now == pytest.approx(1 / (1 + 4 * failure_rate + 1 / ends.sum()))
    assert decision.gain_now == decision.availability - decision.availability_now > 0
    assert "every 50 time units" in next(advice(fit, decision))
    assert "keeps falling" in " ".join(advice(fit, decision))


@pytest.mark.parametrize(("kijima", "ages"), [(1, [40, 25, 0, 400]), (2, [30, 17.5, 0, 400])])
def test_time_left_is_the_threshold_less_each_systems_virtual_age(kijima, ages):
    decision = known(kijima=kijima).decide(repair_time=4, pm_time=1)
    table = decision.systems
    assert list(table.index) == ["d", "a", "b", "c"]
    assert list(table.virtual_age.sort_index()) == ages
    assert list(table.time_left.sort_index()) == [max(decision.threshold - one, 0) for one in ages]


def test_now_is_the_long_run_for_a_fleet_that_has_settled():
    log = simulate_log(Unit(2.5, 1, 0.6, 0), systems=100, until=40, seed=1)
    decision = fit_kijima(log).decide(repair_time=0.1, pm_time=0.02)
    assert 1 - decision.availability_now == pytest.approx(1 - decision.without_pm, rel=0.03)


@pytest.mark.parametrize(("shape", "pm_time"), [(0.7, 1), (1, 1), (2, 400)])
def test_without_wear_or_with_slow_pm_the_answer_is_never(shape, pm_time):
    fit = known(shape)
    decision = fit.decide(repair_time=4, pm_time=pm_time)
    assert decision.threshold == decision.systems.time_left.min() == math.inf
    assert decision.gain == decision.gain_now == 0
    assert next(advice(fit, decision)).startswith("PM does not pay")


def test_with_only_the_scale_unknown_the_thresholds_interval_follows_from_the_scales():
    fit = fit_kijima(LOG, shape=2, age_factor=1)
    decision = fit.decide(repair_time=4, pm_time=1)
    scales = np.array(fit.intervals()["scale"])
    assert decision.intervals["threshold"] == pytest.approx(scales / 2, rel=1e-5)
    kept = 1 / (1 + (1 + 4 * (decision.threshold / scales) ** 2) / decision.threshold)
    assert decision.regret == pytest.approx(max(1 / (1 + 4 / scales) - kept), rel=1e-4)
    earliest, latest = decision.systems.loc["c", ["earliest", "latest"]]
    assert (earliest, latest) == decision.intervals["threshold"]


@pytest.mark.parametrize("name", ["threshold", "availability"])
def test_the_intervals_nearly_reach_the_extremes_that_a_constrained_optimiser_finds(name):
    log = simulate_log(Unit(2.5, 1, 0.5, 0), systems=10, failures=10, seed=1)
    fit = fit_kijima(log)
    floor = fit.log_likelihood - stats.chi2.ppf(0.95, 1) / 2

    def room(values):
        shape, scale, age_factor = values
        return (
            fit_kijima(log, shape=shape, scale=scale, age_factor=age_factor).log_likelihood - floor
        )

    def extreme(sign):
        found = optimize.minimize(
            lambda values: sign * getattr(optimal_pm(Unit(*values, 0.1), duration=0.02), name),
            [fit.shape, fit.scale, fit.age_factor],
            bounds=[(1.5, 5), (0.5, 2), (0.1, 0.9)],
            constraints={"type": "ineq", "fun": room},
            options={"eps": 1e-5, "ftol": 1e-9},
        )
        return sign * found.fun

    low, high = extreme(1), extreme(-1)
    interval = fit.decide(repair_time=0.1, pm_time=0.02).intervals[name]
    assert interval == pytest.approx((low, high), abs=0.03 * (high - low))


@pytest.mark.parametrize(("repair_time", "pm_time"), [(-1, 1), (1, 0), (1, math.nan)])
def test_a_bad_downtime_is_refused(repair_time, pm_time):
    with pytest.raises(InputError, match="_time must"):
        known().decide(repair_time=repair_time, pm_time=pm_time)


def test_with_perfect_repair_the_time_between_pms_counts_the_lives_that_fail_first():
    decision = known(age_factor=0).decide(repair_time=4, pm_time=1)
    life = stats.weibull_min(2, scale=100)
    running = integrate.quad(life.sf, 0, decision.threshold)[0]
    assert decision.pm_interval == pytest.approx(running / life.sf(decision.threshold))
    assert decision.pm_interval > 1.1 * decision.threshold


def test_the_earliest_and_latest_pm_use_the_ages_that_each_plausible_factor_gives():
    log = simulate_log(Unit(2.5, 1, 0.5, 0), systems=12, failures=10, seed=1)
    held = {"shape": 2.5, "scale": 1}
    fit, times = fit_kijima(log, **held), {"repair_time": 0.1, "pm_time": 0.1}
    waits = []
    for age_factor in fit.intervals()["age_factor"]:
        age = 0
        for spell in np.diff(log.times[:10], prepend=0):
            age = age_factor * (age + spell)
        waits.append(optimal_pm(Unit(2.5, 1, age_factor, 0.1), duration=0.1).threshold - age)
    found = fit.decide(**times).systems.loc["1", ["earliest", "latest"]]
    assert min(waits) > 0
    assert list(found) == pytest.approx(sorted(waits))


def test_with_minimal_repair_and_imperfect_pm_the_fixed_interval_has_a_closed_form():
    fit = fit_kijima(LOG, shape=2, scale=100, age_factor=1, pm_age_factor=0.2)
    decision = fit.decide(repair_time=4, pm_time=1)
    # A period t holds (1 - b²) (t / (1 - b) / scale)² failures.
    period = 100 * 0.8 / math.sqrt(4 * 0.96)
    assert decision.fixed_interval == pytest.approx(period, rel=1e-4)
    assert decision.threshold == pytest.approx(period / 0.8, rel=1e-4)
    assert decision.fixed_availability == pytest.approx(period / (period + 2))
    assert decision.extra_downtime == pytest.approx(0, abs=1e-6)
    assert decision.systems.virtual_age["c"] == pytest.approx(0.2 * 90)


@pytest.mark.parametrize(
    ("clock", "readings"), [("periodic", [70, 50, 0, 400]), ("uptime", [10, 0, 0, 400])]
)
def test_on_another_clock_the_time_left_follows_that_clock(clock, readings):
    decision = known().decide(repair_time=4, pm_time=1, clock=clock)
    assert decision.threshold == optimal_pm(Unit(2, 100, 0.5, 4), duration=1, clock=clock).threshold
    left = np.maximum(decision.threshold - np.array(readings), 0)
    assert list(decision.systems.time_left.sort_index()) == list(left)
    assert decision.systems.time_left.is_monotonic_increasing
    assert decision.extra_downtime > 0


def test_a_pm_that_removes_no_age_does_not_pay():
    fit = fit_kijima(LOG, shape=2, age_factor=0.5, pm_age_factor=1)
    assert "it removes no age" in " ".join(advice(fit, fit.decide(repair_time=4, pm_time=1)))


def test_now_leaves_out_the_time_that_nobody_watched():
    log = FailureLog([10, 30, 50, 90, 100], events=["entry", "failure", "end", "entry", "end"])
    decision = fit_kijima(log, shape=2, scale=10, age_factor=1).decide(repair_time=1, pm_time=1)
    failures = 10**2 - 9**2 + 5**2 - 4.75**2  # In the last 12.5 of the 50 watched.
    assert decision.availability_now == pytest.approx(1 / (1 + failures / 12.5))


@pytest.mark.parametrize(
    ("clock", "readings"),
    [
        ("periodic", {"renewed": 3, "maintained": 4, "repaired": 8, "cut": 8}),
        ("uptime", {"renewed": 3, "maintained": 4, "repaired": 1, "cut": 6}),
    ],
)
def test_a_renewal_or_a_pm_resets_either_clock_and_an_entry_or_an_end_neither(clock, readings):
    histories = {
        "renewed": {"pm": 1, "failure": 2, "renewal": 7, "end": 10},
        "maintained": {"renewal": 1, "failure": 2, "pm": 6, "end": 10},
        "repaired": {"renewal": 2, "failure": 9, "end": 10},
        "cut": {"renewal": 2, "failure": 4, "end": 5, "entry": 10},
    }
    rows = [(name, *row) for name, history in histories.items() for row in history.items()]
    systems, events, times = zip(*rows, strict=True)
    log = FailureLog(times, events=events, systems=systems)
    fit = fit_kijima(log, shape=2, scale=100, age_factor=0.5)
    decision = fit.decide(repair_time=4, pm_time=1, clock=clock)
    assert (decision.threshold - decision.systems.time_left).to_dict() == pytest.approx(readings)


def test_the_threshold_keeps_its_lowest_value_where_pm_may_not_pay():
    # Every fourth plausible model is tried. The lowest lies beside those for which PM never pays.
    unit, design = Unit(2.5, 1, 0.5, 0), {"until": 4, "pm_every": 1, "pm_age_factor": 0.3}
    fit = fit_kijima(simulate_log(unit, systems=8, **design, seed=0), pm_age_factor=None)
    decision = fit.decide(repair_time=0.1, pm_time=0.02)
    thresholds = [
        optimal_pm(Unit(shape, math.exp(log_scale), a, 0.1), duration=0.02, age_factor=b).threshold
        for shape, log_scale, a, b in fit._region(0.95).boundary()[::4]
    ]
    low, high = decision.intervals["threshold"]
    assert low < 1.02 * min(thresholds) and high == math.inf


def test_advice_says_that_pm_may_not_pay_before_it_gives_the_rule():
    fit = fit_kijima(FailureLog([40, 70, 90, 100]), age_factor=1)
    decision = fit.decide(repair_time=4, pm_time=1)
    assert decision.threshold < decision.intervals["threshold"][1] == math.inf
    text = " ".join(advice(fit, decision))
    assert text.index("does not settle whether PM pays") < text.index("Do PM")
