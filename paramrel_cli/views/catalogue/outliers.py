"""A ranking of unusual units."""

from typing import TYPE_CHECKING

from paramrel_cli.errors import counted, listed
from paramrel_cli.io.results.outliers import ranking_in
from paramrel_cli.screening.outliers.ranking import Ranking
from paramrel_cli.views.blocks import Finding
from paramrel_cli.views.catalogue.kind import Kind, Plots
from paramrel_cli.views.request import Request
from paramrel_cli.views.summaries import outliers as words

if TYPE_CHECKING:
    from paramrel_cli.views.plots import outliers as plots
else:
    plots = Plots("outliers")


def _findings(ranking: Ranking, request: Request) -> list[Finding]:
    names = listed(ranking.names(ranking.in_order(ranking.flagged)))
    details = [names and f"From the most unusual: {names}.", words.spared_text(ranking)]
    detail = " ".join(filter(None, [*details, words.NO_PROOF]))
    findings = [Finding("caution" if any(details) else "plain", words.headline(ranking), detail)]
    if count := int(ranking.unjudged.sum()):
        headline = f"{counted(count, 'unit')} could not be fully judged"
        findings.append(Finding("open", headline, words.unjudged_text(ranking)))
    return findings


KINDS = [
    Kind[Ranking](
        "outliers",
        read=lambda opened: ranking_in(opened.table),
        summary=lambda ranking, request: words.ranking_grids(ranking),
        pictures=lambda ranking: {"outliers": plots.scores},
        findings=_findings,
    )
]
