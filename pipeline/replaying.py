"""`replay` for Python, and the steps that the command shares with it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..data.documents import read_json
from ..data.errors import InputError, warn
from ..data.tables.sources import Source
from ..network.readers.sources import Source as RoadSource
from ..routing.hours.rules import read_rules
from ..routing.plan import Plan, plan_from_document
from ..routing.planning.edits import matched_plan
from ..routing.planning.forecast import Sample
from ..routing.planning.job import Job
from ..routing.planning.mapped import place_job
from ..routing.planning.outcome import Outcome
from ..routing.planning.replaying import Navigation, replay_job
from ..routing.problem import OBJECTIVES
from ..routing.settings import Conditions
from ..routing.uncertainty import checked_days
from ..speedmodel.region import Region
from .addresses import Geocoder
from .formats.inputs import read_job
from .formats.plan_folder import DAYS, PLAN, PlanFolder
from .formats.saved_plan import (
    as_first_read,
    saved_conditions,
    saved_day_one,
    saved_input,
    saved_matches,
    saved_navigation,
    saved_so_far,
    saved_table,
)
from .formats.vroom.problem import vroom_job
from .planning import as_schedule, as_source, condition_flags
from .profiles import fleet_regions
from .region import changed, region_under, resolved
from .running.cache import Cache

if TYPE_CHECKING:
    import geopandas


def replay(
    roads: Any,
    plan: str | Path,
    *,
    traffic: str | Path | None = None,
    day: str | date | None = None,
    pattern: str | Path | None = None,
    speeds: str | Path | Sequence[str | Path] = (),
    zones: str | Path | None = None,
    urbanisation: str | None = None,
    vehicle: str | None = None,
    rules: str | Path | None = None,
    reroute: bool = False,
    stops: str | Path | pd.DataFrame | None = None,
    fleet: str | Path | pd.DataFrame | None = None,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    days: int | None = None,
    seed: int = 1,
    out: str | Path | None = None,
    cache: str | Path | None = None,
) -> "geopandas.GeoDataFrame":
    """A saved or edited `plan.json`, driven again: a table as `plan` gives.

    The settings are the flags of `rushhour replay`, and whatever is not given stays as it was when the plan was made.
    With `out`, the replay's folder is written too.
    """
    return as_schedule(replay_files(**locals())[0])


def replay_files(roads: Any, plan: str | Path, *, out: Any, cache: Any, **flags: Any) -> tuple[Outcome, list[Path]]:
    """`replay`'s outcome, and the files that were written."""
    folder, given = folder_beside(plan, out, flags.get("days")), condition_flags(flags)
    given |= {name: as_source(flags[name], name) for name in flags if name not in Conditions.__dataclass_fields__}
    outcome = replay_saved(roads, plan, cache=Cache(cache), **given)
    return outcome, folder.write(outcome) if folder else []


def folder_beside(plan: str | Path, out: str | Path | None, days: int | None = None) -> PlanFolder | None:
    """For a plan that is made from another, whose place it must not take."""
    if out is None:
        return None
    if Path(out, PLAN).resolve() == Path(plan).resolve():
        raise InputError(f"{plan}: the result would take this plan's place. Choose another --out.")
    folder = PlanFolder(out)
    if days:
        folder.outputs.reserve([DAYS])
    return folder


def replay_saved(
    roads: RoadSource,
    path: str | Path,
    *,
    stops: Source | None = None,
    fleet: Source | None = None,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    reroute: bool = False,
    days: int | None = None,
    seed: int = 1,
    cache: Cache,
    **changes: Any,
) -> Outcome:
    """`changes` replace the plan's own conditions. Drivers keep to the planned roads, unless they `reroute`."""
    sample = None if days is None else Sample(checked_days(days), seed)
    document, source = read_json(path), str(path)
    saved = plan_from_document(document, source)
    before = saved_conditions(saved, source)
    now = changed(before, **changes)
    rules = read_rules(now.rules)
    load = partial(region_under, roads, now, cache)
    read = partial(read_job, load=load, timezone=timezone, columns=columns, day=before.day, vehicle=now.vehicle)
    job, region = _saved_job(saved, source, stops, fleet, load, read)
    job = Geocoder(roads, cache, saved=saved_matches(saved)).job(job, region.roads)
    now = resolved(now, region)
    mapped = place_job(job, regions := fleet_regions(roads, now, cache, job, region))
    plan = matched_plan(saved, document["routes"], mapped, source)
    routed_for, departures = saved_navigation(saved, source)
    expected = replace(routed_for, vehicle=now.vehicle, rules=now.rules, zones=now.zones)  # drivers see the signs
    try:
        regions = regions if expected == now else fleet_regions(roads, expected, cache, job)
    except InputError as error:
        warn(f"The plan's own traffic is not to be had, so drivers take the fastest roads of the new one. {error}")
        expected = now
    outcome = replay_job(mapped, plan, now, rules, Navigation(expected, regions, departures), reroute=reroute)
    return replace(outcome, sample=sample)


def _saved_job(
    saved: Plan,
    source: str,
    stops: Source | None,
    fleet: Source | None,
    load: Callable[[], Region],
    read: Callable[..., tuple[Job, Region]],
) -> tuple[Job, Region]:
    given = saved_input(saved)
    if stops is None and isinstance(given.get("vroom"), dict):
        if fleet is not None:
            raise InputError(f"{source}: it was made from a VROOM problem, with its own vehicles. Leave out --fleet.")
        timezone = given.get("timezone")
        job, region = vroom_job(given["vroom"], f"{source}, input.vroom", timezone=timezone and str(timezone)), load()
        job = job.with_objective(given["objective"] if given.get("objective") in OBJECTIVES else None)
    elif rows := stops or saved_table(saved, source, "stops"):
        day_one = None if stops and fleet else saved_day_one(saved, source)
        job, region = read(rows, fleet or saved_table(saved, source, "fleet"), day_one=day_one)
        job = job if stops else as_first_read(job, saved)
    else:
        raise InputError(f"{source}: this plan does not say where its stops are. Give their file with --stops.")
    job = replace(job, so_far=saved_so_far(saved, source, job))
    objective = saved.extra.get("objective")
    return replace(job, objective=objective) if objective in OBJECTIVES else job, region
