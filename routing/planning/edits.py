"""Taking in a plan that may have been edited by hand: which vehicles and stops it means, and what it gets wrong."""

import math
import re
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

from ...data.clock import HOUR, format_clock, parse_clock
from ...data.errors import raise_all
from ..plan import Activity, Cause, Plan, Route, StopId, Unserved
from ..problem import VehicleType, amounts
from .job import Job
from .mapped import MappedJob
from .placing import LONG_SNAP_M

IN_NO_ROUTE = "it is in no route of the plan"


def matched_plan(plan: Plan, entries: Sequence[Mapping[str, Any]], mapped: MappedJob, source: str) -> Plan:
    """The plan in the job's own ids. `entries` are its routes as the file has them.

    A route whose timeline no longer fits it keeps only its departure, as a wait of no length.
    """
    job, routes, problems = mapped.job, [], []
    ids = {str(site.id): site.id for site in job.stops.sites}
    off_road = {entry.stop: entry.reason for entry in mapped.off_road}
    closed = {str(entry.stop): entry for entry in mapped.off_road if entry.cause == Cause.CLOSED}
    plan = replace(plan, routes=tuple(_without(route, closed) for route in plan.routes))
    seen = Counter(str(name) for route in plan.routes for name in route.stops)
    for number, (route, entry) in enumerate(zip(plan.routes, entries, strict=True), 1):
        vehicle, causes = _vehicle_of(route, job), list(_stop_problems(route, job, ids, seen, off_road))
        if vehicle is None:
            causes.append(f"vehicle '{route.vehicle}' is not one of {', '.join(str(v.id) for v in job.fleet)}")
        elif route.reloads and not vehicle.start:
            causes.append("it has reloads, and no depot")
        try:
            departure = parse_clock(str(entry["depart"])) if "depart" in entry else None
        except ValueError as error:
            causes.append(f"depart: {error}")
        problems += [f"{source}, route {number}: {cause}." for cause in causes]
        if vehicle and route.stops and not causes:
            own = replace(route, vehicle_type=vehicle.id, stops=tuple(ids[str(name)] for name in route.stops))
            routes.append(_with_fitting_timeline(own, vehicle, job, departure))
    raise_all(problems)
    reasons = {str(entry.stop): entry.reason for entry in plan.unserved}
    left = [site.id for site in job.stops.customers if str(site.id) not in seen]
    unserved = (closed.get(str(name)) or Unserved(name, reasons.get(str(name)) or IN_NO_ROUTE) for name in left)
    return Plan(tuple(routes), unserved=tuple(unserved))


def _without(route: Route, names: Container[str]) -> Route:
    kept = [str(name) not in names for name in route.stops]
    reloads = sorted({sum(kept[:position]) for position in route.reloads} - {0, sum(kept)})
    return route if all(kept) else replace(route, stops=tuple(compress(route.stops, kept)), reloads=tuple(reloads))


def is_edited(route: Route) -> bool:
    return all(spell.activity == "wait" for spell in route.timeline)


def plan_faults(mapped: MappedJob, plan: Plan) -> Iterator[str]:
    """What a driven plan asks of its vehicles that they cannot do. Lateness and driving hours are not judged here."""
    job = mapped.job
    for name, count in Counter(route.vehicle for route in plan.routes).items():
        if count > 1:
            yield f"Vehicle {name} has {count} routes."
    for vehicle in job.fleet:
        used = sum(route.vehicle_type == vehicle.id for route in plan.routes)
        if vehicle.count is not None and used > vehicle.count:
            yield f"{used} vehicles of type {vehicle.id} are used, and the fleet has {vehicle.count}."
    for route in plan.routes:
        yield from (f"Vehicle {route.vehicle} {fault}." for fault in _route_faults(job, route))
        for name in route.stops:
            location = job.locations[name]
            if (metres := mapped.placement_of(route).snap_m[location]) > mapped.snap_m[location] + LONG_SNAP_M:
                yield f"Vehicle {route.vehicle} may come no nearer to stop {name} than {metres:,.0f} m."


def _route_faults(job: Job, route: Route) -> Iterator[str]:
    vehicle = job.vehicle_of(route)
    most = map(max, zip(*job.loads(route), strict=True))
    for dimension, load, capacity in zip(job.stops.dimensions, most, amounts(vehicle.capacity), strict=True):
        if load > capacity + 1e-6:
            yield f"carries {f'{load:g} {dimension}'.strip()}, and its capacity is {capacity:g}"
    for name in route.stops:
        if lacking := job.site(name).skills - vehicle.skills:
            yield f"lacks {', '.join(sorted(map(str, lacking)))} for stop {name}"
        if (pin := job.stop_at(job.site(name)).vehicle) not in (None, vehicle.id):
            yield f"serves stop {name}, which is pinned to {pin}"
    place = {name: (sum(reload <= k for reload in route.reloads), k) for k, name in enumerate(route.stops)}
    for shipment in job.stops.shipments:
        pickup, delivery = place.get(shipment.pickup), place.get(shipment.delivery)
        if (pickup or delivery) and not (pickup and delivery and pickup[0] == delivery[0] and pickup < delivery):
            yield f"does not take the load from {shipment.pickup} to {shipment.delivery} within one trip"
    if len(route.reloads) >= vehicle.trips and job.so_far.now == -math.inf:  # goods fetched since are extra
        yield f"makes {len(route.reloads) + 1} trips, and may make {vehicle.trips}"
    if route.timeline[0].start < vehicle.shift[0] - 1:
        yield "leaves before its shift starts"
    if not vehicle.end and route.timeline[-1].end > vehicle.shift[1] + 1:
        yield "finishes after its shift ends"
    limits = [
        ("is on duty for {:.2f} h", route.duty, vehicle.max_duty, HOUR, " h"),
        ("drives for {:.2f} h", route.time_spent("drive"), vehicle.max_driving, HOUR, " h"),
        ("drives {:,.1f} km", route.distance or 0.0, vehicle.max_distance, 1000, " km"),
        ("has {:g} stops", len(route.stops), math.inf if vehicle.max_stops is None else vehicle.max_stops, 1, ""),
    ]
    for words, used, limit, size, unit in limits:
        if used > limit + (size > 1):
            yield f"{words.format(used / size)}, and its limit is {limit / size:g}{unit}"
    starts = {spell.fixed_break: spell.start for spell in route.timeline}
    for index, pause in enumerate(vehicle.breaks):
        if starts.get(index, math.inf) > pause.windows[-1][1] + 1 and route.vehicle not in job.so_far.withdrawn:
            yield f"does not begin its break by {format_clock(min(pause.windows[-1][1], route.timeline[-1].end))}"


def _vehicle_of(route: Route, job: Job) -> VehicleType | None:
    """By the route's `vehicle`, which is what people edit: `van` or `van-2`. Failing that, by its `vehicle_type`."""
    fleet = {str(vehicle.id): vehicle for vehicle in job.fleet}
    names = [str(route.vehicle), re.sub(r"-\d+$", "", str(route.vehicle)), str(route.vehicle_type)]
    if names[2] in names[:2]:
        names.reverse()
    return next((fleet[name] for name in names if name in fleet), job.fleet[0] if len(fleet) == 1 else None)


def _stop_problems(
    route: Route, job: Job, ids: Mapping[str, StopId], seen: Counter[str], off_road: Mapping[StopId, str]
) -> Iterator[str]:
    for name in dict.fromkeys(map(str, route.stops)):
        if name not in ids:
            yield f"stop '{name}' is not in {job.stops.source}"
        elif job.site(ids[name]).kind == "depot":
            yield f"'{name}' is a depot. Leave it out; 'reloads' lists the positions before which a vehicle reloads"
        elif seen[name] > 1:
            yield f"stop '{name}' is in the plan {seen[name]} times"
        elif ids[name] in off_road:
            yield f"stop '{name}' cannot be served: {off_road[ids[name]]}"
    if list(route.reloads) != sorted(set(route.reloads) & set(range(1, len(route.stops)))):
        yield f"'reloads' must be rising positions in 'stops', from 1 to {len(route.stops) - 1}"


def _with_fitting_timeline(route: Route, vehicle: VehicleType, job: Job, departure: float | None) -> Route:
    visits = list(map(str, job.visits(route)))
    served = [str(spell.stop) for spell in route.timeline if spell.activity == "service"]
    sound = all(0 <= spell.start <= spell.end for spell in route.timeline)
    route = replace(route, hours_used=vehicle.hours_used)
    if sound and departure is None and served in (visits, visits[:-1] if vehicle.end else visits):
        return route
    if departure is None:
        departure = max(route.timeline[0].start, 0.0) if route.timeline else vehicle.shift[0]
    return replace(route, timeline=(Activity("wait", departure, departure),))
