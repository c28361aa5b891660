import hashlib
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from paramrel_cli import __version__
from paramrel_cli.degradation.by_unit.analogues import learn_analogues
from paramrel_cli.degradation.forecasting.panel import Panel, questions_of
from paramrel_cli.degradation.forecasting.share import forecast
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.trained_model import UNIT_BY_UNIT, Model, ParameterModel
from paramrel_cli.degradation.training import train
from paramrel_cli.norms import Norm
from paramrel_cli.readings.sample import Sample
from tests.ageing import TIMES, as_csv, coarse_meter, power_law, train_and_lot, two_batches, wiener

ASK = "forecast trained.json --lot lot.csv"


def write(name, paths):
    Path(name).write_text(as_csv(paths))


def test_a_model_says_where_it_came_from(pr, experiment):
    ran = pr("train train.csv --seed 3 --summary")
    assert ran.json()["provenance"] == {
        "program": f"paramrel {__version__}",
        "command": "pr-train",
        "n": 150,
        "options": {"seed": 3},
        "sha256": hashlib.sha256(Path("train.csv").read_bytes()).hexdigest(),
    }
    for row in (
        "normal",
        "exponential",
        "weibull",
        "unit-by-unit",
        "training share",
        "sampling alone",
    ):
        assert f"\n{row}" in ran.err


def test_a_forced_law_is_the_pipelines(pr, experiment):
    line = "forecast --lot lot.csv --norm :30"
    forced = pr(line, pr("train train.csv --law weibull"))
    assert forced.column("probability") == pytest.approx(
        pr(f"{line} model.json").column("probability")
    )
    assert {row["law"] for row in forced.rows()} == {"weibull"}


def test_units_get_their_true_probabilities(pr, rng):
    write("lot.csv", np.linspace(92, 108, 9)[:, None])
    ran = pr(
        "forecast --lot lot.csv --norm :106 --at 4000 --per-unit",
        pr("train", as_csv(wiener(rng, 1500))),
    )
    assert ran.column("probability") == pytest.approx(
        stats.norm.cdf(106, np.linspace(98, 114, 9), 3), abs=0.04
    )
    assert [row["unit"] for row in ran.rows()] == [f"sim{i}" for i in range(9)]


@pytest.mark.filterwarnings("ignore::paramrel_cli.errors.DataWarning")
def test_bounds_hold_about_as_often_as_they_say(rng):
    laws, held = train([Sample([""] * 100, TIMES, wiener(rng, 100))]).parameters[0].laws, []
    for lean in [0, 0.4, -0.4] * 50:
        known, lot = train_and_lot(rng, wiener(rng, 200), lean)
        model = Model([ParameterModel(laws, learn_analogues(TIMES, known), UNIT_BY_UNIT)])
        table = forecast(
            Panel(model, [Lots.read(lot[:, 0])]),
            questions_of(model, [("", Norm(high=106))]),
            TIMES[1:],
        )
        seen = (lot[:, 1:] <= 106).mean(axis=0)
        held.append((table.lower <= seen) & (seen <= table.upper))
    assert 0.85 < np.mean(held) < 0.95


@pytest.mark.filterwarnings("ignore:lot all lies outside")
def test_bounds_from_m0_and_s0_allow_for_a_lot_with_more_weak_units(rng):
    laws, held = train([Sample([""] * 100, TIMES, two_batches(rng, 100))]).parameters[0].laws, []
    for lean in [0.4, -0.4] * 40:
        known, lot = train_and_lot(rng, two_batches(rng, 200), lean)
        model = Model([ParameterModel(laws, learn_analogues(TIMES, known), UNIT_BY_UNIT)])
        described = Lots.described(lot[:, 0].mean(), lot[:, 0].std(ddof=1), 100)
        questions = questions_of(model, [("", Norm(high=11.2))])
        table = forecast(Panel(model, [described]), questions, TIMES[1:])
        seen = (lot[:, 1:] <= 11.2).mean(axis=0)
        held.append((table.lower <= seen) & (seen <= table.upper))
    assert np.mean(held) > 0.85


def test_bounds_widen_with_confidence_and_for_a_small_lot(pr, trained):
    def width(options):
        ran = pr(f"forecast trained.json --norm :30 --at 4000 {options}")
        return ran.column("upper")[0] - ran.column("lower")[0]

    assert (
        width("--lot lot.csv --confidence 0.5")
        < width("--lot lot.csv")
        < width("--lot lot.csv --confidence 0.99")
    )
    assert (
        width("--m0 21 --s0 9")
        < width("--m0 21 --s0 9 --lot-size 100")
        < width("--m0 21 --s0 9 --lot-size 10")
    )


def test_the_gate_on_the_lower_bound(pr, trained):
    least = min(pr(f"{ASK} --norm :30").column("lower")) + 0.001
    assert [
        pr(f"{ASK} --norm :30 {gate} {least}").code for gate in ("--require", "--require-lower")
    ] == [0, 1]


def test_nothing_is_certain_in_the_tail_but_the_start_is_known(pr, trained):
    ran = pr(f"{ASK} --norm :1e6 --norm 1e6: --at 4000")
    assert (
        0.99 < ran.column("probability")[0] < 0.9995
        and 0.0005 < ran.column("probability")[1] < 0.01
    )
    assert ran.column("lower")[0] < 0.99 and ran.column("upper")[1] > 0.01
    (row,) = pr(f"{ASK} --norm :20 --at 0").rows()
    assert [float(row[key]) for key in ("lower", "probability", "upper")] == pytest.approx(
        [(trained[:, 0] <= 20).mean()] * 3
    )
    assert pr(f"{ASK} --norm :30 --life 0.9999").refused("150 training units")


def test_life_and_promise_invert_the_forecast(pr, trained):
    (life,) = pr(f"{ASK} --norm :30 --life 0.7").rows()
    for column, time in (("probability", life["life"]), ("lower", life["lower"])):
        assert pr(f"{ASK} --norm :30 --at {time}").column(column) == pytest.approx([0.7], abs=1e-4)
    for option, column in (("--promise", "probability"), ("--promise-lower", "lower")):
        (high,) = pr(f"{ASK} {option} 0.9 --side high --at 3000").column("high")
        assert pr(f"{ASK} --norm :{high} --at 3000").column(column) == pytest.approx(
            [0.9], abs=1e-6
        )


def test_a_lot_gets_the_same_forecast_alone_or_among_thousands_of_units(pr, trained, rng):
    others = "".join(f"other{i // 50},u{i},{v}\n" for i, v in enumerate(power_law(rng, 3000)[:, 0]))
    own = "".join(f"own,u{i},{v}\n" for i, v in enumerate(trained[:, 0]))
    Path("many.csv").write_text("lot,unit,value\n" + own + others)
    together, alone = pr("forecast trained.json --lot many.csv --norm :30"), pr(f"{ASK} --norm :30")
    for column in ("probability", "lower"):
        assert together.column(column)[:4] == pytest.approx(alone.column(column), abs=2e-4)


def test_a_coarse_meters_ties_at_the_limit_are_inside(pr, rng):
    lot = coarse_meter(rng, 4000)
    write("lot.csv", lot)
    ran = pr("forecast --lot lot.csv --norm 27:", pr("train", as_csv(coarse_meter(rng, 2000))))
    assert ran.column("probability") == pytest.approx((lot[:, 1:] >= 27).mean(axis=0), abs=0.02)


def test_a_lot_of_another_shape_is_warned_of(pr, rng):
    model = pr("train", as_csv(wiener(rng, 200)))
    write("like.csv", wiener(rng, 150))
    odd = two_batches(rng, 150)[:, :1]
    write("odd.csv", 100 + 5 * (odd - odd.mean()) / odd.std())
    assert not pr("forecast --lot like.csv --norm :110", model).ok().err
    assert "differ in shape" in pr("forecast --lot odd.csv --norm :110", model).ok().err


def test_units_that_drop_out_once_bad_do_not_flatter_the_lot(pr, rng):
    paths = wiener(rng, 800)
    true = (paths[:, -1] <= 108).mean()
    write("lot.csv", paths)
    paths[(paths[:, 2] > 106) & (rng.random(800) < 0.7), 3:] = np.nan
    model = pr("train", as_csv(paths))
    assert "filled in" in model.err
    assert pr("forecast --lot lot.csv --norm :108 --at 4000", model).column(
        "probability"
    ) == pytest.approx([true], abs=0.03)


@pytest.mark.parametrize("rho", [-0.9, 0, 0.9])
def test_several_parameters_follow_their_correlation(pr, rng, rho):
    def table(n):
        drift = rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], n)
        paths = rng.normal(0, 0.01, (n, 2, 1)) + drift[:, :, None] * np.array([0, 0.5, 1])
        rows = (f"sim{u},{'xy'[p]},{t},{paths[u, p, t]}" for u, p, t in np.ndindex(paths.shape))
        return "\n".join(["unit,parameter,time,value", *rows])

    Path("lot.csv").write_text(table(500))
    model = pr("train --parameter x --parameter y", table(800))
    ran = pr("forecast --lot lot.csv --norm x=:0 --norm y=:0 --at 2", model)
    assert [row["parameter"] for row in ran.rows()] == ["x", "y", "all"]
    orthant = 0.25 + np.arcsin(rho) / (2 * np.pi)
    assert ran.column("probability") == pytest.approx([0.5, 0.5, orthant], abs=0.05)
    assert pr("score --control lot.csv --detail", ran).column("observed")[2] == pytest.approx(
        orthant, abs=0.06
    )
    assert pr("forecast --lot lot.csv --norm :0", model).refused("x, y")


def test_too_little_to_train_on(pr, rng):
    assert pr("train", as_csv(wiener(rng, 5))).refused("8 units")
    assert pr("train", as_csv(wiener(rng, 50)[:, :1])).refused("after t = 0")


@pytest.mark.parametrize("seed", range(12))
def test_odd_samples_give_ordered_bounds(pr, seed):
    rng = np.random.default_rng(seed)
    n, sections = rng.choice([8, 11, 40]), rng.integers(2, 6)
    paths = [
        rng.standard_cauchy((n, 5)),
        rng.integers(0, 2, (n, 5)) * 1.0,
        np.ones((n, 5)),
        rng.normal(size=(n, 1)) + TIMES * 0,
    ][seed % 4][:, :sections]
    write("lot.csv", paths[: rng.choice([1, n])])
    ran = pr(
        "forecast --lot lot.csv --norm :1 --norm 0:1 --at 0,500,1000,9000",
        pr("train", as_csv(paths)),
    )
    lower, middle, upper = (np.array(ran.column(key)) for key in ("lower", "probability", "upper"))
    assert ((lower >= 0) & (lower <= middle) & (middle <= upper) & (upper <= 1)).all()


def test_a_lot_in_another_unit_of_measurement_is_refused(pr, rng):
    table = as_csv(wiener(rng, 80))
    model = pr("train", table.replace("value", "value (mV)"))
    for measure in ("V", "мВ"):
        Path(f"{measure}.csv").write_text(table.replace("value", f"value ({measure})"))
    assert pr("forecast --lot V.csv --norm :110", model).refused("in V", "in mV")
    assert pr("forecast --lot мВ.csv --norm :110", model).code == 0
