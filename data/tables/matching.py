"""Giving each of a table's headers its column, and judging those that are left over."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..errors import InputError
from .columns import DOUBTFUL, IGNORE, LOADS, SURE, Guess, Names, Reading, own_name
from .kinds import KINDS
from .words import phrases

# By its words, a column is about something that changes no plan, or about something that would.
HARMLESS = {"id", "name", "phone", "postcode", "house", "street", "address", "city", "region", "notes", "currency"}
TIMED = {"start", "end", "window", "appointment", "open"}
BINDING = {*TIMED, *LOADS, "demand", "capacity", "skills", "priority", "service", "shift", "break", "max", "depot"}
BINDING |= {"vehicle", "assigned"}


class UnclearColumns(InputError):
    """Columns that bind the plan, though not clearly how. `choices` holds the names that each header may take."""

    def __init__(
        self, message: str, readings: Sequence[Reading] = (), choices: Mapping[str, Sequence[str]] | None = None
    ) -> None:
        super().__init__(message)
        self.readings, self.choices = tuple(readings), dict(choices or {})


def unclear(readings: Sequence[Reading], doubts: Mapping[str, tuple[str, Sequence[str]]]) -> UnclearColumns:
    """`doubts` holds each header's cause and the names that it may take."""
    choices = {header: [*names, IGNORE] for header, (_, names) in doubts.items()}
    lines = [
        f"{readings[0].source}: column '{header}' {cause}. Settle it with "
        + " or ".join(f'--column "{header}={name}"' for name in choices[header])
        + "."
        for header, (cause, _) in doubts.items()
    ]
    return UnclearColumns("\n".join(lines), readings, choices)


@dataclass
class Matching:
    """The headers of one table. `samples` are each column's first filled cells."""

    source: str
    names: Names
    headers: Sequence[str]
    samples: Sequence[Sequence[str]]
    taken: dict[int, Guess] = field(default_factory=dict)  # by position
    doubts: dict[str, tuple[str, Sequence[str]]] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)  # headers that are unread, and harmless

    def __post_init__(self) -> None:
        guesses = [(place, guess) for place, header in enumerate(self.headers) for guess in self.names.guesses(header)]
        for place, guess in sorted(guesses, key=lambda entry: self._merit(*entry), reverse=True):
            if place not in self.taken and self._fits(place, guess):
                self._take(place, guess)

    @property
    def positions(self) -> dict[str, int]:
        return {guess.name: place for place, guess in sorted(self.taken.items())}

    @property
    def readings(self) -> tuple[Reading, ...]:
        return tuple(
            Reading(self.source, header, guess.name, guess.unit, guess.chosen)
            if (guess := self.taken.get(place))
            else Reading(self.source, header, None, None, self.names.ignores(header))
            for place, header in enumerate(self.headers)
            if header
        )

    def judge_unread(self) -> None:
        """Note the unread columns that may matter, and refuse those that surely do."""
        for place, header in enumerate(self.headers):
            if place in self.taken or self.names.ignores(header):
                continue
            if self.samples[place]:
                self._judge(place, header)
            elif header:
                self.passed_over.append(header)

    def raise_doubts(self) -> None:
        if self.doubts:
            raise unclear(self.readings, self.doubts)

    def _merit(self, place: int, guess: Guess) -> tuple[int, ...]:
        cells = self.samples[place]
        useful = bool(cells) and (guess.column.kind != "id" or len(set(cells)) == len(cells))
        return guess.chosen or (guess.own and bool(cells)), guess.chosen, useful, guess.own, *guess.merit[1:]

    def _fits(self, place: int, guess: Guess) -> bool:
        """Our own name needs no proof, unless no cell is one of the column's answers, as with a `type` of shop."""
        cells, column = self.samples[place], guess.column
        if guess.own:
            return guess.chosen or guess.name != "type" or not cells or any(column.fits([cell]) for cell in cells)
        return column.fits(cells) and bool(cells or guess.whole)

    def _take(self, place: int, guess: Guess) -> None:
        header, rival = self.headers[place], self.positions.get(guess.name)
        if rival is None:
            self.taken[place] = guess
            if guess.trust == DOUBTFUL or (not guess.whole and guess.column.binds and guess.column.kind != "degrees"):
                self.cautions.append(
                    f"column '{header}' was read as {guess.name}. If that is wrong, give --column \"{header}={IGNORE}\""
                )
        elif self._merit(rival, self.taken[rival]) == self._merit(place, guess):
            if guess.own or (header == self.headers[rival] and guess.column.binds):
                raise InputError(
                    f"{self.source}: columns {rival + 1} and {place + 1} are both '{guess.name}'. Remove one."
                )
            if guess.column.binds and self.samples[place] != self.samples[rival]:
                self.doubts[header] = f"could be {guess.name}, and so could '{self.headers[rival]}'", [guess.name]

    def _judge(self, place: int, header: str) -> None:
        cells, guesses = self.samples[place], self.names.guesses(header)
        if header in self.doubts or any(cells == self.samples[other] for other in self.taken):
            self.passed_over.append(header)
            return
        senses = [said.meanings | {said.unit.measure if said.unit else ""} for said in phrases(header)]
        meanings = frozenset[str]().union(*senses)
        aside = any(sense & {"money", "record", "other", "status"} for sense in senses)
        example = f"'{cells[0][:40]}'"
        shape = next((kind for kind in ("clock", "window", "degrees", "day") if self._looks(kind, cells, meanings)), "")
        flag = not KINDS["tags"](cells)
        free = [guess for guess in guesses if guess.name not in self.positions and guess.column.binds]
        named = meanings & TIMED or ("time" in meanings and not meanings & {"arrival", "departure", "order"})
        if header and not aside and (options := self._open_columns(shape)) and (named or shape != "clock"):
            self.doubts[header] = f"holds values such as {example}, but does not say what they bind", options
        elif sure := [
            guess for guess in free if guess.whole and guess.trust == SURE and not (shape or guess.own or flag)
        ]:
            self.doubts[header] = f"is named like {sure[0].name}, but holds values such as {example}", [sure[0].name]
        else:
            hint = free[0].name if free else self.names.hint(header, self.positions)
            numeric = shape or flag or KINDS["number"](cells)
            label = bool(guesses) and not any(guess.column.binds for guess in guesses)
            plain = (bool(senses) and all(sense & HARMLESS for sense in senses)) or meanings & {"id", "net", "route"}
            timed = shape in ("clock", "window") or (numeric and not shape and "time" in meanings)
            harmless = aside or label or (plain and not timed) or (shape == "day" and "order" in meanings)
            if not harmless and (numeric or meanings & BINDING or hint):
                which = f"column '{header}'" if header else f"column {place + 1}, which has no header,"
                remedy = f'. If it matters, give --column "{header}={hint or "NAME"}"' * bool(header)
                self.cautions.append(f"{which} was not read, and holds values such as {example}{remedy}")
            elif header:
                self.passed_over.append(header)

    def _looks(self, kind: str, cells: Sequence[str], meanings: frozenset[str]) -> bool:
        if kind == "degrees":
            return bool(meanings & {"lat", "lon"}) and KINDS[kind](cells)
        if kind == "window" and not meanings & (TIMED | {"time"}):  # 12-14 could be a house number
            return KINDS[kind](cells) and any(":" in cell for cell in cells)
        return KINDS[kind](cells)

    def _open_columns(self, shape: str) -> list[str]:
        """The first unfilled columns that could hold values of this shape."""
        kind = {"clock": "time", "window": "window", "degrees": "degrees"}.get(shape)
        names = [name for name, column in self.names.columns.items() if column.kind == kind]
        free = (own_name(name, number) for number in (1, 2, 3) for name in names)
        return [name for name in dict.fromkeys(free) if name not in self.positions][:2]
