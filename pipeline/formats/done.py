"""A dispatcher's list of the stops that are done."""

import math
from dataclasses import replace

from ...data.clock import format_clock
from ...data.tables.cells import parse_answer
from ...data.tables.columns import Column
from ...data.tables.reader import NoRowsError, read_table
from ...data.tables.sources import Source
from ...routing.plan import Plan, StopId
from ...routing.planning.job import Job
from .stops_table import MAX_ROWS, Chosen

DONE = {
    "stop": Column("id", "stop | stop id | id | order id | order? | customer id | customer? | name?", telling=True),
    "time": Column(
        "time", "done time | done | time | end time | end | departure", also="service stop delivery date done"
    ),
    "status": Column("text", "status | done", also="stop order delivery"),
}


def read_done(
    path: Source, job: Job, plan: Plan, now: float, *, columns: Chosen = None, timezone: str | None = None
) -> dict[StopId, float | None]:
    """Each stop, and when its service ended if the file says so."""
    try:
        table = read_table(path, DONE, columns=columns, max_rows=MAX_ROWS)
    except NoRowsError:  # nothing is done yet
        return {}
    table.require("stop")
    if "status" in table:  # a list of all the day's stops
        states = table.parsed("status", lambda cell: parse_answer(cell, "done", "undone", "yes", "no"), default="no")
        table.raise_problems()
        table = table.only([position for position, state in enumerate(states) if state in ("done", "yes")])
    calendar = table.calendar(list(filter(None, table.clock_texts("time")[0])), timezone)
    (times,) = table.times("time", calendar=replace(calendar, day_one=job.stops.day_one or calendar.day_one))
    planned, done = {str(name): name for route in plan.routes for name in route.stops}, dict[StopId, float | None]()
    for position, (name, time) in enumerate(zip(table.texts("stop"), times.tolist(), strict=True)):
        if name not in planned:
            table.complain(position, f"'{name}' is in no route of the plan")
        elif planned[name] in done:
            table.complain(position, f"'{name}' is listed twice")
        elif time > now:
            table.complain(position, f"'{name}' is done at {format_clock(time)}, after --now {format_clock(now)}")
        else:
            done[planned[name]] = None if math.isnan(time) else time
    table.raise_problems()
    return done
