import numpy as np
import pytest
from scipy import stats

from repairlib.availability._simulator.quantiles import draw, tabulate
from repairlib.availability._simulator.streams import uniforms

LAWS = {
    "exponential": stats.expon(scale=1e5),
    "lognormal": stats.lognorm(2, scale=1e-3),
    "gamma with a pole": stats.gamma(0.2),
    "beta with two poles": stats.beta(0.3, 0.3),
    "uniform": stats.uniform(2, 3),
    "pareto": stats.pareto(2),
    "poisson": stats.poisson(3),
    "rare and long": stats.rv_discrete(values=([1, 10_000], [1 - 1e-4, 1e-4]))(),
    "histogram with a hole": stats.rv_histogram(([1, 0, 3], [0, 1, 2, 3]))(),
}


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_the_table_keeps_the_mean_of_its_distribution(law):
    table = tabulate("repair_time", law)
    assert np.trapezoid(table.values, table.levels) == pytest.approx(law.mean(), rel=2e-5)


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_draws_are_scipys_quantiles_of_the_same_uniforms(law):
    count = 20_000
    streams = np.random.default_rng(1).integers(2**63, size=count, dtype=np.uint64)
    levels, drawn = np.empty((2, count))
    uniforms(streams.copy(), levels, count)
    draw(tabulate("repair_time", law), streams, drawn, count)
    assert np.abs(drawn - law.ppf(levels)).mean() < 2e-5 * law.mean()
    low, high = law.support()
    assert low <= drawn.min() and drawn.max() <= high
