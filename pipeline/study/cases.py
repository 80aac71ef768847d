"""From a region and a variant to its cases, with the routers that workers share."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from ...data.clock import MINUTE
from ...experiments.instances import CAPACITY, draw_nodes
from ...experiments.measures import Yardstick
from ...network.roads import Roads
from ...routing.hours.rules import read_rules
from ...routing.problem import working_day
from ...routing.travel import departure_grid
from ...routing.uncertainty import RandomDays
from ...speedmodel.region import Region
from ...speedmodel.speeds import Speeds
from ..addresses import Geocoder
from ..running.cache import fingerprint
from ..running.tasks import Shared, Task
from ..running.workers import Workers
from . import stages
from .design import Study, search_for
from .inputs import Area, instance_keys
from .own_stops import OwnDay, own_instances
from .stages import Case
from .variants import Scenario


class Routers(ExitStack):
    """A map is prepared once for a region's variants. Use it in a `with` block."""

    def __init__(self, workers: Workers) -> None:
        super().__init__()
        self._workers = workers
        self._prepared: dict[str, Shared] = {}
        self._variant = self.enter_context(ExitStack())

    def at(self, roads: Roads, speeds: Speeds, stretch: float) -> Shared:
        share, key = self._workers.sharing, fingerprint(roads)
        if key not in self._prepared:
            self._prepared[key] = self.enter_context(share(stages.empty_router, roads))
        speeds = stages.bare(speeds).scaled(1 / stretch)
        return self._variant.enter_context(share(stages.router_at, self._prepared[key], speeds))

    def drop_speeds(self) -> None:
        self._variant.close()


def cases_in(
    study: Study, area: Area, scenario: Scenario, own: Sequence[OwnDay], workers: Workers, routers: Routers
) -> tuple[Region, list[Case]]:
    """The region, cut at any stops, and a case for each of `instance_keys`."""
    choice, rules = scenario.choice, read_rules(scenario.choice.rules)
    region = area.region_in(study, scenario, workers.cache)
    roads, instances = own_instances(own, region.roads, Geocoder(area.source.roads, workers.cache), choice.capacity)
    region = region.on(roads)
    unhurried = routers.at(roads, stages.empty(region.speeds.free_kmh), choice.stretch)
    days = RandomDays(region.speeds.spread.scaled(study.spread), study.days, study.seed) if study.days else None
    yardstick = Yardstick(rules, study.late_after_min * MINUTE, choice.vehicle, float(choice.stretch))
    by_weekday: dict[int, Shared] = {}

    def case(nodes: Any, departures: Any, instance: Task, date: object = None, further_seed: int = 0) -> Case:
        speeds = region.on_day(None if study.day else date).speeds
        if speeds.weekday not in by_weekday:
            by_weekday[speeds.weekday] = routers.at(roads, speeds, choice.stretch)
        search = search_for(study, choice.depart, rules, len(nodes) - 1)
        search = replace(search, seed=(search.seed + further_seed) % 2**63)
        free_flow = stages.free_flow_task(unhurried, nodes)
        return Case(nodes, departures, instance, free_flow, by_weekday[speeds.weekday], search, yardstick, days)

    cases = []
    for position, (day, instance) in enumerate(zip(own, instances, strict=True)):
        departures = departure_grid(*working_day(instance.fleet), region.speeds.whole_cycle)
        further_seed = position if own[0] is own[-1] else 0
        cases.append(case(instance.nodes, departures, Task(stages.as_given, instance), day.date, further_seed))
    if not own:
        drawn_on, *others = area.maps
        plain = routers.at(drawn_on, stages.empty(drawn_on.free_kmh), choice.stretch)  # so windows know no traffic
        for customers, number in instance_keys(study, own):
            nodes = draw_nodes(drawn_on, study.seed, customers, number, *others)
            recipe = study.seed, number, choice.capacity or CAPACITY, choice.windows
            drawn = Task(stages.drawing, nodes, stages.free_flow_task(plain, nodes), *recipe)
            cases.append(case(nodes, departure_grid(), drawn))
    return region, cases
