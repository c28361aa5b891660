"""What every function under api/ does besides its own work."""

import functools
import inspect
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ParamSpec

from paramrel_cli.api.arguments import Between
from paramrel_cli.api.result import Result
from paramrel_cli.errors import InputError
from paramrel_cli.io import simulated
from paramrel_cli.io.document import NewDocument
from paramrel_cli.views.blocks import Line

Arguments = ParamSpec("Arguments")


def option_of(argument: str) -> str:
    return "--" + argument.rstrip("_").replace("_", "-")


def _check_numbers(parameter: inspect.Parameter, given: Any) -> None:
    option = option_of(parameter.name)
    marks = getattr(parameter.annotation, "__metadata__", ())
    for value in given if isinstance(given, list) else [given]:
        if isinstance(value, float) and not math.isfinite(value):
            raise InputError(f"{option} {value}: give a finite number")
        for mark in marks:
            if isinstance(mark, Between) and value is not None:
                mark.check(option, value)


def _with_line(result: Result, line: Line) -> Result:
    """With one more line at the head of its summary, which keeps its verdict last."""
    summary = result.summary
    return result if summary is None else replace(result, summary=lambda: [line, *summary()])


def _marked_simulated(result: Result) -> Result:
    if isinstance(result.data, bytes):
        return result
    marked = replace(result, data=simulated.marked(result.data))
    return _with_line(marked, Line(simulated.NOTICE, "faint"))


def _noting_controls(work: Callable[[], Result]) -> Result:
    """The summary and a stored model say how much --controls took out of the readings."""
    from paramrel_cli.io.lab.controls import watching
    from paramrel_cli.readings.controls import largest_changes

    with watching() as changes:
        result = work()
    if not changes:
        return result
    if isinstance(result.data, NewDocument):
        result.data["controls"] = [
            {
                "parameter": tester.parameter,
                "units": len(tester.readings),
                "times": tester.times,
                "change": tester.change,
            }
            for tester in changes
        ]
    said = f"The controls' change was taken out of the readings: {largest_changes(changes)}."
    return _with_line(result, Line(said))


def operation(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Check the function's numbers, and say in its result what is to be known of its input."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        for name, value in signature.bind(*args, **kwargs).arguments.items():
            _check_numbers(signature.parameters[name], value)
        work = functools.partial(function, *args, **kwargs)
        has_controls = getattr(kwargs.get("layout"), "controls", None) is not None
        with simulated.watching() as simulated_inputs:
            result = _noting_controls(work) if has_controls else work()
        return _marked_simulated(result) if simulated_inputs else result

    return run
