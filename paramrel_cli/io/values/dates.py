"""Dates, timestamps and clock readings, as seconds."""

import re
from collections.abc import Callable, Sequence
from datetime import date

from paramrel_cli.errors import InputError, listed
from paramrel_cli.io.values.patterns import Pattern

_MONTHS = {
    name: number % 12 + 1
    for number, name in enumerate(
        [
            *("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"),
            *("янв", "фев", "мар", "апр", "мая", "июн", "июл", "авг", "сен", "окт", "ноя", "дек"),
        ]
    )
} | {"май": 5}
# Hours ahead of UTC. Only differences matter, so a name that two countries use does no harm.
_ZONES: dict[str, float] = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "eet": 2}
_ZONES |= {"jst": 9, "kst": 9, "sgt": 8, "ist": 5.5, "est": -5, "edt": -4, "cst": -6, "cdt": -5}
_ZONES |= {"mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "eest": 3, "msk": 3}
_CLOCK = (
    r"(?P<hour>\d{1,6}):(?P<minute>[0-5]\d|\d(?=:))"
    r"(?::(?P<second>[0-6]?\d(?:[.,]\d+|:\d{3})?))? ?"
    r"(?P<half>[ap]\.?m\.?)? ?"
    rf"(?P<zone>{'|'.join(_ZONES)}|(?:utc|gmt)?[-+]\d\d(?::?\d\d)?)?"
)
_PART = r"(\d{1,4}|[^\W\d]{3,9})"
_BEFORE_CLOCK = r"(?:[-t_/:@,]|,? +(?:[-@] |at )?)"
_STAMP = Pattern(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{_PART}(?:st|nd|rd|th)?([-./ ]) ?"
    rf"{_PART}(?:st|nd|rd|th)?[-./ ,]{{1,2}}(\d{{1,4}})(?: ?г\.?)?(?:{_BEFORE_CLOCK}{_CLOCK})?"
)
# Days before a clock: 2d 01:00:00, '2 days, 1:00:00', 2.01:00:00, 002:01:00:00.
_DAYS = r"(?:(?P<days>\d{1,5})(?: ?(?:d|days?|д|сут)[.,]? ?|[.:](?=\d\d:\d\d:\d\d(?!\d))))?"
_DURATION = Pattern(_DAYS + _CLOCK)
_ZONE = rf"(?: (?:{'|'.join(_ZONES)}))?"
# Other ways to write a moment, each with the usual way. They are tried in turn.
_RESPELLINGS = [
    # Thu Mar 20 07:30:05 2025
    (Pattern(rf"^(.*[a-z]) +(\d\d?) (\d\d?:[\d:.]+{_ZONE}) (\d{{4}})$"), r"\1 \2 \4 \3"),
    # 07:30:05 20/03/2025
    (Pattern(r"^(\d\d?:[\d:.]+(?: ?[ap]m)?),? +(.{6,})$"), r"\2 \1"),
    # 20250320T073005, 20250320_0730
    (Pattern(r"^((?:19|20)\d\d)(\d\d)(\d\d)(?=[-t_ ]\d)"), r"\1-\2-\3"),
    # 2025_03_20, 2025:03:20
    (Pattern(r"^(\d{4})[_:](\d\d)[_:](\d\d)(?=[-t_ ]\d\d\D?\d)"), r"\1-\2-\3"),
    # 20MAR2025
    (Pattern(r"^(\d\d?)([a-z]{3})(\d{4}|\d\d)(?!\d)"), r"\1 \2 \3"),
    # After a date: 07-30-05, 07.30.05, 07h30m05s, 073005
    (Pattern(r"(?<=.{7}\d)[-t_ ](\d\d)[-._h]?(\d\d)[-._m]?(\d\d)s?(?=z?$|\.\d+$)"), r" \1:\2:\3"),
    (Pattern(r"(?<=.{7}\d)[t_ ](\d\d)[-.h]?(\d\d)$"), r" \1:\2"),
]
# 1d 6h 30m, 36h30m, P1DT6H30M
_IN_PARTS = Pattern(r"p?(?:(\d+) ?d)?[t ]?(?:(\d+) ?h)? ?(?:(\d+) ?m(?:in)?)? ?(?:([\d.]+) ?s)?")


def _stamp(text: str) -> re.Match[str] | None:
    if len(text := text.casefold()) < len("1/2/25"):
        return None
    if (match := _STAMP.fullmatch(text)) or len(text) < 9 or sum(map(str.isdigit, text)) < 6:
        return match
    for pattern, usual in _RESPELLINGS:
        text = pattern.sub(usual, text)
    return _STAMP.fullmatch(text)


def _duration(text: str) -> re.Match[str] | None:
    text = text.casefold()
    parts = _IN_PARTS.fullmatch(text) if text.endswith(("h", "m", "n", "s")) else None
    if parts and (sum(map(bool, parts.groups())) > 1 or text.startswith("pt")):
        text = "{}d {}:{}:{}".format(*parts.groups("0"))
    return _DURATION.fullmatch(text)


def is_date(text: str) -> bool:
    match = _stamp(text)
    if match is None:
        return False
    words = [part for part in (match[1], match[3]) if not part.isdecimal()]
    return len(words) == 1 and words[0][:3] in _MONTHS if words else match[2] != " "


def is_clock(text: str) -> bool:
    return bool(_duration(text))


def _clock(match: re.Match[str]) -> float:
    if match["hour"] is None:
        return 0.0
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + 12 * match["half"].startswith("p")
    minutes = 60 * (hour - _ZONES.get(match["zone"], 0)) + int(match["minute"])
    if zone := re.search(r"([-+])(\d\d):?(\d\d)?", match["zone"] or ""):
        minutes -= int(zone[1] + "1") * (60 * int(zone[2]) + int(zone[3] or 0))
    minutes += 24 * 60 * int(match.groupdict().get("days") or 0)
    return 60 * minutes + float(re.sub("[,:]", ".", match["second"] or "0"))


def hours_in_duration(text: str) -> float | None:
    """500 for 500:00:00. Without its seconds, a duration may be in hours or in minutes."""
    match = _duration(text)
    return _clock(match) / 3600 if match and match["second"] and not match["half"] else None


def _day(match: re.Match[str], order: str) -> int | None:
    """The day's number if the date is read in this order; None if there is no such date."""
    parts = [match[1], match[3], match[4]]
    if len(parts[0]) == 4 and parts[0].isdecimal():
        order = "ymd"
    elif not parts[0].isdecimal():
        order = "mdy"
    elif not parts[1].isdecimal() and order == "mdy":
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        century = 0 if len(year) > 2 else 2000 if int(year) < 70 else 1900
        return date(century + int(year), _MONTHS.get(month[:3]) or int(month), int(day)).toordinal()
    except ValueError:
        return None


def seconds_of(
    texts: Sequence[str], order: str | None, blame: Callable[[int, str], InputError]
) -> list[float]:
    """Dates as seconds from a fixed day, or h:mm:ss as seconds; `blame` takes a text's index."""

    def at(index: int, cause: str) -> InputError:
        return blame(index, f"'{listed([texts[index]])}' {cause}")

    dated = is_date(texts[0])
    matches = []
    for index, text in enumerate(texts):
        match = _stamp(text) if dated else _duration(text)
        if match is None:
            raise at(index, f"is not a {'date' if dated else 'time'} like the others; correct it")
        if not dated and match["second"] is None:
            raise at(index, "may be hours or minutes; write it as h:mm:ss, or as a number")
        matches.append(match)
    if not dated:
        return [_clock(match) for match in matches]
    # With points, the day comes first in every locale that writes them.
    dotted = all(match[2] == "." for match in matches)
    orders = [order] if order else ["dmy"] if dotted else ["dmy", "mdy"]
    if not order and all(m[2] == "-" and m[3].isdecimal() and len(m[4]) <= 2 for m in matches):
        orders.append("ymd")
    readings = [[_day(match, each) for match in matches] for each in orders]
    whole = [days for days in readings if None not in days]
    if not whole:
        index = max(days.index(None) for days in readings)
        raise at(index, "is not a date in the order of the others; correct it or give --date-order")
    for other in whole[1:]:
        if other != whole[0]:
            index = next(i for i, day in enumerate(other) if day != whole[0][i])
            raise at(index, "may have the day or the month first; give --date-order dmy or mdy")
    return [86400 * (day or 0) + _clock(m) for day, m in zip(whole[0], matches, strict=True)]
