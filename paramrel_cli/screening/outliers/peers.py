"""The units that a unit is compared with: those of its lot and oven, its wafer and its site."""

from collections.abc import Iterator, Sequence

import numpy as np

from paramrel_cli.arrays import Ints
from paramrel_cli.numerics.distinct import factorize
from paramrel_cli.records import record

FEWEST_PEERS = 5
"""A smaller group has no centre of its own that one bad unit could not move."""


@record
class Peers:
    """Each array numbers the units' groups from 0."""

    lots: Ints
    """A lot that was split between ovens is one lot per oven."""
    places: Sequence[Ints] = ()
    """Wafers and sites, each within a lot."""

    @property
    def groupings(self) -> list[Ints]:
        return [codes for codes in (self.lots, *self.places) if codes.any()]

    def closest(self) -> Ints:
        """Each unit's narrowest group that is large enough."""
        codes = np.zeros_like(self.lots)
        for grouping in self.groupings:
            finer = crossed(codes, grouping)
            is_large = np.bincount(finer)[finer] >= FEWEST_PEERS
            codes = factorize(np.where(is_large, finer, -1 - codes))[0]
        return codes


def crossed(codes: Ints, others: Ints) -> Ints:
    return factorize(codes * (int(others.max()) + 1) + others)[0]


def members(codes: Ints, fewest: int = 1) -> Iterator[Ints]:
    """The rows of each group that has at least so many."""
    for rows in np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1]):
        if len(rows) >= fewest:
            yield rows
