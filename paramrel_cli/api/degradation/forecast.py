from typing import Annotated, Literal

import numpy as np

from paramrel_cli.api.arguments import (
    Between,
    Input,
    Norms,
    Pairs,
    Share,
    Times,
    checked_confidence,
)
from paramrel_cli.api.degradation import forecast_inputs
from paramrel_cli.api.operation import operation, option_of
from paramrel_cli.api.result import Result
from paramrel_cli.degradation.forecasting import share as shares
from paramrel_cli.degradation.forecasting.gates import failed_gate
from paramrel_cli.degradation.forecasting.panel import Panel, questions_of
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_document, read_table
from paramrel_cli.io.results.degradation_model import model_of
from paramrel_cli.io.results.forecasts import forecast_columns, life_columns
from paramrel_cli.norms import parse_named_change, parse_named_norm, parse_times
from paramrel_cli.views.progress import progress
from paramrel_cli.views.summaries.forecast import (
    forecast_summary,
    gate_message,
    lives_summary,
    reach_lines,
)

_ABSOLUTE_ZERO = -273.15


@operation
def forecast(
    model: Input,
    *,
    norm: Norms = None,
    delta: Pairs = None,
    limits: Input = None,
    at: Times = None,
    lot: Input = None,
    known_until: Annotated[float | None, Between(0)] = None,
    lot_is: Literal["auto", "known", "new"] = "auto",
    m0: float | None = None,
    s0: float | None = None,
    lot_size: Annotated[int | None, Between(1)] = None,
    use_temp: Annotated[float | None, Between(_ABSOLUTE_ZERO + 1)] = None,
    use: Pairs = None,
    life: list[float] | None = None,
    horizon: float | None = None,
    promise: float | None = None,
    promise_lower: float | None = None,
    side: Literal["low", "high", "both"] = "both",
    per_unit: bool = False,
    confidence: float | None = None,
    require: Share = None,
    require_lower: Share = None,
    dialect: Dialect,
    layout: Layout,
) -> Result:
    """Forecast the share of a new lot that will be inside its norm.

    Args:
        model: From `train`, `path` or `regress`, or the path of a stored one.
        norm: One norm or several; with several parameters, a dict of them by name.
        delta: Norms on a unit's own change: "0.05", "10%", "-5:20", or a dict of them by name.
        limits: A table of limits in place of `norm`; "own" is the lot's, or else the model's.
        at: The times; without it, the model's sections after 0.
        lot: The readings of one lot or several; without it, units like the training ones.
        known_until: Use the lot's readings up to this time; without it, only t = 0.
        lot_is: Whether a lot with a training lot's name is that lot: "auto", "known" or "new".
        m0: The lot's mean at t = 0, in place of `lot`.
        s0: Its standard deviation at t = 0.
        lot_size: Its number of units, for the bounds; without it, very many.
        use_temp: The temperature in use, in °C, for a model with stress in it.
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

    Returns:
        A DataFrame with a row per lot (or unit), norm and time; with `life`, per share.

    Example:
        >>> model = pr.train(pr.example("sim-usat-train"))
        >>> table = pr.forecast(model, lot=pr.example("sim-usat-lot"), norm=":900", at=8320)
        >>> table["probability"].round(2).tolist()
        [0.71]
    """
    unset = {"side": "both", "lot_is": "auto", "per_unit": False}
    arguments = dict(locals())
    given = {option_of(name) for name, value in arguments.items() if value is not None}
    given -= {option_of(name) for name, usual in unset.items() if arguments[name] == usual}
    by_hand = [*map(parse_named_norm, norm or ()), *map(parse_named_change, delta or ())]
    times = None if at is None else np.array(parse_times(at))
    level, conditions = checked_confidence(confidence), forecast_inputs.conditions_of(use_temp, use)
    if model in (None, "-") and "-" in (lot, limits):
        option = "--lot" if lot == "-" else "--limits"
        raise InputError(f"the model and {option} cannot both be stdin; name the model's FILE")
    trained = model_of(read_document(model, "degradation"))
    forecast_inputs.check_usage(given)
    readings = None if lot is None else read_table(lot, dialect, "readings")
    share = promise_lower if promise is None else promise
    asked = forecast_inputs.asked(
        trained, by_hand, limits, readings, layout, needs_norm=share is None
    )
    given_lot = forecast_inputs.GivenLot(
        readings, asked.layout, known_until or 0, lot_is, m0, s0, lot_size, per_unit
    )
    panel = forecast_inputs.panel_of(asked.model, given_lot, conditions)
    panel.unanswered = asked.unanswered
    _check_bounds(panel, given)
    questions = questions_of(asked.model, asked.norms)
    if life:
        from paramrel_cli.degradation.forecasting.life import lives

        with progress("Searching") as report:
            found = lives(
                panel, questions, life, level, horizon, ranked=asked.by_limits, progress=report
            )
        return Result(
            life_columns(found), lambda: lives_summary(found, level) + reach_lines(found.how_far)
        )
    times = shares.default_times(asked.model) if times is None else times
    if share is not None:
        from paramrel_cli.degradation.forecasting.promise import promise as promised

        with progress("Searching") as report:
            table = promised(
                panel, times, share, side, level, by_lower_bound=promise is None, progress=report
            )
    elif per_unit:
        table = shares.forecast_units(panel, questions, times)
    else:
        with progress("Forecasting") as report:
            table = shares.forecast(panel, questions, times, level, report)
    far = panel.how_far(times.max())
    return Result(
        forecast_columns(table),
        lambda: forecast_summary(table, level) + reach_lines(far),
        _unmet(panel, table, require, require_lower, level),
    )


def _check_bounds(panel: Panel, given: set[str]) -> None:
    if panel.has_bounds:
        return
    if "--require-lower" in given:
        raise InputError("--require-lower needs a model from pr-train or pr-path; make one")
    if given & {"--confidence", "--lot-size"}:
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
    shortfall = panel.shortfall(gate.least, confidence if gate.is_on_lower_bound else None)
    return gate_message(table, gate) + (f"; {shortfall.message}" if shortfall else "")
