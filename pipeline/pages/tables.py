"""A summary's figures as the cells of the report's tables."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ...experiments.padding import PaddingMatch
from ...experiments.published import PublishedTable
from ...experiments.statistics import MEASURES
from ...experiments.strategies import STRATEGIES
from .phrases import NO_BREAK, interval, number, percent

# The thesis's conclusions, each as the difference of a measure between a strategy and a reference.
CLAIMS = (
    ("Daily averages need more vehicles than ignoring traffic", "routes", 2, 1),
    ("Daily averages cost more driver hours than ignoring traffic", "duty_h", 2, 1),
    ("Daily averages prevent late arrivals", "late_arrivals", 2, 1),
    ("Planning with the time of day prevents late arrivals", "late_arrivals", 3, 1),
    ("Planning with the time of day saves driver hours", "duty_h", 3, 1),
    ("Detours save further driver hours", "duty_h", 4, 3),
)
PRICED = ("late_arrivals", "routes", "duty_h", "distance_km", "cost", "co2_kg")
RELIABILITY = {
    "on_time_percent": "Stops on time (%)",
    "bad_day_late_arrivals": "Bad day: late arrivals",
    "bad_day_duty_h": "Bad day: duty (h)",
    "bad_day_cost": "Bad day: cost",
}
IN_WORDS = {"noise": "within noise", "same": "no difference"}


class Cell(NamedTuple):
    figure: str
    change: str = ""
    interval: str = ""
    verdict: str = ""  # as in `statistics.summarise`
    numbers: tuple[float, ...] = ()  # the figure unrounded, and the ends of its own interval

    @property
    def remark(self) -> str:
        return IN_WORDS.get(self.verdict, "")


Rows = list[tuple[str, list[Cell]]]


def measure_rows(table: pd.DataFrame) -> Rows:
    """The thesis's table: each measure of each strategy, and its difference from strategy 1."""
    return [
        (measure.heading, [_measure_cell(row, measure.decimals) for row in table.loc[column].itertuples()])
        for column, measure in MEASURES.items()
        if column in table.index
    ]


def side_by_side_rows(tables: Mapping[str, pd.DataFrame]) -> Rows:
    """A row for each summary: strategy 1's extra duty, what the others save, and the late arrivals of 1 and 4."""
    rows = []
    for name, table in tables.items():
        duty, late = (list(table.loc[column].itertuples()) for column in ("duty_h", "late_arrivals"))
        saved = [
            spanned(-row.difference, -row.difference_high, -row.difference_low, verdict=row.verdict) for row in duty[1:]
        ]
        lateness = [spanned(late[0].value), spanned(late[-1].value, verdict=late[-1].verdict)]
        rows.append((name, [spanned(table["value"]["extra_duty_h", 1]), *saved, *lateness]))
    return rows


def size_rows(tables: Mapping[int, pd.DataFrame]) -> Rows:
    """As the thesis lays them out: each measure for each number of customers."""
    rows = {size: dict(measure_rows(table)) for size, table in tables.items()}
    return [(f"{name}, {size:,} customers", rows[size][name]) for name in next(iter(rows.values())) for size in rows]


def padding_rows(match: PaddingMatch, told: pd.DataFrame) -> Rows:
    """The `PRICED` measures of strategy 4, and of each padding against it."""
    padded = [(padding_name(factor), _priced(match.table, factor)) for factor in match.factors]
    if match.between:
        padded.append((f"{padding_name(match.factor)}, interpolated", _priced(match.best, match.factor)))
    return [(strategy_name(4), _priced(told.assign(verdict="reference"), 4)), *padded]


def reliability_rows(tables: Sequence[pd.DataFrame]) -> Rows:
    """The `RELIABILITY` of each strategy, and then of each padding."""

    def cell(row: Any, decimals: int) -> Cell:
        return spanned(row.value, row.value_low, row.value_high, decimals)

    return [
        (name(key), [cell(table.loc[measure, key], int(measure != "bad_day_cost")) for measure in RELIABILITY])
        for table, name in zip(tables, (strategy_name, padding_name), strict=False)
        for key in table.loc["on_time_percent"].index
    ]


def effect_rows(effects: Mapping[str, pd.DataFrame]) -> Rows:
    """The `PRICED` measures of strategy 4 in each variant, against the leading variant."""
    return [(name, _priced(table, 4)) for name, table in effects.items()]


def strategy_name(number: Any) -> str:
    return f"{number}. {STRATEGIES[number].name}"


def padding_name(factor: Any) -> str:
    return "No padding (strategy 1)" if factor == 1 else f"Padded by {padded_by(factor)}"


def padded_by(factor: float) -> str:
    return f"{100 * (factor - 1):.4g}{NO_BREAK}%"


def spanned(value: float, low: float = math.nan, high: float = math.nan, decimals: int = 1, verdict: str = "") -> Cell:
    """A figure over its own interval."""
    return Cell(number(value, decimals), "", interval(low, high, decimals), verdict, (value, low, high))


def thesis_rows(table: pd.DataFrame, published: PublishedTable) -> Rows:
    """As the thesis prints it, strategy 1's value and then the others' changes; ours, and then its figure."""
    rows = []
    for column in published.figures.index.unique("measure"):
        cells, measure = [], MEASURES[column]
        for strategy in STRATEGIES:
            ours, theirs = table.loc[column, strategy], published.figures.loc[column, strategy]
            if strategy == 1:
                cells += [spanned(one.value, decimals=measure.decimals) for one in (ours, theirs)]
            else:
                span = interval(100 * ours.change_low, 100 * ours.change_high, signed=True)
                change = Cell(percent(ours.change, signed=True), "", span, ours.verdict, (100 * ours.change,))
                cells += [change, Cell(_as_printed(theirs.change), numbers=(100 * theirs.change,))]
        rows.append((measure.heading, cells))
    return rows


def claim_rows(tables: Mapping[int, pd.DataFrame], published: PublishedTable) -> Rows:
    """Whether each of the thesis's conclusions holds here. `tables` are the summaries by reference strategy."""
    rows = []
    for claim, column, strategy, reference in CLAIMS:
        ours, values = tables[reference].loc[column, strategy], published.figures["value"][column]
        theirs = values[strategy] / values[reference] - 1
        if ours.verdict in ("lower", "higher"):
            outcome = "Holds" if (ours.verdict == "lower") == (theirs < 0) else "Reversed"
        else:
            outcome = {"noise": "Within noise", "same": "No difference", "untested": "Not tested"}[ours.verdict]
        figures = [Cell(percent(share, signed=True), numbers=(100 * share,)) for share in (ours.change, theirs)]
        rows.append((claim, [*figures, Cell(outcome)]))
    return rows


def _priced(table: pd.DataFrame, key: float) -> list[Cell]:
    return [_measure_cell(table.loc[column, key], MEASURES[column].decimals) for column in PRICED]


def _measure_cell(row: Any, decimals: int) -> Cell:
    figure, numbers = number(row.value, decimals), (row.value, row.value_low, row.value_high)
    if row.verdict == "reference":
        return Cell(figure, "", interval(row.value_low, row.value_high, decimals), row.verdict, numbers)
    if row.verdict == "same":
        return Cell(figure, verdict=row.verdict, numbers=numbers)
    change = number(row.difference, decimals, signed=True)
    if math.isfinite(row.change):
        change += f" ({percent(row.change, signed=True)})"
    span = interval(row.difference_low, row.difference_high, decimals, signed=True)
    return Cell(figure, change, span, row.verdict, numbers)


def _as_printed(share: float) -> str:
    return number(100 * share, 2, signed=True) + f"{NO_BREAK}%" * math.isfinite(share)
