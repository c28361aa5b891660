from typing import Annotated

from paramrel_cli.api.arguments import Between, Input, Names, Norms, Seed
from paramrel_cli.api.choices import Cuts, Dropouts, Method
from paramrel_cli.api.operation import operation
from paramrel_cli.api.result import Result
from paramrel_cli.api.screening.training import ageing_of, trained
from paramrel_cli.errors import InputError
from paramrel_cli.io.lab.classed_units import Reader
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.results.screening_model import model_document
from paramrel_cli.io.results.screening_tables import comparison_table
from paramrel_cli.screening.rules import CODE_METHODS, METHODS, Recipe
from paramrel_cli.screening.training import best_of, on_control
from paramrel_cli.views.summaries.screening import comparison_summary, lots_line, model_summary


@operation
def screen(
    units: Input,
    *,
    method: Method = "auto",
    compare: bool = False,
    control: Input = None,
    columns: Names = None,
    select: Annotated[int | None, Between(1)] = None,
    cuts: Cuts = "means",
    threshold: float | None = None,
    consumer_risk: float | None = None,
    confidence: float | None = None,
    reliable: str | None = None,
    norm: Norms = None,
    limits: Input = None,
    until: float | None = None,
    ageing: Input = None,
    dropouts: Dropouts = "ignore",
    seed: Seed = 0,
    dialect: Dialect,
    layout: Layout,
) -> Result:
    """Train a screening model by any method, or compare the methods on your data.

    Args:
        units: A row per unit with its parameters and class, or readings over time.
        method: "ternary", "binary", "statistical", "potential", or "auto" for the best of them.
        compare: Return the methods' accuracies instead of a model.
        control: Other units of known class, for `compare` to try.
        columns: The parameters to use, instead of every column of numbers.
        select: Keep this many parameters: those that work best together.
        cuts: "means" cuts at the class means; "best" learns the cuts and the bits.
        threshold: The least score of K1, instead of 0.
        consumer_risk: Raise the threshold until at most this share of the units passed is K2.
        confidence: How sure that has to be; without it, 0.9.
        reliable: What the class column calls K1.
        norm, limits: Take the classes from readings over time: K1 stayed inside these.
        until: How long K1 has to stay inside, instead of to the last section.
        ageing: The readings over time, where `units` holds only day-one parameters.
        dropouts: "ignore" leaves out the units whose class is not known; "fail" makes them K2.
        seed: The seed of the folds and of the virtual units.

    Returns:
        A screening model for `classify`; with `compare`, a DataFrame with a row per method.

    Example:
        >>> compared = pr.screen(pr.example("sim-mosfet-train"), compare=True)
        >>> compared["method"].tolist()
        ['ternary', 'binary', 'statistical', 'potential']
    """
    if control and not compare:
        raise InputError("--control goes with --compare; add it, or try a model with pr-classify")
    if cuts == "best" and method not in (*CODE_METHODS, "auto"):
        raise InputError(f"--method {method} has no cuts; drop --cuts")
    by_ageing = ageing_of(norm, limits, until, ageing, dropouts, reliable, layout)
    reader = Reader(dialect, layout, columns, reliable, by_ageing)
    sample = reader.read(units)
    recipe = Recipe(METHODS if method == "auto" else [method], cuts, select, seed)
    models = trained(sample, recipe, threshold, consumer_risk, confidence)
    best = best_of(models)
    if not compare:
        rivals = comparison_summary(models, best) if method == "auto" else []
        return Result(model_document(best), lambda: [*rivals, *model_summary(best)], best.unmet)
    used = list(dict.fromkeys(name for model in models for name in model.parameters))
    controls = on_control(models, reader.read_control(control, used, sample)) if control else []
    return Result(
        comparison_table(models, controls),
        lambda: [*comparison_summary(models, best, controls), *lots_line(best)],
        best.unmet,
    )
