"""The census's TIGER/Line shapefiles, in any coordinate system.

*Edges* files name the nodes at which their lines meet, and hold rivers and rails too. *Roads* files hold whole lines,
once for each name that a road has, which meet wherever they share a vertex.
"""

import warnings
from dataclasses import replace
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...data.errors import InputError, warn
from ...data.jit.kernel import Floats, Ids
from ...data.unpacking import first_bytes
from ..roads import Roads
from ..sphere import great_circle_m
from .assembly import Lines, Traits, require_roads, roads_from_lines
from .census import CREDIT, MTFCC_CATEGORIES, RAMP, traits_of_codes

END_COLUMNS = ["TNIDF", "TNIDT"]
SAME_NODE_M = 10.0  # ends that name one node and lie further apart were cut short by a clip


def read_shapefiles(paths: list[Path], name: str, top_kmh: float) -> Roads:
    """Several files, as of neighbouring counties, make one map."""
    frames = [frame for path in paths if (frame := _read_lines(path, name)) is not None]
    if not frames:
        raise InputError(f"{name}: not a TIGER/Line file of roads or edges, which has lines and a column MTFCC.")
    frame = pd.concat(frames, ignore_index=True)
    if "TLID" in frame:  # an edge on a county line is in the files of both counties
        frame = frame[frame["TLID"].isna() | ~frame.assign(shape=frame.geometry.to_wkb()).duplicated(["TLID", "shape"])]
    frame = frame[traits_of_codes(frame["MTFCC"].to_numpy(str), top_kmh).forward_kmh > 0].explode()
    require_roads(name, len(frame))
    traits = traits_of_codes(frame["MTFCC"].to_numpy(str), top_kmh)
    points, line = shapely.get_coordinates(frame.geometry.array, return_index=True)
    if not (np.abs(points) <= (180, 90)).all():
        raise InputError(f"{name}: its coordinates are not on the Earth. Is its .prj file missing, or the wrong one?")
    _, place = np.unique(points.round(7) @ [1, 1j], return_inverse=True)
    ends = frame.reindex(columns=END_COLUMNS).apply(pd.to_numeric, errors="coerce").to_numpy(float)
    if (ends > 0).all():
        lines = Lines(points, _edge_point_ids(points, place, line, ends.astype(np.int64)), line)
    else:
        lines, traits = _without_overlaps(Lines(points, place, line), traits)
    roads = roads_from_lines(name, CREDIT, lines, traits)
    ramps = (roads.category == MTFCC_CATEGORIES["S1630"]) & ~roads.stoppable
    return replace(roads, road_class=np.where(ramps, RAMP, roads.road_class))


def _read_lines(path: Path, name: str) -> geopandas.GeoDataFrame | None:
    """In WGS 84. None for another kind of shapefile, such as the county's outline."""
    beside = {file.suffix.lower() for file in path.parent.iterdir() if file.stem == path.stem}
    if missing := sorted({".dbf", ".shx"} - beside):
        raise InputError(f"{name}: a shapefile is several files, and {path.stem}{missing[0]} is missing.")
    if 2 * int.from_bytes(first_bytes(path)[24:28]) > path.stat().st_size:  # the header states the length, in words
        raise InputError(f"{name}: {path.name} is cut short.")
    try:
        with warnings.catch_warnings(action="ignore"):  # about heights, and fields that are not read
            info = pyogrio.read_info(path)
            columns = {field: field.upper() for field in info["fields"]}
            columns = {field: plain for field, plain in columns.items() if plain in ("MTFCC", "TLID", *END_COLUMNS)}
            if "MTFCC" not in columns.values() or "Line" not in info["geometry_type"]:
                return None
            frame = pyogrio.read_dataframe(path, columns=list(columns)).rename(columns=columns)
        frame = frame[~(frame.geometry.isna() | frame.geometry.is_empty)]
        if frame.crs is None:
            warn(f"{name}: no .prj file states the coordinate system; taken to be longitude and latitude.")
        return frame.to_crs(4326) if frame.crs else frame.set_crs(4326)
    except UnboundLocalError as error:  # how pyogrio fails to decode it
        raise InputError(f"{name}: {path.stem}.prj is not UTF-8 text. Save it as that.") from error
    except (RuntimeError, ValueError, shapely.errors.GEOSException) as error:
        raise InputError(f"{name}: the shapefile is damaged or cut short ({error}).") from error


def _edge_point_ids(points: Floats, place: Ids, line: Ids, end_ids: Ids) -> Ids:
    """The census's ids for the ends of edges, and new ones for the points between.

    Clipping and merging edges leave ends with the id of a node that lies elsewhere, or that no other edge names. Such
    a loose end joins what it touches. Roads that only cross, each with a node of its own, stay apart.
    """
    ends = np.column_stack([np.flatnonzero(np.diff(line, **{side: -1})) for side in ("prepend", "append")]).ravel()
    node = end_ids.ravel()
    table = pd.DataFrame({"node": node, "place": place[ends], "point": ends})
    table["votes"] = table.groupby(["node", "place"])["point"].transform("size")
    home = table.sort_values("votes", ascending=False, kind="stable").groupby("node")["point"].transform("first")
    home = home.sort_index().to_numpy()
    astray = great_circle_m(points[ends], points[home]) > SAME_NODE_M
    touched = np.isin(place[ends], place[ends][astray | (table["votes"] == 1)])
    neighbour = table.groupby("place")["point"].transform("first").to_numpy()
    joined = np.append(ends[~astray], ends[touched]), np.append(home[~astray], neighbour[touched])
    _, group = connected_components(coo_array((np.ones(len(joined[0])), joined), shape=(len(points),) * 2))
    group_ids = node.max() + 1 + np.arange(len(points))
    np.minimum.at(group_ids, group[ends[~astray]], node[~astray])
    return group_ids[group]


def _without_overlaps(lines: Lines, traits: Traits) -> tuple[Lines, Traits]:
    """Where lines run together, the one of the highest class stays, and the others fall into runs."""
    points, ids, line = lines
    step = np.flatnonzero((line[1:] == line[:-1]) & (ids[1:] != ids[:-1]))
    step = step[np.argsort(traits.category[line[step]], kind="stable")]
    low, high = np.minimum(ids[step], ids[step + 1]), np.maximum(ids[step], ids[step + 1])
    step = np.sort(step[np.unique(low * len(ids) + high, return_index=True)[1]])
    starts_run = np.ones(len(step), bool)
    starts_run[1:] = (line[step[1:]] != line[step[:-1]]) | (ids[step[1:]] != ids[step[:-1] + 1])
    point = np.column_stack([step, step + 1]).ravel()  # the repeats within a run are dropped on assembly
    runs = Lines(points[point], ids[point], np.repeat(np.cumsum(starts_run) - 1, 2))
    whole = line[step[starts_run]]
    kmh = traits.forward_kmh[whole]
    return runs, Traits(kmh, kmh, traits.category[whole], traits.stoppable[whole])
