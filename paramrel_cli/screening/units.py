"""A sample of units whose class is known."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Labels
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.readings.censoring import Sides, if_any, is_dead
from paramrel_cli.records import record

CLASSES = ("K1", "K2")
# A class of fewer units is warned of: half the folds would have none of it to test on.
_FEW = 5
# In fewer units than this, a real parameter may part the classes by chance.
_ENOUGH_TO_RESTATE = 10
# Bins are a few whole numbers, each shared by several units; the good ones come first.
_MOST_BINS, _UNITS_PER_BIN = 8, 4


@record
class Units:
    """`values` is units × parameters, NaN where a reading is missing; `reliable` is class K1."""

    names: Sequence[str]
    parameters: Sequence[str]
    values: Floats
    reliable: Bools
    labels: Sequence[str] = CLASSES
    """What the file called K1 and K2."""
    source: str = "the sample"
    sides: Sides | None = None
    """Like `values`: which readings are only bounds. None if none is."""
    lots: Labels | None = None
    measures: Mapping[str, str] = field(default_factory=dict)
    """The unit of measurement of each parameter whose file gave one apart from its name."""

    def keeping(self, kept: Bools) -> "Units":
        """With these parameters only."""
        return replace(
            self,
            parameters=[name for name, keep in zip(self.parameters, kept, strict=True) if keep],
            values=self.values[:, kept],
            sides=None if self.sides is None else if_any(self.sides[:, kept]),
        )


def _restates_class(column: Floats, reliable: Bools) -> bool:
    """Whether a column is the class in other words, as a bin number or a time to failure is."""
    known = ~np.isnan(column)
    in_k1, in_k2 = set(column[known & reliable].tolist()), set(column[known & ~reliable].tolist())
    if known.sum() < _ENOUGH_TO_RESTATE or not in_k1 or not in_k2 or in_k1 & in_k2:
        return False
    distinct = len(in_k1) + len(in_k2)
    whole = all(value.is_integer() for value in in_k1 | in_k2)
    few = distinct <= min(_MOST_BINS, known.sum() / _UNITS_PER_BIN)
    if distinct == 2 or (whole and few and max(in_k1) < min(in_k2)):
        return True
    # Zero beside fractions is a reading below the meter's resolution, not a code for "passed".
    one_code_for_k1 = len(in_k1) == 1 and (whole or in_k1 != {0.0})
    return bool(one_code_for_k1 and (known & reliable).sum() >= _FEW)


def without_restatements(units: Units) -> Units:
    """Without the columns that give the class away. One with bounds was surely measured."""
    # A continuity test may read "open" in most units, and they are not dead.
    is_words = is_dead(units.values, units.sides).mean(axis=0) > 0.5
    if is_words.any() and not is_words.all():
        warn(
            f"left out as mostly words: {listed(units.keeping(is_words).parameters)}",
            kind="empty columns",
        )
        units = units.keeping(~is_words)
    restating = np.array([_restates_class(column, units.reliable) for column in units.values.T])
    if units.sides is not None:
        restating &= ~units.sides.any(axis=0)
    if not restating.any():
        return units
    names = listed(units.keeping(restating).parameters)
    if restating.all():
        raise InputError(
            f"{units.source}: every column only restates the class ({names}); add parameters read "
            "on day one, or name them with --columns"
        )
    warn(
        f"left out as only restating the class: {names}; --columns would keep a real parameter",
        kind="restates the class",
    )
    return units.keeping(~restating)


def _varies(readings: Floats, sides: Sides, reliable: Bools) -> bool:
    known = ~np.isnan(readings)
    in_both = known[reliable].any() and known[~reliable].any()
    return bool(in_both and any(x[known].min() < x[known].max() for x in (readings, sides)))


def fit_to_train(units: Units) -> Units:
    """The sample without the parameters that can tell nothing; an error if it cannot be used."""
    sizes = int(units.reliable.sum()), int((~units.reliable).sum())
    held = f"{units.source} has {counted(sizes[0], 'unit')} of K1 and {sizes[1]} of K2"
    if min(sizes) < 2:
        cause = "only one class" if min(sizes) == 0 else "too few"
        raise InputError(f"{held}: {cause} to learn from; each class needs at least 2 units")
    if min(sizes) < _FEW:
        warn(
            f"{held}; with so few, neither the model nor its accuracy can be trusted",
            kind="few of a class",
        )
    sides = np.zeros(units.values.shape, np.int8) if units.sides is None else units.sides
    useful = np.array(
        [_varies(x, sides[:, j], units.reliable) for j, x in enumerate(units.values.T)]
    )
    names = np.array(units.parameters, dtype=object)
    idle = "constant, or not measured in both classes"
    if not useful.any():
        raise InputError(f"{units.source}: every parameter is {idle} ({listed(names)}); add others")
    if not useful.all():
        warn(f"left out as {idle}: {listed(names[~useful])}", kind="columns left out")
    lots = units.lots.tolist() if units.lots else [""] * len(units.names)
    if repeats := len(units.names) - len(set(zip(lots, units.names, strict=True))):
        warn(
            f"{counted(repeats, 'row repeats', 'rows repeat')} a unit's name; if it is the same "
            "unit, the cross-validated accuracy is too high",
            kind="repeated unit",
        )
    return units.keeping(useful)
