from paramrel_cli.api.arguments import Input
from paramrel_cli.api.operation import operation
from paramrel_cli.api.result import Result
from paramrel_cli.errors import InputError, warn
from paramrel_cli.io.lab.day_one import read_new_units
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_document
from paramrel_cli.io.results.screening_model import model_of
from paramrel_cli.io.results.screening_tables import classified_table
from paramrel_cli.screening.model import classify as verdicts_of
from paramrel_cli.views.summaries.screening import classified_summary


@operation
def classify(
    units: Input, *, model: Input, reliable: str | None = None, dialect: Dialect, layout: Layout
) -> Result:
    """Sort new units into K1 and K2 with a screening model.

    Args:
        units: A row per unit with the model's parameters, or readings with a section at t = 0.
        model: A model from `ternary` or `screen`, or its file.
        reliable: What the class column calls K1, if the true classes are known.

    Returns:
        A DataFrame with a row per unit: its score and its predicted class.

    Example:
        >>> model = pr.ternary(pr.example("sim-mosfet-train"), select=3)
        >>> pr.classify(pr.example("sim-mosfet-lot"), model=model)["predicted"].tolist()[:3]
        ['K1', 'K2', 'K2']
    """
    if model is None:
        raise InputError("--model is missing; give a model from pr-ternary or pr-screen")
    if model == "-" and units in (None, "-"):
        raise InputError("the model and the units cannot both come from stdin; name a FILE")
    screen = model_of(read_document(model, "screening"))
    if screen.unmet:
        warn(f"when the model was trained, {screen.unmet}", kind="when trained")
    day_one, classes = read_new_units(
        units, dialect, layout, screen.parameters, reliable, screen.labels, screen.measures
    )
    verdicts = verdicts_of(screen, day_one.values, day_one.sides)
    return Result(
        classified_table(screen, day_one.names, verdicts, classes),
        lambda: classified_summary(day_one.names, verdicts, classes, screen.parameters),
    )
