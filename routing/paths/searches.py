"""The searches behind a `Router`, on the nodes of the searched graph: which method answers which question."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from ...data.clock import HOUR, MINUTE
from ...data.errors import InputError
from ...data.jit.kernel import Floats, Indices
from ...speedmodel.speeds import Speeds
from ..travel import CLOSES, OPENS
from .corridors import corridor
from .customised import Metrics
from .dijkstra import fastest_arcs, new_search
from .distances import new_distances
from .fastest import Block, blocks, lane_count
from .hierarchy import Graph, Hierarchy
from .metric import TICK, Metric
from .tables import Start, Tabulator
from .traffic import (
    ROUNDING_BUDGET,
    best_kmh,
    build_traffic,
    drive_arcs,
    has_rows_of,
    lowest_kmh,
    mean_waits,
    periods_between,
    seconds_at,
)
from .trees import add_along, drive_tree, grow_tree, new_tree

# Fronts are quicker than lanes with few periods, or with more on a map so small that few trips outlast one.
FRONTS_PERIODS, SHORT_TRIPS_PERIODS = 8, 18
SHORT_TRIP = 20 * MINUTE  # on empty roads
FRONTS_DESTINATIONS = 500  # their work grows with each, unless there is one departure
NO_PAUSES = np.empty((0, 2))

Rows = Iterator[tuple[slice, np.ndarray]]  # some origins, and their `seconds[origin, destination, departure]`


class Searches:
    """`earlier` was made for other speeds on the same graph, and gives what does not depend on them."""

    def __init__(
        self, graph: Graph, hierarchy: Hierarchy, length_m: Floats, speeds: Speeds, earlier: "Searches | None" = None
    ) -> None:
        self.graph, self.hierarchy = graph, hierarchy
        self.traffic = build_traffic(speeds, length_m)
        self.model = build_traffic(replace(speeds, overrides=None), length_m) if speeds.overrides else self.traffic
        self._local: _Workspaces = earlier._local if earlier else _Workspaces(len(hierarchy.parent))
        best, (lowest, self._closes) = best_kmh(self.traffic), lowest_kmh(self.traffic)
        tables = self.traffic.model_kmh, self.traffic.override_kmh
        if not (all(t.min(initial=0) >= 0 for t in tables) and np.isfinite(best).all() and speeds.free_kmh.min() > 0):
            raise InputError("Every speed must be a number above 0, or 0 for a road that is closed.")
        self.ever_open = np.append(best > 0, True)  # by arc of the roads, and last for a free step
        self._speed_ratio = float((best / lowest).max())
        free_kmh = speeds.free_kmh * (best > 0)
        self.flows_freely = not self._closes and np.array_equal(lowest, best) and np.array_equal(best, free_kmh)
        self.metrics: Metrics = Metrics(graph, hierarchy, self.traffic, free_kmh, None)
        if earlier and np.array_equal(free_kmh, earlier.metrics.free_kmh):
            self.metrics.known_free = earlier.metrics.known_free
            if has_rows_of(self.traffic, earlier.traffic):
                self.metrics = earlier.metrics

    def fastest_rows(self, origins: Indices, stops: Indices) -> Callable[[Floats], Rows]:
        """For one block of rising departures after another."""
        tabulator = cache(partial(self._tabulator, origins, stops))

        def rows(departures: Floats) -> Rows:
            if self._suits_fronts(origins, stops, departures):
                yield from self._by_fronts(origins, stops, departures)
                return
            starts = [Start(node, np.zeros((1, len(departures))), np.zeros(1)) for node in origins.reshape(-1, 1)]
            for row, (seconds, _) in enumerate(tabulator().rows(starts, departures, self._speed_ratio)):
                yield slice(row, row + 1), seconds[np.newaxis]

        return rows

    def by_lanes(self, starts: list[Start], stops: Indices, departures: Floats) -> Iterator[tuple[np.ndarray, Floats]]:
        origins = np.concatenate([start.nodes for start in starts])
        return self._tabulator(origins, stops).rows(starts, departures, self._speed_ratio)

    def free_flow_rows(self, origins: Indices, stops: Indices) -> Callable[[Floats], Rows]:
        def rows(departures: Floats) -> Rows:
            for row, origin in enumerate(origins):
                size, tips = self._grow(self._usual, origin, stops)
                clocks = np.full((size + 1, len(departures)), np.inf)  # the last is for stops that no road leads to
                clocks[0] = departures
                drive_tree(self.graph, self.traffic, self._local.tree, clocks[:size])
                yield slice(row, row + 1), (clocks[tips] - departures)[np.newaxis]

        return rows

    def free_flow(self, origins: Indices, stops: Indices) -> tuple[Floats, Floats]:
        seconds, metres = np.empty((2, len(origins), len(stops)))
        by_arc = seconds_at(self.traffic, self.metrics.free_kmh), self.traffic.length_m
        by_arc = by_arc[0][self.graph.road_arc], by_arc[1][self.graph.road_arc]
        for row, origin in enumerate(origins):
            size, tips = self._grow(self.metrics.free, origin, stops)
            totals = np.full(size + 1, np.inf)
            for result, arc_values in zip((seconds, metres), by_arc, strict=True):
                add_along(self._local.tree, arc_values, totals[:size])
                result[row] = totals[tips]
        return seconds, metres

    def free_flow_path(self, origin: int, destination: int) -> Indices | None:
        """The arcs of the roads, or None if closed ones bar every way."""
        arcs = self._static_arcs(self._usual, origin, destination)
        return None if arcs is None else self._on_roads(arcs)

    def fastest_path(self, origin: int, destination: int, departure: float) -> Indices | None:
        """The static path of the period, if it ends within it and meets no override; else a time-dependent search."""
        rows, ends = periods_between(self.model, departure, departure)
        metric = self.metrics.of_row(int(self.model.model_row[rows[0]]))
        if (arcs := self._static_arcs(metric, origin, destination)) is not None:
            at_best = departure + metric.arc_seconds[arcs].sum() + len(arcs) * TICK
            if drive_arcs(self.traffic, self._on_roads(arcs), departure, NO_PAUSES) <= min(ends[0], at_best):
                return self._on_roads(arcs)
        elif self._static_arcs(self.metrics.free, origin, destination) is None:
            return None
        workspaces, trip = (self._local.distances, self._local.search), (int(origin), int(destination), departure)
        return self._on_roads(fastest_arcs(self.graph, self.traffic, self.metrics.lower_bounds, *workspaces, trip))

    @cached_property
    def _usual(self) -> Metric:
        """A driver who keeps to one path all day knows which roads close, and does not queue at a barrier for hours."""
        return self.metrics.usual(mean_waits(self.traffic, OPENS, CLOSES)) if self._closes else self.metrics.free

    def _suits_fronts(self, origins: Indices, stops: Indices, departures: Floats) -> bool:
        periods = len(periods_between(self.traffic, departures[0], departures[-1] + HOUR)[0])
        are_many = len(stops) > FRONTS_DESTINATIONS and len(departures) > 1
        if are_many or periods > SHORT_TRIPS_PERIODS or not self.ever_open.all():
            return False
        return periods <= FRONTS_PERIODS or self.free_flow(origins[:1], stops)[0].max() <= SHORT_TRIP

    def _tabulator(self, origins: Indices, stops: Indices) -> Tabulator:
        usable = corridor(self.graph, self.hierarchy, self.metrics.bounds, origins, stops)
        return Tabulator(self.graph, self.traffic, self.model, self.metrics.bounds, usable, origins, stops)

    def _by_fronts(self, origins: Indices, stops: Indices, departures: Floats) -> Rows:
        def solve(starts: Indices, precision: type) -> np.ndarray:
            return Block(self.graph, self.traffic, self.metrics.exactly, (starts, stops), departures, precision).solve()

        for rows in blocks(len(origins), lane_count(self.graph, np.float32)):
            seconds = solve(origins[rows], np.float32)
            # A change of speed magnifies the rounding of the time before it, by up to the ratio of the speeds.
            if seconds.max() * self._speed_ratio * np.finfo(np.float32).eps > ROUNDING_BUDGET:
                for part in blocks(len(seconds), lane_count(self.graph, np.float64)):
                    seconds[part] = solve(origins[rows][part], np.float64)
            yield rows, seconds

    def _grow(self, metric: Metric, origin: int, stops: Indices) -> tuple[int, Indices]:
        tips = np.empty_like(stops)
        return grow_tree(self.graph, metric, self._local.distances, self._local.tree, int(origin), stops, tips), tips

    def _static_arcs(self, metric: Metric, origin: int, destination: int) -> Indices | None:
        size, tips = self._grow(metric, origin, np.array([destination], np.int32))
        return None if tips[0] < 0 else self._local.tree.arc[1:size].copy()

    def _on_roads(self, arcs: Indices) -> Indices:
        road_arcs = self.graph.road_arc[arcs]
        return road_arcs[road_arcs >= 0]


class _Workspaces(threading.local):
    """Each thread gets its own, and none travels with a router that is sent to another process."""

    def __init__(self, node_count: int) -> None:
        self.distances, self.tree, self.search = new_distances(node_count), new_tree(node_count), new_search(node_count)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (len(self.tree.arc),)
