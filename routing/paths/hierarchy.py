"""A customisable contraction hierarchy (Dibbelt, Strasser and Wagner 2016).

Nodes are eliminated in minimum-degree order, and the neighbours that each leaves behind are joined by shortcuts. That
depends on the map alone. `metric.py` then gives the shortcuts their travel times, once for each row of speeds.
Throughout this package a node's index is its rank in that order.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu

from ...data.jit.kernel import Indices, lean_kernel

UP, DOWN = 0, 1  # the ways along a shortcut


class Graph(NamedTuple):
    tail: Indices
    head: Indices
    first_out: Indices  # into `out_arc`, by tail
    out_arc: Indices
    first_in: Indices  # into `in_arc`, by head
    in_arc: Indices
    road_arc: Indices  # the arc of the roads that each stands for, or -1 for a free step


class Hierarchy(NamedTuple):
    """Shortcuts from each node to higher-ranked nodes, in rising order. All lead to ancestors in the `parent` tree."""

    parent: Indices  # -1 at the root
    first_shortcut: Indices
    upper_node: Indices
    side: Indices  # by arc: its place in a flattened `[shortcut, way]`, or -1 for a loop


def contract(tail: Indices, head: Indices, road_arc: Indices) -> tuple[Indices, Graph, Hierarchy]:
    """The rank of each node of a connected map, the map by rank, and its hierarchy."""
    node_count = int(max(tail.max(), head.max())) + 1
    rank = _minimum_degree_rank(node_count, tail, head)
    # A postorder of the tree makes the same shortcuts, and keeps neighbours close together in memory.
    rank = _postorder(_elimination_tree(_lower_neighbours(rank, tail, head)))[rank]
    lower = _lower_neighbours(rank, tail, head)
    tail, head = rank[tail], rank[head]
    graph = Graph(tail, head, *_group_arcs(node_count, tail), *_group_arcs(node_count, head), road_arc)
    first, upper_node = _join_neighbours(lower, parent := _elimination_tree(lower))
    pairs = np.arange(node_count).repeat(np.diff(first)) * node_count + upper_node
    shortcut = np.searchsorted(pairs, np.minimum(tail, head).astype(np.int64) * node_count + np.maximum(tail, head))
    side = np.where(tail == head, -1, 2 * shortcut + np.where(tail < head, UP, DOWN)).astype(np.int32)
    return rank, graph, Hierarchy(parent, first, upper_node, side)


def offsets(counts: np.ndarray) -> Indices:
    """Where each group begins in a list of groups of these sizes, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)


def _group_arcs(node_count: int, node_of_arc: Indices) -> tuple[Indices, Indices]:
    order = np.argsort(node_of_arc, kind="stable").astype(np.int32)
    return offsets(np.bincount(node_of_arc, minlength=node_count)), order


def _minimum_degree_rank(node_count: int, tail: Indices, head: Indices) -> Indices:
    """SuperLU offers its ordering only with a factorisation, so ask for one that drops nearly everything."""
    links = sparse.csc_array((np.ones(len(tail)), (tail, head)), shape=(node_count, node_count))
    dominant = links + links.T + 1e6 * sparse.eye_array(node_count, format="csc")
    factors = spilu(
        dominant.tocsc(),
        drop_tol=0.5,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        panel_size=1,
        relax=1,
        options={"SymmetricMode": True},
    )
    return factors.perm_c.astype(np.int32)


def _lower_neighbours(rank: Indices, tail: Indices, head: Indices) -> tuple[Indices, Indices]:
    """Each node's neighbours of no higher rank: where its group begins, and the groups."""
    first, arcs = _group_arcs(len(rank), np.maximum(rank[tail], rank[head]))
    return first, np.minimum(rank[tail], rank[head])[arcs]


def _elimination_tree(lower: tuple[Indices, Indices]) -> Indices:
    parent, ancestor = np.full((2, len(lower[0]) - 1), -1, np.int32)
    _link_subtrees(*lower, parent, ancestor)
    return parent


@lean_kernel
def _link_subtrees(first: Indices, neighbours: Indices, parent: Indices, ancestor: Indices) -> None:
    """Liu's algorithm: each node adopts the roots of the subtrees that hold its lower neighbours."""
    for node in range(len(parent)):
        for index in range(first[node], first[node + 1]):
            below = neighbours[index]
            while 0 <= below < node:
                above, ancestor[below] = ancestor[below], node
                if above < 0:
                    parent[below] = node
                below = above


def _postorder(parent: Indices) -> Indices:
    position, size, free = np.ones((3, len(parent)), np.int32)
    _number_subtrees(parent, size, free, position)
    return position


@lean_kernel
def _number_subtrees(parent: Indices, size: Indices, free: Indices, position: Indices) -> None:
    root = len(parent) - 1
    for node in range(root):
        size[parent[node]] += size[node]
    position[root], free[root] = root, root - 1
    for node in range(root - 1, -1, -1):
        position[node] = free[parent[node]]
        free[parent[node]] -= size[node]
        free[node] = position[node] - 1


def _join_neighbours(lower: tuple[Indices, Indices], parent: Indices) -> tuple[Indices, Indices]:
    counts = np.zeros_like(parent)
    _list_shortcuts(*lower, parent, np.empty_like(parent), counts, np.empty(0, np.int32))
    first = offsets(counts)
    upper_node = np.empty(first[-1], np.int32)
    _list_shortcuts(*lower, parent, np.empty_like(parent), first.copy(), upper_node)
    return first, upper_node


@lean_kernel
def _list_shortcuts(
    first: Indices, neighbours: Indices, parent: Indices, joined_to: Indices, slot: Indices, upper_node: Indices
) -> None:
    """Join each node to all on the tree's paths from its lower neighbours. With an empty `upper_node`, only count."""
    for node in range(len(parent)):
        joined_to[node] = node
        for index in range(first[node], first[node + 1]):
            below = neighbours[index]
            while joined_to[below] != node:
                joined_to[below] = node
                if len(upper_node):
                    upper_node[slot[below]] = node
                slot[below] += 1
                below = parent[below]
