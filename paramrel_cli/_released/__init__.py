"""All that exists only for earlier releases: what they let one import is still importable.

No working module imports from here, or knows what has left it: a finder answers for old names.
homes.py says where their own names went. imports.txt has the names that each of their modules
merely imported, as `name=module` or `name=module:attribute`. There `~` is this package, and an
empty attribute is the name itself.
"""

import os
import sys
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from operator import attrgetter
from types import ModuleType
from typing import Any

from paramrel_cli._released.homes import HOMES

_PACKAGE = __name__.partition(".")[0]
_GONE_FOLDERS = {"api.around", "degradation.by_unit.beyond"}
# For each working module, the names that have left it, with their homes.
_LEFT: dict[str, dict[str, str]] = {}
for _old, _home in HOMES.items():
    _module, _, _names = _old.partition(":")
    if _names:
        _LEFT.setdefault(_module, {}).update(dict.fromkeys(_names.split(), _home))


def _found(module: str, name: str) -> Any:
    home, _, new_name = _LEFT[module][name].partition(":")
    return attrgetter(new_name or name)(import_module(f"{_PACKAGE}.{home}"))


@cache
def _import_lines() -> list[str]:
    with open(os.path.join(os.path.dirname(__file__), "imports.txt"), encoding="utf-8") as file:
        return file.readlines()


@cache
def _imports(module: str) -> dict[str, str]:
    """Of this module, and of those that it has replaced."""
    olds = (f"{module} ", *(f"{old} " for old, home in HOMES.items() if home == module))
    lines = (line for line in _import_lines() if line.startswith(olds))
    return dict(word.split("=") for line in lines for word in line.split()[1:])


def _imported(module: str, name: str) -> Any:
    home, colon, attribute = _imports(module)[name].replace("~", _PACKAGE).partition(":")
    if not colon:
        return import_module(home)
    return getattr(__import__(home, fromlist=[attribute or name]), attribute or name)


class _Member:
    """Stands in a class for a method or a property that has left it, until that is asked for."""

    def __init__(self, module: str, name: str) -> None:
        self.place = module, name

    def __get__(self, instance: object, owner: type) -> Any:
        return _found(*self.place).__get__(instance, owner)


class _Alias:
    """Answers an old path with the very same module, so classes are not defined twice."""

    def __init__(self, home: str) -> None:
        self.home = home

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        # An import gives whatever stands in sys.modules once the loader is done.
        sys.modules[placeholder.__name__] = import_module(f"{_PACKAGE}.{self.home}")


class _Forwarding:
    """Loads a working module, and lets it answer for the names that have left it."""

    def __init__(self, loader: Any, inner: str) -> None:
        self.loader, self.inner = loader, inner

    def __getattr__(self, name: str) -> Any:
        return getattr(self.loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self.loader.exec_module(module)
        left = _LEFT.get(self.inner, {})

        def attribute(name: str) -> Any:
            if name == "__all__":  # For `import *`.
                names = (*vars(module), *left, *_imports(self.inner))
                return [one for one in names if one[0] != "_" and "." not in one]
            if name in left:
                return _found(self.inner, name)
            if name[0] != "_" and name in _imports(self.inner):
                return _imported(self.inner, name)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = attribute
        for name in left:
            owner, _, member = name.rpartition(".")
            if owner:
                setattr(getattr(module, owner), member, _Member(self.inner, name))


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package != _PACKAGE:
            return None
        if inner in _GONE_FOLDERS:
            return ModuleSpec(name, None, is_package=True)
        if inner in HOMES:
            return ModuleSpec(name, _Alias(HOMES[inner]))  # type: ignore[arg-type]
        spec = PathFinder.find_spec(name, path, target)
        if spec is not None and spec.loader is not None:
            spec.loader = _Forwarding(spec.loader, inner)  # type: ignore[assignment]
        return spec


def install() -> None:
    sys.meta_path.insert(0, _Finder())
