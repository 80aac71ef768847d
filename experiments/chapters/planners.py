"""A planner forms the clusters, and each driver orders the stops and takes the breaks (Kok 2010, chapter 7).

The planner anticipates the drivers perfectly (with their rules), approximately (without splits, extensions and
reductions) or implicitly (with no rules, but a lower speed). In a team, drivers seek the least distance; otherwise,
the earliest return. A driver keeps the planner's route unless another is better. The instances are those of `week`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from ...data.clock import HOUR
from ...routing.hours.audit import audit
from ...routing.hours.rules import Rules
from ...routing.plan import Plan, Route, StopId, Unserved
from ...routing.problem import Problem
from ...routing.settings import Search
from ...routing.tours.solver import default_iterations, solve
from ...routing.tours.timing import time_route
from ...routing.travel import StaticTimes
from ...routing.verify import verify
from . import published_tables as thesis
from .collection import Benchmark
from .trials import Choices, ResultTable, Row, Trial, TrialResult, beside, by_set, labelled, plan_measures, plan_name
from .week import week_problem

TITLE = "Planners and drivers (chapter 7)"
FAMILIES = ("solomon",)
INSTANCES = ()

IMPLICIT_SPEEDS = {f"implicit{speed}": speed for speed in (2, 3, 4, 5)}  # the true speed is 5
SITUATIONS = ("team", "non-team")
NO_LEGAL_ROUTE = "its driver found no legal route through the planner's cluster"


class Assignment(NamedTuple):
    stops: tuple[StopId, ...]  # in the planner's order
    planned: Route | None  # that order with legal breaks, if there are any
    driven: Route | None


def trials(benchmark: Benchmark, settings: Choices) -> list[Trial]:
    return [
        Trial(
            {"instance": benchmark.name, "rules": rules.name, "anticipation": anticipation},
            run,
            (benchmark.problem, rules, anticipation, settings.search()),
        )
        for rules in settings.rule_sets("eu")
        for anticipation in ("perfect", "approximate", *IMPLICIT_SPEEDS)
    ]


def run(solomon: Problem, rules: Rules, anticipation: str, search: Search) -> TrialResult:
    problem = week_problem(solomon, rules)
    imagined = anticipated(problem, anticipation)
    plan = solve(imagined, **search.budget)
    # A planner who schedules no breaks leaves it to the drivers' rules whether an order is legal.
    judged = problem if anticipation in IMPLICIT_SPEEDS else imagined
    orders = [
        (route.stops, _earliest_return(judged, route.stops, route if judged is imagined else None))
        for route in plan.routes
    ]
    orders += [((lone.stop,), _earliest_return(problem, (lone.stop,))) for lone in plan.unserved]
    rows, plans = [], {}
    for situation in SITUATIONS:
        clusters = [
            Assignment(stops, planned, drive(problem, stops, planned, situation, search)) for stops, planned in orders
        ]
        driven = _drivers_plan(problem, clusters)
        rows.append({"situation": situation} | _cluster_measures(clusters) | plan_measures(driven))
        plans[plan_name(solomon.name, anticipation, situation, rules.name)] = labelled(driven, rules)
    return TrialResult(rows, plans)


def anticipated(problem: Problem, anticipation: str) -> Problem:
    """The problem as the planner imagines it."""
    if anticipation in IMPLICIT_SPEEDS:
        slower = StaticTimes(problem.distances * HOUR / IMPLICIT_SPEEDS[anticipation])
        return replace(problem, travel=slower, rules=Rules())
    return replace(problem, rules=without_modifications(problem.rules)) if anticipation == "approximate" else problem


def without_modifications(rules: Rules) -> Rules:
    return replace(
        rules,
        split_break_first=0.0,
        extended_daily_driving=0.0,
        extensions_per_week=0,
        reduced_daily_rest=0.0,
        reductions_per_week=0,
        split_rest_first=0.0,
        split_rest_second=0.0,
    )


def drive(
    problem: Problem, stops: Sequence[StopId], planned: Route | None, situation: str, search: Search
) -> Route | None:
    """The route that the cluster's driver takes, if there is a legal one."""
    own = _drivers_problem(problem, stops, situation)
    kept = _earliest_return(problem, stops, planned)
    start = Plan((kept,)) if kept and search.method == "search" else None
    found = solve(own, start=start, **_with_share(search, problem, len(stops)).budget)
    routes = [route for route in (kept, None if found.unserved else found.routes[0]) if route]
    return min(routes, key=lambda route: _criterion(route, situation), default=None)


def _criterion(route: Route, situation: str) -> float:
    """Rounded, so that the same route driven backwards is not a better one."""
    return round(route.distance or 0.0, 6) if situation == "team" else round(route.timeline[-1].end, 2)


def _drivers_problem(problem: Problem, stops: Sequence[StopId], situation: str) -> Problem:
    """Duty that counts from the start of the week is the time of return."""
    fleet = (replace(problem.fleet[0], count=1),)
    own = replace(problem, stops=tuple(problem.stop_by_id[name] for name in stops), fleet=fleet)
    return replace(own, objective="distance") if situation == "team" else replace(own, objective="duty", depart="fixed")


def _earliest_return(problem: Problem, stops: Sequence[StopId], known: Route | None = None) -> Route | None:
    """The schedule of this order that is home first; `known` is one that is legal."""
    views = (_drivers_problem(problem, stops, situation) for situation in reversed(SITUATIONS))
    routes = [route for route in (*(time_route(view, 0, range(len(stops))) for view in views), known) if route]
    return min(routes, key=lambda route: route.timeline[-1].end, default=None)


def _with_share(search: Search, problem: Problem, stops: int) -> Search:
    """All drivers together get the planner's budget, each by the number of stops."""
    if search.method != "search":
        return search
    share = stops / len(problem.stops)
    iterations = default_iterations(problem) if search.iterations is None and not search.seconds else search.iterations
    return replace(
        search,
        seconds=search.seconds and search.seconds * share,
        iterations=iterations and math.ceil(iterations * share),
    )


def _drivers_plan(problem: Problem, clusters: Sequence[Assignment]) -> Plan:
    driven = [cluster.driven for cluster in clusters if cluster.driven]
    plan = Plan(
        routes=tuple(
            replace(route, vehicle=f"{route.vehicle_type}-{number}") for number, route in enumerate(driven, 1)
        ),
        cost=sum(route.distance or 0.0 for route in driven),
        unserved=tuple(Unserved(stop, NO_LEGAL_ROUTE) for one in clusters if not one.driven for stop in one.stops),
    )
    if faults := [*verify(problem, plan), *audit(plan, problem.rules)]:
        raise AssertionError(f"{problem.name}: the drivers' plan is faulty: {faults}")
    return plan


def _cluster_measures(clusters: Sequence[Assignment]) -> Row:
    """Planner and drivers are compared on the clusters whose planned order is legal, as in the thesis."""
    pairs = [(cluster.planned, cluster.driven) for cluster in clusters if cluster.planned and cluster.driven]
    planned, driven = (Plan(tuple(pair[side] for pair in pairs)) for side in (0, 1))
    return {
        "clusters": len(clusters),
        "planner_feasible": len(pairs),
        "drivers_feasible": sum(cluster.driven is not None for cluster in clusters),
        "reordered": sum(before.stops != after.stops for before, after in pairs),
        "planner_distance": planned.distance,
        "drivers_distance": driven.distance,
        "planner_return_h": sum(route.timeline[-1].end for route in planned.routes) / HOUR,
        "drivers_return_h": sum(route.timeline[-1].end for route in driven.routes) / HOUR,
    }


def tables(results: pd.DataFrame) -> list[ResultTable]:
    team, implicit = results["situation"] == "team", results["anticipation"].isin(list(IMPLICIT_SPEEDS))
    note = "The thesis's means are over whole sets, by DP with H = 10,000."
    legal_only = "Distances and returns are those of the clusters whose planned order is legal."
    return [
        ResultTable(
            "Table 7.1: a team, with perfect and approximate anticipation",
            _means(results[team & ~implicit], "clusters planner_distance drivers_distance", thesis.TABLE_7_1),
            note,
        ),
        ResultTable(
            "Table 7.2: a team, with implicit anticipation at a speed of 2 to 5",
            _means(
                results[team & implicit],
                "clusters planner_feasible planner_distance drivers_feasible drivers_distance",
                thesis.TABLE_7_2,
            ),
            f"{note} {legal_only}",
        ),
        ResultTable(
            "Table 7.3: drivers who want to be home early",
            _means(
                results[~team], "planner_distance planner_return_h drivers_distance drivers_return_h", thesis.TABLE_7_3
            ),
            f"{note} It did not run implicit anticipation here. {legal_only}",
        ),
    ]


def _means(results: pd.DataFrame, columns: str, published: Mapping[str, Mapping[str, Sequence[float]]]) -> pd.DataFrame:
    return pd.DataFrame(
        {"rules": rules, "anticipation": anticipation, "set": name, "instances": len(rows)}
        | beside(
            {column.replace("_", " "): rows[column].mean() for column in columns.split()},
            published.get(anticipation, {}).get(name) if rules == "eu" else None,
        )
        for (rules, anticipation), runs in results.groupby(["rules", "anticipation"], sort=False)
        for name, rows in by_set(runs)
    )
