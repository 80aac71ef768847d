import numpy as np
import pytest

from rushhour.experiments.emissions import CURVES, leg_co2_kg
from rushhour.network import read_roads
from rushhour.routing import Router
from rushhour.routing.plan import Activity, Plan, Route
from rushhour.routing.problem import Depot, Problem, Stop, VehicleType
from rushhour.routing.replay import replay_plan
from rushhour.routing.travel import StaticTimes
from rushhour.speedmodel import peak_speeds
from tests.small_maps import ALL_CITY, MOTORWAY, STREET, write_map

HOUR = 3600
CAR = {100: 150.0, 70: 133.89, 34: 178.9476}  # 286 - 4.07 v + 0.0271 v^2


@pytest.fixture
def emitted(tmp_path):
    """On 60 km of motorway and 4 km of street, from 06:00. From 06:30 they allow 70 and 34 km/h, not 100 and 40."""
    places, edges = [(0, 0), (60, 0), (64, 0)], [(0, 1, 60, MOTORWAY), (1, 2, 4, STREET)]
    roads = read_roads(write_map(tmp_path / "line.tmp", places, edges))
    usual, nothing = peak_speeds(roads, urbanisation=ALL_CITY), np.zeros((2, 2))
    vehicle = VehicleType(start=Depot(id=0, location=0), end=None, shift=(6 * HOUR, 20 * HOUR))
    problem = Problem(stops=(Stop(id=1, location=1),), fleet=(vehicle,), travel=StaticTimes(nothing), distances=nothing)

    def drive(timeline=(), pace=(1.0,), street=None):
        streets = np.flatnonzero((roads.length_m < 5000) & bool(street))
        router = Router(roads, usual.overridden(streets, np.array([0, 8 * HOUR]), 24 * HOUR, street))
        replay = replay_plan(problem, Plan((Route("car", (1,), timeline),)), router, [0, 2])
        return 1000 * leg_co2_kg(
            replay.legs[0][0], replay.plan.routes[0].timeline, router, CURVES["car"], np.array(pace)
        )

    return drive


def test_each_part_of_an_arc_emits_by_the_speed_at_which_it_was_driven(emitted):
    assert emitted() == pytest.approx(50 * CAR[100] + 10 * CAR[70] + 4 * CAR[34])


def test_a_break_on_the_road_emits_nothing_and_moves_the_rest_into_the_peak(emitted):
    spells = ("drive", 6, 6.1), ("break", 6.1, 7), ("drive", 7, 8), ("service", 8, 8)
    timeline = tuple(Activity(kind, start * HOUR, end * HOUR, 1) for kind, start, end in spells)
    assert emitted(timeline) == pytest.approx(10 * CAR[100] + 50 * CAR[70] + 4 * CAR[34])


def test_a_road_emits_by_its_overridden_speed_and_nothing_while_it_is_closed(emitted):
    grams = emitted(street=lambda time, _: 70.0 * (time >= 8 * HOUR))
    assert grams == pytest.approx(50 * CAR[100] + 14 * CAR[70])


def test_beyond_its_range_a_curve_keeps_its_nearest_end(emitted):
    assert emitted(pace=(0.01, 100)) == pytest.approx([64 * 248.01, 64 * 214.89])


def test_a_heavier_vehicle_emits_more_and_crawling_more_than_cruising():
    car, van, truck = (curve.grams_per_km(np.array([15.0, 60])) for curve in CURVES.values())
    assert all(car < van) and all(van < truck)
    assert all(crawling > 1.5 * cruising for crawling, cruising in (car, van, truck))
