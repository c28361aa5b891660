"""Marks that several pictures share."""

import math
from collections.abc import Sequence
from typing import Any, Literal, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator

from paramrel_cli.arrays import Floats
from paramrel_cli.measures import hours_in
from paramrel_cli.norms import Norm
from paramrel_cli.readings.censoring import ABOVE, BELOW, DEAD, Sides
from paramrel_cli.views.blocks import amount, limits, years
from paramrel_cli.views.plots.sheet import Sheet
from paramrel_cli.views.plots.style import FAINT, GREY, INK, PALE_RED, PAPER, SMALL

Item = TypeVar("Item")
_DASHES = ((0, (6, 2)), (0, (2, 1.5)), (0, (6, 1.5, 1.5, 1.5)))
MOST_BARS = 30
_MOST_COUNTS = 12
# The ratio of the 95 % to the 5 % quantile from which a linear axis hides the lower readings.
_DECADES = 30
_BOUND: dict[str, Any] = {"ls": "", "ms": 5.5, "color": INK, "mew": 0.8, "zorder": 6}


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


def log_if_decades(axes: Axes, values: Floats, along: Literal["x", "y"]) -> None:
    """Call it first. Positive readings that span decades, as leakage does, get a log axis."""
    finite = values[np.isfinite(values)]
    if len(finite) and finite.min() > 0:
        low, high = np.quantile(finite, [0.05, 0.95])
        if high > _DECADES * low:
            (axes.set_xscale if along == "x" else axes.set_yscale)("log")


def bounds(sheet: Sheet, axes: Axes, x: Floats, values: Floats, sides: Sides | None) -> None:
    """A triangle at each reading that is only a bound; at the panel's edge for an overflow.

    A cross at the top edge, with their number, marks the units that have died.
    """
    if sides is None:
        return
    x = np.broadcast_to(x, values.shape)
    for side, marker, words in ((BELOW, "v", "below"), (ABOVE, "^", "above")):
        chosen = (sides == side) & np.isfinite(x)
        points = np.unique(np.column_stack([x[chosen], values[chosen]]), axis=0)
        beyond = np.isinf(points[:, 1])
        if not beyond.all():
            drawn = axes.plot(*points[~beyond].T, marker=marker, mfc="white", **_BOUND)
            sheet.key(f"known only to be {words}", *drawn)
        if beyond.any():
            edge = np.full(beyond.sum(), float(side == ABOVE))
            on_edge: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False}
            drawn = axes.plot(points[beyond, 0], edge, marker=marker, **on_edge, **_BOUND)
            sheet.key(f"{words} the meter's range", *drawn)
    times, counts = np.unique(x[(sides == DEAD) & np.isfinite(x)], return_counts=True)
    if len(times):
        # Under the edge, clear of the overflows and of whatever stands above the panel.
        top = axes.get_xaxis_transform()
        crosses = axes.plot(times, 0 * times + 0.96, marker="X", transform=top, **_BOUND)
        sheet.key("dead units", *crosses)
        for time, count in zip(times, counts, strict=True) if len(times) <= _MOST_COUNTS else ():
            axes.text(time, 0.96, f"{count}  ", transform=top, ha="right", va="center", size=SMALL)


def draw_norms(
    sheet: Sheet,
    axes: Axes,
    norms: Sequence[Norm],
    along: Literal["x", "y"],
    name: str = "",
    unit: str = "",
    label: str = "",
) -> None:
    """Call it last. A limit too far away to show the data beside it is only named.

    With a `label`, the key has that word for every limit in the picture, and not their values.
    """
    axis = axes.xaxis if along == "x" else axes.yaxis
    scale = axis.get_transform()
    # Distances are measured as they are drawn, so that a log axis is treated alike.
    start, stop = scale.transform(axes.get_xlim() if along == "x" else axes.get_ylim())
    span = stop - start
    sides = {x for norm in norms for x in (norm.low, norm.high) if math.isfinite(x)}
    places = {x: float(scale.transform(np.array([x]))[0]) for x in sides}
    near = {x: at for x, at in places.items() if start - 3 * span <= at <= stop + 3 * span}
    if far := [amount(x, unit, 6) for x in sorted(sides - set(near))]:
        subject = f"limit {far[0]} is" if len(far) == 1 else f"limits {' and '.join(far)} are"
        sheet.note(f"The {subject} off the scale.")
    edges = [start, stop, *(at + sign * span / 20 for at in near.values() for sign in (-1, 1))]
    low, high = scale.inverted().transform(np.array([min(edges), max(edges)]))
    rule, band = (axes.axvline, axes.axvspan) if along == "x" else (axes.axhline, axes.axhspan)
    for order, norm in enumerate(norms):
        style: dict[str, Any] = {"color": INK, "lw": 1.2, "ls": _DASHES[order % len(_DASHES)]}
        words = label or " ".join(filter(None, ("norm", name, limits(norm, unit))))
        sheet.key(words, Line2D([], [], **style))
        for x in sorted({norm.low, norm.high}.intersection(near)):
            rule(x, zorder=4, **style)
    if len(norms) == 1:
        for first, last in ((low, min(high, norms[0].low)), (max(low, norms[0].high), high)):
            if first < last:
                band(first, last, color=PALE_RED, alpha=0.55, linewidth=0, zorder=0)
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


def years_on_top(axes: Axes, unit: str) -> None:
    """Call it last. A time axis that runs into years gets a second scale, in those."""
    start, stop = axes.get_xlim()
    if (last := years(stop, unit)) is None or hours_in(unit) == hours_in("y"):
        return
    first, is_log = start * last / stop, axes.get_xscale() == "log"
    locator = LogLocator(numticks=8) if is_log else MaxNLocator(7, steps=[1, 2, 5, 10])
    ticks = np.array([tick for tick in locator.tick_values(first, last) if first <= tick <= last])
    top = axes.secondary_xaxis("top")
    top.set_xticks(ticks * stop / last, [f"{tick:g}" for tick in ticks])
    top.minorticks_off()
    top.set_xlabel("Years", size=SMALL, color=GREY)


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
