"""The activation energy of a path model, for pr-accel."""

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_path.coefficients import coefficients_of
from paramrel_cli.degradation.by_path.diagnostics import own_paths
from paramrel_cli.degradation.by_path.fitting import fit_paths
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.stress.acceleration import Activation
from paramrel_cli.errors import InputError, listed
from paramrel_cli.readings.conditions import ovens_of
from paramrel_cli.readings.tidy import Readings


def _time_power(model: PathModel) -> float:
    draws = next(draws for draws in model.draws if draws.form.drifts)
    return float(np.median(draws.time_power))


def _speeds(model: PathModel, celsius: Floats) -> Floats:
    """Each oven's own, or the line's where units went from one temperature to another."""
    log_speeds = model.clock.centred(celsius[:, None]) @ model.overall_stress
    levels = model.paths.oldest.levels[..., 0]
    if np.array_equal(levels[:, 0], celsius) and not np.ptp(levels, axis=1).any():
        log_speeds += own_paths(model).oven_errors
    return np.asarray(np.exp(log_speeds - log_speeds[0]))


def estimate_activation(readings: Readings, confidence: float = 0.9) -> Activation:
    """The bounds hold the uncertainty about the form of the drift too."""
    ovens = ovens_of(readings)
    celsius = np.array(ovens.set_points)
    if len(celsius) < 2:
        raise InputError(
            f"an activation energy needs 2 temperatures or more, and there are {len(celsius)}; "
            "give each oven's set temperature in a column 'celsius', or give --ea"
        )
    units = np.array([len(set(readings.unit[ovens.levels == one].tolist())) for one in celsius])
    if len(celsius) == 2 and units.min() < 2:
        raise InputError(
            f"fewer than 2 units aged at {listed(celsius[units < 2].tolist())} °C; add more"
        )
    model = fit_paths(readings)
    if not model.shows_drift:
        raise InputError(
            "the readings show no sure drift, and so no activation energy; test longer or hotter"
        )
    ea = coefficients_of(model, confidence)[0]
    return Activation(
        ea.estimate,
        ea.lower,
        ea.upper,
        confidence,
        _time_power(model),
        celsius,
        units,
        _speeds(model, celsius),
        model.forms[0].form.name,
    )
