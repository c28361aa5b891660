"""A column of dates as hours."""

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.io.tables.bookkeeping import part_of_second
from paramrel_cli.io.tables.numeric import NumericColumns
from paramrel_cli.io.tables.roles import roles_of
from paramrel_cli.io.values.cells import Cells
from paramrel_cli.io.values.dates import is_clock, is_date, seconds_of
from paramrel_cli.io.values.number_cell import plain_number

_DAY = 86400
_NEARLY_A_DAY = 20 * 3600
# From, to, and the seconds in one: a spreadsheet's days, and Unix time in seconds and milliseconds.
_COUNTS = ((2e4, 8e4, _DAY), (5e8, 5e9, 1), (5e11, 5e12, 1e-3))


def _counted_seconds(table: NumericColumns, name: str, cells: Cells) -> Floats | None:
    """Numbers under a date's name: a spreadsheet's day numbers, or Unix time."""
    if table.measure(name) or not table.is_numeric(name):
        return None
    values = table.parse(cells, "", table.blame(name), times=True).values
    for low, high, seconds in _COUNTS:
        fits_name = seconds <= 1 or "stamp" not in name.lower()
        if fits_name and ((values > low) & (values < high)).all():
            return values * seconds
    return None


def _seconds(table: NumericColumns, name: str, cells: Cells) -> Floats:
    stamps = cells.labels()
    read = seconds_of(
        stamps.names,
        table.dialect.date_order,
        lambda index, cause: table.error(int((stamps.codes == index).argmax()), name, cause),
    )
    return np.array(read, dtype=float)[stamps.codes]


def _with_days(table: NumericColumns, clocks: Cells) -> Cells:
    """Times of day with the dates beside them. Elapsed times are left as they are."""
    dated = (n for n in table.names if "time" in roles_of(n) and is_date(table.columns[n].text(0)))
    if (name := next(dated, None)) is None:
        return clocks
    days, times = table.filled(name).texts(), clocks.texts()
    if ":" in days[0]:
        repeats_them = all(times[row][:5].lstrip("0") in days[row] for row in (0, -1))
        return table.filled(name) if repeats_them and times[0].strip("0:.") else clocks
    stamps = [f"{day} {time}" for day, time in zip(days, times, strict=True)]
    hours = {time.partition(":")[0] for time in times}
    within_day = all(hour.isdecimal() and int(hour) < 24 for hour in hours if hour)
    return Cells.of(stamps) if within_day else clocks


def _parts_of_seconds(table: NumericColumns) -> Floats | float:
    for name, header in table.header_of.items():
        if (size := part_of_second(header)) and table.is_numeric(name):
            # A comma before three digits is decimal here.
            parts = np.nan_to_num([plain_number(text) for text in table.text(name)])
            if (parts * size < 1).all():
                return np.asarray(parts * size)
    return 0.0


def _check_midnight(table: NumericColumns, name: str, seconds: Floats, units: Ints) -> None:
    """Times of day that start again at 0:00 would be sorted into the wrong order."""
    if seconds[0] > 0 and seconds.max() < _DAY:
        wraps = (np.diff(seconds) < -_NEARLY_A_DAY) & (np.diff(units) == 0)
        if wraps.any():
            cause = "the time of day passes midnight, and there is no date; add a column 'date'"
            raise table.error(int(wraps.argmax()) + 1, name, cause)


def hours_of(table: NumericColumns, name: str, cells: Cells, units: Ints | None) -> Floats | None:
    """Hours since each unit's first date, or the hours in h:mm:ss; None for other columns."""
    first = cells.text(0)
    if first.isdecimal() and len(first) in (8, 12, 14) and first[:2] in ("19", "20"):
        cells = Cells.of(f"{t[:4]}-{t[4:6]}-{t[6:8]} {t[8:]}" for t in cells.texts())
    elif is_clock(first):
        cells = _with_days(table, cells)
    is_elapsed = is_clock(cells.text(0))
    if is_elapsed or is_date(cells.text(0)):
        seconds = _seconds(table, name, cells)
    elif (counted := _counted_seconds(table, name, cells)) is not None:
        seconds = counted
    else:
        return None
    # A date's seconds are too many for a float to keep more than their thousandths.
    whole = np.round(seconds - (0 if is_elapsed else seconds.min()), 3)
    seconds = np.asarray(whole + _parts_of_seconds(table), dtype=float)
    units = np.zeros(len(cells), dtype=np.intp) if units is None else units
    if is_elapsed:
        _check_midnight(table, name, seconds, units)
    else:
        start = np.full(units.max() + 1, np.inf)
        np.minimum.at(start, units, seconds)
        seconds = seconds - start[units]
    return np.asarray(np.round(seconds, 6) / 3600, dtype=float)
