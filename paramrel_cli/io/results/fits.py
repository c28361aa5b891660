"""The tables that the stages of the group forecast hand to each other."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints, Labels
from paramrel_cli.degradation.by_law.fits import Fits, Quantity
from paramrel_cli.degradation.laws import ALL_LAWS, Law, Status
from paramrel_cli.errors import listed
from paramrel_cli.io.results.passed_on import one_text, text_columns, warnings_cell, warnings_in
from paramrel_cli.io.tables.table import Table

if TYPE_CHECKING:
    from paramrel_cli.degradation.describe import Description, Section

_STATUSES = [status.name.lower() for status in Status]
_OUT_OF_RANGE = "under", "over"
_NO_SHARE = "a share lies between 0 and 1; write 0.12, not 12"


def columns_of(record: object, names: str) -> dict[str, Any]:
    """The fields of a table-like dataclass, in this order, without those that it lacks."""
    return {name: column for name in names.split() if (column := getattr(record, name)) is not None}


def labels_or(table: Table, role: str, default: str = "") -> Labels:
    name = table.find(role)
    return table.labels(name) if name else Labels(np.zeros(len(table), dtype=np.intp), [default])


def check(table: Table, role: str, bad: Bools, cause: str) -> None:
    if bad.any():
        raise table.error(int(bad.argmax()), table.require(role), cause)


def _pair_columns(names: Sequence[str], pairs: Floats | None) -> dict[str, Floats]:
    return {} if pairs is None else dict(zip(names, pairs.T, strict=True))


def fit_columns(fits: Fits, parameter: str = "") -> dict[str, Any]:
    return {
        "group": fits.groups,
        **columns_of(fits, "time n m0 s0"),
        "law": Labels(0 * fits.n, [fits.law.name]),
        "status": Labels(fits.status, _STATUSES),
        **dict(zip(fits.law.coefficients, fits.coefficients.T, strict=True)),
        **text_columns(len(fits.n), **asdict(replace(fits.quantity, parameter=parameter))),
        **_pair_columns(fits.law.predictors, fits.log_start),
        **_pair_columns(_OUT_OF_RANGE, fits.out_of_range),
        **columns_of(fits, "dead"),
        **({"noise": np.full(len(fits.n), fits.noise)} if fits.noise else {}),
        **text_columns(
            len(fits.n), nonnegative="yes" * fits.nonnegative, warning=warnings_cell(fits.warnings)
        ),
    }


def _law_of(table: Table) -> Law:
    laws = Labels.of(map(str.casefold, table.text(table.require("law"))))
    name = laws.names[0]
    check(table, "law", np.array([name not in ALL_LAWS]), f"the laws are {listed(ALL_LAWS)}")
    check(table, "law", laws.codes > 0, "one model takes one law; regress each law's fits apart")
    return ALL_LAWS[name]


def _quantity_of(table: Table) -> Quantity:
    parameters = labels_or(table, "parameter")
    several = parameters.codes > 0
    check(table, "parameter", several, "one model takes one parameter; regress each apart")
    units = (one_text(table, name) for name in ("value_unit", "time_unit"))
    return Quantity(parameters.names[0], *units)


def _numbers(table: Table, role: str, *, signed: bool = False, missing: bool = True) -> Floats:
    values = table.numbers(table.require(role), missing=missing)
    check(table, role, (values < 0) & (not signed), "cannot be negative")
    return values


def _sizes(table: Table, coefficients: Floats) -> Ints:
    """All 0 where the table does not give them."""
    if not table.find("n"):
        return np.zeros(len(table), dtype=np.intp)
    n = _numbers(table, "n", missing=False)
    check(table, "n", (n < 1) & ~np.isnan(coefficients).all(axis=1), "a fit needs readings")
    return n.astype(np.intp)


def _log_start(table: Table, law: Law) -> Floats | None:
    mean, sd = law.predictors
    if not (law.logarithmic and table.find(mean)):
        return None
    return np.stack([_numbers(table, mean, signed=True), _numbers(table, sd)], axis=1)


def _out_of_range(table: Table) -> Floats | None:
    if not any(map(table.find, _OUT_OF_RANGE)):
        return None
    shares = np.stack([_numbers(table, name) for name in _OUT_OF_RANGE], axis=1)
    too_many = shares.sum(axis=1).round(9) > 1
    check(table, _OUT_OF_RANGE[1], too_many, _NO_SHARE)
    return shares


def _dead(table: Table) -> Floats | None:
    if not table.find("dead"):
        return None
    shares = _numbers(table, "dead")
    check(table, "dead", shares > 1, _NO_SHARE)
    return shares


def fits_of(table: Table) -> Fits:
    law, quantity = _law_of(table), _quantity_of(table)
    time = _numbers(table, "time", missing=False)
    columns = [_numbers(table, key, signed=key == law.location) for key in law.coefficients]
    coefficients = np.stack(columns, axis=1)
    statuses = labels_or(table, "status", "ok")
    status = np.array([_STATUSES.index(s) if s in _STATUSES else 0 for s in statuses.names])
    return Fits(
        law,
        labels_or(table, "group", "1"),
        time,
        _sizes(table, coefficients),
        _numbers(table, "m0", signed=True),
        _numbers(table, "s0"),
        coefficients,
        status[statuses.codes],
        quantity,
        _log_start(table, law),
        _out_of_range(table),
        "yes" in map(str.casefold, labels_or(table, "nonnegative").names),
        warnings_in(table),
        noise=float(_numbers(table, "noise", missing=False).max()) if table.find("noise") else 0.0,
        dead=_dead(table),
    )


def description_columns(sections: "Sequence[Section]") -> dict[str, Any]:
    names = "time", "n", "mean", "sd", "r0", "chaddock", "skewness", "best_law"
    columns = {name: [getattr(section, name) for section in sections] for name in names}
    for law in ALL_LAWS:
        tests = [section.tests.get(law) for section in sections]
        for figure in ("chi2", "chi2_p", "ks", "ks_p"):
            columns[f"{law}_{figure}"] = [getattr(test, figure, np.nan) for test in tests]
    if any(section.bounds or section.out_of_range for section in sections):
        columns["bounds"] = [section.bounds for section in sections]
        columns["out_of_range"] = [section.out_of_range for section in sections]
    if any(section.dead for section in sections):
        columns["dead"] = [section.dead for section in sections]
    return columns


def oven_description_columns(ovens: "Sequence[Description]") -> dict[str, Any]:
    """What holds for a whole oven is repeated in each of its rows."""
    columns = description_columns([section for oven in ovens for section in oven.sections])
    rows = [oven for oven in ovens for _ in oven.sections]
    if len(ovens) > 1:
        columns["celsius"] = [oven.celsius for oven in rows]
    if any("→" in oven.oven for oven in ovens):
        columns["oven"] = [oven.oven for oven in rows]
    if any(oven.lots for oven in ovens):
        columns["lots_p"] = [oven.lots.p_value if oven.lots else np.nan for oven in rows]
        columns["unlike_lots"] = ["; ".join(oven.lots.odd) if oven.lots else "" for oven in rows]
    return columns
