"""Which of a datalog's tests count, and their parts' names by the rule of `datalog.identity`."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from paramrel_cli.errors import counted, listed, warn
from paramrel_cli.io.formats.stdf.datalog import Datalog, Part
from paramrel_cli.io.tables.datalog.identity import (
    Marks,
    part_names,
    place_name,
    sites_count_apart,
)


def marks_of(part: Part) -> Marks:
    head, site = part.site
    place = place_name(*part.place) if part.place else ""
    return Marks(part.lot, part.id, part.wafer, place, f"{head}.{site}" if head > 1 else str(site))


def _after_retests(parts: list[Part]) -> tuple[dict[int, Part], list[int]]:
    """The parts that no flagged retest supersedes, by index; and the indices of the retests."""
    finished = {index: part for index, part in enumerate(parts) if part.finished}
    firsts = [part for part in finished.values() if not (part.retests_id or part.retests_place)]
    if len(firsts) == len(finished):
        return finished, []
    by_site = sites_count_apart(list(map(marks_of, firsts)))
    kept: dict[int, Part] = {}
    retests = []
    earlier: dict[tuple[Any, ...], list[int]] = defaultdict(list)

    def keys(part: Part) -> list[tuple[Any, ...]]:
        counter = part.site if by_site else None
        return [(part.lot, part.wafer, part.id, counter), (part.lot, part.wafer, part.place)]

    for index, part in finished.items():
        by_id, by_place = keys(part)
        same = earlier[by_id] if part.retests_id and part.id else []
        same = same or (earlier[by_place] if part.retests_place and part.place else [])
        if superseded := [kept.pop(other) for other in same if other in kept]:
            # A prober numbers a retest anew; the unit keeps the name that it had.
            part = replace(part, id=superseded[0].id, place=part.place or superseded[0].place)
            retests.append(index)
            same.clear()
        kept[index] = part
        for key in keys(part):
            earlier[key].append(index)
    return kept, retests


def named_parts(log: Datalog, *, by_id: bool = False) -> tuple[dict[int, str], list[Marks]]:
    """The name of each part that counts, by its index among the log's parts; and their marks."""
    kept, retests = _after_retests(log.parts)
    marks = list(map(marks_of, kept.values()))
    names = dict(zip(kept, part_names(marks, log.source, by_id=by_id), strict=True))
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
    return names, marks


def unit_names(log: Datalog) -> dict[int, str]:
    return named_parts(log)[0]
