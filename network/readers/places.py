"""The roads within a boundary, from Overpass. They are kept as an OpenStreetMap file, and read like any other.

OSMnx's own download leaves out turn restrictions, and waits without end for a busy server. So the query is ours, and
a place gives the same graph as an extract of it would. A large area is fetched in parts, one at a time; each is kept
until all have come, so that a download which failed goes on where it ended.
"""

import math
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import requests
import shapely
from osmium.osm import mutable

from ...data.errors import InputError, notify
from ...data.outputs import atomic
from ..roads import Roads
from ..vehicles import Vehicle
from .boundaries import Boundary, area_km2, polygons_of
from .osm import osm_writer, read_osm
from .services import CONNECT_SECONDS, INSTEAD, LOOKUP_SECONDS, ask, failure, kept_at, service_url
from .tags import WAY_TAGS

MAX_AREA_KM2 = 30_000
PART_KM = 40  # the longest side of a part
MOST_HALVINGS = 2  # of the sides of a part that proves too much for the server
MARGIN_DEGREES = 0.005  # so that a road which leaves the place for a moment stays whole
KM_PER_DEGREE = 111.2
QUERY_SECONDS = 180  # the server admits a query the sooner, the less time it asks for
BUSY = (429, 504)  # no slot is free for this user; the server has no room for the query
RETRIES, PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 4, 30, 300


def download_roads(name: str, boundary: Boundary, vehicle: Vehicle, day: str) -> Roads:
    """An area is downloaded once for each query and server."""
    area, url = area_km2(boundary.shape), service_url("overpass")
    notify(f"{name}: taken to be {boundary.label}, {area:,.{0 if area >= 10 else 2}f} km².")
    if area > MAX_AREA_KM2:
        raise InputError(f"{name}: the limit for a download is {MAX_AREA_KM2:,} km². Pass an .osm.pbf extract of it.")
    parts = _parts(boundary.shape.buffer(MARGIN_DEGREES).simplify(MARGIN_DEGREES / 2))
    path = kept_at(".osm.pbf", url, *map(_query, parts))
    if not _is_whole(path):
        files: list[Path] = []
        for number, part in enumerate(parts, 1):
            notify(f"{name}: downloading" + f" part {number} of {len(parts)}" * (len(parts) > 1) + f" from {url}.")
            files += _fetch(name, url, part, MOST_HALVINGS)
        _merge(files, path)
        for file in files:
            file.unlink(missing_ok=True)
    try:
        return read_osm(path, "pbf", name, vehicle, day)
    except InputError:
        path.unlink(missing_ok=True)  # an answer without roads is not worth keeping
        raise


def _parts(shape: shapely.Geometry) -> list[shapely.Geometry]:
    west, south, east, north = shape.bounds
    widest = math.cos(math.radians(np.clip(0, south, north)))
    return _cut(shape, *(math.ceil(side * KM_PER_DEGREE / PART_KM) for side in ((east - west) * widest, north - south)))


def _cut(shape: shapely.Geometry, columns: int, rows: int) -> list[shapely.Geometry]:
    west, south, east, north = shape.bounds
    cells = product(pairwise(np.linspace(west, east, columns + 1)), pairwise(np.linspace(south, north, rows + 1)))
    boxes = np.array([shapely.box(x[0], y[0], x[1], y[1]) for x, y in cells])
    pieces = (polygons_of(shape.intersection(box)) for box in boxes[shapely.intersects(shape, boxes)])
    return [shapely.MultiPolygon(polygons) for polygons in pieces if polygons]


def _query(part: shapely.Geometry) -> str:
    """The ways that `read_osm` looks at, their nodes with the tags of barriers and signals, and their restrictions."""
    values: dict[str, list[str]] = {}
    for key, value in WAY_TAGS:
        values.setdefault(key, []).append(value)
    outlines = [" ".join(f"{y:.6f} {x:.6f}" for x, y in one.exterior.coords) for one in shapely.get_parts(part)]
    ways = "".join(
        f'way["{key}"~"^({"|".join(values[key])})$"](poly:"{outline}");' for key, outline in product(values, outlines)
    )
    return (
        f"[out:json][timeout:{QUERY_SECONDS}];({ways})->.roads;"
        '(.roads;node(w.roads);rel(bw.roads)["type"~"^restriction"];);out;'
    )


def _fetch(name: str, url: str, part: shapely.Geometry, halvings: int) -> Iterator[Path]:
    path = kept_at(".part.osm.pbf", url, query := _query(part))
    if not _is_whole(path):
        answer = _answer(name, url, query)
        # A remark is how Overpass says that it gave up midway.
        remark = str(answer.get("remark", "")) if isinstance(answer, dict) else "no map"
        if halvings and re.search("timed out|out of memory", remark):
            for quarter in _cut(part, 2, 2):
                yield from _fetch(name, url, quarter, halvings - 1)
            return
        if remark:
            raise InputError(f"{name}: the map service {url} did not send the whole map ({remark}). {INSTEAD}")
        with atomic(path) as scratch:
            try:
                _write(answer["elements"], scratch)
            except (KeyError, TypeError, ValueError, RuntimeError) as error:
                raise InputError(f"{name}: {url} did not answer with a map ({error!r}). {INSTEAD}") from error
    yield path


def _answer(name: str, url: str, query: str) -> Any:
    retries = RETRIES
    while True:
        try:
            timeout = CONNECT_SECONDS, QUERY_SECONDS + LOOKUP_SECONDS
            return ask(f"{url}/interpreter", timeout, data={"data": query}).json()
        except requests.RequestException as error:
            trouble = f"{name}: the map service {url} {failure(error)}."
            if error.response is None or error.response.status_code not in BUSY or not retries:
                raise InputError(f"{trouble} {INSTEAD}") from error
            seconds = min(_pause(url, error.response), LONGEST_PAUSE_SECONDS)
        notify(f"{trouble} Trying again in {seconds} s.")
        time.sleep(seconds)
        retries -= 1


def _pause(url: str, refusal: requests.Response) -> int:
    """As long as the server asks for, in its refusal or on its status page."""
    if (asked := refusal.headers.get("Retry-After", "")).isdecimal():
        return int(asked)
    with suppress(requests.RequestException):
        status = ask(f"{url}/status", (CONNECT_SECONDS, LOOKUP_SECONDS)).text if refusal.status_code == 429 else ""
        if waits := re.findall(r"^Slot available after: \S+, in (\d+) seconds", status, re.MULTILINE):
            return min(map(int, waits)) + 1
    return PAUSE_SECONDS


def _is_whole(path: Path) -> bool:
    try:
        with osmium.io.Reader(str(path)) as reader:
            osmium.apply(reader, osmium.filter.EntityFilter(osmium.osm.NOTHING))
    except RuntimeError:
        return False
    return True


def _write(elements: list[dict[str, Any]], path: Path) -> None:
    with osm_writer(osmium.io.File(str(path))) as writer:
        for element in elements:
            known = {"id": element["id"], "tags": element.get("tags", {})}
            if element["type"] == "node":
                writer.add_node(mutable.Node(location=(element["lon"], element["lat"]), **known))
            elif element["type"] == "way":
                writer.add_way(mutable.Way(nodes=element["nodes"], **known))
            elif element["type"] == "relation":
                members = [(member["type"][0], member["ref"], member["role"]) for member in element["members"]]
                writer.add_relation(mutable.Relation(members=members, **known))


def _merge(files: list[Path], path: Path) -> None:
    """What lies in several parts is written once."""
    merged = osmium.MergeInputReader()
    for file in files:
        merged.add_file(str(file))
    with atomic(path) as scratch, osm_writer(osmium.io.File(str(scratch))) as writer:
        merged.apply(writer, simplify=True)
