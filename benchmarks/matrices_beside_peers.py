"""Matrices on the same stops: here, in the first release and in OSRM, in processor time on one thread.

RUSHHOUR_RELEASE and RUSHHOUR_OSRM name the Pythons that have that release and `osrm-bindings`, as `make bench` sets
them up.
"""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np

from benchmarks import report, shared_folder
from benchmarks.matrices import RHINE_NECKAR, median_seconds, random_stops
from rushhour.network import read_roads
from rushhour.routing import Router
from rushhour.speedmodel.speeds import speeds_on
from rushhour.speedmodel.typical import typical_traffic

# Each case is a map, a pattern, a number of stops, and how many times as fast it should be.
CASES = (
    ("rhine-neckar", "hourly", 101, 3),
    ("rhine-neckar", "hourly", 1000, 3),
    ("rhine-neckar", "baseline", 1000, 2),
    *((name, "baseline", 101, 1 / 1.5) for name in ("rhine-neckar", "portland-central", "manhattan")),
)
TIMING = """
import json, sys, time, warnings
import numpy as np
from rushhour.network import read_roads
from rushhour.routing import Router
from rushhour.speedmodel import peak_speeds
warnings.simplefilter("ignore")
path, pattern, count, stops = json.load(sys.stdin)
roads = read_roads(path)
stops = stops or np.random.default_rng(1).choice(roads.site_ids, count, replace=False).tolist()
stops = [stop for stop in stops if stop in roads.node_ids]
router, times = Router(roads, peak_speeds(roads, pattern)), []
router.matrix(stops[:16])
for _ in range(7 if count < 500 else 3):
    started = time.process_time()
    router.matrix(stops)
    times.append(time.process_time() - started)
print(json.dumps([min(times), stops]))
"""
OSRM_TIMING = """
import json, pathlib, shutil, subprocess, sys, time
import osrm
path, stop_lists = json.load(sys.stdin)
shutil.copy(path, "map.osm.pbf")
profile = pathlib.Path(osrm.__file__).with_name("share") / "profiles" / "car.lua"
for step in ["extract", "map.osm.pbf", "-p", profile], ["contract", "map.osrm"]:
    subprocess.run([sys.executable, "-m", "osrm", *step], check=True, capture_output=True)
engine, found = osrm.OSRM(storage_config="map.osrm", algorithm="CH", use_shared_memory=False), []
for stops in stop_lists:
    request, times = osrm.TableParameters(coordinates=[tuple(stop) for stop in stops]), []
    for _ in range(3):
        started = time.process_time()
        table = engine.Table(request)
        times.append(time.process_time() - started)
    assert len(table["durations"]) == len(stops)
    found.append(min(times))
print(json.dumps(found))
"""


def main() -> None:
    for variable, compare in ("RUSHHOUR_RELEASE", beside_release), ("RUSHHOUR_OSRM", beside_osrm):
        if python := os.environ.get(variable):
            compare(python)
        else:
            print(f"Skipped: {variable} is not set.")


def beside_release(release: str) -> None:
    for name, pattern, count, target in CASES:
        source = str(shared_folder() / "patterns" / "hourly.toml") if pattern == "hourly" else pattern
        case = [str(shared_folder() / "roads" / f"{name}.osm.pbf"), source, count]
        ours, stops = timed(sys.executable, TIMING, [*case, None])
        theirs, known = timed(release, TIMING, [*case, stops])
        measured = f"{ours:.3g} s against {theirs:.3g} s for {len(known):,} of them: {theirs / ours:.2f} times as fast"
        report(f"{name}, {pattern}, {count:,} stops", measured, f"{target:.2g} times", theirs / ours >= target)


def beside_osrm(python: str) -> None:
    """Our 57 departures in typical traffic, against its one table without any."""
    roads = read_roads(path := shared_folder() / "roads" / RHINE_NECKAR)
    router = Router(roads, speeds_on(roads, typical_traffic()))
    stop_lists = [random_stops(roads, count) for count in (101, 1000)]
    points = [np.column_stack([roads.lon, roads.lat])[roads.node_indices(stops)].tolist() for stops in stop_lists]
    router.matrix(stop_lists[0][:16])
    for stops, theirs in zip(stop_lists, timed(python, OSRM_TIMING, [str(path), points]), strict=True):
        ours = median_seconds(partial(router.matrix, stops), 3)
        measured = f"{ours:.3g} s against {theirs:.3g} s: a departure is {57 * theirs / ours:.1f} times as fast"
        print(f"| Typical traffic against OSRM, {len(stops):,} stops | {measured} | none | |", flush=True)
    floor = median_seconds(lambda: np.ones((1000, 1000, 57), np.float32), 5)
    print(f"| Only writing the 228 MB of the larger matrix | {floor:.3g} s | none | |", flush=True)


def timed(python: str, script: str, case: list[object]) -> list:
    with tempfile.TemporaryDirectory() as elsewhere:  # so that none imports this folder
        return json.loads(
            subprocess.check_output([python, "-c", script], input=json.dumps(case), text=True, cwd=elsewhere)
        )
