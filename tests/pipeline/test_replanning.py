"""`rushhour replan`. On the road of `street`, nodes are 10 km and 15 minutes apart, at any time of day."""

import json
import random

import pandas as pd
import pytest

from rushhour.data.clock import format_clock, parse_clock
from rushhour.pipeline import replan
from rushhour.routing import read_plan
from tests.small_maps import STREET, write_map

# The van leaves at 08:00, and serves a from 08:15, b from 08:40 and c from 09:05. It is back at 10:00.
STOPS = "id,type,node,window_end,service_min,demand\nd,depot,0,,,\na,,1,8:20,10,3\nb,,2,8:50,10,3\nc,,3,,10,3\n"
VAN = "id,capacity,shift_start,shift_end,reload_min\nvan,10,8:00,18:00,5\n"
CALM = "[[peak]]\nstart = '03:00'\nend = '03:30'\ntowards = [0.1, 0.1, 0.1, 0.1]\naway = [0.1, 0.1, 0.1, 0.1]\n"


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    places, edges = [(10 * k, 0) for k in range(6)], [(k, k + 1, 10, STREET) for k in range(5)]
    return write_map(tmp_path_factory.mktemp("map") / "street.tmp", places, edges)


@pytest.fixture
def morning(planned, street, saved):
    def run(stops=STOPS, fleet=VAN, *flags):
        calm = ("--pattern", saved("calm.toml", CALM), "--depart", "fixed")
        return planned(stops, *calm, *flags, fleet=fleet, roads=street).folder / "plan.json"

    return run


@pytest.fixture
def again(rushhour, maps, street, saved, tmp_path):
    """Gives the new `plan.json`, or with `status` 2 the message."""

    def run(path, now, *flags, status=0, roads=street, **files):
        out = tmp_path / f"at-{now.replace(':', '')}"
        given = [word for name, text in files.items() for word in (f"--{name}", saved(f"{name}-now.csv", text))]
        settings = ["--iterations", 300, "--cache", maps.cache, "--out", out]
        result = rushhour("replan", roads, path, "--now", now, *given, *flags, *settings)
        assert result.exit_code == status, result.stderr
        return result.stderr if status else out / "plan.json"

    return run


def services(path, vehicle=0):
    timeline = read_plan(path).routes[vehicle].timeline
    return [f"{spell.stop} {format_clock(spell.start)}" for spell in timeline if spell.activity == "service"]


@pytest.mark.parametrize("now", ["07:00", "08:10", "08:45", "09:30", "12:00"])
def test_with_no_news_nothing_changes(morning, again, now):
    before = read_plan(path := morning())
    after = read_plan(again(path, now))
    assert (after.routes, after.unserved) == (before.routes, before.unserved)


def test_a_new_delivery_is_first_fetched_from_the_depot(morning, again):
    path = again(morning(), "08:30", stops="id,node,service_min\nnew,1,10\n")
    assert services(path) == ["a 08:15", "b 08:40", "c 09:05", "d 10:00", "new 10:20", "d 10:45"]
    assert json.loads(path.read_text())["summary"]["faults"] == []
    assert "Gains new (new)." in (path.parent / "plan.html").read_text(encoding="utf-8")


def test_a_new_pickup_is_made_on_the_way(morning, again):
    path = again(morning(), "08:30", stops="id,type,node,demand\nnew,pickup,4,2\n")
    assert read_plan(path).routes[0].reloads == ()
    assert services(path)[-1] == "d 10:30"


@pytest.mark.parametrize("flags", [(), ("--on-time", 90)])
@pytest.mark.parametrize("pause", [",", "30,11:00"])
def test_an_open_route_with_nothing_left_ends_at_its_last_stop(morning, again, pause, flags):
    fleet = f"id,shift_start,end_depot,break_min,break_earliest\nvan,8:00,open,{pause}\n"
    path = again(morning(STOPS, fleet, *flags), "08:30", "--cancel", "c")
    assert services(path) == ["a 08:15", "b 08:40"]
    assert read_plan(path).routes[0].time_spent("break") == (1800 if "30" in pause else 0)


def test_a_vehicle_that_is_back_goes_out_again(morning, again):
    path = again(morning(), "11:00", stops="id,node,demand\nnew,1,2\n")
    assert services(path) == ["a 08:15", "b 08:40", "c 09:05", "d 11:00", "new 11:20", "d 11:35"]


def test_a_list_of_done_stops_may_be_empty(morning, again):
    assert services(again(morning(), "08:05", done="stop,time\n"))[0] == "a 08:15"


def test_cancelled_goods_stay_on_board_and_take_room(morning, again):
    path = again(morning(), "08:20", "--cancel", "c", stops="id,type,node,demand,window_end\nbig,pickup,2,8,9:00\n")
    assert [entry.stop for entry in read_plan(path).unserved] == ["big"]
    assert pd.read_csv(path.parent / "schedule.csv")["load"].tolist()[:4] == [9, 6, 3, 3]


def test_a_vehicle_finishes_its_leg_to_a_cancelled_stop(morning, again):
    assert services(again(morning(), "08:30", "--cancel", "b")) == [
        "a 08:15",
        "b (called off) 08:40",
        "c 08:55",
        "d 09:50",
    ]


def test_a_changed_stop_keeps_what_its_row_leaves_out(morning, again):
    assert services(again(morning(), "08:30", stops="id,node,window_start\nc,3,11:00\n"))[2:] == ["c 11:00", "d 11:55"]


def test_a_stop_that_changes_while_the_van_is_on_its_way_keeps_its_setup(morning, again):
    van = {"id": 1, "start": [0, 0], "end": [0, 0], "time_window": [8 * 3600, 18 * 3600]}
    problem = {"vehicles": [van], "jobs": [{"id": 7, "location": [0.08993, 0], "setup": 300, "service": 600}]}
    path = again(morning(problem, None), "08:05", stops="id,lat,lon,window_start\n7,0,0.08993,9:00\n")
    assert services(path) == ["7 09:00", "depot 1 09:30"]


def test_a_delay_is_carried_on(morning, again):
    path = again(morning(), "08:33", done="stop,time\na,08:32\n")
    assert services(path) == ["a 08:22", "b 08:47", "c 09:12", "d 10:07"]


def test_a_driver_may_be_ahead_of_the_plan(morning, again):
    route = read_plan(again(morning(), "08:44", done="stop\na\nb\n")).routes[0]
    assert [format_clock(spell.end) for spell in route.timeline if spell.activity == "service"][1:] == [
        "08:44",
        "09:09",
        "09:54",
    ]


def test_of_a_list_of_all_stops_only_those_marked_as_done_count(morning, again):
    listed = "Stopp;Status;Erledigt um\na;zugestellt;08:32\nb;offen;\n"
    plan = morning()
    assert services(again(plan, "08:33", done=listed)) == services(again(plan, "08:33", done="stop,time\na,08:32\n"))


def test_the_status_column_may_be_named_with_the_column_flag(morning, again):
    plan, listed = morning(), "stop,time,Haken\na,08:32,zugestellt\nb,,offen\n"
    named = services(again(plan, "08:33", "--column", "Haken=status", done=listed))
    assert named == services(again(plan, "08:33", done="stop,time\na,08:32\n"))


def test_stops_may_be_done_in_another_order(morning, again):
    path = again(morning(STOPS.replace("8:20", "").replace("8:50", "")), "09:00", done="stop,time\nb,09:00\n")
    assert services(path)[0] == "b 08:50"
    assert sorted(read_plan(path).routes[0].stops) == ["a", "b", "c"]


def test_the_deliveries_of_a_vehicle_that_is_taken_out_are_fetched_anew(morning, again):
    path = again(morning(fleet="id,count,shift_start\nvan,2,8:00\n"), "08:55", "--without", "van-1")
    assert services(path) == ["a 08:15", "b 08:40"]
    assert services(path, 1) == ["c 09:40", "d 10:35"]
    later = again(path, "09:10", stops="id,node\nnew,1\n")
    assert [route.stops for route in read_plan(later).routes] == [("a", "b"), ("c", "new")]


def test_a_shipment_that_is_picked_up_stays_with_its_vehicle(morning, again):
    stops = "id,type,node,shipment,demand\nd,depot,0,,\np,pickup,1,s,4\nq,delivery,4,s,4\n"
    path = morning(stops, "id,count,shift_start\nvan,2,8:00\n")
    kept = again(path, "08:15", done="stop,time\np,8:15\n", stops="id,type,node\nr,pickup,2\n")
    assert {"p", "q"} <= set(read_plan(kept).routes[0].stops)
    lost = read_plan(again(path, "08:20", "--without", "van-1"))
    assert [(entry.stop, "taken out" in entry.reason) for entry in lost.unserved] == [("q", True)]


@pytest.mark.parametrize(
    ("flags", "files", "cause"),
    [
        (("--cancel", "x"), {}, "--cancel: 'x' is not a stop"),
        (("--cancel", "a"), {}, "'a' has been served"),
        (("--without", "bus"), {}, "'bus' is not a vehicle of the plan. They are: van"),
        ((), {"done": "stop,time\na,9:30\n"}, "row 2: 'a' is done at 09:30, after --now 08:30"),
        ((), {"done": "stop\nz\n"}, "row 2: 'z' is in no route"),
    ],
)
def test_news_that_cannot_be_true_are_refused(morning, again, flags, files, cause):
    assert cause in again(morning(), "08:30", *flags, status=2, **files)


def test_the_old_folder_is_never_written(morning, rushhour, street):
    path = morning()
    result = rushhour("replan", street, path, "--now", "09:00", "--out", path.parent)
    assert (result.exit_code, "Choose another --out" in result.stderr) == (2, True)


def test_python_takes_tables(morning, street, maps):
    orders = pd.DataFrame({"id": ["new"], "node": [4], "type": ["pickup"]})
    schedule = replan(street, morning(), now="08:30", stops=orders, iterations=300, cache=maps.cache, progress=False)
    assert set(schedule["stop"]) == {"a", "b", "c", "d", "new"}


@pytest.mark.parametrize("seed", range(3))
def test_a_day_of_news_keeps_its_past_its_goods_and_the_law(planned, again, rushhour, maps, tmp_path, seed):
    rng = random.Random(seed)
    rows = [
        f"s{k},{rng.randrange(1, 81)},{rng.choice(['', '16:00', '19:00'])},20,{rng.randint(1, 4)}" for k in range(16)
    ]
    fleet = "id,count,capacity,shift_start,shift_end,trips,break_min,break_earliest,break_latest\n"
    fleet += "van,4,12,6:00,20:00,2," + rng.choice([",,", "30,11:00,13:30"])
    stops = "\n".join(["id,node,window_end,service_min,demand", "d,40,,,", *rows])
    path = planned(stops, "--rules", "eu", fleet=fleet, roads=maps.grid).folder / "plan.json"
    for now in sorted(rng.sample(["07:10", "08:40", "10:05", "11:20", "12:45", "14:30"], 3)):
        before, clock = read_plan(path), parse_clock(now)
        ends = {one.stop: one.end for route in before.routes for one in route.timeline if one.activity == "service"}
        ahead = [name for route in before.routes for name in route.stops if ends[name] > clock + 1200]
        flags = [word for name in rng.sample(ahead, min(len(ahead), 1)) for word in ("--cancel", name)]
        orders = f"id,type,node,demand\nn{now},{rng.choice(['delivery', 'pickup'])},{rng.randrange(1, 81)},2\n"
        path = again(path, now, *flags, roads=maps.grid, stops=orders)
        after = {route.vehicle: route for route in read_plan(path).routes}
        for route in before.routes:
            work = [
                one for one in route.timeline if one.activity in ("drive", "service") and one.start < one.end <= clock
            ]
            kept = (
                [(one.activity, round(one.start), round(one.end)) for one in after[route.vehicle].timeline]
                if work
                else []
            )
            assert {(one.activity, round(one.start), round(one.end)) for one in work} <= set(kept)
        summary = json.loads(path.read_text())["summary"]
        assert (summary["faults"], summary["late"], summary["unserved"]) == ([], [], 0)
        assert rushhour("check", path, "--rules", "eu").exit_code == 0
    assert rushhour("replay", maps.grid, path, "--cache", maps.cache, "--out", tmp_path / "again").exit_code == 0
    for old, new in zip(read_plan(path).routes, read_plan(tmp_path / "again/plan.json").routes, strict=True):
        assert new.timeline[-1].end == pytest.approx(old.timeline[-1].end, abs=0.01)
