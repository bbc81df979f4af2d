"""The grids on which the curve A(t) is computed, and how an event is placed on them.

``point_availability`` finds the expected counts of `eq-exact-curve` by following probability over
evenly spaced times, and over the ages of an `AgeGrid`. An event seldom falls on a node. It is
shared among its four neighbours with the weights of cubic interpolation, which keeps its
probability and its first three moments. Ages and times are in units of the Weibull scale.
"""

import math
from typing import NamedTuple

import numpy as np

from repairlib._arrays import Floats, Integers
from repairlib.availability._exact.curve_model import LAST_HAZARD, CurveModel


class Stencil(NamedTuple):
    """For each point, a row with its four nearest nodes, and a row with their weights."""

    nodes: Integers
    weights: Floats


def cubic_stencil(points: Floats, size: int = 2**62) -> Stencil:
    """Return the weights of cubic Lagrange interpolation on the nodes 0, 1, ..., size - 1."""
    first = np.clip(np.floor(points).astype(np.intp) - 1, 0, size - 4)
    x = points - first
    left, right = x * (x - 1), (x - 2) * (x - 3)
    weights = [(1 - x) * right / 6, x * right / 2, (3 - x) * left / 2, (x - 2) * left / 6]
    return Stencil(first[:, None] + np.arange(4), np.stack(weights, axis=1))


class AgeGrid:
    """The ages that a repair can leave: close together near 0, and in equal ratios when old.

    They are equally spaced in ln(1 + (v / knee)^power). The power is that of the hazard at a shape
    below 1, where it is steep at 0. Twice the ``resolution`` gives twice the nodes.
    """

    def __init__(self, model: CurveModel, resolution: float) -> None:
        self._power, self._knee = min(model.shape, 1), min(model.threshold, model.horizon, 1)
        oldest = max(_oldest_age(model), 1e-9 * self._knee)  # Perfect repair needs a grid too.
        extent = math.log1p((oldest / self._knee) ** self._power)
        # A tuning choice: more cells where H rises faster. The error is measured afterwards.
        cells = math.ceil(resolution * (0.25 + 0.5 * extent * max(model.shape * self._knee, 1.5)))
        self._spacing, self.size = extent / cells, cells + 1
        self.ages = self._knee * np.expm1(self._spacing * np.arange(self.size)) ** (1 / self._power)

    def stencil(self, ages: Floats) -> Stencil:
        points = np.log1p((ages / self._knee) ** self._power) / self._spacing
        return cubic_stencil(np.minimum(points, self.size - 1), self.size)


def _oldest_age(model: CurveModel) -> float:
    """Return an age that a repair within the horizon hardly ever exceeds."""
    shape, a, threshold = model.shape, model.age_factor, model.threshold
    # Each failure adds a standard exponential variate to H (`eq-simulation-cycle`). No more
    # failures than this fit the horizon, and Kijima II remembers only about 1 / (1 - a^β).
    failures = model.horizon / model.repair_time + 1 if model.repair_time > 0 else math.inf
    if model.kijima == 2 and a < 1:
        failures = min(failures, 1 / -math.expm1(shape * np.log(a)))
    # Their sum has that mean and that variance. Add six standard deviations, and one long run.
    hazard = failures + 6 * math.sqrt(failures) + LAST_HAZARD + model.age_after_pm**shape
    oldest_at_failure = float(np.float64(hazard) ** (1 / shape))  # NumPy overflows to inf.
    if model.age_clock:
        oldest_at_failure = min(oldest_at_failure, threshold)

    # A repair leaves at most the share a of all the running time so far.
    oldest = min(model.age_after_pm + a * model.horizon, oldest_at_failure)
    if model.kijima == 2:
        oldest = min(oldest, a * oldest_at_failure)
        if not model.age_clock and 0 < a < 1:
            oldest = min(oldest, threshold * a / (1 - a))  # Solves v = a (v + τ).
    return oldest
