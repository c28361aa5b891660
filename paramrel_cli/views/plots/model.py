"""Degradation models, and the tables that come before them: fits and descriptions."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from paramrel_cli.degradation.by_law.fits import Fits
from paramrel_cli.degradation.describe import TELLING_R0
from paramrel_cli.degradation.forecasting.one_parameter import LawCourse, course_of
from paramrel_cli.degradation.laws import Law
from paramrel_cli.degradation.trained_model import Model, ParameterModel
from paramrel_cli.errors import InputError, counted, listed
from paramrel_cli.views import outline
from paramrel_cli.views.blocks import number
from paramrel_cli.views.plots import marks
from paramrel_cli.views.plots.sheet import Sheet
from paramrel_cli.views.plots.style import BLUE, GREY, MOST_LINES, PALE_BLUE, RED, line
from paramrel_cli.views.request import Request

if TYPE_CHECKING:
    from paramrel_cli.io.results.plain_tables import Columns

_MOST_DENSITIES, _MOST_PARAMETERS, _MOST_GROUPS = 9, 4, 300


def _densities(sheet: Sheet, axes: Axes, law: Law, course: LawCourse) -> None:
    """Each stands on its section and leans to the right; all are to one scale."""
    span = np.ptp(course.sections) or course.sections[0] or 1.0
    kept = [0]
    for column in outline.evenly(len(course.sections), 10 * _MOST_DENSITIES)[1:]:
        before, time, last = course.sections[[kept[-1], column, -1]]
        if time == last or min(time - before, last - time) >= span / _MOST_DENSITIES:
            kept.append(column)
    if len(kept) < len(course.sections):
        sheet.note(f"The density is drawn at {len(kept)} of {len(course.sections)} times.")
    times, found = course.sections[kept], tuple(values[kept] for values in course.at_sections)
    low, lowish, highish, high = law.quantile(np.array([[0.002], [0.05], [0.95], [0.998]]), found)
    high = np.minimum(high, highish + 0.4 * (highish - lowish))
    pad = (high.max() - low.min()) / 25 or abs(high.max()) / 100 or 1
    y = np.linspace(low.min() - pad, high.max() + pad, 500)
    # The mean density over each step: a peak that is infinite or very narrow stays in sight.
    density = np.nan_to_num(np.diff(law.cdf(y[:, None], found), axis=0))
    room = np.abs(np.diff(times)).min() if len(times) > 1 else span
    varied = high > low
    tallest = density[:, varied].max() if varied.any() else 1
    for time, column, spread in zip(times, density.T, varied, strict=True):
        edge = time + 0.88 * room * (column / tallest if spread else column)
        axes.axvline(time, color=GREY, linewidth=0.6)
        middle = (y[1:] + y[:-1]) / 2
        shape = axes.fill_betweenx(middle, time, edge, color=PALE_BLUE, linewidth=0, zorder=2)
        axes.plot(edge, middle, color=BLUE, linewidth=1.2)
        sheet.key("density", shape)
    axes.set_xticks(times, [f"{time:.10g}" for time in times])
    axes.set(xlim=(times.min() - span / 40, times.max() + room), ylim=(y[0], y[-1]))
    axes.grid(False, axis="x")


def densities(sheet: Sheet, model: Model, request: Request) -> None:
    names = [parameter.name for parameter in model.parameters]
    alone = len(names) == 1
    if not alone and (request.m0 is not None or request.s0 is not None):
        raise InputError(
            f"--m0 and --s0 are of one parameter; choose among {listed(names)} with --parameter"
        )
    with_law = [one for one in model.parameters if isinstance(one, ParameterModel)]
    shown = marks.first_few(sheet, with_law, _MOST_PARAMETERS, "parameters", "--parameter chooses")
    sheet.title = "The density over time"
    for axes, one in zip(sheet.panels(len(shown), height=4 if alone else 2.6), shown, strict=True):
        law, quantity = one.laws.law, one.laws.quantity
        course = course_of(one, request.m0, request.s0, request.at)
        _densities(sheet, axes, law, course)
        low, median, high = law.quantile(np.array([[0.05], [0.5], [0.95]]), course.along)
        if len(course.sections) > 1:
            sheet.key("median", *axes.plot(course.times, median, color=RED))
            for edge in (low, high):
                sheet.key("5 % and 95 %", *axes.plot(course.times, edge, ":", color=RED, lw=1.3))
        if one.last_section is not None and course.sections[-1] > one.last_section:
            marks.shade_untested(sheet, axes, one.last_section, axes.get_xlim()[1])
        marks.draw_norms(
            sheet,
            axes,
            request.norms_on(one.name, names),
            "y",
            one.name * (not alone),
            quantity.value_unit,
        )
        lot = (
            f"The {law.name} law, for a lot with m0 = {number(course.m0, spread=course.s0)} "
            f"and s0 = {number(course.s0)}"
        )
        sheet.subtitle = lot * alone
        value = request.value_axis(one.name, quantity.value_unit, alone=alone)
        sheet.name(axes, request.time_axis(quantity.time_unit), value, lot * (not alone))
        if one.laws.dead or one.laws.out_of_range:
            sheet.note("The density is that of the units that are alive and in the meter's range.")
        if one.label != law.name:
            sheet.note(
                f"From a lot's readings this model forecasts by the {one.label} method, so its "
                "shares may differ."
            )


def fits(sheet: Sheet, fits: Fits, request: Request) -> None:
    groups = outline.rows_by(fits.groups.codes, fits.time)
    sheet.title = f"Coefficients of the {fits.law.name} law"
    sheet.subtitle = ", ".join(
        filter(None, (fits.quantity.parameter, counted(len(groups), "group")))
    )
    groups = list(marks.first_few(sheet, groups, _MOST_GROUPS, "groups"))
    names = fits.law.coefficients
    roles = {
        fits.law.scale: "scale",
        fits.law.location: "shift" if fits.law.bounded_below else "mean",
    }
    panels = marks.grid_of(sheet, len(names))
    for axes, name, values in zip(panels, names, fits.coefficients.T, strict=True):
        lines = [np.column_stack([fits.time[r], values[r]])[np.isfinite(values[r])] for r in groups]
        if len(groups) > MOST_LINES:
            sheet.key("a group", marks.many_lines(axes, lines, BLUE, alpha=0.35))
        else:
            for place, (rows, points) in enumerate(zip(groups, lines, strict=True)):
                label = f"group {fits.groups.names[fits.groups.codes[rows[0]]]}"
                sheet.key(label, *axes.plot(*points.T, **line(place, marked=len(rows) <= 25)))
        sheet.name(
            axes,
            request.time_axis(fits.quantity.time_unit),
            title=f"{name}, the {roles.get(name, 'shape')}",
        )


def description(sheet: Sheet, table: "Columns", request: Request) -> None:
    time, mean, sd, r0 = (table.numbers[name] for name in ("time", "mean", "sd", "r0"))
    celsius = table.numbers.get("celsius", np.zeros(table.rows))
    steps = table.text.get("oven")
    ovens = outline.rows_by(
        steps.codes if steps else np.unique(celsius, return_inverse=True)[1], time
    )
    sheet.title, sheet.subtitle = "Readings by section", counted(len(set(time.tolist())), "section")
    level, link = marks.grid_of(sheet, 2)
    for place, rows in enumerate(marks.first_few(sheet, ovens, MOST_LINES, "ovens")):
        style = line(place, marked=len(rows) <= 25)
        oven = steps.names[steps.codes[rows[0]]] if steps else f"{celsius[rows[0]]:g} °C"
        label = f"mean at {oven}" if len(ovens) > 1 else "mean"
        sheet.key(label, *level.plot(time[rows], mean[rows], **style))
        edges = (mean - sd)[rows], (mean + sd)[rows]
        band = level.fill_between(time[rows], *edges, color=style["color"], alpha=0.18, linewidth=0)
        link.plot(time[rows], r0[rows], **style)
    sheet.key("± one standard deviation", band)
    rule = link.axhline(TELLING_R0, color=GREY, linestyle="--")
    sheet.key(f"the method applies from r0 = {TELLING_R0}", rule)
    link.set_ylim(-1.05 if (r0 < 0).any() else 0, 1.05)
    when = request.time_axis(table.text["time_unit"].names[0] if "time_unit" in table.text else "")
    sheet.name(level, when, request.value_axis())
    sheet.name(link, when, "Correlation with t = 0, r0")
