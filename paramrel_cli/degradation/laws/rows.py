"""Fits a law to many rows of readings at once, whatever their unit, bounds and ties."""

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.laws.base import Law, Method, Status
from paramrel_cli.degradation.laws.censored import fit_intervals
from paramrel_cli.errors import InputError
from paramrel_cli.readings.censoring import ABOVE, BELOW, EXACT, Sides

# Readings closer than this share of their range differ by floating-point rounding only.
_TIE = 1e-9
# Where more than this share of a row repeats a reading, spreading the ties is too rough.
_HEAVILY_TIED = 0.5
# Keeps a probability off 0 and 1, where a quantile is infinite.
_EDGE = 1e-15


def _fit_sorted(
    law: Law, rows: Floats, method: Method, sides: Sides | None = None
) -> tuple[Floats, Ints]:
    """`rows` are sorted, and not constant. With `sides`, the method is maximum likelihood."""
    location, scale = (law.coefficients.index(name) for name in (law.location, law.scale))
    if law.logarithmic:
        rows = np.log(rows)
    # The laws see readings that start at 0 with unit spread, whatever their unit and offset.
    least = rows[:, 0] if law.shift is None else np.full(len(rows), law.shift)
    width = rows[:, -1] - least
    standard = (rows - least[:, None]) / width[:, None]
    spread = standard.std(axis=1, ddof=1)
    standard /= spread[:, None]
    if sides is None:
        columns, status = law.fit(standard, method)
    elif law.fit_censored is None:
        raise InputError(f"the {law.name} law cannot take readings known as a bound")
    else:
        columns, status = law.fit_censored(standard, sides == BELOW, sides == ABOVE)
    fitted = np.stack(columns, axis=1)
    shift = fitted[:, location].copy()
    fitted[:, [location, scale]] *= (spread * width)[:, None]
    fitted[:, location] += least
    if law.bounded_below:
        # Rounding must not close the gap below the smallest reading.
        below = np.minimum(fitted[:, location], np.nextafter(least, -np.inf))
        fitted[:, location] = np.where(shift < 0, below, fitted[:, location])
    return fitted, status


def _places_in_runs(starts: Bools) -> Floats:
    """(i + ½)/r for the i-th of a run of r readings; `starts` marks where each run begins."""
    run = np.cumsum(starts.ravel()) - 1
    first, length = np.flatnonzero(starts)[run], np.bincount(run)[run]
    return np.asarray((np.arange(starts.size) - first + 0.5) / length).reshape(starts.shape)


def with_bounds_replaced(law: Law, coefficients: Floats, rows: Floats, sides: Sides) -> Floats:
    """Sorted rows, each run of equal bounds spread evenly over that tail of the fitted law."""
    starts = np.ones(rows.shape, dtype=bool)
    starts[:, 1:] = (rows[:, 1:] != rows[:, :-1]) | (sides[:, 1:] != sides[:, :-1])
    least = np.where(sides == BELOW, -np.inf, rows)
    greatest = np.where(sides == ABOVE, np.inf, rows)
    fitted = tuple(coefficients.T[:, :, None])
    low, high = law.cdf(least, fitted), law.cdf(greatest, fitted)
    levels = (low + _places_in_runs(starts) * (high - low)).clip(_EDGE, 1 - _EDGE)
    return np.asarray(law.quantile(levels, fitted).clip(least, greatest))


def _fit_by_spacings(law: Law, rows: Floats) -> tuple[Floats, Ints]:
    """Tied readings have no spacing, so they are spread over the meter's step that hid it.

    With many ties the spacings are the steps themselves, and their product is maximised instead.
    """
    gaps = np.diff(rows, axis=1, prepend=-np.inf)
    starts = gaps > _TIE * (rows[:, -1:] - rows[:, :1])
    if starts.all():
        return _fit_sorted(law, rows, "mps")
    step = np.where(starts, gaps, np.inf).min(axis=1, keepdims=True)
    floor = 0.0 if law.logarithmic else law.shift
    half = (step if floor is None else np.minimum(step, rows - floor)) / 2
    spread = rows + half * (2 * _places_in_runs(starts) - 1)
    coefficients, status = _fit_sorted(law, spread, "mps")
    levels = starts.sum(axis=1)
    heavy = (levels < (1 - _HEAVILY_TIED) * rows.shape[1]) & (levels > len(law.coefficients))
    if heavy.any() and law.shift is None:
        coefficients[heavy], status[heavy] = fit_intervals(
            law, (rows - half)[heavy], (rows + half)[heavy], starts[heavy], coefficients[heavy]
        )
    return coefficients, status


def _fit_exact(law: Law, rows: Floats, method: Method) -> tuple[Floats, Ints]:
    """`rows` are sorted."""
    location, scale = (law.coefficients.index(name) for name in (law.location, law.scale))
    ends = np.log(rows[:, [0, -1]]) if law.logarithmic else rows[:, [0, -1]]
    coefficients = np.full((len(rows), len(law.coefficients)), np.nan)
    coefficients[:, location], coefficients[:, scale] = ends[:, 0], 0
    status = np.full(len(rows), Status.CONSTANT)
    if (varied := ends[:, 1] > ends[:, 0]).any():
        coefficients[varied], status[varied] = (
            _fit_by_spacings(law, rows[varied])
            if method == "mps"
            else _fit_sorted(law, rows[varied], method)
        )
    if law.bounded_below:
        beyond = coefficients[:, location] > rows[:, 0]
        status[beyond & (status == Status.OK)] = Status.OUTSIDE_SUPPORT
    return coefficients, status


def _fit_censored(law: Law, rows: Floats, sides: Sides, method: Method) -> tuple[Floats, Ints]:
    """By maximum likelihood; another method is then applied with the bounds replaced."""
    coefficients = np.full((len(rows), len(law.coefficients)), np.nan)
    status = np.full(len(rows), Status.TOO_FEW)
    exact = sides == EXACT
    varied = rows.max(axis=1, where=exact, initial=-np.inf) > rows.min(
        axis=1, where=exact, initial=np.inf
    )
    if (enough := varied & (exact.sum(axis=1) >= law.unknowns)).any():
        rows, sides = rows[enough], sides[enough]
        found, ended = _fit_sorted(law, rows, "mle", sides)
        if method != "mle":
            replaced = with_bounds_replaced(law, found, rows, sides)
            found, ended = _fit_exact(law, np.sort(replaced, axis=1), method)
        coefficients[enough], status[enough] = found, ended
    return coefficients, status


def sorted_with_sides(rows: Floats, sides: Sides) -> tuple[Floats, Sides]:
    """Each row rising, <x coming before x and >x after it."""
    order = np.lexsort((sides, rows))
    return np.take_along_axis(rows, order, 1), np.take_along_axis(sides, order, 1)


def fit_rows(
    law: Law, rows: Floats, method: Method = "lmoments", sides: Sides | None = None
) -> tuple[Floats, Ints]:
    """Coefficients and status for each row of finite readings; `sides` says which are bounds."""
    if not np.isfinite(rows).all():
        raise InputError("a reading is missing or infinite; fit_groups can take such a sample")
    if law.logarithmic and (rows <= 0).any():
        raise InputError(
            f"the {law.name} law needs readings above 0, and one is {rows.min():.12g}; choose "
            "another --law or, if it was too small to measure, write it as a bound such as <0.1"
        )
    if law.shift is not None and (rows <= law.shift).any():
        raise InputError(
            f"--location {law.shift:.12g}: the {law.name} law lies above its shift, and a reading "
            f"is {rows.min():.12g}; give a lower one"
        )
    coefficients = np.full((len(rows), len(law.coefficients)), np.nan)
    status = np.full(len(rows), Status.TOO_FEW)
    if rows.shape[1] < max(law.unknowns, 2):
        return coefficients, status
    if sides is None or not sides.any():
        return _fit_exact(law, np.sort(rows, axis=1), method)
    rows, sides = sorted_with_sides(rows, sides)
    some = np.asarray(sides.any(axis=1))
    coefficients[some], status[some] = _fit_censored(law, rows[some], sides[some], method)
    coefficients[~some], status[~some] = _fit_exact(law, rows[~some], method)
    return coefficients, status
