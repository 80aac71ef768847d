"""Customisation: the travel times of a hierarchy's shortcuts under one set of arc times.

Times are rounded to whole, positive numbers of `TICK`, a power of two. Sums of them are then exact in any order, so a
tie is a tie whichever search meets it, and no cycle is free.
"""

from typing import NamedTuple

import numpy as np

from ...data.jit.kernel import Floats, Indices, lean_kernel
from .hierarchy import DOWN, UP, Hierarchy, offsets

TICK = 2.0**-28  # seconds; sums are exact up to a year


class Shortcuts(NamedTuple):
    """The shortcuts that are fastest paths in one direction, grouped by their lower node."""

    first: Indices
    upper_node: Indices
    seconds: Floats


class Metric(NamedTuple):
    """A search from a node climbs `up` and descends `down`; a search towards it swaps the two."""

    parent: Indices
    up: Shortcuts
    down: Shortcuts
    arc_seconds: Floats

    def reversed(self) -> "Metric":
        return self._replace(up=self.down, down=self.up)

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (*self.up, *self.down, self.arc_seconds))


def customise(hierarchy: Hierarchy, arc_seconds: Floats) -> Metric:
    arc_seconds = np.maximum(np.rint(arc_seconds / TICK), 1) * TICK
    through_lower = shortcut_seconds(hierarchy, arc_seconds, False)
    fastest = through_lower.copy()
    _relax_from_above(hierarchy, fastest)
    up, down = (_needed(hierarchy, through_lower[:, way], fastest[:, way]) for way in (UP, DOWN))
    return Metric(hierarchy.parent, up, down, arc_seconds)


def shortcut_seconds(hierarchy: Hierarchy, arc_seconds: Floats, by_any_way: bool) -> Floats:
    """`[shortcut, way]`: the least time by way of lower nodes, or of any."""
    seconds = np.full((len(hierarchy.upper_node), 2), np.inf)
    np.minimum.at(seconds.reshape(-1), hierarchy.side, np.where(hierarchy.side < 0, np.inf, arc_seconds))
    _relax_from_below(hierarchy, seconds)
    if by_any_way:
        _relax_from_above(hierarchy, seconds)
    return seconds


def _needed(hierarchy: Hierarchy, through_lower: Floats, fastest: Floats) -> Shortcuts:
    """A shortcut that a detour over higher nodes beats is on no fastest path."""
    needed = (through_lower == fastest) & (fastest < np.inf)
    kept = np.flatnonzero(needed)
    return Shortcuts(offsets(needed)[hierarchy.first_shortcut], hierarchy.upper_node[kept], fastest[kept])


@lean_kernel
def _relax_from_below(hierarchy: Hierarchy, seconds: Floats) -> None:
    """In each triangle of shortcuts, offer the top side the way over the lowest node."""
    first, upper_node = hierarchy.first_shortcut, hierarchy.upper_node
    for node in range(len(first) - 1):
        for to_middle in range(first[node], first[node + 1]):
            top_side = first[upper_node[to_middle]]
            up, down = seconds[to_middle, UP], seconds[to_middle, DOWN]
            for to_top in range(to_middle + 1, first[node + 1]):
                while upper_node[top_side] != upper_node[to_top]:
                    top_side += 1
                seconds[top_side, UP] = min(seconds[top_side, UP], down + seconds[to_top, UP])
                seconds[top_side, DOWN] = min(seconds[top_side, DOWN], seconds[to_top, DOWN] + up)


@lean_kernel
def _relax_from_above(hierarchy: Hierarchy, seconds: Floats) -> None:
    """In each triangle, offer the two lower sides the way along the top side, whose time is final."""
    first, upper_node = hierarchy.first_shortcut, hierarchy.upper_node
    for node in range(len(first) - 2, -1, -1):
        for to_middle in range(first[node], first[node + 1]):
            top_side = first[upper_node[to_middle]]
            up, down = seconds[to_middle, UP], seconds[to_middle, DOWN]
            for to_top in range(to_middle + 1, first[node + 1]):
                while upper_node[top_side] != upper_node[to_top]:
                    top_side += 1
                seconds[to_top, UP] = min(seconds[to_top, UP], up + seconds[top_side, UP])
                seconds[to_top, DOWN] = min(seconds[to_top, DOWN], seconds[top_side, DOWN] + down)
                up = min(up, seconds[to_top, UP] + seconds[top_side, DOWN])
                down = min(down, seconds[top_side, UP] + seconds[to_top, DOWN])
            seconds[to_middle, UP], seconds[to_middle, DOWN] = up, down
