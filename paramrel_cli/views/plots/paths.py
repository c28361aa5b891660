"""A path model: its curves, the Arrhenius plot, its checks and residuals, and the share in use."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_path.coefficients import coefficients_of
from paramrel_cli.degradation.by_path.data_check import CheckedShare, check_against_data
from paramrel_cli.degradation.by_path.diagnostics import Oven, ovens_of, own_paths
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.forecasting.path_curves import arrhenius_points, share_curve
from paramrel_cli.degradation.trained_model import Model
from paramrel_cli.errors import InputError, counted
from paramrel_cli.views import outline
from paramrel_cli.views.blocks import limits, number, percent
from paramrel_cli.views.plots import marks
from paramrel_cli.views.plots.sheet import Sheet
from paramrel_cli.views.plots.style import BLUE, DARK_RED, GREY, INK, MOST_LINES, line
from paramrel_cli.views.request import CONFIDENCE, Request
from paramrel_cli.views.summaries.conditions import conditions_name

_MOST_UNITS, _MOST_OVENS, _MOST_IN_USE = 60, 12, 4
# From this ratio of the last time to the first after 0, a linear axis hides the early sections.
_LOG_TIME_RATIO = 60
# The places that are checked, with their markers; and up to how many sections have wide bars.
_CHECKED, _FEW_SECTIONS = {"low tail": "v", "median": "o", "high tail": "^"}, 10
_ROUNDING = 1e-9
_BOUNDS = Patch(color=GREY, alpha=0.25, linewidth=0)


def _first(sheet: Sheet, model: Model) -> PathModel:
    fitted = [one for one in model.parameters if isinstance(one, PathModel)]
    return marks.first_few(sheet, fitted, 1, "parameters", "--parameter chooses")[0]


def _ovens(sheet: Sheet, path_model: PathModel) -> Sequence[Oven]:
    ovens = sorted(ovens_of(path_model), key=lambda oven: oven.speed)
    return marks.first_few(sheet, ovens, _MOST_OVENS, "ovens")


def _form(path_model: PathModel) -> str:
    best = path_model.forms[0]
    weight = f", with {percent(best.weight, 0)} of the weight" if len(path_model.forms) > 1 else ""
    return f"The likeliest form is {best.form.name}, on the {best.scale} scale{weight}"


def _log_time_if_it_suits(sheet: Sheet, axes: Axes, times: Floats) -> None:
    later = times[times > 0]
    first = np.quantile(later, 0.1) if len(later) else 0
    if first and later.max() > _LOG_TIME_RATIO * first:
        axes.set_xscale("log", nonpositive="mask")
        axes.set_xlim(later.min() / 1.3, later.max() * 1.3)
        if (times == 0).any():
            sheet.note("Time is on a log axis, which has no place for t = 0.")


def _time_axis(path_model: PathModel, request: Request) -> str:
    return request.time_axis(path_model.quantity.time_unit)


def fitted_paths(sheet: Sheet, model: Model, request: Request) -> None:
    one = _first(sheet, model)
    paths, quantity = one.paths, one.quantity
    sheet.title, sheet.subtitle = "Paths of the units, and the fitted curves", _form(one)
    [axes] = sheet.panels(1, height=4)
    values = np.where(paths.read, paths.values, np.nan)
    marks.log_if_decades(axes, values, "y")
    _log_time_if_it_suits(sheet, axes, paths.times[paths.read])
    for place, oven in enumerate(_ovens(sheet, one)):
        style = line(place, marked=False)
        units = (
            oven.units
            if paths.is_destructive
            else oven.units[outline.evenly(len(oven.units), _MOST_UNITS)]
        )
        lines = [
            np.column_stack([paths.times[u], values[u]])[np.isfinite(values[u])] for u in units
        ]
        marks.many_lines(axes, lines, style["color"], 0.6, 0.45)
        axes.fill_between(
            oven.times, oven.lower, oven.upper, color=style["color"], alpha=0.25, lw=0
        )
        curve = axes.plot(oven.times, oven.typical, linewidth=2.2, zorder=5, **style)
        sheet.key(oven.label or "fitted curve", *curve)
    sheet.key("its 90 % bounds", _BOUNDS)
    sheet.note(
        "Thin lines and dots are the units' readings; a thick line is a typical unit's curve."
    )
    marks.bounds(sheet, axes, paths.times, values, paths.sides)
    norms = request.norms_on(one.name, [parameter.name for parameter in model.parameters])
    marks.draw_norms(sheet, axes, norms, "y", unit=quantity.value_unit)
    sheet.name(axes, _time_axis(one, request), request.value_axis(one.name, quantity.value_unit))


def arrhenius(sheet: Sheet, model: Model, request: Request) -> None:
    one = _first(sheet, model)
    in_use = sorted({p.celsius for p in request.conditions.parts if p.celsius is not None})
    points = arrhenius_points(one, in_use[0] if in_use else None)
    energy = next(figure for figure in coefficients_of(one, 0.9) if figure.name == "ea")
    low, middle, high = (number(x, 3) for x in (energy.lower, energy.estimate, energy.upper))
    sheet.title = "Arrhenius plot"
    sheet.subtitle = f"Ea = {middle} eV, with 90 % bounds of {low} to {high} eV"
    [axes] = sheet.panels(1, height=3.3)
    axes.set_yscale("log")
    lower, typical, upper = points.line
    axes.fill_between(points.line_at, lower, upper, color=BLUE, alpha=0.18, linewidth=0)
    sheet.key("the model", *axes.plot(points.line_at, typical, color=BLUE))
    sheet.key("its 90 % bounds", _BOUNDS)
    lower, own, upper = points.ovens
    axes.vlines(points.ovens_at, lower, upper, color=INK, linewidth=1)
    sheet.key("each oven's own speed", *axes.plot(points.ovens_at, own, "o", color=INK, ms=7.5))
    speeds = np.array([oven.speed for oven in ovens_of(one)])
    for place, oven in enumerate(np.argsort(speeds, kind="stable")):
        axes.plot(points.ovens_at[oven], own[oven], "o", color=line(place)["color"], ms=5.5)
    places = dict(zip(points.marks, points.marks_at.tolist(), strict=True))
    if in_use:
        # Of a long profile, its ends and some parts between them.
        shown = [in_use[part] for part in outline.evenly(len(in_use), _MOST_IN_USE)]
        link = next(link for link in one.clock.links if link.is_thermal)
        for celsius, place in zip(shown, link.covariate(shown).tolist(), strict=True):
            sheet.key("in use", axes.axvline(place, color=INK, ls=(0, (6, 2)), lw=1.1))
            places[celsius] = place
    axes.set_xticks(list(places.values()), [f"{celsius:g}" for celsius in places])
    if len(one.clock.links) > 1:
        sheet.note("The other stresses are taken out, by their fitted laws.")
    sheet.name(axes, "Temperature, °C, spaced as 1/T", "Speed of ageing; the coolest oven is 1")


def _checked_shares(
    sheet: Sheet, axes: Axes, checks: Sequence[CheckedShare], colour: str, what: str
) -> None:
    """At one place in one oven, over its sections."""
    time, seen, predicted, lower, upper = np.array(
        [(one.time, one.seen, one.predicted, one.lower, one.upper) for one in checks]
    ).T
    width = 7 if len(checks) <= _FEW_SECTIONS else 2.5
    axes.vlines(time, 100 * lower, 100 * upper, color=colour, alpha=0.3, linewidth=width)
    axes.plot(time, 100 * predicted, "_", color=colour, ms=width + 2)
    # The places' bars may overlap, so a thread ties each count to its own.
    axes.vlines(time, 100 * seen, 100 * predicted, color=GREY, linewidth=0.7)
    seen_style: dict[str, Any] = {"ls": "", "marker": _CHECKED[what], "ms": 4, "color": INK}
    sheet.key(f"seen: {what}", *axes.plot(time, 100 * seen, zorder=4, **seen_style))
    if (missed := np.array([not one.held for one in checks])).any():
        ring: dict[str, Any] = {"ms": 11, "mfc": "none", "mew": 1.6, "color": DARK_RED}
        sheet.key("a miss", *axes.plot(time[missed], 100 * seen[missed], "o", **ring))


def data_check(sheet: Sheet, model: Model, request: Request) -> None:
    one = _first(sheet, model)
    checks, ovens = check_against_data(one, CONFIDENCE), ovens_of(one)
    missed = sum(not check.held for check in checks)
    within = sum(
        check.lower - _ROUNDING <= check.seen <= check.upper + _ROUNDING for check in checks
    )
    sheet.title = "The model against its own readings"
    sheet.subtitle = (
        f"Of {counted(len(checks), 'count')}, {within} lie within the model's bounds; it misses "
        f"{missed or 'none'}"
    )
    sheet.key(f"the model's {100 * CONFIDENCE:g} % bounds", _BOUNDS)
    sheet.note(
        "At each section a reading is picked in each tail and in the middle, and the units at or "
        "below it are counted. Some lie beyond the bounds by chance; a miss is more than that."
    )
    by_speed = sorted(range(len(ovens)), key=lambda oven: ovens[oven].speed)
    shown = marks.first_few(sheet, by_speed, _MOST_OVENS, "ovens")
    panels = marks.grid_of(sheet, len(shown))
    for place, (axes, oven) in enumerate(zip(panels, shown, strict=True)):
        for what in _CHECKED:
            if own := [check for check in checks if (check.oven, check.what) == (oven, what)]:
                _checked_shares(sheet, axes, own, line(place)["color"], what)
        axes.margins(x=0.08)
        axes.set_ylim(-5, 105)
        spec = axes.get_subplotspec()
        share = "Units at or below, %" if spec and spec.is_first_col() else ""
        sheet.name(axes, _time_axis(one, request), share, ovens[oven].label)


def residuals(sheet: Sheet, model: Model, request: Request) -> None:
    one = _first(sheet, model)
    sheet.title, sheet.subtitle = "Residuals about each unit's own curve", _form(one)
    sheet.note("The form fits where they scatter evenly about 0. A line joins the sections' means.")
    [axes] = sheet.panels(1, height=3.2)
    misses, times = own_paths(one).residuals, one.paths.times
    _log_time_if_it_suits(sheet, axes, times[one.paths.read])
    for place, oven in enumerate(_ovens(sheet, one)):
        style, known = line(place), np.isfinite(misses[oven.units])
        x, y = times[oven.units][known], misses[oven.units][known]
        dots = axes.plot(
            x, y, ls="", marker=style["marker"], color=style["color"], ms=2.8, alpha=0.5
        )
        sheet.key(oven.label or "a reading", *dots)
        sections, section = np.unique(x, return_inverse=True)
        if 2 * len(sections) <= len(x):
            axes.plot(
                sections, np.bincount(section, y) / np.bincount(section), color=style["color"]
            )
    axes.axhline(0, color=INK, linewidth=0.8)
    measure = "ln" if one.forms[0].scale == "log" else one.quantity.value_unit
    sheet.name(axes, _time_axis(one, request), ", ".join(filter(None, ("Residual", measure))))


def share(sheet: Sheet, model: Model, request: Request) -> None:
    one = _first(sheet, model)
    norms = request.norms_on(one.name, [parameter.name for parameter in model.parameters])
    if not norms:
        raise InputError("the share inside needs a norm; add --norm LOW:HIGH")
    conditions = request.conditions
    sheet.title = "Share inside the norm" + " in use" * bool(conditions)
    sheet.subtitle = " · ".join(
        filter(None, (conditions_name(conditions), "units like the training ones"))
    )
    [axes] = sheet.panels(1, height=3.4)
    axes.set_xscale("log")
    unit = one.quantity.time_unit or request.time_unit
    for place, norm in enumerate(marks.first_few(sheet, norms, MOST_LINES, "norms")):
        curve, style = share_curve(one, norm, conditions, request.at), line(place, marked=False)
        inside, lower, upper = 100 * curve.shares
        axes.fill_between(curve.times, lower, upper, color=style["color"], alpha=0.2, linewidth=0)
        sheet.key(
            f"norm {limits(norm, one.quantity.value_unit)}",
            *axes.plot(curve.times, inside, **style),
        )
    sheet.key("90 % bounds", _BOUNDS)
    if curve.tested < axes.get_xlim()[1]:
        marks.shade_untested(sheet, axes, curve.tested, axes.get_xlim()[1])
    marks.in_percent(axes)
    marks.years_on_top(axes, unit)
    sheet.name(axes, _time_axis(one, request), "Share inside the norm, %")
