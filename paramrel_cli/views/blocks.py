"""What summaries and findings are made of: plain text, which the terminal and the report escape."""

import math
from collections.abc import Sequence
from typing import Literal

from paramrel_cli.measures import DOSE, HOURS_PER_YEAR, hours_in
from paramrel_cli.norms import Norm
from paramrel_cli.records import record

Tone = Literal["plain", "title", "good", "bad", "caution", "faint"]

MOST_ROWS = 40
HIGH_SHARE = 0.999
"""From here up, a share is told by the parts per million that it lacks."""
_LEAST_PPM = 0.001
_ALL_BUT = "all but "
_FEWEST_YEARS = 2
# In the order in which they lead. A lot that nobody has judged ("open") must not be taken for
# a good one because something else in the report is good.
Rank = Literal["bad", "caution", "open", "good", "plain"]
RANK_WORDS: dict[Rank, str] = {
    "bad": "Problem",
    "caution": "Caution",
    "open": "Not judged",
    "good": "Good",
    "plain": "Note",
}


@record
class Line:
    """A paragraph, or a table cell with a tone."""

    text: str
    tone: Tone = "plain"


Cell = str | float | Line | None


@record
class Grid:
    """A table. Give at most about MOST_ROWS rows, and the number of all rows as `total`."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    total: int = 0

    @property
    def footer(self) -> str:
        hidden = self.total - len(self.rows)
        more = f"… and {hidden} more rows, which the data has." if hidden > 0 else ""
        return f"{more} {self.caption}".strip()

    def is_numeric(self, column: int) -> bool:
        texts = [as_line(row[column]).text.removeprefix(_ALL_BUT) for row in self.rows]
        return all(text[:1] in "0123456789-−+.—≥≤<>±" for text in texts)


@record
class Sketch:
    """Lines of a drawing in characters, never wrapped."""

    title: str
    lines: Sequence[str]


Block = Line | Grid | Sketch


def number(value: float | None, digits: int = 4, spread: float = 0.0) -> str:
    """A number for people. `spread` adds the digits needed to see 10000000.01 ± 0.01."""
    if value is None or not math.isfinite(value):
        return "—"
    if 0 < spread < abs(value):
        digits = min(15, max(digits, int(math.log10(abs(value) / spread)) + 3))
    if 10**digits <= abs(value) + 0.5 < 1e12:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"


def amount(value: float | None, unit: str = "", digits: int = 4, spread: float = 0.0) -> str:
    """A number with its unit of measurement, where one is known."""
    text = number(value, digits, spread)
    if not unit or text == "—":
        return text
    return f"{unit} {text}" if unit == DOSE else f"{text} {unit}"


def moment(time: float, unit: str = "", digits: int = 7) -> str:
    """'1000 h', or 't = 1000' if the unit is not known. Give an estimated time fewer digits."""
    rounded = float(f"{time:.{digits}g}")
    return amount(rounded, unit, digits) if unit else f"t = {number(rounded, digits)}"


def limits(norm: Norm, unit: str = "") -> str:
    """A norm for people: six digits, or as many as tell its two limits apart."""
    width = norm.high - norm.low
    sides = (x if math.isinf(x) else float(number(x, 6, width)) for x in (norm.low, norm.high))
    return f"{Norm(*sides)} {unit}".strip()


def percent(share: float | None, decimals: int = 1) -> str:
    """A share as a percentage; one short of certainty is never rounded to it."""
    if share is None or not math.isfinite(share):
        return "—"
    least = 10.0 ** -(decimals + 2)
    if 0 < share < least / 2:
        return f"<{100 * least:.{decimals}f} %"
    if 1 - least / 2 <= share < 1:
        return f">{100 * (1 - least):.{decimals}f} %"
    return f"{100 * share:.{decimals}f} %"


def rounded(value: float | None, digits: int = 3) -> str:
    """An estimate, with no more digits than it is good for: 131000, not 131490."""
    return number(None if value is None else float(f"{value:.{digits}g}"), digits)


def small(figure: float) -> str:
    """A count of ppm or FIT, to two digits."""
    return f"<{_LEAST_PPM:g}" if figure < _LEAST_PPM else rounded(figure, 2)


def _millionths(share: float) -> str:
    return small(1e6 * share)


def ppm(share: float) -> str:
    """A small share: '12 ppm'."""
    return f"{_millionths(share)} ppm" if math.isfinite(share) else "—"


def share_inside(share: float | None) -> str:
    """A forecast share: '97.2 %', or from HIGH_SHARE up 'all but 12 ppm'."""
    return _ALL_BUT + ppm(1 - share) if share and share >= HIGH_SHARE else percent(share)


def share_bounds(lower: float, upper: float) -> str:
    """'95.1 % … 98.0 %', 'all but 3 … 120 ppm', or '98.2 % … 99.9997 %'."""
    if lower >= HIGH_SHARE:
        ends = dict.fromkeys(_millionths(1 - share) for share in (upper, lower))
        return f"{_ALL_BUT}{' … '.join(ends)} ppm"
    if upper == 1:
        return f"{percent(lower)} … 100 %"
    nines = int(-math.log10(1 - upper)) if upper >= HIGH_SHARE else 0
    return f"{percent(lower)} … {percent(upper, min(max(nines - 1, 1), 4))}"


def years(time: float, unit: str) -> float | None:
    """A time in years, if its unit is known and it is long enough to be told so."""
    count = time * (hours_in(unit) or 0) / HOURS_PER_YEAR
    return count if math.isfinite(count) and count >= _FEWEST_YEARS else None


def duration(time: float, unit: str = "") -> str:
    """An estimated life, to three digits: '9630 h', or '15 years' if it is long."""
    if count := years(time, unit):
        return f"{rounded(count)} years"
    return amount(float(f"{time:.3g}"), unit, 3)


def duration_bounds(lower: float, upper: float, unit: str = "", life: float = math.nan) -> str:
    """'7120 h … 12800 h' or '1.94 … 6.4 years': as the `life` is told or else the bounds are."""
    if not years(next(filter(math.isfinite, (life, upper)), lower), unit):
        return " … ".join(amount(float(f"{time:.3g}"), unit, 3) for time in (lower, upper))
    least, most = (
        rounded(time * (hours_in(unit) or 0) / HOURS_PER_YEAR) for time in (lower, upper)
    )
    return f"{least} years … —" if most == "—" else f"{least} … {most} years"


def asked_time(time: float, unit: str = "") -> str:
    """A time that was asked for, exactly: '1000 h', or '131490 h (15 years)' if it is long."""
    in_years = years(time, unit) and hours_in(unit) != HOURS_PER_YEAR
    return amount(time, unit, 7) + f" ({duration(time, unit)})" * bool(in_years)


def as_line(cell: Cell) -> Line:
    if isinstance(cell, Line):
        return cell
    return Line(cell if isinstance(cell, str) else number(cell))


@record
class Finding:
    rank: Rank
    headline: str
    detail: str = ""
    source: str = ""
