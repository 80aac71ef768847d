"""Tables between points in the traffic of one moment, held still.

A trip that ends within its period takes exactly that long. Such a table needs only the ancestors of the points in the
hierarchy, a small part of the map (restricted PHAST; Delling, Goldberg and Werneck 2011).
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...data.jit.kernel import Flags, Floats, Indices, lean_kernel
from ...network.locating import Point
from .fastest import TABLE_LANES, blocks
from .metric import Metric, customise
from .points import PointSearches, Stub
from .relays import MOST_PERIODS, TOLL, Relay
from .sweeps import Lanes, relax_lanes
from .traffic import best_kmh, periods_between, seconds_at

MOST_ROWS = 28  # of speeds, in one mean


class Snapshot(NamedTuple):
    metric: Metric
    road_seconds: Floats  # for each arc of the roads, and last for a free step


class Stubs(NamedTuple):
    """Of several points, in their order."""

    owner: Indices
    node: Indices
    arc: Indices
    share: Floats

    @classmethod
    def of(cls, stubs: Sequence[Sequence[Stub]]) -> "Stubs":
        rows = np.reshape([(owner, *stub) for owner, own in enumerate(stubs) for stub in own], (-1, 4))
        owner, node, arc = rows[:, :3].T.astype(np.int32, order="C")
        return cls(owner, node, arc, rows[:, 3])

    def seconds(self, snapshot: Snapshot) -> Floats:
        return np.where(self.share > 0, snapshot.road_seconds[self.arc], 0) * self.share


class Snapshots:
    """Tables are `[origin, destination]`, and infinite where no road is open. Threads may share one."""

    def __init__(self, points: PointSearches) -> None:
        self._points, self._searches = points, points.searches
        self._snapshot = lru_cache(MOST_ROWS + 8)(self._customised)

    def period_end(self, time: float) -> float:
        return float(periods_between(self._searches.traffic, time, time)[1][0])

    def seconds(self, origins: Sequence[Point], destinations: Sequence[Point], time: float) -> Floats:
        return next(self._tables(origins, destinations, [self._snapshot(self._row(time), 0.0)]))

    def seconds_and_metres(
        self, origins: Sequence[Point], destinations: Sequence[Point], time: float
    ) -> tuple[Floats, Floats]:
        seconds, tolled = self._tables(
            origins, destinations, [self._snapshot(self._row(time), toll) for toll in (0.0, TOLL)]
        )
        return seconds, np.subtract(tolled, seconds, out=seconds.copy(), where=seconds < np.inf).clip(0) / TOLL

    def driven(
        self, origins: Sequence[Point], destinations: Sequence[Point], time: float, longest: float, *, measured: bool
    ) -> tuple[Floats, Floats]:
        """Seconds and, if `measured`, metres through every change of the traffic. Trips take some `longest`."""
        relay = Relay(self._searches, lambda row, toll: self._snapshot(int(row), toll).metric, measured)
        few = longest < np.inf and len(periods_between(self._searches.traffic, time, time + longest)[0]) <= MOST_PERIODS
        seconds, metres = self._points.table(origins, destinations, np.array([time]), relay.rows if few else None)
        return seconds[..., 0].astype(float), metres

    def mean_seconds(self, origins: Sequence[Point], destinations: Sequence[Point], start: float, end: float) -> Floats:
        """Over the moments between two times at which a way is open. Each row counts by how long it holds."""
        weights = self._weights(start, end)
        total, counted = np.zeros((2, len(origins), len(destinations)))
        tables = self._tables(origins, destinations, [self._snapshot(row, 0.0) for row in weights])
        for weight, seconds in zip(weights.values(), tables, strict=True):
            is_open = seconds < np.inf
            total += weight * np.where(is_open, seconds, 0)
            counted += weight * is_open
        return np.divide(total, counted, out=np.full_like(total, np.inf), where=counted > 0)

    def _weights(self, start: float, end: float) -> Counter[int]:
        rows, ends = periods_between(self._searches.traffic, start, end - 1)
        lengths = np.diff(ends.clip(max=end), prepend=start)
        if len(set(rows.tolist())) > MOST_ROWS:  # then those of evenly spaced moments stand for all
            moments = np.linspace(start, end, 2 * MOST_ROWS + 1)[1::2]
            return Counter(rows[np.searchsorted(ends, moments, side="right")].tolist())
        return Counter({row: int(lengths[rows == row].sum()) for row in rows.tolist()})

    def _row(self, time: float) -> int:
        return int(periods_between(self._searches.traffic, time, time)[0][0])

    def _customised(self, row: int, toll: float) -> Snapshot:
        graph, traffic = self._searches.graph, self._searches.traffic
        kmh = best_kmh(traffic, np.arange(len(traffic.model_row)) == row)
        seconds = seconds_at(traffic, kmh) + toll * traffic.length_m
        metric = customise(self._searches.hierarchy, seconds[graph.road_arc])
        return Snapshot(metric._replace(arc_seconds=np.empty(0)), seconds)

    def _tables(
        self, origins: Sequence[Point], destinations: Sequence[Point], snapshots: Sequence[Snapshot]
    ) -> Iterator[Floats]:
        points, parent = self._points, self._searches.hierarchy.parent
        firsts = Stubs.of([points.leaving(origin) for origin in origins])
        lasts = Stubs.of([points.arriving(destination) for destination in destinations])
        cells, direct = self._along_one_arc(origins, destinations)
        wanted = np.zeros(len(parent), np.bool_)
        _mark_ancestors(parent, np.append(firsts.node, lasts.node), wanted)
        nodes, slot = np.flatnonzero(wanted).astype(np.int32), np.empty(len(parent), np.int32)
        slot[nodes] = np.arange(len(nodes))
        for snapshot in snapshots:
            found = np.full((len(destinations), len(origins)), np.inf)
            entries, exits = firsts.seconds(snapshot), lasts.seconds(snapshot)
            for block in blocks(len(origins), TABLE_LANES):
                table = np.full((len(nodes), block.stop - block.start), np.inf)
                own = slice(*np.searchsorted(firsts.owner, [block.start, block.stop]))
                np.minimum.at(table, (slot[firsts.node[own]], firsts.owner[own] - block.start), entries[own])
                _sweep_among(snapshot.metric, nodes, slot, table)
                np.minimum.at(found[:, block], lasts.owner, table[slot[lasts.node]] + exits[:, np.newaxis])
            np.minimum.at(found.T, cells, direct.seconds(snapshot))
            yield found.T

    def _along_one_arc(
        self, origins: Sequence[Point], destinations: Sequence[Point]
    ) -> tuple[tuple[Indices, Indices], Stubs]:
        """The trips that need not leave their arc: origins and destinations, and what they drive."""
        on_arc = defaultdict(set)
        for column, point in enumerate(destinations):
            for arc in point.arcs:
                on_arc[arc].add(column)
        trips = Stubs.of(
            [
                [
                    Stub(column, arc, end - start)
                    for column in set().union(*(on_arc[arc] for arc in origin.arcs))
                    for arc, start, end in self._points.on_one_arc(origin, destinations[column])
                ]
                for origin in origins
            ]
        )
        return (trips.owner, trips.node), trips


@lean_kernel
def _mark_ancestors(parent: Indices, nodes: Indices, marked: Flags) -> None:
    for node in nodes:
        while node >= 0 and not marked[node]:
            marked[node] = True
            node = parent[node]


@lean_kernel
def _sweep_among(metric: Metric, nodes: Indices, slot: Indices, table: Lanes) -> None:
    """Complete `table[slot[node], lane]`, which holds the seeds. `nodes` rise, and include their ancestors."""
    up, down = metric.up, metric.down
    for row in range(len(nodes)):
        for shortcut in range(up.first[nodes[row]], up.first[nodes[row] + 1]):
            relax_lanes(table[slot[up.upper_node[shortcut]]], table[row], up.seconds[shortcut])
    for row in range(len(nodes) - 1, -1, -1):
        for shortcut in range(down.first[nodes[row]], down.first[nodes[row] + 1]):
            relax_lanes(table[row], table[slot[down.upper_node[shortcut]]], down.seconds[shortcut])
