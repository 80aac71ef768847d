"""What a column's values look like, so that a guess from its header can be checked."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from .cells import PLAIN, parse_answer, parse_degrees, parse_number, split_position, split_unit
from .dates import split_moment, stamp_text
from .times import parse_duration, split_windows
from .words import answers, plain_word

Test = Callable[[Sequence[str]], bool]  # of the filled cells


def mostly(read: Callable[[str], object]) -> Test:
    """Half of the cells will do: the others are mistakes, to be reported by row."""

    def readable(cell: str) -> bool:
        try:
            return read(cell) is not False
        except ValueError:
            return False

    return lambda cells: 2 * sum(map(readable, cells)) >= len(cells)


def one_of(*meanings: str) -> Test:
    return mostly(lambda cell: parse_answer(cell, *meanings))


def _number(cell: str) -> float:
    return parse_number(split_unit(cell)[0], mark=".")


def _is_date(cell: str) -> bool:
    if stamp_text(cell):
        return True
    for day_first in (True, False):
        try:
            return split_moment(cell, day_first=day_first)[0] is not None
        except ValueError:
            continue
    return False


def _has_clock(cell: str) -> bool:
    """With any date, whichever way round it is written."""
    either_way = re.sub(r"\b\d\d?([/-])\d\d?\1(?=\d{2,4}\b)", r"1\g<1>1\g<1>", cell)
    return not PLAIN.fullmatch(cell) and split_moment(either_way)[1] is not None


def _is_day(cell: str) -> bool:
    """A date alone, or at midnight."""
    return _is_date(cell) and not re.search(r"[ T](?!0?0:00|12:00(:00)? AM)\d\d?:\d\d|^\d{5}[.,]\d*[1-9]|^\d{10}", cell)


KINDS: dict[str, Test] = {
    "any": lambda cells: True,
    "text": lambda cells: True,
    "label": lambda cells: not mostly(_has_clock)(cells),
    "tags": lambda cells: not all(plain_word(cell) in answers("yes", "no") and not cell.isdecimal() for cell in cells),
    "words": mostly(lambda cell: not PLAIN.fullmatch(cell)),
    "id": lambda cells: True,
    "number": mostly(_number),
    "load": mostly(_number),
    "degrees": mostly(parse_degrees),
    "position": mostly(lambda cell: [parse_degrees(part) for part in split_position(cell)]),
    "time": mostly(lambda cell: bool(PLAIN.fullmatch(cell)) or _is_date(cell) or _has_clock(cell)),
    "clock": lambda cells: not all(map(_is_day, cells)) and mostly(_has_clock)(cells),
    "window": mostly(lambda cell: not _is_day(cell) and split_windows(cell)),
    "date": mostly(_is_date),
    "day": mostly(_is_day),
    "duration": mostly(partial(parse_duration, unit=1.0, mark=".")),
    "yes-no": one_of("yes", "no"),
}
