"""What a finished study hands to its report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from ...experiments.measures import Tariff
from ...network.roads import Roads
from ...routing.plan import Plan
from ...routing.problem import Stop
from ...routing.reach import Rings
from ...routing.replay import Replay
from ...speedmodel.patterns import Peak
from ...speedmodel.speeds import Speeds


@dataclass(frozen=True, eq=False)
class Example:
    """One instance, as planned and as driven by each strategy."""

    pattern: str  # the variant's name
    customers: int
    instance: int
    stops: Sequence[Stop]  # the depot first; ids as in the plans; `location` is a position in `nodes`
    nodes: Sequence[int]
    plans: Mapping[int, Plan]
    replays: Mapping[int, Replay]
    labels: Sequence[str] = ()  # the user's names of the stops, if they came from a file
    reach: Rings | None = None  # from the depot


@dataclass(frozen=True, eq=False)
class RegionDetail:
    """What the maps of a region show."""

    roads: Roads
    speeds: Speeds  # under the example's pattern
    example: Example


@dataclass(frozen=True, eq=False)
class Variant:
    """One combination of a sweep's axes."""

    name: str
    pattern: str  # its value in that column: the pattern as it was changed, or else the traffic
    base: str  # the same, before any change
    axes: Mapping[str, Any] = field(default_factory=dict)  # its values in the columns of the axes
    peaks: tuple[Peak, ...] | None = None  # of the thesis's traffic

    @property
    def columns(self) -> dict[str, Any]:
        return {"pattern": self.pattern, **self.axes}

    @property
    def title(self) -> str:
        return f"{'traffic' if self.peaks is None else 'pattern'} {self.name}"


class Tables(NamedTuple):
    """As in `results.csv`, `padding.csv`, `days.csv` and `padding-days.csv`."""

    results: pd.DataFrame
    padded: pd.DataFrame | None = None
    days: pd.DataFrame | None = None
    padded_days: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class Findings:
    tables: Tables
    detail: Callable[[str], RegionDetail]  # by the region's name
    variants: Sequence[Variant] = ()  # the first leads the report
    apart: Sequence[str] = ()  # regions that are left out of the pooled figures
    settings: Mapping[str, str] = field(default_factory=dict)  # in words, for the assumptions
    notes: Sequence[str] = ()  # warnings that a reader should see
    title: str | None = None
    sample: str = "random"  # what the instances are: random, a user's `dates`, or one day under several `seeds`
    rates: Tariff = field(default_factory=Tariff)
    currency: str = ""
    late_after_min: float = 0.0
