"""The back-test: the last section, as forecast by a fit to the earlier ones."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from paramrel_cli.degradation.by_path.estimation.posterior import rounded
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.errors import InputError
from paramrel_cli.numerics import normal
from paramrel_cli.numerics.distinct import distinct
from paramrel_cli.records import record

# The back-test knows each oven's readings up to this share of its time, at so many times or more.
_KNOWN_SHARE, _FEWEST_TIMES = 2 / 3, 3
# With fewer known times its bounds are too wide to be plainly missed, and a fit does not run it.
_TIMES_TO_TELL = 4
# It is plainly missed at so many times the distance from the forecast to its 90 % bound.
_PLAIN_MISS = 2.0
# The standard deviation that a miss adds to the log of the drift beyond the test lies within these.
_WIDENING = 0.3, 1.0


@record
class BackTest:
    """An oven's median reading at its last section, as forecast from the earlier ones."""

    label: str
    known_until: float
    time: float
    forecast: float
    lower: float
    upper: float
    seen: float
    known: float = np.nan
    """The typical reading at `known_until`."""

    @property
    def held(self) -> bool:
        return self.lower <= self.seen <= self.upper

    @property
    def distance(self) -> float:
        """From the forecast to what was seen; 1 is at a bound."""
        reach = (self.upper if self.seen > self.forecast else self.lower) - self.forecast
        return (self.seen - self.forecast) / reach if reach else 0.0


def back_tests(
    model: PathModel,
    fit: Callable[[Paths], PathModel],
    confidence: float = 0.9,
    fewest_times: int = _FEWEST_TIMES,
) -> list[BackTest]:
    """One for each oven. Empty if the readings are too few."""
    paths, oldest = model.paths, model.paths.oldest
    late = paths.times > _KNOWN_SHARE * oldest.times[paths.oven, -1:]
    if len(distinct(paths.times[paths.read & ~late])) < fewest_times:
        return []
    early = paths.without(late)
    try:
        earlier = fit(early.take(np.flatnonzero(early.read.any(axis=1))))
    except InputError:
        return []
    found, levels = [], [0.5, (1 - confidence) / 2, (1 + confidence) / 2]
    for oven in range(len(oldest)):
        read = paths.read & (paths.oven == oven)[:, None]
        if not (read & late).any() or not (read & ~late).any():
            continue
        last = read & (paths.cell == paths.cell[read].max())
        times = np.array([paths.times[read & ~late].max(), np.median(paths.times[last])])
        known, typical = earlier.typical_in(oldest, oven, times).T
        # The median of a few readings has an error of its own.
        values = paths.values[last]
        error = values.std() * np.sqrt(np.pi / 2 / max(len(values) - 1, 1))
        typical = typical + error * normal.quantile(normal.even_uniforms(len(typical)))
        forecast, lower, upper = np.quantile(typical, levels).tolist()
        label, seen = model.clock.describe_steps(oldest.levels[oven]), float(np.median(values))
        known_until, time = times.tolist()
        found.append(
            BackTest(
                label, known_until, time, forecast, lower, upper, seen, float(np.median(known))
            )
        )
    return found


def answering_to_back_test(
    model: PathModel, fit: Callable[[Paths], PathModel]
) -> tuple[PathModel, str]:
    """If it is plainly missed: wider beyond the test by as much, and with a warning."""
    tests = back_tests(model, fit, fewest_times=_TIMES_TO_TELL)
    if not tests or (worst := max(tests, key=lambda test: test.distance)).distance < _PLAIN_MISS:
        return model, ""
    seen, forecast = worst.seen - worst.known, worst.forecast - worst.known
    ratio = seen / forecast if seen * forecast > 0 else np.inf
    sd = np.clip(abs(np.log(ratio)), *_WIDENING)
    draws = [
        replace(one, age_doubt=rounded(one.age_doubt + sd * one.miss_score, 3))
        for one in model.draws
    ]
    where = f" ({worst.label})" if len(tests) > 1 else ""
    return replace(model, draws=tuple(draws)), (
        f"the back-test is missed: the readings up to t = {worst.known_until:.6g}{where} gave a "
        f"median of {worst.forecast:.4g} at {worst.time:.6g}, and it was {worst.seen:.4g}; the "
        "bounds beyond the test are widened, but the drift may change its course again"
    )
