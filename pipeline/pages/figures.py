"""What all figures share: their style, their frame of title and footnote, and saving them as PNG, SVG and PDF."""

import base64
import io
import re
import textwrap
import warnings
from collections.abc import Container, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...data.outputs import Outputs
from ...data.tables.spreadsheets import xml_safe
from . import palette

FORMATS = ("png", "svg", "pdf")
DPI = 170
STYLE: dict[str, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Helvetica Neue", "Arial", "sans-serif"],
    "text.color": palette.INK,
    "text.parse_math": False,  # a region may have dollars in its name
    "axes.edgecolor": palette.RULE,
    "axes.labelcolor": palette.MUTED,
    "axes.labelsize": 8.5,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.formatter.useoffset": False,
    "grid.color": "#e9ecee",
    "xtick.color": palette.MUTED,
    "ytick.color": palette.MUTED,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "pdf.fonttype": 42,  # journals refuse type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "rushhour",  # the same study gives the same files
}
MARGIN = 0.12  # inches
LETTERS_PER_INCH = 128  # at a size of one point, with room to spare


class Picture(NamedTuple):
    """A figure on a page."""

    svg: bytes
    description: str

    @property
    def source(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


class Gallery:
    """The folder `figures/`."""

    def __init__(self, outputs: Outputs) -> None:
        self._outputs = outputs
        self._stems: list[str] = []

    def add(self, name: str, figure: Figure) -> Picture:
        self._stems.append(stem := unused_stem(name, self._stems))
        png = _saved(figure, "png", pil_kwargs={"compress_level": 3})
        picture = picture_of(figure)
        pdf = _saved(figure, "pdf", metadata={"CreationDate": None})
        for file, content in zip(figure_files(stem), (png, picture.svg, pdf), strict=True):
            with self._outputs.writing(file) as scratch:
                scratch.write_bytes(content)
        return picture

    def remove_stale(self) -> None:
        self._outputs.remove_stale("figures/*", figure_files(*self._stems))


def picture_of(figure: Figure) -> Picture:
    return Picture(_saved(figure, "svg", metadata={"Date": None}), str(figure.get_label()))


def unused_stem(name: str, taken: Container[str]) -> str:
    """For a file's name."""
    stem = re.sub(r"[^\w+]+", "-", name)[:80].strip("-").lower()
    while stem in taken:
        stem += "_"
    return stem


def figure_files(*stems: str) -> list[str]:
    return [f"figures/{stem}.{suffix}" for stem in stems for suffix in FORMATS]


@contextmanager
def house_style() -> Iterator[None]:
    """Figures are made and saved within this, whatever the user's own matplotlib settings are."""
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():  # type: ignore[list-item]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


class Sheet:
    """A figure with a title above and a footnote below. Its body is laid out in inches from its top left corner."""

    def __init__(self, width: float, height: float, title: str, subtitle: str, footnote: str, size: float = 11) -> None:
        room = width - 2 * MARGIN
        self.width = width
        heading = [(wrapped(title, room / 1.12, size), size), (wrapped(subtitle, room, 8.5), 8.5)]
        heights = [_text_height(text, points) + 0.04 for text, points in heading]
        footnote = wrapped(footnote, room, 7)
        self._top = MARGIN + sum(heights)
        self._height = self._top + height + _text_height(footnote, 7) + MARGIN
        self.figure = Figure(figsize=(width, self._height))
        self.figure.set_label(f"{title}. {subtitle}")
        self.text(MARGIN, -sum(heights), heading[0][0], size=size, weight="bold")
        self.text(MARGIN, -heights[1], heading[1][0], size=8.5, color=palette.MUTED)
        self.text(MARGIN, height + 0.04, footnote, size=7, color=palette.MUTED)

    def text(self, left: float, top: float, text: str, **style: Any) -> None:
        self.figure.text(*self._place(left, top), text, va="top", linespacing=1.3, **style)

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        return self.figure.add_axes((*self._place(left, top + height), width / self.width, height / self._height))

    def legend(self, left: float, top: float, handles: list[Any], columns: int) -> None:
        tight = {"borderaxespad": 0, "borderpad": 0, "columnspacing": 1.2, "handlelength": 1.2, "handletextpad": 0.5}
        place = self._place(left, top)
        self.figure.legend(handles=handles, ncols=columns, loc="upper left", bbox_to_anchor=place, **tight)

    def _place(self, left: float, top: float) -> tuple[float, float]:
        return left / self.width, 1 - (self._top + top) / self._height


def wrapped(text: str, inches: float, points: float, most_lines: int = 4) -> str:
    letters = int(inches * LETTERS_PER_INCH / points)
    return textwrap.fill(xml_safe(text), letters, max_lines=most_lines, placeholder="\N{HORIZONTAL ELLIPSIS}")


def _saved(figure: Figure, suffix: str, **options: Any) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=suffix, dpi=DPI, **options)
    return file.getvalue()


def _text_height(text: str, points: float) -> float:
    return (text.count("\n") + 1) * 1.3 * points / 72
