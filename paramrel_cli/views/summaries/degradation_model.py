"""The summary of a degradation model: its equations, or the comparison that chose it."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, cast

import numpy as np

from paramrel_cli.degradation.by_law.equations import Equations
from paramrel_cli.degradation.by_law.law_model import Agreement, LawModel
from paramrel_cli.degradation.by_law.regression import FEATURES, SectionRegression
from paramrel_cli.degradation.method import Trained
from paramrel_cli.degradation.trained_model import (
    BASELINE,
    SAMPLING,
    Comparison,
    Model,
    ParameterModel,
)
from paramrel_cli.errors import counted, listed
from paramrel_cli.views.blocks import (
    MOST_ROWS,
    Block,
    Cell,
    Grid,
    Line,
    Tone,
    amount,
    limits,
    number,
    percent,
)

if TYPE_CHECKING:
    from paramrel_cli.degradation.by_path.model import PathModel

_FEATURE_NAMES = dict(zip(FEATURES, ("mean", "L-scale", "1/b"), strict=True))
# Up to so many parameters are each summarised in full.
MOST_IN_FULL = 3
_MOST_RANKED = 10


def _sum(factors: Mapping[str, float], spread: float = 0.0) -> str:
    parts = [
        f"{'−' if factor < 0 else '+'} {number(abs(factor), spread=spread * (term == '1'))}"
        + ("" if term == "1" else f"·{term}")
        for term, factor in factors.items()
        if factor or len(factors) == 1
    ]
    return " ".join(parts).removeprefix("+ ") or "0"


def _equation_grid(laws: LawModel, agreements: Sequence[Agreement]) -> Grid:
    form, rows, caption = laws.form, list[list[Cell]](), ""
    header = ["equation"]
    if isinstance(form, Equations):
        rows += [[f"{name} = {_sum(terms)}"] for name, terms in form.factors.items()]
    else:
        header.insert(0, "time")
        rows += _section_rows(form)
        mean, sd = laws.law.predictors
        caption = (
            f"Δm = {mean} − {number(form.centre[0], spread=form.centre[1])}, Δs = {sd} − "
            f"{number(form.centre[1])}. Time runs as t^{form.timeline.power:g}."
        )
    if agreements:
        header += ["R²", "RMS miss"]
        for row, agreement in zip(rows, agreements, strict=True):
            row += [number(round(agreement.r_squared, 3)), number(agreement.rms, 3)]
    of = f" of {laws.quantity.parameter}" if laws.quantity.parameter else ""
    return Grid(f"The {laws.law.name} model{of}", header, rows[:MOST_ROWS], caption, len(rows))


def _section_rows(form: SectionRegression) -> list[list[Cell]]:
    return [
        [
            number(time, 7),
            f"{_FEATURE_NAMES[name]} = "
            + _sum(
                dict(zip(("1", "Δm", "Δs"), weights.tolist(), strict=True)),
                form.centre[1] * (name == "mean"),
            ),
        ]
        for name, by_section in zip(FEATURES, form.weights, strict=False)
        for time, weights in zip(form.timeline.sections, by_section, strict=True)
    ]


def _comparison_blocks(model: ParameterModel, comparison: Comparison) -> list[Block]:
    kept = model.label
    rows: list[list[Cell]] = []
    for name, errors in comparison.errors.items():
        tone: Tone = (
            "good" if name == kept else "faint" if name in (BASELINE, SAMPLING) else "plain"
        )
        if "+" not in name or name == kept:
            figures = [
                "—" if np.isnan(error) else f"{error:.1f}"
                for error in [*errors, comparison.mean(name)]
            ]
            rows.append(
                [Line(text, tone) for text in (name + " (kept)" * (name == kept), *figures)]
            )
    blocks: list[Block] = [
        Grid(
            f"Δср, %, on held-out units{f': {model.name}' if model.name else ''}",
            [
                "method",
                *(limits(norm, model.quantity.value_unit) for norm in comparison.norms),
                "mean",
            ],
            rows,
            f"Half of the units train, and lots of {comparison.lot_size} are forecast. "
            f"'{BASELINE}' ignores the lot; '{SAMPLING}' "
            "is the error that a perfect model would be left with.",
        )
    ]
    if comparison.adds_little(kept):
        blocks.append(
            Line(
                "Initial readings add little here: "
                "repeating the training sample's share does about as well.",
                "caution",
            )
        )
    return blocks


def _range_line(laws: LawModel) -> list[Block]:
    if laws.sections is None or laws.ranges is None:
        return []
    m0, s0 = (
        " … ".join(number(x, spread=high - low) for x in (low, high)) for low, high in laws.ranges
    )
    mean, sd = laws.law.predictors
    sections = f"{listed(laws.sections.tolist(), 12)} {laws.quantity.time_unit}".strip()
    return [Line(f"Made for {mean} {m0}, {sd} {s0}, and the sections {sections}.", "faint")]


def _blocks(model: Trained, agreements: Sequence[Agreement]) -> list[Block]:
    if model.kind == "path":
        from paramrel_cli.views.summaries.path import path_summary

        return path_summary(cast("PathModel", model))
    remarks: list[Block] = [Line(remark) for remark in model.remarks]
    if not isinstance(model, ParameterModel):
        return [
            Line(f"The {model.label} model of {model.name or 'the readings'}", "title"),
            *remarks,
        ]
    if model.comparison:
        return _comparison_blocks(model, model.comparison) + remarks + _range_line(model.laws)
    if model.analogues is not None and not model.forced:
        of = f" of {model.name}" if model.name else ""
        why = "The methods were not compared: no limit parts the aged units."
        return [
            Line(f"The {model.label} model{of}", "title"),
            Line(why),
            *remarks,
            *_range_line(model.laws),
        ]
    return [_equation_grid(model.laws, agreements), *remarks, *_range_line(model.laws)]


def model_summary(model: Model, agreements: Sequence[Agreement] = ()) -> list[Block]:
    if len(model.parameters) > MOST_IN_FULL:
        return parameters_summary(model)
    return [block for parameter in model.parameters for block in _blocks(parameter, agreements)]


def parameters_summary(model: Model) -> list[Block]:
    from paramrel_cli.degradation.training.movement import movements

    found, rows = movements(model), list[list[Cell]]()
    header = ["parameter", "method", "start", "change", "of the way to a limit"]
    header = header if model.limits else header[:-1]
    for one in found[: _MOST_RANKED if model.limits else MOST_ROWS]:
        unit = one.model.quantity.value_unit
        used = "outside" if math.isinf(one.used) else percent(one.used)
        change = "+" * (one.change > 0) + amount(one.change, unit, 3)
        row: list[Cell] = [one.model.name, one.model.label, amount(one.start, unit), change, used]
        rows.append(row[: len(header)])
    title = f"Models of {counted(len(found), 'parameter')}"
    caption = (
        "The typical unit, over the test. For when each leaves its limits: pr-forecast --life."
    )
    blocks: list[Block] = [Grid(title, header, rows, caption, len(found))]
    if warned := [one.name for one in model.parameters if one.warnings]:
        blocks.append(Line(f"With warnings, which forecasts repeat: {listed(warned)}.", "caution"))
    if model.left_out:
        blocks.append(Line(f"Could not be trained: {listed(model.left_out)}.", "caution"))
    return blocks
