"""A picture's frame: heading, key, panels and notes, as wide as the text of an A4 page."""

import io
import math
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.textpath import text_to_path
from matplotlib.ticker import AutoLocator, Formatter, LogLocator, NullFormatter, ScalarFormatter

from paramrel_cli.errors import printable
from paramrel_cli.views.plots.style import GREY, INK, SIZE, SMALL

WIDTH, _MARGIN = 7.2, 0.14
_TEXT_WIDTH = WIDTH - 2 * _MARGIN
_TITLE_SIZE = 12.0
# A log axis with a smaller ratio of its ends is numbered at 2 and 5 as well.
_FEW_DECADES = 300
# With a smaller one still, it is numbered in even steps.
_UNDER_A_DECADE = 6
# Without a date, the same input gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": dict.fromkeys(("CreationDate", "Creator", "Producer")),
}


@cache
def _has_glyph(char: str) -> bool:
    fonts = (get_font(findfont(FontProperties(weight=weight))) for weight in ("normal", "bold"))
    return all(font.get_char_index(ord(char)) for font in fonts)


@cache
def _advance(char: str, bold: bool) -> float:
    """A character's width in inches, at a size of one point."""
    if not _has_glyph(char):
        return 1.2 / 72
    font = FontProperties(size=100, weight="bold" if bold else "normal")
    both, bars = (
        text_to_path.get_text_width_height_descent(text, font, False)[0]
        for text in (f"|{char}|", "||")
    )
    return 1.02 * (both - bars) / 7200


def width_of(text: str, size: float = SMALL, bold: bool = False) -> float:
    return size * sum(_advance(char, bold) for char in text)


class Plain(Formatter):
    """Whole tick labels, with no common offset or factor to overlook."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        largest = max(map(abs, values), default=0)
        shown = (0.0 if abs(x) < 1e-12 * largest else x + 0.0 for x in values)
        texts = [f"{x:.13g}" for x in shown]
        if 1e-4 <= largest < 1:
            # Else 8e-05 would stand beside 0.0001.
            texts = [f"{Decimal(text):f}" for text in texts]
        return [text.replace("-", "−") for text in texts]


def _number_log_axis(axis: Axis) -> None:
    """In plain digits: matplotlib's own labels are formulas, which we do not let it typeset."""
    low, high = sorted(axis.get_view_interval())
    if high < _UNDER_A_DECADE * low:
        axis.set_major_locator(AutoLocator())
    elif high < _FEW_DECADES * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(lambda x, place: f"{x:.7g}".replace("e+0", "e").replace("e-0", "e−"))
    axis.set_minor_formatter(NullFormatter())


class Sheet:
    """All text goes through `fit` or the methods here, so that users' text stays text."""

    def __init__(self, form: str) -> None:
        self.form, self.figure = form, Figure()
        FigureCanvasAgg(self.figure)
        self.title = self.subtitle = ""
        self.notes: list[str] = []
        self._keys: dict[str, Any] = {}
        self._height = 0.0
        self._room: dict[Axes, tuple[float, float]] = {}

    def _plain(self, text: str) -> str:
        text = printable(text)
        if self.form == "svg" or text.isascii():
            return text
        # A viewer finds its own font for an SVG; elsewhere two names would be like empty boxes.
        return "".join(char if _has_glyph(char) else ascii(char)[1:-1] for char in text)

    def fit(self, text: str, inches: float, size: float = SMALL, bold: bool = False) -> str:
        """Cut in the middle, since names that are alike tend to differ at an end."""
        text = self._plain(text if len(text) <= 600 else text[:300] + text[-300:])
        shown, kept = text, min(len(text), 300)
        while kept > 2 and width_of(shown, size, bold) > inches:
            kept -= 1
            shown = f"{text[: kept - kept // 2]}…{text[-(kept // 2) :]}"
        return shown

    def _wrapped(self, text: str, size: float, bold: bool = False) -> list[str]:
        lines: list[str] = []
        for word in self._plain(text).split()[:150]:
            word = self.fit(word, _TEXT_WIDTH / 2, size, bold)
            if lines and width_of(f"{lines[-1]} {word}", size, bold) <= _TEXT_WIDTH:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
        return lines if len(lines) <= 4 else [*lines[:3], "…"]

    def panels(
        self, count: int, across: int = 1, height: float = 3.7, foot: float = 0.0
    ) -> list[Axes]:
        """Panels `height` inches high; and, if `foot` is a height, a wide one under them."""
        across = min(across, count)
        rows = math.ceil(count / across)
        self._height = rows * height + foot
        if foot:
            blocks = self.figure.add_gridspec(2, 1, height_ratios=[rows * height, foot])
        grid = (
            blocks[0].subgridspec(rows, across) if foot else self.figure.add_gridspec(rows, across)
        )
        for place in range(count):
            axes = self.figure.add_subplot(grid[divmod(place, across)])
            self._room[axes] = _TEXT_WIDTH / across - 0.65, height - 0.55
        if foot:
            self._room[self.figure.add_subplot(blocks[1])] = _TEXT_WIDTH - 0.65, foot - 0.55
        return list(self._room)

    def name(self, axes: Axes, x: str = "", y: str = "", title: str = "") -> None:
        wide, high = self._room[axes]
        axes.set_xlabel(self.fit(x, wide, SIZE))
        axes.set_ylabel(self.fit(y, high + 0.3, SIZE))
        if title:
            axes.set_title(self.fit(title, wide, SIZE, bold=True))

    def key(self, label: str, handle: Any) -> None:
        self._keys.setdefault(label, handle)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _number_the_axes(self) -> None:
        for axes, (wide, high) in self._room.items():
            for axis in (axes.xaxis, axes.yaxis):
                if axis.get_scale() == "log":
                    _number_log_axis(axis)
                elif isinstance(axis.get_major_formatter(), ScalarFormatter):
                    axis.set_major_formatter(Plain())
                if isinstance(locator := axis.get_major_locator(), AutoLocator):
                    locator.set_params(nbins=8, steps=[1, 2, 5, 10])
                    labels = axis.get_major_formatter().format_ticks(list(locator()))
                    room = wide / (max(map(width_of, labels), default=0) + 0.16)
                    bins = room if axis is axes.xaxis else high / 0.28
                    locator.set_params(nbins=max(2, min(10, int(bins))))
                    if axis is axes.xaxis and room < 2.4:
                        axes.tick_params(axis="x", labelrotation=30)

    def _legend(self, top: float, height: float, labels: list[str], across: int) -> None:
        legend = self.figure.legend(
            list(self._keys.values()),
            ["key"] * len(labels),
            loc="upper left",
            bbox_to_anchor=(_MARGIN / WIDTH, 1 - top / height),
            ncols=across,
            borderpad=0,
            borderaxespad=0,
            handlelength=2.6,
            columnspacing=1.5,
        )
        # Given to `legend`, a label that starts with _ would be dropped.
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)

    def render(self) -> bytes:
        heading = [(text, _TITLE_SIZE) for text in self._wrapped(self.title, _TITLE_SIZE, True)]
        heading += [(text, SIZE) for text in self._wrapped(self.subtitle, SIZE)]
        notes = [text for note in self.notes for text in self._wrapped(note, SMALL)]
        labels = [self.fit(label, _TEXT_WIDTH / 2 - 0.55) for label in self._keys]
        widths = [width_of(label) + 0.55 for label in labels]
        across = max(1, len(labels))
        if sum(widths) > _TEXT_WIDTH + 0.15:
            across = max(1, int((_TEXT_WIDTH + 0.15) / max(widths)))
        key_top = _MARGIN + sum(size / 50 for _, size in heading) + 0.06
        top = key_top + 0.175 * math.ceil(len(labels) / across)
        bottom = 0.08 + len(notes) * SMALL / 50
        height = top + self._height + bottom
        self.figure.set_size_inches(WIDTH, height)
        y = _MARGIN
        for row, (text, size) in enumerate([*heading, *((text, SMALL) for text in notes)]):
            y = (height - bottom - 0.03 if row == len(heading) else y) + size / 50
            main = size == _TITLE_SIZE
            style: dict[str, Any] = {"color": INK, "weight": "bold"} if main else {"color": GREY}
            self.figure.text(
                _MARGIN / WIDTH, 1 - (y - size / 170) / height, text, size=size, **style
            )
        if labels:
            self._legend(key_top, height, labels, across)
        self._number_the_axes()
        rect = (0.006, bottom / height, 0.98, self._height / height)
        ConstrainedLayoutEngine(rect=rect, w_pad=0.08, h_pad=0.07).execute(self.figure)
        written = io.BytesIO()
        self.figure.savefig(written, format=self.form, metadata=_METADATA[self.form])
        return written.getvalue()
