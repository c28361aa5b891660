"""What is to be fitted: the readings in standard units, and a candidate model of them."""

from functools import cached_property

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.forms import Form, Scale, bent, on_scale
from paramrel_cli.degradation.stress.links import Clock
from paramrel_cli.records import record

# Each lot adds two columns to the fit. More lots than this count as so many unrelated units.
MOST_LOTS = 60


@record
class Candidate:
    form: Form
    scale: Scale
    lognormal: bool
    """Whether the units' rates are lognormal, and so of one sign; if not, they are normal."""
    wanders: bool
    offset_cells: tuple[int, ...] = ()
    """The cells (see `Paths.cell`) whose readings all have one unknown offset."""


class Problem:
    """Readings on one scale, less their typical start and over their typical drift.

    A change from 0 has no logarithm at the start. Its log scale is the linear one with the noise
    in proportion to the drift, which is the same model after the start.
    """

    def __init__(self, paths: Paths, clock: Clock, scale: Scale) -> None:
        self.paths, self.clock, self.scale = paths, clock, scale
        fixed = paths.common_start
        self.from_zero = scale == "log" and fixed == 0
        self.values_scale: Scale = "linear" if self.from_zero else scale
        scale = self.values_scale
        self.has_fixed_start = fixed is not None
        # A start that is set rather than read says nothing about the noise.
        self.used: Bools = paths.read & ~(self.has_fixed_start & (paths.times == 0))
        self.exact: Bools = self.used & paths.exact
        self.censored: Bools = self.used & ~paths.exact

        values = np.where(paths.read, on_scale(paths.values, scale), np.nan)
        seen = values[paths.read.any(axis=1)]
        units, read = np.arange(len(seen)), np.isfinite(seen)
        first = seen[units, read.argmax(axis=1)]
        last = seen[units, read.shape[1] - 1 - read[:, ::-1].argmax(axis=1)]
        overall = float(np.nanstd(seen))
        drift = 0.0 if paths.is_destructive else float(np.sqrt(np.mean((last - first) ** 2)))
        self.centre = float(first.mean() if fixed is None else on_scale(np.array(fixed), scale))
        self.unit = drift or overall
        self.overall_sd = overall / self.unit
        self.start_sd = float(first.std()) / self.unit
        self.values: Floats = np.where(self.used, (values - self.centre) / self.unit, 0)
        # Densities of the readings as read are comparable between scales.
        self.log_jacobian = -self.exact.sum() * np.log(self.unit)
        if scale == "log":
            self.log_jacobian -= values[self.exact].sum()

        self.estimated = np.array([link.is_estimated for link in clock.links], dtype=bool)
        self.spans = np.array([link.span for link in clock.links])[self.estimated]
        covariates = clock.centred(paths.levels)
        given = np.array([link.given or 0.0 for link in clock.links])
        self._steps = np.diff(paths.times, prepend=0) / clock.time * np.exp(covariates @ given)
        self._covariates = covariates[..., self.estimated] / self.spans
        self._given = given

    @property
    def noise_unit(self) -> float:
        """Of the noise and of an offset."""
        return 1.0 if self.from_zero else self.unit

    @cached_property
    def lots(self) -> int:
        """How many lots get effects of their own: none, or at least two."""
        count = int(self.paths.lot.max()) + 1
        return count if 2 <= count <= min(MOST_LOTS, len(self.paths) // 2) else 0

    @cached_property
    def readings_per_unit(self) -> float:
        return float(np.median(self.paths.read.sum(axis=1)))

    @property
    def residual_freedom(self) -> int:
        """About how many readings stand behind the noise, once each unit has taken one."""
        return max(int(self.used.sum()) - len(self.paths), len(self.paths))

    def ages(self, accelerations: Floats) -> tuple[Floats, Floats]:
        """τ, and the derivatives of log τ.

        An acceleration is a stress's coefficient times its span: log K across the tested levels.
        Any further ones are the bends of the flexible form.
        """
        accelerations, bends = np.split(accelerations, [len(self.spans)])
        steps = self._steps * np.exp(self._covariates @ accelerations)
        ages = np.cumsum(steps, axis=1)
        weighted = np.cumsum(steps[..., None] * self._covariates, axis=1)
        derivatives = weighted / np.where(ages > 0, ages, 1)[..., None]
        if not len(bends):
            return ages, derivatives
        ages, by_log_age, by_bend = bent(ages, bends)
        return ages, np.dstack([derivatives * by_log_age[..., None], by_bend])

    def coefficients(self, accelerations: Floats) -> Floats:
        """Those of all stresses, the given ones included, from draws × accelerations."""
        found = np.tile(self._given, (len(accelerations), 1))
        found[:, self.estimated] = accelerations / self.spans
        return found
