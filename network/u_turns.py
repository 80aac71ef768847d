"""Forbidding U-turns, but at dead ends, barriers, turning circles and mini roundabouts.

A fastest path never passes a node twice, so it turns round only to get past a forbidden turn, or to reach or leave a
stop that has a side of the road. To forbid U-turns everywhere would take a node for every arc. It is enough to forbid
those that could beat the lawful way round: whoever arrives by such an arc reaches a copy that lacks the way back.
"""

import heapq
from typing import NamedTuple

import numpy as np

from ..data.clock import MINUTE
from ..data.jit.kernel import Flags, Floats, Ids, Indices, kernel
from .parts import largest_part
from .roads import Roads, expand, groups

LONGEST_DETOUR = 10 * MINUTE  # with no lawful way round in this time, a driver may turn anywhere
MARGIN = 1.5  # for traffic, which may slow the way round more than the way back


class Turns(NamedTuple):
    first_arc: Indices
    head: Indices  # and the rest by arc
    shape: Ids
    seconds: Floats
    local: Ids
    timed: Flags
    back_seconds: Floats  # of the way back, or infinite if there is none
    may_turn: Flags


class Wishes(NamedTuple):
    """Turns that a driver would like to make and cannot: from an arc, onto any arc with the goal of another."""

    arc: Ids
    onto: Ids
    goal: Ids  # by arc


def without_u_turns(roads: Roads) -> Roads:
    """Of connected roads, those on which no U-turn is a way round a turn restriction."""
    copies = np.flatnonzero(roads.split[roads.tail])
    if not len(copies):
        return roads
    goal = groups(roads.shape_ids, roads.head, roads.timetable, roads.local)
    arrivals = np.flatnonzero(roads.split[roads.head])
    onto, owner = _exits_of_places(roads, arrivals, copies[np.unique(goal[copies], return_index=True)[1]])
    arc = arrivals[owner]
    lacking = ~np.isin(roads.head[arc] + 1j * goal[onto], roads.tail[copies] + 1j * goal[copies])
    lacking &= roads.shape_ids[arc] != roads.shape_ids[onto] ^ 1
    is_copy = roads.place != roads.node_ids
    on_via_ways = is_copy[roads.tail] & is_copy[roads.head]  # to turn twice there would shake off the restriction
    return _guarded(roads, Wishes(arc[lacking], onto[lacking], goal), on_via_ways)


def without_u_turns_around(roads: Roads, arcs: Ids) -> Roads:
    """Roads on which no U-turn is a way from one direction of these two-way arcs to the other."""
    shape = roads.shape_ids
    passing = np.flatnonzero(np.isin(shape // 2, shape[arcs] // 2))
    any_of_shape = np.empty(shape.max() + 2, np.int64)
    any_of_shape[shape] = np.arange(len(shape))
    return _guarded(roads, Wishes(passing, any_of_shape[shape[passing] ^ 1], shape))


def _exits(roads: Roads, nodes: Indices) -> tuple[Ids, Ids]:
    """The arcs out of these nodes, and to which of them each belongs."""
    owner, rank = expand(np.diff(roads.first_arc)[nodes])
    return roads.first_arc[nodes][owner] + rank, owner


def _exits_of_places(roads: Roads, arcs: Ids, exits: Ids) -> tuple[Ids, Ids]:
    """Those of `exits` that leave any copy of the places that these arcs reach, and to which arc each belongs."""
    exits = exits[np.argsort(roads.place[roads.tail[exits]], kind="stable")]
    leaves, reaches = roads.place[roads.tail[exits]], roads.place[roads.head[arcs]]
    first = np.searchsorted(leaves, reaches)
    owner, rank = expand(np.searchsorted(leaves, reaches, "right") - first)
    return exits[first[owner] + rank], owner


def _guarded(roads: Roads, wishes: Wishes, anyway: Flags | bool = False) -> Roads:
    if not len(wishes.arc):
        return roads
    shape, seconds = roads.shape_ids, 3.6 * roads.length_m / roads.free_kmh
    onward, arc = _exits(roads, roads.head)
    can_turn = np.bincount(arc[shape[onward] == shape[arc] ^ 1], minlength=len(shape)) > 0
    onward, arc = _exits_of_places(roads, np.arange(len(shape)), np.arange(len(shape)))
    back = shape[onward] == shape[arc] ^ 1
    of_shape = np.full(shape.max() + 2, np.inf)
    of_shape[shape] = seconds
    leads_on = np.bincount(arc[~back & (roads.local[onward] <= roads.local[arc])], minlength=len(shape)) > 0
    may_turn = ~leads_on | np.isin(roads.place, roads.turning_ids)[roads.head]
    closes = np.isin(roads.timetable, roads.spans[roads.spans[:, 3] == 0, 0])
    turns = Turns(
        roads.first_arc, roads.head, shape, seconds, roads.local.astype(np.int64), closes, of_shape[shape ^ 1], may_turn
    )
    arcs = np.flatnonzero((tempting_u_turns(turns, wishes) | anyway) & can_turn & ~may_turn)
    while len(arcs):  # a U-turn stays where some road can be driven only by making it
        guarded = _without_way_back(roads, arcs)
        kept = largest_part(guarded)
        lost = np.bincount(guarded.shape_ids, kept[guarded.tail] & kept[guarded.head], len(of_shape)) == 0
        if not lost[shape].any():
            return guarded
        needed = lost[shape[arcs]] | lost[shape[arcs] ^ 1]
        arcs = arcs[~needed & needed.any()]
    return roads


def _without_way_back(roads: Roads, arcs: Ids) -> Roads:
    group = groups(roads.shape_ids[arcs], roads.head[arcs])
    sample = arcs[np.unique(group, return_index=True)[1]]
    head = roads.head.copy()
    head[arcs] = len(roads.node_ids) + group
    onward, copy = _exits(roads, roads.head[sample])
    kept = roads.shape_ids[onward] != roads.shape_ids[sample][copy] ^ 1
    return roads.with_copies(
        roads.head[sample].astype(np.int64),
        np.append(np.arange(len(head)), onward[kept]),
        tail=np.append(roads.tail, len(roads.node_ids) + copy[kept]),
        head=np.append(head, head[onward[kept]]),
    )


@kernel
def tempting_u_turns(turns: Turns, wishes: Wishes) -> Flags:
    """The arcs at whose end turning round may grant a wish sooner than the lawful way does."""
    tempting = np.zeros(len(turns.head), np.bool_)
    seen = np.full(len(turns.head), -1)
    for wish in range(len(wishes.arc)):
        start, onto = wishes.arc[wish], wishes.onto[wish]
        rank = min(turns.local[start], turns.local[onto])
        lawful = lawful_seconds(turns, wishes, wish, rank, seen, 2 * wish)
        queue = [(0.0, start)]
        while queue and lawful < np.inf:
            seconds, arc = heapq.heappop(queue)
            if seen[arc] == 2 * wish + 1 or seconds > MARGIN * lawful:
                continue
            seen[arc] = 2 * wish + 1
            tempting[arc] |= arc != start or turns.shape[onto] == turns.shape[start] ^ 1
            for onward in range(turns.first_arc[turns.head[arc]], turns.first_arc[turns.head[arc] + 1]):
                if turns.local[onward] <= rank and turns.shape[onward] != turns.shape[arc] ^ 1:
                    heapq.heappush(
                        queue, (seconds + turns.seconds[onward] + turns.back_seconds[onward], np.int64(onward))
                    )
    return tempting


@kernel
def lawful_seconds(turns: Turns, wishes: Wishes, wish: int, rank: int, seen: Ids, stamp: int) -> float:
    """From the end of the wish's arc to the start of its goal, by arcs that are always open and up to this rank."""
    goal = wishes.goal[wishes.onto[wish]]
    queue = [(0.0, wishes.arc[wish])]
    while queue:
        seconds, arc = heapq.heappop(queue)
        if seen[arc] == stamp or seconds > LONGEST_DETOUR:
            continue
        seen[arc] = stamp
        for onward in range(turns.first_arc[turns.head[arc]], turns.first_arc[turns.head[arc] + 1]):
            if turns.may_turn[arc] or turns.shape[onward] != turns.shape[arc] ^ 1:
                if wishes.goal[onward] == goal:
                    return seconds
                if turns.local[onward] <= rank and not turns.timed[onward]:
                    heapq.heappush(queue, (seconds + turns.seconds[onward], np.int64(onward)))
    return np.inf
