"""The designs of chapter 2's experiments: tables with a case to a row and a factor to a column.

Each is built in *coded* levels, in which a factor's low level is -1 and its high level is 1, and is
then decoded. The rows are in the dissertation's order, so that the experiments keep its numbers.
"""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from repairlib import _validate
from repairlib.errors import InputError

#: The low and the high level of each factor.
Ranges = Mapping[str, tuple[float, float]]

#: The factors of sections 2.4 and 2.5, for a Weibull scale of 1.
UNIT_RANGES: Ranges = {"shape": (1.5, 3.0), "age_factor": (0.4, 0.8), "repair_time": (0.05, 0.15)}
#: The factors of section 2.6.
PM_RANGES: Ranges = {**UNIT_RANGES, "pm_time": (0.01, 0.03), "pm_threshold": (0.37, 1.44)}


def factorial(ranges: Ranges) -> pd.DataFrame:
    """Return the two-level full factorial design: every corner, as in Table 2.1.

    Examples
    --------
    >>> factorial({"shape": (1, 3), "age_factor": (0, 1)}).to_numpy().tolist()
    [[1.0, 0.0], [1.0, 1.0], [3.0, 0.0], [3.0, 1.0]]
    """
    return decoded(_corners(len(ranges)), ranges)


def central_composite(ranges: Ranges, *, reach: float = 1.5) -> pd.DataFrame:
    """Return the corners, the centre, and two points on each axis, in the order of Table 2.3.

    The axial points lie ``reach`` times as far from the centre as the low and high levels.
    """
    factors = len(ranges)
    axial = _axial(factors, reach)[:, ::-1]  # The table starts with the last factor.
    return decoded(np.vstack([_corners(factors), np.zeros(factors), axial]), ranges)


def half_central_composite(ranges: Ranges, *, reach: float = 1.5) -> pd.DataFrame:
    """Return half the corners, the axial points and the centre, in the order of Table 2.12.

    The corners are the half fraction whose coded levels multiply to 1. From five factors on, it
    confounds no main effect or two-factor interaction with another (resolution V).
    """
    factors = len(ranges)
    if factors < 5:
        raise InputError(
            f"Half the corners of {factors} factors cannot tell the interactions apart. "
            "Use central_composite for fewer than 5 factors."
        )
    others = _corners(factors - 1)[:, ::-1]  # In the table, the first factor changes fastest.
    corners = np.column_stack([others, others.prod(axis=1)])
    return decoded(np.vstack([corners, _axial(factors, reach), np.zeros(factors)]), ranges)


def random_cases(ranges: Ranges, count: int, *, seed: int | None = None) -> pd.DataFrame:
    """Draw cases uniformly between the low and the high levels."""
    generator = np.random.default_rng(_validate.seed(seed))
    return decoded(generator.uniform(-1, 1, (_validate.count("count", count), len(ranges))), ranges)


def percentile_thresholds(shape: float, scale: float = 1.0, count: int = 6) -> pd.Series:
    """Space PM thresholds evenly from the 5th to the 95th percentile of a new unit's life."""
    shape, scale = _validate.positive("shape", shape), _validate.positive("scale", scale)
    # Solve S(v) = 0.95 and S(v) = 0.05 (`eq-lifetimes-survival`, `eq-lifetimes-weibull`).
    low, high = scale * (-np.log([0.95, 0.05])) ** (1 / shape)
    count = _validate.count("count", count, least=2)
    return pd.Series(np.linspace(low, high, count), _experiments(count), name="pm_threshold")


def coded(design: pd.DataFrame, ranges: Ranges) -> pd.DataFrame:
    """Express a design so that each low level is -1 and each high level is 1."""
    centre, half_range = _centre_and_half_range(ranges)
    return ((design[list(ranges)] - centre) / half_range).round(12) + 0.0  # No negative zero.


def decoded(levels: ArrayLike, ranges: Ranges) -> pd.DataFrame:
    """Turn rows of coded levels, in the order of ``ranges``, into a design."""
    centre, half_range = _centre_and_half_range(ranges)
    rows = np.asarray(levels, dtype=float)
    # Rounding keeps a level of 1 from becoming 1.0000000000000002, which no age factor may be.
    values: Any = np.vectorize(lambda value: float(f"{value:.15g}"))(centre + rows * half_range)
    return pd.DataFrame(values, _experiments(len(rows)), list(ranges))


def _centre_and_half_range(ranges: Ranges) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    for name, pair in ranges.items():
        levels = [_validate.number(name, level) for level in np.ravel(pair).tolist()]
        if len(levels) != 2 or levels[0] >= levels[1]:
            raise InputError(f"The range of {name} is {pair!r}. Give it as (low, high).")
    low, high = np.array(list(ranges.values()), dtype=float).T
    return (low + high) / 2, (high - low) / 2


def _corners(factors: int) -> NDArray[np.float64]:
    if not 1 <= factors <= 16:
        raise InputError(f"A design needs between 1 and 16 factors, got {factors}.")
    return np.array(list(itertools.product((-1.0, 1.0), repeat=factors)))


def _axial(factors: int, reach: float) -> NDArray[np.float64]:
    """Return two rows for each factor: that factor at -reach and at reach, and the others at 0."""
    return _validate.positive("reach", reach) * np.kron(np.eye(factors), [[-1], [1]])


def _experiments(count: int) -> pd.Index:
    return pd.RangeIndex(1, count + 1, name="experiment")
