"""Runs a search within its budget: build a solution, minimise its fleet, then anneal."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from ...problem import Problem
from ..flatten import longest_tour, tour_of
from ..hours import hours_of, needs_scheduler
from ..model import Model, Tour
from .budget import COLDEST, HOTTEST, WHOLE_COOLING, Budget, Pace
from .context import Context
from .partitioning import RoutePool
from .setup import by_request, context_for, priorities
from .solution import EMPTY, NO_ROUTE, blank_solution, slots_for, tours_in
from .steps import ANNEAL, BUILD, COLLECT, MINIMISE_FLEET, SETTLE, Round, Solutions, iterate, refresh_all

FLEET_SHARE = 0.4  # of the budget, at most
SETTLE_SHARE = 0.05  # where waiting makes many plans equal in duty
COLLECT_SHARE = 0.7
PRIZE, PRIORITY_PRIZE = 10.0, 10.0
COLLECT_HOT, COLLECT_COLD = 10.0, 0.3
AMPLE = 100  # iterations per stop; with fewer there is no time to recover from the full heat
LONGEST_COOLING = 60  # iterations, times the square of the number of stops
POLISH = 200  # iterations per stop, after a stop in the middle of fleet minimisation
MARGIN = 0.5  # in mean legs
REMEMBERED_ROUTES = 64
POOLED_STOPS, POOLED_SECONDS, POOL_SHARE = 200, 3.0, 0.08
# With a pool of routes, many short coolings find more than few. These begin less hot; the last, after the pool, cold.
POOLED_COOLING, REHEATED, AFTER_POOL = 8, 1.0, 0.1


class RuinAndRecreate:
    longest_round = 500  # iterations
    pool: RoutePool | None = None

    def __init__(self, problem: Problem, model: Model, seed: int, context: Context | None = None) -> None:
        positions, remembered = longest_tour(problem), min(slots_for(model), REMEMBERED_ROUTES)
        self.model, self.priority = model, priorities(problem, model)
        self.context = context or context_for(problem, model, seed)
        self.hours = hours_of(problem, remembered, positions, hasty=True) if needs_scheduler(problem) else None
        self.solutions = Solutions(*(blank_solution(model, positions) for _ in range(3)))

    def build(self, tours: Sequence[Tour], without: Collection[int] = ()) -> None:
        """Begin with these tours, and insert each other stop that has a place."""
        self._load(tours, without)
        self._iterate(Round(BUILD, 1))
        trial = self.solutions.trial
        if trial.totals[0]["cost"] == math.inf:  # by rounding, at the very edge of a limit
            costs = trial.routes["cost"][trial.routes["length"] > EMPTY]
            sound = [tour for tour, cost in zip(self.tours(), costs, strict=True) if cost < math.inf]
            self._load(sound, without)
            trial.totals["absent"] = 0
            self._iterate(Round(BUILD, 1))

    def improve(self, budget: Budget, without: Collection[int] = ()) -> None:
        pace = Pace(budget, self.longest_round)
        fewest = _fewest_possible(self.model, without)
        if self.priority.any():
            self._collect(pace)
        while pace.share < FLEET_SHARE * (1 - budget.cooling[0]):
            asked = pace.next_round()
            pace.record(made := self._iterate(Round(MINIMISE_FLEET, asked, fewest_possible=fewest)))
            if made < asked:
                break
        self.build(self.tours(), without)
        if budget.stop is not None and budget.stop.is_set():  # Fleet minimisation has paid no heed to cost.
            pace = Pace(Budget(POLISH * self.model.stop_count, seconds=0.5), self.longest_round)
        opens = self.model.timetable.nodes["opens"][: self.model.stop_count]
        waits = self.model.least_duty and np.isfinite(opens).any() and budget.cooling[1] == 1
        end = 1 - SETTLE_SHARE * waits
        if self._suits_a_pool(pace.budget):
            self._cool_and_recombine(pace, end, without)
        while pace.share < end:
            self._cool(pace, end)
        if waits:
            self.build(self.tours(), without)
            self._settle(pace)

    def _cool(self, pace: Pace, end: float, heat: float = HOTTEST, length: int = LONGEST_COOLING) -> None:
        """One fall of the temperature. On a small problem, several short ones find more than one long one."""
        share, done, cooled, (first, last) = pace.share, pace.done, 0.0, pace.budget.cooling
        while cooled < 1:
            leg = self._mean_leg()
            hottest = max(heat * min(pace.expected() / (AMPLE * self.model.stop_count * (last - first)), 1), COLDEST)
            temperature = leg * hottest * (COLDEST / hottest) ** (first + cooled * (last - first))
            size = min(pace.next_round(), self.longest_round) if self.pool else pace.next_round()
            pace.record(self._iterate(Round(ANNEAL, size, temperature, self._margin())))
            longest = length * self.model.stop_count**2
            cooled = max((pace.share - share) / (end - share), (pace.done - done) / longest)

    def tours(self) -> list[Tour]:
        return tours_in(self.solutions.best)

    def absent(self) -> list[int]:
        best = self.solutions.best
        return best.absent[: best.totals[0]["absent"]].tolist()

    def _suits_a_pool(self, budget: Budget) -> bool:
        """Its integer program goes by the clock, which a budget in iterations must not. It needs windows to help."""
        by_clock = budget.iterations is None and (budget.seconds or 0) >= POOLED_SECONDS
        small = self.model.stop_count <= POOLED_STOPS and self.solutions.best.totals[0]["vehicles"] > 1
        return by_clock and small and self.model.timed and budget.cooling == WHOLE_COOLING and not self.priority.any()

    def _cool_and_recombine(self, pace: Pace, end: float, without: Collection[int]) -> None:
        pool, hottest = RoutePool(), HOTTEST
        self.pool = pool
        while pace.share < end - POOL_SHARE:
            if self.model.fewest_vehicles:  # Full routes change slowly, and need the long coolings.
                self._cool(pace, end - POOL_SHARE)
            else:
                self._cool(pace, end - POOL_SHARE, hottest, POOLED_COOLING)
                hottest = REHEATED
        self.pool = None
        if pace.share < end:
            best, tours = self.solutions.best, self.tours()
            before, seconds = best.totals[["lost", "cost"]].tolist(), (end - pace.share) * (pace.budget.seconds or 0)
            self.build(pool.best_choice(self.model, best, seconds) or tours, without)
            if best.totals[["lost", "cost"]].tolist() > before:  # a route's schedule may not be found again
                self.build(tours, without)
            pace.record(0)
        while pace.share < end:
            self._cool(pace, end, AFTER_POOL)

    def _collect(self, pace: Pace) -> None:
        tasks = by_request(self.model, np.ones(self.model.stop_count, np.int64))
        scale = np.median(self.priority[self.priority > 0])
        while pace.share < COLLECT_SHARE and self.absent():
            leg = self._mean_leg() or 1.0
            self.context.prizes[:] = leg * (PRIZE * tasks + PRIORITY_PRIZE * self.priority / scale)
            temperature = leg * COLLECT_HOT * (COLLECT_COLD / COLLECT_HOT) ** (pace.share / COLLECT_SHARE)
            pace.record(self._iterate(Round(COLLECT, pace.next_round(), temperature, self._margin())))

    def _settle(self, pace: Pace) -> None:
        """Among the plans that cost no more than the best, seek the one with least driving."""
        share, best = pace.share, self.solutions.best.totals[0]
        leg = float(best["driving"] / (self.model.stop_count + best["vehicles"]))
        while pace.share < 1:
            temperature = leg * (1 - pace.share) / (1 - share) / 3
            pace.record(self._iterate(Round(SETTLE, pace.next_round(), temperature, self._margin())))

    def _margin(self) -> float:
        varies = self.context.needs.freezing and self.model.timetable.vehicles["priced"].any()
        return MARGIN * self._mean_leg() if varies else 0.0

    def _iterate(self, task: Round) -> int:
        made = iterate(self.context, self.hours, self.solutions, task)
        if self.pool and task.phase == ANNEAL:
            self.pool.add(self.solutions.current, self.solutions.best)
        return made

    def _load(self, tours: Sequence[Tour], without: Collection[int]) -> None:
        model, trial = self.model, self.solutions.trial
        types, nodes = len(trial.used), model.timetable.nodes
        trial.routes[:] = 0
        trial.route_of[:] = NO_ROUTE
        for slot, tour in enumerate([*(tour_of(model, vehicle, []) for vehicle in range(types)), *tours]):
            stops, route = tour.nodes[tour.nodes < model.stop_count], trial.routes[slot]
            route["length"], route["vehicle"] = len(tour.nodes), tour.vehicle
            route["reloads"] = len(tour.nodes) - len(stops) - EMPTY
            route["departure"] = route["frozen_at"] = tour.departure
            trial.nodes[slot, : len(tour.nodes)] = tour.nodes
            trial.route_of[stops] = slot
        wanted = (trial.route_of == NO_ROUTE) & ~nodes["is_delivery"][: model.stop_count]
        wanted[list(without)] = False
        trial.absent[: wanted.sum()] = np.flatnonzero(wanted)
        trial.used[:] = np.bincount([tour.vehicle for tour in tours], minlength=types)
        trial.totals[:] = 0
        trial.totals[["slots", "vehicles", "absent"]] = types + len(tours), len(tours), wanted.sum()
        refresh_all(self.context, trial)

    def _mean_leg(self) -> float:
        """The scale of the cost differences that matter: the best solution's mean leg, without service or waiting."""
        best, vehicles = self.solutions.best, self.model.timetable.vehicles
        routes = best.routes[len(vehicles) : best.totals[0]["slots"]]
        routes = routes[routes["length"] > EMPTY]
        kinds = vehicles[routes["vehicle"]]
        if self.model.timetable.terms is not None:
            costs = routes["travel"] + kinds["duty_weight"] * routes["driving"]
        else:
            costs = routes["driving"] if self.model.least_duty else routes["cost"] - kinds["fixed_cost"]
        return float(costs.sum() / max((routes["length"] - 1).sum(), 1))


def _fewest_possible(model: Model, without: Collection[int]) -> int:
    """The vehicles that the goods from the depot need; all of them where fewer would be no better."""
    if not model.fewest_vehicles:
        return model.stop_count
    vehicles, brought = model.timetable.vehicles, np.delete(model.cargo.brought, list(without), axis=0)
    rooms = np.repeat(model.cargo.capacity * vehicles["trips"][:, None], vehicles["count"], axis=0)
    fleets = np.cumsum(-np.sort(-rooms, axis=0), axis=0)
    return int((fleets < brought.sum(axis=0) * (1 - 1e-9)).sum(axis=0).max()) + 1
