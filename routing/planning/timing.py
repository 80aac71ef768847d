"""Timing one route on the true arc speeds.

The solver sees times that are interpolated between quarter hours. So its route is driven; each leg's time is corrected
by what the drive showed; and the route is scheduled again, until a drive is on time and legal.
"""

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...data.jit.kernel import Floats, Ids
from ..hours.audit import audit
from ..paths import Router
from ..plan import Plan, Route
from ..problem import Problem, waypoints
from ..replay import Driven, replay_plan, seconds_of, spells_by_leg
from ..tours.timing import time_route
from ..travel import GridTimes

ATTEMPTS = 10
TWO_WAY_ATTEMPTS = 3  # after these a leg's time only grows, so that corrections cannot go round in circles
FIRST_MARGIN = 0.25  # seconds on each leg; doubles with each attempt
ROUNDING = 0.05  # seconds; the grid holds single-precision numbers


@dataclass(frozen=True, eq=False)
class SingleRoute:
    """One route as a problem of its own, which is small enough to copy."""

    problem: Problem
    locations: list[int]  # in the whole problem, of each location here
    nodes: Ids
    router: Router

    @classmethod
    def of(cls, problem: Problem, route: Route, router: Router, nodes: Ids) -> "SingleRoute":
        vehicle, stops = problem.vehicle_of(route), [problem.stop_by_id[name] for name in route.stops]
        depots = {name: depot for name in ("start", "end", "reload_at") if (depot := getattr(vehicle, name))}
        locations = list(dict.fromkeys(place.location for place in (*depots.values(), *stops)))
        here, pairs = {location: k for k, location in enumerate(locations)}, np.ix_(locations, locations)
        profile, underway = problem.profile_of(vehicle), vehicle.underway
        own: dict[str, Any] = {name: replace(depot, location=here[depot.location]) for name, depot in depots.items()}
        own["underway"] = underway and replace(underway, carrying=underway.carrying & set(route.stops))
        alone = replace(
            problem,
            stops=tuple(replace(stop, location=here[stop.location]) for stop in stops),
            fleet=(replace(vehicle, count=1, profile=None, speed_factor=1.0, **own),),
            shipments=tuple(one for one in problem.shipments if {one.pickup, one.delivery} <= set(route.stops)),
            travel=replace(profile.travel, seconds=profile.travel.seconds[pairs]),  # type: ignore[arg-type, union-attr]
            distances=profile.distances[pairs],
            profiles={},
        )
        return cls(alone, locations, nodes[locations], router)

    def retime(self, route: Route) -> tuple[Driven | None, Floats]:
        """The shortest drive found that keeps every limit, if any; and the corrections, `[origin, destination]`."""
        corrections, best = np.zeros(self.problem.distances.shape), None
        for attempt in range(ATTEMPTS):
            driven = self.drive(route)
            if self.is_feasible(driven) and (best is None or _rank(driven) < _rank(best)):
                best = driven
            if best and attempt:  # one correction is always tried, as it often saves some waiting
                break
            errors = self._driving(driven.route) - self._driving(route)
            corrections += errors if attempt < TWO_WAY_ATTEMPTS else errors.clip(0)
            for leg in self.legs(route):
                corrections[leg] += FIRST_MARGIN * 2**attempt
            if (timed := self.schedule(route, corrections)) is None:
                break
            route = timed
        return best, corrections

    def schedule(self, route: Route, corrections: Floats | None = None) -> Route | None:
        problem, grid = self.problem, self.problem.travel
        if corrections is not None and isinstance(grid, GridTimes):
            seconds = (grid.seconds + corrections[..., np.newaxis]).clip(0).astype(np.float32)
            problem = replace(problem, travel=replace(grid, seconds=seconds))
        index = {stop.id: position for position, stop in enumerate(problem.stops)}
        timed = time_route(problem, 0, [index[name] for name in route.stops], route.reloads)
        return timed and replace(timed, vehicle=route.vehicle)

    def drive(self, route: Route) -> Driven:
        return replay_plan(self.problem, Plan((route,)), self.router, self.nodes, search_at="actual").driven[0]

    def is_feasible(self, driven: Driven) -> bool:
        vehicle, route, stops = self.problem.fleet[0], driven.route, self.problem.stop_by_id
        fixed = [
            (spell, vehicle.breaks[spell.fixed_break]) for spell in route.timeline if spell.fixed_break is not None
        ]
        excesses = [
            *(leg.service_start - stops[leg.stop].deadline for leg in driven.legs if leg.kind == "stop"),
            *(spell.start - pause.windows[-1][1] for spell, pause in fixed),
            route.timeline[-1].end - vehicle.shift[1],
            route.duty - vehicle.max_duty,
            route.time_spent("drive") - vehicle.max_driving,
            (route.distance or 0.0) - vehicle.max_distance,
        ]
        return max(excesses) <= ROUNDING and not audit(Plan((route,)), self.problem.rules)

    def legs(self, route: Route) -> list[tuple[int, int]]:
        """Their origins and destinations."""
        return list(itertools.pairwise(place.location for place in waypoints(self.problem, route)))

    def _driving(self, route: Route) -> Floats:
        """The seconds of driving on each of the route's legs, `[origin, destination]`."""
        seconds = np.zeros(self.problem.distances.shape)
        driven = spells_by_leg(route.timeline)[self.problem.fleet[0].start is None :]
        for leg, spells in zip(self.legs(route), driven, strict=False):
            seconds[leg] = seconds_of(spells, "drive")
        return seconds


def _rank(driven: Driven) -> tuple[float, float]:
    return sum(leg.late for leg in driven.legs), driven.route.duty
