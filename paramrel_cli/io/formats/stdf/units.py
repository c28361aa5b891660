"""Which of a datalog's parts are one unit, and what each is called."""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

from paramrel_cli.errors import counted, listed, warn
from paramrel_cli.io.formats.stdf.datalog import Datalog, Part


def _after_retests(parts: list[Part]) -> tuple[dict[int, Part], list[int]]:
    """The parts that no retest supersedes, by index; and the indices of the retests."""
    kept: dict[int, Part] = {}
    retests = []
    earlier: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    for index, part in enumerate(parts):
        if not part.finished:
            continue
        by_id, by_place = (part.lot, part.wafer, part.id), (part.lot, part.wafer, part.place)
        same = earlier[by_id] if part.retests_id and part.id else []
        same = same or (earlier[by_place] if part.retests_place and part.place else [])
        if superseded := [kept.pop(other) for other in same if other in kept]:
            # A prober numbers a retest anew; the unit keeps the name that it had.
            part = replace(part, id=superseded[0].id)
            retests.append(index)
            same.clear()
        kept[index] = part
        earlier[part.lot, part.wafer, part.id].append(index)
        earlier[by_place].append(index)
    return kept, retests


def _names(parts: dict[int, Part], source: str) -> dict[int, str]:
    dice = {(part.lot, part.wafer, part.id, part.place) for part in parts.values() if part.place}
    places_of_id = Counter(die[:3] for die in dice)
    # Parts are mostly numbered anew on each wafer; only several wafers can show that they are not.
    on_wafers = {(part.lot, part.wafer, part.id) for part in parts.values()}
    several_wafers = len({(lot, wafer) for lot, wafer, _ in on_wafers}) > 1
    lot_wide = several_wafers and len({(lot, name) for lot, _, name in on_wafers}) == len(on_wafers)
    names, nameless = {}, 0
    for order, (index, part) in enumerate(parts.items(), 1):
        name = part.id
        if part.place and (not name or places_of_id[part.lot, part.wafer, name] > 1):
            name = "x{}y{}".format(*part.place)
        elif not name:
            name, nameless = f"part {order}", nameless + 1
        stands_alone = not part.wafer or (lot_wide and name == part.id)
        names[index] = name if stands_alone else f"{part.wafer}/{name}"
    if nameless:
        warn(
            f"{source}: {counted(nameless, 'part has', 'parts have')} no name and no place on a "
            "wafer, and so a number in the order of testing",
            kind="nameless parts",
        )
    return names


def unit_names(log: Datalog) -> dict[int, str]:
    """The name of each part that counts, by its index among the log's parts."""
    kept, retests = _after_retests(log.parts)
    names = _names(kept, log.source)
    if unfinished := len(log.parts) - log.whole_parts:
        warn(
            f"{log.source}: {counted(unfinished, 'part')} that began and never ended left out",
            kind="unfinished parts",
        )
    if retested := [names[index] for index in retests if index in names]:
        warn(
            f"{log.source}: {counted(len(retested), 'part was', 'parts were')} retested "
            f"({listed(retested)}); the last test replaces the earlier ones",
            kind="retested",
        )
    return names
