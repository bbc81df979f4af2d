import numpy as np
import pytest
from scipy import stats

from repairlib import FailureLog, Unit, fit_kijima
from repairlib.fitting import _calibration
from repairlib.fitting._likelihood import FAILED, LENGTH, WATCHED, Point, runs_of
from repairlib.fitting.simulation import simulate_log

pytestmark = pytest.mark.filterwarnings("error")


def test_with_ten_failures_calibration_mends_most_of_what_plain_intervals_miss():
    unit, logs, plain, calibrated = Unit(2, 1, 0.5, 0), 150, 0, 0
    for seed in range(logs):
        fit = fit_kijima(simulate_log(unit, failures=10, seed=seed))
        low, high = fit.intervals(calibrate=False)["shape"]
        if not low <= 2 <= high:
            wide = fit.intervals()["shape"]
            assert wide[0] <= low < high <= wide[1]
            plain, calibrated = plain + 1, calibrated + (not wide[0] <= 2 <= wide[1])
    assert calibrated <= stats.binom.ppf(0.99, logs, 0.05) < plain


def test_where_the_law_of_the_likelihood_ratio_is_known_the_cut_off_follows_it():
    # For three whole Weibull lives it is the same at every shape and scale.
    lives = np.log(np.random.default_rng(1).exponential(size=(4000, 3)))

    def profile(shape):
        return 3 * np.log(shape) + shape * lives.sum(1) - 3 * np.log(np.exp(shape * lives).sum(1))

    best = np.max([profile(shape) for shape in np.geomspace(0.1, 60, 300)], axis=0)
    cut_off = np.quantile(2 * (best - profile(1)), 0.95)
    fit = fit_kijima(FailureLog([3, 5, 9], systems=[1, 2, 3]), age_factor=0)
    for end in fit.intervals()["shape"]:
        fall = fit.log_likelihood - fit_kijima(fit.log, shape=end, age_factor=0).log_likelihood
        assert 2 * fall == pytest.approx(cut_off, rel=0.2)
    assert cut_off > 1.4 * 3.84


def test_the_same_log_gives_the_same_intervals_in_any_order_of_systems():
    log = simulate_log(Unit(2, 1, 0.5, 0), systems=3, failures=4, seed=1)
    turned = FailureLog(log.times[::-1], systems=log.systems[::-1], gaps=False)
    intervals = fit_kijima(log).intervals()
    assert fit_kijima(log).intervals() == intervals
    for name, ends in fit_kijima(turned).intervals().items():
        assert ends == pytest.approx(intervals[name], rel=1e-5)


def simulated(log, shape):
    """Yield the runs of logs like this one, under minimal repair and perfect PM at scale 1."""
    like, random = runs_of(log, 2), np.random.default_rng(1)
    design, truth = _calibration.design_of(log), Point(shape, 0.0, 1.0, 0.0)
    for _ in range(2000):
        runs = _calibration.draw_runs(random, design, like, truth, np.zeros((6, 200)))
        yield runs.table[:, : runs.size]


def test_a_simulated_log_keeps_the_windows_and_pms_and_a_last_failure_keeps_its_number():
    events = ["entry", "failure", "end", "entry", "pm", "end", "failure", "failure"]
    log = FailureLog([1, 1.5, 2, 3, 3.5, 4.5, 1, 2], events=events, systems=[1] * 6 + [2] * 2)
    tables = list(simulated(log, 2.0))
    mean = (4 - 1) + (3.5**2 - 9) + 1
    failures = [table[FAILED].sum() - 2 for table in tables]
    assert np.mean(failures) == pytest.approx(mean, abs=4 * np.sqrt(mean / 2000))
    assert all(table[LENGTH, table[WATCHED] == 0].sum() == 2 for table in tables)


def test_simulated_life_data_stop_at_the_first_failure_or_with_the_survivors():
    log = FailureLog([0.2, 0.5], events=["failure", "end"], systems=[1, 2], counts=[2, 18])
    failures = [table[FAILED].sum() for table in simulated(log, 1.0)]
    assert np.mean(failures) == pytest.approx(20 * stats.expon.cdf(0.5), abs=0.2)


def test_the_verdict_says_so_if_a_log_with_few_failures_is_too_large_to_calibrate():
    times, counts = [*np.linspace(0.1, 0.9, 60), 1], [1] * 60 + [50_000]
    log = FailureLog(times, events=["failure"] * 60 + ["end"], systems=range(61), counts=counts)
    fit = fit_kijima(log, age_factor=0)
    assert fit.intervals() == fit.intervals(calibrate=False)
    assert "may be too narrow" in fit.verdict()
