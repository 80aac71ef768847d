import pytest

from rushhour.network.readers.quantities import duration_seconds
from rushhour.network.readers.signs import Signs
from rushhour.network.readers.tags import classify, turn_rules
from rushhour.network.readers.week import Week
from rushhour.network.vehicles import VEHICLES


def speeds(tags, vehicle="car"):
    return classify({"highway": "residential"} | tags, VEHICLES[vehicle])[:2]


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        ("50", 50),
        ("30 mph", 48.28032),
        ("RO:urban", 50),
        ("DE:zone:20", 20),
        ("none", 130),
        ("walk", 7),
        ("50;20", 20),
        ("70|50", 50),
        ("signals", 30),
        ("0", 30),
    ],
)
def test_speed_limits_are_read_in_every_spelling(text, kmh):
    assert speeds({"maxspeed": text}) == pytest.approx((kmh, kmh))


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"oneway": "yes"}, (30, 0)),
        ({"oneway": "true"}, (30, 0)),
        ({"oneway": "1"}, (30, 0)),
        ({"oneway": "-1"}, (0, 30)),
        ({"oneway": "reversible"}, (0, 0)),
        ({"junction": "roundabout"}, (30, 0)),
        ({"highway": "motorway"}, (110, 0)),
        ({"highway": "motorway", "oneway": "no"}, (110, 110)),
        ({"maxspeed": "50", "maxspeed:backward": "20"}, (50, 20)),
        ({"access": "private"}, (0, 0)),
        ({"access": "no", "motor_vehicle": "yes"}, (30, 30)),
        ({"motor_vehicle": "yes", "motorcar": "no"}, (0, 0)),
        ({"vehicle": "no", "motorcar": "destination"}, (30, 30)),
        ({"highway": "footway"}, (0, 0)),
        ({"access": "no", "vehicle:backward": "yes"}, (0, 30)),
        ({"motor_vehicle": "agricultural; forestry"}, (0, 0)),
        ({"oneway": "yes", "oneway:motor_vehicle": "no"}, (30, 30)),
        ({"highway": "pedestrian", "access": "yes"}, (0, 0)),
        ({"highway": "pedestrian", "motor_vehicle": "delivery"}, (10, 10)),
        ({"highway": "service", "service": "emergency_access"}, (0, 0)),
        ({"construction": "yes"}, (0, 0)),
        ({"proposed": "yes"}, (0, 0)),
        ({"construction": "minor"}, (30, 30)),
        ({"smoothness": "impassable", "access": "yes"}, (0, 0)),
    ],
)
def test_direction_and_access_follow_the_most_specific_tag(tags, expected):
    assert speeds(tags) == expected


@pytest.mark.parametrize(
    "tags",
    [{"hgv": "no"}, {"maxweight": "7.5"}, {"maxweight": "7500 kg"}, {"maxheight": "3,5 m"}, {"maxheight": "12'6\""}],
)
def test_a_limit_closes_a_road_to_trucks_alone(tags):
    assert (speeds(tags, "truck"), speeds(tags)) == ((0, 0), (30, 30))


@pytest.mark.parametrize(
    "tags", [{"maxweight": "40"}, {"maxheight": "4"}, {"maxheight": "default"}, {"motorcar": "no", "hgv": "yes"}]
)
def test_a_truck_passes_limits_that_it_keeps(tags):
    assert speeds(tags, "truck") == (30, 30)


def test_a_truck_keeps_to_its_top_speed_and_its_own_limit():
    assert speeds({"maxspeed": "120"}, "truck") == (80, 80)
    assert speeds({"maxspeed": "100", "maxspeed:hgv": "60"}, "truck") == (60, 60)


def test_classes_fall_into_the_four_categories():
    classes = ["motorway", "trunk", "primary", "primary_link", "secondary", "tertiary", "unclassified", "residential"]
    assert [classify({"highway": name}, VEHICLES["car"]).category for name in classes] == [1, 1, 2, 2, 3, 3, 4, 4]


@pytest.mark.parametrize(
    ("tags", "car", "truck"),
    [
        ({"restriction": "no_left_turn"}, "no", "no"),
        ({"restriction": "only_straight_on", "except": "psv;hgv"}, "only", None),
        ({"restriction:hgv": "no_right_turn"}, None, "no"),
        ({"restriction": "no_right_turn_on_red"}, None, None),
    ],
)
def test_a_turn_restriction_binds_the_vehicles_that_it_names(tags, car, truck):
    rules = [turn_rules(Signs({"type": "restriction"} | tags, VEHICLES[name], Week())) for name in ("car", "truck")]
    assert [next(iter(rule), None) for rule in rules] == [car, truck]


@pytest.mark.parametrize(
    ("tags", "passing"),
    [
        ({"maxheight": "1.9"}, ""),
        ({"maxheight": "2"}, "car"),
        ({"maxheight": "8'6\""}, "car"),  # 2.59 m
        ({"maxheight": "8 ft 7 in"}, "car van"),
        ({"maxheight": "none", "maxheight:physical": "250 cm"}, "car"),
        ({"maxheight": "below_default"}, "car van"),
        ({"maxwidth": "2"}, "car"),
        ({"maxlength": "20 ft"}, "car van"),
        ({"maxweight": "6,000 lbs"}, "car"),
        ({"maxweight": "3 st"}, "car"),
        ({"maxweightrating": "3.5"}, "car van"),
        ({"maxweight:hgv": "1"}, "car van"),
        ({"goods": "no"}, "car truck"),
        ({"access:conditional": "no @ (weight > 3.5)"}, "car van"),
        ({"access:conditional": "no @ (length>5 AND weight<10)"}, "car truck"),
    ],
)
def test_each_vehicle_is_held_against_limits_in_any_unit(tags, passing):
    assert [name for name in VEHICLES if any(speeds(tags, name))] == passing.split()


def test_a_van_over_three_and_a_half_tonnes_is_a_heavy_goods_vehicle():
    assert not classify({"highway": "residential", "hgv": "no"}, VEHICLES["van"]._replace(weight_t=5)).forward_kmh


@pytest.mark.parametrize(
    ("text", "seconds"), [("25", 1500), ("1:45", 6300), ("00:01:30", 90), ("PT1H5M", 3900), ("a while", None)]
)
def test_durations_are_read_in_every_spelling(text, seconds):
    assert duration_seconds(text) == seconds
