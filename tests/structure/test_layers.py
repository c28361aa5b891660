"""Imports go one way and in no circle, and shared jobs have one home."""

import ast
from graphlib import TopologicalSorter

import pytest

from tests.support import ROOT

PACKAGE = ROOT / "paramrel_cli"
# Lowest first. A part may import from its own layer and from those before it.
LAYERS = {
    "": [
        "arrays errors formula measures names norms notices records",
        "numerics",
        "readings",
        "degradation screening equipment",
        "qualification",
        "io",
        "views examples",
        "api",
        "commands shell",
        "__main__",
    ],
    "io.": [
        "document options sink source",
        "values",
        "tables",
        "formats kinds simulated",
        "read",
        "lab spice",
        "results",
    ],
    "degradation.": [
        "allowances forms laws timeline stress lots",
        "completion meter_noise",
        "lot_test",
        "by_law",
        "method",
        "by_unit by_path",
        "trained_model",
        "forecasting",
        "comparison describe goodness",
        "training",
        "planning",
    ],
}


def module_name(path):
    return ".".join(part for part in path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(
        ".__init__"
    )


FILES = {module_name(path): path for path in PACKAGE.rglob("*.py")}
del FILES["__init__"]


def imported_by(module):
    """Every module named in an import, be it inside a function or for type checkers only."""
    found = set()
    for node in ast.walk(ast.parse(FILES[module].read_text())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                found.add(inner if inner.removeprefix("paramrel_cli.") in FILES else node.module)
    return found


def ours(module):
    named = (name for name in imported_by(module) if name.startswith("paramrel_cli."))
    return {name.removeprefix("paramrel_cli.") for name in named}


def test_no_old_import_path_is_used_inside():
    assert {name for module in FILES for name in ours(module)} - set(FILES) == set()


def test_no_import_circles():
    order = TopologicalSorter({module: ours(module) for module in FILES}).static_order()
    assert set(order) >= set(FILES)


@pytest.mark.parametrize("prefix", LAYERS)
def test_imports_go_downward(prefix):
    heights = {part: i for i, layer in enumerate(LAYERS[prefix]) for part in layer.split()}

    def height(module):
        # A part that is not listed yet stands on top.
        return heights.get(module.removeprefix(prefix).split(".")[0], len(LAYERS[prefix]))

    upward = [
        f"{module} imports {other}"
        for module in FILES
        for other in ours(module)
        if module.startswith(prefix) and other.startswith(prefix) and height(other) > height(module)
    ]
    assert upward == []


def test_only_the_shell_and_the_views_know_of_terminals():
    allowed = {"typer": ("commands", "shell"), "rich": ("views",), "pandas": ("api.python",)}
    misplaced = [
        f"{module} imports {name}"
        for module in FILES
        for name in imported_by(module)
        if not module.startswith(allowed.get(name.split(".")[0], ""))
    ]
    assert misplaced == []


def test_no_working_module_leans_on_what_is_kept_for_releases():
    working = [module for module in FILES if not module.startswith("_released")]
    assert [m for m in working if any(name.startswith("_released") for name in ours(m))] == []


def test_warnings_are_caught_in_one_place():
    assert [m for m, path in FILES.items() if "catch_warnings" in path.read_text()] == ["notices"]


def test_a_warning_that_is_worded_in_place_has_a_kind():
    calls = [
        (module, node)
        for module, path in FILES.items()
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "warn"
    ]
    assert len(calls) > 100
    assert [
        f"{module}:{call.lineno}"
        for module, call in calls
        if isinstance(call.args[0], ast.JoinedStr | ast.Constant)
        and len(call.args + call.keywords) < 2
    ] == []
