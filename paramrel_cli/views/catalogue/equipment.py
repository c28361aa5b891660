"""Parts, drift models, chains and maintenance plans."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from paramrel_cli.equipment.drift import Drift
from paramrel_cli.equipment.survival import Survival
from paramrel_cli.equipment.walk import Equipment
from paramrel_cli.io.results.equipment import drift_of, equipment_of, survival_in
from paramrel_cli.io.results.plain_tables import Columns, Shape
from paramrel_cli.views.blocks import Finding, amount, moment, number, percent
from paramrel_cli.views.catalogue.kind import Kind, Opened, Plots
from paramrel_cli.views.catalogue.plain import plain_kind
from paramrel_cli.views.request import Request
from paramrel_cli.views.summaries.equipment import chain_summary, drift_summary

if TYPE_CHECKING:
    from paramrel_cli.views.plots import equipment as plots
else:
    plots = Plots("equipment")

StoredChain = tuple[Equipment, Sequence[int], Survival]
# Thousands of states say nothing as a table, so only enough of them to show its shape.
_FEW_ROWS = 8


def _read_chain(opened: Opened) -> StoredChain:
    document = opened.document
    states = [int(count) for count in document.array("states", len(document.texts("outputs")))]
    survival = survival_in(document)
    if not len(survival.probability):
        raise document.error("survival", "is empty; run pr-markov again")
    return equipment_of(document), states, survival


def _chain(chain: StoredChain, request: Request) -> list[Finding]:
    equipment, _, survival = chain
    life = survival.mean_life
    known = "not known" if math.isnan(life) else "infinite"
    if math.isfinite(life):
        known = amount(float(f"{life:.3g}"), request.time_unit, 3)
    step = amount(equipment.step, request.time_unit, 7)
    detail = f"With an inspection every {step}, and no maintenance."
    return [Finding("open", f"The equipment's mean time to failure is {known}", detail)]


def _survival(table: Columns, request: Request) -> list[Finding]:
    time, alive = table.numbers["time"], table.numbers["probability"]
    last = int(time.argmax())
    return [
        Finding(
            "open", f"Survival to {moment(time[last], request.time_unit)} is {percent(alive[last])}"
        )
    ]


def _strategies(table: Columns, request: Request) -> list[Finding]:
    best = int(table.numbers["cost_rate"].argmin())
    name = table.text["strategy"].tolist()[best]
    rule = f"; {table.text['rule'].tolist()[best]}" if "rule" in table.text else ""
    detail = f"It costs {number(table.numbers['cost_rate'][best])} per unit of time{rule}."
    return [Finding("plain", f"The cheapest maintenance is by {name}", detail)]


KINDS = [
    plain_kind(
        "parts",
        Shape(),
        users_headers=True,
        instead="run pr-drift first, after pr-influence if it has no outputs yet",
    ),
    plain_kind(
        "runs", Shape(), users_headers=True, instead="run pr-influence --runs and pr-drift first"
    ),
    Kind[Drift](
        "drift",
        read=lambda opened: drift_of(opened.document),
        summary=lambda model, request: drift_summary(model),
        pictures=lambda model: {"drift": plots.drift},
        options=("--at",),
    ),
    Kind[StoredChain](
        "chain",
        read=_read_chain,
        summary=lambda chain, request: chain_summary(*chain),
        pictures=lambda chain: {"chain": plots.chain},
        findings=_chain,
    ),
    plain_kind(
        "survival",
        Shape(numbers="time probability", shares="probability"),
        picture=lambda: plots.survival,
        findings=_survival,
    ),
    plain_kind(
        "transitions",
        Shape("from to", "probability"),
        rows=_FEW_ROWS,
        instead="draw the chain itself: leave out pr-markov's --table",
    ),
    plain_kind(
        "states",
        Shape(),
        rows=_FEW_ROWS,
        users_headers=True,
        instead="draw the chain itself, or its policy from pr-maintain --table policy",
    ),
    plain_kind(
        "strategies",
        Shape("strategy", "cost_rate"),
        picture=lambda: plots.strategies,
        findings=_strategies,
    ),
    plain_kind(
        "policy",
        Shape("state action", choices={"action": ("continue", "restore")}, others="numbers"),
        picture=lambda: plots.policy,
        rows=_FEW_ROWS,
        users_headers=True,
    ),
    plain_kind("intervals", Shape(numbers="step cost_rate"), picture=lambda: plots.intervals),
]
