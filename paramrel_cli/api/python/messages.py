"""Messages are written for the shell. A Python caller reads them with arguments for options."""

import keyword
import re
from collections.abc import Mapping

from paramrel_cli.api import FUNCTIONS

_OPTION = r"(?<![\w'/-])--(?P<option>[a-z][a-z0-9]*(?:-[a-z0-9]+)*)"
# What follows an option is its value if it is quoted, a placeholder in capitals, a lone letter
# other than a, or has a digit, a colon or an equals sign in it. The punctuation after it is the
# sentence's.
_VALUE = (
    # A norm such as 18: ends in a colon of its own.
    r"(?<=--norm )(?:\w+=)?-?[\d.]+:(?=$|[;,)]| or )"
    r"|'[^']*'|[A-Z][A-Z0-9:=,]*[A-Z0-9](?![a-z])|[A-Zb-z](?![a-z])"
    r"|(?=\S*(?:\d|=|:\S))\S*?(?=[;,):.]?(?:\s|$))|-?(?:nan|inf)\b"
)
_MENTION = re.compile(rf"{_OPTION}(?:[ =](?:(?P<value>{_VALUE})|(?P<word>[a-z][a-z-]*)))?")
_COMMAND = re.compile(rf"(?<![\w'/-])pr-({'|'.join(FUNCTIONS)}|example)\b( --help)?")
_LINE_OF_FRAME = re.compile(r"(the DataFrame given as \S+), line (\d+)")
_NUMBER_OR_PLACEHOLDER = re.compile(r"-?(?:[\d.]+(?:e[-+]?\d+)?|nan|inf)|[A-Z][A-Z0-9]*|'.*'")

# For each argument of the function that was called: its choices, or True for a flag.
Vocabulary = Mapping[str, tuple[str, ...] | bool]


def _argument(mention: re.Match[str], vocabulary: Vocabulary) -> str:
    name, value, word = mention["option"].replace("-", "_"), mention["value"], mention["word"]
    name += "_" * keyword.iskeyword(name)
    choices = vocabulary.get(name, ())
    if choices is True:
        return f"{name}=True" + mention[0][len(name) + 2 :]
    if value:
        return f"{name}={value if _NUMBER_OR_PLACEHOLDER.fullmatch(value) else repr(value)}"
    if word and choices and word in choices:
        return f"{name}={word!r}"
    return f"{name}=" + (f" {word}" if word else "")


def _function(mention: re.Match[str]) -> str:
    return f"help(pr.{mention[1]})" if mention[2] else f"pr.{mention[1]}"


def in_python(message: str, vocabulary: Vocabulary) -> str:
    """'add --lot-size 30' becomes 'add lot_size=30', and pr-train becomes pr.train."""
    message = _COMMAND.sub(_function, message)
    message = _MENTION.sub(lambda mention: _argument(mention, vocabulary), message)
    # The header is line 1, and `iloc` counts from 0.
    return _LINE_OF_FRAME.sub(lambda place: f"{place[1]}, row {int(place[2]) - 2}", message)
