"""The table of pr-fit for failure times: that of fits, with percentiles and bounds."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from paramrel_cli.arrays import Labels
from paramrel_cli.degradation.by_law.fits import Fits, Quantity
from paramrel_cli.degradation.by_law.life_laws import PERCENTILES, LifeLaw
from paramrel_cli.io.results.fits import fit_columns
from paramrel_cli.readings.failure_times import FailureTimes


def _moments(failures: FailureTimes) -> tuple[float, float]:
    """Unknown where any time is a bound."""
    if failures.sides.any() or len(failures.times) < 2:
        return np.nan, np.nan
    return float(failures.times.mean()), float(failures.times.std(ddof=1))


def life_law_columns(laws: Sequence[LifeLaw]) -> dict[str, Any]:
    law, sets = laws[0].law, [one.of for one in laws]
    m0, s0 = np.array([_moments(failures) for failures in sets]).T
    fits = Fits(
        law,
        Labels.of(failures.group or "1" for failures in sets),
        np.zeros(len(sets)),
        np.array([len(failures.times) for failures in sets]),
        m0,
        s0,
        np.array([one.coefficients for one in laws]),
        np.array([one.status for one in laws]),
        Quantity(value_unit=sets[0].time_unit),
    )
    columns = fit_columns(fits) | {"failures": [int(one.failed.sum()) for one in sets]}
    figures = {
        name.lower(): np.array([one.percentiles([share])[:, 0] for one in laws])
        for name, share in PERCENTILES.items()
    }
    figures |= {
        name: np.array([one.coefficient(name) for one in laws]) for name in law.coefficients
    }
    for name, rows in figures.items():
        known = np.where(np.isinf(rows), np.nan, rows)
        columns |= dict(zip((name, f"{name}_lower", f"{name}_upper"), known.T, strict=True))
    columns["confidence"] = [one.confidence for one in laws]
    if sets[0].celsius is not None:
        columns["celsius"] = [failures.celsius for failures in sets]
    return columns
