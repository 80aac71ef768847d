"""From a problem to a checked plan, by either method."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from threading import Event

from ...data.errors import InputError
from ..hours.audit import audit
from ..plan import Cause, Plan, Route, Unserved
from ..problem import MAX_STOPS, Problem, VehicleType, cost_of, refuse_features
from ..verify import verify
from .addresses import with_addresses_together
from .flatten import request_of, shared_model
from .model import Tour
from .reasons import FLEET_IS_FULL, why_impossible
from .search.budget import WHOLE_COOLING, Budget
from .search.driver import RuinAndRecreate
from .search.team import Team, most_groups
from .timing import own_route, route_of
from .underway import undeliverable, way_home, with_returns
from .warm_start import tours_from

METHODS = ("search", "dp")
DEFAULT_BEAM = 1_000
RERUN = 10  # times shorter than the first search


def solve(
    problem: Problem,
    *,
    method: str = "search",
    seed: int = 1,
    iterations: int | None = None,
    seconds: float | None = None,
    beam: int | None = None,
    expansions: int | None = None,
    start: Plan | None = None,
    progress: Callable[[float], None] | None = None,
    stop: Event | None = None,
    workers: int = 1,
    cooling: tuple[float, float] = WHOLE_COOLING,
) -> Plan:
    """The best plan found. It has passed `verify` and `audit`, and gives a reason for each stop that it leaves out.

    The search ends after `iterations` or `seconds`, whichever comes first, or when `stop` is set. It begins from as
    much of `start` as can be driven. Dynamic programming keeps `beam` states per stage, each expanded to its
    `expansions` nearest stops; a beam of 0 has no limit, and is exact. `progress` is told the share that is done.

    `workers` threads search together; the same seed, iterations and workers give the same plan. `cooling` is the
    stretch of the annealing to go through, from 0 (hot) to 1 (cold): a late one keeps more of `start`.
    """
    if method not in METHODS:
        raise InputError(f"The method must be one of {', '.join(METHODS)}, not {method!r}.")
    for name, value in {"iterations": iterations, "seconds": seconds, "beam": beam, "expansions": expansions}.items():
        if value is not None and not 0 <= value < math.inf:
            raise InputError(f"{name} must be a number, 0 or more, not {value!r}.")
    if not (isinstance(workers, int) and workers >= 1):
        raise InputError(f"workers must be a whole number, 1 or more, not {workers!r}.")
    if not 0 <= cooling[0] < cooling[1] <= 1:
        raise InputError(f"cooling must be two rising numbers from 0 to 1, not {cooling!r}.")
    if len(problem.stops) > MAX_STOPS:
        raise InputError(f"{problem.name}: {len(problem.stops):,} stops; the limit for one search is {MAX_STOPS:,}.")
    iterations, beam, expansions = (None if n is None else math.ceil(n) for n in (iterations, beam, expansions))
    if not problem.stops:
        plan = _plan_of(problem, [])
    elif method == "dp":
        from .dp.driver import best_tours

        refuse_features(problem, "dynamic programming", honoured=["pinned stops"])
        tours = best_tours(problem, DEFAULT_BEAM if beam is None else beam, expansions or 0, progress, stop)
        plan = _plan_of(problem, tours)
    else:
        if iterations is None and seconds is None:
            iterations = default_iterations(problem)
        workers = workers if seconds is not None else min(workers, most_groups(len(problem.stops)))  # else no quicker
        plan = _searched_plan(problem, seed, Budget(iterations, seconds, progress, stop, cooling), start, workers)
    faults = verify(problem, plan) + [f"vehicle {v.vehicle}: {v.message}" for v in audit(plan, problem.rules)]
    if faults:
        raise RuntimeError(
            f"The plan for {problem.name} failed its own checks, which is a bug: {'; '.join(faults[:5])}"
        )
    return plan


def default_iterations(problem: Problem) -> int:
    """Under rules an iteration takes several times as long."""
    stops = max(len(problem.stops), 10)
    return min(500 * stops, 400_000) if problem.rules.binds else 1_000 * stops


def _searched_plan(problem: Problem, seed: int, budget: Budget, start: Plan | None, workers: int = 1) -> Plan:
    """The search takes the goods of an unserved stop to be gone. If they are on board, it runs again, briefly."""
    plan = _plan_of(problem, _search(problem, seed, budget, start, workers) if problem.stops else [])
    if returns := undeliverable(problem, {name for route in plan.routes for name in route.stops}):
        iterations, seconds = (
            budget.iterations and budget.iterations // RERUN,
            budget.seconds and budget.seconds / RERUN,
        )
        again = _searched_plan(
            with_returns(problem, returns), seed, Budget(iterations, seconds, None, budget.stop), plan
        )
        return replace(again, unserved=(*(entry for entry in plan.unserved if entry.stop in returns), *again.unserved))
    return plan


def _search(problem: Problem, seed: int, budget: Budget, start: Plan | None, workers: int) -> list[Tour]:
    with ThreadPoolExecutor(workers) as threads:
        model = shared_model(problem)
        search = Team(problem, model, seed, threads, workers) if workers > 1 else RuinAndRecreate(problem, model, seed)
        search.build(tours_from(problem, start) if start else [])
        # Hopeless stops would only distract the search. A detour can be a short cut, so they get a last try at the end.
        hopeless = [stop for stop in search.absent() if why_impossible(problem, stop)]
        if hopeless:
            search.build(search.tours(), hopeless)
        search.improve(budget, hopeless)
        if hopeless or search.absent():
            search.build(search.tours())
        return search.tours()


def _plan_of(problem: Problem, tours: Sequence[Tour]) -> Plan:
    timed = [(tour, route) for tour in tours if (route := route_of(problem, tour))]
    routes = [route for _, route in with_addresses_together(problem, timed)] if timed else []
    served = {name for route in routes for name in route.stops}
    unserved = []
    for index, stop in enumerate(problem.stops):
        if stop.id in served:
            continue
        if route := _spare_vehicle(problem, routes, request_of(problem, index)):
            routes.append(route)
            served.update(route.stops)
        else:
            unserved.append(why_impossible(problem, index) or Unserved(stop.id, FLEET_IS_FULL, Cause.FLEET))
    used = {route.vehicle_type for route in routes}
    routes += [way_home(problem, k) for k, one in enumerate(problem.fleet) if one.underway and one.id not in used]
    return Plan(
        named_routes(problem.fleet, routes), cost_of(problem, routes), tuple(unserved), problem.seconds_per_unit
    )


def _spare_vehicle(problem: Problem, routes: Sequence[Route], stops: Sequence[int]) -> Route | None:
    """A route of their own. Its schedule is sought more thoroughly than the methods can afford."""
    used = Counter(route.vehicle_type for route in routes)
    spare = (i for i, vehicle in enumerate(problem.fleet) if vehicle.count is None or used[vehicle.id] < vehicle.count)
    return next(filter(None, (own_route(problem, vehicle, stops) for vehicle in spare)), None)


def named_routes(fleet: Sequence[VehicleType], routes: Sequence[Route]) -> tuple[Route, ...]:
    """In the fleet's order, and then by departure. Several vehicles of one type are numbered."""
    named, taken = [], {str(vehicle.id) for vehicle in fleet}
    for vehicle in fleet:
        own = sorted((route for route in routes if route.vehicle_type == vehicle.id), key=lambda r: r.timeline[0].start)
        names = (name for number in itertools.count(1) if (name := f"{vehicle.id}-{number}") not in taken)
        named += own if vehicle.count == 1 else [replace(route, vehicle=next(names)) for route in own]
    return tuple(named)
