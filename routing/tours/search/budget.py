"""How long a search may run, and how far it has got."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from threading import Event

HOTTEST, COLDEST = 3.0, 0.025  # temperatures, in mean legs
WHOLE_COOLING = (0.0, 1.0)


@dataclass(frozen=True)
class Budget:
    """Whichever limit comes first ends the search. It goes through this stretch of the `cooling`, from hot to cold."""

    iterations: int | None
    seconds: float | None = None
    progress: Callable[[float], None] | None = None
    stop: Event | None = None
    cooling: tuple[float, float] = WHOLE_COOLING


class Pace:
    """Cuts a budget into rounds. Those of a budget in iterations do not depend on the clock, so that runs repeat."""

    def __init__(self, budget: Budget, longest_round: int) -> None:
        self.budget, self.longest_round, self.began, self.done = budget, longest_round, time.perf_counter(), 0
        self.share = 0.0
        self.record(0)

    def next_round(self) -> int:
        iterations, seconds = self.budget.iterations, self.budget.seconds
        size = 1 << 20
        if iterations is not None:
            size = min(max(iterations // 100, 1), self.longest_round, iterations - self.done)
        if seconds is not None:
            rate = self.done / max(time.perf_counter() - self.began, 1e-6)
            size = min(size, max(int(rate * min(seconds / 100, 0.1)), 1))
        return size

    def expected(self) -> float:
        """The iterations that the whole budget allows, at the pace so far."""
        return self.done / self.share if self.done else 0.0

    def record(self, iterations: int) -> None:
        budget = self.budget
        self.done += iterations
        spent = ((self.done, budget.iterations), (time.perf_counter() - self.began, budget.seconds))
        self.share = max(min(used / limit, 1.0) if limit > 0 else 1.0 for used, limit in spent if limit is not None)
        if budget.stop is not None and budget.stop.is_set():
            self.share = 1.0
        if budget.progress is not None:
            budget.progress(self.share)
