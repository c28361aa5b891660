"""Forecasts of the parametric reliability of electronic parts.

    import paramrel_cli as pr

    model = pr.train("train.csv")
    table = pr.forecast(model, lot="lot.csv", norm=":900", at=[8320])

There is a function per command, with its options as keyword arguments. What `__all__` lists is
public; see paramrel-python(7).
"""

from importlib import import_module
from typing import Any

from paramrel_cli import _released
from paramrel_cli.api import FUNCTIONS as _FUNCTIONS

__version__ = "0.2.0"

# Each is imported when it is first asked for, so that a command starts without numpy and pandas.
_HOMES = {
    "load": "api.python.files",
    "save": "api.python.files",
    "example": "api.python.files",
    "Model": "api.python.model",
    "Norm": "norms",
    "InputError": "errors",
    "DataWarning": "errors",
    "GateNotMet": "errors",
}
__all__ = [*_FUNCTIONS, *_HOMES]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        found = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    elif name in _FUNCTIONS:
        found = import_module(f"{__name__}.api.python.calls").public(name)
    else:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = found
    return found


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_released.install()
