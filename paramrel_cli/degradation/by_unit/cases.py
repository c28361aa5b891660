"""What is assumed of each lot: that it is new, a training lot, truly shifted, or as re-read.

A lot is forecast on its likeliest assumption. Its bounds hold for the other possible ones too.
"""

from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.by_unit.analogues import Analogues
from paramrel_cli.degradation.by_unit.chances import Outlook, UnitForecaster
from paramrel_cli.degradation.by_unit.noise import unflattening
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.records import record

# A training lot of so many units is forecast from its own units alone.
_ENOUGH_ALONE = 20
# So large a share of a lot's units must have a training unit's very reading to be those units,
# and readings must be so rich in digits that at most this share would match by chance.
_SAME_READINGS, _BY_CHANCE = 0.9, 0.5
_FEWEST_MATCHED = 5
# A lot whose mean lies more standard errors than this from its namesake's is another lot.
_APART = 3.3


@record
class Case:
    lots: Ints
    outlook: Outlook


@record
class Cases:
    likeliest: list[Case]
    """These hold each lot once."""
    possible: list[Case]
    moved: Floats
    """Per lot: see `unflattening`."""
    known: Bools
    """Per lot: whether it is forecast as the training lot of its name."""
    namesakes: Bools
    """Per lot: whether it has the name of a training lot, and the readings leave open which."""


def _of_training_lot(analogues: Analogues, lot: int) -> Analogues:
    """The analogues for further units of this lot."""
    lots = analogues.lots
    assert lots is not None
    own, paths = lots.codes == lot, analogues.paths + lots.effects[lot]
    if own.sum() < _ENOUGH_ALONE:
        # All units show how the lot's units scatter; its own show only roughly where it lies.
        unsure = analogues.line(analogues.timeline.sections).levels.std(axis=0) / np.sqrt(own.sum())
        known = replace(
            lots, spread=np.minimum(unsure, lots.spread), finding="", bounding_spread=None
        )
        return replace(analogues, paths=paths, lots=known)
    return replace(
        analogues,
        paths=paths[own],
        counts=np.maximum(analogues.counts * own.mean(), 1),
        overflow=None if analogues.overflow is None else analogues.overflow[own],
        lots=None,
    )


def _matched(start: Floats, known: Floats) -> float:
    """The share of these readings that are among the known ones."""
    known = np.sort(known)
    tolerance = 1e-9 * np.abs(known).max()
    above = known[np.searchsorted(known, start - tolerance).clip(max=len(known) - 1)]
    return float((np.abs(above - start) <= tolerance).mean())


def _identity(analogues: Analogues, own: Bools, start: Floats) -> str:
    """'known', 'new' or 'open': whether these starts are of the lot whose units are `own`."""
    theirs = analogues.start[own]
    overlap = max(_matched(start, theirs), _matched(theirs, start))
    is_telling = min(len(start), len(theirs)) >= _FEWEST_MATCHED
    is_telling &= _matched(analogues.start[~own], theirs) <= _BY_CHANCE
    if is_telling and overlap >= _SAME_READINGS:
        return "known"
    spread = (theirs if len(theirs) >= _ENOUGH_ALONE else analogues.start).std()
    error = spread * np.sqrt(1 / len(start) + 1 / len(theirs))
    return "new" if abs(start.mean() - theirs.mean()) > _APART * error else "open"


def _identities(analogues: Analogues, lots: Lots) -> dict[int, tuple[int, str]]:
    """For each lot with the name of a training lot: that lot, and their `_identity`."""
    training = analogues.lots
    if training is None or lots.identity == "new":
        return {}
    places, found = {name: place for place, name in enumerate(training.names)}, {}
    for lot, name in enumerate(lots.names):
        if name in places:
            start = analogues.placed(lots.start[lots.codes == lot])
            start, own = start[np.isfinite(start)], training.codes == places[name]
            is_told = lots.identity == "known" or not len(start)
            found[lot] = places[name], "known" if is_told else _identity(analogues, own, start)
    return found


def cases_of(analogues: Analogues, lots: Lots, of_change: bool = False) -> Cases:
    count = len(lots.names)
    moved = unflattening(analogues, lots)
    likeliest, possible = list[Case](), list[Case]()
    known, namesakes, placed = np.zeros((3, count), dtype=bool)

    def case(chosen: Ints, trained: Analogues = analogues, is_moved: bool = False) -> Case:
        some = lots if len(chosen) == count else lots.take(chosen)
        return Case(chosen, UnitForecaster(trained, some, moved[chosen] * is_moved))

    if lots.later is not None:
        from paramrel_cli.degradation.by_unit.reread import RereadForecaster

        is_read = ~np.isnan(lots.later.values).all(axis=1) & np.isfinite(lots.start)
        placed[lots.codes[is_read]] = True
        for chosen in np.flatnonzero(placed)[:, None]:
            outlook = RereadForecaster(analogues, lots.take(chosen), moved[chosen[0]])
            likeliest.append(Case(chosen, outlook))
        moved[placed] = 0
    differ = analogues.lots is not None and bool(analogues.lots.finding)
    for lot, (place, identity) in _identities(analogues, lots).items():
        # Where the training lots are alike, all of them together forecast each one best.
        if placed[lot] or not differ:
            continue
        namesakes[lot] = identity != "known"
        if identity != "new":
            known[lot] = placed[lot] = True
            likeliest.append(case(np.array([lot]), _of_training_lot(analogues, place)))
    moved[known] = 0
    if of_change or analogues.shift_gain is not None:
        apart = np.flatnonzero(~placed & (moved != 0))
        likeliest += [case(np.array([lot]), is_moved=True) for lot in apart.tolist()]
        placed[apart] = True
    if not placed.all():
        likeliest.append(case(np.flatnonzero(~placed), is_moved=True))
    # A lot that reads high may only have been picked by its readings; a namesake may be new.
    if (as_read := (moved != 0) | (known & namesakes)).any():
        possible.append(case(np.flatnonzero(as_read)))
    return Cases(likeliest, possible, moved, known, namesakes)
