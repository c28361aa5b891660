"""How to read a lab's file. Each field is an option of every command that takes the dataclass."""

from dataclasses import field
from typing import Any, Literal

from paramrel_cli.records import record


def option(help: str, metavar: str | None = None, default: Any = None) -> Any:
    return field(default=default, metadata={"help": help, "metavar": metavar})


@record
class Dialect:
    """How a table is spelt; None is "as the content shows"."""

    sep: str | None = option("Column separator: a character, tab or space.", "CHAR")
    decimal: str | None = option("Decimal mark: point or comma.", "MARK")
    encoding: str | None = option("Text encoding, such as cp1251 or koi8-r.", "NAME")
    sheet: str | None = option("A workbook's sheet, by name or by number from 1.", "NAME")
    header_line: int | None = option("The line that names the columns; 0 if none does.", "N")
    date_order: Literal["dmy", "mdy", "ymd"] | None = option(
        "How to read 01/02/03: dmy, mdy or ymd.", "ORDER"
    )
    unit_column: str | None = option(
        "The column of unit names, by name or number; 0 if none is.", "NAME"
    )
    time_column: str | None = option("The column of times or dates.", "NAME")
    value_column: str | None = option("The column of readings.", "NAME")
    lot_column: str | None = option("The column of lot names.", "NAME")
    parameter_column: str | None = option("The column of parameter names.", "NAME")
    class_column: str | None = option("The column of classes, in a screening table.", "NAME")
    range: str | None = option(
        "Read only these cells, lines or columns: B5:F40, 5:40, B:F.", "CELLS"
    )
    skip_rows: str | None = option(
        "Leave out these lines, or rows by name: 7,10-12,Golden.", "ROWS"
    )


@record
class Layout:
    """Where the readings are in a table, and what to do about untidy ones."""

    parameter: list[str] | None = option("The parameter to take from a file of several.", "NAME")
    transposed: bool = option("The table has a row per time and a column per unit.", default=False)
    repeats: Literal["mean", "median", "first", "last"] | None = option(
        "For repeated readings: mean (the default), median, first or last.", "RULE"
    )
    snap: bool = option("Move each reading to the section near it.", default=False)
    interpolate: bool = option("Interpolate each unit's readings to the sections.", default=False)
    sections: str | None = option(
        "The sections to keep, snap or interpolate to: 0,500 or START:STOP:STEP.", "TIMES"
    )
    first_as_start: bool = option("Count time from the first section.", default=False)
    oven: float | None = option("Take only the units that aged at this temperature, in °C.", "C")
    controls: str | None = option(
        "Unstressed units, whose change is taken off every reading: their lot, names or sheet.",
        "NAMES",
    )
    time_unit: str | None = option(
        "The unit of the readings' times, if the file names none: h, d, cycles, krad.", "UNIT"
    )

    @property
    def aligns(self) -> bool:
        return self.snap or self.interpolate or self.sections is not None
