"""Screening tables, models and verdicts."""

from typing import TYPE_CHECKING

import numpy as np

from paramrel_cli.errors import counted
from paramrel_cli.io.lab.classed_units import units_of
from paramrel_cli.io.results.plain_tables import Columns, Shape
from paramrel_cli.io.results.screening_model import model_of
from paramrel_cli.io.results.screening_tables import Classified, classified_of
from paramrel_cli.screening.model import Model
from paramrel_cli.screening.units import CLASSES, Units
from paramrel_cli.views.blocks import Finding, percent
from paramrel_cli.views.catalogue.kind import Kind, Plots, without_hints
from paramrel_cli.views.catalogue.plain import plain_kind
from paramrel_cli.views.request import Request
from paramrel_cli.views.summaries.screening import (
    classified_summary,
    model_summary,
    risk_removed,
    units_summary,
)

if TYPE_CHECKING:
    from paramrel_cli.views.plots import screening as plots
else:
    plots = Plots("screening")


def _screening(model: Model, request: Request) -> list[Finding]:
    unseen = model.cross_validation
    detail = (
        f"{risk_removed(unseen)} By cross-validation the accuracy is {percent(unseen.accuracy)}; "
        f"always answering {unseen.larger_class} gives "
        f"{percent(unseen.always(unseen.larger_class).accuracy)}."
    )
    if model.unmet:
        return [
            Finding(
                "bad",
                "The screen does not assure the consumer's risk",
                f"{detail} Here {model.unmet}.",
            )
        ]
    if not unseen.is_useful():
        return [Finding("caution", "The screen is not shown to lower the risk", detail)]
    headline = (
        f"The screen cuts the unreliable units from {percent(unseen.unscreened_risk)} to "
        f"{percent(unseen.consumer_risk)}"
    )
    return [Finding("plain", headline, detail)]


def _classified(table: Classified, request: Request) -> list[Finding]:
    passed, cautions = table.verdicts.passed, []
    if table.classes is not None and (slipped := int((passed & (table.classes == 1)).sum())):
        cautions.append(f"Truly K2 but passed: {counted(slipped, 'unit')}.")
    if lacking := int((table.verdicts.missing > 0).sum()):
        cautions.append(f"Judged with a reading missing: {counted(lacking, 'unit')}.")
    rejected = int((~passed).sum())
    headline = (
        f"Screening passes {passed.sum()} of {counted(len(passed), 'unit')} and rejects {rejected}"
    )
    detail = " ".join([f"The yield is {percent(float(passed.mean()))}.", *cautions])
    return [Finding("caution" if cautions else "open", headline, detail)]


def _comparison(table: Columns, request: Request) -> list[Finding]:
    accuracy = table.numbers["cv_accuracy"]
    best = int(np.nan_to_num(accuracy).argmax())
    headline = f"The most accurate screening method is {table.text['method'].tolist()[best]}"
    return [Finding("plain", headline, f"{percent(accuracy[best])} right by cross-validation.")]


KINDS = [
    Kind[Units](
        "units",
        read=lambda opened: units_of(opened.table, opened.layout, opened.reliable),
        summary=lambda units, request: without_hints(units_summary(units)),
        pictures=lambda units: {"units": plots.units},
    ),
    Kind[Model](
        "screening",
        read=lambda opened: model_of(opened.document),
        summary=lambda model, request: model_summary(model),
        pictures=lambda model: {"screening": plots.model},
        findings=_screening,
    ),
    Kind[Classified](
        "classified",
        read=lambda opened: classified_of(opened.table),
        summary=lambda table, request: classified_summary(
            table.names, table.verdicts, table.classes, table.parameters
        ),
        pictures=lambda table: {"classified": plots.classified},
        findings=_classified,
    ),
    plain_kind("code", Shape("parameter code", "p_k1"), picture=lambda: plots.codes),
    plain_kind(
        "logic",
        Shape("class", "f_bits", choices={"class": CLASSES}, others="text"),
        picture=lambda: plots.logic,
        users_headers=True,
    ),
    plain_kind(
        "comparison",
        Shape("method", with_gaps="cv_accuracy"),
        picture=lambda: plots.comparison,
        findings=_comparison,
    ),
]
