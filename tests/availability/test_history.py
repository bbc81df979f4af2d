import numpy as np
import pytest
from scipy import stats

import repairlib as rl
from repairlib.availability.history import history


@pytest.mark.parametrize(
    ("kijima", "pm"),
    [
        (2, None),
        (2, rl.PMPolicy(1.4, 0.06)),
        (2, rl.PMPolicy(1.0, 0.06, clock="uptime")),
        (1, rl.PMPolicy(2.4, 0.06)),
    ],
)
def test_the_share_of_time_up_is_the_exact_limit(kijima, pm):
    unit = rl.Unit(shape=3, scale=2, age_factor=0.6, repair_time=0.3, kijima=kijima)
    stories = [history(unit, pm, horizon=2000, seed=seed) for seed in range(20)]
    shares = [1 - (one.restarted - one.stopped).sum() / one.restarted[-1] for one in stories]
    assert np.mean(shares) == pytest.approx(
        rl.limiting_availability(unit, pm), abs=4 * stats.sem(shares)
    )


def test_kijima_one_keeps_a_share_of_all_the_running_time():
    story = history(rl.Unit(2, 1, 0.3, 0.1, kijima=1), horizon=10, seed=1)
    running = story.restarted - 0.1 * np.arange(1, len(story.restarted) + 1)
    assert story.age_after == pytest.approx(0.3 * running)


def test_a_failure_after_the_horizon_is_not_counted():
    assert history(rl.Unit(20, 1, 0, 0), horizon=0.01, seed=1).failures == 0


def test_a_history_too_long_to_draw_is_refused():
    with pytest.raises(rl.InputError, match="Shorten the horizon"):
        history(rl.Unit(3, 1, 1, 0), horizon=1000, seed=1)


def test_a_random_repair_time_is_refused():
    with pytest.raises(rl.InputError, match="Give numbers"):
        history(rl.Unit(3, 1, 0.5, stats.expon()), horizon=1, seed=1)
