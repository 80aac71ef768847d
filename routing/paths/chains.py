"""The part of a graph that trips between some nodes can use, with each run of arcs between two forks as one chain."""

from typing import NamedTuple

import numpy as np

from ...data.jit.kernel import Flags, Floats, Indices, inline_subkernel, lean_kernel
from .hierarchy import Graph, offsets


class Chains(NamedTuple):
    """Their ends are forks and the trips' own nodes, numbered afresh. Chains are in the order of their tails."""

    tail: Indices
    head: Indices
    first_arc: Indices  # into `arcs`
    arcs: Indices  # of the roads

    def totals(self, by_arc: np.ndarray) -> Floats:
        return np.add.reduceat(by_arc.take(self.arcs), self.first_arc[:-1], dtype=float)

    def only(self, chosen: Flags) -> "Chains":
        counts = np.diff(self.first_arc)
        return Chains(self.tail[chosen], self.head[chosen], offsets(counts[chosen]), self.arcs[chosen.repeat(counts)])


def find_chains(graph: Graph, usable: Flags, origins: Indices, destinations: Indices) -> tuple[Chains, Indices]:
    """The chains of `usable` arcs, and each node's new number, or -1."""
    size = len(graph.first_out) - 1
    forwards, backwards, fork = np.zeros((3, size), np.bool_)
    forwards[origins] = backwards[destinations] = fork[origins] = fork[destinations] = True
    stack, neighbours, seen_from = np.zeros((3, size), np.int32)
    _spread(graph.first_out, graph.out_arc, graph.head, usable, forwards, stack)
    _spread(graph.first_in, graph.in_arc, graph.tail, usable, backwards, stack)
    live = usable & forwards[graph.tail] & backwards[graph.head] & (graph.tail != graph.head)
    _cut_dead_ends(graph, live, fork, neighbours, seen_from - 1)
    number = np.where(fork, np.cumsum(fork) - 1, -1).astype(np.int32)
    room = Chains(*np.zeros((4, len(live) + 1), np.int32))
    count = _follow(graph, live, number, room)
    first_arc = room.first_arc[: count + 1]
    return Chains(room.tail[:count], room.head[:count], first_arc, graph.road_arc[room.arcs[: first_arc[-1]]]), number


@lean_kernel
def _spread(first: Indices, arcs: Indices, far_end: Indices, usable: Flags, reached: Flags, stack: Indices) -> None:
    depth = 0
    for node in range(len(reached)):
        if reached[node]:
            stack[depth], depth = node, depth + 1
    while depth:
        depth -= 1
        node = stack[depth]
        for index in range(first[node], first[node + 1]):
            if usable[arcs[index]] and not reached[far_end[arcs[index]]]:
                stack[depth], reached[far_end[arcs[index]]] = far_end[arcs[index]], True
                depth += 1


@lean_kernel
def _cut_dead_ends(graph: Graph, live: Flags, fork: Flags, neighbours: Indices, seen_from: Indices) -> None:
    """Drop the arcs that only lead to a turn in a dead end. Then add to `fork` the nodes that offer a choice."""
    for node in range(len(fork)):
        for index in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arc[index]
            if live[arc]:
                if seen_from[graph.head[arc]] == node:  # parallel arcs
                    fork[node] = fork[graph.head[arc]] = True
                else:
                    neighbours[node] += 1
                seen_from[graph.head[arc]] = node
        for index in range(graph.first_in[node], graph.first_in[node + 1]):
            arc = graph.in_arc[index]
            if live[arc]:
                neighbours[node] += seen_from[graph.tail[arc]] != node
                seen_from[graph.tail[arc]] = node
    for start in range(len(fork)):
        node = start
        while neighbours[node] == 1 and not fork[node]:
            neighbours[node] = 0
            before = _drop(graph.first_in, graph.in_arc, graph.tail, live, node)
            node = max(before, _drop(graph.first_out, graph.out_arc, graph.head, live, node))
            neighbours[node] -= 1
    for node in range(len(fork)):
        fork[node] |= neighbours[node] > 2


@inline_subkernel
def _drop(first: Indices, arcs: Indices, far_end: Indices, live: Flags, node: int) -> int:
    """Returns the far end of the arcs that were dropped, or -1."""
    neighbour = -1
    for index in range(first[node], first[node + 1]):
        if live[arcs[index]]:
            live[arcs[index]], neighbour = False, far_end[arcs[index]]
    return neighbour


@lean_kernel
def _follow(graph: Graph, live: Flags, number: Indices, chains: Chains) -> int:
    """Returns the number of chains. One that ends against a one-way road, or where it began, is left out."""
    count = 0
    for arc in graph.out_arc:
        tail, head, end = number[graph.tail[arc]], -1, chains.first_arc[count]
        step = arc if live[arc] and tail >= 0 else -1
        while step >= 0:
            chains.arcs[end], head = step, number[graph.head[step]]
            step, end = _onward(graph, live, step) if head < 0 else -1, end + 1
        if head >= 0 and head != tail:
            chains.tail[count], chains.head[count], chains.first_arc[count + 1] = tail, head, end
            count += 1
    return count


@inline_subkernel
def _onward(graph: Graph, live: Flags, arc: int) -> int:
    for index in range(graph.first_out[graph.head[arc]], graph.first_out[graph.head[arc] + 1]):
        if live[graph.out_arc[index]] and graph.head[graph.out_arc[index]] != graph.tail[arc]:
            return graph.out_arc[index]
    return -1
