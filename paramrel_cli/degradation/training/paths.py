"""Readings that take a path model, and such models of several parameters."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from paramrel_cli.degradation.trained_model import Model
from paramrel_cli.degradation.training.batch import Progress, each_trained
from paramrel_cli.degradation.training.requirements import COMMON
from paramrel_cli.readings.conditions import ovens_of
from paramrel_cli.readings.sections import unevenness
from paramrel_cli.readings.tidy import Readings

if TYPE_CHECKING:
    from paramrel_cli.degradation.stress.links import StressLaw


def why_paths(readings: Readings, *, aligned: bool = False) -> str:
    """What in these readings only a path model can take, or ''. `aligned`: to common sections."""
    if len(ovens_of(readings).set_points) > 1:
        return "the units aged at several temperatures"
    per_unit = np.bincount(readings.unit)
    if len(readings.times) > 1 and np.median(per_unit[per_unit > 0]) < 2:
        return "most units were read only once"
    later = np.bincount(readings.section)[readings.times > 0]
    is_scattered = len(later) > 0 and later.max() < COMMON * len(readings.units)
    if not aligned and (is_scattered or unevenness(readings)):
        return "the units were read at different times"
    return ""


def train_paths(
    series: Sequence[Readings],
    form: str = "auto",
    scale: str = "auto",
    laws: "Mapping[str, StressLaw] | None" = None,
    ea: float | None = None,
    test_temp: float | None = None,
    seed: int = 0,
    progress: Progress = lambda done: None,
    jobs: int | None = None,
) -> Model:
    """A path model of each parameter that allows one."""
    from paramrel_cli.degradation.by_path.fitting import fit_paths

    rule = partial(
        fit_paths, form=form, scale=scale, laws=laws, ea=ea, test_temp=test_temp, seed=seed
    )
    parameters, left_out = each_trained(rule, series, jobs, progress)
    return Model(parameters, {"n": len(series[0].units)}, left_out=left_out)
