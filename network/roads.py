"""The one graph type: a road network as flat arrays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..data.errors import InputError, require_all
from ..data.jit.kernel import Flags, Floats, Ids, Indices

FORMAT = 2
NO_ID = np.iinfo(np.int64).min
NODE_FIELDS = ("node_ids", "lon", "lat", "split", "junction", "place")
ARC_FIELDS = (
    *("tail", "head", "length_m", "free_kmh", "category", "stoppable", "way_id"),
    *("shape_from", "shape_to", "tail_junction", "head_junction"),
    *("road_class", "ferry", "roundabout", "street", "ref", "local", "rank_in", "rank_out", "timetable"),
)
ROAD_CLASSES = (  # OpenStreetMap's
    *("motorway", "motorway_link", "trunk", "trunk_link", "primary", "primary_link", "secondary", "secondary_link"),
    *("tertiary", "tertiary_link", "unclassified", "residential", "road", "living_street", "service", "ferry"),
)
CLASS_OF_CATEGORY = np.array(
    [ROAD_CLASSES.index(name) for name in ("road", "motorway", "primary", "secondary", "residential")], np.int8
)

Columns = dict[str, NDArray[Any]]  # named arrays, with a value for each node or for each arc


def _empty(dtype: type, *row: int) -> Callable[[], NDArray[Any]]:
    return lambda: np.zeros((0, *row), dtype)


@dataclass(frozen=True, eq=False, repr=False)
class Roads:
    """Nodes, sorted by id, and directed arcs, sorted by tail. Parallel arcs, loops and zero lengths may occur.

    *Junctions* are the nodes of the source's public roads, islands included. A node is a junction, another point where
    roads meet or end, a stop, or a copy of any of these that lacks some turns. All shapes lie in one run of `points`:
    an arc follows it from one position to another, backwards if the second is lower, and a fractional position lies
    between two points.

    A trip takes `outbound` arcs and then `inbound` ones, so that no `local` road is a short cut. It may begin and end
    at any node whose `place` is the id that it was given.
    """

    name: str
    credit: str
    generated: bool

    node_ids: Ids
    lon: Floats
    lat: Floats
    split: Flags  # a junction split for a turn restriction, or its copy
    junction: Indices  # the junction that the node is, copies or lies next to

    tail: Indices
    head: Indices
    length_m: Floats
    free_kmh: Floats
    category: NDArray[np.int8]  # 1 (motorways) to 4 (streets)
    stoppable: Flags
    way_id: Ids  # OpenStreetMap's, or NO_ID
    shape_from: Floats
    shape_to: Floats
    tail_junction: Indices  # the ends of the whole road, also where the arc is a piece of it
    head_junction: Indices

    junction_lon: Floats
    junction_lat: Floats
    points: Floats  # [point, lon or lat]
    point_ids: Ids  # the source's, or NO_ID

    top_kmh: float = np.inf  # of the vehicle for which the map was read

    # Those of each node or arc get plain values where they are left out.
    place: Ids = field(default_factory=_empty(np.int64))  # the id of the node that this one copies, or else its own
    road_class: NDArray[np.int8] = field(default_factory=_empty(np.int8))  # a position in ROAD_CLASSES
    ferry: Flags = field(default_factory=_empty(bool))  # or a car train; its speed includes boarding
    roundabout: Flags = field(default_factory=_empty(bool))
    street: Indices = field(default_factory=_empty(np.int32))  # the position of its name in `texts`
    ref: Indices = field(default_factory=_empty(np.int32))  # and of its number
    local: NDArray[np.int8] = field(default_factory=_empty(np.int8))  # how far off the through roads, which have 0
    rank_in: NDArray[np.int8] = field(default_factory=_empty(np.int8))  # the same for the way there alone
    rank_out: NDArray[np.int8] = field(default_factory=_empty(np.int8))  # and the way back; if all 0, `local` decides
    timetable: Indices = field(default_factory=_empty(np.int32))  # which of `spans` apply; 0 has none

    texts: NDArray[np.str_] = field(default_factory=lambda: np.array([""]))
    # Rows of timetable, start, end and the highest km/h, which is 0 while closed. Times are seconds after midnight of
    # day 1, up to a week, which repeats. The spans of one timetable are in order and do not overlap.
    spans: Floats = field(default_factory=_empty(float, 4))
    signals: Floats = field(default_factory=_empty(float, 2))  # [traffic light, lon or lat]
    stop_signs: Floats = field(default_factory=_empty(float, 2))
    turning_ids: Ids = field(default_factory=_empty(np.int64))  # turning circles and mini roundabouts
    site_ids: Ids = field(default_factory=_empty(np.int64))  # what a study draws from, if not all unsplit nodes
    tally: str = "{}"  # JSON: how much the reader closed, penalised and could not read
    source: str = "graph"  # or osm, census or demo
    vehicle: str = ""  # and the day for which the map was read, if known
    day: str = ""

    def __post_init__(self) -> None:
        if not len(self.place):
            object.__setattr__(self, "place", self._places())
        if not len(self.road_class):
            object.__setattr__(self, "road_class", CLASS_OF_CATEGORY[self.category])
        for name in ("ferry", "roundabout", "street", "ref", "local", "rank_in", "rank_out", "timetable"):
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.zeros(len(self.tail), getattr(self, name).dtype))
        nodes = len(self.node_ids)
        demands: dict[str, object] = {}
        for names, size, each in (NODE_FIELDS, nodes, "node"), (ARC_FIELDS, len(self.tail), "arc"):
            demands |= {f"{name} must have a value for each {each}": len(getattr(self, name)) == size for name in names}
        for name, ends in ("tail", self.tail), ("head", self.head):
            demands[f"{name} must hold positions of nodes, not ids"] = ((ends >= 0) & (ends < nodes)).all()
        require_all("Roads", demands)

    def _places(self) -> Ids:
        """Of the split nodes at one junction, the first is the original."""
        copies, place = np.flatnonzero(self.split), self.node_ids.copy()
        _, first, rank = np.unique(self.junction[copies], return_index=True, return_inverse=True)
        place[copies] = place[copies[first]][rank]
        return place

    def __repr__(self) -> str:
        return f"Roads({self.name!r}, {len(self.node_ids):,} nodes, {len(self.tail):,} arcs)"

    @cached_property
    def first_arc(self) -> Indices:
        """The arcs out of node `i` are those from `first_arc[i]` up to `first_arc[i + 1]`."""
        return np.searchsorted(self.tail, np.arange(len(self.node_ids) + 1)).astype(np.int32)

    @cached_property
    def shape_ids(self) -> Ids:
        """For each arc, a number that it shares with its copies. That of the opposite direction differs in bit 0."""
        ends = np.minimum(self.shape_from, self.shape_to) + 1j * np.maximum(self.shape_from, self.shape_to)
        return 2 * np.unique(ends, return_inverse=True)[1] + (self.shape_from > self.shape_to)

    @cached_property
    def depth(self) -> NDArray[np.int8]:
        """For each node, the lowest `local` of its arcs."""
        return np.minimum(self._lowest(self.local, self.tail), self._lowest(self.local, self.head))

    @cached_property
    def outbound(self) -> Flags:
        """The best ways out of their tails. By these, every node reaches the through roads."""
        return self._are_best(self.rank_out, self.tail)

    @cached_property
    def inbound(self) -> Flags:
        """The best ways into their heads. By these, the through roads reach every node."""
        return self._are_best(self.rank_in, self.head)

    def _are_best(self, ranks: NDArray[np.int8], ends: Indices) -> Flags:
        return ranks == self._lowest(ranks, ends)[ends] if ranks.any() else self.local == self.depth[ends]

    def _lowest(self, ranks: NDArray[np.int8], ends: Indices) -> NDArray[np.int8]:
        lowest = np.full(len(self.node_ids), np.iinfo(np.int8).max, np.int8)
        np.minimum.at(lowest, ends, ranks.astype(np.int8))
        return lowest

    @property
    def left_out(self) -> int:
        """How many junctions lie outside the largest part in which every node can reach every other."""
        return len(self.junction_lon) - int(np.count_nonzero(np.bincount(self.junction)))

    def node_indices(self, ids: ArrayLike) -> Indices:
        """The positions of these node ids in the arrays of nodes."""
        try:
            wanted = np.asarray(ids, dtype=np.int64)
        except (ValueError, TypeError, OverflowError) as error:
            raise InputError(f"{self.name}: node ids are whole numbers ({error}).") from error
        indices = np.minimum(np.searchsorted(self.node_ids, wanted), len(self.node_ids) - 1)
        unknown = np.unique(wanted[self.node_ids[indices] != wanted])
        if len(unknown):
            listed = ", ".join(map(str, unknown[:5])) + (f" and {len(unknown) - 5} more" if len(unknown) > 5 else "")
            raise InputError(f"{self.name}: no node {listed} in the connected part of the map.")
        return indices.astype(np.int32)

    def unused_ids(self, count: int) -> Ids:
        """Ids that name no node, and no point of the source."""
        return max(self.node_ids[-1], self.point_ids.max(), 0) + 1 + np.arange(count, dtype=np.int64)

    def shape_positions(self, arcs: ArrayLike) -> tuple[Floats, Ids]:
        """The positions of the corners of these arcs in driving order, and to which of the arcs each belongs."""
        chosen = np.asarray(arcs, dtype=np.intp)
        start, end = self.shape_from[chosen], self.shape_to[chosen]
        low, high = np.minimum(start, end), np.maximum(start, end)
        owner, step = expand(np.maximum(np.ceil(high) - np.floor(low) + 1, 2).astype(np.intp))
        whole = np.where((start <= end)[owner], np.floor(low)[owner] + step, np.ceil(high)[owner] - step)
        return np.clip(whole, low[owner], high[owner]), owner

    def points_at(self, positions: Floats) -> Floats:
        """Longitude and latitude at these positions in `points`."""
        before, after = self.points[np.floor(positions).astype(int)], self.points[np.ceil(positions).astype(int)]
        return before + (positions % 1)[:, None] * (after - before)

    def line(self, arcs: ArrayLike) -> Floats:
        """Longitude and latitude along a path."""
        positions, owner = self.shape_positions(arcs)
        return self.points_at(np.delete(positions, np.flatnonzero(np.diff(owner)) + 1))

    def lines(self, arcs: ArrayLike | None = None) -> NDArray[np.object_]:
        """A shapely line for each of these arcs, or for all."""
        import shapely

        positions, owner = self.shape_positions(np.arange(len(self.tail)) if arcs is None else arcs)
        return shapely.linestrings(self.points_at(positions), indices=owner)

    def rebuilt(self, nodes: ArrayLike, arcs: ArrayLike, **changes: Any) -> Self:
        """Roads of copies of these nodes and arcs, with some arrays changed. `tail` and `head` index `nodes`."""
        arrays: dict[str, Any] = {}
        for names, chosen in ((NODE_FIELDS, nodes), (ARC_FIELDS, arcs)):
            for name in names:
                old = getattr(self, name)
                arrays[name] = np.asarray(changes[name], old.dtype) if name in changes else old[chosen]
        if "place" not in changes:
            arrays["place"] = np.where(arrays["split"], arrays["place"], arrays["node_ids"])
        by_id = np.argsort(arrays["node_ids"], kind="stable")
        rank = np.argsort(by_id).astype(np.int32)
        arrays["tail"], arrays["head"] = rank[arrays["tail"]], rank[arrays["head"]]
        by_tail = np.argsort(arrays["tail"], kind="stable")
        for name in arrays:
            arrays[name] = arrays[name][by_id if name in NODE_FIELDS else by_tail]
        return replace(self, **arrays)

    def with_copies(self, copied: Ids, arcs: ArrayLike, **changes: Any) -> Self:
        """As `rebuilt`, with all nodes and then a copy of each of `copied`, at the same place."""
        nodes = np.append(np.arange(len(self.node_ids)), copied)
        ids = np.append(self.node_ids, self.unused_ids(len(copied)))
        return self.rebuilt(nodes, arcs, node_ids=ids, split=self.split[nodes] | np.isin(nodes, copied), **changes)

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """Plain arrays, which `numpy.savez` stores without pickle."""
        return {"format": np.array(FORMAT)} | {f.name: np.asarray(getattr(self, f.name)) for f in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        """The inverse of `to_arrays`, also of an earlier release's."""
        if "format" not in arrays or arrays["format"] not in (1, FORMAT):
            raise InputError("These roads were stored by another version of rushhour. Read the map again.")
        stored = {one.name: arrays[one.name] for one in fields(cls) if one.name in arrays}
        values: dict[str, Any] = {name: array if array.ndim else array.item() for name, array in stored.items()}
        if "source" not in values:
            values["source"] = "osm" if (values["way_id"] != NO_ID).any() else "graph"
        return cls(**values)


def expand(counts: NDArray[Any]) -> tuple[Ids, Ids]:
    """For `counts[i]` items of each owner `i`: every item's owner, and its rank with that owner."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def groups(*columns: NDArray[Any]) -> Ids:
    """A number for each distinct row of whole numbers from 0 up, in the order of the rows' values."""
    group = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        group = np.unique(group * (int(column.max()) + 1) + column, return_inverse=True)[1]
    return group
