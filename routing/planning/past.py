"""What each vehicle has done by now, and what it has begun and must finish.

Without a list of the stops that are done, the day went as planned. With one, each vehicle's legs keep their planned
shape and are fitted between the times that are known. Time that nothing explains counts as driving; if the driver would
then have broken the rules, as waiting.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..hours.audit import audit
from ..hours.rules import Rules
from ..plan import ACTIVITIES, PAUSES, Activity, Plan, Route, StopId
from ..problem import Stop
from ..replay import Leg, seconds_of, spells_by_leg
from .outcome import Outcome

Done = Mapping[StopId, float | None]  # each stop that is done, and when its service ended if that is known


class PastCall(NamedTuple):
    """A leg and its spells. The last is the service at its end."""

    leg: Leg
    spells: list[Activity]


@dataclass(frozen=True)
class Past:
    planned: Route
    calls: list[PastCall]  # those that are done, and then the one that is begun
    done: int  # how many of them
    pauses: list[Activity]  # begun since the last call
    on_course: bool  # as it was planned

    @property
    def timeline(self) -> list[Activity]:
        return [*(spell for call in self.calls for spell in call.spells), *self.pauses]

    @property
    def stops(self) -> list[StopId]:
        return [call.leg.stop for call in self.calls if call.leg.kind == "stop"]

    @property
    def reloads(self) -> list[int]:
        kinds = [call.leg.kind for call in self.calls]
        return [kinds[:position].count("stop") for position, kind in enumerate(kinds) if kind == "reload"]

    @property
    def at_depot(self) -> bool:
        return bool(self.calls) and self.calls[-1].leg.kind != "stop"

    @property
    def is_reloading(self) -> bool:
        return bool(self.calls) and self.calls[-1].leg.kind == "reload"

    def violates(self, rules: Rules) -> bool:
        return bool(audit(Plan((replace(self.planned, timeline=tuple(self.timeline)),)), rules))


def past_of(outcome: Outcome, index: int, now: float, done: Done | None) -> Past:
    route, so_far = outcome.plan.routes[index], outcome.job.so_far
    planned = list(map(PastCall, outcome.replay.legs[index], spells_by_leg(route.timeline)))
    if done is None:
        made = [call for call in planned if call.leg.service_end <= now and call.leg.departure < now]
    else:
        earlier = {leg.stop: leg.service_end for leg, _ in planned if leg.service_end <= so_far.now}
        ends: dict[StopId, float | None] = {name: end for name, end in earlier.items() if name in route.stops}
        ends |= {name: done[name] or ends.get(name) for name in route.stops if name in done}
        made = _fitted(outcome, index, planned, ends, now, "drive")
        if Past(route, made, 0, [], False).violates(outcome.rules):
            made = _fitted(outcome, index, planned, ends, now, "wait")
    past = _with_next_call(outcome, index, planned, made, now, "drive")
    if past.calls and past.violates(outcome.rules):
        return _with_next_call(outcome, index, planned, made, now, "wait")
    return past


def served_anew(call: PastCall, stop: Stop, seconds: float, now: float) -> PastCall:
    """The call that is begun, with the windows of this stop and a task that takes so long."""
    spells = [spell for spell in call.spells[:-1] if spell.activity != "wait" or spell.start < call.leg.arrival]
    spells = [replace(spell, stop=stop.id) for spell in _chained(spells, call.spells[0].start)]
    arrival = spells[-1].end if spells else call.spells[0].start
    start = stop.earliest_start(max(arrival, now))
    spells += idle(arrival, start, stop.id)
    return PastCall(replace(call.leg, stop=stop.id), [*spells, Activity("service", start, start + seconds, stop.id)])


def idle(start: float, end: float, stop: StopId | None) -> list[Activity]:
    return [Activity("wait", start, end, stop)] * (end > start)


def _with_next_call(
    outcome: Outcome, index: int, planned: list[PastCall], made: list[PastCall], now: float, filler: str
) -> Past:
    route, made_legs = outcome.plan.routes[index], [call.leg for call in made]
    on_course = all(_same(*pair) for pair in zip(made, planned, strict=False))
    position = planned.index(next(call for call in planned if call.leg is made_legs[-1])) + 1 if made else 0
    following = next((call for call in planned[position:] if call.leg not in made_legs), None)
    if following is None:
        return Past(route, made, len(made), [], on_course)
    call = following if on_course else _repeated(outcome, index, made[-1], following)
    if next((spell.start for spell in call.spells if spell.activity not in ("wait", *PAUSES)), now) >= now:
        begun = [spell for spell in call.spells if spell.start < now] if made else []
        return Past(
            route, made, len(made), begun[: len(begun) - (bool(begun) and begun[-1].activity == "wait")], on_course
        )
    if call.leg.kind == "stop" and call.spells[-1].end < now:  # it should be done, and is not
        call, on_course = _delayed(call, now - call.spells[-1].start, filler), False
    return Past(route, [*made, call], len(made), [], on_course)


def _fitted(
    outcome: Outcome, index: int, planned: list[PastCall], ends: Done, now: float, filler: str
) -> list[PastCall]:
    """The calls up to the last stop that is done: by their times where those are known, and otherwise as planned."""
    last = max((k for k, call in enumerate(planned) if call.leg.kind == "stop" and call.leg.stop in ends), default=-1)
    chosen = [call for call in planned[: last + 1] if call.leg.kind != "stop" or call.leg.stop in ends]
    timed = iter(
        sorted((call for call in chosen if ends.get(call.leg.stop)), key=lambda call: ends[call.leg.stop] or 0)
    )
    chosen = [next(timed) if ends.get(call.leg.stop) else call for call in chosen]
    made: list[PastCall] = []
    first = 0  # of the calls since the last known time
    for call in chosen:
        made.append(_repeated(outcome, index, made[-1] if made else None, call))
        known, end = ends.get(call.leg.stop), made[-1].spells[-1].end
        if known is not None and abs(known - end) < 60 and end <= now:  # times are noted to the minute
            first = len(made)
        elif known is not None and known > end:
            made[-1], first = _delayed(made[-1], known - end, filler), len(made)
        elif known is not None or (call is chosen[-1] and end > now):
            made[first:] = _hastened(made[first:], now if known is None else known, movable=first == 0)
            first = len(made)
    return made


def _repeated(outcome: Outcome, index: int, before: PastCall | None, call: PastCall) -> PastCall:
    """A planned call, made after `before`. If that is not what it was planned after, its drive is timed anew."""
    route, legs = outcome.plan.routes[index], outcome.replay.legs[index]
    start = before.spells[-1].end if before else route.timeline[0].start
    if start == call.spells[0].start and legs.index(call.leg) == (legs.index(before.leg) + 1 if before else 0):
        return call
    placement, depot = outcome.mapped.placement_of(route), outcome.job.vehicle_of(route).start
    origin = before.leg.stop if before else depot.id if depot else call.leg.stop
    here, there = placement.nodes[[outcome.job.locations[name] for name in (origin, call.leg.stop)]].tolist()
    driving = placement.router.route(here, there, start).seconds if here != there else 0.0
    spells = [spell for spell in call.spells if spell.activity != "wait"]
    if call.leg.driving:
        spells = _scaled(spells, ("drive",), driving / call.leg.driving)
    else:
        spells = [Activity("drive", 0, driving, call.leg.stop), *spells]
    *spells, service = _chained(spells, start)
    begins = float(call.leg.earliest_start(service.start))  # type: ignore[arg-type]
    return PastCall(call.leg, _chained([*spells, *idle(service.start, begins, service.stop), service], start))


def _delayed(call: PastCall, seconds: float, filler: str) -> PastCall:
    """With its service so much later. The time that it was to wait is no longer explained either."""
    kept = [spell for spell in call.spells if spell.activity != "wait"]
    extra = Activity(filler, 0, seconds + seconds_of(call.spells, "wait"), call.leg.stop)
    place = max((k for k, spell in enumerate(kept) if spell.activity == "drive"), default=-1) + 1
    return PastCall(call.leg, _chained([*kept[:place], extra, *kept[place:]], call.spells[0].start))


def _hastened(calls: list[PastCall], end: float, *, movable: bool) -> list[PastCall]:
    """Made to end by then. Waiting gives way first, then work, and breaks last. A route may also have left earlier."""
    spells, start = [spell for call in calls for spell in call.spells], calls[0].spells[0].start
    if movable:
        start = max(min(start, end - seconds_of(spells, "drive", "service", *PAUSES)), 0.0)
    for activities in ("wait",), ("drive", "service"), PAUSES:
        over, length = seconds_of(spells, *ACTIVITIES) - (end - start), seconds_of(spells, *activities)
        spells = _scaled(spells, activities, max(1 - over / length, 0.0)) if over > 0 and length else spells
    legs = spells_by_leg(_chained(spells, start))
    return [PastCall(call.leg, own) for call, own in zip(calls, legs, strict=False)]


def _scaled(spells: Sequence[Activity], activities: Sequence[str], factor: float) -> list[Activity]:
    return [
        replace(one, end=one.start + factor * (one.end - one.start)) if one.activity in activities else one
        for one in spells
    ]


def _chained(spells: Sequence[Activity], start: float) -> list[Activity]:
    """With their lengths, one after another from `start`."""
    chain = []
    for spell in spells:
        chain.append(replace(spell, start=start, end=start + (spell.end - spell.start)))
        start = chain[-1].end
    return chain


def _same(one: PastCall, other: PastCall) -> bool:
    return one.leg is other.leg and one.spells == other.spells
