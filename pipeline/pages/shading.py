"""Colouring roads by how urban they are, and by how slow at each time of day."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...data.clock import DAY, MINUTE, format_clock
from ...data.jit.kernel import Floats, Indices
from ...network.roads import Roads
from ...speedmodel.periods import period_of
from ...speedmodel.speeds import Speeds
from . import palette
from .maps import BaseMap, pack

DEGREE_NAMES = ("Country", "Small town", "Town", "City")
SLOWDOWN_NAMES = ("Free flow", "Up to 20 % slower", "20–40 %", "40–60 %", "Over 60 %")  # noqa: RUF001
SLOWDOWN_LIMITS = (0.005, 0.2, 0.4, 0.6)
CLOCK_STEP = 15 * MINUTE
CLOCK = np.arange(0, DAY, CLOCK_STEP)


class Shading(NamedTuple):
    """A class for each road of a base map."""

    classes: NDArray[Any]  # [direction, road]; -1 against a one-way road
    colours: tuple[str, ...]
    names: tuple[str, ...]


def urbanisation_shading(base: BaseMap, roads: Roads, speeds: Speeds) -> Shading:
    degree = speeds.urbanisation.arc_degree(roads) - 1
    shares = np.bincount(degree, roads.length_m, 4) / max(roads.length_m.sum(), 1e-9)
    names = tuple(f"{name} ({100 * share:.0f} %)" for name, share in zip(DEGREE_NAMES, shares, strict=True))
    return Shading(both_ways(base, degree), palette.DEGREES, names)


def congestion_shading(base: BaseMap, speeds: Speeds, time: float) -> Shading:
    drop = 1 - speeds.at(time) / speeds.free_kmh
    classes = np.searchsorted(SLOWDOWN_LIMITS, np.round(drop, 6)).astype(np.int8)
    return Shading(both_ways(base, classes), palette.SLOWDOWNS, SLOWDOWN_NAMES)


def delays(roads: Roads, speeds: Speeds) -> Floats:
    """At each time of `CLOCK`, how much longer it takes to drive every road than on empty roads, as a share."""
    rows, row_of_time = np.unique(_clock_rows(speeds), return_inverse=True)
    free = max((roads.length_m / speeds.free_kmh).sum(), 1e-9)
    return np.array([max((roads.length_m / speeds.kmh[row].clip(1)).sum() / free - 1, 0) for row in rows])[row_of_time]


def busiest_time(roads: Roads, speeds: Speeds) -> float:
    """The middle of the slowest spell before noon; or of the day's slowest, if mornings are much calmer."""
    delay = delays(roads, speeds)
    morning = delay[: len(delay) // 2]
    searched = morning if morning.max() >= delay.max() / 2 else delay
    first = int(searched.argmax())
    length = int(np.cumprod(delay[first:] == delay[first]).sum())
    return float(CLOCK[first + length // 2])


def urbanisation_layer(base: BaseMap, roads: Roads, speeds: Speeds) -> dict[str, Any]:
    """For `parts.shaded_map`."""
    shading = urbanisation_shading(base, roads, speeds)
    return {"kind": "shaded", "colours": shading.colours, "names": shading.names, "rows": [pack(shading.classes)]}


def congestion_layer(base: BaseMap, roads: Roads, speeds: Speeds) -> dict[str, Any]:
    """For `parts.shaded_map`, with a time-of-day control."""
    _, first_time, row_of_time = np.unique(_clock_rows(speeds), return_index=True, return_inverse=True)
    delay = delays(roads, speeds)
    return {
        "kind": "shaded",
        "colours": palette.SLOWDOWNS,
        "names": SLOWDOWN_NAMES,
        "rows": [pack(congestion_shading(base, speeds, time).classes) for time in CLOCK[first_time]],
        "clock": {
            "times": [format_clock(time) for time in CLOCK],
            "rows": row_of_time.tolist(),
            "notes": [_delay_in_words(share) for share in delay],
            "heights": np.round(100 * delay / max(delay.max(), 1e-6)).tolist(),
            "start": int(busiest_time(roads, speeds) // CLOCK_STEP),
        },
    }


def both_ways(base: BaseMap, of_arc: NDArray[Any]) -> NDArray[Any]:
    return np.stack([of_arc[base.arcs], np.where(base.opposite >= 0, of_arc[base.opposite], -1)])


def _clock_rows(speeds: Speeds) -> Indices:
    return speeds.period_row[period_of(speeds.period_starts, speeds.cycle, CLOCK)]


def _delay_in_words(share: float) -> str:
    if share < 1e-6:
        return "free flow"
    return f"driving takes {100 * share:.{0 if share >= 0.095 else 1}f} % longer, over all roads"
