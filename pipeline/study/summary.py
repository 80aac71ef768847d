"""A finished study in brief: its summary tables, a few lines for the terminal, and the document of `--json`."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from ...experiments.statistics import MEASURES, SCALED_TO, summarise
from ...experiments.strategies import STRATEGIES
from ..pages.assumptions import speeds_in_words
from ..pages.findings import Variant
from ..pages.phrases import MINUS, NO_BREAK, counted
from ..pages.summaries import PER, Group, Summaries
from ..pages.wording import finding

LABEL_WIDTH, CELL_WIDTH = 24, 14
NOISE = "~"
POOLED = "(pooled)"


def summary_tables(summaries: Summaries) -> list[pd.DataFrame | None]:
    """Of the strategies; of padding against strategy 4; of the random days; of each variant against the leading one."""

    def padding(group: Group, variant: Variant) -> pd.DataFrame:
        match = summaries.match(group, variant)
        assert match
        return pd.concat([match.table, *summaries.reliability(group, variant)[1:]])

    def days(group: Group, variant: Variant) -> pd.DataFrame:
        return pd.concat([summarise(summaries.cut(group, variant).days), summaries.reliability(group, variant)[0]])

    tables, variants = summaries.findings.tables, summaries.variants
    return [
        _stacked(summaries, summaries.table, variants),
        None if tables.padded is None else _stacked(summaries, padding, variants),
        None if tables.days is None else _stacked(summaries, days, variants),
        _stacked(summaries, summaries.effect, variants[1:]) if variants[1:] else None,
    ]


def summary_text(summaries: Summaries, out: Path) -> str:
    """The thesis's table for the leading variant, a line for each variant, and the finding."""
    (group, lead), findings, found = summaries.lead, summaries.findings, finding(summaries)
    count, sizes = summaries.count(group, lead), summaries.sizes(group, lead)
    scope, scale = f"{count} instances, {PER}", 1.0
    if findings.sample == "seeds" or count == 1:  # a day of its own is shown as it is
        scope, scale = counted(sizes[0], "customer") + f", mean of {count} seeds" * (count > 1), sizes[0] / SCALED_TO

    def cells(variant: Variant, column: str) -> list[str]:
        decimals, rows = MEASURES[column].decimals, summaries.table(group, variant).loc[column]
        values = rows["value"] * (1 if column == "max_late_h" else scale)
        marks = (NOISE if verdict == "noise" else " " for verdict in rows["verdict"])
        return [f"{round(value, decimals) + 0:,.{decimals}f}{mark}" for value, mark in zip(values, marks, strict=True)]

    lines = [f"{', '.join(group.regions)}; {lead.title}; {scope}", _line("", [f"Strategy {one}" for one in STRATEGIES])]
    lines += [_line(measure.heading, cells(lead, column)) for column, measure in MEASURES.items()]
    if summaries.random_days:
        table = summaries.reliability(group, lead)[0]["value"]
        lines += ["", f"On {counted(summaries.random_days, 'random day')}"]
        lines.append(_line("Stops on time (%)", [f"{value:.1f} " for value in table["on_time_percent"]]))
        lines.append(_line("Duty on a bad day (h)", [f"{scale * value:,.1f} " for value in table["bad_day_duty_h"]]))
    if len(summaries.variants) > 1:
        width = max(LABEL_WIDTH, *(len(one.name) for one in summaries.variants))
        for column in "duty_h", "extra_duty_h":
            lines += ["", f"{MEASURES[column].heading}, by variant"]
            lines += [_line(one.name, cells(one, column), width) for one in summaries.variants]
    if any(NOISE in line for line in lines[1:]):
        lines.append(f"{NOISE} The difference from strategy 1 is within noise (paired, 95 %).")
    lines += ["", _for_terminal(f"{found.headline}. {found.found}"), "", *_about_regions(summaries)]
    return "\n".join([*lines, *map(_for_terminal, findings.notes), f"Report: {out / 'report.html'}"])


def summary_document(summaries: Summaries, out: Path) -> dict[str, Any]:
    findings, match, found = summaries.findings, summaries.match(*summaries.lead), finding(summaries)
    coverage = {name: findings.detail(name).speeds.coverage for name in summaries.names}
    table = _stacked(summaries, summaries.table, summaries.variants)
    return {
        "out": out,
        "report": out / "report.html",
        "results": out / "results.csv",
        "rows": len(findings.tables.results),
        "regions": list(coverage),
        "patterns": list(dict.fromkeys(variant.pattern for variant in summaries.variants)),
        "variants": [variant.name for variant in summaries.variants],
        "observed": {name: one._asdict() for name, one in coverage.items() if one},
        "notes": list(findings.notes),
        "headline": found.headline,
        "advice": found.advice,
        "padding": match and {"factor": match.factor if match.reached else None, "verdict": match.verdict},
        "summary": json.loads(table.to_json(orient="records")),  # NaN as null
    }


def _stacked(
    summaries: Summaries, table: Callable[[Group, Variant], pd.DataFrame], variants: list[Variant]
) -> pd.DataFrame:
    """For each region and variant, after those of the pooled regions if there are several."""
    parts = []
    for group in summaries.groups:
        for variant in variants:
            key = {"region": POOLED if group.regions[1:] else group.regions[0], "pattern": variant.pattern}
            part = table(group, variant).reset_index()
            parts.append(part.assign(**key, **variant.axes)[[*key, *part, *variant.axes]])
    return pd.concat(parts, ignore_index=True)


def _about_regions(summaries: Summaries) -> list[str]:
    lines = []
    for name in summaries.names:
        detail = summaries.findings.detail(name)
        generated = " (generated, not a real place)" * detail.roads.generated
        lines.append(_for_terminal(f"{name}{generated}: {speeds_in_words(detail.speeds)}"))
        if detail.speeds.traffic == "thesis":
            lines.append(f"  Urbanisation: {detail.speeds.urbanisation.describe()}.")
        if detail.roads.left_out:
            lines.append(f"  {detail.roads.left_out:,} junctions that cannot be driven to and from are left out.")
    return lines


def _for_terminal(text: str) -> str:
    """In letters that any terminal has."""
    return text.replace(NO_BREAK, " ").replace(MINUS, "-")


def _line(label: str, cells: list[str], width: int = LABEL_WIDTH) -> str:
    return (label.ljust(width) + "".join(cell.rjust(CELL_WIDTH) for cell in cells)).rstrip()
