"""Carbon dioxide from the speed on each arc.

The curves are those for diesel vehicles in Hickman et al. (1999), *Methodology for calculating transport emissions
and energy consumption* (MEET; TRL report SE/491/98): on the level, with a warm engine, and without a load. They
describe engines of the 1990s, so trust the difference between two plans more than the amount.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..data.jit.kernel import Floats
from ..routing import Router
from ..routing.plan import Activity
from ..routing.replay import Leg

SOURCE = "Hickman et al. (1999), Methodology for calculating transport emissions and energy consumption (MEET)"


class EmissionCurve(NamedTuple):
    """Grams per kilometre at `v` km/h: `inverse / v` and a polynomial. Beyond its range, the nearest end counts."""

    vehicle: str
    slowest: float
    fastest: float
    polynomial: tuple[float, ...]  # the constant first
    inverse: float = 0.0

    def grams_per_km(self, kmh: Floats) -> Floats:
        within = np.clip(kmh, self.slowest, self.fastest)
        return np.polynomial.polynomial.polyval(within, self.polynomial) + self.inverse / within


CURVES = {
    "car": EmissionCurve("a diesel car", 10, 130, (286, -4.07, 0.0271)),
    "van": EmissionCurve("a diesel van of up to 3.5 t", 10, 110, (429.51, -7.8227, 0.0617)),
    "truck": EmissionCurve("a truck of 16 to 32 t", 10, 90, (765, -7.04, 0, 0.000632), 8334),
}


def leg_co2_kg(leg: Leg, timeline: Sequence[Activity], router: Router, curve: EmissionCurve, pace: Floats) -> Floats:
    """For each `pace`, a factor on all the speeds at which the leg was driven."""
    pieces = list(_pieces(leg, timeline, router))
    if not pieces:
        return np.zeros(len(pace))
    km, kmh = map(np.concatenate, zip(*pieces, strict=True))
    return curve.grams_per_km(np.outer(pace, kmh)) @ km / 1000


def _pieces(leg: Leg, timeline: Sequence[Activity], router: Router) -> Iterator[tuple[Floats, Floats]]:
    """For each stretch of time with one set of speeds, the kilometres and the speed on each arc that it covers."""
    km, speeds = router.roads.length_m[leg.arcs] / 1000, router.speeds
    left, cycle = np.ones(len(km)), speeds.whole_cycle
    period_ends = np.append(speeds.changes()[1:], cycle)
    for spell in timeline:
        now = spell.start
        while spell.activity == "drive" and leg.departure <= now < spell.end <= leg.arrival:
            period = np.searchsorted(period_ends, now % cycle, side="right")
            until = min(spell.end, now // cycle * cycle + period_ends[period])
            kmh = speeds.at(now, leg.arcs.astype(np.int64)).clip(1e-6)  # at a closed road the vehicle waits
            seconds = 3600 * km * left / kmh
            share = np.clip((until - now - (seconds.cumsum() - seconds)) / np.maximum(seconds, 1e-12), 0, 1)
            yield (km * left * share)[share > 0], kmh[share > 0]
            left, now = left * (1 - share), until
