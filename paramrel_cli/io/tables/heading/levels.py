"""Headers of two rows: parameters over times, times over parameters, or units over either."""

from collections import Counter
from typing import NamedTuple

from paramrel_cli.io.tables.heading.rows import Row, bare, is_plain_number, is_word, shape
from paramrel_cli.io.tables.roles import is_derived, roles_of, section_name
from paramrel_cli.io.values.dates import is_date
from paramrel_cli.io.values.number_cell import plain_number
from paramrel_cli.io.values.patterns import Pattern
from paramrel_cli.measures import hours_in, is_measure, is_time_unit, split_header

Levels = dict[int, tuple[str, str]]
"""The upper and the lower label of each column that has both."""

_PHASE = Pattern(
    r"(?i)phase|stage|step|before|after|stress|test|age?ing|burn|read|hours|time|life|htol|storage"
    r"|recover|этап|испыт|наработ|после|время"
)
_NAMING_ROLES = {"unit", "lot", "group", "class"}


class TwoRows(NamedTuple):
    names: Row
    levels: Levels


def _are_times(labels: list[str]) -> bool:
    """Most are times, and not numbers that count 1, 2, 3 or name ovens."""
    found = [name for name in map(section_name, labels) if name]
    if 2 * len(found) <= len(labels):
        return False
    if any(is_time_unit(name.time.partition(" ")[2]) for name in found):
        return True
    times = {name.time for name in found}
    counts = any(times == set(map(str, range(k, len(times) + k))) for k in (0, 1))
    recur = 1 < len(times) <= len(found) / 2
    return ("0" in times or recur) and not counts and not any(name.parameter for name in found)


def _are_labels(labels: list[str]) -> bool:
    """Words, times, dates, or conditions such as 85C."""
    worded = (
        is_word(label) or (label[0].isdigit() and not is_plain_number(label)) for label in labels
    )
    return all(worded) or _are_times(labels)


def _by_runs(upper: Row, lower: Row, columns: list[int]) -> dict[int, str]:
    """Where a label is centred over its columns, the lower row's repeats tell them apart."""
    runs: list[list[int]] = [[]]
    for column in columns:
        if any(lower[other] == lower[column] for other in runs[-1]):
            runs.append([])
        runs[-1].append(column)
    labels = [{upper[column] for column in run} - {""} for run in runs]
    if any(len(found) != 1 for found in labels):
        return {}
    return {column: min(found) for run, found in zip(runs, labels, strict=True) for column in run}


def _rightwards(upper: Row, columns: list[int]) -> dict[int, str]:
    """A merged cell leaves its text over the first of its columns."""
    spread, label = {}, ""
    for column in columns:
        if label := upper[column] or label:
            spread[column] = label
    return spread


def _with_time(parameter: str, time: str, span: str, *, is_lower: bool) -> str | None:
    """'Vth (V) t=168 h'. Without the t=, the digits that end a name would join the time's."""
    if (section := section_name(time)) is None:
        return None
    # Over the parameters, 'HTOL 168 h' is a time. Under one, 'Drift 168 h' is another quantity.
    if section.parameter and (is_lower or is_derived(section.parameter)):
        parameter = f"{section.parameter} {parameter}"
    measure = f" ({section.measure})" if section.measure else ""
    return f"{parameter} t={section.time}{f' {span}' if span else ''}{measure}"


def _joined_names(levels: Levels) -> dict[int, str]:
    uppers, lowers = (list(labels) for labels in zip(*levels.values(), strict=True))
    lower_times, upper_times = _are_times(lowers), _are_times(uppers)
    names = {}
    for column, (upper, lower) in levels.items():
        name = None
        if lower_times:
            # 'Vth, h' says what the bare times under it are in.
            stem, span = split_header(upper)
            spanned = (
                hours_in(span) is not None
                and len(span) < 3
                and span != "s"
                and is_plain_number(lower)
            )
            name = _with_time(stem if spanned else upper, lower, span * spanned, is_lower=True)
        elif upper_times:
            name = _with_time(lower, upper, "", is_lower=False)
        names[column] = name or f"{upper} {lower}"
    return names


def _is_phase(label: str) -> bool:
    return not is_word(label) or bool(
        _PHASE.search(label) or roles_of(label) or section_name(label)
    )


def _tells_quantities_apart(levels: Levels) -> bool:
    """Whether the upper row is needed: 'Phase 1' and 'Phase 2' over rising times are not."""
    uppers = [label for label, _ in levels.values()]
    lowers = [label for _, label in levels.values()]
    if len(set(uppers)) < 2 or len(set(levels.values())) < len(levels):
        return False
    spans = len(set(uppers)) < len(uppers)
    if len(set(lowers)) == len(lowers):
        measures = {split_header(label)[1] for label in uppers}
        phases = len(set(map(shape, uppers))) == 1 or any(map(_is_phase, uppers))
        unlike = len(set(filter(is_measure, measures))) > 1 or not phases
        return spans and unlike and _are_times(lowers)
    timed = all(map(is_date, uppers)) or _are_times(uppers)
    return spans or (timed and all(is_word(label) and not is_measure(label) for label in lowers))


def _may_be_data(upper: Row, lower: Row, columns: list[int]) -> bool:
    """Whether the lower row starts with a unit's name, under a header that has no gaps."""
    named = upper[0] != lower[0] != "" and not roles_of(lower[0]) and roles_of(upper[0])
    return bool(named) and all(upper[column] for column in columns)


def two_rows(upper: Row, lower: Row) -> TwoRows | None:
    """One name per column, if these two rows are one header."""
    # Most often one of the two is a row of data, which its fractions show at once.
    if any(all(plain_number(cell) % 1 > 0 for cell in row[-2:]) for row in (upper, lower)):
        return None
    width = max(len(upper), len(lower))
    upper, lower = ([*map(bare, row), *[""] * (width - len(row))] for row in (upper, lower))
    counts = Counter(lower)

    def is_apart(column: int) -> bool:
        """The units' names, or the one column of times, stand under no label."""
        roles = roles_of(lower[column]).keys()
        named = roles & {*_NAMING_ROLES, "time"} or (column == 0 and not section_name(lower[0]))
        return counts[lower[column]] == 1 and bool(named)

    columns = [column for column in range(width) if lower[column] and not is_apart(column)]
    labels = [upper[column] for column in columns if upper[column]]
    if len(labels) < 2 or any(label.endswith(":") for label in labels):
        return None
    if not _are_labels(labels) or not _are_labels([lower[column] for column in columns]):
        return None
    repeated = [column for column in columns if counts[lower[column]] > 1]
    spread = _rightwards(upper, columns)
    if any(column not in spread for column in repeated):
        spread = _by_runs(upper, lower, repeated)
    levels = {column: (label, lower[column]) for column, label in spread.items()}
    if not _tells_quantities_apart(levels) or _may_be_data(upper, lower, columns):
        return None
    if 0 not in levels and "time" in roles_of(lower[0]) and _are_times([lower[c] for c in columns]):
        # 'Hours' at the start of the row of times is that row's label, and stands over the units.
        lower[0] = ""
    joined = _joined_names(levels)
    return TwoRows([joined.get(c) or lower[c] or upper[c] for c in range(width)], levels)
