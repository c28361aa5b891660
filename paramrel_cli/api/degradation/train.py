from dataclasses import asdict, replace
from typing import Annotated

from paramrel_cli.api.arguments import Between, Input, Norms, Pairs, Seed
from paramrel_cli.api.choices import LawName
from paramrel_cli.api.degradation.limits import limited_readings
from paramrel_cli.api.degradation.stress import GREATEST_EA, stress_laws
from paramrel_cli.api.operation import operation
from paramrel_cli.api.result import Result
from paramrel_cli.degradation.training import units
from paramrel_cli.degradation.training.paths import train_paths, why_paths
from paramrel_cli.errors import InputError
from paramrel_cli.io.lab.samples import samples_from, say_untidy, unevenness
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_table
from paramrel_cli.io.results.degradation_model import model_document, provenance
from paramrel_cli.norms import Change, parse_named_norm
from paramrel_cli.notices import overheard
from paramrel_cli.readings.mix_ups import say_mix_ups
from paramrel_cli.readings.sample import Sample
from paramrel_cli.readings.tidy import Readings, as_samples
from paramrel_cli.views.blocks import Block, Line
from paramrel_cli.views.progress import progress
from paramrel_cli.views.summaries.degradation_model import model_summary


@operation
def train(
    readings: Input,
    *,
    law: LawName | None = None,
    norm: Norms = None,
    limits: Input = None,
    stress: Pairs = None,
    ea: Annotated[float | None, Between(-GREATEST_EA, GREATEST_EA)] = None,
    test_temp: float | None = None,
    seed: Seed = 0,
    jobs: Annotated[int | None, Between(1)] = None,
    dialect: Dialect,
    layout: Layout,
) -> Result:
    """Train a model from readings in one step, by the method that proves best.

    Args:
        readings: Aged units. Several ovens, uneven times or one reading each give a path model.
        law: Forecast by this law, not by the best method.
        norm: Norms to compare the methods at, in place of three from the data.
        limits: A table of limits, or "own": its parameters are trained, and the model keeps it.
        stress: Further stress columns and their laws, as in {"volts": "power"}, for a path model.
        ea: The activation energy in eV, for a path model of one oven.
        test_temp: That oven's temperature in °C, where the readings do not have it.
        seed: Of the random splits.
        jobs: How many parameters to train at once; without it, one per core.

    Returns:
        A model for `forecast`.

    Example:
        >>> model = pr.train(pr.example("sim-usat-train"))
        >>> model.to_dict()["method"]
        'unit-by-unit'
    """
    table, laws = read_table(readings, dialect, "readings"), stress_laws(stress or ())
    norms = [parse_named_norm(text) for text in norm or []]
    series, kept = limited_readings(table, layout, limits, norms, list(laws))
    if limits is not None:
        norms = [(name, one) for name, one in kept if not isinstance(one, Change)]
    of_stress = {"--stress": stress or None, "--ea": ea, "--test-temp": test_temp}
    told = [f"{option} is given" for option, value in of_stress.items() if value is not None]
    cause = told[0] if told else why_paths(max(series, key=len), aligned=layout.aligns)
    if cause and law:
        raise InputError(
            f"--law: {cause}, which takes a path model; leave --law out, or see --oven and --snap"
        )
    even, refused = _at_common_sections(series, layout)
    label = "Fitting the forms" if cause else "Comparing methods"
    with progress(f"Training {len(series)} parameters" if series[1:] else label) as report:
        if cause:
            say_untidy(series, layout)
            mix_ups = _mix_ups(as_samples(even) if _are_tables(even) else [])
            model = train_paths(series, "auto", "auto", laws, ea, test_temp, seed, report, jobs)
        else:
            samples = samples_from(even, layout, table.source.name)
            mix_ups = _mix_ups(samples)
            model = units.train(
                samples,
                law,
                [(name, one) for name, one in norms if name not in refused],
                seed,
                report,
                are_limits=limits is not None,
                jobs=jobs,
                refused=refused,
            )
    options = {"law": law, "norm": norm, "stress": stress, "ea": ea, "test_temp": test_temp}
    options |= {"seed": seed} | asdict(dialect) | asdict(layout)
    origin = provenance("pr-train", table.source, options, **model.provenance)
    reason: list[Block] = [Line(f"A path model, since {cause}.")] if cause else []
    model = replace(model, provenance=origin, limits=kept, warnings=[*model.warnings, *mix_ups])
    return Result(model_document(model), lambda: reason + model_summary(model))


def _are_tables(series: list[Readings]) -> bool:
    """Whether there are some, and each has a quarter of its cells filled, or more."""
    return bool(series) and all(len(one.units) * len(one.times) <= 4 * len(one) for one in series)


def _mix_ups(samples: list[Sample]) -> list[str]:
    """Warns of units that changed places. The model keeps that, since they widen its tails."""
    with overheard() as said:
        say_mix_ups(samples)
    return said


def _at_common_sections(
    series: list[Readings], layout: Layout
) -> tuple[list[Readings], dict[str, str]]:
    """The parameters that were read so, and what is amiss with each other one."""
    refused = {one.parameter: cause for one in series if (cause := unevenness(one, layout))}
    return [one for one in series if one.parameter not in refused], refused
