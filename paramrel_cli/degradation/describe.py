"""A first look at readings: does the start predict the rest, which law fits, are lots alike?"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation import completion
from paramrel_cli.degradation.goodness import Goodness, goodness_of_fit
from paramrel_cli.degradation.laws import laws_for
from paramrel_cli.degradation.lot_test import LotTest, compare_lots
from paramrel_cli.degradation.lots import in_time_order
from paramrel_cli.errors import counted, listed, warn
from paramrel_cli.numerics.quantiles import quantiles
from paramrel_cli.readings.censoring import DEAD, is_dead
from paramrel_cli.readings.conditions import check_one_oven
from paramrel_cli.readings.ovens import NO_OVEN, by_oven, celsius_in
from paramrel_cli.readings.sample import Sample
from paramrel_cli.records import record

# The chance of rejecting the true law at a section.
LEVEL = 0.05
# Of a larger section, the laws are tested on so many readings, drawn at random.
MOST_TESTED = 1000
# Chaddock's scale: the least |r| of each grade.
_CHADDOCK = (
    (0.9, "very high"),
    (0.7, "high"),
    (0.5, "noticeable"),
    (0.3, "moderate"),
    (0.1, "weak"),
    (0, "none"),
)
_BARS = 16

# From the first correlation with t = 0 up, the method applies; below the second it gains nothing.
TELLING_R0, USELESS_R0 = 0.7, 0.3


@record
class Section:
    time: float
    n: int
    mean: float
    sd: float
    r0: float
    skewness: float
    tests: Mapping[str, Goodness]
    histogram: Ints
    """Over the range of all the sections' readings."""
    bounds: int = 0
    """Of the n readings, those that enter the figures as a bound."""
    out_of_range: int = 0
    """Of the n readings, those beyond the meter's range: the figures are of the others."""
    dead: int = 0
    """Of the n units, those that have died: the figures are of the others."""

    @property
    def chaddock(self) -> str:
        return next((grade for least, grade in _CHADDOCK if abs(self.r0) >= least), "")

    def passes(self, law: str, level: float = LEVEL) -> bool:
        """Whether neither test rejects it, each being given half of the level."""
        return min(self.tests[law].ks_p, self.tests[law].chi2_p) > level / 2

    @property
    def best_law(self) -> str:
        if all(np.isnan(test.ks_p) for test in self.tests.values()):
            return ""
        return max(
            filter(self.passes, self.tests), key=lambda law: self.tests[law].ks_p, default="none"
        )


@record
class LotChange:
    """How the units of one lot in one oven moved. A dead unit has no reading."""

    lot: str
    units: int
    start: float
    """The median at the first section."""
    medians: Floats
    """At each section, of the units' own changes; or, if none was read twice, the median's."""


@record
class Description:
    """Of the units that aged in one oven."""

    sections: Sequence[Section]
    lots: LotTest | None
    celsius: float | None = None
    """Given only where the sample has several ovens."""
    oven: str = ""
    """Its name, such as '125 °C', where the sample has several."""
    changes: Sequence["LotChange"] = ()
    """Each lot's; or, if there are no lots, that of all the oven's units."""


def fitting_laws(sections: Sequence[Section]) -> list[str] | None:
    """The laws that hold over all sections together, best first; None if nothing was tested."""
    tested = [section for section in sections if section.best_law]
    if not tested:
        return None
    held = [
        law for law in tested[0].tests if all(s.passes(law, LEVEL / len(tested)) for s in tested)
    ]
    return sorted(held, key=lambda law: -sum(np.log(s.tests[law].ks_p) for s in tested))


def _correlation(start: Floats, later: Floats) -> float:
    both = ~np.isnan(start + later)
    if both.sum() < 3 or not np.ptp(start[both]) or not np.ptp(later[both]):
        return np.nan
    return (
        1.0
        if np.array_equal(start[both], later[both])
        else float(np.corrcoef(start[both], later[both])[0, 1])
    )


def _moments(readings: Floats) -> tuple[float, float, float]:
    """Of sorted readings: the mean, the standard deviation (n − 1) and the adjusted skewness."""
    n, offsets = len(readings), readings - readings[:1]
    mean = float(readings[0] + offsets.mean()) if n else np.nan
    sd = float(offsets.std(ddof=1)) if n > 1 else np.nan
    if n < 3 or not sd:
        return mean, sd, np.nan
    return mean, sd, float((((readings - mean) / sd) ** 3).sum() * n / (n - 1) / (n - 2))


def describe(
    sample: Sample,
    resamples: int = 999,
    seed: int = 0,
    progress: Callable[[float], None] = lambda done: None,
) -> list[Section]:
    """Of units that aged in one oven."""
    sample = in_time_order(sample)
    check_one_oven(sample)
    sides = np.zeros(sample.values.shape, np.int8) if sample.sides is None else sample.sides
    values = completion.far_as_overflows(sample.values, sides)
    estimates = completion.estimates_in_range(values, sides)
    start = estimates[:, 0] if sample.times[0] == 0 else np.full(len(values), np.nan)
    if sample.times[0] != 0:
        warn(
            "there are no readings at t = 0, so r0 is empty; see --first-as-start", kind="no start"
        )
    least = np.fmin.reduce(estimates, axis=None)
    width, laws = np.fmax.reduce(estimates, axis=None) - least, laws_for(values)
    sections: list[Section] = []
    for index, time in enumerate(sample.times.tolist()):
        column, side, estimated = values[:, index], sides[:, index], estimates[:, index]
        readings = np.sort(estimated[~np.isnan(estimated)])
        in_range = np.flatnonzero(np.isfinite(column))
        tested = in_range[np.lexsort((side[in_range], column[in_range]))]
        rng = np.random.default_rng([seed, index])
        if len(tested) > MOST_TESTED:
            tested = rng.choice(tested, MOST_TESTED, replace=False)
        tests = {
            name: goodness_of_fit(law, column[tested], resamples, rng, side[tested])
            for name, law in laws.items()
        }
        mean, sd, skewness = _moments(readings)
        sections.append(
            Section(
                time,
                int((~np.isnan(column)).sum()),
                mean,
                sd,
                _correlation(start, estimated),
                skewness,
                tests,
                histogram=np.histogram((readings - least) / (width or 1), _BARS, (0, 1))[0],
                bounds=int(np.count_nonzero(side[in_range])),
                out_of_range=int((np.isinf(column) & (side != DEAD)).sum()),
                dead=int((side == DEAD).sum()),
            )
        )
        progress(len(sections) / len(sample.times))
    return sections


def _lot_change(lot: str, values: Floats) -> LotChange:
    def median(table: Floats) -> Floats:
        return np.asarray(quantiles(table, [0.5])[0])

    levels = median(values)
    with np.errstate(invalid="ignore"):
        own = median(values - values[:, :1])
        changes = np.where(np.isnan(own), levels - levels[0], own)
    return LotChange(lot, len(values), float(levels[0]), changes)


def _changes_by_lot(sample: Sample) -> list[LotChange]:
    values = np.where(is_dead(sample.values, sample.sides), np.nan, sample.values)
    if (lots := sample.lots) is None:
        return [_lot_change("", values)]
    present = sorted(set(lots.codes.tolist()))
    return [_lot_change(lots.names[code], values[lots.codes == code]) for code in present]


def _by_oven(sample: Sample) -> dict[str, Sample]:
    ovens = by_oven(sample)
    if (homeless := ovens.pop(NO_OVEN, None)) is not None:
        lost = int((~np.isnan(homeless.values[:, homeless.times > 0])).any(axis=1).sum())
        warn(f"{counted(lost, 'unit')} with no temperature left out", kind="no temperature")
    return ovens


def describe_ovens(
    sample: Sample,
    resamples: int = 999,
    seed: int = 0,
    progress: Callable[[float], None] = lambda done: None,
) -> list[Description]:
    """Each oven apart, with its lots compared."""
    ovens, found = _by_oven(in_time_order(sample)), list[Description]()
    for name, part in ovens.items():
        sections = describe(
            part, resamples, seed, lambda done: progress((len(found) + done) / len(ovens))
        )
        found.append(
            Description(sections, compare_lots(part), celsius_in(name), name, _changes_by_lot(part))
        )
    if unlike := [oven for oven in found if oven.lots and not oven.lots.alike]:
        where = f"at {listed(oven.oven for oven in unlike)} " if len(found) > 1 else ""
        warn(
            where + " / ".join(dict.fromkeys(oven.lots.message for oven in unlike if oven.lots)),
            kind="unlike lots",
        )
    if any(completion.left_selectively(part.values, completion.SURELY) for part in ovens.values()):
        warn(
            "the units that dropped out look pulled, so the later sections flatter the sample",
            kind="pulled units",
        )
    return found
