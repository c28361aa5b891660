"""Sheets that could give a wrong number quietly give the right one, or a message that helps."""

import re
import shlex

import pytest

TWO = "1,0,1.1|1,500,1.2|2,0,2.1|2,500,2.2"
ONE = "1,0,1.1|1,24,1.2|1,48,1.3"
DAYS = ["2025-02-17 09:00:00", "2025-02-18 09:00:00", "2025-02-19 09:00:00"]


def lines(text):
    return text.replace("|", "\n") + "\n"


def daily(header, row):
    return "|".join(
        [header, *(row.format(k=k + 1, day=day, h=24 * k) for k, day in enumerate(DAYS))]
    )


def body(ran):
    return "|".join(ran.ok().out.splitlines()[1:])


READ = {
    "phases over times": (",Phase 1,Phase 2|SN,0 h,500 h|1,1.1,1.2|2,2.1,2.2", "", TWO),
    "pre and post": (
        "SN,V pre,V post 500h,R pre,R post 500h|1,1.1,1.2,7,8|2,2.1,2.2,7,8",
        "--parameter V",
        TWO,
    ),
    "three levels": (
        ",25C,,,,85C,,,|,Vth,,Rds,,Vth,,Rds,|SN"
        + ",0 h,500 h" * 4
        + "|1,5,5,6,6,1.1,1.2,7,7|2,5,5,6,6,2.1,2.2,7,7",
        "--parameter '85C Vth'",
        TWO,
    ),
    "a zero in the first row": ("unit,Time (h),Value [mV]|1,0,5|1,9,6", "", "1,0,5|1,9,6"),
    "blocks by time": ("0 h|SN,Vth|1,1.1|2,2.1||After 500 h|SN,Vth|1,1.2|2,2.2", "", TWO),
    "blocks by lot": ("SN,0,5|Lot A,,|1,1,2|Lot B,,|1,5,6", "", "1,0,1,A|1,5,2,A|1,0,5,B|1,5,6,B"),
    "blocks of one long table": (
        "Lot,SN,Hours,V|A,1,0,1|A,2,0,2||Lot,SN,Hours,V|A,1,5,3|A,2,5,4",
        "",
        "1,0,1,A|1,5,3,A|2,0,2,A|2,5,4,A",
    ),
    "datalogs one after another": (
        "SN,Site,V|LSL,,0.5|1,1,1.1|SN,Site,V|LSL,,0.5|2,1,1.2",
        "",
        "1,0,1.1|2,0,1.2",
    ),
    "limits in a long table": ("unit,time,value|LSL,,0.5|USL,,2.5|" + TWO, "", TWO),
    "units called Low and High": ("unit,value|Low,1|Mid,2|High,3", "", "Low,0,1|Mid,0,2|High,0,3"),
    "counter": (daily("#,Date,Value", "{k},{day},1.{k}"), "", ONE),
    "unnamed counter": (daily(",Zeit,Value", "{k},{day},1.{k}"), "", ONE),
    "no units' column": (
        daily("Sample,Timestamp,Value", "{k},{day},1.{k}"),
        "--unit-column 0",
        ONE,
    ),
    "time of day beside hours": (daily("SN,Time,Hours,Value", "1,09:{k}0:00,{h},1.{k}"), "", ONE),
    "step time beside total time": (
        daily("DataPoint,Cycle Index,Time,Total Time,Voltage(V)", "{k},1,00:00:00,{h}:00:00,1.{k}"),
        "",
        ONE,
    ),
    "source meter": (
        daily("Index,Reading,Unit,Origin,Value,Unit,Date", "{k},1.{k},Amp DC,Main,5,Volt DC,{day}"),
        "",
        ONE,
    ),
    "a stamp per channel": (
        daily(
            "Scan,1 (Time stamp),1 (VDC),2 (Time stamp),2 (VDC)", "{k},{day}:250,1.{k},{day}:500,7"
        ),
        "",
        ONE + "|2,0,7|2,24,7|2,48,7",
    ),
    "thermocouples": ("Time,1 (°C),2 (°C)|0,1.1,2.1|500,1.2,2.2", "", TWO),
    "paths of unlike lengths": (
        "A,,B,|Cycle,Q,Cycle,Q|0,9,0,8|5,7,5,6|,,9,5",
        "",
        "A,0,9|A,5,7|B,0,8|B,5,6|B,9,5",
    ),
    "inch marks": ('unit,time,value,note|1,0,1.1,"5 in|1,500,1.2,|2,0,2.1,6"|2,500,2.2,', "", TWO),
    "a note of two lines": (
        'unit,time,value,note|1,0,1,"two|lines, here"|2,0,2,',
        "",
        "1,0,1|2,0,2",
    ),
    "ditto marks": ('unit,time,value|1,0,1.1|",500,1.2|2,0,2.1|",500,2.2', "", TWO),
    "time before parameter": (
        "SN,0h Vf,0h Rs,500h Vf,500h Rs|1,1.1,7,1.2,7|2,2.1,8,2.2,8",
        "--parameter Vf",
        TWO,
    ),
    "a header that starts as units do": ("Run 5||unit,time,V|" + TWO, "", TWO),
    "notes to the left": ("By,JS,,SN,0,500|,,,1,1.1,1.2|,,,2,2.1,2.2", "", TWO),
    "limits under dates": ("SN,2024-02-01,2024-02-02|LSL,0,0|1,1.1,1.2", "", "1,0,1.1|1,24,1.2"),
    "marks of failure": ("SN,Bin,V|1,5,2.5*|2,5,2.6 (F)", "", "1,0,2.5|2,0,2.6"),
    "numbers over names": ("SN,101,102|Name,V,R|Low,1,30|1,1.1,40.1", "--parameter R", "1,0,40.1"),
    "numbers as a header": ("SN,101,102|LSL,1,30|1,1.1,40.1", "--parameter 102", "1,0,40.1"),
    "hours said twice": ("SN,0 h,500 h|,h,h|1,1.1,1.2|2,2.1,2.2", "", TWO),
    "an unknown row among limits": ("Test Name,,V|Flow 2,,7|LSL,,1|SN,Bin,|1,1,1.1", "", "1,0,1.1"),
    "cells called as units are": (
        "Cell A,,Cell V,|Cycle,Qd,Cycle,Qd|0,9,0,8",
        "",
        "Cell A,0,9|Cell V,0,8",
    ),
    "a count among totals": ("SN,V|1,1.1|2,1.3|Mean,1.2|N,2|Max,1.3", "", "1,0,1.1|2,0,1.3"),
    "sites but no serials": ("Site,Bin,V|1,1,1.1|2,1,1.2|1,1,1.3", "", "1,0,1.1|2,0,1.2|3,0,1.3"),
    "a lot read in one sitting": (
        "ID,Date,V|1,1.2.2025 9:00,5|2,1.2.2025 9:01,6|3,1.2.2025 9:07,7",
        "",
        "1,0,5|2,0,6|3,0,7",
    ),
    "nanoamperes": ("SN,Idss|,nA|1,5|2,0.5 uA", "", "1,0,5|2,0,500"),
    "range": ("junk,1,2|x|,SN,0,500,9|,1,1.1,1.2,8|,2,2.1,2.2|7,7,7", "--range B3:D5", TWO),
    "range with its own separator": (
        "a,b|" * 9 + "SN;0;500|1;1,1;1,2|2;2,1;2,2",
        "--range 10:",
        TWO,
    ),
    "skipped rows": ("SN,0,500|9,9,9|1,1.1,1.2|Golden,1,1|2,2.1,2.2", "--skip-rows 2,golden", TWO),
    "a skipped number": ("SN,0,500|1,1.1,1.2|3,1,1|2,2.1,2.2", "--skip-rows =3", TWO),
}


@pytest.mark.parametrize("name", READ)
def test_read_without_a_word(pr, name):
    text, options, expected = READ[name]
    ran = pr(f"tidy {options}", lines(text))
    assert body(ran) == expected
    assert "1 drop-out" in ran.err if "unlike lengths" in name else not ran.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("unit,0,500,0,500|a,1.1,2.1,3.1,4.1|b,1.2,2.2,3.2,4.2", "never merged"),
        ("unit,0,500,0.1,500.1|a,1.1,2.1,3.1,4.1|b,1.2,2.2,3.2,4.2", "never merged"),
        ("unit,0 h,1 d,24 h|a,1.1,2.1,3.1|b,1.2,2.2,3.2", "never merged"),
        (
            ",Flux,Maintenance,|LED,0 h,1000 h,2000 h|1,120.5,99.1,98.2|2,122.5,99.2,98.1",
            "Flux, Maint",
        ),
        ("SN,0,500|1,1.1,1.2|2,1.2,1.3||SN,0,500|1,40.3,40.4|2,41.4,41.5", "another quantity"),
        (
            "unit,time,value,temp|1,0,1,23|1,5,2,85|1,9,2,85|1,0,3,23|1,5,4,125|1,9,4,125",
            "85 and 125",
        ),
        ("Time,V|23:58:00,1.1|23:59:00,1.2|00:00:00,1.3", "midnight"),
        ("SN,Site,V|,,0.5|,,2.5|1,1,1.1|2,1,1.2", "--skip-rows 2"),
    ],
)
def test_different_quantities_are_never_averaged(pr, text, words):
    assert pr("tidy", lines(text)).refused(words)
    if words == "never merged":
        assert pr("tidy --repeats mean", lines(text)).refused(words)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("SN,V|1,1.1|2,1.2|Golden,1.1|3,1.3", "Golden taken for a unit"),
        ("SN,V|1,1.1|Lower Limit,0.5|2,1.2", "Lower Limit taken for a unit"),
        ("SN,Bin,V|1,1,1.1|2,2,1.3||Bin,Count,Percent|1,2,66.7|2,1,33.3", "second block"),
        ("V,0,500|1,1.1,1.2|2,1.2,1.3||R,0,500|1,40.3,40.4|2,41.4,41.5", "second block"),
        ("SN,0,5,,SN,0,5|1,1.1,1.2,,1,7.5,8.5|2,1.1,1.2,,2,7.5,8.5", "second block"),
        ("unit,time,value,Ileak|a,0,1.1,0.5|a,5,1.2,0.6|a,9,1.1,0.7", "Ileak left out"),
        (daily("Sample,Timestamp,Value", "{k},{day},1.{k}"), "every reading is at t = 0"),
    ],
)
def test_a_warning_is_silenced_by_its_own_advice(pr, text, words):
    said = pr("tidy", lines(text)).ok().err
    assert words in said
    advice = re.findall(r"--[a-z-]+(?: '[^']*'| [^\s,]+)?", said)[-1]
    advice += " value" * (len(shlex.split(advice)) == 1)
    assert pr(f"tidy {advice}", lines(text)).ok().err == ""


@pytest.mark.parametrize("cells", [("BAD", "ERR", "0.5"), ("5.5 cd/m2", "5.6 cd/m2", "5.7 cd/m2")])
def test_a_column_that_cannot_be_read_is_named(pr, cells):
    text = lines("unit,time,Vth,L|a,0,1.1,{}|a,5,1.2,{}|a,9,1.3,{}".format(*cells))
    assert "L left out" in pr("tidy", text).ok().err
    assert pr("tidy --parameter L", text).refused("line 2", cells[0])


@pytest.mark.parametrize("cells", ["x", "5:2", "C:A", "0:4", "99:", "Z:Z"])
def test_a_bad_range_is_named(pr, cells):
    assert pr(f"tidy --range {cells}", lines("unit,time,value|" + TWO)).refused("--range")


def test_fractions_of_a_second_count(pr):
    for text in (
        "Date,Time,ms,V|1.2.2025,9:00:00,250,1|1.2.2025,9:00:36,250,2|1.2.2025,9:00:36,610,3",
        "Time,V|1.2.2025 9:00:00:250,1|1.2.2025 9:00:36:250,2|1.2.2025 9:00:36:610,3",
    ):
        assert pr("tidy", lines(text)).column("time") == pytest.approx([0, 0.01, 0.0101])


PRINTED = """Datalog report
    Site Number:
         0,  1

    Device#: 7,8
 Number  Site  Result  Test Name  Pin  Channel  Low          Measured      High       Force
 100     0     PASS    Opens      VCC  12       -500.000 mV  -493.125 mV   N/A        -100.0 uA
 100     1     FAIL    Opens      VCC  13       -500.000 mV  -1.5000 V (F) N/A        -100.0 uA
 120     0     PASS    Leak       IN   42       -1.0000 uA   25.5 nA       1.0000 uA  200.0 mV
 120     1     PASS    Leak       IN   43       -1.0000 uA   0.0300 uA     1.0000 uA  200.0 mV
 Site    Sort     Bin
    0         1         1
"""


def test_a_printed_datalog(pr):
    ran = pr("tidy --all-parameters", PRINTED)
    expected = "7,0,-493.125,Opens VCC|8,0,-1500,Opens VCC|7,0,0.0255,Leak IN|8,0,0.03,Leak IN"
    assert (body(ran), ran.err) == (expected, "")


def test_a_units_temperature_may_differ_between_its_files(pr, tmp_path):
    (tmp_path / "0h.csv").write_text(lines("SN,temp,V|1,23.1,1.1|2,23.1,2.1"))
    (tmp_path / "5h.csv").write_text(lines("SN,temp,V|1,85,1.2|2,85,2.2"))
    assert pr("tidy 0h.csv 5h.csv --change percent").column("value")[1] == pytest.approx(100 / 11)


def test_files_of_one_lot_under_two_names_are_joined(pr, tmp_path):
    (tmp_path / "0h.csv").write_text(lines("lot,SN,V,R|K_0,1,1.1,7|K_0,2,2.1,8"))
    (tmp_path / "5h.csv").write_text(lines("lot,SN,R,V|K_5,1,9,1.2|K_5,2,6,2.2"))
    ran = pr("tidy 0h.csv 5h.csv --all-parameters")
    assert ran.column("value") == [1.1, 1.2, 2.1, 2.2, 7, 9, 8, 6]
    assert "taken for one lot, K_0" in ran.err


def test_an_unknown_row_below_the_limits_is_not_dropped_in_silence(pr):
    units = "".join(f"u{i},{1 + i / 10},{2 + i / 7}\n" for i in range(12))
    ran = pr("tidy", f"unit,0,500\n{units}LSL,0.5,1.5\ngolden,1.4,2.5\n")
    assert len(ran.rows()) == 24 and "golden left out" in ran.err
