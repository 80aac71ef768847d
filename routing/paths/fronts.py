"""Fronts: every place where a vehicle on a fastest path can be at the moment its period ends.

Those places lie on the arcs from a node that it can reach in the time left to a node that it cannot. The limits of
one origin's departures divide the map into zones, like the rings of a tree, so the fronts of them all lie on the few
arcs that lead to a higher zone.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...data.jit.kernel import Floats, Indices, Records, lean_kernel
from ...data.jit.vectors import MOST_LANES, WIDEST, bits, load, lowest_bit
from .hierarchy import Graph
from .sweeps import Lanes, relax_lanes
from .traffic import LEAST_SHARE

PLACE = np.dtype([("trip", np.int32), ("arc", np.int32), ("share_left", np.float64)])
PLACES_PER_CHUNK = 1 << 19

Zones = NDArray[np.int8]  # [node, lane]: how many of the lane's limits have passed when the node is reached


class Deadlines(NamedTuple):
    """The period of `trips[k, lane]` ends after `limits[k, lane]` seconds. Limits rise with `k`, which is below 128."""

    limits: Lanes  # infinite where there is no trip
    trips: Indices


def find_front(graph: Graph, arc_seconds: Floats, table: Lanes, deadlines: Deadlines) -> Iterator[Records]:
    """The places of the trips at their limits, in chunks, and in the order of the table."""
    zones = np.zeros((len(table), table.shape[1] + -table.shape[1] % MOST_LANES), np.int8)
    _count_passed(table, deadlines.limits, zones)
    position = 0
    while position < len(graph.out_arc):
        places = np.empty(PLACES_PER_CHUNK + deadlines.limits.size, PLACE)
        position, count = _scan(graph, arc_seconds, table, deadlines, zones, position, places)
        yield places[:count] if position < len(graph.out_arc) else places[:count].copy()


@lean_kernel
def _count_passed(table: Lanes, limits: Lanes, zones: Zones) -> None:
    for node in range(len(table)):
        seconds, zone = table[node], zones[node]
        for k in range(len(limits)):
            limit = limits[k]
            for lane in range(len(seconds)):
                zone[lane] += limit[lane] < seconds[lane]


@lean_kernel
def _scan(
    graph: Graph, arc_seconds: Floats, table: Lanes, deadlines: Deadlines, zones: Zones, position: int, places: Records
) -> tuple[int, int]:
    """From `position` in `out_arc` until the chunk is full. Returns where to go on, and the number of places."""
    count = 0
    while position < len(graph.out_arc) and count < PLACES_PER_CHUNK:
        arc = graph.out_arc[position]
        tail, head = graph.tail[arc], graph.head[arc]
        for first in range(0, zones.shape[1], MOST_LANES):
            rising = bits(load(zones[tail, first:], WIDEST) < load(zones[head, first:], WIDEST))
            while rising:
                lane, rising = first + lowest_bit(rising), rising & (rising - 1)
                for k in range(zones[tail, lane], zones[head, lane]):
                    driven = (deadlines.limits[k, lane] - table[tail, lane]) / arc_seconds[arc]
                    place = places[count]
                    place.trip, place.arc = deadlines.trips[k, lane], arc
                    place.share_left = max(1.0 - driven, LEAST_SHARE)
                    count += 1
        position += 1
    return position, count


@lean_kernel
def join_front(places: Records, head: Indices, arc_seconds: Floats, table: Lanes, rank: Indices, best: Lanes) -> None:
    """Lower `best[rank[trip], lane]` to the rest of a place's arc plus `table`'s distance from the arc's head."""
    for place in places:
        relax_lanes(best[rank[place.trip]], table[head[place.arc]], place.share_left * arc_seconds[place.arc])
