"""The forms of drift: y = start + rate · g(τ), on a linear or a log scale.

Where a form has a shape parameter it is on a scale with no ends, such as the logarithm of the
power, so that a normal law suits it. All but one form have g(1) = 1.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.records import record

Scale = Literal["linear", "log"]
SCALES: tuple[Scale, ...] = ("linear", "log")
# Exponents stop here: far outside any norm, and far from overflow even when squared.
_GREATEST_EXPONENT = 100.0
# Where the flexible form may bend, in log τ, and over what width. A test ends near τ = 1.
_KNOTS, _BEND_WIDTH = np.array([-4.4, -3.2, -2.1, -1.1, -0.2]), 0.4


def bounded_exp(x: Floats) -> Floats:
    return np.asarray(np.exp(np.clip(x, -_GREATEST_EXPONENT, _GREATEST_EXPONENT)))


def _power(age: Floats, shape: Floats) -> Floats:
    log_age = np.log(np.where(age > 0, age, 1))
    return np.asarray(bounded_exp(np.exp(shape) * log_age) * (age > 0))


def _log(age: Floats, shape: Floats) -> Floats:
    speed = bounded_exp(shape)
    return np.asarray(np.log1p(speed * age) / np.log1p(speed))


def _saturating(age: Floats, shape: Floats) -> Floats:
    speed = bounded_exp(shape)
    return np.asarray(np.expm1(-speed * age) / np.expm1(-speed))


def _exponential(age: Floats, shape: Floats) -> Floats:
    speed = np.minimum(bounded_exp(shape), _GREATEST_EXPONENT / 2)
    return np.asarray(np.expm1(np.minimum(speed * age, _GREATEST_EXPONENT)) / np.expm1(speed))


def _two_terms(age: Floats, shape: Floats) -> Floats:
    ratio = bounded_exp(shape)
    return np.asarray((age + ratio * np.sqrt(age)) / (1 + ratio))


def _opposed_terms(age: Floats, shape: Floats) -> Floats:
    ratio = bounded_exp(shape)
    return np.asarray((age - ratio * np.sqrt(age)) / (1 + ratio))


def bent(ages: Floats, bends: Floats) -> tuple[Floats, Floats, Floats]:
    """Ages warped so that the slope of log drift on log age changes by a bend at each knot.

    Also the derivatives of their logarithms: by that of the age, and by each bend. The bends lie
    along the last axis.
    """
    past_knots = (np.log(np.where(ages > 0, ages, 1))[..., None] - _KNOTS) / _BEND_WIDTH
    ramps = _BEND_WIDTH * (np.logaddexp(0, past_knots) - np.logaddexp(0, -_KNOTS / _BEND_WIDTH))
    slopes = 1 + (bends / (1 + bounded_exp(-past_knots))).sum(axis=-1)
    return ages * bounded_exp((ramps * bends).sum(axis=-1)), slopes, ramps


def _settled(ages: Floats, bends: Floats) -> tuple[Floats, Floats, Floats]:
    """As `bent`, for τ + w·(1 − exp(−τ/c)) over its value at τ = 1; the bends are log w, log c."""
    size, speed = bounded_exp(bends[..., 0]), bounded_exp(-bends[..., 1])

    def at(age: Floats) -> tuple[Floats, Floats, Floats]:
        settling, pace = -size * np.expm1(-speed * age), size * speed * age * np.exp(-speed * age)
        divisor = np.where(age > 0, age + settling, 1)
        by_bend = np.stack([settling, -pace], axis=-1) / divisor[..., None]
        return age + settling, (age + pace) / divisor, by_bend

    (warped, slopes, by_bend), (unit, _, unit_by_bend) = at(ages), at(np.ones(1))
    return warped / unit, slopes, by_bend - unit_by_bend


def _straight(age: Floats, shape: Floats) -> Floats:
    return np.asarray(age + 0 * shape)


@record
class Form:
    name: str
    formula: str
    course: Callable[[Floats, Floats], Floats]
    """g, from the age τ and the shape parameter."""
    prior: float
    """Its weight before the data is seen."""
    shape_prior: tuple[float, float] | None = None
    """The mean and the standard deviation of the shape parameter, if it has one."""
    is_process: bool = False
    """Whether wandering is part of the form itself."""
    monotone: bool = True
    bends: int = 0
    """How many coefficients its `warp` has."""
    warp: Callable[[Floats, Floats], tuple[Floats, Floats, Floats]] | None = None
    """Changes the ages before `course` is applied, as `bent` does."""
    bend_priors: tuple[tuple[float, float], ...] = ()
    """The mean and the standard deviation of each."""

    @property
    def option(self) -> str:
        """The value of --form that asks for it."""
        return self.name.removesuffix(" opposed")

    @property
    def drifts(self) -> bool:
        return self.name != "none"

    @property
    def is_gamma(self) -> bool:
        return self.name == "gamma"

    @property
    def has_time_constant(self) -> bool:
        """Then a unit's speed is more than its rate, and units differ in shape too."""
        return self.shape_prior is not None and self.course is not _power

    @property
    def is_power_law(self) -> bool:
        """Then a faster clock and a higher level of drift are the same thing."""
        return not (self.has_time_constant or self.bends)

    @property
    def is_spline(self) -> bool:
        return self.warp is bent

    def warped(self, ages: Floats, bends: Floats) -> Floats:
        return ages if self.warp is None else self.warp(ages, bends)[0]

    def wander_clock(self, age: Floats, shape: Floats) -> Floats:
        """What the variance of a wandering path grows with: the drift, unless that turns back."""
        return self.course(age, shape) if self.monotone else _straight(age, shape)

    def __reduce__(self) -> tuple[Callable[[str], "Form"], tuple[str]]:
        return form_named, (self.name,)


# The priors are by judgement. Those of the shapes run from nearly straight over the test to
# nearly all the change in its first or last tenth.
FORMS = {
    form.name: form
    for form in (
        Form("none", "no drift", lambda age, shape: 0 * _straight(age, shape), 1.0),
        Form("linear", "τ", _straight, 1.0),
        Form("root", "√τ", lambda age, shape: np.sqrt(_straight(age, shape)), 1.0),
        Form("power", "τ^p", _power, 1.5, (-0.5, 0.7)),
        Form("log", "log(1 + τ/c)", _log, 1.0, (2.0, 2.0)),
        Form("saturating", "1 − exp(−τ/c)", _saturating, 0.7, (0.5, 1.0)),
        Form("exponential", "exp(τ/c) − 1", _exponential, 0.7, (0.0, 1.0)),
        Form("two-term", "τ + w·√τ", _two_terms, 0.7, (0.0, 1.5)),
        Form("two-term opposed", "τ − w·√τ", _opposed_terms, 0.1, (0.0, 0.7), monotone=False),
        Form("wiener", "τ, with normal steps", _straight, 0.3, is_process=True),
        Form("gamma", "τ, with gamma steps", _straight, 0.3, is_process=True),
    )
}
# The forms above have one shape parameter at most. The flexible one is a spline: at each knot its
# power changes by about half of its first value.
_FLEXIBLE = Form(
    "flexible",
    "τ^p, with p changing",
    _power,
    0.3,
    (-0.5, 0.7),
    bends=len(_KNOTS),
    warp=bent,
    bend_priors=((0.0, 0.5),) * len(_KNOTS),
)
# A settling is about as large as the wear over the test, and is over early in it.
_SETTLING = Form(
    "settling",
    "(τ + w·(1 − exp(−τ/c)))^p",
    _power,
    0.7,
    (0.0, 0.12),
    bends=2,
    warp=_settled,
    bend_priors=((-0.3, 1.2), (-3.0, 1.2)),
)
ALL_FORMS = FORMS | {form.name: form for form in (_SETTLING, _FLEXIBLE)}
FORM_OPTIONS = tuple(dict.fromkeys(form.option for form in ALL_FORMS.values()))


def form_named(name: str) -> Form:
    return ALL_FORMS[name]


def on_scale(values: Floats, scale: Scale) -> Floats:
    """On the log scale, whatever is not above 0 is −∞."""
    if scale == "linear":
        return values
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.maximum(values, 0)))


def off_scale(values: Floats, scale: Scale) -> Floats:
    return values if scale == "linear" else np.asarray(np.exp(np.minimum(values, 700)))
