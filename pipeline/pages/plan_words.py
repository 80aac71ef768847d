"""An outcome in plain words, for the terminal and the page alike."""

from ...data.clock import HOUR, format_clock
from ...routing.planning.outcome import Figures, Outcome
from ...routing.problem import ANY_TIME
from .phrases import counted, duration


def headline(outcome: Outcome) -> str:
    figures = outcome.figures
    if not figures.served:
        return "No stop is served"
    stops = counted(figures.served + figures.unserved, "stop")
    share = f"{figures.served:,} of {stops}" if figures.unserved else stops
    timed = any(site.window != ANY_TIME for site in outcome.job.stops.customers)
    timing = f"{figures.late_arrivals:,} late" if figures.late_arrivals else "none late" if timed else "no windows read"
    return f"{counted(figures.vehicles, 'vehicle')} serve{'s' * (figures.vehicles == 1)} {share}, {timing}"


def findings(outcome: Outcome) -> list[str]:
    """What the plan takes, whether it is legal, and what ignoring the traffic would have cost."""
    figures = outcome.figures
    if not figures.served:
        return []
    sentences = [
        f"The routes take {_hours(figures.duty_h)} of duty, with {_hours(figures.driving_h)} of driving over "
        f"{figures.distance_km:,.0f} km."
    ]
    if outcome.planned:
        sentences.append(f"In this traffic {_lateness(figures)}. {_against_plan(figures)}.")
    if outcome.rules.binds:
        sentences.append(f"The driving-hours rules ({outcome.rules.name}) are {_legality(figures)}.")
    if blind := outcome.without_traffic:
        illegal = f", with the rules {_legality(blind)}" * bool(blind.violations)
        sentences.append(
            f"Planned without traffic, {_lateness(blind, 'would be')}. That plan serves "
            f"{counted(blind.served, 'stop')} with {counted(blind.vehicles, 'vehicle')}, promises "
            f"{_hours(blind.planned_duty_h)} of duty and would take {_hours(blind.duty_h)}{illegal}."
        )
    return sentences


def troubles(outcome: Outcome) -> dict[str, list[str]]:
    """Under each heading, a line for everything that needs a planner's attention."""
    late = [
        f"{leg.stop}{' (the return)' * (leg.kind == 'return')}: {duration(leg.late)} late, at "
        f"{format_clock(leg.service_start)}, with vehicle {route.vehicle}."
        for route, legs in outcome.replay.driven
        for leg in legs
        if leg.late
    ]
    sections = {
        "Check your files": list(outcome.job.stops.cautions),
        "Not served": [f"{entry.stop}: {entry.reason.rstrip('.')}." for entry in outcome.plan.unserved],
        "Late": late,
        "Addresses to check": [
            f"{site.id}: {site.match_remark}."
            for site in outcome.job.stops.sites
            if site.match in ("street", "ambiguous")
        ],
        "Against the driving-hours rules": [
            f"Vehicle {found.vehicle} at {format_clock(found.time)}: {found.message}." for found in outcome.violations
        ],
        "Beyond what the fleet can do": list(outcome.faults),
    }
    return {heading: lines for heading, lines in sections.items() if lines}


def columns_read(outcome: Outcome) -> dict[str, str]:
    """For each file, how its columns were read."""
    files: dict[str, list[str]] = {}
    for source, header, name, unit, _ in outcome.job.stops.readings:
        stated = f" in {unit}" if unit and not f"{name}".endswith(f"_{unit}") else ""
        said = header if header == name else f"'{header}' as {name}{stated}" if name else f"'{header}' not read"
        files.setdefault(source, []).append(said)
    return {f"Columns of {source}": ", ".join(said) + "." for source, said in files.items()}


def terminal_text(outcome: Outcome) -> str:
    lines = [*(f"{file}: {said}" for file, said in columns_read(outcome).items()), ""]
    lines = [*lines * (len(lines) > 1), f"{headline(outcome)}.", *findings(outcome), ""]
    width = max((len(str(route.vehicle)) for route in outcome.plan.routes), default=0)
    for route in outcome.plan.routes:
        span = f"{format_clock(route.timeline[0].start)} to {format_clock(route.timeline[-1].end)}"
        lines.append(
            f"  {route.vehicle!s:{width}}  {span}  {(route.distance or 0) / 1000:5,.0f} km  "
            + counted(len(route.stops), "stop")
        )
    for heading, found in troubles(outcome).items():
        lines += ["", f"{heading}:", *(f"  {line}" for line in found)]
    return "\n".join(lines)


def _lateness(figures: Figures, verb: str = "") -> str:
    counts = {"stop": figures.late_arrivals, "return": figures.late_returns}
    late = " and ".join(counted(count, noun) for noun, count in counts.items() if count) or "no stop"
    several = sum(counts.values()) > 1
    text = f"{late} {verb or ('are' if several else 'is')} late"
    total = figures.total_late_h + figures.late_returns_h
    worst = f" and {_hours(figures.max_late_h)} at worst" * (several and not figures.late_returns)
    return f"{text}, by {_hours(total)}{' in all' * several}{worst}" if total else text


def _against_plan(figures: Figures) -> str:
    extra = figures.duty_h - figures.planned_duty_h
    if abs(extra) * HOUR < 30:
        return "Duty is as planned"
    return f"Duty is {_hours(abs(extra))} {'longer' if extra > 0 else 'shorter'} than planned"


def _legality(figures: Figures) -> str:
    return f"broken {counted(figures.violations, 'time')}".replace(" 1 time", " once") if figures.violations else "kept"


def _hours(hours: float) -> str:
    return duration(hours * HOUR)
