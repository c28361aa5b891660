"""Each unit's score in the order of testing, with the flagged ones named."""

import numpy as np

from paramrel_cli.errors import counted
from paramrel_cli.screening.outliers.ranking import Ranking
from paramrel_cli.views.plots.sheet import Sheet
from paramrel_cli.views.plots.style import BLUE, FAINT, INK, ORANGE, RED, SMALL
from paramrel_cli.views.request import Request
from paramrel_cli.views.summaries.outliers import NO_PROOF, headline

_MOST_NAMED, _MOST_LOTS, _MOST_AS_VECTORS = 8, 12, 2000
_LINEAR_UP_TO = 50
# A label's room, as shares of the panel's width and height.
_LABEL_WIDTH, _LABEL_HEIGHT = 0.16, 0.05


def scores(sheet: Sheet, ranking: Ranking, request: Request) -> None:
    sheet.title, sheet.subtitle = "How unusual each unit is", headline(ranking)
    [axes] = sheet.panels(1, height=3.4)
    count, score = len(ranking.units), ranking.score
    place, is_many = np.arange(1, count + 1), count > _MOST_AS_VECTORS
    if np.nanmax(score, initial=0) > _LINEAR_UP_TO and np.nanmin(score) > 0:
        axes.set_yscale("log")
    for label, chosen, marker, colour, size in (
        ("not flagged", ~(ranking.flagged | ranking.spared), "o", BLUE, 1.5 if is_many else 2.5),
        ("unusual, past the loss allowed", ranking.spared, "s", ORANGE, 3.5),
        ("flagged", ranking.flagged, "D", RED, 5),
    ):
        if chosen.any():
            [dots] = axes.plot(place[chosen], score[chosen], marker, color=colour, ms=size, mew=0)
            dots.set_rasterized(is_many)
            sheet.key(label, dots)
    axes.margins(x=0.02, y=0.1)
    axes.grid(False, axis="x")
    if ranking.lots and len(starts := np.flatnonzero(np.diff(ranking.lots.codes))) < _MOST_LOTS:
        for start in starts.tolist():
            sheet.key("the next lot begins", axes.axvline(start + 1.5, color=FAINT, linewidth=0.8))

    axes.autoscale_view()
    to_panel, taken = axes.transScale + axes.transLimits, list[tuple[float, float]]()
    top = ranking.in_order(ranking.flagged)[:_MOST_NAMED]
    for row, name in zip(top.tolist(), ranking.names(top), strict=True):
        x, y = to_panel.transform((place[row], score[row]))
        if all(abs(x - u) > _LABEL_WIDTH or abs(y - v) > _LABEL_HEIGHT for u, v in taken):
            taken.append((x, y))
            leftwards = x > 1 - _LABEL_WIDTH
            axes.annotate(
                sheet.fit(name, 1.0),
                (place[row], score[row]),
                (-5 if leftwards else 5, 0),
                textcoords="offset points",
                ha="right" if leftwards else "left",
                va="center",
                size=SMALL,
                color=INK,
            )
    sheet.name(axes, "Unit, in the input's order", "Score, σ")
    if unjudged := int(ranking.unjudged.sum()):
        sheet.note(f"{counted(unjudged, 'unit')} could not be fully judged.")
    sheet.note(NO_PROOF)
