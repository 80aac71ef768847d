"""Trips files: trips by their ends, or traces. A row that cannot be used is counted, and the rest go on."""

import itertools
import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ...data.clock import DAY, HOUR, MINUTE, weekday_of
from ...data.errors import InputError, require_file, warn
from ...data.jit.kernel import Floats
from ...data.tables.cells import PLAIN
from ...data.tables.columns import require_used
from ...data.tables.reader import read_chunks
from ...data.tables.table import Table
from ...experiments.calibration.traces import STOP_S, STOP_WITHIN_TRIP_S, split_traces
from ...experiments.calibration.trips import MONDAY, Trips
from .gpx import is_gpx, read_gpx
from .trip_columns import TRIPS

LIMIT_MB = 1000
MOST_TRIPS, MOST_FIXES = 500_000, 10_000_000
ENDS = ("from_lon", "from_lat", "to_lon", "to_lat")
POLYLINE_STEP_S = 15.0  # as in the taxi data of Porto, whose layout this is
CLOCK_ALONE = re.compile(r"\d\d?[:.h]\d\d([:.]\d\d(\.\d+)?)?\s*([ap]\.?m\.?)?", re.IGNORECASE)
NEGATIVE = re.compile(r"-[0-9]+(\.[0-9]+)?")
SECOND = np.timedelta64(1, "s")


@dataclass(frozen=True)
class Clock:
    """How a file's times become local ones."""

    local: str  # the map's time zone
    written: str | None = None  # the zone of the times that name none, if not that
    day: str | None = None  # of times that have no date

    def read(self, table: Table, column: str) -> Floats:
        """Seconds after MONDAY, or NaN."""
        cells = table.texts(column)
        if self.is_undated(table, column) and ("date" in table or self.day):
            weekday = str(MONDAY + weekday_of(self.day) + 7 * 3000)
            dates = [text.removesuffix("00:00:00") for text in table.date_texts("date")] if "date" in table else []
            joined = [
                f"{date} {cell}" * bool(cell) for date, cell in zip(dates or [weekday] * len(cells), cells, strict=True)
            ]
            table = replace(table, cells={column: joined})
        times = pd.DatetimeIndex(table.datetimes(column, self.written or self.local))
        if self.written:
            zoned = times.tz_localize(ZoneInfo(self.written), np.ones(len(times), bool), "shift_forward")
            times = zoned.tz_convert(ZoneInfo(self.local)).tz_localize(None)
        return (times.to_numpy() - MONDAY) / SECOND

    @staticmethod
    def is_undated(table: Table, column: str) -> bool:
        return bool(CLOCK_ALONE.fullmatch(next(filter(None, table.texts(column)), "")))


@dataclass
class TripsFile:
    source: str
    trips: Trips  # of a file of ends, one for each row
    remarks: list[str]  # why a trip cannot be used, or nothing
    rows: pd.DataFrame  # of a file of ends, as they stand, if they were asked for; of traces, one for each trip
    unused: Counter[str] = field(default_factory=Counter)  # rows, by cause
    example: str = ""  # the first such row, in full


def read_trips(
    path: str | Path, clock: Clock, *, timed: bool, columns: Mapping[str, str] | None = None, whole: bool = False
) -> TripsFile:
    """Only if `timed` is it read how long trips took. A trace with a `trip` is cut at stops, unless it is `whole`."""
    path = require_file(path, limit_mb=LIMIT_MB)
    if is_gpx(path):
        return _traces([read_gpx(path, LIMIT_MB)], clock, STOP_S)
    chunks = read_chunks(path, TRIPS, columns=columns, quiet=True, limit_mb=LIMIT_MB)
    first = next(chunks)
    require_used(columns, first.readings)
    tables = itertools.chain([first], chunks)
    if "polyline" in first or ("lat" in first and not any(name in first for name in ENDS[2:])):
        _require(first, ["time"] if "polyline" in first else ["time", "lat", "lon"])
        if "polyline" in first:
            warn(f"{path}: the points of a polyline are taken to be {POLYLINE_STEP_S:.0f} s apart.")
        named = "trip" in first or "polyline" in first
        return _traces(tables, clock, (np.inf if whole else STOP_WITHIN_TRIP_S) if named else STOP_S)
    _require(first, ["time" if "time" in first else "departure", *ENDS])
    if timed and "duration" not in first:
        _require(first, ["arrival"], " or duration")
    return _ends(tables, clock, timed=timed)


def _require(table: Table, names: list[str], otherwise: str = "") -> None:
    if missing := [name for name in names if name not in table]:
        read = ", ".join(f"'{one.header[:40]}'" + f" as {one.name}" * bool(one.name) for one in table.readings[:30])
        raise InputError(
            f"{table.source}: no column {', '.join(missing)}{otherwise}. It has {read}. "
            f'Name one with --column "HEADER={missing[0]}".'
        )


def _ends(tables: Iterable[Table], clock: Clock, *, timed: bool) -> TripsFile:
    parts, remarks, rows, example = [], list[str](), [], ""
    for table in tables:
        leaves = "departure" if "departure" in table else "time"
        start, end, departure = _points(table, *ENDS[:2]), _points(table, *ENDS[2:]), clock.read(table, leaves)
        seconds = _seconds(table, clock, departure) if timed else np.full(len(table), np.nan)
        faults = {"departure": departure, "position": (start + end).sum(axis=1)} | (
            {"arrival": seconds} if timed else {}
        )
        remarks += _remarks(table, faults)
        parts.append((start, end, departure, seconds))
        example = example or _first_problem(table)
        if not timed:
            rows.append(_as_given(table))
        if len(remarks) > MOST_TRIPS:
            raise InputError(f"{table.source}: more than {MOST_TRIPS:,} trips, which is the limit. Take a sample.")
    start, end, departure, seconds = map(np.concatenate, zip(*parts, strict=True))
    trips = Trips(start, end, departure, seconds, np.full(len(start), None))
    if timed and "duration" in table and not table.reading("duration").unit:
        trips = _in_plausible_unit(trips, table)
    if len(trips) > 1 and np.nanmax(departure % DAY, initial=0) == 0 and np.isfinite(departure).any():
        warn(f"{table.source}: every trip leaves at midnight. Does '{table.reading(leaves).header}' lack the time?")
    given = pd.concat(rows, ignore_index=True) if rows else pd.DataFrame()
    return TripsFile(table.source, trips, remarks, given, Counter(filter(None, remarks)), example)


def _as_given(table: Table) -> pd.DataFrame:
    """A negative number is marked as one, or it would be guarded like a formula when it is written."""
    rows = [[Decimal(cell) if NEGATIVE.fullmatch(cell) else cell for cell in row] for row in table.originals]
    names = [
        name if name and name not in table.header[:place] else f"{name or 'column'}_{place + 1}"
        for place, name in enumerate(table.header)
    ]
    return pd.DataFrame(rows, dtype=object).reindex(columns=range(len(names))).set_axis(names, axis=1)


def _seconds(table: Table, clock: Clock, departure: Floats) -> Floats:
    """A stated duration wins, since some cities round their times to a quarter of an hour."""
    stated = table.durations("duration", most=366 * DAY) if "duration" in table else np.full(len(table), np.nan)
    if "arrival" not in table or ("duration" in table and table.reading("duration").unit is None):
        return stated
    between = clock.read(table, "arrival") - departure
    return np.where(np.isnan(stated), between % DAY if clock.is_undated(table, "arrival") else between, stated)


def _in_plausible_unit(trips: Trips, table: Table) -> Trips:
    """Units differ by a factor of 60, which the speed of the trips settles."""
    known = (trips.seconds > 0) & (trips.beeline_m > 0)
    if not known.any() or not any(map(PLAIN.fullmatch, table.texts("duration"))):
        return trips
    kmh = 3.6 * np.median(trips.beeline_m[known] / trips.seconds[known])
    unit, size = ("seconds", 1) if kmh < 150 else ("minutes", MINUTE) if kmh < 150 * MINUTE else ("hours", HOUR)
    if size > 1:
        warn(f"{table.source}: column '{table.reading('duration').header}' was read as {unit}, by the trips' speed.")
    return replace(trips, seconds=trips.seconds * size)


def _traces(tables: Iterable[Table], clock: Clock, stop_s: float) -> TripsFile:
    parts, numbers, unused, example = [], dict[tuple[str, str], int](), Counter[str](), ""
    for table in tables:
        names = _trace_names(table)
        trace, seconds = np.array([numbers.setdefault(name, len(numbers)) for name in names]), clock.read(table, "time")
        if "polyline" in table:
            lines = [line if np.ndim(line) else np.empty((0, 2)) for line in table.parsed("polyline", _polyline)]
            sizes, points = [len(line) for line in lines], np.concatenate(lines)
            remarks = _remarks(table, {"time": seconds, "position": np.where(sizes, 0, np.nan)})
            steps = np.concatenate([POLYLINE_STEP_S * np.arange(size) for size in sizes])
            trace, seconds = np.repeat(trace, sizes), np.repeat(seconds, sizes) + steps
            kept = np.repeat([not remark for remark in remarks], sizes)
        else:
            points = _points(table, "lon", "lat")
            remarks = _remarks(table, {"time": seconds, "position": points.sum(axis=1)})
            kept = np.array([not remark for remark in remarks])
        parts.append((trace[kept], seconds[kept], points[kept]))
        unused.update(filter(None, remarks))
        example = example or _first_problem(table)
        if sum(len(part[0]) for part in parts) > MOST_FIXES:
            raise InputError(f"{table.source}: more than {MOST_FIXES:,} fixes, which is the limit. Take fewer days.")
    trace, seconds, points = map(np.concatenate, zip(*parts, strict=True))
    if not len(trace):
        raise InputError(f"{table.source}: no row has a time and a position. {example}".strip())
    trips, owners, dropped = split_traces(trace, seconds, points, stop_s)
    rows = pd.DataFrame(list(numbers), columns=["vehicle", "trip"]).iloc[owners].reset_index(drop=True)
    rows = rows.loc[:, (rows != "").any()].assign(departure=(MONDAY + trips.departure.astype(int) * SECOND).astype(str))
    rows[["from_lat", "from_lon", "to_lat", "to_lon"]] = np.hstack([trips.start[:, ::-1], trips.end[:, ::-1]])
    return TripsFile(table.source, trips, [""] * len(trips), rows, unused + dropped, example)


def _trace_names(table: Table) -> Iterable[tuple[str, str]]:
    """Each row's vehicle and trip."""
    vehicles, ids = table.texts("vehicle"), table.texts("id")
    if "polyline" in table and "trip" not in table:
        return zip(vehicles, map(str, table.rows), strict=True)
    if "vehicle" not in table and "trip" not in table and len(set(ids)) < len(ids):
        vehicles = ids
    return zip(vehicles, table.texts("trip"), strict=True)


def _polyline(cell: str) -> Floats:
    try:
        line = np.array(json.loads(cell), float).reshape(-1, 2)
    except (RecursionError, TypeError, ValueError):
        line = np.full((1, 2), np.nan)
    if not (np.abs(line) <= (180, 90)).all():
        raise ValueError("is not a list of [longitude, latitude]")
    return line


def _points(table: Table, lon: str, lat: str) -> Floats:
    """A receiver that has no position reports 0, 0."""
    points = np.column_stack([table.numbers(lon, least=-180, most=180), table.numbers(lat, least=-90, most=90)])
    return np.where((points == 0).all(axis=1, keepdims=True), np.nan, points)


def _remarks(table: Table, values: Mapping[str, Floats]) -> list[str]:
    """For each row, the first of these values that it lacks."""
    remarks = np.where(np.isin(table.rows, [row for row, _ in table.problems]), "has an unreadable cell", "").astype(
        object
    )
    for name, column in reversed(list(values.items())):
        remarks[np.isnan(column)] = f"has no readable {name}"
    return remarks.tolist()


def _first_problem(table: Table) -> str:
    row, cause = min(table.problems, default=(0, ""))
    return f"{table.source}, {table.row_word} {row}: {cause.rstrip('.')}." * bool(cause)
