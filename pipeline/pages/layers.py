"""What a region's maps show, as layers for a GIS."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import shapely

from ...data.clock import HOUR, MINUTE, format_clock
from ...data.tables.spreadsheets import xml_safe
from ...network.roads import Roads
from ...speedmodel.layers import WGS84
from .examples import Drive, stop_names, stop_places
from .findings import RegionDetail
from .maps import BaseMap
from .shading import busiest_time


def append_layers(path: Path, region: str, detail: RegionDetail, base: BaseMap, drives: Sequence[Drive]) -> None:
    """Add a region to the layers `routes`, `stops` and `roads` of a GeoPackage."""
    example = detail.example
    day = {"pattern": example.pattern, "customers": example.customers, "instance": example.instance}
    layers = {
        "routes": _layer(day | row for drive in drives for row in _routes(detail, drive)),
        "stops": _layer(day | row for drive in drives for row in _stops(detail, drive)),
        "roads": _roads(detail, base),
    }
    for layer in layers.values():
        layer.insert(0, "region", xml_safe(region))
    write_layers(path, layers, base.credit)


def write_layers(path: Path, layers: Mapping[str, geopandas.GeoDataFrame], description: str, **options: Any) -> None:
    """Make a GeoPackage, or add rows to the layers of the one that is there."""
    mode = "a" if path.exists() else "w"
    for name, layer in layers.items():
        try:
            layer.to_file(
                path, layer=name, driver="GPKG", mode=mode, layer_metadata={"DESCRIPTION": description}, **options
            )
        except RuntimeError as error:  # how GDAL reports a full disk
            raise OSError(str(error)) from error


def _layer(rows: Iterable[dict[str, Any]]) -> geopandas.GeoDataFrame:
    return geopandas.GeoDataFrame(list(rows), crs=WGS84)


def _routes(detail: RegionDetail, drive: Drive) -> Iterable[dict[str, Any]]:
    example, strategy = detail.example, drive.strategy.number
    replay, places = example.replays[strategy], stop_places(example, detail.roads)
    for planned, driven, legs in zip(example.plans[strategy].routes, replay.plan.routes, replay.legs, strict=True):
        yield {
            "strategy": strategy,
            "vehicle": str(planned.vehicle),
            "stops": len(planned.stops),
            "departure": format_clock(driven.timeline[0].start),
            "duty_h": driven.duty / HOUR,
            "planned_duty_h": planned.duty / HOUR,
            "distance_km": sum(leg.length_m for leg in legs) / 1000,
            "late_arrivals": sum(leg.late > 0 for leg in legs if leg.kind == "stop"),
            "geometry": _path(detail.roads, np.concatenate([leg.arcs for leg in legs]), places[legs[0].stop]),
        }


def _path(roads: Roads, arcs: Any, place: tuple[float, float]) -> shapely.LineString:
    """A vehicle whose stops are all at the depot does not leave its `place`."""
    return shapely.LineString(roads.line(arcs) if len(arcs) else [place, place])


def _stops(detail: RegionDetail, drive: Drive) -> Iterable[dict[str, Any]]:
    names, places = stop_names(detail.example), stop_places(detail.example, detail.roads)
    for vehicle, number, leg, planned_start in drive.visits:
        yield {
            "strategy": drive.strategy.number,
            "vehicle": drive.traces[vehicle].vehicle,
            "sequence": number,
            "stop": leg.stop,
            "name": xml_safe(names[leg.stop]),
            "kind": leg.kind,
            "planned_start": format_clock(planned_start, exact=True),
            "arrival": format_clock(leg.arrival, exact=True),
            "service_start": format_clock(leg.service_start, exact=True),
            "late_min": leg.late / MINUTE,
            "geometry": shapely.Point(places[leg.stop]),
        }


def _roads(detail: RegionDetail, base: BaseMap) -> geopandas.GeoDataFrame:
    roads, speeds = detail.roads, detail.speeds
    time = busiest_time(roads, speeds)
    peak_kmh = speeds.at(time)
    columns = {
        "category": base.category.astype(int),
        "degree": speeds.urbanisation.arc_degree(roads)[base.arcs],
        "free_kmh": speeds.free_kmh[base.arcs],
        "peak_time": format_clock(time),
        "peak_kmh": peak_kmh[base.arcs],
        "peak_back_kmh": np.where(base.opposite >= 0, peak_kmh[base.opposite], np.nan),
    }
    return geopandas.GeoDataFrame(columns, geometry=roads.lines(base.arcs), crs=WGS84)
