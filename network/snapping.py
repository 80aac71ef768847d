"""Putting positions on the map: each becomes a node at the nearest point of a road where one can stop.

The arcs that pass that point are cut there, so one-way streets and turn restrictions bind as before.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..data.errors import InputError
from ..data.jit.kernel import Floats, Ids
from .cutting import EITHER_SIDE, cut_at, metres_at
from .kerbs import at_kerbs
from .roads import Roads, expand
from .sphere import EARTH_RADIUS_M, great_circle_m, metres_along, unit_vectors

LONGEST_STRETCH_M = 100.0
SAME_PLACE_M = 1.0  # a stop this close to a node is at that node
POSITIONS_AT_ONCE = 2000


class Snapped(NamedTuple):
    roads: Roads  # cut at the stops; every earlier node keeps its id
    node_ids: Ids  # of each position
    metres: Floats  # from each position to its node


class Stretches(NamedTuple):
    """Short, straight parts of arcs, between two positions in `Roads.points`."""

    arc: Ids
    start: Floats
    end: Floats


def snap(roads: Roads, lon: ArrayLike, lat: ArrayLike, *, kerbside: ArrayLike = False) -> Snapped:
    """Motorways, tunnels and bridges are passed over, unless the map has nothing else.

    `kerbside` marks the positions, or all, at which a vehicle arrives and then drives on. On a road where it cannot
    turn, such a stop lies on its own side alone.
    """
    wanted = checked_positions(lon, lat)
    along = metres_along(roads.points)
    arcs, positions = RoadIndex(roads).nearest_each(wanted)
    nodes = nodes_at(roads, along, arcs, positions)
    node_ids, cuts, sides = roads.place[nodes], nodes < 0, np.full(len(wanted), EITHER_SIDE)
    if np.any(kerbside):
        roads, positions, sides = at_kerbs(
            roads, wanted, np.broadcast_to(kerbside, len(wanted)), arcs, positions, nodes
        )
        cuts |= sides != EITHER_SIDE
    if cuts.any():
        roads, node_ids[cuts] = cut_at(roads, along, positions[cuts], sides[cuts])
    at = roads.node_indices(node_ids)
    return Snapped(roads, node_ids, great_circle_m(wanted, np.column_stack([roads.lon[at], roads.lat[at]])))


def checked_positions(lon: ArrayLike, lat: ArrayLike) -> Floats:
    wanted = np.column_stack([np.ravel(lon), np.ravel(lat)]).astype(float)
    if not (np.abs(wanted) <= (180, 90)).all():
        raise InputError("A position needs a latitude from -90 to 90 and a longitude from -180 to 180.")
    return wanted


def _stretches(roads: Roads) -> Stretches:
    arcs = np.flatnonzero(roads.stoppable if roads.stoppable.any() else ~roads.stoppable)
    arcs = arcs[np.argsort(np.abs(roads.shape_to - roads.shape_from)[arcs], kind="stable")]  # a piece before a whole
    _, once = np.unique(np.minimum(roads.shape_from, roads.shape_to)[arcs], return_index=True)  # one direction will do
    corners, owner = roads.shape_positions(arcs[once])
    step = np.flatnonzero(owner[1:] == owner[:-1])
    start, end = corners[step], corners[step + 1]
    counts = 1 + (great_circle_m(roads.points_at(start), roads.points_at(end)) // LONGEST_STRETCH_M).astype(int)
    whole, rank = expand(counts)
    start, span = start[whole], (end - start)[whole]
    return Stretches(arcs[once][owner[step]][whole], *(start + span * (rank + k) / counts[whole] for k in (0, 1)))


class RoadIndex:
    """Finds the nearest points of roads where one can stop."""

    def __init__(self, roads: Roads) -> None:
        self._stretches = stretches = _stretches(roads)
        self._start, self._end = (unit_vectors(*roads.points_at(at).T) for at in (stretches.start, stretches.end))
        self._middles = KDTree((self._start + self._end) / 2, balanced_tree=False)
        self._slack = np.linalg.norm(self._end - self._start, axis=1).max() / 2 + SAME_PLACE_M / EARTH_RADIUS_M

    def nearest_each(self, wanted: Floats) -> tuple[Ids, Floats]:
        """For each position, an arc of the nearest road and a position on it."""
        found = [(np.empty(0, np.int64), np.empty(0))]
        for first in range(0, len(wanted), POSITIONS_AT_ONCE):
            targets = unit_vectors(*wanted[first : first + POSITIONS_AT_ONCE].T)
            owner, arcs, positions = self._by_distance(targets, self._middles.query(targets)[0])
            best = np.searchsorted(owner, np.arange(len(targets)))
            found.append((arcs[best], positions[best]))
        arcs, positions = map(np.concatenate, zip(*found, strict=True))
        return arcs, positions

    def nearest(self, lon: float, lat: float, count: int) -> list[tuple[int, float]]:
        """An arc and a position on it for each of the nearest roads."""
        target, tried = unit_vectors(np.array([lon]), np.array([lat])), count
        while True:
            apart, closest = self._middles.query(target[0], min(tried, self._middles.n))
            if tried >= self._middles.n or len(np.unique(self._stretches.arc[closest])) >= count:
                break
            tried *= 2
        _, arcs, positions = self._by_distance(target, np.max(apart))
        best = np.sort(np.unique(arcs, return_index=True)[1])[:count]
        return list(zip(arcs[best].tolist(), positions[best].tolist(), strict=True))

    def _by_distance(self, targets: Floats, apart: Floats) -> tuple[Ids, Ids, Floats]:
        """Target, arc and position of the nearest point of each stretch that may win, by target and then distance.

        No stretch can win whose middle is half a stretch beyond a middle that is `apart` from the target.
        """
        lists = self._middles.query_ball_point(targets, apart + self._slack, return_sorted=True)
        near, (owner, _) = np.concatenate(list(lists)), expand(np.array(list(map(len, lists))))
        offset, span = targets[owner] - self._start[near], self._end[near] - self._start[near]
        share = np.clip((offset * span).sum(axis=1) / np.maximum((span * span).sum(axis=1), 1e-30), 0, 1)
        order = np.lexsort((np.linalg.norm(offset - share[:, None] * span, axis=1), owner))
        arcs, low, high = (column[near[order]] for column in self._stretches)
        return owner, arcs, low + share[order] * (high - low)


def nodes_at(roads: Roads, along: Floats, arcs: Ids, positions: Floats) -> Ids:
    """The end of each arc that serves as the stop at this position, or -1 where the arc must be cut."""
    here, start, end = (metres_at(along, at) for at in (positions, roads.shape_from[arcs], roads.shape_to[arcs]))
    after, before = np.abs(here - start), np.abs(end - here)
    nearer = np.where(after <= before, roads.tail[arcs], roads.head[arcs])
    return np.where(np.minimum(after, before) <= SAME_PLACE_M, nearer, -1)
