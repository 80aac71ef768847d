"""A map with its speeds."""

from dataclasses import dataclass, replace
from typing import Any, Self

from ..data.clock import WEEKDAYS, weekday_of
from ..network.days import day_named
from ..network.roads import Roads
from ..network.zones import Zone
from .observed import Observations
from .speeds import UNMEASURED, Speeds, ThesisTraffic, TrafficModel, speeds_on
from .urbanisation import Urbanisation, measure_urbanisation


@dataclass(frozen=True, eq=False)
class Region:
    """Roads, their speeds, and all that is needed to make those again for the roads cut at stops."""

    roads: Roads
    speeds: Speeds
    observed: Observations | None = None
    model: TrafficModel | None = None  # by default the thesis's, as `speeds` has it
    day: str | None = None  # day 1, if one was chosen: mon to sun, or YYYY-MM-DD
    zones: tuple[Zone, ...] = ()  # those that bind the vehicle

    @classmethod
    def of(
        cls,
        roads: Roads,
        model: TrafficModel,
        urbanisation: Urbanisation = UNMEASURED,
        *,
        observed: Observations | None = None,
        day: str | None = None,
        zones: tuple[Zone, ...] = (),
    ) -> Self:
        speeds = speeds_on(
            roads, model, weekday=None if day is None else weekday_of(day), observed=observed, zones=zones
        )
        if speeds.urbanisation is UNMEASURED:  # pages and exports show it under any traffic
            setting = "auto" if urbanisation is UNMEASURED else urbanisation
            speeds = replace(speeds, urbanisation=measure_urbanisation(roads, setting))
        return cls(roads, speeds, observed, model, day, zones)

    @property
    def name(self) -> str:
        return self.roads.name

    @property
    def day_one(self) -> str:
        """As `--day` takes it."""
        return self.day or day_named(WEEKDAYS[self.speeds.weekday])

    def on(self, roads: Roads) -> Self:
        """The same traffic on `roads`, which are this region's after snapping."""
        if roads is self.roads:
            return self
        urbanisation = self.speeds.urbanisation
        model = self.model or ThesisTraffic(self.speeds.pattern, urbanisation)
        return self.of(roads, model, urbanisation, observed=self.observed, day=self.day, zones=self.zones)

    def on_day(self, day: object) -> Self:
        """With another day 1: a weekday, a date or its text; None changes nothing. No speeds are copied."""
        return self if day is None else replace(self, speeds=self.speeds.from_weekday(weekday_of(day)), day=str(day))

    def describe(self) -> list[str]:
        """What a reader must know of the map and its speeds, in sentences."""
        roads, speeds, junctions = self.roads, self.speeds, len(self.roads.junction_lon)
        left_out = (
            f"{roads.left_out:,} of {junctions:,} junctions ({roads.left_out / junctions:.1%}) are left out: "
            "they cannot be driven to and from."
        )
        return [
            f"{self.name}: {len(roads.node_ids):,} nodes and {len(roads.tail):,} arcs.",
            left_out if roads.left_out else "No junction is left out.",
            *[f"Urbanisation: {speeds.urbanisation.describe()}."] * (speeds.traffic == "thesis"),
            self.describe_traffic(),
            *self._describe_zones(),
            f"Map: {roads.credit}.",
        ]

    def describe_traffic(self) -> str:
        """Whose speeds these are, for which day, and how true they are known to be."""
        speeds = self.speeds
        date = f" {self.day}" if self.day and self.day[0].isdigit() else ""
        opening = f"Traffic: {speeds.traffic}, from {WEEKDAYS[speeds.weekday]}{date}."
        if speeds.coverage:
            basis = speeds.basis.replace("Speeds are modelled", "Those are modelled")
            return f"{opening} {speeds.coverage.describe()} {basis}"
        return f"{opening} {speeds.basis}"

    def _describe_zones(self) -> list[str]:
        closing, slowing = ({zone.name for zone in self.zones if (zone.speed_factor > 0) == slows} for slows in (0, 1))
        return [f"Zones: {len(closing):,} closed and {len(slowing):,} slowed, at their hours."] * bool(self.zones)

    def summary(self) -> dict[str, Any]:
        """The same facts as JSON values."""
        roads, speeds = self.roads, self.speeds
        return {
            "region": self.name,
            "credit": roads.credit,
            "generated": roads.generated,
            "nodes": len(roads.node_ids),
            "arcs": len(roads.tail),
            "junctions": len(roads.junction_lon),
            "left_out": roads.left_out,
            "split_nodes": int(roads.split.sum()),
            "pattern": speeds.pattern.name,
            "urbanisation": speeds.urbanisation.summary(),
            "observed": speeds.coverage._asdict() if speeds.coverage else None,
            "traffic": speeds.traffic,
            "traffic_basis": speeds.basis,
            "day": self.day_one,
            "zones": len({zone.name for zone in self.zones}),
        }
