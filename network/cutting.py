"""Cutting arcs at stops.

A stop is one node if nothing is lost by that. Where its road has copies, each *lane* (a direction, with one future)
gets its own node at that place, so that the stop is neither a way out of a restriction nor a spot to turn round.
"""

import numpy as np

from ..data.jit.kernel import Floats, Ids
from .roads import Roads, expand, groups

EITHER_SIDE, FORWARD, BACKWARD = 0, 1, 2  # along the order of `Roads.points`, or against it


def metres_at(along: Floats, positions: Floats) -> Floats:
    before, after = along[np.floor(positions).astype(int)], along[np.ceil(positions).astype(int)]
    return before + positions % 1 * (after - before)


def cut_at(roads: Roads, along: Floats, positions: Floats, sides: Ids) -> tuple[Roads, Ids]:
    """Roads with a place at each position, which lies inside some arc, and the places' ids."""
    marks, mark = np.unique(positions, return_inverse=True)
    side_of_mark = np.zeros(len(marks), np.int64)
    np.maximum.at(side_of_mark, mark, sides)
    low, high = np.sort([roads.shape_from, roads.shape_to], axis=0)
    first, beyond = np.searchsorted(marks, low, "right"), np.searchsorted(marks, high, "left")
    arcs = np.flatnonzero(beyond > first)
    first, counts, backward = first[arcs], (beyond - first)[arcs], (roads.shape_from > roads.shape_to)[arcs]
    lane = groups(
        first, backward, *(column[arcs] for column in (roads.head, roads.local, roads.rank_in, roads.timetable))
    )
    leads = np.unique(lane, return_index=True)[1]  # the arcs of a lane share all pieces but their first

    # One visit for each arc and each mark on it, in driving order.
    arc, rank = expand(counts)
    at = first[arc] + np.where(backward[arc], counts[arc] - 1 - rank, rank)
    crowded = np.bincount(2 * first[leads] + backward[leads], minlength=2 * len(marks)).reshape(-1, 2).max(axis=1) > 1
    copied = roads.split[roads.tail[arcs]] | roads.split[roads.head[arcs]] | crowded[first]
    apart = np.isin(first, first[arc][copied[arc] | (side_of_mark[at] != EITHER_SIDE)])[arc]
    place = 3 * at + np.where(side_of_mark[at] == EITHER_SIDE, EITHER_SIDE, FORWARD + backward[arc])
    node = groups(place, np.where(apart, lane[arc], 0))
    visit = np.unique(node, return_index=True)[1]  # one for each new node
    wanted = 3 * mark + np.where(sides == EITHER_SIDE, side_of_mark[mark], sides)
    ids, place_ids, wanted_ids = _new_ids(roads, place[visit], wanted)

    node += len(roads.node_ids)
    entering, is_last = np.flatnonzero(rank == 0), rank == counts[arc] - 1
    leaving = np.flatnonzero(np.isin(arc, leads))
    whole = arcs[arc[np.append(entering, leaving)]]
    start = np.append(roads.shape_from[arcs], marks[at[leaving]])
    end = np.append(marks[at[entering]], np.where(is_last, roads.shape_to[arcs[arc]], marks[np.roll(at, -1)])[leaving])
    head = np.append(node[entering], np.where(is_last, roads.head[arcs[arc]], np.roll(node, -1))[leaving])
    share = (metres_at(along, end) - metres_at(along, start)) / (
        metres_at(along, roads.shape_to[whole]) - metres_at(along, roads.shape_from[whole])
    )
    kept = np.delete(np.arange(len(roads.tail)), arcs)
    lon, lat = roads.points_at(marks[at[visit]]).T
    cut = roads.rebuilt(
        np.append(np.arange(len(roads.node_ids)), roads.tail[arcs[arc[visit]]]),
        np.append(kept, whole),
        node_ids=np.append(roads.node_ids, ids),
        place=np.append(roads.place, place_ids),
        lon=np.append(roads.lon, lon),
        lat=np.append(roads.lat, lat),
        split=np.append(roads.split, np.bincount(at[visit])[at[visit]] > 1),
        tail=np.concatenate([roads.tail[kept], roads.tail[arcs], node[leaving]]),
        head=np.append(roads.head[kept], head),
        shape_from=np.append(roads.shape_from[kept], start),
        shape_to=np.append(roads.shape_to[kept], end),
        length_m=np.append(roads.length_m[kept], roads.length_m[whole] * share),
    )
    return cut, wanted_ids


def _new_ids(roads: Roads, place: Ids, wanted: Ids) -> tuple[Ids, Ids, Ids]:
    """For new nodes, which are sorted by `place`: their ids, their places' ids, and those of the `wanted` places.

    These are numbered first, in the order in which they were asked for.
    """
    original, asked = np.searchsorted(place, place), np.searchsorted(place, wanted)
    turn = len(wanted) + np.arange(len(place))
    np.minimum.at(turn, asked, np.arange(len(wanted)))
    ids = roads.unused_ids(len(place))[np.argsort(np.argsort(turn))]
    return ids, ids[original], ids[asked]
