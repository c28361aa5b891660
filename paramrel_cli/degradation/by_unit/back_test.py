"""How well the last section is forecast from the earlier ones."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_unit.extrapolation import course_of
from paramrel_cli.degradation.timeline import Timeline
from paramrel_cli.numerics.normal import normal_quantile
from paramrel_cli.records import record

CONFIDENCE = 0.9
_SCORE = float(normal_quantile((1 + CONFIDENCE) / 2))
# These shares of the sections are taken as known, if that leaves enough to show a bend.
_KNOWN_SHARES, _FEWEST_KNOWN = (0.6, 0.8), 3


class _Training(Protocol):
    """What is needed of `Analogues`, whose course in turn needs the back-tests."""

    @property
    def timeline(self) -> Timeline: ...
    @property
    def paths(self) -> Floats: ...
    @property
    def logarithmic(self) -> bool: ...
    @property
    def checks_course(self) -> bool: ...
    @property
    def hardly_moved(self) -> bool: ...


@record
class BackTest:
    """Of the units' mean change from t = 0 to the last section."""

    known_until: float
    forecast: float
    lower: float
    upper: float
    seen: float
    logarithmic: bool
    """Whether the change is that of the readings' logarithms."""
    known_change: float = 0.0
    """The mean change up to `known_until`."""

    @property
    def held(self) -> bool:
        return self.lower <= self.seen <= self.upper

    @property
    def miss(self) -> float:
        """The standard error that the bounds lacked, as a share of the further change."""
        if self.held:
            return 0.0
        bound = self.lower if self.seen < self.lower else self.upper
        unexplained = (self.seen - self.forecast) ** 2 - (bound - self.forecast) ** 2
        further = max(abs(change - self.known_change) for change in (self.seen, self.forecast))
        return min(float(np.sqrt(unexplained)) / further, 1.0) / _SCORE


def _back_test(analogues: _Training, known: int) -> BackTest:
    sections, paths = analogues.timeline.sections, analogues.paths
    earlier = replace(analogues.timeline, sections=sections[:known])
    no_miss = 0.0 if analogues.checks_course else None
    course = course_of(earlier, paths[:, :known], analogues.logarithmic, no_miss)
    by_factors = course.factors_on is not None
    paths = np.log(paths.clip(np.min(paths[paths > 0]))) if by_factors else paths
    changes = (paths - paths[:, :1]).mean(axis=0)
    low, median, high = course.mean.quantiles(sections[-1:], -_SCORE, 0, _SCORE)[:, 0].tolist()
    by_chance = _SCORE * (paths[:, -1] - paths[:, known - 1]).std(ddof=1) / np.sqrt(len(paths))
    forecast = float(changes[known - 1]) + median
    return BackTest(
        float(sections[known - 1]),
        forecast,
        forecast - float(np.hypot(median - low, by_chance)),
        forecast + float(np.hypot(high - median, by_chance)),
        float(changes[-1]),
        analogues.logarithmic or by_factors,
        float(changes[known - 1]),
    )


def back_tests(analogues: _Training) -> list[BackTest]:
    """There is none with fewer than four sections."""
    counts = sorted({int(share * len(analogues.timeline.sections)) for share in _KNOWN_SHARES})
    return [_back_test(analogues, known) for known in counts if known >= _FEWEST_KNOWN]


def greatest_miss(analogues: _Training) -> float:
    """0 if the back-tests held, or the mean hardly moved."""
    if analogues.hardly_moved:
        return 0.0
    return max((test.miss for test in back_tests(analogues)), default=0.0)
