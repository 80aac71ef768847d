"""Driving a plan on the true arc speeds: waiting when early, serving when late.

A route leaves when planned, and every break and rest keeps its place and its length. One on the road begins after
as much driving as planned, or on arrival if the leg turns out shorter. Only waiting stretches and shrinks.
A fixed break waits for its window.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from ..data.jit.kernel import Floats, Ids, Indices
from .paths import Router
from .plan import PAUSES, Activity, Plan, Route, StopId
from .problem import ANY_TIME, Break, Depot, Problem, Stop, Window, cost_of

LATE_TOLERANCE = 1.0  # late means by more than a second


@dataclass(frozen=True, eq=False)
class Leg:
    """The drive to a stop or a depot, and the service there."""

    stop: StopId
    kind: str  # "stop", "reload" or "return"
    arcs: Indices
    length_m: float
    departure: float
    arrival: float
    service_start: float
    service_end: float
    late: float  # seconds past the window's end, or the shift's; 0 if in time
    driving: float = 0.0
    paused: float = 0.0  # in breaks and rests between the arrival and the service
    slack: float = 0.0  # waited for fixed breaks before the arrival
    not_before: float = -math.inf  # the service's start, if a fixed break on arrival had to be waited for
    windows: tuple[Window, ...] = (ANY_TIME,)
    searched_at: float = math.nan  # the departure for which its roads were chosen

    @property
    def deadline(self) -> float:
        return self.windows[-1][1]

    def earliest_start(self, ready: Floats) -> Floats:
        """Of the service, for a driver who is ready then: in the first window that is not over, or else late."""
        return _earliest_start(self.windows, np.maximum(ready, self.not_before))


class Driven(NamedTuple):
    route: Route  # with its true timeline and distance
    legs: tuple[Leg, ...]


@dataclass(frozen=True, eq=False)
class Replay:
    plan: Plan  # with the true timelines and distances
    legs: tuple[tuple[Leg, ...], ...]  # [route][leg]

    @property
    def driven(self) -> list[Driven]:
        return [Driven(*pair) for pair in zip(self.plan.routes, self.legs, strict=True)]

    def late_legs(self, kind: str = "stop") -> list[Leg]:
        return [leg for route in self.legs for leg in route if leg.late and leg.kind == kind]


class PlannedPause(NamedTuple):
    driven: float  # seconds of driving since the leg began
    spell: Activity


@dataclass
class PlannedLeg:
    spells: Sequence[Activity] = ()
    departure: float | None = None
    before: list[PlannedPause] = field(default_factory=list)
    on_road: list[PlannedPause] = field(default_factory=list)
    after: list[PlannedPause] = field(default_factory=list)


def replay_plan(
    problem: Problem,
    plan: Plan,
    router: Router,
    nodes: Sequence[int] | Ids,
    *,
    paths: str = "fastest",
    search_at: str | Mapping[StopId, Sequence[float]] = "planned",
    navigator: Router | None = None,
    kept: Mapping[StopId, int] | None = None,
) -> Replay:
    """Drive `plan` at the speeds of `router`. `nodes` gives the road node of each of the problem's locations.

    Paths are chosen by `navigator` (by default, `router`) for each leg's `planned` or `actual` departure, or for the
    departures that are given by vehicle. A route without a timeline leaves as its shift starts, and takes no breaks.
    Of each vehicle in `kept`, so many legs have happened, and keep their times.
    """
    driver = _Driver(problem, router, navigator or router, nodes, paths, search_at)
    driven = [driver.drive_route(route, (kept or {}).get(route.vehicle, 0)) for route in plan.routes]
    return joined(problem, plan, driven)


def joined(problem: Problem, plan: Plan, driven: Sequence[Driven]) -> Replay:
    """The replay of `plan` that has these routes and legs."""
    routes = tuple(route for route, _ in driven)
    cost = cost_of(problem, [route for route in routes if route.timeline])
    return Replay(replace(plan, routes=routes, cost=cost), tuple(legs for _, legs in driven))


def spells_by_leg(timeline: Sequence[Activity]) -> list[list[Activity]]:
    """The spells up to and including each service, and then those that are left."""
    legs: list[list[Activity]] = [[]]
    for spell in timeline:
        legs[-1].append(spell)
        if spell.activity == "service":
            legs.append([])
    return legs


def seconds_of(spells: Sequence[Activity], *activities: str) -> float:
    return sum(spell.end - spell.start for spell in spells if spell.activity in activities)


def _earliest_start(windows: Sequence[Window], ready: Floats) -> Floats:
    opens, closes = np.array(windows).T
    return np.maximum(ready, opens[np.searchsorted(closes[:-1] + LATE_TOLERANCE, ready)])


def _calls(problem: Problem, route: Route) -> Iterator[tuple[str, Stop]]:
    def at(depot: Depot, service: float, latest: float) -> Stop:
        return Stop(id=depot.id, location=depot.location, service=service, window=(-math.inf, latest))

    vehicle = problem.vehicle_of(route)
    for position, name in enumerate(route.stops):
        if position in route.reloads and vehicle.loads_at:
            yield "reload", at(vehicle.loads_at, vehicle.reload_time, math.inf)
        yield "stop", problem.stop_by_id[name]
    if (route.stops or vehicle.underway) and vehicle.end:
        yield "return", at(vehicle.end, 0.0, vehicle.shift[1])


def _planned_legs(timeline: Sequence[Activity]) -> Iterator[PlannedLeg]:
    """The legs of a timeline, and then empty ones for ever. Waiting for a fixed break is left to be found anew."""
    for spells in spells_by_leg(timeline):
        leg, driven = PlannedLeg(spells), 0.0
        for spell, following in zip_longest(spells, spells[1:]):
            if spell.activity == "drive":
                (leg.on_road if leg.departure is not None else leg.before).extend(leg.after)
                leg.departure, leg.after = spell.start if leg.departure is None else leg.departure, []
                driven += spell.end - spell.start
            elif spell.activity in PAUSES or (
                spell.activity == "wait" and (not following or following.fixed_break is None)
            ):
                leg.after.append(PlannedPause(driven, spell))
        yield leg
    while True:
        yield PlannedLeg()


class _Timeline:
    def __init__(self, start: float, breaks: Sequence[Break]) -> None:
        self.now, self.breaks = start, breaks
        self.spells: list[Activity] = []

    def add(self, activity: str, end: float, stop: StopId | None, fixed_break: int | None = None) -> None:
        self.spells.append(Activity(activity, self.now, end, stop, fixed_break))
        self.now = end

    def wait_for(self, windows: Sequence[Window], stop: StopId | None) -> None:
        if (start := float(_earliest_start(windows, np.array(self.now)))) > self.now:
            self.add("wait", start, stop)

    def pause(self, pauses: Sequence[PlannedPause], stop: StopId | None) -> None:
        for _, spell in pauses:
            if spell.fixed_break in range(len(self.breaks)):
                self.wait_for(self.breaks[spell.fixed_break].windows, stop)  # type: ignore[index]
            self.add(spell.activity, self.now + (spell.end - spell.start), stop, spell.fixed_break)


@dataclass(frozen=True)
class _Driver:
    problem: Problem
    router: Router
    navigator: Router
    nodes: Sequence[int] | Ids
    paths: str
    search_at: str | Mapping[StopId, Sequence[float]]

    def drive_route(self, route: Route, kept: int) -> Driven:
        vehicle, planned_legs = self.problem.vehicle_of(route), _planned_legs(route.timeline)
        timeline = _Timeline(route.timeline[0].start if route.timeline else vehicle.shift[0], vehicle.breaks)
        here = vehicle.start.location if vehicle.start else None
        legs: list[Leg] = []
        for (kind, stop), planned in zip(_calls(self.problem, route), planned_legs, strict=False):
            first, happened = len(timeline.spells), len(legs) < kept and len(planned.spells) > 0
            if not happened:
                timeline.pause(planned.before, stop.id)
            searched_at = self._search_time(route, len(legs), planned, timeline.now)
            arcs, length_m = self._path(here, stop.location, searched_at)
            if happened:
                for spell in planned.spells:
                    timeline.add(spell.activity, spell.end, spell.stop, spell.fixed_break)
            else:
                pauses = [*self._drive(timeline, arcs, planned.on_road, stop.id), *planned.after]
                timeline.pause([pause for pause in pauses if pause.spell.activity != "wait"], stop.id)
                timeline.wait_for(stop.all_windows, stop.id)
                timeline.add("service", timeline.now + stop.task_time(vehicle.kind, here), stop.id)
            legs.append(_leg(kind, stop, timeline.spells[first:], arcs, length_m, searched_at))
            here = stop.location
        if vehicle.underway and not legs:  # an open route that has nowhere left to go
            return Driven(replace(route, distance=0.0), ())
        if legs and not vehicle.end:
            last = [pause for pause in next(planned_legs).after if pause.spell.fixed_break is not None]
            timeline.pause(last, legs[-1].stop)
        distance = sum(leg.length_m for leg in legs)
        return Driven(replace(route, timeline=tuple(timeline.spells), distance=distance), tuple(legs))

    def _search_time(self, route: Route, number: int, planned: PlannedLeg, now: float) -> float:
        if not isinstance(self.search_at, str) and route.vehicle in self.search_at:
            return self.search_at[route.vehicle][number]
        return now if self.search_at == "actual" or planned.departure is None else planned.departure

    def _path(self, origin: int | None, destination: int, departure: float) -> tuple[Indices, float]:
        if origin is None or self.nodes[origin] == self.nodes[destination]:
            return np.empty(0, np.int32), 0.0
        path = self.navigator.route(int(self.nodes[origin]), int(self.nodes[destination]), departure, paths=self.paths)
        return path.arcs, float(path.length_m)

    def _drive(
        self, timeline: _Timeline, arcs: Indices, pauses: list[PlannedPause], stop: StopId
    ) -> list[PlannedPause]:
        """Drive a leg, and return the pauses for which it was too short."""
        departure = timeline.now
        taken: list[tuple[float, float]] = []
        while True:
            arrival = float(self.router.drive(arcs, departure, taken)) if len(arcs) else departure
            left = pauses[len(taken) :]
            halt = departure + left[0].driven + sum(length for _, length in taken) if left else math.inf
            if arrival <= halt:
                timeline.add("drive", arrival, stop)
                return left
            if not taken or left[0].driven > taken[-1][0]:
                timeline.add("drive", halt, stop)
            halt = timeline.now
            timeline.pause(left[:1], stop)
            taken.append((left[0].driven, timeline.now - halt))


def _leg(kind: str, stop: Stop, spells: Sequence[Activity], arcs: Indices, length_m: float, searched_at: float) -> Leg:
    service = spells[-1]
    drives = [spell for spell in spells if spell.activity == "drive"] or [replace(spells[0], end=spells[0].start)]
    arrival, late = drives[-1].end, service.start - stop.window[1]
    waits = [one for one, following in pairwise(spells) if one.activity == "wait" and following.fixed_break is not None]
    return Leg(
        *(stop.id, kind, arcs, length_m, drives[0].start, arrival, service.start, service.end),
        late=late if late > LATE_TOLERANCE else 0.0,
        driving=seconds_of(spells, "drive"),
        paused=seconds_of([spell for spell in spells if spell.start >= arrival], *PAUSES),
        slack=seconds_of([spell for spell in waits if spell.start < arrival], "wait"),
        not_before=service.start if any(spell.start >= arrival for spell in waits) else -math.inf,
        windows=stop.all_windows,
        searched_at=searched_at,
    )
