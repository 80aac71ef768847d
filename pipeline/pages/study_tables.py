"""Which tables a study's report has. The page shows them, and `paper.py` writes the same ones as files."""

from collections.abc import Iterator
from typing import Any

from ...experiments.statistics import MEASURES
from ...experiments.strategies import STRATEGIES
from . import tables
from .findings import Variant
from .paper import PaperTable
from .phrases import counted, sentence
from .summaries import NUMERIC_AXES, PER, Group, Summaries, is_kentucky, published_for
from .tables import PRICED, RELIABILITY, strategy_name

MOST_TABLES = 80  # which keeps the page light. `summary.csv` has them all
BY_STRATEGY = ["Measure", *map(strategy_name, STRATEGIES)]
SIDE_BY_SIDE = ["Hours lost, 1", *(f"Hours saved, {number}" for number in (2, 3, 4)), "Late, 1", "Late, 4"]
PRICES = [MEASURES[column].heading for column in PRICED]


def lead_tables(summaries: Summaries) -> dict[str, PaperTable]:
    """By name: those of the leading group and variant that the study has the figures for."""
    return {table.name: table for table in _lead_tables(summaries)}


def panels(summaries: Summaries) -> dict[str, Any]:
    """The thesis's table for each group, in as many variants as fit: the least changed ones."""
    lead, *others = summaries.variants
    plain_first = [lead, *sorted(others, key=lambda one: one.name != one.base)]
    variants = plain_first[: max(MOST_TABLES // len(summaries.groups), 1)]
    return {
        "groups": [group.name for group in summaries.groups],
        "variants": [variant.name for variant in variants],
        "complete": len(variants) == len(summaries.variants),
        "panels": {
            f"{row}/{column}": _panel(summaries, group, variant)
            for row, group in enumerate(summaries.groups)
            for column, variant in enumerate(variants)
        },
    }


def _lead_tables(summaries: Summaries) -> Iterator[PaperTable]:
    group, variant = summaries.lead
    scope, variants = summaries.scope(group, variant), _in_order(summaries.variants)
    if match := summaries.match(group, variant):
        table, per = summaries.as_told()
        caption = f"Padded plans, and their difference from strategy 4: {summaries.told_scope()}, {per}"
        yield PaperTable("padding", caption, ["Plan", *PRICES], tables.padding_rows(match, table))
    if summaries.random_days:
        rows = tables.reliability_rows(summaries.reliability(group, variant))
        yield PaperTable("days", f"{summaries.told_scope()}, {PER}", ["Plan", *RELIABILITY.values()], rows)
    cuts = {
        "regions": (
            sentence(variant.title)[:-1],
            {one.name: summaries.table(one, variant) for one in summaries.groups},
        ),
        "variants": (group.name, {one.name: summaries.table(group, one) for one in variants}),
    }
    if summaries.findings.sample == "random" and (sizes := summaries.sizes(group, variant))[1:]:
        by_size = {size: summaries.table(group, variant, customers=size) for size in sizes}
        cuts["sizes"] = scope, {counted(size, "customer"): table for size, table in by_size.items()}
        yield PaperTable("measures-by-size", f"{scope}, {PER}", BY_STRATEGY, tables.size_rows(by_size))
    for name, (caption, cut) in cuts.items():
        if len(cut) > 1:
            head = [name.capitalize().removesuffix("s"), *SIDE_BY_SIDE]
            yield PaperTable(name, f"{caption}, {PER}", head, tables.side_by_side_rows(cut))
    if effects := {one.name: summaries.effect(group, one) for one in variants if one is not variant}:
        caption = f"Strategy 4, and its difference from the {variant.title} on the same instances: {group.name}, {PER}"
        yield PaperTable("effects", caption, ["Variant", *PRICES], tables.effect_rows(effects))


def _in_order(variants: list[Variant]) -> list[Variant]:
    """By pattern, and then along each axis: numbers rising, and words as they were given."""

    def place(variant: Variant) -> list[float]:
        axes = {"base": variant.base, **variant.axes}
        return [(value or 0) if name in NUMERIC_AXES else seen[name].index(value) for name, value in axes.items()]

    seen = {name: [{"base": one.base, **one.axes}[name] for one in variants] for name in ("base", *variants[0].axes)}
    return sorted(variants, key=place)


def _panel(summaries: Summaries, group: Group, variant: Variant) -> dict[str, Any]:
    table, scope = summaries.table(group, variant), summaries.scope(group, variant)
    suffix = f" {group.name}" * (len(summaries.groups) > 1) + f" {variant.name}" * (len(summaries.variants) > 1)
    panel: dict[str, Any] = {"thesis": None}
    papers = {"measures": PaperTable(f"measures{suffix}", f"{scope}, {PER}", BY_STRATEGY, tables.measure_rows(table))}
    if published := published_for(group, variant):
        claims = tables.claim_rows({1: table, 3: summaries.table(group, variant, reference=3)}, published)
        head = [f"{whose}, {number}{' (%)' * (number > 1)}" for number in STRATEGIES for whose in ("Here", "Thesis")]
        beside = f"{scope}, beside {published.source.lower()} of Kok (2010), {PER}"
        papers["beside"] = PaperTable(
            f"thesis{suffix}", beside, ["Measure", *head], tables.thesis_rows(table, published)
        )
        papers["claims"] = PaperTable(
            f"claims{suffix}", beside, ["The thesis found", "Here", "Thesis", "Verdict"], claims
        )
        panel["thesis"] = {
            "source": published.source,
            "states": "Kentucky" if is_kentucky(group) else "five urban states pooled",
        }
    return panel | {"papers": papers}
