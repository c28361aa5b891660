from typing import Annotated

from paramrel_cli.api.arguments import Between, Input, Names, Norms, Seed
from paramrel_cli.api.choices import Cuts, Dropouts, TableName
from paramrel_cli.api.operation import operation
from paramrel_cli.api.result import Result
from paramrel_cli.api.screening.training import ageing_of, trained
from paramrel_cli.errors import warn
from paramrel_cli.io.lab.classed_units import Reader
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.results.screening_model import model_document
from paramrel_cli.io.results.screening_tables import code_table, logic_table, units_table
from paramrel_cli.screening.codes import CodeRule
from paramrel_cli.screening.rules import Recipe
from paramrel_cli.views.summaries.screening import model_summary, units_summary


@operation
def ternary(
    units: Input,
    *,
    columns: Names = None,
    select: Annotated[int | None, Between(1)] = None,
    cuts: Cuts = "means",
    binary: bool = False,
    table: TableName | None = None,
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
    """Build the code table and the logic table that sort units into K1 and K2.

    Args:
        units: A row per unit with its parameters and class, or readings over time.
        columns: The parameters to use, instead of every column of numbers.
        select: Keep this many parameters: those that work best together.
        cuts: "means" cuts at the class means; "best" learns the cuts and the bits.
        binary: Two codes, 1 and 0.
        table: "code", "logic" or "units": return this table instead of the model.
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
        A screening model for `classify`, or the DataFrame that `table` names.

    Example:
        >>> codes = pr.ternary(pr.example("sim-mosfet-train"), select=3, table="code")
        >>> codes["parameter"].unique().tolist()
        ['Uth', 'Cgd', 'Cgs']
    """
    by_ageing = ageing_of(norm, limits, until, ageing, dropouts, reliable, layout)
    sample = Reader(dialect, layout, columns, reliable, by_ageing).read(units)
    if table == "units":
        return Result(units_table(sample), lambda: units_summary(sample))
    recipe = Recipe(["binary" if binary else "ternary"], cuts, select, seed)
    [model] = trained(sample, recipe, threshold, consumer_risk, confidence)
    assert isinstance(model.rule, CodeRule)
    if model.rule.too_large:
        warn(model.rule.too_large, kind="large table")
    make = code_table if table == "code" else logic_table
    data = make(model, model.rule) if table else model_document(model)
    return Result(data, lambda: model_summary(model), model.unmet)
