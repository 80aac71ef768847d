import json

import geopandas
import numpy as np
import pytest
import shapely
import shapely.ops

from rushhour.data.clock import DAY, HOUR
from rushhour.data.errors import InputError
from rushhour.network import read_roads
from rushhour.network.zone_roads import zone_roads
from rushhour.network.zones import read_zones
from rushhour.pipeline.region import load_region

SQUARE = shapely.box(8, 49, 8.1, 49.1)


def zones_file(folder, *features):
    path = folder / "zones.geojson"
    listed = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": given} for shape, given in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": listed}))
    return path


@pytest.fixture(scope="module")
def roads():
    return read_roads("demo")


@pytest.fixture(scope="module")
def street(roads):
    """A two-way street of some length: its two arcs, and its line."""
    arc = np.flatnonzero((roads.category == 4) & (roads.length_m > 150))[40]
    back = np.flatnonzero((roads.shape_from == roads.shape_to[arc]) & (roads.shape_to == roads.shape_from[arc]))
    return np.union1d([arc], back), roads.lines([arc])[0]


@pytest.mark.parametrize(
    "days", ["fri-sun", "Fri, Sat, Sun", ["fri", "sat-sun"], '["fr","sa","su"]', "Friday to Sunday"]
)
def test_a_night_zone_holds_into_the_morning_after_each_of_its_days(tmp_path, days):
    (zone,) = read_zones(
        zones_file(tmp_path, (SQUARE, {"Closed": "yes", "from": "22:00", "to": "06:00", "days": days}))
    )
    assert [zone.holds(day * DAY + 23 * HOUR) for day in range(7)] == [False] * 4 + [True] * 3
    assert [zone.holds(day * DAY + 5 * HOUR) for day in range(7)] == [True] + [False] * 4 + [True] * 2


def test_an_empty_property_does_not_wipe_out_one_of_its_other_names(tmp_path):
    (zone,) = read_zones(zones_file(tmp_path, (SQUARE, {"closed": True, "until": "09:00", "to": None})))
    assert zone.seconds == 9 * HOUR


def test_a_projected_geopackage_gives_what_geojson_gives(tmp_path):
    given = [{"closed": True, "profiles": "van,truck"}, {"speed_factor": 0.5, "from": "07:00", "to": "09:30"}]
    geopandas.GeoDataFrame(given, geometry=[SQUARE] * 2, crs=4326).to_crs(25832).to_file(tmp_path / "zones.gpkg")
    plain = read_zones(zones_file(tmp_path, *((SQUARE, one) for one in given)))
    for zone, twin in zip(read_zones(tmp_path / "zones.gpkg"), plain, strict=True):
        assert repr(zone) == repr(twin)
        assert zone.shape.equals_exact(SQUARE, 1e-7)
    assert [(zone.speed_factor, zone.seconds) for zone in plain] == [(0, DAY), (0.5, 2.5 * HOUR)]


@pytest.mark.parametrize(
    ("shape", "given", "message"),
    [
        (SQUARE, {"name": "Market"}, "neither closes nor slows"),
        (SQUARE, {"speed_factor": 50}, "0.5 halves"),
        (SQUARE, {"closed": "maybe"}, "true or false"),
        (SQUARE, {"closed": True, "from": "soon"}, "not a time"),
        (SQUARE, {"closed": True, "days": "holidays"}, "mon-fri"),
        (SQUARE, {"closed": True, "profiles": ["bus"]}, "'bus' is no profile"),
        (shapely.Point(8, 49), {"closed": True}, "polygon or a line"),
        (shapely.box(4e5, 5e6, 5e5, 6e6), {"closed": True}, "not longitude and latitude"),
    ],
)
def test_a_wrong_zone_is_refused_by_its_number(tmp_path, shape, given, message):
    with pytest.raises(InputError, match=f"feature 2: .*{message}"):
        read_zones(zones_file(tmp_path, (SQUARE, {"closed": True}), (shape, given)))


@pytest.mark.parametrize("drawn", ["on it", "beside it", "across it"])
def test_a_line_means_its_street_and_not_those_that_meet_it(tmp_path, roads, street, drawn):
    arcs, line = street
    middle = line.interpolate(0.5, normalized=True)
    shape = {
        "on it": line,
        "beside it": line.offset_curve(6e-5),
        "across it": shapely.LineString(
            [line.offset_curve(side).interpolate(line.project(middle)) for side in (-1e-4, 1e-4)]
        ),
    }[drawn]
    [(found, _)] = zone_roads(roads, read_zones(zones_file(tmp_path, (shape, {"closed": True}))))
    assert found.tolist() == arcs.tolist()


def test_a_polygon_slows_the_part_of_a_road_in_it_at_its_hours_for_its_vehicles(tmp_path, roads, street):
    arcs, line = street
    half = shapely.ops.substring(line, 0.25, 0.75, normalized=True).buffer(1e-6, cap_style="flat")
    path = zones_file(
        tmp_path, (half, {"speed_factor": 0.5, "from": "01:00", "to": "02:00", "days": "wed", "profiles": "car"})
    )
    speeds = load_region(roads, zones=path).speeds
    slowdown = [speeds.free_kmh[arcs] / speeds.at(hours * HOUR)[arcs] for hours in (1.5, 25.5, 26)]
    np.testing.assert_allclose(slowdown, [[1, 1], [1.5, 1.5], [1, 1]], atol=0.01)
    assert load_region("demo", zones=path, vehicle="truck").speeds.overrides is None


def test_a_zone_on_no_road_is_warned_of(tmp_path, roads):
    with pytest.warns(match="zone 'Fair' lies on no road"):
        load_region(
            roads, zones=zones_file(tmp_path, (shapely.box(-60, -60, -59, -59), {"closed": True, "name": "Fair"}))
        )
