"""Makes the function that a Python caller sees from the one that its command calls."""

import dataclasses
import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import Any, Literal, get_args, get_origin

from paramrel_cli import notices
from paramrel_cli.api import function_named
from paramrel_cli.api.arguments import Times
from paramrel_cli.api.python.frames import frame_of
from paramrel_cli.api.python.messages import Vocabulary, in_python
from paramrel_cli.api.python.model import Model
from paramrel_cli.api.python.values import spelt
from paramrel_cli.api.result import Result
from paramrel_cli.errors import DataWarning, GateNotMet, InputError
from paramrel_cli.io.document import NewDocument, with_warnings
from paramrel_cli.io.formats.writing import encode_document

Parameters = Mapping[str, inspect.Parameter]
_DRAWING = ("plot", "report")
_READING = "The options of paramrel-reading(7) are keyword arguments too, as in sheet='Data'."


class Shown(bytes):
    """A picture or a report: the bytes of its file, which a notebook shows."""

    def __repr__(self) -> str:
        return f"<{len(self)} bytes for paramrel_cli.save>"

    def _repr_png_(self) -> bytes | None:
        return bytes(self) if self.startswith(b"\x89PNG") else None

    def _repr_svg_(self) -> str | None:
        return self.decode() if self.startswith(b"<?xml") else None


def _is_bundle(parameter: inspect.Parameter) -> bool:
    """Dialect and Layout each stand for an argument per field."""
    return dataclasses.is_dataclass(parameter.annotation)


def _unbundled(declared: Parameters) -> Iterator[inspect.Parameter]:
    for parameter in declared.values():
        if not _is_bundle(parameter):
            yield parameter
            continue
        for field in dataclasses.fields(parameter.annotation):
            annotation = Times if field.metadata["metavar"] == "TIMES" else field.type
            yield inspect.Parameter(
                field.name, parameter.KEYWORD_ONLY, default=field.default, annotation=annotation
            )


def _bundled(declared: Parameters, values: dict[str, Any]) -> dict[str, Any]:
    for name, parameter in declared.items():
        if _is_bundle(parameter):
            fields = [field.name for field in dataclasses.fields(parameter.annotation)]
            given = {field: values.pop(field) for field in fields if field in values}
            values[name] = parameter.annotation(**given)
    return values


def _choices(annotation: Any) -> tuple[str, ...]:
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return tuple(choice for part in get_args(annotation) for choice in _choices(part))


@contextmanager
def speaking_python(vocabulary: Vocabulary) -> Iterator[list[warnings.WarningMessage]]:
    """Errors and warnings of the block reach the caller in Python's words, each warning once."""
    try:
        with notices.caught() as caught:
            yield caught
    except InputError as error:
        raise InputError(in_python(str(error), vocabulary)) from None
    for message, one in {str(one.message): one.message for one in caught}.items():
        if isinstance(one, DataWarning):
            # Past this generator, contextlib and the public function, to the caller's line.
            warnings.warn(type(one)(in_python(message, vocabulary), one.kind), stacklevel=4)


def _returned(result: Result, caught: list[warnings.WarningMessage]) -> Any:
    if isinstance(result.data, bytes):
        return Shown(result.data)
    said = [str(one.message) for one in caught if issubclass(one.category, DataWarning)]
    if isinstance(result.data, NewDocument):
        return Model(encode_document(with_warnings(result.data, said)))
    table = frame_of(result.data)
    table.attrs["unmet"] = result.unmet
    return table


def public(name: str) -> Callable[..., Any]:
    """`paramrel_cli.NAME`."""
    if name in _DRAWING:
        # Loaded as the caller would load it, since views.plots would hide the system's fonts.
        import_module("matplotlib.figure")
    function = function_named(name)
    declared = inspect.signature(function).parameters
    parameters = {parameter.name: parameter for parameter in _unbundled(declared)}
    # The annotations are the command line's spelling, and would mislead in help().
    signature = inspect.Signature([p.replace(annotation=p.empty) for p in parameters.values()])
    vocabulary: Vocabulary = {
        key: parameter.annotation is bool or _choices(parameter.annotation)
        for key, parameter in parameters.items()
    }

    def call(*args: Any, **kwargs: Any) -> Any:
        values = {
            key: spelt(key, value, parameters[key].annotation)
            for key, value in signature.bind(*args, **kwargs).arguments.items()
            if value is not None or parameters[key].default is inspect.Parameter.empty
        }
        with speaking_python(vocabulary) as caught:
            result = function(**_bundled(declared, values))
            returned = _returned(result, caught)
            if result.unmet:
                warnings.warn(result.unmet, GateNotMet, stacklevel=1)
        return returned

    call.__name__ = call.__qualname__ = name
    call.__module__ = "paramrel_cli"
    call.__signature__ = signature  # type: ignore[attr-defined]
    reads_lab_files = any(map(_is_bundle, declared.values()))
    call.__doc__ = f"{inspect.getdoc(function)}\n" + f"\n{_READING}\n" * reads_lab_files
    return call
