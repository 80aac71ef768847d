"""The public map, on which junctions are counted and a study's stops are drawn.

It has the public classes of road under their plain tags: no service roads, ferries, barriers or conditions, and no
size but a truck's. Its rules are fixed, and apart from those that drivers obey, because a seed must keep its instance.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...data.errors import InputError
from ...data.jit.kernel import Floats, Ids
from ..parts import largest_connected_part
from ..roads import Roads
from ..sphere import unit_vectors
from ..vehicles import VEHICLES, Vehicle
from .quantities import lowest
from .restrictions import Restriction, forbid_walks, restricted_walks
from .signs import SIZES, Tags, directed, first_value
from .tags import PUBLIC_CLASSES
from .week import Week

OPEN = {"yes", "permissive", "designated", "official", "destination", "delivery", "customers", "discouraged", "unknown"}


def public_directions(tags: Tags, vehicle: Vehicle) -> tuple[bool, bool]:
    """Whether the way is on the public map, forward and backward."""
    if tags.get("highway") not in PUBLIC_CLASSES or "yes" in (tags.get("area"), tags.get("impassable")):
        return False, False
    modes = _standard(vehicle).modes
    oneway = first_value(tags, [*(f"oneway:{mode}" for mode in modes), "oneway"])
    if oneway == "reversible" or tags.get("service") == "emergency_access":
        return False, False
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    against = oneway in ("-1", "reverse")
    along = oneway in ("yes", "true", "1") or (implied and oneway not in ("no", "false", "0", "alternating"))

    def admits(direction: str) -> bool:
        access = first_value(tags, directed([*modes, "access"], direction))
        if access and not OPEN & {value.strip() for value in access.split(";")}:
            return False
        return vehicle.profile != "truck" or all(
            (lowest(first_value(tags, keys)) or np.inf) >= getattr(VEHICLES["truck"], field)
            for name, field in SIZES.items()
            for keys in ([f"max{name}:hgv", f"max{name}:{direction}", f"max{name}"], [f"max{name}:physical"])
        )

    return not against and admits("forward"), (against or not along) and admits("backward")


def binds_publicly(tags: Tags, vehicle: Vehicle) -> str | None:
    """`no` or `only` for a turn restriction of the public map."""
    modes = [*_standard(vehicle).kinds, "motor_vehicle", "vehicle"]
    keys = [*(f"restriction:{mode}" for mode in modes), "restriction"]
    if {mode.strip() for mode in tags.get("except", "").split(";")} & set(modes) or tags.get("type") not in keys:
        return None
    value = first_value(tags, keys) or ""
    rule = value.partition("_")[0]
    return rule if rule in ("no", "only") and not value.endswith("_on_red") else None


def with_public_junctions(roads: Roads, assemble: Callable[[], Roads], restrictions: list[Restriction]) -> Roads:
    """`roads` with the public map's junctions and sites. What is not on that map takes the nearest that is."""
    with suppress(InputError):  # the public map is empty, or has no connected part
        public = assemble()
        bans = [ban for some in restricted_walks(public, restrictions, narrowly=False) for ban in some]
        connected = largest_connected_part(forbid_walks(public, bans, Week()))
        if np.isin(roads.node_ids, public.node_ids).any():
            return _related(roads, public, connected.node_ids[~connected.split])
    return roads


def _related(roads: Roads, public: Roads, sites: Ids) -> Roads:
    kept = np.flatnonzero(np.isin(public.node_ids, roads.node_ids))
    tree = KDTree(unit_vectors(public.lon[kept], public.lat[kept]), balanced_tree=False)

    def junctions(ids: Ids, lon: Floats, lat: Floats) -> Ids:
        found = kept[np.minimum(np.searchsorted(public.node_ids[kept], ids), len(kept) - 1)]
        other = public.node_ids[found] != ids
        found[other] = kept[tree.query(unit_vectors(lon[other], lat[other]))[1]]
        return found

    junction = junctions(roads.place, roads.lon, roads.lat).astype(np.int32)
    ends = [junction[roads.tail], junction[roads.head]]
    marks = np.flatnonzero(np.isin(roads.point_ids, public.node_ids))
    pieces = np.flatnonzero(np.isin(roads.way_id, public.way_id))
    start, end = roads.shape_from[pieces], roads.shape_to[pieces]
    after = np.searchsorted(marks, np.minimum(start, end), side="right")
    for whole_end, mark in zip(ends, (after - (start < end), after - (start > end)), strict=True):
        whole_end[pieces] = public.node_indices(roads.point_ids[marks[mark]])
    at = public.node_indices(sites)
    return replace(
        roads,
        junction=junction,
        tail_junction=ends[0],
        head_junction=ends[1],
        junction_lon=public.lon,
        junction_lat=public.lat,
        site_ids=public.node_ids[junctions(sites, public.lon[at], public.lat[at])],
    )


def _standard(vehicle: Vehicle) -> Vehicle:
    return VEHICLES["truck" if vehicle.profile == "truck" else "car"]
