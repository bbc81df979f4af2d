"""Upwinding, which keeps the age chain accurate when a repair removes almost no age.

Collocation solves `eq-exact-chain`, of the lesson on exact availability, with a polynomial on each
panel of a mesh of log ages, ln v. A transition normally reads the polynomial of the panel in which
it lands. So a node on the edge between two panels reads both.

Under Kijima II with a close to 1, a run and its repair change the log age by far less than the
distance between nodes. The chain then acts like a diffusion with a drift, and has the usual trouble
of a convection-diffusion equation. Where the *Péclet number*, drift times spacing over variance, is
not small, probability leaks across an edge against the drift far faster than it can in the true
chain. The usual cure is upwinding. The node on the edge reads only the panel into which the age
drifts, and extrapolates that panel's polynomial for the few steps that go back.

As in ``chain_model.py``, the *growth* of a run is the rise of the log age before the repair.
"""

import math

import numpy as np

from repairlib._arrays import Floats
from repairlib._jit import kernel
from repairlib.availability._exact.chain_model import LOG_HUGE, Chain, hazard_to_pm, log_hazard
from repairlib.availability._exact.collocation import Mesh

#: Above this, a node is upwinded. It is a tuning choice, and ``chain.py`` checks the result.
_MOST_PECLET_NUMBER = 0.25


@kernel
def upwind_edges(chain: Chain, mesh: Mesh, log_age: float, factor: float) -> Floats:
    """Return the step from the node at ``log_age`` to each edge, for repairs with this age factor.

    A transition reads the last panel whose lower edge it passes. So upwinding can be expressed by
    moving edges. A step of -inf hands all transitions to the panel above that edge, and a step of
    inf to the one below it.
    """
    steps = mesh.edges - log_age
    hazard = hazard_to_pm(chain, log_age)
    if chain.kijima == 1 or hazard < 1:  # The age only rises, or PM soon ends the drifting.
        return steps

    # A run that fails adds to H an exponential variate, cut off at `hazard`. Its growth is about
    # that over β H. Being nearly exponential, it has a variance of about its mean squared.
    mean_variate = 1 - hazard / math.expm1(min(hazard, LOG_HUGE))
    mean_growth = math.exp(-log_hazard(chain, log_age)) / chain.shape * mean_variate
    drift, variance = mean_growth + np.log(factor), mean_growth**2

    # By panel, roughly the distance from an edge to the nearest Chebyshev node.
    spacings = np.diff(mesh.edges) / mesh.degree**2
    if drift < 0 and _MOST_PECLET_NUMBER * mean_growth < spacings[-1]:
        # Short steps over the top come straight back, so they too read the last panel.
        steps[-1] = np.inf
    for k in range(1, len(spacings)):
        if steps[k] != 0:
            continue  # The node is not on this edge.
        if drift * spacings[k] > _MOST_PECLET_NUMBER * variance:
            steps[k] = -np.inf
        elif -drift * spacings[k - 1] > _MOST_PECLET_NUMBER * variance:
            steps[k:] = np.inf
    return steps
