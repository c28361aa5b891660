"""The one rule for which tests are of the same part, and what the part is called.

Within its lot, a part is known by the first of these that it has:

1. its serial number, which is an id that does not merely count;
2. its wafer and its place on it: W1/x3y14;
3. its wafer and its count: W1/7, or site2/7 where each site counts for itself;
4. its turn in the file: part 7.

See "Which part is which" in man/paramrel-files.md.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

from paramrel_cli.errors import counted, warn

NAMELESS = "part "
_LONGEST_COUNT = 6
"""In digits. A tester counts to a million at most; longer numbers are serial numbers."""
_PLACEHOLDERS = ("x0y0", "x-1y-1")
"""What handlers write for packaged parts."""


class Marks(NamedTuple):
    """What a file says of one test of a part; '' for what it does not."""

    batch: Hashable
    """Its lot and section: within these, different parts have different marks."""
    id: str
    wafer: str
    place: str
    site: str


def place_name(x: object, y: object) -> str:
    return f"x{x}y{y}"


def is_count(part_id: str) -> bool:
    return part_id.isdecimal() and len(part_id) <= _LONGEST_COUNT


def _has_true_places(parts: Sequence[Marks], source: str) -> bool:
    """Whether X and Y tell parts apart, and are neither a constant nor a tray's sockets."""
    placed = [part for part in parts if part.place]
    places = {part.place for part in placed}
    if len(places) <= 1:
        dies = {(part.batch, part.wafer) for part in placed}
        return len(dies) == len(parts) and places.isdisjoint(_PLACEHOLDERS)
    if all(part.wafer for part in placed):
        return True
    taken = {(part.batch, part.wafer, part.place) for part in placed}
    if 2 * len(taken) > len({part[:4] for part in placed}):
        return True
    if len({(part.place, part.site) for part in placed}) > len({part.site for part in placed}):
        warn(
            f"{source}: most places (X and Y) recur under other ids, and no wafer is named; "
            "parts are known by their ids",
            kind="shared places",
        )
    return False


def sites_count_apart(parts: Sequence[Marks]) -> bool:
    """Whether each site has a count of its own: all start alike, and go on through the same ids."""
    counts: dict[Hashable, dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    for part in parts:
        if part.id.isdecimal():
            counts[part.batch, part.wafer][part.site][part.id] = None
    shared = own = 0
    for of_sites in counts.values():
        busiest, *others = sorted(of_sites.values(), key=len, reverse=True)
        for ids in others:
            alike = len(ids.keys() & busiest) if min(map(int, ids)) <= min(map(int, busiest)) else 0
            shared, own = shared + alike, own + len(ids) - alike
    return shared > own


def _say_if_retests(parts: Sequence[Marks], source: str) -> None:
    """Sites that test side by side write one id in a row. Otherwise it may be one part again."""
    pairs = pairwise(parts)
    side_by_side = sum(one.id == other.id and one.site != other.site for one, other in pairs)
    again = len({(*part[:3], part.site) for part in parts}) - len({part[:3] for part in parts})
    if 2 * side_by_side <= again:
        warn(
            f"{source}: the sites have the same ids, which are taken for different parts; if the "
            "same parts were tested again, name the ids with --unit-column",
            kind="ids by site",
        )


def _serial_numbers(parts: Sequence[Marks], *, numbers_too: bool) -> set[str]:
    """An id that stands for dies of several wafers, or for several places at once, is none."""
    ids = {part.id for part in parts if part.id and (numbers_too or not is_count(part.id))}
    if not ids:
        return ids
    bearers = {part[:4] for part in parts if part.id in ids}
    bearers_of_id = Counter(bearer[:2] for bearer in bearers)
    if len(bearers) >= 1.5 * len(bearers_of_id):
        return set()
    on_wafers = Counter(die[:2] for die in {bearer[:3] for bearer in bearers})
    return ids - {part_id for (_, part_id), wafers in on_wafers.items() if wafers > 1}


def part_names(
    parts: Sequence[Marks], source: str, *, serials: bool = False, by_id: bool = False
) -> list[str]:
    """Each part's name. With `serials`, the file calls its ids serial numbers.

    With `by_id`, the user does: only a wafer is added, and only where ids recur.
    """
    if by_id or not _has_true_places(parts, source):
        parts = [part._replace(place="") if part.place else part for part in parts]
    unplaced = [part for part in parts if not part.place]
    if by_site := not by_id and sites_count_apart(unplaced):
        _say_if_retests(unplaced, source)
    serial_numbers = _serial_numbers(parts, numbers_too=by_id or (serials and not by_site))
    names, nameless = [], 0
    for turn, (_, part_id, wafer, place, site) in enumerate(parts, 1):
        if part_id in serial_numbers:
            names.append(part_id)
            continue
        name = place or (f"site{site}/{part_id}" if by_site and part_id else part_id)
        if not name:
            name, nameless = f"{NAMELESS}{turn}", nameless + 1
        names.append(f"{wafer}/{name}" if wafer else name)
    if nameless and len(parts) > 1:
        warn(
            f"{source}: {counted(nameless, 'part has', 'parts have')} no name and no place on a "
            "wafer, and so a number in the order of testing",
            kind="nameless parts",
        )
    return names
