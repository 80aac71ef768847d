import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest

from rushhour.data.errors import InputError
from rushhour.routing import Router
from rushhour.routing.paths import customised, fastest, fronts, searches
from tests.routing.paths.maps import (
    DAY,
    chessboard,
    make_roads,
    make_speeds,
    plain_dijkstra,
    plain_drive,
    random_roads,
    random_speeds,
)

HOUR = 3600


@pytest.fixture(scope="module")
def bypass():
    """From 100 to 101: 60 km of motorway at 120 km/h, but 12 from 07:00 to 09:00; or 45 km by way of 102, at 60."""
    roads = make_roads([(0, 1, 60_000), (0, 2, 15_000), (1, 0, 60_000), (2, 1, 30_000)])
    return Router(roads, make_speeds([0, 7 * HOUR, 9 * HOUR], [0, 1, 0], [[120, 60, 120, 60], [12, 60, 120, 60]]))


def random_case(seed):
    random = np.random.default_rng(seed)
    roads = random_roads(random, longest_m=random.choice([2e3, 3e4, 3e5]))
    speeds = random_speeds(random, roads, periods=random.choice([1, 2, 5, 30]), slowest=random.choice([0.5, 8]))
    stops = random.integers(0, len(roads.node_ids), random.integers(1, 7))
    departures = [*random.uniform(-DAY, 3 * DAY, 4), *random.choice(speeds.period_starts, 3) - [0, 0.001, 300], DAY - 1]
    return roads, speeds, stops, departures


def test_a_vehicle_changes_speed_mid_arc(bypass):
    # 06:45: 30 km in a quarter of an hour, 24 km in the peak's two hours, and the last 6 km in three minutes.
    # 08:30: 6 km in half an hour, and 54 km in 27 minutes.
    matrix = bypass.matrix([100, 101], departures=[6 * HOUR, 6.75 * HOUR, 8.5 * HOUR], paths="free-flow")
    assert matrix.seconds[0, 1] / 60 == pytest.approx([30, 138, 57])


def test_the_fastest_path_leaves_the_motorway_in_the_peak(bypass):
    matrix = bypass.matrix([100, 101], departures=[6 * HOUR, 6.75 * HOUR, 8.9 * HOUR])
    assert matrix.seconds[0, 1] / 60 == pytest.approx([30, 45, 6 + 29.4])
    path = bypass.route(100, 101, DAY + 6.75 * HOUR)
    assert (path.arcs.tolist(), path.length_m, path.seconds) == ([1, 3], 45_000, pytest.approx(45 * 60))


def test_the_default_grid_is_57_quarter_hours_from_six(bypass):
    matrix = bypass.matrix([101, 100])
    assert matrix.departures.tolist() == [6 * HOUR + 900 * step for step in range(57)]
    assert (matrix.seconds.shape, matrix.seconds.dtype, matrix.nodes.tolist()) == ((2, 2, 57), np.float32, [101, 100])


def test_a_pause_changes_the_traffic_that_the_rest_of_the_leg_meets(bypass):
    # 20 km by 06:10, a pause until 08:00, 12 km until 09:00, and 28 km in 14 minutes.
    assert bypass.drive([0], 6 * HOUR, [(600, 110 * 60)]) == pytest.approx(9 * HOUR + 14 * 60)
    assert bypass.drive([1, 3], 0, [(1000, 50), (0, 7), (900, 20)]) == pytest.approx(45 * 60 + 77)


def test_a_pause_after_the_arrival_is_not_taken(bypass):
    assert bypass.drive([0], 0, [(1801, 900)]) == pytest.approx(1800)
    assert bypass.drive([], 5.0, [(0, 900)]) == 5.0


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("by_fronts", [False, True], ids=["lanes", "fronts"])
def test_matrices_and_routes_equal_plain_dijkstra(seed, by_fronts, monkeypatch):
    monkeypatch.setattr(searches.Searches, "_suits_fronts", lambda *_: by_fronts)
    roads, speeds, stops, departures = random_case(seed)
    router, ids = Router(roads, speeds), roads.node_ids[stops]
    exact = np.array([[plain_dijkstra(roads, speeds, stop, time)[stops] for time in departures] for stop in stops])
    seconds = router.matrix(ids, departures=departures).seconds
    np.testing.assert_allclose(seconds, exact.transpose(0, 2, 1), atol=0.05, rtol=1e-7)
    for origin, k in product(range(len(stops)), range(len(departures))):
        path = router.route(ids[origin], ids[0], departures[k])
        assert path.seconds == pytest.approx(exact[origin, k, 0], abs=1e-3)
        assert [stops[origin], *roads.head[path.arcs]] == [*roads.tail[path.arcs], stops[0]]


@pytest.mark.parametrize("seed", range(20))
def test_free_flow_paths_are_the_best_on_empty_roads_and_are_driven_at_true_speeds(seed):
    roads, speeds, stops, departures = random_case(seed)
    router, ids = Router(roads, speeds), roads.node_ids[stops]
    empty = make_speeds([0], [0], [speeds.free_kmh])
    best = [plain_dijkstra(roads, empty, stop, 0)[stops] for stop in stops]
    np.testing.assert_allclose(router.free_flow(ids)[0], best, atol=1e-6, rtol=1e-7)
    seconds = router.matrix(ids, departures=departures, paths="free-flow").seconds
    for destination, (k, departure) in product(range(len(stops)), enumerate(departures)):
        arcs = router.route(ids[0], ids[destination], departure, paths="free-flow").arcs
        assert seconds[0, destination, k] == pytest.approx(plain_drive(roads, speeds, arcs, departure) - departure)


@pytest.mark.parametrize("seed", range(20))
def test_leaving_later_never_arrives_earlier_and_fastest_is_never_slower(seed):
    roads, speeds, stops, _ = random_case(seed)
    router, departures = Router(roads, speeds), np.arange(0, 1.2 * DAY, 700)
    best, usual = (
        router.matrix(roads.node_ids[stops], departures=departures, paths=paths).seconds
        for paths in ("fastest", "free-flow")
    )
    assert np.diff(best + departures).min() > -0.1
    assert np.diff(usual + departures).min() > -0.1
    assert (best <= usual + 0.1).all()


def test_under_ties_every_method_takes_the_same_free_flow_path():
    roads = chessboard()
    kmh = np.random.default_rng(1).uniform(5, 50, (1, len(roads.head)))
    router = Router(roads, make_speeds([0], [0], kmh, free_kmh=np.full(len(roads.head), 70.0)))
    ids = roads.node_ids[::3]
    routes = [[router.route(start, end, 0, paths="free-flow").seconds for end in ids] for start in ids]
    np.testing.assert_allclose(router.matrix(ids, departures=[0], paths="free-flow").seconds[..., 0], routes, rtol=1e-6)


def test_with_no_congestion_all_answers_are_one():
    roads = chessboard()
    router = Router(roads, make_speeds([0, 600], [0, 1], np.full((2, len(roads.head)), 70.0)))
    best, usual = (router.matrix(roads.node_ids, paths=paths).seconds for paths in ("fastest", "free-flow"))
    assert (best == usual).all()
    assert (best == router.free_flow(roads.node_ids)[0][..., np.newaxis]).all()
    assert (router.route(100, 148, 500).arcs == router.route(100, 148, 500, paths="free-flow").arcs).all()


def test_blocks_of_stops_and_forgotten_metrics_change_nothing(monkeypatch):
    random = np.random.default_rng(5)
    roads = chessboard()
    speeds = make_speeds([0, 400, 500, 900], [0, 1, 2, 1], random.uniform(10, 90, (3, len(roads.head))))
    departures = [0, 200, 450, DAY - 100]
    exact = [[plain_dijkstra(roads, speeds, stop, time) for time in departures] for stop in range(49)]
    monkeypatch.setattr(fastest, "TABLE_LANES", 16)
    monkeypatch.setattr(searches, "FRONTS_PERIODS", 1000)
    monkeypatch.setattr(customised, "KEPT_BYTES", 0)
    router = Router(roads, speeds)
    seconds = router.matrix(roads.node_ids, departures=departures).seconds
    np.testing.assert_allclose(seconds, np.transpose(exact, (0, 2, 1)), atol=0.01)
    part = router.matrix(roads.node_ids, departures=departures, origins=[140, 103]).seconds
    np.testing.assert_allclose(part, seconds[[40, 3]], atol=0.01)


def test_other_speeds_leave_the_first_router_as_it_was(bypass):
    other = bypass.with_speeds(make_speeds([0], [0], [[30, 90, 30, 90]]))
    assert other.route(100, 101, 0, paths="free-flow").length_m == 45_000
    assert bypass.route(100, 101, 0, paths="free-flow").length_m == 60_000


def test_threads_and_copies_give_the_same_answers():
    roads = chessboard(30)
    router = Router(roads, make_speeds([0, 900], [0, 1], np.random.default_rng(2).uniform(9, 90, (2, len(roads.head)))))

    def arrivals(router):
        return [router.route(node, 999, 0).arrival for node in roads.node_ids[::5]]

    with ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(arrivals, [router, router, router, pickle.loads(pickle.dumps(router))]))
    assert answers == [arrivals(router)] * 4


def test_no_stops_or_no_departures_give_an_empty_matrix(bypass):
    assert bypass.matrix([]).seconds.shape == (0, 0, 57)
    assert bypass.matrix([100], departures=[]).seconds.shape == (1, 1, 0)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda router: router.matrix([100], paths="shortest"), "'fastest' or 'free-flow'"),
        (lambda router: router.matrix([100], departures=[np.nan]), "finite"),
        (lambda router: router.route(100, 101, "08:30"), "30600 for 08:30"),
        (lambda router: router.matrix([100] * 5000), "over the limit"),
        (lambda router: router.drive([4], 0), "not all on this map"),
        (lambda router: router.with_speeds(make_speeds([0], [0], [[1, 1]])), "other roads"),
        (lambda router: router.with_speeds(make_speeds([0], [0], [[1, 1, -1, 1]])), "above 0"),
        (lambda router: Router(make_roads([(0, 1, 5), (1, 1, 5)]), make_speeds([0], [0], [[1, 1]])), "not every node"),
    ],
)
def test_a_wrong_question_is_refused_with_its_cause(bypass, ask, message):
    with pytest.raises(InputError, match=message):
        ask(bypass)


def test_fronts_too_many_for_one_chunk_equal_plain_dijkstra(monkeypatch):
    roads = chessboard(50)
    speeds = make_speeds([0, 3000], [0, 1], np.random.default_rng(3).uniform(30, 90, (2, len(roads.head))))
    stops, departures, chunk_counts = np.arange(0, 2500, 20), np.linspace(1000, 2000, 96), []

    def counting(*arguments):
        chunks = list(fronts.find_front(*arguments))
        chunk_counts.append(len(chunks))
        return chunks

    monkeypatch.setattr(fastest, "find_front", counting)
    seconds = Router(roads, speeds).matrix(roads.node_ids[stops], departures=departures).seconds
    assert max(chunk_counts) > 1
    for origin, k in product([0, 62, 124], [0, 50, 95]):
        exact = plain_dijkstra(roads, speeds, stops[origin], departures[k])[stops]
        np.testing.assert_allclose(seconds[origin, :, k], exact, atol=0.01)
