"""A table's cells as values, with its mistakes gathered by row."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..clock import DAY, MINUTE
from ..errors import InputError, raise_all, warn
from .cells import EITHER, PLAIN, Exact, clean, decimal_marks, is_blank, parse_degrees, parse_number, split_unit
from .columns import Column, Reading
from .dates import ZONE, Calendar, shared_calendar, stamp_text
from .matching import unclear
from .times import clock_text, counts_days, number_style, parse_duration
from .words import UNITS

MAX_PROBLEMS = 200  # listed in one message
SAMPLE = 2000  # rows that settle how a column is written


@dataclass
class Table:
    """Cells as text. Reading a column notes its unreadable cells, and `raise_problems` reports them all at once."""

    source: str
    rows: list[int]  # each row's number in the file
    cells: dict[str, Sequence[str]]
    row_word: str = "row"
    problems: list[tuple[int, str]] = field(default_factory=list)  # row number and cause
    columns: dict[str, Column] = field(default_factory=dict)
    readings: tuple[Reading, ...] = ()
    cautions: list[str] = field(default_factory=list)  # what may have been misunderstood
    header: Sequence[str] = ()
    originals: Sequence[Sequence[str]] = ()  # the rows, with every column

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def where(self, position: int) -> str:
        return f"{self.source}, {self.row_word} {self.rows[position]}"

    def only(self, positions: Sequence[int]) -> "Table":
        """These rows, with the same lists of problems and cautions."""
        cells: dict[str, Sequence[str]] = {name: [column[k] for k in positions] for name, column in self.cells.items()}
        rows, originals = [self.rows[k] for k in positions], [self.originals[k] for k in positions]
        return replace(self, rows=rows, cells=cells, originals=originals)

    def reading(self, column: str) -> Reading:
        return next((one for one in self.readings if one.name == column), Reading(self.source, column, column))

    def complain(self, position: int, cause: str) -> None:
        self.problems.append((self.rows[position], cause))

    def caution(self, remark: str, position: int | None = None) -> None:
        message = f"{self.source if position is None else self.where(position)}: {remark}."
        if message not in self.cautions:
            self.cautions.append(message)
            warn(message)

    def raise_problems(self) -> None:
        found = [
            f"{self.source}, {self.row_word} {row}: {cause}" + "." * (cause[-1] not in ".?")
            for row, cause in sorted(dict.fromkeys(self.problems), key=lambda problem: problem[0])
        ]
        if len(found) > MAX_PROBLEMS:
            raise InputError("\n  ".join([f"{len(found):,} problems; the first are:", *found[:MAX_PROBLEMS]]))
        raise_all(found)

    def require(self, *columns: str) -> None:
        if missing := [column for column in columns if column not in self]:
            headers = ", ".join(reading.header for reading in self.readings) or ", ".join(self.cells)
            raise InputError(
                f"{self.source}: no column {' or '.join(missing)}. It has: {headers}. "
                f'If one of them is meant, give --column "HEADER={missing[0].split()[0]}".'
            )

    def texts(self, column: str) -> list[str]:
        """The cells as typed, without the space around them. A missing column is empty."""
        return [clean(cell) for cell in self.cells[column]] if column in self else [""] * len(self)

    def unit(self, column: str) -> str | None:
        """As the header states it, or else the first cell that has one."""
        units = (split_unit(clean(cell))[1] for cell in self.cells.get(column, ())[:SAMPLE])
        return self.reading(column).unit or next((unit.name for unit in units if unit), None)

    def numbers(
        self,
        column: str,
        *,
        default: float = math.nan,
        least: float = -math.inf,
        most: float = math.inf,
        required: bool = False,
        unit: str | None = None,
    ) -> NDArray[np.float64]:
        """In `unit`, or else in the column's. An empty cell gives `default`; a wrong one gives NaN, and is noted."""
        ours = self.columns.get(column, Column())
        wanted = UNITS.get(unit or ours.unit or self.unit(column) or "")
        stated = UNITS.get(self.unit(column) or "", wanted)
        scale = stated.size / wanted.size if stated and wanted else 1
        with suppress(KeyError, ValueError):  # plain numbers need no closer look
            joined = "".join(self.cells[column])
            if "_" not in joined and ("." not in joined or most < 1000 * scale):
                values = np.array(self.cells[column], float) * scale
                if scale == 1 and (np.isfinite(values) & (values >= least) & (values <= most)).all():
                    return values
        mark = self._decimal_mark(column)

        def parse(cell: str) -> float:
            number, own = split_unit(cell)
            if ours.kind == "degrees":
                value = parse_degrees(cell)
            elif own and not (wanted and own.measure == wanted.measure):
                raise ValueError(f"'{cell}' is not a number" + (f" of {wanted.name}" if wanted else ""))
            else:
                factor = own.size / wanted.size if own and wanted else scale
                value = parse_number(number, mark=mark, largest=most / factor)
                value = value if factor == 1 else float(f"{value * factor:.12g}")
            if not least <= value <= most:
                raise ValueError(f"{cell} is " + (f"below {least:,g}" if value < least else f"above {most:,.0f}"))
            return value

        return np.array(self.parsed(column, parse, default=default, required=required), float)

    def integers(self, column: str, *, default: int = -1, required: bool = False) -> NDArray[np.int64]:
        """Whole numbers, exact to 64 bits. An empty or wrong cell gives `default`."""
        with suppress(KeyError, ValueError, OverflowError):
            return np.array(self.cells[column], np.int64)
        mark = self._decimal_mark(column)

        def parse(cell: str) -> int:
            value = int(cell) if cell.lstrip("-").isdecimal() else parse_number(cell, mark=mark)
            if value != int(value) or abs(value) >= 2**63 or "e" in cell.lower():  # 1.2E+09 has lost its digits
                raise ValueError(f"'{cell}' is not a whole number with all its digits")
            return int(value)

        values = self.parsed(column, parse, default=default, required=required)
        return np.array([default if value != value else value for value in values], np.int64)

    def durations(self, column: str, *, default: float = math.nan, most: float = 14 * DAY) -> NDArray[np.float64]:
        """Seconds. A bare number is in the header's unit, or else in the column's."""
        unit = UNITS[self.reading(column).unit or self.columns.get(column, Column()).unit or "min"].size
        shares = unit == MINUTE and counts_days(self.texts(column)[:SAMPLE])
        mark = self._decimal_mark(column)

        def parse(cell: str) -> float:
            seconds = parse_duration(cell, unit, mark=mark, shares=shares)
            if not 0 <= seconds <= most:
                raise ValueError(f"{cell} is " + ("below 0" if seconds < 0 else f"more than {most / DAY:g} days"))
            return seconds

        return np.array(self.parsed(column, parse, default=default), float)

    def time_style(self, *columns: str) -> str:
        """The `number_style` of these columns together, unless a header states it."""
        stated = {self.reading(column).unit for column in columns} - {None, "h"}
        cells = [cell for column in columns for cell in self.texts(column)]
        guessed = number_style(cells)
        if style := guessed if guessed in ("stamp", "day") else next(iter(stated), guessed):
            return style
        number = max(filter(PLAIN.fullmatch, cells), key=lambda cell: float(cell.replace(",", ".")))
        column = next(column for column in columns if number in self.texts(column))
        cause = f"holds times such as {number}, which could be minutes after midnight, or hours and minutes"
        raise unclear(self.readings, {self.reading(column).header: (cause, [f"{column}_min", f"{column}_hhmm"])})

    def clock_texts(self, *columns: str) -> list[list[str]]:
        """The cells of columns that write their times in the same way, with bare numbers spelled out."""
        style = self.time_style(*columns)
        return [[clock_text(cell, style) for cell in self.texts(column)] for column in columns]

    def times(self, *columns: str, calendar: Calendar | None = None) -> list[NDArray[np.float64]]:
        """Seconds after midnight of day 1, or NaN. With no `calendar`, day 1 is these columns' first date."""
        texts = self.clock_texts(*columns)
        calendar = calendar or self.calendar([cell for cells in texts for cell in cells])
        pairs = zip(columns, texts, strict=True)
        return [np.array(self.parsed(column, calendar.seconds, cells=cells), float) for column, cells in pairs]

    def date_texts(self, column: str) -> list[str]:
        """The cells, with timestamps and a spreadsheet's numbers for days spelled out."""
        return [stamp_text(cell) or cell for cell in self.texts(column)]

    def datetimes(self, column: str, timezone: str | Callable[[], str] | None = None) -> NDArray[np.datetime64]:
        """Local dates and times, or NaT. `timezone` is called only if a cell has a zone."""
        with suppress(KeyError, ValueError):
            if all(16 <= len(cell) <= 19 and cell[4] == "-" and cell[-3] == ":" for cell in self.cells[column]):
                return np.array(self.cells[column], "datetime64[ms]")
        cells = self.date_texts(column)
        sample = cells[:: 1 + len(cells) // SAMPLE]
        if callable(timezone):
            timezone = timezone() if any(":" in cell and ZONE.search(cell) for cell in sample) else None
        calendar = self.calendar(sample, timezone)

        def parse(cell: str) -> np.datetime64:
            date, seconds = calendar.local(cell)
            if date is None:
                raise ValueError(f"'{cell}' has no date. Write it as 2030-07-05 08:30")
            return np.datetime64(date, "ms") + np.timedelta64(round(1000 * (seconds or 0)), "ms")

        values = self.parsed(column, parse, default=None, cells=cells)
        return np.array([value if value == value else None for value in values], "datetime64[ms]")

    def calendar(self, cells: Sequence[str], timezone: str | None = None) -> Calendar:
        calendar, assumed = shared_calendar(cells, timezone)
        for remark in assumed:
            self.caution(remark)
        return calendar

    def parsed(
        self,
        column: str,
        parse: Callable[[str], Any],
        *,
        default: Any = math.nan,
        required: bool = False,
        cells: Sequence[str] | None = None,
    ) -> list[Any]:
        """Each cell through `parse`, whose `ValueError` names the cause. A wrong cell gives NaN."""
        values, header = [], self.reading(column).header
        for position, cell in enumerate(self.texts(column) if cells is None else cells):
            try:
                if required and is_blank(cell):
                    raise ValueError("is empty")
                values.append(default if is_blank(cell) else parse(cell))
            except ValueError as error:
                self.complain(position, f"{header[:60]} {str(error)[:200]}")
                values.append(math.nan)
        return values

    def _decimal_mark(self, column: str) -> str | None:
        """From the column itself; else from the file's other numbers; else from its coordinates, which are often
        pasted from elsewhere, and so do not settle 1.250 among 800 and 350."""
        own = self.texts(column)[:SAMPLE]
        if not any(EITHER.fullmatch(split_unit(cell)[0]) for cell in own) and len(self) <= SAMPLE:
            return None
        kinds = {one.header: self.columns[one.name].kind for one in self.readings if one.name}
        others, coordinates = list[str](), list[str]()
        for row in self.originals[:SAMPLE]:
            for header, cell in zip([*map(clean, self.header), *[""] * len(row)], map(clean, row), strict=False):
                precise = len(cell) - max(cell.rfind("."), cell.rfind(",")) > 4
                clock = len(cell) in (4, 5) and cell[-3] == "." and kinds.get(header) not in ("number", "load")
                if kinds.get(header) not in ("time", "window", "id") and not clock:
                    (coordinates if precise else others).append(cell)
        hundreds = any(cell.isdecimal() and 100 <= int(cell) < 1000 for cell in own)
        marks = next(filter(None, map(decimal_marks, (own, others, coordinates))), set())
        padded = [cell for cell in own if EITHER.fullmatch(cell) and cell.endswith("0") and not isinstance(cell, Exact)]
        if marks == {"."} and not decimal_marks(own + others) and any("." in cell for cell in own):
            if hundreds:
                return None
            if padded and kinds.get(self.reading(column).header) == "load" and "." in padded[0]:
                self.caution(f"'{padded[0]}' was read as {float(padded[0]):g}, as the coordinates have decimal points")
        return marks.pop() if len(marks) == 1 else None
