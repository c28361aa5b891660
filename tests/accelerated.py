"""Simulated accelerated tests with a known truth, for the tests and benchmarks of path models."""

from dataclasses import dataclass, replace

import numpy as np

from paramrel_cli.degradation.by_path.fitting import fit_paths
from paramrel_cli.degradation.forecasting.life import lives
from paramrel_cli.degradation.forecasting.panel import Panel, questions_of
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import Conditions
from paramrel_cli.degradation.trained_model import Model
from paramrel_cli.norms import Norm
from paramrel_cli.readings.tidy import Readings, Units

TIMES = np.array([0, 125, 250, 500, 750, 1000.0])
USE = 55
# Of the age in thousands of hours at 125 °C. The last four test shapes beyond the simple forms.
SHAPES = {
    "linear": lambda age: age,
    "root": np.sqrt,
    "power 0.25": lambda age: age**0.25,
    "log": lambda age: np.log1p(20 * age) / np.log(21),
    "saturating": lambda age: np.expm1(-2 * age) / np.expm1(-2),
    "exponential": lambda age: np.expm1(np.minimum(age, 100)) / np.expm1(1),
    "two-term": lambda age: 0.6 * np.sqrt(age) + 0.4 * age,
    "stretched": lambda age: np.expm1(-(age**0.6)) / np.expm1(-1),
    "hyperbola": lambda age: 2 * age / (1 + age),
    "settling": lambda age: 0.4 * -np.expm1(-15 * age) + 0.6 * age,
    "knee": lambda age: 0.8 * age**0.7 + 0.2 * age**3,
}
# Not even a settling fits this.
S_SHAPED = {"s-shaped": lambda age: 0.5 * np.sqrt(age) + 0.6 * age**2 / (0.05 + age**2)}


def speed(celsius, ea=0.7):
    """Of ageing, as a multiple of that at 125 °C."""
    return np.exp(ea / 8.617333e-5 * (1 / 398.15 - 1 / (np.asarray(celsius) + 273.15)))


def as_readings(times, values, celsius=None, **more):
    """`values` is units × times, NaN where a unit was not read."""
    unit, section = np.nonzero(~np.isnan(values))
    units = Units([f"sim{n}" for n in range(len(values))], more.pop("lots", None), None, celsius)
    return Readings(units, np.asarray(times, float), unit, section, values[unit, section], **more)


@dataclass(frozen=True)
class Experiment:
    """Units start near 100, and drift up by about 4 in 1000 h at 125 °C."""

    shape: str = "root"
    ovens: tuple = (85, 105, 125)
    each: int = 15
    ea: float = 0.7
    start_sd: float = 0.3
    rate_sd: float = 0.2
    noise: float = 0.05
    wander: float = 0.0
    normal_rates: bool = False
    destructive: bool = False

    def true_paths(self, rng, ages):
        scores = rng.normal(0, self.rate_sd, (len(ages), 1))
        course = (SHAPES | S_SHAPED)[self.shape](ages)
        paths = rng.normal(100, self.start_sd, scores.shape)
        paths = paths + 4 * (1 + scores if self.normal_rates else np.exp(scores)) * course
        if self.wander:
            steps = rng.normal(0, self.wander, course.shape) * np.sqrt(np.diff(course, prepend=0))
            paths += steps.cumsum(axis=1)
        return paths

    def table(self, rng):
        """Units × TIMES, and each unit's oven."""
        celsius = np.repeat(np.array(self.ovens, float), self.each)
        values = self.true_paths(rng, np.outer(speed(celsius, self.ea), TIMES / 1000))
        values += rng.normal(0, self.noise, values.shape)
        if self.destructive:
            section = np.arange(len(values))[:, None] % len(TIMES)
            values[section != np.arange(len(TIMES))] = np.nan
        return values, celsius

    def readings(self, rng):
        return as_readings(TIMES, *self.table(rng))

    def limit(self, age):
        """The upper limit that 90 % of the units' readings are inside at this age."""
        rng = np.random.default_rng(0)
        paths = self.true_paths(rng, np.full((200_000, 1), age))
        return float(np.quantile(paths + rng.normal(0, self.noise, paths.shape), 0.9))

    def hours_in_use(self, age):
        return 1000 * age / speed(USE, self.ea)

    def but(self, **changes):
        return replace(self, **changes)


def life_of(model, norm, celsius=USE, share=0.9, **stresses):
    """The life and its bounds; infinite where one is not reached."""
    whole = Model([model])
    panel = Panel(whole, [Lots.like_training()], Conditions(celsius, stresses))
    found = lives(panel, questions_of(whole, [("", norm)]), [share])
    return np.nan_to_num([found.life[0], found.lower[0], found.upper[0]], nan=np.inf)


def life_ratios(experiment, rng, age, **options):
    """The 90 % life and its bounds as multiples of the true one; and the model."""
    model = fit_paths(experiment.readings(rng), **options)
    life = life_of(model, Norm(high=experiment.limit(age)))
    return life / experiment.hours_in_use(age), model
