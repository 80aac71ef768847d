"""Turn restrictions and barriers, obeyed by splitting just the junctions that they pass.

A restriction forbids sequences of arcs. Each beginning of such a sequence gets its own copy of the junction that it
reaches, without the exits that would complete one. These copies are the states of a string-matching automaton (Aho and
Corasick 1975), so restrictions may overlap in any way. The result is a plain graph, and every search works unchanged.
Where a sequence is forbidden only at times, or only to through traffic, its last arc stays, with that limit.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...data.jit.kernel import Ids
from ..roads import Roads
from .tags import Passage
from .week import Week

Walk = tuple[int, ...]  # arcs in driving order
Bans = list[tuple[Walk, tuple[Passage, ...]]]  # each with who may drive it all the same


class Restriction(NamedTuple):
    """An OpenStreetMap relation, by the ids of its members."""

    only: bool
    from_ways: list[int]
    via_nodes: list[int]
    via_ways: list[int]
    to_ways: list[int]
    passages: tuple[Passage, ...] = ()
    side: int = 0  # of the turn that the sign names: 1 for left and -1 for right


def restricted_walks(roads: Roads, restrictions: list[Restriction], *, narrowly: bool) -> list[Bans]:
    """What each forbids: nothing if members are missing, closed or not joined, as at the edge of an extract.

    Read `narrowly`, a restriction through ways needs ways that meet end to end, and binds only once they are entered.
    """
    named = [way for one in restrictions for way in (*one.from_ways, *one.via_ways, *one.to_ways)]
    arcs_of_way = defaultdict(list)
    for arc in np.flatnonzero(np.isin(roads.way_id, named)).tolist():
        arcs_of_way[int(roads.way_id[arc])].append(arc)

    def ends_way(arc: int, position: float) -> bool:
        arcs = arcs_of_way[int(roads.way_id[arc])]
        positions = np.append(roads.shape_from[arcs], roads.shape_to[arcs])
        return position in (positions.min(), positions.max())

    def meets_end_to_end(walk: Walk) -> bool:
        changes = [(one, other) for one, other in pairwise(walk) if roads.way_id[one] != roads.way_id[other]]
        return all(ends_way(a, roads.shape_to[a]) and ends_way(b, roads.shape_from[b]) for a, b in changes)

    found = []
    for restriction in restrictions:
        forbidden: set[Walk] = set()
        for way in restriction.from_ways:
            walks = [walk for arc in arcs_of_way[way] for walk in _named_walks(roads, restriction, arc)]
            if narrowly and restriction.via_ways:
                walks = list(filter(meets_end_to_end, walks))
            elif restriction.side and len(walks) > 1 and not restriction.via_ways:  # a way runs on through the junction
                walks = [walk for walk in walks if _side(roads, *walk) == restriction.side] or walks
            banned = _deviations(roads, walks) if restriction.only else set(walks)
            forbidden.update(walk for walk in banned if len(walk) > 2 or not (narrowly and restriction.via_ways))
        found.append([(walk, restriction.passages) for walk in sorted(forbidden)])
    return found


def barred_walks(roads: Roads, barriers: Mapping[int, tuple[Passage, ...]]) -> Bans:
    """The walks past barriers, which are given by node id. One can always turn back at a barrier."""
    arrivals: Ids = np.flatnonzero(np.isin(roads.node_ids, list(barriers))[roads.head])
    return [
        ((arc, onward), barriers[roads.node_ids[roads.head[arc]]])
        for arc in arrivals.tolist()
        for onward in _exits(roads, arc)
        if not _turns_back(roads, arc, onward)
    ]


def _exits(roads: Roads, arc: int) -> range:
    return range(roads.first_arc[roads.head[arc]], roads.first_arc[roads.head[arc] + 1])


def _turns_back(roads: Roads, arc: int, onward: int) -> bool:
    return roads.shape_from[arc] == roads.shape_to[onward] and roads.shape_to[arc] == roads.shape_from[onward]


def _side(roads: Roads, arc: int, onward: int) -> int:
    east, north = np.diff(roads.line([arc]), axis=0)[-1]
    onward_east, onward_north = np.diff(roads.line([onward]), axis=0)[0]
    return int(np.sign(east * onward_north - north * onward_east))


def _named_walks(roads: Roads, restriction: Restriction, first: int) -> Iterator[Walk]:
    """The walks that begin with the arc `first`, pass the via members and end on a `to` way."""
    if restriction.via_ways:
        approaches = list(_through_ways(roads, first, set(restriction.via_ways)))
    else:
        approaches = [(first,)] if roads.node_ids[roads.head[first]] in restriction.via_nodes else []
    for walk in approaches:
        for last in _exits(roads, walk[-1]):
            # From a way onto itself is a U-turn, also where the way runs on through the junction.
            runs_on = roads.way_id[last] == roads.way_id[walk[-1]] and not _turns_back(roads, walk[-1], last)
            if roads.way_id[last] in restriction.to_ways and not runs_on:
                yield (*walk, last)


def _through_ways(roads: Roads, first: int, ways: set[int]) -> Iterator[Walk]:
    """The walks on from `first` that keep to `ways` and use them all."""
    pending: list[Walk] = [(first,)]
    seen = {first}
    while pending:
        walk = pending.pop(0)
        if set(roads.way_id[list(walk[1:])].tolist()) == ways:
            yield walk
        for arc in _exits(roads, walk[-1]):
            if roads.way_id[arc] in ways and arc not in seen and not _turns_back(roads, walk[-1], arc):
                seen.add(arc)
                pending.append((*walk, arc))


def _deviations(roads: Roads, required: list[Walk]) -> set[Walk]:
    """Every way of leaving the required walks."""
    allowed = {walk[:length] for walk in required for length in range(2, len(walk) + 1)}
    begun = {walk[:length] for walk in required for length in range(1, len(walk))}
    return {(*walk, arc) for walk in begun for arc in _exits(roads, walk[-1])} - allowed


def forbid_walks(roads: Roads, bans: Bans, week: Week) -> Roads:
    """Roads on which every walk can be driven but those that contain a banned one. `local` holds the arcs' tiers."""
    limits = defaultdict(list)
    for walk, passages in bans:
        limits[walk].append(passages)
    if not limits:
        return roads
    size = len(roads.node_ids)
    begun = {walk[:length] for walk in limits for length in range(1, len(walk))}
    beginnings = sorted(begun, key=lambda walk: (len(walk), walk))
    copy_after = {walk: size + rank for rank, walk in enumerate(beginnings)}
    head, added = roads.head.copy(), []
    for walk, copy in copy_after.items():
        if len(walk) == 1:
            head[walk[0]] = copy
        for arc in _exits(roads, walk[-1]):
            endings = [(*walk[start:], arc) for start in range(len(walk) + 1)]  # the longest first
            left = {(int(roads.local[arc]), int(roads.timetable[arc]))}
            for passages in (passages for end in endings for passages in limits.get(end, ())):
                left = {
                    (max(tier, passage.tier), both)
                    for tier, timetable in left
                    for passage in passages
                    if (both := week.together(timetable, passage.timetable)) is not None
                }
            onward = next((copy_after[end] for end in endings if end in copy_after), roads.head[arc])
            added += [(arc, copy, onward, *terms) for terms in sorted(left)]
    old = np.arange(len(head)), roads.tail, head, roads.local, roads.timetable
    arcs, tail, head, local, timetable = np.hstack([old, np.array(added, int).reshape(-1, 5).T])
    copied = roads.head[[walk[-1] for walk in beginnings]].astype(np.int64)
    return roads.with_copies(copied, arcs, tail=tail, head=head, local=local, timetable=timetable)
