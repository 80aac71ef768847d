import itertools

import numpy as np
import pytest

from rushhour.network.readers.restrictions import forbid_walks
from rushhour.network.readers.week import Week
from tests.network.maps import CROSS_NODES, CROSS_WAYS, driven_m, osm_roads, turn


def test_a_forbidden_turn_costs_a_detour_and_other_turns_nothing(tmp_path):
    roads = osm_roads(tmp_path, CROSS_NODES, CROSS_WAYS, [turn("no_left_turn", 11, 5, 13)])
    trips = [(1, 3), (3, 1), (1, 2), (4, 3)]  # the first turns right, and round at the end of that road
    assert [driven_m(roads, *trip) for trip in trips] == pytest.approx([400, 200, 400, 200], abs=0.1)


@pytest.mark.parametrize(("rule", "metres"), [("no_left_turn", [400, 200]), ("only_left_turn", [200, 400])])
def test_the_signs_side_decides_where_a_way_runs_on_through_the_junction(tmp_path, rule, metres):
    roads = osm_roads(tmp_path, CROSS_NODES, {11: ([1, 5], {}), 13: ([3, 5, 4], {})}, [turn(rule, 11, 5, 13)])
    assert [driven_m(roads, 1, end) for end in (3, 4)] == pytest.approx(metres, abs=0.1)


def test_turning_twice_on_the_via_way_does_not_shake_off_a_restriction(tmp_path):
    nodes = {1: (0, 0), 2: (100, 0), 3: (150, 0), 4: (200, 0), 5: (300, 0), 6: (0, 4000), 7: (300, 4000), 8: (-50, 0)}
    one_way = {"oneway": "yes"}
    ways = {1: ([1, 2], one_way), 2: ([2, 3], {}), 3: ([3, 4], {}), 4: ([4, 5], one_way), 5: ([1, 6, 7, 5], {})}
    ways |= {6: ([8, 1], {}), 7: ([6, 2], one_way), 8: ([2, 9], one_way), 9: ([9, 6], one_way), 10: ([7, 4], one_way)}
    roads = osm_roads(tmp_path, nodes | {9: (100, 4000)}, ways, [turn("no_straight_on", 1, [2, 3], 4)])
    assert driven_m(roads, 8, 5) == pytest.approx(50 + 4000 + np.hypot(100, 4000) + 200, abs=0.1)


def test_only_the_restricted_junction_is_split_and_it_counts_once(tmp_path):
    roads = osm_roads(tmp_path, CROSS_NODES, CROSS_WAYS, [turn("no_left_turn", 11, 5, 13)])
    assert roads.node_ids[roads.split].tolist() == [5, 6]
    assert (len(roads.node_ids), len(roads.junction_lon), roads.left_out) == (6, 5, 0)


def test_an_only_restriction_forbids_every_other_exit(tmp_path):
    roads = osm_roads(tmp_path, CROSS_NODES, CROSS_WAYS, [turn("only_straight_on", 11, 5, 12)])
    assert [driven_m(roads, 1, end) for end in (2, 3, 4)] == pytest.approx([400, 800, 800], abs=0.1)


def test_a_restriction_through_a_way_binds_only_those_who_came_that_way(tmp_path):
    nodes, ways = CROSS_NODES | {6: (300, 100), 7: (350, 0)}, CROSS_WAYS | {15: ([2, 6], {}), 16: ([2, 7], {})}
    roads = osm_roads(tmp_path, nodes, ways, [turn("no_left_turn", 11, [12], 15)])
    assert [driven_m(roads, start, 6) for start in (1, 3)] == pytest.approx([600, 500], abs=0.1)


@pytest.mark.parametrize(
    "relation",
    [
        turn("only_left_turn", 11, 5, 99),
        turn("no_left_turn", 99, 5, 13),
        turn("no_left_turn", 11, 5, 13, **{"except": "motorcar"}),
        ([], {"restriction": "no_left_turn"}),
    ],
)
def test_a_clipped_or_excepted_restriction_has_no_effect(tmp_path, relation):
    assert not osm_roads(tmp_path, CROSS_NODES, CROSS_WAYS, [relation]).split.any()


def test_an_only_restriction_through_a_way_binds_those_who_enter_that_way(tmp_path):
    nodes, ways = CROSS_NODES | {6: (300, 100), 7: (350, 0)}, CROSS_WAYS | {15: ([2, 6], {}), 16: ([2, 7], {})}
    roads = osm_roads(tmp_path, nodes, ways, [turn("only_straight_on", 11, [12], 16)])
    assert [driven_m(roads, 1, end) for end in (7, 6, 3)] == pytest.approx([450, 600, 200], abs=0.1)


def test_a_restriction_may_have_several_from_or_to_ways(tmp_path):
    members = [("way", 11, "from"), ("way", 14, "from"), ("node", 5, "via"), ("way", 13, "to")]
    roads = osm_roads(tmp_path, CROSS_NODES, CROSS_WAYS, [(members, {"restriction": "no_entry"})])
    assert [driven_m(roads, start, 3) for start in (1, 4, 2)] == pytest.approx([800, 800, 400], abs=0.1)
    members = [("way", 11, "from"), ("node", 5, "via"), ("way", 13, "to"), ("way", 14, "to")]
    roads = osm_roads(tmp_path, CROSS_NODES, CROSS_WAYS, [(members, {"restriction": "no_exit"})])
    assert [driven_m(roads, 1, end) for end in (3, 4, 2)] == pytest.approx([800, 800, 400], abs=0.1)


def test_a_restriction_through_a_chain_of_ways_survives_a_driveway_on_it(tmp_path):
    nodes = CROSS_NODES | {6: (300, 100), 7: (300, 150), 8: (400, 100), 9: (150, 0), 10: (150, -20)}
    ways = CROSS_WAYS | {12: ([5, 9, 2], {}), 15: ([2, 6], {}), 16: ([6, 7], {}), 17: ([6, 8], {})}
    ways[18] = [9, 10], {"highway": "service"}
    roads = osm_roads(tmp_path, nodes, ways, [turn("no_right_turn", 11, [12, 15], 17)])
    assert [driven_m(roads, start, 8) for start in (1, 3, 10)] == pytest.approx([700, 600, 370], abs=0.1)


def walks(roads, starts, length):
    found = [(arc,) for arc in np.flatnonzero(np.isin(roads.tail, starts)).tolist()]
    for _ in range(length - 1):
        found = [(*walk, arc) for walk in found for arc in np.flatnonzero(roads.tail == roads.head[walk[-1]]).tolist()]
    return found


@pytest.mark.parametrize("seed", range(10))
def test_splitting_leaves_exactly_the_walks_without_a_forbidden_part(tmp_path, seed):
    nodes = {1: (0, 0), 2: (100, 0), 3: (0, 100), 4: (100, 100)}
    roads = osm_roads(tmp_path, nodes, {k: (pair, {}) for k, pair in enumerate(itertools.combinations(nodes, 2), 1)})
    short = [walk for length in (2, 3, 4) for walk in walks(roads, range(4), length)]
    forbidden = {short[k] for k in np.random.default_rng(seed).integers(0, [36] * 4 + [144] * 12 + [468] * 20)}
    legal = [
        walk
        for walk in walks(roads, range(4), 5)
        if not any(walk[start:end] in forbidden for start, end in itertools.combinations(range(6), 2))
    ]
    split = forbid_walks(roads, [(walk, ()) for walk in forbidden], Week())
    assert sorted(split.shape_from[walks(split, range(4), 5)].tolist()) == sorted(roads.shape_from[legal].tolist())
