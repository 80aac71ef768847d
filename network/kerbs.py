"""Stops on roads where a vehicle cannot turn: it pulls up on the stop's own side, and leaves the way it was heading."""

import numpy as np

from ..data.jit.kernel import Flags, Floats, Ids
from .cutting import BACKWARD, EITHER_SIDE, FORWARD, metres_at
from .parts import largest_connected_part
from .roads import ROAD_CLASSES, Roads
from .side_roads import ranked
from .sphere import metres_along
from .u_turns import without_u_turns_around

MAIN_ROADS = range(ROAD_CLASSES.index("tertiary"))
ALL_STREETS = range(ROAD_CLASSES.index("service"))  # in which a truck cannot turn
SETBACK_M = 2.0  # from a node in the middle of a road


def at_kerbs(
    roads: Roads, wanted: Floats, kerbside: Flags, arcs: Ids, positions: Floats, nodes: Ids
) -> tuple[Roads, Floats, Ids]:
    """Roads without the U-turns that such stops invite, and each stop's position and side.

    The stops are at `positions` on `arcs`, or at `nodes` where those are not -1. At a junction one can turn. Only
    OpenStreetMap tells enough of a road.
    """
    shape = roads.shape_ids
    classes = ALL_STREETS if roads.vehicle.startswith("truck") else MAIN_ROADS
    bound = kerbside & np.isin(roads.road_class[arcs], classes) & np.isin(shape[arcs] ^ 1, shape)
    bound &= (nodes < 0) | (_is_mid_road(roads, nodes) & (roads.length_m[arcs] > SETBACK_M))
    if roads.source != "osm" or not bound.any():
        return roads, positions, np.full(len(arcs), EITHER_SIDE)
    along, positions = metres_along(roads.points), positions.copy()
    for stop in np.flatnonzero(bound & (nodes >= 0)):
        corners = np.sort(roads.shape_positions([arcs[stop]])[0])
        metres = metres_at(along, corners)
        setback = min(SETBACK_M, (metres[-1] - metres[0]) / 2)
        here = np.clip(metres_at(along, positions[[stop]]), metres[0] + setback, metres[-1] - setback)
        positions[stop] = np.interp(here[0], metres, corners)
    before = np.floor(positions).astype(int).clip(max=len(roads.points) - 2)
    on_left = _bend(roads.points[before], roads.points[before + 1], wanted) > 0
    sides = np.where(bound, np.where(on_left == drives_on_left(roads), FORWARD, BACKWARD), EITHER_SIDE)
    guarded = without_u_turns_around(roads, arcs[bound])
    return roads if guarded is roads else ranked(largest_connected_part(guarded)), positions, sides


def drives_on_left(roads: Roads) -> bool:
    """Whether the map's roundabouts turn clockwise."""
    positions, owner = roads.shape_positions(np.flatnonzero(roads.roundabout))
    points = roads.points_at(positions)
    return bool(np.sign(_bend(points[:-2], points[1:-1], points[2:]))[owner[:-2] == owner[2:]].sum() < 0)


def _bend(start: Floats, middle: Floats, end: Floats) -> Floats:
    """Above 0 where `end` lies to the left of the line from `start` through `middle`."""
    ahead, aside = (middle - start).T, (end - start).T
    return ahead[0] * aside[1] - ahead[1] * aside[0]


def _is_mid_road(roads: Roads, nodes: Ids) -> Flags:
    """Whether just two streets meet at each node, and it is no turning place."""
    streets = np.flatnonzero(np.isin(roads.road_class, ALL_STREETS))
    once = streets[np.unique(roads.shape_ids[streets] // 2, return_index=True)[1]]
    ends = np.sort(roads.place[np.append(roads.tail[once], roads.head[once])])
    places = roads.place[nodes]
    meeting = np.searchsorted(ends, places, "right") - np.searchsorted(ends, places)
    return (meeting == 2) & ~np.isin(places, roads.turning_ids)
