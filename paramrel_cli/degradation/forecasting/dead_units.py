"""A lot's units that have died. They are counted, and only the rest are forecast."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.lots import WHOLE
from paramrel_cli.degradation.method import Band
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.readings.censoring import EXACT, is_dead
from paramrel_cli.readings.sample import Sample, take
from paramrel_cli.records import record

WITH_DEAD, DEAD_LATER = "dead units counted as outside", "units died later"


def _died(samples: Sequence[Sample]) -> Bools:
    """A unit that reads dead in one parameter is dead in all."""
    return np.asarray(np.any([is_dead(s.values, s.sides).any(axis=1) for s in samples], axis=0))


def _last_alive(sample: Sample) -> Floats:
    dead = is_dead(sample.values, sample.sides)
    before = np.append(-1, sample.times)[dead.argmax(axis=1)]
    return np.where(dead.any(axis=1), before, np.inf)


def _lot_codes(sample: Sample) -> tuple[Ints, Sequence[str]]:
    if sample.lots is None:
        return np.zeros(len(sample.units), np.intp), [WHOLE]
    return sample.lots.codes, sample.lots.names


@record
class DeadUnits:
    samples: Sequence[Sample]
    """Their readings, by parameter."""
    lot: Ints
    """Each one's lot, by its position in the forecast."""

    last_alive: Floats
    """The time of each one's last reading before it died; −1 if it was dead on day one."""

    def take(self, lots: Ints) -> "DeadUnits | None":
        """Those of these lots."""
        rows, positions = np.nonzero(self.lot[:, None] == lots)
        samples = [take(sample, rows) for sample in self.samples]
        return DeadUnits(samples, positions, self.last_alive[rows]) if len(rows) else None

    def of_parameter(self, position: int) -> "DeadUnits":
        return replace(self, samples=[self.samples[position]])

    def notes(self, lots: int) -> list[str]:
        return [WITH_DEAD * bool(count) for count in np.bincount(self.lot, minlength=lots).tolist()]

    def inside(self, norms: Sequence[tuple[int, Band]], times: Floats) -> Bools:
        """Units × times. A unit is inside only while its next exact reading shows that it is."""
        found: Bools = times <= self.last_alive[:, None]
        for position, band in norms:
            sample = self.samples[position]
            exact = sample.values
            if sample.sides is not None:
                exact = np.where(sample.sides == EXACT, exact, np.nan)
            low, high = band.around(exact[:, 0], times)
            readings = exact[:, np.searchsorted(sample.times[:-1], times)]
            found &= (low <= readings) & (readings <= high)
        return found

    def counted_in(
        self, shares: Floats, living: Floats, norms: Sequence[tuple[int, Band]], times: Floats
    ) -> Floats:
        """From the shares of each lot's `living` units, those of the whole lots."""
        inside = np.zeros((len(living), len(times)))
        np.add.at(inside, self.lot, self.inside(norms, times))
        size = living + np.bincount(self.lot, minlength=len(living))
        return np.asarray((shares * living[:, None] + inside) / size[:, None])


def without_dead(samples: Sequence[Sample]) -> tuple[list[Sample], DeadUnits | None]:
    """`samples` are parameters of the same units."""
    if not (died := _died(samples)).any():
        return list(samples), None
    codes, names = _lot_codes(samples[0])
    if lost := sorted(set(codes[died].tolist()) - set(codes[~died].tolist())):
        raise InputError(
            f"every unit of lot {listed(names[lot] for lot in lost)} is dead, so there is nothing "
            "to forecast; remove the lot"
        )
    living, dead = ([take(s, np.flatnonzero(rows)) for s in samples] for rows in (~died, died))
    return living, DeadUnits(dead, codes[died], np.min([_last_alive(s) for s in dead], axis=0))


def later_deaths(
    whole: Sequence[Sample], lots: Sequence[str], counted_dead: DeadUnits | None
) -> list[str]:
    """A note per lot, and one warning, where readings that are not used show units dead."""
    codes, names = _lot_codes(whole[0])
    by_name = dict(zip(names, np.bincount(codes, _died(whole), len(names)), strict=True))
    deaths = np.array([by_name.get(name, 0) for name in lots])
    if counted_dead is not None:
        deaths = (deaths - np.bincount(counted_dead.lot, minlength=len(lots))).clip(0)
    if deaths.any():
        warn(
            f"{counted(int(deaths.sum()), 'unit')} of the lot died in readings that the forecast "
            f"does not use; to count them, add --known-until {whole[0].times[-1]:.12g}",
            kind="died later",
        )
    return [DEAD_LATER * bool(count) for count in deaths.tolist()]
