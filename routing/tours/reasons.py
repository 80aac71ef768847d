"""Why a stop is left unserved."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.clock import HOUR
from ..hours.rules import LIMITS, Rules
from ..plan import Cause, Unserved
from ..problem import Problem, Stop, VehicleType
from .flatten import request_of, shared_model
from .timing import own_route

FLEET_IS_FULL = "every vehicle that could serve it is needed for other stops, and has no room or time left"

# A vehicle's limits are lifted, and then put back one by one.
LIFTED: dict[str, Any] = {
    **dict.fromkeys(("max_duty", "max_driving", "max_distance", "capacity"), math.inf),
    "max_stops": None,
    "breaks": (),
}
STAGES = (
    ("shift", Cause.SHIFT, "no vehicle can serve it and still finish within its shift"),
    ("max_duty", Cause.DUTY, "serving it takes longer than any vehicle's longest duty"),
    ("max_driving", Cause.LIMIT, "serving it takes more driving than any vehicle may do"),
    ("max_distance", Cause.LIMIT, "it is further than any vehicle may drive"),
    ("max_stops", Cause.LIMIT, "no vehicle may make so many stops"),
    ("trips", Cause.LIMIT, "its goods must be fetched from a depot, and no vehicle has a trip left"),
    ("capacity", Cause.LIMIT, "no vehicle has room for it beside what is on board"),
    ("breaks", Cause.BREAKS, "no vehicle can serve it and also take its fixed breaks"),
)


def why_impossible(problem: Problem, stop: int) -> Unserved | None:
    """What keeps even a vehicle of its own from serving the stop; None if nothing does.

    Of several vehicle types, the one that gets furthest is described.
    """
    stops, fleet = request_of(problem, stop), [k for k, vehicle in enumerate(problem.fleet) if vehicle.count != 0]
    if any(own_route(problem, index, stops) for index in fleet):
        return None
    obstacles = [_obstacle(problem, index, stops) for index in fleet]
    cause, _, reason = max(obstacles, default=(Cause.FLEET, 0.0, "the fleet has no vehicle"))
    first, last = (problem.stops[stops[end]].id for end in (0, -1))
    shipment = f"as part of the shipment from {first} to {last}: " * (len(stops) > 1)
    return Unserved(problem.stops[stop].id, shipment + reason, cause)


def _obstacle(problem: Problem, index: int, stops: Sequence[int]) -> tuple[Cause, float, str]:
    """How far the vehicle gets, by cause and within it, and what stops it."""
    vehicle, cargo = problem.fleet[index], shared_model(problem).cargo
    wanted = [problem.stops[stop] for stop in stops]
    for stop in wanted:
        if barred := _barred(problem, vehicle, stop):
            return barred[0], 0.0, barred[1]
    if lacking := frozenset().union(*(stop.skills for stop in wanted)) - vehicle.skills:
        names = ", ".join(sorted(map(str, lacking)))
        return Cause.SKILLS, -len(lacking), f"no vehicle has the skills that it needs: {names}"
    changes = np.cumsum(cargo.change[list(stops)], axis=0)
    for load, room in zip(
        cargo.brought[list(stops)].sum(0) + changes.max(0).clip(0), cargo.capacity[index], strict=True
    ):
        if load > room:
            reason = f"its load of {load:g} is above every suitable vehicle's capacity, at most {room:g}"
            return Cause.CAPACITY, room - load, reason
    alone = _alone(problem, vehicle, stops)
    own, lifted = alone.fleet[0], LIFTED.copy()
    lifted["shift"], lifted["trips"] = (vehicle.shift[0], math.inf), 2 if vehicle.underway else 1
    if not _works(alone, replace(own, **lifted), Rules()):
        return Cause.WINDOW, 0.0, "no vehicle can reach it before its window closes"
    for stage, (limit, cause, reason) in enumerate(STAGES):
        if lifted.pop(limit) != getattr(own, limit) and not _works(alone, replace(own, **lifted), Rules()):
            return cause, stage, reason
    limits = _binding_rules(alone, own)
    return Cause.RULES, 0.0, f"no legal route can serve it: {limits} of the {problem.rules.name} rules"


def _barred(problem: Problem, vehicle: VehicleType, stop: Stop) -> tuple[Cause, str] | None:
    """Why the vehicle may not serve the stop, whatever it carries and however quick it is."""
    for owner, why in (stop.vehicle, "it is pinned to"), (problem.carriers.get(stop.id), "its goods are on board of"):
        if owner not in (None, vehicle.id):
            return Cause.PINNED, f"{why} vehicle {owner}, which cannot take it"
    if not vehicle.can_load(stop):
        return Cause.PINNED, f"no vehicle loads at {stop.depot}, where its goods are"
    if stop.location in problem.profile_of(vehicle).unreachable:
        return Cause.REACH, "no vehicle that may serve it is allowed on the roads to it"
    return None


def _binding_rules(alone: Problem, vehicle: VehicleType) -> str:
    """The limits that prevent the route, each by itself or else together."""
    rules = alone.rules
    limits = [limit for limit in LIMITS if getattr(rules, limit) < math.inf]

    def works_with(kept: Sequence[str]) -> bool:
        lifted = {limit: math.inf for limit in LIMITS if limit not in kept}
        return _works(alone, vehicle, replace(rules, **lifted))  # type: ignore[arg-type]

    def named(limit: str) -> str:
        return f"{limit} ({getattr(rules, limit) / HOUR:g} h)"

    if single := [limit for limit in limits if not works_with([limit])]:
        return "it is prevented by " + " and by ".join(map(named, single))
    for limit in list(limits):
        if not works_with(others := [other for other in limits if other != limit]):
            limits = others
    return "it is prevented by " + " together with ".join(map(named, limits))


def _alone(problem: Problem, vehicle: VehicleType, stops: Sequence[int]) -> Problem:
    """These stops and this vehicle, with nothing that the checks before have settled."""
    wanted, profile = tuple(problem.stops[stop] for stop in stops), problem.profile_of(vehicle)
    underway = vehicle.underway and replace(vehicle.underway, carrying=vehicle.carrying & {stop.id for stop in wanted})
    return replace(
        problem,
        stops=wanted,
        shipments=tuple(one for one in problem.shipments if one.pickup == wanted[0].id),
        fleet=(replace(vehicle, profile=None, speed_factor=1.0, underway=underway),),
        travel=profile.travel,
        distances=profile.distances,
        profiles={},
    )


def _works(alone: Problem, vehicle: VehicleType, rules: Rules) -> bool:
    return own_route(replace(alone, fleet=(vehicle,), rules=rules), 0, range(len(alone.stops))) is not None
