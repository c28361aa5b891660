"""A table that was read, and the roles that its columns play."""

from functools import cached_property

import numpy as np

from paramrel_cli.arrays import Floats, Ints, Labels
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.tables.claims import Claims
from paramrel_cli.io.tables.numeric import NumericColumns
from paramrel_cli.io.tables.roles import DOSE_NAMES, is_end, key_of, roles_of, section_name
from paramrel_cli.io.values.cells import Cells
from paramrel_cli.measures import DOSE, axis_name, split_header
from paramrel_cli.numerics.distinct import factorize, run_starts

_CHOSEN_ROLES = ("unit", "time", "value", "lot", "parameter", "class")
_NONE = "0"
"""As --unit-column or --time-column: no column is that."""


class Table(NumericColumns):
    @cached_property
    def _best_claims(self) -> dict[str, list[str]]:
        """The Claims are not kept: they refer to the table, which would then never be freed."""
        options = {role: getattr(self.dialect, f"{role}_column") for role in _CHOSEN_ROLES}
        chosen = {
            role: [] if self.lacks(role) else self.column(wanted, f"--{role}-column")
            for role, wanted in options.items()
            if wanted is not None
        }
        claims = Claims(self, chosen)
        return {role: claims.best(role) for role in (*chosen, *claims.ranks)}

    def lacks(self, role: str) -> bool:
        """Whether the user says that no column plays this role."""
        wanted = getattr(self.dialect, f"{role}_column")
        return wanted == _NONE and (role != "value" or _NONE not in self.columns)

    def _naming_columns(self) -> set[str]:
        return {name for role in ("unit", "lot", "group") for name in self.candidates(role)}

    def candidates(self, role: str) -> list[str]:
        """The columns that have the best claim to this role, or to this plain name."""
        if role not in roles_of(role) and role != "measure":
            return self.called(role)
        return list(self._best_claims.get(role, ()))

    def find(self, role: str) -> str | None:
        """The header that plays this role ('unit', 'time', 'class', 'drift', …), if any."""
        found = self.candidates(role)
        if len(found) > 1:
            raise InputError(
                f"{self.source.name}: the columns {listed(found)} could each be '{role}'; "
                + (self._option(role, "choose with ", ", or ") + "rename all but one")
            )
        return found[0] if found else None

    def _option(self, role: str, before: str, after: str) -> str:
        return f"{before}--{role}-column{after}" if hasattr(self.dialect, f"{role}_column") else ""

    def require(self, role: str) -> str:
        name = self.find(role)
        if name is None:
            raise InputError(
                f"{self.source.name}: no column '{role}' among {listed(self.names, 8)}; "
                + (self._option(role, "name it with ", ", or ") + "add one")
            )
        return name

    def unit_codes(self, unit: str | None) -> tuple[Ints, Ints, dict[str, Labels]]:
        """Each row's unit, each unit's first row, and the columns that together name a unit."""
        named = {"unit": unit, "lot": self.find("lot"), "group": self.find("group")}
        keys = {
            role: self.names_filled(name) if role == "unit" else self.filled(name).labels()
            for role, name in named.items()
            if name and (role == "unit" or self.columns[name].sizes.any())
        }
        codes = keys["unit"].codes if unit else np.zeros(len(self), dtype=np.intp)
        for role in ("lot", "group"):
            if role in keys:
                codes = factorize(codes * len(keys[role].names) + keys[role].codes)[0]
        # Codes rise in order of first appearance.
        first = np.flatnonzero(run_starts(np.maximum.accumulate(codes)))
        return codes, first, keys

    def elapsed(self, name: str, units: Ints | None = None) -> tuple[Floats, str]:
        """A time column and its unit. Dates become hours since each unit's first reading."""
        cells, measure = self.filled(name), self.measure(name)
        if self.is_dated(name):
            from paramrel_cli.io.tables.date_column import hours_of

            if units is None:
                units = self.unit_codes(self.find("unit"))[0]
            if (hours := hours_of(self, name, cells, units)) is not None:
                return hours, "h"
        if not self.columns[name].text(0).replace(".", "").isdecimal() or self._is_worded(cells):
            cells = self._without_words(cells, measure)
        read = self.parse(cells, measure, self.blame(name), times=True)
        # Adding 0 turns −0 into 0.
        return np.add(self.complete(name, read.values), 0.0, out=read.values), (
            read.measure or (DOSE if self.axis_of(name) == "dose" else "")
        )

    def axis_of(self, name: str) -> str:
        """'dose' or 'time', by a time column's header."""
        is_named = key_of(split_header(self.header_of[name])[0]) in DOSE_NAMES
        return "dose" if is_named and not self.measure(name) else axis_name(self.measure(name))

    def _is_worded(self, times: Cells) -> bool:
        return any(map(str.isalpha, times.text(len(times) - 1)))

    def _without_words(self, times: Cells, measure: str) -> Cells:
        """Bare numerals for times such as t=500h. Any other cell is left to be refused."""
        from paramrel_cli.io.tables.schedules import spelt_times

        spelt = times.labels()
        # Under Month, the M of 3M or M3 is the header's unit again.
        letter = measure[:1].lower() + measure[:1].upper() if len(measure) > 2 else ""
        texts = [cut if (cut := t.strip(letter).strip()).isdecimal() else t for t in spelt.names]
        if (bare := spelt_times(texts)) is None:
            named = zip(texts, map(section_name, texts), strict=True)
            bare = [n.time if n and (n.sure or n.time == "0") else text for text, n in named]
        elif ends := list(filter(is_end, spelt.names)):
            self.say_untimed(ends[0])
        return Cells.of(bare).take(spelt.codes)

    def say_untimed(self, end: str) -> None:
        warn(
            f"{self.source.name}: '{listed([end])}' names no time, so it is t = 1; for a forecast "
            "write its time instead, as in '168 h'",
            kind="untimed section",
        )

    def times(self, name: str) -> Floats:
        """A time column as numbers, with no gaps; see `elapsed`."""
        return self.elapsed(name)[0]
