"""How well the last section is forecast from the earlier ones."""

from dataclasses import replace

import numpy as np

from paramrel_cli.degradation.by_unit.analogues import Analogues
from paramrel_cli.degradation.by_unit.extrapolation import course_of
from paramrel_cli.numerics.normal import normal_quantile
from paramrel_cli.records import record

CONFIDENCE = 0.9
# These shares of the sections are taken as known, if that leaves enough to show a bend.
_KNOWN_SHARES, _FEWEST_KNOWN = (0.6, 0.8), 3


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

    @property
    def held(self) -> bool:
        return self.lower <= self.seen <= self.upper


def _back_test(analogues: Analogues, known: int) -> BackTest:
    sections, paths = analogues.timeline.sections, analogues.paths
    earlier = replace(analogues.timeline, sections=sections[:known])
    course = course_of(earlier, paths[:, :known], analogues.logarithmic)
    by_factors = course.factors_on is not None
    paths = np.log(paths.clip(np.min(paths[paths > 0]))) if by_factors else paths
    changes = (paths - paths[:, :1]).mean(axis=0)
    score = float(normal_quantile((1 + CONFIDENCE) / 2))
    low, median, high = course.mean.quantiles(sections[-1:], -score, 0, score)[:, 0].tolist()
    by_chance = score * (paths[:, -1] - paths[:, known - 1]).std(ddof=1) / np.sqrt(len(paths))
    forecast = float(changes[known - 1]) + median
    return BackTest(
        float(sections[known - 1]),
        forecast,
        forecast - float(np.hypot(median - low, by_chance)),
        forecast + float(np.hypot(high - median, by_chance)),
        float(changes[-1]),
        analogues.logarithmic or by_factors,
    )


def back_tests(analogues: Analogues) -> list[BackTest]:
    """There is none with fewer than four sections."""
    counts = sorted({int(share * len(analogues.timeline.sections)) for share in _KNOWN_SHARES})
    return [_back_test(analogues, known) for known in counts if known >= _FEWEST_KNOWN]
