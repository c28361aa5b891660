"""A Python caller's arguments, spelt as the command line would have given them."""

import math
import numbers
import os
import types
from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import numpy as np

from paramrel_cli.api.arguments import Accepts
from paramrel_cli.api.python.frames import frame_source, is_tabular
from paramrel_cli.api.python.model import Model
from paramrel_cli.errors import InputError, listed
from paramrel_cli.io.source import Source
from paramrel_cli.norms import Norm


def _refused(name: str, value: Any, wanted: str) -> InputError:
    shown = repr(value) if isinstance(value, str | numbers.Number) else f"a {type(value).__name__}"
    return InputError(f"{name}: give {wanted}, not {listed([shown])}")


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _several(value: Any) -> list[Any]:
    """One thing or several, as a list."""
    if isinstance(value, str) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        return [value]
    return list(value)


def _number_text(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if not _is_number(value):
        raise _refused(name, value, "a number")
    return repr(float(value)).removesuffix(".0")


def _input(name: str, value: Any) -> str | Source:
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Model):
        return Source(f"the model given as {name}", value.content)
    if is_tabular(value):
        return frame_source(name, value)
    raise _refused(name, value, "a path, a DataFrame or a model")


def _inputs(name: str, value: Any) -> list[str | Source]:
    if not isinstance(value, list | tuple) or is_tabular(value):
        return [_input(name, value)]
    if not value:
        raise InputError(f"{name}: the list is empty; give at least one path or DataFrame")
    return [_input(f"{name}[{place}]", item) for place, item in enumerate(value)]


def _is_pair(value: Any) -> bool:
    """(low, high), with None or an infinity for an open side."""
    return (
        isinstance(value, tuple | list)
        and len(value) == 2
        and all(side is None or _is_number(side) for side in value)
    )


def _norm_text(name: str, norm: Any) -> str:
    if isinstance(norm, str):
        return norm
    sides = (norm.low, norm.high) if isinstance(norm, Norm) else norm
    if not _is_pair(sides):
        raise _refused(name, norm, "a norm such as ':900', '18:' or (None, 900)")
    return ":".join(
        "" if side is None or side == open_side else _number_text(name, side)
        for side, open_side in zip(sides, (-math.inf, math.inf), strict=True)
    )


def _norms(name: str, value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{key}={text}" for key, norms in value.items() for text in _norms(name, norms)]
    return [_norm_text(name, norm) for norm in ([value] if _is_pair(value) else _several(value))]


def _time(name: str, value: Any) -> str:
    if isinstance(value, timedelta):
        return _number_text(name, value / timedelta(hours=1)) + "h"
    return _number_text(name, value)


def _times(name: str, value: Any) -> str:
    if not (times := _several(value)):
        raise InputError(f"{name}: the list is empty; give at least one time")
    return ",".join(_time(name, time) for time in times)


def _temperatures(name: str, value: Any) -> str:
    if isinstance(value, str) or not isinstance(value, Iterable):
        return _number_text(name, value)
    pairs = list(value.items() if hasattr(value, "items") else _several(value))
    if not pairs or not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise _refused(name, value, "a number, or shares by temperature: {105: 0.1, 70: 0.9}")
    return ",".join(f"{_number_text(name, c)}:{_time(name, share)}" for c, share in pairs)


def _names(name: str, value: Any) -> str:
    return ",".join(map(str, _several(value)))


def _pairs(name: str, value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{key}={_number_text(name, item)}" for key, item in value.items()]
    return [_number_text(name, item) for item in _several(value)]


_SPELLERS = {
    Accepts.INPUT: _input,
    Accepts.INPUTS: _inputs,
    Accepts.NORMS: _norms,
    Accepts.TIMES: _times,
    Accepts.TIME: _time,
    Accepts.TEMPERATURES: _temperatures,
    Accepts.NAMES: _names,
    Accepts.PAIRS: _pairs,
}


def _scalar(name: str, value: Any, kind: Any) -> Any:
    if get_origin(kind) is Literal:
        if not isinstance(value, str) or value not in get_args(kind):
            raise _refused(name, value, f"one of {', '.join(get_args(kind))}")
        return value
    if kind is bool:
        if not isinstance(value, bool | np.bool_):
            raise _refused(name, value, "True or False")
        return bool(value)
    if kind is str:
        # A sheet, a column or a class label may be given by number.
        return os.fsdecode(value) if isinstance(value, os.PathLike) else _number_text(name, value)
    if not _is_number(value) or (kind is int and not float(value).is_integer()):
        raise _refused(name, value, "a whole number" if kind is int else "a number")
    return kind(value)


def spelt(name: str, value: Any, annotation: Any) -> Any:
    """The value that a function under api/ takes for this argument."""
    if get_origin(annotation) is Annotated:
        annotation, *marks = get_args(annotation)
        for mark in marks:
            if isinstance(mark, Accepts):
                return _SPELLERS[mark](name, value)
    if get_origin(annotation) in (Union, types.UnionType):
        annotation = next(kind for kind in get_args(annotation) if kind is not type(None))
    if get_origin(annotation) is list:
        return [_scalar(name, item, get_args(annotation)[0]) for item in _several(value)]
    return _scalar(name, value, annotation)
