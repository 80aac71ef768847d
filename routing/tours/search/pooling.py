"""Annealing with a pool of the routes that it meets, from which `partitioning.py` puts a better plan together."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from .budget import HOTTEST, WHOLE_COOLING, Budget, Pace
from .partitioning import RoutePool

if TYPE_CHECKING:
    from .driver import RuinAndRecreate

POOLED_STOPS, POOLED_SECONDS, POOL_SHARE = 200, 3.0, 0.08
# With a pool of routes, many short coolings find more than few. These begin less hot; the last, after the pool, cold.
POOLED_COOLING, REHEATED, AFTER_POOL = 8, 1.0, 0.1


def suits_a_pool(search: "RuinAndRecreate", budget: Budget) -> bool:
    """Its integer program goes by the clock, which a budget in iterations must not. It needs windows to help."""
    by_clock = budget.iterations is None and (budget.seconds or 0) >= POOLED_SECONDS
    small = search.model.stop_count <= POOLED_STOPS and search.solutions.best.totals[0]["vehicles"] > 1
    return by_clock and small and search.model.timed and budget.cooling == WHOLE_COOLING and not search.priority.any()


def cool_and_recombine(search: "RuinAndRecreate", pace: Pace, end: float, without: Collection[int]) -> None:
    pool, hottest = RoutePool(), HOTTEST
    search.pool = pool
    while pace.share < end - POOL_SHARE:
        if search.model.fewest_vehicles:  # Full routes change slowly, and need the long coolings.
            search.cool(pace, end - POOL_SHARE)
        else:
            search.cool(pace, end - POOL_SHARE, hottest, POOLED_COOLING)
            hottest = REHEATED
    search.pool = None
    if pace.share < end:
        best, tours = search.solutions.best, search.tours()
        before, seconds = best.totals[["lost", "cost"]].tolist(), (end - pace.share) * (pace.budget.seconds or 0)
        search.build(pool.best_choice(search.model, best, seconds) or tours, without)
        if best.totals[["lost", "cost"]].tolist() > before:  # a route's schedule may not be found again
            search.build(tours, without)
        pace.record(0)
    while pace.share < end:
        search.cool(pace, end, AFTER_POOL)
