"""Simulated tests of many parameters."""

import numpy as np
import pandas as pd

TIMES = np.array([0, 168, 500, 1000])


def aged(rng, drifts, units=120, shared=0.0):
    """Parameters × units × TIMES. All start at 10 ± 0.5, and drift as √t by so much ± 30 %.

    `shared` is the correlation between a unit's rates in any two parameters.
    """
    count = len(drifts)
    own, common = rng.normal(size=(count, units, 1)), rng.normal(size=(units, 1))
    rates = 1 + 0.3 * (np.sqrt(shared) * common + np.sqrt(1 - shared) * own)
    drift = np.asarray(drifts)[:, None, None] * rates * np.sqrt(TIMES / TIMES[-1])
    start = 10 + 0.5 * rng.normal(size=(count, units, 1))
    return start + drift + 0.02 * rng.normal(size=drift.shape)


def names(values):
    return [f"p{number}" for number in range(len(values))]


def frame(values):
    units = values.shape[1]
    keys = {"unit": np.repeat(np.arange(units), len(TIMES)), "time": np.tile(TIMES, units)}
    columns = dict(zip(names(values), values.reshape(len(values), -1).round(5), strict=True))
    return pd.DataFrame(keys | columns)


def limits(values, low=4.0, high=13.0, **others):
    return pd.DataFrame({"parameter": names(values), "low": low, "high": high, **others})


def long_table(values, times, time="time (h)", **columns):
    """One parameter as CSV. `values` is units × times, and each of `columns` has a row per unit."""
    units, count = values.shape
    keys = {"unit": np.repeat(np.arange(units), count), time: np.tile(times, units)}
    traits = {name: np.repeat(column, count) for name, column in columns.items()}
    return pd.DataFrame(keys | {"value": values.ravel()} | traits).to_csv(index=False)
