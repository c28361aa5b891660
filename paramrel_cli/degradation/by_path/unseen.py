"""What no fit can show, added to the draws: how drift goes on beyond the test, and weak units."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_path.draws import Draws
from paramrel_cli.degradation.by_path.estimation.posterior import rounded
from paramrel_cli.degradation.by_path.estimation.weak_units import WeakUnits
from paramrel_cli.numerics import normal

# These were tuned on the tuning set of tests/benchmarks/wrong_models.py.
# The chance that drift leaves its form beyond the test, for its last pace: if the test has sections
# to spare that could have faulted the form, and if it has none.
_LEAVES_CHECKED_FORM, _LEAVES_UNCHECKED_FORM = 0.08, 0.4
# The standard deviation of `Draws.late_bend`, likewise. Downwards, where drift levels off, it is
# so many times as large.
_CHECKED_BEND_SD, _UNCHECKED_BEND_SD, _LEVELLING = 0.08, 0.22, 2.0
# A form speeds up if it gains this factor from one half of the tested age to the next. Unchecked,
# it is left with this chance, and its drift may then fall short of its last pace by this logarithm.
_SPEEDING_UP, _LEAVES_SPEEDING, _SLOWING = 1.1, 0.85, 1.0
# Each section to spare leaves this share of the difference.
_LEFT_PER_SECTION = 0.5


def _levels(rng: np.random.Generator, count: int) -> Floats:
    """Draws × 5 uniform numbers that lie evenly, in opposite pairs: Kronecker's sequence."""
    steps = np.sqrt([2, 3, 7, 11, 13])
    half = (np.outer(np.arange((count + 1) // 2), steps) + rng.random(len(steps))) % 1
    paired = np.stack([half, 1 - half], axis=1).reshape(-1, len(steps))
    return np.asarray(paired[:count].clip(1e-4, 1 - 1e-4))


def _beyond_the_test(draws: Draws, sections: int, leaves: Floats, powers: Floats) -> Draws:
    """`sections` are those after 0, over all ovens, less one for each oven but the first."""
    form = draws.form
    spare = max(sections - 1 - bool(form.shape_prior) - form.bends, 0)
    # A spline has no law to go on by, however well it was checked. A turn takes a section to show.
    unchecked = 1.0 if form.is_spline else _LEFT_PER_SECTION ** max(spare - (not form.monotone), 0)
    chance = np.interp(unchecked, [0, 1], [_LEAVES_CHECKED_FORM, _LEAVES_UNCHECKED_FORM])
    bend_sd = np.interp(unchecked, [0, 1], [_CHECKED_BEND_SD, _UNCHECKED_BEND_SD])
    bends = bend_sd * normal.quantile(powers) * np.where(powers < 1 / 2, _LEVELLING, 1)
    before, last, next_one = draws.form.course(
        np.outer([0.5, 1, 1.5], draws.tested_age), draws.shape
    )
    speeds_up = (next_one - last > _SPEEDING_UP * (last - before)) & (not form.bends)
    chances = np.where(speeds_up, np.interp(unchecked, [0, 1], [chance, _LEAVES_SPEEDING]), chance)
    steadying = np.maximum(1 - leaves / chances, 0)
    return replace(
        draws,
        steadying=rounded(steadying, 2),
        late_bend=rounded(bends, 2),
        age_doubt=rounded(draws.age_doubt - _SLOWING * unchecked * steadying * speeds_up, 3),
    )


def with_unseen(
    groups: Sequence[Draws], weak: WeakUnits, sections: int | None, rng: np.random.Generator
) -> tuple[Draws, ...]:
    """With no `sections`, the user gave the form, and drift is taken to keep to it."""
    edges = np.cumsum([len(draws) for draws in groups])
    found = []
    for draws, levels in zip(groups, np.split(_levels(rng, edges[-1]), edges), strict=False):
        has_weak, weak_share, leaves, powers, missed = levels.T
        draws = replace(draws, miss_score=rounded(normal.quantile(missed), 2))
        if draws.form.drifts:
            draws = replace(draws, weak=rounded(weak.drawn(has_weak, weak_share), 3))
        if draws.form.drifts and sections is not None:
            draws = _beyond_the_test(draws, sections, leaves, powers)
        found.append(draws)
    return tuple(found)
