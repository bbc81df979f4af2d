"""Where a series has settled: the Marginal Standard Error Rule (MSER) of White (1997)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def mser_scores(series: ArrayLike) -> NDArray[np.float64]:
    """Score the dropping of the first d values, for d from 0 to half the length.

    The score is `eq-simulation-mser`: the sum of squares of the rest about their mean, over their
    number squared. Later d are left out, because the last few values can lie close together by
    chance.
    """
    values = np.asarray(series, dtype=float)
    # Running sums from the end give the sum of squares of every tail, as Σ y² - (Σ y)² / n. That
    # formula loses digits unless y is small, so the last value, which is in every tail, is made 0.
    backwards = values[::-1] - values[-1]
    kept = np.arange(1.0, len(values) + 1)
    squares = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / kept
    by_number_dropped = (np.maximum(squares, 0) / kept**2)[::-1]
    return by_number_dropped[: len(values) // 2 + 1]


def mser(series: ArrayLike) -> int:
    """Return how many leading values to drop: the first number with the least score.

    Examples
    --------
    >>> mser([9, 5, 1, 2, 1, 2, 1, 2])
    2
    """
    return int(np.argmin(mser_scores(series)))
