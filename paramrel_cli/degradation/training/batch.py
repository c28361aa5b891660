"""Trains each of many parameters. One that cannot be trained does not stop the others."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeVar

from numpy.linalg import LinAlgError

from paramrel_cli.degradation.method import Trained
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.notices import Named, Said, kind_of, recorded, say_merged

Task = TypeVar("Task", bound=Named)
Progress = Callable[[float], None]


def _attempt(rule: Callable[[Task], Trained], task: Task) -> tuple[Trained, Said] | str:
    """The model and its warnings, or why there is none."""
    try:
        return recorded(task.parameter, partial(rule, task))
    except InputError as error:
        return str(error)
    except (ArithmeticError, LinAlgError) as error:
        return f"the arithmetic failed: {error}; look at its readings with pr-plot"


def causes_named(left_out: Mapping[str, str]) -> str:
    """Each kind of cause once, after the parameters that it concerns."""
    kinds: dict[str, list[str]] = {}
    for name, cause in left_out.items():
        kinds.setdefault(kind_of(cause), []).append(name)
    return "; ".join(f"{listed(names)} ({left_out[names[0]]})" for names in kinds.values())


def each_trained(
    rule: Callable[[Task], Trained],
    tasks: Sequence[Task],
    jobs: int | None,
    progress: Progress,
    refused: Mapping[str, str] | None = None,
) -> tuple[list[Trained], dict[str, str]]:
    """The models, and why each other parameter has none. Some may be `refused` already."""
    left_out = dict(refused or {})
    if len(tasks) == 1 and not left_out:
        return [rule(tasks[0])], {}
    from paramrel_cli.numerics.parallel import mapped

    outcomes = mapped(partial(_attempt, rule), tasks, jobs, progress)
    trained = [outcome for outcome in outcomes if not isinstance(outcome, str)]
    for task, outcome in zip(tasks, outcomes, strict=True):
        if isinstance(outcome, str):
            left_out[task.parameter] = outcome
    if not trained:
        causes = set(left_out.values())
        raise InputError(
            causes.pop()
            if len(causes) == 1
            else f"no parameter can be trained: {causes_named(left_out)}"
        )
    say_merged([said for _, said in trained])
    if left_out:
        warn(
            f"{counted(len(left_out), 'parameter')} left out: {causes_named(left_out)}",
            kind="parameters left out",
        )
    return [model for model, _ in trained], left_out
