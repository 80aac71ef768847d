"""Real extracts, held against what a plain loop over their objects finds."""

import zlib
from collections import defaultdict

import numpy as np
import osmium
import pytest
from pyproj import Geod

from rushhour.network import read_roads, snap
from rushhour.network.parts import largest_connected_part
from rushhour.network.readers.tags import classify
from rushhour.network.vehicles import VEHICLES

SPHERE = Geod(a=6_371_009, f=0)
# Junctions, the nodes that instances were drawn from, and a checksum of their ids, as the first release gave them.
RELEASED = {"portland-central": (4541, 4106, 3960897185), "north-bayreuth": (917, 807, 2174209332)}


@pytest.fixture(scope="module", params=["portland-central.osm.pbf", "north-bayreuth.osm.gz"])
def path(request, shared):
    return shared / "roads" / request.param


@pytest.fixture(scope="module")
def roads(path):
    return read_roads(path)


def plain_runs(path):
    """Each drivable way's id, its speeds, and each run of its nodes that the extract has."""
    places = {node.id: (node.lon, node.lat) for node in osmium.FileProcessor(path, osmium.osm.NODE)}
    for way in osmium.FileProcessor(path, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway")):
        road = classify(dict(way.tags), VEHICLES["car"])
        if any(road[:2]):
            runs = [[]]
            for node in way.nodes:
                if node.ref not in places:
                    runs.append([])
                elif not runs[-1] or runs[-1][-1][0] != node.ref:
                    runs[-1].append((node.ref, *places[node.ref]))
            yield from ((way.id, road[:2], run) for run in runs if len(run) > 1)


def test_the_arcs_are_those_of_a_plain_reading(path, roads):
    runs = defaultdict(list)
    for way, speeds, run in plain_runs(path):
        runs[way].append((speeds, *map(list, zip(*run, strict=True))))
    _, once = np.unique(roads.shape_ids, return_index=True)
    for arc in once[::7]:
        start, end = int(roads.shape_from[arc]), int(roads.shape_to[arc])
        passed = roads.point_ids[min(start, end) : max(start, end) + 1].tolist()
        [(speeds, lon, lat)] = [
            (speeds, lon[k : k + len(passed)], lat[k : k + len(passed)])
            for speeds, ids, lon, lat in runs[roads.way_id[arc]]
            for k in range(len(ids))
            if ids[k : k + len(passed)] == passed
        ]
        assert roads.free_kmh[arc] == speeds[start > end]
        assert roads.length_m[arc] == pytest.approx(SPHERE.line_length(lon, lat), abs=0.01)


def test_a_seed_draws_from_the_junctions_that_it_drew_from_in_the_first_release(roads):
    counted = len(roads.junction_lon), len(roads.site_ids), zlib.crc32(roads.site_ids.tobytes())
    assert counted == RELEASED[roads.name]


def test_no_forbidden_turn_can_be_driven_even_with_stops_beside_it(path, roads):
    random, near = np.random.default_rng(1), np.flatnonzero(roads.split)
    cut, _, _ = snap(roads, *random.normal([roads.lon[near], roads.lat[near]], 2e-4))
    assert len(largest_connected_part(cut).node_ids) == len(cut.node_ids)

    head = cut.place[cut.head]
    checked = 0
    for relation in osmium.FileProcessor(path, osmium.osm.RELATION):
        members = {(member.role, member.type): member.ref for member in relation.members}
        rule = relation.tags.get("restriction", "")
        binds = rule and "motorcar" not in relation.tags.get("except", "")
        if binds and {("from", "w"), ("via", "n"), ("to", "w")} <= set(members):
            via, to_way = members["via", "n"], members["to", "w"]
            arrived = cut.head[(cut.way_id == members["from", "w"]) & (head == via)]
            onward = set(cut.way_id[np.isin(cut.tail, arrived)].tolist())
            if rule.startswith("no_"):
                assert to_way not in onward, relation.id
            elif to_way in onward:
                assert onward == {to_way}, relation.id
            checked += bool(onward)
    assert checked > 20
