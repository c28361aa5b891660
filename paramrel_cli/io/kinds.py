"""Tells what kind of thing an input is, and which stage is missing when it is the wrong one."""

from collections.abc import Collection
from typing import NamedTuple

from paramrel_cli.errors import InputError
from paramrel_cli.io.document import Document
from paramrel_cli.io.tables.roles import is_wide
from paramrel_cli.io.tables.table import Table


class Sign(NamedTuple):
    """What messages call a kind of input, and the columns that show a table to be of it."""

    description: str
    columns: str = ""


# A table is of the first kind whose columns it has. views.catalogue knows how to show each.
SIGNS = {
    "fits": Sign("a table of fits", "time m0 s0 law"),
    "guard": Sign("a table of guard bands", "time risk guard_low guard_high"),
    "per-unit": Sign("a forecast for single units", "unit low high time probability"),
    "life": Sign("a table of lives", "low high share life"),
    "forecast": Sign("a forecast", "low high time probability"),
    "score": Sign("a score", "low high delta_pct"),
    "description": Sign("a description of readings", "time n mean sd r0"),
    "shifts": Sign("a table of shifts", "time n mean sd shift cpk drifts"),
    "lots": Sign("a table of lots' verdicts", "lot n failed failed_pct verdict"),
    "failures": Sign("a table of failed units", "unit lot parameter time value reason"),
    "coefficients": Sign("a path model's coefficients", "name estimate lower upper"),
    "forms": Sign("a table of path forms", "form scale weight"),
    "code": Sign("a code table", "parameter code p_k1"),
    "logic": Sign("a logic table", "f_bits class"),
    "comparison": Sign("a comparison of screening methods", "method cv_accuracy"),
    "outliers": Sign("a ranking of unusual units", "unit score rank outlier"),
    "classified": Sign("a table of classified units", "score predicted"),
    "transitions": Sign("a transition table", "from to probability"),
    "survival": Sign("a survival table", "time probability"),
    "strategies": Sign("a table of maintenance strategies", "strategy cost_rate"),
    "policy": Sign("a maintenance policy", "state action"),
    "intervals": Sign("a table of inspection intervals", "step cost_rate"),
    "states": Sign("a table of states", "state first_probability"),
    "demonstration": Sign("a plan of a test", "units hours accept"),
    "demonstrated": Sign("what a test has shown", "share fit use_hours"),
    "design": Sign("a plan of an ageing test", "units lots width"),
    "parts": Sign("a parts table", "drift diffusion"),
    "readings": Sign("a readings table", "time value"),
    "units": Sign("a screening table", "class"),
    "uneven": Sign("a table of readings at uneven times"),
    "failure times": Sign("a table of failure times"),
    "life laws": Sign("a law of failure times"),
    "qualification": Sign("a test against its limits"),
    "runs": Sign("a table of bench runs"),
    "factor": Sign("an acceleration factor"),
    "activation": Sign("an activation energy"),
    "degradation": Sign("a degradation model"),
    "screening": Sign("a screening model"),
    "drift": Sign("a drift model"),
    "chain": Sign("a Markov chain"),
}
DESCRIPTIONS = {kind: sign.description for kind, sign in SIGNS.items()}
DOCUMENTS = ("degradation", "screening", "drift", "chain")
_COLUMNS = {kind: sign.columns.split() for kind, sign in SIGNS.items() if sign.columns}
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


def kind_of(data: Table | Document) -> str | None:
    """None for a table with no telling columns, such as wide readings."""
    if isinstance(data, Document):
        return data.kind
    return next((kind for kind in _COLUMNS if _has_columns(data, kind)), None)


def stage_of(table: Table) -> str | None:
    return kind_of(table) or ("readings" if is_wide(table.headers) else None)


def may_be(table: Table, kinds: Collection[str]) -> bool:
    """A lab's table can pass for two kinds: wide readings with a class are also for screening."""
    found = kind_of(table)
    if found is None:
        return not is_wide(table.headers) or any(k in _LABS or k not in _COLUMNS for k in kinds)
    if found == "units" and "readings" in kinds and found not in kinds:
        return is_wide(table.headers) or bool(table.candidates("time") or table.candidates("value"))
    return found in kinds or (found in _LABS and any(_has_columns(table, k) for k in kinds))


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
