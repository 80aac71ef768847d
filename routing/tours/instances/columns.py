"""The formats with one line per site: Solomon's (also Gehring and Homberger's), Li and Lim's, and Cordeau's."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ....data.errors import InputError
from ...problem import Depot, Problem, Shipment, VehicleType
from ...travel import StaticTimes
from .lines import ALWAYS, NUMBER, Customer, Line, plane_distances, require_size

SOLOMON_COLUMNS = "number, x, y, demand, ready time, due date, service time"

# Cordeau's problem types that are routing problems of one day: whether each has several depots, and windows.
CORDEAU_TYPES = {0: (False, False), 2: (True, False), 4: (False, True), 6: (True, True)}


def read_solomon(path: Path, lines: list[Line], rounding: str) -> Problem:
    """Fewest vehicles, then least distance."""
    words = [line.text.split()[0].upper() for line in lines]
    heading = next((index for index, word in enumerate(words) if word.startswith("VEHICLE")), len(lines))
    fleet = next((index for index in range(heading, len(lines)) if NUMBER.fullmatch(words[index])), None)
    if fleet is None:
        raise InputError(
            f"{path}: a Solomon file needs VEHICLE, followed by the number of vehicles and their capacity."
        )
    count, capacity = lines[fleet].numbers("vehicles, capacity")
    first = next((index for index in range(fleet + 1, len(lines)) if not words[index].startswith("CUST")), len(lines))
    sites = [_site(line, *line.numbers(SOLOMON_COLUMNS)) for line in lines[first:]]
    return _one_depot(lines[fleet], count, capacity, lines[first:], sites, rounding)


def read_li_lim(lines: list[Line], rounding: str) -> Problem:
    """Pickups and deliveries in pairs; fewest vehicles, then least distance. The files' speed is not used."""
    count, capacity, _ = lines[0].numbers("vehicles, capacity, speed")
    rows = [line.numbers(f"{SOLOMON_COLUMNS}, pickup, delivery") for line in lines[1:]]
    sites = [_site(line, *row[:3], 0, *row[4:7]) for line, row in zip(lines[1:], rows, strict=True)]
    problem = _one_depot(lines[0], count, capacity, lines[1:], sites, rounding)
    by_number = {row[0]: row for row in rows[1:]}
    shipments = []
    for line, (number, _, _, demand, *_, pickup, delivery) in zip(lines[2:], rows[1:], strict=True):
        if bool(pickup) == bool(delivery):
            raise line.error("a stop must name either its pickup or its delivery")
        other = by_number.get(pickup or delivery)
        if other is None or other[7 if delivery else 8] != number:
            cause = "is missing" if other is None else "does not name it in return"
            raise line.error(f"stop {number:g} is paired with stop {pickup or delivery:g}, which {cause}")
        if other[3] != -demand:
            raise line.error(f"the demands of stops {number:g} and {other[0]:g} must cancel each other")
        if delivery:
            amount = line.amount(demand, "a pickup's demand")
            shipments.append(Shipment(pickup=int(number), delivery=int(delivery), amount=amount))
    return replace(problem, shipments=tuple(shipments))


def read_cordeau(path: Path, lines: list[Line], rounding: str) -> Problem:
    """Least distance, with so many vehicles at each depot and perhaps a longest route duration."""
    head = lines[0]
    kind, *sizes = head.numbers("type, vehicles, customers, depots")
    if kind not in CORDEAU_TYPES:
        raise head.error(
            f"Cordeau's type {kind:g} is not supported; types 0, 2, 4 and 6 are (one day, whole deliveries)"
        )
    several_depots, windows = CORDEAU_TYPES[int(kind)]
    count, customers, depots = (head.whole(size, "each size", 1) for size in sizes)
    require_size(path, max(customers, depots))
    if depots > 1 and not several_depots:
        raise head.error(f"type {kind:g} has one depot and one day, not {depots}")
    if len(lines) != 1 + 2 * depots + customers:
        raise head.error(
            f"{customers} customers and {depots} depots need {1 + 2 * depots + customers} lines, and the file has "
            f"{len(lines)}"
        )
    rows = lines[1 + depots :]
    sites = [_cordeau_site(line, windows) for line in rows]
    _require_distinct(rows, sites)
    homes = range(customers, len(sites)) if several_depots else range(1)
    fleet = []
    for line, home in zip(lines[1:], homes, strict=False):
        duration, capacity = (line.amount(value, "a limit") for value in line.numbers("route duration, capacity"))
        vehicle = _vehicle(sites[home], home, count, capacity)
        fleet.append(replace(vehicle, id=f"depot-{sites[home].id}", max_duty=duration or math.inf))
    distances = plane_distances([site.point for site in sites], rounding)
    return Problem(
        name=path.stem,
        stops=tuple(site.stop(location) for location, site in enumerate(sites) if location not in homes),
        fleet=tuple(fleet),
        travel=StaticTimes(distances),
        distances=distances,
        objective="distance",
        depart="best" if windows else "fixed",  # a route's duration counts from its own departure
    )


def _cordeau_site(line: Line, windows: bool) -> Customer:
    values = line.numbers()
    patterns = line.whole(values[6], "the number of visit patterns") if len(values) > 6 else 0
    if len(values) != (needed := 7 + patterns + 2 * windows) and (windows or len(values) != 5):
        columns = "number, x, y, service time, demand, visits, patterns" + ", ready time, due date" * windows
        raise line.error(f"expected {needed} numbers ({columns}), and found {len(values)}")
    number, x, y, service, demand = values[:5]
    return _site(line, number, x, y, demand, *(values[-2:] if windows else ALWAYS), service)


def _site(line: Line, *values: float) -> Customer:
    number, x, y, demand, opens, closes, service = values
    return Customer(
        id=line.whole(number, "a site's number"),
        point=(x, y),
        demand=line.amount(demand, "the demand"),
        window=line.window(opens, closes),
        service=line.amount(service, "the service time"),
    )


def _require_distinct(lines: Sequence[Line], sites: Sequence[Customer]) -> None:
    first_line: dict[int, int] = {}
    for line, site in zip(lines, sites, strict=True):
        if first_line.setdefault(site.id, line.number) != line.number:
            raise line.error(f"number {site.id} is already used on line {first_line[site.id]}")


def _vehicle(home: Customer, location: int, count: int, capacity: float) -> VehicleType:
    depot = Depot(id=home.id, location=location)
    return VehicleType(start=depot, end=depot, count=count, capacity=capacity, shift=home.window)


def _one_depot(
    head: Line, count: float, capacity: float, lines: list[Line], sites: list[Customer], rounding: str
) -> Problem:
    require_size(head.path, len(sites) - 1)
    _require_distinct(lines, sites)
    if sites[0].demand or sites[0].service:
        raise lines[0].error("the first site is the depot, which has no demand and no service time")
    vehicles = head.whole(count, "the number of vehicles", 1)
    distances = plane_distances([site.point for site in sites], rounding)
    return Problem(
        name=head.path.stem,
        stops=tuple(site.stop(location) for location, site in enumerate(sites) if location),
        fleet=(_vehicle(sites[0], 0, vehicles, head.amount(capacity, "the capacity")),),
        travel=StaticTimes(distances),
        distances=distances,
        objective="vehicles-distance",
    )
