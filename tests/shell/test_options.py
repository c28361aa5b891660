"""Every option reaches its function, and one that is given twice does not pass in silence."""

import dataclasses
import inspect
import shlex

import pytest

from paramrel_cli import api
from paramrel_cli.api.result import Result
from paramrel_cli.shell.app import build

SHELL_ONLY = {"output", "summary", "version", "help"}
every_function = pytest.mark.parametrize("name", api.FUNCTIONS)


def options_of(name):
    shell_only = SHELL_ONLY if name == "plot" else SHELL_ONLY | {"format"}
    options = [one for one in build(name).params if one.param_type_name == "option"]
    return [one for one in options if one.name not in shell_only]


def unusual(option, place):
    """A value that is neither the default nor any other option's."""
    if choices := getattr(option.type, "choices", None):
        return next(choice for choice in choices if choice != option.default)
    return str(1000 + place)


@pytest.fixture
def arrived(monkeypatch):
    """What a command's function was called with. It must fit the function's own signature."""
    found, named = {}, api.function_named

    def stand_in(name):
        def function(*args, **kwargs):
            inspect.signature(named(name)).bind(*args, **kwargs)
            for key, value in kwargs.items():
                found.update(
                    dataclasses.asdict(value) if dataclasses.is_dataclass(value) else {key: value}
                )
            return Result(b"", list)

        return function

    monkeypatch.setattr(api, "function_named", stand_in)
    return found


@every_function
def test_every_option_arrives(name, pr, arrived):
    words, sent = [name], {}
    for place, option in enumerate(options_of(name)):
        value = "True" if option.is_flag else unusual(option, place)
        words += [option.opts[0]] if option.is_flag else [option.opts[0], value]
        sent[option.name] = value
    assert pr(shlex.join(words), "x").ok().err == ""
    for key, value in sent.items():
        got = arrived[key][0] if isinstance(arrived[key], list) else arrived[key]
        assert str(got).removesuffix(".0") == value, key


@every_function
def test_every_option_of_one_value_warns_when_it_gets_two(name, pr, arrived):
    words, single = [name], []
    for place, option in enumerate(options_of(name)):
        if not option.is_flag:
            words += [option.opts[0], "999", option.opts[0], unusual(option, place)]
            single += [] if option.multiple else [option.opts[0]]
    if name not in ("plot", "report"):
        words, single = [*words, "--format=json", "--format=csv"], [*single, "--format"]
    said = pr(shlex.join(words), "x").ok().err.splitlines()
    assert [line.split()[2] for line in said] == single


def test_the_last_value_is_used_and_the_same_one_twice_is_no_news(pr):
    line = "accel --ea 0.7 --test-temp 125 --use-temp"
    twice = pr(f"{line} 105 --use-temp 25")
    assert twice.ok().out == pr(f"{line} 25").ok().out
    assert "given 105, 25; the last, 25, is used" in twice.err
    assert pr(f"{line} 25 --use-temp 25.0").ok().err == ""


def test_a_model_does_not_keep_the_warning(pr):
    fits = pr("fit", pr("group", pr("example sim-usat-train")))
    model = pr("regress --sep ';' --sep ,", fits)
    assert "--sep" in model.err and "--sep" not in model.ok().out


def test_one_help_explains_the_reading_options_and_the_others_name_them(pr):
    explained, named = pr("tidy --help").ok().out, pr("fit --help").ok().out
    assert "Decimal mark" in explained and "Decimal mark" not in named
    assert "--decimal" in named and "pr-tidy --help" in named
