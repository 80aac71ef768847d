"""A page of one region's roads: how urban they are, and how slow at each time of day."""

import numpy as np

from ...network.roads import Roads
from ...speedmodel.speeds import Speeds
from .assumptions import ROAD_KINDS, drop_rows, region_facts
from .maps import base_map
from .page import render
from .phrases import display_name, number, sentence
from .shading import busiest_time, congestion_layer, urbanisation_layer
from .tables import Cell, Rows


def network_page(roads: Roads, speeds: Speeds) -> str:
    base, time = base_map(roads), busiest_time(roads, speeds)
    return render(
        "network.html",
        name=display_name(roads.name),
        base=base,
        urbanisation=urbanisation_layer(base, roads, speeds),
        congestion=congestion_layer(base, roads, speeds),
        facts=region_facts(roads, speeds, base),
        busiest=time,
        kinds=_kind_rows(roads, speeds, time),
        pattern=speeds.pattern.name,
        drops=drop_rows(speeds.pattern.peaks),
        credit=sentence(f"Map: {roads.credit}"),
    )


def _kind_rows(roads: Roads, speeds: Speeds, time: float) -> Rows:
    """Each category's length, and its mean speed when empty and at `time`."""
    peak_kmh, rows = speeds.at(time), []
    for category, name in enumerate(ROAD_KINDS, 1):
        chosen = roads.category == category
        km = roads.length_m[chosen] / 1000
        means = [km.sum() / (km / kmh[chosen]).sum() if km.any() else np.nan for kmh in (speeds.free_kmh, peak_kmh)]
        rows.append((name, [Cell(number(value, 0)) for value in (km.sum(), *means)]))
    return rows
