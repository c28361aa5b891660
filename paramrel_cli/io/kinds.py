"""Tells what kind of thing an input is, and which stage is missing when it is the wrong one."""

from paramrel_cli.errors import InputError
from paramrel_cli.io.document import Document
from paramrel_cli.io.table import Table

DESCRIPTIONS = {
    "readings": "a readings table",
    "fits": "a table of fits",
    "degradation": "a degradation model",
    "forecast": "a forecast",
    "life": "a table of lives",
    "per-unit": "a forecast for single units",
    "score": "a score",
    "description": "a description of readings",
    "units": "a screening table",
    "screening": "a screening model",
    "code": "a code table",
    "logic": "a logic table",
    "comparison": "a comparison of screening methods",
    "classified": "a table of classified units",
    "parts": "a parts table",
    "drift": "a drift model",
    "chain": "a Markov chain",
    "survival": "a survival table",
    "transitions": "a transition table",
    "strategies": "a table of maintenance strategies",
    "policy": "a maintenance policy",
}

# A table is of the first kind whose columns it has.
_COLUMNS = {
    "fits": ("time", "m0", "s0", "law"),
    "per-unit": ("unit", "low", "high", "time", "probability"),
    "life": ("low", "high", "share", "life"),
    "forecast": ("low", "high", "time", "probability"),
    "score": ("low", "high", "delta_pct"),
    "description": ("time", "n", "mean", "sd", "r0"),
    "code": ("parameter", "code", "p_k1"),
    "logic": ("f_bits", "class"),
    "comparison": ("method", "cv_accuracy"),
    "classified": ("score", "predicted"),
    "transitions": ("from", "to", "probability"),
    "survival": ("time", "probability"),
    "strategies": ("strategy", "cost_rate"),
    "policy": ("state", "action"),
    "parts": ("drift", "diffusion"),
    "readings": ("time", "value"),
    "units": ("class",),
}

_STAGES = (
    (("readings", "fits", "degradation", "forecast"), ("pr-fit", "pr-regress", "pr-forecast")),
    (("units", "screening"), ("pr-ternary",)),
    (("parts", "drift", "chain"), ("pr-drift", "pr-markov")),
)


def kind_of(data: Table | Document) -> str | None:
    """None for a table with no telling columns, such as wide readings."""
    if isinstance(data, Document):
        return data.kind
    return next((kind for kind, roles in _COLUMNS.items() if all(map(data.find, roles))), None)


def wrong_stage(source: str, found: str | None, wanted: str) -> InputError:
    mend = f"this command reads {DESCRIPTIONS[wanted]}"
    for kinds, stages in _STAGES:
        if wanted in kinds[1:]:
            end = kinds.index(wanted)
            if found in kinds[:end]:
                mend = f"run {' | '.join(stages[kinds.index(found) : end])} first"
            else:
                mend += f", which {stages[end - 1]} writes"
    described = DESCRIPTIONS.get(found, f"a '{found}' document") if found else "a table"
    return InputError(f"{source}: this is {described}; {mend}")
