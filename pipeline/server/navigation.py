"""The prepared map, for questions that are answered at once: routes and tables between any points."""

import itertools
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...data.clock import HOUR
from ...data.jit.kernel import Flags, Floats, Ids, Indices
from ...network.locating import Locator, Point
from ...network.roads import Roads
from ...network.sphere import great_circle_m
from ...routing.paths import NoRouteError, Path, Router
from ...routing.travel import CLOSES, OPENS
from ...speedmodel.region import Region
from .setup import Setup

MIDDAY = 13 * HOUR  # of the working day. A mean time comes with the path that is fastest then
MOST_KEPT = 6  # prepared maps, besides the usual one


class Course(NamedTuple):
    """A drive as straight segments, each within one arc."""

    points: Floats  # one more than the segments, and so are the `ids`
    ids: Ids  # of the source's nodes
    arcs: Indices
    metres: Floats
    seconds: Floats
    at_node: Flags  # whether the segment begins its arc

    @classmethod
    def joined(cls, courses: Sequence["Course"]) -> "Course":
        shared = ([courses[0][k][:1], *(course[k][1:] for course in courses)] for k in (0, 1))
        return cls._make(map(np.concatenate, [*shared, *list(zip(*courses, strict=True))[2:]]))


class Navigator:
    """A `departure` of None asks for the mean over the working day."""

    def __init__(self, region: Region) -> None:
        self.roads: Roads = region.roads
        self.locator, self._router = Locator(region.roads), Router(region.roads, region.speeds)
        self._snapshots = self._router.snapshots()

    def table(
        self, origins: Sequence[Point], destinations: Sequence[Point], departure: float | None, *, measured: bool
    ) -> Floats:
        """Seconds and then, if `measured`, metres: `[origin, destination]`, NaN where no route is."""
        still, ends, found = self._snapshots, (origins, destinations), np.zeros((2, len(origins), len(destinations)))
        moment = MIDDAY if departure is None else departure
        if measured:
            found[:] = still.seconds_and_metres(*ends, moment)
        elif departure is not None:
            found[0] = still.seconds(*ends, departure)
        if departure is None:
            found[0], unsure = still.mean_seconds(*ends, OPENS, CLOSES), np.isinf(found[1])
        else:
            unsure = np.isinf(found[0]) | (departure + found[0] > still.period_end(departure))
        if unsure.any():  # these trips meet other traffic, or wait for a road to open
            rows, columns = (np.flatnonzero(unsure.any(axis=axis)) for axis in (1, 0))
            ends = [origins[int(k)] for k in rows], [destinations[int(k)] for k in columns]
            seconds, metres = still.driven(
                *ends, moment, np.inf if departure is None else found[0].max(), measured=measured
            )
            found[1][np.ix_(rows, columns)] = metres
            if departure is not None:
                found[0][np.ix_(rows, columns)] = seconds
        return np.where(np.isfinite(found[0]), found, np.nan)

    def courses(self, points: Sequence[Point], departure: float | None, *, timed: bool) -> list[Course]:
        """From each point to the next, without a halt. Unless they are `timed`, segments share the time by length."""
        courses, clock = [], departure
        for origin, destination in itertools.pairwise(points):
            path = self._router.between(origin, destination, MIDDAY if clock is None else clock)
            mean = (
                self._snapshots.mean_seconds([origin], [destination], OPENS, CLOSES)[0, 0] if clock is None else np.inf
            )
            seconds = path.seconds if np.isinf(mean) else mean
            courses.append(self._course(origin, destination, path, seconds, timed))
            clock = None if clock is None else path.arrival
        return courses

    def _course(self, origin: Point, destination: Point, path: Path, seconds: float, timed: bool) -> Course:
        roads, arcs = self.roads, path.arcs if len(path.arcs) else np.array([origin.arc])
        positions, owner = roads.shape_positions(arcs)
        corners, within = roads.points_at(positions), np.flatnonzero(owner[1:] == owner[:-1])
        owner, starts, ends = owner[within], corners[within], corners[within + 1]
        drawn = great_circle_m(starts, ends)
        # Each segment's ends, in arcs from the start of the first arc.
        share = (drawn + 1e-9) / np.bincount(owner, drawn + 1e-9)[owner]
        reached = np.append(0, np.cumsum(share))
        first, last = (path.begins_at, len(arcs) - 1 + path.ends_at) if len(path.arcs) else (0.0, 0.0)
        driven = np.diff(reached.clip(first, last))
        kept = np.flatnonzero(driven > 1e-9) if driven.max() > 1e-9 else np.array([0])
        whole = self._arc_seconds(arcs, path.departure) if timed else roads.length_m[arcs]
        metres, times = (driven[kept] * values[owner[kept]] + 1e-12 for values in (roads.length_m[arcs], whole))
        points = np.vstack([origin[:2], ends[kept[:-1]], destination[:2]])
        ids = roads.point_ids[positions[np.append(within[kept[0]], within[kept] + 1)].round().astype(int)].clip(0)
        at_node = np.diff(owner[kept], prepend=owner[kept[0]]) > 0
        shares = metres * path.length_m / metres.sum(), times * seconds / times.sum()
        return Course(points, ids, arcs[owner[kept]], *shares, at_node)

    def _arc_seconds(self, arcs: Indices, departure: float) -> Floats:
        """Each whole arc's, in turn. Only those that outlast a period are driven one by one."""
        clocks = [departure]
        while len(rest := arcs[len(clocks) - 1 :]):
            kmh = np.maximum(self._router.speeds.at(clocks[-1])[rest], 1e-9)
            ahead = clocks[-1] + np.cumsum(3.6 * self.roads.length_m[rest] / kmh)
            within = ahead[ahead <= self._snapshots.period_end(clocks[-1])].tolist()
            clocks += within or [self._router.drive(rest[:1], clocks[-1])]
        return np.diff(clocks)


class Navigators:
    """One for each vehicle and day that is asked for. While one is being prepared, the usual one goes on answering."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._lock, self._usual = setup, threading.Lock(), Navigator(setup.region())
        self._prepared = lru_cache(MOST_KEPT)(lambda vehicle, day: Navigator(setup.region(vehicle, day)))
        ends = self._usual.roads.points[[0, -1]]
        points = self._usual.locator.locate(*ends.T)
        for departure in None, 8 * HOUR - 1:  # so that the first request compiles nothing
            self._usual.table(points, points, departure, measured=True)
            with suppress(NoRouteError):
                self._usual.courses(points, departure, timed=True)

    def of(self, vehicle: str | None, day: str | None) -> Navigator:
        usual = self._setup.conditions
        wanted = vehicle or usual.vehicle, day or usual.day
        if wanted == (usual.vehicle, usual.day):
            return self._usual
        with self._lock:
            return self._prepared(*wanted)
