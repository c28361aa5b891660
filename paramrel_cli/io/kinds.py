"""Tells what kind of thing an input is, and which stage is missing when it is the wrong one."""

from collections.abc import Collection

from paramrel_cli.errors import InputError
from paramrel_cli.io.document import Document
from paramrel_cli.io.roles import section_name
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
    "runs": "a table of bench runs",
    "drift": "a drift model",
    "chain": "a Markov chain",
    "survival": "a survival table",
    "transitions": "a transition table",
    "strategies": "a table of maintenance strategies",
    "policy": "a maintenance policy",
    "intervals": "a table of inspection intervals",
    "states": "a table of states",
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
    "intervals": ("step", "cost_rate"),
    "states": ("state", "first_probability"),
    "parts": ("drift", "diffusion"),
    "readings": ("time", "value"),
    "units": ("class",),
}
_LABS = ("parts", "readings", "units")

_STAGES = (
    (("readings", "fits", "degradation", "forecast"), ("pr-fit", "pr-regress", "pr-forecast")),
    (("units", "screening"), ("pr-ternary",)),
    (("parts", "drift", "chain"), ("pr-drift", "pr-markov")),
)


def is_result(names: Collection[str]) -> bool:
    """Whether this is the header of a table that a command writes, rather than a lab."""
    return any(set(roles) <= set(names) for kind, roles in _COLUMNS.items() if kind not in _LABS)


def _has_columns(table: Table, kind: str) -> bool:
    return kind in _COLUMNS and all(map(table.candidates, _COLUMNS[kind]))


def _is_wide(table: Table) -> bool:
    return sum(bool(name and name.sure) for name in map(section_name, table.headers)) > 1


def kind_of(data: Table | Document) -> str | None:
    """None for a table with no telling columns, such as a bare column."""
    if isinstance(data, Document):
        return data.kind
    found = next((kind for kind in _COLUMNS if _has_columns(data, kind)), None)
    return found or ("readings" if _is_wide(data) else None)


def may_be(table: Table, kinds: Collection[str]) -> bool:
    """A lab's table can pass for two kinds: wide readings with a class are also for screening."""
    found = kind_of(table)
    if found is None or found in kinds:
        return True
    if found == "readings" and "units" in kinds and not _has_columns(table, "readings"):
        return True
    if found == "units" and "readings" in kinds:
        return _is_wide(table) or bool(table.candidates("time") or table.candidates("value"))
    return found in _LABS and any(_has_columns(table, kind) for kind in kinds)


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
