"""A plan as it was driven, and what there is to say about it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from ...data.clock import HOUR, MINUTE
from ...data.jit.kernel import Floats
from ..hours.audit import Violation, audit
from ..hours.rules import Rules
from ..plan import Plan, StopId
from ..replay import Replay, seconds_of
from ..settings import Conditions, Search
from ..uncertainty import RouteDays
from .forecast import Forecast, Sample, forecasts, random_days
from .job import Job
from .mapped import MappedJob
from .visits import Visit, route_visits


class Figures(NamedTuple):
    """A replay in numbers."""

    vehicles: int
    served: int
    unserved: int
    distance_km: float
    driving_h: float
    duty_h: float
    planned_duty_h: float
    late_arrivals: int
    late_returns: int
    total_late_h: float  # of stops, as in a study
    max_late_h: float
    violations: int
    late_returns_h: float = 0.0

    @classmethod
    def of(cls, replay: Replay, planned: Plan, rules: Rules) -> Self:
        plan = replay.plan
        late, returns = ([leg.late for leg in replay.late_legs(kind)] for kind in ("stop", "return"))
        return cls(
            vehicles=len(plan.routes),
            served=sum(len(route.stops) for route in plan.routes),
            unserved=len(plan.unserved),
            distance_km=round(plan.distance / 1000, 3),
            driving_h=_hours(seconds_of([spell for route in plan.routes for spell in route.timeline], "drive")),
            duty_h=_hours(plan.duty),
            planned_duty_h=_hours(planned.duty),
            late_arrivals=len(late),
            late_returns=len(returns),
            total_late_h=_hours(sum(late)),
            max_late_h=_hours(max(late, default=0.0)),
            violations=len(audit(plan, rules)),
            late_returns_h=_hours(sum(returns)),
        )

    @classmethod
    def total(cls, parts: Sequence[Self]) -> Self:
        sums = cls(*(round(sum(values), 4) for values in zip(*parts, strict=True)))
        return sums._replace(max_late_h=max(part.max_late_h for part in parts))


@dataclass(frozen=True, eq=False)
class Outcome:
    mapped: MappedJob
    conditions: Conditions
    rules: Rules
    replay: Replay
    search: Search | None = None  # of a new plan
    without_traffic: Figures | None = None  # of a plan for empty roads, driven in this traffic
    without_margins: Figures | None = None  # of the plan before it was given a chance of being on time
    planned: Plan | None = None  # the saved plan, if this is its replay
    faults: tuple[str, ...] = ()  # of a plan that was edited
    routed_for: Conditions | None = None  # if the drivers' roads were chosen for other conditions
    sample: Sample | None = None  # of random days, if they were asked for
    before: Plan | None = None  # the earlier plan, if this one was planned again

    @property
    def job(self) -> Job:
        return self.mapped.job

    @property
    def plan(self) -> Plan:
        return self.replay.plan

    @cached_property
    def figures(self) -> Figures:
        return Figures.of(self.replay, self.planned or self.plan, self.rules)

    @cached_property
    def violations(self) -> list[Violation]:
        return audit(self.plan, self.rules)

    @cached_property
    def visits(self) -> list[list[Visit]]:
        """`[route][leg]`, as `replay.legs`."""
        return [route_visits(self.job, route) for route in self.plan.routes]

    @cached_property
    def days(self) -> list[RouteDays]:
        """Each route on random days."""
        routes, now = self.replay.driven, self.job.so_far.now
        return [random_days(one, legs, self.mapped.placement_of(one).router, self.sample, now) for one, legs in routes]

    @cached_property
    def forecasts(self) -> list[list[Forecast]]:
        """`[route][leg]`, as `replay.legs`."""
        return list(map(forecasts, self.days))

    @cached_property
    def chances(self) -> dict[StopId, float]:
        """Of being on time, for each served stop that has a deadline."""
        return {
            leg.stop: forecast.on_time
            for legs, own in zip(self.replay.legs, self.forecasts, strict=True)
            for leg, forecast in zip(legs, own, strict=True)
            if leg.kind == "stop" and leg.deadline < math.inf
        }

    @cached_property
    def day_figures(self) -> dict[str, Floats]:
        """Each has a value for every random day."""
        count = (self.sample or Sample()).days
        late = np.concatenate([np.empty((0, count)), *(days.late for days in self.days)])
        kinds = np.array([leg.kind for legs in self.replay.legs for leg in legs], str)
        stops = late[kinds == "stop"]
        return {
            "duty_h": sum((days.duty for days in self.days), np.zeros(count)) / HOUR,
            "late_arrivals": np.count_nonzero(stops, axis=0),
            "late_returns": np.count_nonzero(late[kinds == "return"], axis=0),
            "max_late_h": stops.max(axis=0, initial=0) / HOUR,
            "total_late_h": stops.sum(axis=0) / HOUR,
        }

    @cached_property
    def ferries(self) -> dict[StopId, list[str]]:
        """The names of those that each vehicle takes, if any."""
        taken = {}
        for route, legs in self.replay.driven:
            roads, arcs = self.mapped.placement_of(route).region.roads, np.concatenate([leg.arcs for leg in legs])
            if names := [str(roads.texts[street]) for street in roads.street[arcs[roads.ferry[arcs]]]]:
                taken[route.vehicle] = list(dict.fromkeys(names))
        return taken

    @cached_property
    def lines(self) -> list[Floats]:
        """Longitude and latitude along each route: two points or more."""
        lines = []
        for route, legs in self.replay.driven:
            placement, arcs = self.mapped.placement_of(route), np.concatenate([leg.arcs for leg in legs])
            roads = placement.region.roads
            node = roads.node_indices(placement.nodes[[self.job.locations[legs[0].stop]] * 2])
            lines.append(roads.line(arcs) if len(arcs) else np.column_stack([roads.lon[node], roads.lat[node]]))
        return lines

    @cached_property
    def positions(self) -> Floats:
        """Longitude and latitude of each site: as given, or else its node's."""
        roads, sites = self.mapped.region.roads, self.job.stops.sites
        nodes = roads.node_indices(self.mapped.nodes)
        at_node = np.array([[site.node is not None] for site in sites])
        given = [(site.lon, site.lat) for site in sites]
        return np.where(at_node, np.column_stack([roads.lon[nodes], roads.lat[nodes]]), given)

    def summary(self) -> dict[str, Any]:
        """As JSON values."""
        late = [
            {"stop": leg.stop, "vehicle": route.vehicle, "late_min": round(leg.late / MINUTE, 2)}
            for route, legs in self.replay.driven
            for leg in legs
            if leg.late
        ]
        return {
            **self.figures._asdict(),
            "late": late,
            "unserved_stops": [entry.to_document() for entry in self.plan.unserved],
            "rule_violations": [vars(found) for found in self.violations],
            "faults": list(self.faults),
            "on_time": round(float(np.mean(list(self.chances.values()))), 4) if self.chances else None,
            "ferries": [{"vehicle": vehicle, "names": names} for vehicle, names in self.ferries.items()],
            **({"days": self._days_summary(self.sample)} if self.sample else {}),
            **({"without_margins": self.without_margins._asdict()} if self.without_margins else {}),
            **({"without_traffic": self.without_traffic._asdict()} if self.without_traffic else {}),
        }

    def _days_summary(self, sample: Sample) -> dict[str, Any]:
        """The bad day is each figure's 95th percentile."""
        figures = self.day_figures.items()
        return {
            **sample._asdict(),
            "mean": {name: round(float(values.mean()), 4) for name, values in figures},
            "bad_day": {name: round(float(np.quantile(values, 0.95, method="higher")), 4) for name, values in figures},
            "stops": [{"stop": name, "on_time": round(chance, 4)} for name, chance in self.chances.items()],
        }


def _hours(seconds: float) -> float:
    return round(seconds / HOUR, 4)
