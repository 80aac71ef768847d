"""A replayed plan on random days: how early or late each arrival may be.

On a day, a leg takes its mean time for the moment at which it then begins, times a log-normal factor of mean 1. The
factor has a part that the whole day shares, a part that nearby roads share (a Gaussian field, by random Fourier
features; Rahimi and Recht 2007), and a part of the leg's own. The days depend on the seed and the roads alone, so
all plans meet the same ones. As in a replay, pauses keep their length and only waiting absorbs a delay.
"""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..data.errors import InputError
from ..data.jit.kernel import Floats
from ..network.sphere import METRES_PER_DEGREE
from ..speedmodel.spread import Spread
from .paths import Router
from .replay import LATE_TOLERANCE, Leg, Replay

MAX_DAYS = 10_000
WAVES = 12  # that make up a day's field
SAMPLES = 17  # departures at which a leg is driven; between them its time is interpolated


class RouteDays(NamedTuple):
    """Each array is `[leg, day]`, with the legs of `Replay.legs`."""

    driving: Floats
    arrival: Floats
    service_start: Floats
    late: Floats  # 0 if in time
    duty: Floats  # [day]


@dataclass(frozen=True)
class RandomDays:
    """`count` days, each with the delays that its roads share."""

    spread: Spread
    count: int
    seed: int

    def __post_init__(self) -> None:
        checked_days(self.count)

    def drive(self, replay: Replay, router: Router) -> list[RouteDays]:
        """Each route of a replay that was made on this router."""
        return [self.drive_route(legs, route.timeline[0].start, router) for route, legs in replay.driven]

    def drive_route(self, legs: Sequence[Leg], start: float, router: Router, known_until: float = -np.inf) -> RouteDays:
        """Legs whose service began by `known_until` have happened, and do not vary."""
        delay, rows = np.zeros(self.count), []
        for leg, factor in zip(legs, self._factors(legs, router), strict=True):
            driving, delay = np.full(self.count, leg.driving), (delay - leg.slack).clip(0) if leg.slack else delay
            if leg.service_start > known_until:
                driving = factor * (driving + _change_in_time(leg, delay, router))
            arrival = leg.arrival + delay + driving - leg.driving
            begin = leg.earliest_start(arrival + leg.paused)
            if leg.service_start <= known_until:
                begin = np.full(self.count, leg.service_start)
            late = np.where(begin - leg.deadline > LATE_TOLERANCE, begin - leg.deadline, 0.0)
            delay = begin - leg.service_start
            rows.append((driving, arrival, begin, late))
        columns = np.array(rows).reshape(len(legs), 4, self.count).swapaxes(0, 1)
        return RouteDays(*columns, (legs[-1].service_end if legs else start) + delay - start)  # type: ignore[call-arg]

    def _factors(self, legs: Sequence[Leg], router: Router) -> Iterator[Floats]:
        roads, spread = router.roads, self.spread
        shared = [np.random.default_rng([self.seed, part]) for part in range(3)]
        day = shared[0].standard_normal(self.count)
        normal = shared[1].standard_normal((self.count, WAVES, 3))
        frequencies = normal[..., :2] / np.abs(normal[..., 2:]) / (1000 * spread.area_km)  # Cauchy: correlation e^-d
        frequencies = frequencies.T.reshape(2, -1) / (2 * np.pi)
        phases = shared[2].random((self.count, WAVES)).T.ravel()
        for leg in legs:
            if leg.driving <= 0 or leg.length_m <= 0:
                yield np.ones(self.count)
                continue
            lengths = roads.length_m[leg.arcs]
            nodes = roads.head[leg.arcs[[0, np.searchsorted(lengths.cumsum(), lengths.sum() / 2), -1]]]
            lon, lat = roads.lon[nodes], roads.lat[nodes]
            middle = METRES_PER_DEGREE * np.array([lon[1] * np.cos(np.radians(roads.junction_lat[0])), lat[1]])
            turns = middle @ frequencies + phases
            waves = np.cos(2 * np.pi * (turns - np.rint(turns)), dtype=np.float32)  # far quicker than a large angle's
            area = np.sqrt(2 / WAVES) * waves.reshape(WAVES, self.count).sum(axis=0, dtype=float)
            ends = zlib.crc32(np.round([lon[::2], lat[::2]], 6).tobytes())
            own = np.random.default_rng([self.seed, 3, ends]).standard_normal(self.count)
            motorways = np.average(roads.category[leg.arcs] == 1, weights=lengths / roads.free_kmh[leg.arcs])
            sigma = float(spread.leg_sigma(leg.driving, motorways))
            variance = spread.day**2 + spread.area**2 + sigma**2
            yield np.exp(spread.day * day + spread.area * area + sigma * own - variance / 2)


def checked_days(count: int) -> int:
    if not 1 <= count <= MAX_DAYS:
        raise InputError(f"The number of days must be from 1 to {MAX_DAYS:,}, not {count:,}.")
    return count


def _change_in_time(leg: Leg, delay: Floats, router: Router) -> Floats:
    """How much longer the leg takes, on average, for beginning so much later."""
    if not len(leg.arcs) or not delay.any():
        return np.zeros(len(delay))
    shifts = np.union1d(np.quantile(delay, np.linspace(0, 1, SAMPLES)), 0.0)
    seconds = np.array([router.drive(leg.arcs, departure) - departure for departure in leg.departure + shifts])
    return np.interp(delay, shifts, seconds - seconds[shifts == 0]).clip(min=-leg.driving)
