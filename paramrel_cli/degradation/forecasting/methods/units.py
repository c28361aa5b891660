"""The unit-by-unit forecast: of lots whose units were read, or of units like the training ones."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.degradation.by_unit.bounds import (
    UNSEEN,
    Estimate,
    bounds,
    estimate_of,
    highest_share,
    least_doubt,
    lot_variance,
    training_units,
    units_needed,
    with_common_spread,
)
from paramrel_cli.degradation.by_unit.cases import Case, Cases, cases_of
from paramrel_cli.degradation.by_unit.chances import UnitShares
from paramrel_cli.degradation.by_unit.copula import inside_all, with_changes
from paramrel_cli.degradation.by_unit.remarks import why_wider
from paramrel_cli.degradation.forecasting import notes
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import NO_CONDITIONS, Band, Conditions, Predictor, Shortfall
from paramrel_cli.degradation.trained_model import UNIT_BY_UNIT, ParameterModel

Parts = Sequence[tuple[Predictor, Band]]
# Stands for an endless lot, whose variance can then still be told from 0.
_VERY_MANY = 1e12


class UnitPredictor(Predictor):
    model: ParameterModel
    has_bounds = uses_later_readings = True

    def __init__(
        self, model: ParameterModel, lots: Lots, conditions: Conditions = NO_CONDITIONS
    ) -> None:
        super().__init__(model, lots, conditions)
        self.analogues = model.units
        self._cases: dict[bool, Cases] = {}

    @property
    def unit_method(self) -> str:
        return UNIT_BY_UNIT

    @property
    def methods(self) -> list[str]:
        return [UNIT_BY_UNIT] * len(self.lots.names)

    @property
    def read_lots(self) -> Lots:
        """The lots, with their units' readings."""
        return self.lots

    def cases(self, of_change: bool = False) -> Cases:
        if of_change not in self._cases:
            self._cases[of_change] = cases_of(self.analogues, self.read_lots, of_change)
        return self._cases[of_change]

    def _estimate(self, case: Case, band: Band, times: Floats) -> Estimate:
        return estimate_of(case.outlook, band, times)

    def estimate(self, band: Band, times: Floats) -> Estimate:
        """The unit-by-unit method's own, on each lot's likeliest assumption."""
        whole = np.empty((4, len(self.lots.names), len(times)))
        for case in self.cases(band.of_change).likeliest:
            one = self._estimate(case, band, times)
            whole[:, case.lots] = (
                one.probability,
                one.centre,
                one.lot_variance,
                one.training_variance,
            )
        return Estimate(*whole)

    def _case_shares(self, case: Case, band: Band, times: Floats, confidence: float) -> Floats:
        estimate, size = self._estimate(case, band, times), self.lots.size[case.lots]
        centred = replace(estimate, probability=estimate.centre)
        limits = bounds(centred, case.outlook.analogues, size, times, confidence)
        shares = np.stack([estimate.centre, *limits])
        shares = with_common_spread(case.outlook, band, times, shares, confidence)
        shares[0] = estimate.probability
        return shares

    def _forecast(self, by_unit: Floats, band: Band, times: Floats, strict: bool) -> Floats:
        """The forecast, given the unit-by-unit method's."""
        margin = least_doubt(self.analogues, times)
        return np.asarray(by_unit.clip(margin, 1 - margin))

    def shares(
        self, band: Band, times: Floats, confidence: float, *, strict: bool = True
    ) -> Floats:
        cases = self.cases(band.of_change)
        shares = np.empty((3, len(self.lots.names), len(times)))
        for case in cases.likeliest:
            shares[:, case.lots] = self._case_shares(case, band, times, confidence)
        by_unit, lower, upper = shares
        for case in cases.possible:
            _, other_lower, other_upper = self._case_shares(case, band, times, confidence)
            lower[case.lots] = np.minimum(lower[case.lots], other_lower)
            upper[case.lots] = np.maximum(upper[case.lots], other_upper)
        forecast = self._forecast(by_unit, band, times, strict)
        return np.stack([forecast, np.minimum(lower, forecast), np.maximum(upper, forecast)])

    def unit_shares(self, band: Band, times: Floats) -> UnitShares:
        below, upto = np.empty((2, len(self.read_lots.start), len(times)))
        variance = np.empty((len(self.lots.names), len(times)))
        for case in self.cases(band.of_change).likeliest:
            one, units = case.outlook.unit_shares(band, times), self.read_lots.units_of(case.lots)
            below[units], upto[units], variance[case.lots] = (
                one.below,
                one.upto,
                one.training_variance,
            )
        return UnitShares(below, upto, variance)

    def _squeezed(self, chances: Floats, times: Floats) -> Floats:
        """Kept off 0 and 1; squeezed rather than clipped, so that the weakest keep their order."""
        margin = least_doubt(self.analogues, times)
        return np.asarray(margin + (1 - 2 * margin) * chances)

    def unit_chances(self, band: Band, times: Floats) -> Floats:
        return self._squeezed(self.unit_shares(band, times).inside, times)

    def _fellows(self, parts: Parts) -> list[tuple["UnitPredictor", Band]]:
        """The parts, if all stand on the same training units; else none."""
        n = len(self.analogues.paths)
        alike = [
            (one, band)
            for one, band in parts
            if isinstance(one, UnitPredictor) and len(one.analogues.paths) == n
        ]
        return alike if len(alike) == len(parts) else []

    def _inside_all(self, parts: Parts, times: Floats) -> Floats:
        fellows = self._fellows(parts)
        shares = [one.unit_shares(band, times) for one, band in fellows]
        return inside_all([one.analogues for one, _ in fellows], shares, times)

    def joint_unit_chances(self, parts: Parts, times: Floats) -> Floats:
        if not self._fellows(parts):
            return super().joint_unit_chances(parts, times)
        return self._squeezed(self._inside_all(parts, times), times)

    def joint_shares(self, parts: Parts, times: Floats, confidence: float) -> Floats:
        if not (fellows := self._fellows(parts)):
            return super().joint_shares(parts, times, confidence)
        lots, margin = self.read_lots, least_doubt(self.analogues, times)
        estimates = [one.estimate(band, times) for one, band in fellows]
        each = np.array([one.shares(band, times, confidence) for one, band in fellows])
        # What each parameter's bounds hold besides sampling is put on its units' chances. So
        # parameters that fail together do not have it counted twice.
        scenarios = []
        for (one, band), shares, estimate in zip(fellows, each, estimates, strict=True):
            besides = shares[1:] - bounds(estimate, self.analogues, lots.size, times, confidence)
            scenarios.append(with_changes(one.unit_shares(band, times), band, lots, besides))
        together = inside_all([one.analogues for one, _ in fellows], scenarios, times)
        inside, *at_bounds = np.split(together, 3)
        centre, variance = lots.mean(inside).clip(margin, 1 - margin), lot_variance(lots, inside)
        # A blend with a law may put one parameter's share below this; all cannot exceed one.
        forecast = np.minimum(centre, each[:, 0].min(axis=0))
        # Training adds the same proportion to the lot's own variance as it does for the parts.
        variances = np.array([[one.lot_variance, one.training_variance] for one in estimates])
        of_lot, of_training = variances.sum(axis=0)
        kept = np.divide(variance, of_lot, out=np.ones_like(of_lot), where=of_lot > 0)
        joint = Estimate(forecast, centre, variance, of_training * kept)
        limits = np.array(bounds(joint, self.analogues, lots.size, times, confidence))
        lower, upper = (limits + [lots.mean(one - inside) for one in at_bounds]).clip(0, 1)
        return np.stack([forecast, np.minimum(lower, forecast), np.maximum(upper, forecast)])

    def reading_range(self, times: Floats) -> tuple[float, float]:
        analogues, lots = self.analogues, self.read_lots
        known = [analogues.unscaled(analogues.at(np.append(times, 0))).ravel(), lots.start]
        readings = np.concatenate(known + ([lots.later.values.ravel()] if lots.later else []))
        readings = readings[np.isfinite(readings)]
        return float(readings.min()), float(readings.max())

    def shortfall(self, share: float, confidence: float | None) -> Shortfall | None:
        n = np.empty(len(self.lots.names))
        for case in self.cases().likeliest:
            n[case.lots] = (case.outlook.analogues if confidence else self.analogues).counts.min()
        highest = highest_share(n, self.lots.size, confidence)
        if not (short := highest <= share).any():
            return None
        worst = int(highest.argmin())
        trained, size = n[worst], self.lots.size[worst]
        needed = units_needed(trained, size, share, confidence)
        have, want = f"{trained:g} training units", f"{needed} training units"
        if confidence is not None and size < needed:
            have += f" and a lot of {size:g}"
            want = f"{needed} units in each" if trained < needed else f"a lot of {needed}"
        verb = "tell" if confidence is None else f"bound, at {100 * confidence:g} % confidence,"
        mend = f"{want} would do" if share < 1 else "no number of units would do"
        message = f"{have} cannot {verb} a share above {highest[worst]:.4f}; for {share:g}, {mend}"
        return Shortfall(short, message)

    @property
    def tail_beyond(self) -> float:
        return 1 - 1 / float(self.analogues.counts.min())

    def how_far(self, time: float) -> str:
        far = super().how_far(time)
        return f"{far}, and {why}" if far and (why := why_wider(self.analogues)) else far

    def lot_notes(self) -> list[str]:
        start = self.analogues.unscaled(self.analogues.start)
        found = notes.reading_notes(start, self.lots, self.model.name, self.analogues.logarithmic)
        named = notes.identity_notes(self.lots, self.cases().known, self.cases().namesakes)
        return [notes.joined(*lot) for lot in zip(found, named, strict=True)]

    def stray_units(self) -> Bools:
        return notes.beyond_training(self.analogues.start, self.analogues.scaled(self.lots.start))


class LikeTrainingPredictor(UnitPredictor):
    """The training units' starts stand in for the lot's, and are themselves only a sample."""

    @cached_property
    def read_lots(self) -> Lots:
        lots = Lots.read(self.analogues.unscaled(self.analogues.start))
        return replace(lots, size=self.lots.size.clip(max=_VERY_MANY), identity="new")

    def _estimate(self, case: Case, band: Band, times: Floats) -> Estimate:
        found, size = super()._estimate(case, band, times), self.read_lots.size
        assert found.lot_variance is not None and found.training_variance is not None
        # Of a unit's whole variance P(1 − P), the part that its start decides.
        whole = found.probability * (1 - found.probability)
        of_starts = (whole - found.lot_variance * size).clip(0)
        return replace(
            found,
            centre=self._forecast(found.probability, band, times, True),
            lot_variance=whole / size,
            training_variance=found.training_variance + of_starts / len(self.analogues.start),
        )

    def _forecast(self, by_unit: Floats, band: Band, times: Floats, strict: bool) -> Floats:
        """Kept off 0 and 1 at t = 0 too, since no unit of the lot was read."""
        margin = UNSEEN / training_units(self.analogues, times)
        return np.asarray(by_unit.clip(margin, 1 - margin))

    def joint_shares(self, parts: Parts, times: Floats, confidence: float) -> Floats:
        """With bounds no closer than those of a plain count among the training units."""
        share, lower, upper = super().joint_shares(parts, times, confidence)
        whole, size = share * (1 - share), self.lots.size
        counted = Estimate(share, share, whole / size, whole / len(self.analogues.start))
        least, most = bounds(counted, self.analogues, size, times, confidence)
        return np.stack([share, np.minimum(lower, least), np.maximum(upper, most)])

    def lot_notes(self) -> list[str]:
        return [""]
