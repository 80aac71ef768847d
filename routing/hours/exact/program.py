"""Integer programs written as sums, and solved by HiGHS through `scipy.optimize.milp`."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_array

from ....data.jit.kernel import Floats
from ...highs import silence

OPTIMAL, OUT_OF_TIME, INFEASIBLE = 0, 1, 2
ROUNDING = 1e-7

# These programs are small, and HiGHS would spend most of its time on heuristics that are meant for large ones.
HIGHS_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


@dataclass(frozen=True, slots=True)
class Sum:
    """A constant plus multiples of variables, and the range in which its value is known to lie."""

    terms: dict[int, float]
    constant: float
    least: float
    most: float

    def __add__(self, other: "Sum | float") -> "Sum":
        return total((self, other))

    def __sub__(self, other: "Sum | float") -> "Sum":
        return total((self, other * -1))

    def __rsub__(self, other: float) -> "Sum":
        return total((self * -1, other))

    def __mul__(self, factor: float) -> "Sum":
        terms = {column: weight * factor for column, weight in self.terms.items()} if factor else {}
        return Sum(terms, self.constant * factor, *sorted((self.least * factor, self.most * factor)))

    __radd__ = __add__
    __rmul__ = __mul__

    def within(self, least: float, most: float) -> "Sum":
        """The same sum, where the constraints imply a narrower range."""
        return Sum(self.terms, self.constant, max(self.least, least), min(self.most, most))

    def value(self, solution: Floats) -> float:
        return float(self.constant + sum(weight * solution[column] for column, weight in self.terms.items()))


def constant(value: float) -> Sum:
    return Sum({}, value, value, value)


NO, YES = constant(0.0), constant(1.0)


def total(parts: Iterable[Sum | float]) -> Sum:
    terms: dict[int, float] = {}
    fixed = least = most = 0.0
    for part in parts:
        summand = part if isinstance(part, Sum) else constant(part)
        for column, weight in summand.terms.items():
            terms[column] = terms.get(column, 0.0) + weight
        fixed, least, most = fixed + summand.constant, least + summand.least, most + summand.most
    return Sum(terms, fixed, least, most)


class Program:
    def __init__(self) -> None:
        self._columns: list[tuple[float, float, bool]] = []
        self._rows: list[tuple[dict[int, float], float, float]] = []
        self._contradicted = False
        self.out_of_time = False

    def variable(self, least: float, most: float, *, whole: bool = False) -> Sum:
        if least >= most:
            self._contradicted |= least > most + ROUNDING
            return constant(least)
        self._columns.append((least, most, whole))
        return Sum({len(self._columns) - 1: 1.0}, 0.0, least, most)

    def choice(self, possible: bool = True) -> Sum:
        return self.variable(0, int(possible), whole=True)

    def at_most(self, smaller: Sum | float, larger: Sum | float) -> None:
        excess = total((smaller, larger * -1))
        self._contradicted |= excess.least > ROUNDING
        if excess.most > 0 and excess.terms:
            self._rows.append((excess.terms, -math.inf, -excess.constant))

    def equal(self, left: Sum, right: Sum) -> None:
        excess = left - right
        self._contradicted |= excess.least > ROUNDING or excess.most < -ROUNDING
        if excess.terms:
            self._rows.append((excess.terms, -excess.constant, -excess.constant))

    def minimise(self, objective: Sum, tie_break: Sum, deadline: float) -> Floats | None:
        """The best solution, or the best so far at the `time.monotonic` deadline. None if there is none.

        HiGHS takes 0.999999 for 1, which a large multiplier turns into a break that is too short. So the choices are
        rounded and fixed, and the rest is solved again; choices that held only by rounding are ruled out.
        """
        if self._contradicted or not self._columns:
            return None if self._contradicted else np.empty(0)
        least, most, whole = (np.array(column) for column in zip(*self._columns, strict=True))
        while (rough := self._solve(objective, Bounds(least, most), whole, deadline)) is not None:
            fixed = Bounds(np.where(whole, rough.round(), least), np.where(whole, rough.round(), most))
            if (exact := self._solve(objective, fixed) if whole.any() else rough) is not None:
                self.at_most(objective, objective.value(exact))
                tidy = self._solve(tie_break, fixed)
                return exact if tidy is None else tidy
            taken = {int(column): 1.0 if rough[column] > 0.5 else -1.0 for column in np.flatnonzero(whole)}
            self._rows.append((taken, -math.inf, rough[whole].round().sum() - 1))
        return None

    def _solve(self, objective: Sum, bounds: Bounds, whole: Any = None, deadline: float = math.inf) -> Floats | None:
        costs = np.zeros(len(self._columns))
        costs[list(objective.terms)] = list(objective.terms.values())
        options = {**HIGHS_OPTIONS, "time_limit": max(deadline - time.monotonic(), 0.0)}
        with silence:
            result = milp(costs, constraints=self._constraints(), bounds=bounds, integrality=whole, options=options)
        if result.status not in (OPTIMAL, OUT_OF_TIME, INFEASIBLE):
            raise RuntimeError(f"The integer program failed: {result.message}")
        self.out_of_time |= result.status == OUT_OF_TIME
        return result.x

    def _constraints(self) -> LinearConstraint:
        terms, least, most = zip(*self._rows or [({}, 0.0, 0.0)], strict=True)
        rows = np.repeat(np.arange(len(terms), dtype=np.int32), [len(row) for row in terms])
        columns = np.array([column for row in terms for column in row], np.int32)
        weights = np.array([weight for row in terms for weight in row.values()], float)
        return LinearConstraint(csc_array((weights, (rows, columns)), (len(terms), len(self._columns))), least, most)
