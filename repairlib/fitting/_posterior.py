"""Independent draws from the posterior distribution of a model whose age factor is held.

The prior has three independent parts: the shape β is log-normal, the PM age factor b is uniform
on [0, 1], and the logarithm of the rate λ = η^-β is flat, so that no unit of time is favoured.

In terms of the rate, the likelihood of equation `eq-log-weibull` is proportional to
λ^r exp(-λ S), where S depends on β and b. Two things follow.

1. Given β and b, λ S has the gamma distribution with shape r.
2. Integrating λ out leaves a factor S^-r, just as putting in the best scale (`eq-log-scale`) does.
   So the posterior density of β and b is their profile likelihood times their prior.

That density has at most two variables, so it is tabulated on a grid (a grid approximation), and
no Markov chain is needed. A parameter that is held keeps its value.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from repairlib._arrays import Floats
from repairlib._jit import kernel
from repairlib._progress import progress
from repairlib.fitting._likelihood import (
    IMPOSSIBLE,
    LOG_HUGE,
    MAX_SHAPE,
    MIN_SHAPE,
    Runs,
    log_likelihood,
    runs_of,
    set_ages,
)
from repairlib.fitting.estimate import Estimate

_CELLS = 48  # Along each axis. In the end a cell is about a quarter of a standard deviation.
_DEPTH = 12.0  # A log density this far below the greatest is negligible: 4.9 standard deviations.


class Draw(NamedTuple):
    shape: float
    scale: float
    pm_age_factor: float


class _Axis(NamedTuple):
    """A range that is cut into equal cells. That of a held parameter is one cell of no width."""

    low: float
    high: float

    @property
    def cells(self) -> int:
        return _CELLS if self.high > self.low else 1

    def at(self, position: Floats) -> Floats:
        """Turn a position, counted in cells from the low end, into a value."""
        return self.low + position * (self.high - self.low) / self.cells

    def midpoints(self) -> Floats:
        return self.at(np.arange(self.cells, dtype=float) + 0.5)

    def narrowed_to(self, values: Floats) -> "_Axis":
        """Keep the cells with these midpoints, and one more on each side."""
        margin = 1.5 * (self.high - self.low) / self.cells
        return _Axis(max(values.min() - margin, self.low), min(values.max() + margin, self.high))

    def is_much_shorter_than(self, other: "_Axis") -> bool:
        return self.high - self.low < 2 / 3 * (other.high - other.low)


class _Table(NamedTuple):
    log_shapes: _Axis
    pm_age_factors: _Axis
    log_density: Floats  # A row for each cell of b, and a column for each of ln β. The top is 0.


def draw_posterior(
    fit: Estimate, number: int, shape_prior: tuple[float, float], random: np.random.Generator
) -> list[Draw]:
    """Draw parameters. The prior has 95% of its shapes between the two of ``shape_prior``."""
    runs, held = runs_of(fit.log, fit.kijima), fit.held_values
    with progress("scenarios") as bar:
        table = _tabulate(fit, runs, shape_prior, bar.update)
        # Choose cells by their probabilities, and then a uniform point within each.
        weights = np.exp(table.log_density)
        cells = random.choice(weights.size, size=number, p=weights.ravel() / weights.sum())
        rows, columns = np.unravel_index(cells, weights.shape)
        pm_age_factors = table.pm_age_factors.at(rows + random.random(number))
        shapes = np.exp(table.log_shapes.at(columns + random.random(number)))
        if "shape" in fit.held:
            shapes[:] = fit.shape  # To the last digit, which its logarithm has lost.

        draws = []
        for shape, pm_age_factor in zip(shapes.tolist(), pm_age_factors.tolist(), strict=True):
            bar.update()
            scale = fit.scale
            if "scale" not in fit.held:
                _, (best_log_scale,) = _along_shapes(
                    runs, held.age_factor, pm_age_factor, np.array([shape]), held.log_scale
                )
                # The best scale has λ S = r. In its place goes a gamma variate.
                ratio = random.gamma(runs.failures) / runs.failures
                log_scale = best_log_scale - math.log(ratio) / shape
                scale = math.exp(min(max(log_scale, -LOG_HUGE), LOG_HUGE))
            draws.append(Draw(shape, scale, pm_age_factor))
    return draws


def _tabulate(
    fit: Estimate, runs: Runs, shape_prior: tuple[float, float], on_progress: Callable[[], object]
) -> _Table:
    """Begin with every possible value, and narrow the grid until the posterior fills it."""
    low, high = np.log(shape_prior)
    prior_mean, prior_deviation = (low + high) / 2, (high - low) / (2 * ndtri(0.975))
    log_shape, held = math.log(fit.shape), fit.held_values
    log_shapes = _Axis(math.log(MIN_SHAPE), math.log(MAX_SHAPE))
    if "shape" in fit.held:
        log_shapes = _Axis(log_shape, log_shape)
    factors = _Axis(0.0, 1.0) if fit.fits_pm else _Axis(fit.pm_age_factor, fit.pm_age_factor)

    while True:
        shapes, rows = np.exp(log_shapes.midpoints()), []
        for pm_age_factor in factors.midpoints():
            on_progress()
            values, _ = _along_shapes(runs, held.age_factor, pm_age_factor, shapes, held.log_scale)
            rows.append(values)
        log_prior = -(((log_shapes.midpoints() - prior_mean) / prior_deviation) ** 2) / 2
        log_density = np.array(rows) + log_prior
        log_density -= log_density.max()

        # A grid that is still too coarse can step over a narrow peak, so keep the estimates in it.
        matters = log_density > -_DEPTH
        next_log_shapes = log_shapes.narrowed_to(
            np.append(log_shapes.midpoints()[matters.any(axis=0)], log_shape)
        )
        next_factors = factors.narrowed_to(
            np.append(factors.midpoints()[matters.any(axis=1)], fit.pm_age_factor)
        )
        if not (
            next_log_shapes.is_much_shorter_than(log_shapes)
            or next_factors.is_much_shorter_than(factors)
        ):
            return _Table(log_shapes, factors, log_density)
        log_shapes, factors = next_log_shapes, next_factors


@kernel
def _along_shapes(
    runs: Runs, age_factor: float, pm_age_factor: float, shapes: Floats, log_scale: float
) -> tuple[Floats, Floats]:
    """Return the log-likelihood and ln η at each shape. A ``log_scale`` of NaN takes the best."""
    ages = set_ages(runs, age_factor, pm_age_factor)
    values, log_scales = np.empty(len(shapes)), np.empty(len(shapes))
    for k, shape in enumerate(shapes):
        here = log_likelihood(runs, ages, shape, log_scale)
        values[k] = here.value if math.isfinite(here.value) else IMPOSSIBLE
        log_scales[k] = here.log_scale
    return values, log_scales
