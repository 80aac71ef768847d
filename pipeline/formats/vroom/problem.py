"""Reading a problem in VROOM's JSON, with the meaning that VROOM gives it."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any

import numpy as np

from ....data.clock import DAY, HOUR
from ....data.errors import InputError, raise_all, warn
from ....data.jit.kernel import Floats
from ....data.tables.dates import zone_named
from ....network.vehicles import VEHICLES
from ....routing.plan import Plan, Route, StopId
from ....routing.planning.job import Job, Load, OwnMatrices, VroomLabels
from ....routing.planning.sites import DEPOT_HOURS, Site, Stops
from ....routing.problem import Break, Depot, Shipment, VehicleType, Window
from ..fleet_table import MAX_VEHICLE_ROWS
from ..stops_table import MAX_ROWS
from ..windows import MAX_DAYS
from .checks import PROFILES, TASK_TYPES, Document, VroomTask, matrices_of, task_problems, tasks_of, vehicle_problems
from .costs import break_seconds, rates_of
from .fields import check_fields

EARLIEST_TIMESTAMP = 1e8  # 1973: smaller times count from midnight of day 1


def is_vroom(document: Document) -> bool:
    return "features" not in document and any(key in document for key in ("vehicles", "jobs", "shipments"))


def vroom_job(document: Document, source: str, *, timezone: str | None = None) -> Job:
    """`timezone` says which hour of the day a timestamp is, and so which traffic it meets."""
    problems, unknown = check_fields(document, source)
    raise_all(problems)
    tasks, vehicles = list(tasks_of(document, source)), document["vehicles"]
    for count, what, limit in (len(vehicles), "vehicles", MAX_VEHICLE_ROWS), (len(tasks), "tasks", MAX_ROWS):
        if not 1 <= count <= limit:
            raise InputError(f"{source}: {count:,} {what}. There must be at least one, and the limit is {limit:,}.")
    raise_all([*task_problems(tasks, bool(matrices_of(document))), *vehicle_problems(document, tasks, source)])
    reader = _Reader(document, source, tasks, timezone)
    if labels := [f"'{key}'" for (_, key), value in unknown.items() if isinstance(value, str)]:
        warn(f"{source}: not used, as in VROOM: {', '.join(dict.fromkeys(labels))}.")
    for (kind, key), value in unknown.items():
        if not isinstance(value, str):
            reader.caution(f"'{key}' is not a field of a {kind}, and was passed over, as VROOM does")
    return reader.job()


def _is_forever(time: float) -> bool:
    """As users write "no end"."""
    return time == 2**31 - 1 or time >= 2**32 - 1


class _Reader:
    """Turns a document that has passed its checks into a job."""

    def __init__(self, document: Document, source: str, tasks: list[VroomTask], zone: str | None) -> None:
        self.document, self.source, self.tasks, self.zone = document, source, tasks, zone
        self.vehicles: list[Document] = document["vehicles"]
        self.matrices = matrices_of(document)
        self.dimensions = max(len(vehicle.get("capacity", [])) for vehicle in self.vehicles)
        self.sites: dict[StopId, Site] = {}
        self.origins: list[str] = []
        self.labels: dict[StopId, dict[str, Any]] = {}
        self.cautions: list[str] = []
        timed = [*(task.step for task in tasks), *(one for v in self.vehicles for one in v.get("breaks", []))]
        windows = [window for one in timed for window in one.get("time_windows", [])]
        windows += [vehicle["time_window"] for vehicle in self.vehicles if "time_window" in vehicle]
        self.origin, self.day_one = self._midnight([time for window in windows for time in window])
        self.timeless = not windows
        self.opens = 0.0 if windows or self.matrices else DEPOT_HOURS[0]

    def caution(self, remark: str) -> None:
        if (message := f"{self.source}: {remark}.") not in self.cautions:
            self.cautions.append(message)
            warn(message)

    def job(self) -> Job:
        vehicles = tuple(self._vehicle(v, f"{self.source}, vehicles[{k}]") for k, v in enumerate(self.vehicles))
        ids_differ = len({task.step["id"] for task in self.tasks}) == len(self.tasks)
        names = [task.step["id"] if ids_differ else f"{task.kind} {task.step['id']}" for task in self.tasks]
        for name, task in zip(names, self.tasks, strict=True):
            self._add_task(name, task)
        shipments = tuple(
            Shipment(pickup=names[k], delivery=names[k + 1], amount=self._load(task.owner, "amount", task.where))
            for k, task in enumerate(self.tasks)
            if task.kind == "pickup"
        )
        sites, dimensions = tuple(self.sites.values()), tuple(map(str, range(1, self.dimensions + 1))) or ("",)
        used = dict.fromkeys(vehicle.profile for vehicle in vehicles if vehicle.profile)
        described = {vehicle["id"]: vehicle for vehicle in self.vehicles}
        routes = tuple(self._first_routes(names))
        return Job(
            Stops(
                self.source, sites, (*self.origins,), shipments, dimensions, self.day_one, cautions=(*self.cautions,)
            ),
            vehicles,
            objective="distance" if self.matrices else "duty",
            matrices={name: self._matrices(name) for name in used} if self.matrices else None,
            time_origin=self.origin,
            vroom=VroomLabels(self.labels, described, self.dimensions, self.document, self.zone, self.timeless),
            profiles={} if self.matrices else {name: VEHICLES[name] for name in used},
            start=Plan(routes, 0.0) if routes else None,
        )

    def _midnight(self, times: list[float]) -> tuple[float, date | None]:
        """The timestamp and the date of day 1, if the times are timestamps."""
        stamps = [time for time in times if time >= EARLIEST_TIMESTAMP and not _is_forever(time)]
        zone = zone_named(self.zone or "UTC")
        if not stamps or any(0 < time < EARLIEST_TIMESTAMP for time in times):
            return 0.0, None
        if self.zone is None and not self.matrices:
            self.caution("timestamps are read as UTC. Give --timezone, or the rush hours will be misplaced")
        local = datetime.fromtimestamp(min(stamps), zone)
        midnight = math.floor(min(stamps)) - (local.hour * HOUR + local.minute * 60 + local.second)
        unbounded = any(vehicle.get("time_window", [0])[0] == 0 for vehicle in self.vehicles)
        if self.matrices and unbounded:  # such a vehicle may have to leave on an earlier day
            return midnight - MAX_DAYS * DAY, None
        return midnight, local.date()

    def _span(self, window: list[float], where: str) -> Window:
        start, end = (max(time - self.origin, 0.0) for time in window)
        if self.matrices:
            return start, math.inf if _is_forever(window[1]) else end
        if start > MAX_DAYS * DAY:
            raise InputError(f"{where}: its window opens after day {MAX_DAYS}, the limit. Times are in seconds.")
        return start, min(end, MAX_DAYS * DAY)

    def _windows(self, timed: Document, where: str) -> tuple[Window, ...]:
        return tuple(self._span(window, where) for window in timed.get("time_windows", []))

    def _load(self, document: Document, key: str, where: str) -> Load:
        absent = math.inf if key == "max_load" or (key == "capacity" and not self.dimensions) else 0.0
        load = document.get(key, [absent] * self.dimensions)
        if len(load) != self.dimensions:
            raise InputError(f"{where}: '{key}' has {len(load)} numbers, but a 'capacity' has {self.dimensions}.")
        return tuple(map(float, load)) or (absent,)

    def _add(self, label: dict[str, Any], where: str, **values: Any) -> None:
        lon, lat = map(float, label.get("location", (math.nan, math.nan)))
        site = Site(lon=lon, lat=lat, place=label["location_index"] if self.matrices else (lon, lat), **values)
        self.sites[site.id], self.labels[site.id] = site, label
        self.origins.append(where)

    def _add_task(self, name: StopId, task: VroomTask) -> None:
        kind, step, owner, where = task
        job = step if kind == "job" else {}
        old_name = "amount" in job and "delivery" not in job and "pickup" not in job
        if not old_name and any(job.get("amount", [])) and job["amount"] != job.get("delivery"):
            self.caution("a job's 'amount' beside its 'delivery' or 'pickup' was passed over, as VROOM does")
        self._add(
            {"type": kind}
            | {key: step[key] for key in ("id", "description", "location", "location_index") if key in step},
            where,
            id=name,
            kind="pickup" if kind == "pickup" else "delivery",
            windows=self._windows(step, where),
            service=step.get("service", 0),
            setup=step.get("setup", 0),
            service_per_kind=step.get("service_per_type", {}),
            setup_per_kind=step.get("setup_per_type", {}),
            demand=self._load(job, "amount" if old_name else "delivery", where),
            collect=self._load(job, "pickup", where),
            skills=frozenset(owner.get("skills", [])),
            priority=owner.get("priority", 0),
            details={"name": step["description"]} if "description" in step else {},
        )

    def _depot(self, vehicle: Document, end: str, where: str) -> Depot | None:
        keys = {"location": end, "location_index": f"{end}_index"}
        if not (label := {name: vehicle[key] for name, key in keys.items() if key in vehicle}):
            return None
        known = list(self.labels.values())  # depots are added before any task
        number = known.index(label) if label in known else len(known)
        if number == len(known):
            nothing, name = self._load({}, "amount", where), vehicle.get(f"{end}Description")
            details = {"name": name} if isinstance(name, str) and name.isprintable() else {}
            self._add(
                label, where, id=f"depot {number + 1}", kind="depot", demand=nothing, collect=nothing, details=details
            )
        return Depot(id=f"depot {number + 1}", location=number)

    def _vehicle(self, vehicle: Document, where: str) -> VehicleType:
        profile = vehicle.get("profile", "car") if self.matrices else PROFILES.get(vehicle.get("profile", ""))
        rates = rates_of(vehicle, with_cost_matrix="costs" in self.matrices.get(profile or "", {}))
        whole_time = self.opens, math.inf if self.matrices else MAX_DAYS * DAY
        breaks = sorted(vehicle.get("breaks", []), key=lambda one: min(one.get("time_windows") or [[0, math.inf]]))
        return VehicleType(
            id=vehicle["id"],
            start=self._depot(vehicle, "start", where),
            end=self._depot(vehicle, "end", where),
            count=1,
            capacity=self._load(vehicle, "capacity", where),
            shift=self._span(vehicle["time_window"], where) if "time_window" in vehicle else whole_time,
            skills=frozenset(vehicle.get("skills", [])),
            profile=profile,
            kind=vehicle.get("type"),
            speed_factor=100 / math.floor(100 / vehicle.get("speed_factor", 1) + 0.5),  # VROOM keeps two digits
            fixed_cost=vehicle.get("costs", {}).get("fixed", 0) + rates.tasks * break_seconds(vehicle),
            rates=rates,
            max_stops=vehicle.get("max_tasks"),
            max_driving=vehicle.get("max_travel_time", math.inf),
            max_distance=vehicle.get("max_distance", math.inf),
            breaks=tuple(
                Break(
                    id=one["id"],
                    length=one.get("service", 0),
                    windows=self._windows(one, where),
                    max_load=self._load(one, "max_load", where),
                )
                for one in breaks
            ),
        )

    def _first_routes(self, names: Sequence[StopId]) -> Iterator[Route]:
        """The vehicles' `steps`, from which the search begins."""
        named = {(task.kind, task.step["id"]): name for task, name in zip(self.tasks, names, strict=True)}
        for vehicle in self.vehicles:
            steps = [step for step in vehicle.get("steps", []) if step["type"] in TASK_TYPES]
            if any(key.startswith("service_") for step in vehicle.get("steps", []) for key in step):
                self.caution(
                    "'steps' are a first solution, so their 'service_at' and the like are not used, as in VROOM"
                )
            if steps:
                yield Route(vehicle["id"], tuple(named[step["type"], step["id"]] for step in steps), (), vehicle["id"])

    def _matrices(self, profile: str) -> OwnMatrices:
        given, names = self.matrices[profile], ("durations", "costs", "distances")
        own = {name: self._between_sites(given[name], f"matrices.{profile}.{name}") for name in names if name in given}
        return OwnMatrices(own["durations"], own.get("costs"), own.get("distances"))

    def _between_sites(self, rows: list[list[Any]], name: str) -> Floats:
        numbers = all(len(row) == len(rows) and set(map(type, row)) <= {int, float} for row in rows)
        if not numbers or not all(0 <= min(row) <= sum(row) < 1e18 for row in rows):
            raise InputError(f"{self.source}: {name} must be a square of numbers, 0 or more.")
        indices = [label["location_index"] for label in self.labels.values()]
        raise_all(
            [
                f"{where}: index {index} is outside {name}, which has {len(rows)} rows."
                for index, where in zip(indices, self.origins, strict=True)
                if index >= len(rows)
            ]
        )
        return np.array(rows, float)[np.ix_(indices, indices)]
