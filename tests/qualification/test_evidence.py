"""A lot passes only on evidence. All readings are simulated."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import paramrel_cli
from tests.qualification.simulation import verdicts

TIMES = [0, 168, 1000]
HEADER = ["Parameter", "Min", "Max", "Unit", "Delta %"]
LIMITS = [["Vth", 2, 4, "V", 10], ["Idss", None, 100, "nA", 50], ["Igss", None, 100, "nA", 50]]
COLUMNS = {"Vth": "Vth (V)", "Idss": "Idss (A)", "Igss": "Igss (A)"}


def sound_lot(rng, size=12):
    start = rng.normal([3, 6e-8, 2e-8], [0.1, 5e-9, 2e-9], (size, 1, 3))
    values = start * rng.normal(1, 0.002, (size, len(TIMES), 3))
    index = pd.MultiIndex.from_product([[f"S{n}" for n in range(size)], TIMES])
    data = pd.DataFrame(values.reshape(-1, 3), index, list(COLUMNS.values()))
    return data.rename_axis(["unit", "time"]).reset_index()


def write_limits(rows=LIMITS, header=HEADER, merged=None):
    book = openpyxl.Workbook()
    for row in [header, *rows]:
        book.active.append(row)
    if merged:
        book.active.merge_cells(merged)
    book.save("limits.xlsx")


@pytest.fixture
def lots(pr):
    def run(data, options="", table="lots"):
        if not Path("limits.xlsx").exists():
            write_limits()
        text = data.to_csv(index=False)
        return pr(f"qualify --limits limits.xlsx --table {table} {options}", text)

    return run


def failing_lot(rng):
    """A few units end beyond a limit, beyond a delta limit alone, or dead."""
    data, name = sound_lot(rng), rng.choice(list(COLUMNS))
    bad = [f"S{n}" for n in rng.choice(12, rng.integers(1, 4), replace=False)]
    cells, column = data.unit.isin(bad) & (data.time == 1000), COLUMNS[name]
    by_delta = data.loc[cells, column] * (1.15 if name == "Vth" else 0.4)
    data = data.astype({column: object})
    data.loc[cells, column] = [by_delta, 4.5 if name == "Vth" else 9e-7, "DEAD"][rng.integers(3)]
    return data, name, bad


def hide(rng, data, name, bad):
    """Writes the test's files with some of its evidence hidden, and returns their names."""
    rows, header, merged = [list(row) for row in LIMITS], list(HEADER), None
    row, column = rows[list(COLUMNS).index(name)], COLUMNS[name]
    is_bad, is_last = data.unit.isin(bad), data.time == 1000
    ways = set(rng.choice(12, rng.integers(1, 4), replace=False).tolist())
    if 0 in ways:
        data.loc[is_bad & is_last, column] = None
    if 1 in ways:
        data.loc[is_bad & (data.time == 0), column] = None
    if 2 in ways:
        data.loc[is_bad, list(COLUMNS.values())] = None
    if 3 in ways:
        data.loc[is_bad & is_last, "unit"] += "R"
    if 4 in ways:
        data = data[~(is_bad & (data.time >= rng.choice(TIMES[1:])))]
    if 5 in ways:
        row[0] += "_off"
    if 6 in ways:
        header[4] = rng.choice(["Drift (%)", "Change limit %", "EOL", "Tolerance", ""])
    if 7 in ways:
        header[2] = rng.choice(["Upper spec at EOL", "Post-stress", "max"])
    if 8 in ways:
        merged = rng.choice(["C3:C4", "D3:D4", "E3:E4"])
    if 9 in ways and name == "Igss" and merged is None:
        row[3] = None
    write_limits(rows, header, merged)
    sections = {time: part.drop(columns="time") for time, part in data.groupby("time")}
    if 10 in ways:
        last = sections[1000]
        sections[1000] = (
            last.drop(columns=column) if rng.random() < 0.5 else last.rename(columns={column: "X"})
        )
    if 11 in ways:
        # With only the last file gone, the lot rightly passes up to the time before.
        sections = {time: sections[time] for time in [[0], [1000], [0, 1000]][rng.integers(3)]}
    if ways.isdisjoint({10, 11}) and rng.random() < 0.5:
        data.to_csv("all.csv", index=False)
        return "all.csv"
    for time, part in sections.items():
        part.to_csv(f"lot_{time}h.csv", index=False)
    return " ".join(rng.permutation([f"lot_{time}h.csv" for time in sections]))


@pytest.mark.parametrize("seed", range(80))
def test_hidden_evidence_never_makes_a_failing_lot_pass(pr, lots, seed):
    rng = np.random.default_rng(seed)
    data, name, bad = failing_lot(rng)
    if seed < 10:
        assert lots(data).column("failed") == [len(bad)]
    ran = pr(f"qualify {hide(rng, data, name, bad)} --limits limits.xlsx --table lots --accept 0")
    assert ran.code == 1 and verdicts(ran) in (["fail"], ["incomplete"]), ran.err


@pytest.mark.parametrize("merged", [None, "C3:C4", "D3:D4", "E3:E4"])
def test_a_sound_lot_passes_in_silence_in_one_file_or_several(pr, lots, merged):
    data = sound_lot(np.random.default_rng(0))
    write_limits(merged=merged)
    for time, part in data.groupby("time"):
        part.drop(columns="time").to_csv(f"{time}h.csv", index=False)
    joined = pr("qualify 1000h.csv 0h.csv 168h.csv --limits limits.xlsx --table lots --accept 0")
    for ran in (lots(data, "--accept 0"), joined):
        assert (ran.code, ran.err, verdicts(ran), ran.column("until")) == (0, "", ["pass"], [1000])
    assert joined.rows()[0]["reason"] == "none of 12 units fails up to 1000 h"
    files = [f"{time}h.csv" for time in TIMES]
    assert paramrel_cli.qualify(files, limits="limits.xlsx", table="lots").verdict.tolist() == [
        "pass"
    ]


@pytest.fixture
def data():
    return sound_lot(np.random.default_rng(1), 20).astype({"Vth (V)": object})


@pytest.mark.parametrize(
    ("options", "verdict", "code"),
    [
        ("", "fail", 0),
        ("--pda 0", "fail", 1),
        ("--pda 1", "pass", 0),
        ("--accept 1", "pass", 0),
        ("--accept 0 --pda 50", "fail", 1),
        ("--min-cpk 0.1", "fail", 1),
    ],
)
def test_no_failure_is_accepted_unasked(lots, data, options, verdict, code):
    data.loc[2, "Vth (V)"] = "open"
    ran = lots(data, options)
    assert (verdicts(ran), ran.code) == ([verdict], code)


def test_a_dead_unit_fails_a_low_limit_and_spoils_no_figure(lots, data):
    write_limits([["Vth", 2, None, "V", None]])
    alive = data.query("unit != 'S0' and time == 1000")["Vth (V)"].mean()
    data.loc[1:2, "Vth (V)"] = "DEAD"
    last = lots(data, table="sections").rows()[-1]
    assert (last["n"], last["outside"], float(last["mean"])) == ("20", "1", pytest.approx(alive))
    assert {row["reason"] for row in lots(data, table="units").rows()} == {"dead"}
    data.loc[1:2, "Vth (V)"] = "OVER"
    assert "if they died, write DEAD" in lots(data).err


def test_vanished_units_count_against_what_is_allowed_unless_discounted(lots, data):
    data = data.query("unit not in ('S1', 'S2') or time < 1000")
    assert [verdicts(lots(data, f"--accept {n}")) for n in (1, 2)] == [["incomplete"], ["pass"]]
    ran = lots(data, "--accept 0 --discount S1,s2")
    assert (ran.code, ran.err, ran.column("n"), ran.column("discounted")) == (0, "", [18], [2])
    listed = lots(data, "--discount S1", "unjudged").rows()
    assert [(row["unit"], row["status"], row["reason"]) for row in listed] == [
        ("S2", "not judged", "not read after t = 168"),
        ("S1", "discounted", "not read after t = 168"),
    ]
    assert lots(data, "--discount S99").refused("no unit S99")
    assert lots(data, "--discount 'S*'").refused("leaves no units")


def test_a_discounted_failure_is_listed_and_a_repeated_name_needs_its_lot(lots, data):
    data = pd.concat([data.assign(lot="A"), data.assign(lot="B")], ignore_index=True)
    data.loc[len(data) - 1, "Vth (V)"] = 9
    assert lots(data, "--discount S19").refused("A/S19, B/S19")
    ran = lots(data, "--discount B/S19 --min-cpk 1 --summary")
    assert (ran.code, verdicts(ran)) == (0, ["pass", "pass"])
    assert "Discounted: S19 (lot B): fails on Vth." in ran.err


def test_a_lot_that_stops_before_the_others_is_incomplete(lots, data):
    data = pd.concat([data.assign(lot="A"), data.assign(lot="B").query("time < 1000")])
    assert verdicts(ran := lots(data)) == ["pass", "incomplete"]
    assert "lot B is incomplete" in ran.err


def test_a_bound_that_may_be_beyond_a_limit_is_not_judged(lots, data):
    data.loc[2, "Vth (V)"] = ">2.5"
    assert verdicts(lots(data)) == ["incomplete"]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_one_sided_delta_limit_is_on_the_size_of_a_reading(pr, sign):
    Path("limits.csv").write_text("parameter,delta\nI,5 times initial\n")
    ends = {"a": 10, "b": 10.1, "c": 0.1}
    text = "unit,0,9\n" + "".join(f"{u},{2 * sign},{end * sign}\n" for u, end in ends.items())
    failed = pr("qualify --limits limits.csv --table units", text).rows()
    assert [row["unit"] for row in failed] == ["b"]


def test_a_part_that_the_tester_failed_has_failed(pr):
    text = "Part ID,Gain,Result\nHi Limit,35,\nLo Limit,25,\n1,30,PASS\n2,31,FAIL\n3,32,PASS\n"
    assert pr("qualify --table lots", text).column("failed") == [1]
    (row,) = pr("qualify --table units", text).rows()
    assert (row["unit"], row["value"], "tester" in row["reason"]) == ("2", "", True)


def test_a_limit_of_a_datalog_that_cannot_be_read_leaves_the_lot_incomplete(pr):
    rows = "".join(f"{unit},Gain,30,25,35\n{unit},Icc,4,see note,9\n" for unit in "abc")
    ran = pr("qualify --table lots", "unit,parameter,value,low,high\n" + rows)
    assert (verdicts(ran), "'see note'" in ran.err) == (["incomplete"], True)


def test_controls_leave_a_bound_as_it_was_read(pr):
    Path("limits.csv").write_text("parameter,high\nI,1000\n")
    text = "unit,0,9\na,5,>1000\nb,5,6\n" + "".join(f"c{n},5,5.01\n" for n in range(3))
    (row,) = pr("qualify --limits limits.csv --controls 'c*' --table units", text).rows()
    assert row["value"] == ">1000"


def test_each_datalogs_own_limits_hold_at_its_own_time(pr):
    log = "Part ID,Gain\nHi Limit,35\nLo Limit,{}\n1,{}\n2,{}\n3,33\n"
    Path("0h.csv").write_text(log.format(30, 29, 31))
    Path("500h.csv").write_text(log.format(25, 28, 27))
    ran = pr("qualify 500h.csv 0h.csv")
    assert (ran.column("low"), ran.column("outside")) == ([30, 25], [1, 0])


def test_a_sheet_of_deltas_holds_beside_a_datalogs_limit_rows(pr):
    book = openpyxl.Workbook()
    for row in (["unit", "Gain 0h", "Gain 9h"], ["Hi Limit", 35, 35], ["a", 30, 33], ["b", 31, 31]):
        book.active.append(row)
    sheet = book.create_sheet("Limits")
    sheet.append(["Parameter", "Drift (%)"])
    sheet.append(["Gain", 5])
    book.save("log.xlsx")
    assert pr("qualify log.xlsx --table lots").column("failed") == [1]


def test_a_file_in_which_nothing_is_judged_leaves_the_lot_incomplete(pr):
    Path("limits.csv").write_text("parameter,low\nGain,25\n")
    Path("0h.csv").write_text("unit,Gain,Icc\na,30,1\nb,31,1\n")
    Path("500h.csv").write_text("unit,hFE,Icc\na,20,1\nb,21,1\n")
    ran = pr("qualify 0h.csv 500h.csv --limits limits.csv --table lots")
    assert (verdicts(ran), "nothing in 500h.csv is judged" in ran.err) == (["incomplete"], True)


def test_ovens_are_counted_apart(lots, data):
    data["celsius"] = np.where(data.unit.str[1:].astype(int) < 10, 85, 125)
    data.loc[len(data) - 1, "Vth (V)"] = 9
    assert "0 of 10 at 85 °C, 1 of 10 at 125 °C" in lots(data).rows()[0]["reason"]
    assert set(lots(data, table="units").column("celsius")) == {125}
