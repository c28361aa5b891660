from dataclasses import replace
from typing import Annotated

from paramrel_cli.api.arguments import Between, Input, Norms, Pairs, Seed, Times, checked_confidence
from paramrel_cli.api.degradation.forecast_inputs import asked_norms, conditions_of
from paramrel_cli.api.operation import operation
from paramrel_cli.api.result import Result
from paramrel_cli.degradation.forecasting.panel import questions_of
from paramrel_cli.degradation.method import Trained
from paramrel_cli.degradation.trained_model import Model
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.lab.lot import check_quantities, choosing
from paramrel_cli.io.lab.samples import samples_of
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_document, read_table
from paramrel_cli.io.results.degradation_model import model_of
from paramrel_cli.io.results.guard import guard_columns
from paramrel_cli.io.tables.table import Table
from paramrel_cli.norms import Norm, parse_times
from paramrel_cli.qualification.guarding.guard import Guard, Guards, Passing, Question, guard_of
from paramrel_cli.qualification.guarding.risks import check_model
from paramrel_cli.qualification.guarding.within_test import TooFewUnits
from paramrel_cli.readings.sample import Sample, ungrouped
from paramrel_cli.views.progress import progress
from paramrel_cli.views.summaries.guard import guard_summary

_ABSOLUTE_ZERO = -273.15
_LEAST_RISK = 1e-12


def _lot(table: Table, layout: Layout, model: Model) -> list[Sample]:
    """Its readings on day one, of each of the model's parameters."""
    chosen = choosing(table, layout, [one.name for one in model.parameters])
    samples = list(map(ungrouped, samples_of(table, chosen, start_only=True)))
    quantities = [one.quantity for one in model.parameters]
    check_quantities(table.source.name, samples, quantities, renamed=bool(layout.parameter))
    return samples


def _row(model: Model, one: Trained, norm: Norm, time: float, question: Question) -> Guard:
    try:
        found = guard_of(one, norm, time, question)
    except TooFewUnits as error:
        if len(model.parameters) == 1:
            raise
        found = Guard(one.quantity, norm, time, None, why_not=str(error))
    return replace(found, notes=list(dict.fromkeys([*found.notes, *model.warnings, *one.warnings])))


def _say_what_fails(rows: list[Guard], risk: float) -> None:
    def names(some: list[Guard]) -> str:
        return listed(dict.fromkeys(row.quantity.parameter or str(row.norm) for row in some))

    if unsafe := [row for row in rows if row.limits is None]:
        warn(
            f"no day-one limit is safe for {names(unsafe)} at a risk of {risk:g}: "
            f"{unsafe[0].why_not}; allow more risk or a wider norm, or test more units or lots",
            kind="no safe limit",
        )
    if idle := [row for row in rows if row.limits is not None and row.why_not]:
        warn(
            f"the day-one limits for {names(idle)} are so tight that {idle[0].why_not}",
            kind="tight limits",
        )


@operation
def guard(
    model: Input,
    *,
    norm: Norms = None,
    limits: Input = None,
    at: Times = None,
    risk: float = 0.001,
    confidence: float | None = None,
    lot: Input = None,
    use_temp: Annotated[float | None, Between(_ABSOLUTE_ZERO + 1)] = None,
    use: Pairs = None,
    seed: Seed = 0,
    dialect: Dialect,
    layout: Layout,
) -> Result:
    """Give the day-one limits that keep a unit's risk of leaving its norm low enough.

    Args:
        model: From `train` or `path`, or the path of a stored one.
        norm: One norm or several; with several parameters, a dict of them by name.
        limits: A table of limits in place of `norm`, or "own" for those in the lot's file.
        at: The time until which the norm must hold; without it, the end of the test.
        risk: The greatest chance of leaving the norm that a unit at the limit may have.
        confidence: How often the true risk is that low; without it, 0.9.
        lot: Day-one readings, for the yield.
        use_temp: The temperature in use, in °C, for a model with stress in it.
        use: The other stresses in use, by their columns' names.
        seed: Of the draws that carry the doubt.

    Returns:
        A DataFrame with a row per norm and time, which `limits` takes as the limits for day one.

    Example:
        >>> model = pr.train(pr.example("sim-usat-train"))
        >>> pr.guard(model, norm=":1500", at=8320, risk=0.01)["safe"].tolist()
        ['yes']
    """
    if not _LEAST_RISK <= risk < 1:
        raise InputError(
            f"--risk {risk:g}: give a chance from {_LEAST_RISK:g} to under 1, as in 0.001"
        )
    times = None if at is None else parse_times(at)
    if times and times[0] == 0:
        raise InputError("--at 0: on day one the norm itself is the limit; give a later time")
    question = Question(risk, checked_confidence(confidence), conditions_of(use_temp, use), seed)
    if [model or "-", lot, limits].count("-") > 1:
        raise InputError("only one of the model, --lot and --limits can be stdin; name the others")
    trained = model_of(read_document(model, "degradation"))
    readings = None if lot is None else read_table(lot, dialect, "readings")
    trained, norms, layout = asked_norms(trained, norm, limits, readings, layout)
    for one in trained.parameters:
        check_model(one)
    samples = [] if readings is None else _lot(readings, layout, trained)
    placed = [one.norms[0] for one in questions_of(trained, norms) if not one.is_joint]
    asked = [
        (place, allowed, time)
        for place, allowed in placed
        for time in times or [trained.parameters[place].last_section or 0.0]
    ]
    rows, passing = [], []
    with progress("Guarding") as report:
        for place, allowed, time in asked:
            one = trained.parameters[place]
            rows.append(_row(trained, one, allowed, time, question))
            passing += [Passing.of(rows[-1], samples[place])] if samples else []
            report(len(rows) / len(asked))
    _say_what_fails(rows, risk)
    found = Guards(question, rows, passing)
    return Result(guard_columns(found), lambda: guard_summary(found))
