"""One search from an origin for many departures at once, each in a lane of its own.

It is Dijkstra's algorithm with a vector of times at each node. Nodes are taken roughly in the order of their distance
in mean traffic, which suits most lanes, and a node is taken again whenever one of its lanes improves. So every lane
ends exact, whatever the order and the number of periods, and roads may close.
"""

from typing import NamedTuple

import numpy as np

from ...data.jit.kernel import Floats, Ids, Indices, inline_subkernel, lean_kernel
from ...data.jit.vectors import Vector, Width, bits, filled, gather, load, lowest_bit, select, store
from .buckets import Buckets, dequeue, enqueue
from .sweeps import Lanes
from .traffic import LEAST_SHARE

UNSEEN = np.inf
BUCKET_SECONDS = 8.0


class Layer(NamedTuple):
    """Chains whose speeds change at the same times. The last period has no end."""

    first_chain: Indices  # by node
    head: Indices
    seconds: Lanes  # [chain, period], with rows to spare for `gather`
    least_seconds: Lanes
    mean_seconds: Floats
    length_m: Floats
    first_arc: Indices  # by chain
    arc_seconds: Lanes  # chain by chain, and within each period by period
    first_period: Indices  # by lane: that of its departure
    period_ends: Lanes  # [periods passed, lane], in seconds after the lane's departure
    period: Indices  # a workspace: by lane, at the node in hand


class Reached(NamedTuple):
    """A workspace, and the result."""

    seconds: Lanes  # [node, lane], since the lane's departure
    mean_seconds: Floats  # UNSEEN for a node that holds nothing
    length_m: Floats  # of the path that was found last: the fastest, if all lanes have one departure
    improved: Ids  # a bit for each lane that has improved since the node was last taken
    queue: Buckets


@lean_kernel
def search_lanes(layers: tuple[Layer, Layer], reached: Reached, starts: Indices, width: Width) -> None:
    """Complete `reached`, which holds the `starts`."""
    size = bucket = 0
    for start in starts:
        size, reached.improved[start] = size + enqueue(reached.queue, start, bucket), -1
    while size:
        node, bucket = dequeue(reached.queue, bucket)
        size, bucket = _scan(layers[0], reached, node, size - 1, bucket, width)
        if layers[1].first_chain[node] < layers[1].first_chain[node + 1]:
            size, bucket = _scan(layers[1], reached, node, size, bucket, width)
        reached.improved[node] = 0


@inline_subkernel
def _scan(layer: Layer, reached: Reached, node: int, size: int, bucket: int, width: Width) -> tuple[int, int]:
    """Returns the queue's new size, and its first bucket. Indices are unsigned, which spares a test for each."""
    clock, fresh = load(reached.seconds[node], width), reached.improved[node]
    period, end = _periods(layer, clock, width)
    for chain in range(np.uint32(layer.first_chain[node]), np.uint32(layer.first_chain[node + 1])):
        head = np.uint32(layer.head[chain])
        there, is_new = reached.seconds[head], reached.mean_seconds[head] == UNSEEN
        best = filled(clock, np.inf) if is_new else load(there, width)
        hopeful = fresh & bits(clock + filled(clock, layer.least_seconds[chain]) < best)
        if not (hopeful or is_new):
            continue
        arrival = clock + gather(layer.seconds[chain], period)
        offer = select(end < arrival, best, arrival)
        store(there, select(offer < best, offer, best))
        improved, outlasting = bits(offer < best), hopeful & bits((end < arrival) & (end < best))
        while outlasting:
            lane, outlasting = lowest_bit(outlasting), outlasting & (outlasting - 1)
            driven = there.dtype.type(_drive(layer, chain, lane, reached.seconds[node, lane]))
            improved |= int(driven < there[lane]) << lane
            there[lane] = min(driven, there[lane])
        if improved or is_new:
            mean = min(reached.mean_seconds[head], reached.mean_seconds[node] + layer.mean_seconds[chain])
            reached.mean_seconds[head], own = mean, int(mean / BUCKET_SECONDS)
            reached.length_m[head] = reached.length_m[node] + layer.length_m[chain]
            reached.improved[head] |= improved
            size, bucket = size + enqueue(reached.queue, head, own), min(bucket, own)
    return size, bucket


@inline_subkernel
def _periods(layer: Layer, clock: Vector, width: Width) -> tuple[Vector, Vector]:
    """Each lane's period, and when it ends."""
    period, end, passed = load(layer.first_period, width), load(layer.period_ends[0], width), 0
    while bits(end < clock):
        passed += 1
        period = select(end < clock, period + filled(period, 1), period)
        end = select(end < clock, load(layer.period_ends[passed], width), end)
    store(layer.period, period)
    return period, end


@inline_subkernel
def _drive(layer: Layer, chain: int, lane: int, entry: float) -> float:
    """Arc by arc, for a lane whose period ends on the way."""
    first, count = layer.first_arc[chain], layer.first_arc[chain + 1] - layer.first_arc[chain]
    position = first * layer.seconds.shape[1] + layer.period[lane] * count
    clock, passed = np.float64(entry), layer.period[lane] - layer.first_period[lane]
    end = np.float64(layer.period_ends[passed, lane])
    for _ in range(count):
        seconds, share_left = np.float64(layer.arc_seconds[np.uint64(position)]), 1.0
        arrival = clock + seconds
        while arrival > end:
            share_left = max(share_left - (end - clock) / seconds, LEAST_SHARE)
            clock, passed, position = end, passed + 1, position + count
            end, seconds = np.float64(layer.period_ends[passed, lane]), np.float64(layer.arc_seconds[position])
            arrival = clock + share_left * seconds
        clock, position = arrival, position + 1
    return clock
