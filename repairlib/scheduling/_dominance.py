"""Which nodes of one depth stay open: pruning by bound, by dominance, and by the beam's width.

Node A dominates node B if A costs no more than B whatever stops follow. To test that, take each
component in turn. Whichever label of B its best plan goes on from, A can follow the same future
plan from a point of its own hull that is no older. (A point between two labels will do, since the
cost of that future is concave: one of the two is at least as good. See `_labels`.) So the component
costs at most its *excess* more under A: the greatest height of A's hull above a label of B. Then

    A dominates B  if  (A's set-up costs) - (B's set-up costs) + (the sum of the excesses) <= 0.

Testing all pairs would take too long, so each node meets only a few rivals. A dominated node that
slips through costs time, but does no harm to the proof.
"""

import math
from typing import NamedTuple

import numpy as np

from repairlib._arrays import Flags
from repairlib.scheduling._costs import entry_kernel, inner_kernel, pasted_kernel
from repairlib.scheduling._deadline import Deadline
from repairlib.scheduling._labels import COST, transformed_age_column
from repairlib.scheduling._nodes import Nodes, seconds_per_node
from repairlib.scheduling.model import Floats, Indices

#: A node's rivals are this many neighbours on each side of it, and this many of the best nodes.
#: It is a rule of thumb, which affects only the speed.
_RIVALS = 8
#: Costs that differ by less than this share, some 50 units in the last place, count as equal.
_ROUNDING = 1e-14


class Selection(NamedTuple):
    open_nodes: Indices
    least_set_aside: float  # The least bound of a node for which the beam had no room, or inf.


class _Beam(NamedTuple):
    """A selection in the making."""

    width: int
    candidates: Indices  # The nodes whose bound is below the incumbent, in the order of `branch`.
    is_kept: Flags  # For each candidate.
    leaders: Indices  # The first nodes to be kept, which have the lowest bounds.


def select_open_nodes(
    parts: Floats, nodes: Nodes, incumbent: float, width: int, deadline: Deadline
) -> Selection:
    """Keep up to ``width`` nodes that could improve on the incumbent, lowest bounds first."""
    candidates = np.flatnonzero(nodes.bounds < incumbent)
    beam = _Beam(width, candidates, np.zeros(len(candidates), bool), np.empty(_RIVALS, np.int64))
    by_bound = np.argsort(nodes.bounds[candidates], kind="stable")
    tolerance = _ROUNDING * incumbent
    kept, least_set_aside = 0, math.inf
    for batch in deadline.batches(len(candidates), seconds_per_node(nodes)):
        kept, least_set_aside = _fill_beam(parts, nodes, by_bound[batch], tolerance, beam, kept)
        if least_set_aside < math.inf:
            break
    return Selection(candidates[beam.is_kept], least_set_aside)


@entry_kernel
def _fill_beam(
    parts: Floats, nodes: Nodes, places: Indices, tolerance: float, beam: _Beam, kept: int
) -> tuple[int, float]:
    """Keep each of ``beam.candidates[places]`` that no rival dominates, until the beam is full.

    Return the new count of kept nodes, and the bound of the first that found no room, or ``inf``.
    """
    for place in places:
        if _is_dominated(parts, nodes, place, tolerance, beam, kept):
            continue
        node = beam.candidates[place]
        if kept == beam.width:
            return kept, nodes.bounds[node]
        if kept < _RIVALS:
            beam.leaders[kept] = node
        beam.is_kept[place] = True
        kept += 1
    return kept, np.inf


@pasted_kernel
def _is_dominated(
    parts: Floats, nodes: Nodes, place: int, tolerance: float, beam: _Beam, kept: int
) -> bool:
    """Tell whether a kept neighbour, or a leader, dominates the candidate at this place."""
    node = beam.candidates[place]
    for other in range(place - _RIVALS, place + _RIVALS + 1):
        is_rival = 0 <= other < len(beam.candidates) and beam.is_kept[other]
        if is_rival and _dominates(parts, nodes, beam.candidates[other], node, tolerance):
            return True
    for k in range(kept if kept < _RIVALS else _RIVALS):
        if _dominates(parts, nodes, beam.leaders[k], node, tolerance):
            return True
    return False


@inner_kernel
def _dominates(parts: Floats, nodes: Nodes, a: int, b: int, tolerance: float) -> bool:
    """Tell whether node ``a`` costs no more than node ``b`` whatever stops follow.

    A's margin starts as the difference of the two bounds, in which each component counts with the
    difference of its own two bounds. Putting its excess in that place can only shrink the margin,
    so the test can end as soon as the margin is negative.
    """
    margin = nodes.bounds[b] - nodes.bounds[a] + tolerance
    for i in range(len(parts)):
        excess = _excess(nodes, a, b, i, transformed_age_column(parts[i]))
        margin -= excess - (nodes.component_bounds[a, i] - nodes.component_bounds[b, i])
        if margin < 0:
            break
    return margin >= 0


@pasted_kernel
def _excess(nodes: Nodes, a: int, b: int, i: int, axis: int) -> float:
    """Return the greatest height of component i's hull in node ``a`` above its labels in ``b``."""
    labels = nodes.labels
    row, last_row = nodes.first[a, i], nodes.first[a, i + 1] - 1
    excess = -np.inf
    for row_of_b in range(nodes.first[b, i], nodes.first[b, i + 1]):
        x = labels[row_of_b, axis]
        while row < last_row and labels[row + 1, axis] <= x:  # Both hulls are in order of age.
            row += 1
        height = labels[row, COST]  # Past its oldest label, the hull is level.
        if x < labels[row, axis]:  # A has no label as young as this one.
            height = np.inf
        elif row < last_row:
            weight = (x - labels[row, axis]) / (labels[row + 1, axis] - labels[row, axis])
            height += weight * (labels[row + 1, COST] - height)
        if height - labels[row_of_b, COST] > excess:
            excess = height - labels[row_of_b, COST]
    return excess
