"""What the workers do for `/api`. Each task is a call of the planning core, as a command makes it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...data.documents import read_json
from ...data.errors import InputError
from ...data.tables.columns import Layout, Reading
from ...data.tables.matching import UnclearColumns
from ...data.tables.reader import read_table
from ...network.locating import Locator
from ..addresses import Geocoder
from ..formats.columns import FLEET, STOPS
from ..formats.inputs import read_job
from ..formats.plan_folder import PLAN, PlanFolder
from ..formats.stops_table import MAX_ROWS
from ..planning import plan_files
from ..replanning import replan_files
from ..replaying import replay_saved
from .crew import Answer, Signals
from .setup import Setup
from .views import plan_view, stops_view


def warm_up(setup: Setup, _: Signals) -> Answer:
    setup.region()
    return {}


def check(setup: Setup, _: Signals, flags: dict[str, Any]) -> Answer:
    given, files = setup.plan_flags() | flags, (flags["stops"], flags.get("fleet"))
    tables: dict[str, Any] = {name: given.get(name) for name in ("columns", "day", "vehicle")}
    view = partial(stops_view, setup.base_map(), str(files[1]))
    try:
        job, region = read_job(*files, partial(setup.region, given["vehicle"]), setup.timezone, **tables)
    except InputError as error:
        unclear = error.choices if isinstance(error, UnclearColumns) else {}
        layouts = ((file, layout) for file, layout in zip(files, (STOPS, FLEET), strict=True) if file)
        readings = [one for file, layout in layouts for one in _readings(file, layout, given.get("columns"))]
        return view(readings, error=str(error), unclear=unclear)
    job = Geocoder(setup.roads, setup.cache, moved=flags.get("positions", {})).job(job, region.roads)
    locator = setup.cache.kept(("locator", given["vehicle"]), lambda: Locator(region.roads))
    return view(job.stops.readings, job.stops, locator)


def _readings(file: Path, layout: Layout, columns: Any) -> Sequence[Reading]:
    """How a file's columns are understood, even if what it lacks or what its rows say makes it useless."""
    try:
        return read_table(file, layout, columns=columns, max_rows=MAX_ROWS).readings
    except InputError as error:
        return error.readings if isinstance(error, UnclearColumns) else ()


def plan(setup: Setup, signals: Signals, flags: dict[str, Any], out: Path) -> Answer:
    given = setup.plan_flags() | {"fleet": None} | flags
    plan_files(setup.roads, **given | {"out": out, "stage": signals.stage, "stop": signals.stop})
    return {}


def replan(setup: Setup, signals: Signals, path: Path, flags: dict[str, Any], out: Path) -> Answer:
    replan_files(setup.roads, path, **setup.run_flags(), **flags, out=out, stage=signals.stage, stop=signals.stop)
    return {}


def move(setup: Setup, _: Signals, path: Path, moves: Sequence[Mapping[str, Any]], out: Path | None) -> Answer:
    document = read_json(path)
    for one in moves:
        _move(document["routes"], **one)
    Path(PLAN).write_text(json.dumps(document), encoding="utf-8")
    outcome = replay_saved(setup.roads, Path(PLAN), cache=setup.cache)
    outcome = replace(outcome, planned=None)  # it is the plan itself, with no other to compare
    if out:
        PlanFolder(out).write(outcome)
    return {"id": out and out.name, **plan_view(outcome, setup.base_map())}


def _move(routes: list[dict[str, Any]], stop: Any, vehicle: Any, position: int | None) -> None:
    """Edits a plan's routes as a person would edit its file. Every other stop stays on its trip."""
    for route in routes:
        names = list(map(str, route["stops"]))
        if str(stop) in names:
            del route["stops"][place := names.index(str(stop))]
            reloads = {reload - (reload > place) for reload in route.get("reloads", ())}
            route["reloads"] = sorted(reloads - {0, len(route["stops"])})
    if vehicle is None:
        return
    if not any(str(route["vehicle"]) == str(vehicle) for route in routes):
        routes.append({"vehicle": vehicle, "stops": []})
    route = next(route for route in routes if str(route["vehicle"]) == str(vehicle))
    place = len(route["stops"]) if position is None else min(position, len(route["stops"]))
    route["stops"].insert(place, stop)
    route["reloads"] = [reload + (reload > place) for reload in route.get("reloads", ())]
