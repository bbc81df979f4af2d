"""A prediction interval for the failures to come, by Monte Carlo simulation.

A future is one simulated continuation of every system. The expected number of failures is the mean
over futures under the estimates. For the interval, each future has parameters of its own, drawn
from the confidence region, so that it covers both chance and the uncertainty of the fit. Under
minimal repair the mean has a formula, `eq-counting-forecast`. Other repairs leave none.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from repairlib import ageing
from repairlib._arrays import Floats, Integers
from repairlib._jit import kernel
from repairlib._progress import progress
from repairlib.errors import InputError
from repairlib.fitting._likelihood import AGE_FACTOR, LOG_SCALE, PM_AGE_FACTOR, SHAPE
from repairlib.fitting._region import Region
from repairlib.fitting.estimate import Estimate

#: The most runs in one future. There is one for each system and one for each failure.
MOST_RUNS = 5 * 10**6
# The number of futures is a budget of runs, divided by those in one future, within limits.
# For the mean, half a million runs give an error of a few parts in a thousand.
_RUNS_FOR_MEAN, _FUTURES_FOR_MEAN = 5 * 10**5, (2, 50_000)
_RUNS_FOR_INTERVAL, _FUTURES_FOR_INTERVAL = 10**7, (100, 4_000)


@dataclass(frozen=True)
class Forecast:
    """The failures of all systems together. :meth:`KijimaFit.forecast` makes one.

    Attributes
    ----------
    horizon
        The time that each system runs, from its last row, with repairs but no PM.
    expected
        The mean number of failures under the fitted parameters.
    low, high
        The prediction interval of their number. It covers both chance and the uncertainty of the
        parameters. ``high`` is ``inf`` if plausible parameters give failures past counting.
    """

    horizon: float
    expected: float
    low: float
    high: float


def forecast(fit: Estimate, region: Region, horizon: float, level: float) -> Forecast:
    random = np.random.default_rng(0)  # The same log always gives the same forecast.
    quantities = np.array(fit.log.quantities)

    def simulate(model: Estimate, points: Floats, most: float) -> Floats:
        present = model.ages().present
        return _count_failures(
            random, present, quantities, points, model.age_factor, model.kijima, horizon, most
        )

    # One trial future shows how much work a future is.
    estimates = np.array([[fit.shape, math.log(fit.scale)]])
    runs = float(quantities.sum())
    if runs <= MOST_RUNS:
        runs += simulate(fit, estimates, float(MOST_RUNS))[0]
    if runs > MOST_RUNS:
        raise InputError(
            f"A forecast may hold {MOST_RUNS:,} systems and failures together, and this one has "
            "more. Give a shorter time, in the log's unit, or fit a sample of the systems."
        )

    futures = int(np.clip(_RUNS_FOR_MEAN / runs, *_FUTURES_FOR_MEAN))
    expected = float(simulate(fit, estimates.repeat(futures, axis=0), math.inf).mean())

    futures = int(np.clip(_RUNS_FOR_INTERVAL / runs, *_FUTURES_FOR_INTERVAL))
    past_counting = 30 * runs + 1000  # An extreme draw could otherwise run for ever.
    failures = []
    with progress("forecast", futures) as bar:
        for points in region.draws(futures, random):
            age_factor, pm_age_factor = points[0, [AGE_FACTOR, PM_AGE_FACTOR]]
            model = replace(fit, age_factor=age_factor, pm_age_factor=pm_age_factor)
            batches = math.ceil(len(points) * runs / _RUNS_FOR_INTERVAL)
            for batch in np.array_split(points, batches):  # Python hears Ctrl-C between them.
                failures.append(simulate(model, batch, past_counting))
                bar.update(len(batch))
    low, high = _interval(np.concatenate(failures), level, region.normal_quantile)
    return Forecast(horizon, expected, low, high)


def _interval(failures: Floats, level: float, normal_quantile: float) -> tuple[float, float]:
    """Return the sample quantiles, if at least 20 futures lie beyond each.

    Otherwise they would be noisy. Futures are few because each has very many failures, and then
    a log-normal distribution fits their number well.
    """
    tail = (1 - level) / 2
    if len(failures) * tail >= 20 or np.isinf(failures).any():
        low, high = np.quantile(failures, [tail, 1 - tail], method="inverted_cdf")
        return float(low), float(high)
    logs = np.log1p(failures)
    half_width = normal_quantile * logs.std(ddof=1)
    low, high = np.expm1([logs.mean() - half_width, logs.mean() + half_width])
    return float(np.floor(max(low, 0))), float(np.ceil(high))


@kernel
def _count_failures(
    random: np.random.Generator,
    present: ageing.State,
    quantities: Integers,
    points: Floats,
    age_factor: float,
    kijima: int,
    horizon: float,
    most: float,
) -> Floats:
    """Simulate one future for the shape and scale in each row. A count past ``most`` is ``inf``."""
    failures = np.zeros(len(points))
    for k in range(len(points)):
        shape, scale = points[k, SHAPE], math.exp(min(points[k, LOG_SCALE], 600))  # Stays finite.
        for system, quantity in enumerate(quantities):
            for _ in range(quantity):
                state = ageing.State(present.start_age[system], present.running[system])
                time_left = horizon
                while failures[k] <= most:
                    age, variate = ageing.virtual_age(state), random.standard_exponential()
                    length = ageing.spell_length(age, variate, shape, scale)  # `eq-lifetimes-draw`
                    if length >= time_left:
                        break
                    state = ageing.repair(ageing.run(state, length), age_factor, kijima)
                    time_left -= length
                    failures[k] += 1
        if failures[k] > most:
            failures[k] = math.inf
    return failures
