from paramrel_cli.api.arguments import Input
from paramrel_cli.api.operation import operation
from paramrel_cli.api.result import Result
from paramrel_cli.degradation.by_law import law_model
from paramrel_cli.degradation.by_law.equations import parse_terms
from paramrel_cli.degradation.trained_model import Model, ParameterModel
from paramrel_cli.errors import InputError
from paramrel_cli.io.options import Dialect
from paramrel_cli.io.read import read_table
from paramrel_cli.io.results.degradation_model import model_document, provenance
from paramrel_cli.io.results.fits import fits_of
from paramrel_cli.views.summaries.degradation_model import model_summary


@operation
def regress(
    fits: Input,
    *,
    terms: list[str] | None = None,
    intercept: bool = False,
    dialect: Dialect,
) -> Result:
    """Regress the fits on m0, s0 and time, giving a model.

    Args:
        fits: The table from `fit`.
        terms: Regress the papers' way: "m0,s0,t^0.5" for all coefficients, "b=m0,t^0.5" for one,
            or "auto"; or a list of these. Coefficients given no terms get "auto".
        intercept: Add the term 1 to every equation of `terms`.

    Returns:
        A model, for `forecast`.

    Example:
        >>> model = pr.regress(pr.fit(pr.group(pr.example("sim-usat-train"))))
        >>> pr.save(model, "model.json")
    """
    if intercept and not terms:
        raise InputError("--intercept goes with --terms; the default regression has one already")
    table = read_table(fits, dialect, "fits")
    if "b10" in table.names:
        raise InputError(
            f"{table.source.name}: this is a law of failure times, and the answer itself; "
            "pr-regress takes the fits of readings over time"
        )
    rows = fits_of(table)
    chosen = parse_terms(terms, rows.law) if terms else None
    laws, agreements = law_model.regress(rows, chosen, intercept)
    counts = {"groups": len(rows.groups.names)} | ({"n": int(rows.n.max())} if rows.n.any() else {})
    options = {"terms": terms, "intercept": intercept}
    model = Model([ParameterModel(laws)], provenance("pr-regress", table.source, options, **counts))
    return Result(model_document(model), lambda: model_summary(model, agreements))
