"""What OpenStreetMap's tags mean for ways, barriers and turns, whether they come from a file, a graph or a download."""

from math import inf
from typing import NamedTuple

import numpy as np

from ..side_roads import ACCESS_ONLY, SERVICE, THROUGH
from ..vehicles import VEHICLES, Vehicle
from .quantities import lowest
from .signs import Minutes, Signs, Tags, directed, ever, first_value
from .week import Week

CREDIT = "© OpenStreetMap contributors (ODbL)"

# Each drivable class: its category, and its speed where no limit is tagged.
CLASSES = {
    "motorway": (1, 110),
    "motorway_link": (1, 60),
    "trunk": (1, 90),
    "trunk_link": (1, 50),
    "primary": (2, 70),
    "primary_link": (2, 50),
    "secondary": (3, 60),
    "secondary_link": (3, 45),
    "tertiary": (3, 50),
    "tertiary_link": (3, 40),
    "unclassified": (4, 40),
    "residential": (4, 30),
    "road": (4, 30),
    "service": (4, 15),
    "living_street": (4, 10),
}
PUBLIC_CLASSES = tuple(name for name in CLASSES if name != "service")
SERVICE_ROAD_KMH = 25  # where no `service` tag makes it a driveway, an alley or the like
BY_LEAVE = {"pedestrian": 10, "track": 15}  # km/h of the ways that only a tag for vehicles opens, and only to visitors
CARRIERS = {"ferry": 15, "shuttle_train": 50}  # km/h where no duration is tagged
WAY_TAGS = [
    *(("highway", name) for name in (*CLASSES, *BY_LEAVE)),
    *(("route", name) for name in CARRIERS),
    ("bridge", "movable"),
]
PASSABLE = {"no", "gate", "lift_gate", "cattle_grid", "toll_booth", "border_control", "sally_port", "entrance", "arch"}
PASSABLE |= {"height_restrictor"}
NO_ROAD = {"highway", "railway", "man_made", "waterway", "building"}  # what else a movable bridge may be

# The keys that matter, up to their first colon.
LIMIT_KEYS = {"access", "maxweight", "maxweightrating", "maxheight", "maxwidth", "maxlength"}
LIMIT_KEYS |= {mode for vehicle in VEHICLES.values() for mode in vehicle.modes}
KEYS = {"area", "oneway", "junction", "maxspeed", "motorroad", "tunnel", "bridge", "service", "hov", *NO_ROAD}
KEYS |= {"impassable", "smoothness", "status", "construction", "proposed", *LIMIT_KEYS}
KEYS |= {"route", "ferry", "foot", "duration", "opening_hours"}


class Passage(NamedTuple):
    """One way of being let through. Visitors and through traffic may each have their own."""

    tier: int
    timetable: int
    kmh: float = inf


class Road(NamedTuple):
    """A way as one vehicle meets it. A speed of zero closes that direction."""

    forward_kmh: float
    backward_kmh: float
    category: int
    stoppable: bool
    kind: str = "road"  # one of ROAD_CLASSES
    passages: tuple[tuple[Passage, ...], ...] = ((), ())  # forward and backward


CLOSED = Road(0, 0, 4, False)


def classify(tags: Tags, vehicle: Vehicle) -> Road:
    return road_of(Signs(tags, vehicle, Week()))[0]


def road_of(signs: Signs) -> tuple[Road, str]:
    """The road; and, if it is closed for more than its class, why."""
    tags = signs.tags
    kind = tags.get("highway", "road" if tags.get("bridge") == "movable" and NO_ROAD.isdisjoint(tags) else "")
    carrier = tags.get("route") in CARRIERS and kind not in CLASSES
    if not (carrier or kind in CLASSES or kind in BY_LEAVE) or tags.get("area") == "yes":
        return CLOSED, ""
    if _is_unusable(tags):
        return CLOSED, "construction"
    category, kmh = (4, CARRIERS[tags["route"]]) if carrier else CLASSES.get(kind) or (4, BY_LEAVE[kind])
    kmh = SERVICE_ROAD_KMH if kind == "service" and "service" not in tags else kmh
    by_default = _carries_vehicles(tags) if carrier else kind in CLASSES
    by_default = by_default and tags.get("service") != "emergency_access"
    sparing = kind == "service" or tags.get("hov") == "designated"
    sparing = sparing or first_value(tags, [*signs.vehicle.modes, "access"]) == "discouraged"
    passages, cause, lanes = [], "access", 0
    for direction in ("forward", "backward"):
        runs = _runs(signs, direction)
        admitted = [runs & signs.admits(direction, visiting, by_default, by_default) for visiting in (False, True)]
        through, visitors = (admitted[visiting] & signs.fits(direction, bool(visiting)) for visiting in (0, 1))
        if carrier:
            through = visitors = visitors & signs.in_opening_hours()
        elif kind in BY_LEAVE:
            through = False
        lanes += ever(runs)
        cause = "size" if ever(admitted[1]) else cause
        speed = _speed(signs, direction, kmh)
        passages.append(_passages(signs.week, through, visitors, SERVICE if sparing else THROUGH, speed))
    if not any(passages):
        return CLOSED, cause if kind in CLASSES else ""
    forward, backward = (max((passage.kmh for passage in way), default=0) for way in passages)
    stoppable = not carrier and _is_stoppable(tags, kind, two_way=lanes == 2)
    kind = "ferry" if carrier else kind if kind in CLASSES else "service"
    return Road(forward, backward, category, stoppable, kind, tuple(passages)), ""


def barrier_passages(signs: Signs) -> tuple[Passage, ...]:
    """Who may pass a node, and when. Access tags outrank the kind of barrier."""
    tags = signs.tags
    barrier = tags.get("barrier", "no")
    passable = (
        (barrier in PASSABLE and tags.get("locked") != "yes")
        or (barrier == "kerb" and (tags.get("kerb") in ("lowered", "flush", "no") or tags.get("highway") == "crossing"))
        or (barrier == "fence" and tags.get("sensory") in ("audible", "audio"))
    )
    opened = barrier == "no" or signs.in_opening_hours()
    through, visitors = (
        opened & signs.admits("", visiting, passable) & signs.fits("", visiting) for visiting in (False, True)
    )
    return _passages(signs.week, through, visitors, THROUGH, inf)


def turn_rules(signs: Signs) -> dict[str, tuple[Passage, ...]]:
    """For a relation's `no` and `only` rules that bind the vehicle: who may make the turns they forbid, and when."""
    # `motorcar` closes a road to trucks too, but as the subject of a turn restriction it means cars alone.
    modes = [*signs.vehicle.kinds, "motor_vehicle", "vehicle"]
    keys = [*(f"restriction:{mode}" for mode in modes), "restriction"]
    excepted = {mode.strip() for mode in signs.tags.get("except", "").split(";")}
    if excepted & set(modes) or signs.tags.get("type") not in keys:
        return {}

    def free(rule: str, visiting: bool) -> Minutes:
        def measure(value: str) -> float:
            return not value.startswith(f"{rule}_") or value.endswith("_on_red")

        return signs.resolve(keys, measure, True, visiting) > 0

    rules = [rule for rule in ("no", "only") if not np.all(free(rule, False))]
    return {rule: _passages(signs.week, free(rule, False), free(rule, True), THROUGH, inf) for rule in rules}


def _passages(week: Week, through: Minutes, visitors: Minutes, tier: int, kmh: Minutes) -> tuple[Passage, ...]:
    """That of through traffic, if it has any; and that of visitors, if they have more."""
    through = through & visitors
    found = []
    for own_tier, hours, needed in ((tier, through, through), (ACCESS_ONLY, visitors, visitors ^ through)):
        if ever(needed):
            limits = np.where(hours, kmh, 0)
            top = float(limits.max())
            timetable = week.timetable(np.where(limits < top, limits, inf)) if limits.ndim else 0
            found.append(Passage(own_tier, timetable, top))
    return tuple(found)


def _carries_vehicles(tags: Tags) -> bool:
    """Where no key for vehicles says so. Whoever lists those on foot, and no cars, maps a passenger ferry."""
    return tags["route"] != "ferry" or (tags["ferry"] in CLASSES if "ferry" in tags else "foot" not in tags)


def _is_unusable(tags: Tags) -> bool:
    being_built = tags.get("construction", "no") not in ("no", "minor", "widening") or tags.get("proposed") == "yes"
    return (
        being_built or tags.get("impassable") == "yes" or "impassable" in (tags.get("smoothness"), tags.get("status"))
    )


def _runs(signs: Signs, direction: str) -> Minutes:
    """When the one-way rules let traffic flow this way."""
    forward = direction == "forward"
    flows = dict.fromkeys(("yes", "true", "1"), forward) | dict.fromkeys(("-1", "reverse"), not forward)
    flows |= dict.fromkeys(("no", "false", "0", "alternating"), True) | {"reversible": False}
    implied = signs.tags.get("highway") == "motorway" or signs.tags.get("junction") in ("roundabout", "circular")
    keys = [*(f"oneway:{mode}" for mode in signs.vehicle.modes), "oneway"]
    return signs.resolve(keys, flows.get, forward or not implied) > 0


def _speed(signs: Signs, direction: str, default: float) -> Minutes:
    own_keys = directed([f"maxspeed:{kind}" for kind in signs.vehicle.kinds], direction)
    general = signs.resolve(directed(["maxspeed"], direction), lowest, default)
    return np.minimum(general, np.minimum(signs.resolve(own_keys, lowest, inf), signs.vehicle.top_kmh))


def _is_stoppable(tags: Tags, kind: str, *, two_way: bool) -> bool:
    if kind in ("motorway", "motorway_link", "trunk_link") or (kind == "trunk" and not two_way):
        return False
    return all(tags.get(key, "no") == "no" for key in ("motorroad", "tunnel", "bridge"))
