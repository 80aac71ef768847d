"""Several searches for one plan, each on a thread. They meet after every round, so a budget in iterations repeats.

Where there are routes enough, each search anneals a group of neighbouring ones, and the groups are drawn anew for each
round: the iterations add up. Otherwise all search the whole problem, and those that fall behind take the leader's plan.
"""

import copy
from collections.abc import Collection, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from ....data.jit.kernel import Floats, Ids, Record
from ...problem import Problem
from ..groups import neighbour_groups, shared_out
from ..links import lengths
from ..model import Model, Tour
from .context import SCRIBBLES
from .driver import RuinAndRecreate
from .rng import seeded_rng
from .solution import Solution, tours_in
from .steps import ANNEAL, BUILD, MINIMISE_FLEET, Round

GROUP_ROUTES, GROUP_STOPS = 4, 60  # at least
ROUND_ITERATIONS = 2_000  # of each search, at most
SHARING_HEAT = 0.3  # in mean legs; above it, searches of the whole problem keep to their own plans


class Annealed(NamedTuple):
    """A group of routes after one round."""

    current: list[Tour]
    best: list[Tour]
    rank: tuple[float, ...]  # of the best


class Team(RuinAndRecreate):
    """Its members search. Its own solution is the best of all."""

    def __init__(self, problem: Problem, model: Model, seed: int, threads: Executor, workers: int) -> None:
        super().__init__(problem, model, seed)
        self.longest_round = ROUND_ITERATIONS * workers
        self._threads, self._random = threads, np.random.default_rng(self.context.rng.tolist())
        self._members = [self._member(problem) for _ in range(workers)]
        self._apart = lengths(model, self.context.links)
        self._current: list[Tour] = []

    def build(self, tours: Sequence[Tour], without: Collection[int] = ()) -> None:
        super().build(tours, without)
        self._current, self._abreast = self.tours(), False

    def _iterate(self, task: Round) -> int:
        if task.phase == BUILD:
            return super()._iterate(task)
        for member in self._members:
            member.pool = self.pool
        groups = min(len(self._members), len(self._current) // GROUP_ROUTES, most_groups(self.model.stop_count))
        if task.phase >= ANNEAL and groups > 1 and not self._abreast and not self.absent():
            return self._in_groups(task, groups)
        return self._side_by_side(task)

    def _in_groups(self, task: Round, count: int) -> int:
        tours, fleet = self._current, self.model.timetable.vehicles["count"]
        stops = [tour.nodes[tour.nodes < self.model.stop_count] for tour in tours]
        kinds, sizes = np.array([tour.vehicle for tour in tours]), np.array([len(own) for own in stops])
        served, firsts = np.concatenate(stops), np.cumsum(sizes) - sizes

        def along(routes: Ids) -> Floats:
            one, other = (self._apart[stops[route][0], served] for route in self._random.choice(routes, 2, False))
            return (np.add.reduceat(one - other, firsts) / sizes)[routes]

        groups = neighbour_groups(sizes, count, along)
        own = np.array([np.bincount(kinds[group], minlength=len(fleet)) for group in groups])
        counts = own + shared_out(fleet - own.sum(axis=0), 1 + self._random.random(own.shape))
        each = task._replace(iterations=-(-task.iterations // len(groups)))
        routes = [[tours[route] for route in group] for group in groups]
        parts = list(self._threads.map(self._annealed, self._members, routes, counts, [each] * len(groups)))
        self._current = [tour for part in parts for tour in part.current]
        if tuple(np.sum([part.rank for part in parts], axis=0)) < self._rank(self.solutions.best):
            kept = np.delete(np.arange(self.model.stop_count), served)
            super().build([tour for part in parts for tour in part.best], kept.tolist())
        return task.iterations

    def _annealed(self, member: RuinAndRecreate, tours: list[Tour], counts: Ids, task: Round) -> Annealed:
        nodes = np.concatenate([tour.nodes for tour in tours])
        stops = nodes[nodes < self.model.stop_count]
        member.model.timetable.vehicles["count"], member.context = counts, member.context._replace(stops=stops)
        member.build(tours, np.delete(np.arange(self.model.stop_count), stops).tolist())
        if member.absent():  # by rounding, at the very edge of a limit
            return Annealed(tours, tours, self._rank(member.solutions.best))
        member._iterate(task)
        return Annealed(tours_in(member.solutions.current), member.tours(), self._rank(member.solutions.best))

    def _side_by_side(self, task: Round) -> int:
        if not self._abreast:
            for member in self._members:
                member.model.timetable.vehicles["count"] = self.model.timetable.vehicles["count"]
                member.context = member.context._replace(stops=self.context.stops)
                _take_over(member, self)
        self._abreast = True
        made = min(self._threads.map(lambda member: member._iterate(task), self._members))
        leader = min(self._members, key=lambda member: self._rank(member.solutions.best))
        _copy(leader.solutions.best, self.solutions.best)
        for member in self._members:
            if self._rank(leader.solutions.best)[:2] < self._rank(member.solutions.best)[:2]:
                _take_over(member, leader)
        if task.phase != MINIMISE_FLEET and task.temperature < SHARING_HEAT * self._mean_leg():
            ahead = min(self._members, key=lambda member: self._rank(member.solutions.current))
            for member in self._members:
                for solution in member.solutions[:2]:
                    _copy(ahead.solutions.current, solution)
        return made

    def _rank(self, solution: Solution) -> tuple[float, ...]:
        totals: Record = solution.totals[0]
        fewest = totals["vehicles"] * self.model.fewest_vehicles
        return totals["lost"], fewest, round(totals["cost"], 4), totals["driving"]

    def _member(self, problem: Problem) -> RuinAndRecreate:
        """A search that shares the tables, and has its own fleet, dice and scribbles."""
        timetable, context = self.model.timetable, self.context
        model = self.model._replace(timetable=timetable._replace(vehicles=timetable.vehicles.copy()))
        own = {name: copy.deepcopy(getattr(context, name)) for name in SCRIBBLES}
        rng = seeded_rng(int(self._random.integers(1 << 31)))
        return RuinAndRecreate(problem, model, 0, context._replace(model=model, rng=rng, **own))


def most_groups(stops: int) -> int:
    return max(stops // GROUP_STOPS, 1)


def _take_over(search: RuinAndRecreate, other: RuinAndRecreate) -> None:
    for source, target in zip(other.solutions, search.solutions, strict=True):
        _copy(source, target)


def _copy(source: Solution, target: Solution) -> None:
    """Only the slots in use, so that the others take no memory."""
    slots = max(source.totals[0]["slots"], target.totals[0]["slots"])
    longest = source.routes["length"].max()
    for ours, theirs in zip(source, target, strict=True):
        used = np.s_[:slots, :longest] if ours.ndim > 1 else np.s_[:]
        theirs[used] = ours[used]
