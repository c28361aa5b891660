"""Summaries of forecasts and lives."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints, Labels
from paramrel_cli.degradation.forecasting.notes import OF_MODEL, joined
from paramrel_cli.degradation.forecasting.share import FailedGate, failed_gate, measure_in, norm_in
from paramrel_cli.degradation.lots import WHOLE
from paramrel_cli.errors import counted, listed
from paramrel_cli.norms import Change, Norm
from paramrel_cli.views.blocks import (
    MOST_ROWS,
    Block,
    Cell,
    Grid,
    Line,
    amount,
    asked_time,
    duration,
    duration_bounds,
    limits,
    moment,
    percent,
    share_bounds,
    share_inside,
    small,
    years,
)
from paramrel_cli.views.summaries.conditions import conditions_name, profile_summary

if TYPE_CHECKING:
    from paramrel_cli.degradation.forecasting.life import Lives
    from paramrel_cli.degradation.forecasting.panel import Panel
    from paramrel_cli.degradation.forecasting.score import Score
    from paramrel_cli.degradation.forecasting.share import Forecast

# Of more parameters than this, "all" among them, only the worst are shown, and so many.
_FEW_PARAMETERS, MOST_RANKED = 4, 10
_MOST_STORED = 3

Rows: TypeAlias = "Forecast | Lives | Score"
Columns = dict[str, Callable[[int], Cell]]


def _at(labels: Labels, row: int) -> str:
    return labels.names[int(labels.codes[row])]


def norm_text(norm: Norm, unit: str = "") -> str:
    """As `limits`, for a norm on a change too: 'change ±20 nA or ±100 %'."""
    if not isinstance(norm, Change):
        return limits(norm, unit)
    if norm.percent and np.isinf(norm.low) != np.isinf(norm.high):
        sign, most = ("+", norm.high) if np.isinf(norm.low) else ("−", -norm.low)
        either = [amount(most, unit, 6)] * bool(most) + [f"{norm.percent:g} %"]
        return f"change {' or '.join(sign + one for one in either)}"
    plain = Norm(norm.low, norm.high)
    size = f"±{amount(norm.high, unit, 6)}" if norm.low == -norm.high else limits(plain, unit)
    either = [size] * (plain != Norm(0, 0)) + [f"±{norm.percent:g} %"] * (norm.percent > 0)
    return f"change {' or '.join(either) or 0}"


def _are_joint(table: Rows) -> Bools:
    return np.asarray(np.isinf(table.low) & np.isinf(table.high))


def norm_name(table: Rows, row: int) -> str:
    if (norm := norm_in(table, row)) == Norm():
        return "all norms"
    name = _at(table.parameter, row) if table.parameter else ""
    return f"{name} {norm_text(norm, measure_in(table, row))}".strip()


def row_name(table: Rows, row: int) -> str:
    unit, lot = getattr(table, "unit", None), _at(table.lot, row)
    parts = [
        f"unit {_at(unit, row)}" if unit else "",
        f"lot {lot}" * (lot not in (WHOLE, "")),
        norm_name(table, row),
    ]
    return ", ".join(filter(None, parts))


def gate_message(forecast: "Forecast", gate: FailedGate) -> str:
    what = "lower bound" if gate.is_on_lower_bound else "probability"
    when = moment(forecast.time[gate.worst], forecast.time_unit, 12)
    rows = counted(len(forecast.time), "row")
    return (
        f"the {what} is below {gate.least:g} in {gate.rows} of {rows}; "
        f"the lowest is {gate.lowest:.6g} ({row_name(forecast, gate.worst)}, {when})"
    )


def unmet_gate(forecast: "Forecast", probability: float | None, lower: float | None = None) -> str:
    """Why a gate is not met, or ''."""
    gate = failed_gate(forecast, probability, lower)
    return gate_message(forecast, gate) if gate else ""


def reach_lines(how_far: str) -> list[Block]:
    return [Line(f"The farthest answer lies at {how_far}.", "caution")] if how_far else []


def worst_ageing(panel: "Panel", parameter: Labels | None, figures: Floats) -> list[Block]:
    """What a profile's parts do. Parameters differ in that, so it is of the one at its worst."""
    if not panel.conditions.profile or len(panel.names) == 1 or parameter is None:
        return profile_summary(panel.predictors[0].ageing)
    worst_first = parameter.take(np.argsort(figures, kind="stable")).tolist()
    name = next(name for name in worst_first if name in panel.names)
    return profile_summary(panel.predictors[panel.names.index(name)].ageing, name)


def _stored_warnings(table: Rows) -> str:
    """They are long, so they stand once under the table, after the parameters they concern."""
    single = ~_are_joint(table)
    names = table.parameter.take(single).tolist() if table.parameter else [""] * int(single.sum())
    concerned: dict[str, list[str]] = {}
    for name, note in dict.fromkeys(zip(names, table.note.take(single).tolist(), strict=True)):
        for part in note.split("; "):
            if part.startswith(OF_MODEL):
                concerned.setdefault(part.removeprefix(OF_MODEL), []).append(name)
    count = len(set(names))
    said = [
        warning if len(set(own)) == count else f"{listed(dict.fromkeys(own), 3)}: {warning}"
        for warning, own in concerned.items()
    ]
    more = len(said) - _MOST_STORED if count > 1 else 0
    return "; ".join([*said[:_MOST_STORED], f"and {more} more"] if more > 0 else said)


def _has_many(table: Rows) -> bool:
    return (
        table.parameter is not None and len(set(table.parameter.codes.tolist())) > _FEW_PARAMETERS
    )


def _worst_of_each(table: Rows, worst_first: Ints) -> Ints:
    """Each norm's worst row, for as many norms as fit a screen; that for all norms is last."""
    assert table.parameter is not None
    is_joint, rows = _are_joint(table), dict[object, int]()
    for row in worst_first[~is_joint[worst_first]].tolist():
        if len(rows) < MOST_RANKED:
            rows.setdefault((table.parameter.codes[row], norm_in(table, row)), row)
    return np.array([*rows.values(), *worst_first[is_joint[worst_first]][:1]])


def table_grid(
    title: str, table: Rows, figures: Columns, caption: str = "", order: Ints | None = None
) -> Grid:
    """Lot, law and note get a column only where they tell rows apart."""
    rows = list(range(min(len(table.low), MOST_ROWS))) if order is None else order.tolist()
    columns: Columns = {}
    for name, labels in (("lot", table.lot), ("law", table.law)):
        if np.ptp(labels.codes):
            columns[name] = lambda row, labels=labels: _at(labels, row)  # type: ignore[misc]
        elif _at(labels, 0) not in (WHOLE, ""):
            title += f" · {'lot ' * (name == 'lot')}{_at(labels, 0)}"
    if conditions := getattr(table, "conditions", None):
        title += f" · at {conditions_name(conditions)}"
    columns |= {"norm": lambda row: norm_name(table, row)} | figures

    def own_note(row: int) -> str:
        parts = _at(table.note, row).split("; ")
        return joined(*(part for part in parts if not part.startswith(OF_MODEL)))

    if any(map(own_note, rows)):
        columns["note"] = lambda row: Line(own_note(row), "caution")
    if said := _stored_warnings(table):
        caption = f"{caption} When the model was made: {said}.".strip()
    cells = [[cell(row) for cell in columns.values()] for row in rows]
    return Grid(title, list(columns), cells, caption, len(table.low))


def _bounds_title(confidence: float | None, one_sided: bool) -> str:
    if confidence is None:
        return "bounds"
    return f"{100 * confidence:g} % bounds" + ", each" * one_sided


def _outside_figures(name: str, figures: list[Floats]) -> Columns:
    """The columns of --as."""
    label, (middle, *bounds) = "FIT" if name == "fit" else name, figures
    columns: Columns = {label: lambda row: Line(small(middle[row]), "title")}
    if bounds:
        columns[f"{label} bounds"] = lambda row: " … ".join(
            dict.fromkeys(small(bound[row]) for bound in bounds)
        )
    return columns


def forecast_summary(
    forecast: "Forecast",
    confidence: float | None = None,
    one_sided: bool = False,
    outside: tuple[str, list[Floats]] | None = None,
) -> list[Block]:
    """`outside` is "ppm" or "fit" with its figures, which then stand in for the share's bounds."""
    figures: Columns = {
        "time": lambda row: asked_time(forecast.time[row], forecast.time_unit),
        "inside": lambda row: Line(share_inside(forecast.probability[row]), "title"),
    }
    if outside:
        figures["inside"] = lambda row: percent(forecast.probability[row])
        figures |= _outside_figures(*outside)
    if (units := forecast.unit) is not None:
        last = np.flatnonzero(forecast.time == forecast.time.max())
        weakest = last[np.argsort(forecast.probability[last], kind="stable")[:20]]
        figures = {"unit": lambda row: _at(units, row), **figures}
        return [table_grid("The weakest units", forecast, figures, order=weakest)]
    lower, upper, observed = forecast.lower, forecast.upper, forecast.observed
    if lower is not None and upper is not None and not outside:
        title = _bounds_title(confidence, one_sided)
        figures[title] = lambda row: share_bounds(lower[row], upper[row])
    if observed is not None:
        figures["observed"] = lambda row: percent(observed[row])
    if not _has_many(forecast):
        return [table_grid("Share inside the norm", forecast, figures)]
    keys = -forecast.time, forecast.probability if lower is None else lower, forecast.probability
    order, caption = _worst_of_each(forecast, np.lexsort(keys)), "Each norm is at its worst."
    return [table_grid("Share inside the norm, lowest first", forecast, figures, caption, order)]


def promise_summary(table: "Forecast", share: float, confidence: float | None) -> list[Block]:
    """`confidence` is one-sided: that of the lower bound which keeps the promise, if one does."""
    is_change = table.change_pct is not None
    what = "change by no more than the norm" if is_change else "are inside the norm"
    caption = f"{100 * share:.10g} % of the units {what}"
    if confidence is None:
        caption += ", as likely more as fewer."
    else:
        caption += f", with {100 * confidence:.10g} % confidence (one-sided)."
    figures: Columns = {"time": lambda row: asked_time(table.time[row], table.time_unit)}
    figures["inside"] = lambda row: share_inside(table.probability[row])
    if (lower := table.lower) is not None:
        figures["lower bound"] = lambda row: share_inside(lower[row])
    title = "Drift tolerance" if is_change else "A norm to promise"
    return [table_grid(title, table, figures, caption)]


def lives_summary(
    lives: "Lives", confidence: float | None = None, one_sided: bool = False
) -> list[Block]:
    unit = lives.time_unit
    figures: Columns = {
        "share": lambda row: f"{100 * lives.share[row]:.10g} %",
        "life": lambda row: Line(duration(lives.life[row], unit), "title"),
    }
    lower, upper = lives.lower, lives.upper
    if lower is not None and upper is not None:
        bounds = _bounds_title(confidence, one_sided)
        figures[bounds] = lambda row: duration_bounds(lower[row], upper[row], unit, lives.life[row])
    title, caption = "Time until the share inside falls", ""
    if any(column is not None and np.isnan(column).any() for column in (lives.life, lower, upper)):
        least = lives.horizon.min()
        horizon = duration(least, unit) if years(least, unit) else moment(least, unit)
        more = " or more" if np.ptp(lives.horizon) else ""
        caption = f"Searched up to {horizon}{more}; — is not found."
    if lives.parameter is None or not np.ptp(lives.parameter.codes):
        return [table_grid(title, lives, figures, caption)]
    order = np.lexsort((lives.life if lower is None else lower, lives.life, _are_joint(lives)))
    if _has_many(lives):
        order = _worst_of_each(lives, order)
        is_found = np.isfinite(lives.life) | np.isfinite(lives.life if lower is None else lower)
        if (shown := is_found[order] | _are_joint(lives)[order]).any():
            order = order[shown]
        caption = f"{caption} No row left out falls sooner.".lstrip()
    return [table_grid(f"{title}, soonest first", lives, figures, caption, order[:MOST_ROWS])]
