"""The tasks of a study, and how they depend on each other.

    free-flow times -> instance -> strategy 1's and the padded plans -> their replays     once | for each traffic
    free-flow-path times (blocks) -> strategy 2's and 3's plans ------> their replays
    fastest-path times (blocks) ---> strategy 4's plan ---------------> its replay

A task is known by what goes into it. No traffic goes into an instance or a plan for empty roads, which are made once.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...data.clock import HOUR
from ...data.jit.kernel import Floats, Ids, Singles
from ...experiments.instances import Instance, draw_instance
from ...experiments.measures import Yardstick, measure
from ...experiments.strategies import STRATEGIES, times_seen, with_own_routes, with_settled_departures
from ...network.roads import Roads
from ...routing import Router
from ...routing.hours.rules import Rules
from ...routing.plan import Plan, plan_from_document
from ...routing.problem import Problem
from ...routing.reach import Reach, Rings
from ...routing.replay import Replay, replay_plan
from ...routing.settings import Search
from ...routing.tours.solver import solve
from ...routing.travel import CLOSES, OPENS, GridTimes, StaticTimes
from ...routing.uncertainty import RandomDays
from ...speedmodel.speeds import NO_PATTERN, UNMEASURED, Speeds
from ..running.cache import Document
from ..running.matrices import block_tasks
from ..running.tasks import Shared, Task, interruption


class Case(NamedTuple):
    """One instance in one variant, and all that its tasks need."""

    nodes: Ids
    departures: Floats
    instance: Task
    free_flow: Task
    router: Shared
    search: Search
    yardstick: Yardstick
    days: RandomDays | None


def plan_tasks(case: Case, padding: Sequence[float] = ()) -> list[Task]:
    """One for each strategy, and then for each factor. Strategies 2 and 3 share their matrix."""
    given = case.instance, case.free_flow, case.search, case.yardstick.rules
    blocks = {paths: block_tasks(case.router, case.nodes, case.departures, paths) for paths in ("free-flow", "fastest")}
    aware = [
        Task(planning, *given, case.router, one.number, case.departures, *blocks[one.paths], stage="plans")
        for one in STRATEGIES.values()
        if one.times != "free-flow"
    ]
    padded = [Task(planning_padded, *given, float(factor), stage="padded") for factor in padding]
    return [Task(planning_padded, *given, 1.0, stage="plans"), *aware, *padded]


def measure_tasks(case: Case, plans: Sequence[Task]) -> list[Task]:
    return [
        Task(measuring, case.router, case.instance, plan, _paths(k), case.yardstick, case.days, stage="replays")
        for k, plan in enumerate(plans, 1)
    ]


def replay_tasks(case: Case, plans: Sequence[Task]) -> list[Task]:
    """Whole replays, with their paths: for the report's one example, and too large to keep for all."""
    return [Task(replaying, case.router, case.instance, plan, _paths(k)) for k, plan in enumerate(plans, 1)]


def free_flow_task(router: Shared, nodes: Ids) -> Task:
    return Task(free_flow_times, router, nodes, stage="free-flow")


def bare(speeds: Speeds) -> Speeds:
    """Only what changes times, so that equal speeds share their cached results."""
    return replace(speeds, pattern=NO_PATTERN, urbanisation=UNMEASURED, coverage=None, basis="")


def empty(free_kmh: Floats) -> Speeds:
    return Speeds(np.zeros(1), np.zeros(1, np.int32), free_kmh[np.newaxis], free_kmh)


def _paths(number: int) -> str:
    """Padded plans come after the strategies, and keep to the usual roads as strategy 1 does."""
    return STRATEGIES.get(number, STRATEGIES[1]).paths


# What follows runs on the workers.


def as_given(value: object) -> object:
    return value


def empty_router(roads: Roads) -> Router:
    return Router(roads, empty(roads.free_kmh))


def router_at(router: Router, speeds: Speeds) -> Router:
    return router.with_speeds(speeds)


def free_flow_times(router: Router, nodes: Ids) -> Document:
    seconds, metres = router.free_flow(nodes)
    return {"seconds": seconds, "metres": metres}


def drawing(nodes: Ids, free_flow: Document, seed: int, number: int, capacity: float, placing: str) -> Instance:
    return draw_instance(nodes, free_flow["seconds"], seed, number, capacity, placing)


def planning_padded(instance: Instance, free_flow: Document, search: Search, rules: Rules, factor: float) -> Document:
    travel = StaticTimes(factor * free_flow["seconds"])
    return _solved(instance.problem(travel, free_flow["metres"], search.depart, rules), search).to_document()


def planning(
    instance: Instance,
    free_flow: Document,
    search: Search,
    rules: Rules,
    router: Router,
    number: int,
    departures: Floats,
    *blocks: Singles,
) -> Document:
    strategy = STRATEGIES[number]
    travel = times_seen(strategy, free_flow["seconds"], np.concatenate(blocks), departures)
    problem = instance.problem(travel, free_flow["metres"], search.depart, rules)
    plan = _solved(problem, search)
    if search.depart == "best" and isinstance(travel, GridTimes):
        plan = with_settled_departures(problem, plan, router, instance.nodes, strategy.paths)
    return plan.to_document()


def replaying(router: Router, instance: Instance, plan: Document, paths: str) -> Replay:
    nothing = np.zeros((len(instance.nodes),) * 2)  # a replay takes its times and distances from the roads
    problem = instance.problem(StaticTimes(nothing), nothing)
    return replay_plan(problem, plan_from_document(plan, "a plan"), router, instance.nodes, paths=paths)


def reaching(router: Router, depot: int) -> Rings:
    return Reach(router, depot, np.arange(OPENS, CLOSES + 1, HOUR)).rings((10, 20, 30))


def measuring(
    router: Router, instance: Instance, plan: Document, paths: str, yardstick: Yardstick, days: RandomDays | None
) -> Document:
    """The mean day's figures under `mean`, beside those of the random days."""
    given = plan_from_document(plan, "a plan"), replaying(router, instance, plan, paths), router, yardstick
    return {"mean": measure(*given), **(measure(*given, days) if days else {})}


def _solved(problem: Problem, search: Search) -> Plan:
    return with_own_routes(problem, solve(problem, **replace(search, stop=interruption()).budget))
