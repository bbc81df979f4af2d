"""The rules, by hand, and the solvers that cannot call them."""

import math
from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy import stats

import repairlib as rl
from repairlib import ageing
from repairlib.availability.history import history
from repairlib.availability.limit import event_rates


def test_the_hazard_is_that_of_a_weibull_life():
    life = stats.weibull_min(2.5, scale=7)
    assert ageing.cumulative_hazard(3, 2.5, 7) == pytest.approx(-life.logsf(3))
    assert ageing.spell_hazard(3, 2, 2.5, 7) == pytest.approx(math.log(life.sf(3) / life.sf(5)))
    assert ageing.spell_length(3, math.log(life.sf(3) / life.sf(5)), 2.5, 7) == pytest.approx(2)


def test_maintenance_leaves_a_share_of_the_age():
    assert [ageing.after_repair(10, 4, 0.5, kijima) for kijima in (1, 2)] == [12, 7]
    assert ageing.after_pm(10, 4, 0.25) == 3.5


def test_each_clock_has_its_reading_and_a_late_unit_is_due_now():
    waits = {name: ageing.until_pm(3, 1, 5, code) for code, name in enumerate(ageing.CLOCKS)}
    assert waits == {"age": 2, "uptime": 5, "periodic": 4}
    assert ageing.until_pm(np.array([4, 9]), 0, 5, ageing.AGE).tolist() == [1, 0]


@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize("clock", ageing.CLOCKS)
@pytest.mark.parametrize("b", [0, 0.4])
def test_the_exact_solvers_count_the_events_that_the_rules_make(kijima, clock, b):
    shape = 0.7 if (kijima, clock) == (1, "uptime") else 2.5  # Otherwise that never settles.
    unit, pm = rl.Unit(shape, 1, 0.6, 0, kijima), rl.PMPolicy(0.9, 0, clock, b)
    story = history(unit, pm, horizon=15_000, seed=1)
    for rate, happened in zip(event_rates(unit, pm), [story.failed, ~story.failed], strict=True):
        counts = np.histogram(story.stopped[happened], 50, (0, 15_000))[0] / 300
        assert counts.mean() == pytest.approx(rate, abs=4.5 * counts.std() / math.sqrt(50) + 1e-4)


@pytest.mark.parametrize("shape", [0.01, 0.8, 3, 40])
@pytest.mark.parametrize(
    "age, spell", [(0, 0), (0, 2), (2, 0), (1e-40, 1), (1, 1), (1, 3), (3, 1), (50, 1e-13)]
)
def test_the_hazard_of_a_spell_keeps_its_digits_at_any_age(age, spell, shape):
    with localcontext(prec=80):
        v, x, power = Decimal(age), Decimal(spell), Decimal(shape)
        exact = ((v + x) / 7) ** power - (v / 7) ** power
    found = ageing.spell_hazard(age, spell, shape, 7)
    assert found == pytest.approx(float(exact), rel=1e-13, abs=0)


@pytest.mark.parametrize("kijima, left", [(1, 12), (2, 7)])
def test_a_repair_acts_on_the_whole_spell_however_it_was_cut_up(kijima, left):
    state = ageing.run(ageing.run(ageing.State(10, 0), 3), 1)
    assert ageing.virtual_age(state) == 14
    assert ageing.repair(state, 0.5, kijima) == (left, 0)
    assert ageing.maintain(state, 0.25) == (3.5, 0)
