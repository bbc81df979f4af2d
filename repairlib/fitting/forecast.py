"""The failures to come, with the doubt about the parameters carried along."""

import math
from dataclasses import dataclass, replace

import numpy as np

from repairlib import ageing
from repairlib._jit import kernel
from repairlib._progress import progress
from repairlib.errors import InputError
from repairlib.fitting._estimate import Estimate
from repairlib.fitting._region import Region
from repairlib.fitting.rows import Floats, Integers

_FUTURES, _FEWEST_FUTURES = 4000, 100
_WORK = 10**7  # Spells to simulate, where that leaves enough futures.
MOST_SPELLS = 5 * 10**6  # In one future.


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
        The prediction interval of their number. It covers both chance and the doubt about the
        parameters. ``high`` is ``inf`` if plausible parameters give failures past counting.
    """

    horizon: float
    expected: float
    low: float
    high: float


def forecast(fit: Estimate, region: Region, horizon: float, level: float) -> Forecast:
    random = np.random.default_rng(0)
    counts = np.array(fit.log._counts)

    def futures(model: Estimate, shapes_and_scales: Floats, most: float) -> Floats:
        ages, repair = model._present_ages(), (model.age_factor, model.kijima)
        return _futures(random, ages, counts, shapes_and_scales, *repair, horizon, most)

    best = np.array([[fit.shape, math.log(fit.scale)]])
    spells = (
        counts.sum() + futures(fit, best, MOST_SPELLS)[0]
        if counts.sum() <= MOST_SPELLS
        else math.inf
    )
    if spells > MOST_SPELLS:
        raise InputError(
            f"A forecast may hold {MOST_SPELLS:,} systems and failures together, and this one has "
            "more. Give a shorter time, in the log's unit, or fit a sample of the systems."
        )
    runs = int(min(max(_WORK / 20 / spells, 2), 50_000))
    expected = float(futures(fit, best.repeat(runs, axis=0), math.inf).mean())

    number = int(min(max(_WORK / spells, _FEWEST_FUTURES), _FUTURES))
    most, found = 30 * spells + 1000, []
    with progress("forecast", number) as bar:
        for points in region.draws(number, random):
            model = replace(fit, age_factor=points[0, 2], pm_age_factor=points[0, 3])
            for batch in np.array_split(points, math.ceil(len(points) * spells / _WORK)):
                found.append(futures(model, batch[:, :2].copy(), most))
                bar.update(len(batch))
    failures, tail = np.concatenate(found), (1 - level) / 2
    if number * tail < 20 and np.isfinite(failures).all():  # Few futures, each of many failures.
        mean, spread = np.log1p(failures).mean(), region.score * np.log1p(failures).std(ddof=1)
        low, high = np.floor(max(np.expm1(mean - spread), 0)), np.ceil(np.expm1(mean + spread))
    else:
        low, high = np.quantile(failures, [tail, 1 - tail], method="inverted_cdf")
    return Forecast(horizon, expected, float(low), float(high))


@kernel
def _futures(
    random: np.random.Generator,
    ages: Floats,
    counts: Integers,
    shapes_and_scales: Floats,
    age_factor: float,
    kijima: int,
    horizon: float,
    most: float,
) -> Floats:
    """Count the failures in one future for each shape and log(scale). Past ``most`` is ``inf``."""
    failures = np.zeros(len(shapes_and_scales))
    for k in range(len(failures)):
        shape, scale = shapes_and_scales[k, 0], math.exp(min(shapes_and_scales[k, 1], 600))
        for system in range(len(ages)):
            for _ in range(counts[system]):
                age, left = ages[system], horizon
                while failures[k] <= most:
                    spell = ageing.spell_length(age, random.standard_exponential(), shape, scale)
                    if spell >= left:
                        break
                    age, left = ageing.after_repair(age, spell, age_factor, kijima), left - spell
                    failures[k] += 1
        failures[k] = failures[k] if failures[k] <= most else math.inf
    return failures
