"""New and changed stops for a day that has been planned."""

import math
from dataclasses import replace
from typing import Any

from ...data.errors import InputError
from ...data.tables.columns import own_name, require_used
from ...data.tables.sources import Source
from ...data.tables.table import Table
from ...routing.planning.job import Job
from ...routing.planning.sites import Site, Stops
from .loads import dimensions_of, paired, units_of
from .pins import pinned
from .stops import stops_in
from .stops_table import Chosen, stops_table
from .windows import calendar_of

# Each field of a site, and how the names of its columns begin.
COLUMNS = {
    "kind": ("type", "is_"),
    "service": ("service",),
    "skills": ("skills", "features"),
    "priority": ("priority",),
    "late_cost": ("late_cost",),
    "vehicle": ("vehicle",),
}
POSITION = ("lat", "lon", "node", "match", "match_remark")


def read_orders(path: Source, job: Job, *, columns: Chosen = None, timezone: str | None = None) -> Stops:
    """On the job's calendar, and in its kinds and units of load. A known stop keeps what the file has no column for."""
    table, wanted = stops_table(path, columns, placed=False), units_of(job.stops)
    require_used(columns, table.readings)
    for family in ("demand", "collect"):
        own = dimensions_of(table, family)
        for name in sorted(set(own).difference(paired(own, wanted).values())):
            header = table.reading(own_name(f"{family}_*", member=name)).header
            raise InputError(f"{path}: the plan has no load such as '{header}'. Give --column \"{header}=ignore\".")
    calendar = calendar_of([table], timezone)
    calendar = replace(calendar, day_one=job.stops.day_one or calendar.day_one)
    known = {str(site.id): site for site in job.stops.sites if "id" in table or "name" in table}
    stops = stops_in(table, calendar, needs_depot=False, dimensions=wanted, placed=known)
    stops, _ = pinned(stops, job.fleet, table, None, split=False)
    sites = [
        _changed(known[name], site, table, job) if (name := str(site.id)) in known else site for site in stops.sites
    ]
    for position, site in enumerate(sites):
        if site.window[1] < site.window[0]:
            table.complain(position, "with what the plan has, its window would end before it starts")
    table.raise_problems()
    taken = set(job.stops.ids) if not known else set()  # rows without an id are numbered
    return replace(stops, sites=tuple(replace(s, id=f"new {s.id}") if s.id in taken else s for s in sites))


def _changed(old: Site, new: Site, table: Table, job: Job) -> Site:
    def has(*starts: str) -> bool:
        return any(column.startswith(starts) for column in table.cells)

    changes: dict[str, Any] = {name: getattr(new, name) for name, starts in COLUMNS.items() if has(*starts)}
    if new.has_position or new.details.get("address", old.details.get("address")) != old.details.get("address"):
        changes |= {name: getattr(new, name) for name in POSITION}
    if has("window", "open", "closes"):
        start, end = new.window
        if not has("window_start", "open") and "window" not in table and start == -math.inf:
            start = old.window[0]
        if not has("window_end", "opening", "closes") and "window" not in table and end == math.inf:
            end = old.window[1]
        changes |= {"window": (start, end), "windows": new.windows}
    if old.id not in job.shipped:
        picks_up = changes.get("kind", old.kind) == "pickup" and not has("collect")
        for family in ("demand", "collect"):
            given = paired(dimensions_of(table, family), units_of(job.stops))
            field = "collect" if picks_up else family
            values = new.collect if picks_up and new.kind == "pickup" else getattr(new, family)
            if given:
                loads = zip(job.stops.dimensions, values, getattr(old, field), strict=True)
                changes[field] = tuple(value if name in given else before for name, value, before in loads)
    return replace(old, **changes, details={**old.details, **new.details})
