"""A user's fleet file: one row for each kind of vehicle, or for each driver."""

import math
from collections.abc import Sequence
from typing import Any

from ...data.clock import DAY, format_clock
from ...data.tables.cells import is_blank
from ...data.tables.dates import Calendar
from ...data.tables.table import Table
from ...data.tables.words import answers, plain_word
from ...network.vehicles import Vehicle
from ...routing.hours.rules import HoursUsed
from ...routing.planning.sites import Stops
from ...routing.problem import ANY_TIME, Depot, VehicleType, Window
from .columns import HOURS_USED
from .depots import depot_at, labels, positions
from .equipment import breaks, costs, profiles
from .fleet_table import counts, out_of_service
from .loads import loads, require_capacities, units_of
from .rows import is_own, skill_sets, unique_ids, whole_numbers, yes_or_no
from .windows import dates, windows

MAX_TRIPS = 50


def default_fleet(stops: Stops) -> tuple[VehicleType, ...]:
    """At each depot, as many vehicles as needed, which can carry and do anything."""
    depots = _depots(stops)
    return tuple(
        VehicleType(
            id="vehicle" if len(depots) == 1 else site.id,
            start=depots[str(site.id)],
            end=depots[str(site.id)],
            capacity=(math.inf,) * len(stops.dimensions),
            shift=site.hours,
            skills=frozenset().union(*(site.skills for site in stops.sites)),
        )
        for site in stops.depots
    )


def fleet_in(
    table: Table, stops: Stops, calendar: Calendar, *, vehicle: str, loaded: Table
) -> tuple[tuple[VehicleType, ...], dict[str, Vehicle]]:
    """The vehicles, each within its depots' hours, and their profiles. The table holds their problems."""
    require_capacities(table, stops, loaded)
    starts, ends = _ends(table, stops)
    reloads = table.durations("reload_min", default=-1).tolist()
    sized = profiles(table, vehicle)
    columns: dict[str, Sequence[Any]] = {
        "id": unique_ids(table, "id"),
        "start": starts,
        "end": ends,
        "count": [0 if off else count for count, off in zip(counts(table), out_of_service(table), strict=True)],
        "capacity": loads(table, "capacity", units_of(stops), default=math.inf),
        "shift": _shifts(table, stops, calendar, starts, ends),
        "max_duty": table.durations("max_duty_h", default=math.inf).tolist(),
        "max_driving": table.durations("max_driving_h", default=math.inf).tolist(),
        "max_distance": (1000 * table.numbers("max_distance_km", default=math.inf, least=0)).tolist(),
        "max_stops": [
            n if n >= 0 else None for n in whole_numbers(table, "max_stops", default=-1, least=0, most=10**6)
        ],
        "trips": whole_numbers(table, "trips", default=1, least=1, most=MAX_TRIPS),
        "reload_time": [
            stops.sites[start.location].service if start and time < 0 else max(time, 0)
            for start, time in zip(starts, reloads, strict=True)
        ],
        "skills": skill_sets(table),
        "hours_used": _hours_used(table),
        "profile": [one and str(one) for one in sized],
        "breaks": breaks(table, calendar),
        **costs(table),
    }
    fleet = tuple(VehicleType(**{name: values[k] for name, values in columns.items()}) for k in range(len(table)))
    for position, one in enumerate(fleet):
        if one.trips > 1 and not one.start:
            table.complain(position, "several trips need a depot to start from")
    return fleet, {str(one): one for one in sized if one}


def _depots(stops: Stops) -> dict[str, Depot]:
    return {str(site.id): Depot(id=site.id, location=stops.sites.index(site)) for site in stops.depots}


def _ends(table: Table, stops: Stops) -> tuple[list[Depot | None], list[Depot | None]]:
    depots = _depots(stops)
    first = next(iter(depots.values()))
    known = {label: depots[str(site.id)] for site in stops.depots for label in labels(site)} | depots

    def named(column: str, places: Sequence[Any], defaults: Sequence[Depot | None]) -> list[Depot | None]:
        found = []
        for position, (cell, place) in enumerate(zip(table.texts(column), places, strict=True)):
            site = depot_at(stops, place) if place else None
            depot = known.get(cell) or known.get(cell.casefold()) or (depots[str(site.id)] if site else None)
            anywhere = not depot and plain_word(cell) in answers("anywhere")
            if not (depot or anywhere or is_blank(cell)):
                cause = f"'{cell}' is not a depot of {stops.source}, which has: {', '.join(depots)}"
                if len(depots) > 1 or is_own(table, column):
                    table.complain(position, cause)
                else:
                    table.caution(f"{cause}. That one was taken")
            found.append(None if anywhere else depot or defaults[position])
        return found

    places = positions(table, "lat", "lon")
    if len(depots) > 1 and not all(cell or place for cell, place in zip(table.texts("depot"), places, strict=True)):
        table.caution(f"vehicles that name no depot start from '{first.id}', the first of {len(depots)}")
    starts = named("depot", places, [first] * len(table))
    ends = named("end_depot", positions(table, "end_lat", "end_lon"), starts)
    stays, returns = yes_or_no(table, "open_route"), yes_or_no(table, "returns", default=True)
    return starts, [end if returns[k] and not stays[k] else None for k, end in enumerate(ends)]


def _shifts(
    table: Table, stops: Stops, calendar: Calendar, starts: list[Depot | None], ends: list[Depot | None]
) -> list[Window]:
    shifts, days = [], dates(table, calendar)
    for position, given in enumerate(windows(table, calendar, "shift", "shift", "shift_start", "shift_end")):
        if len(given) > 1:
            table.complain(position, "a vehicle has one shift. Give the time between the two as its break")
        start, end = given[0] if given else ANY_TIME
        home, goal = (stops.sites[depot.location] if depot else None for depot in (starts[position], ends[position]))
        # A depot's hours of one day hold on every day, for a shift that lies on a later one.
        later = calendar.midnight(days[position]) or (start // DAY * DAY if calendar.day_one and start > 0 else 0.0)
        daily = all(site.hours[1] <= DAY for site in (home, goal) if site)
        moved = later if daily else 0.0
        opens, closes = home.window[0] if home else -math.inf, goal.window[1] if goal else math.inf
        usual = (home or goal or stops.depots[0]).hours
        first = max(start, opens + moved) if start > -math.inf else max(usual[0] + moved, later)
        last = min(end, closes + moved) if end < math.inf else (goal.hours if goal else usual)[1] + moved
        if last < first and start <= end:
            hours = f"{format_clock(first)} to {format_clock(last)}"
            table.complain(position, f"within its depot's hours, the shift would run from {hours}")
        shifts.append((first, last))
    return shifts


def _hours_used(table: Table) -> list[HoursUsed]:
    clocks = {
        name: table.durations(column, default=0).tolist()
        if column != name
        else whole_numbers(table, column, default=0, least=0, most=7)
        for column, name in HOURS_USED.items()
    }
    rows = (
        {name: values[k] if values[k] == values[k] else 0 for name, values in clocks.items()} for k in range(len(table))
    )
    return [HoursUsed(**row) for row in rows]  # type: ignore[arg-type]
