"""Many static searches at once, one in each lane of a table (PHAST; Delling, Goldberg, Nowatzyk and Werneck 2011)."""

import numpy as np

from ...data.jit.kernel import Flags, Floats, Indices, inline_kernel, inline_subkernel, lean_kernel
from ...data.jit.vectors import BLOCK
from .metric import Metric, Shortcuts

Lanes = np.ndarray  # seconds, in single or double precision; the last axis is the lane

CACHE_LINE = 64


def padded(lane_count: int) -> int:
    return -(-lane_count // BLOCK) * BLOCK


def aligned_empty(count: int, precision: type) -> Lanes:
    size = count * np.dtype(precision).itemsize
    memory = np.empty(size + CACHE_LINE, np.uint8)
    return memory[-memory.ctypes.data % CACHE_LINE :][:size].view(precision)


def sweep(metric: Metric, table: Lanes, lanes: Indices, nodes: Indices, seconds: Floats) -> None:
    """Fill `table[node, lane]` with distances. Each seed starts its lane at its node, with some seconds spent."""
    reached = np.zeros(len(table), np.bool_)
    _search_up(metric.up, table, reached, lanes, nodes, seconds)
    _sweep_down(metric.down, table, reached)


@inline_subkernel
def least_of(old: float, new: float | np.floating) -> float:
    """Adding zero makes the compiler store it either way. Some processors crawl at a masked store."""
    return min(old, new) + np.float32(0)  # type: ignore[return-value]


@inline_kernel
def relax_lanes(target: Lanes, source: Lanes, seconds: float) -> None:
    step = target.dtype.type(seconds)
    for lane in range(len(target)):
        target[lane] = least_of(target[lane], source[lane] + step)


@inline_kernel
def _touch(table: Lanes, reached: Flags, node: int) -> None:
    """Rows are cleared on first use, which saves a pass over the table."""
    if not reached[node]:
        reached[node] = True
        row = table[node]
        for lane in range(len(row)):
            row[lane] = np.inf


@lean_kernel
def _search_up(up: Shortcuts, table: Lanes, reached: Flags, lanes: Indices, nodes: Indices, seconds: Floats) -> None:
    for seed in range(len(nodes)):
        _touch(table, reached, nodes[seed])
        table[nodes[seed], lanes[seed]] = min(table[nodes[seed], lanes[seed]], seconds[seed])
    for node in range(len(table)):
        if reached[node]:
            for shortcut in range(up.first[node], up.first[node + 1]):
                _touch(table, reached, up.upper_node[shortcut])
                relax_lanes(table[up.upper_node[shortcut]], table[node], up.seconds[shortcut])


@lean_kernel
def _sweep_down(down: Shortcuts, table: Lanes, reached: Flags) -> None:
    for node in range(len(table) - 1, -1, -1):
        _touch(table, reached, node)
        for shortcut in range(down.first[node], down.first[node + 1]):
            relax_lanes(table[node], table[down.upper_node[shortcut]], down.seconds[shortcut])
