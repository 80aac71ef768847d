"""Ranking the roads that are for the first and last metres of a trip. Until they are ranked, `local` holds tiers.

An arc's ranks are those of the least change of tier on the way to it from the through roads, on the way back, and on
both. So a street behind a road for access only is no short cut either, and an island behind a service road has side
roads of its own.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from .parts import HAIR, largest_part
from .roads import Roads

THROUGH, SERVICE, ACCESS_ONLY = 0, 1, 20  # a path may need several service roads and still be better than access-only
MOST_RANKS = 120


def ranked(roads: Roads) -> Roads:
    """Connected roads with ranks for tiers."""
    tiers = np.unique(roads.local)
    if len(tiers) == 1:
        return replace(roads, local=np.zeros_like(roads.local))
    for lowest in tiers:
        if (core := largest_part(roads, roads.local <= lowest)).sum() > 1:
            break
    # A state is a node with a tier. Arcs are free, and a step between the states of a node costs their difference.
    ends = np.array([roads.tail, roads.head], np.int64) * 256 + np.maximum(roads.local, lowest)
    states, inverse = np.unique(ends, return_inverse=True)
    (tail, head), (node, tier) = inverse.reshape(2, -1), np.divmod(states, 256)
    step = np.flatnonzero(node[1:] == node[:-1])
    cost = np.concatenate([np.full(len(tail), HAIR), *[np.diff(tier)[step]] * 2])
    links = np.concatenate([tail, step, step + 1]), np.concatenate([head, step + 1, step])
    graph, sources = csr_array((cost, links), shape=(len(node),) * 2), np.flatnonzero(core[node] & (tier == lowest))
    inward, outward = (np.floor(dijkstra(way, indices=sources, min_only=True)) for way in (graph, graph.T))
    local, rank_in, rank_out = (
        np.unique(change, return_inverse=True)[1].clip(max=MOST_RANKS).astype(np.int8)
        for change in (inward[tail] + outward[head], inward[tail], outward[head])
    )
    return replace(roads, local=local, rank_in=rank_in, rank_out=rank_out)


def with_rim_twins(roads: Roads) -> Roads:
    """A junction on the rim of an access-only area lies in it too, so it gets a twin that has just the area's roads.

    A trip to or from the junction may then pass through the area.
    """
    inside = roads.local == ACCESS_ONLY
    leaves, enters = (np.bincount(ends[inside], minlength=len(roads.node_ids)) > 0 for ends in (roads.tail, roads.head))
    rim = leaves & enters & (roads.depth == THROUGH)
    if not rim.any():
        return roads
    twin = len(rim) + np.cumsum(rim) - 1
    out, into = inside & rim[roads.tail], inside & rim[roads.head]
    both = out & into
    return roads.with_copies(
        np.flatnonzero(rim),
        np.concatenate([np.arange(len(inside)), *map(np.flatnonzero, (out, into, both))]),
        tail=np.concatenate([roads.tail, twin[roads.tail[out]], roads.tail[into], twin[roads.tail[both]]]),
        head=np.concatenate([roads.head, roads.head[out], twin[roads.head[into]], twin[roads.head[both]]]),
    )
