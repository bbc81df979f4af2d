"""The nodes of the branch and bound, and how a node branches (step 3 of exact-schedules).

A node is a choice of "stop" or "no stop" for each of the first few periods. For each component it
holds the hull of labels that those stops allow (see `_labels`), so its past is costed exactly.
Its future is bounded by the Lagrangian cost-to-go (see `_cost_to_go`):

    a label's bound      = its cost so far + the cost-to-go from its age,
    a component's bound  = the least of its labels' bounds,
    the node's bound     = the set-up costs so far + the sum of its components' bounds.

No plan that begins with the node's choices costs less. At the horizon nothing is left to come, and
the bound is the cost of those stops: the bracket in `eq-exact-schedules-split`.
"""

from typing import NamedTuple

import numpy as np

from repairlib.scheduling._cost_to_go import CostToGo
from repairlib.scheduling._costs import entry_kernel, pasted_kernel
from repairlib.scheduling._deadline import Deadline
from repairlib.scheduling._grid import locate
from repairlib.scheduling._labels import (
    COST,
    LABEL_COLUMNS,
    advance,
    apply_actions,
    transformed_age_column,
    write_first_label,
)
from repairlib.scheduling.model import Floats, Indices

_SECONDS_PER_LABEL = 1e-7  # A rough timing, which only sizes the batches.


class Nodes(NamedTuple):
    """The nodes of one depth. Component i of node n has ``labels[first[n, i]:first[n, i + 1]]``."""

    labels: Floats
    first: Indices
    component_bounds: Floats  # [n, i]
    setup_paid: Floats  # [n]
    bounds: Floats  # [n]


class Decision(NamedTuple):
    """Whether to stop after one period."""

    period: int
    setup_cost: float
    discount: float


def root(parts: Floats) -> Nodes:
    """Return the one node at the end of the first period, before any choice. It has no bound."""
    node = _allocate(1, len(parts), len(parts))
    node.first[0] = np.arange(len(parts) + 1)
    node.setup_paid[0] = 0
    for i, part in enumerate(parts):
        write_first_label(part, 1, node.labels, i)
    return node


def branch(
    parts: Floats,
    nodes: Nodes,
    parents: Indices,
    decision: Decision,
    cost_to_go: CostToGo,
    incumbent: float,
    deadline: Deadline,
) -> Nodes:
    """Return two children of each of the ``parents``, at the end of the next period.

    Child k makes the stop, and child ``len(parents) + k`` does not. This order keeps nodes with the
    same recent stops side by side, and those are the likeliest to dominate one another. A child
    whose bound is not below the ``incumbent`` cost gets no labels, and must not be used.
    """
    # A hull of n labels gives at most 2n + 1 with a stop, and n without.
    counts, components = nodes.first[parents, -1] - nodes.first[parents, 0], len(parts)
    most_labels = 3 * int(counts.sum()) + components * len(parents)
    children = _allocate(2 * len(parents), components, most_labels)
    label_bounds = np.empty(2 * int(counts.max()) + components)
    free_row = 0
    for batch in deadline.batches(2 * len(parents), seconds_per_node(children)):
        free_row = _make_children(
            parts, nodes, parents, decision, cost_to_go, incumbent,
            children, batch.start, batch.stop, free_row, label_bounds,
        )  # fmt: skip
    return children


def seconds_per_node(nodes: Nodes) -> float:
    """Guess the time to make one of these nodes, or to test it for dominance."""
    return _SECONDS_PER_LABEL * len(nodes.labels) / len(nodes.bounds)


def _allocate(count: int, components: int, labels: int) -> Nodes:
    return Nodes(
        labels=np.empty((labels, LABEL_COLUMNS)),
        first=np.empty((count, components + 1), np.int64),
        component_bounds=np.empty((count, components)),
        setup_paid=np.empty(count),
        bounds=np.empty(count),
    )


@entry_kernel
def _make_children(
    parts: Floats,
    nodes: Nodes,
    parents: Indices,
    decision: Decision,
    cost_to_go: CostToGo,
    incumbent: float,
    children: Nodes,
    start: int,
    end: int,
    free_row: int,
    label_bounds: Floats,
) -> int:
    """Write ``children[start:end]``, with labels from ``free_row`` on. Return the next free row.

    ``label_bounds`` is room for the bounds of one child's labels.
    """
    for child in range(start, end):
        parent, stops = parents[child % len(parents)], child < len(parents)
        stops_when_closed = stops and decision.setup_cost == np.inf
        skips_free_stop = not stops and decision.setup_cost == 0  # Its twin is at least as good.
        if stops_when_closed or skips_free_stop:
            children.bounds[child] = np.inf
            continue
        children.setup_paid[child] = nodes.setup_paid[parent]
        if stops:
            children.setup_paid[child] += decision.discount * decision.setup_cost
        first = children.first[child]
        first[0] = free_row
        _extend_labels(parts, nodes, parent, stops, decision.discount, children.labels, first)
        _bound_node(parts, cost_to_go, decision.period, children, child, label_bounds)
        if children.bounds[child] < incumbent:
            free_row = _prune_labels(children, child, label_bounds, incumbent)
    return free_row


@pasted_kernel
def _extend_labels(
    parts: Floats,
    nodes: Nodes,
    parent: int,
    stops: bool,
    discount: float,
    out: Floats,
    out_first: Indices,
) -> None:
    """Carry each of the parent's hulls through the stop, if there is one, and the next period.

    The new hulls are written to ``out`` from ``out_first[0]`` on, and their ends to ``out_first``.
    """
    one_period = np.int64(1)  # Numba would compile `advance` again for a plain 1.
    for i in range(len(parts)):
        part, row = parts[i], out_first[i]
        labels, first, end = nodes.labels, nodes.first[parent, i], nodes.first[parent, i + 1]
        if stops:  # The node pays for the stop, so the component is charged nothing.
            end = apply_actions(part, labels, first, end, 0.0, discount, out, row)
            labels, first = out, row
        out_first[i + 1] = advance(part, labels, first, end, one_period, discount, out, row)


@pasted_kernel
def _bound_node(
    parts: Floats, cost_to_go: CostToGo, period: int, nodes: Nodes, node: int, label_bounds: Floats
) -> None:
    """Write the three kinds of bound, for a node that has run one period past ``period``."""
    labels, first, values = nodes.labels, nodes.first[node], cost_to_go.values[period]
    first_row, bound = first[0], nodes.setup_paid[node]
    for i in range(len(parts)):
        axis = transformed_age_column(parts[i])
        first_point, end_point = cost_to_go.first[i], cost_to_go.first[i + 1]
        least = np.inf
        for row in range(first[i], first[i + 1]):
            g, weight = locate(
                cost_to_go.transformed_ages, first_point, end_point, labels[row, axis]
            )
            label_bound = labels[row, COST] + (1 - weight) * values[g] + weight * values[g + 1]
            label_bounds[row - first_row] = label_bound
            least = label_bound if label_bound < least else least
        nodes.component_bounds[node, i] = least
        bound += least
    nodes.bounds[node] = bound


@pasted_kernel
def _prune_labels(nodes: Nodes, node: int, label_bounds: Floats, incumbent: float) -> int:
    """Drop each label that would lift the node's bound to the incumbent, if its component took it.

    The other labels move up to close the gaps. Return the row after the last of them.
    """
    labels, first = nodes.labels, nodes.first[node]
    slack = incumbent - nodes.bounds[node]
    first_row = free_row = first[0]
    components = len(first) - 1
    for i in range(components):
        old_first, old_end = first[i], first[i + 1]
        first[i] = free_row
        for row in range(old_first, old_end):
            if label_bounds[row - first_row] - nodes.component_bounds[node, i] < slack:
                for column in range(LABEL_COLUMNS):
                    labels[free_row, column] = labels[row, column]
                free_row += 1
    first[components] = free_row
    return free_row
