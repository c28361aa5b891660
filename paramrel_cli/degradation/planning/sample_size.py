"""How the bounds narrow with the number of training units and lots, for a test in one oven.

Like a plan of ovens, it rehearses each test: new readings are made from the model, and trained as
the model itself was.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from paramrel_cli.arrays import Floats, Ints, Labels
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.by_path.simulation import simulated_paths
from paramrel_cli.degradation.planning.aim import Aim
from paramrel_cli.degradation.planning.ovens import rehearsed_width
from paramrel_cli.degradation.training.one_parameter import Task, parameter_model
from paramrel_cli.notices import silenced
from paramrel_cli.readings.censoring import if_any
from paramrel_cli.readings.sample import Sample
from paramrel_cli.records import record

USUAL_UNITS, LOTS = (25, 50, 100, 200), (1, 3, 6)
FEWEST_UNITS = 12
# Training unit by unit is so much quicker than fitting paths that each test is rehearsed so often.
_RESAMPLES = 3

Rehearse = Callable[[Ints], float]
"""The width from a test with these units, each given by its lot."""


@record
class SampleSizes:
    aim: Aim
    pilot_answer: Floats
    pilot_lots: int
    units: Sequence[int]
    lots: Sequence[int]
    widths: Floats
    """Units × lots."""


def _simulated(model: PathModel, aim: Aim, length: float, seed: int, lot: Ints) -> float:
    """The pilot's own schedule, stretched to this length."""
    like = model.paths.take(np.arange(len(lot)) * len(model.paths) // len(lot))
    times = like.times * length / model.last_section
    paths = simulated_paths(model, times, like.levels, np.random.default_rng(seed), lot)
    paths = replace(paths, values=np.where(np.isnan(like.values), np.nan, paths.values))
    return rehearsed_width(model, paths, list(model.clock.links), aim)


def _resampled_rows(pilot_lot: Ints, lot: Ints, rng: np.random.Generator) -> Ints:
    """Each new lot is drawn from one of the pilot's, which take turns in a random order."""
    rows, sources = np.empty(len(lot), np.intp), rng.permutation(pilot_lot.max() + 1)
    for number in range(lot.max() + 1):
        members = rng.permutation(np.flatnonzero(pilot_lot == sources[number % len(sources)]))
        rows[lot == number] = np.resize(members, np.count_nonzero(lot == number))
    return rows


def _resampled(units: Paths, aim: Aim, length: float, seed: int, lot: Ints) -> float:
    """The training units themselves, which keep every oddity of the part, up to this length."""
    rng, kept = np.random.default_rng(seed), units.times[0] <= length
    names, widths = [str(number) for number in range(len(lot))], []
    for _ in range(_RESAMPLES):
        rows = _resampled_rows(units.lot, lot, rng)
        values, sides = units.values[rows][:, kept], if_any(units.sides[rows][:, kept])
        lots = Labels.of(map(str, lot.tolist()))
        sample = Sample(names, units.times[0, kept], values, lots, sides=sides)
        # With limits but no norms, the methods are not compared: they all have the same bounds.
        task = Task(sample, np.arange(len(lot)), [], are_limits=True)
        with silenced():
            widths.append(aim.width(parameter_model(task, None, seed)))
    return aim.usual(widths)


def sample_sizes(
    pilot: PathModel | Paths,
    aim: Aim,
    units: Sequence[int],
    length: float,
    seed: int = 0,
    progress: Callable[[float], None] = lambda done: None,
) -> Floats:
    """Units × LOTS: the widths. `pilot` is a path model, or the training units of any other."""
    rehearse: Rehearse
    if isinstance(pilot, PathModel):
        rehearse = partial(_simulated, pilot, aim, length, seed)
    else:
        rehearse = partial(_resampled, pilot, aim, length, seed)
    widths = np.empty((len(units), len(LOTS)))
    for done, (row, column) in enumerate(np.ndindex(widths.shape), 1):
        widths[row, column] = rehearse(np.arange(units[row]) % LOTS[column])
        progress(done / widths.size)
    # More units cannot widen the bounds to expect; where the rehearsals say so, that is chance.
    return np.sort(widths, axis=0)[::-1]
