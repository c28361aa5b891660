"""Failure times, and the table that pr-fit makes of them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from paramrel_cli.io.results.plain_tables import Columns, Shape
from paramrel_cli.views.blocks import MOST_ROWS, Block, Finding
from paramrel_cli.views.catalogue.kind import Kind, Plots
from paramrel_cli.views.catalogue.plain import plain_kind
from paramrel_cli.views.request import Request

if TYPE_CHECKING:
    from paramrel_cli.degradation.by_law.life_laws import LifeLaw
    from paramrel_cli.views.plots import paper as plots
else:
    plots = Plots("paper")

# These modules load scipy, which no other kind should wait for.


def _summary(laws: "Sequence[LifeLaw]", request: Request) -> list[Block]:
    from paramrel_cli.views.summaries.life_laws import life_laws_summary

    return life_laws_summary(laws)


def _sheets(laws: "Sequence[LifeLaw]") -> dict[str, dict[str, Any]]:
    from paramrel_cli.io.results.life_laws import life_law_columns

    return {"failure times": life_law_columns(laws)}


def _b10(name: str, figures: Sequence[float], unit: str, detail: str) -> Finding:
    from paramrel_cli.views.summaries.life_laws import bounds_name, life_name

    life, lower, upper = figures
    subject = f"B10 ({name})" if name else "B10"
    if np.isnan(life):
        return Finding("caution", f"The failures are too few to give {subject}", detail)
    headline = f"{subject} is {life_name(life, unit)}, within {bounds_name(lower, upper, unit)}"
    return Finding("open", headline, f"By then 10 % of the units have failed. {detail}".strip())


def _findings(laws: "Sequence[LifeLaw]", request: Request) -> list[Finding]:
    from paramrel_cli.views.summaries.life_laws import counts_name, remarks_on

    findings = []
    for one in laws[:MOST_ROWS]:
        detail = (
            f"The {one.law.name} law, from {counts_name(one.of)}; the bounds have "
            f"{100 * one.confidence:g} % confidence. {' '.join(remarks_on(one))}"
        )
        figures, unit = one.percentiles([0.1])[:, 0].tolist(), one.of.time_unit or request.time_unit
        detail = f"There are {counts_name(one.of)}." if np.isnan(figures[0]) else detail
        findings.append(_b10(one.of.name, figures, unit, detail))
    return findings


def _stored_findings(table: Columns, request: Request) -> list[Finding]:
    unit = table.text["value_unit"].names[0] if "value_unit" in table.text else request.time_unit
    groups = table.text["group"].tolist()
    findings = []
    for row in range(min(table.rows, MOST_ROWS)):
        oven = f"{table.numbers['celsius'][row]:g} °C" if "celsius" in table.numbers else ""
        name = ", ".join(filter(None, (groups[row] * (len(set(groups)) > 1), oven)))
        figures = [table.numbers[column][row] for column in ("b10", "b10_lower", "b10_upper")]
        status = table.text["status"].tolist()[row]
        finding = _b10(name, figures, unit, f"The fit's status is {status}." * (status != "ok"))
        findings.append(finding if status == "ok" else replace(finding, rank="caution"))
    return findings


KINDS = [
    Kind["Sequence[LifeLaw]"](
        "failure times",
        summary=_summary,
        pictures=lambda laws: {"probability": plots.failure_times},
        findings=_findings,
        options=("--law", "--location", "--status-column"),
        sheets=_sheets,
    ),
    plain_kind(
        "life laws",
        Shape("group status", with_gaps="b10 b10_lower b10_upper"),
        findings=_stored_findings,
        instead="draw the failure times themselves",
    ),
]
