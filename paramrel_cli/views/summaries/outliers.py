"""Summaries of a ranking of unusual units, and of the limits of part average testing."""

from collections.abc import Sequence

import numpy as np

from paramrel_cli.errors import counted, listed
from paramrel_cli.screening.outliers.pat import StaticLimit
from paramrel_cli.screening.outliers.ranking import Ranking
from paramrel_cli.views.blocks import MOST_ROWS, Block, Cell, Grid, Line, number, percent

NO_PROOF = "An unusual unit is a suspect: it is not proven unreliable, nor are the others reliable."


def headline(ranking: Ranking) -> str:
    flagged, units = int(ranking.flagged.sum()), counted(len(ranking.units), "unit")
    if not flagged:
        return f"None of {units} is flagged as unusual"
    share = percent(float(ranking.flagged.mean()))
    return f"{flagged} of {units} ({share}) {'is' if flagged == 1 else 'are'} flagged as unusual"


def spared_text(ranking: Ranking) -> str:
    count = int(ranking.spared.sum())
    said = "unusual too, past the loss that was allowed: such a lot needs looking at whole."
    return f"{counted(count, 'unit is', 'units are')} {said}" if count else ""


def unjudged_text(ranking: Ranking) -> str:
    names = listed(ranking.names(np.flatnonzero(ranking.unjudged)), 12)
    return names and f"Not judged, or only in part, for lack of a reading: {names}."


def ranking_grids(ranking: Ranking) -> list[Block]:
    grids: list[Block] = []
    if len(flagged := ranking.in_order(ranking.flagged)):
        shown = flagged[:MOST_ROWS]
        rows: list[list[Cell]] = [
            [ranking.rank[row], name, f"{ranking.score[row]:.1f}", ranking.reasons[row]]
            for row, name in zip(shown.tolist(), ranking.names(shown), strict=True)
        ]
        header = ["rank", "unit", "score", "reason"]
        caption = "Usual is the median of the units that it is held against."
        grids.append(Grid("Flagged units", header, rows, caption, len(flagged)))
    if len(lots := ranking.by_lot()) > 1:
        header = ["lot", "units", "unusual", "not fully judged"]
        grids.append(Grid("Lots", header, lots[:MOST_ROWS], total=len(lots)))
    return grids


def ranking_summary(ranking: Ranking) -> list[Block]:
    cautions = filter(None, (spared_text(ranking), unjudged_text(ranking)))
    return [
        Line(headline(ranking), "title"),
        *(Line(text, "caution") for text in cautions),
        *ranking_grids(ranking),
        Line(NO_PROOF),
    ]


def limits_summary(limits: Sequence[StaticLimit], sigmas: float) -> list[Block]:
    rows = [
        [
            ", ".join(filter(None, (limit.parameter, limit.measure))),
            *(number(x, spread=limit.sigma) for x in (limit.median, limit.sigma)),
            *(number(x, spread=limit.sigma) for x in (limit.norm.low, limit.norm.high)),
        ]
        for limit in limits[:MOST_ROWS]
    ]
    header = ["parameter", "median", "robust σ", "low", "high"]
    caption = f"The median ± {sigmas:g} robust σ, kept inside the datasheet's limits."
    return [Grid("Limits of part average testing", header, rows, caption, len(limits))]
