"""What is to be planned: stops and a fleet, and the solver's problem that they make."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...data.clock import HOUR
from ...data.errors import InputError
from ...data.jit.kernel import Floats
from ...network.vehicles import Vehicle
from ..hours.rules import Rules
from ..plan import Plan, Route, StopId
from ..problem import Depot, Problem, Profile, Rates, Stop, VehicleType, amounts
from ..travel import StaticTimes, TravelTimes
from .sites import Site, Stops

Load = tuple[float, ...]


@dataclass(frozen=True, eq=False)
class OwnMatrices:
    """Travel between the sites as a VROOM file states it, `[origin, destination]`."""

    seconds: Floats
    costs: Floats | None = None
    metres: Floats | None = None


@dataclass(frozen=True)
class SoFar:
    """What had happened when a day was last planned again. Vehicles are named as their routes name them."""

    now: float = -math.inf
    legs: Mapping[StopId, int] = field(default_factory=dict)  # that are done or begun, and keep their times
    withdrawn: Sequence[StopId] = ()
    undelivered: Mapping[StopId, Sequence[Load]] = field(default_factory=dict)  # by trip: goods for none of its stops


@dataclass(frozen=True, eq=False)
class Job:
    """A location is a site's position in `stops.sites`. A fixed cost is seconds of duty, unless there are rates."""

    stops: Stops
    fleet: tuple[VehicleType, ...]
    objective: str = "vehicles-duty"
    matrices: Mapping[str, OwnMatrices] | None = None  # by profile
    time_origin: float = 0.0  # the timestamp of midnight of day 1, if the input uses timestamps
    vroom: "VroomLabels | None" = None
    profiles: Mapping[str, Vehicle] = field(default_factory=dict)  # on a map, what each `profile` of the fleet names
    so_far: SoFar = field(default_factory=SoFar)
    start: Plan | None = None  # routes from which the search begins

    @cached_property
    def locations(self) -> dict[StopId | None, int]:
        return {site.id: location for location, site in enumerate(self.stops.sites)}

    def site(self, name: StopId | None) -> Site:
        return self.stops.sites[self.locations[name]]

    def vehicle_of(self, route: Route) -> VehicleType:
        return next(vehicle for vehicle in self.fleet if vehicle.id == route.vehicle_type)

    def with_partners(self, names: set[StopId]) -> set[StopId]:
        """These stops, and the other ends of their shipments."""
        pairs = [{shipment.pickup, shipment.delivery} for shipment in self.stops.shipments]
        return names.union(*(pair for pair in pairs if pair & names))

    def visits(self, route: Route) -> list[StopId]:
        """Where each leg of the route leads: its stops, its reloads and its last depot."""
        vehicle, visits = self.vehicle_of(route), []
        for position, stop in enumerate(route.stops):
            visits += [vehicle.start.id, stop] if vehicle.start and position in route.reloads else [stop]
        return [*visits, vehicle.end.id] if vehicle.end and visits else visits

    def loads(self, route: Route) -> list[Load]:
        """On board at the start, and after each of the route's `visits`."""
        visits = [self.site(name) for name in self.visits(route)]
        nothing = (0.0,) * len(self.stops.dimensions)

        def loaded_for(first: int) -> Load:
            trip = next((k for k in range(first, len(visits)) if visits[k].kind == "depot"), len(visits))
            number = sum(site.kind == "depot" for site in visits[:first])
            extra = self.so_far.undelivered.get(route.vehicle, ())[number : number + 1]
            return tuple(map(sum, zip(nothing, *extra, *(site.demand for site in visits[first:trip]), strict=True)))

        loads = [loaded_for(0)]
        for position, site in enumerate(visits):
            changes = zip(loads[-1], site.collect, site.demand, self.shipped.get(site.id, nothing), strict=True)
            after = tuple(round(load + taken - left + shipped, 9) for load, taken, left, shipped in changes)
            if site.kind == "depot":
                after = loaded_for(position + 1) if position + 1 < len(visits) else loads[-1]
            loads.append(after)
        return loads

    def stop_at(self, site: Site) -> Stop:
        """A site passes on every field that a stop has too. Those of one `place` share the location of the first."""
        shared = {name: value for name, value in vars(site).items() if name in Stop.__dataclass_fields__}
        return Stop(location=self._places.get(site.place, self.locations[site.id]), **shared)

    @cached_property
    def _places(self) -> dict[Hashable, int]:
        sites = reversed(list(enumerate(self.stops.sites)))
        return {site.place: location for location, site in sites if site.place is not None}

    def with_objective(self, objective: str | None) -> "Job":
        """For a VROOM problem, an objective takes the place of VROOM's own, and so of its rates."""
        if objective is None or not self.vroom:
            return replace(self, objective=objective or self.objective)
        per_second = {one.id: (one.rates and one.rates.driving) or 1 for one in self.fleet}
        fleet = tuple(replace(one, rates=None, fixed_cost=one.fixed_cost / per_second[one.id]) for one in self.fleet)
        return replace(self, objective=objective, fleet=fleet)

    def problem(
        self,
        travel: TravelTimes,
        metres: Floats,
        *,
        rules: Rules,
        depart: str = "best",
        buffer: float = 0.0,
        without: set[StopId] | None = None,
        profiles: Mapping[str, Profile] | None = None,
    ) -> Problem:
        """Every window and shift closes `buffer` seconds early, though not before it opens."""

        def buffered(span: tuple[float, float]) -> tuple[float, float]:
            return span[0], max(span[0], span[1] - buffer)

        without = without or set()
        in_money = self.matrices or any(vehicle.rates for vehicle in self.fleet)
        cost_unit = 1000 / HOUR if self.objective.endswith("distance") and not in_money else 1  # km for hours
        stops = [self.stop_at(site) for site in self.stops.customers if site.id not in without]
        if not in_money:  # as a fixed cost, lateness is priced in hours of duty or in km
            stops = [replace(stop, late_cost=stop.late_cost * HOUR * cost_unit) for stop in stops]
        if buffer:
            stops = [stop.with_windows(*map(buffered, stop.all_windows)) for stop in stops]
        return Problem(
            stops=tuple(stops),
            fleet=tuple(replace(v, shift=buffered(v.shift), fixed_cost=v.fixed_cost * cost_unit) for v in self.fleet),
            travel=travel,
            distances=metres,
            shipments=tuple(shipment for shipment in self.stops.shipments if shipment.pickup not in without),
            objective=self.objective,
            depart="fixed" if self.vroom and self.vroom.timeless and not self.matrices else depart,
            rules=rules,
            profiles=profiles or {},
            name=self.stops.source,
        )

    def matrix_problem(self, *, rules: Rules | None = None) -> Problem:
        """The problem on the job's own matrices. Where all vehicles pay alike for a leg, that is its distance."""
        if self.matrices is None:
            source = self.stops.source
            raise InputError(f"{source}: it has no matrices, so it needs a map: rushhour plan ROADS --stops {source}")
        profiles = {
            name: Profile(
                travel=StaticTimes(own.seconds),
                distances=np.zeros_like(own.seconds) if own.metres is None else own.metres,
                costs=own.costs,
            )
            for name, own in self.matrices.items()
        }
        first, rules, rates = next(iter(self.matrices)), rules or Rules(), self.fleet[0].rates or Rates()
        travel, metres, costs = profiles[first].travel, profiles[first].distances, profiles[first].costs
        alike = {(one.profile, one.rates, one.speed_factor, one.max_distance) for one in self.fleet}
        if rates.tasks or alike != {(first, rates, 1, math.inf)}:
            return self.problem(travel, metres, rules=rules, profiles=profiles)
        plain = replace(self, fleet=tuple(replace(one, profile=None, rates=None) for one in self.fleet))
        legs = rates.driving * self.matrices[first].seconds + rates.distance * metres if costs is None else costs
        return plain.problem(travel, legs, rules=rules)

    def only(self, names: Iterable[StopId]) -> tuple["Job", list[int]]:
        """The job of these stops alone, with the fleet and its depots; and the locations here of its sites."""
        depots = [depot.id for one in self.fleet for depot in (one.start, one.end) if depot]
        kept = {self.locations[name]: k for k, name in enumerate(dict.fromkeys([*depots, *names]))}

        def moved(depot: Depot | None) -> Depot | None:
            return depot and replace(depot, location=kept[depot.location])

        stops = replace(
            self.stops,
            sites=tuple(self.stops.sites[location] for location in kept),
            origins=tuple(self.stops.origins[location] for location in kept),
            shipments=tuple(
                one
                for one in self.stops.shipments
                if self.locations[one.pickup] in kept and self.locations[one.delivery] in kept
            ),
        )
        fleet = tuple(replace(one, start=moved(one.start), end=moved(one.end)) for one in self.fleet)
        return replace(self, stops=stops, fleet=fleet, start=None), list(kept)

    @cached_property
    def shipped(self) -> dict[StopId, Load]:
        """How each end of a shipment changes the load."""
        return {
            end: tuple(sign * amount for amount in amounts(shipment.amount))
            for shipment in self.stops.shipments
            for end, sign in ((shipment.pickup, 1), (shipment.delivery, -1))
        }


@dataclass(frozen=True)
class VroomLabels:
    """What a VROOM solution repeats from its problem."""

    sites: Mapping[StopId, Mapping[str, Any]] = field(default_factory=dict)
    vehicles: Mapping[StopId, Mapping[str, Any]] = field(default_factory=dict)
    dimensions: int = 0  # of the file's own loads
    document: Mapping[str, Any] = field(default_factory=dict)  # the problem as it was read
    timezone: str | None = None
    timeless: bool = False  # with no window at all, the best time to leave would be the night
