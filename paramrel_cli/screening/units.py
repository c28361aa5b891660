"""A sample of units whose class is known."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.errors import InputError, counted, listed, warn

CLASSES = ("K1", "K2")
_FEW = 5


@dataclass(frozen=True)
class Units:
    """`values` is units × parameters, NaN where a reading is missing; `reliable` is class K1."""

    names: Sequence[str]
    parameters: Sequence[str]
    values: Floats
    reliable: Bools
    labels: Sequence[str] = CLASSES
    """What the file called K1 and K2."""
    source: str = "the sample"


def _varies(readings: Floats, reliable: Bools) -> bool:
    known = ~np.isnan(readings)
    in_both = known[reliable].any() and known[~reliable].any()
    return bool(in_both and readings[known].min() < readings[known].max())


def fit_to_train(units: Units) -> Units:
    """The sample without the parameters that can tell nothing; an error if it cannot be used."""
    sizes = int(units.reliable.sum()), int((~units.reliable).sum())
    held = f"{units.source} has {counted(sizes[0], 'unit')} of K1 and {sizes[1]} of K2"
    if min(sizes) < 2:
        cause = "only one class" if min(sizes) == 0 else "too few"
        raise InputError(f"{held}: {cause} to learn from; each class needs at least 2 units")
    if min(sizes) < _FEW:
        warn(f"{held}; with so few, neither the model nor its accuracy can be trusted")
    useful = np.array([_varies(readings, units.reliable) for readings in units.values.T])
    names = np.array(units.parameters, dtype=object)
    idle = "constant, or not measured in both classes"
    if not useful.any():
        raise InputError(f"{units.source}: every parameter is {idle} ({listed(names)}); add others")
    if not useful.all():
        warn(f"left out as {idle}: {listed(names[~useful])}")
    if repeats := len(units.names) - len(set(units.names)):
        warn(
            f"{counted(repeats, 'row repeats', 'rows repeat')} a unit's name; if it is the same "
            "unit, the cross-validated accuracy is too high"
        )
    return replace(units, parameters=names[useful].tolist(), values=units.values[:, useful])
