"""The page of a plan: what it comes to, the map, the timelines, and a sheet for each driver to print."""

import math
from collections.abc import Iterator
from typing import Any

from ...data.clock import DAY, MINUTE, format_clock
from ...routing.planning.forecast import Forecast, Sample
from ...routing.planning.job import Load
from ...routing.planning.outcome import Outcome
from ...routing.planning.schedule import Entry, all_entries, route_entries
from . import palette
from .maps import BaseMap, Marker, Trace, base_map
from .page import render
from .phrases import counted, duration
from .plan_notes import chance_in_words, changes, outlook
from .plan_words import columns_read, findings, headline, troubles
from .timelines import timelines


def plan_page(outcome: Outcome) -> str:
    return render("plan.html", **plan_context(outcome))


def plan_context(outcome: Outcome, base: BaseMap | None = None) -> dict[str, Any]:
    """What a page shows of a plan. The planner's page has its own `base`."""
    job, region, routes = outcome.job, outcome.mapped.region, outcome.plan.routes
    markers = list(_markers(outcome))
    base = base or base_map(region.roads, [marker[:2] for marker in markers if marker.kind != "unserved"])
    traces = [Trace(str(route.vehicle), [line]) for route, line in zip(routes, outcome.lines, strict=True)]
    stops = {site.id: job.stop_at(site) for site in job.stops.customers}
    return {
        "kind": "Replay" if outcome.planned else "New plan" if outcome.before else "Plan",
        "region": region.name,
        "credit": f"Map: {region.roads.credit}.",
        "headline": headline(outcome),
        "findings": [*findings(outcome), *outlook(outcome)],
        "figures": outcome.figures,
        "troubles": troubles(outcome),
        "changes": changes(outcome),
        "base": base,
        "layer": base.routes(traces, markers),
        "timelines": timelines(outcome.planned, outcome.replay, stops, peaks=region.speeds.pattern.peaks),
        "sheets": [_sheet(outcome, index) for index in range(len(routes))],
        "assumptions": _assumptions(outcome),
    }


def _markers(outcome: Outcome) -> Iterator[Marker]:
    job, vehicles = outcome.job, {route.vehicle: index for index, route in enumerate(outcome.plan.routes)}
    depots = [Entry(activity="depot", site=depot) for depot in job.stops.depots]
    for entry in [*depots, *all_entries(outcome)]:
        if entry.site is None or entry.activity in ("depart", "reload", "return"):
            continue
        lon, lat = outcome.positions[job.locations[entry.site.id]]
        if entry.leg is None or entry.vehicle is None:
            yield Marker(lon, lat, str(entry.site.id), entry.activity, note=entry.remark)
        else:
            late = f", {duration(entry.leg.late)} late" * bool(entry.leg.late)
            note = f"{entry.vehicle} at {_time(entry.start)}{late}"
            kind = "late" if late else "stop"
            yield Marker(lon, lat, str(entry.site.id), kind, vehicles[entry.vehicle], entry.number, note)


def _sheet(outcome: Outcome, index: int) -> dict[str, Any]:
    route = outcome.plan.routes[index]
    return {
        "vehicle": route.vehicle,
        "colour": palette.vehicle_colour(index),
        "summary": f"{_time(route.timeline[0].start)} to {_time(route.timeline[-1].end)} · "
        f"{counted(len(route.stops), 'stop')} · "
        f"{(route.distance or 0) / 1000:,.0f} km · {duration(route.duty)} of duty",
        "rows": [_row(outcome, entry) for entry in route_entries(outcome, index)],
    }


def _row(outcome: Outcome, entry: Entry) -> dict[str, Any]:
    site, leg = entry.site, entry.leg
    if site is None:
        what = f"{entry.activity.capitalize()} of {duration(entry.end - entry.start)}, {entry.remark}"
        return {"pause": what, "arrive": _time(entry.start), "leave": _time(entry.end)}
    lon, lat = outcome.positions[outcome.job.locations[site.id]]
    waits = leg is not None and entry.start - leg.arrival >= MINUTE
    return {
        "pause": "",
        "number": entry.number or "",
        "stop": site.id,
        "details": [*site.details.values(), *filter(None, [entry.remark])],
        "position": f"{lat:.5f},{lon:.5f}",
        "task": _task(outcome, entry),
        "arrive": _time(leg.arrival) if leg else "",
        "begin": _time(entry.start) if waits else "",
        "leave": "" if entry.activity == "return" else _time(entry.end),
        "late": duration(leg.late) if leg and leg.late else "",
        "window": " or ".join(_window(*one) for one in leg.windows) if leg and leg.kind == "stop" else "",
        "band": _band(entry.forecast),
        "chance": chance_in_words(entry.forecast.on_time) if site.id in outcome.chances else "",
        "drive": f"{leg.length_m / 1000:,.1f} km, {duration(entry.driving)}" if leg and leg.length_m else "",
    }


def _task(outcome: Outcome, entry: Entry) -> str:
    def amount(load: Load) -> str:
        named = zip(load, outcome.job.stops.dimensions, strict=True)
        return ", ".join(f"{abs(size):,.10g} {'' if name.isdigit() else name}".strip() for size, name in named if size)

    if entry.site is None or entry.activity == "return":
        return "End of route"
    if entry.site.kind == "depot":
        load = amount(entry.load or ())
        return ("Reload" if entry.activity == "reload" else "Start") + f" with {load}" * bool(load)
    shipped = outcome.job.shipped.get(entry.site.id)
    loads = {"deliver": entry.site.demand, "collect": entry.site.collect}
    if shipped:
        loads = {"collect" if entry.activity == "pickup" else "deliver": shipped}
    return "; ".join(f"{verb} {amount(load)}" for verb, load in loads.items() if any(load)).capitalize()


def _band(forecast: Forecast) -> str:
    varies = forecast.high - forecast.low >= MINUTE
    return f"{format_clock(forecast.low % DAY)}\N{EN DASH}{format_clock(forecast.high % DAY)}" if varies else ""


def _window(opens: float, closes: float) -> str:
    if math.isfinite(opens):
        return f"{_time(opens)} to {_time(closes)}" if math.isfinite(closes) else f"from {_time(opens)}"
    return f"until {_time(closes)}" if math.isfinite(closes) else ""


def _time(seconds: float) -> str:
    day, time = divmod(round(seconds / MINUTE) * MINUTE, DAY)
    return format_clock(time) + f" (day {day + 1:.0f})" * (day > 0)


def _assumptions(outcome: Outcome) -> dict[str, str]:
    conditions, search, rules = outcome.conditions, outcome.search, outcome.rules
    where = "on the road or at stops" if conditions.breaks_on_road else "at stops only"
    kinds = dict.fromkeys(
        str(outcome.job.profiles.get(one.profile or "", conditions.vehicle)) for one in outcome.job.fleet
    )
    facts = {
        "Times": f"Each comes from driving the routes road by road, at mean speeds for: {', '.join(kinds)}.",
        "Chances": f"From {(outcome.sample or Sample()).days:,} random days of this traffic. On 8 days "
        "in 10 a driver arrives within the times below the planned one.",
        "Map and speeds": " ".join(outcome.mapped.region.describe()),
        "Driving hours": f"Rules {rules.name}, with breaks {where}." if rules.binds else "No rules were applied.",
    }
    if search:
        facts["Departures"] = "When duty is shortest." if search.depart == "best" else "At the start of the shift."
        facts["Buffer"] = (
            f"{search.buffer_min:g} min before each window and shift ends." if search.buffer_min else "None."
        )
    return facts | columns_read(outcome)
