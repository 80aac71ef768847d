"""The best plan that can be put together from routes of different plans: set partitioning (Rochat and Taillard 1995).

Annealing meets many good routes that never come together in one plan. The linear relaxation rules most of them out, and
an integer program chooses among the rest.
"""

import time

import numpy as np
from scipy import sparse

from ...highs import silence
from ..model import Model, Tour
from .solution import EMPTY, Solution

NEAR_BEST = 1.02  # times the best cost, up to which a plan's routes are kept
MOST_ROUTES, MOST_CHOICES = 8_000, 1_200  # for the relaxation, and for the integer program


class RoutePool:
    """Threads may add to it side by side."""

    def __init__(self) -> None:
        self._routes: dict[tuple[int, bytes], tuple[float, Tour]] = {}

    def add(self, solution: Solution, best: Solution) -> None:
        if solution.totals[0]["cost"] > NEAR_BEST * best.totals[0]["cost"]:
            return
        rows = solution.routes[["vehicle", "length", "cost", "departure"]][: solution.totals[0]["slots"]].tolist()
        for slot, (vehicle, length, cost, departure) in enumerate(rows):
            if length > EMPTY:
                nodes = solution.nodes[slot, :length].astype(np.int64)
                self._routes.pop(key := (vehicle, nodes.tobytes()), None)  # the latest come last
                self._routes[key] = cost, Tour(vehicle, nodes, departure)

    def best_choice(self, model: Model, best: Solution, seconds: float) -> list[Tour] | None:
        """Tours that serve the stops of `best` for less, with no more vehicles where those count; if there are any."""
        from scipy.optimize import LinearConstraint, linprog, milp

        deadline, totals = time.perf_counter() + seconds, best.totals[0]
        self.add(best, best)
        prices, tours = zip(*list(self._routes.values())[-MOST_ROUTES:], strict=True)
        costs, served = np.array(prices), best.route_of >= 0
        nodes, route = np.concatenate([tour.nodes for tour in tours]), np.arange(len(tours))
        visits = sparse.csr_array((np.ones(len(nodes)), (nodes, route.repeat([len(tour.nodes) for tour in tours]))))
        fleet = model.timetable.vehicles["count"]
        is_of = np.array([tour.vehicle for tour in tours]) == np.arange(len(fleet))[:, np.newaxis]
        visits, uses = visits[: model.stop_count], np.vstack([is_of, np.ones(len(tours))])
        most = np.append(fleet, totals["vehicles"] if model.fewest_vehicles else model.stop_count)
        with silence:
            relaxed = linprog(costs, uses, most, visits, 1.0 * served, options={"time_limit": seconds})
        if not relaxed.success:
            return None
        reduced = relaxed.lower.marginals
        kept = np.argsort(reduced)[: min(MOST_CHOICES, (reduced <= totals["cost"] - relaxed.fun + 1e-6).sum())]
        rows = [LinearConstraint(visits[:, kept], served, served), LinearConstraint(uses[:, kept], 0, most)]
        options = {"time_limit": max(deadline - time.perf_counter(), 0.01), "mip_rel_gap": 1e-6}
        with silence:
            found = milp(costs[kept], constraints=rows, integrality=1, options=options)
        if found.x is None or found.fun >= totals["cost"] * (1 - 1e-9):
            return None
        return [tours[index] for index in kept[found.x > 0.5]]
