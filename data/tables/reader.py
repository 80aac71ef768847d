"""The one reader of users' tables. It finds the header, knows columns by their usual names, and gathers mistakes.

table = read_table("stops.csv", {"id": ["name"], "lat": Column("degrees", "lat | y?")})
latitudes = table.numbers("lat", least=-90, most=90, required=True)
table.raise_problems()
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from ..errors import InputError, warn
from .cells import PLAIN, clean, is_blank
from .columns import Layout, Names, own_name
from .matching import Matching
from .sources import Source, read_rows
from .table import Table
from .words import phrases
from .workbooks import HEAD_ROWS, TELLING, Row

__all__ = ["Table", "read_chunks", "read_table"]

UNIT_WORDS = frozenset({"currency", "degrees", "time", "pieces"})  # beside units, in a row below the header
CHUNK_ROWS = 50_000
SAMPLE_CELLS = 200  # of each column, against which its header is checked


class NoRowsError(InputError):
    """A table has a header and nothing else."""


def read_table(
    path: Source,
    layout: Layout,
    *,
    columns: Mapping[str, str] | None = None,
    quiet: bool = False,
    max_rows: int = 100_000,
    limit_mb: float = 50,
) -> Table:
    """A whole table of at least one row. `columns` gives headers their names; `quiet` passes over unread columns."""
    table = next(read_chunks(path, layout, columns=columns, quiet=quiet, chunk_rows=max_rows + 1, limit_mb=limit_mb))
    if len(table) > max_rows:
        raise InputError(f"{path}: more than {max_rows:,} rows, which is the limit. Split the file.")
    return table


def read_chunks(
    path: Source,
    layout: Layout,
    *,
    columns: Mapping[str, str] | None = None,
    quiet: bool = False,
    headerless: Sequence[str] = (),
    chunk_rows: int = CHUNK_ROWS,
    limit_mb: float = 20_000,
) -> Iterator[Table]:
    """A table of any length, in pieces. With no header, it may be numbers in the first columns `headerless`."""
    names = Names(layout, columns)
    score = partial(_score, names=names, width=len(headerless))
    rows, row_word, remarks = read_rows(path, score, limit_mb=limit_mb)
    head = list(itertools.islice(rows, HEAD_ROWS))
    if not score(head):
        wanted = ", ".join(map(own_name, list(layout)[:8]))
        raise InputError(
            f"{path}: found no header row. Expected a table with columns such as {wanted}. "
            'For other headers, give --column "HEADER=NAME".'
        )
    if max(map(names.count, head)):
        first, header = _header(head, names, single=row_word != "row")
    else:  # a faulty first row is no title
        first, header = [len(row) > 1 and _is_numeric(row, 1) for row in head].index(True), []
    numbered = enumerate(itertools.chain(head[first:], rows), first + (row_word == "row"))
    filled = ((number, row) for number, row in numbered if _holds_data(row) and row != header)
    if not (chunk := list(itertools.islice(filled, chunk_rows))):
        raise NoRowsError(f"{path}: there are no rows below the header.")
    matching = _matched(str(path), names, header or headerless, chunk, quiet=quiet or not header)
    remarks += matching.cautions
    while chunk:
        table = _table(matching, row_word, chunk, header)
        while remarks:
            table.caution(remarks.pop(0))
        yield table
        chunk = list(itertools.islice(filled, chunk_rows))


def _header(head: Sequence[Row], names: Names, *, single: bool) -> tuple[int, Row]:
    """The number of rows above the data, and the header. It may have two rows: `Window` above `from` and `to`."""
    counts = [names.count(row) - sum(bool(PLAIN.fullmatch(clean(cell))) for cell in row) for row in head]
    best = 0 if single else counts.index(max(counts))
    choices: list[tuple[float, int, Row]] = [(counts[best], best + 1, head[best])]
    for upper in () if single else (best - 1, best):
        if 0 <= upper < len(head) - 1 and all(map(_is_labels, head[upper : upper + 2])):
            joined = _joined(*head[upper : upper + 2])
            choices.append((names.count(joined) - 0.5 * (upper < best), upper + 2, joined))
    _, above, header = max(choices, key=lambda choice: choice[0])
    if not single and above < len(head) - 1 and _is_units(head[above]):
        pairs = itertools.zip_longest(header, head[above][: len(header)], fillvalue="")
        return above + 1, [
            f"{name} ({unit})" if _is_units([unit]) and not any(said.unit for said in phrases(name)) else name
            for name, unit in pairs
        ]
    return above, header


def _is_units(row: Row) -> bool:
    cells = [cell for cell in map(clean, row) if not is_blank(cell)]
    senses = (
        [said for said in phrases(cell) if not said.unknown and not said.ordinal and not cell[0].isdecimal()]
        for cell in cells
    )
    return bool(cells) and all(
        any((said.unit or said.meanings) and said.meanings <= UNIT_WORDS for said in one) for one in senses
    )


def _is_labels(row: Row) -> bool:
    cells = [cell for cell in map(clean, row) if cell]
    return len(cells) > 1 and not any(cell.lstrip("-")[:1].isdecimal() for cell in cells)


def _joined(upper: Row, lower: Row) -> Row:
    header, group = [], ""
    for above, below in itertools.zip_longest(map(clean, upper), map(clean, lower), fillvalue=""):
        group = above or (group if below else "")
        header.append(below if group == below else f"{group} {below}".strip())
        group = "" if not below or group == below else group
    return header


def _matched(source: str, names: Names, header: Row, chunk: list[tuple[int, Row]], *, quiet: bool) -> Matching:
    headers = [" ".join(clean(cell).split()) for cell in header]
    rows = [row for _, row in chunk[:5000]]
    cells = ((clean(row[place]) for row in rows if place < len(row)) for place in range(len(headers)))
    samples = [list(itertools.islice(itertools.filterfalse(is_blank, column), SAMPLE_CELLS)) for column in cells]
    matching = Matching(source, names, headers, samples)
    if not quiet:
        matching.judge_unread()
    matching.raise_doubts()
    if unread := [f"'{header[:60]}'" for header in matching.passed_over]:
        warn(f"{source}: not used: column{'s' * (len(unread) > 1)} {', '.join(unread)}.")
    return matching


def _table(matching: Matching, row_word: str, chunk: list[tuple[int, Row]], header: Row) -> Table:
    cells: dict[str, Sequence[str]] = {
        name: [row[position] if position < len(row) else "" for _, row in chunk]
        for name, position in matching.positions.items()
    }
    problems = [
        (number, "it has more cells than the header. Put a value that holds the separator in quotation marks")
        for number, row in chunk
        if 0 < len(header) < len(row) and _holds_data(row[len(header) :])
    ]
    columns = {guess.name: guess.column for guess in matching.taken.values()}
    numbers, rows = [number for number, _ in chunk], [row for _, row in chunk]
    return Table(matching.source, numbers, cells, row_word, problems, columns, matching.readings, [], header, rows)


def _holds_data(row: Row) -> bool:
    if len(row) > 1 and row[0].isalnum():
        return True
    filled = [cell for cell in map(clean, row) if cell]
    return len(filled) > 1 or (len(filled) == 1 and not filled[0].startswith(("#", "```")))


def _score(head: Sequence[Row], names: Names, width: int) -> float:
    """The most known names in one row, and more if they are telling; else a fraction for rows of `width` numbers."""
    numeric = sum(_is_numeric(row, width) for row in head) if width else 0
    best = max(head, key=names.count, default=())
    return names.count(best) + TELLING * names.tells(best) or numeric / (HEAD_ROWS + 1)


def _is_numeric(row: Row, width: int) -> bool:
    return len(row) >= width and all(PLAIN.fullmatch(clean(cell)) for cell in row[:width])
