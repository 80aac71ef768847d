"""The one delivery day of a region that the report shows in full: which it is, and what there is to draw."""

from typing import NamedTuple

import pandas as pd

from ...data.clock import HOUR, format_clock
from ...experiments.strategies import STRATEGIES, Strategy
from ...network.roads import Roads
from ...routing.plan import StopId
from ...routing.replay import Leg
from .findings import Example
from .maps import Marker, Trace
from .phrases import counted, duration, number
from .timelines import window_in_words


class ExampleStop(NamedTuple):
    vehicle: int  # a position among the routes
    number: int
    leg: Leg
    planned_start: float  # of service; for a return, the planned arrival


class Drive(NamedTuple):
    """One strategy's plan for the example, as it was driven."""

    strategy: Strategy
    traces: list[Trace]
    markers: list[Marker]
    visits: list[ExampleStop]
    outcome: str  # in a few words

    @property
    def title(self) -> str:
        return f"{self.strategy.number}. {self.strategy.name}"


def typical_instance(results: pd.DataFrame) -> tuple[int, int]:
    """The size and number of the instance to show of one region and variant, which must not flatter the finding.

    Of the largest instances, it is nearest to the median in duty saved and in late arrivals.
    """
    customers = results["customers"].max()
    rows = results[results["customers"] == customers]
    blind, aware = (rows[rows["strategy"] == strategy].set_index("instance") for strategy in (1, 4))
    traits = pd.concat([blind["duty_h"] - aware["duty_h"], blind["late_arrivals"]], axis=1)
    unusual = ((traits - traits.median()).abs() / traits.std()).fillna(0).sum(axis=1)
    return int(customers), int(unusual.idxmin())


def stop_names(example: Example) -> dict[StopId, str]:
    served = {stop for route in example.plans[1].routes for stop in route.stops}
    if example.labels:
        return {stop.id: label for stop, label in zip(example.stops, example.labels, strict=True)}
    return {stop.id: f"Customer {stop.id}" if stop.id in served else "Depot" for stop in example.stops}


def stop_places(example: Example, roads: Roads) -> dict[StopId, tuple[float, float]]:
    nodes = roads.node_indices([example.nodes[stop.location] for stop in example.stops])
    return {stop.id: (roads.lon[node], roads.lat[node]) for stop, node in zip(example.stops, nodes, strict=True)}


def drives(example: Example, roads: Roads) -> list[Drive]:
    return [_drive(example, roads, strategy) for strategy in STRATEGIES.values()]


def _drive(example: Example, roads: Roads, strategy: Strategy) -> Drive:
    plan, replay = example.plans[strategy.number], example.replays[strategy.number]
    names, places = stop_names(example), stop_places(example, roads)
    stops = {stop.id: stop for stop in example.stops}
    traces, visits = [], []
    for vehicle, (route, legs) in enumerate(zip(plan.routes, replay.legs, strict=True)):
        traces.append(Trace(str(route.vehicle), [roads.line(leg.arcs) for leg in legs if len(leg.arcs)]))
        planned = {spell.stop: spell.start for spell in route.timeline if spell.activity == "service"}
        for place, leg in enumerate(legs, 1):
            start = route.timeline[-1].end if leg.kind == "return" else planned[leg.stop]
            visits.append(ExampleStop(vehicle, place, leg, start))
    markers = []
    for vehicle, place, leg, start in visits:
        if leg.kind == "stop":
            lines = [
                f"{traces[vehicle].vehicle}, stop {place}",
                f"Planned {format_clock(start)}, served {format_clock(leg.service_start)}",
                window_in_words(stops[leg.stop]).capitalize(),
                f"{duration(leg.late)} late" if leg.late else "",
            ]
            kind, note = "late" if leg.late else "stop", "\n".join(filter(None, lines))
            markers.append(Marker(*places[leg.stop], names[leg.stop], kind, vehicle, place, note))
    served = {visit.leg.stop for visit in visits if visit.leg.kind == "stop"}
    markers += [Marker(*places[stop], names[stop], "depot") for stop in stops if stop not in served]
    late = len(replay.late_legs())
    outcome = (
        f"{counted(len(plan.routes), 'vehicle')}, {number(replay.plan.duty / HOUR)} h, "
        f"{number(replay.plan.distance / 1000, 0)} km, {late or 'none'} late"
    )
    return Drive(strategy, traces, markers, visits, outcome)
