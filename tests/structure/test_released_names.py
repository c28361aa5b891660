"""Whatever a release let one import is still there, and takes the arguments that it took."""

import importlib
import inspect
import pkgutil
from functools import reduce

import pytest

import paramrel_cli
from paramrel_cli._released.homes import HOMES
from tests.support import ROOT

MOVED = {old: new for old, new in HOMES.items() if ":" not in old}


def present_modules():
    return {one.name for one in pkgutil.walk_packages(paramrel_cli.__path__, "paramrel_cli.")}


def fault(module, name, arguments=None):
    try:
        found = reduce(getattr, name.split("."), importlib.import_module(module))
    except (ImportError, AttributeError):
        return "is gone"
    if arguments is None:
        return ""
    positional, _, keywords = (
        [word for word in part.split(",") if word] for part in arguments.strip("()").partition("*")
    )
    signature = inspect.signature(found)
    try:
        signature.bind(*positional, **dict.fromkeys(keywords))
    except TypeError as error:
        return str(error)
    return "" if list(signature.parameters)[: len(positional)] == positional else "was reordered"


def test_released_names_and_their_arguments():
    files = ROOT.glob("tests/frozen/*/names.txt")
    lines = [line for file in files for line in file.read_text().splitlines()]
    assert len(lines) > 2500
    assert {line: why for line in lines if (why := fault(*line.split()))} == {}


def test_names_that_released_modules_merely_imported():
    lines = (ROOT / "paramrel_cli/_released/imports.txt").read_text().splitlines()
    names = [
        (f"paramrel_cli.{module}", word.partition("=")[0])
        for module, *words in map(str.split, lines)
        for word in words
    ]
    assert len(names) > 6000
    assert [name for name in names if fault(*name)] == []
    # `from package import module` would give such a name, and not the module.
    assert {".".join(name) for name in names} & present_modules() == set()


def test_a_merely_imported_name_is_the_very_same_object():
    from paramrel_cli.degradation.validation import DataWarning

    assert DataWarning is paramrel_cli.DataWarning


@pytest.mark.parametrize(
    "line",
    ["norms no_such", "no_such Norm", "norms Norm (high,low)", "norms parse_norm (text,*,strict)"],
)
def test_a_break_would_be_seen(line):
    assert fault(*f"paramrel_cli.{line}".split())


def test_an_old_name_gives_the_very_same_module():
    for old, new in MOVED.items():
        modules = {importlib.import_module(f"paramrel_cli.{name}") for name in (old, new)}
        assert [module.__name__ for module in modules] == [f"paramrel_cli.{new}"]


def test_no_module_takes_an_old_name():
    assert present_modules() & {f"paramrel_cli.{old}" for old in MOVED} == set()


def test_the_released_cookbooks_script_gives_its_number(sh):
    sh("for role in train lot; do pr-example sim-usat-$role > $role.csv; done").ok()
    script = (ROOT / "tests/frozen/v1/script.txt").read_text()
    assert float(sh("python -", script).ok().out.split()[0]) == pytest.approx(0.714, abs=0.005)


def test_a_star_import_gives_the_names_that_have_left():
    names = {}
    exec("from paramrel_cli.io.lab.samples import *", names)
    assert {"read_sample", "samples_of"} <= set(names)
