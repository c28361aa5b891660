"""An allowed change in a specification's words: '±20 nA dc or ±100 percent of initial value'."""

import re
from typing import NamedTuple

_START = (
    r"(?:the |its )?(?:initial|start(?:ing)?|original|pre-?\w+|0 ?h|исходн\w+|начальн\w+)"
    r"(?: (?:measured )?(?:value|reading|measurement|значени\w+))?"
)
_GREATER = re.compile(
    r"(?i)[,;]? ?\(?(?:which ?ever(?: one)? is (?:the )?(?:greater|greatest|larger|higher|more)"
    r"|что больше)\)?\.?$|^(?:the )?(?:greater|larger) of "
)
_EITHER = re.compile(r"(?i),? (?:or|или) ")
_LEAD = re.compile(
    r"(?i)^(?:[Δ∆][\w()/]* ?(?=[=≤<]))?"
    r"(?:[=≤< ]|within|not? more than|less than|up to|max\.? |не более)*"
)
_OF_START = re.compile(rf"(?i) ?(?:change )?(?:of|from|от) {_START}$")
_FILLER = re.compile(r"(?i)(?<=[AVАВ]) ?(?:dc|ac)\b| max(?:imum)?\.?$")
_PER_CENT = re.compile(r"(?i) ?(?:per ?cent|pct|процент\w*)")
_TIMES = re.compile(
    rf"(?i)[≥>]?=? ?(?:(\d[\d.,]*) ?(?:times|[x×х*]|раза?)|[x×х] ?(\d[\d.,]*))"
    rf"(?: ?(?:of )?{_START})?"
)
PLUS_MINUS = re.compile(r"±|\+ ?/? ?-")
_TWO_SIGNS = re.compile(r"([+-].*?)(?<![eE]) ?(?:[/,;…÷]|\.\.\.?|to|and)? ?(?<![eE])([+-].*)")
_DIRECTION = re.compile(r"(?i)(.*?) ?(?:(increase|rise)|decrease|drop|fall)")
_NUMBER = re.compile(r"[\d.,]+(?:[eE][-+]?\d+)? ?")


class Term(NamedTuple):
    way: str
    """'delta' for both ways, 'rise', 'fall', or 'times' for a factor of the start."""
    amount: str
    """Without its sign."""
    of_start: bool = False
    """Whether the words say that it is counted from the start."""


def _plain(text: str) -> str:
    return " ".join(re.sub("[−–]", "-", re.sub("(?i)twice", "2 times", text)).split())


def factor_in(text: str) -> Term | None:
    """'5 times initial' or '≤ 5×'."""
    if _NUMBER.fullmatch(text.lstrip("-")):
        return None
    match = _TIMES.fullmatch(_FILLER.sub("", _LEAD.sub("", _plain(text))))
    return Term("times", match[1] or match[2], True) if match else None


def _signed(text: str, of_start: bool) -> Term:
    way = {"+": "rise", "-": "fall"}.get(text[:1], "delta")
    return Term(way, text[way != "delta" :].strip(), of_start)


def _terms(text: str) -> list[Term]:
    if factor := factor_in(text):
        return [factor]
    text = _PER_CENT.sub(" %", _FILLER.sub("", _LEAD.sub("", text)))
    bare = _OF_START.sub("", text)
    of_start = bare != text
    if both_ways := PLUS_MINUS.match(bare):
        return [Term("delta", bare[both_ways.end() :].strip(), of_start)]
    if two := _TWO_SIGNS.fullmatch(bare):
        first, second = (_signed(part, of_start) for part in two.groups())
        if _NUMBER.fullmatch(first.amount):
            first = first._replace(amount=f"{first.amount} {_NUMBER.sub('', second.amount, 1)}")
        if first.way != second.way:
            return [first, second]
    if said := _DIRECTION.fullmatch(bare):
        return [Term("rise" if said[2] else "fall", said[1].lstrip("+-"), of_start)]
    return [_signed(bare, of_start)]


def terms_of(text: str) -> list[Term]:
    """The allowances in one cell, of which the greatest holds each way.

    What is not understood stays in a term's amount, which is then no number.
    """
    choices = _EITHER.split(_GREATER.sub("", _plain(text)))
    return [term for choice in choices for term in _terms(choice)]
