"""Why a unit is unusual, in readings that can be checked against the file."""

import math

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.readings.censoring import DEAD, EXACT, bound_text
from paramrel_cli.screening.outliers.features import Feature, Features, thinned

_MOST_NAMED = 3
_NOTABLE = 2.5
"""In σ. A further feature is named from here, if it is also half as far out as the first."""
_PLAIN = 4.0
"""A reading so many σ from the usual one speaks for itself."""
_MOST_FOR_A_MEDIAN = 5000


def side_of(feature: Feature, unit: int) -> int:
    sides = feature.sample.sides
    return EXACT if sides is None else int(sides[unit, feature.section])


class Reasons:
    """`groups` numbers the units' peers, whose median is the usual reading."""

    def __init__(self, features: Features, groups: Ints) -> None:
        self._features, self._groups, self._usual = features, groups, features.usual
        self._peers: dict[int, Ints] = {}
        self._medians: dict[tuple[str, int], float] = {}

    def _median(self, feature: Feature, unit: int) -> float:
        key = feature.name, int(self._groups[unit])
        if key not in self._medians:
            if key[1] not in self._peers:
                peers = self._usual[self._groups[self._usual] == key[1]]
                self._peers[key[1]] = thinned(peers, _MOST_FOR_A_MEDIAN)
            with np.errstate(invalid="ignore"):
                values = feature.of(self._peers[key[1]])
            known = values[np.isfinite(values)]
            self._medians[key] = float(np.median(known)) if len(known) else math.nan
        return self._medians[key]

    def reading(self, feature: Feature, unit: int, remark: str = "") -> str:
        """'Idd = 12.1 mA (usual 9.83)'."""
        value, usual = float(feature.of(unit)), self._median(feature, unit)
        side = side_of(feature, unit)
        if side == DEAD:
            return f"{feature.name} = {bound_text(value, side)}"
        # Enough digits to show two of the difference.
        apart = abs(value - usual)
        digits = max(4, int(math.log10(abs(value) / apart)) + 3) if 0 < apart < abs(value) else 4
        shown = f"{value:{'' if feature.since is None else '+'}.{min(digits, 12)}g}"
        if side != EXACT:
            shown = bound_text(float(shown), side)
        measure = f" {feature.sample.value_unit}".rstrip() if math.isfinite(value) else ""
        usually = f"usual {usual:.{min(digits, 12)}g}" if math.isfinite(usual) else "no usual one"
        return f"{feature.name} = {shown}{measure} ({usually}{remark})"

    def outside_limits(self, unit: int, deviations: Floats, sigmas: float) -> str:
        outside = np.argsort(-deviations, kind="stable")[: int((deviations > sigmas).sum())]
        named = [self.reading(self._features.each[j], unit) for j in outside[:_MOST_NAMED]]
        more = len(outside) - len(named)
        return "; ".join(named) + (f"; and {more} more" if more else "")

    def unlike_lot(self, unit: int, own: Floats, residual: Floats) -> str:
        """From its features' departures: each on its own, and from what the others predict."""
        size = np.maximum(np.abs(own), np.abs(residual))
        first, *others = np.argsort(-size, kind="stable")[:_MOST_NAMED].tolist()
        if abs(own[first]) >= _PLAIN:
            # One wild reading puts every related one out of step, through no fault of theirs.
            size = np.abs(own)
            first, *others = np.argsort(-size, kind="stable")[:_MOST_NAMED].tolist()
        named = []
        for j in [first, *(j for j in others if size[j] >= max(_NOTABLE, size[first] / 2))]:
            is_out_of_step = abs(own[j]) < min(_PLAIN, abs(residual[j]))
            remark = f", {'high' if residual[j] > 0 else 'low'} for its other readings"
            named.append(self.reading(self._features.each[j], unit, remark * bool(is_out_of_step)))
        return "; ".join(named)
