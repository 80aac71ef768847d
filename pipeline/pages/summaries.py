"""A study's results, cut by region, variant and size. Each cut is summarised once, when it is first asked for."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import pandas as pd

from ...experiments.padding import PaddingMatch, match_padding
from ...experiments.published import PublishedTable, published_table
from ...experiments.statistics import INSTANCE, SCALED_TO, contrast, reliability, summarise
from ...speedmodel.patterns import THESIS_PATTERNS, read_pattern
from .findings import Findings, Tables, Variant
from .phrases import counted, display_name

# The axes that are numbers: what a chart calls each, and the factor to that unit.
NUMERIC_AXES = {
    "scale": ("Strength of congestion (% of the pattern's speed drops)", 100),
    "shift_min": ("Peaks moved later by (minutes)", 1),
    "widen_min": ("Peaks made longer by (minutes)", 1),
    "stretch": ("Drives take so many times as long", 1),
    "congested": ("Share of the junctions that slow down (%)", 100),
    "capacity": ("Capacity of a vehicle", 1),
}
MEASURED_STRENGTH = "Strength of congestion (% it adds to strategy 1's duty)"
PER = f"per {SCALED_TO} customers"


class Group(NamedTuple):
    """One region, or the pooled ones."""

    name: str
    regions: tuple[str, ...]


class Curve(NamedTuple):
    """Variants that differ in one respect."""

    name: str
    axis: str
    positions: dict[Variant, float]  # ascending
    labelled: bool = False  # a position does not tell its pattern


class Told(NamedTuple):
    """The rows that a finding rests on: of random days if there are any, and a user's own days unscaled."""

    results: pd.DataFrame
    padded: pd.DataFrame | None
    stops: float  # what the figures are per
    per: str


class Summaries:
    def __init__(self, findings: Findings) -> None:
        self.findings, results = findings, findings.tables.results
        regions = [str(name) for name in results["region"].unique()]
        self.names = {region: display_name(region) for region in regions}
        if len(set(self.names.values())) < len(regions):
            self.names = {region: region for region in regions}
        self.variants = list(findings.variants) or [Variant(one, one, one) for one in results["pattern"].unique()]
        pooled = tuple(name for name in regions if name not in findings.apart)
        self.groups = [Group(f"{len(pooled)} regions pooled", pooled)] if len(pooled) > 1 else []
        for region in sorted(regions, key=lambda region: region not in pooled):
            is_apart = len(pooled) > 1 and region not in pooled
            self.groups.append(Group(self.names[region] + " (not pooled)" * is_apart, (region,)))
        self.random_days = 0 if findings.tables.days is None else findings.tables.days["day"].nunique()
        self._known: dict[tuple[Any, ...], Any] = {}

    @property
    def lead(self) -> tuple[Group, Variant]:
        """What the finding is about."""
        return self.groups[0], self.variants[0]

    def cut(self, group: Group, variant: Variant) -> Tables:
        def rows(table: pd.DataFrame) -> pd.DataFrame:
            chosen = table["region"].isin(group.regions)
            for column, value in variant.columns.items():
                chosen &= table[column].isna() if value is None else table[column] == value
            return table[chosen]

        tables = (table if table is None else rows(table) for table in self.findings.tables)
        return self._once(("cut", group, variant), lambda: Tables(*tables))

    def rows(self, group: Group, variant: Variant) -> pd.DataFrame:
        return self.cut(group, variant).results

    def sizes(self, group: Group, variant: Variant) -> list[int]:
        return sorted(self.rows(group, variant)["customers"].unique().tolist())

    def table(
        self, group: Group, variant: Variant, *, reference: int = 1, customers: int | None = None
    ) -> pd.DataFrame:
        """Of the mean day, as `statistics.summarise` gives it."""

        def make() -> pd.DataFrame:
            rows = self.rows(group, variant)
            return summarise(rows[rows["customers"] == customers] if customers else rows, reference)

        return self._once(("table", group, variant, reference, customers), make)

    def count(self, group: Group, variant: Variant) -> int:
        return int(self.table(group, variant)["instances"].iloc[0])

    def told(self, group: Group, variant: Variant) -> Told:
        tables = self.cut(group, variant)
        rows, padded = tables[:2] if tables.days is None else tables[2:]
        if self.findings.sample == "random" and self.count(group, variant) > 1:
            return Told(rows, padded, SCALED_TO, PER)
        stops = tables.results.drop_duplicates(INSTANCE)["customers"].mean()
        rows, padded = (one if one is None else one.assign(customers=SCALED_TO) for one in (rows, padded))
        return Told(rows, padded, stops, "a day" if self.findings.sample == "dates" else "on this day")

    def as_told(self, reference: int = 1) -> tuple[pd.DataFrame, str]:
        """The leading table, and what its figures are per."""
        told = self.told(*self.lead)
        return self._once(("told", reference), lambda: summarise(told.results, reference)), told.per

    def match(self, group: Group, variant: Variant) -> PaddingMatch | None:
        """Padding against strategy 4, in the figures that are `told`."""
        rows, padded, stops, _ = self.told(group, variant)
        return self._once(
            ("match", group, variant), lambda: None if padded is None else match_padding(rows, padded, stops)
        )

    def reliability(self, group: Group, variant: Variant) -> list[pd.DataFrame]:
        """Over the random days: of the strategies, and then of any padded plans."""
        pairs = zip(self.cut(group, variant)[2:], ("strategy", "padding"), strict=True)
        tables = (reliability(rows, by) for rows, by in pairs if rows is not None)
        return self._once(("reliability", group, variant), lambda: list(tables))

    def effect(self, group: Group, variant: Variant) -> pd.DataFrame:
        """Each strategy in this variant against itself in the leading one, on the same instances."""
        before, after = (self.rows(group, one).groupby("strategy") for one in (self.variants[0], variant))
        tables = (contrast(rows, before.get_group(strategy), "strategy") for strategy, rows in after)
        return self._once(("effect", group, variant), lambda: pd.concat(tables))

    def instances(self, count: int) -> str:
        if self.findings.sample == "seeds":
            return f"one delivery day under {counted(count, 'seed')}" if count > 1 else "one delivery day"
        return counted(count, "delivery day")

    def scope(self, group: Group, variant: Variant) -> str:
        return f"{group.name}, {variant.title}, {self.instances(self.count(group, variant))}"

    def told_scope(self) -> str:
        return self.scope(*self.lead) + f", each on {counted(self.random_days, 'random day')}" * bool(self.random_days)

    def curves(self, group: Group) -> Iterator[Curve]:
        """Each numeric axis under each pattern, the others as in the lead; then the patterns, by their delay."""
        lead = self.variants[0]

        def like_lead(but: str) -> list[Variant]:
            fixed = [name for name in lead.axes if name not in (but, "traffic")]
            return [one for one in self.variants if all(one.axes[name] == lead.axes[name] for name in fixed)]

        for setting in filter(NUMERIC_AXES.__contains__, lead.axes):
            axis, unit = NUMERIC_AXES[setting]
            for base in dict.fromkeys(variant.base for variant in self.variants):
                along = [one for one in like_lead(setting) if one.base == base and one.axes[setting] is not None]
                if len(along) > 1:
                    positions = {one: unit * one.axes[setting] for one in along}
                    yield Curve(f"{base}, by {setting.removesuffix('_min')}", axis, _ascending(positions))
        if len(patterns := like_lead("")) > 1:
            positions = {variant: self._delay_percent(group, variant) for variant in patterns}
            yield Curve("all patterns", MEASURED_STRENGTH, _ascending(positions), labelled=True)

    def _delay_percent(self, group: Group, variant: Variant) -> float:
        value = self.table(group, variant)["value"]
        extra, duty = value["extra_duty_h", 1], value["duty_h", 1]
        return 100 * extra / (duty - extra) if duty > extra else 0.0

    def _once(self, key: tuple[Any, ...], make: Callable[[], Any]) -> Any:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]


def published_for(group: Group, variant: Variant) -> PublishedTable | None:
    """The thesis's table under the same pattern. A user's pattern that only shares a name with one has none."""
    if variant.pattern not in THESIS_PATTERNS or variant.peaks != read_pattern(variant.pattern).peaks:
        return None
    return published_table(variant.pattern, "kentucky" if is_kentucky(group) else "pooled")


def is_kentucky(group: Group) -> bool:
    """The state that the thesis reports apart."""
    return [name.lower() for name in group.regions] in (["kentucky"], ["ky"])


def _ascending(positions: dict[Variant, float]) -> dict[Variant, float]:
    return dict(sorted(positions.items(), key=lambda pair: pair[1]))
