"""Zones: areas and roads that a user closes or slows, always or at set hours, for all vehicles or for some."""

import json
import math
import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import shapely

from ..data.clock import DAY, WEEK, WEEKDAYS, parse_clock
from ..data.documents import read_json
from ..data.errors import InputError, raise_all, require_file, warn
from .vehicles import VEHICLES

MAX_ZONES = 10_000
OTHER_NAMES = {"day": "days", "profile": "profiles", "until": "to"}
OTHER_NAMES |= dict.fromkeys(("speedfactor", "speed_fact"), "speed_factor")
SUSPECT = (
    "start",
    "end",
    "start_time",
    "end_time",
    "time",
    "hours",
    "date",
    "weekdays",
    "vehicle",
    "vehicles",
    "speed",
)
YES, NO = ("true", "yes", "y", "1", "1.0"), ("false", "no", "n", "0", "0.0")
HOW = "give closed: true, or a speed_factor such as 0.5"

Feature = tuple[shapely.Geometry | None, Mapping[str, Any]]


@dataclass(frozen=True, eq=False)
class Zone:
    name: str
    shape: shapely.Geometry = field(repr=False)  # a polygon or a line, in longitude and latitude
    speed_factor: float  # 0 closes
    starts: tuple[float, ...]  # of each time that it holds, in seconds after midnight on Monday
    seconds: float  # for which it then holds
    profiles: tuple[str, ...] = tuple(VEHICLES)

    @property
    def fingerprint(self) -> str:
        return repr(self) + self.shape.wkb_hex

    def holds(self, time: float) -> bool:
        """At this many seconds after midnight on Monday."""
        return any((time - start) % WEEK < self.seconds for start in self.starts)


def read_zones(path: str | Path) -> tuple[Zone, ...]:
    """From GeoJSON, a GeoPackage or a shapefile. A feature of several parts gives a zone for each."""
    file = require_file(path)
    features = _layer_features(file) if file.suffix.lower() in (".gpkg", ".shp") else _json_features(file)
    if len(features) > MAX_ZONES:
        raise InputError(f"{file}: {len(features):,} zones are over the limit of {MAX_ZONES:,}.")
    zones: list[Zone] = []
    problems, unread = [], set[str]()
    for number, (shape, given) in enumerate(features, 1):
        keys = (re.sub(r"[\s-]+", "_", str(key).strip().lower()) for key in given)
        texts = map(_text, given.values())
        values = {OTHER_NAMES.get(key, key): text for key, text in zip(keys, texts, strict=True) if text}
        unread.update(values.keys() & SUSPECT)
        try:
            zones += _zones(f"'{values['name']}'" if "name" in values else str(number), shape, values)
        except ValueError as error:
            problems.append(f"{file}, feature {number}: {str(error).rstrip('.')}.")
    raise_all(problems)
    if unread:
        warn(f"{file}: {', '.join(sorted(unread))} is not read. A zone is limited by from, to, days and profiles.")
    return tuple(zones)


def _zones(name: str, shape: shapely.Geometry | None, values: Mapping[str, str]) -> Iterator[Zone]:
    parts = shapely.get_parts(shapely.get_parts(shape)) if shape else []
    if len(parts) == 0 or shapely.get_dimensions(parts).min() < 1:
        raise ValueError("a zone is a polygon or a line")
    if not (abs(shapely.get_coordinates(parts)) <= (180, 90)).all():
        raise ValueError("its coordinates are not longitude and latitude, and the file names no other system")
    factor = _speed_factor(values)
    start, end = _clock(values.get("from", "0")), _clock(values.get("to", "24"))
    starts = tuple(day * DAY + start for day in _weekdays(values.get("days", "mon-sun")))
    profiles = tuple(_words(values.get("profiles", ""))) or tuple(VEHICLES)
    if unknown := [profile for profile in profiles if profile not in VEHICLES]:
        raise ValueError(f"'{unknown[0]}' is no profile. They are {', '.join(VEHICLES)}")
    for part in parts if factor < 1 else ():
        yield Zone(
            name, shapely.make_valid(shapely.force_2d(part)), factor, starts, (end - start) % DAY or DAY, profiles
        )


def _speed_factor(values: Mapping[str, str]) -> float:
    closed = values.get("closed", "").lower()
    if closed not in (*YES, *NO, ""):
        raise ValueError(f"closed is true or false, not '{closed}'")
    if not closed and "speed_factor" not in values:
        raise ValueError(f"it neither closes nor slows: {HOW}")
    try:
        factor = 0.0 if closed in YES else float(values.get("speed_factor", "1").replace(",", "."))
    except ValueError:
        factor = math.nan
    if not (factor == 0 or 0.001 <= factor <= 1):
        raise ValueError(f"speed_factor runs from 0 to 1, where 0.5 halves the speed; it is '{values['speed_factor']}'")
    return factor


def _clock(text: str) -> float:
    time = parse_clock(f"{text}:00" if text.isdigit() else text)
    if time > DAY or time % 60:
        raise ValueError(f"'{text}' is not a whole minute from 00:00 to 24:00")
    return time


def _weekdays(text: str) -> list[int]:
    def one(word: str) -> int:
        for weekday, name in enumerate(WEEKDAYS):
            if len(word) >= 2 and name.lower().startswith(word):
                return weekday
        raise ValueError(f"days are written like mon-fri or sat,sun, not '{text}'")

    days: set[int] = set()
    for span in _words(re.sub(r"\s*(-|\N{EN DASH}|\.\.|\bto\b)\s*", "-", text)):
        first, _, last = span.partition("-")
        days.update((one(first) + step) % 7 for step in range((one(last or first) - one(first)) % 7 + 1))
    return sorted(days) or list(range(7))


def _words(text: str) -> list[str]:
    """A GeoPackage holds a list as JSON, or as GDAL's `(2:sat,sun)`."""
    return [word for word in re.split(r"""[\s,;/|\[\]()"']+""", re.sub(r"^\(\d+:", "", text.lower())) if word]


def _text(value: Any) -> str:
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        return ",".join(map(str, value))
    return "" if value is None or str(value) in ("nan", "NaT", "<NA>") else str(value).strip()


def _json_features(file: Path) -> list[Feature]:
    """Not through GDAL, which would guess types for the properties, and drop those that look like times."""
    document = read_json(file)
    try:
        features = [document] if document["type"] == "Feature" else document["features"]
        shapes = [one["geometry"] and shapely.from_geojson(json.dumps(one["geometry"])) for one in features]
        if system := (document.get("crs") or {}).get("properties", {}).get("name"):
            import geopandas

            shapes = list(geopandas.GeoSeries(shapes, crs=system).to_crs(4326))
        return [(shape, dict(one.get("properties") or {})) for shape, one in zip(shapes, features, strict=True)]
    except (KeyError, TypeError, ValueError, AttributeError, RuntimeError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{file}: not GeoJSON features, each with a geometry and properties ({error}).") from error


def _layer_features(file: Path) -> list[Feature]:
    import geopandas

    try:
        with warnings.catch_warnings(action="ignore"):
            layers = geopandas.list_layers(file).dropna()["name"]
            frames = [geopandas.read_file(file, layer=layer) for layer in layers]
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{file}: it cannot be read as a layer of polygons or lines ({error}).") from error
    frames = [frame.to_crs(4326) if frame.crs else frame for frame in frames]
    return [(row.pop(frame.geometry.name), row) for frame in frames for row in frame.to_dict("records")]
