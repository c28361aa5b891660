"""Released functions for reading tables that no working module calls."""

from paramrel_cli.arrays import Bools, Ints
from paramrel_cli.io.lab.extraction.left_out import say_varying
from paramrel_cli.io.tables.table import Table


def check_stresses(table: Table, unread: list[str], units: Ints, aged: Bools) -> None:
    """Warn where a column that is not read shows that the units aged under different loads."""
    say_varying(table.take(aged), unread, units[aged], None, named=True)
