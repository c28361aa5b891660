"""ATDF, the text form of STDF: a record to a line, as in PTR:100|1|1|3.004|P||Vth|||V|2.0|4.0."""

import io
import math
from collections.abc import Iterator
from decimal import Decimal

from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.formats.stdf.datalog import (
    MAX_RESULTS,
    NO_COORDINATE,
    Damaged,
    Datalog,
    Setup,
    Site,
    too_many,
    usual_spelling,
)
from paramrel_cli.measures import scale_of

# The first fields of the records that are read, in their order.
_FIELDS = {
    "FAR": "type version atdf_version scaling",
    "MIR": "lot",
    "MRR": "time",
    "PMR": "index channel_type channel physical logical",
    "WIR": "head time site_group wafer",
    "WRR": "head",
    "PIR": "head site",
    "PRR": "head site id tests passed hard_bin soft_bin x y retest",
    "PTR": "number head site results passed alarms name alarm compare measure low high "
    "result_format low_format high_format low_spec high_spec scale",
    "MPR": "number head site states results passed alarms name alarm compare measure low high "
    "start increment input_measure pins result_format low_format high_format low_spec high_spec "
    "scale",
}
_NAMES = {kind: names.split() for kind, names in _FIELDS.items()}
# Alarm, drift, oscillation, scale error, timeout, unreliable, aborted.
_INVALID, _NOT_EXECUTED = frozenset("ADOSTUX"), "N"

Record = dict[str, str]


def _records(content: bytes) -> Iterator[tuple[int, str]]:
    """Each record and its first line's number. A line that starts with a space goes on the last."""
    first, pieces = 0, list[str]()
    for number, line in enumerate(io.TextIOWrapper(io.BytesIO(content), "utf-8"), 1):
        if line.startswith(" ") and pieces:
            pieces.append(line[1:].rstrip("\n"))
        elif line.strip():
            if pieces:
                yield first, "".join(pieces)
            first, pieces = number, [line.lstrip().rstrip("\n")]
    yield first, "".join(pieces)


def _whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise Damaged(f"'{listed([text])}' is not a whole number") from None


def _real(text: str) -> float | None:
    try:
        return float(text) if text.strip() else None
    except ValueError:
        raise Damaged(f"'{listed([text])}' is not a number") from None


def _site(record: Record) -> Site:
    return _whole(record["head"] or "1"), _whole(record["site"] or "1")


def _shifted(value: float | None, power: int) -> float | None:
    """Scaled in decimal, so that 4.7 mA is exactly what 0.0047 A is."""
    return float(Decimal(repr(value)).scaleb(power)) if value and power else value


def _without_prefix(setup: Setup) -> tuple[Setup, int]:
    """A setup in mA as one in A, which is how STDF holds it; and the power of ten between them."""
    power, base = scale_of(usual_spelling(setup.measure or "")) or (0, "")
    if not power or base in ("", "1"):
        return setup, 0
    low, high = _shifted(setup.low, power), _shifted(setup.high, power)
    return setup._replace(measure=base.replace("Ω", "Ohm"), low=low, high=high), power


def _add_results(log: Datalog, record: Record, *, prefixed: bool) -> None:
    multiple = "pins" in record
    pins = tuple(_whole(pin) for pin in record.get("pins", "").split(",") if pin)
    # As in STDF, a scale of 2 marks a fraction that the tester shows in per cent.
    fraction = record["measure"] == "%" and record["scale"] == "2" and not prefixed
    measure = "" if fraction else record["measure"] or None
    name = " ".join(record["name"].split())
    low, high = _real(record["low"]), _real(record["high"])
    setup = log.with_defaults(Setup(_whole(record["number"]), name, measure, low, high, pins))
    setup, power = _without_prefix(setup) if prefixed else (setup, 0)
    texts = record["results"].split(",") if multiple else [record["results"]]
    if multiple and not record["results"]:
        return
    tests = log.tests_of_pins(setup, len(texts)) if multiple else [log.test(setup)]
    alarms = record["alarms"].upper()
    if _NOT_EXECUTED in alarms:
        return
    for test, text in zip(tests, texts, strict=True):
        value = _shifted(_real(text), power) if _INVALID.isdisjoint(alarms) else None
        log.add(_site(record), test, math.nan if value is None else value)


def _end_part(log: Datalog, record: Record) -> None:
    part = log.end_part(_site(record))
    x, y = (_whole(record[axis]) if record[axis] else NO_COORDINATE for axis in "xy")
    part.id, part.place = record["id"], None if NO_COORDINATE in (x, y) else (x, y)
    part.hard_bin = record["hard_bin"]
    part.retests_id, part.retests_place = record["retest"] == "I", record["retest"] == "C"


def _take(log: Datalog, kind: str, record: Record, *, prefixed: bool) -> None:
    match kind:
        case "PTR" | "MPR":
            _add_results(log, record, prefixed=prefixed)
        case "PIR":
            log.begin_part(_site(record))
        case "PRR":
            _end_part(log, record)
        case "MIR":
            log.begin_lot(record["lot"])
        case "MRR":
            log.end_lot()
        case "PMR":
            name = record["logical"] or record["physical"] or record["channel"]
            log.pin_names[_whole(record["index"])] = name
        case "WIR":
            log.begin_wafer(_whole(record["head"] or "1"), record["wafer"])
        case "WRR":
            log.wafers.pop(_whole(record["head"] or "1"), None)


def read_atdf(content: bytes, source: str) -> Datalog:
    """`content` is UTF-8, and starts with FAR:A."""
    if content.count(b"PTR:") > MAX_RESULTS:
        raise too_many(source)
    log, separator, prefixed, line, kind = Datalog(source, "d"), "|", False, 0, ""
    for line, text in _records(content):
        kind, colon, body = text.partition(":")
        if kind == "FAR":
            separator = body[1:2] or separator
        try:
            if not colon or len(kind) != len("FAR"):
                raise Damaged("this is no record, which starts as PTR: does")
            if names := _NAMES.get(kind):
                record = dict.fromkeys(names, "")
                record.update(zip(names, map(str.strip, body.split(separator)), strict=False))
                # U is 'unscaled': a number is in the unit as written, prefix and all.
                prefixed = record["scaling"] == "U" if kind == "FAR" else prefixed
                _take(log, kind, record, prefixed=prefixed)
        except Damaged as error:
            raise InputError(
                f"{source} is cut off or damaged at line {line}: {error}; correct the line, or "
                "copy the file from the tester again"
            ) from None
    ending = f"it ends at line {line}, after {counted(log.whole_parts, 'whole part')}"
    # The name in a last PRR with no end of line may have lost its last digits.
    if log.testing or (kind == "PRR" and not content.endswith((b"\n", b"\r"))):
        raise InputError(
            f"{source} is cut off inside a part: {ending}; copy it from the tester again, or "
            "delete the lines of that part"
        )
    if not log.closed and log.values:
        warn(f"{source} may be cut off: {ending}, with no last record", kind="cut off")
    return log
