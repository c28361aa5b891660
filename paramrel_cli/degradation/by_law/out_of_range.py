"""The shares of units that no law of readings describes: beyond the meter's range, or dead."""

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_law.fits import Fits
from paramrel_cli.degradation.by_law.regression import (
    credibility,
    effective_information,
    group_sizes,
)
from paramrel_cli.records import record

SIDES = "under", "over"


@record
class OutOfRange:
    """At each section, share = w₀ + w₁·(m0 − centre), m0 being on the law's scale."""

    sections: Floats
    centre: float
    weights: Floats
    """Sides × sections × 2. The sides are `SIDES` or, for the dead, one only."""

    def shares(self, m0: Floats, times: Floats) -> Floats:
        """Sides × lots × times: straight between sections, then at a steady hazard rate."""
        level, slope = self.weights[:, None, :, 0], self.weights[:, None, :, 1]
        known = (level + slope * (m0 - self.centre)[:, None]).clip(0, 1)
        blend = np.array(
            [np.interp(times, self.sections, one) for one in np.eye(len(self.sections))]
        )
        first, last = known[..., :1], known[..., -1:]
        survival = np.divide(1 - last, 1 - first, out=np.ones_like(last), where=last > first)
        tests_beyond = np.maximum(times / self.sections[-1] - 1, 0)
        shares = 1 - (1 - known @ blend) * survival**tests_beyond
        return np.asarray(shares / np.maximum(shares.sum(axis=0), 1))


def _line(shares: Floats, n: Floats, leans: Floats) -> tuple[float, float]:
    """The share at a lean of 0, and its slope, shrunk by what chance could have made of it."""
    mean, middle = float(np.average(shares, weights=n)), float(np.average(leans, weights=n))
    leans = leans - middle
    if not 0 < mean < 1 or not leans.any():
        return mean, 0.0
    slope = (n * leans) @ shares / (n @ leans**2)
    slope *= credibility(slope**2 * effective_information(n, leans) / (mean * (1 - mean)))
    return float(mean - slope * middle), float(slope)


def regress_out_of_range(fits: Fits) -> OutOfRange | None:
    return None if fits.out_of_range is None else _regress_shares(fits, fits.out_of_range)


def regress_dead(fits: Fits) -> OutOfRange | None:
    return None if fits.dead is None else _regress_shares(fits, fits.dead[:, None])


def _regress_shares(fits: Fits, shares: Floats) -> OutOfRange | None:
    """A group counts even where no law could be fitted, as when all its units overflow."""
    known = np.asarray(np.isfinite(np.hstack([fits.predictors, shares])).all(axis=1))
    fits, shares = fits.take(known), shares[known]
    if not shares.any():
        return None
    n, (m0, s0) = group_sizes(fits), fits.predictors.T
    centre, spread = float(m0[0] + (m0 - m0[0]).mean()), float(s0.mean() or np.ptp(m0) or 1)
    sections = np.array(sorted(set(fits.time.tolist())))
    rows = [fits.time == time for time in sections]
    leans = (m0 - centre) / spread
    lines = [[_line(side[r], n[r], leans[r]) for r in rows] for side in shares.T]
    return OutOfRange(sections, centre, np.array(lines) / [1, spread])
