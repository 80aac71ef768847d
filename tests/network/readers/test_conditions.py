"""Signs for set hours. Hours count from midnight of day 1."""

import numpy as np
import pytest

from rushhour.network.readers.signs import Signs
from rushhour.network.readers.tags import road_of
from rushhour.network.readers.week import Week
from rushhour.network.side_roads import ACCESS_ONLY, THROUGH
from rushhour.network.vehicles import VEHICLES
from rushhour.routing import Router
from rushhour.speedmodel import peak_speeds
from rushhour.speedmodel.patterns import Pattern
from tests.network.maps import CROSS_NODES, CROSS_WAYS, DIRECT_M, ROUND_M, bypass, osm_roads, snap_at, turn

BERLIN = 52.5, 13.4


def first_days(tags, day="tue", direction=0):
    """Each passage's tier and speed, with its limits in the first two days; and the tags that were not read."""
    week = Week(day, BERLIN)
    signs = Signs({"highway": "residential"} | tags, VEHICLES["car"], week)
    passages, spans = road_of(signs)[0].passages[direction], week.spans() / (1, 3600, 3600, 1)
    limits = [
        spans[(spans[:, 0] == one.timetable) & (spans[:, 1] < 48), 1:].clip(max=(48, 48, 999)) for one in passages
    ]
    return [(one.tier, one.kmh, rows.tolist()) for one, rows in zip(passages, limits, strict=True)], signs.unread


@pytest.mark.parametrize(
    ("condition", "day", "closed"),
    [
        ("no @ (Mo-Fr 07:00-09:30)", "tue", [(7, 9.5), (31, 33.5)]),
        ("no @ (Mo-Fr 07:00-09:30)", "sun", [(31, 33.5)]),
        ("no @ (Mo-Fr 07:00-09:30)", "2027-03-19", [(7, 9.5)]),  # a Friday
        ("no @ 22:00-6:00", "tue", [(0, 6), (22, 30), (46, 48)]),
        ("no @ (Sa14:00-24:00;Su)", "sat", [(14, 48)]),
        ("no @ (Tu 08:00-12:00); yes @ (Tu 10:00-11:00)", "tue", [(8, 10), (11, 12)]),
        ("no @ Tu 08:00-09:00; no @ We 08:00-09:00", "tue", [(8, 9), (32, 33)]),
        ("no @ (Tu 08:00-09:00 AND weight>1)", "tue", [(8, 9)]),
        ("no @ (Tu 08:00-09:00 AND weight>7.5)", "tue", []),
        ("no @ (Nov-Mar Tu 08:00-09:00)", "2027-07-06", []),
        ("no @ (Nov-Mar Tu 08:00-09:00)", "tue", [(8, 9)]),  # with no date, it may be winter
        ("no @ (2016 Apr 25 - 2016 Sep 26)", "tue", []),
        ("no @ (PH 08:00-09:00)", "2027-01-01", [(8, 9)]),
    ],
)
def test_a_road_is_closed_in_the_hours_on_its_sign(condition, day, closed):
    assert first_days({"motor_vehicle:conditional": condition}, day) == (
        [(THROUGH, 30, [[*span, 0] for span in closed])],
        set(),
    )


@pytest.mark.parametrize(
    ("tags", "passages"),
    [
        ({"access:conditional": "no @ (when it pours)"}, []),
        ({"access": "no", "access:conditional": "yes @ (when it is dry)"}, []),
        ({"access:conditional": "no @ (snow AND Tu 08:00-09:00)"}, [(THROUGH, 30, [[8, 9, 0]])]),
        ({"maxspeed:conditional": "20 @ wet; 50 @ dry"}, [(THROUGH, 20, [])]),
    ],
)
def test_a_condition_that_cannot_be_read_is_noted_and_taken_on_the_safe_side(tags, passages):
    found, unread = first_days(tags)
    assert (found, len(unread)) == (passages, 1)


def test_a_more_specific_key_outranks_a_condition():
    assert first_days({"access:conditional": "no @ (Tu)", "motorcar": "yes"})[0] == [(THROUGH, 30, [])]


def test_speeds_and_one_way_rules_keep_their_hours():
    assert first_days({"maxspeed:conditional": "10 @ (Tu 07:00-08:00)"})[0] == [(THROUGH, 30, [[7, 8, 10]])]
    assert first_days({"maxspeed:conditional": "50 @ (Tu 00:00-05:00)"})[0] == [(THROUGH, 50, [[5, 48, 30]])]
    tidal = {"oneway": "reversible", "oneway:conditional": "yes @ (Tu 00:00-12:00); -1 @ (Tu 13:00-24:00)"}
    assert first_days(tidal)[0] == [(THROUGH, 30, [[12, 48, 0]])]
    assert first_days(tidal, direction=1)[0] == [(THROUGH, 30, [[0, 13, 0], [24, 48, 0]])]


def test_a_pedestrian_street_takes_deliveries_in_its_hours():
    tags = {"highway": "pedestrian", "motor_vehicle:conditional": "delivery @ (Tu 06:00-11:00)"}
    assert first_days(tags)[0] == [(ACCESS_ONLY, 10, [[0, 6, 0], [11, 48, 0]])]


def router_on(roads):
    return Router(roads, peak_speeds(roads, Pattern("none", ())))


def metres_at(roads, origin, destination, hours):
    router = router_on(roads)
    return pytest.approx([router.route(origin, destination, 3600 * hour).length_m for hour in hours], abs=0.1)


@pytest.mark.parametrize(
    ("way", "node"),
    [
        ({"vehicle:conditional": "no @ (Mo-Fr 08:00-10:00)"}, {}),
        ({"vehicle:conditional": "destination @ (Mo-Fr 08:00-10:00)"}, {}),
        ({}, {"barrier": "gate", "opening_hours": "00:00-08:00,10:00-24:00; Sa-Su 00:00-24:00"}),
    ],
)
def test_through_traffic_avoids_a_road_in_its_closed_hours_or_waits_if_that_is_quicker(tmp_path, way, node):
    roads = bypass(tmp_path, way, node)
    assert metres_at(roads, 7, 8, [7, 9, 9.99, 11]) == [DIRECT_M, ROUND_M, DIRECT_M, DIRECT_M]
    assert metres_at(bypass(tmp_path, way, node, day="sat"), 7, 8, [9]) == [DIRECT_M]
    departures = np.arange(7.9 * 3600, 10.1 * 3600, 20)
    arrivals = departures + router_on(roads).matrix([7, 8], departures=departures).seconds[0, 1]
    assert np.diff(arrivals).min() > -0.01


def test_a_road_for_access_only_at_set_hours_serves_its_stop_in_those_hours(tmp_path):
    roads, (stop,), _ = snap_at(bypass(tmp_path, {"vehicle:conditional": "destination @ (08:00-10:00)"}), (150, 3))
    assert router_on(roads).route(7, stop, 9 * 3600).seconds == pytest.approx(30, abs=0.1)  # 250 m at 30 km/h


def test_a_turn_is_forbidden_in_its_hours_alone(tmp_path):
    timed = turn(None, 11, 5, 13, **{"restriction:conditional": "no_left_turn @ (Mo-Fr 07:00-09:00)"})
    roads = osm_roads(tmp_path, CROSS_NODES, CROSS_WAYS, [timed])
    assert metres_at(roads, 1, 3, [6, 8, 10]) == [200, 400, 200]
    assert metres_at(roads, 4, 3, [8]) == [200]
