from dataclasses import asdict, replace
from typing import Annotated, cast

from paramrel_cli.api.arguments import Between, Input, Pairs, Seed, checked_confidence
from paramrel_cli.api.choices import FormName, PathTable, ScaleName
from paramrel_cli.api.degradation.limits import limited_readings
from paramrel_cli.api.degradation.stress import GREATEST_EA, stress_laws
from paramrel_cli.api.operation import operation
from paramrel_cli.api.result import Result
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.training.paths import train_paths
from paramrel_cli.io.lab.samples import say_untidy
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_table
from paramrel_cli.io.results.degradation_model import model_document, provenance
from paramrel_cli.io.results.paths import coefficient_columns, form_columns
from paramrel_cli.views.progress import progress
from paramrel_cli.views.summaries.degradation_model import MOST_IN_FULL, parameters_summary
from paramrel_cli.views.summaries.path import coefficients_grid, forms_grid, path_summary


@operation
def path(
    readings: Input,
    *,
    form: FormName = "auto",
    scale: ScaleName = "auto",
    limits: Input = None,
    stress: Pairs = None,
    ea: Annotated[float | None, Between(-GREATEST_EA, GREATEST_EA)] = None,
    test_temp: float | None = None,
    table: PathTable | None = None,
    confidence: float | None = None,
    seed: Seed = 0,
    jobs: Annotated[int | None, Between(1)] = None,
    dialect: Dialect,
    layout: Layout,
) -> Result:
    """Fit one model to all units' paths, with the stress inside it.

    Args:
        readings: Units at any times, with a column `celsius` if they aged in ovens.
        form: How drift grows with time; "auto" weighs all forms by the evidence.
        scale: "linear", "log", or "auto" for both.
        limits: A table of limits, or "own": its parameters are fitted, and the model keeps it.
        stress: Further stress columns and their laws, as in {"volts": "power"} or "rh=exp".
            For a column alone, such as "volts", both laws are weighed.
        ea: The activation energy in eV, where it is known or there is one oven.
        test_temp: The one oven's temperature in °C, where the readings do not have it.
        table: Give the "coefficients" or the "forms" in place of the model.
        confidence: Of the coefficients' bounds; without it, 0.9.
        seed: Of the posterior draws.
        jobs: How many parameters to fit at once; without it, one per core.

    Returns:
        A model for `forecast`; with `table`, a DataFrame.

    Example:
        >>> model = pr.path(pr.example("sim-ovens"))
        >>> life = pr.forecast(model, norm=":1012", use_temp=55, life=0.9)
        >>> bool(life["lower"][0] < life["life"][0] < life["upper"][0])
        True
    """
    laws, level = stress_laws(stress or ()), checked_confidence(confidence)
    given = read_table(readings, dialect, "readings")
    series, kept = limited_readings(given, layout, limits, stresses=list(laws))
    say_untidy(series, layout)
    with progress("Fitting the forms") as report:
        fitted = train_paths(series, form, scale, laws, ea, test_temp, seed, report, jobs)
    models = cast("list[PathModel]", fitted.parameters)
    if table == "coefficients":
        columns = coefficient_columns(models, level)
        return Result(columns, lambda: [coefficients_grid(model, level) for model in models])
    if table == "forms":
        return Result(form_columns(models), lambda: [forms_grid(one, True) for one in models])
    options = {"form": form, "scale": scale, "stress": stress, "ea": ea, "test_temp": test_temp}
    options |= {"seed": seed} | asdict(dialect) | asdict(layout)
    origin = provenance("pr-path", given.source, options, units=len(series[0].units))
    fitted = replace(fitted, provenance=origin, limits=kept)
    if len(models) > MOST_IN_FULL:
        return Result(model_document(fitted), lambda: parameters_summary(fitted))
    return Result(
        model_document(fitted),
        lambda: [block for model in models for block in path_summary(model, level)],
    )
