"""Loading a region: what every command makes of ROADS and the flags for its traffic, day and vehicle."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..data.errors import InputError, warn
from ..network.days import date_of, day_named
from ..network.readers.sources import Source, read_roads, source_files
from ..network.roads import Roads
from ..network.vehicles import vehicle_named
from ..network.zone_roads import zone_roads
from ..network.zones import Zone, read_zones
from ..routing.settings import Conditions
from ..speedmodel.fitted import read_fitted
from ..speedmodel.observed import read_observations
from ..speedmodel.patterns import Pattern, read_pattern
from ..speedmodel.region import Region
from ..speedmodel.slots import SpeedFiles, speed_files
from ..speedmodel.speeds import ThesisTraffic, TrafficModel
from ..speedmodel.typical import typical_traffic
from ..speedmodel.urbanisation import Urbanisation, measure_urbanisation, parse_urbanisation
from .running.cache import Cache, Document

THESIS, TYPICAL = "thesis", "typical"


def load_region(
    source: Source,
    *,
    traffic: str | Path | None = None,
    pattern: str | Path | Pattern | None = None,
    speeds: SpeedFiles = (),
    urbanisation: str | None = None,
    vehicle: str = "car",
    day: object = None,
    zones: str | Path | None = None,
    cache: Cache | None = None,
    overpasses: bool = True,
) -> Region:
    """The settings are checked before the map is read. With a `cache`, a file's roads are read and counted once.

    `traffic` is `typical`, `thesis` or the folder that `fit` wrote. A `pattern` or an `urbanisation` implies `thesis`;
    otherwise OpenStreetMap's roads get `typical`, and all others `thesis`.
    """
    traffic = _named_traffic(traffic, pattern is not None or urbanisation is not None)
    peaks, setting = read_pattern("baseline" if pattern is None else pattern), urbanisation or "auto"
    observed_files = speed_files(speeds)
    parse_urbanisation(setting)
    first_day, all_zones = day_named(None if day is None else str(day)), read_zones(zones) if zones else ()
    # A date also says which season's signs hold. A weekday only turns the week, and needs no other reading of the map.
    dated = {"day": first_day} if date_of(first_day) and not isinstance(source, Roads) else {}
    roads, measured = _measured_roads(source, setting, cache, vehicle=vehicle, overpasses=overpasses, **dated)
    binding = tuple(zone for zone in all_zones if vehicle_named(vehicle).profile in zone.profiles)
    _warn_of_idle_zones(roads, binding, str(zones))
    model = _model(traffic or usual_traffic(roads), roads, peaks, measured)
    observed = read_observations(roads, speeds) if observed_files else None
    region = Region.of(roads, model, measured, observed=observed, zones=binding).on_day(day and first_day)
    if region.speeds.coverage and region.speeds.coverage.unmatched_rows:
        warn(f"{roads.name}: {region.speeds.coverage.describe()}")
    return region


def usual_traffic(roads: Roads) -> str:
    return TYPICAL if "OpenStreetMap" in roads.credit else THESIS


def _named_traffic(traffic: str | Path | None, has_thesis_settings: bool) -> str | None:
    if traffic is None:
        return THESIS if has_thesis_settings else None
    if traffic not in (THESIS, TYPICAL) and not Path(traffic).is_dir():
        raise InputError(f"--traffic {traffic}: give typical, thesis, or a folder that `rushhour fit` wrote.")
    if has_thesis_settings and traffic != THESIS:
        raise InputError(f"--pattern and --urbanisation set the thesis's traffic. Drop them, or --traffic {traffic}.")
    return str(Path(traffic).absolute() if isinstance(traffic, Path) else traffic)


def _model(traffic: str, roads: Roads, pattern: Pattern, measured: Urbanisation) -> TrafficModel:
    if traffic == TYPICAL:
        return typical_traffic()
    if traffic != THESIS:
        fitted = read_fitted(traffic)
        if not fitted.overlaps(roads):
            raise InputError(f"{traffic}: this traffic was fitted to another area than {roads.name}.")
        return fitted
    if measured.degree.max() == 1:
        warn(
            f"{roads.name}: no road slows down in a peak, since {measured.describe()} and the highest count is "
            f"{measured.proximity.max():,}. Try --urbanisation auto."
        )
    return ThesisTraffic(pattern, measured)


def _warn_of_idle_zones(roads: Roads, zones: Sequence[Zone], file: str) -> None:
    busy = {zone.name for zone, (arcs, _) in zip(zones, zone_roads(roads, zones), strict=True) if len(arcs)}
    if idle := list(dict.fromkeys(zone.name for zone in zones if zone.name not in busy)):
        names = ", ".join(idle[:5]) + f" and {len(idle) - 5} more" * (len(idle) > 5)
        warn(f"{file}: zone {names} lies on no road of {roads.name}. Coordinates are longitude first.")


def input_files(source: Source, speeds: SpeedFiles = ()) -> Sequence[Path]:
    """The user's files behind a region."""
    return [*source_files(source), *(file.path for file in speed_files(speeds))]


def _measured_roads(source: Source, setting: str, cache: Cache | None, **reading: Any) -> tuple[Roads, Urbanisation]:
    files = source_files(source)
    if cache is None or not files:
        roads = read_roads(source, **reading)
        return roads, measure_urbanisation(roads, setting)

    def count() -> Document:
        measured = measure_urbanisation(roads, setting)
        return measured.summary() | {"counts": measured.junction_counts}

    inputs = (Path(str(source)).absolute().name, files, reading)
    roads = Roads.from_arrays(cache.fetch("roads", inputs, lambda: read_roads(source, **reading).to_arrays()))
    stored = cache.fetch("urbanisation", (roads.junction_lon, roads.junction_lat, setting), count)
    thresholds = tuple(stored["thresholds"])
    counts, smoothed = stored["counts"], stored["smoothed"]
    return roads, Urbanisation(stored["kind"], stored["radius_m"], thresholds, counts, roads.junction, smoothed)


def region_under(source: Source, conditions: Conditions, cache: Cache, day: str | None = None) -> Region:
    """`day` is the files' own date, which counts unless the conditions name one."""
    conditions = replace(conditions, day=conditions.day or day)
    names = ("traffic", "pattern", "speeds", "urbanisation", "vehicle", "day", "zones")
    settings: dict[str, Any] = {name: getattr(conditions, name) for name in names}
    return cache.kept((source, *settings.values()), lambda: load_region(source, cache=cache, **settings))


def resolved(conditions: Conditions, region: Region) -> Conditions:
    """With each default spelt out as `region` took it, so that a saved plan does not depend on them."""
    named = replace(conditions, traffic=conditions.traffic or region.speeds.traffic, day=region.day_one)
    named = replace(named, zones=named.zones and str(Path(named.zones).absolute()))
    if named.traffic == THESIS:
        return replace(named, pattern=named.pattern or "baseline", urbanisation=named.urbanisation or "auto")
    return named if named.traffic == TYPICAL else replace(named, traffic=str(Path(str(named.traffic)).absolute()))


def changed(conditions: Conditions, **changes: Any) -> Conditions:
    """Saved conditions under a replay's flags. Other traffic drops the observed speeds that lay over the plan's."""
    if changes.get("traffic", THESIS) != THESIS:
        conditions = replace(conditions, pattern=None, urbanisation=None)
    elif changes.keys() & {"pattern", "urbanisation"}:
        conditions = replace(conditions, traffic=THESIS)
    if changes.keys() & {"pattern", "traffic"}:
        conditions = replace(conditions, speeds=())
    return replace(conditions, **changes)


def timezone_of(roads: Roads) -> str:
    """That of the map's middle."""
    import tzfpy

    return tzfpy.get_tz(float(np.median(roads.lon)), float(np.median(roads.lat))) or "UTC"
