"""Readings section by section, and oven by oven: histograms with laws, and probability paper."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from paramrel_cli.arrays import Floats, Labels
from paramrel_cli.degradation.by_law.fitting import fitted
from paramrel_cli.degradation.laws import Law, all_positive, law_named, laws_for
from paramrel_cli.degradation.laws.base import Coefficients
from paramrel_cli.errors import counted
from paramrel_cli.measures import is_dose
from paramrel_cli.norms import Norm
from paramrel_cli.readings.censoring import ABOVE, BELOW, DEAD, EXACT, Sides
from paramrel_cli.readings.failure_times import FailureTimes
from paramrel_cli.readings.ovens import by_oven
from paramrel_cli.readings.sample import Sample
from paramrel_cli.views import outline
from paramrel_cli.views.plots import marks
from paramrel_cli.views.plots.paper import Paper, band, shares_along
from paramrel_cli.views.plots.series import (
    MOST_PANELS,
    MOST_POINTS,
    at_sections,
    chosen_parameters,
    lot_colours,
    on_the_scale,
    size_of,
)
from paramrel_cli.views.plots.sheet import Sheet
from paramrel_cli.views.plots.style import FAINT, INK, LAW_LINES, line
from paramrel_cli.views.request import CONFIDENCE, Request

# With more readings the bounds are no wider than the law's line.
_MOST_FOR_BOUNDS = 5000


class _Panel(NamedTuple):
    """One section of one parameter in one oven. A reading beyond the scale is infinite."""

    axes: Axes
    readings: Floats
    sides: Sides
    lots: Labels | None
    bulk: tuple[float, float]
    """Of the parameter in that oven, over all its panels."""


class _Row(NamedTuple):
    sample: Sample
    oven: str
    name: str
    norms: list[Norm]


def _rows(sheet: Sheet, samples: Sequence[Sample], request: Request) -> Sequence[_Row]:
    """Each parameter in each oven."""
    rows = []
    for whole, name, norms in chosen_parameters(sheet, samples, request):
        asked = at_sections(whole, request).times
        for oven, sample in by_oven(on_the_scale(sheet, whole)).items():
            if len(own := np.intersect1d(asked, sample.times)):
                rows.append(_Row(at_sections(sample, Request(at=own.tolist())), oven, name, norms))
    mend = "--parameter and --oven choose"
    return marks.first_few(sheet, rows, MOST_PANELS, "parameters and ovens", mend)


def _title(oven: str, time: float, unit: str, n: int) -> str:
    when = f"{time:.10g} {unit}".strip()
    if oven:
        # Three panels across have little room.
        return f"{oven}, {'t=' * (not unit)}{when}, n={n}"
    return f"{'t = ' * (not is_dose(unit))}{when}, n = {n}"


def _panels(
    sheet: Sheet, samples: Sequence[Sample], request: Request, y: str, *, flat: bool
) -> Iterator[_Panel]:
    """Many panels are wide and low if `flat`, else square: either way they fill half a page."""
    rows = _rows(sheet, samples, request)
    counts, several = [len(row.sample.times) for row in rows], len(rows) > 1
    each = min(3, MOST_PANELS // len(rows), *counts) if several else min(9, *counts)
    if each < max(counts):
        sheet.note(f"{each} of {max(counts)} sections are drawn; --at chooses.")
    sheet.subtitle = f"{size_of(samples[0])}, {counted(len(samples[0].times), 'section')}"
    total = len(rows) * each
    across = each if several and each > 1 else 2 if total in (2, 4) else 3
    height = 3.7 if total == 1 else 2.8 if total <= 3 else 2.1
    if flat and not several and total > 4:
        across, height = 2 if total <= 6 else 3, 1.55
    panels = iter(sheet.panels(total, across, height))
    for sample, oven, name, norms in rows:
        # Of a single section, the last says most.
        columns = outline.evenly(len(sample.times), each) if each > 1 else np.array([-1])
        values = sample.values[:, columns]
        sides = (
            np.zeros(values.shape, np.int8) if sample.sides is None else sample.sides[:, columns]
        )
        bulk = outline.bulk(values) if np.isfinite(values).any() else (0.0, 1.0)
        lots, unit = lot_colours(sample.lots), sample.time_unit
        for place, time in enumerate(sample.times[columns]):
            axes, read = next(panels), ~np.isnan(values[:, place])
            if read.any():
                yield _Panel(
                    axes, values[read, place], sides[read, place], lots and lots.take(read), bulk
                )
            parameter = sample.parameter * (len(samples) > 1)
            marks.draw_norms(sheet, axes, norms, "x", parameter, sample.value_unit)
            title = _title(oven, time, unit, int(read.sum()))
            spec = axes.get_subplotspec()
            assert spec is not None
            lowest = len(samples) > 1 or spec.num1 + spec.get_gridspec().ncols >= total
            sheet.name(axes, name if lowest else "", y if spec.is_first_col() else "", title)


def _mark_bounds(sheet: Sheet, panel: _Panel) -> None:
    """On the foot of the panel, and never beyond its ends: they are in no bar and no dot."""
    axes, readings, sides = panel[:3]
    style: dict[str, Any] = {"ls": "", "color": INK, "mfc": "white", "clip_on": False, "zorder": 6}
    for side, marker, label in (
        (BELOW, "<", "known only to be below"),
        (ABOVE, ">", "known only to be above"),
        (DEAD, "X", "dead"),
    ):
        places, (start, stop) = np.unique(readings[sides == side]), axes.get_xlim()
        within = (start <= places) & (places <= stop)
        # The panel may yet widen to show a norm, and its ends then take these marks along.
        ends = np.unique(places[~within] > stop).astype(float)
        for x, frame in ((places[within], axes.get_xaxis_transform()), (ends, axes.transAxes)):
            if len(x):
                foot = np.full(len(x), 0.09 * (side == DEAD))
                sheet.key(label, *axes.plot(x, foot, marker=marker, transform=frame, **style))
    if sides[np.isfinite(readings)].any():
        sheet.note("Readings known only as a bound are marked on the axis, and count in the fits.")
    if np.isinf(readings).any():
        sheet.note("The laws are those of the units that are not marked at the edge.")


def _fits(sheet: Sheet, panel: _Panel, request: Request) -> list[tuple[Law, Coefficients]]:
    readings, sides = panel.readings, panel.sides
    laws = (
        [law_named(request.law, request.location)] if request.law else laws_for(readings).values()
    )
    bounded = sides if sides.any() else None
    fits = [(law, found) for law in laws if (found := fitted(law, readings, bounded))]
    if not fits:
        sheet.note("No law is fitted where the readings are too few or all alike.")
    return fits


def _law_line(sheet: Sheet, axes: Axes, law: Law, x: Floats, y: Floats) -> None:
    style = line(LAW_LINES.get(law.name, len(LAW_LINES)), marked=False)
    sheet.key(f"{law.name} law", *axes.plot(x, y, linewidth=1.4, zorder=3, **style))


def histograms(sheet: Sheet, samples: Sequence[Sample], request: Request) -> None:
    sheet.title = "Histograms and fitted laws"
    beyond = 0
    for panel in _panels(sheet, samples, request, "Units", flat=True):
        axes, (start, stop) = panel.axes, panel.bulk
        exact = panel.readings[panel.sides == EXACT]
        edges = outline.bins_for(exact, start, stop)
        counts = np.histogram(exact, edges)[0]
        beyond += len(exact) - int(counts.sum())
        sheet.key("readings", axes.stairs(counts, edges, fill=True, color="#c9cfd9"))
        axes.stairs(counts, edges, color=FAINT, linewidth=0.6)
        pad = (stop - start) / 12
        x = np.linspace(min(start - pad, edges[0]), max(stop + pad, edges[-1]), 400)
        for law, found in _fits(sheet, panel, request):
            expected = law.pdf(x, found) * np.isfinite(panel.readings).sum() * np.diff(edges)[0]
            # The jump from 0 at a shift is left out: it would look like a norm's limit.
            _law_line(sheet, axes, law, x, np.where(expected > 0, expected, np.nan))
        # A density may be infinite at its shift, so the bars set the scale.
        axes.set(xlim=(x[0], x[-1]), ylim=(0, 1.3 * max(1, counts.max())))
        axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        axes.grid(False, axis="x")
        _mark_bounds(sheet, panel)
    if beyond:
        sheet.note(f"Off the scale: {counted(beyond, 'reading')}, which the fits include.")


def _dots(sheet: Sheet, panel: _Panel, paper: Paper, *, coloured: bool) -> None:
    """A bound keeps its rank, and so moves the others' dots, but has no dot of its own."""
    x, shares = outline.plotting_positions(panel.readings, MOST_POINTS)
    if len(x) < len(panel.readings):
        sheet.note(f"Up to {MOST_POINTS} readings of a section are drawn, most from its tails.")
    order = np.lexsort((panel.sides, panel.readings))
    units = order[outline.rich_in_tails(len(order), MOST_POINTS)]
    has_dot, y = panel.sides[units] == EXACT, paper.heights(shares)
    lots = panel.lots.take(units) if panel.lots and coloured else None
    for code, name in enumerate(lots.names if lots else ["readings"]):
        own = has_dot & (lots.codes == code) if lots else has_dot
        style = line(code) if lots else {"color": INK, "marker": "o"}
        size = 3.2 if lots else 2.3
        dots = panel.axes.plot(
            x[own], y[own], ms=size, mew=0, zorder=4, **style | {"linestyle": ""}
        )
        sheet.key(name, *dots)


def _likeliest_law(
    sheet: Sheet, panel: _Panel, law: Law, levels: Floats, y: Floats
) -> Coefficients | None:
    """Draws its bounds. None for readings that it cannot take as it does failure times."""
    from paramrel_cli.degradation.by_law.life_laws import life_law

    finite = np.isfinite(panel.readings)
    readings = panel.readings[finite]
    if len(readings) > _MOST_FOR_BOUNDS or (law.name != "normal" and not all_positive(readings)):
        return None
    found = life_law(FailureTimes(readings, panel.sides[finite]), law, CONFIDENCE)
    if not np.isfinite(found.coefficients).all():
        return None
    band(sheet, panel.axes, found, levels, y, line(LAW_LINES[law.name])["color"])
    sheet.note("The law is fitted by maximum likelihood.")
    return tuple(found.coefficients[:, None])


def probability(sheet: Sheet, samples: Sequence[Sample], request: Request) -> None:
    paper = Paper(request.law or "normal")
    sheet.title = f"Probability plot, on {paper.law} paper"
    sheet.note("A law fits where the points follow its line.")
    for panel in _panels(sheet, samples, request, "Share below, %", flat=False):
        axes, readings = panel.axes, panel.readings
        if paper.is_logarithmic and all_positive(readings) and np.isfinite(readings).any():
            axes.set_xscale("log", nonpositive="mask")
        # With every law in the picture, the colours are the laws'.
        _dots(sheet, panel, paper, coloured=request.law is not None)
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
        _mark_bounds(sheet, panel)
        levels = shares_along(0.15 / len(readings))
        y = paper.heights((readings == -np.inf).mean() + np.isfinite(readings).mean() * levels)
        for law, found in _fits(sheet, panel, request):
            likeliest = _likeliest_law(sheet, panel, law, levels, y) if request.law else None
            _law_line(sheet, axes, law, law.quantile(levels, likeliest or found), y)
        paper.number(axes)
