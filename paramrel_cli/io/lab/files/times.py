"""The time of a file that is one section: from --times, or from a name that reads one way only."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.tables.roles import is_end, section_name
from paramrel_cli.io.values.number_cell import AMBIGUOUS, parse_numeral
from paramrel_cli.measures import hours_in, is_time_unit
from paramrel_cli.norms import parse_number

_LETTER = r"[^\W\d_]"
_WORD_STARTS, _WORD_ENDS = r"(?<![^\W_])", r"(?![^\W_])"
_NUMBER = r"\d+(?:[.,]\d+)?"
_CLOCK = re.compile(r"(?i)\d\d?h[-_ ]?[0-5]\d(?:m(?:in)?(?:[-_ ]?[0-5]\ds?)?)(?![^\W_])")
# A unit of one letter is as likely a lot's or a wafer's letter, unless it is h or a lower-case d.
_WITH_UNIT = re.compile(rf"(?<![\d.,])({_NUMBER})[-_ ]?({_LETTER}+){_WORD_ENDS}")
_SURE_LETTERS = ("h", "H", "d", "ч", "Ч")
_AFTER_T = re.compile(rf"(?i){_WORD_STARTS}[tт][_=]?(0|\d\d+){_WORD_ENDS}")
_WORDS = re.compile(rf"{_WORD_STARTS}{_LETTER}+{_WORD_ENDS}")
_LONGEST_TIME = 5
"""In digits. A longer number is a date or a serial number."""
_YEARS = range(2001, 2100)


class _Reading(NamedTuple):
    """One way to read a name."""

    number: str
    measure: str
    span: tuple[int, int]


def stem_of(path: str) -> str:
    stem, suffix = os.path.splitext(os.path.basename(path).removesuffix(".gz"))
    return stem + suffix if suffix[1:2].isdigit() else stem


def _with_units(stem: str) -> list[_Reading]:
    """168h, but neither 08h15m44s nor the 30min of 1h30min."""
    found = []
    for match in _WITH_UNIT.finditer(_CLOCK.sub(lambda clock: " " * len(clock[0]), stem)):
        number, word = match.groups()
        before = re.search(rf"\d({_LETTER}+)$", stem[: match.start()])
        is_compound = before is not None and hours_in(before[1]) is not None
        if is_time_unit(word) and (len(word) > 1 or word in _SURE_LETTERS) and not is_compound:
            found.append(_Reading(number, word, match.span()))
    return found


def _readings_of(stem: str) -> list[_Reading]:
    """Those with a unit; failing them t500, a bare number, or a word such as 'initial'."""
    if re.fullmatch(_NUMBER, stem):
        return [_Reading(stem, "", (0, len(stem)))]
    after_t = [_Reading(match[1], "", match.span()) for match in _AFTER_T.finditer(stem)]
    names = ((match, section_name(match[0])) for match in _WORDS.finditer(stem))
    starts = [_Reading("0", "", word.span()) for word, name in names if name and name.time == "0"]
    return _with_units(stem) or after_t or starts[:1]


def _size(number: str) -> float:
    return float(number.replace(",", "."))


def _only_reading(own: list[_Reading], of_all: Sequence[list[_Reading]]) -> list[_Reading]:
    """The longest time, if every name has it, is the test's: the 1000h of htol1000h_168h."""
    if len({one[:2] for one in own}) > 1:
        longest = max((one for of in of_all for one in of), key=lambda one: _size(one.number))
        if all(longest[:2] in {one[:2] for one in of} for of in of_all):
            own = [one for one in own if one[:2] != longest[:2]]
    return list({one[:2]: one for one in own}.values())


def _time_of(path: str, readings: list[_Reading]) -> tuple[float, str]:
    cause = "gives none (as in 500h.csv)"
    if len(readings) > 1:
        cause = f"may mean {' or '.join(one.number + one.measure for one in readings)}"
    elif readings:
        number, measure, _ = readings[0]
        numeral = parse_numeral(number)
        is_code = not measure and (len(number) > _LONGEST_TIME or number in map(str, _YEARS))
        if numeral is not None and not numeral.form & AMBIGUOUS and not is_code:
            return numeral.value(), measure
        cause = f"has {number}, which need not be one"
    raise InputError(
        f"{path} has no times, and its name {cause}; give each file's time with --times"
    )


def _pre_and_post(paths: Sequence[str], of_all: Sequence[list[_Reading]]) -> bool:
    """Whether some files are named as the start, and all the others as the end, with no time."""
    ends = [path for path, own in zip(paths, of_all, strict=True) if not own]
    only_starts = all(_size(one.number) == 0 for own in of_all for one in own)
    end_words = [set(filter(is_end, _WORDS.findall(stem_of(path).casefold()))) for path in ends]
    if not (only_starts and 2 * len(ends) == len(paths) and all(end_words)):
        return False
    return all(words == end_words[0] for words in end_words)


def times_in_names(paths: Sequence[str]) -> list[tuple[float, str]]:
    """Each file's time and its unit, from names like lot7_500h.csv, t500.xlsx or 500.csv."""
    of_all = [_readings_of(stem_of(path)) for path in paths]
    if paths and _pre_and_post(paths, of_all):
        warn(
            f"{paths[of_all.index([])]} names no time, so it is t = 1; for a forecast give each "
            "file's time with --times",
            kind="untimed section",
        )
        return [(0.0 if own else 1.0, "") for own in of_all]
    readings = [_only_reading(own, of_all) for own in of_all]
    times = [_time_of(path, own) for path, own in zip(paths, readings, strict=True)]
    bare = [time for time, measure in times if not measure]
    # 1.csv, 2.csv may be units, and t25, t85 temperatures: times start at 0 and leap.
    levels = sorted({time for time, _ in times})
    if any(bare) and len(paths) > 1 and (levels[0] != 0 or levels == list(range(len(levels)))):
        raise InputError(
            f"the numbers in the names {listed(paths, 3)} need not be times; give each file's "
            "time with --times, or add a unit, as in 500h.csv"
        )
    return times


def name_without_time(path: str) -> str:
    """What a file's name says beside its time: 'dut7' from dut7_168h.csv."""
    stem = stem_of(path)
    readings = [] if re.fullmatch(_NUMBER, stem) else _readings_of(stem)
    for _, _, (start, end) in reversed(readings):
        stem = stem[:start].rstrip("_- ") + stem[end:]
    return stem.strip("_- ")


def given_times(text: str | None, count: int) -> Sequence[float | None]:
    if text is None:
        return [None] * count
    times = [parse_number(item, "--times") for item in text.split(",")]
    if len(times) != count or min(times) < 0:
        raise InputError(
            f"--times has {counted(len(times), 'time')} for {counted(count, 'file')}; give one "
            "for each, in their order, and none negative"
        )
    return times
