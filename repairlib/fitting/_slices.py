"""Shapes and scales at given distances from the best, with the age factors fixed.

There the log-likelihood is a sum of two parts: its profile in the shape, and r (1 + y - e^y),
where the model expects e^y times the r failures seen. So each part can take its own distance.
"""

import math

import numpy as np

from repairlib._jit import kernel
from repairlib.fitting._likelihood import (
    MAX_SHAPE,
    MIN_SHAPE,
    Held,
    Point,
    Spells,
    evaluate,
    set_ages,
)
from repairlib.fitting.rows import Floats


@kernel
def slice_points(
    spells: Spells, held: Held, centre: Point, scores: Floats, is_ellipse: bool
) -> Floats:
    """Return four parameters for each column of scores, which are signed roots of the deviance."""
    points = np.empty((scores.shape[1], 4))
    ages = (0.0, 0.0) if is_ellipse else set_ages(spells, centre.age_factor, centre.pm_age_factor)
    lowest, highest = math.log(MIN_SHAPE / centre.shape), math.log(MAX_SHAPE / centre.shape)
    for k in range(len(points)):
        score = scores[0, k]
        offset = min(max(score * centre.width, lowest), highest)  # Of log(shape).
        shape, log_scale = centre.shape * math.exp(offset), centre.log_scale + centre.drift * offset
        for _ in range(0 if is_ellipse or abs(offset) < 1e-6 else 20):
            shape = centre.shape * math.exp(offset)
            value, log_scale, slope, _, _ = evaluate(spells, ages, shape, held.log_scale)
            distance = math.sqrt(2 * max(centre.value - value, 1e-30))
            moved = offset + (distance - abs(score)) * distance / slope  # Newton's step.
            moved = min(max(moved if moved * offset > 0 else offset / 2, lowest), highest)
            if abs(moved - offset) < 1e-7:
                break
            offset = moved
        if math.isnan(held.log_scale):
            log_scale -= _log_excess(scores[1, k] / math.sqrt(spells.failures)) / shape
        points[k, 0], points[k, 1] = shape, log_scale
        points[k, 2], points[k, 3] = centre.age_factor, centre.pm_age_factor
    return points


@kernel
def _log_excess(score: float) -> float:
    """Solve e^y - 1 - y = score² / 2, for the y with the sign of the score."""
    y = score
    for _ in range(20 if abs(score) > 1e-6 else 0):
        y -= (math.expm1(y) - y - score**2 / 2) / math.expm1(y)
    return y
