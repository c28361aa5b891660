"""The curves that a mean path may follow: each form of drift, at each shape on a grid."""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.by_path.forms import FORMS, Form
from paramrel_cli.records import record

# So many shapes of a form, out to so many standard deviations of their prior. Neighbours then
# differ by under 1 % of the drift.
_SHAPES, _SHAPE_REACH = 161, 3.0
# The forms of the path model that this method uses, each with its own prior weight and the mean and
# standard deviation of its shape. A stored model is fitted again at each forecast, so a change
# here, even of the order, changes its answers and needs a new version of the format.
_PLAIN_FORMS = {
    "none": (1.0, None),
    "linear": (1.0, None),
    "root": (1.0, None),
    "power": (1.5, (-0.5, 0.7)),
    "log": (1.0, (2.0, 2.0)),
    "saturating": (0.7, (0.5, 1.0)),
    "exponential": (0.7, (0.0, 1.0)),
    "two-term": (0.7, (0.0, 1.5)),
    "two-term opposed": (0.1, (0.0, 0.7)),
}
# Besides those there are two that have a second shape parameter, on these few
# values: by how much the pace rises at a knee, and how quickly a settling dies away in the test.
_KNEE_RATIOS, _SETTLING_SPEEDS = (2, 3, 5, 8), (4, 6, 10, 20)
# By judgement: their prior weights, where a straight line has 1.
_KNEE_PRIOR, _SETTLING_PRIOR = 0.6, 0.5
# The forms whose shape is the logarithm of a speed, and which do most of their drift early.
_EARLY_FORMS = "log", "saturating"


def _knee(power: float, ratio: float, age: Floats, shape: Floats) -> Floats:
    """τ^power, whose pace rises by `ratio` at the age of which `shape` is the logit."""
    bend = 1 / (1 + np.exp(-shape))
    added_pace = (ratio - 1) * power * bend ** (power - 1)
    return np.asarray(age**power + added_pace * np.maximum(age - bend, 0))


def _settling(speed: float, age: Floats, shape: Floats) -> Floats:
    """`shape` is the logarithm of w, the steady drift in the test over the settling."""
    return np.asarray(np.exp(shape) * age - np.expm1(-speed * age))


def _further_forms() -> list[Form]:
    knees = [partial(_knee, power, ratio) for power in (1, 0.5) for ratio in _KNEE_RATIOS]
    settlings = [partial(_settling, speed) for speed in _SETTLING_SPEEDS]
    knee_prior, settling_prior = _KNEE_PRIOR / len(knees), _SETTLING_PRIOR / len(settlings)
    return [
        *(Form("knee", "τ or √τ, then steeper", g, knee_prior, (0.5, 1.0)) for g in knees),
        *(
            Form("settling", "1 − exp(−τ/c) + w·τ", g, settling_prior, (0.0, 1.2))
            for g in settlings
        ),
    ]


@record
class Curves:
    """Each array has a row per curve. An age is a time as a multiple of the last section."""

    forms: tuple[Form, ...]
    form: Ints
    shape: Floats
    prior: Floats

    def take(self, rows: Ints) -> "Curves":
        return Curves(self.forms, self.form[rows], self.shape[rows], self.prior[rows])

    def at(self, ages: Floats) -> Floats:
        """Curves × ages."""
        values = np.empty((len(self.form), len(ages)))
        for number in set(self.form.tolist()):
            rows = self.form == number
            values[rows] = self.forms[number].course(ages[None], self.shape[rows, None])
        return values

    @property
    def speed_up(self) -> Bools:
        """Whether each would gain more in a second test than it did in the first."""
        once, twice = self.at(np.array([1.0, 2.0])).T
        return np.asarray(twice - once > np.abs(once))


def _reaching_back(form: Form, earliness: float) -> Form:
    if form.shape_prior is None or form.name not in _EARLY_FORMS:
        return form
    mean, sd = form.shape_prior
    return replace(form, shape_prior=(mean + earliness / 2, float(np.hypot(sd, earliness / 2))))


@lru_cache(maxsize=8)
def _curves(earliness: float) -> Curves:
    plain = [
        _reaching_back(replace(FORMS[name], prior=prior, shape_prior=shape_prior), earliness)
        for name, (prior, shape_prior) in _PLAIN_FORMS.items()
    ]
    forms, columns = (*plain, *_further_forms()), []
    for number, form in enumerate(forms):
        mean, sd = form.shape_prior or (0.0, 0.0)
        scores = np.linspace(-_SHAPE_REACH, _SHAPE_REACH, _SHAPES if sd else 1)
        shapes, density = mean + sd * scores, np.exp(-(scores**2) / 2)
        prior = form.prior * density / density.sum()
        columns.append([np.full(len(shapes), number), shapes, prior])
    numbers, shape, prior = np.hstack(columns)
    return Curves(forms, numbers.astype(np.intp), shape, prior / prior.sum())


def curves_for(sections: Floats) -> Curves:
    """A test read at 1, 10, 100 and 1000 h expects quicker drift than one read at even steps."""
    even_step = sections[-1] / (len(sections) - 1)
    return _curves(max(float(np.log(even_step / sections[1])), 0.0))
