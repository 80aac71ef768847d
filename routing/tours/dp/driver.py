"""Runs the dynamic program stage by stage, and reads the routes off the best giant tour.

A stage's states end at a stop. Those at a depot are a step between two stages. Every state whose vehicle can go home is
a plan for the stops that it has served, so the deepest stage that has one gives the result.
"""

import math
from collections.abc import Callable, Sequence
from threading import Event
from typing import NamedTuple

import numpy as np

from ....data.errors import InputError
from ....data.jit.kernel import Floats, Ids, Records
from ...problem import Problem
from ..flatten import shared_model
from ..hours import BEAM_FRONT_SIZE, FRONT_SIZE, hours_of
from ..legality import Hours
from ..model import ROUNDING, Tour
from .dominance import copy_states
from .expansion import SPARE_CLOCKS, expand
from .guide import Guide, guide_for
from .stage import Stage, best_of, blank_stage

MOST_EXACT_STOPS = 30
MOST_STATES = 3_000_000  # in one stage of the exact method
WIDEST_BEAM = 1_000_000
MOST_KEPT = 120_000_000  # the beam times the stops
BOUNDING_BEAM = 300
WIDE_BEAM, SAMPLE = 1_000, 20  # from this width on, every so manyth state is expanded in advance
DEPARTURES = 8  # tried under rules, where traffic makes the departure matter

STEP = np.dtype([("parent", np.int32), ("node", np.int32), ("departure", float)])


class Result(NamedTuple):
    """Lower is better."""

    unserved: int
    vehicles: int  # 0 if they do not count
    cost: float
    tours: list[Tour]


def best_tours(
    problem: Problem, beam: int, expansions: int, progress: Callable[[float], None] | None, stop: Event | None
) -> list[Tour]:
    """Once `stop` is set, the narrowest beam finishes the work."""
    count = len(problem.stops)
    if beam == 0 and count > MOST_EXACT_STOPS:
        raise InputError(f"{problem.name}: the exact method takes {MOST_EXACT_STOPS} stops, not {count}. Set a beam.")
    if beam > (widest := min(WIDEST_BEAM, MOST_KEPT // count)):
        raise InputError(f"{problem.name}: for {count:,} stops, the beam can be {widest:,} at most.")
    hours = hours_of(problem, 1, 1, front_size=BEAM_FRONT_SIZE if beam else FRONT_SIZE) if problem.rules.binds else None
    program = _Program(problem, hours, expansions, progress if beam else None, stop or Event())
    best = program.complete(beam or BOUNDING_BEAM, problem.fewest_vehicles)
    if best.unserved and not problem.fewest_vehicles and any(vehicle.count is not None for vehicle in problem.fleet):
        best = min(best, program.complete(beam or BOUNDING_BEAM, True), key=lambda result: result[:3])
    if beam == 0:
        program.progress = progress
        best = min(best, program.exact(best), key=lambda result: result[:3])
    return best.tours


class _Program:
    def __init__(
        self,
        problem: Problem,
        hours: Hours | None,
        expansions: int,
        progress: Callable[[float], None] | None,
        stop: Event,
    ) -> None:
        self.problem, self.expansions, self.progress, self.stop = problem, expansions, progress, stop
        self.model, self.hours = shared_model(problem), hours

    def complete(self, beam: int, vehicles_first: bool) -> Result:
        """A beam can run into dead ends, with shipments above all. The stops that are left then get another run."""
        guide = guide_for(self.model, exact=False, vehicles_first=vehicles_first, expansions=self.expansions)
        result = Result(self.model.stop_count, 0, 0.0, [])
        while result.unserved and (more := self._run(guide, beam, math.inf, result)).unserved < result.unserved:
            result = more
        return result

    def exact(self, known: Result) -> Result:
        model = self.model
        guide = guide_for(model, exact=True, vehicles_first=model.fewest_vehicles, expansions=self.expansions)
        guide = guide._replace(much=4 * (known.cost + 1))
        bar = math.inf if known.unserved else guide.much * known.vehicles + known.cost * (1 + ROUNDING) + ROUNDING
        return self._run(guide, 0, bar, Result(model.stop_count, 0, 0.0, []))

    def _run(self, guide: Guide, beam: int, bar: float, before: Result) -> Result:
        stops, departures = self._root(guide, before), self._departures()
        history: list[tuple[Records, Records]] = []
        best = None
        for unserved in range(before.unserved - 1, -1, -1):
            if self.stop.is_set() and beam == 0:
                break
            width = 1 if self.stop.is_set() else beam
            depots = self._successors(guide, [stops], departures, width, bar)
            sources = [stops, depots] if history else [_emptied(stops), depots]
            stops = self._next_stops(guide, sources, width, bar)
            states = stops.states[: stops.sizes[0]]
            if len(states) == 0:
                break
            history.append((_steps(depots), _steps(stops)))
            vehicles = np.where(
                states["closed_cost"] < math.inf, states["vehicles"] * self.model.fewest_vehicles, 1 << 30
            )
            index = int(np.where(vehicles == vehicles.min(), states["closed_cost"], math.inf).argmin())
            if (cost := float(states["closed_cost"][index])) < math.inf:
                best = unserved, int(vehicles[index]), cost, len(history), index
            if self.progress:
                self.progress(1 - unserved / self.model.stop_count)
        return before if best is None else Result(*best[:3], before.tours + self._tours(history[: best[3]], best[4]))

    def _next_stops(self, guide: Guide, sources: Sequence[Stage], beam: int, bar: float) -> Stage:
        """Most of the work goes to states that better ones push out. A sample therefore foretells the last rank."""
        no_depots = np.empty((0, 0))
        if beam >= WIDE_BEAM:
            samples = [self._copy(source, np.arange(0, source.sizes[0], SAMPLE), beam) for source in sources]
            for room in (2, 5):
                trial = self._successors(guide, samples, no_depots, width := room * beam // SAMPLE, bar)
                if trial.sizes[0] < width:
                    break
                stage = self._successors(guide, sources, no_depots, beam, float(trial.states["rank"][-1]))
                if stage.sizes[0] == beam:
                    return stage
        return self._successors(guide, sources, no_depots, beam, bar)

    def _successors(self, guide: Guide, sources: Sequence[Stage], departures: Floats, beam: int, bar: float) -> Stage:
        """Parents in the first of two sources are numbered below zero."""
        room = departures.size + self.model.stop_count + 256
        target = self._blank(room + 2 * (beam or sum(int(source.sizes[0]) for source in sources)), 0)
        for source in sources:
            target.states["parent"][: target.sizes[0]] = ~target.states["parent"][: target.sizes[0]]
            index, count = 0, source.sizes[0]
            while (index := expand(self.model, self.hours, guide, source, index, target, departures, bar)) < count:
                kept = best_of(target, beam)
                if len(kept) > MOST_STATES:
                    raise InputError(f"{self.problem.name}: too many states for the exact method. Set a beam.")
                if beam and len(kept) == beam:
                    bar = float(target.states["rank"][kept[-1]])
                target = self._copy(target, kept, room + 2 * max(len(kept), beam))
        kept = best_of(target, beam)
        return self._copy(target, kept, len(kept))

    def _copy(self, stage: Stage, kept: Ids, states: int) -> Stage:
        clocks = int(stage.states["clocks"][kept].sum())
        copy = self._blank(states, clocks * min(states // max(len(kept), 1) + 1, 4))
        copy_states(stage, kept, copy)
        return copy

    def _blank(self, states: int, clocks: int) -> Stage:
        return blank_stage(self.model, states, max(clocks, 2 * states) + 2 * SPARE_CLOCKS, self.hours is not None)

    def _root(self, guide: Guide, before: Result) -> Stage:
        """One state, whose vehicle has gone home."""
        model, root = self.model, self._blank(1, 0)
        waiting = np.ones(len(guide.keys), bool)
        for tour in before.tours:
            waiting[tour.nodes] = False
            root.used[0, tour.vehicle] += 1
        for stop in np.flatnonzero(~waiting[: model.stop_count]):
            root.served[0, stop >> 6] |= np.int64(1) << (stop & 63)
        state = root.states[0]
        state["closed_cost"], state["vehicles"] = before.cost, len(before.tours)
        state["ahead"], state["demand_left"] = guide.estimates[waiting].sum(), guide.demands[waiting].sum()
        state["trips"] = model.timetable.vehicles["trips"].max()
        root.sizes[0] = 1
        return root

    def _departures(self) -> Floats:
        """Without rules, a profile covers all departures at once."""
        starts = self.model.timetable.nodes[self.model.timetable.vehicles["start"]]
        limits = None if self.hours is None else self.hours.scheduler.limits[0]
        matters = limits is not None and not limits["elastic"] and (limits["least_duty"] or limits["night_length"])
        count = DEPARTURES if matters else 1
        departures = np.linspace(starts["opens"], starts["closes"], count, endpoint=False, axis=1).copy()
        departures[starts["opens"] == starts["closes"], 1:] = math.nan
        return departures

    def _tours(self, history: Sequence[tuple[Records, Records]], index: int) -> list[Tour]:
        vehicles, tours, nodes = self.model.timetable.vehicles, [], []
        for depots, stops in reversed(history):
            parent, node, _ = stops[index].item()
            nodes.append(node)
            index = ~parent
            if parent >= 0:
                index, node, departure = depots[parent].item()
                nodes.append(node)
                if node in vehicles["start"]:
                    vehicle = int(np.flatnonzero(vehicles["start"] == node)[0])
                    tours.append(Tour(vehicle, np.array([*reversed(nodes), vehicles["end"][vehicle]]), departure))
                    nodes = []
        return tours[::-1]


def _emptied(stage: Stage) -> Stage:
    return stage._replace(sizes=np.zeros_like(stage.sizes))


def _steps(stage: Stage) -> Records:
    steps = np.zeros(stage.sizes[0], STEP)
    for name in STEP.names or ():
        steps[name] = stage.states[name][: len(steps)]
    return steps
