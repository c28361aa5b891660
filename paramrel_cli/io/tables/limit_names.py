"""The usual names of limits, and of the sheets beside a test's readings."""

import re
from collections.abc import Sequence
from functools import cache

from paramrel_cli.io.tables.roles import roles_of
from paramrel_cli.measures import split_header

_NAMES = {
    "low": """low lo lower lsl ll ltl min minimum lowlimit lolimit lolim lowlim lowerlimit llimit
        minlimit limitlow limitlo limitmin lowspec lospec lowerspec lowerspeclimit specmin minspec
        speclow lowerbound minvalue lowerspecificationlimit мин минимум неменее нижняя нижний нг нгд
        нижняяграница нижнийпредел нижняянорма нижняяграницадопуска нижняяграницанормы нормамин
        норманеменее минимальноезначение ugw untergrenze unteregrenze unterergrenzwert
        limitebasse limiteinférieure limiteinferior 下限""",
    "high": """high hi upper usl ul utl max maximum highlimit hilimit hilim highlim upperlimit
        hlimit maxlimit limithigh limithi limitmax highspec hispec upperspec upperspeclimit specmax
        maxspec spechigh upperbound maxvalue upperspecificationlimit макс максимум неболее
        верхняя верхний вг вгд верхняяграница верхнийпредел верхняянорма верхняяграницадопуска
        верхняяграницанормы нормамакс норманеболее максимальноезначение ogw obergrenze oberegrenze
        oberergrenzwert limitehaute limitesupérieure limitesuperior 上限""",
    "delta": """delta δ deltalimit deltalimits δlimit deltamax maxdelta deltaabs absdelta driftlimit
        maxdrift shiftlimit maxshift maxchange allowedchange alloweddrift дельта допустимоеизменение
        допустимыйуход допустимыйдрейф изменение уход changelimit limitofchange allowedshift
        allowablechange allowabledrift maximumchange maximumdrift maximumshift maximumdelta""",
    "measure": """unit units uom measure unitofmeasure unitofmeasurement едизм единица единицы
        единицаизмерения единицыизмерения размерность ед measurementunit measurementunits
        einheit unité unidad 单位""",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_PER_CENT = re.compile(r"%|pct|percent(?:age)?|rel(?:ative)?|проц(?:ент\w*)?")
_LIMITS_SHEET = re.compile(
    r"\b(?:limits?|specs?|specifications?|нормы?|пределы|границы|допуски?)\b"
)
_CONTROLS_SHEET = re.compile(r"\b(?:controls?|ctrl|контрольн\w+|контроль|свидетели)\b")
LIMIT_ROLES = ("low", "high", "delta", "delta_pct")
# Among readings these words head results, and only in a table of limits an allowed change.
_CHANGE = re.compile(r"δ|delta|drift|shift|change|variation|degradation|дельта|уход|дрейф|изменени")
_WAYS = {
    "rise": re.compile(r"increase|\brise\b(?! ?time)|\bup\b|\bpos(?:itive)?\b|\+(?!/?-)|рост"),
    "fall": re.compile(r"decrease|\b(?:drop|down|neg(?:ative)?)\b|\bfall\b(?! ?time)|снижени"),
}
_LOW_SIDE = re.compile(r"\b(?:min(?:imum)?|lo(?:w|wer)?|lsl|мин)\b|(?<!\+)(?<!\+/)[-−]\W*$")
_NO_LIMIT = re.compile(
    r"\b(?:typ(?:ical)?|nom(?:inal)?|target|mean|average|conditions?|temp(?:erature)?|notes?|pins?"
    r"|sample|qty|no|num(?:ber)?|nr|id|tnum|item|index|page|method"
    r"|(?:sub)?group|bin|rev|тип\w*|номин\w+|номер|услови\w+|режим\w*|примечани\w+)\b"
    r"|[#№]|^test$"
)
_OF_A_LIMIT = re.compile(
    r"lim|spec|tol|max|min|eol|end|post|after|final|allow|deviat|\bratio|factor|times|window"
    r"|criteri|drift|delta|норм|допус|[%±≤≥<>]"
)


def _key(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold().replace("∆", "δ")))


@cache
def limit_role(text: str) -> str | None:
    """One of LIMIT_ROLES, or 'measure' for the unit of measurement, or None."""
    stem, tail = split_header(text)
    # In 'Delta min' it is no minute.
    for name in (text,) if tail.casefold() == "min" else (text, stem):
        if _ROLES.get(_key(_PER_CENT.sub("", name.casefold()))) == "delta":
            return "delta_pct" if _PER_CENT.search(text.casefold()) else "delta"
        if role := _ROLES.get(_key(name)):
            return role
    return None


def column_role(title: str) -> str | None:
    """As `limit_role`, in what is known to be a table of limits: 'Drift (%)' is one there.

    A change that is limited one way is 'rise' or 'fall', with '_pct' as for 'delta'.
    """
    if role := limit_role(title):
        return role
    words = _words(title).replace("∆", "δ")
    ways = [way for way, pattern in _WAYS.items() if pattern.search(words)]
    is_change = _CHANGE.search(words) or any(word in words for word in ("increase", "decrease"))
    if not is_change or _NO_LIMIT.search(words):
        return None
    way = ways[0] if len(ways) == 1 else "fall" if _LOW_SIDE.search(words) else "delta"
    return way + "_pct" * bool(_PER_CENT.search(words))


def names_no_limit(title: str) -> bool:
    """Whether a column of a limits table is known to hold something else, as 'Typ' does."""
    return bool(_NO_LIMIT.search(_words(title))) and not may_be_limit(title)


def may_be_limit(text: str) -> bool:
    """Whether a title or a cell that was not understood has the look of a limit."""
    return bool(_OF_A_LIMIT.search(_words(text).replace("nomin", "")))


def is_limits_header(row: Sequence[str], *, surely_limits: bool = False) -> bool:
    """Whether a row names columns of limits. A datalog's row 'Max, 5, 7' names none."""
    has_numbers = any(cell.lstrip("+-−")[:1].isdigit() for cell in row)
    roles = map(column_role if surely_limits else limit_role, row)
    return not has_numbers and any(role not in (None, "measure") for role in roles)


def _words(name: str) -> str:
    return name.casefold().replace("_", " ")


def is_limits_sheet(name: str, first_rows: Sequence[Sequence[str]]) -> bool:
    """By its name, or by a header that has little besides a parameter and its limits."""
    is_named = bool(_LIMITS_SHEET.search(_words(name)))
    headers = [r for r in first_rows if is_limits_header(r, surely_limits=is_named) and any(r[1:])]
    if is_named:
        return bool(headers)
    of_readings = {"time", "value", "lot"}
    return any(
        not any(of_readings & roles_of(cell).keys() for cell in header) for header in headers
    )


def is_controls_sheet(name: str) -> bool:
    return bool(_CONTROLS_SHEET.search(_words(name)))
