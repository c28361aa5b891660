"""Times to failure, of which some are known only as a bound."""

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Labels
from paramrel_cli.readings.censoring import ABOVE, Sides
from paramrel_cli.records import record


@record
class FailureTimes:
    """A row per unit, of units that were tested alike.

    A suspension is a unit that still worked at its time: its side is ABOVE. BELOW is a unit that
    was found failed at its first check.
    """

    times: Floats
    sides: Sides
    group: str = ""
    celsius: float | None = None
    lots: Labels | None = None
    time_unit: str = ""

    @property
    def name(self) -> str:
        """What tells it from the other sets of its file; '' if there are none."""
        oven = "" if self.celsius is None else f"{self.celsius:g} °C"
        return ", ".join(filter(None, (self.group, oven)))

    @property
    def failed(self) -> Bools:
        return np.asarray(self.sides != ABOVE)


def median_ranks(times: Floats, sides: Sides) -> tuple[Floats, Floats, Floats]:
    """Each failure's time, the share failed by then, and the units still on test; times rising.

    Johnson's adjusted ranks share a suspension out among the later places, and Benard's
    (i − 0.3)/(n + 0.4) turns a rank into a share.
    """
    order = np.lexsort((sides, times))
    n, failed = len(times), sides[order] != ABOVE
    on_test = (n - np.arange(n, dtype=float))[failed]
    ranks = (n + 1) * (1 - np.cumprod(on_test / (on_test + 1)))
    return times[order][failed], (ranks - 0.3) / (n + 0.4), on_test
