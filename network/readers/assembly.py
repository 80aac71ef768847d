"""From what a reader found to `Roads`: the steps that all formats share."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...data.errors import InputError
from ...data.jit.kernel import Flags, Floats, Ids
from ..roads import ARC_FIELDS, NO_ID, Roads
from ..sphere import metres_along

MAX_JUNCTIONS = 5_000_000


class Lines(NamedTuple):
    """Whole roads as runs of points. Where they share a point's id, they meet."""

    points: Floats
    point_ids: Ids
    line: Ids  # the line of each point; the points of a line are adjacent


class Traits(NamedTuple):
    """What is known of each line. A speed of zero closes that direction."""

    forward_kmh: Floats
    backward_kmh: Floats
    category: NDArray[Any]
    stoppable: Flags
    way_id: Ids | None = None


def roads_from_lines(name: str, credit: str, lines: Lines, traits: Traits, also_at: ArrayLike = ()) -> Roads:
    """Cut lines at their junctions: their ends, the points that they share, and those whose ids are `also_at`."""
    repeats = (lines.line[1:] == lines.line[:-1]) & (lines.point_ids[1:] == lines.point_ids[:-1])
    lines = _without(lines, np.flatnonzero(repeats) + 1)
    points, point_ids, line = _without(lines, np.flatnonzero(np.bincount(lines.line)[lines.line] < 2))
    require_roads(name, len(line))
    ids, first_use, point_node, uses = np.unique(point_ids, return_index=True, return_inverse=True, return_counts=True)
    is_junction = (uses > 1) | np.isin(ids, also_at)
    is_junction[point_node[(np.diff(line, prepend=-1) != 0) | (np.diff(line, append=-1) != 0)]] = True
    cuts = np.flatnonzero(is_junction[point_node])
    within = line[cuts[:-1]] == line[cuts[1:]]
    first, last = cuts[:-1][within], cuts[1:][within]
    junction_of_point = (np.cumsum(is_junction) - 1)[point_node]

    kmh = np.concatenate([traits.forward_kmh[line[first]], traits.backward_kmh[line[first]]])
    start, end = np.concatenate([first, last])[kmh > 0], np.concatenate([last, first])[kmh > 0]
    along = metres_along(points)
    return roads_from_arcs(
        name,
        credit,
        ids[is_junction],
        points[first_use[is_junction]],
        points=points,
        point_ids=point_ids,
        tail=junction_of_point[start],
        head=junction_of_point[end],
        shape_from=start,
        shape_to=end,
        length_m=np.abs(along[end] - along[start]).round(3),
        free_kmh=kmh[kmh > 0],
        category=traits.category[line[start]],
        stoppable=traits.stoppable[line[start]],
        way_id=np.full(len(start), NO_ID) if traits.way_id is None else traits.way_id[line[start]],
    )


def _without(lines: Lines, dropped: Ids) -> Lines:
    return Lines._make(np.delete(array, dropped, axis=0) for array in lines)


def roads_from_arcs(
    name: str, credit: str, ids: Ids, positions: Floats, *, points: Floats, point_ids: Ids, **arcs: NDArray[Any]
) -> Roads:
    """Roads with a node for every junction. `arcs` holds the arc arrays of `Roads`, in any order of arcs."""
    require_roads(name, len(arcs["tail"]))
    require_within_limit(name, len(ids))
    if not (np.all(np.abs(points) <= (180, 90)) and np.all(np.abs(positions) <= (180, 90))):
        raise InputError(f"{name}: some coordinates are not longitudes and latitudes. Is the coordinate system stated?")
    tail, head = arcs["tail"].astype(np.int32), arcs["head"].astype(np.int32)
    lon, lat = np.array(positions.T, dtype=float, order="C")
    unsorted = Roads(
        name=name,
        credit=credit,
        generated=False,
        node_ids=ids.astype(np.int64),
        lon=lon,
        lat=lat,
        split=np.zeros(len(ids), bool),
        junction=np.arange(len(ids), dtype=np.int32),
        tail=tail,
        head=head,
        length_m=arcs["length_m"].astype(float),
        free_kmh=arcs["free_kmh"].astype(float),
        category=arcs["category"].astype(np.int8),
        stoppable=arcs["stoppable"].astype(bool),
        way_id=arcs["way_id"].astype(np.int64),
        shape_from=arcs["shape_from"].astype(float),
        shape_to=arcs["shape_to"].astype(float),
        tail_junction=tail,
        head_junction=head,
        junction_lon=lon,
        junction_lat=lat,
        points=points,
        point_ids=point_ids,
    )
    given = {name: arcs[name] for name in ARC_FIELDS if name in arcs}
    return unsorted.rebuilt(np.arange(len(ids)), np.arange(len(tail)), **given)


def require_roads(name: str, count: int) -> None:
    if not count:
        raise InputError(f"{name}: this map has no roads that the vehicle may drive on.")


def require_within_limit(name: str, junctions: int) -> None:
    if junctions > MAX_JUNCTIONS:
        raise InputError(
            f"{name}: the map has {junctions:,} junctions, and the limit is {MAX_JUNCTIONS:,}. Use a smaller extract."
        )
