"""The tags of a way, node or relation as one vehicle reads them, with their `:conditional` forms.

Of several keys the most specific decides. A key's conditional form overrides its plain one, and a later clause an
earlier one. Every value is measured as a number of which less is stricter, so the safe side is the minimum.
"""

import operator
import re
from collections.abc import Callable, Mapping, Sequence
from math import inf
from typing import Any

import numpy as np

from ..vehicles import Vehicle
from .quantities import lowest
from .week import ALWAYS, NEVER, UNKNOWN, Week, When

Tags = Mapping[str, str]
Minutes = Any  # one value for the whole week, or an array of one for each minute

OPEN = {"yes", "permissive", "designated", "official", "unknown", "public", "discouraged", "local"}
FOR_VISITORS = {"destination", "delivery", "customers", "hov"}
SHUT = {"no", "private", "agricultural", "forestry", "emergency", "military", "restricted", "permit", "residents"}
SHUT |= {"psv", "bus", "taxi", "foot", "bicycle", "dismount", "use_sidepath", "employees", "police", "unsuitable"}
NO_LIMIT = {"none", "default", "unsigned", "no-sign", "no_sign", "no_indications", "no"}
BELOW_DEFAULT_M = 3.5  # for a clearance that is known only to be under the legal height
SIZES = {"weight": "weight_t", "weightrating": "weight_t", "height": "height_m", "width": "width_m"}
SIZES |= {"length": "length_m"}
COMPARISONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}
COMPARISON = re.compile(r"(?:max)?([a-z]+)\s*(<=|>=|<|>|=)\s*(.+)")
NEXT_CLAUSE = re.compile(r";(?=[^;@()]*@)")


class Signs:
    """`visiting` asks for a driver whose trip begins or ends here. `unread` collects the tags that made no sense."""

    def __init__(self, tags: Tags, vehicle: Vehicle, week: Week) -> None:
        self.tags, self.vehicle, self.week = tags, vehicle, week
        self.unread: set[str] = set()
        self._stems = {key.partition(":")[0] for key in tags}

    def resolve(
        self, keys: Sequence[str], measure: Callable[[str], float | None], default: float, visiting: bool = False
    ) -> Minutes:
        """The measure of the value in force. `keys` begin with the most specific. A value with none is ignored."""
        result: Minutes = default
        for key in reversed(keys):
            if key in self.tags:
                if (value := measure(self.tags[key].strip().lower())) is None:
                    self._note(key)
                else:
                    result = value
            if (conditional := f"{key}:conditional") in self.tags:
                for clause in NEXT_CLAUSE.split(self.tags[conditional]):
                    text, _, condition = clause.partition("@")
                    if (value := measure(text.strip().lower())) is None:
                        self._note(conditional)
                        continue
                    surely, maybe = self._when(conditional, condition, visiting)
                    result = np.where(surely, value, np.where(maybe, np.minimum(result, value), result))
        return result

    def admits(self, direction: str, visiting: bool, by_default: bool = True, general: bool = True) -> Minutes:
        """By the access tags. Unless `general`, only a key that names vehicles counts."""

        def measure(text: str) -> float | None:
            if not (values := {value.strip() for value in text.split(";")} - {""}):
                return None
            if values & OPEN or values <= SHUT:
                return bool(values & OPEN)
            if values & FOR_VISITORS:
                return visiting
            self.unread.add(f"access value '{text[:60]}'")
            return visiting and by_default

        modes = [*(form for mode in self.vehicle.modes for form in (mode, f"access:{mode}")), *["access"] * general]
        modes = [mode for mode in modes if mode.partition(":")[0] in self._stems]
        return self.resolve(directed(modes, direction), measure, by_default, visiting) > 0

    def fits(self, direction: str, visiting: bool) -> Minutes:
        """By the limits on weight and size. A vehicle that just meets a limit passes."""
        fits: Minutes = True
        for name, field in SIZES.items():
            if f"max{name}" in self._stems:
                signed = [*(f"max{name}:{kind}" for kind in self.vehicle.kinds), f"max{name}"]
                for keys in (signed, [f"max{name}:physical"]):
                    limit = self.resolve(directed(keys, direction), _limit, inf, visiting)
                    fits = fits & (limit >= getattr(self.vehicle, field))
        return fits

    def in_opening_hours(self) -> Minutes:
        if "opening_hours" not in self.tags:
            return True
        if (hours := self.week.hours(self.tags["opening_hours"])) is None:
            self._note("opening_hours")
        return (hours or UNKNOWN).surely

    def _when(self, key: str, condition: str, visiting: bool) -> When:
        surely, maybe = ALWAYS
        for part in re.split(r"\s+and\s+", condition.strip(" ;"), flags=re.IGNORECASE):
            if (when := self._part(part.strip("() "), visiting)) is None:
                self._note(key)
            surely, maybe = surely & (when or UNKNOWN).surely, maybe & (when or UNKNOWN).maybe
        return When(surely, maybe)

    def _part(self, text: str, visiting: bool) -> When | None:
        if {word.strip() for word in re.split("[;,]", text.lower())} & {"destination", "delivery", "customers"}:
            return ALWAYS if visiting else NEVER
        if text.lower() in SHUT:  # a group of users to which the driver does not belong
            return NEVER
        if match := COMPARISON.fullmatch(text.lower()):
            own = getattr(self.vehicle, SIZES[match[1]]) if match[1] in SIZES else {"occupants": 1}.get(match[1])
            if own is None or (limit := lowest(match[3])) is None:
                return None
            return ALWAYS if COMPARISONS[match[2]](own, limit) else NEVER
        return self.week.hours(text) if text else None

    def _note(self, key: str) -> None:
        self.unread.add(f"{key}={self.tags[key][:80]}")


def first_value(tags: Tags, keys: Sequence[str]) -> str | None:
    return next((tags[key].strip().lower() for key in keys if key in tags), None)


def ever(minutes: Minutes) -> bool:
    return bool(minutes.any() if isinstance(minutes, np.ndarray) else minutes)


def directed(keys: Sequence[str], direction: str) -> list[str]:
    """Each key for one direction, and then for both."""
    return [form for key in keys for form in (f"{key}:{direction}", key)] if direction else list(keys)


def _limit(text: str) -> float | None:
    return inf if text in NO_LIMIT else BELOW_DEFAULT_M if text == "below_default" else lowest(text)
