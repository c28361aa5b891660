"""What is to be fitted: the readings in standard units, and a candidate model of them."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.degradation.by_path.estimation.departures import (
    BEND,
    KINDS,
    LEVEL,
    POWER,
    Accounts,
)
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.forms import Form, Scale, bent, on_scale
from paramrel_cli.degradation.stress.links import Clock, time_powers
from paramrel_cli.records import record

# Each lot adds two columns to the fit. More lots than this count as so many unrelated units.
MOST_LOTS = 60
_SAMPLE_UNITS = 90
_BEND_NUDGE = 1e-4  # for derivatives by differences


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

    `departures` are the kinds (see that module) that are fitted for each estimated stress. If it
    `scatters`, that variance (see `variances`) is fitted too.
    """

    def __init__(
        self,
        paths: Paths,
        clock: Clock,
        scale: Scale,
        departures: tuple[int, ...] = (),
        scatters: bool = False,
    ) -> None:
        self.paths, self.clock, self.scale, self.scatters = paths, clock, scale, scatters
        fixed = paths.common_start
        self.from_zero = scale == "log" and fixed == 0
        self.values_scale: Scale = "linear" if self.from_zero else scale
        scale = self.values_scale
        self.has_fixed_start = fixed is not None
        # A start that is set rather than read says nothing about the noise.
        self.used: Bools = paths.read & ~(self.has_fixed_start & (paths.times == 0))
        self.exact: Bools = self.used & paths.exact
        self.aged: Bools = self.used & (paths.times > 0)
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
        self._links = [link for link in clock.links if link.is_estimated]
        # Where the stress changes in steps, only the clock says how one step follows another.
        is_steady = not np.ptp(covariates, axis=1).any()
        self.departures = tuple(kind for kind in departures if kind == BEND or is_steady)
        self.departure_count = len(KINDS) * len(self.spans) * bool(departures)
        self._log_times = np.log(np.where(paths.times > 0, paths.times / clock.time, 1))
        self._accounts: dict[tuple[int, ...], Accounts] = {}

    def accounts(self, form: Form) -> Accounts | None:
        if not self.departure_count or not form.drifts:
            return None
        # A level only speeds up a power law, and a power of time only multiplies a logarithm.
        idle = LEVEL if form.is_power_law else POWER if form.name == "log" else None
        kinds = tuple(kind for kind in self.departures if kind != idle)
        if kinds not in self._accounts:
            self._accounts[kinds] = Accounts(self._links, kinds)
        return self._accounts[kinds]

    @cached_property
    def sample(self) -> "Problem":
        """Of few enough units that a grid of starting values is quick to search."""
        if len(self.paths) <= _SAMPLE_UNITS or self.paths.is_destructive:
            return self
        paths = self.paths.at_most(_SAMPLE_UNITS)
        if not np.ptp(paths.values[paths.read]) or paths.common_start != self.paths.common_start:
            return self
        return Problem(paths, self.clock, self.scale, self.departures)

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

    def split(self, accelerations: Floats) -> list[Floats]:
        """The accelerations proper; their bends, levels and powers; and the form's own bends.

        An acceleration is a stress's coefficient times its span: log K across the tested levels.
        """
        count, each = len(self.spans), self.departure_count // len(KINDS)
        edges = [0, *(count + each * kind for kind in range(len(KINDS) + 1)), None]
        return [accelerations[..., first:stop] for first, stop in pairwise(edges)]

    def _bent(self, bends: Floats) -> Floats:
        """The covariates, in spans."""
        plain = self._covariates * self.spans + self.clock.reference[self.estimated]
        moves = [link.bent(plain[..., at], bends[at]) for at, link in enumerate(self._links)]
        return np.asarray(self._covariates + np.stack(moves, axis=-1))

    def ages(self, accelerations: Floats, form: Form | None = None) -> tuple[Floats, Floats]:
        """τ as the form warps it, and the derivatives of log τ by all that `split` parts."""
        speeds, bends, _, powers, form_bends = self.split(accelerations)
        covariates = slopes = self._covariates
        if len(bends):
            covariates = self._bent(bends)
            by_bend = speeds * (self._bent(bends + _BEND_NUDGE) - covariates) / _BEND_NUDGE
            slopes = np.concatenate([covariates, by_bend], axis=-1)
        steps = self._steps * np.exp(covariates @ speeds) if len(speeds) else self._steps
        ages = np.cumsum(steps, axis=1)
        weighted = np.cumsum(steps[..., None] * slopes, axis=1)
        derivatives = weighted / np.where(ages > 0, ages, 1)[..., None]
        if len(powers):
            ages = ages * np.exp((time_powers(self._covariates @ powers) - 1) * self._log_times)
            by_power = self._covariates * self._log_times[..., None]
            derivatives = np.concatenate([derivatives, 0 * by_power, by_power], axis=-1)
        if not len(form_bends):
            return ages, derivatives
        warp = form.warp if form and form.warp else bent
        ages, by_log_age, by_bend = warp(ages, form_bends)
        return ages, np.concatenate([derivatives * by_log_age[..., None], by_bend], axis=-1)

    def gains(self, accelerations: Floats) -> tuple[Floats, Floats]:
        """The factor on each reading's drift, and the derivatives of its log by the levels."""
        levels = self.split(accelerations)[1 + LEVEL]
        covariates = self._covariates[..., : len(levels)]
        return (np.exp(covariates @ levels) if len(levels) else np.ones(1)), covariates

    def coefficients(self, accelerations: Floats) -> Floats:
        """Those of all stresses, the given ones included, from draws × accelerations."""
        found = np.tile(self._given, (len(accelerations), 1))
        found[:, self.estimated] = accelerations / self.spans
        return found

    def responses(self, accelerations: Floats) -> list[Floats]:
        """As `split`, for draws, but as the `Clock` takes them: of all stresses, per covariate."""
        speeds, *departures, form_bends = self.split(accelerations)
        found = np.zeros((len(KINDS), len(accelerations), len(self.estimated)))
        if self.departure_count:
            for kind, own in enumerate(departures):
                found[kind][:, self.estimated] = own if kind == BEND else own / self.spans
        return [self.coefficients(speeds), *found, form_bends]
