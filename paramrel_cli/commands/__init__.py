"""One file per command: its options, help and example, declared on its `run`.

A file here imports neither numpy nor the methods, so that --help stays instant.
"""

import importlib
import os
from typing import TYPE_CHECKING

from paramrel_cli.api import FUNCTIONS

if TYPE_CHECKING:
    from paramrel_cli.shell.command import Command


def names() -> list[str]:
    files = os.listdir(os.path.dirname(__file__))
    return sorted(file[:-3] for file in files if file.endswith(".py") and file[0].isalpha())


def in_order_of_use() -> list[str]:
    present = names()
    computing = [name for name in FUNCTIONS if name in present]
    return computing + [name for name in present if name not in FUNCTIONS]


def load(name: str) -> "Command":
    declared: Command = importlib.import_module(f"{__name__}.{name}").run
    return declared
