"""Probability paper, and failure times on it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.laws import LAWS, Law
from paramrel_cli.readings.censoring import ABOVE
from paramrel_cli.readings.failure_times import median_ranks
from paramrel_cli.records import record
from paramrel_cli.views import outline
from paramrel_cli.views.plots import marks
from paramrel_cli.views.plots.series import MOST_POINTS
from paramrel_cli.views.plots.sheet import Sheet
from paramrel_cli.views.plots.style import GREY, INK, MOST_LINES, line
from paramrel_cli.views.request import Request

if TYPE_CHECKING:
    from paramrel_cli.degradation.by_law.life_laws import LifeLaw

# In per cent, in the order in which they get a place on the axis.
_LEVELS = (50, 10, 90, 1, 99, 99.9, 0.1, 99.99, 0.01, 99.999, 0.001, 70, 30, 95, 5, 20, 2)
_MOST_LEVELS = 11


@record
class Paper:
    """The axes on which a law is a straight line; the Weibull law, if it has no shift."""

    law: str

    @property
    def is_logarithmic(self) -> bool:
        return self.law in ("weibull", "lognormal")

    def heights(self, shares: Floats) -> Floats:
        if self.law in ("normal", "lognormal"):
            return LAWS["normal"].quantile(shares, (np.zeros(1), np.ones(1)))
        hazards = -np.log1p(-shares)
        return np.asarray(np.log(hazards) if self.law == "weibull" else hazards)

    def number(self, axes: Axes) -> None:
        """Call it last: it labels the heights with their shares."""
        (low, high), ticks = axes.get_ylim(), dict[float, str]()
        room = (high - low) / _MOST_LEVELS
        for level, place in zip(
            _LEVELS, self.heights(np.array(_LEVELS) / 100).tolist(), strict=True
        ):
            if low <= place <= high and all(abs(place - tick) > room for tick in ticks):
                ticks[place] = f"{level:g}"
        axes.set_yticks(list(ticks), list(ticks.values()))


def shares_along(least: float) -> Floats:
    """For a law's line: from this share to 1 less it, closest together in the tails."""
    tail = np.geomspace(least, 0.5, 80)
    return np.concatenate([tail, 1 - tail[::-1]])


def band(
    sheet: Sheet, axes: Axes, found: "LifeLaw", shares: Floats, y: Floats, colour: str
) -> None:
    """The bounds of the law's percentiles at these shares, which are drawn at the heights y."""
    _, lower, upper = found.percentiles(shares)
    axes.fill_betweenx(y, lower, upper, color=colour, alpha=0.17, linewidth=0, zorder=1)
    label = f"{100 * found.confidence:g} % likelihood bounds"
    sheet.key(label, Patch(color=GREY, alpha=0.25, linewidth=0))
    if _is_bent(found.law, found.coefficients):
        sheet.note("The law's shift c bends its line.")


def _is_bent(law: Law, coefficients: Floats) -> bool:
    return law.name == "weibull" and bool(coefficients[-1])


def _points(sheet: Sheet, axes: Axes, paper: Paper, found: "LifeLaw", place: int) -> None:
    failures, style = found.of, line(place)
    style["linestyle"] = ""
    times, shares, _ = median_ranks(failures.times, failures.sides)
    shown = outline.rich_in_tails(len(times), MOST_POINTS)
    if len(shown) < len(times):
        sheet.note(f"Up to {MOST_POINTS} failures of a set are drawn, most from its tails.")
    dots = axes.plot(times[shown], paper.heights(shares[shown]), zorder=4, **style)
    sheet.key(failures.name or "a failure", *dots)
    suspended = np.unique(failures.times[(failures.sides == ABOVE) & (failures.times > 0)])
    if len(suspended := suspended[outline.evenly(len(suspended), MOST_POINTS)]):
        foot = np.full(len(suspended), 0.02 + 0.03 * place)
        on_foot: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "color": style["color"]}
        sheet.key("a suspension", *axes.plot(suspended, foot, ">", mfc="white", ms=4, **on_foot))


def failure_times(sheet: Sheet, laws: Sequence["LifeLaw"], request: Request) -> None:
    from paramrel_cli.views.summaries.life_laws import counts_name, law_name

    shown, paper = marks.first_few(sheet, laws, MOST_LINES, "sets"), Paper(laws[0].law.name)
    sheet.title = f"Failure times, on {paper.law} paper"
    if len(laws) == 1:
        sheet.subtitle = " · ".join(filter(None, (counts_name(laws[0].of), law_name(laws[0]))))
    [axes] = sheet.panels(1, height=4)
    if paper.is_logarithmic:
        axes.set_xscale("log", nonpositive="mask")
    for place, found in enumerate(shown):
        _points(sheet, axes, paper, found, place)
    # From below the first failure of the largest set, up past the median.
    least = min(0.05, 0.3 / max(len(found.of.times) for found in shown))
    low, high = paper.heights(np.array([least, 0.7]))
    axes.margins(x=0.12)
    axes.set(xlim=axes.get_xlim(), ylim=(low, max(high, axes.get_ylim()[1])))
    shares = shares_along(least / 2)
    y = paper.heights(shares)
    for place, found in enumerate(shown):
        if np.isfinite(found.coefficients).all():
            style = line(place, marked=False)
            drawn = axes.plot(found.percentiles(shares)[0], y, linewidth=1.4, zorder=3, **style)
            if len(shown) == 1:
                sheet.key(f"{paper.law} law", *drawn)
            band(sheet, axes, found, shares, y, style["color"])
        else:
            sheet.note("No law is fitted where the failures are too few.")
    b10 = axes.axhline(paper.heights(np.array([0.1]))[0], color=INK, lw=0.8, ls=(0, (6, 2)))
    sheet.key("B10", b10)
    paper.number(axes)
    sheet.name(axes, request.time_axis(laws[0].of.time_unit), "Share failed, %")
