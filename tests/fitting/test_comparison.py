import pytest

from repairlib import Unit, fit_kijima
from repairlib.fitting.simulation import simulate_log
from repairlib.fitting.words import ranking

UNIT = Unit(3, 1, 0.3, 0)
LOG = simulate_log(UNIT, systems=10, until=4, pm_every=1.5, pm_age_factor=0.5, seed=1)


@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize("age_factor", [None, 0, 0.5, 1])
@pytest.mark.parametrize("pm_age_factor", [0, 1])
def test_the_ranking_shows_each_distinct_model_once(kijima, age_factor, pm_age_factor):
    fit = fit_kijima(LOG, kijima=kijima, age_factor=age_factor, pm_age_factor=pm_age_factor)
    comparison = fit.compare()
    _, *rows = ranking(fit, comparison)
    shown = comparison.aic[[row[0] for row in rows]].round(6)
    assert shown.is_unique and set(shown) == set(comparison.aic.round(6))
    assert {"renewal", "minimal repair"} <= set(shown.index)
