"""What a reader must know of a map and its speeds before trusting a figure."""

from collections.abc import Sequence
from typing import NamedTuple

from ...data.clock import format_clock
from ...network.roads import Roads
from ...speedmodel.patterns import Peak
from ...speedmodel.speeds import Speeds
from .maps import BaseMap
from .phrases import counted, number, percent, sentence

ROAD_KINDS = ("Motorways and trunk roads", "Primary roads", "Secondary and tertiary", "Streets")
GENERATED = "Generated region, not a real place"
MODELLED = "Speeds are modelled, not observed"

TRAFFICS = {"typical": "Typical traffic, not measured in this region", "fitted": "Traffic fitted to real trips"}


class DropRow(NamedTuple):
    hours: str
    towards: list[str]
    away: list[str]


def region_facts(roads: Roads, speeds: Speeds, base: BaseMap) -> dict[str, str]:
    junctions, urbanisation = len(roads.junction_lon), speeds.urbanisation
    left_out = (
        f"{roads.left_out:,} of {junctions:,} junctions ({percent(roads.left_out / junctions)}) are left out, "
        "since they cannot be driven to and from."
    )
    thinned = f" The maps leave out {counted(base.left_out, 'minor road')}; routes do use them." * bool(base.left_out)
    scaled = (
        " No junction reaches the thesis's threshold for a city, so the densest spot of this region is given a"
        " city's congestion. That may overstate the traffic of a rural region."
    )
    flips = " " + (
        "A road leads towards a town if a smoothed density of junctions rises along it."
        if urbanisation.smoothed
        else "By the thesis's rule, a link leads towards a town if the count of junctions rises along it. The counts "
        "are noisy, so on real maps this direction turns round between one in eight to one in four of a road's links. "
        "Add +smooth to the urbanisation for a steady direction."
    )
    never_slows = " No junction reaches degree 2, so the pattern slows no road."
    facts = {
        "Map": f"{sentence(roads.credit)} Its name is {roads.name}.",
        "Network": f"{len(roads.node_ids):,} nodes and {len(roads.tail):,} links (one for each direction), "
        f"{number(roads.length_m.sum() / 1000, 0)} km in all. "
        + (left_out if roads.left_out else "No junction is left out.")
        + thinned,
        "Urbanisation": sentence(urbanisation.describe())
        + scaled * (urbanisation.kind == "scaled")
        + never_slows * bool(urbanisation.degree.max() == 1)
        + flips,
        "Speeds": speeds_in_words(speeds),
    }
    if speeds.traffic != "thesis":
        facts["Urbanisation"] = f"{sentence(urbanisation.describe())} It is shown on the map, and sets no speed here."
    return facts


def speeds_in_words(speeds: Speeds) -> str:
    """Whose speeds these are, and how true they are known to be."""
    if not speeds.coverage:
        return speeds.basis or f"{MODELLED}."
    return f"{speeds.coverage.describe()} {speeds.basis.replace('Speeds are modelled', 'Those are modelled')}"


def basis(roads: Roads, speeds: Speeds) -> list[str]:
    """The sentences of a figure's small print."""
    observed = speeds.coverage and f"Speeds are observed on {percent(speeds.coverage.share)} of the road length"
    modelled = TRAFFICS.get(speeds.traffic, MODELLED)
    return [sentence(observed or modelled), sentence(GENERATED if roads.generated else f"Map: {roads.credit}")]


def drop_rows(peaks: Sequence[Peak]) -> list[DropRow]:
    return [
        DropRow(
            f"{format_clock(peak.start)}\N{EN DASH}{format_clock(peak.end)}",
            *([f"{100 * drop:.3g}" for drop in drops] for drops in (peak.towards, peak.away)),
        )
        for peak in peaks
    ]
