"""Units of one lot are alike, so a sample of several lots tells less than its size suggests."""

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.errors import listed, warn
from paramrel_cli.screening.units import CLASSES, Units

# With fewer lots, the spread between lots has at most three degrees of freedom: too few to judge.
ENOUGH_LOTS = 5
# With two, each rule in cross-validation is learnt from one lot, whether the lots differ or not.
_ALWAYS_TOO_FEW = 2
# How often lots that are alike may be said to differ.
_FALSE_ALARMS = 0.005


def lot_numbers(units: Units) -> Ints | None:
    """Each unit's lot, numbered from 0 without gaps; None unless there are several."""
    if units.lots is None:
        return None
    present, numbers = np.unique(units.lots.codes, return_inverse=True)
    return numbers if len(present) > 1 else None


def intraclass_correlation(outcomes: Floats, lots: Ints) -> float:
    """The share of the outcomes' variance that lies between lots, by analysis of variance."""
    _, lots, sizes = np.unique(lots, return_inverse=True, return_counts=True)
    units, count = len(lots), len(sizes)
    if not 1 < count < units:
        return 0.0
    means = np.bincount(lots, outcomes) / sizes
    between = sizes @ (means - outcomes.mean()) ** 2 / (count - 1)
    within = ((outcomes - means[lots]) ** 2).sum() / (units - count)
    usual_size = (units - sizes @ sizes / units) / (count - 1)
    variance = (between - within) / usual_size
    return float(variance / (variance + within)) if variance > 0 else 0.0


def error_correlation(held_out: Floats, reliable: Bools, lots: Ints) -> float:
    """How far a rule's mistakes go by lot: among all units, or among those that it passes.

    `held_out` is repeats × units. The greater of the two correlations is returned.
    """
    passed = held_out >= 0
    wrong = (passed != reliable).mean(axis=0)
    ever_passed = passed.any(axis=0)
    return max(
        intraclass_correlation(wrong, lots),
        intraclass_correlation(reliable[ever_passed].astype(float), lots[ever_passed]),
    )


def design_effect(correlation: float, lot_size: Floats) -> Floats:
    """How many times the variance of a share exceeds that among independent units.

    `lot_size` is the mean, over the units, of the size of each one's lot.
    """
    return np.asarray(1 + correlation * (lot_size - 1))


def _chance_if_alike(column: Floats, lots: Ints) -> float:
    """The p-value of the Kruskal–Wallis test of one column between lots."""
    from scipy.special import chdtrc

    x, lots = column[~np.isnan(column)], lots[~np.isnan(column)]
    ordered = np.sort(x)
    ranks = (ordered.searchsorted(x) + ordered.searchsorted(x, "right") - len(x)) / 2
    sizes = np.bincount(lots)
    present = sizes > 0
    if present.sum() < 2 or not ranks.any():
        return 1.0
    between = (np.bincount(lots, ranks)[present] ** 2 / sizes[present]).sum()
    return float(chdtrc(present.sum() - 1, (len(x) - 1) * between / (ranks @ ranks)))


def lots_differ(values: Floats, reliable: Bools, lots: Ints) -> bool:
    """Whether the class or any parameter differs between lots, by Bonferroni's rule."""
    columns = [reliable.astype(float), *values.T]
    return any(_chance_if_alike(x, lots) < _FALSE_ALARMS / len(columns) for x in columns)


def warn_of_few_lots(units: Units, values: Floats, lots: Ints) -> None:
    """`values` are the units' readings with stand-ins for the bounds."""
    assert units.lots is not None
    count = int(lots.max()) + 1
    for name, members in zip(CLASSES, (units.reliable, ~units.reliable), strict=True):
        if len(own := set(units.lots.take(members).tolist())) == 1:
            warn(
                f"every unit of {name} is of lot {listed(own)}, so cross-validation by lot cannot "
                f"show that {name} is told in other lots; age units of more lots",
                kind="class is a lot",
            )
            return
    too_few = count <= _ALWAYS_TOO_FEW
    if too_few or (count < ENOUGH_LOTS and lots_differ(values, units.reliable, lots)):
        warn(
            f"{units.source} has only {count} lots{'' if too_few else ', and they differ'}: too "
            f"few to tell how the model does on a new lot; age units of {ENOUGH_LOTS} lots or more",
            kind="few lots",
        )
