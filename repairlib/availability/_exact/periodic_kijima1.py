"""PM at fixed intervals under Kijima I: a chain of repairs in each period, and a chain of periods.

The lesson on imperfect and periodic PM states the model. Here is the method. Ages and times are in
units of the period.

**Within a period.** Let it start at age w. A repair at the time s into it leaves the age w + a s,
whatever came before (add up `eq-kijima-1`). So the times of the repairs form a Markov chain, which
ends at the PM. Collocation (``collocation.py``) gives its transition matrix P. The mean numbers of
visits to the nodes are the first row of (I - P)^-1, as in `eq-exact-linear`. They give the mean
number of failures n(w), and the distribution of the time s at which the last run starts.

**From period to period.** The next period starts at the age w' = b (w + a s + 1 - s), so the
starting ages form a Markov chain too. The long-run mean g of n solves *Poisson's equation*,

    g + u(w) - E[u(w')] = n(w),

where u(w) is the total excess of failures that comes from starting at age w. It is solved by
collocation again, with u as one Chebyshev series. With a perfect PM, w is always 0 and g = n(0).

The constants that shape the meshes are tuning choices. They decide how soon two levels agree, and
``periodic.py`` returns no answer until two do.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.optimize import brentq

from repairlib import ageing
from repairlib._arrays import Floats
from repairlib._jit import kernel
from repairlib.availability._exact.collocation import Mesh, add_transition

#: A run outlasts this much cumulative hazard with a probability of 1e-13.
_LAST_HAZARD = 30.0
#: The transition matrices together then take 160 MB.
_MOST_ENTRIES = 20_000_000
_MOST_EDGES = 500


class _Model(NamedTuple):
    shape: float
    scale: float  #: In units of the period.
    age_factor: float
    pm_age_factor: float


class _StartingAges(NamedTuple):
    """The range of w, mapped to [-1, 1] through its cube root, which smooths powers of w near 0."""

    oldest: float
    least_root: float  #: The cube root of the youngest over the oldest.

    @classmethod
    def of(cls, model: _Model) -> "_StartingAges":
        b = model.pm_age_factor
        if b == 0:
            return cls(0.0, 0.0)
        # The youngest start follows periods that all end in a failure: w = b (w + a).
        youngest, oldest = model.age_factor * b / (1 - b), _oldest_start(model)
        return cls(oldest, min(np.cbrt(youngest / oldest), 0.99))  # Never an empty range.

    def age_at(self, x: Floats) -> Floats:
        return self.oldest * (self.least_root + (1 - self.least_root) * (x + 1) / 2) ** 3

    def coordinate_of(self, ages: Floats) -> Floats:
        roots = np.cbrt(np.minimum(ages / self.oldest, 1))
        return 2 * (roots - self.least_root) / (1 - self.least_root) - 1


def failure_rate(
    shape: float, age_factor: float, period: float, pm_age_factor: float, level: int
) -> float:
    """Return the failures in a Weibull scale of running time, or NaN if the mesh is too large.

    The period is in Weibull scales too. Each ``level`` has half as many starting ages again as the
    one before, panels that are 1.3 times as fine, and up to level 3 a higher degree.
    """
    model = _Model(shape, 1 / period, age_factor, pm_age_factor)
    count = round(7 * 1.5**level) if pm_age_factor > 0 else 1
    chebyshev_points = np.cos(np.pi * (np.arange(count) + 0.5) / count)
    starting_ages = _StartingAges.of(model)
    starts = starting_ages.age_at(chebyshev_points)

    # The mesh holds s - 1, from -1 to 0, so that a short time before PM keeps its digits.
    mesh = Mesh.of(_edges(model, starts, level), degree=7 + 2 * min(level, 3))
    if count * len(mesh.nodes) ** 2 > _MOST_ENTRIES:
        return math.nan
    # The arrays below have a row for each start, and a column for each node.
    to_pm = -mesh.nodes
    ages = ageing.after_repair(starts[:, None], 1 - to_pm, age_factor, 1)
    hazards = ageing.spell_hazard(ages, to_pm, shape, model.scale)
    reaches_pm = np.exp(-hazards)
    visits = _visits(_transition_matrices(model, mesh, starts), reaches_pm)
    failures = (visits * -np.expm1(-hazards)).sum(axis=1)
    if pm_age_factor == 0:
        return float(failures[0] / period)

    # E[T(w')] - T(w) for each start w and each Chebyshev polynomial T.
    next_starts = ageing.after_pm(ages, to_pm, pm_age_factor)
    at_next_start = chebvander(starting_ages.coordinate_of(next_starts), count - 1)
    at_start = chebvander(chebyshev_points, count - 1)
    last_run_starts = visits * reaches_pm  # The distribution of s.
    equations = np.einsum("ij,ijk->ik", last_run_starts, at_next_start - at_start[:, None])
    # The unknown -u is fixed only up to a constant, so the constant's column is used for g.
    equations[:, 0] = 1
    return float(np.linalg.solve(equations, failures)[0] / period)


def _visits(transitions: Floats, reaches_pm: Floats) -> Floats:
    """For each start, return the mean number of runs that begin at each node, from node 0 on."""
    # 1 - P[i, i] may be tiny. So it is added up from the ways to leave, as in GTH state reduction.
    node = np.arange(transitions.shape[1])
    transitions[:, node, node] = 0
    leaving = reaches_pm + transitions.sum(axis=2)
    identity_minus_p = np.negative(transitions, out=transitions)  # In place: it may be large.
    identity_minus_p[:, node, node] = leaving
    first_run = np.where(node == 0, 1.0, 0.0)[:, None]
    visits = np.linalg.solve(identity_minus_p.transpose(0, 2, 1), first_run)
    return np.asarray(visits[..., 0], dtype=float)


def _oldest_start(model: _Model) -> float:
    """Return the age at which periods start if the last run of each is as long as it can be."""
    shape, scale, a, b = model

    def gain_in_a_period(start: float) -> float:
        last_run = min(ageing.spell_length(start, _LAST_HAZARD, shape, scale), 1.0)
        age = ageing.after_repair(start, 1 - last_run, a, 1)
        return ageing.after_pm(age, last_run, b) - start

    without_failures = b / (1 - b)  # Solves w = b (w + 1).
    if shape > 1 and gain_in_a_period(without_failures) < 0:
        # A unit that old cannot last a whole period, so its repairs keep it younger.
        return brentq(gain_in_a_period, 0, without_failures, xtol=1e-300)
    return without_failures


def _edges(model: _Model, starts: Floats, level: int) -> Floats:
    """Cut the period, from -1 to 0, into panels that shrink towards both of its ends."""
    shape, scale, a, _ = model
    fineness = 1.3**level
    life = min(scale, 1.0)
    shortest_run = min(float(ageing.spell_length(starts.max() + a, 1.0, shape, scale)), 1.0)
    # v^β is not smooth at 0. Ages below this one cause an error of about 1e-6 at most: their
    # hazard, v^β, times the change of the solution across them.
    least_age = life * 1e-6 ** (1 / (shape + min(shape, 1)))

    edges = [0.0]
    while edges[-1] > -1 and len(edges) < _MOST_EDGES:
        to_pm = -edges[-1]
        age = starts.min() + a * (1 - to_pm)  # The youngest that a repair here can leave.

        # Like a renewal function, the failures still to come ripple over the last few runs before
        # PM. The ripple is sharper the more alike the runs are, as in a young unit of high shape.
        sharpness = max(min(shape, shape * life / (age + 1e-300)) / 2, 1)
        width = (2 * shortest_run + to_pm) / sharpness
        # Neither the age at PM nor the age after the repair may change by much more than itself.
        width = min(width, 2 * max(age + to_pm, least_age))
        if a > 0:
            age_change = max(age / 1.5, least_age)
            if shape > 3:  # Then v^β is flat enough at 0 to need no grading.
                age_change = max(age_change, life / shape)
            width = min(width, age_change / a)
        width /= fineness

        is_last = to_pm + width > 1 - 1e-12 or 1.1 * width > 1 - to_pm  # Leave no sliver.
        edges.append(-1.0 if is_last else -to_pm - width)
    return np.array(edges[::-1])


@kernel
def _transition_matrices(model: _Model, mesh: Mesh, starts: Floats) -> Floats:
    """Return P for each start: from a repair at one node, to the next failure at another."""
    size = len(mesh.nodes)
    transitions = np.zeros((len(starts), size, size))
    points = len(mesh.gauss_points)
    buffers = np.empty(points), np.empty(points), np.empty(mesh.degree + 1)  # Allocated only once.
    for k in range(len(starts)):
        for i in range(size - 1):  # At the last node, PM is due at once.
            age = ageing.after_repair(starts[k], 1 + mesh.nodes[i], model.age_factor, 1)
            _add_failures(model, mesh, i, age, transitions[k, i], buffers)
    return transitions


@kernel
def _add_failures(
    model: _Model, mesh: Mesh, node: int, age: float, row: Floats, buffers: tuple[Floats, ...]
) -> None:
    """Integrate over the length of a run from this node and age, by composite Gauss quadrature."""
    shape, degree, time = model.shape, mesh.degree, mesh.nodes[node]
    # The density may be infinite at age 0. So skip the ages that hold under 1e-13 of the hazard.
    least_age = max(min(model.scale, 1.0) * 1e-13 ** (1 / shape), 1e-300)
    skipped = max(least_age - age, 0.0)
    age += skipped
    start_hazard = ageing.cumulative_hazard(age, shape, model.scale)
    lengths, densities, scratch = buffers

    low, hazard_to_low = 0.0, 0.0
    for first in range(node - node % degree, len(mesh.nodes) - 1, degree):
        # Runs up to this length fail in the panel that begins at the node `first`.
        panel_end = mesh.nodes[first + degree] - time - skipped
        nodes, columns = mesh.nodes[first:], row[first:]
        while low < panel_end and hazard_to_low < _LAST_HAZARD:
            high = min(panel_end, _interval_end(shape, age, start_hazard, low, hazard_to_low))
            total = 0.0
            for j in range(len(lengths)):
                lengths[j] = low + mesh.gauss_points[j] * (high - low)
                hazard = _run_hazard(shape, age, start_hazard, lengths[j])
                rate = (start_hazard + hazard) / (age + lengths[j])  # h, but for the factor β.
                densities[j] = mesh.gauss_weights[j] * rate * math.exp(-hazard)
                total += densities[j]
            # The points share the interval's exact probability (`eq-lifetimes-remaining`).
            hazard_to_high = _run_hazard(shape, age, start_hazard, high)
            probability = math.exp(-hazard_to_low) * -math.expm1(hazard_to_low - hazard_to_high)
            for j in range(len(lengths)):
                share, step = probability * densities[j] / total, skipped + lengths[j]
                add_transition(share, time, step, nodes, mesh.barycentric_weights, columns, scratch)
            low, hazard_to_low = high, hazard_to_high
        if hazard_to_low >= _LAST_HAZARD:
            break


@kernel
def _run_hazard(shape: float, age: float, start_hazard: float, length: float) -> float:
    """Return ``ageing.spell_hazard`` for a positive age. Knowing H(age) saves its two powers."""
    return start_hazard * math.expm1(shape * math.log1p(length / age))


@kernel
def _interval_end(
    shape: float, age: float, start_hazard: float, low: float, hazard_to_low: float
) -> float:
    """Return how far past the run length ``low`` one Gauss rule can follow the density."""
    # The run's hazard may grow by half, and by 2 more.
    by_hazard = age * math.expm1(math.log1p((1.5 * hazard_to_low + 2) / start_hazard) / shape)
    # The age may grow by the factor e, and H by e^2.5. Where failures are rare, go thrice as far.
    relative_step = math.expm1(min(1.0, 2.5 / shape))
    if start_hazard + hazard_to_low < 1e-5:
        relative_step *= 3
    return min(by_hazard, low + (age + low) * relative_step)
