import json
from itertools import pairwise

import networkx
import numpy as np
import pandas as pd
import pytest

from rushhour.data import InputError, InputWarning
from rushhour.data.outputs import file_digest
from rushhour.network import read_roads
from rushhour.pipeline import compare, sweep
from rushhour.routing.hours.audit import audit
from rushhour.routing.hours.rules import read_rules
from rushhour.routing.plan import plan_from_document
from rushhour.speedmodel import peak_speeds
from tests.small_maps import ALL_CITY, MOTORWAY, write_grid, write_map

COLUMNS = (
    "region,pattern,customers,instance,strategy,routes,duty_h,planned_duty_h,extra_duty_h,distance_km,"
    "late_arrivals,late_returns,max_late_h,total_late_h,cost,co2_kg,drive_h,wait_h,service_h"
)
QUICK = ("--customers", 8, "--instances", 2, "--iterations", 200, "--padding", "none")


def instances_in(folder):
    return [json.loads(path.read_text()) for path in sorted((folder / "instances").glob("*.json"))]


def run_in(folder):
    return json.loads((folder / "run.json").read_text())


def test_compare_writes_a_whole_study_folder(command, grid, tmp_path, report):
    result, out = command("compare", grid, "--customers", "5,8", *QUICK[2:]), tmp_path / "out"
    assert result.exit_code == 0
    assert "Late arrivals" in result.stdout
    assert "Reading maps: 1/1 (100%)" in result.stderr
    lines = (out / "results.csv").read_text().splitlines()
    assert (lines[0], len(lines)) == (COLUMNS, 1 + 2 * 2 * 4)
    assert all((out / name).exists() for name in ("report.html", "routes.gpkg", "figures", "summary.csv"))
    assert run_in(out)["inputs"] == {str(grid): file_digest(grid)}
    assert run_in(out)["seconds"].keys() == {"reading", "comparing", "reporting"}
    assert [(one["customers"], one["instance"]) for one in instances_in(out)] == [(5, 1), (5, 2), (8, 1), (8, 2)]
    for instance in instances_in(out):
        for plan in (instance["plans"][strategy] for strategy in "1234"):
            trips = [route["stops"] for route in plan["routes"]]
            assert sorted(stop for trip in trips for stop in trip) == list(range(1, len(instance["stops"])))
            assert all(sum(instance["stops"][stop]["demand"] for stop in trip) <= 55 for trip in trips)


def test_the_demo_runs_on_a_region_that_is_labelled_as_generated(command, tmp_path, report):
    assert "generated" in command("demo").stdout
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "generated" in page and "Where one gets from the depot" in page
    late = pd.read_csv(tmp_path / "out" / "results.csv").groupby("strategy")["late_arrivals"].sum()
    assert late[1] > 5 * late[4]


def test_results_equal_a_plain_simulation_of_the_stored_plans(grid, small, tmp_path):
    """Free-flow paths come from networkx, and the vehicle moves by one period at a time."""
    results = compare(grid, **small | {"customers": 20}, pattern="uniform", out=tmp_path / "out")
    roads = read_roads(grid)
    speeds = peak_speeds(roads, "uniform")
    graph = networkx.DiGraph()
    for arc, ends in enumerate(zip(roads.node_ids[roads.tail], roads.node_ids[roads.head], strict=True)):
        graph.add_edge(*ends, arc=arc, weight=roads.length_m[arc] / roads.free_kmh[arc])

    def drive(origin, destination, now):
        for ends in pairwise(networkx.dijkstra_path(graph, origin, destination)):
            arc = graph.edges[ends]["arc"]
            left = roads.length_m[arc]
            for end, row in zip([*speeds.period_starts[1:], 1e9], speeds.period_row, strict=True):
                step = min(max(end - now, 0), 3.6 * left / speeds.kmh[row, arc])
                now, left = now + step, left - step * speeds.kmh[row, arc] / 3.6
        return now

    for instance in instances_in(tmp_path / "out"):
        rows, stops = results[results["instance"] == instance["instance"]].set_index("strategy"), instance["stops"]
        for strategy in 1, 2, 3:
            duty, lateness = 0, []
            for route in instance["plans"][str(strategy)]["routes"]:
                now = 6 * 3600
                for here, stop in pairwise(stops[k] for k in (0, *route["stops"], 0)):
                    now = max(drive(here["node"], stop["node"], now), stop["window_start"])
                    if stop is not stops[0] and now > stop["window_end"] + 1:
                        lateness.append(now - stop["window_end"])
                    now += stop["service"]
                duty += now / 3600 - 6
            expected = [duty, duty - rows["planned_duty_h"][1], len(lateness), sum(lateness) / 3600]
            found = rows.loc[strategy, ["duty_h", "extra_duty_h", "late_arrivals", "total_late_h"]]
            assert found.tolist() == pytest.approx(expected, abs=1e-4)
    assert results["late_arrivals"].sum() > 0


@pytest.mark.parametrize("depart", ["fixed", "best"])
def test_with_no_congestion_the_four_strategies_give_one_result(grid, small, depart):
    results = sweep(grid, **small, pattern="baseline", scale=0, depart=depart)
    assert len(results.drop(columns="strategy").drop_duplicates()) == 2
    assert results[["extra_duty_h", "late_arrivals"]].abs().max().max() < 1e-5


def test_results_do_not_depend_on_the_workers_or_on_the_rest_of_the_study(grid, small, tmp_path):
    alone = compare(grid, **small, workers=1)
    larger = small | {"customers": [5, 8], "instances": 3, "cache": tmp_path / "other"}
    among = sweep(grid, **larger, pattern=["halved", "baseline"], workers=3)
    assert among.query("pattern == 'baseline' and customers == 8 and instance < 3").reset_index(drop=True).equals(alone)


def test_a_sweep_is_paired_and_does_once_what_no_pattern_changes(grid, small, tmp_path):
    results = sweep(grid, **small, padding=1.5, out=tmp_path / "out")
    assert results["pattern"].unique().tolist() == ["baseline", "highways", "uniform", "symmetric", "halved"]
    assert len({json.dumps([one["stops"], one["plans"]["1"]]) for one in instances_in(tmp_path / "out")}) == 2
    assert run_in(tmp_path / "out")["computed"] == {
        "free-flow": 2,
        "plans": 2 * (1 + 5 * 3),
        "padded": 2,
        "replays": 2 * 5 * 5,
    }


def test_a_sweep_scales_shifts_and_widens_and_leads_with_the_unchanged_pattern(command, grid):
    flags = ("--pattern", "uniform", "--scale", "50%,1", "--shift-min", "-30,0", "--widen-min", "60")
    document = json.loads(command("sweep", grid, *flags, *QUICK, "--json").stdout)
    assert document["patterns"] == [
        "uniform widened +60 min",
        "uniform x0.5 shifted -30 min widened +60 min",
        "uniform x0.5 widened +60 min",
        "uniform shifted -30 min widened +60 min",
    ]
    duty = [row["value"] for row in document["summary"] if (row["measure"], row["strategy"]) == ("duty_h", 1)]
    assert duty[2] < duty[0]


def test_the_best_departure_saves_duty(grid, small):
    fixed, best = (compare(grid, **small, depart=depart)["duty_h"].sum() for depart in ("fixed", "best"))
    assert best < fixed


def test_the_search_never_beats_exact_dynamic_programming(grid, small):
    exact = compare(grid, **small | {"iterations": None}, method="dp")
    found = compare(grid, **small | {"iterations": 0})
    pairs = [
        zip(table["routes"], table["planned_duty_h"] + slack, strict=True)
        for table, slack in ((exact, 0), (found, 1e-5))
    ]
    assert all(best <= other for best, other in zip(*pairs, strict=True))


def test_plans_keep_the_driving_hours_that_are_asked_for(grid, small, tmp_path):
    strict = tmp_path / "strict.toml"
    strict.write_text('extends = "eu"\ndriving_before_break_h = 1')

    def violations(rules):
        compare(grid, **small, rules=rules, out=tmp_path / "out")
        plans = [plan for instance in instances_in(tmp_path / "out") for plan in instance["plans"].values()]
        return [found for plan in plans for found in audit(plan_from_document(plan, ""), read_rules(strict))]

    assert violations("none")
    assert not violations(strict)


def test_a_route_that_traffic_makes_illegal_is_counted(command, tmp_path):
    """There and back is 4 h 20 min on empty roads. At half the speed until 08:00 it is 5 h 20 min: too long.

    The mean over the day is 4 h 29.5 min, so strategy 2 plans no break either.
    """
    roads = write_map(tmp_path / "line.tmp", [(0, 0), (200, 0)], [(0, 1, 650 / 3, MOTORWAY)])
    stops, pattern = tmp_path / "stops.csv", tmp_path / "slow.toml"
    stops.write_text("id,node\nyard,0\nfar,1\n")
    pattern.write_text('[[peak]]\nstart = "06:00"\nend = "08:00"\ntowards = [0.5, 0, 0, 0]\naway = [0.5, 0, 0, 0]')
    flags = (
        "--stops",
        stops,
        "--pattern",
        pattern,
        "--urbanisation",
        ALL_CITY,
        "--rules",
        "eu-driving",
        "--instances",
        1,
    )
    assert "1 of 1 with strategy 2, 0 of 1 with strategy 3" in command("compare", roads, *flags).stdout
    results = pd.read_csv(tmp_path / "out" / "results.csv")
    assert results["illegal_routes"].tolist() == [1, 1, 0, 0]
    assert results["duty_h"][0] == pytest.approx(5 + 20 / 60, abs=1e-4)


def test_numpy_numbers_and_a_map_in_memory_serve_as_settings(grid, small):
    given = small | {"customers": [np.int64(8)], "instances": np.int32(2), "seed": np.uint8(1)}
    assert compare(read_roads(grid), **given).equals(compare(grid, **small))
    with pytest.raises(InputError, match="not read for a truck"):
        compare(read_roads(grid), **given, vehicle="truck")


def test_a_truck_takes_longer(grid, small):
    car, truck = (compare(grid, **small | {"customers": 1, "instances": 6}, vehicle=kind) for kind in ("car", "truck"))
    assert truck["duty_h"].sum() > car["duty_h"].sum()


def test_own_stops_are_compared_and_none_is_dropped(command, tmp_path):
    """The motorway takes 30 minutes at 06:00, so 007 is 15 minutes late whatever is planned."""
    roads = write_map(tmp_path / "line.tmp", [(0, 0), (50, 0), (-10, 0)], [(0, 1, 50, MOTORWAY), (0, 2, 10, MOTORWAY)])
    stops = tmp_path / "stops.csv"
    stops.write_text("id,node,type,window_end,service_min\n007,1,,06:15,10\nyard,0,depot,,\nnear,2,,,5\n")
    heading, _, routes, *_ = command("compare", roads, "--stops", stops, "--urbanisation", ALL_CITY).stdout.splitlines()
    assert (heading, routes.split()[-1]) == ("line; pattern baseline; 2 customers, mean of 6 seeds", "2.00")
    results = pd.read_csv(tmp_path / "out" / "results.csv")
    assert results[["routes", "late_arrivals", "max_late_h"]].to_numpy().tolist() == [[2, 1, 0.25]] * 4 * 6
    instance, *_ = instances_in(tmp_path / "out")
    assert [(stop["id"], stop["node"]) for stop in instance["stops"]] == [("yard", 0), ("007", 1), ("near", 2)]


def test_a_capacity_limits_own_stops(command, grid, tmp_path):
    stops = tmp_path / "stops.csv"
    stops.write_text("id,node,demand\nyard,40,\na,41,6\nb,42,6\n")
    for flags, routes in ((), 1), (("--capacity", 10), 2):
        command("compare", grid, "--stops", stops, "--instances", 1, *flags)
        assert set(pd.read_csv(tmp_path / "out" / "results.csv")["routes"]) == {routes}
    assert "row 3: 'a' has a load of 6" in command("compare", grid, "--stops", stops, "--capacity", 5).stderr


def test_stops_may_be_a_table_with_several_depots_and_shipments(grid, tmp_path):
    """Each depot is in a corner, next to its own stops. The shipment is collected beyond where it is delivered."""
    stops = pd.DataFrame(
        [
            *(("south", 0, "depot", None), ("to", 1, "delivery", "box"), ("from", 2, "pickup", "box")),
            *(("north", 80, "depot", None), ("shop", 79, "delivery", None)),
        ],
        columns=["id", "node", "type", "shipment"],
    ).assign(window_end=[None, "07:00", None, None, "07:00"])
    compare(grid, stops=stops, instances=1, out=tmp_path / "out", cache=tmp_path, progress=False)
    (instance,) = instances_in(tmp_path / "out")
    for plan in instance["plans"].values():
        names = [[instance["stops"][stop]["id"] for stop in route["stops"]] for route in plan["routes"]]
        assert names == [["from", "to"], ["shop"]]


def test_pooling_regions_that_differ_in_urbanisation_gives_a_warning(grid, small, tmp_path):
    other = write_grid(tmp_path / "grid.tmp", side=5)
    with pytest.warns(InputWarning, match="differ in urbanisation"):
        assert compare([grid, other], **small)["region"].unique().tolist() == ["grid", "grid (2)"]


def test_a_smaller_study_leaves_none_of_our_old_instances_and_all_of_the_users_files(command, grid, tmp_path):
    command("compare", grid, *QUICK)
    (tmp_path / "out" / "instances" / "mine.json").write_text("{}")
    command("compare", grid, *QUICK, "--instances", 1)
    assert {path.name for path in (tmp_path / "out" / "instances").iterdir()} == {"grid-baseline-8-1.json", "mine.json"}


def test_somebody_elses_results_are_not_overwritten(command, grid, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "results.csv").write_text("mine")
    assert command("compare", grid, *QUICK).exit_code == 2
    assert (tmp_path / "out" / "results.csv").read_text() == "mine"
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--customers", 81), "81 customers and a depot do not fit"),
        (("--customers", "5,five"), "expected a whole number from 1 to 2,000, not 'five'"),
        (("--customers", "5,5"), "5 is given twice"),
        (("--customers", 0), "from 1 to 2,000"),
        (("--instances", 10**12), "the limit is 100,000"),
        (("--stops", "stops.csv", "--customers", 5), "either stops, or customers"),
        (("--seconds", 1, "--iterations", 1), "either iterations or seconds"),
        (("--capacity", 9), "the capacity must be at least"),
        (("--method", "dp", "--beam", 0), "exact method takes 30 customers"),
        (("--beam", 10), "belongs to the method dp"),
        (("--pattern", "baseline", "--scale", 1.2), "traffic would never move"),
        (("--scale", 50), "0.5 for half"),
        (("--pattern", "basline"), "not one of the shipped patterns"),
        (("--rules", "mars"), "not one of the shipped rules"),
        (("--depart", "fixed,late"), "expected fixed or best, not 'late'"),
        (("--padding", "20"), "such as 1.2 for 20 %"),
        (("--traffic", "typical", "--scale", "0.5"), "scale belongs to the thesis's traffic"),
        (("--traffic", "nowhere"), "a folder that `rushhour fit` wrote"),
        (("--spread", 0), "Give days too"),
        (("--days", 10_000), "the limit is 500,000"),
        (("nowhere.osm.pbf",), "nowhere.osm.pbf: no such file"),
    ],
)
def test_a_wrong_setting_gives_one_clear_error_before_any_work(command, grid, tmp_path, words, message):
    result = command("sweep", grid, *words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert not (tmp_path / "out").exists()
