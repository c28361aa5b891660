"""pr-plan's plans from a model. They are apart, so that its sums start without the path model."""

from collections.abc import Sequence

import numpy as np

from paramrel_cli.api.degradation import forecast_inputs
from paramrel_cli.api.result import Result
from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_path.fitting import fit_model
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.forecasting.life import check_share
from paramrel_cli.degradation.method import Conditions, Trained
from paramrel_cli.degradation.planning import sample_size
from paramrel_cli.degradation.planning.aim import Aim
from paramrel_cli.degradation.planning.ovens import plan_ovens
from paramrel_cli.degradation.stress.links import Link
from paramrel_cli.degradation.trained_model import ParameterModel
from paramrel_cli.errors import InputError, counted, warn
from paramrel_cli.io.options import Layout
from paramrel_cli.io.read import read_document
from paramrel_cli.io.results.degradation_model import model_of
from paramrel_cli.io.results.plans import oven_columns, size_columns
from paramrel_cli.io.source import Location
from paramrel_cli.measures import hours_in
from paramrel_cli.norms import parse_later_time, parse_named_change, parse_named_norm, split_measure
from paramrel_cli.qualification.guarding.training_units import paths_of
from paramrel_cli.records import record
from paramrel_cli.views.progress import progress
from paramrel_cli.views.summaries import plan as views

# A plan is rehearsed unit by unit, so its time and memory grow with them.
_MOST_UNITS = 20_000


@record
class Budget:
    units: int | None
    hours: str | float | None
    max_temp: float | None
    lots: int | None


@record
class Pilot:
    model: Trained
    aim: Aim
    answer: Floats
    """The pilot's own, with its bounds."""
    time_unit: str


def aimed(
    location: Location,
    norms: Sequence[str],
    deltas: Sequence[str],
    parameter: str | None,
    life: float | None,
    at: str | float | None,
    conditions: Conditions,
    confidence: float,
    time_unit: str | None,
) -> Pilot:
    """The model and the one question that the test is to answer."""
    if life is not None and at is not None:
        raise InputError("--life and --at do not go together; leave one out")
    if life is not None:
        check_share(life, "--life")
    by_hand = [*map(parse_named_norm, norms), *map(parse_named_change, deltas)]
    whole = model_of(read_document(location, "degradation"))
    layout = Layout(parameter=[parameter] if parameter else None, time_unit=time_unit)
    asked = forecast_inputs.asked(whole, by_hand, None, None, layout)
    if len(asked.norms) > 1:
        raise InputError(
            f"a plan is for one norm, and there are {len(asked.norms)}; give the one that matters "
            "most, as in --norm NAME=LOW:HIGH"
        )
    (model,), unit = asked.model.parameters, forecast_inputs.time_unit_of(whole, layout)
    if isinstance(model, ParameterModel) and model.analogues is None:
        raise InputError("a plan needs a model from pr-train or pr-path; make one")
    if life is None and at is None and conditions:
        raise InputError("say what the test is to tell: --life SHARE, or the share --at T")
    time = None if life else model.last_section
    if at is not None:
        time = parse_later_time(at, "--at", unit)
    aim = Aim(asked.norms[0][1], conditions, confidence, life, time)
    answer = aim.answer(model)
    if life and not answer[0] > 0:
        cause = "is below that from the start" if answer[0] == 0 else "never falls that far"
        raise InputError(
            f"--life {life:g}: by this model the share {cause}, so no budget can bound the life; "
            "plan for the share --at T, or see --demonstrate"
        )
    aim.panel(model).say_stored()
    return Pilot(model, aim, answer, unit)


def _length(hours: str | float | None, pilot: Pilot) -> float:
    """In the model's unit of time. If that is none, or no time, a plain number is taken as it."""
    if hours is None:
        return pilot.model.last_section or 0.0
    is_plain = not split_measure(str(hours))[1]
    length = parse_later_time(hours, "--hours", pilot.time_unit)
    return length / ((is_plain and hours_in(pilot.time_unit)) or 1)


def _heat(model: Trained) -> Link | None:
    links = model.clock.links if isinstance(model, PathModel) else ()
    return next((link for link in links if link.is_thermal), None)


def _ovens(pilot: Pilot, budget: Budget, length: float, seed: int) -> Result:
    model, heat = pilot.model, _heat(pilot.model)
    if not isinstance(model, PathModel) or not heat or not (heat.is_estimated or heat.given):
        raise InputError(
            "--max-temp: this model knows nothing of heat; make one from several ovens, or with "
            "pr-path --ea and --test-temp"
        )
    if budget.units is None or budget.hours is None:
        raise InputError("a plan of ovens needs the budget; add --units N and --hours T")
    hottest = heat.greatest if budget.max_temp is None else budget.max_temp
    lots = budget.lots or max(model.extent.fitted_lots, 1)
    with progress("Rehearsing the test") as report:
        found = plan_ovens(model, pilot.aim, budget.units, length, hottest, lots, seed, report)
    if not pilot.aim.is_answered_by(found.width):
        warn(views.unanswered(found), kind="budget too small")
    return Result(
        oven_columns(found, pilot.time_unit),
        lambda: views.ovens_summary(found, model, pilot.time_unit),
    )


def _sizes(pilot: Pilot, budget: Budget, length: float, seed: int) -> Result:
    if budget.lots is not None:
        raise InputError("--lots is for a plan of ovens; from one oven, several are compared")
    units: Sequence[int] = sample_size.USUAL_UNITS
    fewest = sample_size.FEWEST_UNITS
    if budget.units is not None and budget.units < fewest:
        raise InputError(
            f"--units {budget.units}: this budget cannot answer the question; a forecast takes "
            f"{counted(fewest, 'unit')} or more"
        )
    if budget.units is not None:
        sizes = (budget.units // 2, budget.units, 2 * budget.units, 4 * budget.units)
        units = tuple(size for size in sizes if size >= fewest)
    source: PathModel | Paths
    if isinstance(pilot.model, ParameterModel):
        source = paths_of(pilot.model.units)
        # The training units can stand in only for a test that ends at one of their sections.
        if length not in source.times[0, 2:]:
            source = fit_model(source, seed=seed)
    else:
        assert isinstance(pilot.model, PathModel)
        source = pilot.model
    with progress("Rehearsing the tests") as report:
        widths = sample_size.sample_sizes(source, pilot.aim, units, length, seed, report)
    pilot_lots = int((source.paths if isinstance(source, PathModel) else source).lot.max()) + 1
    found = sample_size.SampleSizes(
        pilot.aim, pilot.answer, pilot_lots, units, sample_size.LOTS, widths
    )
    if not pilot.aim.is_answered_by(float(np.min(widths))):
        warn("none of these tests can answer the question; try more hours", kind="budget too small")
    return Result(
        size_columns(found),
        lambda: views.sizes_summary(found, pilot.model, pilot.time_unit, length),
    )


def pilot_plan(pilot: Pilot, budget: Budget, seed: int) -> Result:
    """The ovens, from a pilot of several or with --max-temp; else the units and lots for one."""
    if (budget.units or 0) > _MOST_UNITS:
        raise InputError(f"--units {budget.units}: a plan from a model takes up to {_MOST_UNITS}")
    heat, length = _heat(pilot.model), _length(budget.hours, pilot)
    has_ovens = budget.max_temp is not None or (heat is not None and heat.least < heat.greatest)
    return (_ovens if has_ovens else _sizes)(pilot, budget, length, seed)
