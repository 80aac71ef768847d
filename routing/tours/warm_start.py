"""As much of an earlier plan as can still be driven, for the search to begin from."""

from collections import Counter
from collections.abc import Sequence

from ..plan import Plan
from ..problem import Problem
from .flatten import request_of, shared_model, tour_of
from .model import Tour
from .timing import time_route


def tours_from(problem: Problem, plan: Plan) -> list[Tour]:
    free = {stop.id: index for index, stop in enumerate(problem.stops)}
    types = {vehicle.id: index for index, vehicle in enumerate(problem.fleet)}
    tours, used = [], Counter[int]()
    for route in plan.routes:
        vehicle = types.get(route.vehicle if route.vehicle_type is None else route.vehicle_type)
        if vehicle is None or used[vehicle] == problem.fleet[vehicle].count:
            continue
        trip_of = {
            free[name]: sum(reload <= position for reload in route.reloads)
            for position, name in enumerate(route.stops)
            if name in free
        }
        tour = _tour(problem, vehicle, trip_of, list(trip_of))
        if tour is None:
            kept: set[int] = set()
            for stop in sorted(trip_of, key=lambda stop: -problem.stops[stop].priority):
                more = kept | set(request_of(problem, stop))
                if longer := _tour(problem, vehicle, trip_of, [other for other in trip_of if other in more]):
                    tour, kept = longer, more
        if tour is not None:
            tours.append(tour)
            used[vehicle] += 1
            for node in tour.nodes[tour.nodes < len(problem.stops)]:
                del free[problem.stops[node].id]
    return tours


def _tour(problem: Problem, vehicle: int, trip_of: dict[int, int], stops: Sequence[int]) -> Tour | None:
    trips = [trip_of[stop] for stop in stops]
    earlier = [0] if problem.fleet[vehicle].underway else trips[:1]  # Only then can a route begin with a reload.
    reloads = [index for index, (one, other) in enumerate(zip(earlier + trips, trips, strict=False)) if one != other]
    route = time_route(problem, vehicle, stops, reloads) if stops else None
    if route is None:
        return None
    return tour_of(shared_model(problem), vehicle, stops, reloads)._replace(departure=route.timeline[0].start)
