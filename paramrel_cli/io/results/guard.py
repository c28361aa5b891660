"""The table that pr-guard writes."""

import math
from typing import Any

from paramrel_cli.io.results.conditions import conditions_columns
from paramrel_cli.qualification.guarding.guard import Guards


def guard_columns(found: Guards) -> dict[str, Any]:
    """An open side is an empty cell; where no limit is safe, both are, and `safe` says no."""
    rows, question = found.rows, found.question
    columns: dict[str, Any] = {
        "parameter": [row.quantity.parameter for row in rows],
        "low": [row.norm.low for row in rows],
        "high": [row.norm.high for row in rows],
        "time": [row.time for row in rows],
        "risk": [question.risk] * len(rows),
        "guard_low": [row.limits.low if row.limits else math.nan for row in rows],
        "guard_high": [row.limits.high if row.limits else math.nan for row in rows],
    }
    if found.passing:
        columns["yield"] = [one.guard_yield for one in found.passing]
        columns["norm_yield"] = [one.norm_yield for one in found.passing]
        columns["n"] = [one.n for one in found.passing]
    columns["confidence"] = [question.confidence] * len(rows)
    columns["safe"] = ["yes" if row.limits else "no" for row in rows]
    columns["tail"] = [row.tail for row in rows]
    columns |= conditions_columns(question.conditions, len(rows))
    for name in ("value_unit", "time_unit"):
        if any(measures := [getattr(row.quantity, name) for row in rows]):
            columns[name] = measures
    return columns | {"note": ["; ".join(filter(None, [r.why_not, *r.notes])) for r in rows]}
