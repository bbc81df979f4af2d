import numpy as np
import pytest
from scipy import stats

from repairlib._vectormath import power, subtract_log
from repairlib.availability._simulator.streams import stream, uniforms

EPSILON = np.finfo(float).eps
GENERATOR = np.random.default_rng(1)
# Every magnitude, the neighbours of 1, and both sides of the seam at √2.
NUMBERS = np.concatenate(
    [
        2 ** GENERATOR.uniform(-1022, 1023, 100_000),
        GENERATOR.uniform(0.5, 2, 100_000),
        1 + EPSILON * np.arange(-50, 50),
        np.sqrt(2) + EPSILON * np.arange(-50, 50),
        2.0 ** np.arange(-1022, 1024),
    ]
)


def raised(x, exponent):
    x = np.array(x, dtype=float)
    out = np.empty_like(x)
    power(x, float(exponent), out, len(x))
    return out


def test_the_logarithm_is_numpys_to_a_few_rounding_errors():
    totals = np.zeros_like(NUMBERS)
    subtract_log(totals, NUMBERS, len(NUMBERS))
    np.testing.assert_allclose(-totals, np.log(NUMBERS), rtol=4 * EPSILON, atol=0)


def test_the_exponential_is_numpys_to_a_few_rounding_errors():
    exponents = np.r_[GENERATOR.uniform(0, 1, 2000), GENERATOR.uniform(1, 1020, 2000), 0.5, 1, 1.5]
    # The logarithms of 2 and of ½ are exact, so only the exponential can err.
    found = np.array([raised([2, 0.5], exponent) for exponent in exponents])
    np.testing.assert_allclose(found, np.exp2(np.outer(exponents, [1, -1])), rtol=3 * EPSILON)


@pytest.mark.parametrize("exponent", [0.05, 1 / 3, 2 / 3, 1, 2, 20])
def test_a_power_is_numpys_but_for_the_rounding_of_its_logarithm(exponent):
    x = NUMBERS[np.abs(exponent * np.log2(NUMBERS)) < 1020]
    error = np.abs(raised(x, exponent) / x**exponent - 1)
    assert (error <= 3 * EPSILON * (1 + np.abs(exponent * np.log(x)))).all()


def test_powers_beyond_floating_point_become_zero_or_stay_finite():
    assert raised([0, 1e-310, 1e-100], 20).tolist() == [0, 0, 0]
    assert raised([0], 0.05).tolist() == [0]
    assert 1e307 < raised([1e100], 20)[0] < np.inf


def test_streams_are_uniform_and_independent_of_their_past_and_their_neighbours():
    streams = np.array([stream(np.uint64(1), number) for number in range(512)], np.uint64)
    draws = np.empty((400, 512))
    for row in draws:
        uniforms(streams, row, 512)
    assert draws.min() > 0 and draws.max() < 1 and len(np.unique(draws)) == draws.size
    assert stats.kstest(draws.ravel(), "uniform").pvalue > 0.001
    for one, other in [(draws[1:], draws[:-1]), (draws[:, 1:], draws[:, :-1])]:
        cells = np.histogram2d(one.ravel(), other.ravel(), 20, [(0, 1), (0, 1)])[0]
        assert stats.chisquare(cells.ravel()).pvalue > 0.001
