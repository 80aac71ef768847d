"""The connected parts of a map, and roads as scipy's graph searches take them."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..data.errors import InputError
from ..data.jit.kernel import Flags, Floats, Indices
from .roads import Roads

HAIR = 1e-9  # keeps an arc that costs nothing in a sparse matrix


def strong_parts(roads: Roads, arcs: Flags) -> Indices:
    """For each node, a number that it shares with those that it can drive to and from by these arcs."""
    size = len(roads.node_ids)
    graph = csr_array((arcs[arcs], (roads.tail[arcs], roads.head[arcs])), shape=(size, size))
    return connected_components(graph, connection="strong")[1]


def largest_part(roads: Roads, arcs: Flags | None = None) -> Flags:
    """The most nodes that can all reach each other, by these arcs or by any."""
    part = strong_parts(roads, np.ones(len(roads.tail), bool) if arcs is None else arcs)
    return part == np.bincount(part).argmax()


def largest_connected_part(roads: Roads) -> Roads:
    """The largest part in which every node can reach every other."""
    kept = largest_part(roads)
    if kept.sum() < 2:
        raise InputError(f"{roads.name}: no two junctions of this map can be driven between, there and back.")
    if kept.all():
        return roads
    nodes, arcs = np.flatnonzero(kept), np.flatnonzero(kept[roads.tail] & kept[roads.head])
    index = np.cumsum(kept) - 1
    # A split junction may live on in its copies alone. The first of them then takes over the source's id.
    ids = roads.node_ids[nodes]
    places, first_kept = np.unique(roads.place[nodes], return_index=True)
    ids[first_kept] = places
    return roads.rebuilt(nodes, arcs, node_ids=ids, tail=index[roads.tail[arcs]], head=index[roads.head[arcs]])


def cost_graph(roads: Roads, cost: Floats) -> csr_array:
    """Parallel arcs stay apart."""
    size = len(roads.node_ids)
    return csr_array((cost + HAIR, roads.head.copy(), roads.first_arc.copy()), shape=(size, size))
