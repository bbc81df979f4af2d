"""The least and greatest values of some expensive functions, over many candidate points.

The boundary of a confidence region has up to two thousand candidates, and each evaluation solves
for an optimal PM policy. So this is surrogate optimisation. A few candidates that are far apart
are evaluated, and a radial basis function is interpolated through the results. The candidates at
which that surrogate is least or greatest are evaluated next, and so on for a few rounds. It is a
heuristic: an extreme that it misses makes a range a little too narrow.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.interpolate import RBFInterpolator

from repairlib._arrays import Floats

_ROUNDS = 5


def visit_extremes(points: Floats, evaluate: Callable[[int], Sequence[float] | None]) -> None:
    """Call ``evaluate`` once with each row of ``points`` that may hold an extreme.

    It returns the value of every function there, or None if it cannot. The caller keeps what it
    needs of them.
    """
    places = _whitened(points)
    results: dict[int, Sequence[float] | None] = {}
    # Two points for each end of each axis, and two more.
    proposed = _far_apart(places, 4 * places.shape[1] + 2)
    for _ in range(_ROUNDS):
        results |= {row: evaluate(row) for row in proposed if row not in results}
        if len(results) == len(points):
            return
        known = {row: values for row, values in results.items() if values is not None}
        predicted = _interpolate(places, known)
        if predicted is None:
            proposed = _far_apart(places, 2 * len(results))
        else:
            varying = predicted[:, np.ptp(predicted, axis=0) > 1e-9]
            proposed = {*varying.argmin(axis=0).tolist(), *varying.argmax(axis=0).tolist()}


def _whitened(points: Floats) -> Floats:
    """Return principal components of equal spread, without those in which the points are level."""
    centred = points - points.mean(axis=0)
    standardised = centred / np.maximum(centred.std(axis=0), 1e-9)
    components, spreads, _ = np.linalg.svd(standardised, full_matrices=False)
    return np.asarray(components[:, spreads > 1e-4 * spreads[0]])


def _far_apart(places: Floats, count: int) -> set[int]:
    """Farthest-point sampling: each row is as far as can be from those chosen before it."""
    chosen = set()
    # The first is the farthest from the centre. The 1e9 puts that beyond any real distance.
    distances = np.linalg.norm(places, axis=1) + 1e9
    for _ in range(count):
        row = int(distances.argmax())
        chosen.add(row)
        distances = np.minimum(distances, np.linalg.norm(places - places[row], axis=1))
    return chosen


def _interpolate(places: Floats, known: dict[int, Sequence[float]]) -> Floats | None:
    """Predict every function at every place, or return None if too few values are known."""
    if not known:
        return None
    try:
        surrogate = RBFInterpolator(places[list(known)], _compressed(np.array([*known.values()])))
    except (ValueError, np.linalg.LinAlgError):
        return None
    return np.asarray(surrogate(places))


def _compressed(values: Floats) -> Floats:
    """Rescale each column, so that a huge or infinite value does not swamp the interpolant.

    The inverse hyperbolic sine keeps the order. It is linear for typical values, and logarithmic
    beyond them. The centre and the spread are low quantiles, since a threshold of "never" is inf.
    """
    values = np.clip(values, -1e100, 1e100)
    centred = values - np.quantile(values, 0.25, axis=0, method="lower")
    spread = 3 * np.quantile(np.abs(centred), 0.5, axis=0, method="lower")
    return np.asarray(np.minimum(np.arcsinh(centred / np.maximum(spread, 1e-100)), 4))
