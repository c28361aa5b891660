"""The outlook of a lot that was read again, as after burn-in.

A unit's lead is how far its later reading lies from what its start predicted. Within a lot, leads
are carried forward by their regression in the training sample. But a lead that the whole lot
shares, or a wider scatter of leads, is no accident of single units. It is taken for another pace
of ageing, and grows as the training sample's mean drift does.
"""

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_unit.analogues import Analogues, Line, smoothing
from paramrel_cli.degradation.by_unit.chances import LotShares, UnitShares, as_read
from paramrel_cli.degradation.by_unit.complete import completed, without_bounds
from paramrel_cli.degradation.by_unit.indicators import indicators, variance_correction
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import Band
from paramrel_cli.degradation.timeline import between_sections

# A lot's mean lead, the scatter of its leads and the training drift count from so many standard
# errors on.
_EVIDENCE = 2.0
# The regression takes the latest readings: one for so many training units, and at most so many.
_UNITS_PER_READING, _MOST_READINGS = 10, 4
# By judgement: the standard error of the further growth of a lot's lead, as a share of it.
_GROWTH_ERROR = 0.1
# By judgement: that of taking the lead for another pace, as a share of the difference.
_PACE_ERROR = 0.33
# The mean drift is believed to grow at most as this power of time.
_STEEPEST = 2
_CELLS_AT_ONCE = 1_000_000


class RereadForecaster:
    """For one lot. `moved` is as in `UnitForecaster`."""

    freedom = np.inf

    def __init__(self, analogues: Analogues, lots: Lots, moved: float = 0.0) -> None:
        assert lots.later is not None
        self.analogues, self.lots, self.moved = analogues, lots, moved
        measured = ~np.isnan(lots.later.values).all(axis=0)
        self.times = np.append(0, lots.later.times[measured])
        later = without_bounds(lots.later.values, lots.later.sides)[:, measured]
        self.readings = np.column_stack([lots.start, later])
        self.read_last = int((~np.isnan(later[:, -1])).sum())
        # A unit that was out of range on day one stays so.
        self.readable = np.isfinite(lots.start)
        self.readings[~self.readable] = lots.start[~self.readable, None]
        sample = completed(self.readings[self.readable])
        self.overflow = sample.overflow
        paths = analogues.placed(sample.paths)
        self.start = sample.paths[:, 0]
        self.offset = paths[:, 0] + moved - analogues.start.mean()
        used = int(np.clip(len(analogues.paths) // _UNITS_PER_READING, 1, _MOST_READINGS))
        self.known = self.times[1:][-used:]
        line = analogues.line(self.known)
        self.training_leads = line.levels - line.levels.mean(axis=0)
        self.leads = paths[:, 1:][:, -used:] - self._by_start(line, self.known)
        self._compare_leads(self.training_leads[:, -1], self.leads[:, -1])

    def _by_start(self, line: Line, times: Floats) -> Floats:
        """Units × times: what their starts alone predict."""
        level = line.levels.mean(axis=0) + self.analogues.further_shift(self.moved, times)
        return np.asarray(level + np.outer(self.offset, line.slope))

    def _compare_leads(self, training: Floats, own: Floats) -> None:
        """How much of the lot's mean lead, and of its leads' variance, is beyond chance."""
        usual, scatter, mean = training.var(), own.var(), own.mean()
        by_count = 1 / len(training) + 1 / self.read_last
        self.lead_error = float(np.sqrt(max(usual, scatter) * by_count))
        by_chance = (_EVIDENCE * self.lead_error) ** 2
        self.own_lead = float(mean - by_chance / mean) if mean**2 > by_chance else 0.0
        is_wider = scatter > usual * (1 + _EVIDENCE * np.sqrt(2 * by_count))
        self.own_scatter = float(1 - usual / scatter) if is_wider else 0.0

    def under(self, analogues: Analogues) -> "RereadForecaster":
        return RereadForecaster(analogues, self.lots, self.moved)

    def _clock(self, times: Floats) -> Floats:
        """The timeline's. It may be fitted to mere noise, so beyond the test it never speeds up."""
        timeline = self.analogues.timeline
        return np.asarray(
            np.minimum(timeline.clock(times), np.maximum(times / timeline.sections[-1], 1))
        )

    def _growth(self, times: Floats) -> Floats:
        """The mean drift, as a multiple of that at the last reading; failing that, the clock's."""
        analogues, last = self.analogues, self.known[-1:]
        by_clock = self._clock(times) / self._clock(last)
        so_far = analogues.at(last)[:, 0] - analogues.start
        if abs(so_far.mean()) <= _EVIDENCE * so_far.std() / np.sqrt(len(so_far)):
            return by_clock
        growth = (analogues.at(times).mean(axis=0) - analogues.start.mean()) / so_far.mean()
        tested = np.minimum(times, analogues.timeline.sections[-1])
        most = ((tested / last) ** _STEEPEST + 1) * analogues.growth(times)
        return np.where(growth > 0, np.minimum(growth, most), by_clock)

    def _regression(self, times: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Per time: each unit's expected value, the training residuals, and two variances.

        These are of each unit about its value, besides the residuals, and of the whole lot.
        """
        line, n = self.analogues.line(times), len(self.training_leads)
        later = line.levels - line.levels.mean(axis=0)
        slopes = np.linalg.lstsq(self.training_leads, later, rcond=1e-6)[0]
        spent = len(self.known) + 2
        residuals = (later - self.training_leads @ slopes) * np.sqrt(n / max(n - spent, 1))
        growth = self._growth(times)
        # How much more a lead of another pace grows than the regression makes of it.
        extra = growth - self._growth(self.known) @ slopes
        last = self.leads[:, -1]
        of_pace = self.own_lead + self.own_scatter * (last - last.mean())
        expected = self._by_start(line, times)
        expected += self.leads @ slopes + np.outer(of_pace, extra)
        of_unit = extra**2 * self.own_scatter * self.training_leads[:, -1].var()
        further = np.maximum(growth - 1, 0) * self.own_lead
        of_lot = (extra * self.lead_error) ** 2 + (_GROWTH_ERROR * further) ** 2
        of_lot += (_PACE_ERROR * extra * self.own_lead) ** 2
        # Training lots show how far a lot may yet part from what its leads so far predict.
        spread, spread_so_far = (self.analogues.lot_spread(t) for t in (times, self.known[-1:]))
        of_lot += (spread**2 - (growth * spread_so_far) ** 2).clip(0) * (times > self.known[-1])
        return expected, residuals, of_unit, of_lot

    def common_spread(self, times: Floats) -> Floats:
        return np.sqrt(self._regression(times)[3])

    def _course_sd(self, times: Floats) -> Floats:
        """What of it is left, if the lot itself was read beyond the test."""
        sd = self.analogues.course_doubt(np.append(times, self.known[-1]))
        return np.asarray((sd[:-1] - sd[-1]).clip(0))

    def _out_of_range(self, times: Floats) -> Floats:
        """2 × units × times: the chances of being below the meter's range, and above it."""
        chances = np.zeros((2, len(self.start), len(times)))
        if self.overflow is not None:
            sides = [(self.overflow == side) * 1.0 for side in (-1, 1)]
            chances += [between_sections(self.times, side, times) for side in sides]
        if training := self.analogues.overflow_at(np.append(times, self.times[-1])):
            shares = np.mean(training, axis=1)
            since = (shares[:, :-1] - shares[:, -1:]).clip(0) / max(1 - shares[:, -1].sum(), 1e-12)
            chances += (1 - chances.sum(axis=0)) * since[:, None] * (times > self.times[-1])
        return chances

    def _dying(self, times: Floats) -> Floats:
        """The chance of dying after the last reading, as the training units did."""
        dead = self.analogues.dead_at(np.append(times, self.times[-1])).mean(axis=0)
        return np.asarray((dead[:-1] - dead[-1]).clip(0) / max(1 - dead[-1], 1e-12))

    def _chances(self, band: Band, times: Floats, shift: Floats | None = None) -> UnitShares:
        expected, residuals, of_unit, of_lot = self._regression(times)
        if shift is None:
            of_lot += self._course_sd(times) ** 2
        else:
            expected += shift
        own_smoothing = smoothing(residuals)
        smoothing_sds = np.sqrt(own_smoothing**2 + of_unit + (of_lot if shift is None else 0))
        low, high = np.broadcast_arrays(*band.around(self.start, times), expected)[:2]
        sides, (count, n) = np.empty((2, *expected.shape)), (len(expected), len(residuals))
        influence = np.zeros(residuals.shape)
        for column in range(len(times)):
            spread = residuals[:, column] * variance_correction(
                residuals[:, column], own_smoothing[column]
            )
            for first in range(0, count, step := max(1, _CELLS_AT_ONCE // n)):
                rows = slice(first, first + step)
                futures = expected[rows, column, None] + spread
                limits = low[rows, column], high[rows, column]
                each = indicators(self.analogues, futures, smoothing_sds[column], limits)
                sides[:, rows, column] = each.below.mean(axis=1), each.upto.mean(axis=1)
                influence[:, column] += (each.upto - each.below).sum(axis=0) / count
        under, over = self._out_of_range(times)
        sides = sides * (1 - under - over) + under
        sides[0], sides[1] = (
            np.where(np.isinf(low), 0, sides[0]),
            np.where(np.isinf(high), 1 - self._dying(times), sides[1]),
        )
        return self._with_readings(sides, band, times, influence.var(axis=0)[None] / n)

    def _with_readings(
        self, sides: Floats, band: Band, times: Floats, variance: Floats
    ) -> UnitShares:
        """For all of the lot's units; what was read is not forecast."""
        whole = np.empty((2, len(self.readable), len(times)))
        whole[:, self.readable] = sides
        places = np.searchsorted(self.times, times).clip(max=len(self.times) - 1)
        readings, is_read = self.readings[:, places], self.times[places] == times
        settled = (is_read & ~np.isnan(readings)) | ~self.readable[:, None]
        limits = band.around(np.where(self.readable, self.lots.start, 0), times)
        below, upto = np.where(settled, as_read(readings, *limits), whole)
        return UnitShares(below, upto, variance * ~settled.all(axis=0))

    def unit_shares(self, band: Band, times: Floats) -> UnitShares:
        return self._chances(band, times)

    def lot_shares(self, band: Band, times: Floats) -> LotShares:
        units, lots = self._chances(band, times), self.lots
        inside = units.inside
        # A filled-in reading decides its unit's fate as if it were known, and is not.
        share, unread = lots.mean(inside), 1 - self.read_last / len(inside)
        variance = lots.mean(inside * (1 - inside)) + unread * share * (1 - share) * (times > 0)
        return LotShares(share, variance / lots.size[:, None], units.training_variance)

    def shifted_shares(self, band: Band, times: Floats, shift: Floats) -> Floats:
        return self.lots.mean(self._chances(band, times, shift).inside)
