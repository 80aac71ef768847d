"""Fewer nodes to search: a fork that few fastest paths pass is bypassed by chains, as in a contraction hierarchy.

A way through a fork needs no chain if, at its best, it is slower than another way at its worst.
"""

from typing import NamedTuple

import numpy as np

from ...data.jit.kernel import Flags, Floats, Ids, Indices, lean_kernel
from ...network.roads import expand
from .chains import Chains
from .corridors import ROUNDING, Bounds
from .heap import UNSEEN, Heap, new_heap, pop, push
from .hierarchy import offsets

MOST_WAYS = 20  # through a fork, for it to be looked at
LONGEST_SECONDS = 600.0  # on a longer chain, a period ends too often
WITNESS_NODES = 15  # that the search for a faster way takes


class Ways(NamedTuple):
    """Each is a chain, or two in a row. They are grouped by tail."""

    first: Indices
    head: Indices
    seconds: Floats


def bypass_forks(chains: Chains, kept: Flags, bounds: Bounds, rounds: int) -> Chains:
    """Chains with the same fastest paths between the `kept` nodes. Each round bypasses about a quarter of the forks."""
    best, worst = chains.totals(bounds.best_by_arc), chains.totals(bounds.worst_by_arc)
    size = len(kept)
    heap, tie_break = new_heap(size), np.random.default_rng(0).random(size)
    for _ in range(rounds):
        tail, head, every = chains.tail, chains.head, np.arange(len(chains.tail))
        arriving, leaving = np.bincount(head, minlength=size), np.bincount(tail, minlength=size)
        first_out, is_open = offsets(leaving), ~kept & (arriving * leaving <= MOST_WAYS)
        # Each chain alone, and then followed by each that leaves its head:
        first, step = expand(1 + leaving[head] * is_open[head])
        is_pair = step > 0
        last = np.where(is_pair, first_out[head[first]] + step - 1, first)
        seconds = best[first] + np.where(is_pair, best[last], 0)
        useful = tail[first] != head[last]
        ways = Ways(offsets(np.bincount(tail[first], minlength=size)), head[last], seconds * useful)
        _drop_beaten(Ways(first_out, head, worst), ways, useful, heap, np.empty(size), np.empty(size, np.int32))
        useful &= useful[~is_pair][first] & useful[~is_pair][last]

        fork, alone = head[first], every[useful[~is_pair]]
        growth = np.bincount(fork[useful & is_pair], minlength=size)
        growth -= np.bincount(np.append(tail[alone], head[alone]), minlength=size)
        is_open[fork[useful & is_pair & (seconds > LONGEST_SECONDS)]] = False
        chosen = _apart(is_open & (growth <= 0), growth + tie_break, tail, head)
        stays = useful & np.where(is_pair, chosen[fork], ~chosen[tail[first]] & ~chosen[fork])
        first, last, is_pair = first[stays], last[stays], is_pair[stays]
        best, worst = seconds[stays], worst[first] + np.where(is_pair, worst[last], 0)
        chains = _joined(chains, first, last, is_pair)
    return chains


def _apart(eligible: Flags, priority: Floats, tail: Indices, head: Indices) -> Flags:
    """Some eligible nodes of which no two are neighbours, the lowest in priority first."""
    chosen = np.zeros_like(eligible)
    while eligible.any():
        rivals = eligible[tail] & eligible[head]
        tail, head, winners = tail[rivals], head[rivals], eligible.copy()
        winners[np.where(priority[tail] < priority[head], head, tail)] = False
        chosen |= winners
        eligible = eligible & ~winners
        eligible[head[winners[tail]]] = eligible[tail[winners[head]]] = False
    return chosen


def _joined(chains: Chains, first: Ids, last: Ids, is_pair: Flags) -> Chains:
    lengths = np.diff(chains.first_arc)
    counts = np.column_stack([lengths[first], lengths[last] * is_pair])
    part, step = expand(counts.ravel())
    arcs = chains.arcs[chains.first_arc[np.column_stack([first, last]).ravel()][part] + step]
    return Chains(chains.tail[first], chains.head[last], offsets(counts.sum(axis=1)), arcs)


@lean_kernel
def _drop_beaten(worst: Ways, ways: Ways, useful: Flags, heap: Heap, seconds: Floats, seen_from: Indices) -> None:
    """A short search from each tail at the worst times, against its `ways` at their best."""
    seen_from[:] = -1
    for origin in range(len(seen_from)):
        longest = 0.0
        for way in range(ways.first[origin], ways.first[origin + 1]):
            longest = max(longest, ways.seconds[way])
        seconds[origin], seen_from[origin], node, size = 0.0, origin, origin, 0
        for _ in range(WITNESS_NODES):
            for chain in range(worst.first[node], worst.first[node + 1]):
                head, offer = worst.head[chain], seconds[node] + worst.seconds[chain]
                if offer < (seconds[head] if seen_from[head] == origin else longest):
                    if seen_from[head] != origin:
                        seen_from[head], heap.slot[head] = origin, UNSEEN
                    seconds[head], size = offer, push(heap, size, head, offer)
            if size == 0:
                break
            size -= 1
            node = pop(heap, size)
        for way in range(ways.first[origin], ways.first[origin + 1]):
            if seen_from[ways.head[way]] == origin and seconds[ways.head[way]] + ROUNDING < ways.seconds[way]:
                useful[way] = False
