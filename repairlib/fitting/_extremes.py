"""The least and greatest values of some dear functions, over many candidate points.

A few points spread over the candidates are evaluated. An interpolant through them proposes the
next, until it proposes nothing new.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.interpolate import RBFInterpolator

from repairlib.fitting.rows import Floats

_ROUNDS = 4


def probe(points: Floats, evaluate: Callable[[int], Sequence[float] | None]) -> None:
    """Call ``evaluate`` once for each row that may hold an extreme. None means no value there."""
    # Coordinates in which the points are about as far apart in every direction.
    centred = points - points.mean(axis=0)
    axes, sizes, _ = np.linalg.svd(centred / np.maximum(centred.std(axis=0), 1e-9), False)
    places = axes[:, sizes > 1e-4 * sizes[0]]
    values: dict[int, Sequence[float] | None] = {}
    proposed = _spread(places, 4 * places.shape[1] + 2)
    for _ in range(_ROUNDS + 1):
        values |= {row: evaluate(row) for row in proposed if row not in values}
        known = {row: value for row, value in values.items() if value is not None}
        if len(values) == len(points):
            return
        try:
            surrogate = RBFInterpolator(places[list(known)], _tamed(np.array([*known.values()])))
        except (ValueError, np.linalg.LinAlgError):  # Too few have values: try others.
            proposed = _spread(places, 2 * len(values))
            continue
        guesses = surrogate(places)
        guesses = guesses[:, np.ptp(guesses, axis=0) > 1e-9]
        proposed = {*guesses.argmin(axis=0).tolist(), *guesses.argmax(axis=0).tolist()}


def _spread(places: Floats, count: int) -> set[int]:
    """Choose each row as far as can be from those before it."""
    chosen, gaps = set(), np.linalg.norm(places, axis=1) + 1e9
    for _ in range(count):
        chosen.add(row := int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(places - places[row], axis=1))
    return chosen


def _tamed(values: Floats) -> Floats:
    """Keep each column's order, but draw in its wild and infinite values."""
    if values.ndim < 2:
        raise ValueError
    values = np.clip(values, -1e100, 1e100)
    centred = values - np.quantile(values, 0.25, axis=0, method="lower")
    size = np.quantile(np.abs(centred), 0.5, axis=0, method="lower")
    return np.asarray(np.minimum(np.arcsinh(centred / np.maximum(3 * size, 1e-100)), 4))
