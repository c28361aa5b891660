from dataclasses import replace
from functools import partial
from typing import Annotated

from paramrel_cli.api.arguments import (
    Between,
    Input,
    Norms,
    Pairs,
    Seed,
    Temperatures,
    Times,
    checked_confidence,
)
from paramrel_cli.api.degradation.conditions import conditions_of
from paramrel_cli.api.degradation.forecast_inputs import asked_norms, time_unit_of
from paramrel_cli.api.operation import operation
from paramrel_cli.api.result import Result
from paramrel_cli.degradation.forecasting.methods import predictor_of
from paramrel_cli.degradation.forecasting.panel import questions_of
from paramrel_cli.degradation.lots import Lots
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
from paramrel_cli.norms import parse_times
from paramrel_cli.numerics.parallel import mapped
from paramrel_cli.qualification.guarding.guard import (
    Guard,
    Guards,
    Passing,
    Question,
    guard_or_cause,
)
from paramrel_cli.qualification.guarding.risks import check_model
from paramrel_cli.readings.sample import Sample, ungrouped
from paramrel_cli.views.progress import progress
from paramrel_cli.views.summaries.guard import guard_summary

_LEAST_RISK = 1e-12


def _lot(table: Table, layout: Layout, model: Model) -> list[Sample]:
    """Its readings on day one, of each of the model's parameters."""
    chosen = choosing(table, layout, [one.name for one in model.parameters])
    samples = list(map(ungrouped, samples_of(table, chosen, start_only=True)))
    quantities = [one.quantity for one in model.parameters]
    check_quantities(table.source.name, samples, quantities, renamed=bool(layout.parameter))
    return samples


def _completed(row: Guard, model: Model, one: Trained, time_unit: str) -> Guard:
    """With the model's warnings, and the unit of time that --time-unit may have given."""
    said = [text for text in model.warnings if model.warned_of.get(text, one.name) == one.name]
    notes = list(dict.fromkeys([*row.notes, *said, *one.warnings]))
    return replace(row, quantity=replace(row.quantity, time_unit=time_unit), notes=notes)


def _with_ageing(found: Guards, model: Model) -> Guards:
    """With what a mission profile does to the first parameter that is seen to drift."""
    conditions = found.question.conditions
    if not conditions.profile:
        return found
    drifting = (one for one in model.parameters if getattr(one, "shows_drift", False))
    one = next(drifting, model.parameters[0])
    ageing = predictor_of(one, Lots.like_training(), conditions).ageing
    return replace(found, ageing=ageing, ageing_of=one.name if model.parameters[1:] else "")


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
    use_temp: Temperatures = None,
    use: Pairs = None,
    profile: Input = None,
    seed: Seed = 0,
    jobs: Annotated[int | None, Between(1)] = None,
    dialect: Dialect,
    layout: Layout,
) -> Result:
    """Give the day-one limits that keep a unit's risk of leaving its norm low enough.

    Args:
        model: From `train` or `path`, or the path of a stored one.
        norm: One norm or several; with several parameters, a dict of them by name.
        limits: A table of limits in place of `norm`, or "own" for those in the lot's file.
        at: The time until which the norm must hold, such as "15y"; without it, the test's end.
        risk: The greatest chance of leaving the norm that a unit at the limit may have.
        confidence: How often the true risk is that low; without it, 0.9.
        lot: Day-one readings, for the yield.
        use_temp: The temperature in use, in °C, or a mission profile such as {105: 0.1, 70: 0.9}.
        use: The other stresses in use, by their columns' names.
        profile: A table of the mission's parts: `share` or `hours`, `celsius`, other stresses.
        seed: Of the draws that carry the uncertainty.
        jobs: How many limits to work out at once; without it, one per core.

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
    if [model or "-", lot, limits, profile].count("-") > 1:
        raise InputError(
            "only one of the model, --lot, --limits and --profile can be stdin; name the others"
        )
    conditions = conditions_of(use_temp, use, profile)
    question = Question(risk, checked_confidence(confidence), conditions, seed)
    trained = model_of(read_document(model, "degradation"))
    time_unit = time_unit_of(trained, layout)
    times = None if at is None else parse_times(at, "--at", time_unit)
    if times and times[0] == 0:
        raise InputError("--at 0: on day one the norm itself is the limit; give a later time")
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
    with progress(f"Guarding {len(placed)} norms" if placed[1:] else "Guarding") as report:
        rule = partial(guard_or_cause, question=question, is_alone=len(trained.parameters) == 1)
        tasks = [(trained.parameters[place], allowed, time) for place, allowed, time in asked]
        rows = mapped(rule, tasks, jobs, report)
    places = [place for place, _, _ in asked]
    rows = [
        _completed(row, trained, trained.parameters[place], time_unit)
        for row, place in zip(rows, places, strict=True)
    ]
    passing = [
        Passing.of(row, samples[place]) for row, place in zip(rows, places, strict=True) if samples
    ]
    _say_what_fails(rows, risk)
    found = Guards(question, rows, passing)
    return Result(guard_columns(found), lambda: guard_summary(_with_ageing(found, trained)))
