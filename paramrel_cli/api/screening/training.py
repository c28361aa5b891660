"""What `ternary` and `screen` share: their checks, and the way from a file to models."""

from collections.abc import Mapping

from paramrel_cli.api.arguments import checked_confidence
from paramrel_cli.api.choices import Dropouts
from paramrel_cli.api.qualification.limits import named_norms
from paramrel_cli.errors import InputError
from paramrel_cli.io.lab.classed_units import Ageing, NamedNorms
from paramrel_cli.io.options import Layout
from paramrel_cli.io.source import Location
from paramrel_cli.io.tables.table import Table
from paramrel_cli.screening.model import Model
from paramrel_cli.screening.rules import Recipe
from paramrel_cli.screening.training import train
from paramrel_cli.screening.units import Units
from paramrel_cli.views.progress import progress


def ageing_of(
    norm: list[str] | None,
    limits: Location,
    until: float | None,
    readings: Location,
    dropouts: Dropouts,
    reliable: str | None,
    layout: Layout,
) -> Ageing | None:
    """None where the classes come from a column."""
    if not norm and limits is None:
        if until is not None or readings is not None or dropouts != "ignore":
            raise InputError("--until, --ageing and --dropouts go with --norm or --limits; add one")
        return None
    if reliable is not None:
        option = "--norm" if norm else "--limits"
        raise InputError(f"--reliable is for a class column, and {option} replaces that; give one")

    def norms(parameters: Mapping[str, str], own: Table) -> NamedNorms:
        return named_norms(norm, limits, parameters, own, narrowed=bool(layout.parameter))

    return Ageing(norms, readings, until, dropouts == "fail", selects=limits is not None)


def trained(
    units: Units,
    recipe: Recipe,
    threshold: float | None,
    consumer_risk: float | None,
    confidence: float | None,
) -> list[Model]:
    if threshold is not None and consumer_risk is not None:
        raise InputError("--consumer-risk chooses the threshold; give it or --threshold, not both")
    if threshold and len(recipe.methods) > 1:
        raise InputError("each method has its own scale of scores; give --method with --threshold")
    if consumer_risk is not None and not 0 < consumer_risk < 1:
        raise InputError(f"--consumer-risk {consumer_risk:g}: give a share, such as 0.05 for 5 %")
    if confidence is not None and consumer_risk is None:
        raise InputError("--confidence goes with --consumer-risk; add it")
    with progress("Cross-validating") as report:
        return train(
            units,
            recipe,
            threshold=threshold or 0.0,
            consumer_risk=consumer_risk,
            confidence=checked_confidence(confidence),
            report=report,
        )
