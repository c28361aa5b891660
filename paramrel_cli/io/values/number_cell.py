"""One cell as a number, however it is spelt."""

import math
import re
from typing import NamedTuple

from paramrel_cli.io.values.patterns import Pattern
from paramrel_cli.measures import PREFIXES, is_measure

# What a cell shows of its file's decimal mark.
POINT, COMMA = 1, 2
AMBIGUOUS = 4
"""Its one mark stands before three digits, as in 1,234: it may separate thousands."""
GROUPED = 8
"""It proves that the other mark separates thousands, as 1,234.5 does."""
MARKS = {".": POINT, ",": COMMA}

_MISSING = {
    *("", "na", "n/a", "n.a.", "#n/a", "#na", "nan", "-nan", "null", "none", "nd", "n/d", "?"),
    *("missing", "<na>", "н/д", "#н/д", "нд", "н.д.", "нет", "нет данных", ".", "*"),
    *("n.m.", "n/m", "n/t", "not measured", "not tested", "no data"),
}
_OVERFLOW = {
    *("over", "ovr", "ovl", "ovld", "ovf", "ol", "o.l", "o.l.", "0l", "overflow", "overload"),
    *(
        "overrange",
        "over range",
        "ovrflw",
        "oflo",
        "under",
        "underflow",
        "underrange",
        "under range",
        "over-range",
        "under-range",
        "ovrng",
        "overflw",
        "ovflw",
        "inf",
        "infinity",
        "∞",
    ),
    *("перегрузка", "переполнение"),
}
_DEAD = {"dead", "fail", "failed", "open", "short", "shorted", "отказ", "обрыв", "кз"}
_BOUND = Pattern(
    r"(?i)(?:(<=?|=<|[≤⩽≦＜]|less than|below|менее|меньше|не более)"
    r"|>=?|=>|[≥⩾≧＞]|(?:more|greater) than|above|более|больше|не менее)\s*"
)
_FAILED = Pattern(r"(?<=\w) ?(?:\*|\(F\))$")
_SPELLINGS = str.maketrans(
    {
        **dict.fromkeys("−–‒‑－⁻", "-"),
        **dict.fromkeys("\xa0\u2009\u202f\u2007", " "),
        **dict(zip("０１２３４５６７８９．，＋’", "0123456789.,+'", strict=True)),
    }
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺", "0123456789+")
_NUMERAL = re.compile(
    r"(?P<sign>[-+]?) ?(?:"
    r"(?P<groups>[1-9][0-9]{0,2}(?P<by>[ '.,])[0-9]{3}(?:(?P=by)[0-9]{3})*)(?![0-9])"
    r"|(?P<whole>[0-9]*))"
    r"(?:(?P<mark>[.,])(?P<fraction>[0-9]*))?"
    r"(?:[eEеЕD](?P<power>[-+]?[0-9]{1,4}))?(?P<rest>.*)",
    re.DOTALL,
)
_TIMES_TEN = r" ?[*×xх·⋅∙] ?10 ?(?:(?:\^|\*\*) ?\(?([-+]?[0-9]{1,3})\)?|([-⁺]?[⁰¹²³⁴-⁹]{1,3}))"


class Numeral(NamedTuple):
    digits: str
    """With its sign and a decimal point."""
    power: int
    form: int
    suffix: str

    def value(self, shift: int = 0) -> float:
        # Scaled in the text, so that 4.7k is exactly what 4700 is.
        return float(f"{self.digits}e{self.power + shift}")


def is_missing(text: str) -> bool:
    # nA is nanoamperes.
    return (text.casefold() in _MISSING and text != "nA") or not text.strip("-–—− ")


def is_overflow(text: str) -> bool:
    # Graphtec's loggers fill the cell with plus signs.
    return text.casefold().strip("+-−*<> ") in _OVERFLOW or (len(text) > 2 and not text.strip("+"))


def says_dead(text: str) -> bool:
    """Whether a cell among readings says that the unit has died. Elsewhere it is just a word."""
    return text.casefold() in _DEAD


def overflow_side(text: str) -> int:
    """−1 for an overflow mark such as UNDER or -OL, +1 for any other."""
    mark = text.casefold().lstrip("* ")
    return -1 if mark.startswith(("-", "−", "<")) or "under" in mark else 1


def split_bound(text: str) -> tuple[int, str]:
    """(−1, '0.1') from '<0.1' or '≤ 0.1', (1, '10G') from '>10G'; else 0 and the text.

    A tester's mark of a failed test is taken off: 2.5* and 2.5 (F) are 2.5.
    """
    if text[-1:] in "*)":
        text = _FAILED.sub("", text)
    match = None if text[:1].isdigit() else _BOUND.match(text)
    return (0, text) if match is None else (-1 if match[1] else 1, text[match.end() :])


def is_reading(text: str) -> bool:
    """Whether a cell is a number or a bound, with no suffix but a unit of measurement."""
    numeral = parse_numeral(split_bound(text)[1])
    return (
        is_overflow(text)
        if numeral is None
        else not numeral.suffix or is_measure(numeral.suffix) or is_overflow(text)
    )


def parse_numeral(text: str) -> Numeral | None:
    """An ambiguous mark is read as decimal. What follows the number is left as its suffix."""
    if not text.isascii():
        text = text.translate(_SPELLINGS)
    if text.startswith("10^"):
        text = "1*" + text
    match = _NUMERAL.fullmatch(text) if len(text) < 400 else None
    if match is None:
        return None
    sign, groups, by, whole, mark, fraction, power, rest = match.groups("")
    if not (groups or whole or fraction) or (mark and mark == by):
        return None
    form = MARKS.get(mark, 0)
    if by in MARKS and not mark and groups.count(by) == 1:
        whole, fraction = groups.split(by)
        form = MARKS[by] | (0 if power else AMBIGUOUS)
    elif groups:
        whole = groups.replace(by, "")
        if by in MARKS:
            form = (POINT + COMMA - MARKS[by]) | GROUPED
    if rest and not power:
        if "10" in rest and (times_ten := re.match(_TIMES_TEN, rest)):
            power = times_ten[1] or times_ten[2].translate(_SUPERSCRIPTS)
            rest, form = rest[times_ten.end() :], form & ~AMBIGUOUS
        elif not form and (infix := re.fullmatch(r"([kKкMRnpuµ])([0-9]{1,2})", rest)):
            # 4k7, as parts are marked.
            fraction, rest = infix[2], infix[1] if infix[1] in PREFIXES else ""
    return Numeral(f"{sign}{whole or 0}.{fraction}", int(power or 0), form, rest.strip())


def plain_number(text: str) -> float:
    """The value of a cell that is a number and nothing more; else NaN."""
    numeral = parse_numeral(text)
    return numeral.value() if numeral and not numeral.suffix else math.nan
