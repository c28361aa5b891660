"""Summaries of the plans that pr-plan makes from a model."""

import math

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.method import Trained
from paramrel_cli.degradation.planning.aim import Aim
from paramrel_cli.degradation.planning.design import Design
from paramrel_cli.degradation.planning.ovens import OvenPlan
from paramrel_cli.degradation.planning.sample_size import SampleSizes
from paramrel_cli.errors import counted, listed
from paramrel_cli.views import blocks
from paramrel_cli.views.blocks import Block, Cell, Grid, Line, amount, rounded
from paramrel_cli.views.summaries.conditions import conditions_name
from paramrel_cli.views.summaries.forecast import norm_text


def _width(aim: Aim, width: float) -> str:
    if not aim.is_life:
        return f"{rounded(100 * width, 2)} points"
    return f"× {rounded(width, 2)}" if math.isfinite(width) else "no bounds"


def _question(aim: Aim, answer: Floats, model: Trained, time_unit: str) -> Line:
    norm = f"{model.name} {norm_text(aim.norm, model.quantity.value_unit)}".strip()
    use = f" at {conditions_name(aim.conditions)}" if aim.conditions else ""
    middle, lower, upper = answer.tolist()
    if aim.share is None:
        time = aim.time or 0
        when = f"after {blocks.asked_time(time, time_unit)}" if time_unit else f"at t = {time:g}"
        asked = f"the share inside {norm} {when}"
        found = f"{blocks.share_inside(middle)} ({blocks.share_bounds(lower, upper)})"
    else:
        asked = f"the time for which {100 * aim.share:.10g} % stay inside {norm}"
        bounds = blocks.duration_bounds(lower, upper, time_unit, middle)
        found = f"{blocks.duration(middle, time_unit)} ({bounds})"
    return Line(f"The question is {asked}{use}. The pilot says {found}.")


def _meaning(aim: Aim) -> str:
    kind = "upper/lower" if aim.is_life else "upper − lower"
    return f"The width is {kind} of the {100 * aim.confidence:g} % bounds, from simulated tests."


def unanswered(plan: OvenPlan) -> str:
    """Why the budget will not do, and what might."""
    aim = plan.aim
    expected = "it would find no bounds"
    if math.isfinite(plan.width):
        expected = f"the bounds would be {_width(aim, plan.width)} wide"
    enough = [name for name, (_, width) in plan.others.items() if aim.is_answered_by(width)]
    mend = f"{enough[0]} would do" if enough else "allow more hours, units or heat"
    return f"this budget cannot answer the question: {expected}; {mend}"


def _plan_row(name: str, design: Design, width: str, time_unit: str) -> list[Cell]:
    return [
        name,
        " ".join(f"{celsius:g}" for celsius in design.celsius),
        " ".join(map(str, design.units)),
        amount(design.sections[-1], time_unit, 7),
        str(design.lots),
        width,
    ]


def _assumptions(plan: OvenPlan, model: PathModel, time_unit: str) -> list[Block]:
    hottest = plan.design.celsius[-1]
    tested = max(link.greatest for link in model.clock.links if link.is_thermal)
    said = ["It assumes that the part ages as the pilot's model says."]
    if hottest > tested:
        said += [f"The pilot went up to {tested:g} °C: check that {hottest:g} °C is safe."]
    if plan.reach < 1:
        reached = blocks.percent(plan.reach, 0)
        said += [f"The hottest oven reaches only {reached} of the ageing asked about."]
    if plan.design.lots == 1:
        said += ["More lots can widen the bounds, which then hold for other lots too."]
    if not time_unit:
        said += ["The model names no unit of time, so its times are taken as hours."]
    return [Line(" ".join(said), "faint")]


def ovens_summary(plan: OvenPlan, model: PathModel, time_unit: str) -> list[Block]:
    aim, design = plan.aim, plan.design
    ovens = ", ".join(
        f"{n} units at {c:g} °C" for c, n in zip(design.celsius, design.units, strict=True)
    )
    read = (
        "Read a sixth of each oven's units at each of"
        if model.paths.is_destructive
        else "Read them at"
    )
    sections = f"{listed(design.sections.tolist(), 12)} {time_unit}".strip()
    stresses = aim.conditions.parts[0].stresses
    others = "".join(f", with {name} {level:g}" for name, level in stresses.items())
    plans = {"this plan": (design, plan.width)} | plan.others
    rows = [_plan_row(name, d, _width(aim, width), time_unit) for name, (d, width) in plans.items()]
    header = ["", "°C", "units", "length", "lots", "width"]
    least, most = (_width(aim, width) for width in plan.scatter)
    found: list[Block] = [
        _question(aim, plan.pilot_answer, model, time_unit),
        Line(f"Age {ovens}{others}. {read} {sections}.", "title"),
        Grid("", header, rows, f"{_meaning(aim)} This plan's ranged from {least} to {most}."),
        *_assumptions(plan, model, time_unit),
    ]
    if not aim.is_answered_by(plan.width):
        why = unanswered(plan)
        found.append(Line(f"{why[0].upper()}{why[1:]}.", "bad"))
    return found


def sizes_summary(sizes: SampleSizes, model: Trained, time_unit: str, length: float) -> list[Block]:
    rows: list[list[Cell]] = [
        [str(units), *(_width(sizes.aim, width) for width in widths)]
        for units, widths in zip(sizes.units, sizes.widths.tolist(), strict=True)
    ]
    lots = (
        "The pilot has one lot, so these lots are taken as alike; lots that differ give more."
        if sizes.pilot_lots == 1
        else f"Lots differ as the pilot's {sizes.pilot_lots} do; one lot shows only itself."
    )
    header = ["units", *(counted(count, "lot") for count in sizes.lots)]
    title = f"The bounds to expect from a test to {blocks.moment(length, time_unit)}"
    return [
        _question(sizes.aim, sizes.pilot_answer, model, time_unit),
        Grid(title, header, rows, f"{_meaning(sizes.aim)} {lots}"),
    ]
