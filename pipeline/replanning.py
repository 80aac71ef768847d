"""`replan` for Python, and the steps that the command shares with it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..data.clock import parse_clock
from ..data.errors import InputError
from ..routing.plan import read_plan
from ..routing.planning.news import News
from ..routing.planning.outcome import Outcome
from ..routing.planning.replanning import replan_job
from ..routing.settings import require_one_table
from .addresses import Geocoder
from .formats.done import DONE, read_done
from .formats.orders import read_orders
from .formats.saved_plan import saved_search
from .planning import as_schedule, as_source, planning_engine, search_of
from .replaying import folder_beside, replay_saved

if TYPE_CHECKING:
    import geopandas

Names = str | Sequence[str]


def replan(
    roads: Any,
    plan: str | Path,
    *,
    now: str | float,
    done: str | Path | pd.DataFrame | None = None,
    stops: str | Path | pd.DataFrame | None = None,
    cancel: Names = (),
    without: Names = (),
    on_time: float | None = None,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    seed: int = 1,
    iterations: int | None = None,
    seconds: float | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: str | Path | None = None,
    progress: bool = True,
) -> "geopandas.GeoDataFrame":
    """The day of a saved `plan.json`, planned again from `now` (`"11:20"`, or seconds): a table as `plan` gives.

    `done` and `stops` are files, or tables with the files' columns. The other settings are the flags of
    `rushhour replan`. With `out`, the new plan's folder is written too.
    """
    return as_schedule(replan_files(**locals())[0])


def replan_files(roads: Any, plan: str | Path, *, now: str | float, **flags: Any) -> tuple[Outcome, list[Path]]:
    """`replan`'s outcome, and the files that were written. The flags are as for `plan_files`."""
    try:
        now = parse_clock(now) if isinstance(now, str) else float(now)
    except ValueError as error:
        raise InputError(f"--now: {error}.") from error
    folder = folder_beside(plan, flags.get("out"))
    saved = read_plan(plan)
    require_one_table(sum(len(route.stops) for route in saved.routes) + len(saved.unserved), f"{plan}: replan")
    search = search_of(saved_search(saved, str(plan)) | {key: one for key, one in flags.items() if one is not None})
    reading = {"columns": flags.get("columns"), "timezone": flags.get("timezone")}
    with planning_engine(search, flags) as (engine, cache):
        before = replay_saved(roads, plan, cache=cache)
        job, done, stops = before.job, as_source(flags.get("done"), "done"), as_source(flags.get("stops"), "stops")
        vehicles = [*(one.id for one in job.fleet), *(route.vehicle for route in before.plan.routes)]
        own = {header: name for header, name in (reading["columns"] or {}).items() if name in DONE}
        reading["columns"] = {header: name for header, name in (reading["columns"] or {}).items() if header not in own}
        news = News(
            now=now,
            done=done and read_done(done, job, before.plan, now, columns=own, timezone=reading["timezone"]),
            orders=stops
            and Geocoder(roads, cache).stops(read_orders(stops, job, **reading), before.mapped.region.roads),
            cancelled=_named(flags.get("cancel"), job.stops.ids),
            withdrawn=_named(flags.get("without"), vehicles),
        )
        outcome = replan_job(before, news, search, engine)
    return outcome, folder.write(outcome) if folder else []


def _named(given: Names | None, known: Sequence[Any]) -> list[Any]:
    """Ids as the plan has them. Several may stand in one text, with commas between them."""
    ids = {str(name): name for name in known}
    texts = map(str, [given] if isinstance(given, str | int) else given or ())
    names = [part.strip() for text in texts for part in ([text] if text in ids else text.split(","))]
    return [ids.get(name, name) for name in dict.fromkeys(names)]
