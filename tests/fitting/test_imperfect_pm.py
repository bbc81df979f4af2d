"""The likelihood with a PM age factor, renewals, unwatched spells and counts."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from repairlib import FailureLog, InputError, Notice, Unit, fit_kijima
from repairlib.fitting.simulation import simulate_log
from repairlib.fitting.words import advice

pytestmark = pytest.mark.filterwarnings("error")
NAMES = ("shape", "scale", "age_factor", "pm_age_factor")


def fleet(kijima=2, pm_age_factor=0.3, systems=12, shape=2.5, age_factor=0.5, seed=1):
    unit = Unit(shape, 1, age_factor, 0, kijima)
    design = {"systems": systems, "until": 4, "pm_every": 1, "pm_age_factor": pm_age_factor}
    return simulate_log(unit, **design, seed=seed)


def parts(log, kijima, shape, age_factor, pm_age_factor):
    """At scale 1: the log hazard rates at failures, and the hazard gathered. Arrays are allowed."""
    rates, gathered, last = 0.0, 0.0, None
    for system, time, event in zip(log.systems, log.times, log.events, strict=True):
        if system != last:
            last, before, worked_on, left = system, 0.0, 0.0, 0.0
        # The age is what the last work left, and the time since, whatever rows came between.
        start, end, before = left + (before - worked_on), left + (time - worked_on), time
        gathered = gathered + (end**shape - start**shape) * (event != "entry")
        if event in ("entry", "end"):
            continue
        if event == "failure":
            rates = rates + np.log(shape) + (shape - 1) * np.log(end)
            left = left + age_factor * (time - worked_on) if kijima == 1 else age_factor * end
        else:
            left = end * pm_age_factor if event == "pm" else 0.0
        worked_on = time
    return rates, gathered


def plain_likelihood(log, kijima, shape, scale, age_factor, pm_age_factor):
    rates, gathered = parts(log, kijima, shape, age_factor, pm_age_factor)
    return rates - log.failures * shape * np.log(scale) - gathered / scale**shape


def log_of(text, **options):
    """Systems are parted by commas. Each is pairs of an event and its time."""
    rows = [
        (system, event, float(time))
        for system, words in enumerate(map(str.split, text.split(",")))
        for event, time in zip(words[::2], words[1::2], strict=True)
    ]
    systems, events, times = zip(*rows, strict=True)
    return FailureLog(times, events=events, systems=systems, **options)


@pytest.mark.parametrize(("kijima", "ages"), [(1, [4, 1.385]), (2, [3.75, 1.3175])])
def test_every_kind_of_row_enters_the_likelihood_and_the_present_age(kijima, ages):
    log = log_of(
        "failure 1 pm 2 failure 3 renewal 4 failure 5 end 6 entry 7 failure 8 end 10,"
        "entry 2 failure 3 pm 3 failure 4 pm 6 end 6.5"
    )
    values = 2.5, 3, 0.5, 0.3
    fit = fit_kijima(log, kijima=kijima, **dict(zip(NAMES, values, strict=True)))
    assert fit.log_likelihood == pytest.approx(plain_likelihood(log, kijima, *values))
    assert fit.residuals().residual.sum() == pytest.approx(
        parts(log, kijima, 2.5, 0.5, 0.3)[1] / 3**2.5
    )
    assert fit.present_ages() == pytest.approx(ages)
    assert "no repair or PM while it ran unwatched" in fit.verdict()


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    shape=st.floats(0.5, 3),
    age_factor=st.sampled_from([0, 0.01, 0.5, 0.95, 1]),
    pm_age_factor=st.sampled_from([0, 0.01, 0.5, 1]),
    kijima=st.sampled_from([1, 2]),
    seed=st.integers(0, 10**6),
)
def test_no_point_of_a_fine_grid_of_both_factors_beats_the_fit(
    shape, age_factor, pm_age_factor, kijima, seed
):
    unit = Unit(shape, 1, age_factor, 0, kijima)
    design = {"systems": 2, "failures": 8, "pm_every": 1, "pm_age_factor": pm_age_factor}
    log = simulate_log(unit, **design, seed=seed)
    fit = fit_kijima(log, kijima=kijima, pm_age_factor=None)
    factors = np.r_[np.geomspace(1e-7, 0.02, 10), np.linspace(0, 1, 26)]
    shapes = np.geomspace(0.2, 12, 50)
    rates, gathered = parts(log, kijima, shapes, factors[:, None], factors[:, None, None])
    assert (rates - 16 * np.log(gathered / 16) - 16).max() < fit.log_likelihood + 1e-6


@pytest.mark.parametrize("kijima", [1, 2])
def test_the_plain_profile_has_fallen_by_the_quantile_at_each_end_of_the_pm_factor(kijima):
    fit = fit_kijima(fleet(kijima, 0.5, systems=60), kijima=kijima, pm_age_factor=None)
    assert fit.aic == pytest.approx(8 - 2 * fit.log_likelihood)
    for end in fit.intervals(calibrate=False)["pm_age_factor"]:
        found = optimize.minimize(
            lambda values, end=end: -plain_likelihood(fit.log, kijima, *values, end),
            [fit.shape, fit.scale, fit.age_factor],
            bounds=[(1, 6), (0.3, 3), (0, 1)],
        )
        assert 2 * (fit.log_likelihood + found.fun) == pytest.approx(3.8415, abs=1e-3)


@pytest.fixture(scope="module")
def long_fit():
    return fit_kijima(fleet(systems=6200), pm_age_factor=None)


def test_a_long_simulated_log_gives_back_its_parameters(long_fit):
    found = [getattr(long_fit, name) for name in NAMES]
    assert found == pytest.approx([2.5, 1, 0.5, 0.3], rel=0.03)


def test_the_short_cuts_for_a_long_log_agree_with_full_fits(long_fit):
    assert len(long_fit.log.times) > 50_000
    for name, ends in long_fit.intervals().items():
        for end in ends:
            held = fit_kijima(long_fit.log, **{"pm_age_factor": None, name: end})
            score = np.sqrt(2 * (long_fit.log_likelihood - held.log_likelihood))
            assert score == pytest.approx(stats.norm.ppf(0.975), rel=0.02)
    other = fit_kijima(long_fit.log, kijima=1, pm_age_factor=None)
    assert long_fit.compare().aic["Kijima I, imperfect PM"] == pytest.approx(other.aic, abs=0.01)


def test_the_verdict_and_the_decision_name_the_option_only_if_perfect_pm_is_rejected():
    for pm_age_factor, is_rejected in ((0.6, True), (0, False)):
        fit = fit_kijima(fleet(pm_age_factor=pm_age_factor, systems=40))
        assert "Kijima II, imperfect PM" in fit.compare().index
        decision = fit.decide(repair_time=0.1, pm_time=0.02)
        for words in (fit.verdict(), " ".join(advice(fit, decision))):
            assert ("--pm-age-factor fit" in words) == is_rejected


def test_a_held_factor_that_the_log_rejects_is_named():
    log = fleet(systems=40)
    verdict = fit_kijima(log, age_factor=1, pm_age_factor=0.9).verdict()
    assert "rejects a PM age factor of 0.9" in verdict
    assert "rejects an age factor of 1" in verdict
    assert "rejects" not in fit_kijima(log, age_factor=0.5, pm_age_factor=0.3).verdict()


@pytest.mark.parametrize("ending", ["pm 950", "pm 950 end 951"])
def test_a_log_that_cannot_tell_what_a_pm_does_says_so(ending):
    log = log_of(f"failure 210 failure 340 failure 480 failure 550 failure 690 {ending}")
    assert "cannot tell what a PM does" in fit_kijima(log, shape=2).verdict()
    if "end" in ending:
        fit = fit_kijima(log, shape=2, pm_age_factor=None)
    else:
        with pytest.warns(Notice, match="nothing of the PM age factor"):
            fit = fit_kijima(log, shape=2, pm_age_factor=None)
    assert fit.intervals()["pm_age_factor"] == (0, 1)
    assert "cannot tell the PM age factor" in fit.verdict()


def test_a_bad_pm_age_factor_is_refused():
    with pytest.raises(InputError, match="write 0.3"):
        fit_kijima(fleet(), pm_age_factor=30)


# Shape, scale and log-likelihood under minimal repair, as two other programs find them.
@pytest.mark.parametrize(
    ("text", "counts", "expected"),
    [
        (
            "entry 25 failure 31, entry 30 end 44, failure 12, entry 41 failure 52,"
            "entry 20 end 38, entry 40 failure 47, end 22, entry 45 end 58",
            None,
            (1.5597, 34.526, -16.639),
        ),
        (
            "failure 200, failure 350, failure 520, end 600",
            [1, 3, 2, 40],
            (2.0819, 1537.6, -54.985),
        ),
        (
            "entry 500 failure 720 end 900 entry 2000 failure 2140 failure 2390 end 2500,"
            "entry 300 end 800 entry 1700 failure 1850 failure 2210 end 2300",
            None,
            (2.0911, 1118.66, -34.064),
        ),
    ],
    ids=["late entry", "counts", "windows"],
)
def test_late_entry_counts_and_windows_give_their_known_fits(text, counts, expected):
    fit = fit_kijima(log_of(text, counts=counts), age_factor=1)
    assert (fit.shape, fit.scale, fit.log_likelihood) == pytest.approx(expected, rel=5e-5)


def test_a_count_is_the_same_as_so_many_systems():
    a, b = "failure 3 failure 5 pm 6 failure 8 end 9", "entry 1 failure 4 failure 5 end 7"
    counted = fit_kijima(log_of(f"{a},{b}", counts=[3] * 5 + [2] * 4))
    listed = fit_kijima(log_of(",".join([a] * 3 + [b] * 2)))
    assert counted.log_likelihood == pytest.approx(listed.log_likelihood)
    assert vars(counted.trend()) == pytest.approx(vars(listed.trend()))
    assert np.allclose(counted.cumulative_failures(), listed.cumulative_failures())
    one, other = (fit.decide(repair_time=0.5, pm_time=0.1) for fit in (counted, listed))
    assert one.availability_now == pytest.approx(other.availability_now)
    assert counted.forecast(5).expected == pytest.approx(listed.forecast(5).expected, rel=1e-3)
    assert counted.intervals()["shape"] == pytest.approx(listed.intervals()["shape"], rel=1e-3)
