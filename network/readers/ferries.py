"""Ferries and car trains: how long they take, and how one gets aboard."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ...data.clock import MINUTE
from ..parts import cost_graph, strong_parts
from ..roads import Roads
from ..side_roads import THROUGH
from .quantities import duration_seconds
from .signs import Tags

BOARDING_SECONDS = 10 * MINUTE
TOWN_NODES = 30  # through roads that join this many nodes are worth a ferry


def with_ferries(roads: Roads, tags_of_way: Callable[[int], Tags]) -> Roads:
    """For roads whose `local` holds tiers, and that have no copies yet."""
    return _with_approaches(_with_times(roads, tags_of_way)) if roads.ferry.any() else roads


def _with_times(roads: Roads, tags_of_way: Callable[[int], Tags]) -> Roads:
    """A crossing takes its `duration`, and the arcs that leave the land take the time to board too."""
    ferries = np.flatnonzero(roads.ferry & (roads.length_m > 0))
    boards = np.isin(roads.tail[ferries], [roads.tail[~roads.ferry], roads.head[~roads.ferry]])
    metres, seconds = roads.length_m[ferries], 3.6 * roads.length_m[ferries] / roads.free_kmh[ferries]
    crossing = 2 * roads.way_id[ferries] + (roads.shape_from > roads.shape_to)[ferries]
    for one in np.unique(crossing).tolist():
        if duration := duration_seconds(tags_of_way(one // 2).get("duration", "")):
            seconds[crossing == one] = duration * metres[crossing == one] / metres[crossing == one].sum()
    kmh = roads.free_kmh.copy()
    kmh[ferries] = 3.6 * metres / (seconds + boards * BOARDING_SECONDS)
    return replace(roads, free_kmh=kmh)


def _with_approaches(roads: Roads) -> Roads:
    """The lanes of a port are mapped as service roads. The shortest to and from each ferry are through roads."""
    part = strong_parts(roads, (roads.local == THROUGH) & ~roads.ferry)
    sizes = np.bincount(part)
    towns = np.flatnonzero(sizes[part] >= (TOWN_NODES if sizes.max() >= TOWN_NODES else 2))
    if not len(towns):
        return roads
    graph = cost_graph(roads, np.where(roads.ferry, np.inf, roads.length_m * (1 + roads.local)))
    local = roads.local.copy()
    for way, near, far in ((graph, roads.tail, roads.head), (graph.T, roads.head, roads.tail)):
        _, before, _ = dijkstra(way, indices=towns, min_only=True, return_predecessors=True)
        on_way = np.zeros(len(part), bool)
        for node in np.unique(near[roads.ferry]).tolist():
            while before[node] >= 0:
                on_way[node], node = True, before[node]
        local[on_way[far] & (before[far] == near)] = THROUGH
    return replace(roads, local=local)
