from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np

from paramrel_cli.api.arguments import (
    Between,
    Input,
    Norms,
    Pairs,
    Share,
    Temperatures,
    Time,
    Times,
    checked_confidence,
)
from paramrel_cli.api.degradation import forecast_inputs
from paramrel_cli.api.degradation.conditions import conditions_of
from paramrel_cli.api.operation import operation, option_of
from paramrel_cli.api.result import Result
from paramrel_cli.degradation.forecasting import share as shares
from paramrel_cli.degradation.forecasting.panel import Panel, questions_of
from paramrel_cli.degradation.forecasting.share import failed_gate
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_document, read_table
from paramrel_cli.io.results.degradation_model import model_of
from paramrel_cli.io.results.forecasts import (
    forecast_columns,
    life_columns,
    outside_columns,
    promise_columns,
)
from paramrel_cli.norms import (
    hours_per_unit,
    parse_named_change,
    parse_named_norm,
    parse_time,
    parse_times,
)
from paramrel_cli.views.blocks import Block
from paramrel_cli.views.progress import progress

if TYPE_CHECKING:
    from paramrel_cli.degradation.forecasting.life import Lives

_UNSET = {"side": "both", "lot_is": "auto", "on": "reading", "per_unit": False, "one_sided": False}


@operation
def forecast(
    model: Input,
    *,
    norm: Norms = None,
    delta: Pairs = None,
    limits: Input = None,
    at: Times = None,
    lot: Input = None,
    known_until: Time = None,
    lot_is: Literal["auto", "known", "new"] = "auto",
    m0: float | None = None,
    s0: float | None = None,
    lot_size: Annotated[int | None, Between(1)] = None,
    use_temp: Temperatures = None,
    use: Pairs = None,
    life: list[float] | None = None,
    horizon: Time = None,
    promise: float | None = None,
    promise_lower: float | None = None,
    side: Literal["low", "high", "both"] = "both",
    per_unit: bool = False,
    confidence: float | None = None,
    require: Share = None,
    require_lower: Share = None,
    profile: Input = None,
    on: Literal["reading", "change"] = "reading",
    as_: Literal["ppm", "fit"] | None = None,
    one_sided: bool = False,
    jobs: Annotated[int | None, Between(1)] = None,
    dialect: Dialect,
    layout: Layout,
) -> Result:
    """Forecast the share of a new lot that will be inside its norm.

    Args:
        model: From `train`, `path` or `regress`, or the path of a stored one.
        norm: One norm or several; with several parameters, a dict of them by name.
        delta: Norms on a unit's own change: "0.05", "10%", "-5:20", or a dict of them by name.
        limits: A table of limits in place of `norm`; "own" is the lot's, or else the model's.
        at: The times, as in 1000 or "15y"; without it, the model's sections after 0.
        lot: The readings of one lot or several; without it, units like the training ones.
        known_until: Use the lot's readings up to this time; without it, only t = 0.
        lot_is: Whether a lot with a training lot's name is that lot: "auto", "known" or "new".
        m0: The lot's mean at t = 0, in place of `lot`.
        s0: Its standard deviation at t = 0.
        lot_size: Its number of units, for the bounds; without it, very many.
        use_temp: The temperature in use, in °C, or a mission profile: {105: 0.1, 70: 0.9}.
        use: The other stresses in use, by their columns' names.
        life: Give the time when the share inside falls to this share, or to each of these.
        horizon: How far `life` looks.
        promise: Give the norm that this share of the lot will be inside.
        promise_lower: Give the norm whose lower bound is this share.
        side: Which limits a promised norm has: "low", "high" or "both".
        per_unit: Give each unit's own probability.
        confidence: How often the bounds hold the share seen; without it, 0.9.
        require: Warn with GateNotMet if any probability is below this.
        require_lower: The same for the lower bounds.
        profile: A mission profile as a table: `share` or `hours`, `celsius`, and other stresses.
        on: What a promised norm limits: the "reading", or a unit's own "change" since t = 0.
        as_: Add the share outside as "ppm", or as a mean failure rate in "fit".
        one_sided: Let each bound by itself hold as often as `confidence` says.
        jobs: How many parameters to work on at once; without it, one per core.

    Returns:
        A DataFrame with a row per lot (or unit), norm and time; with `life`, per share.

    Example:
        >>> model = pr.train(pr.example("sim-usat-train"))
        >>> table = pr.forecast(model, lot=pr.example("sim-usat-lot"), norm=":900", at=8320)
        >>> table["probability"].round(2).tolist()
        [0.71]
    """
    arguments = dict(locals())
    given = {option_of(name) for name, value in arguments.items() if value != _UNSET.get(name)}
    by_hand = [*map(parse_named_norm, norm or ()), *map(parse_named_change, delta or ())]
    stated = checked_confidence(confidence)
    level = _two_sided(stated) if one_sided else stated
    for option, other in (("--lot", lot), ("--limits", limits), ("--profile", profile)):
        if model in (None, "-") and other == "-":
            raise InputError(f"the model and {option} cannot both be stdin; name the model's FILE")
    conditions = conditions_of(use_temp, use, profile)
    trained = model_of(read_document(model, "degradation"))
    forecast_inputs.check_usage(given)
    time_unit = forecast_inputs.time_unit_of(trained, layout)
    times = None if at is None else np.array(parse_times(at, "--at", time_unit))
    hours = hours_per_unit(time_unit, "--as fit") if as_ == "fit" else 1.0
    readings = None if lot is None else read_table(lot, dialect, "readings")
    share = promise_lower if promise is None else promise
    asked = forecast_inputs.asked(
        trained, by_hand, limits, readings, layout, needs_norm=share is None
    )
    known = _time(known_until, "--known-until", time_unit) or 0
    given_lot = forecast_inputs.GivenLot(
        readings, asked.layout, known, lot_is, m0, s0, lot_size, per_unit
    )
    panel = forecast_inputs.panel_of(asked.model, given_lot, conditions)
    panel.unanswered, panel.time_unit, panel.jobs = asked.unanswered, time_unit, jobs
    _check_bounds(panel, given)
    questions = questions_of(asked.model, asked.norms)
    if life:
        from paramrel_cli.degradation.forecasting.life import lives

        until = _time(horizon, "--horizon", time_unit)
        with progress("Searching") as report:
            found = lives(
                panel, questions, life, level, until, ranked=asked.by_limits, progress=report
            )
        return Result(life_columns(found), lambda: _lives_summary(panel, found, stated, one_sided))
    times = shares.default_times(asked.model) if times is None else times
    if share is not None:
        from paramrel_cli.degradation.forecasting.promise import promise as promised

        with progress("Searching") as report:
            table = promised(
                panel,
                times,
                share,
                side,
                level,
                by_lower_bound=promise is None,
                progress=report,
                of_change=on == "change",
            )
    elif per_unit:
        table = shares.forecast_units(panel, questions, times)
    else:
        with progress("Forecasting") as report:
            table = shares.forecast(panel, questions, times, level, report)
    outside = None if as_ is None else (as_, table.fit(hours) if as_ == "fit" else table.ppm())
    sure = None if promise_lower is None else round((1 + level) / 2, 14)

    def summary() -> list[Block]:
        from paramrel_cli.views.summaries import forecast as views

        if share is None or outside:
            blocks = views.forecast_summary(table, stated, one_sided, outside)
        else:
            blocks = views.promise_summary(table, share, sure)
        blocks += views.reach_lines(panel.how_far(times.max()))
        return blocks + views.worst_ageing(panel, table.parameter, table.probability)

    columns = forecast_columns(table) | (outside_columns(*outside) if outside else {})
    if share is not None:
        columns |= promise_columns(len(table.time), share, sure)
    return Result(columns, summary, _unmet(panel, table, require, require_lower, level))


def _lives_summary(panel: Panel, found: "Lives", confidence: float, one_sided: bool) -> list[Block]:
    from paramrel_cli.views.summaries import forecast as views

    blocks = views.lives_summary(found, confidence, one_sided) + views.reach_lines(found.how_far)
    return blocks + views.worst_ageing(panel, found.parameter, found.life)


def _two_sided(confidence: float) -> float:
    """That of two bounds which each hold so often."""
    if confidence <= 0.5:
        raise InputError(f"--confidence {confidence:g}: with --one-sided, give more than 0.5")
    return round(2 * confidence - 1, 14)


def _time(given: str | float | None, option: str, time_unit: str) -> float | None:
    if given is None:
        return None
    if (time := parse_time(given, option, time_unit)) < 0:
        raise InputError(f"{option} {given}: give a time of 0 or more")
    return time


def _check_bounds(panel: Panel, given: set[str]) -> None:
    if panel.has_bounds:
        return
    if "--require-lower" in given:
        raise InputError("--require-lower needs a model from pr-train or pr-path; make one")
    if given & {"--confidence", "--one-sided", "--lot-size"}:
        warn("this model gives no bounds; one from pr-train does", kind="no bounds")


def _unmet(
    panel: Panel,
    table: shares.Forecast,
    probability: float | None,
    lower: float | None,
    confidence: float,
) -> str:
    """A gate's verdict is acted on unread, so the model's own warnings are said again."""
    if probability is None and lower is None:
        return ""
    panel.say_stored()
    if (gate := failed_gate(table, probability, lower)) is None:
        # A lot must not pass on a limit that nobody has judged.
        return f"there is no forecast for {listed(panel.unanswered)}" if panel.unanswered else ""
    from paramrel_cli.views.summaries.forecast import gate_message

    shortfall = panel.shortfall(gate.least, confidence if gate.is_on_lower_bound else None)
    return gate_message(table, gate) + (f"; {shortfall.message}" if shortfall else "")
