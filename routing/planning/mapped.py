"""A job on its map. Each profile of the fleet has roads and speeds of its own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...data.errors import InputError
from ...data.jit.kernel import Flags, Floats, Ids
from ...speedmodel.region import Region
from ..hours.rules import Rules
from ..paths import Router
from ..plan import Cause, Plan, Route, StopId, Unserved
from ..problem import Problem, Profile, VehicleType, working_day
from ..replay import Driven, Replay, joined, replay_plan
from ..travel import StaticTimes, TravelTimes, departure_grid
from .closures import closed_arcs, closure_name, cut_off
from .job import Job
from .placing import FAR_M, LONG_SNAP_M, far_reason, place_stops

OUT_OF_TIME = (Cause.WINDOW, Cause.SHIFT, Cause.DUTY, Cause.LIMIT, Cause.BREAKS, Cause.RULES, Cause.TRAFFIC)

Regions = Mapping[str | None, Region]  # for each of `Job.profiles`, and under None for vehicles that name none


@dataclass(frozen=True, eq=False)
class Placement:
    """The sites on one profile's roads."""

    region: Region  # cut at the stops
    nodes: Ids  # of each site
    snap_m: Floats  # from each site to its road
    router: Router


@dataclass(frozen=True, eq=False)
class MappedJob:
    job: Job
    fleet: tuple[VehicleType, ...]  # the job's, each with a key of `placements` as its profile
    placements: Mapping[str | None, Placement]  # the key is None where the whole fleet shares one
    regions: Regions  # before they were cut at the stops

    @property
    def region(self) -> Region:
        """To draw and to describe."""
        return next(iter(self.placements.values())).region

    @property
    def nodes(self) -> Ids:
        """Of each site, in `region`."""
        return next(iter(self.placements.values())).nodes

    def only(self, names: Sequence[StopId]) -> "MappedJob":
        """With these stops alone, on the same routers."""
        job, kept = self.job.only(names)
        placements = {
            key: replace(one, nodes=one.nodes[kept], snap_m=one.snap_m[kept]) for key, one in self.placements.items()
        }
        return MappedJob(job, replace(self.job, fleet=self.fleet).only(())[0].fleet, placements, self.regions)

    def placement_of(self, route: Route) -> Placement:
        return self.placements[next(one.profile for one in self.fleet if one.id == route.vehicle_type)]

    @cached_property
    def snap_m(self) -> Floats:
        """From each site to the nearest road that some vehicle may use."""
        return np.min([placement.snap_m for placement in self.placements.values()], axis=0)

    @cached_property
    def off_road(self) -> tuple[Unserved, ...]:
        """The stops that are far from a road or cut off by closed ones, and the other ends of their shipments."""
        lost: dict[StopId, Unserved] = {}
        for position, site in enumerate(self.job.stops.sites):
            if self.snap_m[position] > FAR_M:
                lost[site.id] = Unserved(site.id, far_reason(site, self.snap_m[position]), Cause.OFF_ROAD)
            elif site.kind != "depot" and all(cut[position] for cut in self._cut_off.values()):
                lost[site.id] = Unserved(site.id, f"{self._closure(site.id, for_good=True)} cuts it off", Cause.CLOSED)
        for entry in list(lost.values()):
            fate = "is far from a road" if entry.cause == Cause.OFF_ROAD else f"is not to be reached: {entry.reason}"
            for name in self.job.with_partners({entry.stop}):
                lost.setdefault(name, Unserved(name, f"the other end of its shipment {fate}", entry.cause))
        return tuple(lost[name] for name in self.job.stops.ids if name in lost)

    def with_closures(self, unserved: Sequence[Unserved]) -> list[Unserved]:
        """Where time ran out for a stop that lies behind a road that closes in the working day, that is the cause."""
        if not any(entry.cause in OUT_OF_TIME for entry in unserved):
            return list(unserved)
        behind = np.all(
            [
                cut_off(one.router, one.nodes, self._depots, closed_arcs(one.region, *working_day(self.fleet)))
                for one in self.placements.values()
            ],
            axis=0,
        )
        return [
            Unserved(
                entry.stop,
                f"{self._closure(entry.stop, for_good=False)} cuts it off for some hours, and {entry.reason}",
                Cause.CLOSED,
            )
            if entry.cause in OUT_OF_TIME and behind[self.job.locations[entry.stop]]
            else entry
            for entry in unserved
        ]

    @cached_property
    def _depots(self) -> list[int]:
        ends = {depot.id for vehicle in self.fleet for depot in (vehicle.start, vehicle.end) if depot}
        return sorted(self.job.locations[name] for name in ends)

    @cached_property
    def _cut_off(self) -> dict[str | None, Flags]:
        return {key: cut_off(one.router, one.nodes, self._depots) for key, one in self.placements.items()}

    def _closure(self, name: StopId, *, for_good: bool) -> str:
        placement = max(self.placements.values(), key=lambda one: len(one.region.zones))
        return closure_name(placement.region, placement.nodes[self.job.locations[name]], for_good=for_good)

    def snap_remark(self, route: Route, name: StopId) -> str:
        metres = self.placement_of(route).snap_m[self.job.locations[name]]
        far = f"{metres:,.0f} m from the road" if metres > LONG_SNAP_M else ""
        return "; ".join(filter(None, [self.job.site(name).match_remark, far]))

    @property
    def departures(self) -> Floats:
        """For `GridTimes.over_days`. Where days differ, each day that the job names has its own."""
        job, cycle = self.job, max(one.region.speeds.whole_cycle for one in self.placements.values())
        spans = [*(site.window for site in job.stops.sites), *(vehicle.shift for vehicle in job.fleet)]
        known = [closes if closes - opens < cycle else opens for opens, closes in spans]
        return departure_grid(*working_day(job.fleet), cycle, max(known))

    def routers_in(self, regions: Regions) -> dict[str | None, Router]:
        """For other traffic on each placement's roads."""
        routers = {}
        for key, given in {ours.profile: given for ours, given in zip(self.fleet, self.job.fleet, strict=True)}.items():
            router = self.placements[key].router
            routers[key] = router.with_speeds(regions[given.profile].on(router.roads).speeds.scaled(given.speed_factor))
        return routers

    def problem(
        self, times: Callable[[Placement], tuple[TravelTimes, Floats]] | None = None, **settings: Any
    ) -> Problem:
        """On the travel times and distances that `times` gives; without it on none, which will do for a replay.

        A stop is out of a profile's reach if its roads end a long way further from it than another profile's.
        """
        nowhere, profiles = np.broadcast_to(0.0, (len(self.snap_m),) * 2), {}
        customers = np.array([site.kind != "depot" for site in self.job.stops.sites])
        for key, placement in self.placements.items():
            travel, metres = times(placement) if times else (StaticTimes(nowhere), nowhere)
            far = customers & ((placement.snap_m > np.minimum(self.snap_m + LONG_SNAP_M, FAR_M)) | self._cut_off[key])
            profiles[key] = Profile(
                travel=travel, distances=metres, unreachable=frozenset(np.flatnonzero(far).tolist())
            )
        first, named = next(iter(profiles.values())), {key: one for key, one in profiles.items() if key is not None}
        settings = {"rules": Rules(), "profiles": named, **settings}
        return replace(self.job, fleet=self.fleet).problem(first.travel, first.distances, **settings)

    def replay(
        self, problem: Problem, plan: Plan, navigators: Mapping[str | None, Router] | None = None, **settings: Any
    ) -> Replay:
        """Each route on its own roads. `problem` is one that came from here; the settings are `replay_plan`'s."""
        driven: list[Driven] = []
        for route in plan.routes:
            key = problem.vehicle_of(route).profile
            placement, navigator = self.placements[key], (navigators or {}).get(key)
            driven += replay_plan(
                problem, Plan((route,)), placement.router, placement.nodes, navigator=navigator, **settings
            ).driven
        return joined(problem, plan, driven)


def place_job(job: Job, regions: Regions) -> MappedJob:
    source = job.stops.source
    if job.matrices:
        raise InputError(f"{source}: it has its own matrices. Use `rushhour solve {source}`, or remove them.")
    if not job.stops.customers:
        raise InputError(f"{source}: there is a depot, but no stop to serve.")
    kinds = dict.fromkeys((vehicle.profile, vehicle.speed_factor) for vehicle in job.fleet)
    keys = {kind: None if len(kinds) == 1 else "{} x {}".format(*kind) for kind in kinds}
    placements = {}
    for (profile, factor), key in keys.items():
        roads, nodes, metres = place_stops(job.stops, regions[profile].roads, keep_far=True, kerbside=True)
        region = regions[profile].on(roads)
        region = replace(region, speeds=region.speeds.scaled(factor))
        placements[key] = Placement(region, nodes, metres, Router(region.roads, region.speeds))
    fleet = tuple(replace(one, profile=keys[one.profile, one.speed_factor], speed_factor=1.0) for one in job.fleet)
    return MappedJob(job, fleet, placements, regions)
