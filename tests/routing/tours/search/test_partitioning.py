"""Putting a plan together from the routes of several."""

import math
from collections import Counter

import pytest

from rushhour.routing.problem import rank_of
from rushhour.routing.tours.flatten import shared_model
from rushhour.routing.tours.search import driver, partitioning
from rushhour.routing.tours.search.solution import EMPTY
from rushhour.routing.tours.solver import solve
from tests.routing.tours.dispatch_problems import dispatch_problem
from tests.routing.tours.random_problems import random_problem


def cheapest_cover(routes, left, spare, most):
    """Every way to serve the stops that are `left`, each once."""
    if not left:
        return 0.0
    fitting = [one for one in routes if min(left) in one[1] and one[1] <= left and spare[one[0]] and most]
    costs = (
        cost + cheapest_cover(routes, left - own, spare - Counter([kind]), most - 1) for kind, own, cost in fitting
    )
    return min(costs, default=math.inf)


def test_the_choice_is_the_cheapest_cover_by_the_pools_routes(monkeypatch):
    monkeypatch.setattr(partitioning, "NEAR_BEST", math.inf)
    gains = 0
    for seed in range(12):
        problem = random_problem(seed, ["windows"], count=12, objective=("duty", "vehicles-distance")[seed % 2])
        model, pool, routes = shared_model(problem), partitioning.RoutePool(), []
        for start in range(25):
            (search := driver.RuinAndRecreate(problem, model, start)).build([])
            pool.add(best := search.solutions.best, best)
            for tour, cost in zip(search.tours(), best.routes["cost"][best.routes["length"] > EMPTY], strict=True):
                routes.append((tour.vehicle, frozenset(tour.nodes[tour.nodes < model.stop_count].tolist()), cost))
        stops, totals = frozenset().union(*(one[1] for one in routes[-len(search.tours()) :])), best.totals[0]
        fleet = Counter(dict(enumerate(model.timetable.vehicles["count"].tolist())))
        least = cheapest_cover(set(routes), stops, fleet, totals["vehicles"] if model.fewest_vehicles else 99)
        if tours := pool.best_choice(model, best, 60):
            search.build(tours, search.absent())
            gains += 1
        assert best.totals[0]["cost"] == pytest.approx(least)
    assert gains >= 6


@pytest.mark.parametrize("seed", range(8))
def test_a_search_by_the_clock_gives_a_sound_plan_through_its_pool(seed, monkeypatch):
    monkeypatch.setattr(driver, "POOL_SHARE", 0.5)
    monkeypatch.setattr(driver.RuinAndRecreate, "_suits_a_pool", lambda search, _: bool(search.tours()))
    problem = (dispatch_problem if seed % 2 else random_problem)(seed, count=25)
    first, plan = solve(problem, iterations=0), solve(problem, seconds=0.4, workers=1 + seed // 4)
    assert first.unserved or rank_of(problem, plan) <= rank_of(problem, first)
