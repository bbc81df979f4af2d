"""The least and greatest values of some expensive functions, over many candidate points.

The boundary of a confidence region has up to two thousand candidates, and each evaluation solves
for an optimal PM policy. So this is surrogate optimisation. A few candidates that are far apart
are evaluated, and a radial basis function is interpolated through the results. The candidates at
which that surrogate is least or greatest are evaluated next, and so on for a few rounds. It is a
heuristic: an extreme that it misses makes a range a little too narrow.

Where PM stops paying, the best threshold jumps to infinity and the other figures have a kink. A
smooth surrogate is poor there, and keeps proposing the candidates that it already knows. So once
an infinite value has been seen, only new candidates are proposed, and for more rounds.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy.interpolate import RBFInterpolator

from repairlib._arrays import Floats, Integers

# Against evaluating every candidate, on ten short logs with both age factors free, the longer
# search came within 2% of the lowest threshold. The shorter one missed it by up to 7%.
_ROUNDS, _ROUNDS_WITH_JUMPS = 5, 7


def visit_extremes(points: Floats, evaluate: Callable[[int], Sequence[float] | None]) -> None:
    """Call ``evaluate`` once with each row of ``points`` that may hold an extreme.

    It returns the value of every function there, or None if it cannot. The caller keeps what it
    needs of them.
    """
    places = _whitened(points)
    results: dict[int, Sequence[float] | None] = {}
    # Two points for each end of each axis, and two more.
    proposed = _far_apart(places, 4 * places.shape[1] + 2)
    for rounds_done in itertools.count(1):
        results |= {row: evaluate(row) for row in proposed if row not in results}
        known = {row: values for row, values in results.items() if values is not None}
        has_jumps = np.isinf([*known.values()]).any()
        rounds = _ROUNDS_WITH_JUMPS if has_jumps else _ROUNDS
        if rounds_done == rounds or len(results) == len(points):
            return
        predicted = _interpolate(places, known)
        if predicted is None:
            proposed = _far_apart(places, 2 * len(results))
        elif has_jumps:
            new_rows = np.setdiff1d(np.arange(len(points)), list(results))
            proposed = _extreme_rows(predicted, new_rows)
            proposed |= _least_among_finite(places, known, new_rows)
        else:
            proposed = _extreme_rows(predicted, np.arange(len(points)))


def _extreme_rows(predicted: Floats, rows: Integers) -> set[int]:
    """Return those of ``rows`` at which a function that varies is least or greatest."""
    varying = predicted[:, np.ptp(predicted, axis=0) > 1e-9][rows]
    return {*rows[varying.argmin(axis=0)].tolist(), *rows[varying.argmax(axis=0)].tolist()}


def _least_among_finite(
    places: Floats, known: Mapping[int, Sequence[float]], rows: Integers
) -> set[int]:
    """Propose one of ``rows`` for each function that is infinite in places.

    An interpolant through such a jump rises toward it, and so hides a least value that lies near
    it. This one goes through the finite values alone.
    """
    proposed = set()
    for column in np.array([*known.values()]).T:
        finite = {row: [value] for row, value in zip(known, column, strict=True) if value < np.inf}
        predicted = _interpolate(places, finite) if len(finite) < len(known) else None
        if predicted is not None:
            proposed.add(int(rows[predicted[rows].argmin()]))
    return proposed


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


def _interpolate(places: Floats, known: Mapping[int, Sequence[float]]) -> Floats | None:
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
