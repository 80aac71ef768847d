"""A user's trips on a map: what `route --trips`, `validate` and `fit` share."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from ..data.clock import HOUR
from ..data.errors import InputError, warn
from ..data.jit.kernel import Flags, Floats, Ids
from ..experiments.calibration.clocks import ClockCheck, check_clock
from ..experiments.calibration.trips import MONDAY, NEAR_M, PlacedTrips, Routes, Trips, sift
from ..network.roads import Roads
from ..network.sphere import great_circle_m
from ..routing.planning.placing import FAR_M, LONG_SNAP_M
from ..speedmodel.region import Region
from .formats.trips import Clock, TripsFile, read_trips
from .region import timezone_of

LOCAL = "local"
OFF_MAP, NO_ROUTE = "has an end off the map", "has no open route"
RESULTS = ("seconds", "low_seconds", "high_seconds", "length_m", "remark")


@dataclass(frozen=True)
class TripsSource:
    path: str | Path
    columns: Mapping[str, str] | None = None
    timezone: str | None = None  # the map's; by default, that of its middle
    clock: str | None = None  # the zone of the file's times, or LOCAL; by default they are local, but checked

    def zone(self, roads: Roads) -> str:
        return self.timezone or timezone_of(roads)

    def read(self, roads: Roads, day: str | None, *, timed: bool, whole: bool) -> TripsFile:
        written = None if self.clock == LOCAL else self.clock
        for flag, zone in (("--timezone", self.timezone), ("--clock", written)):
            try:
                ZoneInfo(zone or "UTC")
            except (OSError, ValueError, ZoneInfoNotFoundError) as error:
                raise InputError(f"{flag}: '{zone}' is not a time zone such as UTC or Europe/Berlin.") from error
        clock = Clock(self.zone(roads), written, day)
        return read_trips(self.path, clock, timed=timed, columns=self.columns, whole=whole)


@dataclass(frozen=True, eq=False)
class Sample:
    """Trips whose real times can be held against those of a region's traffic."""

    placed: PlacedTrips
    usable: Ids
    routes: Routes  # of the usable ones
    unused: Counter[str]
    clock: ClockCheck | None  # what seems wrong with their times

    @property
    def trips(self) -> Trips:
        return self.placed.trips[self.usable]


def timed_rows(region: Region, source: TripsSource) -> pd.DataFrame:
    """The file's rows with RESULTS. Columns of its own that have those names are kept as `given_seconds` and so on."""
    file = source.read(region.roads, region.day_one, timed=False, whole=True)
    remarks, results = np.array(file.remarks, object), np.full((len(file.trips), 4), np.nan)
    remarks[(remarks == "") & ~_near_map(file, region.roads)] = OFF_MAP
    if len(chosen := np.flatnonzero(remarks == "")):
        placed = PlacedTrips(region.roads, file.trips[chosen])
        routes = placed.routes(region, np.arange(len(chosen)))
        low, median, high = routes.band(region.speeds)
        results[chosen] = np.column_stack([median, low, high, routes.length_m]).round(1)
        remarks[chosen] = [f"an end is {m:,.0f} m from the road" * bool(m > LONG_SNAP_M) for m in placed.snap_m]
        for remark, faulty in ((NO_ROUTE, ~np.isfinite(routes.seconds)), (OFF_MAP, placed.snap_m > FAR_M)):
            remarks[chosen[faulty]], results[chosen[faulty]] = remark, np.nan
    lost = Counter(remarks[np.isnan(results[:, 0])].tolist())
    if lost.total() == len(remarks):
        raise InputError(f"{file.source}: no trip has a route: {in_words(lost + file.unused)}. {file.example}".strip())
    if lost:
        warn(f"{file.source}: no time for {lost.total():,} of the trips: {in_words(lost)}. {file.example}".strip())
    given = file.rows.rename(columns=lambda name: f"given_{name}" if name in RESULTS else name)
    return given.assign(**dict(zip(RESULTS, (*results.T, remarks), strict=True)))


def read_sample(region: Region, source: TripsSource, *, fewest: int = 1, whole: bool = False) -> Sample:
    file = source.read(region.roads, region.day, timed=True, whole=whole)
    readable, near = np.array([not remark for remark in file.remarks], bool), _near_map(file, region.roads)
    trips, unused = sift(file.trips[readable & near])
    unused += file.unused + Counter({OFF_MAP: int((readable & ~near).sum())})

    def require(count: int) -> None:
        if count < fewest:
            raise InputError(
                f"{file.source}: {count} usable trips, and it takes {fewest} or more. "
                f"Not used: {in_words(+unused) or 'none'}. {file.example}".strip()
            )

    require(len(trips))
    placed = PlacedTrips(region.roads, trips)
    usable = np.flatnonzero(placed.snap_m <= NEAR_M)
    unused[f"has an end over {NEAR_M:.0f} m from a road"] = len(trips) - len(usable)
    require(len(usable))
    routes = placed.routes(region, usable)
    opened = np.flatnonzero(np.isfinite(routes.seconds))
    unused[NO_ROUTE] = len(usable) - len(opened)
    require(len(opened))
    usable, routes = usable[opened], Routes._make(column[opened] for column in routes)
    if file.example:
        warn(f"{file.example} Rows such as this one are not used.")
    offset = _utc_offset_h(source.zone(region.roads), float(np.median(trips.departure)))
    clock = None if source.clock else check_clock(region.roads, trips[usable], routes, offset)
    return Sample(placed, usable, routes, +unused, clock)


def clock_warning(clock: ClockCheck, *, shifted: bool) -> str:
    moved = f"{abs(clock.hours):g} h {'later' if clock.hours > 0 else 'earlier'}"
    return (
        f"The times {'seem to' if clock.sure else 'may'} be in another time zone{', such as UTC' * clock.like_utc}: "
        f"the trips match the hours of traffic best when they are moved {moved}. "
        f"They were {'moved' if shifted else 'taken as they stand'}. "
        f"Give --clock {'UTC' if clock.like_utc else 'ZONE'} for the zone of the file, or --clock {LOCAL}."
    )


def with_clock_set(sample: Sample, region: Region, hours: float) -> Sample:
    placed = sample.placed.later(hours * HOUR)
    return replace(sample, placed=placed, routes=placed.routes(region, sample.usable))


def in_words(causes: Counter[str]) -> str:
    return "; ".join(f"{cause} ({count:,})" for cause, count in causes.most_common())


def _near_map(file: TripsFile, roads: Roads) -> Flags:
    """Both ends are close to the box around the map."""

    def near(ends: Floats) -> Flags:
        return great_circle_m(ends, ends.clip(roads.points.min(axis=0), roads.points.max(axis=0))) <= FAR_M

    start, end = file.trips.start, file.trips.end
    found = near(start) & near(end)
    if not found.any() and (near(start[:, ::-1]) | near(end[:, ::-1])).any():
        raise InputError(f"{file.source}: no trip is on the map. Are latitude and longitude swapped?")
    return found


def _utc_offset_h(zone: str, seconds: float) -> float:
    moment = datetime.fromisoformat(str(MONDAY)) + timedelta(seconds=seconds)
    return (ZoneInfo(zone).utcoffset(moment) or timedelta()).total_seconds() / HOUR
