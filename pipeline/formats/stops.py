"""A user's stops file: depots, deliveries, collections and shipments."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from ...data.clock import HOUR
from ...data.tables.cells import is_blank, parse_answer, parse_number
from ...data.tables.columns import require_used
from ...data.tables.dates import Calendar
from ...data.tables.matching import unclear
from ...data.tables.sources import Source
from ...data.tables.table import Table
from ...data.tables.words import phrases
from ...routing.plan import StopId
from ...routing.planning.sites import DETAILS, Site, Stops
from ...routing.problem import MAX_PRIORITY, Shipment
from .columns import PRIORITIES
from .depots import kinds, positions, with_depots, with_depots_at
from .loads import Dimensions, loads, stop_dimensions
from .rows import is_own, rates, skill_sets, unique_ids
from .stops_table import ADDRESS, Chosen, stops_table
from .windows import calendar_of, stop_windows


def read_stops(path: Source, *, columns: Chosen = None, needs_depot: bool = True) -> Stops:
    """The stops in a CSV file, a workbook, GeoJSON or a GeoPackage. One error lists all its mistakes."""
    table = stops_table(path, columns)
    require_used(columns, table.readings)
    stops = stops_in(table, calendar_of([table]), needs_depot=needs_depot)
    table.raise_problems()
    return stops


def stops_in(
    table: Table,
    calendar: Calendar,
    *,
    needs_depot: bool = True,
    depots: Collection[str] = (),
    dimensions: Dimensions | None = None,
    placed: Collection[StopId] = (),
) -> Stops:
    """The stops as far as they can be read; the table holds their problems.

    `depots` are what a fleet calls its own. The stops that are `placed` already need no position.
    """
    dimensions = dimensions or stop_dimensions(table)
    columns: dict[str, Sequence[Any]] = {
        "id": unique_ids(table, "id" if "id" in table else "name", lenient=True),
        "kind": kinds(table),
        "windows": stop_windows(table, calendar),
        "service": _services(table),
        "demand": loads(table, "demand", dimensions, default=0),
        "collect": loads(table, "collect", dimensions, default=0),
        "skills": skill_sets(table),
        "priority": [0 if value != value else value for value in table.parsed("priority", _priority, default=0)],
        "late_cost": rates(table, "late_cost_per_h", default=math.inf),
        "vehicle": [None if is_blank(cell) else cell for cell in table.texts("vehicle")],
        "details": _details(table),
        **_positions(table, placed),
    }
    sites = [Site(**{name: values[k] for name, values in columns.items()}) for k in range(len(table))]
    yards = positions(table, "depot_lat", "depot_lon")
    sites = with_depots(table, sites, depots, needed=needs_depot and not any(yards))
    shipments = _shipments(table, sites)
    paired = {end for shipment in shipments for end in (shipment.pickup, shipment.delivery)}
    settled = tuple(_settled(site, site.id in paired) for site in sites)
    origins, units = tuple(map(table.where, range(len(table)))), {name: u for name, u in dimensions.items() if u}
    stops = Stops(table.source, settled, origins, shipments, tuple(dimensions), calendar.day_one, units)
    return replace(with_depots_at(stops, table, yards), readings=table.readings, cautions=tuple(table.cautions))


def _services(table: Table) -> list[float]:
    """A column with no unit is minutes, unless it looks like seconds."""
    seconds = table.durations("service_min", default=0).tolist()
    reading, cells = table.reading("service_min"), table.texts("service_min")
    if reading.unit or is_own(table, "service_min") or not any(seconds):
        return seconds
    if table.time_style(*(name for name in ("window_start", "window_end") if name in table)) == "s":
        return [float(cell) if cell.isdecimal() else value for cell, value in zip(cells, seconds, strict=True)]
    typed = sorted(int(cell) for cell in cells if cell.isdecimal() and int(cell))
    if typed and typed[len(typed) // 2] >= 4 * HOUR / 60 and not any(value % 30 for value in typed):
        cause = f"holds times such as {typed[-1]}, which could be seconds or minutes"
        raise unclear(table.readings, {reading.header: (cause, ["service_s", "service_min"])})
    return seconds


def _priority(cell: str) -> int:
    try:
        value = parse_number(cell, mark=None, largest=999)
    except ValueError:
        answer = parse_answer(cell, "yes", "no", *PRIORITIES)
        return PRIORITIES.index(answer) if answer in PRIORITIES else int(answer == "yes")
    if value % 1 or not 0 <= value <= MAX_PRIORITY:
        raise ValueError(f"{cell} is not a whole number from 0 to {MAX_PRIORITY:,}")
    return int(value)


def _details(table: Table) -> list[dict[str, str]]:
    cells = {name: table.texts(name) for name in DETAILS}
    parts = zip(*map(table.texts, ADDRESS), strict=True)
    cells["address"] = [_address(*("" if is_blank(part) else part for part in row)) for row in parts]
    return [{name: texts[k] for name, texts in cells.items() if texts[k]} for k in range(len(table))]


def _address(whole: str, street: str, number: str, postcode: str, city: str) -> str:
    line = whole if street in whole else ", ".join(filter(None, [whole, street]))
    town = " ".join(part for part in (postcode, city) if part not in whole.partition(",")[2])
    return ", ".join(filter(None, [f"{line} {number}".strip(), town]))


def _positions(table: Table, placed: Collection[StopId]) -> dict[str, list[Any]]:
    lats, lons = (table.numbers(name, least=-180, most=180).tolist() for name in ("lat", "lon"))
    nodes = table.integers("node").tolist()
    given = {name: [not is_blank(cell) for cell in table.texts(name)] for name in ("lat", "lon", "node")}
    addressed = [not all(map(is_blank, cells)) for cells in zip(*map(table.texts, ("address", "street")), strict=True)]
    addressed = [has or name in placed for has, name in zip(addressed, table.texts("id"), strict=True)]
    for position, (lat, lon) in enumerate(zip(lats, lons, strict=True)):
        empty = [name for name in ("lat", "lon") if not given[name][position]]
        if empty and not given["node"][position] and not (len(empty) == 2 and addressed[position]):
            lacking = empty if "lat" in table else ["node" if "node" in table else "position or address"]
            table.complain(position, f"it has no {' and no '.join(lacking)}")
        elif abs(lat) > 90:
            table.complain(position, f"latitude {lat:g}, longitude {lon:g} does not exist. Are the columns swapped?")
            lats[position] = math.nan
    return {"lat": lats, "lon": lons, "node": [n if has else None for n, has in zip(nodes, given["node"], strict=True)]}


def _shipments(table: Table, sites: Sequence[Site]) -> tuple[Shipment, ...]:
    """Rows with one label under `shipment`. With no such column, a pickup and a delivery with one order number."""
    stated = "shipment" in table
    members = defaultdict(list)
    for position, name in enumerate(table.texts("shipment" if stated else "id")):
        if not is_blank(name):
            members[name].append(position)
    shipments = []
    for name, rows in members.items():
        if sorted(sites[position].kind for position in rows) != ["delivery", "pickup"]:
            if stated and (is_own(table, "shipment") or any(sites[position].kind == "pickup" for position in rows[1:])):
                table.complain(rows[0], f"shipment '{name}' needs one row of type pickup and one of type delivery")
            continue
        if not stated and not any("order" in said.meanings for said in phrases(table.reading("id").header)):
            continue
        delivery, pickup = sorted((sites[position] for position in rows), key=lambda site: site.kind)
        amounts = {load for site in (pickup, delivery) for load in (site.demand, site.collect) if any(load)}
        if len(amounts) > 1:
            table.complain(rows[1], f"the two rows of shipment '{name}' state different loads")
        shipments.append(Shipment(pickup=pickup.id, delivery=delivery.id, amount=max(amounts, default=pickup.demand)))
    return tuple(shipments)


def _settled(site: Site, paired: bool) -> Site:
    """With its loads where the solver expects them."""
    nothing = (0.0,) * len(site.demand)
    if paired or site.kind == "depot":
        return replace(site, demand=nothing, collect=nothing)
    if site.kind == "pickup" and not any(site.collect):
        return replace(site, demand=nothing, collect=site.demand)
    return site
