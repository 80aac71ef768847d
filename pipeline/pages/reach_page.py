"""Where one gets from a place, by time of day: a layer with a time slider, and a page around it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...data.clock import MINUTE, format_clock
from ...routing.reach import Reach, Rings
from ...speedmodel.region import Region
from . import palette
from .maps import BaseMap, base_map, bounds, pack
from .page import render
from .phrases import display_name, number
from .shading import both_ways
from .tables import Cell

BEYOND = palette.SLOWDOWNS[0]


def reach_layer(base: BaseMap, rings: Rings, start: int | None = None) -> dict[str, Any]:
    """For `parts.shaded_map`. It opens at the departure `start`, or else at the one that reaches least."""
    from matplotlib import colormaps, colors

    minutes, departures, within, km = rings
    rows = [pack(np.where(both < 0, -1, both.max(axis=0))) for both in (both_ways(base, row) for row in within)]
    shades = map(colors.to_hex, colormaps["plasma"](np.linspace(0.8, 0.05, len(minutes))))
    return {
        "kind": "shaded",
        "colours": [BEYOND, *shades],
        "names": ["Further", *(f"Within {limit:g} min" for limit in minutes[::-1])],
        "rows": rows,
        "clock": {
            "times": [format_clock(time) for time in departures],
            "rows": list(range(len(rows))),
            "notes": [f"{length:,.0f} km of road within {minutes[-1]:g} min" for length in km],
            "heights": np.round(100 * km / max(km.max(), 1e-9)).tolist(),
            "start": int(km.argmin()) if start is None else start,
        },
    }


def reach_page(region: Region, reach: Reach, minutes: Sequence[float], place: str, start: int | None) -> str:
    roads = reach.router.roads
    near = reach.seconds.min(axis=1) <= minutes[-1] * MINUTE
    base = base_map(roads, around := np.column_stack([roads.lon[near], roads.lat[near]]))
    rings = reach.rings(minutes)
    km = [
        [*(reach.road_km(column, limit * MINUTE) for limit in minutes[:-1]), within_last]
        for column, within_last in enumerate(rings.road_km.tolist())
    ]
    return render(
        "reach.html",
        name=display_name(roads.name),
        place=place,
        base=base,
        layer=reach_layer(base, rings, start) | {"view": bounds(base.plane.project(around))},
        minutes=minutes,
        rows=[
            (format_clock(time), [Cell(number(one, 0)) for one in row])
            for time, row in zip(reach.departures, km, strict=True)
        ],
        traffic=region.describe_traffic(),
        credit=f"Map: {roads.credit}.",
    )
