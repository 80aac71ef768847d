"""A route's timeline, read as people think of it: one visit after another."""

from dataclasses import dataclass

from ..plan import PAUSES, Activity, Route
from ..replay import seconds_of, spells_by_leg
from .job import Job, Load
from .sites import Site


@dataclass(frozen=True)
class Visit:
    """A leg, and the service at its end."""

    site: Site
    kind: str  # the site's, or at a depot "reload" or "return"
    driving: float
    arrival: float
    start: float  # of service
    end: float
    waiting: float
    pauses: tuple[Activity, ...]  # breaks and rests since the last visit; en route if they start before `arrival`
    load: Load  # on leaving


def route_visits(job: Job, route: Route) -> list[Visit]:
    names, loads = job.visits(route), job.loads(route)[1:]
    visits = []
    for number, (name, load, spells) in enumerate(zip(names, loads, spells_by_leg(route.timeline), strict=False), 1):
        site, drives = job.site(name), [spell for spell in spells if spell.activity == "drive"]
        served = bool(spells) and spells[-1].activity == "service"
        end = spells[-1].end if spells else route.timeline[-1].end
        at_depot = "return" if number == len(names) else "reload"
        visits.append(
            Visit(
                site=site,
                kind=at_depot if site.kind == "depot" else site.kind,
                driving=seconds_of(spells, "drive"),
                arrival=drives[-1].end if drives else spells[0].start if spells else end,
                start=spells[-1].start if served else end,
                end=end,
                waiting=seconds_of(spells, "wait"),
                pauses=tuple(spell for spell in spells if spell.activity in PAUSES),
                load=load,
            )
        )
    return visits
