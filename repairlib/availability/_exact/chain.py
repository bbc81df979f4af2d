"""The long run on the age or the uptime clock, from the Markov chain of virtual ages.

The lesson on exact availability derives the method. The mean reward u(v) that is still to come
before the next PM, from age v, obeys `eq-exact-chain`:

    u(v) = mean reward of one run + E[u(age after the repair); the run ends in a failure].

The rewards are the running time, the failures and the PMs. Their ratios over a cycle are the
long-run rates (`eq-policies-reward`). A perfect PM ends the cycle. An imperfect PM does not: it is
one more transition, and a cycle is then the time from one visit to a given age to the next.

1. ``age_bound.py`` and ``mesh.py`` choose the ages at which the equation is imposed.
2. ``transitions.py`` turns it into the linear equations `eq-exact-linear`, by collocation.
3. ``state_reduction.py`` solves them.

This module repeats those steps on finer meshes, until two in a row agree. The kernels measure ages
in units of the threshold τ, and hold their logarithms (``chain_model.py``).
"""

import math

from repairlib.availability._exact import age_bound, mesh, transitions
from repairlib.availability._exact.chain_model import LOG_HUGE, NEGLIGIBLE, Chain, hazard_to_pm
from repairlib.availability._exact.collocation import Mesh
from repairlib.availability._exact.factors import AgeFactors
from repairlib.availability._exact.process import Process
from repairlib.availability._exact.state_reduction import long_run_rates
from repairlib.availability.rates import Rates
from repairlib.errors import AccuracyError

#: The polynomial degree and the fineness of the mesh, in the order tried. The degree rises first,
#: which gains most where u is smooth. It is odd, because an even degree would give a zero pivot
#: where a run changes the age very little.
_LEVELS = ((7, 1.0), (9, 1.0), (11, 1.0), (13, 1.2), (15, 1.7), (15, 2.6), (15, 4.0), (15, 7.0))
#: The transition matrix then takes 160 MB.
_MOST_ENTRIES = 20_000_000
#: Two meshes agree if their rates differ by this share. Availability then differs by at most a
#: quarter of it, which is a tenth of the 1e-8 that is promised.
_TOLERANCE = 4e-9
#: A rate below this many events in a Weibull scale is held to an absolute error instead.
_SMALL_RATE = 1e-3


def rates(process: Process) -> Rates | None:
    """Return the long-run rates, or None if the unit practically never reaches PM."""
    chain = Chain(
        shape=process.shape,
        log_threshold_hazard=process.shape * process.log_threshold,
        kijima=process.kijima,
        age_clock=process.clock == "age",
        pm_age_factor=process.pm_age_factor,
    )
    if chain.age_clock and chain.log_threshold_hazard > LOG_HUGE - 50:
        return None  # The threshold lies beyond e^600 failures, even with minimal repair.
    top = age_bound.highest_log_age(chain, process.factors)
    if not process.accumulates_age:
        # Repairs alone keep the age below the top. The hazard up to PM is monotone in the age, so
        # PM is likeliest either there or for a new unit.
        least_hazard = min(hazard_to_pm(chain, top), hazard_to_pm(chain, -LOG_HUGE))
        if least_hazard > 2 * NEGLIGIBLE:  # At most one run in e^72 ends in a PM.
            return None
    per_scale = _refine(chain, process.factors, top)
    return Rates(per_scale.failures / process.scale, per_scale.pms / process.scale)


def _refine(chain: Chain, factors: AgeFactors, top: float) -> Rates:
    """Return the events in one Weibull scale of running time, once two meshes agree on them."""
    threshold = math.exp(chain.log_threshold_hazard / chain.shape)  # In Weibull scales.
    typical_factor = max(factors.mean, chain.pm_age_factor)
    previous = Rates(math.nan, math.nan)
    for level, (degree, fineness) in enumerate(_LEVELS):
        edges = mesh.panel_edges(chain, typical_factor, top, fineness)
        if top >= LOG_HUGE or len(edges) == 0:  # The age has no bound, or needs too many panels.
            break
        # The quadrature over a random age factor is refined with the mesh: 16 values, 24, ...
        per_threshold = _solve(chain, Mesh.of(edges, degree), factors.reduced(16 + 8 * level))
        current = Rates(per_threshold.failures / threshold, per_threshold.pms / threshold)
        if _agree(current.failures, previous.failures) and _agree(current.pms, previous.pms):
            # Interpolation can leave a rate of almost 0 slightly negative.
            return Rates(max(current.failures, 0.0), max(current.pms, 0.0))
        previous = current
    raise AccuracyError(
        f"The limit at a threshold of {threshold:.6g} times the scale could not be found to 1e-8: "
        "it turns on events that are too rare. Use simulate_availability over the time that "
        "matters to you."
    )


def _agree(rate: float, previous: float) -> bool:
    return abs(rate - previous) <= _TOLERANCE * (rate + _SMALL_RATE)


def _solve(chain: Chain, grid: Mesh, factors: AgeFactors) -> Rates:
    """Return the events in a running time of τ on one mesh, or NaN if the mesh is too large."""
    band = transitions.band_of(chain, grid, factors.values[0])
    if band.width * len(grid.nodes) > _MOST_ENTRIES:
        return Rates(math.nan, math.nan)
    return long_run_rates(transitions.discretise_chain(chain, grid, factors, band))
