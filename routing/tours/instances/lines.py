"""What the instance formats share: numbered lines, and sites in a plane."""

import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....data.errors import InputError
from ....data.jit.kernel import Floats
from ...problem import MAX_STOPS, Stop

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
LARGEST = 1e12
ALWAYS = (0.0, math.inf)

ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    "none": lambda distances: distances,
    "nearest": lambda distances: np.floor(distances + 0.5),
    "up": np.ceil,
    "down": np.floor,
    "one-decimal": lambda distances: np.floor(distances * 10) / 10,  # cut off, as exact methods treat Solomon's set
}


class Line(NamedTuple):
    path: Path
    number: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.number}: {cause}.")

    def numbers(self, columns: str | None = None) -> list[float]:
        """The line's numbers: one for each of the comma-separated `columns`, if those are given."""
        words = self.text.split()
        for word in words:
            if not NUMBER.fullmatch(word):
                raise self.error(f"{word[:40]!r} is not a number")
            if abs(float(word)) > LARGEST:
                raise self.error(f"{word[:40]} is too large; the limit is {LARGEST:g}")
        if columns and len(words) != columns.count(",") + 1:
            raise self.error(f"expected {columns.count(',') + 1} numbers ({columns}), and found {len(words)}")
        return [float(word) for word in words]

    def whole(self, value: float, what: str, least: int = 0) -> int:
        if value != int(value) or value < least:
            raise self.error(f"{what} must be a whole number, {least} or more, not {value:g}")
        return int(value)

    def amount(self, value: float, what: str) -> float:
        if value < 0:
            raise self.error(f"{what} must be 0 or more, not {value:g}")
        return value

    def window(self, opens: float, closes: float) -> tuple[float, float]:
        if closes < opens:
            raise self.error(f"the window ends at {closes:g}, before it starts at {opens:g}")
        return opens, closes


class Customer(NamedTuple):
    """A customer or a depot, as a file lists it."""

    id: int
    point: tuple[float, float]
    demand: float
    window: tuple[float, float]
    service: float

    def stop(self, location: int) -> Stop:
        return Stop(id=self.id, location=location, window=self.window, service=self.service, demand=self.demand)


def split_lines(path: Path, text: str) -> list[Line]:
    """The lines that hold something other than a comment."""
    stripped = (line.strip().strip("\0\x1a\ufeff") for line in text.split("\n"))
    return [Line(path, number, line) for number, line in enumerate(stripped, 1) if line and not line.startswith("#")]


def require_size(path: Path, stops: int) -> None:
    """Refuse before any matrix is built."""
    if stops < 1:
        raise InputError(f"{path}: it lists no customers.")
    if stops > MAX_STOPS:
        raise InputError(f"{path}: {stops:,} stops; the limit is {MAX_STOPS:,}.")


def plane_distances(points: Sequence[Sequence[float]] | Floats, rounding: str, scale: int = 1) -> Floats:
    """Rounded to steps of 1 / `scale`."""
    x, y = np.array(points, float).T
    return ROUNDINGS[rounding](scale * np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2)) / scale
