"""Which header means which column: matched word by word, and checked against the values."""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ..errors import InputError
from .cells import clean
from .kinds import KINDS
from .words import MEANINGS, UNITS, Phrase, phrases, plain_word

IGNORE = "ignore"
LOADS = ("weight", "volume", "pallets", "parcels", "boxes", "cages", "seats", "ldm")  # the members of a family
SURE, GENERAL, DOUBTFUL = "", "?", "!"


@dataclass(frozen=True)
class Column:
    """One of our columns. In its name, `#` stands for a window's number and `*` for a kind of load.

    `names` are in the vocabulary's meanings, best first, with bars between them. A name that ends in `?` is general: it
    counts only with no word beside it but those of `also`, and only if the values agree. `!` adds a warning to that.
    """

    kind: str | Callable[[Sequence[str]], bool] = "text"  # a key of `KINDS`, or a test of the filled cells
    names: str = ""
    unit: str = ""
    also: str = ""  # meanings that may stand beside any name
    about: str = ""  # and beside a name that is not general
    binds: bool = True  # False for labels, which change no result
    telling: bool = False  # a sheet that has it holds this kind of table

    def fits(self, cells: Sequence[str]) -> bool:
        return not cells or (KINDS[self.kind] if isinstance(self.kind, str) else self.kind)(cells)

    @cached_property
    def patterns(self) -> list[tuple[str, frozenset[str], str]]:
        """Each name as one word, its meanings, and how far it is trusted."""
        names = [name.strip() for name in self.names.split("|") if name.strip()]
        return [(plain_word(name), _meanings(name.rstrip("?!")), name[-1] * (name[-1] in "?!")) for name in names]

    def takes(self, measure: str) -> bool:
        measures = {"load": ("weight", "volume"), "time": ("duration",), "duration": ("duration",)}
        return measure in ((UNITS[self.unit].measure,) if self.unit else measures.get(str(self.kind), ()))


Layout = Mapping[str, Column | Sequence[str]]  # in place of a column, its other names will do


class Reading(NamedTuple):
    """How a column of a file was read. One that was not read has no `name`."""

    source: str
    header: str
    name: str | None
    unit: str | None = None  # as the header states it
    chosen: bool = False  # by the user

    def to_document(self) -> dict[str, Any]:
        return {"file": self.source, "header": self.header, "read_as": self.name, "unit": self.unit}


class Guess(NamedTuple):
    """One meaning that a header may have. The higher `merit` wins."""

    merit: tuple[int, ...]  # our own name; every word known; words matched; the name's rank; words to spare; a unit
    name: str
    column: Column
    unit: str | None = None
    trust: str = SURE

    @property
    def chosen(self) -> bool:
        return self.merit[0] > 1

    @property
    def own(self) -> bool:
        return self.merit[0] > 0

    @property
    def whole(self) -> bool:
        return self.merit[1] > 0


class Names:
    """A layout's columns, and the user's choices for some headers."""

    def __init__(self, layout: Layout, chosen: Mapping[str, str] | None = None) -> None:
        self.columns = {
            name: column
            if isinstance(column, Column)
            else Column("any", "|".join(f"{one}?" for one in (name, *column)))
            for name, column in layout.items()
        }
        self.chosen = {header_key(header): name for header, name in (chosen or {}).items()}
        self._guesses: dict[str, list[Guess]] = {}

    def count(self, row: Sequence[str]) -> int:
        """How many columns this row names."""
        return len(self._named(row))

    def tells(self, row: Sequence[str]) -> bool:
        """Whether this row names several columns, and a telling one among them."""
        return len(named := self._named(row)) > 1 and any(column.telling for column in named.values())

    def _named(self, row: Sequence[str]) -> dict[str, Column]:
        best = (self.guesses(clean(cell))[:1] for cell in row[:300])
        return {guess.name: guess.column for guesses in best for guess in guesses if guess.whole}

    def guesses(self, header: str) -> list[Guess]:
        """Best first."""
        if header not in self._guesses:
            self._guesses[header] = sorted(self._find(header), key=lambda guess: guess.merit, reverse=True)
        return self._guesses[header]

    def ignores(self, header: str) -> bool:
        return self.chosen.get(header_key(header), "").casefold() == IGNORE

    def resolve(self, name: str) -> Guess | None:
        """The column that `--column` means by `name`, which may have a unit: `service_s`, `window_end (hhmm)`."""
        bare = re.sub(r"[_ (]+hhmm\)?$", "", name)
        guesses = [guess for guess in self._by_words(bare) if guess.whole]
        guess = next(self._own(bare), None) or max(guesses, key=lambda guess: guess.merit, default=None)
        return guess and guess._replace(merit=(2, 1), trust=SURE, unit=guess.unit if bare == name else "hhmm")

    def hint(self, header: str, present: Mapping[str, int]) -> str:
        """For a header that may be mistyped."""
        absent = {
            word: plain
            for name, column in self.columns.items()
            if (plain := own_name(name)) not in present
            for word in (plain_word(name), *(word for word, *_ in column.patterns), *_long_forms(plain))
        }
        close = difflib.get_close_matches(plain_word(header), absent, n=1, cutoff=0.8)
        return absent[close[0]] if close else ""

    def _find(self, header: str) -> Iterator[Guess]:
        if self.ignores(header):
            return
        if (name := self.chosen.get(header_key(header))) and (guess := self.resolve(name)):
            yield guess
        elif re.match(r"[\W_]*[^\W\d_]|#|[1-9]\D{4}", header):
            yield from list(self._own(header)) or self._by_words(header)

    def _own(self, header: str) -> Iterator[Guess]:
        for name, column in self.columns.items():
            if "*" in name:
                member = re.fullmatch(rf"{name[:-1]}(\w+)( \(\w+\))?", header, re.IGNORECASE)
                units = [said.unit for said in phrases(header) if said.unit and column.takes(said.unit.measure)]
                if member and not member[1].lower().startswith(("max", "total")):
                    yield Guess((1, 1), name[:-1] + plain_word(member[1]), column, units[0].name if units else None)
            spelled = re.fullmatch("([1-9]?)".join(map(plain_word, name.split("#"))), plain_word(header))
            if spelled:
                yield Guess((1, 1), own_name(name, int("".join(spelled.groups()) or 0)), column)

    def _by_words(self, header: str) -> Iterator[Guess]:
        """A remark in brackets is harmless, unless it could be a unit."""
        senses = [said for said in phrases(header) if len(header) > 1 or not said.unit]  # a lone letter is no unit
        bare = "" if any(said.unit for said in phrases(header)) else plain_word(re.sub(r"[(\[].*", "", header))
        for name, column in self.columns.items():
            for rank, (word, meanings, trust) in enumerate(column.patterns):
                matches = (_match(said, name, column, meanings, trust) for said in senses)
                if best := max(filter(None, matches), key=lambda guess: guess.merit, default=None):
                    spelled = column.kind == "any" and word == plain_word(header)  # and not just translated
                    yield best._replace(merit=(*best.merit[:3], 100 * spelled - rank, *best.merit[3:]))
                elif word and word in (plain_word(header), bare * (column.kind == "any")):
                    yield Guess((0, 1, len(meanings), -rank, 0, 0), own_name(name), column, None, trust)


def own_name(name: str, ordinal: int = 0, member: str = "") -> str:
    return name.replace("#", str(ordinal) * (ordinal > 1)).replace("*", member).rstrip("_")


def header_key(header: str) -> str:
    return plain_word(header) or header.strip()


def require_used(chosen: Mapping[str, str] | None, readings: Sequence[Reading]) -> None:
    """Refuse a `--column` that changed nothing in any of the files that were read."""
    headers = {header_key(reading.header) for reading in readings}
    obeyed = {header_key(reading.header) for reading in readings if reading.chosen}
    for header, name in (chosen or {}).items():
        if header_key(header) in headers - obeyed:
            raise InputError(f"--column: '{header}' cannot be read as '{name}', which is not one of our columns.")
        if header_key(header) not in headers:
            files = " or ".join(dict.fromkeys(reading.source for reading in readings))
            listed = ", ".join(f"'{reading.header}'" for reading in readings)
            raise InputError(f"--column: there is no column '{header}' in {files}. There are: {listed}.")


def _match(said: Phrase, name: str, column: Column, meanings: frozenset[str], trust: str) -> Guess | None:
    family, unit = "*" in name, said.unit
    if unit and not column.takes(unit.measure):
        return None
    stated = said.meanings.union(said.unknown, [unit.measure] if unit else [])
    unknown = [word for word in said.unknown if word not in meanings]
    spare = said.meanings - meanings
    allowed = {*column.also.split(), *column.about.split() * (trust == SURE), *LOADS * family}
    if not meanings <= stated or not spare <= allowed or (unknown and trust != SURE):
        return None
    if said.ordinal > (9 if "#" in name else 99 if family else 1):
        return None
    loads = [load for load in LOADS if load in said.meanings]
    if family and len(loads) > 1:  # the weight of one pallet, perhaps
        return None
    member = (loads[0] if loads else unit.name if unit else "") + str(said.ordinal or "")
    merit = (0, not unknown, len(meanings), -len(spare), unit is not None and (column.kind, unit.name) != ("time", "h"))
    return Guess(merit, own_name(name, said.ordinal, member), column, unit.name if unit else None, trust)


def _meanings(name: str) -> frozenset[str]:
    """A word that is no meaning itself stands for its first."""

    def of(word: str) -> set[str]:
        said = phrases(word)[0] if word not in MEANINGS and phrases(word) else Phrase(frozenset([word]))
        return {*said.meanings, *said.unknown, *([said.unit.measure] if said.unit else [])}

    words = name.replace("_", " ").split()
    numbered = any(word[-1].isdecimal() for word in words)  # speed_kph_p85 is only ever itself
    return frozenset([name] if numbered else set().union(*map(of, words))) or frozenset([name])


def _long_forms(name: str) -> tuple[str, ...]:
    return {"lat": ("latitude",), "lon": ("longitude",)}.get(name, ())
