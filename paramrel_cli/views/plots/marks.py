"""Marks that several pictures share."""

import math
from collections.abc import Sequence
from typing import Any, Literal, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from paramrel_cli.arrays import Floats
from paramrel_cli.norms import Norm
from paramrel_cli.views.plots.sheet import Sheet
from paramrel_cli.views.plots.style import FAINT, GREY, INK, PALE_RED, PAPER, SMALL

Item = TypeVar("Item")
_DASHES = ((0, (6, 2)), (0, (2, 1.5)), (0, (6, 1.5, 1.5, 1.5)))
MOST_BARS = 30


def first_few(
    sheet: Sheet, items: Sequence[Item], most: int, what: str, mend: str = ""
) -> Sequence[Item]:
    if len(items) > most:
        sheet.note(f"The first {most} of {len(items)} {what} are drawn{mend and '; '}{mend}.")
    return items[:most]


def grid_of(sheet: Sheet, count: int) -> list[Axes]:
    """One large panel, or smaller ones two or three across."""
    if count == 1:
        return sheet.panels(1)
    return sheet.panels(count, 3 if count == 3 or count > 6 else 2, 3.1 if count <= 3 else 2.4)


def many_lines(
    axes: Axes, paths: Sequence[Floats], colour: str = FAINT, width: float = 0.7, alpha: float = 0.7
) -> Line2D:
    """Each path is points × 2. Returns what stands for them in the key."""
    axes.add_collection(LineCollection(paths, colors=colour, linewidths=width, alpha=alpha))
    if lone := [path[0] for path in paths if len(path) == 1]:
        axes.plot(*np.transpose(lone), ".", color=colour, alpha=alpha)
    axes.autoscale_view()
    return Line2D([], [], color=colour, linewidth=1)


def draw_norms(
    sheet: Sheet, axes: Axes, norms: Sequence[Norm], along: Literal["x", "y"], name: str = ""
) -> None:
    """Call it last. A limit too far away to show the data beside it is only named."""
    low, high = axes.get_xlim() if along == "x" else axes.get_ylim()
    span = high - low
    rule, band = (axes.axvline, axes.axvspan) if along == "x" else (axes.axhline, axes.axhspan)
    limits = [x for norm in norms for x in (norm.low, norm.high) if math.isfinite(x)]
    near = [x for x in limits if low - 3 * span <= x <= high + 3 * span]
    for x in sorted(set(limits) - set(near)):
        sheet.note(f"The limit {x:.12g} is off the scale.")
    low = min([low, *(x - span / 20 for x in near)])
    high = max([high, *(x + span / 20 for x in near)])
    for number, norm in enumerate(norms):
        style: dict[str, Any] = {"color": INK, "lw": 1.2, "ls": _DASHES[number % len(_DASHES)]}
        sheet.key(" ".join(filter(None, ("norm", name, str(norm)))), Line2D([], [], **style))
        for x in sorted({norm.low, norm.high}.intersection(near)):
            rule(x, zorder=4, **style)
    if len(norms) == 1:
        for start, stop in ((low, min(high, norms[0].low)), (max(low, norms[0].high), high)):
            if start < stop:
                band(start, stop, color=PALE_RED, alpha=0.55, linewidth=0, zorder=0)
    (axes.set_xlim if along == "x" else axes.set_ylim)(low, high)


def shade_untested(sheet: Sheet, axes: Axes, start: float, stop: float) -> None:
    limits = axes.get_xlim()
    shade = axes.axvspan(start, stop, facecolor=PAPER, edgecolor="#d5d9e0", hatch="//", zorder=0)
    shade.set_linewidth(0)
    axes.set_xlim(limits)
    sheet.key("extrapolated", shade)


def in_percent(axes: Axes, along: Literal["x", "y"] = "y") -> None:
    """Call it last, on values that are in per cent: the scale then ends near 0 and 100."""
    low, high = axes.get_xlim() if along == "x" else axes.get_ylim()
    # Less than a point would make rounding errors look like a trend.
    low, high = (low, high) if high - low >= 1 else (low - 0.5, high + 0.5)
    pad = (min(high, 100) - max(low, 0)) / 30
    (axes.set_xlim if along == "x" else axes.set_ylim)(max(low, -pad), min(high, 100 + pad))


def named_rows(sheet: Sheet, names: Sequence[str], x: str, row_height: float = 0.27) -> Axes:
    """A panel with a row per name, the first on top, at y = 0, 1, …"""
    [axes] = sheet.panels(1, height=0.85 + row_height * max(3, len(names)))
    axes.set_yticks(range(len(names)), [sheet.fit(name, 2.8) for name in names], color=INK)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")
    sheet.name(axes, x)
    return axes


def row_figures(sheet: Sheet, axes: Axes, texts: Sequence[str], tones: Sequence[str] = ()) -> None:
    """A column of figures to the right of `named_rows`."""
    for row, text in enumerate(texts):
        axes.text(
            1.015,
            row,
            sheet.fit(text, 2),
            transform=axes.get_yaxis_transform(),
            va="center",
            size=SMALL,
            color=tones[row] if tones else GREY,
        )
