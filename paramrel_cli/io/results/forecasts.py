"""Forecasts and lives as tables."""

from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from paramrel_cli.arrays import Floats, Labels
from paramrel_cli.degradation.forecasting.share import Forecast, Setting
from paramrel_cli.io.results.conditions import conditions_columns, conditions_in, is_condition
from paramrel_cli.io.results.fits import check, columns_of, labels_or
from paramrel_cli.io.tables.table import Table

if TYPE_CHECKING:
    from paramrel_cli.degradation.forecasting.life import Lives
    from paramrel_cli.degradation.forecasting.score import Score

_NORM_KINDS = ["", "reading", "change"]
LIFE_COLUMNS = "lot law low high share life lower upper horizon parameter note"


def _setting_columns(table: "Forecast | Lives") -> dict[str, Any]:
    """The conditions of use and the units of measurement, where there are any."""
    rows = len(table.low)
    measures = {"time_unit": table.time_unit, "value_unit": table.value_unit}
    return {
        **conditions_columns(table.conditions, rows),
        **{
            name: Labels(np.zeros(rows, np.intp), [text]) for name, text in measures.items() if text
        },
    }


def norm_columns(table: "Forecast | Lives | Score") -> dict[str, Any]:
    """What marks the norms on a unit's own change, and each row's unit where they differ."""
    columns: dict[str, Any] = {}
    if (change := table.change_pct) is not None:
        is_joint = np.isinf(table.low) & np.isinf(table.high)
        kinds = np.where(is_joint, 0, np.where(np.isnan(change), 1, 2))
        columns["norm_on"] = Labels(kinds, _NORM_KINDS)
        if (change > 0).any():
            columns["change_pct"] = np.where(change > 0, change, np.nan)
    return columns | ({} if table.value_units is None else {"value_unit": table.value_units})


class Marks(TypedDict):
    change_pct: Floats | None
    value_units: Labels | None


def marks_in(table: Table) -> Marks:
    """What `norm_columns` wrote."""
    names = dict(zip(table.headers, table.names, strict=True))
    marks = Marks(change_pct=None, value_units=None)
    if "norm_on" in names:
        kinds = np.array(table.labels(names["norm_on"]).tolist())
        if (unknown := ~np.isin(kinds, _NORM_KINDS)).any():
            raise table.error(int(unknown.argmax()), names["norm_on"], "write reading or change")
        percent = table.numbers(names["change_pct"]) if "change_pct" in names else 0.0
        marks["change_pct"] = np.where(kinds == "change", np.nan_to_num(percent), np.nan)
    if "value_unit" in names and np.ptp((measures := table.labels(names["value_unit"])).codes):
        marks["value_units"] = measures
    return marks


def setting_in(table: Table) -> Setting:
    """From the columns that hold one value throughout."""

    def constant(header: str) -> str:
        if header not in table.headers:
            return ""
        texts = set(table.labels(table.names[table.headers.index(header)]).tolist())
        return texts.pop() if len(texts) == 1 else ""

    return Setting(
        time_unit=constant("time_unit"),
        value_unit=constant("value_unit"),
        conditions=conditions_in(
            {one: constant(one) for one in filter(is_condition, table.headers)}
        ),
    )


def forecast_columns(forecast: Forecast) -> dict[str, Any]:
    names = "unit lot law low high time probability lower upper observed parameter note"
    return columns_of(forecast, names) | _setting_columns(forecast) | norm_columns(forecast)


def outside_columns(name: str, figures: list[Floats]) -> dict[str, Any]:
    """`ppm` or `fit`, and its bounds if it has any."""
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), figures, strict=False))


def promise_columns(rows: int, share: float, confidence: float | None) -> dict[str, Any]:
    """`confidence` is one-sided: that of the lower bound which keeps the promise, if one does."""
    figures = {"promised": share, "promised_confidence": confidence}
    return {name: np.full(rows, x) for name, x in figures.items() if x is not None}


def life_columns(lives: "Lives") -> dict[str, Any]:
    return columns_of(lives, LIFE_COLUMNS) | _setting_columns(lives) | norm_columns(lives)


def norms_of(table: Table) -> tuple[Floats, Floats]:
    """The columns low and high; an empty cell is an open side."""
    low, high = (table.numbers(table.require(side)) for side in ("low", "high"))
    check(table, "low", low > high, "is above high; swap them")
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)


def optional_labels(table: Table, role: str) -> Labels | None:
    return labels_or(table, role) if table.find(role) else None


def forecast_of(table: Table) -> Forecast:
    def shares(role: str) -> Floats:
        values = table.numbers(table.require(role), missing=role != "probability")
        check(
            table,
            role,
            (values < 0) | (values > 1),
            "a share lies between 0 and 1; write 0.95, not 95",
        )
        return values

    time = table.numbers(table.require("time"), missing=False)
    check(table, "time", time < 0, "cannot be negative")
    lower, upper, observed = (
        shares(role) if table.find(role) else None for role in ("lower", "upper", "observed")
    )
    return Forecast(
        labels_or(table, "lot"),
        labels_or(table, "law"),
        *norms_of(table),
        time,
        shares("probability"),
        labels_or(table, "note"),
        optional_labels(table, "parameter"),
        lower,
        upper,
        observed,
        optional_labels(table, "unit"),
        **setting_in(table),
        **marks_in(table),
    )


def lives_of(table: Table) -> "Lives":
    from paramrel_cli.degradation.forecasting.life import Lives

    def optional(role: str) -> Floats | None:
        name = table.find(role)
        return table.numbers(name) if name else None

    horizon = optional("horizon")
    return Lives(
        labels_or(table, "lot"),
        labels_or(table, "law"),
        *norms_of(table),
        table.numbers(table.require("share"), missing=False),
        table.numbers(table.require("life")),
        np.full(len(table), np.nan) if horizon is None else horizon,
        labels_or(table, "note"),
        optional_labels(table, "parameter"),
        optional("lower"),
        optional("upper"),
        **setting_in(table),
        **marks_in(table),
    )
