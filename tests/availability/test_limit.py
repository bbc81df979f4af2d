import math
import runpy
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, special, stats

from repairlib import (
    AccuracyError,
    InputError,
    Notice,
    PMPolicy,
    Unit,
    limiting_availability,
    simulate_availability,
)
from repairlib.availability._exact import chain
from repairlib.compendium import published

#: A solver that shares no code with the library.
SECOND = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks/exact_accuracy.py"))
MODELS = [(2, "age"), (2, "uptime"), (1, "age"), (1, "uptime")]
SHAPES = [0.3, 0.7, 1, 1.5, 3, 20]
WORST = Unit(3, 1, 0.8, 0.15)


def within(tolerance, value):
    return pytest.approx(value, abs=tolerance, rel=0)


def age_replacement(shape, threshold, repair_time, pm_time):
    hazard = threshold**shape
    up = math.gamma(1 + 1 / shape) * special.gammainc(1 / shape, hazard)
    return up / (up - repair_time * math.expm1(-hazard) + pm_time * math.exp(-hazard))


@pytest.mark.parametrize(
    ("unit", "pm", "expected"),
    [
        (Unit(1.5, 1, 0.4, 0.05), None, 0.932194684324),
        (Unit(3.375, 1, 0.99, 0.1), None, 0.214714319409),
        (Unit(0.7, 1, 0.5, 0.1), None, 0.954418711193),
        (WORST, PMPolicy(0.798, 0.03), 0.8811807282),
        (WORST, PMPolicy(0.798, 0.03, "uptime"), 0.6593229220),
        (Unit(2.816, 1, 0.684, 0.097), PMPolicy(0.45678, 0.019), 0.9397267285),
    ],
)
def test_independently_computed_values_are_met(unit, pm, expected):
    assert limiting_availability(unit, pm) == within(1e-9 if pm else 1e-11, expected)


@pytest.mark.parametrize(("inputs", "results"), [("2.3", "2.5"), ("2.6", "2.7")])
def test_the_closed_form_meets_the_printed_simulations(inputs, results):
    cases = published(inputs)[["shape", "age_factor", "repair_time"]]
    found = [limiting_availability(Unit(scale=1, **row)) for _, row in cases.iterrows()]
    assert found == within(0.0002, published(results)["simulation"].tolist())


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("a", [1e-6, 0.3, 0.9, 0.999, 0.9999])
def test_the_product_summed_term_by_term_gives_the_same_limit(shape, a):
    log_powers = shape * math.log(a) * np.arange(1, 50 / (shape * -math.log(a)) + 2)
    ratios = np.log1p((1 - a) * np.exp(log_powers) / -np.expm1(log_powers))
    mtbf = (1 - a) * math.gamma(1 + 1 / shape) * math.exp(math.fsum(ratios))
    # Availability is most sensitive to the MTBF where it is one half.
    assert limiting_availability(Unit(shape, 1, a, mtbf)) == within(1e-10, 0.5)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kijima", [1, 2])
def test_perfect_repair_gives_the_renewal_formula(shape, kijima):
    life = stats.weibull_min(shape, scale=7).mean()
    assert limiting_availability(Unit(shape, 7, 0, 2, kijima)) == within(1e-12, life / (life + 2))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("kijima", "clock"), MODELS)
@pytest.mark.parametrize("threshold", [1e-4, 0.6, 1.1, 40])
def test_perfect_repair_with_pm_is_age_replacement(shape, kijima, clock, threshold):
    found = limiting_availability(Unit(shape, 1, 0, 0.2, kijima), PMPolicy(threshold, 0.05, clock))
    assert found == within(1e-10, age_replacement(shape, threshold, 0.2, 0.05))


@pytest.mark.parametrize("shape", [1.5, 3, 20])
@pytest.mark.parametrize(("kijima", "clock"), MODELS[:3])
def test_almost_perfect_repair_is_almost_age_replacement(shape, kijima, clock):
    found = limiting_availability(Unit(shape, 1, 1e-10, 0.2, kijima), PMPolicy(0.9, 0.05, clock))
    assert found == within(1e-8, age_replacement(shape, 0.9, 0.2, 0.05))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize("threshold", [0.01, 0.9, 1.3, 50])
@pytest.mark.parametrize("a", [1, 1 - 1e-13])
def test_minimal_repair_on_the_age_clock_is_periodic_replacement(shape, kijima, threshold, a):
    expected = threshold / (threshold + 0.2 * threshold**shape + 0.05)
    found = limiting_availability(Unit(shape, 1, a, 0.2, kijima), PMPolicy(threshold, 0.05))
    assert found == within(1e-8, expected)


@pytest.mark.parametrize("a", [0, 0.5, 0.9999, 1])
@pytest.mark.parametrize("kijima", [1, 2])
def test_at_shape_one_the_age_factor_does_not_matter(a, kijima):
    unit = Unit(1, 1, a, 0.2, kijima)
    assert limiting_availability(unit) == within(1e-12, 1 / 1.2)
    with_pm = limiting_availability(unit, PMPolicy(0.7, 0.05, "uptime"))
    assert with_pm == within(1e-10, age_replacement(1, 0.7, 0.2, 0.05))


@pytest.mark.parametrize("scale", [1e-3, 1e6])
@pytest.mark.parametrize(("clock", "expected"), [("age", 0.8811807282), ("uptime", 0.6593229220)])
def test_the_scale_may_be_tiny_or_huge(scale, clock, expected):
    unit, pm = Unit(3, scale, 0.8, 0.15 * scale), PMPolicy(0.798 * scale, 0.03 * scale, clock)
    assert limiting_availability(unit, pm) == within(1e-9, expected)


@pytest.mark.parametrize("clock", ["age", "uptime"])
@pytest.mark.parametrize("threshold", [1e4, 1e30, 1e300, math.inf])
@pytest.mark.parametrize(
    ("unit", "expected"),
    [(Unit(1.5, 1, 0.4, 0.05), 0.932194684324), (Unit(0.7, 1, 0.5, 0.1), 0.954418711193)],
)
def test_a_threshold_that_is_never_reached_is_no_pm(unit, expected, threshold, clock):
    assert limiting_availability(unit, PMPolicy(threshold, 0.03, clock)) == within(1e-10, expected)


@pytest.mark.parametrize("pm", [None, PMPolicy(0.01, 0.03, "uptime"), PMPolicy(5, 0.03, "uptime")])
@pytest.mark.parametrize(("a", "kijima"), [(1, 2), (1, 1), (0.5, 1), (1e-6, 1)])
def test_a_wearing_unit_whose_age_has_no_bound_has_a_limit_of_zero(a, kijima, pm):
    with pytest.warns(Notice, match="longer than any real machine") if pm else nullcontext():
        assert limiting_availability(Unit(1.01, 1, a, 0.1, kijima), pm) == 0


@pytest.mark.parametrize(("a", "kijima"), [(1, 2), (0.5, 1)])
def test_an_improving_unit_whose_age_has_no_bound_has_a_limit_of_one(a, kijima):
    assert limiting_availability(Unit(0.9, 1, a, 0.1, kijima)) == 1


def test_repairs_that_take_no_time_cost_nothing_however_many_they_are():
    assert limiting_availability(Unit(3, 1, 1, 0)) == 1
    assert limiting_availability(Unit(3, 1, 1, 0), PMPolicy(2, 0.5)) == within(1e-12, 0.8)


@pytest.mark.parametrize("threshold", [1e3, 1e5, 1e7])
def test_a_long_kijima_one_cycle_holds_hazard_over_age_factor_failures(threshold):
    # Each failure costs 1 / threshold, so A is τ / a over τ / a + τ / a, to within about 1 / H(τ).
    found = limiting_availability(Unit(3, 1, 0.5, threshold**-2, 1), PMPolicy(threshold, 0))
    assert found == within(1e-8, 0.5)


@pytest.mark.parametrize(("kijima", "clock"), MODELS)
def test_a_second_solver_agrees_on_random_cases(kijima, clock):
    random, errors = np.random.default_rng(7), []
    while len(errors) < 15:
        unit, pm = SECOND["random_case"](random, kijima, clock)
        if (reference := SECOND["settled_reference"](unit, pm)) is not None:
            errors.append(abs(limiting_availability(unit, pm) - reference))
    assert max(errors) < 1e-8


def test_two_meshes_that_disagree_give_an_error_and_no_number(monkeypatch):
    monkeypatch.setattr(chain, "_LEVELS", ((3, 0.5), (5, 0.5)))
    with pytest.raises(AccuracyError, match="could not be found to 1e-8.*simulate_availability"):
        limiting_availability(WORST, PMPolicy(0.798, 0.03, "uptime"))


@pytest.mark.parametrize(
    ("unit", "pm", "words"),
    [
        (Unit(1e-9, 1, 0.5, 0.1), None, "too small"),
        (Unit(2, 1, 1 - 2**-49, 0.1), PMPolicy(2**24, 0.1), "converges too slowly"),
    ],
)
def test_a_case_out_of_reach_is_refused_with_its_cause(unit, pm, words):
    with pytest.raises(AccuracyError, match=words):
        limiting_availability(unit, pm)


@pytest.mark.parametrize(("unit", "pm"), [((3, 1, 0.8, 0.15), None), (WORST, 0.798)])
def test_arguments_of_the_wrong_kind_are_named(unit, pm):
    with pytest.raises(InputError, match="Unit|PMPolicy"):
        limiting_availability(unit, pm)


@pytest.mark.parametrize(("clock", "expected"), [("age", 0.8811807282), ("uptime", 0.6593229220)])
def test_of_random_downtimes_only_the_means_matter(clock, expected):
    unit = replace(WORST, repair_time=stats.gamma(0.5, scale=0.3))
    pm = PMPolicy(0.798, stats.uniform(0, 0.06), clock)
    assert limiting_availability(unit, pm) == within(1e-9, expected)


@pytest.mark.parametrize("shape", [0.7, 1.5, 3])
@pytest.mark.parametrize("kijima", [1, 2])
def test_repairs_that_are_perfect_or_minimal_by_chance_give_a_thinned_renewal(shape, kijima):
    # Under Kijima II, perfect repairs come at 0.3 of the hazard. Under Kijima I, age piles up.
    life = math.gamma(1 + 1 / shape) * 0.3 ** (-1 / shape)
    expected = life / (life + 0.1 / 0.3) if kijima == 2 else float(shape < 1)
    unit = Unit(shape, 1, stats.bernoulli(0.7), 0.1, kijima)
    assert limiting_availability(unit) == within(1e-10, expected)


def test_repairs_that_are_perfect_or_minimal_by_chance_give_a_thinned_age_replacement():
    up = integrate.quad(lambda age: math.exp(-0.3 * age**3), 0, 1.2, epsabs=1e-13)[0]
    reaches = math.exp(-0.3 * 1.2**3)
    expected = up / (up + 0.1 * (1 - reaches) / 0.3 + 0.03 * reaches)
    unit = Unit(3, 1, stats.bernoulli(0.7), 0.1)
    assert limiting_availability(unit, PMPolicy(1.2, 0.03)) == within(1e-10, expected)


def test_a_uniform_age_factor_gives_a_gamma_law_of_hazard():
    # At shape 2 with a² uniform, Z = a² W is exponential, so W is gamma(2) and E[a] is 2/3.
    mtbf = math.gamma(2.5) / 3
    unit = Unit(2, 1, stats.powerlaw(2), 0.1)
    assert limiting_availability(unit) == within(1e-10, mtbf / (mtbf + 0.1))


@pytest.mark.parametrize(("kijima", "clock"), MODELS[:3])
def test_a_second_solver_agrees_for_a_continuous_age_factor(kijima, clock):
    points, weights = np.polynomial.legendre.leggauss(12)
    factors = list(zip(0.55 + 0.25 * points, weights / 2, strict=True))
    unit, pm = Unit(3, 1, stats.uniform(0.3, 0.5), 0.15, kijima), PMPolicy(0.8, 0.03, clock)
    expected, _ = SECOND["second_method"](unit, pm, size=60, factors=factors)
    assert limiting_availability(unit, pm) == within(1e-8, expected)


@pytest.mark.parametrize(("kijima", "clock"), MODELS[:3])
def test_simulation_agrees_when_everything_is_random(kijima, clock):
    unit = Unit(2.5, 1, stats.beta(0.8, 0.6), stats.lognorm(0.8, scale=0.1), kijima)
    pm = PMPolicy(0.9, stats.expon(scale=0.04), clock)
    curve = simulate_availability(unit, pm, points=5000, replications=10_000, seed=1)
    assert limiting_availability(unit, pm) == within(0.0005, curve.steady_state().availability)
