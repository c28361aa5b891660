"""A test against its limits: each lot's readings, section by section."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.errors import listed
from paramrel_cli.norms import Norm
from paramrel_cli.numerics.quantiles import quantiles
from paramrel_cli.qualification.assessment import Qualification
from paramrel_cli.qualification.limits import UNLIMITED
from paramrel_cli.qualification.stack import Cohort
from paramrel_cli.readings.censoring import Sides, is_dead
from paramrel_cli.views import outline
from paramrel_cli.views.blocks import number
from paramrel_cli.views.plots import marks
from paramrel_cli.views.plots.sheet import Sheet
from paramrel_cli.views.plots.style import DARK_RED, INK, MOST_LINES, line
from paramrel_cli.views.request import Request
from paramrel_cli.views.summaries.qualification import allowed_change, conditions

_MOST_PANELS, _MOST_SECTIONS, _MOST_MARKS = 6, 8, 200
# The part of the room between two sections that their lots' boxes take.
_GROUP_WIDTH = 0.72
_FAILED: dict[str, Any] = {"ls": "", "marker": "x", "ms": 4.5, "mew": 1.1, "color": DARK_RED}
_HOW = "A box holds the middle half of a lot; its line runs from the lowest reading to the highest."


def _shown_cohorts(sheet: Sheet, found: Qualification) -> list[Cohort]:
    cohorts = [one for place, one in enumerate(found.cohorts) if found.table.n[:, place].any()]
    if len(cohorts) <= MOST_LINES:
        return cohorts
    failed = np.asarray(found.failures.any.any(axis=(0, 1)))
    worst = sorted(cohorts, key=lambda cohort: -failed[cohort.members].mean())[:MOST_LINES]
    kind = "groups by lot and oven" if len(found.ovens) > 1 else "lots"
    sheet.note(f"The worst {MOST_LINES} of {len(cohorts)} {kind} are drawn.")
    return worst


def _sorted_by(found: Qualification) -> str:
    if len(found.ovens) < 2:
        return "by lot and section"
    return "by lot, oven and section" if found.samples[0].lots else "by oven and section"


def _label(found: Qualification, cohort: Cohort) -> str:
    return (
        ", ".join(filter(None, [cohort.lot and f"lot {cohort.lot}", found.oven_of(cohort)]))
        or "readings"
    )


def _boxes(axes: Axes, places: Floats, values: Floats, width: float, colour: str) -> None:
    """`values` is units × sections. An overflow keeps its rank, but has no place on the axis."""
    finite = np.where(np.isfinite(values), values, np.nan)
    least, greatest = quantiles(finite, [0, 1])
    lower, median, upper = quantiles(values, [0.25, 0.5, 0.75]).clip(least, greatest)
    axes.vlines(places, least, greatest, color=colour, linewidth=1)
    axes.bar(places, upper - lower, width, lower, color=colour, linewidth=0, zorder=2)
    axes.hlines(median, places - width / 2, places + width / 2, color=INK, linewidth=1, zorder=3)


def _by_lot(
    sheet: Sheet,
    axes: Axes,
    found: Qualification,
    values: Floats,
    sides: Sides | None,
    failed: Bools,
) -> None:
    """`values`, `sides` and `failed` are units × sections."""
    cohorts, columns = (
        _shown_cohorts(sheet, found),
        outline.evenly(len(found.times), _MOST_SECTIONS),
    )
    if len(columns) < len(found.times):
        sheet.note(f"{len(columns)} of {len(found.times)} sections are drawn.")
    step = _GROUP_WIDTH / max(len(cohorts), 2)
    places = np.full((len(values), len(columns)), np.nan)
    alive = np.where(is_dead(values, sides), np.nan, values)
    axes.use_sticky_edges = False
    for order, cohort in enumerate(cohorts):
        offset = step * (order - (len(cohorts) - 1) / 2)
        across = np.arange(len(columns), dtype=float) + offset
        places[cohort.members], colour = across, line(order)["color"]
        _boxes(axes, across, alive[cohort.members][:, columns], 0.7 * step, colour)
        sheet.key(_label(found, cohort), Patch(color=colour))
    shown = values[:, columns]
    crosses = np.flatnonzero(failed[:, columns] & np.isfinite(shown) & np.isfinite(places))
    if len(crosses := crosses[outline.evenly(len(crosses), _MOST_MARKS)]):
        drawn = axes.plot(places.flat[crosses], shown.flat[crosses], zorder=5, **_FAILED)
        sheet.key("a failing reading", *drawn)
    marks.bounds(sheet, axes, places, shown, None if sides is None else sides[:, columns])
    axes.set_xticks(range(len(columns)), [number(time, 7) for time in found.times[columns]])
    axes.set_xlim(-0.5, len(columns) - 0.5)
    axes.grid(False, axis="x")


def _limit_lines(sheet: Sheet, axes: Axes, norm: Norm, measure: str) -> None:
    if norm != Norm():
        marks.draw_norms(sheet, axes, [norm], "y", unit=measure, label="limit")


def _readings(sheet: Sheet, axes: Axes, found: Qualification, parameter: int) -> None:
    sample = found.samples[parameter]
    marks.log_if_decades(axes, sample.values, "y")
    _by_lot(sheet, axes, found, sample.values, sample.sides, found.failures.outside[parameter].T)
    _limit_lines(sheet, axes, found.limits[parameter].norm, found.measure(parameter))


def _changes(sheet: Sheet, axes: Axes, found: Qualification, parameter: int) -> str:
    """Each unit's change from its own start, against the delta limit. Returns the axis's name."""
    sample, limit = found.samples[parameter], found.limits[parameter]
    exact = sample.values if sample.sides is None else np.where(sample.sides, np.nan, sample.values)
    start, change, measure = exact[:, :1], exact - exact[:, :1], found.measure(parameter)
    fall, rise = limit.allowances
    limited = [way for way in (fall, rise) if way != UNLIMITED]
    lines = Norm(-fall.size, rise.size)
    if any(way.percent for way in limited) and not any(way.size for way in limited):
        base = start if limit.is_on_size else np.abs(start)
        change, measure = 100 * change / np.where(start == 0, np.nan, base), "%"
        lines = Norm(-(fall.percent or fall.size), rise.percent or rise.size)
    elif any(way.percent for way in limited):
        # Each unit then has a limit of its own.
        allowed, lines = allowed_change(limit, measure), Norm()
        sheet.note(f"A unit may change from its start by {allowed}, whichever is greater.")
    _by_lot(sheet, axes, found, change, None, found.failures.beyond_delta[parameter].T)
    _limit_lines(sheet, axes, lines, measure)
    return ", ".join(filter(None, ("Change since t = 0", measure)))


def one_parameter(parameter: int, sheet: Sheet, found: Qualification, request: Request) -> None:
    name, time = found.name(parameter), request.time_axis(found.samples[0].time_unit)
    sheet.title = f"{listed([name])}, {_sorted_by(found)}"
    sheet.note(_HOW)
    first, *second = sheet.panels(2 if len(found.times) > 1 else 1, 2, 2.35)
    _readings(sheet, first, found, parameter)
    alone = len(found.samples) == 1
    sheet.name(first, time, request.value_axis(name, found.measure(parameter), alone=alone))
    for axes in second:
        sheet.name(axes, time, _changes(sheet, axes, found, parameter))


def worst(sheet: Sheet, found: Qualification, request: Request) -> None:
    if len(found.samples) == 1:
        return one_parameter(0, sheet, found, request)
    sheet.title, sheet.subtitle = (
        f"The worst parameters, {_sorted_by(found)}",
        conditions(found).text,
    )
    sheet.note(_HOW)
    shown = marks.first_few(sheet, found.ranking, _MOST_PANELS, "parameters", "--parameter chooses")
    time = request.time_axis(found.samples[0].time_unit)
    for axes, standing in zip(marks.grid_of(sheet, len(shown)), shown, strict=True):
        _readings(sheet, axes, found, standing.parameter)
        sheet.name(axes, time, found.measure(standing.parameter), found.name(standing.parameter))
    return None
