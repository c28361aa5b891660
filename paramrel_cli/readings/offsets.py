"""Finds a jump that is common to all units, as a tester's offset makes it.

Ageing follows a smooth course, and the units' differences grow along the same course. An offset
does neither. So the sections' means m are weighed under every pair of a course g and a jump o:

    m = level + a·g + b·o + error,    a and b normal, of the size of m itself.

A jump is at one section alone, or lasts from it on. The error is that of sampling, and a misfit of
the course. The constants were tuned on simulated tests, like tests/benchmarks/offsets.py's.
"""

from collections.abc import Sequence

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.numerics.quantiles import order_statistics
from paramrel_cli.records import record

_POWERS = np.array([*np.arange(0.1, 1.01, 0.05), 1.1, 1.2, 1.35, 1.5, 1.75, 2, 2.5, 3])
_TIME_CONSTANTS = np.geomspace(0.08, 1.5, 8)
"""Of saturating and logarithmic courses, as shares of the test's length."""
_GROWTHS = np.array([0.7, 1.1, 1.5, 1.9, 2.3, 2.8, 3.4, 4.2])
"""Of exponential courses, over the test's length."""
_NO_DRIFT_CHANCE, _OFFSET_CHANCE = 0.3, 0.2
# By what share of their size the means miss a course, and how often.
_MISFITS = np.array([0.003, 0.02, 0.06, 0.25])
_MISFIT_CHANCES = np.array([0.8, 0.15, 0.04, 0.01])
_JUMP_VARIANCE = 0.25
"""Of a jump beside a drift, as a share of the means' own."""
_OWN_COURSE_CHANCE = 0.05
"""That the units' differences follow another course than their mean does."""
_MOST_UNITS_WEIGHED = 20
"""More units show their course no better, since real ones follow no form exactly."""
_SURE_ODDS = 2.5
"""For one parameter. Among many, the odds must be higher by the root of their number."""
_LEAST_SHARE = 0.08
"""Of the whole change. A smaller jump misleads no one."""
_COMMON_WITHIN = 0.1
"""The share of the jump by which units may differ in it, beyond their noise."""
_SURE_ERRORS = 3.0
_WINSORISED = 0.02
"""The share of steps at each end that is pulled in, so that one wild unit hides no offset."""
_FEWEST_UNITS = 3
_SECTIONS_AT_ONCE = 500
"""Over all the parameters of one batch, whose arrays then fit the processor's cache."""


@record
class Offset:
    parameter: int
    section: int
    size: float
    came_back: bool
    """Whether the next section is as before the jump."""
    beside_drift: bool = False
    """Whether the parameter drifts as well. If not, the jump is all its change."""

    @property
    def may_be_settling(self) -> bool:
        """A lasting jump in the first interval cannot be told from a quick settling."""
        return self.section == 1 and not self.came_back


def _unit_length(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=-1, keepdims=True)
    return np.asarray(centred / np.linalg.norm(centred, axis=-1, keepdims=True))


def _courses(times: Floats) -> Floats:
    """Courses × sections. The first is no drift at all."""
    age = (times - times[0]) / (times[-1] - times[0])
    scaled = age / _TIME_CONSTANTS[:, None]
    forms = [age ** _POWERS[:, None], np.expm1(age * _GROWTHS[:, None])]
    forms += [-np.expm1(-scaled), np.log1p(4 * scaled)]
    return np.concatenate([np.zeros((1, len(times))), _unit_length(np.concatenate(forms))])


def _along_jumps(rows: Floats) -> Floats:
    """Centred rows' components along each jump: those of one section, then the lasting ones.

    The jumps of the first and of the last section are among the lasting ones.
    """
    count = rows.shape[-1]
    before = np.arange(1, count)
    alone = rows[..., 1:-1] / np.sqrt(1 - 1 / count)
    lasting = -np.cumsum(rows, axis=-1)[..., :-1] / np.sqrt(before * (1 - before / count))
    return np.concatenate([alone, lasting], axis=-1)


def _whole_paths(values: Floats) -> tuple[Floats, Bools]:
    """The readings with the wildest steps pulled in, and which units were read at every section."""
    is_whole = np.asarray(np.isfinite(values).all(axis=1))
    paths = np.where(is_whole[:, None], values, np.nan)
    steps = np.diff(paths, axis=1)
    steps = steps.clip(*order_statistics(steps, _WINSORISED, 1 - _WINSORISED))
    for section in range(1, paths.shape[1]):
        paths[:, section] = paths[:, section - 1] + steps[:, section - 1]
    return np.where(is_whole[:, None], paths, 0.0), is_whole


def _course_chances(courses: Floats, scatter: Floats, count: Floats) -> tuple[Floats, Floats]:
    """Each course's chance, by how well the units' differences follow it; and their noise.

    `scatter` is the units' covariance between sections, per parameter.
    """
    sections, total = courses.shape[1], np.trace(scatter, axis1=1, axis2=2)[:, None]
    along = np.maximum((courses[1:] @ scatter * courses[1:]).sum(axis=2), total / (sections - 1))
    noise = np.maximum(total - along, 0) / (sections - 2)
    floor = _MISFITS[1] ** 2 * total + np.finfo(float).tiny
    misfit = np.log(along + floor) + (sections - 2) * np.log(noise + floor)
    weight = np.minimum(count - 1, _MOST_UNITS_WEIGHED)[:, None] / 2
    suits = np.exp(weight * (misfit.min(axis=1, keepdims=True) - misfit))
    suits /= suits.sum(axis=1, keepdims=True)
    chances = (1 - _OWN_COURSE_CHANCE) * suits + _OWN_COURSE_CHANCE / suits.shape[1]
    chances = np.insert((1 - _NO_DRIFT_CHANCE) * chances, 0, _NO_DRIFT_CHANCE, axis=1)
    return chances, noise.min(axis=1)


def _evidence(means: Floats, sampling: Floats, courses: Floats) -> Floats:
    """Parameters × courses × (no jump, then each jump): the likelihood of means of length 1."""
    error = (sampling + _MISFITS[:, None] ** 2)[..., None, None]
    length = np.square(courses).sum(axis=1, keepdims=True)
    jump_sd = np.where(length > 0, np.sqrt(_JUMP_VARIANCE), 1.0)
    on_course = (means @ courses.T)[..., None]
    on_jump = jump_sd * np.insert(_along_jumps(means), 0, 0.0, axis=1)[:, None]
    shared = jump_sd * np.insert(_along_jumps(courses), 0, 0.0, axis=1)
    # The course is fitted first, and the jump to what that leaves.
    of_course = length + error
    left = on_jump - shared * (on_course / of_course)
    of_jump = jump_sd**2 * (np.arange(shared.shape[1]) > 0) - shared**2 / of_course + error
    residual = 1 - on_course**2 / of_course - left**2 / of_jump
    logs = -(residual / error + np.log(of_course) + (means.shape[1] - 3) * np.log(error)) / 2
    logs -= logs.max(axis=(0, 2, 3), keepdims=True)
    # A float's exponential is slow where it underflows.
    likelihood = np.exp(logs.clip(-100)) / np.sqrt(of_jump)
    return np.asarray(np.einsum("m,mpcj->pcj", _MISFIT_CHANCES, likelihood))


def _weights(paths: Floats, is_whole: Bools, courses: Floats) -> Floats:
    """Parameters × courses × (no jump, then each jump), in proportion to their chances."""
    sections, count = paths.shape[1], np.maximum(is_whole.sum(axis=1), 2.0)
    centred = paths - paths.mean(axis=1, keepdims=True)
    means = centred.sum(axis=2) / count[:, None]
    deviations = (centred - means[..., None]) * is_whole[:, None]
    scatter = deviations @ deviations.transpose(0, 2, 1) / (count - 1)[:, None, None]
    chances, noise = _course_chances(courses, scatter, count)
    size = np.linalg.norm(means, axis=1)
    size[size == 0] = 1
    evidence = _evidence(means / size[:, None], noise / count / size**2, courses)
    weights: Floats = chances[..., None] * evidence
    weights[..., 1:] *= _OFFSET_CHANCE / (weights.shape[2] - 1)
    # Beside a drift, a jump at once is a quick settling; and three sections fit any jump.
    untold = slice(1, None) if sections == 3 else slice(sections - 1, sections)
    weights[:, 1:, 0] += weights[:, 1:, untold].sum(axis=2)
    weights[:, 1:, untold] = 0
    return weights


def _common_size(paths: Floats, course: Floats, jump: Floats) -> float:
    """The jump's mean size; 0 if the units differ in it, as in no offset or gain of a tester."""
    design = np.column_stack([jump, np.ones(len(jump)), *[course] * int(course.any())])
    fitting = np.linalg.pinv(design)
    sizes = fitting[0] @ paths
    residuals = paths - design @ fitting @ paths
    noise = residuals.var(axis=1, ddof=1).sum() / (len(jump) - design.shape[1])
    # The logarithm of a ratio of two variances has a standard error of 2 / √n.
    by_chance = noise * (fitting[0] @ fitting[0]) * np.exp(_SURE_ERRORS * 2 / np.sqrt(len(sizes)))
    size, level = sizes.mean(), paths.mean(axis=0)
    spread = sizes.var(ddof=1)
    if (level * level[0] > 0).all():
        spread = min(spread, (sizes - size * level / level.mean()).var(ddof=1))
    is_common = spread <= by_chance + (_COMMON_WITHIN * size) ** 2
    # Where the units differ along their mean's very course, its turns are their own.
    along_mean, along_course = (
        (line @ paths).var(ddof=1) for line in (_unit_length(paths.mean(axis=1)), course)
    )
    is_ageing = along_mean > max(along_course, _SURE_ERRORS**2 * noise) and course.any()
    return float(size) if is_common and not is_ageing else 0.0


def _offset(place: int, paths: Floats, weights: Floats, courses: Floats) -> Offset | None:
    """The likeliest jump, if it is common to the units and large enough to matter."""
    sections = np.arange(len(paths))
    best = int(weights[:, 1:].sum(axis=0).argmax())
    came_back = best < len(paths) - 2
    section = best + 1 if came_back else best - len(paths) + 3
    jump = sections == section if came_back else sections >= section
    course = int(weights[:, best + 1].argmax())
    size = _common_size(paths, courses[course], jump.astype(float))
    if abs(size) <= _LEAST_SHARE * np.ptp(paths.mean(axis=1)):
        return None
    return Offset(place, section, size, came_back, beside_drift=course > 0)


def likely_offsets(
    times: Floats, values: Floats, suspects: Sequence[int], among: int = 1
) -> list[Offset]:
    """Of the `suspects`, which are places in `values`: parameters × sections × units of one oven.

    `among` is the number of parameters that are looked at in all, where that is more.
    """
    if not 3 <= len(times) <= _SECTIONS_AT_ONCE:
        return []
    courses, odds = _courses(times), _SURE_ODDS * np.sqrt(max(among, len(suspects)))
    found, at_once = [], _SECTIONS_AT_ONCE // len(times)
    for first in range(0, len(suspects), at_once):
        places = list(suspects[first : first + at_once])
        paths, is_whole = _whole_paths(values[places])
        weights = _weights(paths, is_whole, courses)
        is_likely = weights[..., 1:].sum(axis=(1, 2)) > odds * weights[..., 0].sum(axis=1)
        for row in np.flatnonzero(is_likely & (is_whole.sum(axis=1) >= _FEWEST_UNITS)):
            found.append(_offset(places[row], paths[row][:, is_whole[row]], weights[row], courses))
    return [offset for offset in found if offset is not None]
