"""What a replayed plan comes to, on the mean day and on random days: time, lateness, money and carbon."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..data.clock import HOUR, MINUTE
from ..data.jit.kernel import Floats
from ..routing import Router
from ..routing.hours.audit import audit
from ..routing.hours.rules import LIMITS, Rules
from ..routing.plan import Plan, Route
from ..routing.replay import Leg, Replay
from ..routing.uncertainty import RandomDays, RouteDays
from .emissions import CURVES, leg_co2_kg

GRACE = MINUTE  # plans go right up to a limit, so interpolation alone passes it by seconds; tachographs count minutes

Figure = float | Floats  # one value, or one for each day


class Tariff(NamedTuple):
    """Money, in any one currency. The rates price a replay, and do not steer the solver."""

    per_vehicle: float = 60.0
    per_h: float = 30.0
    per_km: float = 0.3
    per_late: float = 20.0

    def cost(self, rows: pd.DataFrame) -> pd.Series:
        return rows[["routes", "duty_h", "distance_km", "late_arrivals"]] @ np.array(self)


class Yardstick(NamedTuple):
    """How a replay is judged."""

    rules: Rules
    late_after: float = 0.0  # seconds of lateness that do not count, beyond the replay's own one
    vehicle: str = "car"
    stretch: float = 1.0  # by which the router's speeds were divided; carbon is that of the real ones


def measure(
    plan: Plan, replay: Replay, router: Router, yardstick: Yardstick, days: RandomDays | None = None
) -> dict[str, Figure]:
    """A row of results, but for the extra duty and the cost; with `days`, an array of each figure that varies.

    Late hours count customers only. Waiting includes breaks and rests, so the three kinds of hours sum to the duty.
    """
    routes = replay.driven
    driven = days.drive(replay, router) if days else [_as_replayed(*route) for route in routes]
    legs = [leg for route in replay.legs for leg in route]
    late, driving = (np.concatenate([getattr(one, name) for one in driven]) for name in ("late", "driving"))
    late = np.where(late > yardstick.late_after, late, 0.0)
    at_stops, on_return = (late[[leg.kind == kind for leg in legs]] for kind in ("stop", "return"))
    duty, service = sum(one.duty for one in driven), sum(leg.service_end - leg.service_start for leg in legs)
    varying = {
        "duty_h": duty / HOUR,
        "late_arrivals": np.count_nonzero(at_stops, axis=0),
        "late_returns": np.count_nonzero(on_return, axis=0),
        "max_late_h": at_stops.max(axis=0, initial=0) / HOUR,
        "total_late_h": at_stops.sum(axis=0) / HOUR,
        "drive_h": driving.sum(axis=0) / HOUR,
        "wait_h": np.maximum(duty - driving.sum(axis=0) - service, 0) / HOUR,
        "co2_kg": sum(_co2_kg(*route, one, router, yardstick) for route, one in zip(routes, driven, strict=True)),
    }
    if yardstick.rules.binds:
        varying["illegal_routes"] = sum(
            np.array([illegal_routes(Plan((day,)), yardstick.rules) for day in _timelines(*route, one)])
            for route, one in zip(routes, driven, strict=True)
        )
    steady = {
        "routes": len(plan.routes),
        "planned_duty_h": plan.duty / HOUR,
        "distance_km": replay.plan.distance / 1000,
        "service_h": service / HOUR,
    }
    return steady | {name: values if days else np.asarray(values).item() for name, values in varying.items()}


def illegal_routes(driven: Plan, rules: Rules) -> int:
    """How many routes of a replayed plan pass a limit of the driving hours by more than a minute."""
    limits = [name for name in (*LIMITS, "extended_daily_driving") if getattr(rules, name)]
    lenient = replace(rules, **{name: getattr(rules, name) + GRACE for name in limits})
    return sum(bool(audit(replace(driven, routes=(route,)), lenient)) for route in driven.routes)


def _as_replayed(route: Route, legs: Sequence[Leg]) -> RouteDays:
    """The mean day, as one day."""
    names = ("driving", "arrival", "service_start", "late")
    columns = {name: np.array([[getattr(leg, name)] for leg in legs]) for name in names}
    return RouteDays(**columns, duty=np.array([route.duty]))


def _co2_kg(route: Route, legs: Sequence[Leg], days: RouteDays, router: Router, yardstick: Yardstick) -> Floats:
    curve, total = CURVES[yardstick.vehicle], np.zeros(len(days.duty))
    for leg, driving in zip(legs, days.driving, strict=True):
        pace = yardstick.stretch * leg.driving / np.maximum(driving, 1e-9)
        total += leg_co2_kg(leg, route.timeline, router, curve, pace)
    return total


def _timelines(route: Route, legs: Sequence[Leg], days: RouteDays) -> list[Route]:
    """The route on each day: its drives stretched alike within a leg, its pauses as long as before."""
    found = []
    for driving, service_starts in zip(days.driving.T, days.service_start.T, strict=True):
        now, number, spells = route.timeline[0].start, 0, []
        for spell in route.timeline:
            leg, length = legs[number], spell.end - spell.start
            if spell.activity == "drive" and leg.driving:
                length *= driving[number] / leg.driving
            elif spell.activity == "wait" and spell.start >= leg.arrival:
                continue
            elif spell.activity == "service":
                if service_starts[number] > now + 1e-6:
                    spells.append(replace(spell, activity="wait", start=now, end=service_starts[number]))
                    now = service_starts[number]
                number = min(number + 1, len(legs) - 1)
            spells.append(replace(spell, start=now, end=now + length))
            now += length
        found.append(replace(route, timeline=tuple(spells)))
    return found
