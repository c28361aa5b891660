"""Forecasts, lives and scores."""

from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from paramrel_cli.arrays import Floats, Ints, Labels
from paramrel_cli.degradation.forecasting.life import Lives
from paramrel_cli.degradation.forecasting.notes import OF_MODEL, joined
from paramrel_cli.degradation.forecasting.observed import series_of
from paramrel_cli.degradation.forecasting.score import FIT_PCT, VERDICTS, Score, score_within
from paramrel_cli.degradation.forecasting.share import Forecast
from paramrel_cli.errors import counted, listed
from paramrel_cli.io.results.forecasts import lives_of
from paramrel_cli.io.results.scores import score_of
from paramrel_cli.io.results.stored_forecast import StoredForecast, stored_forecast_of
from paramrel_cli.views import outline
from paramrel_cli.views.blocks import (
    HIGH_SHARE,
    MOST_ROWS,
    Block,
    Finding,
    Line,
    Rank,
    asked_time,
    duration,
    duration_bounds,
    moment,
    percent,
    share_bounds,
    share_inside,
    small,
    years,
)
from paramrel_cli.views.catalogue.kind import Kind, Plots
from paramrel_cli.views.request import Request
from paramrel_cli.views.summaries.conditions import conditions_name
from paramrel_cli.views.summaries.forecast import (
    Columns,
    forecast_summary,
    lives_summary,
    norm_name,
    promise_summary,
    row_name,
    table_grid,
    unmet_gate,
)
from paramrel_cli.views.summaries.score import score_summary

if TYPE_CHECKING:
    from paramrel_cli.views.plots import forecast as plots
    from paramrel_cli.views.plots import score as score_plots
else:
    plots = Plots("forecast")
    score_plots = Plots("score")

Rows = TypeVar("Rows", StoredForecast, Lives, Score)
Timed = TypeVar("Timed", StoredForecast, Lives)


def _reservations(table: Rows) -> str:
    """The model's own warnings are long; the report lists them with the others."""
    notes = joined(*table.note.names).split("; ")
    short = ("the model has warnings" if note.startswith(OF_MODEL) else note for note in notes)
    return f" Some rows are noted: {listed(dict.fromkeys(short))}." if any(notes) else ""


def _timed(table: Timed, request: Request) -> Timed:
    return table if table.time_unit else replace(table, time_unit=request.time_unit)


def _in_use(table: Forecast | Lives) -> str:
    return f", in use at {conditions_name(table.conditions)}" if table.conditions else ""


def _when(time: float, unit: str) -> str:
    return asked_time(time, unit) if unit else moment(time)


def _beside(share: float, least: float | None) -> str:
    """With the decimals that tell it from the requirement: 89.98 % is not 90.0 %."""
    if (least or 0) < HIGH_SHARE <= share:
        return share_inside(share)
    apart = (n for n in range(1, 8) if least is None or round(share, n + 2) != round(least, n + 2))
    return percent(share, next(apart, 1))


def _tolerance(table: StoredForecast, request: Request) -> Finding:
    """Of the first lot and parameter, at the last time."""
    assert table.promised is not None
    row = int(table.time.argmax())
    when = _when(table.time[row], table.time_unit or request.time_unit)
    headline = f"{100 * table.promised:.10g} % of the units keep within {norm_name(table, row)}"
    sure = table.promised_confidence
    detail = f"That is at {when}{_in_use(table)}"
    detail += f", with {100 * sure:.10g} % confidence." if sure else "."
    if len(table.time) > 1:
        detail += f" The table has {counted(len(table.time), 'tolerance')}."
    return Finding(
        "caution" if _reservations(table) else "open", headline, detail + _reservations(table)
    )


def _told_as(forecast: StoredForecast, row: int) -> str:
    if forecast.outside is None:
        return ""
    name, (figure, *bounds) = forecast.outside
    within = f" ({small(bounds[0][row])} … {small(bounds[1][row])})" if bounds else ""
    return f" That is {small(figure[row])} {'FIT' if name == 'fit' else 'ppm outside'}{within}."


def _forecast(forecast: StoredForecast, request: Request) -> list[Finding]:
    if forecast.promised is not None and request.require is None:
        return [_tolerance(forecast, request)]
    worst, least = int(forecast.probability.argmin()), request.require
    lowest = _beside(forecast.probability[worst], least)
    when = _when(forecast.time[worst], forecast.time_unit or request.time_unit)
    detail = f"The lowest is {lowest} ({row_name(forecast, worst)}, {when}{_in_use(forecast)})"
    if forecast.lower is not None and forecast.upper is not None:
        detail += f", within {share_bounds(forecast.lower[worst], forecast.upper[worst])}"
    detail += f".{_told_as(forecast, worst)}{_reservations(forecast)}"
    if least is None:
        if forecast.unit is not None:
            headline = f"The weakest unit's chance of being inside the norm is {lowest}"
        elif outline.promises_of(forecast):
            headline = f"Norms that {lowest} of the lot are forecast to be inside"
        else:
            headline = f"The share inside the norm is forecast at {lowest} at its lowest"
        detail += " No requirement was given, so it is neither passed nor failed."
        return [Finding("caution" if _reservations(forecast) else "open", headline, detail)]
    required, subjects = f"{100 * least:.10g} %", forecast.unit or forecast.lot
    noun = "unit" if forecast.unit else "lot"
    if failing := set(subjects.codes[forecast.probability < least].tolist()):
        if len(subjects.names) > 1:
            names = listed(subjects.names[code] for code in sorted(failing))
            among = counted(len(subjects.names), noun)
            detail = f"Below it: {len(failing)} of {among} ({names}). {detail}"
        return [Finding("bad", f"The requirement of {required} inside the norm is not met", detail)]
    if forecast.observed is not None and (forecast.observed < least).any():
        seen = _beside(float(np.nanmin(forecast.observed)), least)
        headline = f"The forecast meets {required}, but the observed share fell to {seen}"
        return [Finding("bad", headline, detail)]
    unsure = forecast.lower is not None and bool((forecast.lower < least).any())
    headline = f"The forecast meets the requirement of {required} inside the norm"
    if unsure or _reservations(forecast):
        rider = ", but its lower bound does not" if unsure else ", with reservations"
        return [Finding("caution", headline + rider, detail)]
    return [Finding("good", headline, detail)]


def _scored(score: Score, request: Request) -> list[Finding]:
    grades, total = score.verdict.codes, len(score.low)
    worst = int(np.lexsort((-score.delta_pct, -grades))[0])
    word, count = VERDICTS[grades[worst]], int((grades == grades[worst]).sum())
    state = f"{word} for use" if word in ("fit", "unfit") else word or "not scored"
    headline = f"The forecast is {state}"
    if total > 1:
        which = "All" if count == total else f"{count} of"
        headline = f"{which} {total} forecasts {'is' if count == 1 else 'are'} {state}"
    named = ", ".join(
        filter(None, (row_name(score, worst), *score.law.take(np.array([worst])).tolist()))
    )
    detail = (
        f"Nothing could be scored for {named}."
        if np.isnan(score.delta_pct[worst])
        else f"Δср is {score.delta_pct[worst]:.2f} %{' at worst' * (total > 1)} ({named}); "
        f"up to {FIT_PCT} % is fit for use."
    )
    if word != "fit" and (
        sound := [
            law
            for code, law in enumerate(score.law.names)
            if not grades[score.law.codes == code].any()
        ]
    ):
        detail += f" Fit throughout: {listed(sound)}."
    detail += f"{_reservations(score)} This judges the forecast's accuracy, not the lot."
    rank: Rank = "bad" if word == "unfit" else "good" if word == "fit" else "caution"
    if rank == "good" and _reservations(score):
        rank, headline = "caution", f"{headline}, with reservations"
    return [Finding(rank, headline, detail)]


def _forecast_and_score(forecast: StoredForecast, request: Request) -> list[Finding]:
    score = score_within(forecast)
    return _forecast(forecast, request) + (_scored(score, request) if score else [])


def life_finding(lives: Lives, request: Request) -> Finding:
    rank: Rank = "caution" if _reservations(lives) else "open"
    unit = lives.time_unit or request.time_unit

    def when(time: float) -> str:
        return duration(time, unit) if years(time, unit) else moment(time, unit, 3)

    if np.isnan(lives.life).all():
        least = np.nan if lives.lower is None else np.fmin.reduce(lives.lower)
        bound = f"Its lower bound is {when(least)}." if least > 0 else ""
        headline = f"No life was found within the time searched{_in_use(lives)}"
        return Finding(rank, headline, (bound + _reservations(lives)).strip())
    row = int(np.nanargmin(lives.life))
    life, share = lives.life[row], f"{100 * lives.share[row]:.10g} %"
    which = f"That is the {'shortest ' * (len(lives.life) > 1)}life ({row_name(lives, row)})."
    if life == 0:
        headline = f"The share inside the norm is below {share} from the start{_in_use(lives)}"
        return Finding("bad", headline, which + _reservations(lives))
    bounds = ""
    if lives.lower is not None and lives.upper is not None and lives.lower[row] >= 0:
        lower, upper = lives.lower[row], lives.upper[row]
        bounds = f", within {duration_bounds(lower, upper, unit)}"
        bounds = bounds if upper > 0 else f", with a lower bound of {when(lower)}"
    if not lives.conditions:
        headline = f"The share inside the norm falls to {share} at {when(life)}{bounds}"
        return Finding(rank, headline, which + _reservations(lives))
    headline = f"Life in use at {conditions_name(lives.conditions)}: {duration(life, unit)}{bounds}"
    detail = f"The share inside the norm then falls to {share} ({row_name(lives, row)})."
    detail += " That is the shortest life." * (len(lives.life) > 1)
    return Finding(rank, headline, detail + _reservations(lives))


def _worst_first(table: Rows, order: Ints) -> Rows:
    """The summary shows only its first rows, so of a long table those must be the worst."""
    if len(order) <= MOST_ROWS:
        return table
    columns: dict[str, Any] = {field.name: getattr(table, field.name) for field in fields(table)}
    moved: dict[str, Any] = {
        name: column.take(order) if isinstance(column, Labels) else column[order]
        for name, column in columns.items()
        if isinstance(column, Labels | np.ndarray)
    }
    return replace(table, **moved)


def _weakest_curves(table: Forecast) -> Ints:
    series = series_of(table)[0]
    lowest = np.ones(series.max() + 1)
    np.minimum.at(lowest, series, table.probability)
    return np.lexsort((table.time, series, lowest[series]))


def _order_note(table: Rows) -> list[Block]:
    return [Line("The worst come first.", "faint")] if len(table.low) > MOST_ROWS else []


def _score_summary(score: Score, request: Request) -> list[Block]:
    order = np.lexsort((-score.delta_pct, -score.verdict.codes))
    return [*score_summary(_worst_first(score, order)), *_order_note(score)]


def _forecast_summary(stored: StoredForecast, request: Request) -> list[Block]:
    forecast = _worst_first(_timed(stored, request), _weakest_curves(stored))
    if forecast.promised is None:
        blocks = forecast_summary(forecast, outside=forecast.outside)
    else:
        blocks = promise_summary(forecast, forecast.promised, forecast.promised_confidence)
    score = score_within(stored)
    return [*blocks, *_order_note(forecast), *(_score_summary(score, request) if score else ())]


def _every_parameter(table: Forecast | Lives, worst_first: Floats, figures: Columns) -> list[Block]:
    """Each one's worst row."""
    if table.parameter is None or not np.ptp(table.parameter.codes):
        return []
    order = np.argsort(worst_first, kind="stable")
    rows = order[np.unique(table.parameter.codes[order], return_index=True)[1]]
    return [
        replace(table_grid("Every parameter at its worst", table, figures, order=rows), total=0)
    ]


def _forecast_appendix(stored: StoredForecast, request: Request) -> list[Block]:
    table = _timed(stored, request)
    figures: Columns = {
        "time": lambda row: asked_time(table.time[row], table.time_unit),
        "inside": lambda row: share_inside(table.probability[row]),
    }
    if (lower := table.lower) is not None and (upper := table.upper) is not None:
        figures["bounds"] = lambda row: share_bounds(lower[row], upper[row])
    return _every_parameter(table, -table.time if table.promised else table.probability, figures)


def _lives_appendix(lives: Lives, request: Request) -> list[Block]:
    unit = lives.time_unit or request.time_unit
    figures: Columns = {
        "share": lambda row: f"{100 * lives.share[row]:.10g} %",
        "life": lambda row: duration(lives.life[row], unit),
    }
    if (lower := lives.lower) is not None and (upper := lives.upper) is not None:
        figures["bounds"] = lambda row: duration_bounds(lower[row], upper[row], unit)
    return _every_parameter(lives, lives.life, figures)


def _lives_summary(lives: Lives, request: Request) -> list[Block]:
    order = np.argsort(lives.life, kind="stable")
    return [*lives_summary(_worst_first(_timed(lives, request), order)), *_order_note(lives)]


_FORECAST = Kind[StoredForecast](
    "forecast",
    read=lambda opened: stored_forecast_of(opened.table),
    summary=_forecast_summary,
    pictures=lambda forecast: {"forecast": plots.shares},
    findings=_forecast_and_score,
    options=("--require",),
    time_unit=lambda forecast: forecast.time_unit,
    unmet=lambda forecast, request: unmet_gate(forecast, request.require, None),
    appendix=_forecast_appendix,
    conditions=lambda forecast: forecast.conditions,
)
KINDS = [
    _FORECAST,
    replace(
        _FORECAST,
        name="per-unit",
        summary=lambda forecast, request: forecast_summary(_timed(forecast, request)),
        pictures=lambda forecast: {"per-unit": plots.units},
        findings=_forecast,
    ),
    Kind[Lives](
        "life",
        read=lambda opened: lives_of(opened.table),
        summary=_lives_summary,
        pictures=lambda lives: {"life": plots.lives},
        findings=lambda lives, request: [life_finding(lives, request)],
        appendix=_lives_appendix,
        conditions=lambda lives: lives.conditions,
        time_unit=lambda lives: lives.time_unit,
    ),
    Kind[Score](
        "score",
        read=lambda opened: score_of(opened.table),
        summary=_score_summary,
        pictures=lambda score: {"score": score_plots.errors},
        findings=_scored,
    ),
]
