"""Gaussian quadrature rules on [0, 1]: the integral of f is about ``weights @ f(points)``.

The solvers use Gauss-Legendre rules to integrate over the length of a run, or over a panel of ages.
The Gauss-Lobatto rule serves only to integrate over a random age factor, in ``factors.py``. Neither
gives the nodes of collocation, which are Chebyshev points.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import Legendre, leggauss

from repairlib._arrays import Floats


class Quadrature(NamedTuple):
    points: Floats
    weights: Floats


@cache
def gauss_legendre(count: int) -> Quadrature:
    """Return the rule of ``count`` points that is exact up to the degree 2 count - 1."""
    points, weights = leggauss(count)
    return Quadrature((points + 1) / 2, weights / 2)


@cache
def gauss_lobatto(count: int) -> Quadrature:
    """Return the rule that has 0 and 1 among its points, and is exact up to 2 count - 3."""
    legendre = Legendre.basis(count - 1)
    # With P the Legendre polynomial of degree n - 1, the inner points on [-1, 1] are the roots of
    # P', and the weights are 2 / (n (n - 1) P²). The move to [0, 1] halves them.
    points = np.r_[-1, legendre.deriv().roots().real, 1]
    weights = 1 / (count * (count - 1) * legendre(points) ** 2)
    return Quadrature((points + 1) / 2, weights)
