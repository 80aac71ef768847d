"""A plan: who serves which stops, and what each driver does when. Stored as JSON, format 1."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import IntEnum
from numbers import Real
from pathlib import Path
from typing import Any

from ..data.documents import read_json, refuse_unknown_keys
from ..data.errors import InputError, require_all
from .hours.rules import HoursUsed, hours_used_document, read_hours_used

FORMAT = 1
PAUSES = ("break", "rest")
ACTIVITIES = ("drive", "service", "wait", *PAUSES)

StopId = str | int


@dataclass(frozen=True)
class Activity:
    """A spell of a timeline. `stop` is the stop being served, waited for or driven to; a depot counts.

    A break that the vehicle's `breaks` ask for has its index among them as `fixed_break`.
    """

    activity: str
    start: float
    end: float
    stop: StopId | None = None
    fixed_break: int | None = None

    def __post_init__(self) -> None:
        if self.activity not in ACTIVITIES:
            raise InputError(f"Activity: activity must be one of {', '.join(ACTIVITIES)}, not {self.activity!r}.")


@dataclass(frozen=True)
class Route:
    """One vehicle's stops in order, and its driver's timeline."""

    vehicle: StopId
    stops: tuple[StopId, ...]  # without the depot
    timeline: tuple[Activity, ...]  # without gaps; a reload is a service at the depot
    vehicle_type: StopId | None = None
    reloads: tuple[int, ...] = ()  # positions in `stops` before which the vehicle returns to its depot
    distance: float | None = None
    hours_used: HoursUsed = field(default_factory=HoursUsed)

    @property
    def duty(self) -> float:
        """From the start of the timeline to its end."""
        return self.timeline[-1].end - self.timeline[0].start if self.timeline else 0.0

    def time_spent(self, activity: str) -> float:
        """On one of the `ACTIVITIES`."""
        return sum(spell.end - spell.start for spell in self.timeline if spell.activity == activity)


# What keeps a stop from being served. From `PINNED` to `RULES`, a vehicle gets further and further.
Cause = IntEnum(
    "Cause", "UNKNOWN OFF_ROAD PINNED REACH SKILLS CAPACITY WINDOW SHIFT DUTY LIMIT BREAKS RULES FLEET TRAFFIC CLOSED"
)


@dataclass(frozen=True)
class Unserved:
    """A stop that a plan leaves out, and why."""

    stop: StopId
    reason: str  # for people
    cause: Cause = field(default=Cause.UNKNOWN, compare=False)  # for code; not stored

    def to_document(self) -> dict[str, Any]:
        """As it stands in `plan.json`."""
        return {"stop": self.stop, "reason": self.reason}


@dataclass(frozen=True)
class Plan:
    """The `routes`, their `cost` by the problem's objective, and the stops that are `unserved`, each with a reason."""

    routes: tuple[Route, ...]
    cost: float = 0.0
    unserved: tuple[Unserved, ...] = ()
    seconds_per_unit: float = 1.0  # of the timelines' times
    extra: Mapping[str, Any] = field(default_factory=dict)  # further top-level keys of the file

    def __post_init__(self) -> None:
        routes, unit = self.routes, self.seconds_per_unit
        demands = {
            "routes must be a list of Route": isinstance(routes, tuple | list)
            and all(isinstance(route, Route) for route in routes),
            "seconds_per_unit must be a number above 0": isinstance(unit, Real) and unit > 0,
        }
        require_all("Plan", demands)

    @property
    def duty(self) -> float:
        """Of all routes."""
        return sum(route.duty for route in self.routes)

    @property
    def distance(self) -> float:
        """Of all routes."""
        return sum(route.distance or 0.0 for route in self.routes)

    def to_document(self) -> dict[str, Any]:
        """What `to_json` writes."""
        return {
            "format": FORMAT,
            "cost": self.cost,
            **({"seconds_per_unit": self.seconds_per_unit} if self.seconds_per_unit != 1 else {}),
            "routes": [_route_document(route) for route in self.routes],
            "unserved": [entry.to_document() for entry in self.unserved],
            **self.extra,
        }

    def to_json(self) -> str:
        """The text of a `plan.json`, which `read_plan` reads."""
        return json.dumps(self.to_document(), indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def read_plan(path: str | Path) -> Plan:
    """The plan in a `plan.json`. Another shape, or a key in a route that is not read, gives an `InputError`."""
    return plan_from_document(read_json(path, unique_keys=True), str(path))


def plan_from_document(document: Mapping[str, Any], source: str) -> Plan:
    """Checks the shape alone. A route may lack its timeline, as one that was edited by hand does."""
    if not isinstance(document.get("routes"), list):
        raise InputError(f"{source}: this is not a plan: it has no list of 'routes'.")
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"{source}: plan format {document['format']!r} is unknown. A newer rushhour may read it.")
    unit = _number(document.get("seconds_per_unit", 1), f"{source}: seconds_per_unit")
    if unit <= 0:
        raise InputError(f"{source}: seconds_per_unit must be above 0.")
    known = ("format", "cost", "seconds_per_unit", "routes", "unserved")
    return Plan(
        routes=tuple(
            _read_route(route, number, f"{source}, route {number}")
            for number, route in enumerate(_items(document, "routes", dict, source), 1)
        ),
        cost=_number(document.get("cost") or 0, f"{source}: cost"),
        unserved=tuple(
            Unserved(entry.get("stop", ""), str(entry.get("reason", "")))
            for entry in _items(document, "unserved", dict, source)
        ),
        seconds_per_unit=unit,
        extra={key: value for key, value in document.items() if key not in known},
    )


def _route_document(route: Route) -> dict[str, Any]:
    optional = {
        "vehicle_type": route.vehicle_type,
        "reloads": list(route.reloads) or None,
        "distance": route.distance,
        "hours_used": hours_used_document(route.hours_used) or None,
    }
    return {
        "vehicle": route.vehicle,
        "stops": list(route.stops),
        **{key: value for key, value in optional.items() if value is not None},
        "timeline": [
            {key: value for key, value in vars(spell).items() if key != "fixed_break" or value is not None}
            for spell in route.timeline
        ],
    }


def _read_route(route: Mapping[str, Any], number: int, where: str) -> Route:
    refuse_unknown_keys(route, [*(key.name for key in fields(Route)), "depart"], where)  # `replay` reads that
    timeline = []
    for position, entry in enumerate(_items(route, "timeline", dict, where), 1):
        here = f"{where}, timeline entry {position}"
        refuse_unknown_keys(entry, [key.name for key in fields(Activity)], here)
        if entry.get("activity") not in ACTIVITIES:
            raise InputError(f"{here}: activity {entry.get('activity')!r} is not one of {', '.join(ACTIVITIES)}.")
        start, end = (_number(entry.get(key), f"{here}: {key}") for key in ("start", "end"))
        if not isinstance(fixed := entry.get("fixed_break"), int | None):
            raise InputError(f"{here}: fixed_break must be a whole number, not {fixed!r}.")
        timeline.append(Activity(entry["activity"], start, end, entry.get("stop"), fixed))
    if not isinstance(used := route.get("hours_used", {}), dict):
        raise InputError(f"{where}: hours_used must be an object.")
    return Route(
        vehicle=route.get("vehicle", number),
        stops=tuple(_items(route, "stops", (str, int), where)),
        timeline=tuple(timeline),
        vehicle_type=route.get("vehicle_type"),
        reloads=tuple(_items(route, "reloads", int, where)),
        distance=None if route.get("distance") is None else _number(route["distance"], f"{where}: distance"),
        hours_used=read_hours_used(used, f"{where}, hours_used"),
    )


def _items(document: Mapping[str, Any], key: str, kind: type | tuple[type, ...], where: str) -> list[Any]:
    items = document.get(key, [])
    if not isinstance(items, list) or not all(isinstance(item, kind) for item in items):
        raise InputError(f"{where}: '{key}' must be a list of {'objects' if kind is dict else 'ids or positions'}.")
    return items


def _number(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise InputError(f"{what} must be a number, not {value!r}.")
    return float(value)
