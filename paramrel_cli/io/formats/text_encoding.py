"""Text in any encoding becomes UTF-8."""

import codecs
import re

from paramrel_cli.errors import InputError, warn
from paramrel_cli.io.source import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE = 2**16
# Russian words are made of high bytes alone; Western ones have a few among Latin letters.
_RUSSIAN = rb"[\xc0-\xff]{3}|(?<![A-Za-z])(?:[\xc0-\xff]{2}(?![A-Za-z])|[\xb9\xf7]|\xca[12])"
_WESTERN = rb"[a-z]{2}[\xc0-\xff]|[\xc0-\xff][a-z]{2}|[A-Za-z][\xc0-\xff][a-z]"
_USUAL_IN_CP1251 = "[А-яЁё№°±µ·«»„“”’–—…\xa0]"
# KOI8-R has its case reversed, and two-byte pages at random. МэВ is a true unit.
_WRONG_CASE = r"\b[а-я][А-Я]{4}|[А-Я](?!эВ)[а-я][А-Я]"


def _named(encoding: str) -> str:
    try:
        b"    ".decode(encoding, "ignore")
        return codecs.lookup(encoding).name
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding {encoding}: no such encoding; try utf-8, utf-16, cp1251, cp1252 or koi8-r"
        ) from None


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if 8 * max(even, odd) > len(head) and 20 * min(even, odd) < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_garbled(text: str) -> bool:
    """Another code page, read as cp1251, has many rare signs, or capitals out of place."""
    high = re.sub("[\0-\x7f]", "", text)
    rare = re.sub(_USUAL_IN_CP1251, "", high)
    return 5 * len(rare) > len(high) or bool(re.search(_WRONG_CASE, text))


def _code_page(source: Source, first_high: int) -> str:
    sample = source.content[max(0, first_high - _SAMPLE) :][: 2 * _SAMPLE]
    as_utf8 = sample.decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if len(re.findall("[\xa0-\xff\u0400-\u045f]", as_utf8)) > broken:
        return "utf-8"
    russian, western = (len(re.findall(words, sample)) for words in (_RUSSIAN, _WESTERN))
    page = "cp1252" if western > russian else "cp1251"
    as_cp1251 = sample.decode("cp1251", "replace")
    if as_cp1251 == sample.decode("cp1252", "replace"):
        return page
    if max(russian, western) <= 2 * min(russian, western):
        warn(
            f"{source.name} may be cp1251 or cp1252, and was read as {page}; if names look wrong, "
            "give --encoding",
            kind="code page",
        )
    elif page == "cp1251" and _is_garbled(as_cp1251):
        warn(
            f"{source.name} was read as cp1251, but its text does not look Russian; if names look "
            "wrong, give --encoding, such as cp866 or koi8-r",
            kind="not Russian",
        )
    return page


def as_utf8(source: Source, asked: str | None) -> tuple[bytes, str]:
    """The text without its byte-order mark, and the encoding that it had."""
    content = source.content
    named = _named(asked) if asked is not None else None
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or named or _unmarked_utf16(content)
    not_text = InputError(f"{source.name} is neither text nor a workbook; save it as CSV or xlsx")
    if encoding is None:
        if b"\0" in content:
            raise not_text
        encoding = "utf-8"
        try:
            if not content.isascii():
                content.decode()
        except UnicodeDecodeError as error:
            encoding = _code_page(source, error.start)
    if encoding != "utf-8" or not content.isascii():
        try:
            # Files joined by `cat` have a mark at each seam.
            content = content.decode(encoding).replace("\ufeff", "").encode()
        except UnicodeError as error:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{source.name}, line {line}: this is not {encoding} text; name its encoding with "
                "--encoding, or save it as UTF-8"
            ) from None
    if b"\0" in content:
        raise not_text
    return content.removesuffix(b"\x1a"), encoding
