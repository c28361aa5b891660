"""STDF and ATDF: what is read, what is said, and how a damaged file ends."""

import gzip
import math
import random
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

from paramrel_cli.errors import DataWarning, InputError
from paramrel_cli.io.read import read_any
from paramrel_cli.io.source import Source
from tests.io.datalogs import FAILED, INVALID, NOT_EXECUTED, Stdf, atdf


def read(content):
    return read_any(Source("log", content.encode() if isinstance(content, str) else content))


def cells(content):
    table = read(content)
    return {name: table.text(name) for name in table.names if name not in ("lot", "hard_bin")}


def limits(content):
    return [(row.parameter, row.low, row.high, row.measure) for row in read(content).limits]


def random_lot(seed):
    """The same results on several sites at once, as STDF and as ATDF."""
    rng = np.random.default_rng(seed)
    sites, touchdowns, tests = rng.integers(1, 5, 3).tolist()
    values = rng.normal(size=(sites * touchdowns, tests)) * 10.0 ** rng.integers(-12, 9, tests)
    values = values.astype(np.float32)
    log, lines = Stdf("<>"[seed % 2]), []
    for first in range(0, len(values), sites):
        for site in range(sites):
            log.begin(site)
            lines.append(f"PIR:1|{site}")
        for test in range(tests):
            for site in rng.permutation(sites).tolist():
                value = values[first + site, test]
                setup = (f"P{test}", "V", (-1, 1)) if not first or seed % 3 else ()
                log.result(test, value, *setup, site=site)
                described = f"|P||P{test}|||V|-1|1" if setup else ""
                lines.append(f"PTR:{test}|1|{site}|{value!s}{described}")
        for site in rng.permutation(sites).tolist():
            log.end(f"{first + site:03}", site)
            lines.append(f"PRR:1|{site}|{first + site:03}|1|P|1")
    return values, log.done(), atdf(*lines)


@pytest.mark.parametrize("seed", range(12))
def test_every_result_comes_back_from_each_form(seed):
    values, binary, text = random_lot(seed)
    for content in (binary, gzip.compress(binary), text, text.replace("\n", "\r\n")):
        table = read(content)
        assert table.text("unit") == [f"{part:03}" for part in range(len(values))]
        got = np.array([table.numbers(name) for name in table.parameters], dtype=np.float32)
        assert (values == got.T).all()
        assert limits(content) == [(f"P{test}", -1, 1, "V") for test in range(values.shape[1])]


def test_a_parameter_by_number_or_name_and_a_file_per_section(pr):
    for hours in (0, 168):
        log = Stdf()
        for part in ("7", "8"):
            log.begin().result(224, 0.1 + hours, "Idd 5 h <> curr", "a", (0.04, 0.07))
            log.result(225, 3, "Time", "s").result(226, 4, "unit", "").end(part)
        Path(f"{hours}h.stdf.gz").write_bytes(gzip.compress(log.done()))
    for name in ("224", "'Idd 5 h'", "'idd 5 h <> curr'"):
        ran = pr(f"tidy 0h.stdf.gz 168h.stdf.gz --parameter {name}").ok()
        rows = [
            "unit,time,value,lot",
            "7,0,0.1,L1",
            "7,168,168.1,L1",
            "8,0,0.1,L1",
            "8,168,168.1,L1",
        ]
        assert (ran.out.split(), ran.err) == (rows, "")
    assert pr("tidy 0h.stdf.gz --parameter Time").column("value") == [3, 3]
    assert pr("tidy 0h.stdf.gz --parameter 226").column("value") == [4, 4]
    assert pr("tidy 0h.stdf.gz").refused("--parameter")


def test_bins_sites_and_coordinates_are_no_parameters(pr):
    content = Stdf().part("1", 5, place=(3, 4)).done()
    assert read(content).names == ["unit", "lot", "hard_bin", "A (V)"]
    ran = pr("tidy", content)
    assert (ran.column("value"), ran.err) == ([5], "")
    assert pr("tidy --range A1:C2", content).refused("--range")


@pytest.mark.parametrize(
    "flags", [(1 << bit, 0) for bit in (0, 1, 2, 3, 5)] + [(0, 1), (0, 2), (0, 4)]
)
def test_an_invalid_result_is_left_out_and_named(flags):
    log = Stdf().part("1", 5).begin().result(1, 99, flags=flags).end("2")
    with pytest.warns(DataWarning, match=r"1 result .* invalid .*\(A\)"):
        assert cells(log.done())["A (V)"] == ["5.0", ""]


def test_a_failing_result_counts_and_one_not_executed_does_not():
    log = Stdf().result(1, 0, "A", "V", (1, 2), flags=(NOT_EXECUTED | INVALID, 0))
    log.begin().result(1, 99, flags=(FAILED, 0x08)).end("1")
    log.begin().result(1, 0, flags=(NOT_EXECUTED, 0)).end("2")
    with warnings.catch_warnings(action="error"):
        assert cells(content := log.done()) == {"unit": ["1", "2"], "A (V)": ["99.0", ""]}
    assert limits(content) == [("A", 1, 2, "V")]


def test_limits_are_the_first_records_and_scales_change_nothing():
    log = Stdf().begin().result(1, 0.05, "I", "a", (0.04, 0.07), scale=3)
    log.result(2, 1, "Low", "V", (0.5, 9), options=0x8E).result(3, 1, "None", "V", options=0xCE)
    log.result(4, 0.05, "Share", "%", (0, 0.1), scale=2).end("1")
    log.begin().result(1, 0.06, "I", "", (7, 7), options=0x3E).result(2, 1, "Low", "V", (0.6, 9))
    with pytest.warns(DataWarning, match="limits of Low vary"):
        assert limits(content := log.end("2").done()) == [
            ("I", 0.04, 0.07, "A"),
            ("Low", 0.5, math.inf, "V"),
            ("Share", 0, 0.1, ""),
        ]
        assert cells(content)["I (A)"] == ["0.05", "0.06"]


def test_tests_that_share_a_name_or_a_number_stay_apart():
    log = Stdf().begin().result(1, 1, "V").result(2, 2, "V").result(3, 3, "X").result(3, 4, "Y")
    with pytest.warns(DataWarning, match="more than once"):
        table = read(log.result(4, 5).result(4, 6).end("1").done())
    values = {name: table.numbers(name)[0] for name in table.parameters}
    assert values == {"V #1": 1, "V #2": 2, "X": 3, "Y": 4, "test 4": 5, "test 4 run 2": 6}
    assert table.aliases["2"] == "V #2" and "3" not in table.aliases


def test_multiple_results():
    log = Stdf(">").pin(1, "IN").pin(2, "OUT")
    log.begin().results(9, [1, 2, 3], "Leak", "A", (0, 5), pins=[2, 1, 7]).end("1")
    log.begin().results(9, [4, 5, 6]).results(10, [7, 8], "Sweep", "V").end("2")
    text = atdf(
        *("PMR:1||ch1||IN", "PMR:2||ch2||OUT", "PIR:1|1"),
        *("MPR:9|1|1|0,0,0|1,2,3|P||Leak|||A|0|5||||2,1,7", "PRR:1|1|1", "PIR:1|1"),
        *("MPR:9|1|1||4,5", " ,6", "MPR:10|1|1||7,8|P||Sweep|||V|0|0", "PRR:1|1|2"),
    )
    for content in (log.done(), text):
        assert cells(content) == {
            "unit": ["1", "2"],
            "Leak OUT (A)": ["1.0", "4.0"],
            "Leak IN (A)": ["2.0", "5.0"],
            "Leak pin 7 (A)": ["3.0", "6.0"],
            "Sweep result 1 (V)": ["", "7.0"],
            "Sweep result 2 (V)": ["", "8.0"],
        }
        assert limits(content)[1] == ("Leak IN", 0, 5, "A")


def test_a_retest_replaces_the_earlier_test():
    log = Stdf().part("1", 9, 9).part("2", 9, place=(1, 1)).part("3", 3, 3)
    log.part("1", 8, flags=1).part("1", 1, flags=1).part("4", 2, flags=2, place=(1, 1))
    with pytest.warns(DataWarning, match=r"2 parts were retested \(1, 2\)"):
        assert cells(log.done()) == {
            "unit": ["3", "1", "2"],
            "A (V)": ["3.0", "1.0", "2.0"],
            "B (V)": ["3.0", "", ""],
        }


def test_parts_of_different_wafers_places_and_lots_are_different_units():
    anew = Stdf().wafer("W1").part("1", 1).wafer("W2").part("1", 2)
    assert cells(anew.done())["unit"] == ["W1/1", "W2/1"]
    onward = Stdf().wafer("W1").part("1", 1).wafer("W2").part("2", 2)
    assert cells(onward.done())["unit"] == ["W1/1", "W2/2"]
    placed = Stdf().part("0", 1, place=(1, -2)).part("0", 2, place=(2, 2))
    assert cells(placed.done())["unit"] == ["x1y-2", "x2y2"]
    both = Stdf("<", "A").part("1", 1).done() + Stdf(">", "B").part("1", 2).done() + bytes(99)
    assert read(both).text("lot") == ["A", "B"]


def test_parts_with_no_name_or_no_end_are_spoken_of():
    with pytest.warns(DataWarning, match="2 parts have no name"):
        assert cells(Stdf().part("", 1).part("", 2).done())["unit"] == ["part 1", "part 2"]
    with pytest.warns(DataWarning, match="1 part that began and never ended"):
        assert cells(Stdf().begin().result(1, 9, "A", "V", (0, 10)).part("1", 1).done())[
            "A (V)"
        ] == ["1.0"]


def test_unscaled_atdf_gives_what_stdf_would():
    records = ["PIR:1|1", "PTR:1|1|1|4.7|P||I|||mA|1|5", "PRR:1|1|a"]
    records += ["PIR:1|1", "PTR:1|1|1|900|P||I|||uA|1000|5000", "PRR:1|1|b"]
    records += ["PIR:1|1", "PTR:1|1|1|2", "PRR:1|1|c", "PIR:1|1", "PTR:1|1|1|3|F|T", "PRR:1|1|d"]
    with pytest.warns(DataWarning, match="invalid"):
        content = atdf(*records, scaling="U").replace("|", ";")
        assert cells(content)["I (A)"] == ["0.0047", "0.0009", "0.002", ""]
        assert limits(content) == [("I", 0.001, 0.005, "A")]


def test_a_file_cut_anywhere_says_where_it_ends():
    _, binary, text = random_lot(7)
    for content in (binary, gzip.compress(binary), text.encode()[:-12]):
        for size in range(6, len(content), 3):
            with (
                warnings.catch_warnings(action="error"),
                pytest.raises((InputError, DataWarning)) as said,
            ):
                read(content[:size])
            assert re.search(r"cut off.* (byte|line) \d+|no parametric", str(said.value))


def test_the_mend_for_a_cut_file_works(pr):
    content = Stdf().part("1", 1).part("2", 2).part("3", 3).done()[:-12]
    ran = pr("tidy", content)
    assert ran.refused(f"{len(content)} bytes", "2 whole parts")
    kept = pr("tidy", content[: int(re.search(r"first (\d+) bytes", ran.err)[1])])
    assert kept.column("value") == [1, 2] and "may be cut off" in kept.err


@pytest.mark.parametrize("seed", range(3))
def test_damage_ends_in_a_one_line_error_or_a_table(pr, seed):
    """STDF has no checksum, so a changed result cannot be told from a true one."""
    rng, refused = random.Random(seed), 0
    log = Stdf().wafer("W").pin(1, "IN").begin().results(9, [1], "M", "A", pins=[1]).end("0")
    _, binary, text = random_lot(seed + 20)
    for content in (binary, log.part("1", 2).done(), gzip.compress(binary), text.encode()) * 10:
        place, junk = rng.randrange(6, len(content)), rng.randbytes(rng.randrange(5))
        ran = pr(
            "tidy --parameter 1", content[:place] + junk + content[place + rng.randrange(1, 5) :]
        )
        refused += ran.code != 0 and ran.refused("stdin")
    assert refused > 20


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"\x02\x00\x00\x0a\x02\x03", "STDF V3"),
        (b"\x02\x00\x00\x0a\x00\x04", "VAX"),
        (Stdf().part("1").done(), "no parametric results"),
        (atdf("PIR:1|1", "PTR:1|1|1|3,0"), "line 4"),
    ],
)
def test_refusals(pr, content, words):
    assert pr("tidy", content).refused(words)


def test_a_gzipped_table_within_the_limit(pr, monkeypatch):
    content = gzip.compress(b"unit,time,value\na,0,1\n")
    assert pr("tidy", content).column("value") == [1]
    monkeypatch.setattr("paramrel_cli.io.formats.packed.MAX_BYTES", 10)
    assert pr("tidy", content).refused("unpacked", "limit")


def test_a_real_file(shared, pr):
    """The figures are pystdf's; tests/benchmarks/files.py compares every result with it."""
    path = shared / "stdf" / "a595.stdf"
    values = [v for v in pr(f"tidy {path} --parameter 224").column("value") if v is not None]
    assert (len(values), np.mean(values)) == (318, pytest.approx(0.0554628, rel=1e-6))
    with pytest.warns(DataWarning, match="2 results"):
        assert ("IDD1 @ 5MHz <> curr", 0.04, 0.07, "A") in limits(path.read_bytes())


def test_per_cent_is_a_fraction_in_every_form_and_a_scale_is_the_first_records():
    log = Stdf().begin().result(1, 0.04, "THD", "%", (0, 0.09), scale=2).end("1")
    log.begin().result(1, 0.05, "THD", "%", options=0x3F).end("2")
    first, rest = "PTR:1|1|1|{}|P||THD|||%|0|{}||||||2", ("PRR:1|1|1", "PIR:1|1")
    scaled = atdf("PIR:1|1", first.format(0.04, 0.09), *rest, "PTR:1|1|1|.05|P|||||%", "PRR:1|1|2")
    unscaled = atdf("PIR:1|1", first.format(4, 9), *rest, "PTR:1|1|1|5", "PRR:1|1|2", scaling="U")
    for content in (log.done(), scaled, unscaled):
        assert cells(content)["THD"] == ["0.04", "0.05"]
        assert limits(content) == [("THD", 0, 0.09, "")]


@pytest.mark.parametrize(
    ("options", "specs", "expected"),
    [
        (0xC2, (2, 4), (2, 4)),
        (0x02, (2, 4), (1, 5)),
        (0x82, (2, 4), (1, 4)),
        (0x8A, (2, 4), (1, math.inf)),
        (0x42, (0, 0), (-math.inf, 5)),
    ],
)
def test_the_specification_stands_in_for_an_absent_limit(options, specs, expected):
    log = Stdf().begin()
    tail = b"\1A\0" + log.pack("Bbbbff", options, 0, 0, 0, 1, 5) + b"\1V\0\0\0"
    log.add(15, 10, "IBBBBf", 1, 1, 1, 0, 0, 3, tail=tail + log.pack("ff", *specs))
    assert limits(log.end("1").done()) == [("A", *expected, "V")]
