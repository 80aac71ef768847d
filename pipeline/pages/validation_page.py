"""A page of how true a region's travel times are on real trips."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...data.clock import MINUTE
from ...experiments.calibration.validation import Validation
from ...speedmodel.region import Region
from ...speedmodel.sections import find_sections
from . import palette
from .figures import MARGIN, Sheet, house_style, picture_of
from .maps import BaseMap, base_map, bounds, pack
from .page import render
from .phrases import display_name, sentence
from .shading import both_ways

WIDTH = 4.9  # inches
MOST_DOTS, MOST_AREAS = 2000, 12
FEWEST_TRIPS = 5  # for a road to be coloured, or a class to be plotted
RATIO_LIMITS = (1.33, 1.1, 0.9, 0.75)  # falling, since a map shows the higher class of a road's two directions
RATIO_NAMES = (
    "Over 1.33: trips are quicker",
    "1.1 to 1.33",
    "0.9 to 1.1",
    "0.75 to 0.9",
    "Under 0.75: they are slower",
)
RATIO_COLOURS = ("#27357e", palette.STRATEGIES[3], "#5f7f70", palette.SLOWDOWNS[1], palette.SLOWDOWNS[3])
ACCENT = palette.STRATEGIES[4]


def validation_page(
    region: Region, found: Validation, source: str, unused: Mapping[str, int], notices: Sequence[str]
) -> str:
    base, figures = base_map(region.roads, found.trips.start), found.summary()
    hours = {f"{row['hour']:02d}": row for row in figures["by_hour"]}
    lengths = {f"{row['from_km']}" + (f"-{row['to_km']}" if row["to_km"] else "+"): row for row in figures["by_length"]}
    areas = {f"{row['lat']}, {row['lon']}": row for row in figures["by_area"][:MOST_AREAS]}
    with house_style():
        charts = [
            _dots(found),
            _histogram(found),
            _classes("By hour of departure", "Hour", hours),
            _classes("By length", "Kilometres", lengths),
        ]
        pictures = [picture_of(chart) for chart in charts]
    return render(
        "validation.html",
        name=display_name(region.name),
        source=source,
        overall=found.overall,
        speeds=region.speeds,
        notices=notices,
        pictures=pictures,
        base=base,
        layer=_ratio_layer(base, region, found),
        fewest=FEWEST_TRIPS,
        tables={
            "Days": {row["days"].capitalize(): row for row in figures["by_day"]},
            "Length (km)": lengths,
            f"Busiest squares of {figures['by_area'][0]['side_km']} km": areas,
            "Hour": hours,
        },
        unused=sorted(unused.items(), key=lambda item: -item[1]),
        credit=sentence(f"Map: {region.roads.credit}"),
    )


def _ratio_layer(base: BaseMap, region: Region, found: Validation) -> dict[str, Any]:
    count, ratio = found.by_section()
    of_section = np.where(count >= FEWEST_TRIPS, 1 + np.digitize(ratio, RATIO_LIMITS), 0)
    ends = base.plane.project(np.concatenate([found.trips.start, found.trips.end]))
    return {
        "kind": "shaded",
        "view": bounds(np.quantile(ends, (0.02, 0.98), axis=0), margin=0.1),
        "colours": (palette.ROADS[3], *RATIO_COLOURS),
        "names": ("Too few trips", *RATIO_NAMES),
        "rows": [pack(both_ways(base, of_section[find_sections(region.roads).of_arc]))],
    }


def _sheet(title: str, subtitle: str, across: str, up: str) -> tuple[Figure, Any]:
    sheet = Sheet(WIDTH, 3.0, title, subtitle, "")
    axes = sheet.axes(MARGIN + 0.5, 0.1, WIDTH - 2 * MARGIN - 0.55, 2.45)
    axes.set(xlabel=across, ylabel=up)
    axes.grid(axis="y")
    return sheet.figure, axes


def _dots(found: Validation) -> Figure:
    shown = slice(None, None, -(-len(found.trips) // MOST_DOTS))
    real, predicted = found.trips.seconds[shown] / MINUTE, found.band[1, shown] / MINUTE
    subtitle = f"{len(real):,} trips. Those above the line took longer than predicted."
    figure, axes = _sheet("Real against predicted time", subtitle, "Predicted (min)", "Real (min)")
    most = 1.1 * np.quantile(np.append(real, predicted), 0.995)
    axes.scatter(predicted, real, s=6, color=ACCENT, alpha=0.35, linewidths=0, rasterized=True)
    axes.plot([0, most], [0, most], color=palette.INK, linewidth=0.8)
    axes.set(xlim=(0, most), ylim=(0, most))
    return figure


def _histogram(found: Validation) -> Figure:
    subtitle = "The outermost bars hold all that lies beyond."
    figure, axes = _sheet("How the ratio scatters", subtitle, "Predicted over real time", "Trips")
    octaves = np.log2((found.band[1] / found.trips.seconds).clip(0.25, 4))
    axes.hist(octaves, np.linspace(-2, 2, 42), color=ACCENT, rwidth=0.9)
    axes.axvline(0, color=palette.INK, linewidth=0.8)
    axes.set_xticks(range(-2, 3), ["0.25", "0.5", "1", "2", "4"])
    return figure


def _classes(title: str, across: str, rows: Mapping[str, Mapping[str, float]]) -> Figure:
    rows = {name: row for name, row in rows.items() if row["trips"] >= FEWEST_TRIPS} or rows
    figure, axes = _sheet(title, "A ratio of 1 is true; the band should hold 0.8.", across, "")
    for key, label, colour in (
        ("ratio", "Ratio", ACCENT),
        ("coverage", "In the band", palette.STRATEGIES[3]),
        ("error", "Error", palette.STRATEGIES[2]),
    ):
        axes.plot([row[key] for row in rows.values()], "o-", color=colour, markersize=3, label=label)
    step = 1 + len(rows) // 13
    axes.set_xticks(range(0, len(rows), step), list(rows)[::step])
    axes.set_ylim(0, 1.2 * max(1.1, axes.get_ylim()[1]))
    axes.legend(ncols=3, loc="upper left", borderaxespad=0)
    return figure
