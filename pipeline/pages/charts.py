"""Charts of a study's figures. Each is narrow enough for a phone, and says what it shows when taken out of the page."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ...data.jit.kernel import Floats
from ...experiments.statistics import INSTANCE, SCALED_TO
from ...experiments.strategies import STRATEGIES
from . import palette
from .figures import MARGIN, Sheet, wrapped
from .phrases import number
from .summaries import PER, Curve
from .tables import strategy_name

WIDTH = 4.9  # inches
BODY = WIDTH - 2 * MARGIN - 0.1
NAMES_ACROSS, MOST_NAMES = 5, 20  # of patterns, above a curve; beyond the first number they stand upright
MARKERS = {1: "s", 2: "^", 3: "D", 4: "o"}  # for readers who cannot tell the colours apart


class Quantity(NamedTuple):
    title: str
    unit: str
    measure: str
    saved: bool = False  # against strategy 1, on the same days
    per: str = PER

    @property
    def axis(self) -> str:
        return f"{self.unit} {self.per}"

    @property
    def strategies(self) -> list[int]:
        return list(STRATEGIES)[self.saved :]

    def read(self, table: pd.DataFrame, strategy: int) -> Floats:
        """The mean, and the ends of its interval."""
        row = table.loc[self.measure, strategy]
        if self.saved:
            return -np.array([row.difference, row.difference_high, row.difference_low])
        return np.array([row.value, row.value_low, row.value_high])


EXTRA_DUTY = Quantity("Driver hours lost to traffic", "Hours", "extra_duty_h")
DUTY_SAVED = Quantity("Driver hours saved against ignoring traffic", "Hours", "duty_h", saved=True)
LATE_ARRIVALS = Quantity("Late arrivals", "Deliveries", "late_arrivals")
LATE_AVOIDED = Quantity("Late arrivals prevented", "Deliveries", "late_arrivals", saved=True)


def strategy_bars(quantity: Quantity, table: pd.DataFrame, scope: str, basis: str) -> Figure:
    sheet = Sheet(WIDTH, 2.6, quantity.title, scope, _footnote(table, basis))
    axes = _rows(sheet, 0.05, 2.1, _strategy_names(quantity), quantity)
    for row, strategy in enumerate(quantity.strategies):
        mean, low, high = quantity.read(table, strategy)
        axes.barh(row, mean, 0.36, color=palette.STRATEGIES[strategy])
        axes.plot([low, high], [row, row], color=palette.INK, linewidth=1)
        _write_beside(axes, row, number(mean), np.nanmax([high, mean, 0]))
    _fit(axes)
    return sheet.figure


def day_by_day(quantity: Quantity, table: pd.DataFrame, rows: pd.DataFrame, scope: str, basis: str) -> Figure:
    """What each strategy saves on each instance, behind the mean and its paired interval."""
    values = rows.pivot_table(quantity.measure, INSTANCE, "strategy")
    scale = SCALED_TO / values.index.get_level_values("customers").to_numpy()
    spread = 0.34 * (np.arange(len(values)) * 0.618 % 1 - 0.5)
    sheet = Sheet(WIDTH, 2.4, quantity.title, scope, f"A dot is one instance. {_footnote(table, basis)}")
    axes = _rows(sheet, 0.05, 1.9, _strategy_names(quantity), quantity)
    for row, strategy in enumerate(quantity.strategies):
        saved, (mean, low, high) = (values[1] - values[strategy]) * scale, quantity.read(table, strategy)
        dots: dict[str, Any] = {
            "markersize": 4.5 if len(saved) < 100 else 2.5,
            "markeredgewidth": 0,
            "rasterized": len(saved) > 400,
        }
        axes.plot(saved, row + spread, "o", color=palette.STRATEGIES[strategy], alpha=0.6, **dots)
        axes.plot([low, high], [row, row], color=palette.INK, linewidth=1.4)
        axes.plot(mean, row, "|", color=palette.INK, markersize=13, markeredgewidth=2)
        _write_beside(axes, row, f"mean {number(mean)}", np.nanmax([high, saved.max(), 0]))
    _fit(axes, room=0.27)
    return sheet.figure


def side_by_side(quantity: Quantity, tables: Mapping[str, pd.DataFrame], scope: str, basis: str) -> Figure:
    height = 0.7 * len(tables)
    sheet = Sheet(WIDTH, height + 1, quantity.title, scope, _footnote(next(iter(tables.values())), basis))
    _legend(sheet, quantity)
    axes = _rows(sheet, 0.5, height, list(tables), quantity)
    for strategy, offset in zip(quantity.strategies, np.linspace(-0.17, 0.24, len(quantity.strategies)), strict=True):
        mean, low, high = np.array([quantity.read(table, strategy) for table in tables.values()]).T
        places, colour = np.arange(len(tables)) + offset, palette.STRATEGIES[strategy]
        axes.hlines(places, low, high, colour, linewidth=1.3)
        axes.plot(mean, places, MARKERS[strategy], color=colour, markersize=4.5, clip_on=False)
    for row in range(1, len(tables)):
        axes.axhline(row - 0.62, color=palette.RULE, linewidth=0.8)
    _fit(axes, room=0.03)
    return sheet.figure


def curve_chart(quantity: Quantity, curve: Curve, tables: list[pd.DataFrame], scope: str, basis: str) -> Figure:
    """`tables` belong to the curve's positions."""
    names = curve.labelled * (0.42 if len(tables) <= NAMES_ACROSS else 0.95)
    sheet = Sheet(WIDTH, 3.3 + names, quantity.title, scope, _footnote(tables[0], basis, "Bands"))
    _legend(sheet, quantity)
    axes, x = sheet.axes(0.68, 0.5 + names, WIDTH - 0.88, 2.3), list(curve.positions.values())
    for strategy in quantity.strategies:
        mean, low, high = np.array([quantity.read(table, strategy) for table in tables]).T
        axes.fill_between(x, low, high, color=palette.STRATEGIES[strategy], alpha=0.14, linewidth=0)
        axes.plot(x, mean, marker=MARKERS[strategy], color=palette.STRATEGIES[strategy], markersize=4.5)
    axes.axhline(0, color=palette.MUTED, linewidth=0.8, zorder=1)
    axes.set(xlabel=curve.axis, ylabel=quantity.axis)
    axes.grid(axis="y")
    if not axes.dataLim.height:  # all is zero
        axes.set_ylim(-0.05, 1)
    if curve.labelled:
        _name_positions(axes, curve)
    return sheet.figure


def _name_positions(axes: Axes, curve: Curve) -> None:
    """Names stand evenly above the chart, with a line to their place: patterns can be equally strong."""
    count = len(curve.positions)
    for rank, (variant, position) in enumerate(curve.positions.items()):
        axes.axvline(position, color=palette.RULE, linewidth=0.8, zorder=0)
        if count <= MOST_NAMES:
            leader = {"arrowstyle": "-", "color": palette.RULE, "relpos": (0.5, 0), "shrinkB": 0}
            axes.annotate(
                wrapped(variant.base, 0.7, 8, most_lines=1),
                (position, 1),
                ((rank + 0.5) / count, 1.1),
                xycoords=axes.get_xaxis_transform(),
                textcoords="axes fraction",
                arrowprops=leader,
                rotation=0 if count <= NAMES_ACROSS else 90,
                ha="center",
                va="bottom",
                size=8,
            )


def _rows(sheet: Sheet, top: float, height: float, names: list[str], quantity: Quantity) -> Axes:
    """Axes with a row for each name, which stands above its row so that it may be long."""
    axes = sheet.axes(MARGIN + 0.04, top, BODY, height)
    axes.set(ylim=(len(names) - 0.6, -0.65), yticks=[], xlabel=quantity.axis)
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.grid(axis="x")
    axes.axvline(0, color=palette.MUTED, linewidth=0.8, zorder=1)
    backing = {"facecolor": "white", "linewidth": 0, "pad": 1.5}
    for row, name in enumerate(names):
        label = wrapped(name, BODY, 9, most_lines=1)
        axes.text(0, row - 0.29, label, transform=axes.get_yaxis_transform(), va="bottom", bbox=backing)
    return axes


def _fit(axes: Axes, room: float = 0.16) -> None:
    low, high = min(axes.dataLim.x0, 0), max(axes.dataLim.x1, 0)
    span = high - low or 1
    axes.set_xlim(low - 0.03 * span * (low < 0), low + span * (1 + room))


def _write_beside(axes: Axes, row: int, text: str, at: float) -> None:
    axes.annotate(text, (at, row), (7, 0), textcoords="offset points", va="center", weight="bold")


def _legend(sheet: Sheet, quantity: Quantity) -> None:
    handles = [
        Line2D([], [], color=palette.STRATEGIES[strategy], marker=MARKERS[strategy], markersize=4.5, label=name)
        for strategy, name in zip(quantity.strategies, _strategy_names(quantity), strict=True)
    ]
    sheet.legend(MARGIN, 0.07, handles, 2)


def _strategy_names(quantity: Quantity) -> list[str]:
    return list(map(strategy_name, quantity.strategies))


def _footnote(table: pd.DataFrame, basis: str, marks: str = "Lines") -> str:
    return f"{marks}: 95 % confidence intervals of the mean. " * int(table["value_low"].notna().any()) + basis
