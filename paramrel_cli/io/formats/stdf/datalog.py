"""What a tester logged, gathered record by record: the same for STDF and for ATDF."""

import math
from array import array
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from paramrel_cli.errors import InputError
from paramrel_cli.io.tables.body import MAX_COLUMNS

# Parts × tests. A result takes about 100 bytes while the file is read.
MAX_RESULTS = 20_000_000
# A part takes as long to read and name as ten results.
MAX_PARTS = 1_000_000
NO_COORDINATE = -32768
_SHOWN_IN_PER_CENT = 2
"""The scale of a fraction that the tester shows in per cent."""

Site = tuple[int, int]
"""The test head, and the site on it. Parts on different sites are tested at the same time."""

# Testers often spell a unit all in lower case, or in full.
_BASE_UNITS = {"V": "v volt volts", "A": "a amp amps", "Ohm": "ohm ohms", "Hz": "hz", "W": "w"}
_SPELLINGS = {
    prefix + spelling: prefix + base
    for base, spellings in _BASE_UNITS.items()
    for word in spellings.split()
    for spelling in (word, word.upper(), word.title())
    # 'mhz' may be either MHz or mHz, so it stays as it is.
    for prefix in ("", "p", "n", "u", "k", *(() if base == "Hz" else ("m",)))
}


class Setup(NamedTuple):
    """What one record says of its test. None is 'as in the test's first record'."""

    number: int
    name: str
    measure: str | None = None
    low: float | None = None
    high: float | None = None
    pins: tuple[int, ...] | None = None
    scale: int | None = None
    """The power of ten by which the tester shows a result. It is stored without."""
    low_spec: float | None = None
    high_spec: float | None = None


class Test(NamedTuple):
    """One quantity. Tests that differ in any of these are never mixed."""

    number: int
    name: str
    measure: str
    pin: str
    """Which of a multiple-result test's results it is; empty for a single result."""


class Remark(NamedTuple):
    """A test that did not simply pass."""

    test: int | str
    """A parametric test's index, or a functional test's name."""
    failed: bool
    trouble: str = ""
    """Why it gave no result that can be used, such as 'an alarm'."""


@dataclass(slots=True)
class Part:
    lot: str
    wafer: str
    id: str = ""
    hard_bin: str = ""
    place: tuple[int, int] | None = None
    """Its x and y on the wafer."""
    retests_id: bool = False
    retests_place: bool = False
    finished: bool = False
    site: Site = (1, 1)
    passed: bool | None = None
    aborted: bool = False


class Damaged(Exception):
    """A record makes no sense; the reader adds where it stands."""


def too_many(source: str) -> InputError:
    return InputError(
        f"{source} is beyond the limit of {MAX_RESULTS} results (parts × tests), {MAX_PARTS} "
        f"parts or {MAX_COLUMNS} tests; have the tester log fewer to a file"
    )


class Datalog:
    def __init__(self, source: str, precision: str) -> None:
        """`precision` is the array module's code for a result: 'f' for 32 bits, 'd' for 64."""
        self.source = source
        self.parts: list[Part] = []
        self.tests: dict[Test, int] = {}
        self.limits: list[tuple[float, float]] = []
        self.changed_limits: set[int] = set()
        # Result i is values[i], of test test_of[i] on part part_of[i]; NaN if it is invalid.
        self.part_of, self.test_of = array("i"), array("i")
        self.values: array[float] = array(precision)
        self.remarks: dict[int, list[Remark]] = defaultdict(list)
        """By the part's index."""
        self._wafers_begun = 0
        self.begin_lot("")

    def begin_lot(self, lot: str) -> None:
        self.testing: dict[Site, int] = {}
        self.lot = lot
        self.closed = False
        self.wafers: dict[int, str] = {}
        self.pin_names: dict[int, str] = {}
        self._defaults: dict[int | tuple[int, str], Setup] = {}

    def end_lot(self) -> None:
        self.closed = True
        self.testing.clear()

    def begin_wafer(self, head: int, wafer: str) -> None:
        self._wafers_begun += 1
        self.wafers[head] = wafer or f"wafer {self._wafers_begun}"

    def begin_part(self, site: Site) -> int:
        """A part that is still on this site was abandoned: it stays unfinished."""
        index = len(self.parts)
        if index >= MAX_PARTS or max(len(self.values), index * len(self.tests)) > MAX_RESULTS:
            raise too_many(self.source)
        self.testing[site] = index
        self.parts.append(Part(self.lot, self.wafers.get(site[0], ""), site=site))
        return index

    def end_part(self, site: Site) -> Part:
        """The part that was on this site, for the reader to name."""
        if site not in self.testing:
            self.begin_part(site)
        part = self.parts[self.testing.pop(site)]
        part.finished = True
        return part

    @property
    def whole_parts(self) -> int:
        return sum(part.finished for part in self.parts)

    def with_defaults(self, stated: Setup) -> Setup:
        """The record's own fields, and for the rest those of the test's first record."""
        first = self._defaults.get((stated.number, stated.name)) or self._defaults.get(
            stated.number, Setup(stated.number, "", "", -math.inf, math.inf, ())
        )
        setup = Setup._make(
            default if own is None else own for own, default in zip(stated, first, strict=True)
        )._replace(name=stated.name or first.name, pins=stated.pins or first.pins)
        self._defaults.setdefault(setup.number, setup)
        self._defaults.setdefault((setup.number, setup.name), setup)
        return setup

    def test(self, setup: Setup, pin: str = "") -> int:
        """The index of a test, whose limits are those that it first came with."""
        is_fraction = setup.measure == "%" and setup.scale == _SHOWN_IN_PER_CENT
        measure = "" if is_fraction else usual_spelling(setup.measure or "")
        test, limits = Test(setup.number, setup.name, measure, pin), _limits(setup)
        index = self.tests.setdefault(test, len(self.tests))
        if index == len(self.limits):
            if index >= MAX_COLUMNS:
                raise too_many(self.source)
            self.limits.append(limits)
        elif limits != self.limits[index]:
            self.changed_limits.add(index)
        return index

    def tests_of_pins(self, setup: Setup, count: int) -> list[int]:
        """A test for each result of a multiple-result record."""
        pins = setup.pins or ()
        if len(pins) == count:
            labels = [self.pin_names.get(pin) or f"pin {pin}" for pin in pins]
        else:
            labels = [f"result {place}" for place in range(1, count + 1)]
        return [self.test(setup, label) for label in labels]

    def add(self, site: Site, test: int, value: float) -> None:
        if (part := self.testing.get(site)) is None:
            # Outside a part, a record with no valid result only states its test's limits.
            if math.isnan(value):
                return
            part = self.begin_part(site)
        self.part_of.append(part)
        self.test_of.append(test)
        self.values.append(value)

    def remark(self, site: Site, tests: list[int], values: Sequence[float], remark: Remark) -> None:
        """One record's remark, for its tests. Of several pins, it is for those not well inside."""
        if not (remark.failed or remark.trouble) or (tests and site not in self.testing):
            return
        part = self.testing[site] if site in self.testing else self.begin_part(site)
        results = zip(tests, values, strict=True)
        outside = [t for t, value in results if not self.limits[t][0] < value < self.limits[t][1]]
        self.remarks[part] += [remark._replace(test=test) for test in outside or tests] or [remark]


def usual_spelling(measure: str) -> str:
    return _SPELLINGS.get(measure, measure)


def _limit(stated: float | None, open_side: float) -> float:
    return stated if stated is not None and math.isfinite(stated) else open_side


def _limits(setup: Setup) -> tuple[float, float]:
    """The test limits, and the specification's on a side that has none."""
    low, high = _limit(setup.low, -math.inf), _limit(setup.high, math.inf)
    low_spec, high_spec = _limit(setup.low_spec, -math.inf), _limit(setup.high_spec, math.inf)
    either = low if low > -math.inf else low_spec, high if high < math.inf else high_spec
    # Some testers write zeros for a specification that they were not given.
    return either if low_spec < high_spec and either[0] < either[1] else (low, high)
