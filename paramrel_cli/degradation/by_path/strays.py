"""Stray units: a few that moved far against the drift of all the others.

No path describes them, and in the fit they would bend every unit's. So they are left out of it, and
enter the forecast through the check against the data.
"""

import numpy as np

from paramrel_cli.arrays import Bools
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.readings.meter import resolution

# A stray's change lies so many robust standard deviations from its section's median. A drift is
# plain if some section's median change lies so many from 0.
_STRAY_SCORE, _PLAIN_DRIFT = 7.0, 1.5
_FEWEST_UNITS, _MOST_STRAYS = 10, 0.15
_SD_PER_MAD = 1.4826


def stray_units(paths: Paths) -> Bools:
    none = np.zeros(len(paths), bool)
    changes = np.where(paths.exact, paths.values, np.nan)
    changes = changes - changes[:, :1]
    counted = np.isfinite(changes) & (paths.times > paths.times[:, :1])
    if not counted.any():
        return none
    step, medians, sds = resolution(paths.values[paths.exact]), 0 * changes, np.inf + 0 * changes
    for cell in np.flatnonzero(np.bincount(paths.cell[counted]) >= _FEWEST_UNITS).tolist():
        members = counted & (paths.cell == cell)
        medians[members] = median = np.median(changes[members])
        sds[members] = (
            max(_SD_PER_MAD * np.median(np.abs(changes[members] - median)), step) or np.inf
        )
    drifts = (medians / sds)[counted]
    drift = drifts[np.abs(drifts).argmax()]
    direction = np.sign(drift) * (abs(drift) > _PLAIN_DRIFT)
    is_far = direction * (medians - changes) > _STRAY_SCORE * sds
    # A unit that merely drifts slowly is no stray, however closely the others agree.
    found = (counted & is_far & (direction * changes < -sds)).any(axis=1)
    return np.asarray(found) if found.mean() <= _MOST_STRAYS else none
