"""A fixed or random age factor as a discrete distribution, so that one solver serves both.

The solvers need expectations E[f(a)] over the age factor a (lesson: random repairs). With Q the
quantile function of a, that is the integral of f(Q(p)) over p from 0 to 1. A quadrature rule for
it is a list of values of a with their probabilities. A fixed factor is the list of one value.
"""

import math
from typing import NamedTuple

import numpy as np

from repairlib._arrays import Floats
from repairlib.availability._exact.quadrature import gauss_lobatto
from repairlib.availability.model import Quantity, is_random
from repairlib.errors import AccuracyError

#: The solvers ask for E[1 - a^s] at many powers s. These span the range that is met in practice.
_TEST_POWERS = np.array([0.05, 0.3, 1, 5, 30, 200, 2000])
#: The error allowed on one interval of p, as a share of the whole E[1 - a^s]. It leaves room for a
#: thousand intervals within the promised 1e-10.
_TOLERANCE = 1e-13
_ROUNDING = 1e-15  # No rule can do better than this, per unit of an interval's width.
_MOST_INTERVALS = 5000


class AgeFactors(NamedTuple):
    """The values of the age factor, in rising order, and their probabilities."""

    values: Floats
    probabilities: Floats

    @property
    def mean(self) -> float:
        return float(self.values @ self.probabilities)

    @property
    def largest(self) -> float:
        return float(self.values[-1])

    @property
    def fixed(self) -> bool:
        return len(self.values) == 1

    @property
    def perfect(self) -> bool:
        """Every repair leaves the unit as good as new."""
        return bool(self.values[-1] == 0)

    @property
    def minimal(self) -> bool:
        """Every repair leaves the unit as bad as old."""
        return bool(self.values[0] == 1)

    def log_one_minus_moment(self, powers: Floats) -> Floats:
        """Return ln E[1 - a^s] for each power s, without cancellation where a is close to 1."""
        with np.errstate(divide="ignore"):
            return np.log(-np.expm1(powers[:, None] * np.log(self.values)) @ self.probabilities)

    def reduced(self, size: int) -> "AgeFactors":
        """Return the Gauss rule of this distribution, with at most ``size`` values.

        This is the Golub-Welsch method. The Lanczos process finds the orthonormal polynomials of
        the distribution. In that basis, multiplying by the variable is a tridiagonal matrix. Its
        eigenvalues are the rule's points, and the squared first entries of its eigenvectors are
        the weights. The variable is the cube root of a, in which a^s is smoother near 0.
        """
        if len(self.values) <= size:
            return self
        roots = np.cbrt(self.values)
        basis = np.sqrt(self.probabilities)[None]  # One polynomial to a row.
        while len(basis) < size:
            vector = roots * basis[-1]
            for _ in range(2):  # Gram-Schmidt, twice: once is not enough in floating point.
                vector -= basis @ vector @ basis
            length = np.linalg.norm(vector)
            if length < 1e-13:  # Only rounding is left: the rule is already exact.
                break
            basis = np.vstack([basis, vector / length])
        points, vectors = np.linalg.eigh(basis * roots @ basis.T)
        return AgeFactors(np.clip(points, 0, 1) ** 3, vectors[0] ** 2)


def discretise(age_factor: Quantity) -> AgeFactors:
    """Return a rule for E[f(a)], by adaptive Gauss-Lobatto quadrature over the levels p.

    An interval of p is halved until the rule on the whole of it agrees with the rule on its two
    halves, for each test power. Lobatto's rule includes the ends of an interval, so no jump of a
    discrete distribution can hide there.
    """
    if not is_random(age_factor):
        return AgeFactors(np.array([age_factor]), np.ones(1))
    whole = gauss_lobatto(9)
    # One weighted sum gives the result on the halves minus the result on the whole.
    points = np.r_[whole.points, whole.points / 2, (whole.points + 1) / 2]
    weights = np.r_[-whole.weights, whole.weights / 2, whole.weights / 2]
    of_halves = weights > 0

    starts, width = np.arange(4) / 4, 1 / 4  # The intervals that are still open.
    values, probabilities, magnitudes = [], [], None
    while 0 < len(starts) <= _MOST_INTERVALS:
        # At the levels 0 and 1, SciPy's quantile may lie outside the distribution.
        levels = np.clip(starts[:, None] + width * points, 1e-17, 1 - 1e-16)
        quantiles = np.clip(age_factor.ppf(levels), 0, 1).astype(float)
        integrands = 1 - quantiles ** _TEST_POWERS[:, None, None]  # By power, interval and point.
        if magnitudes is None:  # The first pass sees all levels, so it gives a rough E[1 - a^s].
            magnitudes = integrands.mean(axis=(1, 2))[:, None]
        errors = width * abs(integrands @ weights)
        done = (errors <= _TOLERANCE * magnitudes + _ROUNDING * width).all(axis=0)
        values.append(quantiles[done][:, of_halves].ravel())
        probabilities.append(np.tile(width * weights[of_halves], done.sum()))
        width /= 2
        starts = np.r_[starts[~done], starts[~done] + width]
    if len(starts):
        raise AccuracyError(
            "The quantiles of age_factor are too rough to integrate. Use a smoother distribution, "
            "or simulate_availability."
        )
    distinct, index = np.unique(np.concatenate(values), return_inverse=True)
    return AgeFactors(distinct, np.bincount(index, np.concatenate(probabilities)).astype(float))


PERFECT_REPAIR = discretise(0.0)


def failure_hazard_bound(q: float, *, fixed: bool, tail: float, deviations: float) -> float:
    """Return a cumulative hazard that a Kijima II unit hardly ever passes, even without PM.

    By `eq-simulation-cycle`, the cumulative hazard at a failure is W = E + q E' + q² E'' + ...,
    with q = a^β and standard exponential E. Its mean is 1 / (1 - q), its variance 1 / (1 - q²),
    and its tail falls like e^-w. The bound lies above the mean by some standard ``deviations``,
    and by a ``tail`` for the last of these facts.

    For a random age factor, q is E[a^β] or more. Many poor repairs may then come in a row, so the
    margin is widened by the factor 1 / (1 - q).
    """
    if q >= 1:
        return math.inf
    margin = tail + deviations / math.sqrt(1 - q * q)
    if not fixed:
        margin /= 1 - q
    return 1 / (1 - q) + margin
