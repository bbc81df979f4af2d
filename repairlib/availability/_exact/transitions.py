"""The transition matrix P and the rewards x of `eq-exact-linear`, for the age chain.

The lesson on exact availability builds them from narrow bins. Here they come from collocation, on a
mesh of *log ages*, ln v, with ages and times in units of the PM threshold (``chain_model.py``).

Row i describes one run from node i. It ends in a PM or in a failure. Its *growth* g is the rise of
the log age up to that moment, and the repair or PM then takes part of it back, which leaves a net
*step*. A failure at the growth g has the density

    β H e^-(H - H₀),   where H = H₀ e^(β g) and H₀ is the cumulative hazard at the start,

which is the derivative of `eq-lifetimes-remaining`. Composite Gauss quadrature integrates over g,
and ``collocation.add_transition`` shares each quadrature point among the nodes near the age that
the repair leaves. The first node stands for all ages below the mesh, and the last for all above.
"""

import math
from typing import NamedTuple

import numpy as np

from repairlib._arrays import Floats, Integers
from repairlib._jit import kernel
from repairlib.availability._exact.chain_model import (
    LOG_HUGE,
    Chain,
    greatest_growth,
    growth_to_pm,
    hazard_to_pm,
    log_hazard,
)
from repairlib.availability._exact.collocation import Mesh, add_transition
from repairlib.availability._exact.factors import AgeFactors
from repairlib.availability._exact.state_reduction import (
    FAILURES,
    PMS,
    RENEWALS,
    REWARDS,
    UPTIME,
    FiniteChain,
)
from repairlib.availability._exact.upwinding import upwind_edges


class Band(NamedTuple):
    """The part of P that is stored: for each row, ``width`` columns from the start of a panel."""

    first_panel: Integers
    width: int


class _Run(NamedTuple):
    """A run from one node, and the range of growth over which it may fail."""

    log_age: float
    age: float
    log_hazard: float  #: ln H₀
    hazard: float  #: H₀
    least_growth: float
    modal_growth: float  #: Where the density peaks.
    greatest_growth: float


class _Repair(NamedTuple):
    """One value of the age factor a."""

    factor: float
    log_factor: float
    probability: float


class _Failures(NamedTuple):
    """The Gauss points of one interval of growth. The arrays are filled anew for each interval."""

    growths: Floats
    relative_lengths: Floats  #: The length of the run over the age at its start: e^growth - 1.
    probabilities: Floats


@kernel
def band_of(chain: Chain, mesh: Mesh, least_factor: float) -> Band:
    """Find the panels that a run from each node can lead to, through a repair or a PM."""
    first_panel = np.empty(len(mesh.nodes), np.int64)
    most_panels = 0
    for i in range(len(mesh.nodes)):
        log_age = mesh.nodes[i]
        # A repair under Kijima I never goes below the age at which the run began.
        lowest = log_age if chain.kijima == 1 else log_age + np.log(least_factor)
        highest = log_age + greatest_growth(chain, log_age)
        if chain.pm_age_factor > 0:
            after_pm = min(log_age + _step_by_pm(chain, log_age), mesh.edges[-1])
            lowest, highest = min(lowest, after_pm), max(highest, after_pm)
        # From an edge, both searches go outwards by a panel. Upwinding may need that one.
        first_panel[i] = max(np.searchsorted(mesh.edges, lowest) - 1, 0)
        last_panel = np.searchsorted(mesh.edges, highest, "right")
        most_panels = max(most_panels, last_panel - first_panel[i] + 1)
    return Band(first_panel, most_panels * mesh.degree + 1)


@kernel
def discretise_chain(chain: Chain, mesh: Mesh, factors: AgeFactors, band: Band) -> FiniteChain:
    """Fill in P and x, one row for each node."""
    transitions = np.zeros((len(mesh.nodes), band.width))
    rewards = np.zeros((len(mesh.nodes), REWARDS))
    for i in range(len(mesh.nodes)):
        log_age, row, first_panel = mesh.nodes[i], transitions[i], band.first_panel[i]

        # The run lasts until PM. However rare that is, it must not round to impossible.
        hazard = hazard_to_pm(chain, log_age)
        time_to_pm = -math.expm1(log_age) if chain.age_clock else 1.0
        rewards[i, UPTIME] = math.exp(-hazard) * time_to_pm
        rewards[i, PMS] = math.exp(-min(hazard, LOG_HUGE))
        if chain.pm_age_factor == 0:
            rewards[i, RENEWALS] = rewards[i, PMS]
        else:
            _add_pm(chain, mesh, log_age, rewards[i, PMS], row, first_panel)

        # The run ends in a failure.
        rewards[i, FAILURES] = -math.expm1(-hazard)
        run = _run_from(chain, log_age)
        for k in range(len(factors.values)):
            repair = _Repair(factors.values[k], np.log(factors.values[k]), factors.probabilities[k])
            rewards[i, UPTIME] += _add_failures(chain, mesh, run, repair, row, first_panel)
    return FiniteChain(transitions, band.first_panel * mesh.degree, rewards)


@kernel
def _step_by_pm(chain: Chain, log_age: float) -> float:
    """Return the change of log age over a run and the imperfect PM that ends it."""
    return math.log(chain.pm_age_factor) + growth_to_pm(chain, log_age)


@kernel
def _add_pm(
    chain: Chain, mesh: Mesh, log_age: float, probability: float, row: Floats, first_panel: int
) -> None:
    """Add to ``row``, which starts at ``first_panel``, the transition by an imperfect PM."""
    step = _step_by_pm(chain, log_age)
    first_node = first_panel * mesh.degree
    if log_age + step <= mesh.edges[0]:
        row[0] += probability
    elif log_age + step >= mesh.edges[-1]:
        row[len(mesh.nodes) - 1 - first_node] += probability
    else:
        node = (np.searchsorted(mesh.edges, log_age + step) - 1) * mesh.degree
        nodes, columns = mesh.nodes[node:], row[node - first_node :]
        scratch = np.empty(mesh.degree + 1)
        add_transition(
            probability, log_age, step, nodes, mesh.barycentric_weights, columns, scratch
        )


@kernel
def _run_from(chain: Chain, log_age: float) -> _Run:
    log_start = log_hazard(chain, log_age)
    greatest = greatest_growth(chain, log_age)
    # The density peaks where H is 1. Below that it falls as e^(β g), to e^-30 = 1e-13 at the cut.
    mode = min(greatest, max(0.0, -log_start / chain.shape))
    least = max(0.0, mode - 30 / chain.shape)
    return _Run(log_age, math.exp(log_age), log_start, math.exp(log_start), least, mode, greatest)


@kernel
def _add_failures(
    chain: Chain, mesh: Mesh, run: _Run, repair: _Repair, row: Floats, first_panel: int
) -> float:
    """Add to ``row`` the transitions by a failure and this repair.

    Return what these failures add to the mean running time. The range of growth is worked through
    from the top down. It is cut wherever the repaired age crosses an edge, and into intervals on
    which the density is smooth. ``row`` starts at ``first_panel``.
    """
    steps_to_edges = upwind_edges(chain, mesh, run.log_age, repair.factor)
    above_mesh, below_mesh = len(mesh.edges) - 1, first_panel - 1  # These two count as panels.
    last_panel = min(above_mesh, first_panel + (len(row) - 1) // mesh.degree - 1)
    size = len(mesh.gauss_points)
    failures = _Failures(np.empty(size), np.empty(size), np.empty(size))
    scratch = np.empty(mesh.degree + 1)

    uptime, high = 0.0, run.greatest_growth
    for panel in range(last_panel, below_mesh - 1, -1):
        # Failures at a growth between `floor` and `high` lead into this panel.
        floor = run.least_growth
        if panel != below_mesh:
            floor = max(floor, _growth_for_step(chain, steps_to_edges[panel], repair))
        column = max(panel - first_panel, 0) * mesh.degree
        while high > floor:
            low = max(floor, _interval_start(chain, run, high))
            uptime += _place_failures(chain, mesh, run, repair, low, high, failures)
            if panel in (below_mesh, above_mesh):
                row[column] += failures.probabilities.sum()
            else:
                _add_repairs(chain, mesh, run, repair, failures, panel, row[column:], scratch)
            high = low
        if high <= run.least_growth:
            break
    return uptime


@kernel
def _growth_for_step(chain: Chain, step: float, repair: _Repair) -> float:
    """Invert the repair: return the least growth after which it adds ``step`` to the log age."""
    if chain.kijima == 2:
        return step - repair.log_factor
    if step <= 0:
        return 0.0
    return math.log1p(np.divide(math.expm1(step), repair.factor))  # Infinite if a is 0.


@kernel
def _interval_start(chain: Chain, run: _Run, high: float) -> float:
    """Return how far below the growth ``high`` one Gauss rule can follow the density.

    The constants are tuning choices. They decide how soon two meshes agree, and not on what.
    """
    shape = chain.shape
    # Near its mode, ln H may change by 1.5, and the log age by 1.5 / 0.7. Below the mode there is
    # ever less probability, so an interval may widen with its distance from there.
    below_mode = max(0.0, run.modal_growth - high)
    low = high - (1.5 + 0.7 * shape * below_mode) / max(shape, 0.7)
    # In the upper tail the factor e^-(H - H₀) changes fastest, so limit the change of H itself.
    run_hazard = math.exp(run.log_hazard + shape * high) * -math.expm1(-shape * high)
    if run_hazard > 2.5:
        least_run_hazard = 0.65 * run_hazard - 1.5
        low = max(low, np.logaddexp(0.0, math.log(least_run_hazard) - run.log_hazard) / shape)
    return low


@kernel
def _place_failures(
    chain: Chain,
    mesh: Mesh,
    run: _Run,
    repair: _Repair,
    low: float,
    high: float,
    failures: _Failures,
) -> float:
    """Fill in the Gauss points between two growths. Return their part of the mean running time."""
    uptime = 0.0
    for j in range(len(mesh.gauss_points)):
        growth = low + mesh.gauss_points[j] * (high - low)
        # H - H₀. The first form keeps its digits, and the second works where H₀ underflows.
        if run.hazard > 1:
            run_hazard = run.hazard * math.expm1(chain.shape * growth)
        else:
            run_hazard = math.exp(run.log_hazard + chain.shape * growth) - run.hazard
        density = chain.shape * (run.hazard + run_hazard) * math.exp(-run_hazard)
        probability = repair.probability * mesh.gauss_weights[j] * (high - low) * density
        relative_length = math.expm1(growth)

        failures.growths[j], failures.relative_lengths[j] = growth, relative_length
        failures.probabilities[j] = probability
        uptime += probability * run.age * relative_length
    return uptime


@kernel
def _add_repairs(
    chain: Chain,
    mesh: Mesh,
    run: _Run,
    repair: _Repair,
    failures: _Failures,
    panel: int,
    columns: Floats,
    scratch: Floats,
) -> None:
    """Repair each failure, and add it to the ``columns`` of the panel into which they all lead."""
    nodes, weights = mesh.nodes[panel * mesh.degree :], mesh.barycentric_weights
    for j in range(len(failures.growths)):
        if chain.kijima == 1:
            step = math.log1p(repair.factor * failures.relative_lengths[j])  # `eq-kijima-1`
        else:
            step = repair.log_factor + failures.growths[j]  # `eq-kijima-2`
        probability = failures.probabilities[j]
        add_transition(probability, run.log_age, step, nodes, weights, columns, scratch)
