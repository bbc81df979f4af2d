"""PM at fixed intervals under Kijima II, by the discontinuous Galerkin method.

The lesson on imperfect and periodic PM states the model, `eq-imperfect-rules`. Here is the method.

Between PMs the age v is a Markov process. It grows at rate 1, and jumps to a v at the rate h(v). So
the mean of any function u of the age changes at a rate given by the process's *generator*,

    L u(v) = u'(v) + h(v) (E u(a v) - u(v)).

From age v, the mean of u after a period τ is exp(τ L) u(v). The PM then turns u(v) into u(b v).
Call the two steps together P, and let n(v) be the mean number of failures in the period. The
long-run mean g of n solves *Poisson's equation* for the chain of periods,

    g + w(v) - P w(v) = n(v),

where w(v) is the total excess of failures that comes from starting at age v.

Galerkin's method makes matrices of L and P. A function is a sum of ``order`` Legendre polynomials
on each panel of a mesh, and the result of an operator is projected back on to those polynomials.
Ages and times are in units of the oldest age that matters, so that the mesh covers [0, 1].

The constants that shape the mesh are tuning choices. They decide how soon two levels agree, and
``periodic.py`` returns no answer until two do.
"""

import math

import numpy as np
from numpy.polynomial.legendre import legvander

from repairlib import ageing
from repairlib._arrays import Floats
from repairlib.availability._exact.factors import AgeFactors, failure_hazard_bound
from repairlib.availability._exact.quadrature import gauss_legendre

#: After this long, a unit has forgotten its PM, and fails at the same rate as without any.
_LONGEST_MEMORY = 1e4
#: The matrices are dense, so the work grows as the cube of this.
_MOST_COEFFICIENTS = 1200


def failure_rate(
    shape: float,
    factors: AgeFactors,
    period: float,
    pm_age_factor: float,
    rate_without_pm: float,
    level: int,
) -> float:
    """Return the failures in a Weibull scale of running time, or NaN if the mesh is too large.

    The period is in Weibull scales too. Each ``level`` has panels that are 1.3 times as fine as the
    one before, more values of a random age factor, and up to level 3 one more polynomial.
    """
    oldest = _oldest_age(shape, factors, period, pm_age_factor)
    scale = 1 / oldest
    followed = min(period / oldest, _LONGEST_MEMORY)  # The part of the period that is computed.
    edges, order = _edges(shape, scale, level), 5 + min(level, 3)
    size = order * (len(edges) - 1)
    if size > _MOST_COEFFICIENTS:
        return math.nan

    # With h as an extra column of L, the exponential's extra column is n, the integral of h.
    generator = np.zeros((size + 1, size + 1))
    generator[:size, :size] = _derivative_matrix(edges, order)
    for factor, probability in zip(*factors.reduced(12 + 6 * level), strict=True):
        generator[:size] += probability * _jump_matrix(edges, order, factor, shape, scale)
    exponential = _matrix_expm1(followed * generator)
    running, failures = exponential[:size, :size], exponential[:size, size]

    # A shape and a scale of 1 make h = 1, which leaves u(b v) - u(v).
    pm = _jump_matrix(edges, order, pm_age_factor, shape=1.0, scale=1.0)[:, :size]
    equations = running + pm + running @ pm  # P - I, since each step is held as its matrix minus I.
    # The unknown -w is fixed only up to a constant. So its first coefficient is set to 0, and that
    # column is used for g, times the function 1: the first polynomial of every panel.
    equations[:, 0] = np.arange(size) % order == 0
    failures_in_period = np.linalg.solve(equations, failures)[0]

    rate = float(failures_in_period / (followed * oldest))
    if followed < _LONGEST_MEMORY:
        return rate
    share_followed = followed * oldest / period
    return share_followed * rate + (1 - share_followed) * rate_without_pm


def _oldest_age(shape: float, factors: AgeFactors, period: float, pm_age_factor: float) -> float:
    """Return an age, in Weibull scales, that repairs or PMs keep the unit well below."""
    q = float(factors.values**shape @ factors.probabilities)
    # An exponential tail at 25, and a normal one at 7 standard deviations, are near 1e-11. The age
    # is H^(1/β), so at a small shape the tail weighs more, and the cut lies further out.
    hazard = failure_hazard_bound(q, fixed=factors.fixed, tail=25 + 3 / shape, deviations=7)
    # With no failure at all, the age at PM settles at τ / (1 - b). The margin keeps the end of the
    # mesh, where the age is made to stand still, away from the ages that occur.
    log_age_at_pm = math.log(period) - math.log1p(-pm_age_factor)
    margin = 2 / max(shape, 3)
    return math.exp(min(math.log(hazard) / shape, log_age_at_pm + margin))


def _edges(shape: float, scale: float, level: int) -> Floats:
    """Cut [0, 1] into panels, which shrink geometrically towards 0, where v^β is not smooth."""
    fineness = 1.3**level
    life = min(scale, 1.0)
    relative_width = 0.8 / max(shape, 2) / fineness  # H changes by a factor of about e^0.8 at most.
    # The error from the first panel goes as its hazard, v^β, times the change of u across it.
    first_error = 1e-6 / 10 ** min(level, 3)
    first_width = life * min(first_error ** (1 / (shape + min(shape, 1))), relative_width)
    edges = [1.0]
    while edges[-1] > first_width and len(edges) < _MOST_COEFFICIENTS:
        # A young unit's future depends on its age even where its hazard is nil. So below its life
        # the panels keep their width, until that would take more than 3/4 of what is left.
        width = relative_width * max(edges[-1], life)
        edges.append(max(edges[-1] - width, edges[-1] / 4 ** (1 / fineness)))
    return np.array([0.0, *edges[::-1]])


def _derivative_matrix(edges: Floats, order: int) -> Floats:
    """Return the matrix of u', with an upwind flux between the panels.

    The age only grows, so a panel needs to know only the one above it. The jump of u at its upper
    edge counts as part of its derivative. On [-1, 1], the Legendre polynomial P_k runs from (-1)^k
    to 1. The integral of P_j P_k' is 2 if k - j is positive and odd, and otherwise 0.
    """
    k = np.arange(order)
    j = k[:, None]
    within_panel = np.where((k > j) & ((k - j) % 2 == 1), 2, 0)
    inverse_norm = 2 * j + 1  # P_j has a mean square of 1 / (2 j + 1).

    panels = len(edges) - 1
    matrix, panel = np.zeros((panels, order, panels, order)), np.arange(panels)
    matrix[panel, :, panel] = inverse_norm * (within_panel - 1)  # Minus u at this panel's end,
    matrix[panel[:-1], :, panel[1:]] = inverse_norm * (-1.0) ** k  # plus u at the next one's start.
    matrix[-1, :, -1] += inverse_norm  # The last panel has no jump.
    return (matrix / np.diff(edges)[:, None, None, None]).reshape(panels * order, -1)


def _jump_matrix(edges: Floats, order: int, factor: float, shape: float, scale: float) -> Floats:
    """Return the matrix of h(v) (u(factor v) - u(v)), with h itself as an extra column."""
    # Gauss quadrature, on intervals within which neither v nor factor v crosses an edge.
    cuts = np.union1d(edges, edges[edges < factor] / factor) if factor > 0 else edges
    points, weights = gauss_legendre(order + 2)
    ages = cuts[:-1, None] + np.diff(cuts)[:, None] * points
    # Each point's h(v) dv. Each interval is scaled to its exact total, since h(0) may be infinite.
    hazards = weights * (ages / cuts[1:, None]) ** (shape - 1)
    exact = np.diff(ageing.cumulative_hazard(cuts, shape, scale))
    hazards *= (exact / hazards.sum(axis=1))[:, None]

    before, after = np.split(_basis(edges, order, np.r_[ages.ravel(), factor * ages.ravel()]), 2)
    changes = np.c_[after - before, np.ones(len(before))]
    inverse_norms = np.outer(1 / np.diff(edges), 2 * np.arange(order) + 1).reshape(-1, 1)
    return inverse_norms * (before.T * hazards.ravel() @ changes)


def _basis(edges: Floats, order: int, ages: Floats) -> Floats:
    """Return a row for each age, with the value there of every polynomial of every panel."""
    panels = np.clip(np.searchsorted(edges, ages) - 1, 0, len(edges) - 2)
    within = 2 * (ages - edges[panels]) / np.diff(edges)[panels] - 1  # From -1 to 1.
    values = np.zeros((len(ages), len(edges) - 1, order))
    values[np.arange(len(ages)), panels] = legvander(within, order - 1)
    return values.reshape(len(ages), -1)


def _matrix_expm1(matrix: Floats) -> Floats:
    """Return exp(matrix) - I, by scaling and squaring.

    The matrix is halved until its norm is at most 1/4, where eight terms of the Taylor series are
    good to 1e-11. Each squaring is (I + C)² - I = 2 C + C². ``scipy.linalg.expm`` keeps the I, and
    so rounds away the small changes on the panels where little happens.
    """
    halvings = max(0, math.ceil(math.log2(abs(matrix).sum(axis=1).max()) + 2))
    small = matrix / 2.0**halvings
    change = small / 8
    for k in range(7, 0, -1):  # Horner's rule.
        change = (small + small @ change) / k
    for _ in range(halvings):
        change = 2 * change + change @ change
    return change
