"""Everything that a study reads, read and checked before any instance is solved."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, product
from pathlib import Path
from typing import Any

import numpy as np

from ...data.errors import InputError
from ...experiments.instances import candidate_nodes
from ...network.readers.sources import source_files
from ...network.roads import Roads
from ...speedmodel.region import Region
from ...speedmodel.slots import speed_files
from ..addresses import Geocoder
from ..region import input_files, load_region
from ..running.cache import Cache, fingerprint
from .design import RegionSource, Study
from .files import FILE_SETTINGS, is_demo_or_place
from .own_stops import OwnDay, own_instances
from .settings import NONE, as_tuple
from .variants import Scenario


@dataclass(frozen=True, eq=False)
class Area:
    """A region as the study knows it."""

    name: str
    source: RegionSource
    lead: Region  # in the leading variant
    maps: tuple[Roads, ...]  # as they differ between the variants. Random instances are drawn on the first

    def region_in(self, study: Study, scenario: Scenario, cache: Cache) -> Region:
        """A map that is no file is not in the cache, so its roads serve again."""
        lead, source = study.scenarios[0], self.source
        if scenario is lead:
            return self.lead
        if scenario.choice.vehicle == lead.choice.vehicle and not source_files(source.roads):
            source = replace(source, roads=self.lead.roads)
        return region_in(study, source, scenario, cache)


def region_in(study: Study, source: RegionSource, scenario: Scenario, cache: Cache) -> Region:
    settings: dict[str, Any] = scenario.conditions | {
        "pattern": scenario.pattern,
        "speeds": source.speeds,
        "day": study.day,
    }
    return load_region(source.roads, overpasses=study.overpasses, cache=cache, **settings)


def instance_keys(study: Study, own: Sequence[OwnDay]) -> list[tuple[int, int]]:
    """Each instance's number of customers, and its own number."""
    if own:
        return [(len(day.job.stops.customers), number) for number, day in enumerate(own, 1)]
    return list(product(study.sizes, study.numbers))


def read_areas(study: Study, own: Sequence[OwnDay], cache: Cache, advance: Callable[[], None]) -> list[Area]:
    """Calls `advance` after each map."""
    for source in study.regions:
        speed_files(source.speeds)
    areas: dict[int, Area] = {}
    # A missing file goes first: its error need not wait for the maps before it.
    for position, source in sorted(enumerate(study.regions), key=lambda entry: not _is_missing(entry[1].roads)):
        area = _area(study, source, own, cache)
        _refuse_twin(area, list(areas.values()))
        areas[position] = replace(area, name=_unused_name(area.name, {one.name for one in areas.values()}))
        advance()
    return [areas[position] for position in sorted(areas)]


def files_read(study: Study) -> Iterator[Path]:
    for source in study.regions:
        yield from input_files(source.roads, source.speeds)
    for key, words in FILE_SETTINGS.items():
        for name in as_tuple(getattr(study, key)):
            if isinstance(name, str | Path) and str(name) not in words:
                path = Path(name)
                yield from sorted(one for one in path.iterdir() if one.is_file()) if path.is_dir() else [path]


def _area(study: Study, source: RegionSource, own: Sequence[OwnDay], cache: Cache) -> Area:
    """Every way in which the study loads the map is tried once, so that no error waits for its turn."""
    first = study.scenarios[0]
    lead = region_in(study, source, first, cache)
    plain = replace(first, choice=first.choice._replace(zones=NONE))
    maps: dict[str, Roads] = {}
    for scenario in {str(one.conditions): one for one in (plain, *study.scenarios)}.values():
        is_lead = scenario.conditions == first.conditions
        roads = (lead if is_lead else region_in(study, source, scenario, cache)).roads
        maps.setdefault(fingerprint((roads.node_ids, roads.split)), roads)
    drawn_on, *others = maps.values()
    if own:
        for roads in maps.values():
            own_instances(own, roads, Geocoder(source.roads, cache), None)
    else:
        candidate_nodes(drawn_on, max(study.sizes), *others)
    return Area(source.name or lead.name, source, lead, (drawn_on, *others))


def _refuse_twin(area: Area, others: Sequence[Area]) -> None:
    """One map gives the same instances twice. Pooled, they would pass for twice the evidence."""

    def places(one: Area) -> Any:
        roads = one.lead.roads
        return np.sort(np.round(roads.junction_lon + 1j * roads.junction_lat, 6))

    for other in others:
        if area.source.pooled and other.source.pooled and np.array_equal(places(area), places(other)):
            raise InputError(
                f"The regions {other.name} and {area.name} are one map. Pooled, its instances would count twice and "
                "narrow the intervals. Give it once, with more instances; or, in a study file, with pooled = false."
            )


def _is_missing(roads: object) -> bool:
    return isinstance(roads, str | Path) and not is_demo_or_place(roads) and not Path(roads).exists()


def _unused_name(name: str, taken: set[str]) -> str:
    return next(one for number in count(1) if (one := name + f" ({number})" * (number > 1)) not in taken)
