"""JSON documents: models, chains and the like."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from paramrel_cli.errors import InputError
from paramrel_cli.records import record

if TYPE_CHECKING:
    from paramrel_cli.arrays import Floats

# A document is written in the oldest version that can hold it, so that older releases read it.
VERSION = 1
NEWEST_VERSIONS = {"degradation": 3, "drift": 2, "chain": 2}


class NewDocument(dict[str, Any]):
    """A document to be written. Values may be numpy's; what is not finite becomes null."""


def new_document(kind: str, **fields: Any) -> NewDocument:
    """Of the first version, unless `fields` has a later one."""
    return NewDocument({"format": f"paramrel.{kind}", "version": VERSION} | fields)


def with_warnings(document: Mapping[str, Any], said: Iterable[str]) -> Mapping[str, Any]:
    """A stored model keeps what was said when it was made, for whoever uses it later."""
    every = list(dict.fromkeys([*document.get("warnings", []), *said]))
    return {**document, "warnings": every} if every else document


@record
class Document:
    """A JSON object that was read. Each getter checks its key and names it in the error."""

    source: str
    fields: dict[str, Any]
    path: str = ""

    def __contains__(self, key: str) -> bool:
        return self.fields.get(key) is not None

    @property
    def kind(self) -> str:
        return str(self.fields.get("format", "")).removeprefix("paramrel.")

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.source}, key '{self.path}{key}': {cause}")

    def _get(self, key: str, kind: type | tuple[type, ...], described: str) -> Any:
        if key not in self:
            raise self.error(key, f"missing; it must be {described}")
        value = self.fields[key]
        if not isinstance(value, kind) or isinstance(value, bool) != (kind is bool):
            raise self.error(key, f"must be {described}")
        return value

    def flag(self, key: str) -> bool:
        return bool(self._get(key, bool, "true or false"))

    def text(self, key: str, choices: Collection[str] = ()) -> str:
        described = f"one of {', '.join(choices)}" if choices else "text"
        value: str = self._get(key, str, described)
        if not choices:
            return value
        for choice in choices:
            if choice.casefold() == value.strip().casefold():
                return choice
        raise self.error(key, f"must be {described}")

    def texts(self, key: str) -> list[str]:
        values = self._get(key, list, "a list of texts")
        if not all(isinstance(value, str) for value in values):
            raise self.error(key, "must be a list of texts")
        return list(values)

    def number(self, key: str) -> float:
        value = self._get(key, (int, float, str), "a number")
        if isinstance(value, str):
            if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", value.strip()):
                raise self.error(key, "must be a number, with a decimal point")
            value = float(value)
        if abs(value) > 1e308 or math.isnan(value):
            raise self.error(key, "must be a finite number")
        return float(value)

    def array(self, key: str, *shape: int | None, missing: bool = False) -> "Floats":
        """Numbers in this shape (None: any length). With `missing`, null is read as NaN."""
        import numpy as np

        described = " × ".join("n" if n is None else str(n) for n in shape) + " numbers"
        try:
            values = np.array(self._get(key, list, f"a list of {described}"), dtype=float)
        except InputError:
            raise
        except (ValueError, TypeError, OverflowError):
            raise self.error(key, f"must be a list of {described}") from None
        fits = values.ndim == len(shape) and all(
            wanted in (None, found) for wanted, found in zip(shape, values.shape, strict=True)
        )
        if not fits or (np.isinf(values) if missing else ~np.isfinite(values)).any():
            raise self.error(key, f"must be a list of {described}")
        return values

    def child(self, key: str) -> "Document":
        return Document(self.source, self._get(key, dict, "an object"), f"{self.path}{key}.")

    def children(self, key: str) -> list["Document"]:
        values = self._get(key, list, "a list of objects")
        if not all(isinstance(value, dict) for value in values):
            raise self.error(key, "must be a list of objects")
        return [Document(self.source, v, f"{self.path}{key}[{i}].") for i, v in enumerate(values)]

    def check_version(self) -> None:
        version, newest = self.number("version"), NEWEST_VERSIONS.get(self.kind, VERSION)
        if version > newest:
            raise InputError(
                f"{self.source} is of format version {version:g}, and this paramrel reads up to "
                f"version {newest}; upgrade paramrel"
            )
        if version not in range(VERSION, newest + 1):
            known = " or ".join(map(str, range(VERSION, newest + 1)))
            raise self.error("version", f"must be {known}")
