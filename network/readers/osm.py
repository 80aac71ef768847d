"""OpenStreetMap files.

Touching each object from Python is slow. So osmium filters the roads, joins them to their coordinates and writes them
as OPL, its line format, all in native code; the numbers of that text are then parsed in one go. Ways with the same tags
are judged once.
"""

import ctypes
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import osmium

from ...data.errors import InputError
from ...data.jit.kernel import Floats, Ids
from ..roads import Roads
from ..vehicles import Vehicle
from .assembly import Lines, require_roads
from .extract import Extract, Relation, roads_from_extract
from .tags import KEYS, LIMIT_KEYS, WAY_TAGS

RELATION_TAGS = [
    ("type", f"restriction{mode}") for mode in ("", ":hgv", ":goods", ":motorcar", ":motor_vehicle", ":vehicle")
]
NODE_KEYS = ["barrier", "highway", *LIMIT_KEYS, *(f"{key}:conditional" for key in LIMIT_KEYS), "maxheight:physical"]
ROAD_TAG = re.compile(rf",((?:{'|'.join(sorted(KEYS))})(?::[\w:]*)?=[^,]*)")
NODE_TAG = re.compile(rf",((?:barrier|kerb|locked|sensory|{'|'.join(sorted(KEYS))})(?::[\w:]*)?=[^,]*)")
ESCAPE = re.compile(r"%([0-9a-f]+)%")


def read_osm(path: Path, layout: str, name: str, vehicle: Vehicle, day: str) -> Roads:
    """`layout` is osmium's name for the file's format: `pbf`, `osm`, `o5m` or `opl`."""
    try:
        extract = _extract(osmium.io.File(str(path.absolute()), layout), name)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{name}: its roads cannot be unpacked into {tempfile.gettempdir()} ({error}).") from error
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(f"{name}: damaged or cut short, or not an OpenStreetMap file ({error}).") from error
    return roads_from_extract(name, extract, vehicle, day)


@contextmanager
def osm_writer(target: osmium.io.File) -> Iterator[osmium.SimpleWriter]:
    """A writer that fails with an exception: `OSError` for a full disk, `RuntimeError` for a faulty object."""
    writer = osmium.SimpleWriter(target)
    try:
        with writer:
            yield writer
    except Exception as error:
        # A writer that has failed aborts the whole process when it is destroyed (osmium 4.3), so it never is.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
        cause = error.__context__ or error  # closing fails too, and says less
        if str(cause).startswith(("Write failed", "Close failed")):
            raise OSError(str(cause)) from error
        raise RuntimeError(str(cause)) from error


def _extract(source: osmium.io.File, name: str) -> Extract:
    tag_sets: dict[tuple[str, ...], int] = {}
    texts = {"": 0}
    ways, way_nodes, nodes, relations = {}, {}, {}, []

    def text_number(key: str, tags: str) -> int:
        return texts.setdefault(tags.partition(key)[2].partition(",")[0], len(texts))

    for line in _opl_lines(source):
        label, tags, *rest = line[:-1].split(" ")
        number, tags = int(label[1:]), "," + tags[1:]
        if label[0] == "w" and "," in rest[0]:
            tag_set = tag_sets.setdefault(tuple(ROAD_TAG.findall(tags)), len(tag_sets))
            ways[number] = tag_set, text_number(",name=", tags), text_number(",ref=", tags)
            way_nodes[number] = rest[0][1:]
        elif label[0] == "n" and rest[0] != "x":
            tag_set = tag_sets.setdefault(tuple(NODE_TAG.findall(tags)), len(tag_sets))
            nodes[number] = tag_set, float(rest[0][1:]), float(rest[1][1:])
        elif label[0] == "r" and ",type=restriction" in tags:
            relations.append(_parse_relation(_parse_tags(tuple(tags[1:].split(","))), rest[0][1:]))
    require_roads(name, len(ways))
    ids = sorted(ways)
    way, point_ids, points = _parse_nodes([way_nodes[way] for way in ids])
    if (point_ids < 0).any():
        _locate_unsaved_nodes(source, point_ids, points)
    # A clipped way falls into runs of the nodes that the extract has. No road is invented across a gap.
    known = ~np.isnan(points[:, 0])
    require_roads(name, known.sum())
    starts_run = (np.diff(way, prepend=-1) != 0) | ~np.roll(known, 1)
    lines = Lines(points[known], point_ids[known], np.cumsum(starts_run)[known] - 1)
    way_tags, street, ref = np.array([ways[way] for way in ids]).T
    parsed, names = list(map(_parse_tags, tag_sets)), list(map(_unescaped, texts))
    return Extract(parsed, names, np.array(ids), way_tags, street, ref, lines, way[starts_run], nodes, relations)


def _opl_lines(source: osmium.io.File) -> Iterator[str]:
    """The nodes that may matter, and then the roads and restrictions."""
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    passes = (  # nodes have their own: they may follow the ways
        (osmium.osm.NODE, locations, osmium.filter.KeyFilter(*NODE_KEYS)),
        (osmium.osm.WAY | osmium.osm.RELATION, osmium.filter.TagFilter(*WAY_TAGS, *RELATION_TAGS), locations),
    )
    with tempfile.TemporaryDirectory(prefix="rushhour-") as scratch:
        for number, (kinds, *handlers) in enumerate(passes):
            target = Path(scratch, f"{number}.opl")
            text = osmium.io.File(str(target), "opl,add_metadata=false,locations_on_ways=true")
            with osmium.io.Reader(source, kinds) as reader, osm_writer(text) as writer:
                osmium.apply(reader, *handlers, writer)
            with target.open(encoding="utf-8", errors="replace", newline="\n") as lines:
                yield from lines


def _unescaped(text: str) -> str:
    return ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "%" in text else text


def _parse_tags(pairs: tuple[str, ...]) -> dict[str, str]:
    return {key: _unescaped(value) for key, _, value in (pair.partition("=") for pair in pairs)}


def _parse_relation(tags: dict[str, str], members: str) -> Relation:
    def ids(kind: str, role: str) -> list[int]:
        return [int(found) for found in re.findall(rf"{kind}(-?\d+)@{role}(?:,|$)", members)]

    return tags, (ids("w", "from"), ids("n", "via"), ids("w", "via"), ids("w", "to"))


def _parse_nodes(way_nodes: list[str]) -> tuple[Ids, Ids, Floats]:
    """The way, id and position (NaN if the file lacks the node) of every node of every way."""
    way = np.repeat(np.arange(len(way_nodes)), [nodes.count(",") + 1 for nodes in way_nodes])
    text = ",".join(way_nodes).translate(str.maketrans(",", "\n", "n")).replace("xy", "xnanxnan").replace("y", "x")
    table = np.loadtxt(text.splitlines(), delimiter="x", dtype=[("id", np.int64), ("position", float, 2)])
    return way, table["id"], table["position"]


def _locate_unsaved_nodes(source: osmium.io.File, point_ids: Ids, points: Floats) -> None:
    """Editors give new nodes negative ids, which osmium's location index leaves out."""
    found = {
        node.id: (node.lon, node.lat)
        for node in osmium.FileProcessor(source, osmium.osm.NODE)
        if isinstance(node, osmium.osm.Node) and node.id < 0 and node.location.valid()
    }
    points[point_ids < 0] = [found.get(node, (np.nan, np.nan)) for node in point_ids[point_ids < 0].tolist()]
