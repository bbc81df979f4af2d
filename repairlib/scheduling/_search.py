"""Branch and bound over the set of stops in `eq-exact-schedules-split`, as a beam search.

The lesson exact-schedules goes depth first. This search goes breadth first, a period at a time, so
that nodes of one depth can be compared. In each period every open node branches into "stop" and "no
stop" (`_nodes`). A child is pruned if its bound is not below the incumbent, the cost of the best
plan known, or if another child dominates it (`_dominance`).

If more children remain than the beam is wide, those with the highest bounds are set aside. A better
plan could lie under one of them, so the search proves no more than the least of their bounds.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from repairlib._arrays import Flags
from repairlib.scheduling._cost_to_go import CostToGo
from repairlib.scheduling._deadline import Deadline
from repairlib.scheduling._dominance import select_open_nodes
from repairlib.scheduling._nodes import Decision, Nodes, branch, root
from repairlib.scheduling.model import Floats

MAX_BYTES = 10**9
#: The search means to end within this share of the time left, since its pace is only an estimate.
_SHARE_OF_TIME = 0.8


class Outcome(NamedTuple):
    stops: Flags | None  # For each period but the last. None if no plan beat the incumbent.
    lower_bound: float
    out_of_memory: bool  # If so, a wider beam would change nothing.


class _Depth(NamedTuple):
    """What is remembered of one period, to trace a node's choices back from the horizon."""

    parent_count: int
    open_children: NDArray[np.int32]  # Numbered as `branch` numbers them.


def beam_search(
    parts: Floats,
    setup_costs: Floats,
    discounts: Floats,
    cost_to_go: CostToGo,
    incumbent: float,
    width: int,
    deadline: Deadline,
) -> Outcome:
    """Look for the cheapest set of stops that costs less than ``incumbent``.

    The beam narrows where its ``width`` would overrun the time limit or ``MAX_BYTES``.
    """
    periods = len(setup_costs) + 1
    nodes, open_nodes = root(parts), np.zeros(1, np.int64)
    tree: list[_Depth] = []
    lower_bound, out_of_memory = incumbent, False
    started, branched = deadline.used, 0
    for period in range(1, periods):
        parent_count = len(open_nodes)
        decision = Decision(period, float(setup_costs[period - 1]), float(discounts[period]))
        nodes = branch(parts, nodes, open_nodes, decision, cost_to_go, incumbent, deadline)

        branched += parent_count
        nodes_per_second = branched / max(deadline.used - started, 1e-9)
        width_for_time = _SHARE_OF_TIME * deadline.left * nodes_per_second / (periods - period)
        width_for_memory = _width_for_memory(nodes, parent_count, periods)
        allowed = int(max(1, min(width, width_for_time, width_for_memory)))

        open_nodes, least_set_aside = select_open_nodes(parts, nodes, incumbent, allowed, deadline)
        lower_bound = min(lower_bound, least_set_aside)
        if len(open_nodes) == width_for_memory:
            out_of_memory = True
        if len(open_nodes) == 0:
            return Outcome(None, lower_bound, out_of_memory)
        tree.append(_Depth(parent_count, open_nodes.astype(np.int32)))

    costs = nodes.bounds[open_nodes]  # At the horizon, a node's bound is its cost.
    best = int(costs.argmin())
    return Outcome(_trace_back(tree, best), min(lower_bound, costs[best]), out_of_memory)


def _width_for_memory(children: Nodes, parent_count: int, periods: int) -> int:
    """Return how many open nodes fit into ``MAX_BYTES``."""
    # Two depths are held at once, and the tree has a number of 4 bytes for each period.
    bytes_per_node = 2 * sum(array.nbytes for array in children) / parent_count + 4 * periods
    return int(MAX_BYTES / bytes_per_node)


def _trace_back(tree: list[_Depth], place: int) -> Flags:
    """Return the stops of the node that has this place among the open nodes at the horizon."""
    stops = np.empty(len(tree), np.bool_)
    for j in reversed(range(len(tree))):
        child, parent_count = tree[j].open_children[place], tree[j].parent_count
        stops[j] = child < parent_count
        place = child % parent_count
    return stops
