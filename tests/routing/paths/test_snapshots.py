from dataclasses import replace

import numpy as np
import pytest

from rushhour.data.clock import HOUR
from rushhour.network import read_roads
from rushhour.network.locating import Locator
from rushhour.routing import Router
from rushhour.routing.paths import snapshots
from rushhour.speedmodel import peak_speeds
from tests.routing.paths.maps import closed


@pytest.fixture(scope="module")
def region():
    roads, random = read_roads("demo"), np.random.default_rng(2)
    arcs = random.integers(0, len(roads.tail), 6).repeat(2)  # so that some points share an arc
    along = roads.shape_from[arcs] + random.random(len(arcs)) * (roads.shape_to - roads.shape_from)[arcs]
    lon, lat = np.vstack([roads.points_at(along), [roads.lon[7], roads.lat[7]]]).T
    return Router(roads, peak_speeds(roads)), Locator(roads).locate(lon, lat)


@pytest.mark.parametrize("hour", [6.5, 10, 15.5])
def test_a_trip_within_its_period_takes_the_snapshots_time(region, hour, monkeypatch):
    monkeypatch.setattr(snapshots, "TABLE_LANES", 5)
    router, points = region
    seconds, metres = router.snapshots().seconds_and_metres(points, points[1:], hour * HOUR)
    driven, measured = router.table(points, points[1:], [hour * HOUR])
    assert hour * HOUR + seconds.max() < router.snapshots().period_end(hour * HOUR)
    np.testing.assert_allclose(seconds, driven[..., 0], atol=0.02)
    np.testing.assert_allclose(metres, measured, atol=0.1)


def test_a_mean_weighs_each_period_by_its_length(region):
    router, points = region
    morning, noon, evening = (router.table(points, points, [hour * HOUR])[0][..., 0] for hour in (6.5, 10, 15.5))
    mean = router.snapshots().mean_seconds(points, points, 6 * HOUR, 20 * HOUR)
    np.testing.assert_allclose(mean, (3 * morning + 7.5 * noon + 3.5 * evening) / 14, atol=0.02)


@pytest.mark.parametrize("measured", [True, False])
@pytest.mark.parametrize("minutes_left", [0.01, 1, 4, 10])
@pytest.mark.parametrize("period_min", [3, 20])
def test_trips_that_outlast_their_period_take_what_a_search_arc_by_arc_finds(
    region, period_min, minutes_left, measured
):
    router, points = region
    random, speeds = np.random.default_rng(period_min), router.speeds
    kmh = speeds.free_kmh * random.uniform(0.2, 1, (8, len(speeds.free_kmh)))
    starts = np.append(0, 8 * HOUR + 60 * period_min * np.arange(7))
    speeds = replace(speeds, period_starts=starts, period_row=np.arange(8, dtype=np.int32), kmh=kmh)
    router = router.with_speeds(closed(speeds, np.arange(0, kmh.shape[1], 17), 8 * HOUR, 8.1 * HOUR))
    departure, points = 8 * HOUR - 60 * minutes_left, points * 2  # more than one block of lanes
    seconds, metres = router.snapshots().driven(points, points[1:], departure, 0, measured=measured)
    searched, lengths = router.table(points, points[1:], [departure])
    np.testing.assert_allclose(seconds, searched[..., 0], atol=0.05)
    if measured:  # paths that wait at one barrier tie
        assert np.mean(np.abs(metres - lengths) < 1) > 0.9
