"""pr-outliers as users meet it."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest

from paramrel_cli.examples import example_named

BURN_IN = example_named("sim-burn-in").make()
SUSPECTS = ["sim-047", "sim-131", "sim-262"]


def table(units=100, cells=None, seed=0, **columns):
    """Parameters A and B, near 10 and 5; `cells` replaces some, by (row, name)."""
    rng = np.random.default_rng(seed)
    columns = {
        "unit": [f"u{n}" for n in range(units)],
        "A": rng.normal(10, 0.2, units).round(3),
        "B": rng.normal(5, 0.1, units).round(3),
    } | columns
    cells = cells or {}
    rows = (
        ",".join(str(cells.get((row, name), column[row])) for name, column in columns.items())
        for row in range(units)
    )
    return "\n".join([",".join(columns), *rows]) + "\n"


def flagged(ran):
    rows = csv.DictReader(io.StringIO(ran.out))
    return {row["unit"]: row["reason"] for row in rows if row["outlier"] == "yes"}


def test_the_example_through_a_pipe(sh):
    ran = sh("pr-example sim-burn-in | pr-outliers --pda 5")
    rows = ran.rows()
    assert ran.err == "" and list(rows[0]) == ["unit", "lot", "score", "rank", "outlier", "reason"]
    assert [row["unit"] for row in rows] == [f"sim-{n:03}" for n in range(1, 301)]
    by_rank = sorted(rows, key=lambda row: int(row["rank"]))
    assert (np.diff([float(row["score"]) for row in by_rank]) <= 0).all()
    leaky, out_of_step, drifter = (flagged(ran)[unit] for unit in SUSPECTS)
    assert len(flagged(ran)) == 3 and leaky.startswith("Ileak at 0 h = 164.5 nA (usual ")
    assert "Iq" in out_of_step and "Bandwidth" in out_of_step
    assert drifter.startswith("Vout change by 168 h = +0.00431 V")


def test_a_file_per_section_gives_the_same(pr):
    header, *lines = (line.split(",") for line in BURN_IN.splitlines())
    for hours in ("0", "168"):
        rows = [header, *(line for line in lines if line[2] == hours)]
        Path(f"b_{hours}h.csv").write_text("".join(",".join(r[:2] + r[3:]) + "\n" for r in rows))
    assert pr("outliers b_0h.csv b_168h.csv").ok().out == pr("outliers", BURN_IN).out


def test_a_unit_may_sit_on_another_site_after_burn_in(pr):
    rng = np.random.default_rng(0)
    start = rng.normal(10, 0.2, 400)
    for hours in (0, 168):
        sites = rng.integers(1, 5, 400)
        a = start + 0.3 * (sites == 2) + rng.normal(0, 0.01, 400)
        a[7] += 0.12 * bool(hours)
        Path(f"b_{hours}h.csv").write_text(table(400, site=sites, A=a.round(4), seed=hours))
    ran = pr("outliers b_0h.csv b_168h.csv").ok()
    assert list(flagged(ran)) == ["u7"] and ran.err == ""


def test_a_testers_bookkeeping_is_not_judged(pr):
    books = {"site": [1, 2] * 50, "hard_bin": [1] * 99 + [77], "test_time": [0.3] * 99 + [45]}
    assert not flagged(pr("outliers", table(**books)).ok())


def test_lots_are_centred_and_gated_on_their_own(pr):
    a = np.random.default_rng(1).normal([10] * 50 + [14] * 50, 0.2).round(3)
    text = table(cells={(3, "A"): 14, (4, "B"): 7}, lot=["L1"] * 50 + ["L2"] * 50, A=a)
    ran = pr("outliers --pda 2", text)
    assert list(flagged(ran)) == ["u3", "u4"]
    assert ran.code == 1 and "2 unusual among 50 units of lot L1" in ran.err
    assert pr("outliers --pda 4", text).ok().err == ""


def test_what_the_loss_spares_is_said_and_counts_at_the_gate(pr):
    text = table(200, {(n, "A"): 13 + n / 10 for n in range(12)})
    ran = pr("outliers --pda 5", text)
    assert len(flagged(ran)) == 4 and ran.code == 1
    assert "of 200 units are unusual" in ran.err and "looking at whole" in ran.err
    assert set(flagged(pr("outliers --max-loss 10", text))) >= {f"u{n}" for n in range(12)}
    assert not flagged(pr("outliers --max-loss 0", text))


def test_one_unit_of_a_small_lot_may_be_flagged(pr):
    assert list(flagged(pr("outliers", table(25, {(3, "A"): 20})))) == ["u3"]


def test_a_unit_that_was_not_judged_is_named_and_meets_no_gate(pr):
    text = table(cells={(3, "A"): "", (3, "B"): "", (8, "B"): "", (9, "A"): "<100"})
    ran = pr("outliers", text)
    rows = ran.rows()
    assert [row["unit"] for row in rows] == [f"u{n}" for n in range(100)]
    assert [rows[3][name] for name in ("score", "rank", "outlier")] == ["", "", ""]
    assert rows[8]["outlier"] == "no" and rows[8]["reason"].endswith("for B")
    assert len(ran.err.splitlines()) == 1 and "u3, u8, u9" in ran.err
    assert [pr(f"outliers --pda {pda}", text).code for pda in (2, 3)] == [1, 0]


def test_units_that_vanish_in_burn_in_meet_no_gate(pr):
    Path("0h.csv").write_text(table())
    Path("168h.csv").write_text(table(80, seed=1))
    ran = pr("outliers 0h.csv 168h.csv --pda 5")
    assert ran.code == 1 and "20 not fully judged" in ran.err


@pytest.mark.parametrize("method", ["auto", "distance", "pat"])
def test_dead_units_and_overflows_come_first(pr, method):
    cells = {(n, "A"): "DEAD" for n in range(4)} | {(10, "B"): "OVER", (11, "A"): ">50"}
    ran = pr(f"outliers --method {method}", table(cells=cells))
    assert [row["rank"] for row in ran.rows() if row["outlier"] == "yes"] == list("123456")
    reasons = flagged(ran)
    assert reasons["u0"] == "A = DEAD" and reasons["u10"].startswith("B = OVER (usual ")
    assert reasons["u11"].startswith("A = >50 (usual ")


@pytest.mark.parametrize("floor, mark", [(0.5, "<0.5"), (2, "<2"), (6, "<6"), (0.5, "UNDER")])
def test_leakage_under_the_meters_floor_is_ordinary(pr, floor, mark):
    like_a, own = (np.random.default_rng(seed).normal(size=300) for seed in (2, 3))
    leak = np.exp(0.8 * like_a + 0.6 * own)
    cells = [mark if x < floor else f"{x:.3g}" for x in leak]
    ran = pr("outliers --pda 1", table(300, {(5, "Leak"): 9000}, seed=2, Leak=cells)).ok()
    assert list(flagged(ran)) == ["u5"] and ran.err == ""


def test_part_average_testing_is_the_published_rule(pr):
    a = np.random.default_rng(0).standard_t(2, 500).round(4)
    lower, median, upper = np.percentile(a, [25, 50, 75])
    z, text = np.abs(a - median) / ((upper - lower) / 1.35), table(500, A=a)
    ran = pr("outliers --method pat --parameter A --sigma 4", text)
    assert ran.column("score") == pytest.approx(z)
    assert list(flagged(ran)) == [f"u{n}" for n in np.flatnonzero(z > 4)]
    assert f"rejects {(z > 4).sum()} of 500" in ran.err
    limits = pr("outliers --table limits", text)
    assert limits.column("high")[0] == pytest.approx(median + 6 * (upper - lower) / 1.35)


def test_the_limits_stay_inside_the_datasheets_and_qualify_takes_them(pr):
    text = table(cells={(3, "A"): 10.8, (4, "B"): 7})
    Path("sheet.csv").write_text("parameter,low,high\nA,0,10.7\n")
    pr("outliers --table limits --limits sheet.csv -o pat.csv", text).ok()
    assert Path("pat.csv").read_text().splitlines()[1].endswith(",10.7")
    failed = {row["unit"] for row in pr("qualify --limits pat.csv --table units", text).rows()}
    assert failed == set(flagged(pr("outliers --method pat --limits sheet.csv", text)))
    assert failed == {"u3", "u4"}


@pytest.mark.parametrize("method", ["auto", "pat"])
def test_a_few_units_against_a_reference(pr, method):
    Path("old.csv").write_text(table(200))
    ran = pr(f"outliers --method {method} --reference old.csv", table(5, {(2, "B"): 6}, seed=1))
    assert len(ran.rows()) == 5 and list(flagged(ran)) == ["u2"] and ran.err == ""


def test_a_lot_that_is_off_as_a_whole_shows_against_reference_lots(pr):
    a = np.random.default_rng(1).normal([10] * 70 + [13] * 30, 0.2).round(3)
    text = table(lot=["old"] * 70 + ["new"] * 30, A=a)
    ran = pr("outliers --reference old --pda 5", text)
    assert ran.code == 1 and "30 unusual among 30 units of lot new" in ran.err
    assert pr("outliers --reference old --table limits", text).column("high")[0] < 12
    assert "pooled" in pr("outliers --table limits", text).err


def test_bad_input(pr):
    assert pr("outliers", table(8)).refused("8 units", "at least 20")
    assert pr("outliers --max-loss 120", table()).refused("--max-loss")
    assert pr("outliers --table limits --pda 5", table()).refused("--pda")
    assert pr("outliers", pr("outliers", table())).refused("a ranking of unusual units")


def test_the_summary_the_picture_and_the_report(pr):
    text = BURN_IN.replace("sim-047", "sim-<b>&") + "sim-301,1,0,,,,\n"
    ran = pr("outliers --summary", text).ok()
    assert "3 of 301 units" in ran.err and "not proven unreliable" in ran.err
    pr("plot -o scores.svg", ran).ok()
    assert "sim-262" in Path("scores.svg").read_text()
    pr("report -o page.html", ran).ok()
    page = Path("page.html").read_text()
    assert "3 of 301 units" in page and "164.5 nA" in page and "sim-<b>" not in page
    assert "1 unit could not be fully judged" in page
