"""OSRM's HTTP interface: `route`, `table` and `nearest`."""

import itertools
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import orjson
import shapely
from fastapi import APIRouter, Request, Response

from ...data.jit.kernel import Floats
from ...network.locating import Point
from ...network.sphere import great_circle_m
from ...routing.paths import NoRouteError
from ..formats.vroom.solution import encode_polyline
from .limits import LARGE_TABLE, MAX_LARGE_TABLES, MAX_NEAREST, Refusal
from .navigation import Course, Navigator
from .osrm_query import OsrmQuery
from .osrm_steps import road_name, steps, summary, totals

ANNOTATIONS = ("nodes", "distance", "duration", "datasources", "weight", "speed")
OVERVIEW_PIXELS = 1_000  # across which a simplified route still looks whole
Document = dict[str, Any]

router = APIRouter(tags=["OSRM"])
large_tables = threading.BoundedSemaphore(MAX_LARGE_TABLES)


@router.get("/{service}/{version}/{profile}/{coordinates:path}")
def answer(request: Request, service: str, version: str, profile: str, coordinates: str) -> Response:
    """With OSRM's options, and `depart`: a clock time, or an ISO date and time."""
    if service == "api":
        raise Refusal(404, "Not Found")
    query = OsrmQuery(service, version, profile, coordinates, request.scope["query_string"].decode("latin-1"))
    departure, day = query.departure(request.app.state.setup.local_zone)
    navigator = request.app.state.navigators.of(query.vehicle, day)
    document = {"route": _route, "table": _table, "nearest": _nearest}[service](query, navigator, departure)
    if query.flag("skip_waypoints"):
        document = {key: document[key] for key in document if key not in ("waypoints", "sources", "destinations")}
    body = orjson.dumps({"code": "Ok", **document}, option=orjson.OPT_SERIALIZE_NUMPY)
    return Response(body, media_type="application/json")


def _route(query: OsrmQuery, navigator: Navigator, departure: float | None) -> Document:
    if len(query.positions) < 2:
        raise Refusal(400, "Number of coordinates needs to be at least two.", "InvalidOptions")
    halts, overview = query.indices("waypoints"), query.choice("overview", "simplified", "full", "false")
    if halts != sorted(set(halts)) or (halts[0], halts[-1]) != (0, len(query.positions) - 1):
        raise Refusal(400, "'waypoints' must rise from the first coordinate to the last.", "InvalidValue")
    encode = _encoder(query.choice("geometries", "polyline", "polyline6", "geojson"))
    with_steps, annotations = query.flag("steps"), query.subset("annotations", ANNOTATIONS, ())
    points = _located(query, navigator)
    try:
        courses = navigator.courses(points, departure, timed=with_steps or bool(annotations))
    except NoRouteError:
        raise Refusal(400, "No route found between points.", "NoRoute") from None
    legs = []
    for start, end in itertools.pairwise(halts):
        leg = Course.joined(courses[start:end])
        legs.append(
            totals(leg, slice(None))
            | {"summary": summary(navigator.roads, leg) if with_steps else ""}
            | {"steps": steps(navigator.roads, leg, encode) if with_steps else []}
            | ({"annotation": _annotation(leg, annotations)} if annotations else {})
        )
    whole = Course.joined(courses)
    route = totals(whole, slice(None)) | {"weight_name": "duration", "legs": legs}
    if overview != "false":
        route["geometry"] = encode(whole.points if overview == "full" else _simplified(whole.points))
    return {"routes": [route], "waypoints": [_waypoint(navigator, points[halt]) for halt in halts]}


def _table(query: OsrmQuery, navigator: Navigator, departure: float | None) -> Document:
    ends = {name: query.indices(name) for name in ("sources", "destinations")}
    wanted = query.subset("annotations", ("duration", "distance"), ("duration",))
    scale = query.positive("scale_factor", 1)
    speed, snapped = query.positive("fallback_speed", 0), query.choice("fallback_coordinate", "input", "snapped")
    points = _located(query, navigator)
    origins, destinations = ([points[index] for index in indices] for indices in ends.values())
    with _room_for(len(origins) * len(destinations)):
        seconds, metres = navigator.table(origins, destinations, departure, measured="distance" in wanted)
    document: Document = {name: [_waypoint(navigator, points[index]) for index in ends[name]] for name in ends}
    if speed:
        positions = np.array([point[:2] for point in points]) if snapped == "snapped" else query.positions
        cells = np.nonzero(np.isnan(seconds))
        metres[cells] = great_circle_m(
            *(positions[indices][side] for indices, side in zip(ends.values(), cells, strict=True))
        )
        seconds[cells] = metres[cells] / speed
        document["fallback_speed_cells"] = np.column_stack(cells).tolist()
    tables = {"duration": seconds * scale, "distance": metres}
    return document | {f"{name}s": tables[name].round(1) for name in wanted}


def _nearest(query: OsrmQuery, navigator: Navigator, _: float | None) -> Document:
    if len(query.positions) != 1:
        raise Refusal(400, "Only one input coordinate is supported.", "InvalidOptions")
    if (number := query.positive("number", 1)) % 1:
        raise Refusal(400, "'number' must be a whole number.", "InvalidQuery")
    if number > MAX_NEAREST:
        raise Refusal(400, f"Number of results {number:.0f} is higher than the limit of {MAX_NEAREST}.", "TooBig")
    _located(query, navigator)
    (lon, lat), (radius,), roads = query.positions[0], query.radiuses(), navigator.roads
    points = sorted(navigator.locator.nearest(lon, lat, int(number)), key=lambda point: point.metres)
    waypoints = []
    for point in (point for point in points if point.metres <= radius):
        positions, _owner = roads.shape_positions([point.arc])
        apart = great_circle_m(corners := roads.points_at(positions), np.array([point[:2]]))
        segment = int((apart[:-1] + apart[1:] - great_circle_m(corners[:-1], corners[1:])).argmin())
        nodes = roads.point_ids[positions[segment : segment + 2].round().astype(int)].clip(0)
        waypoints.append(_waypoint(navigator, point) | {"nodes": nodes})
    return {"waypoints": waypoints}


def _located(query: OsrmQuery, navigator: Navigator) -> list[Point]:
    radiuses, points = query.radiuses(), navigator.locator.locate(*query.positions.T)
    for index, (point, radius) in enumerate(zip(points, radiuses, strict=True)):
        if point.metres > radius:  # VROOM reads the index out of these very words
            raise Refusal(400, f"Could not find a matching segment for coordinate {index}", "NoSegment")
    return points


@contextmanager
def _room_for(entries: int) -> Iterator[None]:
    if entries > LARGE_TABLE and not large_tables.acquire(blocking=False):
        raise Refusal(
            429, f"{MAX_LARGE_TABLES} large tables are being computed, which is the limit.", "TooManyRequests"
        )
    try:
        yield
    finally:
        if entries > LARGE_TABLE:
            large_tables.release()


def _waypoint(navigator: Navigator, point: Point) -> Document:
    location, name = [round(point.lon, 6), round(point.lat, 6)], road_name(navigator.roads, point.arc)
    return {"hint": "", "name": name, "location": location, "distance": round(point.metres, 2)}


def _annotation(leg: Course, wanted: Sequence[str]) -> Document:
    speed = np.divide(leg.metres, leg.seconds, out=np.zeros(len(leg.arcs)), where=leg.seconds > 0)
    seconds = np.diff(np.cumsum(leg.seconds).round(1), prepend=0).round(1)  # so that they add up
    values = {"nodes": leg.ids, "distance": leg.metres.round(3), "duration": seconds, "weight": seconds}
    values |= {"speed": speed.round(1), "datasources": np.zeros(len(leg.arcs), int)}
    names = {"metadata": {"datasource_names": ["rushhour"]}} if "datasources" in wanted else {}
    return {name: values[name] for name in wanted} | names


def _encoder(form: str) -> Callable[[Floats], Any]:
    if form == "geojson":
        return lambda line: {"type": "LineString", "coordinates": line.round(6).tolist()}
    return lambda line: encode_polyline(line * (10 if form == "polyline6" else 1))


def _simplified(line: Floats) -> Floats:
    tolerance = np.ptp(line, axis=0).max() / OVERVIEW_PIXELS
    return shapely.get_coordinates(shapely.simplify(shapely.linestrings(line), tolerance, preserve_topology=False))
