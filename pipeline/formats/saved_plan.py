"""What `plan.json` holds besides the plan, so that `replay` needs no other file: the input and the conditions.

Stops and fleet are kept as rows in their files' own columns. They can be edited, and pass through the same readers.
"""

import datetime
from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...data.clock import format_clock
from ...data.documents import preset_names, refuse_unknown_keys
from ...data.errors import InputError
from ...data.tables.columns import Reading
from ...data.tables.sources import Records
from ...routing.plan import Plan
from ...routing.planning.job import Job, SoFar
from ...routing.planning.outcome import Outcome
from ...routing.settings import Conditions, Search
from ...speedmodel.slots import speed_files
from .input_rows import Row, filled, fleet_rows, stop_rows


def saved_plan(outcome: Outcome) -> Plan:
    job = outcome.job
    extra = {
        "summary": outcome.summary(),
        "map": outcome.mapped.region.summary(),
        "conditions": asdict(findable(outcome.conditions)),
        "objective": job.objective,
        **({"search": _search_document(outcome.search)} if outcome.search else {}),
        **({"time_origin": job.time_origin} if job.time_origin else {}),
        **({"navigation": _navigation_document(outcome, outcome.routed_for)} if outcome.routed_for else {}),
        **({"warnings": list(job.stops.cautions)} if job.stops.cautions else {}),
        **({"columns": [reading.to_document() for reading in job.stops.readings]} if job.stops.readings else {}),
        **({"so_far": asdict(job.so_far)} if job.so_far != SoFar() else {}),
        "input": _input_document(job),
    }
    return replace(outcome.plan, extra=extra)


def saved_conditions(plan: Plan, source: str) -> Conditions:
    given, usual = plan.extra.get("conditions", {}), Conditions()
    if not isinstance(given, dict):
        raise InputError(f"{source}: 'conditions' must be an object.")
    refuse_unknown_keys(given, [field.name for field in fields(usual)], f"{source}, conditions")
    values: Row = {key: tuple(map(str, value)) if isinstance(value, list) else value for key, value in given.items()}
    for key, value in values.items():
        default = getattr(usual, key)
        if type(value) not in ((str, type(None)) if default is None else (type(default),)):
            raise InputError(f"{source}, conditions: '{key}' cannot be {given[key]!r}.")
    if values.get("traffic") is None:  # format 1 knew only the thesis's
        values = {"pattern": "baseline", "urbanisation": "auto", "day": "tue"} | values | {"traffic": "thesis"}
    return Conditions(**values)


def saved_navigation(plan: Plan, source: str) -> tuple[Conditions, Mapping[Any, list[float]]]:
    """The conditions, and for a replay each vehicle's departures, for which the drivers' roads were chosen."""
    given = plan.extra.get("navigation", plan.extra)
    try:
        departures = {name: [float(time) for time in times] for name, times in given.get("departures", {}).items()}
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"{source}: 'navigation' is damaged. Remove it.") from error
    return saved_conditions(replace(plan, extra=given), source), departures


def saved_search(plan: Plan, source: str) -> Row:
    """What the plan was asked to be, for one that takes its place."""
    given = plan.extra.get("search", {})
    kinds: Row = {"depart": str, "buffer_min": int | float, "on_time": int | float | None}
    if not isinstance(given, dict) or not all(isinstance(given[name], kinds[name]) for name in kinds.keys() & given):
        raise InputError(f"{source}: 'search' is damaged. Remove it.")
    return {name: given[name] for name in kinds.keys() & given}


def saved_so_far(plan: Plan, source: str, job: Job) -> SoFar:
    """What had happened when the plan was made, if it took the place of another."""
    try:
        given = SoFar(**plan.extra.get("so_far", {}))
        loads = np.reshape(
            [load for trips in given.undelivered.values() for load in trips], (-1, len(job.stops.dimensions))
        )
        if loads.dtype.kind not in "if":
            raise TypeError
        names = {str(route.vehicle): route.vehicle for route in plan.routes}  # JSON's keys are text
        legs = {names.get(str(name), name): int(count) for name, count in given.legs.items()}
        undelivered = {names.get(str(name), name): trips for name, trips in given.undelivered.items()}
        return SoFar(float(given.now), legs, tuple(given.withdrawn), undelivered)
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"{source}: 'so_far' is damaged, or is for stops with other loads. Remove it.") from error


def saved_input(plan: Plan) -> Mapping[str, Any]:
    given = plan.extra.get("input")
    return given if isinstance(given, dict) else {}


def saved_matches(plan: Plan) -> dict[str, Mapping[str, str]]:
    """How each address was found, so that a replay need not look it up again."""
    given = saved_input(plan).get("matches")
    return {name: one for name, one in given.items() if isinstance(one, dict)} if isinstance(given, dict) else {}


def saved_day_one(plan: Plan, source: str) -> datetime.date | None:
    day = saved_input(plan).get("day_one")
    try:
        return datetime.date.fromisoformat(day) if day else None
    except (TypeError, ValueError) as error:
        raise InputError(f"{source}: input.day_one must be a date such as 2030-07-05.") from error


def as_first_read(job: Job, plan: Plan) -> Job:
    """A job that was read from a plan's own rows, with the columns and warnings of the files that they came from."""
    try:
        columns, warnings = plan.extra.get("columns", []), map(str, plan.extra.get("warnings", []))
        readings = tuple(Reading(one["file"], one["header"], one["read_as"], one["unit"]) for one in columns)
    except (KeyError, TypeError) as error:
        raise InputError(f"{job.stops.source}: 'warnings' or 'columns' is damaged. Remove it.") from error
    cautions = tuple(dict.fromkeys([*warnings, *job.stops.cautions]))
    return replace(job, stops=replace(job.stops, readings=readings, cautions=cautions))


def saved_table(plan: Plan, source: str, name: str) -> Records | None:
    """The plan's `stops` or `fleet`, if it has them."""
    rows = saved_input(plan).get(name)
    if rows is not None and not (isinstance(rows, list) and all(isinstance(row, dict) for row in rows)):
        raise InputError(f"{source}: input.{name} must be a list of objects.")
    return Records(f"{source}, input.{name}", rows) if rows else None


def findable(conditions: Conditions) -> Conditions:
    """With files named so that they are found from any folder."""

    def named(kind: str, name: str) -> str:
        return name if name in preset_names(kind) else str(Path(name).absolute())

    speeds = []
    for path, start, end in speed_files(conditions.speeds):
        slot = "-".join(format_clock(time) for time in (start, end) if time is not None)
        speeds.append(f"{slot}={path.absolute()}".removeprefix("="))
    pattern, rules = conditions.pattern and named("patterns", conditions.pattern), named("rules", conditions.rules)
    if conditions.traffic not in (None, "typical", "thesis"):
        conditions = replace(conditions, traffic=str(Path(str(conditions.traffic)).absolute()))
    zones = conditions.zones and str(Path(conditions.zones).absolute())
    return replace(conditions, pattern=pattern, rules=rules, speeds=tuple(speeds), zones=zones)


def _navigation_document(outcome: Outcome, conditions: Conditions) -> Row:
    routes = outcome.replay.driven
    departures = {route.vehicle: [leg.searched_at for leg in legs] for route, legs in routes}
    return {"conditions": asdict(findable(conditions)), "departures": departures}


def _search_document(search: Search) -> Row:
    return {name: value for name, value in vars(search).items() if name not in ("expansions", "cooling", "stop")}


def _input_document(job: Job) -> dict[str, Any]:
    if job.vroom:
        chosen = {} if any(vehicle.rates for vehicle in job.fleet) else {"objective": job.objective}
        return {"vroom": job.vroom.document, "timezone": job.vroom.timezone, **chosen}
    matches = {
        site.id: {"address": site.details["address"], "match": site.match, "remark": site.match_remark}
        for site in job.stops.sites
        if site.match
    }
    known = {"matches": matches, "day_one": job.stops.day_one and job.stops.day_one.isoformat()}
    return filled(known) | {"stops": stop_rows(job.stops), "fleet": fleet_rows(job)}
