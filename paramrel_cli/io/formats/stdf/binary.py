"""The records of STDF V4 that hold parts and parametric results. Capitals are the standard's names.

A record is its length, a type and a subtype, and then its fields. It may stop after any field.
"""

import math
import struct
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from paramrel_cli.errors import InputError, counted, warn
from paramrel_cli.io.formats.stdf.datalog import (
    MAX_RESULTS,
    NO_COORDINATE,
    Damaged,
    Datalog,
    Remark,
    Setup,
    Site,
    too_many,
)

_HEADER_SIZE = 4
_FAR, _MIR, _MRR, _PMR, _WIR, _WRR = (0, 10), (1, 10), (1, 20), (1, 60), (2, 10), (2, 20)
_PIR, _PRR, _PTR, _MPR, _FTR = (5, 10), (5, 20), (15, 10), (15, 15), (15, 20)
# The standard's own types, and those that it leaves to testers' makers and to users.
_RECORD_TYPES = frozenset({0, 1, 2, 5, 10, 15, 20, 25, 30, 50, *range(180, 256)})
_SWAPPED_FAR_LENGTH = 0x0200
"""Its length is 2, so this shows that a file in the other byte order was joined on."""
_VAX = 0
"""The CPU_TYPE whose floating-point numbers are not IEEE 754."""

# TEST_FLG: alarm, no valid result, unreliable, timeout, not executed, aborted.
_INVALID_TEST, _NOT_EXECUTED = 0b0011_1111, 0b0001_0000
_NO_TEST_VERDICT, _TEST_FAILED = 0x40, 0x80
_TEST_TROUBLES = {
    0x01: "an alarm",
    0x04: "an unreliable result",
    0x08: "a timeout",
    0x20: "an abort",
}
# PARM_FLG.
_INVALID_MEASUREMENT = 0b0000_0111
_MEASUREMENT_TROUBLES = {0x01: "a scale error", 0x02: "a drift error", 0x04: "oscillation"}
# OPT_FLAG.
_DEFAULT_SCALE, _NO_LOW_SPEC, _NO_HIGH_SPEC = 0x01, 0x04, 0x08
_DEFAULT_LOW, _DEFAULT_HIGH, _NO_LOW, _NO_HIGH = 0x10, 0x20, 0x40, 0x80
# PART_FLG.
_RETESTS_ID, _RETESTS_PLACE, _ABORTED, _PART_FAILED, _NO_PART_VERDICT = 0x01, 0x02, 0x04, 0x08, 0x10
_SETUPS_REMEMBERED = 100_000
"""Records mostly repeat their tests' setups, but some testers set new limits for every part."""


class _Fields:
    """Reads one record's fields in turn. One that the record stops before is None."""

    def __init__(self, body: bytes, order: str) -> None:
        self._body, self._order, self._place = body, order, 0

    def take(self, size: int) -> bytes:
        start, self._place = self._place, self._place + size
        if self._place > len(self._body):
            raise Damaged("a field runs past the end of its record")
        return self._body[start : self._place]

    def required(self, codes: str) -> tuple[Any, ...]:
        """`codes` are the struct module's."""
        return struct.unpack(self._order + codes, self.take(struct.calcsize(self._order + codes)))

    def several(self, count: int, code: str) -> tuple[Any, ...]:
        return self.required(f"{count}{code}") if self._place < len(self._body) else ()

    def number(self, code: str) -> Any:
        return next(iter(self.several(1, code)), None)

    def text(self) -> str | None:
        """None if it is empty too; one zero byte stands for a text that is meant to be empty."""
        if self._place >= len(self._body) or not (written := self.take(self.take(1)[0])):
            return None
        try:
            text = written.decode()
        except UnicodeDecodeError:
            text = written.decode("latin-1")
        return " ".join(text.replace("\0", " ").split())

    def rest(self) -> bytes:
        return self._body[self._place :]


def _limit(stated: float | None, default: int, absent: int, open_side: float) -> float | None:
    if absent:
        return open_side
    # The shortest decimal that gives these 32 bits, as for the results: 0.04, not 0.039999999.
    return None if default or stated is None else float(str(np.float32(stated)))


def _setup(number: int, fields: _Fields, pin_count: int | None = None) -> Setup:
    """The fields of a PTR, or with a `pin_count` of an MPR, that follow its results."""
    name, _alarm = fields.text(), fields.text()
    options = fields.number("B") or 0
    # The scales say only how a tester shows a number: it is stored in the unit without a prefix.
    result_scale, _low_scale, _high_scale = (fields.number("b") for _ in range(3))
    low = _limit(fields.number("f"), options & _DEFAULT_LOW, options & _NO_LOW, -math.inf)
    high = _limit(fields.number("f"), options & _DEFAULT_HIGH, options & _NO_HIGH, math.inf)
    pins = None
    if pin_count is not None:
        _start, _increment = fields.number("f"), fields.number("f")
        pins = fields.several(pin_count, "H")
    measure = fields.text()
    specs: list[float | None] = [None, None]
    # The unit of an MPR's input, and the formats in which the tester shows its numbers.
    with suppress(Damaged):
        for _ in range(3 if pin_count is None else 4):
            fields.text()
        specs = [
            _limit(fields.number("f"), options & no, 0, 0) for no in (_NO_LOW_SPEC, _NO_HIGH_SPEC)
        ]
    scale = None if options & _DEFAULT_SCALE else result_scale
    return Setup(number, name or "", measure, low, high, pins, scale, specs[0], specs[1])


def _functional_name(number: int, fields: _Fields) -> str:
    """From the fields of an FTR that follow its flags."""
    with suppress(Damaged):
        fields.required("BIIIIiih")  # where in the pattern it failed
        for pins in fields.required("HH"):
            fields.take(2 * pins + (pins + 1) // 2)  # their indices and their states
        fields.take(((fields.number("H") or 0) + 7) // 8)  # a bit for each failing pin
        pattern, _timing, _code, name = (fields.text() for _ in range(4))
        return f"functional test {name or pattern or number}"
    return f"functional test {number}"


def _remark(test: int | str, test_flags: int, measurement_flags: int) -> Remark:
    troubles = [words for bit, words in _TEST_TROUBLES.items() if test_flags & bit]
    troubles += [words for bit, words in _MEASUREMENT_TROUBLES.items() if measurement_flags & bit]
    failed = test_flags & (_TEST_FAILED | _NO_TEST_VERDICT) == _TEST_FAILED
    return Remark(test, failed, next(iter(troubles), ""))


def _is_valid(test_flags: int, measurement_flags: int) -> bool:
    return not (test_flags & _INVALID_TEST or measurement_flags & _INVALID_MEASUREMENT)


class _Reader:
    def __init__(self, content: bytes, source: str) -> None:
        self.content, self.log = content, Datalog(source, "f")
        self.set_order("<" if content[0] else ">")
        self.known_setups: dict[tuple[Any, ...], Any] = {}
        self.whole_until = 0
        """The last byte at which no part was under test."""

    def set_order(self, order: str) -> None:
        self.order = order
        self.header = struct.Struct(order + "HBB")
        self.single_result = struct.Struct(order + "IBBBBf")
        self.part_result = struct.Struct(order + "BBBHHHhhI")

    def fields(self, start: int, end: int) -> _Fields:
        return _Fields(self.content[start:end], self.order)

    def remember(self, key: tuple[Any, ...], tests: Any) -> Any:
        if len(self.known_setups) >= _SETUPS_REMEMBERED:
            self.known_setups.clear()
        self.known_setups[key] = tests
        return tests

    def file_attributes(self, start: int, end: int) -> None:
        processor, version = self.fields(start, end).required("BB")
        if version != 4 or processor == _VAX:
            found = f"STDF V{version}" if version != 4 else "STDF with a VAX's numbers"
            raise InputError(f"{self.log.source} is {found}; have the tester write V4, or ATDF")

    def lot(self, start: int, end: int) -> None:
        fields = self.fields(start, end)
        fields.required("IIBcccHc")  # the times, the station and the modes of testing
        self.log.begin_lot(fields.text() or "")
        self.known_setups.clear()

    def lot_end(self, start: int, end: int) -> None:
        self.log.end_lot()

    def pin(self, start: int, end: int) -> None:
        fields = self.fields(start, end)
        (index,), _channel_type = fields.required("H"), fields.number("H")
        channel, physical, logical = fields.text(), fields.text(), fields.text()
        self.log.pin_names[index] = logical or physical or channel or ""

    def wafer(self, start: int, end: int) -> None:
        fields = self.fields(start, end)
        head, _site_group, _time = fields.required("BBI")
        self.log.begin_wafer(head, fields.text() or "")

    def wafer_end(self, start: int, end: int) -> None:
        self.log.wafers.pop(self.fields(start, end).number("B"), None)

    def part(self, start: int, end: int) -> None:
        if end - start < len("BB"):
            raise Damaged("a field runs past the end of its record")
        self.log.begin_part((self.content[start], self.content[start + 1]))

    def part_end(self, start: int, end: int) -> None:
        fields = self.fields(start, end)
        if end - start >= self.part_result.size:
            record = self.part_result.unpack(fields.take(self.part_result.size))
        else:
            record = (*fields.required("BBB"), *map(fields.number, "HHHhhI"))
        head, site, flags, _tests, hard_bin, _soft_bin, x, y, _time = record
        part = self.log.end_part((head, site))
        part.id = fields.text() or ""
        part.hard_bin = "" if hard_bin is None else str(hard_bin)
        part.place = None if {x, y} & {None, NO_COORDINATE} else (x, y)
        part.retests_id = bool(flags & _RETESTS_ID)
        part.retests_place = bool(flags & _RETESTS_PLACE)
        part.passed = None if flags & _NO_PART_VERDICT else not flags & _PART_FAILED
        part.aborted = bool(flags & _ABORTED)
        if not self.log.testing:
            self.whole_until = end

    def result(self, start: int, end: int) -> None:
        """Nine records in ten are these, so a setup is parsed only when it is first met."""
        after = start + self.single_result.size
        if after <= end:
            record = self.single_result.unpack_from(self.content, start)
        else:
            fields = self.fields(start, end)
            record = (*fields.required("IBBBB"), *(fields.several(1, "f") or [math.nan]))
        number, head, site, test_flags, measurement_flags, value = record
        key = number, self.content[after:end]
        if (test := self.known_setups.get(key)) is None:
            setup = self.log.with_defaults(_setup(number, self.fields(after, end)))
            test = self.remember(key, self.log.test(setup))
        if test_flags or measurement_flags & _INVALID_MEASUREMENT:
            self.flagged((head, site), [test], [value], test_flags, measurement_flags)
        else:
            self.log.add((head, site), test, value)

    def flagged(
        self, site: Site, tests: list[int], values: Any, test_flags: int, measurement_flags: int
    ) -> None:
        if test_flags & _NOT_EXECUTED:
            return
        valid = _is_valid(test_flags, measurement_flags)
        for test, value in zip(tests, values, strict=True):
            self.log.add(site, test, value if valid else math.nan)
        if test_flags or not valid:
            self.log.remark(site, tests, values, _remark("a test", test_flags, measurement_flags))

    def functional(self, start: int, end: int) -> None:
        fields = self.fields(start, end)
        number, head, site, flags = fields.required("IBBB")
        if flags and not flags & _NOT_EXECUTED:
            self.log.remark(
                (head, site), [], [], _remark(_functional_name(number, fields), flags, 0)
            )

    def results(self, start: int, end: int) -> None:
        fields = self.fields(start, end)
        number, head, site, test_flags, measurement_flags = fields.required("IBBBB")
        pin_count, count = fields.number("H") or 0, fields.number("H") or 0
        fields.take((pin_count + 1) // 2)  # the pins' states, two to a byte
        values = fields.required(f"{count}f")
        key = number, pin_count, count, fields.rest()
        if (tests := self.known_setups.get(key)) is None:
            setup = self.log.with_defaults(_setup(number, fields, pin_count))
            tests = self.remember(key, self.log.tests_of_pins(setup, count))
        self.flagged((head, site), tests, values, test_flags, measurement_flags)

    def read_records(self) -> int:
        """Reads the whole records, and returns the byte at which they end."""
        readers: dict[tuple[int, int], Callable[[int, int], None]] = {
            _FAR: self.file_attributes,
            _MIR: self.lot,
            _MRR: self.lot_end,
            _PMR: self.pin,
            _WIR: self.wafer,
            _WRR: self.wafer_end,
            _PIR: self.part,
            _PRR: self.part_end,
            _PTR: self.result,
            _MPR: self.results,
            _FTR: self.functional,
        }
        content, size, place = self.content, len(self.content), 0
        try:
            while place + _HEADER_SIZE <= size:
                length, kind, subkind = self.header.unpack_from(content, place)
                if length == _SWAPPED_FAR_LENGTH and (kind, subkind) == _FAR:
                    self.set_order("<" if self.order == ">" else ">")
                    continue
                end = place + _HEADER_SIZE + length
                if kind not in _RECORD_TYPES:
                    raise Damaged(f"no record is of type {kind}")
                if end > size or not (kind or subkind):
                    break
                if reader := readers.get((kind, subkind)):
                    reader(place + _HEADER_SIZE, end)
                place = end
        except Damaged as error:
            raise self.stopped(f"is damaged at byte {place}: {error}") from None
        return place

    def stopped(self, cause: str) -> InputError:
        mend = "copy it from the tester again"
        if self.whole_until:
            mend += f", or keep its first {self.whole_until} bytes, which hold whole parts"
        return InputError(f"{self.log.source} {cause}; {mend}")


def read_stdf(content: bytes, source: str) -> Datalog:
    # A quick count, less the pairs of bytes that are a PTR's type by chance.
    if content.count(bytes(_PTR)) - len(content) // 2**16 > MAX_RESULTS:
        raise too_many(source)
    reader = _Reader(content, source)
    end, log = reader.read_records(), reader.log
    parts = counted(log.whole_parts, "whole part")
    # Some systems fill a file's last block with zeros.
    padded = log.closed and content.count(0, end) == len(content) - end
    if end < len(content) and not padded:
        raise reader.stopped(
            f"is cut off or damaged: it has {len(content)} bytes, and its records end at byte "
            f"{end}, after {parts}"
        )
    if log.testing:
        raise reader.stopped(f"is cut off: it ends at byte {end}, inside a part, after {parts}")
    if not log.closed and log.values:
        warn(
            f"{source} may be cut off: it ends at byte {end}, after {parts}, with no last record",
            kind="cut off",
        )
    return log
