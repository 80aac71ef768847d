"""Roads that close, roads that are no short cut, copies of a place, and days that differ."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from rushhour.data.clock import DAY, HOUR, WEEK
from rushhour.routing import Router
from rushhour.routing.paths import NoRouteError, searches, tables
from tests.routing.paths.maps import (
    chessboard,
    closed,
    make_roads,
    make_speeds,
    plain_dijkstra,
    random_roads,
    random_speeds,
)

TRIANGLE = make_roads([(0, 1, 1000), (0, 2, 30_000), (1, 0, 1000), (2, 1, 30_000)])  # a minute, or an hour round
AT_SIXTY = make_speeds([0], [0], [[60, 60, 60, 60]])


def minutes(router, origin, destination, hours):
    """By both methods."""
    times = HOUR * np.array(hours)
    routes = [router.route(origin, destination, time).seconds for time in times]
    assert router.matrix([origin, destination], departures=times).seconds[0, 1] == pytest.approx(routes, abs=0.01)
    return [round(seconds / 60, 3) for seconds in routes]


def test_a_closed_road_is_avoided_or_waited_for_whichever_is_sooner():
    router = Router(TRIANGLE, closed(AT_SIXTY, [0], 7 * HOUR, 9 * HOUR))
    assert minutes(router, 100, 101, [6.9, 7, 8.5, 9, 24 + 7]) == [1, 60, 31, 1, 60]


@pytest.mark.parametrize(
    ("start", "end", "metres"), [(7, 9, 1000), (7, 12, 1000), (7, 13, 60_000), (19, 23, 1000), (21, 24, 1000)]
)
def test_a_free_flow_path_goes_round_a_road_whose_mean_wait_outweighs_the_detour(start, end, metres):
    """Five hours' closure is a mean wait of 5 * 2.5 / 14 h, or 54 min, and six of 77. The detour adds 59."""
    router = Router(TRIANGLE, closed(AT_SIXTY, [0], start * HOUR, end * HOUR))
    path = router.route(100, 101, 6 * HOUR, paths="free-flow")
    assert path.length_m == metres
    assert router.matrix([100, 101], departures=[6 * HOUR], paths="free-flow").seconds[0, 1] == pytest.approx(
        path.seconds
    )
    assert router.free_flow([100, 101])[0][0, 1] == 60


def test_a_wait_may_last_days():
    router = Router(TRIANGLE, closed(AT_SIXTY, [2], DAY, 4 * DAY, WEEK))
    assert minutes(router, 101, 100, [12, 24, 4 * 24, 7 * 24 + 48]) == [1, 3 * 24 * 60 + 1, 1, 2 * 24 * 60 + 1]


def test_a_road_that_never_opens_is_on_no_path_and_may_cut_a_node_off():
    router = Router(TRIANGLE, closed(AT_SIXTY, [0, 2], 0, DAY))
    for paths in ("fastest", "free-flow"):
        assert router.matrix([100, 101], departures=[0], paths=paths).seconds[..., 0].tolist() == [
            [0, 3600],
            [np.inf, 0],
        ]
        with pytest.raises(NoRouteError, match="from node 101 to 100"):
            router.route(101, 100, 0, paths=paths)
    assert router.free_flow([100, 101])[1].tolist() == [[0, 60_000], [np.inf, 0]]
    with pytest.raises(NoRouteError, match="never opens"):
        router.drive([0], 0)


def test_another_day_one_moves_the_week():
    saturdays = closed(replace(AT_SIXTY, weekday=0), [0], 5 * DAY, 6 * DAY, WEEK)
    router = Router(TRIANGLE, saturdays)
    assert minutes(router, 100, 101, [12, 5 * 24 + 12]) == [1, 60]
    assert minutes(router.with_speeds(saturdays.from_weekday(5)), 100, 101, [12, 24 + 12, 7 * 24 + 12]) == [60, 1, 60]


def test_a_local_road_serves_its_own_nodes_and_is_no_short_cut():
    both_ways = [(0, 1, 10_000), (0, 2, 1000), (1, 2, 2000)]
    roads = make_roads([*both_ways, *((head, tail, metres) for tail, head, metres in both_ways)])
    roads = replace(roads, local=(roads.length_m < 10_000).astype(np.int8))
    router = Router(roads, make_speeds([0], [0], np.full((1, 6), 60)))
    assert router.free_flow([100, 101, 102])[1].tolist() == [[0, 10_000, 1000], [10_000, 0, 2000], [1000, 2000, 0]]
    assert minutes(router, 100, 101, [8]) == [10]


def restricted_case(seed):
    random = np.random.default_rng(seed)
    roads = random_roads(random, longest_m=random.choice([2e3, 3e4]))
    depth = random.choice(3, len(roads.node_ids), p=[0.7, 0.2, 0.1])
    place = np.where(random.random(len(depth)) < 0.15, roads.node_ids[0], roads.node_ids)
    roads = replace(roads, local=np.maximum(depth[roads.tail], depth[roads.head]).astype(np.int8), place=place)
    speeds = random_speeds(random, roads, periods=random.choice([1, 3, 20]))
    for _ in range(random.integers(4)):
        cycle = random.choice([DAY, WEEK])
        start, end = np.sort(random.integers(0, 1.5 * DAY, 2) % cycle) if random.random() < 0.8 else (0, cycle)
        speeds = closed(speeds, np.unique(random.integers(0, len(roads.tail), 6)), start, end, cycle)
    return roads, speeds, [0, *random.integers(0, len(depth), 3)], np.sort(random.uniform(0, 2 * DAY, 5))


@pytest.mark.parametrize("seed", range(40))
def test_matrices_and_routes_equal_plain_dijkstra_under_all_restrictions(seed, monkeypatch):
    monkeypatch.setattr(tables, "ORIGINS_PER_ROUND", 1 + seed % 2 * 100)
    roads, speeds, stops, departures = restricted_case(seed)
    router, ids = Router(roads, speeds), roads.node_ids[stops]
    exact = np.array([[plain_dijkstra(roads, speeds, stop, time)[stops] for time in departures] for stop in stops])
    for by_fronts in {False, bool(np.isfinite(exact).all())}:
        monkeypatch.setattr(searches.Searches, "_suits_fronts", lambda *_, answer=by_fronts: answer)
        seconds = router.matrix(ids, departures=departures).seconds
        np.testing.assert_allclose(seconds, exact.transpose(0, 2, 1), atol=0.05, rtol=1e-7)
    for origin, k, destination in product(*map(range, exact.shape)):
        if exact[origin, k, destination] < np.inf:
            path = router.route(ids[origin], ids[destination], departures[k])
            assert path.seconds == pytest.approx(exact[origin, k, destination], abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_corridors_and_bypassed_forks_lose_no_fastest_path(seed, monkeypatch):
    """Speeds that rise and fall together, as real ones do, leave the bounds the most to prune."""
    monkeypatch.setattr(searches.Searches, "_suits_fronts", lambda *_: False)
    monkeypatch.setattr(tables, "ORIGINS_PER_ROUND", 2)
    random, roads = np.random.default_rng(seed), chessboard(14)
    hours, arcs = np.arange(0, 7200, 600), len(roads.head)
    kmh = random.uniform(20, 90, arcs) * random.uniform(0.3, 1, (9, 1)) * random.uniform(0.85, 1, (9, arcs))
    speeds = closed(make_speeds(hours, random.integers(0, 9, len(hours)), kmh), np.arange(0, arcs, 37), 1000, 2500)
    stops, departures = random.choice(196, 16, replace=False), np.arange(0, 4000, 100)
    seconds = Router(roads, speeds).matrix(roads.node_ids[stops], departures=departures).seconds
    for origin, k in random.integers(0, (16, 40), (12, 2)):
        exact = plain_dijkstra(roads, speeds, stops[origin], departures[k])[stops]
        np.testing.assert_allclose(seconds[origin, :, k], exact, atol=0.01)
