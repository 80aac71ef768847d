"""The clock of the integer program: departures, travel times and starts of service (Kok 2010, 2.1-2.4, 2.19-2.23).

A leg fills its pieces from left to right, and its travel time equals the function's value. The thesis only bounds it
from below (2.23), which lets a drive be padded.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .program import NO, Program, Sum, total
from .route import SLACK, LegTimes, RouteStep, earliest_starts, latest_starts


class Frame(NamedTuple):
    """The schedules that one program chooses from: those that begin in a range, with no more than this duty."""

    earliest: float
    latest: float
    duty: float


class Work(NamedTuple):
    """A drive, or a service with any waiting on duty before it, that takes time."""

    driving: bool
    start: Sum
    length: Sum
    idle_before: Sum  # since the last work, so across any stop or leg that takes no time


@dataclass(frozen=True)
class Times:
    begin: Sum
    departures: list[Sum]  # to each visit
    arrivals: list[Sum]
    starts: list[Sum]  # of each visit's service
    works: list[Work]

    @property
    def duty(self) -> Sum:
        return self.starts[-1] - self.begin


def add_times(
    program: Program,
    visits: Sequence[RouteStep],
    legs: Sequence[LegTimes],
    frame: Frame,
    first_linger: int,
    relieved_after: float,
) -> Times | None:
    """None if the windows cannot be kept. Only legs from `first_linger` on may be put off once the driver is ready.

    Idle time between an arrival and its service is work, unless it lasts for `relieved_after`.
    """
    earliest = [float(start[0]) for start in earliest_starts(visits, legs, np.array([frame.earliest]))]
    latest = latest_starts(visits, legs, frame.latest + frame.duty)
    if any(first > last + SLACK for first, last in zip(earliest, latest, strict=True)):
        return None
    ready = [frame.earliest, *(start + visit.service for start, visit in zip(earliest[:-1], visits, strict=False))]
    legs = [
        leg.between(first - SLACK, max(first, leg.latest_departure(last)))
        for leg, first, last in zip(legs, ready, latest, strict=True)
    ]
    spare = frame.duty - sum(leg.durations.min() + visit.service for leg, visit in zip(legs, visits, strict=True))
    if spare < -SLACK:
        return None
    times = Times(program.variable(frame.earliest, frame.latest), [], [], [], [])
    clock = work_ended = times.begin

    def add_work(driving: bool, start: Sum, length: Sum) -> None:
        nonlocal work_ended
        if length.most > 0:
            times.works.append(Work(driving, start, length, (start - work_ended).within(0, max(spare, 0))))
            work_ended = start + length

    for position, (visit, leg) in enumerate(zip(visits, legs, strict=True)):
        departure, duration = _add_leg(program, leg)
        start = program.variable(min(earliest[position], latest[position]), latest[position])
        (program.at_most if position >= first_linger else program.equal)(clock, departure)
        program.at_most(departure + duration, start)
        add_work(True, departure, duration)
        waiting = NO
        if relieved_after:
            idle = (start - departure - duration).within(0, max(spare, 0))
            waiting = _add_waiting(program, idle, relieved_after, earliest[position] <= visit.opens)
        add_work(False, start - waiting, waiting + visit.service)
        times.departures.append(departure)
        times.arrivals.append(departure + duration)
        times.starts.append(start)
        clock = start + visit.service
    program.at_most(times.duty, frame.duty)
    return times


def _add_waiting(program: Program, idle: Sum, relieved_after: float, may_be_early: bool) -> Sum:
    """How much of the idle time before a service is on duty: all or none. Only a window is worth waiting for."""
    relieved = program.choice(idle.most >= relieved_after)
    waiting = program.variable(0, idle.most) if may_be_early else NO
    program.at_most(waiting, (1 - relieved) * idle.most)
    program.at_most(relieved * min(relieved_after, idle.most), idle - waiting)
    program.at_most(idle - waiting, relieved * idle.most)
    return waiting


def _add_leg(program: Program, leg: LegTimes) -> tuple[Sum, Sum]:
    """The departure and the travel time."""
    departures, durations = leg.departures.ravel(), leg.durations.ravel()
    # Steps alternate: the share of a piece that is filled, and whether the next piece is reached.
    steps = [program.variable(0, 1, whole=step % 2 == 1) for step in range(len(departures) - 1)]
    for step, following in pairwise(steps):
        program.at_most(following, step)
    departure = program.variable(departures[0], departures[-1])
    duration = program.variable(durations.min(), durations.max()) if durations.max() > SLACK else NO
    for variable, values in ((departure, departures), (duration, durations)):
        rises = (step * rise for step, rise in zip(steps, np.diff(values), strict=True) if abs(rise) > SLACK / 10)
        program.equal(variable, total([values[0], *rises]))
    return departure, duration
