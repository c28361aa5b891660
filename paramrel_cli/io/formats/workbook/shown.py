"""A stored number as text, with what its format adds to its meaning and with all its digits."""

import re
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache, partial

Show = Callable[[bytes], bytes]
"""From a number as a file spells it, to a cell's text."""

# Formats that a workbook names by number alone (ECMA-376 part 1, 18.8.30). Only their kind matters.
_BUILT_IN = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((*range(18, 22), 32, 33, 45, 47), "h:mm:ss"),
    46: "[h]:mm:ss",
}
# Text in quotes, an escaped or a padding character, and a colour, a locale or a condition.
_DECORATION = re.compile(r'(?i)"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general')
_EPOCH, _EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
_FALSE_LEAP_DAY = 60
"""Excel counts a 29 February 1900, so the days before it stand one lower."""
_LONGEST_TIME = 10_000
"""In days. A larger number under a format such as h:mm is a date whose day is not shown."""
_LONGEST_SERIAL = 1e21
"""Whole numbers below this are written out, as they may be serial numbers."""
_MILLISECONDS_A_DAY = 86_400_000
_ISO_DURATION = re.compile(
    rb"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)W)?(?:([\d.]+)D)?"
    rb"(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?"
)
_ISO_SECONDS = (7 * 86400, 86400, 3600, 60, 1)


@lru_cache(maxsize=2**16)  # times, and readings of a few digits, recur
def number(stored: bytes) -> bytes:
    """3.004 for 3.0040000000000001, and 500 for 500.0."""
    if stored.isdigit():
        return stored
    value = float(stored)
    if value % 1 or not abs(value) < _LONGEST_SERIAL:
        return b"%a" % value
    # Beyond 2⁵³ a float's own digits are not those that were stored.
    return b"%d" % (value if abs(value) < 2**53 else int(Decimal(stored.decode())))


def per_cent(stored: bytes) -> bytes:
    """As a CSV has it, so that the column's header decides between 5 and 0.05."""
    return f"{Decimal(repr(float(stored))).scaleb(2):f}%".encode()


def _padded(width: int, stored: bytes) -> bytes:
    text = number(stored)
    return text.zfill(width) if text.isdigit() else text


def clock(seconds: float) -> bytes:
    """500:00:00, or 09:00:00.250."""
    whole, milliseconds = divmod(round(abs(seconds) * 1000), 1000)
    text = b"%02d:%02d:%02d" % (whole // 3600, whole // 60 % 60, whole % 60)
    return b"-" * (seconds < 0) + text + (b".%03d" % milliseconds if milliseconds else b"")


def iso_moment(stored: bytes) -> bytes:
    """A date, a time of day or a duration in ISO 8601, as ods and strict xlsx store them."""
    stored = stored.strip()
    if (found := _ISO_DURATION.fullmatch(stored)) is None:
        moment = re.sub(rb"T00:00:00(?:\.0+)?Z?$|Z$", b"", stored) if b"-" in stored else stored
        return moment.replace(b"T", b" ").strip()
    sign, *parts = found.groups(b"0")
    seconds = sum(float(part) * size for part, size in zip(parts, _ISO_SECONDS, strict=True))
    return clock(-seconds if sign else seconds)


def _duration(stored: bytes) -> bytes:
    return clock(float(stored) * _MILLISECONDS_A_DAY / 1000)


def _moment(epoch: datetime, longest_time: float, stored: bytes) -> bytes:
    days = float(stored)
    if 0 <= days < longest_time:
        return _duration(stored)
    days += epoch == _EPOCH and days < _FALSE_LEAP_DAY
    try:
        moment = epoch + timedelta(milliseconds=round(days * _MILLISECONDS_A_DAY))
    except OverflowError:
        return number(stored)
    return str(moment).removesuffix(" 00:00:00").encode()


def show_of(format_id: int, codes: Mapping[int, str], *, from_1904: bool = False) -> Show:
    """How a number is read under one of a workbook's formats; `codes` are its own ones."""
    code = codes.get(format_id) or _BUILT_IN.get(format_id, "")
    code = _DECORATION.sub("", code).partition(";")[0].strip().lower()
    if "%" in code:
        return per_cent
    if re.fullmatch("00+", code):
        return partial(_padded, len(code))
    if "[" in code:
        return _duration
    if re.search("[ymdhs]", code):
        is_time = not re.search("[yd]", code) and re.search("[hs]", code)
        longest_time = _LONGEST_TIME if is_time else 1
        return partial(_moment, _EPOCH_1904 if from_1904 else _EPOCH, longest_time)
    return number
