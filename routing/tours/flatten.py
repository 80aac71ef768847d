"""From a problem to its model."""

import math
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from ...data.clock import DAY
from ...data.errors import InputError
from ...data.jit.kernel import Floats, Records
from ..legs import STATIC, Legs, legs_of, nothing_new_after
from ..problem import Problem, Profile, VehicleType, features_of
from .cargo import cargo_of, needs_depot
from .model import NO_PARTNER, NO_VEHICLE, NODE, NOWHERE, VEHICLE, Model, Timetable, Tour
from .terms import terms_of

NEVER = 1e14  # A later deadline stands for none.
WITHOUT_TERMS = {"priorities", "pinned stops", "profiles", "speed factors", "limits on stops"}
MOST_TABLE_BYTES = 8e9
SLIGHT = 1e-6  # the weight of duty where it costs nothing, so that a schedule still has no needless waiting
VEHICLE_WORTH = 10  # long days

_models: WeakKeyDictionary[Problem, Model] = WeakKeyDictionary()


def shared_model(problem: Problem) -> Model:
    if problem not in _models:
        _models[problem] = _model_of(problem)
    return _models[problem]


def tour_of(model: Model, vehicle: int, stops: Sequence[int], reloads: Sequence[int] = ()) -> Tour:
    kind = model.timetable.vehicles[vehicle]
    between = np.insert(np.array(stops, np.int64), list(reloads), kind["reload"])
    earliest = float(model.timetable.nodes[kind["start"]]["opens"])
    return Tour(vehicle, np.array([kind["start"], *between, kind["end"]], np.int64), earliest)


def request_of(problem: Problem, stop: int) -> list[int]:
    """The stop alone, or its shipment's two stops in order."""
    node = shared_model(problem).timetable.nodes[stop]
    partner = int(node["partner"])
    return [stop] if partner < 0 else [partner, stop] if node["is_delivery"] else [stop, partner]


def longest_tour(problem: Problem) -> int:
    """The most nodes that a route can hold."""
    trips = max(vehicle.trips for vehicle in problem.fleet) + sum(stop.fetch for stop in problem.stops)
    return len(problem.stops) + int(min(trips, len(problem.stops))) + 4


def _model_of(problem: Problem) -> Model:
    tables = _tables(problem)
    legs = _joined([legs_of(table.travel) for table in tables])
    nodes, vehicles = _nodes(problem, legs), _vehicles(problem, tables)
    cargo, terms = cargo_of(problem), None
    if features_of(problem) - WITHOUT_TERMS:
        terms = terms_of(problem, nodes, vehicles, _tolls(tables))
        _set_rates(problem, vehicles, legs, soft=terms.soft)
    least_duty, underway = bool(vehicles["per_duty"].any()), bool(vehicles["underway"].any())
    deadlines = [stop.window[1] for stop in problem.stops]
    deadlines += [limit for vehicle in problem.fleet for limit in (vehicle.shift[1], vehicle.max_duty)]
    return Model(
        Timetable(legs, nodes, vehicles, terms),
        cargo,
        _in_one([table.distances for table in tables]),
        len(problem.stops),
        least_duty,
        problem.fewest_vehicles and not underway,
        least_duty or problem.rules.binds or terms is not None or min(deadlines) < math.inf,
    )


def _tables(problem: Problem) -> list[Profile]:
    count = len({(vehicle.profile, vehicle.speed_factor) for vehicle in problem.fleet})
    size = getattr(problem.travel, "seconds", problem.distances).nbytes + 4 * problem.distances.nbytes
    if count > 1 and 2 * count * size > MOST_TABLE_BYTES:
        raise InputError(
            f"{problem.name}: {count} pairs of profile and speed factor need {2 * count * size / 1e9:.0f} GB of travel "
            f"times; the limit is {MOST_TABLE_BYTES / 1e9:.0f} GB. Give more vehicles the same ones."
        )
    return list(dict.fromkeys(map(problem.profile_of, problem.fleet)))


def _in_one(matrices: Sequence[Floats]) -> Floats:
    """A single matrix is not copied."""
    return np.require(matrices[0] if len(matrices) == 1 else np.stack(matrices), float, ["C", "W"]).ravel()


def _tolls(tables: Sequence[Profile]) -> Floats:
    if all(table.costs is None for table in tables):
        return np.empty(0)
    return _in_one([np.zeros(table.distances.shape) if table.costs is None else table.costs for table in tables])


def _joined(tables: Sequence[Legs]) -> Legs:
    if len(tables) == 1:
        return tables[0]
    offsets = np.cumsum([0, *(len(table.values) // 2 for table in tables)])
    firsts = [table.first_point[:-1] + offset for table, offset in zip(tables, offsets, strict=False)]
    return tables[0]._replace(
        values=np.concatenate([table.values for table in tables]),
        grid=np.concatenate([table.grid for table in tables]),
        first_point=np.concatenate([*firsts, offsets[-1:]]),
    )


def _nodes(problem: Problem, legs: Legs) -> Records:
    stops, count = problem.stops, len(problem.stops)
    rows = [(stop.window[0], stop.deadline, stop.service, stop.location) for stop in stops]
    openings = [stop.all_windows[-1][0] for stop in stops]
    openings += [pause.windows[-1][0] for vehicle in problem.fleet for pause in vehicle.breaks]
    last_opening = max(openings, default=-math.inf)
    night = DAY / problem.seconds_per_unit if problem.rules.night else 0.0  # It can pay to wait for the dawn.
    for vehicle in problem.fleet:
        opens, closes = vehicle.shift
        closes = math.inf if closes > NEVER else closes
        start, end, reload = (d.location if d else NOWHERE for d in (vehicle.start, vehicle.end, vehicle.loads_at))
        last = nothing_new_after(legs, max(opens, last_opening)) + night
        rows += [
            (opens, min(closes, last) if _may_wait(problem, vehicle) else opens, 0.0, start),
            (-math.inf, closes, 0.0, end),
            (-math.inf, closes, vehicle.reload_time, reload),
        ]
    nodes = np.zeros(len(rows), NODE)
    nodes["opens"], nodes["closes"], nodes["service"], nodes["location"] = zip(*rows, strict=True)
    nodes["closes"][:count][nodes["closes"][:count] > NEVER] = math.inf
    nodes["number"], nodes["due"] = range(len(nodes)), math.inf
    nodes["partner"], nodes["assigned"] = NO_PARTNER, NO_VEHICLE
    nodes["from_depot"][:count], nodes["fetch"][:count] = needs_depot(problem), [stop.fetch for stop in stops]
    index = {stop.id: number for number, stop in enumerate(stops)}
    for shipment in problem.shipments:
        pair = [index[shipment.pickup], index[shipment.delivery]]
        nodes["partner"][pair], nodes["is_delivery"][pair[1]] = pair[::-1], True
        for flag in ("from_depot", "fetch"):
            nodes[flag][pair] = nodes[flag][pair].any()
    return nodes


def _may_wait(problem: Problem, vehicle: VehicleType) -> bool:
    """Hours used are those at the start of the shift, so a route begins there if their running on could matter."""
    used, shift = vehicle.hours_used, (vehicle.shift[1] - vehicle.shift[0]) * problem.seconds_per_unit
    week_ends = used.since_weekly_rest and used.since_weekly_rest + shift > problem.rules.weekly_span
    begun = vehicle.underway or (problem.rules.binds and (used.since_daily_rest or week_ends))
    return problem.depart == "best" and not begun


def _vehicles(problem: Problem, tables: list[Profile]) -> Records:
    fleet, count = problem.fleet, len(problem.stops)
    vehicles = np.zeros(len(fleet), VEHICLE)
    for name in ("max_duty", "max_driving", "max_distance", "fixed_cost"):
        vehicles[name] = [getattr(vehicle, name) for vehicle in fleet]
    for name, most in ("count", count), ("max_stops", count), ("trips", count + 1):
        vehicles[name] = [most if (given := getattr(one, name)) is None else min(given, most) for one in fleet]
    for offset, name in enumerate(("start", "end", "reload")):
        vehicles[name] = count + 3 * np.arange(len(fleet)) + offset
    table = np.array([tables.index(problem.profile_of(vehicle)) for vehicle in fleet])
    vehicles["first_leg"], vehicles["first_link"] = table * problem.travel.size**2, table * (count + 3 * len(fleet))
    vehicles["underway"] = [vehicle.underway is not None for vehicle in fleet]
    vehicles["per_duty"] = vehicles["priced"] = problem.least_duty
    vehicles["duty_weight"], vehicles["scheduled"] = 1.0, problem.rules.binds
    vehicles["capped"] = vehicles["max_duty"] < math.inf
    return vehicles


def _set_rates(problem: Problem, vehicles: Records, legs: Legs, *, soft: bool) -> None:
    """With terms, each vehicle has its own costs, and they decide how its routes must be timed."""
    rates = [problem.rates_of(vehicle) for vehicle in problem.fleet]
    for name, rate in {"duty": "duty", "driving": "driving", "task": "tasks", "distance": "distance"}.items():
        vehicles[f"per_{name}"] = [getattr(one, rate) for one in rates]
    vehicles["tolled"] = [problem.profile_of(vehicle).costs is not None for vehicle in problem.fleet]
    vehicles["duty_weight"] = np.where(vehicles["per_duty"] > 0, vehicles["per_duty"], SLIGHT)
    traffic, gaps = legs.kind != STATIC, any(stop.windows for stop in problem.stops)
    driving_varies = traffic & (vehicles["max_driving"] < math.inf)
    vehicles["priced"] = (vehicles["per_duty"] > 0) | (traffic & (vehicles["per_driving"] > 0)) | soft
    vehicles["capped"] |= driving_varies
    vehicles["scheduled"] |= (vehicles["breaks"] > 0) | driving_varies | gaps | soft
    # A vehicle that is under way is paid for, and drives home in any case. It cannot be saved, so that fewest vehicles
    # come first by a price on each of the others.
    for kind, vehicle in zip(vehicles, problem.fleet, strict=True):
        if vehicle.underway:
            kind["fixed_cost"] = -_cost_home(problem, vehicle)
    if problem.fewest_vehicles and vehicles["underway"].any():
        day = (vehicles["per_duty"] + vehicles["per_driving"] + vehicles["per_task"]) * DAY / problem.seconds_per_unit
        farthest = vehicles["per_distance"] * problem.distances.max()
        tolls = sum(float(one.costs.max()) for one in problem.profiles.values() if one.costs is not None)
        vehicles["fixed_cost"][~vehicles["underway"]] += VEHICLE_WORTH * (day.max() + 10 * (farthest.max() + tolls))


def _cost_home(problem: Problem, vehicle: VehicleType) -> float:
    if vehicle.start is None or vehicle.end is None:
        return 0.0
    rates, profile = problem.rates_of(vehicle), problem.profile_of(vehicle)
    leg = vehicle.start.location, vehicle.end.location
    driving = (rates.duty + rates.driving) * profile.travel.duration(*leg, vehicle.shift[0])
    return driving + rates.distance * profile.distances[leg] + (0.0 if profile.costs is None else profile.costs[leg])
