"""Several searches for one plan. `solve` verifies and audits whatever it returns."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from rushhour.routing.problem import rank_of
from rushhour.routing.tours.flatten import shared_model
from rushhour.routing.tours.groups import neighbour_groups, shared_out
from rushhour.routing.tours.search import team
from rushhour.routing.tours.search.budget import Budget
from rushhour.routing.tours.solver import solve
from tests.routing.tours.dispatch_problems import dispatch_problem
from tests.routing.tours.random_problems import brute_force, random_problem, score


@pytest.fixture
def small_groups(monkeypatch):
    monkeypatch.setattr(team, "GROUP_STOPS", 5)
    monkeypatch.setattr(team, "GROUP_ROUTES", 1)


@pytest.mark.parametrize("seed", range(8))
def test_searches_of_the_whole_problem_find_the_best_plan(seed, monkeypatch):
    monkeypatch.setattr(team, "GROUP_STOPS", 1)
    monkeypatch.setattr(team, "GROUP_ROUTES", 99)
    problem = random_problem(seed, ["windows", "collect"])
    assert score(problem, solve(problem, iterations=3000, workers=2)) == pytest.approx(brute_force(problem)[1:])


@pytest.mark.parametrize("seed", range(16))
def test_groups_of_routes_improve_a_plan_and_repeat(seed, small_groups):
    problem = (dispatch_problem if seed % 2 else random_problem)(seed, count=30)
    first, plan = solve(problem, iterations=0), solve(problem, iterations=600, workers=3)
    assert plan == solve(problem, iterations=600, workers=3)
    assert first.unserved or rank_of(problem, plan) < rank_of(problem, first)  # a stop may be in reach by detours alone


def test_groups_never_use_more_vehicles_than_there_are(small_groups, monkeypatch):
    problem = random_problem(3, ["windows"], count=40, objective="duty")
    cheap = replace(problem.fleet[0], id="cheap", count=3, fixed_cost=0)
    problem = replace(problem, fleet=(replace(cheap, id="dear", count=None, fixed_cost=5000), cheap))
    rounds, in_groups = [], team.Team._in_groups

    def counting(search, *arguments):
        made = in_groups(search, *arguments)
        rounds.append(sum(tour.vehicle == 1 for tour in search._current))
        return made

    monkeypatch.setattr(team.Team, "_in_groups", counting)
    with ThreadPoolExecutor(3) as pool:
        search = team.Team(problem, shared_model(problem), 1, pool, 3)
        search.build([])
        search.improve(Budget(2000))
    assert len(rounds) > 50
    assert max(rounds) == 3


def test_neighbours_stay_together_in_groups_of_equal_size():
    positions, sizes = np.array([5.0, 0, 4, 1, 3, 2]), np.array([1, 3, 1, 1, 1, 2])
    groups = neighbour_groups(sizes, 3, lambda items: positions[items])
    assert [sorted(positions[group]) for group in groups] == [[0], [1, 2], [3, 4, 5]]


def test_vehicles_that_are_listed_one_by_one_are_shared_like_one_type():
    claims = np.repeat([[1.0], [3.0], [0.0]], 8, axis=1)
    assert shared_out(np.ones(8, int), claims).sum(axis=1).tolist() == [2, 6, 0]
    assert shared_out(np.array([8]), claims[:, :1]).tolist() == [[2], [6], [0]]
