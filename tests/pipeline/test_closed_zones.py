"""Zones, from the file to plans, replays and matrices."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner

from rushhour.network import read_roads
from rushhour.pipeline import plan, replay
from rushhour.pipeline.cli.main import main
from tests.network.test_zones import zones_file


@pytest.fixture(scope="module")
def stops():
    roads = read_roads("demo")
    nodes = np.flatnonzero(~roads.split)[[3000, 3500, 4000, 4500]]
    kinds = ["depot", *["delivery"] * 3]
    return pd.DataFrame({"id": list("DABC"), "type": kinds, "lat": roads.lat[nodes], "lon": roads.lon[nodes]})


def round_b(folder, stops, **more):
    return zones_file(
        folder, (shapely.Point(stops.lon[2], stops.lat[2]).buffer(3e-4), {"closed": True, "name": "Fair"} | more)
    )


def unserved(folder):
    return {entry["stop"]: entry["reason"] for entry in json.loads((folder / "plan.json").read_text())["unserved"]}


def run(*words):
    result = CliRunner().invoke(main, list(map(str, words)))
    assert result.exit_code in (0, 1), result.output
    return result.output


@pytest.mark.parametrize("hours", [{}, {"from": "05:00", "to": "21:00", "days": "mon-fri"}])
def test_a_stop_that_a_zone_cuts_off_is_unserved_for_that_reason(tmp_path, stops, hours):
    plan("demo", stops, zones=round_b(tmp_path, stops, **hours), iterations=20, out=tmp_path / "out", progress=False)
    assert list(unserved(tmp_path / "out")) == ["B"]
    assert "closed zone 'Fair' cuts it off" in unserved(tmp_path / "out")["B"]


def test_a_stop_in_a_morning_zone_is_served_after_it_opens(tmp_path, stops):
    schedule = plan("demo", stops, zones=round_b(tmp_path, stops, to="11:00"), iterations=20, progress=False)
    assert schedule.set_index("stop").arrival["B"] > 11 * 3600


def test_a_replay_leaves_out_a_stop_that_a_new_zone_cuts_off(tmp_path, stops):
    plan("demo", stops, iterations=20, out=tmp_path / "out", progress=False)
    run("replay", "demo", tmp_path / "out/plan.json", "--zones", round_b(tmp_path, stops), "--out", tmp_path / "again")
    replay("demo", tmp_path / "out/plan.json", zones=round_b(tmp_path, stops), out=tmp_path / "python")
    assert unserved(tmp_path / "again") == unserved(tmp_path / "python") == {"B": "closed zone 'Fair' cuts it off"}


def test_a_matrix_leaves_barred_trips_empty(tmp_path, stops):
    stops.to_csv(tmp_path / "stops.csv", index=False)
    files = "--stops", tmp_path / "stops.csv", "--zones", round_b(tmp_path, stops), "--out", tmp_path / "times.csv"
    assert "bar 6 trips" in run("matrix", "demo", *files, "--departures", "08:00")
    table = pd.read_csv(tmp_path / "times.csv")
    assert (table.seconds_0800.isna() == ((table.origin == "B") != (table.destination == "B"))).all()
