"""`read_roads`: tells what a source is, and hands it to its reader. Each reader is imported when it is needed."""

import difflib
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ...data.errors import InputError, require_file, warn
from ...data.unpacking import MAX_UNPACKED_MB, first_bytes, unpacked
from ..days import day_named
from ..parts import largest_connected_part
from ..roads import Roads
from ..vehicles import Vehicle, vehicle_named
from .dimacs import read_dimacs
from .pbf import require_modest_pbf

if TYPE_CHECKING:
    import networkx

Source: TypeAlias = "str | os.PathLike[str] | networkx.Graph | Roads"

DEMO = "demo"
MAX_PBF_MB = 500
MAP_SUFFIX = re.compile(r"(\.(osm|pbf|xml|o5m|opl|graphml|tmp|shp|gz|bz2|xz|zip))+$", re.IGNORECASE)
# What the start of a file looks like, in each format.
SIGNATURES = {
    "pbf": rb"^.{6}OSMHeader",
    "o5m": rb"^\xff\xe0\x04o5m2",
    "shapefile": rb"^\x00\x00\x27\x0a",
    "graphml": rb"<graphml[\s>]",
    "osm": rb"<osm[\s>]",
    "opl": rb"^[nw]-?\d+ [vTNx]",
    "polygons": rb"^\s*\{|^SQLite format 3",
    "poly": rb"^[^\n]*\n\s*\S+\s*\n\s*-?\d+\.\d\S*[ \t]+-?\d+\.\d\S*[ \t\r]*\n",
    "dimacs": rb"^\s*\d+\s+-?\d+(\s|$)",
}
BOX = re.compile(r"(?:box:)?" + ",".join([r"\s*([+-]?\d+\.?\d*)\s*"] * 4), re.ASCII)


def read_roads(
    source: Source,
    *,
    vehicle: str | Vehicle = "car",
    top_kmh: float = 100,
    day: str | date | None = None,
    overpasses: bool = True,
) -> Roads:
    """The largest connected part of a map: a file, a place name, a networkx graph, or `"demo"` for a generated region.

    `vehicle` is `car`, `van`, `truck` or a `Vehicle`. `top_kmh` is the speed of category 1 in TIGER maps, which state
    no speeds. `day` is day 1, for signs that hold at set times: a date, or `mon` to `sun`; by default a Tuesday.
    Without `overpasses`, TIGER roads join wherever they cross. A box, `LAT,LON,LAT,LON`, or a polygon file names an
    area to download, as a place name does.
    """
    driven, first_day = vehicle_named(vehicle), day_named(day)
    if not 0 < top_kmh < np.inf:
        raise InputError(f"The top speed must be above 0 km/h, not {top_kmh}.")
    if isinstance(source, Roads):
        if source.top_kmh != driven.top_kmh or source.vehicle not in ("", str(driven)):
            raise InputError(f"{source.name}: these roads were not read for a {vehicle}. Name the same vehicle here.")
        if day is not None and len(source.spans) and source.day != first_day:
            raise InputError(
                f"{source.name}: these roads were read for {source.day}, not {first_day}. Read them again."
            )
        return source if day is None else replace(source, day=first_day)
    if not isinstance(source, str | os.PathLike):
        from .graphs import read_graph

        roads = read_graph(source, driven)
    elif str(source) == DEMO and not Path(DEMO).is_file():
        from .demo import generate_region

        roads = replace(generate_region(), source="demo")
    elif isinstance(source, str) and is_place_name(source):
        from .boundaries import box_boundary, place_boundary
        from .places import download_roads

        box = BOX.fullmatch(source)
        boundary = box_boundary(source, list(map(float, box.groups()))) if box else place_boundary(source)
        roads = download_roads(source, boundary, driven, first_day)
    else:
        roads = _read_path(Path(source), driven, top_kmh, first_day)
    if roads.source == "census" and overpasses and not roads.vehicle:  # else it was exported, as it is routed
        from .overpasses import part_overpasses

        roads = part_overpasses(roads)
    if len(roads.spans) and roads.day not in ("", first_day):
        warn(f"{roads.name}: its signs that hold at set times were read for {roads.day}, not {first_day}.")
    free_kmh = np.where(roads.ferry, roads.free_kmh, np.minimum(roads.free_kmh, driven.top_kmh))
    roads = replace(roads, free_kmh=free_kmh, top_kmh=float(driven.top_kmh), vehicle=str(driven), day=first_day)
    return largest_connected_part(roads)


def source_files(source: Source) -> list[Path]:
    """The files that `read_roads` depends on: none for a graph, a place or the demo region."""
    if not isinstance(source, str | os.PathLike):
        return []
    path = Path(source)
    if path.is_dir() and str(source) != DEMO:
        return sorted(file for file in path.iterdir() if MAP_SUFFIX.search(file.name) or _is_sidecar(file))
    if path.is_file() and path.suffix.lower() == ".shp":
        return [path, *sorted(file for file in path.parent.iterdir() if file.stem == path.stem and _is_sidecar(file))]
    return [path] if path.is_file() else []


def _is_sidecar(path: Path) -> bool:
    return path.suffix.lower() in (".dbf", ".shx", ".prj")


def is_place_name(text: str) -> bool:
    """Whether `text` may be looked up. What could be a mistyped file name never leaves this machine."""
    if BOX.fullmatch(text):
        return not os.path.lexists(text)
    if os.path.lexists(text) or not re.search(r"[^\W\d]", text):
        return False
    if re.search(r"\.\w\w|\.[a-z\d]|[\\_*~:]|^[./]|/$|\b(osm|pbf|graphml|shp|tmp|zip|gz|bz2)$", text):
        return False
    if ", " in text:
        return "/" not in text or not os.path.lexists(text.partition("/")[0])  # as in "Biel/Bienne, Switzerland"
    return "/" not in text and not text[0].islower() and _similar_file(Path(text)) is None


def _similar_file(path: Path) -> Path | None:
    try:
        entries = [entry for entry in path.parent.iterdir() if MAP_SUFFIX.search(entry.name) or entry.is_dir()]
    except OSError:
        return None
    maps = {entry.name.lower(): entry for entry in entries}
    maps |= {MAP_SUFFIX.sub("", name): entry for name, entry in maps.items()}
    close = difflib.get_close_matches(path.name.lower(), maps, n=1, cutoff=0.8)
    return maps[close[0]] if close else None


def _read_path(path: Path, vehicle: Vehicle, top_kmh: float, day: str) -> Roads:
    if not os.path.lexists(path):
        similar = _similar_file(path)
        hint = f"Did you mean {similar}?" if similar else "A place is written like 'Heidelberg, Germany'."
        raise InputError(f"{path}: no such file. {hint}")
    with _unpacked_maps(path) as files:
        roads = _read_files(files, str(path), vehicle, top_kmh, day)
    return replace(roads, name=MAP_SUFFIX.sub("", path.absolute().name) or path.name)


@contextmanager
def osm_extract(source: Source) -> Iterator[tuple[Path, str] | None]:
    """The source's file, unpacked, and osmium's name for its format; or None if it is no OpenStreetMap file."""
    if not isinstance(source, str | os.PathLike) or not source_files(source):
        yield None
        return
    with _unpacked_maps(Path(source)) as files:
        layout = _layout(files[0], str(source))
        yield (files[0], layout) if layout in ("pbf", "osm", "o5m", "opl") else None


@contextmanager
def _unpacked_maps(path: Path) -> Iterator[list[Path]]:
    with ExitStack() as scratch:
        contents = [
            scratch.enter_context(unpacked(require_file(file, limit_mb=MAX_UNPACKED_MB)))
            for file in _map_files([path], str(path))
        ]
        yield _map_files(contents, str(path))


def _map_files(paths: list[Path], name: str) -> list[Path]:
    """The one map among these files and in these folders. Only shapefiles, zipped too, may be several."""
    maps = [path for path in paths if not path.is_dir()]
    for folder in filter(Path.is_dir, paths):
        maps += sorted(file for file in folder.glob("[!.]*") if file.is_file() and MAP_SUFFIX.search(file.name))
    if shapefiles := [file for file in maps if file.suffix.lower() == ".shp"]:
        return shapefiles
    if len(maps) != 1 and {file.suffix.lower() for file in maps} != {".zip"}:
        held = f"{len(maps)} maps. Name one, such as {maps[0].name}" if maps else "no shapefile or other map"
        raise InputError(f"{name}: holds {held}.")
    return maps


def _layout(path: Path, name: str) -> str:
    start = first_bytes(path).removeprefix(b"\xef\xbb\xbf")
    if start.startswith((b"\xff\xfe", b"\xfe\xff")):
        start = start.decode("utf-16", errors="ignore").encode()
    layout = next((layout for layout, mark in SIGNATURES.items() if re.search(mark, start, re.DOTALL)), None)
    if start.startswith(b"PK"):
        raise InputError(f"{name}: an archive within an archive is not read. Unpack the outer one.")
    if layout is None:
        raise InputError(
            f"{name}: not a road map. rushhour reads OpenStreetMap (.osm.pbf, .osm), GraphML, DIMACS TIGER files "
            "and TIGER/Line shapefiles."
        )
    return layout


def _read_files(paths: list[Path], name: str, vehicle: Vehicle, top_kmh: float, day: str) -> Roads:
    path, layout = paths[0], _layout(paths[0], name)
    if layout == "dimacs":
        return replace(read_dimacs(path, name, top_kmh), source="census")
    if layout == "shapefile":
        from .shapefiles import read_shapefiles

        return replace(read_shapefiles(paths, name, top_kmh), source="census")
    if layout in ("polygons", "poly"):
        from .boundaries import file_boundary
        from .places import download_roads

        return download_roads(name, file_boundary(path, name, layout), vehicle, day)
    if layout == "graphml":
        from .graphs import read_graphml

        return read_graphml(path, name, vehicle)
    if layout == "pbf":
        require_modest_pbf(require_file(path, limit_mb=MAX_PBF_MB))
    from .osm import read_osm

    return read_osm(path, layout, name, vehicle, day)
