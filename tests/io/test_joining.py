"""Several files as one test: whose reading it is, when it was taken, and what the tester said."""

import warnings
from pathlib import Path

import numpy as np
import pytest

from paramrel_cli.errors import InputError
from paramrel_cli.io.lab.files.times import times_in_names
from paramrel_cli.io.lab.joining import join, open_files, parameters_in
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.source import Source
from tests.io.datalogs import FAILED, Stdf, atdf
from tests.support import on_terminal, shell

ALARM, PART_FAILED, NO_VERDICT = 0x01, 0x08, 0x10


def tables(files):
    """A text's lines are separated by semicolons."""
    contents = {
        name: one if isinstance(one, bytes) else one.replace(";", "\n").encode()
        for name, one in files.items()
    }
    return open_files([Source(*named) for named in contents.items()], Dialect())


def joined(files, layout=None, **options):
    with warnings.catch_warnings(action="ignore"):
        found = join(tables(files), layout or Layout(), every=True, **options)
        return found, found.parts


def verdicts(content, **options):
    return [part.verdict for part in joined({"a": content}, **options)[1]]


def paths(ran):
    found = {}
    for row in ran.ok().rows():
        found.setdefault(row["unit"], []).append(float(row["value"]))
    return found


@pytest.mark.parametrize(
    ("names", "times"),
    [
        ("htol_0h_Feb_03_08h15m44s htol_168h_Feb_10_09h31m06s", [0, 168]),
        ("K417-0HR-20250227 K417-500HR-20250320", [0, 500]),
        ("lot7_125C_T0_w03 lot7_125C_T168_w03", [0, 168]),
        ("HTOL1000h_0h HTOL1000h_168h HTOL1000h_1000h", [0, 168, 1000]),
        ("initial post_96_hours", [0, 96]),
        ("lot5D_htol0h lot5D_htol24h", [0, 24]),
        ("0 500 1000", [0, 500, 1000]),
        ("tc_0cyc tc_500cyc", [0, 500]),
        ("a_0.5h a_1,5h", [0.5, 1.5]),
        ("20250227 20250306", None),
        ("250227 250306", None),
        ("0227 0306", None),
        ("1 2 3", None),
        ("0 1 2", None),
        ("t25 t85", None),
        ("run_08h15m44s run_09h31m06s", None),
        ("run_08h15 run_09h31", None),
        ("a_0h_10h a_168h_14h", None),
        ("a_0h a_1h30min", None),
        ("lot_7s lot_9s", None),
        ("pre post final", None),
        ("tid_prerad tid_10krad tid_50kRad", [0, 10, 50]),
        ("a_0h a_1,000h", None),
        ("0h_168h 168h_500h", None),
    ],
)
def test_a_name_gives_a_time_only_where_it_reads_one_way(names, times):
    files = [f"2025/{name}.csv" for name in names.split()]
    if times is None:
        with pytest.raises(InputError, match="--times"):
            times_in_names(files)
    else:
        assert [time for time, _ in times_in_names(files)] == times


@pytest.mark.parametrize("seed", range(8))
def test_a_die_keeps_its_name_whatever_else_is_probed_and_in_whatever_form(pr, seed):
    """Each section probes some of the dies, in any order, and counts them anew."""
    rng = np.random.default_rng(seed)
    dies = [(wafer, x, y) for wafer in ("W1", "W2") for x in (1, 2, 3) for y in (4, 5)]
    names = []
    for hours in (0, 168, 500):
        probed = rng.permutation(len(dies))[: rng.integers(3, 13) if hours else None].tolist()
        probed = sorted(probed + probed[:1], key=lambda die: dies[die][0])
        log, text, wafer = Stdf(), ["Lot,Wafer,PART_ID,X_COORD,Y_COORD,A (V)"], None
        for count, die in enumerate(probed, 1):
            if wafer != dies[die][0]:
                log.wafer(wafer := dies[die][0])
            log.part(str(count), die, place=dies[die][1:])
            text.append("L1,{0},{3},{1},{2},{4}".format(*dies[die], count, die))
        names.append(f"{hours}h.log")
        Path(names[-1]).write_bytes(log.done() if rng.random() < 0.5 else "\n".join(text).encode())
    found = paths(pr(f"tidy {' '.join(names)}"))
    assert {name: set(values) for name, values in found.items()} == {
        "{}/x{}y{}".format(*die): {index} for index, die in enumerate(dies)
    }


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("PART_ID,X,Y,V;1,0,0,1.5;2,0,0,1.6", "1 2"),
        ("PART_ID,Site,X,Y,V;1,0,0,0,1.5;2,1,1,0,1.6;3,0,0,0,1.7;4,1,1,0,1.8", "1 2 3 4"),
        ("PART_ID,X,Y,V;1,4,7,1.5;2,5,7,1.6", "x4y7 x5y7"),
        ("Serial #,XCoord,YCoord,V;1,4,7,1.5;2,5,7,1.6", "x4y7 x5y7"),
        ("PART_ID,Wafer,X,Y,V;A17,3,4,7,1.5;A18,3,5,7,1.6", "A17 A18"),
        ("unit,wafer,x,y,V;1,3,4,7,1.5;2,3,5,7,1.6", "1 2"),
        ("PART_ID,Wafer,V;1,W3,1.5;2,W3,1.6", "W3/1 W3/2"),
        ("Serial,Wafer,V;D1,W3,1.5;D1,W4,1.6", "W3/D1 W4/D1"),
        ("Site,DUT,V;1,1,1.5;2,1,1.6;1,2,1.7", "site1/1 site2/1 site1/2"),
        ("Site,DUT,Hours,V;1,1,0,1.5;2,2,0,1.6;2,1,5,1.7;1,2,5,1.8", "1 2"),
        ("DUT,Hours,X,Y,V;1,0,5,7,1.5;2,0,6,7,1.6;1,5,8,9,1.7;2,5,9,9,1.8", "1 2"),
        ("Hours,X,Y,V;0,5,7,1.5;5,6,7,1.6;9,6,8,1.7", "1"),
        ("Wafer,Die,Row,Col,V;1,1,3,4,1.5;2,1,3,5,1.6", "1/x4y3 2/x5y3"),
        ("Head,Site,Part,V;1,1,1,1.5;2,1,1,1.6", "site1/1 site2/1"),
        ("PART_ID,X,Y,V;1.0,−4.0,7.0,1.5;2.0,5.0,7.0,1.6", "x-4y7 x5y7"),
        ("LED no,x,y,V;1,0.31,0.33,1.5;2,0.32,0.34,1.6", "1 2"),
    ],
)
def test_the_rule_in_text_datalogs(pr, text, units):
    ran = pr("tidy --parameter V", text.replace(";", "\n"))
    assert (list(paths(ran)), ran.err) == (units.split(), "")


def test_the_user_may_say_that_ids_are_names(pr):
    log = Stdf().wafer("W").part("1", 1, place=(1, 1)).part("2", 2, place=(2, 1)).done()
    assert list(paths(pr("tidy", log))) == ["W/x1y1", "W/x2y1"]
    for content in (log, "PART_ID,Wafer,X,Y,V\n1,W,1,1,1.5\n2,W,2,1,1.6\n"):
        assert list(paths(pr("tidy --unit-column part_id", content))) == ["1", "2"]


def test_a_retest_on_another_site_is_not_a_count_per_site(pr):
    log = Stdf()
    for name, site, value in (("1", 1, 1), ("2", 2, 9), ("3", 1, 3), ("4", 2, 4), ("2", 1, 2)):
        log.begin(site).result(1, value, "A", "V", (0, 5), site=site).end(name, site)
    ran = pr("tidy", log.done())
    assert paths(ran) == {"1": [1], "2": [2], "3": [3], "4": [4]} and "retested" in ran.err


def test_files_are_matched_by_the_marks_that_all_have(pr):
    Path("0h.csv").write_text("PART_ID,Wafer,V\n1,W3,1.5\n2,W3,2.5\n")
    Path("5h.csv").write_text("PART_ID,V\n2,2.6\n1,1.6\n")
    ran = pr("tidy 0h.csv 5h.csv")
    assert paths(ran) == {"1": [1.5, 1.6], "2": [2.5, 2.6]} and "by their ids" in ran.err
    Path("5h.csv").write_text("PART_ID,V\nA2,2.6\nA1,1.6\n")
    assert "no unit in common" in pr("tidy 0h.csv 5h.csv").err


def test_places_go_before_ids_where_one_file_names_no_wafer(pr):
    Path("0h.csv").write_text("PART_ID,Wafer,X,Y,V\n1,W3,1,1,1.5\n2,W3,2,1,2.5\n")
    Path("5h.csv").write_text("PART_ID,X,Y,V\n1,2,1,2.6\n2,1,1,1.6\n")
    ran = pr("tidy 0h.csv 5h.csv")
    assert (paths(ran), ran.err) == ({"x1y1": [1.5, 1.6], "x2y1": [2.5, 2.6]}, "")


def test_two_sittings_that_count_from_one_are_spoken_of(pr):
    for name in "ab":
        Path(f"{name}_0h.std").write_bytes(Stdf().part("1", 1).part("2", 2).done())
    assert "both count their parts from 1" in pr("tidy a_0h.std b_0h.std").err


def test_an_id_that_moves_on_its_wafer_is_named(pr):
    for hours, xs in ((0, (1, 2)), (5, (2, 1))):
        rows = "".join(f"D{n},W,{x},1,{x}.5\n" for n, x in enumerate(xs))
        Path(f"{hours}h.csv").write_text("PART_ID,Wafer,X,Y,V\n" + rows)
    assert "another place on the wafer from file to file (D0, D1)" in pr("tidy 0h.csv 5h.csv").err


def test_nameless_parts_of_one_time_are_named_by_their_files(pr):
    for name, value in {"a_0h": 1, "b_0h": 2, "a_5h": 3, "b_5h": 4}.items():
        Path(f"{name}.std").write_bytes(Stdf().part("", value).done())
    ran = pr("tidy a_0h.std b_0h.std a_5h.std b_5h.std")
    assert (paths(ran), ran.err) == ({"a": [1, 3], "b": [2, 4]}, "")
    for name, value in {"dut1": 1, "dut2": 2}.items():
        Path(f"{name}.csv").write_text(f"time,value\n0,{value}\n9,{value}.5\n")
    assert paths(pr("tidy dut1.csv dut2.csv")) == {"dut1": [1, 1.5], "dut2": [2, 2.5]}


@pytest.mark.parametrize(
    ("names", "common"),
    [
        (("Vth_S0", "Vth_S1"), "Vth"),
        (("Vth site 1", "Vth site 2"), "Vth"),
        (("Leak IN 12", "Leak IN 44"), "Leak IN"),
        (("S1:Idd2", "S2:Idd2"), "Idd2"),
        (("Vth", "Vth (B)"), "Vth"),
    ],
)
def test_a_test_that_each_site_names_otherwise_is_one(names, common):
    both, one = Stdf(), Stdf()
    for site, name in enumerate(names):
        both.begin(site).result(7, site + 1, name, "V", (0, 9), site=site).end(f"Q{site}", site)
        one.begin(1).result(7, site + 3, names[1], "V", (0, 9)).end(f"Q{site}")
    (readings,) = joined({"0h": both.done(), "5h": one.done()})[0].series
    assert (readings.parameter, readings.values.tolist()) == (common, [1, 3, 2, 4])


def test_a_test_is_known_by_its_number_where_only_one_file_has_its_twin():
    first = Stdf().begin().result(1, 1, "Idd", "A").result(2, 10, "Idd", "A").end("1").done()
    files = {"0h": first, "5h": Stdf().begin().result(2, 11, "Idd", "A").end("1").done()}
    assert parameters_in(tables(files), Layout()) == ["Idd #1", "Idd #2"]
    with pytest.warns(match=r"only some of the files \(Idd #1\).* at 5"):
        series = join(tables(files), Layout(), every=True).series
    assert [readings.values.tolist() for readings in series] == [[1], [10, 11]]
    found, parts = joined(files, Layout(parameter=["Idd #1"]))
    assert [len(one) for one in found.series] == [1] and [part.time for part in parts] == [0, 5]


def test_the_testers_verdicts_in_stdf_and_atdf():
    log = Stdf().part("good", 1)
    log.begin().result(1, 10, flags=(FAILED, 0)).end("on limit", flags=PART_FAILED)
    log.begin().result(1, 1).add(15, 20, "IBBB", 300, 1, 1, FAILED).end("func", flags=NO_VERDICT)
    log.begin().result(1, 1, flags=(ALARM, 0)).end("alarm")
    log.begin().end("untested", flags=PART_FAILED)
    log.part("again", 99, flags=PART_FAILED).part("again", 2)
    text = atdf(
        *("PIR:1|1", "PTR:1|1|1|1|P||A|||V|0|10", "PRR:1|1|good|1|P|1"),
        *("PIR:1|1", "PTR:1|1|1|10|F", "PRR:1|1|on limit|1|F|1"),
        *("PIR:1|1", "PTR:1|1|1|1|P", "FTR:300|1|1|F", "PRR:1|1|func|1||1"),
        *("PIR:1|1", "PTR:1|1|1|1|P|A", "PRR:1|1|alarm|1|P|1"),
        *("PIR:1|1", "PRR:1|1|untested|1|F|1"),
        *("PIR:1|1", "PTR:1|1|1|99|F", "PRR:1|1|again|1|F|1"),
        *("PIR:1|1", "PTR:1|1|1|2|P", "PRR:1|1|again|1|P|1"),
    )
    for content in (log.done(), text.encode()):
        found, parts = joined({"a": content})
        assert [(p.unit, p.row, p.verdict, p.tests, p.only_limits) for p in parts] == [
            ("good", 0, "pass", (), False),
            ("on limit", 1, "fail", ("A",), True),
            ("func", 2, "fail", (), False),
            ("alarm", -1, "unsure", (), False),
            ("untested", -1, "fail", (), False),
            ("again", 3, "pass", (), False),
        ]
        assert "functional test 300" in parts[2].reason and "alarm in A" in parts[3].reason
        assert (found.marks("site").names, found.marks("wafer")) == (["1"], None)


@pytest.mark.parametrize(
    ("header", "cells", "meant"),
    [
        ("Result", "PASS FAIL pass", "pass fail pass"),
        ("P/F", "P F P", "pass fail pass"),
        ("Status", "OK NG Aborted", "pass fail unsure"),
        ("Scan chain", "Pass Fail Pass", "- fail -"),
        ("PASSFG", "True False True", "pass fail pass"),
        ("Fail flag", "0 1 0", "pass fail pass"),
        ("Pass/Fail", "0 1 0", "- unsure -"),
        ("Годность", "годен брак годен", "pass fail pass"),
        ("HBIN", "1 5 1", "pass fail pass"),
        ("Bin", "7 9 7", "- unsure -"),
        ("SBIN,HBIN", "10,1 52,5 11,1", "pass fail pass"),
        ("Bin,Result", "1,P 2,P 9,F", "pass pass fail"),
        ("Bin name", "Pass Open Pass", "- unsure -"),
        ("Func", "P F P", "- fail -"),
        ("Failed tests", "- SCAN none", "- fail -"),
        ("Bin", "Bin01 Bin10 Bin01", "pass fail pass"),
        ("Type", "P N P", "- - -"),
        ("Status", "new used new", "- - -"),
    ],
)
def test_the_testers_verdicts_in_text(header, cells, meant):
    rows = (f"Q{n},{cell},3.{n}" for n, cell in enumerate(cells.split()))
    found = verdicts(";".join([f"Serial,{header},Vth", *rows]))
    assert [verdict or "-" for verdict in found] == meant.split()


def test_graded_bins_pass_on_the_users_word():
    text = "Serial,Bin,Vth;A,1,3.1;B,2,3.2;C,9,3.3"
    assert verdicts(text, pass_bins="1,2") == ["pass", "pass", "fail"]


def test_verdicts_keep_their_sections_and_leave_out_the_controls():
    wide = "Serial,0 h,168 h,Result;A1,1,2,PASS;B1,1,2,FAIL;C1,1,1,PASS"
    parts = joined({"a": wide}, Layout(controls="C1"))[1]
    assert [(p.unit, p.time, p.verdict) for p in parts if p.verdict] == [
        ("A1", 168, "pass"),
        ("B1", 168, "fail"),
    ]
    bins = "SN,V 0h,Bin 0h,V 9h,Bin 9h;A1,3.1,1,3.2,5;A2,3.1,1,3.3,1"
    assert verdicts(bins) == ["", "fail", "", "pass"]
    long = "Serial,Hours,Test name,Value,Result;A,0,V,1,P;A,0,I,1,P;A,9,V,1,P;A,9,I,7,F"
    assert [(p.time, p.verdict, p.tests) for p in joined({"a": long})[1]] == [
        (0, "pass", ()),
        (9, "fail", ("I",)),
    ]


def test_a_printed_datalog_gives_bins_and_counts_per_site():
    header = " Number Site Test Name   Channel Low        Measured   High"
    test = " 100    {}    Vth         12      2.0 V      {} V      4.0 V"
    ending = " Site  Sort  Bin;-----;  0  1  1;  1  {0}  {0}"
    first = ["Device#: 1", header, test.format(0, 3.1), test.format(1, 3.2), ending.format(1)]
    second = ["Device#: 2", header, test.format(0, 3.3), ending.format(8)]
    parts = joined({"a": ";".join(first + second)})[1]
    assert [(part.unit, part.row, part.verdict) for part in parts] == [
        ("site0/1", 0, "pass"),
        ("site1/1", 1, "pass"),
        ("site0/2", 2, "pass"),
        ("site1/2", -1, "fail"),
    ]


def test_escape_codes_do_not_reach_a_terminal(tmp_path):
    (tmp_path / "a.csv").write_text("unit,value\n\x1b[2Ja\x9b1,1\n")
    for form in ("csv", "json"):
        shown = on_terminal(f"pr-tidy a.csv --format {form}", tmp_path).decode()
        assert "[2Ja" in shown and "\x1b" not in shown and "\x9b" not in shown
    assert "\x1b[2Ja" in shell("pr-tidy a.csv", tmp_path).out


def test_the_summary_heads_doses_as_such(pr):
    assert "dose, krad" in pr("tidy --summary", "unit,Pre-rad,5 krad\na,1,2\n").ok().err
    assert "time, h" in pr("tidy --summary", "unit,0 h,5 h\na,1,2\n").ok().err


def test_files_named_pre_and_post_or_by_dose(pr):
    for name, value in {"lot_pre": 1, "lot_post": 2, "lot_10krad": 3}.items():
        Path(f"{name}.csv").write_text(f"unit,value\na,{value}\n")
    ran = pr("tidy lot_post.csv lot_pre.csv")
    assert ran.column("time") == [0, 1] and ran.column("value") == [1, 2] and "t = 1" in ran.err
    ran = pr("tidy", pr("tidy lot_pre.csv lot_10krad.csv"))
    assert ran.out == "unit,time,value,time_unit\na,0,1,krad\na,10,3,krad\n"
