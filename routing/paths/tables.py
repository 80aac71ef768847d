"""Exact tables in any traffic: the chains that the trips can use, timed by period and searched in lanes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...data.clock import HOUR
from ...data.jit.kernel import Flags, Floats, Indices, lean_kernel
from ...data.jit.vectors import BLOCK, NARROWEST, WIDEST
from .buckets import new_buckets
from .chains import Chains, find_chains
from .core import bypass_forks
from .corridors import Bounds
from .hierarchy import Graph, offsets
from .lanes import UNSEEN, Layer, Reached, search_lanes
from .sweeps import Lanes, aligned_empty
from .traffic import ROUNDING_BUDGET, Traffic, arc_seconds, periods_between

ORIGINS_PER_ROUND, MOST_ROUNDS = 50, 8  # so many searches repay a round of bypassing forks
FIRST_HORIZON = 3 * HOUR  # trips that take longer are searched again, with more periods


class Start(NamedTuple):
    """The nodes at which one origin's trips enter the graph, and what it takes to get there."""

    nodes: Indices
    seconds: Floats  # [node, departure]
    length_m: Floats


class Tabulator:
    """For trips from some `origins` to all `destinations`. `model` is `traffic` without its overrides."""

    def __init__(
        self,
        graph: Graph,
        traffic: Traffic,
        model: Traffic,
        bounds: Bounds,
        usable: Flags,
        origins: Indices,
        destinations: Indices,
    ) -> None:
        chains, number = find_chains(graph, usable, origins, destinations)
        kept = np.zeros(number.max() + 1, bool)
        kept[number[origins]] = kept[number[destinations]] = True
        if rounds := min(len(origins) // ORIGINS_PER_ROUND, MOST_ROUNDS):
            chains = bypass_forks(chains, kept, bounds, rounds)
        kept[chains.tail] = kept[chains.head] = True
        compact = np.cumsum(kept, dtype=np.int32) - 1
        chains = chains._replace(tail=compact[chains.tail], head=compact[chains.head])
        self._number, self._size = compact[number], int(kept.sum())
        self._ends, overridden = self._number[destinations], chains.totals(traffic.column >= 0) > 0
        self._parts = (chains.only(~overridden), model), (chains.only(overridden), traffic)

    def rows(self, starts: list[Start], departures: Floats, speed_ratio: float) -> Iterator[tuple[Lanes, Floats]]:
        """For each start, `seconds[destination, departure]` and `metres[destination]`. Infinite where no road leads.

        A change of speed magnifies the rounding of the time before it, by up to `speed_ratio`. Where that would show,
        the search goes on in double precision.
        """
        count, horizon, precision = len(departures), FIRST_HORIZON, np.float32
        width = NARROWEST if count <= BLOCK else WIDEST
        lanes = np.arange(BLOCK * len(width)).clip(0, count - 1)
        layers, reached = self._prepared(departures[lanes], horizon, precision)
        for start in starts:
            while True:
                nodes = self._number[start.nodes]
                reached.mean_seconds.fill(UNSEEN)
                reached.seconds[nodes], reached.length_m[nodes] = start.seconds[:, lanes], start.length_m
                reached.mean_seconds[nodes] = 0.0
                search_lanes(layers, reached, nodes, width)
                seconds, found = reached.seconds.take(self._ends, axis=0), reached.mean_seconds[self._ends] != UNSEEN
                seconds[~found] = 0
                longest = float(seconds.max(initial=0))
                if longest > horizon:
                    horizon *= 4
                elif longest * speed_ratio * np.finfo(precision).eps > ROUNDING_BUDGET and precision is np.float32:
                    precision = np.float64  # type: ignore[assignment]
                else:
                    break
                layers, reached = self._prepared(departures[lanes], horizon, precision)
            seconds[~found] = np.inf
            yield seconds[:, :count], np.where(found, reached.length_m[self._ends], np.inf)

    def _prepared(self, departures: Floats, horizon: float, precision: type) -> tuple[tuple[Layer, Layer], Reached]:
        plain, overridden = (self._layer(*part, departures, horizon, precision) for part in self._parts)
        size, lanes = self._size, len(departures)
        by_node = np.empty(size), np.empty(size), np.zeros(size, np.int64)
        seconds = aligned_empty(size * lanes, precision).reshape(size, lanes)
        return (plain, overridden), Reached(seconds, *by_node, new_buckets(size))

    def _layer(self, chains: Chains, traffic: Traffic, departures: Floats, horizon: float, precision: type) -> Layer:
        rows, ends = periods_between(traffic, departures[0], departures[-1] + horizon)
        first_period = np.searchsorted(ends, departures, side="right")
        ahead = np.minimum(first_period + np.arange(len(ends) + 1)[:, np.newaxis], len(ends) - 1)
        period_ends = (np.append(ends[:-1], np.inf)[ahead] - departures).astype(precision)
        by_arc: Lanes = np.empty(len(chains.arcs) * len(rows), precision)
        by_chain: Lanes = np.zeros((len(chains.head) + BLOCK, len(rows)), precision)
        least: Lanes = np.empty(len(chains.head), precision)
        mean = np.empty(len(chains.head))
        weights = np.bincount(first_period, minlength=len(rows)) / len(departures)
        _time_chains(traffic, chains, rows, weights, by_arc, by_chain, least, mean)
        return Layer(
            offsets(np.bincount(chains.tail, minlength=self._size)),
            *(chains.head, by_chain, least, mean, chains.totals(traffic.length_m)),
            *(chains.first_arc, by_arc, first_period.astype(np.int32), period_ends),
            aligned_empty(len(departures), np.int32),
        )


@lean_kernel
def _time_chains(
    traffic: Traffic,
    chains: Chains,
    rows: Indices,
    weights: Floats,
    by_arc: Lanes,
    by_chain: Lanes,
    least: Lanes,
    mean: Floats,
) -> None:
    """A chain's least time takes each arc at its best. Its mean counts a closure as an hour."""
    for chain in range(len(least)):
        first, count = chains.first_arc[chain], chains.first_arc[chain + 1] - chains.first_arc[chain]
        least[chain] = mean[chain] = 0.0
        for step in range(count):
            best, usual = np.inf, 0.0
            for period in range(len(rows)):
                seconds = arc_seconds(traffic, rows[period], chains.arcs[first + step])
                by_arc[first * len(rows) + period * count + step] = seconds
                by_chain[chain, period] += seconds
                best, usual = min(best, seconds), usual + weights[period] * min(seconds, HOUR)
            least[chain] += best
            mean[chain] += usual
