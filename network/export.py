"""Roads as a networkx graph in OSMnx's conventions. Read again, it gives the same roads and the same urbanisation."""

import json
from collections.abc import Iterator
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from ..data.jit.kernel import Ids
from .roads import ARC_FIELDS, NO_ID, NODE_FIELDS, ROAD_CLASSES, Columns, Roads

if TYPE_CHECKING:
    import networkx

FORMAT = 2
# What OSMnx has no name for keeps that of `Roads`: as an attribute of edges, or in the graph's JSON `rushhour`.
OWN_ARC_FIELDS = ("ferry", "local", "rank_in", "rank_out", "timetable", "tail_junction", "head_junction")
ELSEWHERE = (*NODE_FIELDS, *ARC_FIELDS, "name", "credit", "generated", "points", "point_ids", "texts", "top_kmh")
WHOLE_MAP = [field.name for field in fields(Roads) if field.name not in ELSEWHERE]
LEFT_OUT_IF_EMPTY = ("name", "ref", "junction", *OWN_ARC_FIELDS)


def to_networkx(
    roads: Roads, node_columns: Columns | None = None, arc_columns: Columns | None = None
) -> "networkx.MultiDiGraph":
    """An edge for each arc. The columns become further attributes.

    A road that is no OpenStreetMap way gets a negative `osmid`, since OSMnx tells roads apart by it.
    """
    import networkx

    graph = networkx.MultiDiGraph(
        name=roads.name,
        crs="epsg:4326",
        simplified=True,
        rushhour_format=FORMAT,
        credit=roads.credit,
        generated=roads.generated,
        rushhour=json.dumps({name: np.asarray(getattr(roads, name)).tolist() for name in WHOLE_MAP}),
    )
    ids, road = roads.node_ids, roads.shape_ids // 2
    nodes = {
        "x": roads.lon,
        "y": roads.lat,
        "street_count": _street_counts(roads, np.unique(road, return_index=True)[1]),
        "copy_of": roads.place,
        "split": roads.split,
        "junction_index": roads.junction,
        **(node_columns or {}),
    }
    for node, known in zip(ids.tolist(), _records(nodes), strict=True):
        if not known["split"] and known["copy_of"] == node:
            del known["copy_of"]
        graph.add_node(node, **known)
    arcs = {
        "osmid": np.where(roads.way_id == NO_ID, -1 - road, roads.way_id),
        "highway": np.array(ROAD_CLASSES)[roads.road_class],
        "name": roads.texts[roads.street],
        "ref": roads.texts[roads.ref],
        "junction": np.where(roads.roundabout, "roundabout", ""),
        "oneway": ~np.isin(roads.shape_to + 1j * roads.shape_from, roads.shape_from + 1j * roads.shape_to),
        "reversed": roads.shape_to < roads.shape_from,
        **{name: getattr(roads, name) for name in ("category", "stoppable", *OWN_ARC_FIELDS)},
        "length": roads.length_m,
        "speed_kph": roads.free_kmh,
        "travel_time": 3.6 * roads.length_m / roads.free_kmh,
        "geometry": roads.lines(),
        **(arc_columns or {}),
    }
    for tail, head, edge in zip(ids[roads.tail].tolist(), ids[roads.head].tolist(), _records(arcs), strict=True):
        graph.add_edge(
            tail, head, **{key: value for key, value in edge.items() if value or key not in LEFT_OUT_IF_EMPTY}
        )
    return graph


def _street_counts(roads: Roads, arcs: Ids) -> Ids:
    """For each node, how many ends of these arcs, one for each road, lie at its place."""
    places, place = np.unique(roads.place, return_inverse=True)
    return np.bincount(place[np.append(roads.tail[arcs], roads.head[arcs])], minlength=len(places))[place]


def _records(columns: Columns) -> Iterator[dict[str, Any]]:
    for values in zip(*(column.tolist() for column in columns.values()), strict=True):
        yield dict(zip(columns, values, strict=True))
