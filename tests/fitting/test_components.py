"""Components at the estimates, and scenarios from the posterior."""

import numpy as np
import pytest
from scipy import stats

from repairlib import Component, FailureLog, InputError, Unit, fit_kijima
from repairlib.fitting._posterior import draw_posterior
from repairlib.fitting.components import SHAPE_PRIOR
from repairlib.fitting.simulation import simulate_log

pytestmark = pytest.mark.filterwarnings("error")
SEAL = {"name": "seal", "failure_cost": 40, "pm_cost": 2, "replacement_cost": 9}
FAILURES = np.array([3.1, 4.4, 5.6, 7.9, 8.3, 9.7, 11.2, 11.8])
PMS, END = [5.0, 10.0], 12.0
LOG = FailureLog([*FAILURES, *PMS, END], events=["failure"] * 8 + ["pm", "pm", "end"], gaps=False)


def drawn(fit, number, **options):
    """The shapes, scales, PM age factors and ages of the first system."""
    firsts = [parts[0] for parts in fit.scenarios(number, **SEAL, **{"seed": 1, **options})]
    return np.array([(one.shape, one.scale, one.age_factor, one.initial_age) for one in firsts]).T


def test_each_system_is_a_component_at_its_own_age_and_a_count_multiplies_its_costs():
    events = ["failure", "pm", "end", "failure", "renewal", "end"]
    log = FailureLog(
        [2, 4, 5, 3, 6, 8], events=events, systems=[*"BBBAAA"], counts=[1] * 3 + [5] * 3
    )
    fit = fit_kijima(log, shape=2, scale=3, age_factor=1, pm_age_factor=0.5)
    assert fit.components(**SEAL) == [
        Component("A seal", 2, 3, 0.5, 200, 10, 45, initial_age=2),
        Component("B seal", 2, 3, 0.5, 40, 2, 9, initial_age=3),
    ]
    assert fit.scenarios(3, **SEAL) == [fit.components(**SEAL)] * 3


def test_each_scenario_has_the_age_that_its_own_pm_age_factor_implies():
    _, _, b, ages = drawn(fit_kijima(LOG, age_factor=1, pm_age_factor=None), 50)
    assert np.ptp(b) > 0.3
    assert ages == pytest.approx(b * (5 * b + 5) + 2)


@pytest.mark.parametrize("held", [{"shape": 2.7}, {"scale": 3.3}, {"pm_age_factor": 0.3}], ids=str)
def test_a_held_parameter_stays_held_and_the_others_vary(held):
    fit = fit_kijima(LOG, age_factor=1, **{"pm_age_factor": None, **held})
    for name, values in zip(("shape", "scale", "pm_age_factor"), drawn(fit, 20), strict=False):
        assert set(values) == {held[name]} if name in held else len(set(values)) == 20


def test_with_a_known_shape_the_rate_has_the_gamma_posterior():
    fit = fit_kijima(FailureLog(FAILURES), shape=2, age_factor=1)
    rates = drawn(fit, 2000)[1] ** -2.0
    assert stats.kstest(rates, stats.gamma(8, scale=FAILURES[-1] ** -2).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("prior", "scale"), [((0.7, 6), None), ((0.9, 1.5), None), ((0.7, 6), 4.0)]
)
def test_the_draws_follow_the_prior_weighted_by_a_plain_likelihood(prior, scale):
    # Importance sampling from the prior. The rate's is flat in its logarithm, over a wide range.
    random, size = np.random.default_rng(2), 400_000
    shape = np.exp(random.normal(np.log(prior).mean(), np.ptp(np.log(prior)) / 3.92, size))
    b = random.random(size)
    rate = scale**-shape if scale else np.exp(random.uniform(-3, 5, size)) * 8.0**-shape
    log_weight, age = 0.0, 0.0
    for start, stop in zip([0, *PMS], [*PMS, END], strict=True):
        for time in FAILURES[(start < FAILURES) & (stop >= FAILURES)]:
            log_weight += np.log(rate * shape) + (shape - 1) * np.log(age + time - start)
        log_weight -= rate * ((age + stop - start) ** shape - age**shape)
        age = b * (age + stop - start)
    weights = np.exp(log_weight - log_weight.max())

    fit = fit_kijima(LOG, scale=scale, age_factor=1, pm_age_factor=None)
    shapes, scales, factors, _ = drawn(fit, 3000, shape_prior=prior)
    pairs = [(shapes, shape), (factors, b)]
    if scale is None:
        pairs.append((scales, rate ** (-1 / shape)))
    for ours, theirs in pairs:
        for share in (0.05, 0.5, 0.95):
            below = np.average(theirs <= np.quantile(ours, share), weights=weights)
            assert below == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / 3000))


@pytest.mark.parametrize("shape", [0.4, 9])
def test_a_long_log_overrules_the_prior_and_its_draws_fill_the_likelihood_intervals(shape):
    # With every parameter well determined, both are nearly normal (Bernstein and von Mises).
    design = {"systems": 2000, "until": 2.1, "pm_every": 0.7, "pm_age_factor": 0.5}
    log = simulate_log(Unit(shape, 1, 1, 0), **design, seed=1)
    fit = fit_kijima(log, age_factor=1, pm_age_factor=None)
    draws = np.array(draw_posterior(fit, 1000, SHAPE_PRIOR, np.random.default_rng(1)))
    for ends, values in zip(fit.intervals().values(), draws.T, strict=True):
        assert np.quantile(values, [0.025, 0.975]) == pytest.approx(ends, abs=0.12 * np.ptp(ends))


def test_a_seed_repeats_the_draws_and_two_kinds_that_share_it_are_independent():
    fit = fit_kijima(LOG, age_factor=1)
    seals, belts = (fit.scenarios(400, **{**SEAL, "name": one}, seed=1) for one in ("seal", "belt"))
    assert seals == fit.scenarios(400, **SEAL, seed=1)
    shapes = [[part.shape for (part,) in kind] for kind in (seals, belts)]
    assert abs(np.corrcoef(shapes)[0, 1]) < 0.2


def test_a_fit_whose_repairs_are_not_minimal_makes_no_component():
    fit = fit_kijima(LOG, age_factor=0.5)
    with pytest.raises(InputError, match="age_factor=1"):
        fit.components(**SEAL)
    with pytest.raises(InputError, match="age_factor=1"):
        fit.scenarios(5, **SEAL)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"number": 0}, "number must"),
        ({"number": 10**7}, "fewer scenarios"),
        ({"name": " "}, "name must"),
        ({"pm_cost": -1}, "pm_cost must"),
        ({"seed": -1}, "seed must"),
        *(({"shape_prior": one}, "shape_prior must") for one in (2, (6, 1), (0, 3), (1, 2, 3))),
    ],
)
def test_a_bad_argument_is_named(change, message):
    with pytest.raises(InputError, match=message):
        fit_kijima(LOG, age_factor=1).scenarios(**{"number": 5, **SEAL, **change})
