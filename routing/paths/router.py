"""The `Router`: prepared once for a map and its speeds, it answers any number of questions about travel times."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...data.clock import HOUR, MINUTE
from ...data.errors import InputError
from ...data.jit.kernel import Floats, Ids, Indices, Singles
from ...data.jit.vectors import MOST_LANES
from ...network.locating import Point
from ...network.roads import Roads
from ...speedmodel.speeds import Speeds
from .access import searched_graph
from .fastest import blocks
from .hierarchy import contract
from .points import PointSearches
from .searches import NO_PAUSES, Searches
from .snapshots import Snapshots
from .traffic import drive_arcs

PATHS = ("fastest", "free-flow")
DEFAULT_DEPARTURES = np.arange(6 * HOUR, 20 * HOUR + 1, 15 * MINUTE)
LARGEST_MATRIX = 1e9  # entries, of four bytes each


class NoRouteError(InputError):
    """Roads that never open bar every way."""


@dataclass(frozen=True, eq=False)
class Matrix:
    """Travel times. The destinations are `nodes`, and so are the origins unless others were asked for."""

    seconds: Singles  # [origin, destination, departure]
    departures: Floats
    nodes: Ids


@dataclass(frozen=True, eq=False)
class Path:
    """One drive from a node to another."""

    arcs: Indices  # positions in the arrays of `Roads`, in driving order
    departure: float
    arrival: float
    length_m: float
    begins_at: float = 0.0  # the share of the first arc that lies behind the origin
    ends_at: float = 1.0  # and of the last arc, before the destination

    @property
    def seconds(self) -> float:
        """From the departure to the arrival."""
        return self.arrival - self.departure


class Router:
    """Exact time-dependent travel times. Nodes are node ids, and times are seconds after midnight of day 1.

    `paths="fastest"` takes the best path for each departure. `paths="free-flow"` takes the path that is best on empty
    roads, and drives it at the true speeds. A road that is closed for a time is avoided or waited for. Where
    roads that never open bar every way, a table holds infinity and a route raises `NoRouteError`. Threads may share a
    router.
    """

    def __init__(self, roads: Roads, speeds: Speeds) -> None:
        _require_connected(roads)
        self.roads = roads
        access, *arcs = searched_graph(roads)
        rank, graph, hierarchy = contract(*arcs)
        self._access, self.speeds = access.renumbered(rank), self._checked(speeds)
        self._searches = Searches(graph, hierarchy, roads.length_m, speeds)

    def with_speeds(self, speeds: Speeds) -> Self:
        """A router for other speeds on the same roads, which shares all that does not depend on them."""
        router, earlier = copy.copy(self), self._searches
        router.speeds = self._checked(speeds)
        router._searches = Searches(earlier.graph, earlier.hierarchy, self.roads.length_m, speeds, earlier)
        return router

    @property
    def cycle(self) -> float:
        """Travel times repeat after this many seconds: a day or a week."""
        return self._searches.traffic.cycle

    @property
    def has_dead_roads(self) -> bool:
        """Whether any road never opens, so that some trips may be impossible."""
        return not self._searches.ever_open.all()

    def matrix(
        self,
        nodes: ArrayLike,
        *,
        departures: ArrayLike | None = None,
        paths: str = "fastest",
        origins: ArrayLike | None = None,
    ) -> Matrix:
        """Times from `origins` (default: `nodes`) to `nodes`, by default every quarter hour from 06:00 to 20:00."""
        method = self._searches.free_flow_rows if self._follows_free_flow(paths) else self._searches.fastest_rows
        times = _checked_times(DEFAULT_DEPARTURES if departures is None else departures)
        ends = self._ends(nodes if origins is None else origins, nodes)
        require_room(len(ends[0]), len(ends[1]), len(times))
        seconds, fill = np.empty((len(ends[0]), len(ends[1]), len(times)), np.float32), method(*ends)
        for block, wanted, columns in self._departure_blocks(times if seconds.size else times[:0]):
            as_asked = np.array_equal(block, times)
            for rows, part in fill(block):
                if as_asked:
                    seconds[rows] = part
                else:
                    seconds[rows, :, wanted] = part[:, :, columns]
        return Matrix(seconds, times, self.roads.node_ids[self.roads.node_indices(np.asarray(nodes))])

    def free_flow(self, nodes: ArrayLike, *, origins: ArrayLike | None = None) -> tuple[Floats, Floats]:
        """Seconds on empty roads, and metres, `[origin, destination]`. Seconds are rounded as a matrix's are."""
        seconds, metres = self._searches.free_flow(*self._ends(nodes if origins is None else origins, nodes))
        return seconds.astype(np.float32).astype(float), metres

    def route(self, origin: int, destination: int, departure: float, *, paths: str = "fastest") -> Path:
        """The path from one node to another, for one departure."""
        (start,), (end,) = self._ends([origin], [destination])
        departure, searches = float(_checked_times([departure])[0]), self._searches
        static = self._follows_free_flow(paths)
        arcs = searches.free_flow_path(start, end) if static else searches.fastest_path(start, end, departure)
        if arcs is None:
            raise NoRouteError(f"{self.roads.name}: closed roads bar every way from node {origin} to {destination}.")
        arrival = drive_arcs(searches.traffic, arcs, departure, NO_PAUSES)
        return Path(arcs, departure, arrival, float(searches.traffic.length_m[arcs].sum()))

    def between(self, origin: Point, destination: Point, departure: float) -> Path:
        """The fastest path between two points that a `Locator` found on these roads."""
        departure = float(_checked_times([departure])[0])
        drive = PointSearches(self.roads, self._access, self._searches).fastest(origin, destination, departure)
        if drive is None:
            raise NoRouteError(f"{self.roads.name}: closed roads bar every way between these points.")
        arcs = np.array(drive.arcs, np.int32)
        metres = self.roads.length_m[arcs]
        undriven = drive.begins_at * metres[:1].sum() + (1 - drive.ends_at) * metres[-1:].sum()
        return Path(arcs, departure, drive.arrival, float(metres.sum() - undriven), drive.begins_at, drive.ends_at)

    def table(
        self, origins: Sequence[Point], destinations: Sequence[Point], departures: ArrayLike
    ) -> tuple[Singles, Floats]:
        """Between points: `seconds[origin, destination, departure]`, and `metres[origin, destination]`.

        The metres are those of the fastest path if there is one departure; else of a path that suits some of them.
        """
        times, searches = _checked_times(departures), PointSearches(self.roads, self._access, self._searches)
        require_room(len(origins), len(destinations), len(times))
        seconds = np.empty((len(origins), len(destinations), len(times)), np.float32)
        metres = np.zeros(seconds.shape[:2])
        for block, wanted, columns in self._departure_blocks(times if seconds.size else times[:0]):
            part, metres = searches.table(origins, destinations, block)
            seconds[:, :, wanted] = part[:, :, columns]
        return seconds, metres

    def snapshots(self) -> Snapshots:
        """For quick tables between points in the traffic of one moment, and their means. Each is prepared once."""
        return Snapshots(PointSearches(self.roads, self._access, self._searches))

    def drive(self, arcs: ArrayLike, departure: float, pauses: Iterable[tuple[float, float]] = ()) -> float:
        """The arrival at the end of `arcs`, at the true speeds.

        Each pause is the seconds driven since the departure, and its length. It may fall mid-arc. One that would begin
        at or after the arrival is not taken.
        """
        path = np.array(arcs, np.int32).reshape(-1)
        if len(path) and not 0 <= path.min() <= path.max() < len(self.roads.head):
            raise InputError("These arcs are not all on this map.")
        if not self._searches.ever_open[path].all():
            raise NoRouteError(f"{self.roads.name}: this path takes a road that never opens.")
        stops = _checked_times(np.ravel(sorted(pauses))).reshape(-1, 2)
        return drive_arcs(self._searches.traffic, path, float(_checked_times([departure])[0]), stops)

    def _checked(self, speeds: Speeds) -> Speeds:
        if speeds.kmh.shape[1] != len(self.roads.head):
            raise InputError("These speeds were made for other roads. Make them after snapping the stops.")
        return speeds

    def _follows_free_flow(self, paths: str) -> bool:
        """With no congestion at all, both kinds of path give one result to the last bit."""
        if paths not in PATHS:
            raise InputError(f"paths must be 'fastest' or 'free-flow', not {paths!r}.")
        return paths == "free-flow" or self._searches.flows_freely

    def _departure_blocks(self, times: Floats) -> Iterable[tuple[Floats, Ids, Ids]]:
        """Rising departures to search for together; which of `times` they answer; and with which of them each."""
        distinct, column = np.unique(times % self.cycle, return_inverse=True)
        for block in blocks(len(distinct), MOST_LANES):
            wanted = np.flatnonzero((column >= block.start) & (column < block.stop))
            yield distinct[block], wanted, column[wanted] - block.start

    def _ends(self, origins: ArrayLike, destinations: ArrayLike) -> tuple[Indices, Indices]:
        first, last = (self.roads.node_indices(np.asarray(nodes)) for nodes in (origins, destinations))
        return self._access.start[first], self._access.end[last]


def require_room(origins: int, destinations: int, departures: int) -> None:
    if origins * destinations * departures > LARGEST_MATRIX:
        raise InputError(
            f"A matrix of {origins:,} x {destinations:,} stops and {departures:,} departures is over the limit of "
            f"{LARGEST_MATRIX:,.0f} entries. Take fewer stops or departures."
        )


def _checked_times(times: ArrayLike) -> Floats:
    try:
        seconds = np.array(times, float, ndmin=1)
    except (TypeError, ValueError):
        seconds = np.array([np.nan])
    if seconds.ndim != 1 or not (np.abs(seconds) < 1e10).all():
        raise InputError("Times must be finite numbers of seconds after midnight of day 1, such as 30600 for 08:30.")
    return seconds


def _require_connected(roads: Roads) -> None:
    size = len(roads.node_ids)
    links = sparse.coo_array((np.ones(len(roads.head)), (roads.tail, roads.head)), shape=(size, size)).tocsr()
    if len(roads.head) == 0 or connected_components(links, connection="strong", return_labels=False) != 1:
        raise InputError(f"{roads.name}: not every node can reach every other. `read_roads` keeps the part that can.")
