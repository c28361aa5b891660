"""Summaries of a screening model, of a comparison of methods and of classified units."""

from collections.abc import Sequence

from paramrel_cli.arrays import Ints
from paramrel_cli.errors import counted, listed
from paramrel_cli.screening.classical import StatisticalRule
from paramrel_cli.screening.codes import CODES, CodeRule
from paramrel_cli.screening.lots import ENOUGH_LOTS
from paramrel_cli.screening.model import Model, Verdicts
from paramrel_cli.screening.units import Units
from paramrel_cli.screening.validation import Confusion
from paramrel_cli.views.blocks import MOST_ROWS, Block, Cell, Grid, Line, number, percent
from paramrel_cli.views.summaries.code_tables import class_cell, code_grid, logic_grid

_METHODS = {
    "ternary": "Ternary codes",
    "binary": "Binary codes",
    "statistical": "Statistical decisions",
    "potential": "Potential functions",
}
_CUTS = {"": "", "means": " from the class means", "best": " with learnt cuts"}
_FIGURES = ("accuracy", "consumer's risk", "producer's risk", "yield")
_RISKS = "Consumer's risk: K2 among the passed. Producer's risk: K1 among the rejected."
_UNITS_SHOWN = 20


def _figures(confusion: Confusion) -> list[str]:
    shares = confusion.accuracy, confusion.consumer_risk, confusion.producer_risk, confusion.passed
    return [percent(share) for share in shares]


def _sizes(k1: int, k2: int) -> str:
    return f"{counted(k1 + k2, 'unit')} ({k1} K1, {k2} K2)"


def lots_line(model: Model) -> list[Block]:
    if model.lots == 1:
        return [
            Line("All units are of one lot, so no figure holds any lot-to-lot spread.", "caution")
        ]
    if not model.lots:
        return []
    held_out = f"Whole lots are held out in cross-validation; there are {model.lots}"
    if model.lots < ENOUGH_LOTS:
        return [Line(f"{held_out}, too few to show how far lots differ.", "caution")]
    return [Line(f"{held_out}.")]


def risk_removed(unseen: Confusion) -> str:
    if not unseen.passed:
        return "By cross-validation the screen passes no unit."
    return (
        f"K2 is {percent(unseen.unscreened_risk)} of all units and "
        f"{percent(unseen.consumer_risk)} of those passed, at a yield of {percent(unseen.passed)}."
    )


def _verdict(model: Model) -> list[Block]:
    unseen = model.cross_validation
    larger = unseen.larger_class
    lines: list[Block] = [
        Line(risk_removed(unseen), "good" if unseen.is_useful() else "caution"),
        Line(
            f"{percent(unseen.accuracy)} right by cross-validation; always answering {larger} "
            f"gives {percent(unseen.always(larger).accuracy)}."
        ),
        *lots_line(model),
    ]
    if risk := model.risk:
        lines += [
            Line(
                f"Consumer's risk under {percent(risk.bound)} with {percent(risk.confidence, 0)} "
                f"confidence; the limit of {percent(risk.limit)} is "
                f"{'met' if risk.met else 'not met'}.",
                "good" if risk.met else "bad",
            ),
            Line(
                f"The threshold of {number(model.threshold)} gives a yield of "
                f"{percent(unseen.passed)}, against {percent(risk.yield_at_zero)} at 0."
            ),
        ]
    return lines


def _parameters(model: Model) -> Grid:
    header = ["parameter", "least", "greatest"]
    columns = [[h.least for h in model.histograms], [h.greatest for h in model.histograms]]
    if isinstance(model.rule, StatisticalRule):
        header += ["mean in K1", "mean in K2"]
        columns += model.rule.means.tolist()
    rows = [
        [name, *(number(value, spread=row[1] - row[0]) for value in row)]
        for name, *row in zip(model.parameters, *columns, strict=True)
    ]
    caption = f"K1 where the score is at least {number(model.threshold)}."
    if model.meters:
        caption += f" Bounds of {listed(model.meters)} are shown by their estimated medians."
    return Grid("Parameters", header, rows[:MOST_ROWS], caption, len(rows))


def model_summary(model: Model) -> list[Block]:
    rule, seen = model.rule, model.training
    title = f"{_METHODS[model.method]}{_CUTS[model.cuts]}, trained on {_sizes(seen.k1, seen.k2)}"
    tables: list[Block] = (
        [code_grid(model, rule), logic_grid(model, rule)]
        if isinstance(rule, CodeRule)
        else [_parameters(model)]
    )
    rows = [
        ["cross-validation", *_figures(model.cross_validation)],
        ["training sample", *_figures(seen)],
    ]
    accuracy = Grid("Accuracy", ["", *_FIGURES], rows, _RISKS)
    return [Line(title, "title"), *_verdict(model), *tables, accuracy]


def units_summary(units: Units) -> list[Block]:
    k1 = int(units.reliable.sum())
    return [
        Line(_sizes(k1, len(units.names) - k1), "title"),
        Line(f"Parameters: {listed(units.parameters, 12)}."),
        Line("Pipe this table on, or write it with -o FILE.", "faint"),
    ]


def comparison_summary(
    models: Sequence[Model], best: Model, controls: Sequence[Confusion] = ()
) -> list[Block]:
    seen = best.training
    larger = seen.larger_class
    names: list[Cell] = [Line(m.method, "good" if m is best else "plain") for m in models]
    names.append(Line(f"always {larger}", "faint"))
    trained = [*(model.training for model in models), seen.always(larger)]
    unseen = [*(model.cross_validation for model in models), seen.always(larger)]
    blocks: list[Block] = [
        Grid(
            f"Cross-validation on {_sizes(seen.k1, seen.k2)}",
            ["method", *_FIGURES, "in training"],
            [
                [name, *_figures(held_out), percent(own.accuracy)]
                for name, held_out, own in zip(names, unseen, trained, strict=True)
            ],
            f"Best: {best.method}. {_RISKS}",
        )
    ]
    if controls:
        tried = [*controls, controls[0].always(larger)]
        blocks.append(
            Grid(
                f"Control sample of {_sizes(controls[0].k1, controls[0].k2)}",
                ["method", *_FIGURES],
                [[name, *_figures(found)] for name, found in zip(names, tried, strict=True)],
            )
        )
    return blocks


def _confusion(confusion: Confusion) -> Grid:
    figures = zip(_FIGURES[:3], _figures(confusion), strict=False)
    return Grid(
        "Confusion matrix",
        ["", "predicted K1", "predicted K2"],
        [
            ["class K1", confusion.k1_passed, confusion.k1_rejected],
            ["class K2", confusion.k2_passed, confusion.k2_rejected],
        ],
        ", ".join(f"{name} {share}" for name, share in figures).capitalize() + ".",
    )


def classified_summary(
    names: Sequence[str], verdicts: Verdicts, classes: Ints | None, parameters: Sequence[str]
) -> list[Block]:
    """`classes` holds the true ones: 0 for K1, 1 for K2 and 2 where it is not known."""
    total, passed = len(names), int(verdicts.passed.sum())
    blocks: list[Block] = [
        Line(f"Classified {_sizes(passed, total - passed)}", "title"),
        Line(f"The yield is {percent(passed / total)}."),
    ]
    if lacking := int((verdicts.missing > 0).sum()):
        blocks.append(Line(f"{counted(lacking, 'unit')} judged with a reading missing.", "caution"))
    if classes is not None:
        known = classes < 2
        blocks.append(_confusion(Confusion.of(classes[known] == 0, verdicts.passed[known])))
    columns: dict[str, list[Cell]] = {}
    shown = range(min(total, _UNITS_SHOWN))
    columns["unit"] = [names[row] for row in shown]
    columns["score"] = [f"{verdicts.scores[row]:.3f}" for row in shown]
    columns["predicted"] = [class_cell(verdicts.passed[row]) for row in shown]
    if verdicts.codes:
        columns["codes"] = [" ".join(CODES[c[row]] or "?" for c in verdicts.codes) for row in shown]
    if lacking:
        columns["missing"] = [str(verdicts.missing[row] or "") for row in shown]
    caption = f"Codes of {listed(parameters, 8)}." if verdicts.codes else ""
    rows = list(zip(*columns.values(), strict=True))
    return [*blocks, Grid("Units", list(columns), rows, caption, total)]
