"""The search's incremental values against fresh ones, and its quick insertion against trying every place."""

import math
from dataclasses import replace

import numpy as np
import pytest

from rushhour.routing.tours.cargo import can_carry
from rushhour.routing.tours.flatten import request_of, shared_model, tour_of
from rushhour.routing.tours.search.budget import Budget
from rushhour.routing.tours.search.driver import RuinAndRecreate
from rushhour.routing.tours.search.rng import seeded_rng, uniform
from rushhour.routing.tours.timing import route_of, time_route
from tests.routing.tours.random_problems import random_problem


@pytest.mark.parametrize("seed", range(20))
def test_the_cost_that_the_search_keeps_is_the_true_one(seed):
    problem = random_problem(seed, count=25)
    search = RuinAndRecreate(problem, shared_model(problem), seed)
    search.build([])
    search.improve(Budget(500))
    routes = [(problem.fleet[tour.vehicle], route_of(problem, tour)) for tour in search.tours()]
    true_cost = sum(kind.fixed_cost + (route.duty if problem.least_duty else route.distance) for kind, route in routes)
    assert all(can_carry(search.model, tour) for tour in search.tours())
    assert search.solutions.best.totals[0]["cost"] == pytest.approx(true_cost)


@pytest.mark.parametrize("features", [["windows"], ["windows", "collect"], ["shipments", "collect", "windows"]])
def test_an_insertion_takes_the_shortest_place_that_works(features):
    inserted = 0
    for seed in range(25):
        problem = random_problem(seed, features, objective="vehicles-distance")
        problem = replace(problem, fleet=(replace(problem.fleet[0], count=1, capacity=(16, math.inf)),))
        new = request_of(problem, 0)
        old = sorted(set(range(5)) - set(new), key=lambda index: problem.stops[index].window[1])
        if time_route(problem, 0, old):
            places = [(a, b) for a in range(len(old) + 1) for b in range(a, len(old) + 1)]
            routes = [time_route(problem, 0, [*old[:a], new[0], *old[a:b], *new[1:], *old[b:]]) for a, b in places]
            search = RuinAndRecreate(problem, shared_model(problem), seed)
            search.build([tour_of(search.model, 0, old)])
            found = math.inf if search.absent() else search.solutions.best.totals[0]["cost"]
            assert found == pytest.approx(min((route.distance for route in routes if route), default=math.inf))
            inserted += found < math.inf
    assert inserted >= 3


def test_random_numbers_are_uniform():
    rng = seeded_rng(1)
    with np.errstate(over="ignore"):
        counts, _ = np.histogram([uniform(rng) for _ in range(10_000)], bins=10, range=(0, 1))
    assert counts.sum() == 10_000
    assert counts == pytest.approx(1000, rel=0.12)
