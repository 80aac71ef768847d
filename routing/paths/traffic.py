"""Driving along arcs whose speed changes the moment a period ends, even mid-arc (Ichoua et al. 2003).

A closed arc has the speed 0: a vehicle waits for it to open, so leaving later still never arrives earlier.
"""

from functools import reduce
from types import EllipsisType
from typing import NamedTuple

import numpy as np

from ...data.clock import DAY
from ...data.jit.kernel import Flags, Floats, Indices, inline_kernel, lean_kernel
from ...speedmodel.periods import period_of
from ...speedmodel.speeds import Speeds

ROUNDING_BUDGET = 0.03  # seconds; a table that single precision would put further off is made in double
LEAST_SHARE = 1e-30  # of an arc that a vehicle is still on. With none, an arc that closes would take NaN seconds


class Traffic(NamedTuple):
    """Neighbouring periods differ in their row. The last period outlasts the cycle if the first has its row.

    A row is one of the model's rows together with one of the overrides'.
    """

    period_ends: Floats
    period_row: Indices
    cycle: float
    model_row: Indices
    model_kmh: Floats  # [model row, arc]
    override_row: Indices
    override_kmh: Floats  # [override row, column]
    column: Indices  # by arc; -1 where it is not overridden. This and `length_m` end with an entry for a free step
    length_m: Floats


def build_traffic(speeds: Speeds, length_m: Floats) -> Traffic:
    starts, cycle, own = speeds.changes(), float(speeds.whole_cycle), speeds.overrides
    pairs = np.zeros((len(starts), 2), np.int32)
    pairs[:, 0] = speeds.period_row[period_of(speeds.period_starts, speeds.cycle, starts)]
    column = np.full(len(length_m) + 1, -1, np.int32)
    if own:
        pairs[:, 1] = own.period_row[period_of(own.period_starts, own.cycle, starts)]
        column[own.arcs] = np.arange(len(own.arcs))
    pairs, period_row = np.unique(pairs, axis=0, return_inverse=True)
    period_row = period_row.ravel().astype(np.int32)
    changes = np.append(period_row[1:] != period_row[:-1], True)
    ends, rows = np.append(starts[1:], cycle)[changes], period_row[changes]
    if rows[0] == rows[-1]:
        ends[-1] = cycle + ends[0] if len(rows) > 1 else np.inf
    model_kmh, override_kmh, length_m = (
        np.ascontiguousarray(array, float)
        for array in (speeds.kmh, own.kmh if own else np.empty((1, 0)), np.append(length_m, 0))
    )
    return Traffic(ends, rows, cycle, pairs[:, 0].copy(), model_kmh, pairs[:, 1].copy(), override_kmh, column, length_m)


def has_rows_of(traffic: Traffic, other: Traffic) -> bool:
    """Whether they differ only in when each row holds, as the same speeds from another day do."""
    names = ("model_row", "override_row", "column", "override_kmh")
    same = (np.array_equal(getattr(traffic, name), getattr(other, name)) for name in names)
    return traffic.model_kmh is other.model_kmh and all(same)


def seconds_at(traffic: Traffic, kmh: Floats) -> Floats:
    """For each arc of the roads, and last for a free step."""
    return np.append(np.divide(3.6 * traffic.length_m[:-1], kmh, out=np.full(len(kmh), np.inf), where=kmh > 0), 0.0)


def best_kmh(traffic: Traffic, rows: Flags | EllipsisType = ...) -> Floats:
    """Each arc's highest speed in the cycle, or in these rows."""
    kmh = reduce(np.maximum, (traffic.model_kmh[row] for row in np.unique(traffic.model_row[rows]))).copy()
    kmh[traffic.column[:-1] >= 0] = traffic.override_kmh[np.unique(traffic.override_row[rows])].max(axis=0)
    return kmh


def lowest_kmh(traffic: Traffic) -> tuple[Floats, bool]:
    """Each arc's lowest speed while it is open, and whether any ever closes."""
    tables = traffic.model_kmh, traffic.override_kmh
    kmh, overridden = (table.min(axis=0, initial=np.inf, where=table > 0) for table in tables)
    kmh[traffic.column[:-1] >= 0] = overridden
    return kmh, not all(table.all() for table in tables)


def periods_between(traffic: Traffic, start: float, end: float) -> tuple[Indices, Floats]:
    """The rows of the periods that hold from `start` to `end`, and when each ends."""
    rows, ends = np.empty(1, np.int32), np.empty(1)
    found: list[tuple[int, float]] = []
    while start <= end:
        periods_at(traffic, np.array([start]), rows, ends)
        start = float(ends[0])
        found.append((int(rows[0]), start))
    return np.array([row for row, _ in found], np.int32), np.array([end for _, end in found])


def mean_waits(traffic: Traffic, start: float, end: float) -> Floats:
    """For each arc, how long one waits for it to open, on average over arrivals from `start` to `end`."""
    rows, ends = periods_between(traffic, start, end + DAY)
    starts, waits = np.append(start, ends[:-1]), np.zeros(len(traffic.column) - 1)
    arcs = np.flatnonzero(~traffic.model_kmh.all(axis=0) | (traffic.column[:-1] >= 0))
    columns, opens = traffic.column[arcs], np.full(len(arcs), end + DAY)
    for row, since, until in reversed(list(zip(rows, starts, ends.clip(max=end), strict=True))):
        kmh = traffic.model_kmh[traffic.model_row[row], arcs]
        kmh[columns >= 0] = traffic.override_kmh[traffic.override_row[row], columns[columns >= 0]]
        opens[kmh > 0] = since
        waits[arcs] += (kmh == 0) * max(until - since, 0) * (opens - (since + until) / 2)
    return waits / (end - start)


@inline_kernel
def period_at(traffic: Traffic, clock: float) -> tuple[int, float]:
    """The row of speeds that holds at `clock`, in any cycle, and when it stops holding."""
    begun = traffic.cycle * np.floor(clock / traffic.cycle)
    period, count = 0, len(traffic.period_ends)
    while count > 1:
        half = count >> 1
        period += half * (begun + traffic.period_ends[period + half - 1] <= clock)
        count -= half
    return traffic.period_row[period], begun + traffic.period_ends[period]


@lean_kernel
def periods_at(traffic: Traffic, clocks: Floats, rows: Indices, ends: Floats) -> None:
    for index in range(len(clocks)):
        rows[index], ends[index] = period_at(traffic, clocks[index])


@inline_kernel
def arc_seconds(traffic: Traffic, row: int, arc: int) -> float:
    """Infinite while the arc is closed."""
    if arc < 0:
        return 0.0
    column = traffic.column[arc]
    if column < 0:
        kmh = traffic.model_kmh[traffic.model_row[row], arc]
    else:
        kmh = traffic.override_kmh[traffic.override_row[row], column]
    return 3.6 * traffic.length_m[arc] / kmh if kmh > 0 else np.inf


@inline_kernel
def advance(traffic: Traffic, arc: int, clock: float, share_left: float, until: float) -> tuple[float, float]:
    """Drive the rest of `arc`, but no later than `until`. Returns the clock and the share that is still left."""
    while clock < until:
        row, end = period_at(traffic, clock)
        seconds, stop = arc_seconds(traffic, row, arc), min(end, until)
        if clock + share_left * seconds <= stop:
            return clock + share_left * seconds, 0.0
        share_left -= (stop - clock) / seconds
        clock = stop
    return clock, share_left


@inline_kernel
def cross(traffic: Traffic, arc: int, entry: float) -> float:
    """When a vehicle that enters `arc` at `entry` leaves it."""
    return advance(traffic, arc, entry, 1.0, np.inf)[0]


@lean_kernel
def drive_part(traffic: Traffic, arc: int, share: float, clocks: Floats) -> None:
    """Move each of `clocks` on by the time that this share of `arc` takes from then."""
    for index in range(len(clocks)):
        if share > 0 and clocks[index] < np.inf:
            clocks[index] = advance(traffic, arc, clocks[index], share, np.inf)[0]


@lean_kernel
def drive_arcs(traffic: Traffic, arcs: Indices, departure: float, pauses: Floats) -> float:
    """The arrival. Each row of `pauses` holds the seconds driven before a pause, and its length, in order."""
    clock, paused, pause = departure, 0.0, 0
    for arc in arcs:
        if arc_seconds(traffic, period_at(traffic, clock)[0], arc) == 0:
            continue
        share_left = 1.0
        while share_left > 0:
            until = departure + paused + pauses[pause, 0] if pause < len(pauses) else np.inf
            clock, share_left = advance(traffic, arc, clock, share_left, until)
            if share_left > 0:
                clock += pauses[pause, 1]
                paused += pauses[pause, 1]
                pause += 1
    return clock
