import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import paramrel_cli
from paramrel_cli.qualification.acceptance import allowed_failures
from paramrel_cli.qualification.capability import normality
from paramrel_cli.qualification.shifts import holm_adjusted
from tests.qualification.simulation import KINDS, TIMES, assessed, samples

COLUMNS = "parameter,lot,time,n,mean,sd,shift,cpk,outside,outside_delta,drifts"


def frame(seed=0, size=20, lots="AB"):
    """Vth drifts by 0.05 and Gfs does not."""
    rng, rows = np.random.default_rng(seed), []
    for lot in lots:
        for unit in range(size):
            vth, gfs, rate = rng.normal([2, 18, 0.05], [0.04, 0.5, 0.01])
            for time in TIMES:
                noise = rng.normal(0, [0.002, 0.05])
                drifted = vth + rate * (time / 1000) ** 0.5
                rows.append((lot, f"{lot}{unit}", time, drifted + noise[0], gfs + noise[1]))
    return pd.DataFrame(rows, columns=["lot", "unit", "time", "Vth", "Gfs"]).round(5)


@pytest.fixture
def qualify(pr):
    def run(data, options="", limits="parameter,low,high\nVth,1.7,2.3\nGfs,12,\n"):
        Path("limits.csv").write_text(limits)
        text = data if isinstance(data, str) else data.to_csv(index=False)
        return pr(f"qualify --limits limits.csv {options}", text)

    return run


def table(ran):
    assert ran.code < 2, ran.err
    return pd.read_csv(io.StringIO(ran.out), converters={"note": str})


def drifting(ran):
    return {row["parameter"] for row in ran.rows() if row["drifts"] == "yes"}


def test_the_reference_workbook(pr, shared):
    book = shared / "qualification/simulated_htol.xlsx"
    Path("delta.csv").write_text("parameter,high,delta_pct\nRdson,57,10\n")
    rows = table(pr(f"qualify {book} --limits delta.csv")).query("time == 1000").set_index("lot")
    figures = rows.loc[["A", "C"], ["mean", "sd", "shift", "cpk", "outside", "outside_delta"]]
    wanted = [[50.7523, 1.1585, 1.0193, 1.798, 0, 0], [54.1735, 1.3492, 4.2324, 0.698, 2, 19]]
    assert figures.to_numpy() == pytest.approx(np.array(wanted), abs=5e-4)
    assert drifting(pr(f"qualify {book} --controls Controls")) == {"Vth", "Rdson", "Idss"}
    assert "likely tester offset (P05" in pr(f"qualify {book}").err


def test_the_example_through_a_pipe(sh):
    ran = sh("pr-example sim-htol | paramrel qualify --controls Controls --summary")
    assert ran.out.startswith(COLUMNS)
    assert drifting(ran) == {"Vth", "Rdson", "Idss"}
    assert "Lot C fails: 7 of 77 units fail (Rdson 7)" in ran.err


def test_figures_agree_with_pandas_and_scipy(qualify):
    data = frame()
    ran = qualify(data)
    assert (ran.err, drifting(ran)) == ("", {"Vth"})
    row = table(ran).query("parameter == 'Vth' and lot == 'B' and time == 500").iloc[0]
    wide = data.query("lot == 'B'").pivot(index="unit", columns="time", values="Vth")
    mean, sd, test = wide[500].mean(), wide[500].std(), stats.ttest_rel(wide[500], wide[0])
    assert [row["mean"], row["sd"]] == pytest.approx([mean, sd])
    assert row["cpk"] == pytest.approx(min(2.3 - mean, mean - 1.7) / 3 / sd)
    assert [row["shift_lower"], row["shift_upper"]] == pytest.approx(test.confidence_interval(0.9))


def test_the_function_gives_the_commands_table(qualify):
    limits = pd.DataFrame({"parameter": ["Vth", "Gfs"], "LSL": [1.7, 12], "USL": [2.3, None]})
    ours, theirs = paramrel_cli.qualify(frame(), limits=limits), table(qualify(frame()))
    assert list(ours) == list(theirs)
    assert ours["cpk"].to_numpy() == pytest.approx(theirs["cpk"].to_numpy())


def test_a_delta_limit_is_the_greater_of_the_two_and_inclusive(qualify):
    data = "unit,0,100\na,10,30\nb,10,30.5\nc,50,100\nd,50,100.5\ne,2.0,-18.0\n"
    ran = qualify(data, "--table units", "parameter,delta,delta_pct\nIdss,20,100\n")
    assert [(row["unit"], row["parameter"]) for row in ran.rows()] == [("b", "Idss"), ("d", "Idss")]
    assert not qualify("unit,0,9\na,2.0,2.2\n", "--table units", "parameter,delta\nV,0.2\n").rows()


def test_verdicts_and_gates(qualify):
    data = frame()
    data.loc[data.unit.isin(["A1", "B1", "B2"]) & (data.time >= 500), "Vth"] = 2.4
    lots = table(ran := qualify(data, "--table lots"))
    assert ran.code == 0
    assert lots[["lot", "n", "failed", "failed_pct", "verdict"]].to_numpy().tolist() == [
        ["A", 20, 1, 5, "fail"],
        ["B", 20, 2, 10, "fail"],
    ]
    unmet = qualify(data, "--pda 5")
    assert (unmet.code, len(table(unmet))) == (1, 16)
    assert "lot B fails: 2 of 20 units fail (Vth 2), with 1 allowed" in unmet.err
    assert qualify(data, "--pda 10").code == 0
    assert [qualify(frame(), f"--min-cpk {x}").code for x in (1, 3)] == [0, 1]
    assert [allowed_failures(*case) for case in ((100, 29), (77, 5), (10, 1), (1, 5))] == [
        29,
        3,
        1,
        0,
    ]


def test_an_overflow_fails_its_unit_and_lowers_cpk(qualify):
    data = frame().astype({"Vth": object})
    data.loc[data.unit.isin(["A1", "A2"]) & (data.time == 1000), "Vth"] = "OVER"
    clean, row = (table(qualify(d)).iloc[3] for d in (frame(), data))
    assert (row["n"], row["outside"], row["drifts"]) == (20, 2, "yes")
    assert row["cpk"] < 1 < clean["cpk"]
    assert "2 readings known as a bound" in row["note"]
    assert {row["value"] for row in qualify(data, "--table units").rows()} == {"OVER"}


def test_readings_below_the_meters_floor_are_estimated(qualify):
    values = np.random.default_rng(1).normal(10, 2, 4000)
    data = "".join(f"{x:.4f}\n" if x > 9.5 else "<9.5\n" for x in values)
    (row,) = qualify("value\n" + data, limits="parameter,high\nI,20\n").rows()
    assert float(row["mean"]) == pytest.approx(values.mean(), abs=0.08)
    assert float(row["sd"]) == pytest.approx(values.std(), rel=0.05)
    undecided = qualify("value\n" + data, limits="parameter,low\nI,5\n")
    assert "may be on either side of a limit" in undecided.err


def test_one_dead_unit_hides_no_drift(qualify):
    data = frame()
    data.loc[data.unit.isin(["A1", "B1"]) & (data.time > 0), "Vth"] = 500
    assert drifting(qualify(data)) == {"Vth"}


@pytest.mark.parametrize(("since", "until", "drifts"), [(500, 500, False), (1000, 1000, True)])
def test_a_jump_common_to_all_units_is_called_an_offset(qualify, since, until, drifts):
    data = frame()
    data.loc[data.time.between(since, until), "Gfs"] += 0.5
    rows = table(ran := qualify(data))
    noted = rows[rows.note.str.contains("likely tester offset")]
    assert set(zip(noted.parameter, noted.time, strict=True)) == {("Gfs", since)}
    assert "--controls" in ran.err
    assert ("Gfs" in drifting(ran)) == drifts


def test_a_late_drift_that_differs_among_units_is_no_offset(qualify):
    data = frame()
    data.loc[data.time == 1000, "Gfs"] += np.random.default_rng(0).normal(1, 0.4, 40)
    ran = qualify(data)
    assert (ran.err, drifting(ran)) == ("", {"Vth", "Gfs"})


@pytest.mark.filterwarnings("ignore")
def test_cpk_says_where_readings_are_far_from_normal():
    rng = np.random.default_rng(0)
    assert assessed(samples(rng, "skewed")).table.far_from_normal.mean() > 0.95
    assert not assessed(samples(rng)).table.far_from_normal.any()
    deviates = normality(rng.normal(size=(4000, 77)))[1]
    assert [deviates.mean(), deviates.std()] == pytest.approx([0, 1], abs=0.06)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("controls", [0, 3])
def test_reports_without_drift_seldom_name_any(controls):
    rng = np.random.default_rng(controls)
    reports = [
        samples(rng, kind, parameters=5, size=30, controls=controls)
        for kind in KINDS
        for _ in range(20)
    ]
    assert sum(assessed(report).table.drifts.any() for report in reports) <= 5


def test_holms_method():
    adjusted = holm_adjusted(np.array([0.04, np.nan, 0.01, 0.03]))
    assert adjusted == pytest.approx([0.06, np.nan, 0.03, 0.06], nan_ok=True)


def test_ovens_are_not_pooled(qualify):
    data = frame()
    data["celsius"] = np.where(data.unit.str[1:].astype(int) < 10, 85, 125)
    rows = table(qualify(data))
    assert (set(rows.celsius), set(rows.n), len(rows)) == ({85, 125}, {10}, 32)
    assert qualify(data, "--table lots").column("n") == [20, 20]


def test_a_lot_with_no_start_is_refused(qualify):
    assert qualify(frame().query("lot == 'A' or time > 0")).refused(
        "lot B has no readings at t = 0"
    )


def test_a_constant_parameter_has_no_cpk_and_meets_a_gate_if_inside(qualify):
    row = table(ran := qualify(frame().assign(Gfs=18.1), "--min-cpk 1")).iloc[-1]
    assert (ran.code, ran.err, row["sd"], row["drifts"]) == (0, "", 0, "no")
    assert np.isnan(row["cpk"])
    assert qualify(frame().assign(Gfs=11), "--min-cpk 1").code == 1


def test_a_unit_absent_from_a_section_is_left_out_of_its_shift(qualify):
    data = frame().query("unit != 'A3' or time != 500")
    row = table(qualify(data)).iloc[2]
    wide = data.query("lot == 'A'").pivot(index="unit", columns="time", values="Vth")
    assert (row["n"], row["shift"]) == (19, pytest.approx((wide[500] - wide[0]).mean()))


def test_a_lot_whose_units_went_missing_is_incomplete(qualify):
    ran = qualify(frame().query("unit not in ('A3', 'A4') or time < 500"), "--table lots")
    assert ran.column("unfinished") == [2, 0]
    assert "lot A is incomplete" in ran.err


def test_readings_that_seem_to_be_in_another_unit_are_warned_of(qualify):
    limits = "parameter,high,unit\nIdss,100,nA\n"
    assert "name no unit" in qualify("Idss\n2e-8\n3e-8\n2e-7\n", limits=limits).err
    assert qualify("Idss\n20\n30\n25\n", limits=limits).err == ""


def test_without_limits_there_is_no_verdict(pr):
    data = frame().to_csv(index=False)
    ran = pr("qualify", data)
    assert (drifting(ran), set(ran.column("outside"))) == ({"Vth"}, {None})
    assert "no verdict" in ran.err
    assert pr("qualify --pda 5", data).refused("no limits", "--limits FILE")


def test_the_summary_of_many_parameters_fits_a_screen(qualify):
    data = frame(size=10)
    data = pd.concat([data, pd.DataFrame({f"P{n}": data.Gfs for n in range(200)})], axis=1)
    limits = "parameter,low\nGfs,12\n" + "".join(f"P{n},12\n" for n in range(200)) + "Vth,1.7\n"
    lines = qualify(data, "--summary", limits).err.splitlines()
    assert len(lines) <= 24
    assert lines[5].startswith("Vth")
    assert lines[-1].startswith("Lot B passes")
