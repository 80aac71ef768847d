"""What a dispatcher has learnt since a day was planned, and the job that results."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

from ...data.clock import format_clock
from ...data.errors import raise_all
from ..plan import Plan, StopId
from ..problem import ANY_TIME, amounts
from .job import Job
from .past import Done, Past, served_anew
from .sites import Site, Stops


@dataclass(frozen=True, kw_only=True)
class News:
    now: float
    done: Done | None = None  # None: the day went as planned
    orders: Stops | None = None  # new stops, and changes to those whose id is known
    cancelled: Collection[StopId] = ()
    withdrawn: Collection[StopId] = ()  # vehicles, as routes name them

    def changed_sites(self, job: Job) -> dict[StopId, Site]:
        """The orders that say something new."""
        orders = self.orders.customers if self.orders else ()
        return {one.id: one for one in orders if one.id not in job.locations or repr(one) != repr(job.site(one.id))}

    def check(self, job: Job, plan: Plan) -> None:
        raise_all(list(self._mistakes(job, plan)))

    def _mistakes(self, job: Job, plan: Plan) -> Iterator[str]:
        served, stops = {name for route in plan.routes for name in route.stops}, {one.id for one in job.stops.customers}
        vehicles = dict.fromkeys(
            [*(route.vehicle for route in plan.routes), *(one.id for one in job.fleet if one.count == 1)]
        )
        if self.now < job.so_far.now:
            yield f"--now: this plan was made at {format_clock(job.so_far.now)}, after {format_clock(self.now)}."
        yield from (f"--cancel: '{name}' is not a stop of the plan." for name in self.cancelled if name not in stops)
        for name in self.withdrawn:
            if name not in vehicles:
                yield f"--without: '{name}' is not a vehicle of the plan. They are: {', '.join(map(str, vehicles))}."
        yield from (f"--done: '{name}' is in no route of the plan." for name in self.done or () if name not in served)
        for name in self.changed_sites(job):
            if name in job.locations and name not in stops:
                yield f"--stops: '{name}' is a depot of the plan. Give the stop another id."
        for site in self.orders.sites if self.orders else ():
            if site.kind == "depot" and site.id not in job.locations:
                yield f"--stops: '{site.id}' would be a new depot. A day keeps its depots."


def updated(job: Job, news: News, pasts: Mapping[StopId, Past]) -> tuple[Job, dict[StopId, Past]]:
    """The whole day's job, and the pasts as the news leave them.

    A vehicle on its way to a stop that is cancelled or has moved still gets there. A site with no task marks the place.
    """
    changed, cancelled = news.changed_sites(job), job.with_partners(set(news.cancelled))
    sites, origins = {one.id: one for one in job.stops.sites}, dict(zip(job.stops.ids, job.stops.origins, strict=True))
    pasts, finished = dict(pasts), set()
    for vehicle, past in pasts.items():
        begun = past.calls[-1] if past.done < len(past.calls) and past.calls[-1].spells[-1].start >= news.now else None
        finished |= {call.leg.stop for call in past.calls if call is not begun and call.leg.kind == "stop"}
        if begun and vehicle in news.withdrawn:
            pasts[vehicle] = replace(past, calls=past.calls[:-1])
        elif begun and (name := begun.leg.stop) in {*changed, *cancelled}:
            old, site = sites[name], changed.get(name)
            if site is None or name in cancelled or not _can_follow(old, site):
                site = _marker(old, sites)
                sites[site.id], origins[site.id] = site, origins[name]
            stop, kind = replace(job.stop_at(replace(site, id=name)), id=site.id), job.vehicle_of(past.planned).kind
            before = [sites[call.leg.stop].place for call in past.calls[-2:-1] if call.leg.stop in sites]
            after = stop.location if site.place is not None and site.place in before else None
            call = served_anew(begun, stop, stop.task_time(kind, after), news.now)
            pasts[vehicle] = replace(past, calls=[*past.calls[:-1], call], on_course=False)
    raise_all(
        [f"--cancel: '{name}' has been served." for name in news.cancelled if name in finished]
        + [
            f"--stops: '{name}' has been served, and cannot change. Give a new order a new id."
            for name in changed
            if name in finished
        ]
    )
    shipments = []
    for shipment in job.stops.shipments:
        if shipment.delivery not in cancelled:
            shipments.append(shipment)
        elif shipment.pickup in finished:  # its load now goes back to the depot
            sites[shipment.pickup] = replace(sites[shipment.pickup], collect=amounts(shipment.amount))
    if news.orders:
        ends = {end for one in news.orders.shipments for end in (one.pickup, one.delivery)}
        shipments = [*(one for one in shipments if not {one.pickup, one.delivery} & ends), *news.orders.shipments]
        origins |= zip(news.orders.ids, news.orders.origins, strict=True)
    sites = {name: site for name, site in (sites | changed).items() if name not in cancelled - finished}
    stops = replace(
        job.stops,
        sites=tuple(sites.values()),
        origins=tuple(map(origins.__getitem__, sites)),
        shipments=tuple(shipments),
    )
    return _without(replace(job, stops=stops, vroom=None), news.withdrawn, pasts)


def _can_follow(old: Site, new: Site) -> bool:
    """Whether the vehicle that is on its way to a stop can serve it as it has become."""
    same = ("kind", "lat", "lon", "node", "collect", "skills")
    unmoved = all(repr(getattr(old, name)) == repr(getattr(new, name)) for name in same)
    return unmoved and all(wanted <= loaded for wanted, loaded in zip(new.demand, old.demand, strict=False))


def _marker(site: Site, taken: Collection[StopId]) -> Site:
    name, nothing = f"{site.id} (called off)", (0.0,) * len(site.demand)
    while name in taken:
        name += "'"
    return Site(id=name, lat=site.lat, lon=site.lon, node=site.node, window=ANY_TIME, demand=nothing, collect=nothing)


def _without(job: Job, withdrawn: Collection[StopId], pasts: dict[StopId, Past]) -> tuple[Job, dict[StopId, Past]]:
    """A vehicle that is taken out becomes a type of its own, whose route ends where it is."""
    fleet, sites = {vehicle.id: vehicle for vehicle in job.fleet}, list(job.stops.sites)
    for name in withdrawn:
        past = pasts.get(name)
        usual = job.vehicle_of(past.planned) if past else fleet[name]
        if name != usual.id and fleet[usual.id].count is not None:
            fleet[usual.id] = replace(usual, count=(fleet[usual.id].count or 1) - 1)
        back = bool(past and past.calls and past.calls[-1].leg.kind == "return")
        fleet[name] = replace(usual, id=name, count=1, end=usual.end if back else None)
        if past:
            calls = past.calls[: len(past.calls) - (past.at_depot and not back)]
            pasts[name] = replace(past, planned=replace(past.planned, vehicle_type=name), calls=calls, pauses=[])
            for k, site in enumerate(sites):
                if site.id in past.stops and site.vehicle is not None:
                    sites[k] = replace(site, vehicle=name)
    depots = {site.id: location for location, site in enumerate(sites)}
    for name, vehicle in fleet.items():  # cancelled rows may have stood before a depot's
        ends = {
            end: replace(depot, location=depots[depot.id])
            for end in ("start", "end", "reload_at")
            if (depot := getattr(vehicle, end))
        }
        fleet[name] = replace(vehicle, **ends)
    so_far = replace(job.so_far, withdrawn=tuple(dict.fromkeys([*job.so_far.withdrawn, *withdrawn])))
    return replace(job, stops=replace(job.stops, sites=tuple(sites)), fleet=tuple(fleet.values()), so_far=so_far), pasts
