"""Screening: the classes' histograms with the cuts, the logic table, and the other tables."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.errors import InputError, counted
from paramrel_cli.screening.bounds import MeterRange, for_training
from paramrel_cli.screening.codes import CODES, CodeRule, Coding
from paramrel_cli.screening.model import Histogram, Model
from paramrel_cli.screening.units import Units
from paramrel_cli.views.blocks import number, percent
from paramrel_cli.views.outline import split_at
from paramrel_cli.views.plots import marks
from paramrel_cli.views.plots.sheet import Sheet
from paramrel_cli.views.plots.style import BLUE, DARK_RED, GREY, INK, PALE_BLUE, RED, SMALL, line
from paramrel_cli.views.request import Request
from paramrel_cli.views.summaries.code_tables import signed

if TYPE_CHECKING:
    from paramrel_cli.io.results.plain_tables import Columns
    from paramrel_cli.io.results.screening_tables import Classified

_MOST_PARAMETERS, _MOST_CELLS, _MOST_ACROSS = 12, 256, 9
_K1, _K2 = "K1, reliable", "K2, potentially unreliable"


def _bars(axes: Axes, counts: Ints, edges: Floats) -> None:
    k1, k2 = counts
    axes.stairs(k1, edges, fill=True, color=PALE_BLUE)
    axes.stairs(k1, edges, color=BLUE, linewidth=1.2, zorder=3)
    axes.stairs(k2, edges, fill=True, facecolor="none", edgecolor=RED, hatch="////", linewidth=1.2)


def _off_range(
    sheet: Sheet, axes: Axes, counts: Ints, scale: Sequence[float], step: float, meter: MeterRange
) -> None:
    """Readings beyond the meter's range have no place on the scale, and get a bar beside it."""
    ends = [min(scale) - step / 2, max(scale) + step / 2]
    for end, side, limit, sign in ((0, -1, meter.low, "<"), (-1, 1, meter.high, ">")):
        if not counts[:, end].any():
            continue
        rule = ends[end]
        bar = np.sort(rule + side * step * np.array([0.5, 1.5]))
        _bars(axes, counts[:, [end]], bar)
        sheet.key("the scale ends", axes.axvline(rule, color=GREY, ls=":", lw=1.2))
        axes.annotate(
            f"{sign}{number(limit)}",
            (bar.mean(), counts[:, end].max()),
            (0, 3),
            textcoords="offset points",
            ha="center",
            rotation=90,
            size=SMALL,
        )
        sheet.note("A bar beyond the scale holds the readings beyond the meter's range.")
    axes.set_xticks([x for x in MaxNLocator(4).tick_values(*ends) if ends[0] <= x <= ends[1]])


def _classes(
    sheet: Sheet,
    axes: Axes,
    histogram: Histogram,
    names: Sequence[str] = (_K1, _K2),
    meter: MeterRange | None = None,
    cuts: Sequence[float] = (),
) -> None:
    edges, counts = histogram.edges, histogram.counts.copy()
    if edges[0] == edges[-1]:
        edges = edges + (abs(edges[0]) / 100 or 1) * np.linspace(-1, 0.1, len(edges))
    step = edges[1] - edges[0] if meter else 0
    least, greatest, off_range = histogram.least, histogram.greatest, histogram.off_range
    if meter and off_range is not None:
        counts[:, [0, -1]] -= off_range
        least, greatest = max(least, meter.low), min(greatest, meter.high)
    _bars(axes, counts, edges)
    if meter and off_range is not None:
        _off_range(sheet, axes, off_range, [edges[0], edges[-1], *cuts], step, meter)
    elif meter:
        sheet.note("The bins also hold stand-ins for readings beyond the meter's range.")
    sheet.key(names[0], Patch(facecolor=PALE_BLUE, edgecolor=BLUE))
    sheet.key(names[1], Patch(facecolor="none", edgecolor=RED, hatch="////"))
    if least < edges[0] - step or greatest > edges[-1] + step:
        sheet.note("An end bin also holds the few readings beyond it.")
    axes.set_ylim(0, (1.5 if meter else 1.22) * max(1, histogram.counts.max()))
    axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.grid(False, axis="x")


def _cuts(sheet: Sheet, axes: Axes, coding: Coding) -> str:
    """Draws the cuts and the codes between them; returns the panel's title."""
    cuts = sorted({coding.low, coding.high})
    for cut in cuts:
        sheet.key("cut", axes.axvline(cut, color=INK, linewidth=1.1, linestyle=(0, (4, 2))))
    start, stop = axes.get_xlim()
    pad = (stop - start) / 9
    start, stop = min(start, cuts[0] - pad), max(stop, cuts[-1] + pad)
    axes.set_xlim(start, stop)
    for code in coding.codes:
        low, high = np.clip(coding.bounds(code), start, stop)
        axes.text(
            (low + high) / 2,
            0.98,
            CODES[code],
            transform=axes.get_xaxis_transform(),
            ha="center",
            va="top",
            weight="bold",
            bbox={"facecolor": "white", "linewidth": 0, "pad": 0.8},
        )
    return "  |  ".join(f"{cut:.15g}" for cut in cuts)


def _logic_shape(levels: Sequence[int]) -> tuple[int, int]:
    """How many parameters run down the table, the rest running across; and its rows."""
    down = len(levels) - 1
    while down > 1 and np.prod(levels[down - 1 :]) <= _MOST_ACROSS:
        down -= 1
    return down, int(np.prod(levels[:down]))


def _logic(
    sheet: Sheet,
    axes: Axes,
    names: Sequence[str],
    codes: Sequence[Sequence[str]],
    bits: Floats,
    passed: Bools,
) -> None:
    """`codes` has a column of the table per parameter."""
    down, _ = _logic_shape([len(set(column)) for column in codes])
    sides: list[tuple[list[str], Ints]] = []
    for part in (slice(down), slice(down, None)):
        keys = [" ".join(column[row] for column in codes[part]) for row in range(len(bits))]
        order = list(dict.fromkeys(keys))
        sides.append((order, np.array([order.index(key) for key in keys])))
    (rows, row), (columns, column) = sides
    cells = np.full((len(rows), len(columns)), np.nan)
    cells[row, column] = passed
    edges = (np.arange(size + 1) - 0.5 for size in cells.shape[::-1])
    colours = ListedColormap([DARK_RED, PALE_BLUE])
    axes.pcolormesh(*edges, cells, cmap=colours, vmin=0, vmax=1, edgecolors="white", linewidth=1)
    for x, y, f, good in zip(column, row, bits.tolist(), passed.tolist(), strict=True):
        text, colour = f"K{2 - good} {signed(f)}", INK if good else "white"
        cell = axes.text(x, y, text, ha="center", va="center", size=SMALL - 1, color=colour)
        cell.set_in_layout(False)
    axes.set_xticks(range(len(columns)), columns, color=INK, weight="bold")
    axes.set_yticks(range(len(rows)), rows, color=INK, weight="bold")
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.grid(False)
    axes.spines[:].set_visible(False)
    short = [sheet.fit(name, 1.1) for name in names]
    title = "Logic table: the class, and F in bits"
    sheet.name(axes, ", ".join(short[down:]), ", ".join(short[:down]), title)


def _logic_height(levels: Sequence[int]) -> float:
    rows = _logic_shape(levels)[1]
    return 0.9 + rows * (0.32 if rows <= 4 else 0.24 if rows <= 9 else 0.17)


def _histogram_panels(sheet: Sheet, names: Sequence[str], foot: float = 0.0) -> list[Axes]:
    count = len(marks.first_few(sheet, names, _MOST_PARAMETERS, "parameters"))
    across = 2 if count in (2, 4) else 3
    panels = sheet.panels(count, across, 3.2 if count == 1 else 2.6 if count <= 3 else 2.1, foot)
    for place, name in enumerate(names[:count]):
        sheet.name(panels[place], name, "" if place % across else "Units")
    return panels


def model(sheet: Sheet, model: Model, request: Request) -> None:
    rule, seen = model.rule, model.training
    sheet.title = f"Screening model: the {model.method} method"
    sheet.subtitle = (
        f"Trained on {seen.k1} K1 and {seen.k2} K2 units; "
        f"{percent(model.cross_validation.accuracy)} right by cross-validation"
    )
    foot = 0.0
    if isinstance(rule, CodeRule):
        if rule.logic_rows <= _MOST_CELLS:
            foot = _logic_height([len(coding.codes) for coding in rule.codings])
        else:
            sheet.note(f"The logic table of {len(rule.codings)} parameters is too large to draw.")
    panels = _histogram_panels(sheet, model.parameters, foot)
    for place, axes in enumerate(panels[:-1] if foot else panels):
        meter = model.meters.get(model.parameters[place])
        coding = rule.codings[place] if isinstance(rule, CodeRule) else None
        at = (coding.low, coding.high) if coding else ()
        _classes(sheet, axes, model.histograms[place], meter=meter, cuts=at)
        if coding:
            cuts = _cuts(sheet, axes, coding)
            axes.set_title(sheet.fit(cuts, 1.9), loc="center", size=SMALL, weight="normal")
    if isinstance(rule, CodeRule) and foot:
        codes, bits = rule.logic()
        texts = [[CODES[code] for code in column] for column in codes]
        _logic(sheet, panels[-1], model.parameters, texts, bits, bits >= model.threshold)
        sheet.note(
            f"The cuts stand over each histogram. A unit is K1 where F ≥ {number(model.threshold)}."
        )


def logic(sheet: Sheet, table: "Columns", request: Request) -> None:
    names = [name for name in table.text if name != "class"]
    levels = [len(table.text[name].names) for name in names]
    if not names or max(table.rows, np.prod(levels, dtype=float)) > _MOST_CELLS:
        raise InputError(
            f"a logic table is drawn with 1 to 5 ternary parameters, and this has {len(names)}; "
            "make a shorter one with --select 4"
        )
    sheet.title, sheet.subtitle = "Screening by codes", counted(table.rows, "combination")
    [axes] = sheet.panels(1, height=_logic_height(levels))
    codes = [[sheet.fit(code, 0.2) for code in table.text[name].tolist()] for name in names]
    _logic(sheet, axes, names, codes, table.numbers["f_bits"], table.text["class"].codes == 0)


def units(sheet: Sheet, units: Units, request: Request) -> None:
    k1 = int(units.reliable.sum())
    sheet.title = "Informative parameters by class"
    sheet.subtitle = f"{k1} K1 and {len(units.names) - k1} K2 units"
    values, meters = for_training(units.values, units.sides)
    panels = _histogram_panels(sheet, units.parameters)
    for axes, readings, meter in zip(panels, values.T, meters, strict=False):
        if not np.isnan(readings).all():
            _classes(sheet, axes, Histogram.of(readings, units.reliable, meter), meter=meter)


def classified(sheet: Sheet, table: "Classified", request: Request) -> None:
    scores, passed = table.verdicts.scores, table.verdicts.passed
    sheet.title = "Scores of the classified units"
    sheet.subtitle = f"{passed.sum()} of {counted(len(passed), 'unit')} passed as K1"
    [axes] = sheet.panels(1, height=3.3)
    cut = float(scores[passed].min() if passed.any() else scores.min())
    first, names = passed, ("predicted K1", "predicted K2")
    if table.classes is not None and (table.classes < 2).all():
        first, names = table.classes == 0, ("truly K1", "truly K2")
    histogram = Histogram(*split_at(scores, first, cut), scores.min(), scores.max())
    _classes(sheet, axes, histogram, names)
    if passed.any():
        rule = axes.axvline(cut, color=INK, linewidth=1.1, linestyle=(0, (4, 2)))
        sheet.key("the lowest score that passed", rule)
    sheet.name(axes, "Score", "Units")


def codes(sheet: Sheet, table: "Columns", request: Request) -> None:
    sheet.title, sheet.subtitle = "What each code says", "The share of each class among its units"
    pairs = list(zip(table.text["parameter"].tolist(), table.text["code"].tolist(), strict=True))
    names = [f"{name}: {code}" for name, code in marks.first_few(sheet, pairs, 30, "codes")]
    axes, k1 = marks.named_rows(sheet, names, "Share, %"), table.numbers["p_k1"][: len(names)]
    place = np.arange(len(names))
    sheet.key(_K1, axes.barh(place, 100 * k1, 0.66, color=PALE_BLUE, edgecolor=BLUE, lw=0.8))
    sheet.key(_K2, axes.barh(place, 100 - 100 * k1, 0.66, 100 * k1, color=DARK_RED))
    axes.set_xlim(0, 100)
    marks.row_figures(sheet, axes, [f"P(K1) = {share:.3f}" for share in k1])


def comparison(sheet: Sheet, table: "Columns", request: Request) -> None:
    sheet.title = "Screening methods compared"
    names = marks.first_few(sheet, table.text["method"].tolist(), marks.MOST_BARS, "methods")
    axes = marks.named_rows(sheet, names, "Units classed rightly, %", 0.42)
    figures = {name: 100 * values[: len(names)] for name, values in table.numbers.items()}
    samples = {"cv": "cross-validation", "control": "control sample", "train": "training sample"}
    for look, (sample, label) in enumerate(samples.items()):
        if (shares := figures.get(f"{sample}_accuracy")) is not None:
            place = np.arange(len(names)) + 0.17 * (look - 1)
            dots = line(look)
            dots["linestyle"] = ""
            sheet.key(label, *axes.plot(shares, place, ms=6, **dots))
    if "baseline_accuracy" in figures:
        rule = axes.axvline(figures["baseline_accuracy"][0], color=GREY, linestyle="--", lw=1.1)
        sheet.key("always the larger class", rule)
        axes.autoscale(axis="x")
    axes.set_xlim(right=100)
    if "cv_accuracy" in figures:
        marks.row_figures(sheet, axes, [percent(x / 100) for x in figures["cv_accuracy"]])
    sheet.note("The figures on the right are by cross-validation.")
