"""Forecasts: shares over time, promised norms, single units and lives."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.forecasting.life import Lives
from paramrel_cli.degradation.forecasting.notes import EXTRAPOLATED
from paramrel_cli.degradation.forecasting.share import Forecast, measure_in
from paramrel_cli.errors import counted
from paramrel_cli.io.results.stored_forecast import StoredForecast
from paramrel_cli.norms import Change
from paramrel_cli.views import outline
from paramrel_cli.views.blocks import HIGH_SHARE, asked_time, duration, moment, share_inside, small
from paramrel_cli.views.plots import marks
from paramrel_cli.views.plots.rows import common, distinct, norm_groups
from paramrel_cli.views.plots.sheet import Sheet
from paramrel_cli.views.plots.style import BLUE, GREY, INK, LAW_LINES, MOST_LINES, line
from paramrel_cli.views.request import Request
from paramrel_cli.views.summaries.forecast import norm_name, norm_text

_SHARE = "Share inside the norm, %"
_MOST_NORMS, _MOST_GREY, _WORST, _MOST_POINTS = 6, 300, 4, 500
_OBSERVED: dict[str, Any] = {"ls": "", "marker": "o", "ms": 9, "mfc": "none", "mew": 1.5}
_RARE_AXES = {"ppm": "Units outside the norm, ppm", "fit": "Mean failure rate, FIT"}
_LEAST_DRAWN = 0.001
# A side of a tolerance that has no limit runs to the panel's edge: this far beyond the widest.
_OPEN_END = 1.15
_BOUNDS = Patch(color=GREY, alpha=0.2, linewidth=0)


def _thinned(sheet: Sheet, rows: Ints) -> Ints:
    if len(rows) > _MOST_POINTS:
        sheet.note(f"{_MOST_POINTS} points of each curve are drawn, evenly spread.")
    return rows[outline.evenly(len(rows), _MOST_POINTS)]


def _flagged(table: Forecast | Lives) -> Ints:
    marked = np.array([EXTRAPOLATED in note for note in table.note.names])
    return np.flatnonzero(marked[table.note.codes])


def _shade_extrapolation(sheet: Sheet, axes: Axes, forecast: Forecast) -> None:
    """From the last time that is not marked so: the table does not say when the test ended."""
    late = forecast.time[_flagged(forecast)]
    tested, (start, stop) = np.setdiff1d(forecast.time, late), axes.get_xlim()
    if len(late) and (not len(tested) or late.max() > tested.max()):
        marks.shade_untested(sheet, axes, tested.max() if len(tested) else start, stop)
    if len(late) and len(tested) and late.min() < tested.min():
        marks.shade_untested(sheet, axes, start, tested.min())


def _requirement(sheet: Sheet, axes: Axes, request: Request, along: str = "y") -> None:
    if request.require is not None:
        rule = axes.axhline if along == "y" else axes.axvline
        drawn = rule(100 * request.require, color=INK, linestyle=(0, (6, 2)), linewidth=1.2)
        sheet.key(f"required: {100 * request.require:.10g} %", drawn)
        axes.autoscale(axis="y" if along == "y" else "x")


def _curve(sheet: Sheet, axes: Axes, table: Forecast, rows: Ints, label: str, place: int) -> None:
    shown = _thinned(sheet, rows)
    time, style = table.time[shown], line(place, marked=len(rows) <= 25)
    sheet.key(label, *axes.plot(time, 100 * table.probability[shown], zorder=3, **style))
    if table.lower is not None and table.upper is not None:
        lower, upper = 100 * table.lower[shown], 100 * table.upper[shown]
        axes.fill_between(time, lower, upper, color=style["color"], alpha=0.16, linewidth=0)
    if table.observed is not None:
        seen = _thinned(sheet, rows[~np.isnan(table.observed[rows])])
        # What was observed belongs to a lot and a norm, not to a law.
        colour = INK if len(table.law.names) > 1 == len(table.lot.names) else style["color"]
        axes.plot(table.time[seen], 100 * table.observed[seen], color=colour, **_OBSERVED)


def _crowd(sheet: Sheet, axes: Axes, table: Forecast, curves: Sequence[Ints]) -> list[Ints]:
    """Draws many curves in grey, and returns them from the weakest up."""
    ranked = sorted(curves, key=lambda rows: table.probability[rows].min())
    grey = [_thinned(sheet, ranked[i]) for i in outline.evenly(len(ranked), _MOST_GREY)]
    lines = [np.column_stack([table.time[rows], 100 * table.probability[rows]]) for rows in grey]
    sheet.key("other forecasts", marks.many_lines(axes, lines))
    if len(grey) < len(ranked):
        sheet.note(f"{len(grey)} of {len(ranked)} curves are drawn, from the worst to the best.")
    return ranked


def _at_one_time(sheet: Sheet, forecast: Forecast, request: Request) -> None:
    rows = np.arange(len(forecast.time))
    if len(rows) > marks.MOST_BARS:
        sheet.note(f"The lowest {marks.MOST_BARS} of {len(rows)} forecasts are drawn.")
        rows = np.argsort(forecast.probability, kind="stable")[: marks.MOST_BARS]
    axes = marks.named_rows(sheet, distinct(forecast, rows), _SHARE)
    place = np.arange(len(rows))
    if forecast.lower is not None and forecast.upper is not None:
        bounds = 100 * forecast.lower[rows], 100 * forecast.upper[rows]
        sheet.key("bounds", axes.hlines(place, *bounds, color=BLUE, alpha=0.35, linewidth=5))
    sheet.key("forecast", *axes.plot(100 * forecast.probability[rows], place, "o", color=BLUE))
    if forecast.observed is not None:
        sheet.key(
            "observed", *axes.plot(100 * forecast.observed[rows], place, color=INK, **_OBSERVED)
        )
    marks.row_figures(sheet, axes, [share_inside(share) for share in forecast.probability[rows]])
    _requirement(sheet, axes, request, "x")
    marks.in_percent(axes, "x")
    sheet.subtitle = _at_time(forecast, request, sheet.subtitle)


def _at_time(forecast: Forecast, request: Request, subtitle: str) -> str:
    """With the last time before it."""
    time, unit = forecast.time.max(), forecast.time_unit or request.time_unit
    late = EXTRAPOLATED if len(_flagged(forecast)) else ""
    return " · ".join(
        filter(None, (asked_time(time, unit) if unit else moment(time), late, subtitle))
    )


def _lowest_norms(sheet: Sheet, forecast: Forecast, by_norm: list[list[Ints]]) -> list[list[Ints]]:
    if len(by_norm) <= _MOST_NORMS:
        return by_norm
    sheet.note(f"The {_MOST_NORMS} of {len(by_norm)} norms with the lowest shares are drawn.")
    ranked = sorted(by_norm, key=lambda curves: forecast.probability[np.concatenate(curves)].min())
    return ranked[:_MOST_NORMS]


def shares(sheet: Sheet, forecast: Forecast, request: Request) -> None:
    stored = forecast if isinstance(forecast, StoredForecast) else None
    if promises := outline.promises_of(forecast):
        return _promised(sheet, forecast, promises, request)
    if stored and stored.promised is not None:
        return tolerances(sheet, stored, request)
    if stored and stored.outside:
        return rare_failures(sheet, forecast, *stored.outside, request)
    if HIGH_SHARE <= forecast.probability.min() < 1 and forecast.observed is None:
        return rare_failures(sheet, forecast, "ppm", forecast.ppm(), request)
    sheet.title, sheet.subtitle = "Forecast share inside the norm", common(forecast)
    if not np.ptp(forecast.time):
        return _at_one_time(sheet, forecast, request)
    curves = outline.curves_of(forecast)
    by_norm = [[curves[i] for i in g] for g in norm_groups(forecast, [rows[0] for rows in curves])]
    # One lot by one law has its norms side by side; else each norm has a panel.
    together = len(by_norm) == len(curves) <= MOST_LINES
    groups = [curves] if together else _lowest_norms(sheet, forecast, by_norm)
    places: dict[str, int] = {}
    for axes, group in zip(marks.grid_of(sheet, len(groups)), groups, strict=True):
        if len(group) > MOST_LINES:
            group = _crowd(sheet, axes, forecast, group)[: _WORST if len(groups) == 1 else 1]
            sheet.note("Only the weakest are named and drawn in full.")
        first = np.array([rows[0] for rows in group])
        for rows, label in zip(group, distinct(forecast, first, norms=together), strict=True):
            place = places.setdefault(label, len(places))
            by_law = set(forecast.law.names) <= set(LAW_LINES) and label in LAW_LINES
            _curve(sheet, axes, forecast, rows, label, LAW_LINES[label] if by_law else place)
        axes.update_datalim([(0, 0)], updatey=False)
        axes.autoscale_view()
        axes.set_xlim(left=0)
        _requirement(sheet, axes, request)
        _shade_extrapolation(sheet, axes, forecast)
        marks.in_percent(axes)
        marks.years_on_top(axes, forecast.time_unit or request.time_unit)
        spec, title = axes.get_subplotspec(), norm_name(forecast, first[0]) * (len(groups) > 1)
        sheet.name(
            axes,
            request.time_axis(forecast.time_unit),
            _SHARE if spec and spec.is_first_col() else "",
            title,
        )
    if forecast.lower is not None and forecast.upper is not None:
        sheet.key("bounds", _BOUNDS)
    if forecast.observed is not None and not np.isnan(forecast.observed).all():
        sheet.key("observed", Line2D([], [], color=INK, **_OBSERVED))
    return None


def rare_failures(
    sheet: Sheet, table: Forecast, name: str, figures: Sequence[Floats], request: Request
) -> None:
    """ppm or FIT, and its bounds if it has any, on a log axis: per cent would show none of it."""
    axis, unit = _RARE_AXES[name], table.time_unit or request.time_unit
    sheet.title, sheet.subtitle = f"Forecast: {axis[0].lower()}{axis[1:]}", common(table)
    if any((column < _LEAST_DRAWN).any() for column in figures):
        sheet.note(f"A figure under {_LEAST_DRAWN:g} is drawn at that.")
    middle, *bounds = (column.clip(_LEAST_DRAWN) for column in figures)
    curves = sorted(outline.curves_of(table), key=lambda rows: table.probability[rows].min())
    if is_timed := bool(np.ptp(table.time)):
        curves = list(marks.first_few(sheet, curves, MOST_LINES, "forecasts, the weakest,"))
        [axes] = sheet.panels(1)
        axes.set_yscale("log")
        labels = distinct(table, np.array([rows[0] for rows in curves]))
        for place, (every, label) in enumerate(zip(curves, labels, strict=True)):
            rows, style = _thinned(sheet, every), line(place, marked=len(every) <= 25)
            sheet.key(label, *axes.plot(table.time[rows], middle[rows], zorder=3, **style))
            if bounds:
                edges = bounds[0][rows], bounds[1][rows]
                axes.fill_between(table.time[rows], *edges, color=style["color"], alpha=0.16, lw=0)
        axes.set_xlim(left=0)
        _shade_extrapolation(sheet, axes, table)
        marks.years_on_top(axes, unit)
        sheet.name(axes, request.time_axis(unit), axis)
    else:
        curves = list(marks.first_few(sheet, curves, marks.MOST_BARS, "forecasts, the weakest,"))
        rows = np.array([rows[0] for rows in curves])
        axes, places = marks.named_rows(sheet, distinct(table, rows), axis), np.arange(len(rows))
        axes.set_xscale("log")
        if bounds:
            axes.hlines(places, bounds[0][rows], bounds[1][rows], color=GREY, alpha=0.25, lw=5)
        sheet.key("forecast", *axes.plot(middle[rows], places, "o", color=BLUE))
        marks.row_figures(sheet, axes, [small(figure) for figure in figures[0][rows]])
        sheet.subtitle = _at_time(table, request, sheet.subtitle)
    if bounds:
        sheet.key("bounds", _BOUNDS)
    if name == "ppm" and request.require is not None and request.require < 1:
        rule = axes.axhline if is_timed else axes.axvline
        drawn = rule(1e6 * (1 - request.require), color=INK, linestyle=(0, (6, 2)), linewidth=1.2)
        sheet.key(f"required: {100 * request.require:.10g} % inside", drawn)


def tolerances(sheet: Sheet, table: StoredForecast, request: Request) -> None:
    """At the last time. Parameters of different units of measurement each have their own scale."""
    assert table.promised is not None
    sheet.title = f"The change that {100 * table.promised:.10g} % of the units keep within"
    last = np.flatnonzero(table.time == table.time.max()).tolist()
    rows = np.array(marks.first_few(sheet, last, marks.MOST_BARS, "tolerances"))
    sheet.subtitle = _at_time(table, request, common(table))
    parameters = table.parameter.take(rows).tolist() if table.parameter else [""] * len(rows)
    lots = distinct(table, rows, norms=False, unnamed="")
    names = [" · ".join(filter(None, pair)) for pair in zip(parameters, lots, strict=True)]
    measures = [measure_in(table, row) for row in rows.tolist()]
    ends = np.stack([table.low[rows], table.high[rows]])
    texts = list(map(norm_text, map(Change, *ends.tolist()), measures))
    reach = np.abs(np.where(np.isfinite(ends), ends, 0)).max(axis=0)
    axis = ", ".join(filter(None, ("Change", measures[0])))
    if len(set(measures)) > 1:
        axis, ends, reach = (
            "Change, each to its own scale",
            ends / np.where(reach, reach, 1),
            reach > 0,
        )
    axes, edge = marks.named_rows(sheet, names, axis), _OPEN_END * (float(reach.max()) or 1)
    low, high = ends.clip(-edge, edge)
    axes.hlines(np.arange(len(rows)), low, high, color=BLUE, alpha=0.5, linewidth=6)
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.set_xlim(-edge, edge)
    marks.row_figures(sheet, axes, [text.removeprefix("change ") for text in texts])


def _span(values: Floats) -> str:
    return " to ".join(dict.fromkeys(share_inside(x) for x in (values.min(), values.max())))


def _promised(sheet: Sheet, forecast: Forecast, curves: Sequence[Ints], request: Request) -> None:
    sheet.title = "The norm that can be promised"
    inside = f"{_span(forecast.probability)} inside the limits"
    if forecast.lower is not None:
        inside += f", lower bound {_span(forecast.lower)}"
    sheet.subtitle = " · ".join(filter(None, (inside, common(forecast))))
    curves = marks.first_few(sheet, curves, _MOST_NORMS, "lots")
    labels = distinct(forecast, np.array([rows[0] for rows in curves]), norms=False)
    for axes, rows, label in zip(marks.grid_of(sheet, len(curves)), curves, labels, strict=True):
        rows = _thinned(sheet, rows)
        time, low, high = forecast.time[rows], forecast.low[rows], forecast.high[rows]
        for place, (name, limit) in enumerate((("high limit", high), ("low limit", low))):
            if np.isfinite(limit).any():
                sheet.key(name, *axes.plot(time, limit, **line(place, marked=len(rows) <= 25)))
        bottom, top = axes.get_ylim()
        band = low.clip(min=bottom), high.clip(max=top)
        sheet.key("inside", axes.fill_between(time, *band, color=BLUE, alpha=0.12, linewidth=0))
        axes.set_ylim(bottom, top)
        _shade_extrapolation(sheet, axes, forecast)
        named = forecast.parameter.take(rows[:1]).tolist()[0] if forecast.parameter else ""
        sheet.name(
            axes,
            request.time_axis(forecast.time_unit),
            request.value_axis(named, forecast.value_unit),
            label * (len(curves) > 1),
        )


def units(sheet: Sheet, forecast: Forecast, request: Request) -> None:
    sheet.title, sheet.subtitle = "Each unit's chance of being inside the norm", common(forecast)
    times = np.unique(forecast.time)
    shown = times[outline.evenly(len(times), MOST_LINES)]
    if len(shown) < len(times):
        sheet.note(f"{len(shown)} of {len(times)} times are drawn.")
    groups = norm_groups(forecast, np.arange(len(forecast.time)))
    groups = list(marks.first_few(sheet, groups, _MOST_NORMS, "norms"))
    late = forecast.time[_flagged(forecast)]
    for axes, rows in zip(marks.grid_of(sheet, len(groups)), groups, strict=True):
        for place, time in enumerate(shown):
            chances = np.sort(forecast.probability[rows[forecast.time[rows] == time]])
            ranks = _thinned(sheet, np.arange(len(chances)))
            style = line(place, marked=len(ranks) <= 25)
            label = moment(
                time, forecast.time_unit or request.time_unit
            ) + f", {EXTRAPOLATED}" * bool(time in late)
            sheet.key(label, *axes.plot(ranks + 1, 100 * chances[ranks], **style))
        axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        _requirement(sheet, axes, request)
        marks.in_percent(axes)
        title = norm_name(forecast, rows[0]) * (len(groups) > 1)
        sheet.name(axes, "Units, the weakest first", "Probability, %", title)


def lives(sheet: Sheet, table: Lives, request: Request) -> None:
    sheet.title, sheet.subtitle = "Time until the share inside the norm falls", common(table)
    rows = np.arange(len(table.life))
    if len(rows) > marks.MOST_BARS:
        sheet.note(f"The shortest {marks.MOST_BARS} of {counted(len(rows), 'life', 'lives')}.")
        rows = np.argsort(table.life, kind="stable")[: marks.MOST_BARS]
    names = [
        " · ".join(filter(None, (name, f"to {100 * share:.10g} %")))
        for name, share in zip(distinct(table, rows, unnamed=""), table.share[rows], strict=True)
    ]
    axes, place = (
        marks.named_rows(sheet, names, request.time_axis(table.time_unit)),
        np.arange(len(rows)),
    )
    unit = table.time_unit or request.time_unit
    life, horizon, late = table.life[rows], table.horizon[rows], np.isin(rows, _flagged(table))
    if table.lower is not None and table.upper is not None:
        upper = np.where(np.isnan(table.upper[rows]), horizon, table.upper[rows])
        bounds = axes.hlines(place, table.lower[rows], upper, color=BLUE, alpha=0.35, linewidth=5)
        sheet.key("bounds", bounds)
        if (endless := np.isnan(table.upper[rows]) & ~np.isnan(life)).any():
            arrows = axes.plot(horizon[endless], place[endless], ">", color=BLUE, alpha=0.5)
            sheet.key("no upper bound found", *arrows)
    for label, chosen, at, mark, face in (
        ("life", ~np.isnan(life) & ~late, life, "o", BLUE),
        (EXTRAPOLATED, ~np.isnan(life) & late, life, "o", "white"),
        ("not found by then", np.isnan(life), horizon, ">", "white"),
    ):
        if chosen.any():
            dots = axes.plot(
                at[chosen], place[chosen], mark, color=BLUE, markerfacecolor=face, ms=6
            )
            sheet.key(label, *dots)
    axes.set_xlim(left=0)
    marks.row_figures(sheet, axes, [duration(x, unit) for x in life])
    marks.years_on_top(axes, unit)
