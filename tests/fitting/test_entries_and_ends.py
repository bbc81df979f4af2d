"""A row that only opens or closes the record does nothing to the unit."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from repairlib import FailureLog, InputError, fit_kijima, read_log

pytestmark = pytest.mark.filterwarnings("error")
RENEWAL = {"shape": 3, "scale": 100, "age_factor": 0}  # Here the two types are one process.
FAILURES = [100, 190, 310, 400]


@pytest.mark.parametrize("kijima", [1, 2])
def test_the_repair_after_an_end_reaches_the_age_gained_before_it(kijima):
    log = FailureLog([*FAILURES, 490], events=["failure"] * 4 + ["end"])
    forecast = fit_kijima(log, kijima=kijima, **RENEWAL).forecast(1000)
    # The renewal theorem, with a first life that has already lasted for 90.
    life = stats.weibull_min(3, scale=100)
    first = life.expect(lambda age: age - 90, lb=90, conditional=True)
    renewals = 1 + (1000 - first) / life.mean() + (life.var() / life.mean() ** 2 - 1) / 2
    assert renewals == pytest.approx(11.47, abs=0.005)
    assert forecast.expected == pytest.approx(renewals, abs=0.025)  # Four standard errors.


@pytest.mark.parametrize("kijima", [1, 2])
def test_the_repair_after_an_entry_reaches_the_age_gained_before_it(kijima):
    log = FailureLog([80, *FAILURES], events=["entry"] + ["failure"] * 4)
    life = stats.weibull_min(3, scale=100)
    expected = life.logpdf(np.diff(FAILURES, prepend=0)).sum() - life.logsf(80)
    assert expected == pytest.approx(-17.7570, abs=5e-5)
    assert fit_kijima(log, kijima=kijima, **RENEWAL).log_likelihood == pytest.approx(expected)


def test_the_pumps_forecast_under_kijima_one():
    log = read_log(Path(__file__).parents[2] / "book/examples/pumps.csv")
    assert fit_kijima(log, kijima=1).forecast(2000).expected == pytest.approx(5.04, abs=0.03)


def test_a_kijima_one_fleet_that_enters_late_gives_back_its_parameters_and_its_type():
    random, rows = np.random.default_rng(1), []
    for system in range(2000):
        entry = random.uniform(0.3, 1)
        rows += [(system, entry, "entry"), (system, entry + 3, "end")]
        time = (entry**2.5 + random.exponential()) ** 0.4  # The first failure, after the entry.
        while time < entry + 3:
            rows.append((system, time, "failure"))
            age = 0.2 * time  # Under Kijima I every repair leaves this share of all the running.
            time += (age**2.5 + random.exponential()) ** 0.4 - age
    systems, times, events = zip(*rows, strict=True)
    fit = fit_kijima(FailureLog(times, events=events, systems=systems, gaps=False), kijima=1)
    truth = {"shape": 2.5, "scale": 1, "age_factor": 0.2}
    for name, (low, high) in fit.intervals(level=0.999).items():
        assert low < truth[name] < high
    assert fit.compare().index[0] == "Kijima I"


def test_a_pm_before_the_entry_sets_the_age_but_is_no_evidence():
    model = {"shape": 2, "scale": 100, "age_factor": 1, "pm_age_factor": 0.5}
    late = FailureLog([100, 200, 250, 300, 400], events=["pm", "pm", "entry", "failure", "end"])
    same_ages = FailureLog([125, 175, 275], events=["entry", "failure", "end"])
    first, second = (fit_kijima(log, **model) for log in (late, same_ages))
    assert first.log_likelihood == pytest.approx(second.log_likelihood)
    assert list(first.residuals().residual) == pytest.approx([0, 0, 0, 1.5, 4.5])
    now = [fit.decide(repair_time=4, pm_time=1).availability_now for fit in (first, second)]
    assert now[0] == pytest.approx(now[1])
    assert "no PM or renewal but those in the log" in first.verdict()


@pytest.mark.parametrize("unit", [1, 1e6])
def test_a_shape_that_late_entry_lets_fall_to_zero_is_refused_with_that_cause(unit):
    # The two that were young failed at once, and the two that were old never did.
    times = unit * np.array([1, 1.1, 1, 1.2, 8, 12, 9, 13])
    events = ["entry", "failure"] * 2 + ["entry", "end"] * 2
    log = FailureLog(times, events=events, systems=[*"aabbccdd"])
    with pytest.raises(InputError, match="late entry.*--shape") as refusal:
        fit_kijima(log, age_factor=0)
    assert "one unit" not in str(refusal.value)
    assert fit_kijima(log, shape=1, age_factor=0).scale == pytest.approx(log.running_time / 2)
