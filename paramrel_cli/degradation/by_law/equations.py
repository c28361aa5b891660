"""The papers' regression: each coefficient as a sum of terms in m0, s0 and t."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.by_law.fits import Fits, Starts, starts_from_moments
from paramrel_cli.degradation.laws import Law
from paramrel_cli.degradation.laws.base import Coefficients
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.formula import Formula, parse_formula
from paramrel_cli.records import record

AUTO = "auto"
_CANDIDATES = (
    "m0",
    "s0",
    "m0/s0",
    "s0^2",
    "(m0/s0)^0.5",
    "(m0/s0)^4",
    "t^0.2",
    "t^0.5",
    "t",
    "t^2",
    "m0*t^0.5",
    "s0*t^0.5",
)
# For a law of ln y, whose coefficients follow the logarithms and not m0 and s0 themselves.
_LOG_CANDIDATES = ("log_m0", "log_s0", "t^0.2", "t^0.5", "t", "t^2", "log_m0*t^0.5", "log_s0*t^0.5")
# The papers' equations have up to three terms.
_MOST_TERMS, _FOLDS = 3, 5
# `auto` takes the fewest terms whose held-out RMS error is within this factor of the least.
_NEARLY_AS_GOOD = 1.05
# Relative differences below this are rounding.
_ROUNDING = 1e-12


def parse_term(text: str, law: Law | None = None) -> Formula:
    """A term in m0, s0 and t; for the lognormal law, in log_m0 and log_s0 too."""
    logs = law.predictors if law and law.logarithmic else ()
    return parse_formula(text, ("m0", "s0", *logs, "t"))


@record
class Equations:
    """Coefficient → term → its factor."""

    factors: Mapping[str, Mapping[str, float]]

    def coefficients(self, law: Law, m0: Floats, s0: Floats, times: Floats) -> Coefficients:
        return self.coefficients_from(law, starts_from_moments(law, m0, s0), times)

    def coefficients_from(self, law: Law, starts: Starts, times: Floats) -> Coefficients:
        values = {name: column[:, None] for name, column in starts.items()} | {"t": times}
        zero = np.zeros((len(starts["m0"]), len(times)))
        return tuple(self.value(name, values) + zero for name in law.coefficients)

    def value(self, name: str, values: Mapping[str, Floats]) -> Floats:
        # Sorted, so that the order of a file's keys does not move the last digit.
        terms = sorted(self.factors[name].items())
        with np.errstate(all="ignore"):
            return np.asarray(sum(k * parse_formula(t, tuple(values))(values) for t, k in terms))


def parse_terms(options: Sequence[str], law: Law) -> dict[str, list[str]]:
    """Coefficient → its terms, from 'm0,t^0.5', 'b=m0,t^0.5' and 'auto'. Unnamed ones are auto."""
    given: dict[str, list[str]] = {}
    for option in options:
        name, _, terms = (part.strip() for part in option.rpartition("="))
        if name and name not in law.coefficients:
            raise InputError(
                f"--terms {option}: the {law.name} law has only {listed(law.coefficients)}"
            )
        if name in given:
            raise InputError(f"--terms is given twice for {name or 'all coefficients'}; join them")
        given[name] = list(dict.fromkeys(term.strip() for term in terms.split(",")))
    return {name: given.get(name, given.get("", [AUTO])) for name in law.coefficients}


def _design(terms: Sequence[str], fits: Fits) -> Floats:
    values = {**fits.starts, "t": fits.time}
    return np.stack([parse_term(term, fits.law)(values) + 0 * fits.time for term in terms], axis=1)


def _independent(design: Floats) -> list[int]:
    """The columns that are finite, not all 0, and add something to those before them."""
    kept: list[int] = []
    for column, values in enumerate(design.T):
        if np.isfinite(values).all() and values.any():
            trial = design[:, [*kept, column]]
            singular = np.linalg.svd(trial / np.abs(trial).max(axis=0), compute_uv=False)
            if len(singular) > len(kept) and singular[-1] > _ROUNDING * singular[0]:
                kept.append(column)
    return kept


def _solve(design: Floats, values: Floats) -> Floats:
    size = np.abs(design).max(axis=0).clip(np.finfo(float).tiny)
    return np.asarray(np.linalg.lstsq(design / size, values, rcond=_ROUNDING / 10)[0] / size)


def _condensed(table: Floats) -> Floats:
    """The triangular factor: a few rows that give the same sums of squares as the table."""
    return np.asarray(np.linalg.qr(table, mode="r"))


def _held_out_error(folds: Sequence[tuple[Floats, Floats]], columns: list[int]) -> float:
    """The sum of squared misses. In each table of a fold, the last column is the coefficient."""
    error = 0.0
    for rest, held in folds:
        predicted = held[:, columns] @ _solve(rest[:, columns], rest[:, -1])
        error += float(np.sum((predicted - held[:, -1]) ** 2))
    return error


def _folds(table: Floats, groups: Ints) -> list[tuple[Floats, Floats]]:
    """The rows to fit on and those held out: whole groups or, of one or two groups, single rows."""
    codes = groups if len(set(groups.tolist())) > 2 else np.arange(len(table))
    held_out = [codes % _FOLDS == fold for fold in range(_FOLDS)]
    return [
        (_condensed(table[~held]), _condensed(table[held]))
        for held in held_out
        if 0 < held.sum() < len(held)
    ]


class _Trial(NamedTuple):
    """Sorts from the best choice of terms to the worst."""

    impossible: bool
    """Whether it makes a coefficient that must be positive 0 or less."""
    error: float
    columns: list[int]


def _choose(fits: Fits, values: Floats, positive: bool, intercept: bool) -> list[str]:
    """The fewest terms whose error on held-out groups is within 5 % of the best."""
    names = ["1", *(_LOG_CANDIDATES if fits.law.logarithmic else _CANDIDATES)]
    design = _design(names, fits)
    usable = [i for i in range(1, len(names)) if _independent(design[:, [i]])]
    # Where m0 = s0 = 0 nothing else can carry a level.
    fixed = [0] if intercept or all("t" in names[i] for i in usable) else []
    table = np.column_stack([np.nan_to_num(design, posinf=0, neginf=0), values])
    folds, whole = _folds(table, fits.groups.codes), _condensed(table)
    trials = []
    for count in range(0 if fixed else 1, _MOST_TERMS + 1):
        for subset in combinations(usable, count):
            columns = [*fixed, *subset]
            if len(_independent(whole[:, columns])) == len(columns):
                fitted = table[:, columns] @ _solve(whole[:, columns], whole[:, -1])
                impossible = positive and bool((fitted[values > 0] <= 0).any())
                trials.append(_Trial(impossible, _held_out_error(folds, columns), columns))
    best = min(trials)
    allowed = best.error * _NEARLY_AS_GOOD**2 + _ROUNDING**2 * values @ values
    close = [t for t in trials if t.impossible == best.impossible and t.error <= allowed]
    simplest = min(close, key=lambda trial: (len(trial.columns), trial.error))
    return [names[i] for i in simplest.columns]


def regress_terms(
    fits: Fits, terms: Mapping[str, Sequence[str]], intercept: bool = False
) -> Equations:
    """Least squares on usable rows; a term that the data cannot support is dropped, and named."""
    factors: dict[str, dict[str, float]] = {}
    dropped: dict[str, None] = {}
    impossible = []
    for column, name in enumerate(fits.law.coefficients):
        rows = fits.take(np.isfinite(fits.coefficients[:, column]))
        values, positive = rows.coefficients[:, column], name != fits.law.location
        if not len(values):
            raise InputError(f"no fit has the coefficient {name}: the readings do not vary")
        if list(terms[name]) == [AUTO]:
            asked = _choose(rows, values, positive, intercept)
        else:
            asked = list(dict.fromkeys(["1"] * intercept + list(terms[name])))
        kept = [asked[i] for i in _independent(_design(asked, rows))] or ["1"]
        dropped |= dict.fromkeys(term for term in asked if term not in kept)
        design = _design(kept, rows)
        solution = _solve(design, values)
        factors[name] = dict(zip(kept, solution.tolist(), strict=True))
        if positive and ((design @ solution)[values > 0] <= 0).any():
            impossible.append(name)
    if dropped:
        warn(
            f"{counted(len(dropped), 'term')} left out, being zero, undefined or a mix of the "
            f"others in these groups: {listed(dropped)}",
            kind="terms left out",
        )
    if impossible:
        warn(
            f"these terms make {listed(impossible)} ≤ 0 for some training groups; try --intercept",
            kind="impossible coefficient",
        )
    return Equations(factors)
