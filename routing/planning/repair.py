"""Making a whole plan feasible on the true arc speeds.

A route that cannot be made feasible has shown that some of its legs take longer than the grid says. Those legs are
lengthened in the grid, and the solver mends the plan around them.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...data.jit.kernel import Floats
from ..plan import Cause, Plan, Route, StopId, Unserved
from ..problem import Problem
from ..replay import Driven, Replay, joined
from .mapped import MappedJob
from .timing import SingleRoute

ROUNDS = 12
GAVE_UP = "no schedule with it was on time and legal at the true speeds"

Mend = Callable[[Problem, Plan, int], Plan]  # the problem, the plan to start from, and the round


class Repair:
    """The problem's grids and distances are changed in place."""

    def __init__(self, problem: Problem, mapped: MappedJob) -> None:
        self.problem, self.mapped = problem, mapped
        self._feasible: dict[tuple[object, ...], Driven] = {}

    def true_plan(self, plan: Plan, mend: Mend) -> Replay:
        """The plan as driven. Every route of it is on time and legal."""
        for number in range(ROUNDS):
            if all([self._retime(route, slow_by=2.0**number) for route in plan.routes]):  # noqa: C419  (try them all)
                break
            plan = mend(replace(self.problem), plan, number)  # a copy, as the solver remembers a problem's tables
        driven = [found for route in plan.routes if (found := self._retime(route) or self._thinned(route))]
        served = {name for route, _ in driven for name in route.stops}
        dropped = [name for route in plan.routes for name in route.stops if name not in served]
        unserved = (*plan.unserved, *(Unserved(name, GAVE_UP, Cause.TRAFFIC) for name in dropped))
        return joined(self.problem, Plan((), unserved=unserved), driven)

    def _retime(self, route: Route, *, slow_by: float = 0.0) -> Driven | None:
        """A route that is infeasible leaves its corrections in the grid, and `slow_by` seconds on each of its legs."""
        key = (route.vehicle_type, route.stops, route.reloads)
        if key not in self._feasible:
            single = self._single(route)
            driven, corrections = single.retime(route) if route.stops else (single.drive(route), None)
            if driven is None:
                if slow_by and corrections is not None:
                    self._lengthen(single, route, corrections.clip(0) + slow_by * (corrections != 0))
                return None
            self._feasible[key] = driven
        found = self._feasible[key]
        return found._replace(route=replace(found.route, vehicle=route.vehicle))

    def _lengthen(self, single: SingleRoute, route: Route, seconds: Floats) -> None:
        vehicle = self.problem.vehicle_of(route)
        profile, pairs = self.problem.profile_of(vehicle), np.ix_(single.locations, single.locations)
        profile.travel.seconds[pairs] += seconds[..., np.newaxis]  # type: ignore[union-attr]
        if vehicle.max_distance < math.inf:  # the fastest roads in traffic are longer than on empty ones
            for ends, leg in zip(single.legs(route)[::-1], single.drive(route).legs[::-1], strict=False):
                pair = single.locations[ends[0]], single.locations[ends[1]]
                profile.distances[pair] = max(profile.distances[pair], leg.length_m)

    def _thinned(self, route: Route) -> Driven | None:
        """The last resort: the route without one stop, or else without as many of its last stops as it takes."""
        singles = [{name} for name in route.stops]
        for left_out in [*singles, *(set(route.stops[k:]) for k in range(len(route.stops) - 2, 0, -1))]:
            shorter = _without(route, self.mapped.job.with_partners(left_out))
            timed = shorter.stops and self._single(shorter).schedule(shorter)
            if timed and (found := self._retime(timed)):
                return found
        return None

    def _single(self, route: Route) -> SingleRoute:
        placement = self.mapped.placements[self.problem.vehicle_of(route).profile]
        return SingleRoute.of(self.problem, route, placement.router, placement.nodes)


def _without(route: Route, names: set[StopId]) -> Route:
    stops = tuple(name for name in route.stops if name not in names)
    reloads = {sum(name not in names for name in route.stops[:position]) for position in route.reloads}
    return replace(route, stops=stops, reloads=tuple(sorted(reloads - {len(stops)} - ({0} - set(route.reloads)))))
