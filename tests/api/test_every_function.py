"""What every public function shares with its command, and its docstring's example."""

import doctest
import inspect
import re

import pytest

import paramrel_cli
from paramrel_cli.api import FUNCTIONS
from paramrel_cli.shell.app import build

# Where the result goes is the shell's business; a Python caller has `save`.
SHELL_ONLY = {"output", "format", "summary", "version", "help"}
every_function = pytest.mark.parametrize("name", [*FUNCTIONS, "load", "save", "example"])


@every_function
def test_the_example_runs_silently(name, tmp_path, monkeypatch, recwarn):
    monkeypatch.chdir(tmp_path)
    text = getattr(paramrel_cli, name).__doc__
    test = doctest.DocTestParser().get_doctest(text, {"pr": paramrel_cli}, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    assert tried and not failed
    assert [str(w.message) for w in recwarn if w.category is paramrel_cli.DataWarning] == []


@every_function
def test_the_docstring_gives_every_argument(name):
    function = getattr(paramrel_cli, name)
    described = function.__doc__.partition("Args:")[2].partition("Example:")[0]
    reading = set()
    if name in FUNCTIONS:
        reading = {o.name for o in build(name).params if o.rich_help_panel == "Reading lab files"}
    arguments = set(inspect.signature(function).parameters) - reading
    assert {a for a in arguments if not re.search(rf"\b{a}(, \w+)*:", described)} == set()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_options_are_its_keyword_arguments(name):
    options = {
        max(option.opts, key=len)[2:].replace("-", "_"): option.default
        for option in build(name).params
        if option.param_type_name == "option"
    }
    _input, *keywords = inspect.signature(getattr(paramrel_cli, name)).parameters.values()
    defaults = {k.name.rstrip("_"): None if k.default is k.empty else k.default for k in keywords}
    for key in SHELL_ONLY:
        options.pop(key, None)
        defaults.pop(key, None)
    assert defaults == options
