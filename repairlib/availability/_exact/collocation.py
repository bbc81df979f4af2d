"""Piecewise Chebyshev collocation, for equations of the form u(x) = r(x) + E[u(next x)].

Equation `eq-exact-chain`, of the lesson on exact availability, is of this form. A *mesh* cuts the
range of x into *panels*, which meet at *edges*. On each panel, u is the polynomial through its
values at the panel's *nodes*. These are Chebyshev points, the first and last of which lie on the
edges and are shared with the neighbours. So panel k has the nodes k * degree to (k + 1) * degree.

The expectation is an integral over the next x, which a Gauss rule turns into a sum. Each term needs
u at a point between nodes, and that is a weighted sum of its values at the nodes. In effect, the
probability of going to that point is shared among the nodes. What results are the linear equations
`eq-exact-linear` of a finite Markov chain, except that some of its probabilities are negative.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from repairlib._arrays import Floats
from repairlib._jit import kernel
from repairlib.availability._exact.quadrature import gauss_legendre


class Mesh(NamedTuple):
    """Panels and their nodes, with the rules for interpolation and integration on them."""

    edges: Floats
    nodes: Floats
    degree: int
    barycentric_weights: Floats  #: Of the nodes of any one panel.
    gauss_points: Floats  #: On [0, 1].
    gauss_weights: Floats

    @classmethod
    def of(cls, edges: Floats, degree: int) -> "Mesh":
        points, barycentric_weights = _chebyshev(degree)
        low, high = edges[:-1, None], edges[1:, None]
        by_panel = low + (high - low) * points[:-1]  # A panel's last node is the next one's first.
        nodes = np.concatenate([by_panel.ravel(), edges[-1:]])
        return cls(edges, nodes, degree, barycentric_weights, *gauss_legendre(degree - 1))


@cache
def _chebyshev(degree: int) -> tuple[Floats, Floats]:
    """Return the Chebyshev points of the second kind on [0, 1], and their barycentric weights."""
    k = np.arange(degree + 1)
    weights = np.where(k % 2 == 0, 1.0, -1.0)
    weights[[0, -1]] /= 2
    return np.sin(k * np.pi / (2 * degree)) ** 2, weights


@kernel(inline="always")
def add_transition(
    probability: float,
    origin: float,
    step: float,
    nodes: Floats,
    barycentric_weights: Floats,
    row: Floats,
    scratch: Floats,
) -> None:
    """Share a transition to ``origin + step`` among one panel's nodes, and add it to ``row``.

    ``nodes`` and ``row`` both start at the panel's first node. By the barycentric formula of
    interpolation, the share of node j is in proportion to its weight over its distance from the
    destination. The step comes apart from the origin, because it may be far smaller than the
    origin's rounding error. ``scratch`` has room for one panel, and saves an allocation.
    """
    total = 0.0
    for j in range(len(scratch)):
        distance = origin - nodes[j] + step
        if distance == 0:  # The destination is this node, which then gets everything.
            distance = 1e-300
        scratch[j] = barycentric_weights[j] / distance
        total += scratch[j]
    normalised = probability / total
    for j in range(len(scratch)):
        row[j] += normalised * scratch[j]
