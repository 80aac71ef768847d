"""Exact matrices from static searches alone, for trips that seldom outlast a period.

Within a period the network is static, so a trip that ends within its period is a static distance. A trip that does not
is somewhere on its front when the period ends (`fronts.py`). From there it needs the rest of its arc and a static
distance at the next period's speeds. If that outlasts the next period too, the front seeds a search, which gives the
next front, and so on. A "trip" here is one origin at one departure, to all destinations.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from ...data.jit.kernel import Floats, Ids, Indices, Records, Singles, lean_kernel
from .fronts import Deadlines, find_front, join_front
from .hierarchy import Graph
from .metric import Metric
from .sweeps import Lanes, aligned_empty, least_of, padded, sweep
from .traffic import LEAST_SHARE, Traffic, periods_at

TABLE_LANES = 128
TABLE_BYTES = 256e6


def lane_count(graph: Graph, precision: type) -> int:
    """How many searches share one table."""
    return min(TABLE_LANES, padded(int(TABLE_BYTES / len(graph.first_out) / np.dtype(precision).itemsize)))


def blocks(count: int, largest: int) -> Iterator[slice]:
    return (slice(start, min(start + largest, count)) for start in range(0, count, largest))


class Block:
    """The trips of as many origins as one table holds. `departures` rise."""

    def __init__(
        self,
        graph: Graph,
        traffic: Traffic,
        metric_of_row: Callable[[int], Metric],
        stops: tuple[Indices, Indices],
        departures: Floats,
        precision: type,
    ) -> None:
        self.graph, self.traffic, self.metric_of_row, self.precision = graph, traffic, metric_of_row, precision
        self.origins, self.destinations = stops
        self.width = lane_count(graph, precision)
        self.memory = aligned_empty((len(graph.first_out) - 1) * self.width, precision)
        # By trip, numbered departure by departure:
        self.departure = np.repeat(departures, len(self.origins))
        self.clock = self.departure.copy()  # the departure, or the start of the period in which the trip now is
        self.row, self.period_end = self._periods(self.clock)
        self.seconds = np.full((len(self.clock), len(self.destinations)), np.inf, np.float32)
        self.missing = np.full(len(self.clock), len(self.destinations))  # how many of those are infinite
        self.fronts: dict[int, list[Records]] = defaultdict(list)  # by the row that they are about to meet

    def solve(self) -> np.ndarray:
        """`seconds[origin, destination, departure]`. Each table serves all the periods that share its row."""
        first_rows = self.row.copy()
        for row in dict.fromkeys(first_rows.tolist()):
            self._resume(row)
            self._depart(row, np.flatnonzero(first_rows == row).reshape(-1, len(self.origins)))
        while self.fronts:
            self._resume(next(iter(self.fronts)))
        return self.seconds.reshape(-1, len(self.origins), len(self.destinations)).transpose(1, 2, 0)

    def _depart(self, row: int, trips: Ids) -> None:
        """Drive `trips[departure, origin]` to the end of their first period."""
        metric = self.metric_of_row(row)
        self._drive_on(metric, self._table_from(metric, self.origins), trips)

    def _resume(self, row: int) -> None:
        """Drive the trips that are about to meet `row` to the end of that period."""
        chunks = self.fronts.pop(row, [])
        if not chunks:
            return
        metric = self.metric_of_row(row)
        waiting = np.zeros(len(self.clock), np.bool_)
        for places in chunks:
            waiting[places["trip"]] = True
        trips = np.flatnonzero(waiting)
        if 2 * len(trips) > len(self.destinations):  # else one lane for each trip is the cheaper way
            self._finish(metric, chunks, trips)
            trips = trips[self.missing[trips] > 0]
        for block in blocks(len(trips), self.width):
            self._seed(metric, chunks, trips[block])

    def _finish(self, metric: Metric, chunks: list[Records], trips: Ids) -> None:
        """Join the fronts to tables of the distances to the destinations."""
        rank = self._ranks(trips)
        for block in blocks(len(self.destinations), self.width):
            table = self._table_from(metric.reversed(), self.destinations[block])
            best = aligned_empty(len(trips) * table.shape[1], self.precision).reshape(len(trips), -1)
            best.fill(np.inf)
            for places in chunks:
                join_front(places, self.graph.head, metric.arc_seconds, table, rank, best)
            self._record(trips[np.newaxis], block.start, best[:, : block.stop - block.start])

    def _seed(self, metric: Metric, chunks: list[Records], trips: Ids) -> None:
        """Search on from the fronts of `trips`, each in a lane of its own."""
        rank = self._ranks(trips)
        places = np.concatenate([places[(rank >= 0)[places["trip"]]] for places in chunks])
        arc_seconds = metric.arc_seconds[places["arc"]]
        table = self._table(len(trips))
        sweep(metric, table, rank[places["trip"]], self.graph.head[places["arc"]], places["share_left"] * arc_seconds)
        places["share_left"] -= (self.period_end - self.clock)[places["trip"]] / arc_seconds
        # Rounding in the table must not lose a vehicle that is just about to leave its arc: let it wait there.
        outlasting = places[places["share_left"] * arc_seconds > -1.0]
        outlasting["share_left"] = outlasting["share_left"].clip(LEAST_SHARE)
        self._drive_on(metric, table, trips[np.newaxis], outlasting)

    def _drive_on(self, metric: Metric, table: Lanes, trips: Ids, outlasting: Records | None = None) -> None:
        """Record the arrivals that `table` shows for `trips[k, lane]`; queue the fronts of those with more to come."""
        self._record(trips, 0, table[self.destinations, : trips.shape[1]].T)
        unfinished = self.missing[trips] > 0
        limits = np.where(unfinished, self.period_end[trips] - self.clock[trips], np.inf)
        going_on = trips[unfinished]
        self.clock[going_on] = self.period_end[going_on]
        self.row[going_on], self.period_end[going_on] = self._periods(self.clock[going_on])
        next_rows = np.unique(self.row[going_on]).tolist()
        if not next_rows:
            return
        front = list(find_front(self.graph, metric.arc_seconds, table, _by_rising_limit(limits, trips, table)))
        if outlasting is not None:
            front.append(outlasting[np.isin(outlasting["trip"], going_on)])
        for row in next_rows:
            meets_row = self.row == row
            self.fronts[row] += front if len(next_rows) == 1 else [part[meets_row[part["trip"]]] for part in front]

    def _record(self, trips: Ids, first: int, distances: Lanes) -> None:
        """Keep the static `distances[lane, destination - first]` that end within the period of `trips[k, lane]`."""
        spent, left = self.clock[trips] - self.departure[trips], self.period_end[trips] - self.clock[trips]
        _arrive(trips, spent, left, first, np.ascontiguousarray(distances), self.seconds, self.missing)

    def _ranks(self, trips: Ids) -> Indices:
        """Each trip's position in `trips`, or -1."""
        rank = np.full(len(self.clock), -1, np.int32)
        rank[trips] = np.arange(len(trips))
        return rank

    def _periods(self, clocks: Floats) -> tuple[Indices, Floats]:
        rows, ends = np.empty(len(clocks), np.int32), np.empty(len(clocks))
        periods_at(self.traffic, clocks, rows, ends)
        return rows, ends

    def _table(self, lanes: int) -> Lanes:
        """The one table that is alive at a time."""
        return self.memory[: len(self.memory) // self.width * padded(lanes)].reshape(-1, padded(lanes))

    def _table_from(self, metric: Metric, nodes: Indices) -> Lanes:
        table = self._table(len(nodes))
        sweep(metric, table, np.arange(len(nodes), dtype=np.int32), nodes, np.zeros(len(nodes)))
        return table


def _by_rising_limit(limits: Floats, trips: Ids, table: Lanes) -> Deadlines:
    order = np.argsort(limits, axis=0)[: np.isfinite(limits).sum(axis=0).max()]
    shape, lanes = (len(order), table.shape[1]), np.arange(trips.shape[1])
    deadlines = Deadlines(np.full(shape, np.inf, table.dtype), np.zeros(shape, np.int32))
    deadlines.limits[:, lanes], deadlines.trips[:, lanes] = limits[order, lanes], trips[order, lanes]
    return deadlines


@lean_kernel
def _arrive(
    trips: Ids, spent: Floats, left: Floats, first: int, distances: Lanes, seconds: Singles, missing: Ids
) -> None:
    for k in range(len(trips)):
        for lane in range(len(distances)):
            found, static, count = seconds[trips[k, lane], first:], distances[lane], 0
            before, limit = spent[k, lane], distances.dtype.type(left[k, lane])
            for stop in range(len(static)):
                offer = seconds.dtype.type(before + static[stop] if static[stop] <= limit else np.inf)
                count += (found[stop] == np.inf) & (offer < np.inf)
                found[stop] = least_of(found[stop], offer)
            missing[trips[k, lane]] -= count
