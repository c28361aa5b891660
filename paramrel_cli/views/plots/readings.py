"""Readings as the units' paths. Ovens have their own colours and medians; else lots do."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from paramrel_cli.arrays import Bools, Floats, Ints, Labels
from paramrel_cli.errors import counted
from paramrel_cli.norms import Norm
from paramrel_cli.numerics.quantiles import quantiles
from paramrel_cli.readings.censoring import is_dead, outside, share_inside
from paramrel_cli.readings.ovens import oven_of_units
from paramrel_cli.readings.sample import Sample, unit_names
from paramrel_cli.readings.tidy import Readings
from paramrel_cli.views import outline
from paramrel_cli.views.blocks import moment, percent
from paramrel_cli.views.plots import marks
from paramrel_cli.views.plots.series import (
    MOST_POINTS,
    at_sections,
    chosen_parameters,
    lot_colours,
    on_the_scale,
    size_of,
)
from paramrel_cli.views.plots.sheet import Sheet
from paramrel_cli.views.plots.style import BLUE, DARK_RED, GREY, INK, SMALL, line
from paramrel_cli.views.request import Request

_MOST_PATHS, _NAMED_UNITS = 300, 6
_STRAY: dict[str, Any] = {"ls": "", "marker": "x", "ms": 3.2, "mew": 0.7, "color": INK, "zorder": 4}


def _outside_any(data: Sample | Readings, norms: Sequence[Norm]) -> Bools:
    strays = np.zeros(data.values.shape, dtype=bool)
    for norm in norms:
        strays |= outside(data.values, norm, data.sides)
    return strays


def _grey_lines(
    sheet: Sheet, axes: Axes, lines: Sequence[Floats], strays: Sequence[bool], normed: bool
) -> None:
    alpha = 0.9 if len(lines) <= 40 else 0.5
    for stray, label, colour in (
        (False, "a unit always inside" if normed else "a unit", "#a3acba"),
        (True, "a unit outside at some time", DARK_RED),
    ):
        if chosen := [one for one, flag in zip(lines, strays, strict=True) if flag == stray]:
            sheet.key(label, marks.many_lines(axes, chosen, colour, 0.6 + 0.15 * stray, alpha))


def _coloured_lines(sheet: Sheet, axes: Axes, lines: Sequence[Floats], colours: Labels) -> None:
    alpha = 0.55 if len(lines) <= 80 else 0.3
    for code, name in enumerate(colours.names):
        if chosen := [lines[place] for place in np.flatnonzero(colours.codes == code).tolist()]:
            sheet.key(name, marks.many_lines(axes, chosen, line(code)["color"], 0.6, alpha))


def _mark_strays(sheet: Sheet, axes: Axes, times: Floats, values: Floats, strays: Bools) -> None:
    """Where the paths' colours say something else."""
    shown = strays & np.isfinite(values)
    if shown.any():
        crosses = axes.plot(np.broadcast_to(times, values.shape)[shown], values[shown], **_STRAY)
        sheet.key("a reading outside", *crosses)


def _middle(sample: Sample, rows: Ints | slice, columns: Ints) -> tuple[Floats, Floats]:
    """Times, and the 5, 50 and 95 % quantiles of the living at each.

    Only where most units were read: elsewhere they would jump with who was missing. In a
    destructive test each unit is read once, and every section counts.
    """
    values = sample.values[rows][:, columns]
    read = (~np.isnan(values)).sum(axis=0)
    living = np.where(is_dead(sample.values, sample.sides)[rows][:, columns], np.nan, values)
    is_destructive = (~np.isnan(values)).sum(axis=1).max(initial=0) == 1
    full = (is_destructive | (read >= 0.75 * len(values))) & ~np.isnan(living).all(axis=0)
    levels = quantiles(living[:, full], [0.05, 0.5, 0.95]) if full.any() else np.zeros((3, 0))
    return sample.times[columns][full], levels


def _one_median(sheet: Sheet, axes: Axes, sample: Sample, columns: Ints) -> None:
    times, (low, median, high) = _middle(sample, slice(None), columns)
    if len(times):
        style = line(0, marked=len(median) <= 25)
        sheet.key("median", *axes.plot(times, median, linewidth=2.2, zorder=5, **style))
        for edge in (low, high) if len(sample.units) >= 20 else ():
            sheet.key("5 % and 95 %", *axes.plot(times, edge, ":", color=BLUE, zorder=5))


def _medians(sheet: Sheet, axes: Axes, sample: Sample, columns: Ints, colours: Labels) -> None:
    for code, name in enumerate(colours.names):
        times, (_, median, _) = _middle(sample, np.flatnonzero(colours.codes == code), columns)
        if len(times):
            style = line(code, marked=len(median) <= 25)
            sheet.key(name, *axes.plot(times, median, linewidth=2.2, zorder=5, **style))
            sheet.note("A thin line or a dot is a unit, and a thick line the median of its colour.")


def _shares_on_top(axes: Axes, sample: Sample, norm: Norm) -> None:
    """From the last section back, as many as have room."""
    kept = [len(sample.times) - 1]
    gap = np.ptp(sample.times) / 9
    while (earlier := int(np.searchsorted(sample.times, sample.times[kept[-1]] - gap)) - 1) >= 0:
        kept.append(earlier)
    top = axes.secondary_xaxis("top")
    shares = share_inside(sample.values, norm, sample.sides)[kept]
    top.set_xticks(sample.times[kept], [percent(share) for share in shares], color=INK)
    top.set_xlabel("Readings inside the norm", size=SMALL, color=GREY)


def _shares_by_oven(sheet: Sheet, sample: Sample, ovens: Labels, norm: Norm, unit: str) -> None:
    told = []
    for code, name in enumerate(ovens.names):
        rows = ovens.codes == code
        sides = None if sample.sides is None else sample.sides[rows]
        shares = share_inside(sample.values[rows], norm, sides)
        for last in np.flatnonzero(~np.isnan(shares))[-1:]:
            told.append(
                f"{percent(shares[last], 0)} at {name} ({moment(sample.times[last], unit)})"
            )
    subject = f"{sample.parameter} inside" if sample.parameter else "Inside"
    sheet.note(f"{subject} the norm when last read: {', '.join(told)}.")


def _units(
    sheet: Sheet, axes: Axes, sample: Sample, strays: Bools, colours: Labels | None, normed: bool
) -> None:
    rows = outline.typical_units(sample.values, _MOST_PATHS)
    columns = outline.evenly(len(sample.times), MOST_POINTS)
    if len(sample.units) > _MOST_PATHS:
        sheet.note(
            f"Up to {_MOST_PATHS} of {len(sample.units)} units are drawn, from the lowest to "
            "the highest; the median and shares are of all."
        )
    if len(columns) < len(sample.times):
        sheet.note(f"{len(columns)} of {len(sample.times)} sections are drawn, evenly spread.")
    times, values = sample.times[columns], sample.values[:, columns]
    lines = [np.column_stack([times, row])[np.isfinite(row)] for row in values[rows]]
    marks.log_if_decades(axes, values, "y")
    names = unit_names(sample.units, sample.lots) if len(sample.units) <= _NAMED_UNITS else []
    if names and len(set(names)) == len(names) and not oven_of_units(sample):
        for row, points in zip(rows.tolist(), lines, strict=True):
            style = line(row, marked=len(points) <= 25)
            sheet.key(f"unit {names[row]}", *axes.plot(*points.T, **style))
    elif colours:
        _medians(sheet, axes, sample, columns, colours)
        _coloured_lines(sheet, axes, lines, colours.take(rows))
        _mark_strays(sheet, axes, times, values[rows], strays[rows][:, columns])
    else:
        _grey_lines(sheet, axes, lines, [bool(row.any()) for row in strays[rows]], normed)
        _one_median(sheet, axes, sample, columns)
    marks.bounds(
        sheet, axes, times, values, None if sample.sides is None else sample.sides[:, columns]
    )


def paths(sheet: Sheet, samples: Sequence[Sample], request: Request) -> None:
    chosen = chosen_parameters(sheet, samples, request)
    first = at_sections(samples[0], request)
    sheet.title = "Paths of the units" + ", by oven" * bool(oven_of_units(samples[0]))
    sheet.subtitle = f"{size_of(samples[0])}, {counted(len(first.times), 'section')}"
    panels = sheet.panels(len(chosen), height=4 if len(chosen) == 1 else 2.7 - 0.15 * len(chosen))
    for axes, (whole, name, norms) in zip(panels, chosen, strict=True):
        sample, ovens = at_sections(whole, request), oven_of_units(whole)
        strays, colours = _outside_any(sample, norms), ovens or lot_colours(sample.lots)
        _units(sheet, axes, on_the_scale(sheet, sample), strays, colours, bool(norms))
        axes.margins(x=0.03)
        marks.draw_norms(
            sheet, axes, norms, "y", sample.parameter * (len(chosen) > 1), sample.value_unit
        )
        if len(norms) == 1 and ovens:
            _shares_by_oven(sheet, sample, ovens, norms[0], sample.time_unit or request.time_unit)
        elif len(norms) == 1:
            _shares_on_top(axes, sample, norms[0])
        sheet.name(axes, request.time_axis(sample.time_unit), name)


def uneven_paths(sheet: Sheet, series: Sequence[Readings], request: Request) -> None:
    chosen = chosen_parameters(sheet, series, request)
    sheet.title = "Paths of the units" + ", by oven" * bool(oven_of_units(series[0]))
    sheet.subtitle = f"{size_of(series[0])}, each read at its own times"
    sheet.note("--snap or --interpolate brings the readings to common sections.")
    panels = sheet.panels(len(chosen), height=4 if len(chosen) == 1 else 2.2)
    for axes, (readings, name, norms) in zip(panels, chosen, strict=True):
        times, values = readings.times[readings.section], on_the_scale(sheet, readings).values
        units = outline.rows_by(readings.unit, times)
        drawn = [units[unit] for unit in outline.evenly(len(units), _MOST_PATHS)]
        if len(drawn) < len(units):
            sheet.note(f"{len(drawn)} of {len(units)} units are drawn, from all along the file.")
        is_outside = _outside_any(readings, norms)
        strays = [bool(is_outside[rows].any()) for rows in drawn]
        if max(map(len, drawn)) > MOST_POINTS:
            sheet.note(f"Up to {MOST_POINTS} readings of each unit are drawn, evenly spread.")
        drawn = [rows[outline.evenly(len(rows), MOST_POINTS)] for rows in drawn]
        lines = [np.column_stack([times[r], values[r]])[np.isfinite(values[r])] for r in drawn]
        marks.log_if_decades(axes, values, "y")
        if colours := oven_of_units(readings) or lot_colours(readings.units.lots):
            shown = np.concatenate(drawn)
            _coloured_lines(sheet, axes, lines, colours.take(readings.unit[[r[0] for r in drawn]]))
            _mark_strays(sheet, axes, times[shown], values[shown], is_outside[shown])
        else:
            _grey_lines(sheet, axes, lines, strays, bool(norms))
        marks.bounds(sheet, axes, times, values, readings.sides)
        marks.draw_norms(
            sheet, axes, norms, "y", readings.parameter * (len(chosen) > 1), readings.value_unit
        )
        sheet.name(axes, request.time_axis(readings.time_unit), name)
