"""The names of columns that a tester or a logger writes about a reading, rather than of a unit."""

from collections.abc import Collection

from paramrel_cli.io.tables.roles import key_of, roles_of
from paramrel_cli.io.values.patterns import Pattern
from paramrel_cli.measures import split_header

# Matched against `key_of` a header.
_NUMBER = "(?:no|nr|num|number|id|idx|index|code)?"
_BIN = Pattern(
    rf"(?:h|s|hw|sw|hard|soft|hardware|software|final|test|part|die|fail|sort)?bin(?:ning)?{_NUMBER}"
    r"|hb|sb|(?:номер)?бина?"
)
_PLACE = Pattern(
    r"(?:test|dut|active)?(?:site|head|socket|slot|board|wafer|position|touchdown|tester|handler"
    rf"|station|operator|platz|sockel){_NUMBER}|(?:die|wafer|chip|coord|pos|loc)(?:x|y|row|col|column)"
    r"|[xy](?:coord|coordinate|pos|position|loc|location|adr|addr|index|die)"
    r"|(?:номер)?(?:пластин[аы]|гнезд[оа]|позици[яи])"
)
_COUNTER = Pattern(
    r"(?:row|line|rec|record|seq|sequence|part|dut|die|serial|scan|sweep|scansweep|step|index"
    rf"|(?:data)?point){_NUMBER}|no|nr|num|idx|counter|col|column|номер|пп"
)
_NOTE = Pattern(
    r"alarm.*|event|pass(?:fg|flg|flag|fail)|dutpass|test(?:no|num|number|count)|(?:total|num)tests?"
    r"|data(?:cnt|num)|(?:range|disp)digits|status\d*|retest(?:count)?"
)
_TEST_TIME = Pattern(
    r"(?:total)?(?:test(?:ing)?t(?:ime)?|ttime|testduration|elapsed(?:time)?|timestamp"
    r"|(?:index|handler|step)time|startt(?:ime)?)"
    r"(?:ms|s|sec)?|(?:test)?date(?:time)?|дата|время(?:теста|контроля|измерения)"
)
_CONDITION = Pattern(
    r"(?:rel(?:ative)?)?humidity|rh|влажность|[vi]stress|stress(?:voltage|current|level|[vi])?"
    r"|doserate"
)
_LOAD = Pattern(
    r"(?:test|applied|supply|drive)?(?:volts?|voltage|bias|current|amps?|load|power|force|grams"
    r"|pressure|field)|(?:forward|led|input)current|(?:test|stress|bias)?cond|.*conditions?"
    r"|vbias|vdd|vcc|напряжение|ток|нагрузка"
)
_TEMPERATURE = Pattern(r".*temp(?:erature|eratur)?c?|t(?:[acjs]|amb|case|sp)|.*температура")
_DEGREES = Pattern(r"(?<![\w.,])([-−+]?\d{1,3}(?:[.,]\d)?) ?(?:[°º] ?[CС]|℃|deg ?C|[CС])(?![^\W_])")
_WAFER = {"wafer", "waferid", "waferno", "wafernum", "wafernumber", "пластина", "номерпластины"}
_SECOND_PARTS = {"ms": 1e-3, "msec": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6}


def is_bin(header: str) -> bool:
    key = key_of(header)
    # Most headers are spared the pattern, which takes long to compile.
    return ("b" in key or "бин" in key) and bool(_BIN.fullmatch(key))


def is_wafer(header: str) -> bool:
    return key_of(header) in _WAFER


def is_testers(header: str) -> bool:
    """Whether a column shows that the table is a tester's datalog."""
    return is_bin(header) or key_of(header).startswith("site")


def names_whole_numbers(header: str, keys: Collection[str]) -> bool:
    """Whether it is a bin, a place, a counter or a flag, if its cells are whole numbers.

    `keys` are `key_of` all the table's headers.
    """
    key = key_of(header)
    is_coordinate = key in ("x", "y") and "x" in keys and "y" in keys
    return is_coordinate or any(kind.fullmatch(key) for kind in (_BIN, _PLACE, _COUNTER, _NOTE))


def is_test_time(header: str) -> bool:
    """Whether it says when a unit was tested, or how long that took."""
    return any(_TEST_TIME.fullmatch(key_of(name)) for name in (header, split_header(header)[0]))


def is_condition(header: str) -> bool:
    return bool(_CONDITION.fullmatch(key_of(split_header(header)[0])))


def may_be_stress(header: str) -> bool:
    """'Voltage' may be a parameter too; only its cells can tell."""
    return is_condition(header) or bool(_LOAD.fullmatch(key_of(split_header(header)[0])))


def names_temperature(header: str) -> bool:
    """Also 'Case temp' or 'Ts', which may be a reading as well as an oven's."""
    key = key_of(split_header(header)[0])
    return roles_of(header).get("celsius", 2) < 2 or bool(_TEMPERATURE.fullmatch(key))


def temperature_in(text: str) -> str:
    """'85 °C' from 'Ts = 85C, 350 mA'; '' unless the text has just one temperature."""
    found = _DEGREES.search(text)
    return f"{found[1]} °C" if found and not _DEGREES.search(text[found.end() :]) else ""


def part_of_second(header: str) -> float | None:
    """What 1 means in a column that holds the rest of a timestamp, in seconds."""
    if key_of(header) in ("fractionalseconds", "fractionalsecond", "fracsec"):
        return 1.0
    return 1e-3 if key_of(header) in ("millis", "milliseconds") else _SECOND_PARTS.get(header)
