"""`import paramrel_cli as pr`: the same rules as the commands, in Python's own words."""

import io
import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import paramrel_cli as api
from paramrel_cli.api.python.messages import in_python


@pytest.fixture(scope="module")
def readings():
    return api.example("sim-usat-train")


@pytest.fixture(scope="module")
def lot():
    return api.example("sim-usat-lot")


@pytest.fixture(scope="module")
def model(readings):
    return api.train(readings)


def shares(model, lot, **options):
    return api.forecast(model, lot=lot, **{"norm": ":900", "at": [8320]} | options)["probability"]


def test_importing_the_package_loads_no_numpy():
    code = (
        "import sys, paramrel_cli; print(sorted({'numpy', 'pandas', 'typer'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_every_public_name_is_there():
    assert [name for name in api.__all__ if not hasattr(api, name)] == []
    assert not hasattr(api, "no_such_name")


def test_a_function_gives_its_commands_table_and_bytes(pr, model, lot):
    api.save(model, "model.json")
    api.save(lot, "lot.csv")
    ran = pr("forecast model.json --lot lot.csv --norm :900 --norm 400: --at 3840,8320").ok()
    table = api.forecast("model.json", lot=lot, norm=[":900", (400, None)], at=[3840, 8320])
    api.save(table, "forecast.csv")
    with open("forecast.csv", "rb") as file:
        assert file.read() == ran.raw
    pd.testing.assert_frame_equal(api.load("forecast.csv"), table, check_dtype=False)


def test_a_model_from_a_path_is_the_commands(pr, readings, tmp_path):
    api.save(readings, tmp_path / "train.csv")
    assert api.train(tmp_path / "train.csv").content == pr("train train.csv").ok().raw


@pytest.mark.parametrize(
    "reshaped",
    [
        lambda long: long.sample(frac=1, random_state=1),
        lambda long: long.set_index(["unit", "time"]),
        lambda long: long.pivot(index="unit", columns="time", values="value"),
        lambda long: long.pivot(index="unit", columns="time", values="value").reset_index(
            drop=True
        ),
        lambda long: long.astype({"time": str}).pivot(index="unit", columns="time", values="value"),
        lambda long: long.astype({"value": str}).replace({"value": {r"\.": ","}}, regex=True),
        lambda long: long.astype({"unit": "category", "value": "Float64"}),
    ],
    ids=["shuffled", "indexed", "wide", "nameless", "times in text order", "commas", "dtypes"],
)
def test_a_dataframe_of_any_shape_gives_the_same_fits(readings, reshaped):
    columns = ["time", "n", "a", "b", "c"]
    assert api.fit(reshaped(readings))[columns].to_numpy() == pytest.approx(
        api.fit(readings)[columns].to_numpy()
    )


def test_a_lot_may_be_a_series_an_array_or_a_list(model, lot):
    expected = shares(model, lot)[0]
    for readings in (lot["value"], lot["value"].to_numpy(), lot["value"].tolist()):
        assert shares(model, readings)[0] == pytest.approx(expected)


def test_a_missing_reading_in_the_lot_is_said(model, lot):
    gappy = lot.assign(value=lot["value"].mask(lot.index == 3))
    with pytest.warns(api.DataWarning, match="1 unit") as caught:
        assert shares(model, gappy)[0] == pytest.approx(shares(model, lot.drop(index=3))[0])
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "norm", [(None, 900), (-np.inf, 900.0), api.Norm(high=900), ["<=900"], [(None, np.int64(900))]]
)
def test_a_norm_may_be_spelt_in_many_ways(model, lot, norm):
    assert shares(model, lot, norm=norm).equals(shares(model, lot))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"norm": (900, 100)}, "norm='900:100'"),
        ({"norm": 900}, "norm: give a norm"),
        ({"norm": (np.nan, 900)}, "not a number"),
        ({"norm": None}, "norm="),
        ({"at": [-1]}, "at=-1"),
        ({"at": []}, "at: the list is empty"),
        ({"require": 90}, "require=90"),
        ({"confidence": float("nan")}, "confidence=nan"),
        ({"per_unit": "yes"}, "per_unit: give True or False"),
        ({"side": "left"}, "one of low, high, both"),
        ({"m0": 500}, "m0="),
        ({"lot_size": 2.5}, "whole number"),
    ],
)
def test_bad_arguments_are_named_as_arguments(model, lot, options, words):
    with pytest.raises(api.InputError) as raised:
        shares(model, lot, **options)
    assert words in str(raised.value) and "--" not in str(raised.value)


def test_a_norm_that_holds_nothing_cannot_be_made():
    with pytest.raises(api.InputError, match="900 to 100"):
        api.Norm(900, 100)


def test_a_bad_cell_is_named_by_its_row(readings):
    spoilt = readings.astype({"value": object})
    spoilt.loc[7, "value"] = "about 900"
    with pytest.raises(api.InputError, match="DataFrame given as readings, row 7, column 'value'"):
        api.fit(spoilt)


def test_the_wrong_stage_names_functions(readings):
    with pytest.raises(api.InputError, match=r"pr\.fit"):
        api.regress(readings)


@pytest.mark.parametrize(
    ("shell", "python"),
    [
        ("add --lot FILE, or both --m0 and --s0", "add lot=FILE, or both m0= and s0="),
        ("as in --norm :900 or --norm 18:", "as in norm=':900' or norm='18:'"),
        ("use --change absolute or --snap.", "use change='absolute' or snap=True."),
        ("see pr-tidy --help", "see help(pr.tidy)"),
        ("add --time-unit h, or give --norm a name", "add time_unit='h', or give norm= a name"),
        ("no column '--x' in a--b.csv", "no column '--x' in a--b.csv"),
    ],
)
def test_messages_in_pythons_words(shell, python):
    assert in_python(shell, {"change": ("absolute",), "snap": True}) == python


def test_a_gate_that_is_not_met_is_not_quiet(model, lot):
    with pytest.warns(api.GateNotMet, match="below 0.99"):
        assert api.forecast(model, lot=lot, norm=":900", require=0.99).attrs["unmet"]
    with warnings.catch_warnings(action="error"):
        assert not api.forecast(model, lot=lot, norm=":900", require=0.1).attrs["unmet"]


def test_models_and_functions_pickle(model, lot):
    forecast, copy = pickle.loads(pickle.dumps((api.forecast, model)))
    assert forecast is api.forecast and shares(copy, lot).equals(shares(model, lot))


def test_a_model_shows_its_summary(model):
    assert "Δср" in repr(model) and "Simulated data" in repr(model)
    assert "<table>" in model._repr_html_()


def test_a_damaged_model_is_refused_on_loading(model, tmp_path):
    (tmp_path / "cut.json").write_bytes(model.content.replace(b'"sections"', b'"section"'))
    with pytest.raises(api.InputError, match="sections"):
        api.load(tmp_path / "cut.json")


def test_names_and_bounds_survive_saving(tmp_path):
    table = api.tidy(pd.read_csv(io.StringIO("unit,0,5\n007,<0.1,2\n=A1,1,OVER\n"), dtype=str))
    for name in ("tidy.csv", "tidy.json", "tidy.xlsx"):
        api.save(table, tmp_path / name)
        again = api.load(tmp_path / name)
        assert again["unit"].tolist() == ["007", "007", "=A1", "=A1"]
        assert again["value"].tolist() == ["<0.1", 2, 1, "OVER"]


def test_drawing_leaves_the_callers_matplotlib_alone(readings):
    import matplotlib

    plain = api.plot(readings, format="svg")
    with matplotlib.rc_context({"lines.linewidth": 9, "axes.facecolor": "red"}):
        assert api.plot(readings, format="svg") == plain
        assert matplotlib.rcParams["lines.linewidth"] == 9
