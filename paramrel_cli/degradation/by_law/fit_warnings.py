"""What the user of some fits should know: that the lots differ, or that the law is far off."""

from dataclasses import replace

import numpy as np

from paramrel_cli.degradation.by_law.fits import Fits
from paramrel_cli.degradation.by_law.fitting import fit_groups
from paramrel_cli.degradation.completion import spans_decades
from paramrel_cli.degradation.laws import ALL_LAWS, Status
from paramrel_cli.degradation.lots import in_time_order
from paramrel_cli.errors import listed, warn
from paramrel_cli.notices import silenced
from paramrel_cli.readings.sample import Sample

# The papers set three laws beside each other, so a merely poor fit only shows in `status`. A
# warning needs a miss of this share, over and above the 1/√n that chance may add.
_FAR_OFF = 0.15
# As s0/m0. It is 1 for the exponential law, and 1.3 for a lognormal one with s = 1.
_VERY_SKEWED = 1.5


def _needs_logarithms(fits: Fits, sample: Sample) -> bool:
    """Whether the readings are so skewed that the lognormal law should take over.

    It should if this law fits poorly. It should too if it fits better and s0 is well above m0:
    those two then rest on a few large readings, and a regression on them goes astray.
    """
    if fits.law.logarithmic or not spans_decades(sample.values):
        return False
    if (fits.status == Status.POOR_FIT).mean() > 0.5:
        return True
    if not (fits.s0 > _VERY_SKEWED * fits.m0).mean() > 0.5:
        return False
    with silenced():
        theirs = fit_groups(sample, ALL_LAWS["lognormal"]).distance
    assert fits.distance is not None and theirs is not None
    return bool(theirs.mean() < fits.distance.mean())


def _on_fit(fits: Fits, sample: Sample) -> str:
    assert fits.distance is not None
    name = fits.law.name
    if _needs_logarithms(fits, sample):
        return f"the readings span decades, which the {name} law follows badly: use --law lognormal"
    far_off = fits.distance > _FAR_OFF + 1 / np.sqrt(np.maximum(fits.n, 1))
    in_most_groups = far_off.reshape(-1, len(sample.times)).mean(axis=0) > 0.5
    if not in_most_groups.any():
        return ""
    return (
        f"the {name} law misses the readings at t = {listed(sample.times[in_most_groups].tolist())}"
        ": try another --law, or pr-train, which needs none"
    )


def _on_lots(sample: Sample) -> str:
    if sample.lots is None:
        return ""
    from paramrel_cli.degradation.lot_test import compare_lots

    test = compare_lots(sample)
    if test is None or test.alike:
        return ""
    return f"{test.message}, so a new lot may be far from a forecast for their mix"


def with_doubts(fits: Fits, sample: Sample, earlier: tuple[str, ...] = ()) -> Fits:
    """Warn of them, and keep them with the fits, after the `earlier` warnings about the readings.

    `fits` are those of `sample`, all of them.
    """
    sample = in_time_order(sample)
    found = {"lots unlike": _on_lots(sample), "law misses": _on_fit(fits, sample)}
    for kind, message in found.items():
        if message:
            warn(message, kind=kind)
    return replace(fits, warnings=(*earlier, *fits.warnings, *filter(None, found.values())))
