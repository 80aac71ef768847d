"""networkx graphs and GraphML files, in OSMnx's conventions: nodes have `x` and `y`, and edges are directed."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx
import numpy as np
import shapely
from pyproj import Transformer

from ...data.errors import InputError, require_file, warn
from ...data.jit.kernel import Floats, Ids
from ..parts import largest_connected_part
from ..roads import NO_ID, Roads
from ..side_roads import ranked, with_rim_twins
from ..sphere import great_circle_m
from ..vehicles import Vehicle
from .assembly import require_roads, require_within_limit, roads_from_arcs
from .exported import as_exported
from .graph_edges import Attributes, edge_details, edge_road, is_true, listed, number, way_id
from .tags import CREDIT

MAX_GRAPHML_MB = 1000
SIZE_LIMITS = ("maxweight", "maxheight", "maxwidth", "maxlength", "hgv")


def read_graphml(path: Path, name: str, vehicle: Vehicle) -> Roads:
    try:
        with require_file(path, limit_mb=MAX_GRAPHML_MB).open("rb") as file:
            graph = networkx.read_graphml(file, force_multigraph=True)
    except InputError:
        raise
    except (ParseError, networkx.NetworkXError, ValueError, LookupError) as error:
        raise InputError(f"{name}: damaged or cut short, or not a GraphML file ({error}).") from error
    return read_graph(graph, vehicle, name)


def read_graph(graph: Any, vehicle: Vehicle, name: str | None = None) -> Roads:
    if not isinstance(graph, networkx.Graph):
        raise InputError(f"A map is a file, a place name or a networkx graph, not {graph!r:.40}.")
    name = name or str(graph.graph.get("name") or "graph")
    require_roads(name, graph.number_of_edges())
    require_within_limit(name, len(graph))
    ids, positions = _node_ids(graph, name), _positions(graph, name)
    index = {node: rank for rank, node in enumerate(graph)}
    shapes: dict[tuple[Any, ...], tuple[int, int]] = {}  # the two directions of a road share their points
    points, point_ids, arcs, details, closed, size = [], [], [], [], [], 0
    exported, texts = "rushhour_format" in graph.graph, {"": 0}
    for u, v, edge in _directed_edges(graph):
        tail, head = index[u], index[v]
        try:
            course = _course(edge, positions[tail], positions[head])
            length_m = number(edge, "length")
            if length_m is None:
                degrees = _in_degrees(course, graph, name)
                length_m = great_circle_m(degrees[:-1], degrees[1:]).sum()
            road, way = edge_road(edge, length_m, vehicle, by_tags=not exported), way_id(edge)
            known = edge_details(edge, road, texts, exported=exported)
        except (ValueError, TypeError, shapely.errors.GEOSException) as error:
            raise InputError(f"{name}, edge from {u} to {v}: {error}.") from error
        if not road.forward_kmh:
            closed.append((u, v, edge.get("highway")))
            continue
        if opposite := shapes.get((way, course[::-1].tobytes(), *_origins(graph, v, u))):
            first, last = opposite[::-1]
        else:
            first, last = shapes.setdefault(
                (way, course.tobytes(), *_origins(graph, u, v)), (size, size + len(course) - 1)
            )
        if first == size:
            points.append(course)
            point_ids += [ids[tail], *[NO_ID] * (len(course) - 2), ids[head]]
            size += len(course)
        arcs.append((tail, head, first, last, length_m, road.forward_kmh, road.category, road.stoppable, way))
        details.append(known)
    require_roads(name, len(arcs))
    if closed:
        first_closed = "from {} to {}, highway '{!s:.40}'".format(*closed[0])
        warn(f"{name}: {len(closed):,} edges are no roads for this vehicle, and are left out (first: {first_closed}).")
    names = ("tail", "head", "shape_from", "shape_to", "length_m", "free_kmh", "category", "stoppable", "way_id")
    columns = dict(zip(names, map(np.array, zip(*arcs, strict=True)), strict=True))
    columns |= {field: np.array([known[field] for known in details]) for field in details[0]}
    columns |= {"points": _in_degrees(np.concatenate(points), graph, name), "point_ids": np.array(point_ids, np.int64)}
    on_road = np.isin(np.arange(len(ids)), [columns["tail"], columns["head"]])  # not those of footpaths
    columns |= {end: (np.cumsum(on_road) - 1)[columns[end]] for end in ("tail", "head")}
    keys = {key for _, _, edge in graph.edges(data=True) for key in edge}
    if keys.isdisjoint({"highway", "maxspeed", "speed_kph", "travel_time"}):
        warn(f"{name}: no edge has highway, maxspeed, speed_kph or travel_time, so all count as small streets.")
    roads = roads_from_arcs(
        name, _credit(graph, keys), ids[on_road], _in_degrees(positions[on_road], graph, name), **columns
    )
    signs = {"signals": _marked("traffic_signals", graph), "stop_signs": _marked("stop", graph)}
    signs_at: dict[str, Any] = {field: _in_degrees(positions[nodes], graph, name) for field, nodes in signs.items()}
    roads = replace(roads, texts=np.array(list(texts)), **signs_at)
    if exported:
        roads = as_exported(roads, graph)
    elif roads.local.any():
        roads = largest_connected_part(roads)
        roads = ranked(largest_connected_part(with_rim_twins(replace(roads, site_ids=roads.node_ids))))
    if vehicle.profile != "car" and roads.vehicle != str(vehicle) and keys.isdisjoint(SIZE_LIMITS):
        remedy = "Export it for this vehicle" if exported else "Add these tags to osmnx.settings.useful_tags_way"
        warn(
            f"{name}: no edge has {', '.join(SIZE_LIMITS)}, so low bridges, weight limits and bans do not stop this "
            f"{vehicle.profile}. {remedy}, or read an OpenStreetMap file."
        )
    return roads


def _marked(highway: str, graph: networkx.Graph) -> list[int]:
    return [rank for rank, (_, value) in enumerate(graph.nodes(data="highway")) if highway in listed(value)]


def _node_ids(graph: networkx.Graph, name: str) -> Ids:
    if all(re.fullmatch(r"0|-?[1-9]\d{0,17}", str(node)) for node in graph) and len(set(map(str, graph))) == len(graph):
        return np.array([int(node) for node in graph], np.int64)
    warn(f"{name}: node names are not whole numbers, so nodes are numbered from 0 in the graph's order.")
    return np.arange(len(graph))


def _positions(graph: networkx.Graph, name: str) -> Floats:
    positions = np.empty((len(graph), 2))
    for rank, (node, known) in enumerate(graph.nodes(data=True)):
        try:
            positions[rank] = (known["x"], known["y"]) if "x" in known else (known["lon"], known["lat"])
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"{name}, node {node}: it needs the numbers x and y, its longitude and latitude."
            ) from error
    return positions


def _in_degrees(points: Floats, graph: networkx.Graph, name: str) -> Floats:
    crs = str(graph.graph.get("crs") or "epsg:4326")
    if crs.lower().removeprefix("+init=") == "epsg:4326":
        return points
    try:
        return np.column_stack(_transformer(crs).transform(*points.T))
    except RuntimeError as error:
        raise InputError(f"{name}: the coordinate system '{crs[:60]}' is unknown.") from error


@cache
def _transformer(crs: str) -> Transformer:
    return Transformer.from_crs(crs, 4326, always_xy=True)


def _directed_edges(graph: networkx.Graph) -> Iterator[tuple[Any, Any, Attributes]]:
    """An undirected edge leads both ways, unless OSMnx has noted that it is one-way, and from where."""
    for u, v, edge in graph.edges(data=True):
        if graph.is_directed():
            yield u, v, edge
        elif is_true(edge.get("oneway")) and "from" in edge:
            yield (u, v, edge) if str(edge["from"]) == str(u) else (v, u, edge)
        else:
            yield from ((u, v, edge), (v, u, edge))


def _course(edge: Attributes, start: Floats, end: Floats) -> Floats:
    """The edge's points from `start` to `end`, whichever way its geometry was drawn."""
    shape = edge.get("geometry")
    shape = shapely.from_wkt(shape) if isinstance(shape, str) and shape else shape
    points = shapely.get_coordinates(shape) if isinstance(shape, shapely.Geometry) else np.empty((0, 2))
    if len(points) and np.hypot(*(points[0] - start)) > np.hypot(*(points[-1] - start)):
        points = points[::-1]
    return np.vstack([start, points[1:-1], end])


def _origins(graph: networkx.Graph, *nodes: Any) -> list[str]:
    return [str(graph.nodes[node].get("copy_of", node)) for node in nodes]


def _credit(graph: networkx.Graph, edge_keys: set[str]) -> str:
    from_osm = "osmid" in edge_keys or "highway" in edge_keys
    return str(graph.graph.get("credit") or (CREDIT if from_osm else "a graph that names no source"))
