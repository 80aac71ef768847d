"""What is left of a day, as a problem: each vehicle that has left is under way, and its new route joins its past."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.clock import HOUR, MINUTE
from ..hours.audit import hours_used_at
from ..plan import Activity, Plan, Route, StopId
from ..problem import Depot, Problem, Stop, Underway, VehicleType, amounts
from ..replay import seconds_of, spells_by_leg
from .job import Job, Load
from .mapped import MappedJob
from .past import Past, idle

REAL_GAIN = 15 * MINUTE  # of driving, or what that costs: less is not worth moving a stop to another driver
USUAL_SPEED = 30_000 / HOUR  # for the distance that so much driving stands for


class Remainder:
    """The problem of what is left. Its loads have one more dimension, which counts deliveries, so that even one with no
    stated load must be on board. A pin becomes a skill, since a type's vehicles are told apart here.
    """

    def __init__(self, old: Job, mapped: MappedJob, whole: Problem, pasts: Mapping[StopId, Past], now: float) -> None:
        self.old, self.job, self.whole, self.pasts, self.now = old, mapped.job, whole, pasts, now
        self.types = {vehicle.id: vehicle for vehicle in whole.fleet}
        self.served = {name for past in pasts.values() for name in past.stops}
        self.picked_up = {one.delivery: one for one in whole.shipments if one.pickup in self.served}
        self.assigned = {name: vehicle for vehicle, past in pasts.items() for name in past.planned.stops}
        withdrawn = self.job.so_far.withdrawn
        self.stranded = [
            name
            for name, one in self.picked_up.items()
            if name not in self.served and self.assigned[one.pickup] in withdrawn
        ]
        self.spares = {f"{name} (spare)": name for name in self.types if name not in withdrawn}
        fleet = [
            *filter(None, (self._vehicle(name, past) for name, past in pasts.items() if name not in withdrawn)),
            *self._spare_vehicles(),
        ]
        settled = {*self.served, *self.stranded}
        self.problem = replace(
            whole,
            stops=tuple(self._stop(stop) for stop in whole.stops if stop.id not in settled),
            shipments=tuple(
                replace(one, amount=(*amounts(one.amount), 0))
                for one in whole.shipments
                if one.pickup not in self.served
            ),
            fleet=tuple(fleet) or (replace(whole.fleet[0], count=0, capacity=math.inf),),
        )
        self.start = Plan(tuple(self._remaining(name, past) for name, past in pasts.items()))

    def whole_routes(self, future: Plan, changed: set[StopId]) -> Iterator[Route]:
        """A route that nothing has touched keeps its times."""
        routes = {route.vehicle_type: route for route in future.routes}
        for name, past in self.pasts.items():
            route, old = routes.get(name), self._remaining(name, past)
            same = (old.stops, old.reloads) == ((route.stops, route.reloads) if route else ((), ()))
            if (
                same
                and past.on_course
                and name not in self.job.so_far.withdrawn
                and not changed & set(past.planned.stops)
            ):
                yield past.planned
            elif (joined := self._joined(past, route)).stops:
                yield joined
        taken = {*self.pasts, *(name for name, one in self.types.items() if one.count != 1)}
        for route in future.routes:
            if (kind := self.spares.get(str(route.vehicle_type))) is not None:
                names = itertools.chain([kind], (f"{kind}-{number}" for number in itertools.count(1)))
                name = next(name for name in names if name not in taken and (name == kind or name not in self.types))
                taken.add(name)
                yield replace(route, vehicle=name, vehicle_type=kind, hours_used=self.types[kind].hours_used)

    def _stop(self, stop: Stop) -> Stop:
        is_shipped, vehicle = stop.id in self.job.shipped, self.assigned.get(stop.id)
        demand = self.picked_up[stop.id].amount if stop.id in self.picked_up else stop.demand
        is_delivery = self.job.site(stop.id).kind == "delivery" and (not is_shipped or stop.id in self.picked_up)
        has_driver = vehicle is not None and vehicle not in self.job.so_far.withdrawn
        rates = self.whole.rates_of(self.types[self.pasts[vehicle].planned.vehicle_type]) if has_driver else None  # type: ignore[index]
        gets_goods = is_delivery and (any(amounts(demand)) or not any(amounts(stop.collect)))
        is_new = not has_driver or stop.id not in self.old.locations or stop.demand != self.old.site(stop.id).demand
        return replace(
            stop,
            demand=(*amounts(demand), float(gets_goods)),
            collect=(*amounts(stop.collect), 0.0),
            skills=stop.skills | ({_pin(stop.vehicle)} if stop.vehicle is not None else set()),
            vehicle=None,
            assigned=vehicle if has_driver else None,
            move_cost=REAL_GAIN * (rates.duty + rates.driving + rates.distance * USUAL_SPEED) if rates else 0.0,
            fetch=is_new and (gets_goods or any(amounts(demand))),
        )

    def _spare_vehicles(self) -> Iterator[VehicleType]:
        used = Counter(past.planned.vehicle_type for past in self.pasts.values())
        for name, kind in self.spares.items():
            count = self.types[kind].count
            if (count is None or count > used[kind]) and self.types[kind].shift[1] > self.now:
                yield self._from_now(self.types[kind], id=name, count=count and count - used[kind])

    def _from_now(self, vehicle: VehicleType, at: float | None = None, **changes: Any) -> VehicleType:
        opens = max(vehicle.shift[0], self.now) if at is None else at
        breaks = changes.pop("breaks", vehicle.breaks)
        return replace(
            vehicle,
            shift=(opens, max(vehicle.shift[1], opens)),
            capacity=(*amounts(vehicle.capacity), math.inf),
            skills=vehicle.skills | {_pin(vehicle.id)},
            breaks=tuple(
                replace(one, max_load=one.max_load if one.max_load == math.inf else (*amounts(one.max_load), math.inf))
                for one in breaks
                if one.windows[-1][1] >= opens
            ),
            **changes,
        )

    def _vehicle(self, name: StopId, past: Past) -> VehicleType | None:
        vehicle, timeline = self.types[past.planned.vehicle_type], past.timeline  # type: ignore[index]
        if not past.calls:
            return self._from_now(vehicle, id=name, count=1)
        here = past.calls[-1].leg.stop
        if past.at_depot:
            timeline = timeline[:-1]  # whether it reloads there is open again
            if not vehicle.loads_at or here != vehicle.loads_at.id:
                return None
        ready = max(timeline[-1].end, self.now)
        driven = Plan((replace(past.planned, timeline=tuple(timeline)),))
        carrying, load = ([], 0.0) if past.at_depot else self._on_board(past)
        metres = sum(call.leg.length_m for call in past.calls)
        return self._from_now(
            vehicle,
            ready,
            start=Depot(id=here, location=self.job.locations[here]),
            id=name,
            count=1,
            fixed_cost=0.0,
            reload_at=vehicle.loads_at,
            underway=Underway(carrying=frozenset(carrying), load=load),
            hours_used=hours_used_at(driven, self.whole.rules, ready)[0],
            trips=max(vehicle.trips - len(past.reloads) + past.is_reloading, 1),
            max_duty=max(vehicle.max_duty - (ready - timeline[0].start), 0.0),
            max_driving=max(vehicle.max_driving - seconds_of(timeline, "drive"), 0.0),
            max_distance=max(vehicle.max_distance - metres, 0.0),
            max_stops=None if vehicle.max_stops is None else max(vehicle.max_stops - len(past.stops), 0),
            breaks=vehicle.breaks[_breaks_taken(timeline) :],
        )

    def _on_board(self, past: Past) -> tuple[list[StopId], Load]:
        """The stops whose goods the vehicle holds, and what else it carries."""
        route, trip = past.planned, len(past.reloads)
        loaded = _trips(route.stops, route.reloads)[trip]
        left = [name for name in loaded if name in self.whole.stop_by_id and name not in self.served]
        carrying = [
            name
            for name in left
            if self.job.site(name).kind == "delivery"
            and name not in self.job.shipped
            and np.less_equal(self.job.site(name).demand, self.old.site(name).demand).all()
        ]
        spare = undelivered_by_trip(self.old, self.job, past, [*past.stops, *carrying], past.reloads)[trip]
        collected = [self.job.site(name).collect for name in _trips(past.stops, past.reloads)[trip]]
        shipped = [name for name, one in self.picked_up.items() if one.pickup in past.stops and name not in self.served]
        return [*carrying, *shipped], (*np.sum([spare, *collected], axis=0).tolist(), 0.0)

    def _remaining(self, name: StopId, past: Past) -> Route:
        """What is left of the old route, as the solver would give it."""
        trips = _trips(past.planned.stops, past.planned.reloads)[len(past.reloads) - past.is_reloading :]
        trips = [[one for one in trip if one in self.whole.stop_by_id and one not in self.served] for trip in trips]
        stops = tuple(one for trip in trips for one in trip)
        reloads = {total for total in itertools.accumulate(map(len, trips)) if total < len(stops)}
        return Route(name, stops, (), name, tuple(sorted(reloads - (set() if past.calls else {0}))))

    def _joined(self, past: Past, future: Route | None) -> Route:
        timeline, reloads = past.timeline, [one for one in past.reloads if one < len(past.stops)]
        if future is None or (past.at_depot and not future.stops):
            return replace(past.planned, stops=tuple(past.stops), reloads=tuple(reloads), timeline=tuple(timeline))
        vehicle = self.types[past.planned.vehicle_type]  # type: ignore[index]
        skipped = len(vehicle.breaks) - len(self.problem.vehicle_of(future).breaks)
        spells = [
            one if one.fixed_break is None else replace(one, fixed_break=one.fixed_break + skipped)
            for one in future.timeline
        ]
        positions = set(future.reloads)
        if past.at_depot:
            timeline, depot = timeline[:-1], past.calls[-1].leg.stop
            if 0 not in positions:
                spells.insert(0, Activity("service", spells[0].start, spells[0].start, depot))
            own = spells_by_leg(spells)[0]
            spells = [one for one in own if one.activity != "drive"] + spells[len(own) :]
            positions.add(0)
        gap = idle(timeline[-1].end, spells[0].start, spells[0].stop) if timeline else []
        return replace(
            past.planned,
            stops=(*past.stops, *future.stops),
            reloads=(*reloads, *(len(past.stops) + position for position in sorted(positions))),
            timeline=(*timeline, *gap, *spells),
        )


def undelivered_by_trip(old: Job, job: Job, past: Past, stops: Sequence[StopId], reloads: Sequence[int]) -> list[Load]:
    """For each trip that has begun: what was loaded for it, less what these stops take."""
    begun = len(past.reloads) + bool(past.calls) - past.is_reloading
    earlier, nothing = old.so_far.undelivered.get(past.planned.vehicle, ()), (0.0,) * len(job.stops.dimensions)
    found = []
    for number, loaded, taken in zip(
        range(begun), _trips(past.planned.stops, past.planned.reloads), _trips(stops, reloads), strict=False
    ):
        given = np.sum([nothing, *earlier[number : number + 1], *(old.site(name).demand for name in loaded)], axis=0)
        left = given - np.sum([nothing, *(job.site(name).demand for name in taken)], axis=0)
        found.append(tuple(left.clip(0).round(9).tolist()))
    return found


def _trips(stops: Sequence[StopId], reloads: Sequence[int]) -> list[Sequence[StopId]]:
    return [stops[first:last] for first, last in itertools.pairwise([0, *reloads, len(stops)])]


def _breaks_taken(timeline: Sequence[Activity]) -> int:
    return max((spell.fixed_break + 1 for spell in timeline if spell.fixed_break is not None), default=0)


def _pin(vehicle: StopId | None) -> str:
    return f"being vehicle {vehicle}"
