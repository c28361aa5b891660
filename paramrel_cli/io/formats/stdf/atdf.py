"""ATDF, the text form of STDF: a record to a line, as in PTR:100|1|1|3.004|P||Vth|||V|2.0|4.0."""

import io
import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.formats.stdf.datalog import (
    MAX_PARTS,
    MAX_RESULTS,
    NO_COORDINATE,
    Damaged,
    Datalog,
    Remark,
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
    "PRR": "head site id tests passed hard_bin soft_bin x y retest aborted",
    "FTR": "number head site passed alarms pattern" + " _" * 14 + " name",
    "PTR": "number head site results passed alarms name alarm compare measure low high "
    "result_format low_format high_format low_spec high_spec scale",
    "MPR": "number head site states results passed alarms name alarm compare measure low high "
    "start increment input_measure pins result_format low_format high_format low_spec high_spec "
    "scale",
}
_NAMES = {kind: names.split() for kind, names in _FIELDS.items()}
_TROUBLES = {"A": "an alarm", "D": "a drift error", "O": "oscillation", "S": "a scale error"}
_TROUBLES |= {"T": "a timeout", "U": "an unreliable result", "X": "an abort"}
_NOT_EXECUTED = "N"
_VERDICTS = {"P": True, "F": False}
_SETUPS_REMEMBERED = 100_000

Record = dict[str, str]


def _records(content: bytes) -> Iterator[tuple[int, str]]:
    """Each record and its first line's number. A line that starts with a space goes on the last."""
    first, record = 0, ""
    for number, line in enumerate(io.TextIOWrapper(io.BytesIO(content), "utf-8"), 1):
        if line[0] == " " and record:
            record += line[1:].rstrip("\n")
        elif not line.isspace():
            if record:
                yield first, record
            first, record = number, line.lstrip().rstrip("\n")
    yield first, record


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
    if not power or not base:
        return setup, 0
    limits = ("low", "high", "low_spec", "high_spec")
    shifted: dict[str, Any] = {name: _shifted(getattr(setup, name), power) for name in limits}
    return setup._replace(measure=base.strip("1").replace("Ω", "Ohm"), **shifted), power


def _remark(test: str, record: Record) -> Remark:
    troubles = (_TROUBLES[flag] for flag in record["alarms"].upper() if flag in _TROUBLES)
    return Remark(test, record["passed"].upper() == "F", next(troubles, ""))


def _setup(log: Datalog, record: Record, *, prefixed: bool) -> tuple[Setup, int]:
    """A test's setup, and the power of ten by which its results are written."""
    pins = tuple(_whole(pin) for pin in record.get("pins", "").split(",") if pin)
    name, measure = " ".join(record["name"].split()), record["measure"] or None
    limits = _real(record["low"]), _real(record["high"])
    scale = _whole(record["scale"]) if record["scale"] else None
    specs = _real(record["low_spec"]), _real(record["high_spec"])
    stated = Setup(_whole(record["number"]), name, measure, *limits, pins, scale, *specs)
    setup = log.with_defaults(stated)
    return _without_prefix(setup) if prefixed else (setup, 0)


def _add_results(log: Datalog, record: Record, *, prefixed: bool) -> tuple[list[int], int]:
    """Returns the record's tests, and the power of ten by which their results are written."""
    multiple = "pins" in record
    setup, power = _setup(log, record, prefixed=prefixed)
    texts = record["results"].split(",") if multiple else [record["results"]]
    texts = texts if record["results"] or not multiple else []
    tests = log.tests_of_pins(setup, len(texts)) if multiple else [log.test(setup)]
    if _NOT_EXECUTED not in record["alarms"].upper():
        site, remark = _site(record), _remark(setup.name or "a test", record)
        read = (None if remark.trouble else _shifted(_real(text), power) for text in texts)
        values = [math.nan if value is None else value for value in read]
        for test, value in zip(tests, values, strict=True):
            log.add(site, test, value)
        log.remark(site, tests, values, remark)
    return tests, power


def _end_part(log: Datalog, record: Record) -> None:
    part = log.end_part(_site(record))
    x, y = (_whole(record[axis]) if record[axis] else NO_COORDINATE for axis in "xy")
    part.id, part.place = record["id"], None if NO_COORDINATE in (x, y) else (x, y)
    part.hard_bin = record["hard_bin"]
    part.retests_id, part.retests_place = record["retest"] == "I", record["retest"] == "C"
    part.passed, part.aborted = _VERDICTS.get(record["passed"].upper()), record["aborted"] == "Y"


def _take(log: Datalog, kind: str, record: Record) -> None:
    match kind:
        case "FTR" if _NOT_EXECUTED not in record["alarms"].upper():
            name = record["name"] or record["pattern"] or record["number"]
            log.remark(_site(record), [], [], _remark(f"functional test {name}", record))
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


class _Reader:
    def __init__(self, source: str) -> None:
        self.log, self.separator, self.prefixed = Datalog(source, "d"), "|", False
        self.known: dict[tuple[str, ...], tuple[Site, int, str]] = {}
        """The site, the test and the exponent of the PTRs that passed, by their other fields."""

    def result(self, body: str) -> None:
        """Nine records in ten are these, so a setup is parsed only when it is first met."""
        fields = body.split(self.separator, 4)
        written = fields.pop(3) if len(fields) > 3 else ""
        if known := self.known.get(key := tuple(fields)):
            try:
                return self.log.add(known[0], known[1], float(written + known[2]))
            except ValueError:
                pass
        record = self.record("PTR", body)
        (test,), power = _add_results(self.log, record, prefixed=self.prefixed)
        if record["passed"].upper() != "F" and not record["alarms"]:
            if len(self.known) >= _SETUPS_REMEMBERED:
                self.known.clear()
            self.known[key] = _site(record), test, f"e{power}" if power else ""
        return None

    def record(self, kind: str, body: str) -> Record:
        record = dict.fromkeys(_NAMES[kind], "")
        record.update(zip(_NAMES[kind], map(str.strip, body.split(self.separator)), strict=False))
        return record

    def other(self, kind: str, body: str) -> None:
        if kind == "FAR":
            self.separator = body[1:2] or self.separator
            # U is 'unscaled': a number is in the unit as written, prefix and all.
            self.prefixed = self.record(kind, body)["scaling"] == "U"
        elif kind == "MPR":
            _add_results(self.log, self.record(kind, body), prefixed=self.prefixed)
        elif kind in _NAMES:
            _take(self.log, kind, self.record(kind, body))
        if kind in ("FAR", "MIR"):
            self.known.clear()


def read_atdf(content: bytes, source: str) -> Datalog:
    """`content` is UTF-8, and starts with FAR:A."""
    if content.count(b"PTR:") > MAX_RESULTS or content.count(b"PRR:") > MAX_PARTS:
        raise too_many(source)
    reader = _Reader(source)
    log, line, kind = reader.log, 0, ""
    for line, text in _records(content):
        kind, colon, body = text.partition(":")
        try:
            if not colon or len(kind) != len("FAR"):
                raise Damaged("this is no record, which starts as PTR: does")
            if kind == "PTR":
                reader.result(body)
            else:
                reader.other(kind, body)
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
