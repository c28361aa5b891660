"""Finds a jump at one section that is common to all units, as a tester's offset makes it.

Ageing goes on from section to section, and differs from unit to unit. An offset does neither.
The constants below were chosen by judgement, not tuned.
"""

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.numerics.quantiles import order_statistics
from paramrel_cli.qualification.stack import moments
from paramrel_cli.records import record

_TIMES_OTHER_STEPS = 4.0
"""How many times the jump must exceed what the other steps lead one to expect."""
_COMMON_WITHIN = 0.1
"""The share of the jump by which units may differ in it, beyond their usual scatter."""
_RETURN_WITHIN = 0.25
"""The share of the jump within which the next step undoes it, if the tester came back."""
_SURE_ERRORS = 3.0
"""How many standard errors are allowed for chance."""
_WINSORISED = 0.02
"""The share of steps at each end that is pulled in, so that a dead unit hides no offset."""


@record
class Offset:
    parameter: int
    section: int
    size: float
    came_back: bool
    """Whether the next section is as before the jump. Then it was no drift."""


def _offset(place: int, spans: Floats, n: Floats, mean: Floats, variance: Floats) -> Offset | None:
    """From the count, mean and variance of one parameter's steps between sections."""
    error = np.sqrt(variance / n)
    if np.isnan(error).any():
        return None
    step = int(np.abs(mean).argmax())
    undoes = np.abs(mean[1:] + mean[:-1]) < _RETURN_WITHIN * np.abs(mean[:-1])
    if step and undoes[step - 1]:
        step -= 1
    came_back = step < len(undoes) and bool(undoes[step])
    jump, others = abs(mean[step]), np.delete(np.arange(len(mean)), [step, step + came_back])
    # A steady drift makes a longer step a larger one.
    longer = np.maximum(spans[step] / spans[others], 1)
    expected = np.maximum(np.abs(mean[others]), error[others]) * longer
    stands_out = jump > _TIMES_OTHER_STEPS * max(expected.max(initial=0), error[step])
    usual = np.delete(variance, step).min()
    # The logarithm of a ratio of two variances has a standard error of 2 / √n.
    by_chance = usual * np.exp(_SURE_ERRORS * 2 / np.sqrt(n[step]))
    is_common = variance[step] <= by_chance + (_COMMON_WITHIN * jump) ** 2
    return (
        Offset(place, step + 1, float(mean[step]), came_back) if stands_out and is_common else None
    )


def likely_offsets(times: Floats, values: Floats, suspects: list[int]) -> list[Offset]:
    """Among the `suspects`, which are places in `values`: parameters × sections × all units."""
    if len(times) < 3 or not suspects:
        return []
    steps = np.diff(values[suspects], axis=1)
    steps = np.clip(steps, *order_statistics(steps, _WINSORISED, 1 - _WINSORISED))
    count, mean, variance = moments(steps)
    found = (
        _offset(place, np.diff(times), np.maximum(count[row], 1.0), mean[row], variance[row])
        for row, place in enumerate(suspects)
    )
    return [offset for offset in found if offset is not None]
