"""Plans a large job in rounds. Each cuts the plan into parts, and improves them apart, on tables of their own.

The annealing cools from round to round. In the last, each part is also driven and repaired, as a small plan is.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

from ..hours.rules import Rules
from ..plan import Cause, Plan, Unserved
from ..problem import Problem
from ..replay import Replay
from ..settings import Conditions, Search
from ..tours.reasons import FLEET_IS_FULL, why_impossible
from ..tours.solver import default_iterations, named_routes, solve
from .engine import SEARCHING, Engine
from .mapped import MappedJob
from .outcome import Figures
from .parts import Cutter, Part
from .stages import Planned, plan_whole, problems_of

COOLINGS = ((0.0, 0.4), (0.1, 0.5), (0.35, 0.7), (0.55, 0.85), (0.7, 1.0))  # of the rounds, which share the budget


def plan_in_parts(
    mapped: MappedJob, conditions: Conditions, rules: Rules, search: Search, engine: Engine, size: int
) -> Planned:
    cutter, plan = Cutter(mapped, size, search.seed), mapped.job.start or Plan(())
    ended = itertools.count(1)
    with engine.stage(SEARCHING) as progress, engine.spreading(mapped) as spread:

        def advance() -> None:
            progress(next(ended) / (len(COOLINGS) * cutter.count))

        def calls(number: int) -> list[tuple[object, ...]]:
            parts = cutter.parts(plan)
            turns = math.ceil(len(parts) / engine.threads())
            shares = [len(part.stops) / len(cutter.sites) for part in parts]
            budgets = [_budget(search, number, share, turns) for share in shares]
            return [(part, conditions, rules, budget) for part, budget in zip(parts, budgets, strict=True)]

        for number in range(len(COOLINGS) - 1):
            if not search.is_stopped:
                plan = _merged(spread(improve_part, calls(number), advance))
        parts: list[Planned] = spread(finish_part, calls(len(COOLINGS) - 1), advance)
    plan = _merged([part.replay.plan for part in parts])
    legs = {route.stops: own for part in parts for route, own in part.replay.driven}
    routes = named_routes(mapped.fleet, plan.routes)
    return Planned(
        Replay(replace(plan, routes=routes), tuple(legs[route.stops] for route in routes)),
        Figures.total([part.without_traffic for part in parts]),
        Figures.total([part.without_margins for part in parts if part.without_margins]) if search.on_time else None,
    )


def improve_part(mapped: MappedJob, part: Part, conditions: Conditions, rules: Rules, search: Search) -> Plan:
    problem, _ = problems_of(mapped.only(part.stops), conditions, rules, search, Engine())
    return _explained(problem, solve(part.restricted(problem), start=part.start, **_filled(search, problem).budget))


def finish_part(mapped: MappedJob, part: Part, conditions: Conditions, rules: Rules, search: Search) -> Planned:
    mapped = mapped.only(part.stops)
    problems = problems_of(mapped, conditions, rules, search, Engine())
    aware, blind = map(part.restricted, problems)
    planned = plan_whole(mapped, (aware, blind), part.start, _filled(search, aware), Engine())
    return planned._replace(replay=replace(planned.replay, plan=_explained(problems[0], planned.replay.plan)))


def _budget(search: Search, number: int, share: float, turns: int) -> Search:
    """Of one part in one round: it has this share of the stops, and the threads take so many turns."""
    iterations = search.iterations and math.ceil(search.iterations * share / len(COOLINGS))
    seconds = search.seconds and search.seconds / (len(COOLINGS) * turns)
    if search.is_stopped:
        iterations, seconds = 0, None
    own = {"seed": search.seed + number, "cooling": COOLINGS[number], "workers": 1, "stop": None}
    return replace(search, iterations=iterations, seconds=seconds, **own)  # type: ignore[arg-type]


def _filled(search: Search, problem: Problem) -> Search:
    if search.iterations is None and search.seconds is None:
        return replace(search, iterations=default_iterations(problem) // len(COOLINGS))
    return search


def _explained(problem: Problem, plan: Plan) -> Plan:
    """A part has only some of the vehicles, but its reasons must hold for all, which `problem` has."""
    index = {stop.id: k for k, stop in enumerate(problem.stops)}
    unserved = (
        one
        if one.cause == Cause.TRAFFIC
        else why_impossible(problem, index[one.stop]) or Unserved(one.stop, FLEET_IS_FULL, Cause.FLEET)
        for one in plan.unserved
    )
    return replace(plan, unserved=tuple(unserved))


def _merged(plans: Sequence[Plan]) -> Plan:
    routes = tuple(route for plan in plans for route in plan.routes)
    return Plan(routes, unserved=tuple(entry for plan in plans for entry in plan.unserved))
