"""Which units and sections the unit-by-unit method can learn from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools, Ints
from paramrel_cli.degradation.by_law.grouping import canonical_order
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.readings.sample import Sample, take

FEWEST_UNITS = 8
# Of a larger sample, a model keeps so many units, evenly spaced by their initial reading.
MOST_UNITS = 2000
# A section is learnt from if this share of the units, and FEWEST_UNITS, were read at it.
COMMON = 0.1


def started(samples: Sequence[Sample]) -> list[Sample]:
    """Over the units that the meter could read at t = 0."""
    starts = np.array([sample.start for sample in samples])
    is_read, unread = np.isfinite(starts).all(axis=0), np.isnan(starts).any(axis=0)
    if is_read.sum() < FEWEST_UNITS:
        raise InputError(
            f"training needs {FEWEST_UNITS} units or more with a reading at t = 0, and there "
            f"{'is' if is_read.sum() == 1 else 'are'} {is_read.sum()}; pr-path takes fewer"
        )
    for left_out, cause in (unread, "with no reading"), (~is_read & ~unread, "out of range"):
        if left_out.any():
            warn(
                f"{counted(int(left_out.sum()), 'unit')} {cause} at t = 0 left out",
                kind="units without start",
            )
    return [one if is_read.all() else take(one, np.flatnonzero(is_read)) for one in samples]


def kept_units(samples: Sequence[Sample]) -> Ints:
    """Those that these parameters' models keep, in an order that does not depend on the file's."""
    order = canonical_order(np.hstack([sample.values for sample in samples]))
    kept = min(len(order), MOST_UNITS)
    return order[(2 * np.arange(kept) + 1) * len(order) // (2 * kept)]


def on_full_sections(sample: Sample, kept: Ints) -> Sample:
    counts = (~np.isnan(sample.values[kept])).sum(axis=0)
    full: Bools = counts >= max(FEWEST_UNITS, int(COMMON * len(kept)))
    if full.sum() < 2:
        raise InputError(
            "no section after t = 0 has enough readings to learn from; add some or, if the units "
            "were read at different times, see pr-tidy --help"
        )
    if full.all():
        return sample
    warn(
        f"too few readings at t = {listed(sample.times[~full].tolist())}; left out",
        kind="thin section",
    )
    sides = None if sample.sides is None else sample.sides[:, full]
    return replace(
        sample, times=sample.times[full], values=sample.values[:, full], sides=sides, stresses={}
    )
