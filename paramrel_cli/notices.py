"""The one place where warnings are caught: to silence them, to keep them, or to merge them."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple, Protocol, TypeVar

from paramrel_cli.errors import DataWarning, counted, listed, warn


class Named(Protocol):
    @property
    def parameter(self) -> str: ...


Item = TypeVar("Item", bound=Named)
Outcome = TypeVar("Outcome")


class Said(NamedTuple):
    """The warnings about one parameter, each with its kind."""

    parameter: str
    messages: Sequence[tuple[str, str]]


def kind_of(message: str) -> str:
    """The kind of what is known only as text, as in a stored model: its mend, without numbers."""
    return re.sub(r"[^a-z]+", " ", message.rpartition("; ")[2])


@contextmanager
def caught() -> Iterator[list[warnings.WarningMessage]]:
    """Yields a list that gets every warning of the block as it is given, libraries' too."""
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        yield heard


@contextmanager
def silenced(*others: type[Warning]) -> Iterator[None]:
    """Drops the block's warnings about data, and those of these other classes."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        for category in others:
            warnings.simplefilter("ignore", category)
        yield


@contextmanager
def withheld() -> Iterator[list[DataWarning]]:
    """Yields a list that, once the block ends, holds its warnings about data. None is given."""
    ours: list[DataWarning] = []
    try:
        with caught() as heard:
            yield ours
    finally:
        for one in heard:
            if isinstance(one.message, DataWarning):
                ours.append(one.message)
            else:
                warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)


def repeat(notices: Sequence[DataWarning]) -> None:
    """Gives warnings that were withheld."""
    for notice in notices:
        warnings.warn(notice, stacklevel=2)


@contextmanager
def overheard() -> Iterator[list[str]]:
    """Yields a list that, once the block ends, holds its warnings' text. They are still given."""
    said: list[str] = []
    try:
        with withheld() as notices:
            yield said
    finally:
        said += map(str, notices)
        repeat(notices)


def recorded(parameter: str, work: Callable[[], Outcome]) -> tuple[Outcome, Said]:
    """Does the work in silence. What it would have said can pass between processes."""
    with withheld() as notices:
        outcome = work()
    return outcome, Said(parameter, [(str(one), one.kind or kind_of(str(one))) for one in notices])


def say_merged(said: Sequence[Said], prefix: str = "", *, of_many: bool = False) -> None:
    """One line for each kind: the first parameter's in full, and the names of the others.

    With `of_many`, these are only some of the parameters, so a warning always names its own.
    """
    if len(said) == 1 and not of_many:
        for message, kind in said[0].messages:
            warn(prefix + message, kind)
        return
    kinds: dict[str, list[tuple[str, str]]] = {}
    for one in said:
        for message, kind in one.messages:
            kinds.setdefault(kind, []).append((one.parameter or "value", prefix + message))
    for kind, ((name, first), *others) in kinds.items():
        holds_for_all = sum(message == first for _, message in others) == len(said) - 1
        if holds_for_all and not of_many:
            warn(first, kind)
        else:
            names = list(dict.fromkeys(other for other, _ in others if other != name))
            more = f"; likewise {counted(len(names), 'more parameter')} ({listed(names)})"
            warn(f"{listed([name])}: {first}{more if names else ''}", kind)


def each_quietly(
    names: Sequence[str], work: Callable[[int], Outcome], *, of_many: bool = False
) -> list[Outcome]:
    """Does the work for each parameter's position, and then says its warnings, merged."""
    if len(names) == 1 and not of_many:
        return [work(0)]
    done = [recorded(name, partial(work, position)) for position, name in enumerate(names)]
    say_merged([said for _, said in done], of_many=of_many)
    return [outcome for outcome, _ in done]


def for_each(
    series: Sequence[Item], rule: Callable[[Item], Outcome], *, of_many: bool = False
) -> list[Outcome]:
    """`each_quietly`, for things that know their parameter."""
    names = [item.parameter for item in series]
    return each_quietly(names, lambda position: rule(series[position]), of_many=of_many)
