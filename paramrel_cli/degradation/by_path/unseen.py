"""What no fit can show, added to the draws: how drift goes on beyond the test, and weak units.

A form is trusted beyond the test as far as the test could have faulted it. That takes sections to
spare, once the form's own coefficients have had theirs, and precise ones.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.degradation.by_path.draws import Draws
from paramrel_cli.degradation.by_path.estimation.mixed_model import Fit
from paramrel_cli.degradation.by_path.estimation.posterior import AGE_DOUBT, rounded
from paramrel_cli.degradation.by_path.estimation.variances import NOISE
from paramrel_cli.degradation.by_path.estimation.weak_units import WeakUnits
from paramrel_cli.degradation.forms import Form
from paramrel_cli.numerics import normal

# The constants were tuned on simulated tests, among them the tuning set of
# tests/benchmarks/wrong_models.py. Each triple is for a form that was fully checked, partly, and
# not at all.
_UNCHECKED = 0.0, 0.25, 1.0
# The chance that drift leaves its form, towards its last pace; and the same if the form speeds up.
_LEAVES, _LEAVES_IF_SPEEDING = (0.03, 0.15, 0.4), (0.1, 0.3, 0.85)
# The standard deviations of `Draws.late_bend`, and of what is added to `Draws.age_doubt`.
_BEND_SD, _EXCESS_SD = (0.025, 0.18, 0.28), (AGE_DOUBT / 4, AGE_DOUBT * 0.8, AGE_DOUBT * 0.8)
# Downwards, where drift levels off, the bend is so many times as large.
_LEVELLING = 1.0, 1.5, 1.5
# A form speeds up if it gains this factor from one half of the tested age to the next. Unchecked,
# its drift may fall short even of its last pace, by up to this logarithm.
_SPEEDING_UP, _SLOWING = 1.1, 1.0
# Each section to spare leaves this share of a form unchecked. However many they are, noise leaves
# from none up to so much, as the error of a section's mean grows over these shares of the drift.
_LEFT_PER_SECTION, _LEFT_BY_NOISE, _PRECISE_TO_NOISY = 0.5, 0.25, (0.005, 0.025)
# So much is left by irregular paths; and of a settling, whose draws leave its later power open.
_LEFT_IF_IRREGULAR, _LEFT_IF_SETTLING = 0.5, 0.08


def _levels(rng: np.random.Generator, count: int) -> Floats:
    """Draws × 6 uniform numbers that lie evenly, in opposite pairs: Kronecker's sequence."""
    steps = np.sqrt([2, 3, 7, 11, 13, 19])
    half = (np.outer(np.arange((count + 1) // 2), steps) + rng.random(len(steps))) % 1
    paired = np.stack([half, 1 - half], axis=1).reshape(-1, len(steps))
    return np.asarray(paired[:count].clip(1e-4, 1 - 1e-4))


def _unchecked(form: Form, best: Fit) -> float:
    """From 0, for a form that the test would have faulted, to 1."""
    if form.is_spline:
        return 1.0  # it has no law to go on by
    least = _LEFT_IF_IRREGULAR * best.is_irregular
    if form.bends:
        return max(least, _LEFT_IF_SETTLING)
    paths = best.problem.paths
    spare = paths.sections_for_form - 1 - bool(form.shape_prior) - (not form.monotone)
    error = best.spreads[NOISE] / np.sqrt(paths.read.sum() / (paths.cell.max() + 1))
    by_noise = np.interp(error, _PRECISE_TO_NOISY, [0, _LEFT_BY_NOISE])
    return float(max(least, _LEFT_PER_SECTION ** max(spare, 0), float(by_noise)))


def _speeds_up(draws: Draws) -> Bools:
    half, end, later = draws.form.course(np.outer([0.5, 1, 1.5], draws.tested_age), draws.shape)
    return np.asarray((later - end > _SPEEDING_UP * (end - half)) & (not draws.form.bends))


def _beyond_the_test(draws: Draws, unchecked: float, levels: Floats) -> Draws:
    leaves, if_speeding, bend_sd, excess_sd, levelling = (
        np.interp(unchecked, _UNCHECKED, sizes)
        for sizes in (_LEAVES, _LEAVES_IF_SPEEDING, _BEND_SD, _EXCESS_SD, _LEVELLING)
    )
    speeds_up, (bend, excess) = _speeds_up(draws), normal.quantile(levels[:, 1:].T)
    steadying = np.maximum(1 - levels[:, 0] / np.where(speeds_up, if_speeding, leaves), 0)
    excess = excess_sd * excess - _SLOWING * unchecked * steadying * speeds_up
    return replace(
        draws,
        steadying=rounded(steadying, 2),
        late_bend=rounded(bend_sd * bend * np.where(bend < 0, levelling, 1), 2),
        age_doubt=rounded(draws.age_doubt + excess, 3),
    )


def with_unseen(
    groups: Sequence[Draws], weak: WeakUnits, best: Fit, auto: bool, rng: np.random.Generator
) -> tuple[Draws, ...]:
    """Drift is taken to keep to a form that the user gave."""
    edges = np.cumsum([len(draws) for draws in groups])
    found = []
    for draws, levels in zip(groups, np.split(_levels(rng, edges[-1]), edges[:-1]), strict=True):
        has_weak, weak_share, missed = levels.T[:3]
        draws = replace(draws, miss_score=rounded(normal.quantile(missed), 2))
        if draws.form.drifts:
            draws = replace(draws, weak=rounded(weak.drawn(has_weak, weak_share), 3))
        if draws.form.drifts and auto:
            draws = _beyond_the_test(draws, _unchecked(draws.form, best), levels[:, 3:])
        found.append(draws)
    return tuple(found)
