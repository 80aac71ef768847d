"""The metrics that one set of speeds needs, each made when it is first asked for."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ...data.jit.kernel import Flags, Floats
from .corridors import Bounds, bounds_of
from .hierarchy import Graph, Hierarchy
from .metric import Metric, customise
from .traffic import Traffic, best_kmh, seconds_at

KEPT_BYTES = 400e6  # every row of most maps; on the largest, with speeds by the hour, the latest dozen


class Metrics:
    def __init__(self, graph: Graph, hierarchy: Hierarchy, traffic: Traffic, free_kmh: Floats, free: Metric | None):
        """`free` is the metric of `free_kmh`, if it is known already."""
        self._graph, self._hierarchy, self._traffic, self.free_kmh = graph, hierarchy, traffic, free_kmh
        self._lock = threading.Lock()
        self._recent: OrderedDict[bytes, Metric] = OrderedDict()
        self.known_free = free

    def __reduce__(self) -> tuple[Any, ...]:
        """A lock cannot be sent to another process, and the rows are quicker to make than to send."""
        return Metrics, (self._graph, self._hierarchy, self._traffic, self.free_kmh, self.known_free)

    @property
    def free(self) -> Metric:
        self.known_free = self.known_free or self._customised(self.free_kmh)
        return self.known_free

    def of_row(self, model_row: int) -> Metric:
        """At that row of the model, with each overridden arc at the best speed that it has beside that row."""
        return self._kept(self._traffic.model_row == model_row)

    def exactly(self, row: int) -> Metric:
        """At a row of the traffic, overrides and all."""
        return self._kept(np.arange(len(self._traffic.model_row)) == row)

    def _kept(self, rows: Flags) -> Metric:
        return self._recall(rows.tobytes(), lambda: self._of_speeds(best_kmh(self._traffic, rows)))

    def _recall(self, key: bytes, make: Callable[[], Metric]) -> Metric:
        with self._lock:
            if (metric := self._recent.pop(key, None)) is None:
                metric = make()
                while self._recent and (len(self._recent) + 1) * metric.nbytes > KEPT_BYTES:
                    self._recent.popitem(last=False)
            self._recent[key] = metric
        return metric

    def usual(self, waits: Floats) -> Metric:
        """Empty roads, on which a path also counts these waits for arcs to open."""
        if not waits.any():
            return self.free
        seconds = seconds_at(self._traffic, self.free_kmh) + np.append(waits, 0)
        return self._recall(waits.tobytes(), lambda: customise(self._hierarchy, seconds[self._graph.road_arc]))

    @cached_property
    def lower_bounds(self) -> Metric:
        """Each arc at the best speed of its cycle."""
        return self._of_speeds(best_kmh(self._traffic))

    @cached_property
    def bounds(self) -> Bounds:
        return bounds_of(self._graph, self._hierarchy, self._traffic)

    def _of_speeds(self, kmh: Floats) -> Metric:
        return self.free if np.array_equal(kmh, self.free_kmh) else self._customised(kmh)

    def _customised(self, kmh: Floats) -> Metric:
        return customise(self._hierarchy, seconds_at(self._traffic, kmh)[self._graph.road_arc])
