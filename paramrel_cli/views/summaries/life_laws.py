"""The summary of laws of failure times."""

from collections.abc import Sequence

from paramrel_cli.degradation.by_law.life_laws import FEW_FAILURES, PERCENTILES, LifeLaw
from paramrel_cli.degradation.laws import Status
from paramrel_cli.errors import counted
from paramrel_cli.readings.failure_times import FailureTimes
from paramrel_cli.views.blocks import (
    Block,
    Cell,
    Grid,
    Line,
    amount,
    asked_time,
    number,
    percent,
    rounded,
)

_MOST_SETS = 12


def counts_name(failures: FailureTimes) -> str:
    failed = int(failures.failed.sum())
    return f"{counted(failed, 'failure')}, {counted(len(failures.times) - failed, 'suspension')}"


def life_name(life: float, unit: str) -> str:
    """In the test's own unit, to set beside its times; a long one in years too."""
    return asked_time(float(f"{life:.4g}"), unit)


def bounds_name(lower: float, upper: float, unit: str) -> str:
    return f"{rounded(lower)} … {rounded(upper)} {unit}".strip()


def law_name(found: LifeLaw) -> str:
    """'a = 26300, b = 1.06'; '' if there is none."""
    pairs = zip(found.law.coefficients, found.coefficients.tolist(), strict=True)
    known = found.status != Status.TOO_FEW
    return ", ".join(f"{name} = {number(value)}" for name, value in pairs if known and value)


def _coefficient_rows(found: LifeLaw) -> list[list[Cell]]:
    law, rows = found.law, list[list[Cell]]()
    roles = {law.scale: "scale", law.location: "shift"} if law.bounded_below else {}
    roles |= {} if law.bounded_below else {law.location: "mean", law.scale: "sd"}
    for name in law.coefficients:
        best, lower, upper = found.coefficient(name).tolist()
        unit = found.of.time_unit * (name in roles and not law.logarithmic)
        bounds = bounds_name(lower, upper, unit) if lower < upper else "—"
        role = roles.get(name, "shape") + " of ln t" * law.logarithmic
        rows.append([f"{name}, the {role}", amount(best, unit, 5), bounds])
    return rows


def _on_shape(found: LifeLaw) -> str:
    if "b" not in found.law.coefficients:
        return ""
    _, lower, upper = found.coefficient("b")
    if lower > 1:
        return "The failure rate rises with age (b > 1), as in wear-out."
    if upper < 1:
        return "The failure rate falls with age (b < 1), as in early failures."
    return "A constant failure rate (b = 1) is not ruled out."


def remarks_on(found: LifeLaw) -> list[str]:
    """What limits the figures."""
    failures, unit = found.of, found.of.time_unit
    last, remarks = float(failures.times.max()), []
    lives = found.percentiles(list(PERCENTILES.values()))[0]
    if beyond := [name for name, life in zip(PERCENTILES, lives, strict=True) if life > last]:
        remarks.append(
            f"Extrapolated: {' and '.join(beyond)}. No unit ran beyond {amount(last, unit, 7)}."
        )
    if failures.failed.sum() < FEW_FAILURES:
        remarks.append(f"With under {FEW_FAILURES} failures the bounds may be too narrow.")
    return remarks


def _grid(found: LifeLaw) -> Grid:
    failures, law = found.of, found.law
    unit, lives = failures.time_unit, found.percentiles(list(PERCENTILES.values())).T.tolist()
    rows: list[list[Cell]] = [
        [
            f"{name}: {percent(share, 0)} have failed",
            Line(life_name(life, unit), "title"),
            bounds_name(lower, upper, unit),
        ]
        for (name, share), (life, lower, upper) in zip(PERCENTILES.items(), lives, strict=True)
    ]
    has_no_shift = law.bounded_below and law.shift is None and not found.coefficients[-1]
    caption = [_on_shape(found), "The failures show no shift, so c is 0." * has_no_shift]
    return Grid(
        " · ".join(filter(None, (f"The {law.name} law", failures.name, counts_name(failures)))),
        ["figure", "estimate", f"{number(100 * found.confidence)} % likelihood bounds"],
        [*rows, *_coefficient_rows(found)],
        " ".join(filter(None, caption)),
    )


def life_laws_summary(laws: Sequence[LifeLaw]) -> list[Block]:
    blocks: list[Block] = []
    for found in laws[:_MOST_SETS]:
        if found.status == Status.TOO_FEW:
            subject = ": ".join(filter(None, (found.of.name, counts_name(found.of))))
            blocks.append(Line(f"{subject}: too few to fit a law.", "caution"))
        else:
            blocks += [_grid(found), *(Line(text, "caution") for text in remarks_on(found))]
    if len(laws) > _MOST_SETS:
        blocks.append(Line(f"… and {counted(len(laws) - _MOST_SETS, 'more set')}."))
    return blocks
