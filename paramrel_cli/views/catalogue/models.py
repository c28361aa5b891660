"""Degradation models, and the fits that they are regressed from."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from paramrel_cli.degradation.by_law.fits import Fits
from paramrel_cli.degradation.by_path.coefficients import coefficients_of
from paramrel_cli.degradation.by_path.diagnostics import ovens_of
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.forecasting.life import lives
from paramrel_cli.degradation.forecasting.panel import Panel, Question, narrowed
from paramrel_cli.degradation.forecasting.path_curves import CONFIDENCE, has_arrhenius_line
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.trained_model import Model
from paramrel_cli.errors import InputError, listed
from paramrel_cli.io.results.degradation_model import model_of
from paramrel_cli.io.results.fits import fits_of
from paramrel_cli.io.results.plain_tables import Shape
from paramrel_cli.notices import silenced
from paramrel_cli.views.blocks import Block, Finding, Grid, Line, moment, number, percent
from paramrel_cli.views.catalogue.forecasts import life_finding
from paramrel_cli.views.catalogue.kind import Drawer, Kind, Opened, Plots, without_hints
from paramrel_cli.views.catalogue.plain import plain_kind
from paramrel_cli.views.request import Request
from paramrel_cli.views.summaries.degradation_model import MOST_IN_FULL, model_summary
from paramrel_cli.views.summaries.fitting import fits_summary

if TYPE_CHECKING:
    from paramrel_cli.views.plots import model as plots
    from paramrel_cli.views.plots import paths as path_plots
else:
    plots, path_plots = Plots("model"), Plots("paths")

_MOST_DESCRIBED = 8


def _read(opened: Opened) -> Model:
    model, wanted = model_of(opened.document), opened.layout.parameter
    return narrowed(model, wanted) if wanted and len(model.parameters) > 1 else model


def _path_models(model: Model) -> list[PathModel]:
    return [one for one in model.parameters if isinstance(one, PathModel)]


def _pictures(model: Model) -> dict[str, Drawer[Model]]:
    if not (by_path := _path_models(model)):
        return {"degradation": plots.densities}
    line = {"arrhenius": path_plots.arrhenius} if has_arrhenius_line(by_path[0]) else {}
    return {
        "paths": path_plots.fitted_paths,
        **line,
        "check": path_plots.data_check,
        "share": path_plots.share,
        "residuals": path_plots.residuals,
    }


def _in_report(model: Model, request: Request) -> dict[str, Drawer[Model]]:
    return {
        name: drawer
        for name, drawer in _pictures(model).items()
        if name != "share" or request.norms
    }


def _path_facts(model: PathModel) -> str:
    """Its conditions, Ea and form."""
    ovens = listed((oven.label for oven in ovens_of(model) if oven.label), 8)
    facts = [f"Tested at {ovens}."] if ovens else []
    for energy in (one for one in coefficients_of(model, CONFIDENCE) if one.name == "ea"):
        low, middle, high = (number(x, 3) for x in (energy.lower, energy.estimate, energy.upper))
        if math.isfinite(energy.estimate):
            bounds = (
                f"{low} to {high} at {100 * CONFIDENCE:g} % confidence" if low != high else "given"
            )
            facts.append(f"Ea is {middle} eV ({bounds}).")
    best = model.forms[0]
    facts.append(
        f"The likeliest form is {best.form.name}, on the {best.scale} scale, with "
        f"{percent(best.weight, 0)} of the weight."
    )
    return " ".join(facts)


def _overview(model: Model, request: Request) -> list[Block]:
    return [
        Line(f"{f'{one.name}: ' * (len(model.parameters) > 1)}{_path_facts(one)}")
        for one in _path_models(model)[:_MOST_DESCRIBED]
    ]


def _life_in_use(model: Model, request: Request) -> list[Finding]:
    """The shortest, for units like the training ones; if the norms and conditions are given."""
    by_path, names = _path_models(model), [one.name for one in model.parameters]
    questions = [
        Question(((place, norm),))
        for place, one in enumerate(by_path)
        for norm in request.norms_on(one.name, names)
    ]
    if not (questions and request.conditions and request.life_share):
        return []
    try:
        # The lives' notes say all that the warnings would.
        with silenced():
            lots = [Lots.like_training()] * len(by_path)
            panel = Panel(Model(by_path), lots, request.conditions)
            found = lives(panel, questions, [request.life_share], CONFIDENCE)
    except InputError as error:
        return [Finding("caution", "There is no life in use", f"The reason: {error}.")]
    finding = life_finding(found, request)
    sure = f"The bounds have {100 * CONFIDENCE:g} % confidence."
    return [replace(finding, detail=f"{finding.detail} {sure}".strip())]


def _appendix(model: Model, request: Request) -> list[Block]:
    rows = [
        [one.name, one.quantity.value_unit or "—", one.label, number(one.last_section, 7)]
        for one in model.parameters
    ]
    return [Grid("Every parameter", ["parameter", "unit", "method", "tested up to"], rows)]


def _findings(model: Model, request: Request) -> list[Finding]:
    first, names = model.parameters[0], [one.name for one in model.parameters]
    of = f" of {listed(names)}" if any(names) else ""
    methods = listed(dict.fromkeys(one.label for one in model.parameters))
    headline = (
        f"A path model{of}" if methods == PathModel.kind else f"A degradation model{of}: {methods}"
    )
    tested = ""
    if first.last_section is not None:
        unit = first.quantity.time_unit or request.time_unit
        tested = f"It was tested up to {moment(first.last_section, unit)}."
    return [*_life_in_use(model, request), Finding("plain", headline, tested)]


KINDS = [
    plain_kind("coefficients", Shape("name", with_gaps="estimate lower upper")),
    plain_kind("forms", Shape("form scale", with_gaps="weight")),
    Kind[Fits](
        "fits",
        read=lambda opened: fits_of(opened.table),
        summary=lambda fits, request: without_hints(fits_summary(fits)),
        pictures=lambda fits: {"fits": plots.fits},
    ),
    Kind[Model](
        "degradation",
        read=_read,
        summary=lambda model, request: without_hints(model_summary(model)),
        pictures=_pictures,
        in_report=_in_report,
        overview=_overview,
        appendix=lambda model, request: (
            _appendix(model, request) if len(model.parameters) > MOST_IN_FULL else ()
        ),
        findings=_findings,
        options=("--norm", "--limits", "--at"),
        further_options=lambda model: (
            ("--use-temp", "--use") if _path_models(model) else ("--m0", "--s0")
        ),
        parameters=lambda model: {one.name: one.quantity.value_unit for one in model.parameters},
        time_unit=lambda model: model.parameters[0].quantity.time_unit,
    ),
]
