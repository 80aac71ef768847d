"""Predicted against real times, overall and by hour, length and area."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...data.clock import DAY, HOUR, WEEK
from ...data.jit.kernel import Floats, Ids
from ...network.sphere import METRES_PER_DEGREE
from .accuracy import Accuracy, accuracy
from .trips import Routes, Trips

LENGTHS_KM = (0, 1, 2, 3, 5, 10, 20, 50, 100)  # at which the classes of length begin
AREAS_ACROSS = 5  # over the middle nine tenths of the trips


@dataclass(frozen=True, eq=False)
class Validation:
    trips: Trips
    routes: Routes
    band: Floats  # [low, median or high, trip]

    @cached_property
    def overall(self) -> Accuracy:
        return accuracy(self.band, self.trips.seconds)

    def summary(self) -> dict[str, Any]:
        return self.overall.summary() | {
            "by_hour": self.by_hour(),
            "by_day": self.by_day(),
            "by_length": self.by_length(),
            "by_area": self.by_area(),
        }

    def by_hour(self) -> list[dict[str, Any]]:
        return [{"hour": hour} | own for hour, own in self._by(self.trips.departure % DAY // HOUR)]

    def by_day(self) -> list[dict[str, Any]]:
        names = ("working days", "Saturdays", "Sundays")
        return [{"days": names[kind]} | own for kind, own in self._by((self.trips.departure % WEEK // DAY - 4).clip(0))]

    def by_length(self) -> list[dict[str, Any]]:
        """Of the route; the last class has no upper end."""
        kinds, ends = np.digitize(self.routes.length_m / 1000, LENGTHS_KM) - 1, (*LENGTHS_KM[1:], None)
        return [{"from_km": LENGTHS_KM[kind], "to_km": ends[kind]} | own for kind, own in self._by(kinds)]

    def by_area(self) -> list[dict[str, Any]]:
        """By the square in which the middle between a trip's ends lies, the busiest first."""
        middle = (self.trips.start + self.trips.end) / 2
        degree_km = METRES_PER_DEGREE / 1000 * np.array([np.cos(np.radians(np.median(middle[:, 1]))), 1])
        side_km = max(
            round(np.ptp(np.quantile(middle * degree_km, (0.05, 0.95), axis=0), axis=0).max() / AREAS_ACROSS), 1
        )
        squares, square = np.unique(np.floor(middle * degree_km / side_km), axis=0, return_inverse=True)
        lon, lat = ((squares + 0.5) * side_km / degree_km).round(4).T.tolist()
        areas = [{"lat": lat[k], "lon": lon[k], "side_km": side_km} | own for k, own in self._by(square.ravel())]
        return sorted(areas, key=lambda area: -area["trips"])

    def by_section(self) -> tuple[Ids, Floats]:
        """How many trips pass each section, and the geometric mean of their ratios, each held within a factor of 2."""
        passes = (self.routes.shares > 0).astype(float)
        count, miss = passes.sum(axis=0), np.log((self.band[1] / self.trips.seconds).clip(0.5, 2))
        return count.astype(np.int64), np.exp(miss @ passes / np.maximum(count, 1))

    def _by(self, groups: Floats | Ids) -> list[tuple[int, dict[str, Any]]]:
        members = ((int(group), groups == group) for group in np.unique(groups))
        return [(group, accuracy(self.band[:, own], self.trips.seconds[own]).summary()) for group, own in members]
