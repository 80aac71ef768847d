"""Barriers, access, service roads and ferries, on small maps whose distances can be added up by eye."""

import numpy as np
import pytest

from rushhour.network.tally import Tally
from tests.network.maps import (
    BYPASS_NODES,
    BYPASS_WAYS,
    DIRECT_M,
    ROUND_M,
    arc_values,
    bypass,
    driven_m,
    osm_roads,
    snap_at,
)


@pytest.mark.parametrize(
    ("tags", "passing"),
    [
        ({"barrier": "bollard"}, ""),
        ({"barrier": "block"}, ""),
        ({"barrier": "heap_of_sand"}, ""),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, "car truck"),
        ({"barrier": "bollard", "bicycle": "yes"}, ""),
        ({"barrier": "gate"}, "car truck"),
        ({"barrier": "gate", "locked": "yes"}, ""),
        ({"barrier": "gate", "access": "private"}, ""),
        ({"barrier": "lift_gate", "access": "destination"}, ""),
        ({"barrier": "lift_gate", "hgv": "no"}, "car"),
        ({"barrier": "toll_booth"}, "car truck"),
        ({"barrier": "cattle_grid"}, "car truck"),
        ({"barrier": "kerb"}, ""),
        ({"barrier": "kerb", "kerb": "flush"}, "car truck"),
        ({"barrier": "height_restrictor", "maxheight": "2.2"}, "car"),
        ({"motor_vehicle": "no"}, ""),
    ],
)
def test_through_traffic_goes_round_a_barrier_that_it_may_not_pass(tmp_path, tags, passing):
    for vehicle in ("car", "truck"):
        roads, metres = bypass(tmp_path, (), tags, vehicle=vehicle), DIRECT_M if vehicle in passing else ROUND_M
        assert [driven_m(roads, 7, 8), driven_m(roads, 8, 7)] == pytest.approx([metres, metres], abs=0.1)


@pytest.mark.parametrize("east", [150, 199.5, 200])
def test_a_stop_by_a_bollard_is_served_from_its_side_and_is_no_way_through(tmp_path, east):
    roads, (stop,), _ = snap_at(bypass(tmp_path, (), {"barrier": "bollard"}), (east, 3))
    assert driven_m(roads, 7, stop) + driven_m(roads, stop, 8) == pytest.approx(ROUND_M + 2 * east, abs=1.1)


SIDE_ROADS = [
    *({"access": value} for value in ("destination", "delivery", "customers", "agricultural;destination", "who knows")),
    {"highway": "service"},
    {"highway": "service", "service": "parking_aisle"},
    {"highway": "pedestrian", "vehicle": "delivery"},
    {"maxweight": "1.5", "maxweight:conditional": "none @ destination"},
]


@pytest.mark.parametrize("tags", SIDE_ROADS)
def test_a_side_road_serves_its_stop_and_is_no_short_cut(tmp_path, tags):
    roads, (stop,), metres = snap_at(bypass(tmp_path, tags), (150, 3))
    trips = [(7, 8), (7, stop), (stop, 8), (8, stop)]
    assert [*metres, *(driven_m(roads, *trip) for trip in trips)] == pytest.approx([3, ROUND_M, 250, 350, 350], abs=0.1)


def test_access_may_differ_by_direction(tmp_path):
    roads = bypass(tmp_path, {"motor_vehicle:forward": "destination"})
    assert [driven_m(roads, 7, 8), driven_m(roads, 8, 7)] == pytest.approx([ROUND_M, DIRECT_M], abs=0.1)


def test_a_junction_on_the_rim_of_an_access_only_area_lies_in_it_but_not_in_a_car_park(tmp_path):
    assert driven_m(bypass(tmp_path, {"access": "destination"}), 7, 4) == pytest.approx(500, abs=0.1)
    assert driven_m(bypass(tmp_path, {"highway": "service"}), 7, 4) == pytest.approx(1100, abs=0.1)


def test_a_street_behind_an_access_only_road_is_reached_and_is_no_short_cut(tmp_path):
    nodes, only = BYPASS_NODES | {3: (300, 0)}, {"access": "destination"}
    roads = osm_roads(tmp_path, nodes, BYPASS_WAYS | {1: ([1, 2], only), 5: ([2, 3], {}), 6: ([3, 4], only)})
    roads, (stop,), _ = snap_at(roads, (250, 3))
    assert [driven_m(roads, 7, end) for end in (stop, 8)] == pytest.approx([350, ROUND_M], abs=0.1)


@pytest.mark.parametrize("oneway", ["yes", "no"])
def test_a_stop_just_outside_an_access_only_area_gives_no_right_to_cross_it(tmp_path, oneway):
    roads, (stop,), _ = snap_at(bypass(tmp_path, {"access": "destination", "oneway": oneway}), (450, 3))
    assert driven_m(roads, 7, stop) == pytest.approx(1150, abs=0.1)


def test_leaving_a_driveway_gives_no_right_to_cross_an_access_only_area(tmp_path):
    nodes, service = BYPASS_NODES | {9: (100, 0)}, {"highway": "service"}
    ways = BYPASS_WAYS | {1: ([1, 9], service), 5: ([9, 2], service), 6: ([2, 4], {"access": "destination"})}
    assert driven_m(osm_roads(tmp_path, nodes, ways), 9, 8) == pytest.approx(1200, abs=0.1)


def test_a_street_that_is_left_by_an_access_only_road_is_still_entered_by_the_public_one(tmp_path):
    ways = BYPASS_WAYS | {1: ([1, 2], {"access": "destination"}), 5: ([4, 9, 2], {"oneway": "yes"})}
    roads, (stop,), _ = snap_at(osm_roads(tmp_path, BYPASS_NODES | {9: (300, 0)}, ways), (250, 3))
    assert [driven_m(roads, 7, stop), driven_m(roads, stop, 7)] == pytest.approx([1250, 350], abs=0.1)


def test_a_one_way_street_between_two_access_only_areas_does_not_make_them_one(tmp_path):
    nodes, only = BYPASS_NODES | {9: (100, 0), 3: (300, 0), 10: (200, 300)}, {"access": "destination"}
    ways = BYPASS_WAYS | {1: ([1, 9], only), 2: ([1, 5, 10, 6, 4], {}), 5: ([9, 2, 10], {"oneway": "yes"})}
    roads, (stop,), _ = snap_at(osm_roads(tmp_path, nodes, ways | {6: ([2, 3, 4], only)}), (350, 3))
    assert driven_m(roads, 7, stop) == pytest.approx(1150, abs=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_every_place_reaches_every_other_whatever_the_tags(tmp_path, seed):
    random = np.random.default_rng(seed)
    on_nodes = [{}] * 8 + [{"barrier": "bollard"}, {"barrier": "gate", "access": "delivery"}]
    on_ways = [{}, {"highway": "primary"}, {"oneway": "yes"}, {"oneway": "-1", "highway": "service"}, *SIDE_ROADS[::3]]
    nodes = {10 * x + y: (100 * x, 100 * y, random.choice(on_nodes)) for x in range(1, 6) for y in range(5)}
    pairs = [(node, node + step) for node in nodes for step in (1, 10) if node + step in nodes]
    ways = {way: (pair, random.choice(on_ways)) for way, pair in enumerate(pairs, 1)}
    roads, stops, _ = snap_at(osm_roads(tmp_path, nodes, ways), *random.uniform(100, 400, (6, 2)), kerbside=True)
    for place in np.unique(roads.place):
        assert driven_m(roads, place, stops[0]) + driven_m(roads, stops[1], place) < np.inf


ISLANDS = {1: (0, 0), 2: (100, 0), 3: (150, 0), 4: (2150, 0), 5: (5150, 0), 6: (5200, 0), 7: (5300, 0), 8: (5300, 50)}


def islands(folder, **tags):
    ferry, lane = {"highway": None, "route": "ferry"} | tags, {"highway": "service"}
    ways = {1: ([1, 2], {}), 2: ([2, 3], lane), 3: ([3, 4, 5], ferry), 4: ([5, 6], lane), 5: ([6, 7], {})}
    return osm_roads(folder, ISLANDS, ways | {6: ([7, 8], {})})


@pytest.mark.parametrize(
    ("tags", "minutes"),
    [
        ({"motorcar": "yes", "duration": "00:25"}, 25),
        ({"motor_vehicle": "yes"}, 20),  # 5 km at 15 km/h
        ({}, 20),
        ({"route": "shuttle_train"}, 6),
    ],
)
def test_a_crossing_takes_its_duration_and_ten_minutes_to_board(tmp_path, tags, minutes):
    roads = islands(tmp_path, **tags)
    taken = arc_values(roads, 0.06 * roads.length_m / roads.free_kmh)
    assert [taken[3, 5], taken[5, 3]] == pytest.approx([minutes + 10] * 2, abs=0.01)
    assert (roads.ferry.sum(), roads.local.any(), roads.stoppable[roads.ferry].any()) == (2, False, False)


@pytest.mark.parametrize(
    "tags",
    [
        {"ferry": "tourist"},
        {"foot": "yes"},
        {"access": "no"},
        {"motorcar": "no"},
        {"motorcar": "yes", "maxweight": "1"},
    ],
)
def test_a_ferry_that_takes_no_such_vehicle_is_not_used(tmp_path, tags):
    assert not islands(tmp_path, **tags).ferry.any()


def test_what_was_closed_penalised_and_not_read_is_counted(tmp_path):
    ways = BYPASS_WAYS | {
        3: ([7, 1], {"access": "destination"}),
        4: ([4, 8], {"maxheight": "1.5"}),
        5: ([5, 2], {"highway": "service", "maxspeed:conditional": "5 @ (full moon)"}),
    }
    roads = osm_roads(tmp_path, BYPASS_NODES | {6: (400, 300, {"barrier": "block"})}, ways)
    assert Tally(roads.tally).describe() == [
        "Closed to this vehicle: 1 way by weight or size, 1 barrier.",
        "Penalised, so never a short cut: 1 way for access only, 1 way for service.",
        "Could not read: 1 tag, the commonest being maxspeed:conditional=5 @ (full moon) (1).",
    ]
