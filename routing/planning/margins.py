"""Planning for a chance of being on time.

The plan is driven on random days. A stop's margin is how much later than planned the driver is there on all but the
worst of them, so it grows along a route and shrinks after a wait. The windows close that much earlier, and the solver
goes on from the plan. Margins follow the new routes at first. Then they only grow, and the search stays cold so that
the routes stay alike, until all stops have their chance. They are then set afresh, for another try at a cheaper plan.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..plan import Plan, StopId
from ..problem import Problem, Stop, rank_of
from ..replay import Replay
from .engine import Progress
from .forecast import random_days
from .mapped import MappedJob

FREE_SHARES = (0.5, 0.25)  # of the search's budget, in the first rounds. Their margins follow the routes
SHARE, SEARCHING_ROUNDS = 0.08, 12  # likewise, of each later round
ROUNDS = 18  # The last only move the stops that no longer fit.
WARM, COLD = 0.5, 0.85  # where the annealing takes up: after margins were set afresh, and after they only grew
STEP = 5.0  # seconds; the least by which a margin that was too small grows


class Risk(NamedTuple):
    on_time: float
    margin: float  # that would give the chance that is wanted


def with_margins(
    problem: Problem,
    mapped: MappedJob,
    replay: Replay,
    chance: float,
    solve: Callable[[Problem, Plan, float, float], Plan],
    repair: Callable[[Problem, Plan], Replay],
    progress: Progress,
) -> Replay:
    """Of the rounds' plans, the one that serves most, then has fewest stops below the chance, and then costs least."""
    risks = _risks(problem, mapped, replay, chance)
    ceilings = {name: _largest_margin(problem, problem.stop_by_id[name]) for name in risks}
    best, margins = (_rank(problem, replay, risks, chance), replay), dict.fromkeys(risks, 0.0)
    for number in range(ROUNDS):
        lost = [name for name in margins if name not in risks]
        short = [name for name in margins if name in risks and risks[name].on_time < chance]
        settled = not lost and all(margins[name] >= ceilings[name] for name in short)
        if settled and not 0 < number < SEARCHING_ROUNDS - 1:
            break
        first = number < len(FREE_SHARES)
        for name in lost:  # serving it comes first
            ceilings[name] = margins[name] / 2 if margins[name] > 120 and number < SEARCHING_ROUNDS / 2 else 0.0
        for name, margin in margins.items():
            wanted = risks[name].margin + STEP if name in risks else margin
            if not (first or settled):
                wanted = max(wanted, 1.05 * margin + STEP) if name in short else margin
            margins[name] = min(wanted, ceilings[name])
        tight = replace(problem, stops=tuple(_tightened(stop, margins.get(stop.id, 0.0)) for stop in problem.stops))
        share, cooled = (FREE_SHARES[number], WARM * bool(number)) if first else (SHARE, WARM if settled else COLD)
        found = repair(tight, solve(tight, replay.plan, share * (number < SEARCHING_ROUNDS), cooled)).plan
        reasons = {entry.stop: entry for entry in (*found.unserved, *best[1].plan.unserved)}
        found = replace(found, unserved=tuple(reasons[entry.stop] for entry in found.unserved))
        replay = mapped.replay(problem, found, search_at="actual")
        risks = _risks(problem, mapped, replay, chance)
        best = min(best, (_rank(problem, replay, risks, chance), replay), key=lambda one: one[0])
        progress(min((number + 1) / SEARCHING_ROUNDS, 0.99))
    return best[1]


def _risks(problem: Problem, mapped: MappedJob, replay: Replay, chance: float) -> dict[StopId, Risk]:
    """Of each stop that is served and can be late."""
    risks = {}
    for route, legs in replay.driven:
        days = random_days(route, legs, mapped.placements[problem.vehicle_of(route).profile].router)
        for leg, arrivals, late in zip(legs, days.arrival, days.late, strict=True):
            if leg.kind == "stop" and leg.deadline < math.inf:
                margin = float(np.quantile(arrivals, chance, method="higher")) - leg.arrival
                risks[leg.stop] = Risk(float(np.mean(late == 0)), max(margin, 0.0))
    return risks


def _largest_margin(problem: Problem, stop: Stop) -> float:
    """That a vehicle could keep which drove there first thing."""
    arrivals = [
        vehicle.shift[0]
        + (
            problem.profile_of(vehicle).travel.duration(vehicle.start.location, stop.location, vehicle.shift[0])
            if vehicle.start
            else 0.0
        )
        for vehicle in problem.fleet
    ]
    return max(stop.window[1] - min(arrivals) - 6 * STEP, 0.0)


def _tightened(stop: Stop, margin: float) -> Stop:
    """Where the margin is wider than the window, the driver must come before it opens: that wait counts as service."""
    (opens, closes), *others = stop.all_windows
    early = 0.0 if others else max(opens - (closes - margin), 0.0)
    windows = [(start - early, max(start - early, end - margin)) for start, end in stop.all_windows]
    per_kind = {kind: time + early for kind, time in stop.service_per_kind.items()}
    return replace(stop.with_windows(*windows), service=stop.service + early, service_per_kind=per_kind)


def _rank(problem: Problem, replay: Replay, risks: Mapping[StopId, Risk], chance: float) -> tuple[float, ...]:
    lost, unserved, *costs = rank_of(problem, replay.plan)
    return lost, unserved, sum(risk.on_time < chance for risk in risks.values()), *costs
