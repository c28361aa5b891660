from collections.abc import Mapping
from dataclasses import fields
from typing import Annotated

from paramrel_cli.api.arguments import (
    Between,
    Input,
    Norms,
    Pairs,
    Seed,
    Temperatures,
    Time,
    checked_confidence,
)
from paramrel_cli.api.degradation.conditions import conditions_of
from paramrel_cli.api.degradation.factor import FactorOptions
from paramrel_cli.api.operation import operation, option_of
from paramrel_cli.api.result import Result
from paramrel_cli.degradation.planning.demonstration import CountedTest
from paramrel_cli.errors import InputError
from paramrel_cli.norms import parse_later_time
from paramrel_cli.records import record
from paramrel_cli.views.summaries import demonstration as views

_FACTOR = [one.name for one in fields(FactorOptions)]
_COLDEST_OVEN, _HOTTEST_OVEN = -200, 1000  # °C
_MOST_UNITS, _MOST_FAILURES = 10**12, 10**5


@record
class _Use:
    """One of pr-plan's three uses, by its arguments."""

    name: str
    needs: tuple[str, ...]
    takes: tuple[str, ...]


_USES = {
    "model": _Use(
        "a model",
        (),
        (
            "at",
            "units",
            "hours",
            "use_temp",
            "use",
            "profile",
            "norm",
            "delta",
            "parameter",
            "life",
            "max_temp",
            "lots",
            "time_unit",
        ),
    ),
    "demonstrate": _Use("--demonstrate", ("at",), ("accept", *_FACTOR)),
    "failures": _Use("--failures", ("units", "hours"), (*_FACTOR,)),
}


def _check_usage(given: Mapping[str, object]) -> None:
    chosen = next((key for key in _USES if key in given), None)
    if chosen is None:
        raise InputError(
            "say what to plan: --demonstrate SHARE --at T; or --units N --hours T --failures R; "
            "or the model of a pilot test, as FILE or -"
        )
    use = _USES[chosen]
    which = f" ({given[chosen]})" if chosen == "model" else ""
    for name in given:
        if name not in (chosen, *use.needs, *use.takes, "confidence", "seed"):
            raise InputError(
                f"{use.name}{which} and {option_of(name)} do not go together; leave one out"
            )
    if lacking := [option_of(name) for name in use.needs if name not in given]:
        raise InputError(f"{use.name} needs {' and '.join(lacking)}; add what is missing")


def _to_show(
    share: float, use_hours: float, accept: int, options: FactorOptions, confidence: float
) -> Result:
    if not 0 < share < 1:
        raise InputError(f"--demonstrate {share:g}: a share lies between 0 and 1, as in 0.99")
    terms = options.terms()
    test = CountedTest.to_show(share, use_hours, accept, options.factor_of(terms), confidence)
    row = {"units": test.units, "hours": test.hours, "accept": accept, "factor": test.factor}
    columns = {name: [value] for name, value in row.items()}
    return Result(columns, lambda: views.demonstration_summary(test, share, terms))


def _shown(
    units: int, hours: float, failures: int, options: FactorOptions, confidence: float
) -> Result:
    if failures > units:
        raise InputError(f"--failures {failures}: there are only {units} units")
    terms = options.terms()
    test = CountedTest(units, hours, failures, options.factor_of(terms), confidence)
    columns = {name: [getattr(test, name)] for name in ("share", "fit", "use_hours", "factor")}
    return Result(columns, lambda: views.finished_summary(test, terms))


@operation
def plan(
    model: Input = None,
    *,
    at: Time = None,
    confidence: float | None = None,
    units: Annotated[int | None, Between(1, _MOST_UNITS)] = None,
    hours: Time = None,
    demonstrate: float | None = None,
    accept: Annotated[int | None, Between(0, _MOST_FAILURES)] = None,
    failures: Annotated[int | None, Between(0, _MOST_FAILURES)] = None,
    use_temp: Temperatures = None,
    use: Pairs = None,
    profile: Input = None,
    factor: float | None = None,
    ea: float | None = None,
    test_temp: float | None = None,
    temp_exponent: float | None = None,
    use_stress: float | None = None,
    test_stress: float | None = None,
    gamma: float | None = None,
    exponent: float | None = None,
    norm: Norms = None,
    delta: Pairs = None,
    parameter: str | None = None,
    life: float | None = None,
    max_temp: Annotated[float | None, Between(_COLDEST_OVEN, _HOTTEST_OVEN)] = None,
    lots: Annotated[int | None, Between(1)] = None,
    time_unit: str | None = None,
    seed: Seed = 0,
) -> Result:
    """Plan a test: how many units, how hot and how long.

    Args:
        model: That of a pilot test or of a like part, from `path` or `train`.
        at: The time in use that is asked about, as in "15y".
        confidence: Of what is shown, or of the bounds; without it, 0.9.
        units: The test's number of units.
        hours: Its length, as in 1000 or "6wk".
        demonstrate: Give the units and hours that show this share to last until `at`.
        accept: The failures to allow in that test; without it, none.
        failures: Give what a finished test with so many failures shows.
        use_temp: The temperature in use, in °C, or a mission profile: {105: 0.1, 70: 0.9}.
        use: With a model, the other stresses in use, by their columns' names.
        profile: A mission profile as a table: `share` or `hours`, `celsius`, and other stresses.
        factor, ea, test_temp, temp_exponent: With no model, the acceleration, as in `accel`.
        use_stress, test_stress, gamma, exponent: Its electrical term, as in `accel`.
        norm: With a model, the norm; without it, the model's limits.
        delta: A norm on each unit's own change, in place of `norm`.
        parameter: The one to plan for, of a model of several.
        life: Plan for the time when the share inside falls to this, and not for the share at `at`.
        max_temp: The hottest oven allowed; without it, the pilot's hottest.
        lots: The lots in the ovens; without it, as many as in the pilot.
        time_unit: The model's unit of time, where it names none.
        seed: Of the simulated tests.

    Returns:
        A DataFrame: one row or, from a model, a row per oven or per number of units and lots.

    Example:
        >>> test = pr.plan(demonstrate=0.99, at="15y", ea=0.7, use_temp=55, test_temp=125)
        >>> test[["units", "hours"]].round(1).values.tolist()
        [[230.0, 1693.5]]
    """
    arguments = dict(locals())
    _check_usage({name: value for name, value in arguments.items() if value is not None})
    level = checked_confidence(confidence)
    if model is not None:
        from paramrel_cli.api.degradation.pilot_plan import Budget, aimed, pilot_plan

        conditions = conditions_of(use_temp, use, profile)
        pilot = aimed(
            model, norm or [], delta or [], parameter, life, at, conditions, level, time_unit
        )
        return pilot_plan(pilot, Budget(units, hours, max_temp, lots), seed)
    options = FactorOptions.among(arguments)
    if demonstrate is not None:
        use_hours = parse_later_time(at or 0, "--at", "h")
        return _to_show(demonstrate, use_hours, accept or 0, options, level)
    test_hours = parse_later_time(hours or 0, "--hours", "h")
    return _shown(units or 0, test_hours, failures or 0, options, level)
