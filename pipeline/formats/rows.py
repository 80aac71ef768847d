"""What the rows of stops and fleets have in common: ids, skills, answers, rates and sums."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ...data.tables.cells import PLAIN, clean, is_blank, parse_answer
from ...data.tables.table import Table
from ...data.tables.words import UNITS, phrases, plain_word
from ...routing.plan import StopId

BESIDE_A_TOTAL = frozenset(
    ["total", "fleet", "vehicle", "vehicles", "capacity", "stop", "order", "customer", "weight", "load", "quantity"]
)


def is_own(table: Table, column: str) -> bool:
    """Whether the file names this column as we do, or the user said which it is."""
    reading = table.reading(column)
    return reading.chosen or plain_word(reading.header) == plain_word(column)


def assume_unit(table: Table, column: str, **from_values: float) -> None:
    """Where a header has no unit, the last of these units whose value all the column's numbers reach."""
    values = [float(cell.replace(",", ".")) for cell in table.texts(column) if PLAIN.fullmatch(cell)]
    units = [unit for unit, least in from_values.items() if min(filter(None, values), default=0) >= least]
    if units and not table.reading(column).unit and not is_own(table, column):
        table.readings = tuple(one._replace(unit=units[-1]) if one.name == column else one for one in table.readings)
        table.caution(f"column '{table.reading(column).header}' has no unit, and by its values was read in {units[-1]}")


def unique_ids(table: Table, column: str, *, lenient: bool = False) -> list[str]:
    """The ids as typed; without the column, 1, 2, 3. If `lenient`, labels that stand in for ids may be missing."""
    if column not in table:
        return [str(number) for number in range(1, len(table) + 1)]
    ids, first_seen = table.texts(column), dict[str, int]()
    strict, times, taken = column == "id" and is_own(table, column), Counter[str](), set(ids)
    for position, name in enumerate(ids):
        if not name and (strict or not lenient):
            table.complain(position, f"{column} is empty")
        elif not name:
            ids[position] = f"{table.row_word} {table.rows[position]}"
        elif first_seen.setdefault(name, position) == position:
            continue
        elif strict:
            table.complain(position, f"id '{name}' repeats that of {table.row_word} {table.rows[first_seen[name]]}")
        else:
            while ids[position] in taken:
                times[name] += 1
                ids[position] = f"{name} ({times[name] + 1})"
            taken.add(ids[position])
    if times:
        table.caution(f"'{next(iter(times))}' is in several rows, which were numbered and planned one by one")
    return ids


def skill_sets(table: Table) -> list[frozenset[StopId]]:
    cells = map(";".join, zip(table.texts("skills"), table.texts("features"), strict=True))
    words = (re.split(r"[;,|+\[\]]|(?<!\bn)/", cell.casefold()) for cell in cells)
    return [frozenset(bare for word in skills if not is_blank(bare := word.strip(" '\""))) for skills in words]


def yes_or_no(table: Table, column: str, *, default: bool = False) -> list[bool]:
    answers = table.parsed(column, lambda cell: parse_answer(cell, "yes", "no"), default="yes" if default else "no")
    return [answer == "yes" for answer in answers]


def choices(table: Table, column: str, *meanings: str) -> list[str | None]:
    """Which of the meanings each cell has. Under another name than ours, a cell may also say something else."""
    trial = table if is_own(table, column) else replace(table, problems=[])
    found = trial.parsed(column, lambda cell: parse_answer(cell, *meanings), default=None)
    if trial is not table and trial.problems:
        table.caution(f"{trial.problems[0][1]}, and was not used")
    return [answer if answer in meanings else None for answer in found]


def whole_numbers(table: Table, column: str, *, default: int, least: int, most: int) -> list[int]:
    values = table.numbers(column, default=default, least=least, most=most)
    for position, value in enumerate(values):
        if value % 1 > 0:
            table.complain(position, f"{column} {value:g} is not a whole number")
    return [default if math.isnan(value) else int(value) for value in values]


def rates(table: Table, column: str, *, default: float) -> list[float]:
    """Per second or per metre, from a column that is per hour, per mile or the like."""
    unit = table.reading(column).unit or table.columns[column].unit if column in table else "h"
    return (table.numbers(column, default=default, least=0, most=1e12, unit=unit) / UNITS[unit].size).tolist()


def says_total(row: Sequence[str]) -> bool:
    """Whether the first text in this row is a label such as `Total fleet` or `Insgesamt:`."""
    senses = phrases(next((cell for cell in map(clean, row) if any(map(str.isalpha, cell))), ""))
    return any("total" in said.meanings and said.meanings <= BESIDE_A_TOTAL and not said.unknown for said in senses)


def without_sums(table: Table, sums: Sequence[int]) -> Table:
    for position in sums:
        table.caution("this row was left out, as a sum of the rows above", position)
    return table.only([position for position in range(len(table)) if position not in sums])
