"""When work at a node can start, given that it may have several windows."""

import math

from ...data.jit.kernel import Record, inline_subkernel
from .model import ROUNDING, Terms


@inline_subkernel
def earliest_start(terms: Terms | None, node: Record, arrival: float) -> float:
    """Past `node.closes`, the arrival itself."""
    if terms is not None:
        for index in range(node.first_window, node.last_window):
            if terms.windows[index].closes + ROUNDING / 10 < arrival < terms.windows[index + 1].opens:
                return terms.windows[index + 1].opens
    return max(arrival, node.opens)


@inline_subkernel
def latest_arrival(terms: Terms | None, node: Record, start: float) -> float:
    """For work to start by this time."""
    if terms is not None:
        for index in range(node.first_window, node.last_window):
            if terms.windows[index].closes < start < terms.windows[index + 1].opens - ROUNDING / 10:
                return terms.windows[index].closes
    return min(start, node.closes)


@inline_subkernel
def window_of(terms: Terms | None, node: Record, index: int) -> tuple[float, float]:
    """For an index from its `first_window` to its `last_window`."""
    if terms is None:
        return node.opens, node.closes
    return terms.windows[index].opens, terms.windows[index].closes


@inline_subkernel
def window_at(terms: Terms | None, node: Record, time: float) -> tuple[float, float]:
    """The window in which work starts at this time. A soft one ends when it is due, or at this time."""
    if terms is None:
        return node.opens, node.closes
    index = node.first_window
    while index < node.last_window and terms.windows[index].closes + ROUNDING < time:
        index += 1
    return terms.windows[index].opens, min(terms.windows[index].closes, max(node.due, time))


@inline_subkernel
def firm_due(kind: Record, node: Record) -> float:
    """When lateness begins, if it costs more than the duty that leaving later could save."""
    return node.due if node.late_cost >= kind.duty_weight else math.inf
