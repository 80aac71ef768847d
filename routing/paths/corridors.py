"""The arcs that a fastest path between some stops can use, at any time.

Each part of a fastest path is a fastest path. So its time with every arc at its best is no more than the least time
between its ends with every arc at its worst. That test is put to the shortcuts above the stops, and then to the halves
of those that pass, down to the arcs (after Batz, Geisberger, Sanders and Vetter 2013).

A slowdown that all roads share only stretches the clock, and changes no path. It is divided out of each row first,
which brings best and worst much closer.
"""

from typing import NamedTuple

import numpy as np

from ...data.jit.kernel import Flags, Floats, Indices, inline_subkernel, lean_kernel
from .hierarchy import DOWN, UP, Graph, Hierarchy
from .metric import shortcut_seconds
from .traffic import Traffic, seconds_at

ROUNDING = 1e-4  # seconds
SAMPLED_ARCS = 4_000  # from which a row's shared slowdown is taken; any figure would be exact


class Bounds(NamedTuple):
    best_by_arc: Floats  # of the roads, and last for a free step
    worst_by_arc: Floats
    best: Floats  # [shortcut, way], by way of lower nodes
    worst: Floats  # by any way


def bounds_of(graph: Graph, hierarchy: Hierarchy, traffic: Traffic) -> Bounds:
    sample = traffic.model_kmh[:, :: 1 + traffic.model_kmh.shape[1] // SAMPLED_ARCS]
    shared = np.median(sample / sample.max(axis=0).clip(1e-9), axis=1).clip(0.01)
    highest, lowest = np.zeros(traffic.model_kmh.shape[1]), np.full(traffic.model_kmh.shape[1], np.inf)
    for row in np.unique(traffic.model_row):
        kmh = traffic.model_kmh[row] / shared[row]
        highest, lowest = np.maximum(highest, kmh), np.minimum(lowest, kmh)
    overridden = traffic.override_kmh[traffic.override_row] / shared[traffic.model_row, np.newaxis]
    highest[traffic.column[:-1] >= 0], lowest[traffic.column[:-1] >= 0] = overridden.max(axis=0), overridden.min(axis=0)
    best, worst = (seconds_at(traffic, kmh) for kmh in (highest, lowest))
    by_shortcut = (shortcut_seconds(hierarchy, one[graph.road_arc], one is worst) for one in (best, worst))
    return Bounds(best, worst, *by_shortcut)


def corridor(graph: Graph, hierarchy: Hierarchy, bounds: Bounds, origins: Indices, destinations: Indices) -> Flags:
    above = np.zeros((len(hierarchy.parent), 2), np.bool_)
    above[origins, UP] = above[destinations, DOWN] = True
    allowed = np.full(bounds.best.shape, -1.0)
    _climb(hierarchy, bounds, above, allowed)
    _descend(hierarchy, bounds, allowed)
    return (hierarchy.side >= 0) & (bounds.best_by_arc.take(graph.road_arc) <= allowed.take(hierarchy.side))


@inline_subkernel
def _allow(bounds: Bounds, allowed: Floats, shortcut: int, way: int, seconds: float) -> bool:
    """Let a shortcut take this long at its best, if it can."""
    seconds = min(seconds, bounds.worst[shortcut, way] + ROUNDING, 1e300)
    passes = bounds.best[shortcut, way] <= seconds
    if passes:
        allowed[shortcut, way] = max(allowed[shortcut, way], seconds)
    return passes


@lean_kernel
def _climb(hierarchy: Hierarchy, bounds: Bounds, above: Flags, allowed: Floats) -> None:
    for node in range(len(above)):
        for way in range(2):
            if above[node, way]:
                for shortcut in range(hierarchy.first_shortcut[node], hierarchy.first_shortcut[node + 1]):
                    above[hierarchy.upper_node[shortcut], way] |= _allow(bounds, allowed, shortcut, way, np.inf)


@lean_kernel
def _descend(hierarchy: Hierarchy, bounds: Bounds, allowed: Floats) -> None:
    """In each triangle, either lower side may take what the top side may, less the other's best."""
    first, upper_node, best = hierarchy.first_shortcut, hierarchy.upper_node, bounds.best
    for node in range(len(first) - 2, -1, -1):
        for to_middle in range(first[node], first[node + 1]):
            top_side = first[upper_node[to_middle]]
            for to_top in range(to_middle + 1, first[node + 1]):
                while upper_node[top_side] != upper_node[to_top]:
                    top_side += 1
                for way in range(2):
                    limit, one, other = allowed[top_side, way], best[to_middle, 1 - way], best[to_top, way]
                    if one + other <= limit:
                        _allow(bounds, allowed, to_middle, 1 - way, limit - other)
                        _allow(bounds, allowed, to_top, way, limit - one)
