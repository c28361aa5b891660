"""Which columns may play each role: by their headers, and then by what their cells hold."""

from collections.abc import Mapping

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.errors import InputError
from paramrel_cli.io.tables.bookkeeping import is_test_time, is_testers
from paramrel_cli.io.tables.numeric import NumericColumns
from paramrel_cli.io.tables.roles import DOSE_NAMES, is_period, is_wide, key_of, roles_of
from paramrel_cli.io.values.dates import is_date
from paramrel_cli.io.values.number_cell import plain_number
from paramrel_cli.io.values.patterns import Pattern
from paramrel_cli.measures import as_symbol, hours_in, is_dose, is_measure, split_header

Ranks = dict[str, int]
VAGUE = 2
"""From this rank on, a name plays its role only if the cells fit it."""
_LAST = 9
_CYCLES = Pattern(r"(?i)cyc|цикл")
_SINCE_START = Pattern(r"hours?|hrs|(?:time)?elapsed|total|cumulative|stresstime|наработка|часы")
_OVEN = Pattern(r"(?i)set|oven|chamber|stress|test|камер|печ|устав")
_COOLEST_OVEN = 20
"""In °C. Smaller numbers under 'oven' are the ovens' own."""
_ONE_SITTING = 24
"""The hours within which a lot is read."""
_SHORT_TEST = 100
"""A tester takes fewer seconds than this over a unit."""
_FEWEST_LOGGED = 3
_LEADING_COLUMNS = 12
"""A time whose header we do not know is looked for among so many."""
_JITTER = 0.05
"""A logger's steps differ by less than this share."""


def _are_even(steps: Floats) -> bool:
    return bool(np.allclose(steps, steps[0], rtol=_JITTER))


class Claims:
    """For each role, the columns that could play it, and their ranks: the lowest wins."""

    def __init__(self, table: NumericColumns, chosen: Mapping[str, list[str]]) -> None:
        self.table, self.chosen = table, chosen
        self.ranks: dict[str, Ranks] = {role: {} for role in ("unit", "time", "celsius")}
        taken = {name for names in chosen.values() for name in names} | set(table.parameters)
        for name, header in table.header_of.items():
            for role, rank in roles_of(header).items() if name not in taken else ():
                if rank < VAGUE or self._suits(name, role):
                    self.ranks.setdefault(role, {})[name] = rank
        self._settle_test_names()
        self._settle_measures()
        self._settle_source_meter()
        self._settle_temperatures()
        if table.parameters or any(map(is_testers, table.headers)):
            self._settle_datalog()
        self._settle_schedule(taken)
        self._settle_clocks()
        self._settle_row_counters()
        self._settle_sample_counter()
        self._settle_constant_cycles()
        self._settle_unnamed_dates(taken)

    def best(self, role: str) -> list[str]:
        if role in self.chosen:
            return self.chosen[role]
        ranks = self.ranks.get(role, {})
        lowest = min(ranks.values(), default=0)
        best = [name for name, rank in ranks.items() if rank == lowest]
        return [name for name in best if self.table.header_of[name].casefold() == role] or best

    def _suits(self, name: str, role: str) -> bool:
        table = self.table
        if role == "unit":
            return table.may_name(name)
        if role == "time" and is_period(table.header_of[name]):
            return is_date(table.columns[name].text(0))
        if role == "class":
            return len({text.casefold() for text in table.sample(name)}) == 2
        if role == "celsius" and not table.measure(name):
            return not any(
                plain_number(text) < _COOLEST_OVEN for text in table.sample(name)
            ) and table.is_numeric(name)
        return table.is_numeric(name) if role == "value" else bool(table.sample(name))

    def _count(self, name: str) -> int:
        return len(self.table.labels(name).names)

    def _units_recur(self) -> bool:
        """Whether rows are readings of a few units, rather than a unit each."""
        units = self.best("unit")
        if not units:
            return True
        return 1.5 * len(self.table.labels_together(units[:1] + self.best("lot")[:1])) <= len(
            self.table
        )

    def _settle_test_names(self) -> None:
        """'Test name' names parameters beside their values, and a bare 'Test' beside their limits.

        Elsewhere they name the whole test, or a step of it.
        """
        table, ranks = self.table, self.ranks.setdefault("parameter", {})
        named = [name for name in ranks if key_of(name).startswith("test")]
        bare = [name for name in table.names if key_of(name) in ("test", "stepname")]
        if (named or bare) and self._has_limit_columns():
            ranks |= {name: _LAST for name in bare if not table.is_numeric(name)}
        elif not self.best("value"):
            for name in named:
                del ranks[name]

    def _has_limit_columns(self) -> bool:
        from paramrel_cli.io.tables.limit_names import limit_role

        return any(limit_role(header) in ("low", "high") for header in self.table.headers)

    def _settle_measures(self) -> None:
        """Beside a serial number or parameters' names, a column 'unit' of mV is no unit's name."""
        units = self.ranks["unit"]
        for name in [
            name for name in units if key_of(self.table.header_of[name]) in ("unit", "units")
        ]:
            texts = self.table.sample(name)
            has_rival = len(units) > 1 or bool(self.best("parameter"))
            symbols = sum(is_measure(as_symbol(text)) for text in texts) if has_rival else 0
            spelt_out = bool(texts) and all(as_symbol(text) != text for text in texts)
            per_parameter = bool(self.best("parameter")) and 2 * symbols > len(texts)
            by_symbol = symbols == len(texts) and len(units) > 1
            has_names = len(units) > 1 or not self.best("value")
            if by_symbol or spelt_out or (per_parameter and has_names):
                self.ranks.setdefault("measure", {name: 0})
                del units[name]

    def _settle_source_meter(self) -> None:
        """In a source meter's buffer, 'Value' after 'Origin' is what was forced, not measured."""
        values = self.ranks.get("value", {})
        if len(values) > 1 and "Origin" in self.table.columns:
            values.pop("Value", None)

    def _settle_temperatures(self) -> None:
        """Of several temperatures, the oven's is the one that the units age at."""
        if len(tied := self.best("celsius")) > 1 and (ovens := list(filter(_OVEN.search, tied))):
            self.ranks["celsius"][ovens[0]] = -1

    def _settle_datalog(self) -> None:
        """A tester numbers its parts in several ways, and notes when and how long it ran."""
        if len(tied := self.best("unit")) > 1 and "unit" not in self.chosen:
            self.ranks["unit"][max(tied, key=self._count)] = -1
        times = self.ranks["time"]
        if times and not (self.best("unit") and self._units_recur()):
            for name in list(filter(self._is_testers_time, times)):
                del times[name]

    def _is_testers_time(self, name: str) -> bool:
        table = self.table
        if table.is_dated(name):
            return bool(self.best("unit"))
        span = hours_in(table.measure(name))
        if span is not None or table.measure(name):
            return span is None or 0 < span < 1 / 60
        numbers = list(map(plain_number, table.sample(name)))
        brief = all(n < _SHORT_TEST for n in numbers) and any(n % 1 > 0 for n in numbers)
        return brief or (
            is_test_time(table.header_of[name]) and len(set(numbers)) > 2 and 0 not in numbers
        )

    def _is_dose(self, name: str) -> bool:
        stem = split_header(self.table.header_of[name])[0]
        return key_of(stem) in DOSE_NAMES or is_dose(self.table.measure(name))

    def _settle_schedule(self, taken: set[str]) -> None:
        """With no time by name, it is the one column that speaks of time and runs as one does.

        A dose also goes before dates, which only say when it was reached.
        """
        table, times = self.table, self.ranks["time"]
        if "time" in self.chosen or len(table.names) < 2 or not all(map(table.is_dated, times)):
            return
        keys = [name for role in ("unit", "lot", "parameter") for name in self.best(role)[:1]]
        free = [name for name in table.names[:_LEADING_COLUMNS] if name not in taken]
        free = [
            n for n in free if is_period(table.header_of[n]) or not roles_of(table.header_of[n])
        ]
        if times:
            free = list(filter(self._is_dose, free))
        if not free or is_wide(table.headers):
            return
        from paramrel_cli.io.tables.schedules import the_schedule

        if name := the_schedule(table, free, keys):
            times[name] = -1

    def _starts_again(self, name: str) -> bool:
        """Whether a log's time goes back to its start, as that of a cycler's step does."""
        if self.best("unit"):
            return False
        return bool((np.diff(list(map(plain_number, self.table.sample(name)))) < 0).any())

    def _settle_clocks(self) -> None:
        """Time since the start goes before a column 'Time' of the time of day or of the step."""
        table, times, best = self.table, self.ranks["time"], self.best("time")
        if len(times) < 2 or not all(table.is_dated(n) or self._starts_again(n) for n in best):
            return
        for name in [name for name in times if name not in best and len(name) > 1]:
            if _SINCE_START.match(key_of(name)) and self._count(name) > 1:
                times[name] = -1
                return

    def _settle_row_counters(self) -> None:
        """'Index' 1, 2, 3 beside dates or rising times numbers the readings, not the units."""
        units, times = self.ranks["unit"], self.best("time")
        counters = [n for n, rank in units.items() if rank >= VAGUE and self.table.counts_rows(n)]
        if not counters or not times or is_wide(self.table.headers):
            return
        if any(rank < VAGUE for rank in units.values()):
            return
        moments = len(self.table.labels_together(list(self.ranks["time"]) or times))
        has_other_names = any(self._count(name) > 1 for name in units if name not in counters)
        if self.table.is_dated(times[0]):
            in_time = any(key_of(name) == "index" for name in counters) or self._is_log(times[0])
        else:
            in_time = 1.5 * moments > len(self.table)
        if moments > 1 and (in_time or has_other_names):
            for name in counters:
                del units[name]

    def _settle_sample_counter(self) -> None:
        """A logger calls its readings samples, and takes them at even steps from time 0."""
        table, units, times = self.table, self.best("unit"), self.best("time")
        if (
            "unit" in self.chosen
            or len(units) != 1
            or len(times) != 1
            or len(table) < _FEWEST_LOGGED
        ):
            return
        if key_of(units[0]).startswith("sample") and table.counts_rows(units[0]):
            elapsed = list(map(plain_number, table.text(times[0])))
            if elapsed[0] == 0 < elapsed[1] and _are_even(np.diff(elapsed)):
                del self.ranks["unit"][units[0]]

    def _is_log(self, name: str) -> bool:
        """Whether dates come at even steps or over days, unlike a lot's in one sitting."""
        from paramrel_cli.io.tables.date_column import hours_of

        try:
            hours = hours_of(self.table, name, self.table.filled(name), None)
        except InputError:
            return True
        if hours is None:
            return True
        return bool(np.ptp(hours) > _ONE_SITTING) or _are_even(np.diff(hours))

    def _settle_constant_cycles(self) -> None:
        """A cycler's log of one cycle runs on its clock."""
        times = self.ranks["time"]
        if len(times) > 1:
            for name in [name for name in times if _CYCLES.match(name) and self._count(name) == 1]:
                if self._units_recur() and any(self._count(other) > 1 for other in times):
                    del times[name]

    def _settle_unnamed_dates(self, taken: set[str]) -> None:
        """With no time by name, a first column of timestamps is the time, whatever its header."""
        table = self.table
        if self.ranks["time"] or "time" in self.chosen or is_wide(table.headers):
            return
        for name in table.names[:3]:
            free = name not in taken and not roles_of(table.header_of[name])
            if free and table.holds_timestamps(name) and self._units_recur():
                self.ranks["time"][name] = _LAST
                return
