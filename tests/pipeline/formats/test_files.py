"""Stops and fleet files."""

import math

import geopandas
import pytest

from rushhour.data import InputError, InputWarning
from rushhour.pipeline.formats.fleet import default_fleet
from rushhour.pipeline.formats.inputs import read_tables
from rushhour.pipeline.formats.stops import read_stops
from rushhour.pipeline.formats.stops_table import MAX_ROWS

HOUR = 3600
TWO_DEPOTS = "id,type,node,window_start,window_end,service_min\nN,depot,0,5:00,21:00,20\nS,depot,1,,,\na,,2,,,\n"


def test_what_a_file_leaves_out_does_not_bind(saved):
    stops = read_stops(saved("stops.csv", "Latitude,lng\n49.1,8.1\n49.2,8.2\n"))
    depot, stop = stops.sites
    assert (depot.id, depot.kind, depot.hours) == ("1", "depot", (6 * HOUR, 20 * HOUR))
    assert (stop.lat, stop.lon, stop.window, stop.service, stop.demand) == (49.2, 8.2, (-math.inf, math.inf), 0, (0,))
    (vehicle,) = default_fleet(stops)
    assert (vehicle.count, vehicle.capacity, vehicle.shift) == (None, (math.inf,), (6 * HOUR, 20 * HOUR))


def test_a_stops_file_reaches_loads_shipments_and_skills(saved):
    text = """id,type,node,time window,service,demand_kg,pallets,collect_kg,shipment,skills
        d,depot,0,,,,,,,
        a,,1,8:30-32:30,0:20,100,2,30,,Cold; lift
        b,pickup,2,,5 min,40,1,,,
        from,pickup,3,,,70,1,,A,
        to,delivery,4,,,,,,A,"""
    stops = read_stops(saved("stops.csv", text))
    _, a, b, start, end = stops.sites
    assert stops.dimensions == ("kg", "pallets")
    assert (a.window, a.service, a.demand, a.collect) == ((8.5 * HOUR, 32.5 * HOUR), 1200, (100, 2), (30, 0))
    assert a.skills == {"cold", "lift"}
    assert (b.service, b.demand, b.collect) == (300, (0, 0), (40, 1))
    assert [(s.pickup, s.delivery, s.amount) for s in stops.shipments] == [("from", "to", (70, 1))]
    assert start.demand == start.collect == end.demand == (0, 0)


@pytest.mark.parametrize(("name", "crs"), [("s.geojson", 4326), ("s.geojson", 25832), ("s.gpkg", 25832)])
def test_stops_come_from_layers_in_any_coordinate_system(tmp_path, name, crs):
    columns = {"id": ["depot", "007"], "window_end": [None, "09:00"], "demand": [None, 4]}
    points = geopandas.points_from_xy([8.5, 8.25], [49.4, 49.5])
    geopandas.GeoDataFrame(columns, geometry=points, crs=4326).to_crs(crs).to_file(tmp_path / name)
    stop = read_stops(tmp_path / name).sites[1]
    assert (stop.id, stop.window[1], stop.demand) == ("007", 9 * HOUR, (4,))
    assert (stop.lat, stop.lon) == pytest.approx((49.5, 8.25))


def test_half_a_character_in_json_is_replaced(saved):
    feature = {"type": "Feature", "id": "a\ud83d", "geometry": {"type": "Point", "coordinates": [8, 49]}}
    assert read_stops(saved("stops.geojson", feature)).ids == ["a\ufffd"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("d,,1,1,,,,", "id 'd' repeats that of row 2"),
        (",,1,1,,,,", "id is empty"),
        ("a,,,1,,,,", "it has no lat"),
        ("a,,120,30,,,,", "Are the columns swapped"),
        ("a,,1,1,22:00,2:00,,", "For the next day, write 26:00"),
        ("a,,1,1,8:00,400:00,,", "past day 14"),
        ("a,,1,1,8:75,,,", "'8:75' is not a time"),
        ("a,,1,1,,,-2,", "demand -2 is below 0"),
        ("a,shop,1,1,,,,", "type 'shop' is not one of"),
        ("a,pickup,1,1,,,,A", "shipment 'A' needs one row of type pickup and one of type delivery"),
    ],
)
def test_a_mistake_in_a_stop_is_named_with_its_row(saved, row, cause):
    path = saved("stops.csv", f"id,type,lat,lon,window_start,window_end,demand,shipment\nd,depot,1,1,,,,\n{row}\n")
    with pytest.raises(InputError, match=rf"stops\.csv, row 3: .*{cause}"):
        read_stops(path)


def test_the_limit_on_stops_is_above_two_thousand(saved):
    assert len(read_stops(saved("most.csv", "lat,lon\n" + "1,1\n" * MAX_ROWS)).sites) == MAX_ROWS > 2000
    with pytest.raises(InputError, match="which is the limit"):
        read_stops(saved("more.csv", "lat,lon\n" + "1,1\n" * (MAX_ROWS + 1)))


def test_a_fleet_file_reaches_every_kind_of_vehicle(saved):
    text = """id;count;capacity;shift_start;shift_end;depot;end_depot;trips;fixed_cost;max_duty_h;skills;driving_today_h
        truck;2;7,5;4:00;19:00;N;;3;1,5;9;Cold;2
        courier;;;;;s;open;;;;;"""
    truck, courier = read_tables(saved("stops.csv", TWO_DEPOTS), saved("fleet.csv", text)).fleet
    assert (truck.count, truck.capacity, truck.shift) == (2, (7.5,), (5 * HOUR, 19 * HOUR))  # once its depot opens
    assert (truck.start.id, truck.end.id, truck.trips, truck.reload_time) == ("N", "N", 3, 1200)
    assert (truck.fixed_cost, truck.max_duty, truck.skills) == (1.5 * HOUR, 9 * HOUR, {"cold"})
    assert truck.hours_used.driving_today == 2 * HOUR
    assert (courier.count, courier.capacity, courier.start.location, courier.end) == (None, (math.inf,), 1, None)


def test_without_a_count_each_row_is_one_vehicle_at_the_first_depot(saved):
    with pytest.warns(InputWarning, match="start from 'N'"):
        fleet = read_tables(saved("stops.csv", TWO_DEPOTS), saved("fleet.csv", "driver,payload\nA,5\nB,6\n")).fleet
    assert [(vehicle.id, vehicle.count, vehicle.start.id) for vehicle in fleet] == [("A", 1, "N"), ("B", 1, "N")]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,1.5,N,,,", "count 1.5 is not a whole number"),
        ("a,1,West,,,", "'West' is not a depot"),
        ("a,1,N,22:00,23:00,", "within its depot's hours"),
        ("a,1,anywhere,,,2", "several trips need a depot"),
    ],
)
def test_a_mistake_in_a_fleet_is_named_with_its_row(saved, row, cause):
    path = saved("fleet.csv", f"id,count,depot,shift_start,shift_end,trips\n{row}\n")
    with pytest.raises(InputError, match=rf"fleet\.csv, row 2: {cause}"):
        read_tables(saved("stops.csv", TWO_DEPOTS), path)


def test_a_footer_does_not_become_vehicles(saved):
    path = saved("fleet.csv", "id,count,capacity\nvan,2,30\nPrinted on Monday\n")
    with pytest.raises(InputError, match=r"row 3: .*[Rr]emove"):
        read_tables(saved("stops.csv", "node\n0\n1\n"), path)
