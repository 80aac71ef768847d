"""Numbers and names as a reader sees them. Rounding never turns a little into nothing, or nearly all into all."""

import math
import re

from ...data.clock import MINUTE
from ...network.readers.sources import DEMO

MINUS = "\N{MINUS SIGN}"
NO_BREAK = "\N{NO-BREAK SPACE}"
NO_FIGURE = "\N{EN DASH}"
NOTHING = 1e-9


def number(value: float, decimals: int = 1, *, signed: bool = False) -> str:
    """With up to two more decimals, where the value would read as zero."""
    if not math.isfinite(value):
        return NO_FIGURE
    if abs(value) < NOTHING:
        return "0"
    places = next((places for places in range(decimals, decimals + 3) if round(value, places)), decimals + 2)
    return f"{value:{'+' * signed},.{places}f}".replace("-", MINUS)


def percent(share: float, *, signed: bool = False) -> str:
    size = abs(share)
    if not math.isfinite(size):
        return NO_FIGURE
    if 0.999 < size < 1 - NOTHING:
        share = math.copysign(0.999, share)
    decimals = int(size < 0.0995 or 0.99 < size < 1 - NOTHING)
    return f"{number(100 * share, decimals, signed=signed)}{NO_BREAK}%"


def interval(low: float, high: float, decimals: int = 1, *, signed: bool = False) -> str:
    """Empty if there is none, or if it has no width."""
    ends = [number(end, decimals, signed=signed) for end in (low, high)]
    return "" if NO_FIGURE in ends or high - low < 1e-6 else " to ".join(ends)


def duration(seconds: float) -> str:
    """`40 s`, `12 min` or `7 h 05`."""
    hours, minutes = divmod(round(seconds / MINUTE), 60)
    if seconds < MINUTE:
        return f"{seconds:.0f} s"
    return f"{hours} h {minutes:02d}" if hours else f"{minutes} min"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(words: list[str], last: str = "and") -> str:
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def sentence(words: str) -> str:
    return words[:1].upper() + words[1:].rstrip(".") + "."


def display_name(region: str) -> str:
    """A map's file name, such as `rhine-neckar`, as the name of a place."""
    if region == DEMO:
        return "Demo Region"
    return region.title() if re.fullmatch(r"[a-z]+([- ][a-z]+)*( \(\d+\))?", region) else region
