"""pr-train and pr-forecast on simulated samples with what real tests have, and a known truth."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import paramrel_cli
from paramrel_cli._released.adapters import Forecaster, unit_risks
from paramrel_cli.degradation.forecasting.panel import Panel, Question, questions_of
from paramrel_cli.degradation.forecasting.share import forecast
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import Band
from paramrel_cli.degradation.training import train
from paramrel_cli.errors import DataWarning, InputError
from paramrel_cli.norms import Change, Norm
from paramrel_cli.readings.sample import Sample
from tests.ageing import AGE, TIMES, as_csv, noisy, wiener
from tests.support import ROOT

ASK = "forecast model.json --lot lot.csv --at 4000"


def linear(rng, n, start=50.0, drift=4.0, noise=0.05):
    """At the end the readings are normal, with a mean of start + drift."""
    return noisy(
        rng, rng.normal(start, 1, (n, 1)) + drift * rng.normal(1, 0.2, (n, 1)) * AGE, noise
    )


def write(name, paths, lots=None, floor=-np.inf, header="value"):
    def cell(y):
        return "OVER" if y == np.inf else f"<{floor}" if y < floor else repr(y)

    lots = np.repeat(lots or ["all"], len(paths) // len(lots or [0]))
    rows = (
        f"{lots[unit]},sim{unit},{TIMES[section]:g},{cell(float(y))}\n"
        for (unit, section), y in np.ndenumerate(paths)
        if y == y
    )
    Path(name).write_text(f"lot,unit,time,{header}\n" + "".join(rows))


def trained(pr, paths, **options):
    write("train.csv", paths, **options)
    return pr("train train.csv -o model.json --summary").ok().err


def answer(ran):
    (row,) = ran.rows()
    return tuple(float(row[name]) for name in ("lower", "probability", "upper"))


def test_an_overflow_is_outside(pr, rng):
    paths = linear(rng, 200)
    paths[:30, 2:] = np.inf
    assert "15 % of the units end beyond" in trained(pr, paths)
    lot = linear(rng, 100)[:, :1]
    write("lot.csv", lot)
    assert answer(pr(f"{ASK} --norm :1000"))[1] == pytest.approx(0.85, abs=0.02)
    assert answer(pr(f"{ASK} --norm 0:"))[1] > 0.99
    assert pr(f"{ASK} --promise 0.95 --side high").refused("overflow")
    lot[:20] = np.inf
    write("lot.csv", lot)
    assert answer(pr(f"{ASK} --norm :1000"))[1] == pytest.approx(0.8 * 0.85, abs=0.02)
    assert max(pr(f"{ASK} --norm :1000 --per-unit").column("probability")[:20]) < 0.01


def test_pulled_units_are_allowed_for_and_every_forecast_says_so(pr, rng):
    paths = linear(rng, 400)
    write("lot.csv", paths[:, :1])
    true = (paths[:, -1] <= 54).mean()
    paths[:, 1:][np.logical_or.accumulate(paths > 53, axis=1)[:, :-1]] = np.nan
    trained(pr, paths)
    ran = pr(f"{ASK} --norm :54")
    assert answer(ran)[1] == pytest.approx(true, abs=0.03) and not ran.err
    for question in ("--at 4000", "--per-unit", "--life 0.9"):
        rows = pr(f"forecast model.json --lot lot.csv --norm :54 {question}").rows()
        assert all("filled in" in row["note"] for row in rows)
    assert "filled in" in pr(f"{ASK} --norm :54 --require 0.1").ok().err


def leakage(rng, n):
    return rng.lognormal(0, 1.5, (n, 1)) * np.exp(rng.normal(1, 0.3, (n, 1)) * AGE)


@pytest.mark.parametrize("floor", [-np.inf, 0.3])
def test_readings_over_decades_take_a_log_scale(pr, rng, floor):
    assert "log scale" in trained(pr, leakage(rng, 150), floor=floor)
    lot = leakage(rng, 400)
    write("lot.csv", lot[:, :1], floor=floor)
    for high in 0.5, 20:
        true = (lot[:, -1] <= high).mean()
        assert answer(pr(f"{ASK} --norm 0:{high}"))[1] == pytest.approx(true, abs=0.03)
    assert answer(pr(f"{ASK} --norm 0:"))[1] > 0.998
    chances = np.array(pr(f"{ASK} --norm :0.5 --per-unit").column("probability"))
    assert len(set(chances[lot[:, 0] < floor])) <= 1


def test_what_cannot_be_negative_is_not_forecast_so_but_what_falls_may_cross_zero(pr, rng):
    counts = rng.poisson(rng.gamma(1, 2, (150, 1)) * (1 + AGE)) * rng.uniform(0.9, 1.1, (150, 5))
    trained(pr, counts)
    write("lot.csv", counts[:, :1])
    assert answer(pr(f"{ASK} --norm 0:"))[1] > 0.998
    falling = linear(rng, 150, start=10, drift=-4)
    trained(pr, falling)
    write("lot.csv", falling[:, :1])
    assert answer(pr(f"{ASK} --norm 0: --at 16000"))[1] < 0.2


def test_a_truly_shifted_lot_is_not_flattered_by_meter_noise(pr, rng):
    assert "Meter noise" in trained(pr, linear(rng, 1000, noise=0.8))
    write("lot.csv", linear(rng, 2000, start=51.5, noise=0.8)[:, :1])
    true = stats.norm.cdf(56, 55.5, np.sqrt(1 + 0.8**2 + 0.8**2))
    lower, share, upper = answer(pr(f"{ASK} --norm :56"))
    assert share == pytest.approx(true, abs=0.05) and lower < true < upper
    # Had the lot been picked for reading high, its mean would have fallen back by 0.59.
    assert upper > stats.norm.cdf(56, 54.9, 1.5)


def test_unlike_lots_widen_the_bounds_and_a_known_lot_is_itself(pr, rng):
    lots = [linear(rng, 50, drift=drift) for drift in (3, 3.5, 4, 4.5, 6)]
    assert "do not age alike" in trained(pr, np.vstack(lots), lots=list("ABCDE"))
    own = stats.norm.cdf(55, 56, np.hypot(1, 1.2))

    def ask(paths, name, options=""):
        write("lot.csv", paths[:, :1], [name])
        ran = pr(f"{ASK} --norm :55 {options}")
        return *answer(ran), ran.err

    others = linear(rng, 200)
    lower, new, upper, said = ask(others, "X")
    assert lower < own and upper > 0.9 and not said
    lower, share, upper, said = ask(lots[-1], "E")
    assert share == pytest.approx((lots[-1][:, -1] <= 55).mean(), abs=0.06)
    assert upper - lower < 0.35 and not said
    lower, share, upper, said = ask(others, "E")
    assert lower < own < 0.9 < upper and "--lot-is" in said
    lower, share, upper, said = ask(others, "E", "--lot-is known")
    assert lower < own < upper < 0.5 and not said
    assert ask(others, "E", "--lot-is new")[1] == new
    assert "forecast as a new lot" in ask(others + 1, "E")[3]


def test_one_lot_says_that_the_bounds_hold_no_spread(pr, rng):
    assert "no lot-to-lot spread" in trained(pr, linear(rng, 100))


def test_later_readings_are_used_if_asked_for_and_else_only_checked(pr, rng):
    trained(pr, linear(rng, 200, drift=2))
    lot = linear(rng, 300, drift=5)
    write("lot.csv", lot[:, :1])
    day_one = answer(pr(f"{ASK} --norm :55"))
    assert pr(f"{ASK} --norm :55 --known-until 1000").refused("no readings after t = 0")
    write("lot.csv", lot[:, :2])
    unused = pr(f"{ASK} --norm :55")
    assert answer(unused) == day_one and "--known-until 1000" in unused.err
    write("lot.csv", lot)
    used, inside = pr(f"{ASK} --norm :55 --known-until 1000"), lot[:, -1] <= 55
    assert answer(used)[1] == pytest.approx(inside.mean(), abs=0.05) and not used.err
    chances = pr(f"{ASK} --norm :55 --known-until 1000 --per-unit").column("probability")
    assert np.mean((np.array(chances) > 0.5) == inside) > 0.9
    read = answer(pr(f"{ASK} --norm :51 --known-until 1000 --at 1000"))
    assert read[1] == pytest.approx((lot[:, 1] <= 51).mean())
    lot[:30, 1:], lot[30:60, 1:] = np.inf, np.nan
    write("lot.csv", lot)
    gappy = pr(f"{ASK} --norm :99 --known-until 1000")
    assert 0.87 < answer(gappy)[1] <= 0.9 and "filled in" in gappy.out


def test_a_lot_of_another_parameter_is_warned_of(pr, rng):
    paths = linear(rng, 100)
    write("train.csv", paths, header="Vth")
    write("lot.csv", paths[:, :1], header="Vf")
    for model in pr("train train.csv"), pr("regress", pr("fit", pr("group train.csv"))):
        said = pr("forecast --lot lot.csv --norm vth=:55", model).ok().err
        assert "Vth" in said and "Vf" in said
        assert not pr("forecast --lot lot.csv --norm :55 --parameter Vf", model).ok().err


def test_too_few_units_say_how_many_would_do(pr, rng):
    def ask(n, options):
        paths = linear(rng, n)
        trained(pr, paths)
        write("lot.csv", paths[:, :1])
        return pr(f"forecast model.json --lot lot.csv --norm :1000 {options}")

    ran = ask(15, "--life 0.9")
    assert ran.column("lower") == [None] and "40 units in each would do" in ran.err
    assert [ask(n, "--require-lower 0.9").code for n in (39, 40)] == [1, 0]
    assert "231 training units would do" in ask(100, "--require 0.999").err


def test_conditions_are_refused_by_a_model_without_stress(pr, trained_model):
    assert pr(f"{ASK} --norm :55 --use-temp 55").refused("--use-temp", "pr-path")
    assert pr(f"{ASK} --norm :55 --use volts").refused("COLUMN=X")


@pytest.fixture
def trained_model(pr, rng):
    trained(pr, linear(rng, 100))
    write("lot.csv", linear(rng, 50)[:, :1])


def test_many_times_are_interpolated_closely(pr, trained_model):
    line = "forecast model.json --lot lot.csv --norm :54 --at"
    many, few = pr(f"{line} 0:6000:1"), pr(f"{line} 0,7,2345,4001,5999")
    for name in "probability", "lower":
        chosen = np.array(many.column(name))[[0, 7, 2345, 4001, 5999]]
        assert chosen == pytest.approx(few.column(name), abs=1e-4)


def test_a_lots_life_is_the_same_among_many(pr, trained_model, rng):
    starts = linear(rng, 8000)[:, :1]
    line = "forecast model.json --lot lot.csv --norm :54 --life 0.7"
    write("lot.csv", starts, [f"L{number}" for number in range(400)])
    together = pr(line)
    write("lot.csv", starts[:20])
    for name in "life", "lower", "upper":
        assert together.column(name)[0] == pytest.approx(pr(line).column(name)[0], rel=0.003)


def test_limits_choose_the_parameters_and_the_norms(pr):
    Path("limits.csv").write_text("parameter,low,high\nucesat,,900\n")
    Path("lot.csv").write_text(pr("example sim-both-lot").out)
    model = pr("train --limits limits.csv", pr("example sim-both-train"))
    assert model.json()["parameter"] == "UCEsat"
    by_limits = pr("forecast --lot lot.csv --limits limits.csv", model)
    assert by_limits.rows() == pr("forecast --lot lot.csv --norm ucesat=:900", model).rows()


def test_the_functions_give_what_the_commands_give(pr, trained_model):
    table = paramrel_cli.forecast(
        paramrel_cli.train("train.csv"), lot="lot.csv", norm=":54", at=4000
    )
    assert tuple(table.loc[0, ["lower", "probability", "upper"]]) == answer(pr(f"{ASK} --norm :54"))


def test_the_released_classes_give_no_quiet_wrong_number(rng):
    paths, order = wiener(rng, 100), [0, 3, 1, 4, 2]
    model = train([Sample([""] * 100, TIMES, paths)])
    shuffled = pickle.loads(
        pickle.dumps(train([Sample([""] * 100, TIMES[order], paths[:, order])]))
    )
    with pytest.warns(DataWarning, match="1 unit of the lot left out"):
        gappy = Lots.read(np.append(paths[:, 0], np.nan))
    questions = questions_of(model, [("", Norm(high=106))])
    one, other = (
        forecast(Panel(trained, [lot]), questions, TIMES[1:]).probability
        for trained, lot in ((model, Lots.read(paths[:, 0])), (shuffled, gappy))
    )
    assert one.tolist() == other.tolist()
    estimate = Forecaster(model.parameters[0], gappy).estimate(-np.inf, 106, TIMES[1:])
    assert estimate.probability[0] == pytest.approx(one)
    with pytest.raises(InputError, match="from 0 on"):
        forecast(Panel(model, [gappy]), questions, np.array([-1.0]))


def test_a_units_risk_and_its_own_change(rng):
    model = train([Sample([""] * 1000, TIMES, wiener(rng, 1000))])
    starts = np.array([95.0, 100, 103])
    risk, upper = unit_risks(model.parameters[0], starts, Band(high=108), TIMES[-1:], 0.95)
    true = stats.norm.sf(108, starts + 6, 3)
    assert risk[:, 0] == pytest.approx(true, abs=0.03) and (upper[:, 0] > true).all()
    change = Question(((0, Change(-3, 8)),))
    share = Panel(model, [Lots.read(starts)]).shares(change, TIMES[-1:], 0.9)[0, 0, 0]
    assert share == pytest.approx(np.diff(stats.norm.cdf([-3, 8], 6, 3))[0], abs=0.04)


def test_changes_need_no_lot(pr, rng):
    paths = wiener(rng, 300)
    ran = pr("forecast --norm :6 --at 4000", pr("train", as_csv(paths - paths[:, :1])))
    lower, _, upper = answer(ran)
    assert lower < 0.5 < upper < lower + 0.12


def test_a_stored_model_of_version_2_gives_what_it_gave(pr):
    frozen = ROOT / "tests/frozen/v2"
    model = json.loads((frozen / "degradation-trained.json").read_text())
    line = f"forecast --lot {frozen}/degradation-sim-lot.csv --norm 0:5 --at 1500,4000"
    expected = json.loads((frozen / "degradation-trained-forecast.json").read_text())
    assert model["version"] == 2
    assert {"scale", "overflow", "noise", "lots"} <= set(model["analogues"])
    assert pr(line, json.dumps(model)).column("probability") == pytest.approx(expected, rel=1e-9)
    for part in model["analogues"], model["analogues"]["lots"]:
        for key, whole in list(part.items()):
            part[key] = whole[:-1] if isinstance(whole, list) else []
            assert pr(line, json.dumps(model)).refused()
            part[key] = whole


@pytest.mark.parametrize("kind", ["ovens", "destructive", "uneven", "volts"])
def test_what_has_no_common_course_gets_a_path_model(pr, rng, kind):
    paths, rows = (
        linear(rng, 60),
        ["unit,time,value" + {"ovens": ",celsius", "volts": ",volts"}.get(kind, "")],
    )
    for (unit, section), value in np.ndenumerate(paths):
        late = rng.uniform(0, 300) * (kind == "uneven") * (section > 0)
        # The milder level halves the pace.
        level = {"ovens": (",125", ",110"), "volts": (",10", ",5")}.get(kind, ("", ""))[unit % 2]
        time = (TIMES[section] + late) * (2 if level in (",110", ",5") else 1)
        if kind != "destructive" or section == unit % 5:
            rows.append(f"sim{unit},{time},{value + late / 1000}{level}")
    options = "--stress volts=power" * (kind == "volts")
    model = pr(f"train {options}", "\n".join(rows))
    assert model.json()["method"] == "path"
    assert pr(f"train --law normal {options}", "\n".join(rows)).refused("path model")
    use = {"ovens": "--use-temp 125", "volts": "--use volts=10"}.get(kind, "")
    ran = pr(f"forecast --norm :55 --at 4000 {use}", model)
    assert answer(ran)[1] == pytest.approx(stats.norm.cdf(55, 54, np.hypot(1, 0.8)), abs=0.15)
    if use:
        assert pr("forecast --norm :55 --at 4000", model).refused("--use")
        assert ran.column("use_temp" if kind == "ovens" else "use_volts") in ([125], [10])
