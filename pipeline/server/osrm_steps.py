"""Directions in OSRM's form: a step for each named road, turn and roundabout."""

import itertools
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from ...data.jit.kernel import Floats
from ...network.roads import ROAD_CLASSES, Roads
from ...network.sphere import degrees_east
from .navigation import Course

TURNS = ((20, "straight"), (45, "slight {}"), (135, "{}"), (170, "sharp {}"), (180, "uturn"))  # up to these degrees
PLAIN_TURN = 45  # degrees, from which a turn at a junction is announced even if the name stays
SIGHT_M = 15.0  # over which a bearing is taken


def road_name(roads: Roads, arc: int) -> str:
    return str(roads.texts[roads.street[arc]])


def totals(course: Course, segments: slice) -> dict[str, Any]:
    seconds = round(float(course.seconds[segments].sum()), 1)
    return {"distance": round(float(course.metres[segments].sum()), 1), "duration": seconds, "weight": seconds}


def summary(roads: Roads, leg: Course) -> str:
    """The two roads that take longest, in driving order."""
    seconds = Counter[int]()
    texts = np.where(roads.street[leg.arcs], roads.street[leg.arcs], roads.ref[leg.arcs])
    for text, time in zip(texts.tolist(), leg.seconds, strict=True):
        seconds[text] += time * bool(text)
    longest = dict(seconds.most_common(2))
    return ", ".join(str(roads.texts[text]) for text in seconds if text and text in longest)


def steps(roads: Roads, leg: Course, encode: Callable[[Floats], Any]) -> list[dict[str, Any]]:
    before, after = _bearings(leg)
    manoeuvres: dict[int, dict[str, Any]] = {0: {"type": "depart"}}  # by the segment at whose start they are made
    named_by, entry = {0: leg.arcs[0]}, 0 if roads.roundabout[leg.arcs[0]] else None
    for k in np.flatnonzero(leg.at_node).tolist():
        last, arc, angle = leg.arcs[k - 1], leg.arcs[k], (after[k] - before[k] + 180) % 360 - 180
        if entry is not None:  # the step through a roundabout is that of the road by which it is left
            if entry and (not roads.roundabout[arc] or _has_exit(roads, last)):
                manoeuvres[entry]["exit"] = manoeuvres[entry].get("exit", 0) + 1
            if not roads.roundabout[arc]:
                named_by[entry], entry = arc, None
        elif kind := _manoeuvre(roads, last, arc, angle):
            side = "right" if angle > 0 else "left"
            modifier = next(words for most, words in TURNS if abs(angle) <= most).format(side)
            manoeuvres[k], named_by[k] = {"type": kind, "modifier": modifier}, arc
            entry = k if kind == "roundabout" else None
    end = len(leg.arcs)
    manoeuvres[end], named_by[end] = {"type": "arrive"}, leg.arcs[-1]

    def step(start: int, stop: int) -> dict[str, Any]:
        arc, location = named_by[start], leg.points[start].round(6).tolist()
        bearings = {"bearing_before": before[start] * (start > 0), "bearing_after": after[start] * (start < end)}
        roads_here = {"in": (before[start] + 180) % 360} if start else {}
        roads_here |= {"out": after[start]} if start < end else {}
        crossing = {
            "location": location,
            "bearings": list(roads_here.values()),
            "entry": [way == "out" for way in roads_here],
        }
        return {
            **totals(leg, slice(start, stop)),
            "name": road_name(roads, arc),
            **({"ref": str(roads.texts[roads.ref[arc]])} if roads.ref[arc] else {}),
            "mode": "ferry" if roads.ferry[arc] else "driving",
            "geometry": encode(leg.points[start : stop + 1] if start < stop else leg.points[[start, start]]),
            "maneuver": manoeuvres[start] | bearings | {"location": location},
            "intersections": [crossing | {way: index for index, way in enumerate(roads_here)}],
        }

    return [step(start, stop) for start, stop in itertools.pairwise([*manoeuvres, end])]


def _manoeuvre(roads: Roads, last: int, arc: int, angle: float) -> str:
    """OSRM's type for going from one arc to the next; none if there is nothing to say."""
    was, now = (ROAD_CLASSES[roads.road_class[one]] for one in (last, arc))
    renamed = (roads.street[last], roads.ref[last]) != (roads.street[arc], roads.ref[arc])
    if roads.roundabout[arc]:
        return "roundabout"
    if roads.ferry[last] != roads.ferry[arc]:
        return "notification"
    if now in ("motorway_link", "trunk_link") and not was.endswith("_link"):
        return "off ramp" if was in ("motorway", "trunk") else "on ramp"
    if now in ("motorway", "trunk") and was.endswith("_link") and abs(angle) < PLAIN_TURN:
        return "merge"
    if abs(angle) > TURNS[-2][0] or (
        abs(angle) > (TURNS[0][0] if renamed else PLAIN_TURN) and _has_choice(roads, last)
    ):
        return "turn" if renamed or not roads.street[arc] else "continue"
    return "new name" if renamed else ""


def _onward(roads: Roads, arc: int) -> np.ndarray:
    """The arcs that follow this one, but for the way back."""
    arcs = np.arange(*roads.first_arc[roads.head[arc] : roads.head[arc] + 2])
    return arcs[roads.shape_to[arcs] != roads.shape_from[arc]]


def _has_choice(roads: Roads, arc: int) -> bool:
    return len(_onward(roads, arc)) > 1 or bool(roads.split[roads.head[arc]])


def _has_exit(roads: Roads, arc: int) -> bool:
    onward = _onward(roads, arc)
    return bool((~roads.roundabout[onward] & (roads.local[onward] == 0)).any())


def _bearings(leg: Course) -> tuple[list[int], list[int]]:
    """Degrees from north into each point, and out of it."""
    along = np.append(0, np.cumsum(leg.metres))
    lon, lat = leg.points.T
    east, north = degrees_east(lon, lon[0]) * np.cos(np.radians(lat[0])), lat

    def towards(sign: int) -> list[int]:
        x, y = (sign * (np.interp(along + sign * SIGHT_M, along, side) - side) for side in (east, north))
        return (np.degrees(np.arctan2(x, y)).round().astype(int) % 360).tolist()

    return towards(-1), towards(1)
