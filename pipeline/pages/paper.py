"""The report's tables for a paper: each as LaTeX, as Markdown, and as a wide CSV file of plain numbers."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from ...data.outputs import Outputs
from ...data.tables.spreadsheets import csv_text, xml_safe
from .figures import unused_stem
from .phrases import MINUS, NO_BREAK, NO_FIGURE
from .tables import Cell, Rows

KEY = "In brackets, the 95 % confidence interval of the figure before it. ~: within noise."
LATEX = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}"},
    **{MINUS: "$-$", NO_BREAK: r"\,", NO_FIGURE: "--"},
}


class PaperTable(NamedTuple):
    name: str  # of its files
    caption: str
    head: Sequence[str]  # the first is that of the rows' labels
    rows: Rows


def write_tables(tables: Iterable[PaperTable], outputs: Outputs) -> None:
    """Into `tables/`, in place of an earlier report's."""
    stems, names = list[str](), []
    for table in tables:
        stems.append(stem := unused_stem(table.name, stems))
        for suffix, text in ("tex", latex(table)), ("md", markdown(table)), ("csv", csv_text(wide(table))):
            names.append(f"tables/{stem}.{suffix}")
            outputs.write_text(names[-1], text)
    outputs.remove_stale("tables/*", names)


def latex(table: PaperTable) -> str:
    """It needs the package booktabs."""

    def escaped(text: str) -> str:
        return "".join(LATEX.get(letter, letter) for letter in _one_line(text))

    def stacked(cell: Cell) -> str:
        figure, *rest = map(escaped, _parts(cell))
        lines = [figure, *(rf"{{\scriptsize {part}}}" for part in rest)]
        return r"\begin{tabular}[t]{@{}r@{}}" + r"\\".join(lines) + r"\end{tabular}" if rest else figure

    body = [" & ".join([escaped(label), *map(stacked, cells)]) + r" \\" for label, cells in table.rows]
    lines = [
        r"% \usepackage{booktabs}",
        r"\begin{table}\centering\footnotesize",
        rf"\caption{{{escaped(f'{table.caption}. {KEY}')}}}",
        rf"\begin{{tabular}}{{l{'r' * (len(table.head) - 1)}}}",
        *(r"\toprule", " & ".join(map(escaped, table.head)) + r" \\", r"\midrule", *body, r"\bottomrule"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def markdown(table: PaperTable) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|~$&])", r"\\\1", _one_line(text))

    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(map(escaped, cells))} |"

    body = (line([label, *(" ".join(_parts(cell, ";")) for cell in cells)]) for label, cells in table.rows)
    rule = "|---|" + "--:|" * (len(table.head) - 1)
    return "\n".join([f"Table: {escaped(f'{table.caption}. {KEY}')}", "", line(table.head), rule, *body]) + "\n"


def wide(table: PaperTable) -> pd.DataFrame:
    """A column for each of the table's, and two more for the ends of its figures' own intervals, if they have any."""
    columns: dict[str, list[object]] = {table.head[0]: [label for label, _ in table.rows]}
    for name, cells in zip(table.head[1:], zip(*(cells for _, cells in table.rows), strict=True), strict=True):
        columns[name] = [round(cell.numbers[0], 6) + 0 if cell.numbers else cell.figure for cell in cells]
        for position, end in (1, "low"), (2, "high"):
            ends = [round(cell.numbers[position], 6) if cell.numbers[1:] else math.nan for cell in cells]
            if not all(map(math.isnan, ends)):
                columns[f"{name}, {end}"] = list(ends)
    return pd.DataFrame(columns)


def _parts(cell: Cell, after_figure: str = "") -> list[str]:
    figure = cell.figure + "~" * (cell.verdict == "noise") + after_figure * bool(cell.change)
    return list(filter(None, [figure, cell.change, cell.interval and f"[{cell.interval}]"]))


def _one_line(text: str) -> str:
    return re.sub(r"[\r\n\t]+", " ", xml_safe(text))
