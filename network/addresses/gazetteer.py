"""What a map knows of addresses: its houses, points along its named streets, and its towns."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import osmium
import shapely

from ...data.errors import InputError
from ...data.jit.kernel import Floats, Indices
from ..roads import Roads
from ..sphere import metres_along

SPACING_M = 100.0  # of the points along a street
NAME_KEYS = ("name", "int_name", "alt_name", "official_name", "short_name", "loc_name", "name_1")
TOWN_LEVELS = ("6", "7", "8", "9", "10")  # of administrative boundaries
NO_ADDRESSES = ("motorway", "motorway_link", "proposed", "construction", "platform", "bus_stop", "raceway")


class Spot(NamedTuple):
    """A house, or with no number a point of a street. Several names are parted by semicolons."""

    lon: float
    lat: float
    street: str
    number: str = ""
    postcode: str = ""
    town: str = ""


class Locality(NamedTuple):
    names: str
    kind: str  # OpenStreetMap's `place`, or "boundary"
    shape: str  # a point or an area, as WKT


@dataclass(frozen=True, eq=False)
class Gazetteer:
    """Spots as columns. The texts are positions in `texts`, which starts with the empty one."""

    texts: list[str]
    lon: Floats
    lat: Floats
    street: Indices
    number: Indices
    postcode: Indices
    town: Indices
    localities: list[Locality]

    @classmethod
    def of(cls, spots: Iterable[Spot], localities: Iterable[Locality] = ()) -> Self:
        texts = {"": 0}
        rows = [(*spot[:2], *(texts.setdefault(text, len(texts)) for text in spot[2:])) for spot in spots]
        lon, lat, *columns = np.array(rows, float).reshape(-1, len(Spot._fields)).T
        street, number, postcode, town = (column.astype(np.int32) for column in columns)
        return cls(list(texts), lon, lat, street, number, postcode, town, list(localities))

    def to_document(self) -> dict[str, Any]:
        """Arrays and JSON values."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> Self:
        values: dict[str, Any] = {**document, "localities": [Locality(*one) for one in document["localities"]]}
        return cls(**values)


def street_spots(names: str, line: Floats, postcode: str = "") -> Iterator[Spot]:
    along = metres_along(line)
    count = 1 + int(along[-1] // SPACING_M)
    lon, lat = (np.interp((np.arange(count) + 0.5) * along[-1] / count, along, side).tolist() for side in line.T)
    return (Spot(x, y, names, "", postcode) for x, y in zip(lon, lat, strict=True))


def named_roads(roads: Roads) -> Gazetteer:
    """Of a map that has street names at most."""
    arcs = np.flatnonzero(roads.street)
    arcs = arcs[np.unique(np.minimum(roads.shape_from, roads.shape_to)[arcs], return_index=True)[1]]
    names = roads.texts[roads.street[arcs]].tolist()
    lines = (shapely.get_coordinates(line) for line in roads.lines(arcs)) if len(arcs) else ()
    return Gazetteer.of(spot for name, line in zip(names, lines, strict=True) for spot in street_spots(name, line))


def read_gazetteer(path: Path, layout: str, name: str) -> Gazetteer:
    """Of an OpenStreetMap file. `layout` is osmium's name for its format."""
    try:
        return _Extract(osmium.io.File(str(path.absolute()), layout)).gazetteer()
    except (RuntimeError, osmium.InvalidLocationError) as error:
        raise InputError(f"{name}: damaged or cut short, or not an OpenStreetMap file ({error}).") from error


class _Extract:
    def __init__(self, source: osmium.io.File) -> None:
        self.source = source
        self.locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self.locations.ignore_errors()
        self.houses: dict[tuple[str, int], tuple[float, float, dict[str, str]]] = {}
        self.lent: dict[tuple[str, int], dict[str, str]] = {}  # a house's tags from a relation or a row of houses
        self.streets: list[Spot] = []
        self.localities: list[Locality] = []

    def gazetteer(self) -> Gazetteer:
        self._read_nodes()  # a pass of their own: they may follow the ways
        self._read_ways()
        self._read_relations()
        houses = (_house(lon, lat, self.lent.get(key, {}) | tags) for key, (lon, lat, tags) in self.houses.items())
        return Gazetteer.of([*(house for house in houses if house.street), *self.streets], self.localities)

    def _objects(self, kind: Any, *steps: Any) -> Iterator[Any]:
        with osmium.io.Reader(self.source, kind) as reader:
            yield from osmium.OsmFileIterator(reader, *steps)

    def _read_nodes(self) -> None:
        wanted = osmium.filter.KeyFilter("addr:housenumber", "addr:housename", "place")
        for node in self._objects(osmium.osm.NODE, self.locations, wanted):
            if node.location.valid():
                self._add(("n", node.id), dict(node.tags), np.array([[node.lon, node.lat]]))

    def _read_ways(self) -> None:
        wanted = osmium.filter.KeyFilter("addr:housenumber", "addr:housename", "addr:interpolation", "place", "highway")
        for way in self._objects(osmium.osm.WAY, wanted, self.locations):
            if "highway" in way.tags and "name" not in way.tags:
                continue
            tags, line = dict(way.tags), _line(way)
            if "addr:interpolation" in tags:
                self.lent |= {("n", node.ref): _address_tags(tags) for node in way.nodes}
            elif len(line) and tags.get("highway", NO_ADDRESSES[0]) not in NO_ADDRESSES:
                self.streets += street_spots(_names(tags), line, tags.get("postal_code", ""))
            elif len(line):
                self._add(("w", way.id), tags, line)

    def _read_relations(self) -> None:
        areas = []
        for relation in self._objects(osmium.osm.RELATION, osmium.filter.KeyFilter("name", "addr:housenumber")):
            tags = dict(relation.tags)
            if tags.get("type") == "associatedStreet":
                lent = {"addr:street": tags.get("name", "")} | _address_tags(tags)
                self.lent |= {(member.type, member.ref): lent for member in relation.members}
            elif "addr:housenumber" in tags or _is_town(tags):
                areas.append((relation.id, tags, [member.ref for member in relation.members if member.type == "w"]))
        wanted = osmium.filter.IdFilter([way for *_, ways in areas for way in ways if way > 0])
        lines = {way.id: _line(way) for way in self._objects(osmium.osm.WAY, wanted, self.locations)} if areas else {}
        for relation_id, tags, ways in areas:
            outline = [lines[way] for way in ways if len(lines.get(way, ())) > 1]
            if outline and not _is_town(tags):
                self._add(("r", relation_id), tags, np.concatenate(outline))
            elif outline and len(outline) == len(ways):  # a clipped boundary encloses nothing, or only an exclave
                area = shapely.build_area(shapely.MultiLineString(outline))
                if not area.is_empty:
                    self.localities.append(Locality(_names(tags), "boundary", area.simplify(1e-4).wkt))

    def _add(self, key: tuple[str, int], tags: dict[str, str], points: Floats) -> None:
        lon, lat = points.mean(axis=0).tolist()
        if "addr:housenumber" in tags or "addr:housename" in tags:
            self.houses[key] = lon, lat, _address_tags(tags)
        if "place" in tags and "name" in tags:
            self.localities.append(Locality(_names(tags), tags["place"], f"POINT ({lon} {lat})"))


def _line(way: Any) -> Floats:
    """Of the nodes that the extract has. A building's outline is left open, so that each corner counts once."""
    nodes = {node.ref: (node.lon, node.lat) for node in way.nodes if node.location.valid()}
    points = list(nodes.values())
    return np.array(points + points[:1] if way.is_closed() and "building" not in way.tags else points)


def _is_town(tags: Mapping[str, str]) -> bool:
    return tags.get("boundary") == "administrative" and tags.get("admin_level") in TOWN_LEVELS


def _address_tags(tags: Mapping[str, str]) -> dict[str, str]:
    return {key: value for key, value in tags.items() if key.startswith("addr:")}


def _names(tags: Mapping[str, str]) -> str:
    keys = [*NAME_KEYS, *(key for key in tags if key.startswith("name:") and len(key) == len("name:en"))]
    return ";".join(dict.fromkeys(tags[key] for key in keys if key in tags))


def _house(lon: float, lat: float, tags: Mapping[str, str]) -> Spot:
    def tag(*keys: str) -> list[str]:
        return [tags[f"addr:{key}"] for key in keys if f"addr:{key}" in tags]

    street = ";".join(tag("street", "street:en") or tag("place"))
    number, town = ";".join(tag("housenumber", "housename")), ";".join(tag("city", "town", "village", "suburb"))
    return Spot(lon, lat, street, number, tags.get("addr:postcode", ""), town)
