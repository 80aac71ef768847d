"""A speed for every arc and period, and the thesis's model that makes them from a pattern (Kok 2010, section 5.4)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol, Self

import numpy as np

from ..data.clock import DAY, USUAL_WEEKDAY, weekday_of
from ..data.errors import require_all
from ..data.jit.kernel import Floats, Ids, Indices
from ..network.roads import Roads
from ..network.zones import Zone
from .limits import timed_limits, zone_limits
from .observed import Coverage, Observations
from .patterns import Pattern, read_pattern
from .periods import Overrides, begun_later, distinct_rows, period_of, repeated
from .spread import Spread, typical_spread
from .urbanisation import Urbanisation, measure_urbanisation

NO_DROPS = (0.0,) * 8
NO_PATTERN = Pattern("none", ())
UNMEASURED = Urbanisation("fixed", 0.0, (), np.empty(0, np.int64), np.empty(0, np.int32))


@dataclass(frozen=True, eq=False)
class Speeds:
    """In the period that begins at `period_starts[p]`, the arcs have the speeds `kmh[period_row[p]]`.

    The first period begins at midnight of day 1, and all repeat after `cycle`, a day or a week. Periods with equal
    speeds share a row. `overrides` take the place of these speeds on a few arcs; `at` gives what results.
    """

    period_starts: Floats
    period_row: Indices
    kmh: Floats = field(repr=False)
    free_kmh: Floats = field(repr=False)  # on empty, open roads
    pattern: Pattern = NO_PATTERN  # of the thesis's model
    urbanisation: Urbanisation = UNMEASURED
    coverage: Coverage | None = None  # None where all speeds are modelled
    cycle: float = DAY
    weekday: int = USUAL_WEEKDAY  # of day 1; Monday is 0
    spread: Spread = field(default_factory=typical_spread)
    traffic: str = "thesis"  # whose speeds these are: thesis, typical or fitted
    basis: str = ""  # in sentences: what they rest on, and how true they are known to be
    overrides: Overrides | None = None
    trip_seconds: float = 0.0  # that a lone trip takes to start and to stop; no path, matrix or plan includes them

    def __post_init__(self) -> None:
        for name in ("period_starts", "period_row", "kmh", "free_kmh"):
            object.__setattr__(self, name, np.asarray(getattr(self, name)))
        starts, rows, kmh = self.period_starts.ravel(), self.period_row, self.kmh
        rising = len(starts) and starts[0] == 0 and (np.diff(starts, append=self.cycle) > 0).all()
        demands = {
            "period_starts must rise from 0, and end before the cycle does": rising,
            "kmh must be indexed [row, arc], with as many arcs as free_kmh": kmh.shape[1:] == self.free_kmh.shape,
            "period_row must give each period a row of kmh": rows.shape == starts.shape
            and np.isin(rows, np.arange(len(kmh))).all(),
            "weekday must be 0 (Monday) to 6": self.weekday in range(7),
        }
        require_all("Speeds", demands)

    @property
    def whole_cycle(self) -> float:
        """The time after which everything repeats, the overrides too."""
        return max(self.cycle, self.overrides.cycle if self.overrides else DAY)

    def changes(self, span: float | None = None) -> Floats:
        """0 and every time at which a speed may change, within `span` or else `whole_cycle`."""
        parts: list[Speeds | Overrides] = [self, self.overrides] if self.overrides else [self]
        return np.unique(np.concatenate([repeated(p.period_starts, p.cycle, span or self.whole_cycle) for p in parts]))

    def at(self, time: float, arcs: Ids | None = None) -> Floats:
        """The speed of every arc, or of these. 0 means closed."""
        row = self.kmh[self.period_row[period_of(self.period_starts, self.cycle, time)]]
        kmh = row.copy() if arcs is None else row[arcs]
        if own := self.overrides:
            theirs = own.kmh[own.period_row[period_of(own.period_starts, own.cycle, time)]]
            if arcs is None:
                kmh[own.arcs] = theirs
            else:
                column = np.searchsorted(own.arcs, arcs).clip(max=len(own.arcs) - 1)
                kmh = np.where(own.arcs[column] == arcs, theirs[column], kmh)
        return kmh

    def scaled(self, factor: float) -> Self:
        """With every speed this many times as high."""
        if factor == 1:
            return self
        overrides = self.overrides and replace(self.overrides, kmh=self.overrides.kmh * factor)
        return replace(self, kmh=self.kmh * factor, free_kmh=self.free_kmh * factor, overrides=overrides)

    def from_weekday(self, weekday: int) -> Self:
        """The same traffic, with this weekday as day 1. No speeds are copied."""

        def moved(part: Self | Overrides) -> dict[str, np.ndarray]:
            later = begun_later(part.period_starts, part.period_row, part.cycle, (weekday - self.weekday) * DAY)
            return dict(zip(("period_starts", "period_row"), later, strict=True))

        overrides = self.overrides and replace(self.overrides, **moved(self.overrides))  # type: ignore[arg-type]
        return replace(self, **moved(self), weekday=weekday, overrides=overrides)  # type: ignore[arg-type]

    def overridden(self, arcs: Ids, times: Floats, cycle: float, change: Callable[[float, Floats], Floats]) -> Self:
        """With `change(time, kmh)` as the speeds of `arcs`. It changes only at `times`, and repeats after `cycle`."""
        if len(arcs) == 0:
            return self
        every = np.union1d(arcs, self.overrides.arcs) if self.overrides else np.unique(arcs)
        columns, span = np.searchsorted(every, arcs), max(cycle, self.whole_cycle)
        starts = np.union1d(self.changes(span), repeated(times, cycle, span))

        def row_at(time: float) -> Floats:
            kmh = self.at(time, every)
            kmh[columns] = change(time, kmh[columns])
            return kmh

        return replace(self, overrides=Overrides(every, starts, *distinct_rows(map(row_at, starts)), span))

    def first_day(self) -> Self:
        """Day 1 alone and repeating, with the overrides written into the rows."""
        if self.cycle == DAY and not self.overrides:
            return self
        starts = self.changes()[self.changes() < DAY]
        period_row, kmh = distinct_rows(map(self.at, starts))
        return replace(self, period_starts=starts, period_row=period_row, kmh=kmh, cycle=DAY, overrides=None)


class TrafficModel(Protocol):
    """Says how fast the roads of one map are. It can be pickled, to reach workers."""

    def speeds(self, roads: Roads) -> Speeds:
        """For that map's roads, snapped or not, from whichever `weekday` the result names.

        The pieces of an arc that was cut at a stop must together take as long as the arc.
        """


@dataclass(frozen=True, eq=False)
class ThesisTraffic:
    """Speeds of free-flow x (1 - drop x (degree - 1) / 3), with the drop set by period, category and direction."""

    pattern: Pattern
    urbanisation: Urbanisation

    def speeds(self, roads: Roads) -> Speeds:
        pattern, measured = self.pattern, measure_urbanisation(roads, self.urbanisation)
        peaks = [pattern.peak_at(start) for start in pattern.period_starts]
        period_row, drops = distinct_rows(np.array([(*p.towards, *p.away) if p else NO_DROPS for p in peaks], float))
        column = roads.category - 1 + 4 * ~measured.towards_urban(roads)
        kmh = roads.free_kmh * (1 - drops[:, column] * ((measured.arc_degree(roads) - 1) / 3))
        basis = (
            f"Speeds are modelled, not observed (pattern {pattern.name}). The thesis's traffic loses no time at "
            "junctions: real taxi trips in two cities took two to three times as long."
        )
        starts = np.array(pattern.period_starts)
        return Speeds(starts, period_row, np.ascontiguousarray(kmh), roads.free_kmh, pattern, measured, basis=basis)


def peak_speeds(
    roads: Roads,
    pattern: str | Path | Pattern = "baseline",
    *,
    urbanisation: str | Urbanisation = "auto",
    observed: Observations | None = None,
) -> Speeds:
    """The thesis's speeds: free flow, slowed in the pattern's peaks by as much as a place is urban.

    Pass the `urbanisation` of an earlier result to try another pattern without counting junctions again. `observed`
    speeds replace the pattern's wherever and whenever they have a reading.
    """
    model = ThesisTraffic(read_pattern(pattern), measure_urbanisation(roads, urbanisation))
    return speeds_on(roads, model, observed=observed)


def speeds_on(
    roads: Roads,
    model: TrafficModel,
    *,
    weekday: int | None = None,
    observed: Observations | None = None,
    zones: Sequence[Zone] = (),
) -> Speeds:
    """A model's speeds with all that overrides them. Day 1 is `weekday`, or the day for which the map was read."""
    speeds = model.speeds(roads).from_weekday(0)  # whatever repeats weekly is counted from Monday
    if observed:
        arcs, change, coverage = observed.overlay(roads)
        speeds = speeds.overridden(arcs, observed.changes, observed.cycle, change)
        free_kmh = speeds.free_kmh.copy()
        if own := speeds.overrides:
            free_kmh[own.arcs] = np.maximum(free_kmh[own.arcs], own.kmh.max(axis=0))
        speeds = replace(speeds, free_kmh=free_kmh, coverage=coverage)
        speeds = speeds.first_day() if speeds.whole_cycle == DAY else speeds
    speeds = speeds.overridden(*timed_limits(roads, arcs if observed else None)).overridden(*zone_limits(roads, zones))
    return speeds.from_weekday(weekday_of(roads.day or None) if weekday is None else weekday)
