"""From what an OpenStreetMap file holds to the roads of one vehicle in one week."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ...data.jit.kernel import Flags, Floats, Ids
from ..parts import largest_connected_part
from ..roads import ROAD_CLASSES, Roads, expand
from ..side_roads import ACCESS_ONLY, SERVICE, THROUGH, ranked, with_rim_twins
from ..tally import Tally
from ..u_turns import without_u_turns
from ..vehicles import Vehicle
from .assembly import Lines, Traits, require_roads, roads_from_lines
from .ferries import with_ferries
from .public import binds_publicly, public_directions, with_public_junctions
from .restrictions import Restriction, barred_walks, forbid_walks, restricted_walks
from .signs import Signs, Tags
from .tags import CREDIT, Passage, Road, barrier_passages, road_of, turn_rules
from .week import Week

TURNING_PLACES = ("turning_circle", "turning_loop", "mini_roundabout")
FREE = (Passage(THROUGH, 0),)

Relation = tuple[Tags, tuple[list[int], list[int], list[int], list[int]]]  # with the members of a `Restriction`


class Extract(NamedTuple):
    tag_sets: Sequence[Tags]
    texts: list[str]
    way_ids: Ids  # in order
    way_tags: Ids  # of each way, a position in `tag_sets`
    street: Ids  # and two in `texts`
    ref: Ids
    lines: Lines
    line_way: Ids
    nodes: dict[int, tuple[int, float, float]]  # by id: a position in `tag_sets`, longitude and latitude
    relations: list[Relation]


def roads_from_extract(name: str, extract: Extract, vehicle: Vehicle, day: str) -> Roads:
    lon, lat = extract.lines.points[0].tolist()
    week, tally = Week(day, (lat, lon)), Tally()
    judged = _judge_ways(extract, vehicle, week, tally)
    barriers = _judge_nodes(extract, vehicle, week, tally)
    restrictions = _judge_relations(extract, vehicle, week, tally)
    marked = defaultdict(list)
    for node, (tag_set, _, _) in extract.nodes.items():
        marked[extract.tag_sets[tag_set].get("highway")].append(node)
    turning = np.array([node for kind in TURNING_PLACES for node in marked[kind]], np.int64)

    public = np.array([public_directions(tags, vehicle) for tags in extract.tag_sets], float)[extract.way_tags]
    kmh = np.array([road[:2] for road in judged], float)[extract.way_tags]
    is_public = np.asarray(public.any(axis=1))
    roads = _assembled(name, extract, kmh, is_public, [*barriers, *turning])
    roads = with_ferries(_with_passages(roads, extract, judged), lambda way: _way_tags(extract, way))
    bans = restricted_walks(roads, restrictions, narrowly=True)
    tally["turns"].update(obeyed=sum(map(bool, bans)), without_effect=bans.count([]))
    roads = forbid_walks(roads, [*barred_walks(roads, barriers), *(ban for some in bans for ban in some)], week)
    roads = _with_sides_apart(
        largest_connected_part(replace(roads, turning_ids=turning, spans=week.spans())), list(barriers)
    )
    roads = largest_connected_part(without_u_turns(roads))
    roads = ranked(largest_connected_part(with_rim_twins(roads)))
    if public.any():
        rules = [(binds_publicly(tags, vehicle), members) for tags, members in extract.relations]
        roads = with_public_junctions(
            roads,
            lambda: _assembled(name, extract, public, is_public, []),
            [Restriction(rule == "only", *members) for rule, members in rules if rule],
        )
    tally["ferries"]["ways"] = len(set(roads.way_id[roads.ferry].tolist()))
    signals, stop_signs = (
        np.array([extract.nodes[node][1:] for node in marked[kind]]).reshape(-1, 2)
        for kind in ("traffic_signals", "stop")
    )
    return replace(
        roads,
        source="osm",
        texts=np.array(extract.texts),
        spans=roads.spans[np.isin(roads.spans[:, 0], roads.timetable)],
        signals=signals,
        stop_signs=stop_signs,
        tally=json.dumps(tally.to_document()),
    )


def _judge_ways(extract: Extract, vehicle: Vehicle, week: Week, tally: Tally) -> list[Road]:
    """The road for each set of tags."""
    judged = []
    for tags, count in zip(
        extract.tag_sets, np.bincount(extract.way_tags, minlength=len(extract.tag_sets)), strict=True
    ):
        signs = Signs(tags if count else {}, vehicle, week)
        road, cause = road_of(signs)
        judged.append(road)
        if cause:
            tally["closed"][cause] += int(count)
        if cause or any(road.passages):
            _count(tally, signs, "ways", sum(road.passages, ()), int(count))
    return judged


def _judge_nodes(extract: Extract, vehicle: Vehicle, week: Week, tally: Tally) -> dict[int, tuple[Passage, ...]]:
    """The nodes on roads that not everyone may always pass."""

    @cache
    def judged(tag_set: int) -> tuple[Signs, tuple[Passage, ...]]:
        signs = Signs(extract.tag_sets[tag_set], vehicle, week)
        return signs, barrier_passages(signs)

    barriers = {}
    ids = np.fromiter(extract.nodes, np.int64)
    for node in ids[np.isin(ids, extract.lines.point_ids)].tolist():
        signs, passages = judged(extract.nodes[node][0])
        if passages != FREE:
            barriers[node] = passages
            tally["closed"]["barriers"] += not passages
        if passages != FREE or signs.unread:
            _count(tally, signs, "barriers", passages)
    return barriers


def _judge_relations(extract: Extract, vehicle: Vehicle, week: Week, tally: Tally) -> list[Restriction]:
    restrictions = []
    for tags, members in extract.relations:
        signs = Signs(tags, vehicle, week)
        rules = turn_rules(signs)
        side = sum({1 if "_left_" in text else -1 for text in tags.values() if re.search("_(left|right)_turn", text)})
        restrictions += [Restriction(rule == "only", *members, passages, side) for rule, passages in rules.items()]
        _count(tally, signs, "turns", sum(rules.values(), ()))
    return restrictions


def _count(tally: Tally, signs: Signs, what: str, passages: tuple[Passage, ...], count: int = 1) -> None:
    tiers = {passage.tier for passage in passages}
    tally["unread"].update(dict.fromkeys(sorted(signs.unread), count))
    tally["penalised"][f"access_only_{what}"] += count * (ACCESS_ONLY in tiers)
    tally["penalised"][f"service_{what}"] += count * (SERVICE in tiers)
    tally["timed"][what] += count * any(passage.timetable for passage in passages)


def _assembled(name: str, extract: Extract, kmh: Floats, public: Flags, also_at: list[int]) -> Roads:
    """With `kmh[way, direction]`. A `public` way makes junctions even if it is closed."""
    used = (kmh.any(axis=1) | public)[extract.line_way][extract.lines.line]
    require_roads(name, used.sum())
    forward, backward = kmh[extract.line_way].T
    traits = Traits(forward, backward, np.full(len(forward), 4), forward > 0, extract.way_ids[extract.line_way])
    return roads_from_lines(name, CREDIT, Lines._make(array[used] for array in extract.lines), traits, also_at)


def _with_passages(roads: Roads, extract: Extract, judged: list[Road]) -> Roads:
    """An arc for each passage, with all that its way's tags say. `local` holds its tier."""
    way = np.searchsorted(extract.way_ids, roads.way_id)
    lane = 2 * extract.way_tags[way] + (roads.shape_from > roads.shape_to)
    passages = [passages for road in judged for passages in road.passages]
    counts = np.array(list(map(len, passages)))
    arcs, rank = expand(counts[lane])
    tier, timetable, kmh = np.array([one for some in passages for one in some])[
        (np.cumsum(counts) - counts)[lane[arcs]] + rank
    ].T
    way = way[arcs]
    by_tags = {
        "category": [road.category for road in judged],
        "stoppable": [road.stoppable for road in judged],
        "road_class": [ROAD_CLASSES.index(road.kind) for road in judged],
        "ferry": [road.kind == "ferry" for road in judged],
        "roundabout": [tags.get("junction") in ("roundabout", "circular") for tags in extract.tag_sets],
    }
    return roads.rebuilt(
        np.arange(len(roads.node_ids)),
        arcs,
        local=tier,
        timetable=timetable,
        free_kmh=kmh,
        street=extract.street[way],
        ref=extract.ref[way],
        **{name: np.array(column)[extract.way_tags[way]] for name, column in by_tags.items()},
    )


def _way_tags(extract: Extract, way_id: int) -> Tags:
    return extract.tag_sets[extract.way_tags[np.searchsorted(extract.way_ids, way_id)]]


def _with_sides_apart(roads: Roads, barriers: list[int]) -> Roads:
    """Each side of a barrier is a place of its own, so that no stop there is a way through."""
    side = np.isin(roads.place, barriers)
    return replace(roads, split=roads.split & ~side, place=np.where(side, roads.node_ids, roads.place))
