"""Loads and capacities: which columns hold the same kind of load, and in which units."""

from ...data.errors import InputError
from ...data.tables.cells import Merged
from ...data.tables.columns import LOADS, own_name
from ...data.tables.table import Table
from ...data.tables.words import UNITS, phrases
from ...routing.planning.sites import Stops
from .rows import is_own

Dimensions = dict[str, str | None]  # each kind of load, with its unit


def dimensions_of(table: Table, family: str) -> Dimensions:
    """`{"weight": "t"}` for the columns `demand...` of a table that has `Weight (t)`."""
    columns = [column for column in table.cells if column.partition("_")[0] == family]
    return {column.partition("_")[2]: table.unit(column) for column in sorted(columns)}


def stop_dimensions(table: Table) -> Dimensions:
    demands, collects = dimensions_of(table, "demand"), dimensions_of(table, "collect")
    shared = paired(collects, demands).values()
    only_collected = {name: collects[name] for name in collects if name not in shared}
    return dict(sorted((only_collected | demands).items())) or {"": None}


def units_of(stops: Stops) -> Dimensions:
    return {name: stops.units.get(name) for name in stops.dimensions}


def paired(own: Dimensions, wanted: Dimensions) -> dict[str, str]:
    """For each wanted kind, the own one of the same name or measure. A plain `capacity` goes with any one kind."""
    pairs = {name: name for name in wanted if name in own and _agree(name, own, name, wanted)}
    for name in wanted:
        free = [other for other in own if other not in pairs.values() and _measure(other, own)]
        alike = [other for other in free if _measure(other, own) == _measure(name, wanted)]
        if name not in pairs and len(alike) == 1:
            pairs[name] = alike[0]
    left, spare = [name for name in wanted if name not in pairs], [name for name in own if name not in pairs.values()]
    if len(left) == len(spare) == 1 and {"", "1"} & {*left, *spare} and _agree(spare[0], own, left[0], wanted):
        pairs[left[0]] = spare[0]
    return pairs


def loads(table: Table, family: str, wanted: Dimensions, *, default: float) -> list[tuple[float, ...]]:
    """Each row's amounts, in the wanted kinds and units."""
    own = dimensions_of(table, family)
    pairs, columns = paired(own, wanted), []
    for name, unit in wanted.items():
        column = own_name(f"{family}_*", member=pairs[name]) if name in pairs else ""
        amounts = table.numbers(column, default=default, least=0, unit=unit).tolist()
        stated = {unit, own[pairs[name]]} if name in pairs else set()
        if name and None in stated and (lone := stated - {None, "kg", "m3"}):
            table.caution(
                f"'{table.reading(column).header}' and the stops' loads were both taken to be in {lone.pop()}"
            )
        if family != "capacity":  # a load that is merged over several rows is there once
            cells = table.cells.get(column, [""] * len(table))
            amounts = [0.0 if isinstance(cell, Merged) else amount for cell, amount in zip(cells, amounts, strict=True)]
        columns.append(amounts)
    return list(zip(*columns, strict=True))


def require_capacities(fleet: Table, stops: Stops, loaded: Table) -> None:
    """Say which of the stops' loads no capacity limits. `loaded` is their table."""
    own, wanted = dimensions_of(fleet, "capacity"), units_of(stops)
    pairs = paired(own, wanted)
    amounts = [
        *(load for site in stops.sites for load in (site.demand, site.collect)),
        *(s.amount for s in stops.shipments),
    ]
    for k, name in enumerate(wanted):
        demand, capacity = (own_name(f"{family}_*", member=name) for family in ("demand", "capacity"))
        if name in pairs or not own or not any(load[k] for load in amounts):  # type: ignore[index]
            continue
        header = loaded.reading(demand).header
        spare = [fleet.reading(own_name("capacity_*", member=one)).header for one in own if one not in pairs.values()]
        if not pairs or (name and is_own(loaded, demand)):
            flags = [f'--column "{other}={capacity}"' for other in spare[:1]] + [f'--column "{header}=ignore"']
            raise InputError(
                f"{fleet.source}: no column {capacity}, to go with {header} in {stops.source}. "
                f"Add it, or give {' or '.join(flags)}."
            )
        fleet.caution(f"it has no capacity for '{header}' in {stops.source}, so that load sets no limit")


def _measure(name: str, dimensions: Dimensions) -> str | None:
    if unit := dimensions[name]:
        return UNITS[unit].measure
    return next((load for said in phrases(name) for load in LOADS if load in said.meanings), None)


def _agree(name: str, own: Dimensions, other: str, wanted: Dimensions) -> bool:
    return len({_measure(name, own), _measure(other, wanted)} - {None}) < 2
