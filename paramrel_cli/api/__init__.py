"""The one go-between of readers, methods and views: a function per command.

A function here takes its command's options, spelt as on the command line, and returns a `Result`.
The command hands that to the shell; `api.python` turns it into a DataFrame or a model.
"""

from importlib import import_module
from typing import Any

# Each function's folder, in the order of use. Its file has its name.
FUNCTIONS = {
    "tidy": "",
    "describe": "degradation",
    "qualify": "qualification",
    "train": "degradation",
    "path": "degradation",
    "forecast": "degradation",
    "guard": "qualification",
    "plan": "degradation",
    "score": "degradation",
    "group": "degradation",
    "fit": "degradation",
    "regress": "degradation",
    "accel": "degradation",
    "outliers": "screening",
    "ternary": "screening",
    "screen": "screening",
    "classify": "screening",
    "influence": "equipment",
    "drift": "equipment",
    "markov": "equipment",
    "maintain": "equipment",
    "plot": "",
    "report": "",
}


def function_named(name: str) -> Any:
    return getattr(import_module(".".join(filter(None, [__name__, FUNCTIONS[name], name]))), name)
