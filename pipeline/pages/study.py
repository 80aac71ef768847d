"""A study's report: `report.html`, `figures/`, `tables/` and `routes.gpkg`.

The page grows with the regions and variants, never with the instances: it holds summaries, and one day per region.
"""

from itertools import islice
from typing import Any

from ...data.outputs import Outputs
from ...experiments.published import CITATION
from ...experiments.strategies import STRATEGIES
from . import charts
from .assumptions import drop_rows
from .charts import DUTY_SAVED, EXTRA_DUTY, LATE_ARRIVALS, LATE_AVOIDED
from .figures import Gallery, Picture, figure_files, house_style
from .frontier import frontier_chart
from .maps import MOST_ROADS
from .page import render
from .paper import write_tables
from .phrases import sentence
from .regions import FIGURES, RegionPart
from .study_tables import MOST_TABLES, lead_tables, panels
from .summaries import Summaries
from .wording import finding

CHARTS = ("extra-duty", "late-arrivals", "duty-saved", "late-arrivals-prevented")
REPORT_FILES = ("report.html", "routes.gpkg", *figure_files("overview", *CHARTS, *FIGURES))

# What keeps the page light. `summary.csv` has every table.
ROADS_IN_ALL = 360_000
MOST_CURVES = 24
MOST_CHART_ROWS = 25

PAIR = {"duty saved": DUTY_SAVED, "late arrivals": LATE_ARRIVALS}


def write_report(summaries: Summaries, outputs: Outputs) -> None:
    findings, gallery, found = summaries.findings, Gallery(outputs), finding(summaries)
    tables, by_variant = lead_tables(summaries), panels(summaries)
    with house_style():
        regions = _regions(summaries, gallery, outputs, found.headline)
        basis = " ".join(dict.fromkeys(words for region in regions.values() for words in region["basis"]))
        pictures = {
            "frontier": "padding" in tables and gallery.add("lateness-against-cost", frontier_chart(summaries, basis)),
            "charts": _lead_charts(summaries, gallery, basis),
            "region_charts": _region_charts(summaries, gallery, basis),
            "curves": _curves(summaries, gallery, basis),
        }
    gallery.remove_stale()
    write_tables(
        [*tables.values(), *(one for panel in by_variant["panels"].values() for one in panel["papers"].values())],
        outputs,
    )
    group, variant = summaries.lead
    patterns = {one.pattern: one.peaks for one in summaries.variants if one.peaks is not None}
    page = render(
        "study.html",
        title=findings.title,
        finding=found,
        notes=findings.notes,
        settings={name: sentence(words) if " " in words else words for name, words in findings.settings.items()},
        strategies=STRATEGIES.values(),
        group=group,
        variant=variant,
        days=summaries.count(group, variant),
        random_days=summaries.random_days,
        late_after_min=findings.late_after_min,
        regions=list(regions.values()),
        tables=tables,
        by_variant=by_variant,
        patterns={name: drop_rows(peaks) for name, peaks in islice(patterns.items(), MOST_TABLES)},
        citation=CITATION,
        credit=basis,
        **pictures,
    )
    outputs.write_text("report.html", page)


def _regions(summaries: Summaries, gallery: Gallery, outputs: Outputs, headline: str) -> dict[str, dict[str, Any]]:
    """One region at a time, the leading one first."""
    names = [group.regions[0] for group in summaries.groups if len(group.regions) == 1]
    contexts, most_roads = {}, min(MOST_ROADS, ROADS_IN_ALL // len(names))
    with outputs.writing("routes.gpkg") as layers:
        for name in names:
            part = RegionPart(
                name, summaries.names[name], summaries.findings.detail(name), summaries.lead[1].title, most_roads
            )
            if name == names[0]:
                part.draw_overview(gallery, headline, summaries.scope(*summaries.lead))
            part.draw(gallery, name if len(names) > 1 else "")
            part.append_layers(layers)
            contexts[name] = part.context()
    return contexts


def _lead_charts(summaries: Summaries, gallery: Gallery, basis: str) -> list[Picture]:
    (table, per), rows, scope = summaries.as_told(), summaries.told(*summaries.lead).results, summaries.told_scope()
    figures = [charts.strategy_bars(one._replace(per=per), table, scope, basis) for one in (EXTRA_DUTY, LATE_ARRIVALS)]
    if summaries.count(*summaries.lead) > 1:
        saved = (one._replace(per=per) for one in (DUTY_SAVED, LATE_AVOIDED))
        figures += [charts.day_by_day(quantity, table, rows, scope, basis) for quantity in saved]
    return [gallery.add(name, figure) for name, figure in zip(CHARTS, figures, strict=False)]


def _region_charts(summaries: Summaries, gallery: Gallery, basis: str) -> list[Picture]:
    if len(summaries.groups) < 2:
        return []
    variant = summaries.variants[0]
    tables = {group.name: summaries.table(group, variant) for group in summaries.groups[:MOST_CHART_ROWS]}
    return [
        gallery.add(f"regions {name}", charts.side_by_side(quantity, tables, sentence(variant.title)[:-1], basis))
        for name, quantity in PAIR.items()
    ]


def _curves(summaries: Summaries, gallery: Gallery, basis: str) -> dict[str, list[Picture]]:
    """The leading group's first, and then as many other groups' as the page has room for."""
    pictures: dict[str, list[Picture]] = {}
    for group in summaries.groups:
        for curve in summaries.curves(group):
            if len(pictures) == MOST_CURVES:
                return pictures
            tables, scope = [summaries.table(group, one) for one in curve.positions], f"{group.name}: {curve.name}"
            pictures[scope] = [
                gallery.add(f"curve {name} {scope}", charts.curve_chart(quantity, curve, tables, scope, basis))
                for name, quantity in PAIR.items()
            ]
    return pictures
