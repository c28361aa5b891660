"""Seeded properties: what is written reads back, and no bytes crash the reader."""

import csv
import io
import json
import math
import random
import struct
import subprocess
import sys
from datetime import datetime

import numpy as np
import openpyxl
import pytest
import xlwt
from odf import opendocument
from odf import table as odf_table
from odf import text as odf_text

from paramrel_cli.io.formats.writing import encode_table
from paramrel_cli.io.read import read_any
from paramrel_cli.io.values import cells
from paramrel_cli.io.values import number_fast as digits
from paramrel_cli.io.values.number_cell import parse_numeral
from tests.io.test_dialects import CLEAN, SAME

HOSTILE = [
    *("=1+1", "+x", "-2+3", "@SUM(A1)", "'=1", "''=1", "'a", "-5", "007", "1e3", "[red]", "NA"),
    *("a\x1b[31mb", 'say "hi"', '"', "a,b", "a;b", "a\tb", "a\nb", "a\rb", "#7", "# x", "Ж№1"),
    *("unit", "1,5", "<r>x</r>", "_x0041_", "{=1}", "http://a.b", "-", "Total", "Max"),
]


def as_xlsx(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def as_xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(content := io.BytesIO())
    return content.getvalue()


def as_ods(rows):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), odf_table.Table(name="a")
    for row in rows:
        sheet.addElement(line := odf_table.TableRow())
        for cell in row:
            kind = (
                {"valuetype": "string"}
                if isinstance(cell, str)
                else {"valuetype": "float", "value": cell}
            )
            line.addElement(element := odf_table.TableCell(**kind))
            element.addElement(odf_text.P(text=str(cell)))
    book.spreadsheet.addElement(sheet)
    book.save(content := io.BytesIO())
    return content.getvalue()


def as_text(rng, rows):
    sep = rng.choice([",", ";", "\t", " ", "|"])
    comma, grouped = rng.random() < 0.5, rng.random() < 0.3 and sep != " "

    def spelt(cell):
        if not isinstance(cell, float):
            return cell
        text = f"{cell:,}".replace(",", " ") if grouped else repr(cell)
        return text.replace(".", ",") if comma else text

    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ending = rng.choice(["\n", "\r\n", "\r"])
    writer = csv.writer(text, delimiter=sep, quoting=quoting, lineterminator=ending)
    writer.writerows([map(spelt, row) for row in rows])
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1251"]))


@pytest.mark.parametrize("seed", range(160))
def test_any_table_in_any_dialect_reads_back(pr, seed):
    rng = random.Random(seed)
    pattern = rng.choice(["{:03}", "DUT {}", "Образец-{}", "a;b,{}", "#{}", "{}"])
    units = [pattern.format(n) for n in range(1, rng.choice([2, 3, 6, 30, 250]))]
    times = [0, *sorted(rng.sample(range(1, 20_000), rng.randint(1, 4)))]
    scale, places = rng.choice([(1e-6, 12), (1, 4), (-50, 1), (1e5, 2)])
    paths = [[round(scale * rng.uniform(1, 2), places) + 0.0 for _ in times] for _ in units]
    paths[0][0] = 0.25  # shows the decimal mark
    long = [
        [u, t, v]
        for u, path in zip(units, paths, strict=True)
        for t, v in zip(times, path, strict=True)
    ]
    unit = rng.choice(["unit", "Serial", "Образец", "DUT"])
    if rng.random() < 0.5:
        rows = [[unit, rng.choice(["TIME", "Наработка, ч"]), rng.choice(["value", "Usat"])], *long]
    else:
        style = rng.choice(["{}", "{} ч", "t={}h"])
        rows = [[unit, *map(style.format, times)]]
        rows += [[name, *path] for name, path in zip(units, paths, strict=True)]
    if seed % 10 == 0:
        content = json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]])
    else:
        above = rng.choice([[], [["Life test 7"], []], [["Operator", "JS"], ["Oven", 2], []]])
        rows = above + rows + rng.choice([[], [[], ["Checked by: JS"]], [[""] * len(rows[0])]])
        books = {1: lambda rows: as_xlsx({"a": rows}), 2: as_xls, 3: as_ods}
        content = books.get(seed % 20, lambda rows: as_text(rng, rows))(rows)
    read = [[r["unit"], float(r["time"]), float(r["value"])] for r in pr("tidy", content).rows()]
    assert read == long


@pytest.mark.parametrize("seed", range(8))
def test_arbitrary_bytes_give_a_result_or_a_refusal(pr, seed):
    rng = random.Random(seed)
    samples = [text.encode() if isinstance(text, str) else text for text in SAME.values()]
    pieces = [b",", b";", b"\n", b"\r", b'"', b" ", b"\t", b"#", b"-", b"e", b"0", b".", b"{", b"]"]
    for _ in range(100):
        content = bytearray(rng.choice(samples) if rng.random() < 0.9 else rng.randbytes(30))
        for _ in range(rng.randint(1, 6)):
            place = rng.randint(0, len(content))
            new = rng.choice([b"", rng.choice(pieces), rng.choice(pieces), rng.randbytes(1)])
            content[place : place + rng.choice([0, 1, 1, 3, 20])] = new
        ran = pr("tidy " + rng.choice(["", "", "--snap", "--interpolate"]), bytes(content))
        assert ran.code == 0 or ran.refused(), content


def test_whole_columns_are_read_to_the_same_bits_as_single_cells():
    rng = random.Random(0)
    texts = [
        "".join(rng.choices("0123456789012.,e-+E x", k=rng.randint(0, 7))) for _ in range(20_000)
    ]
    for _ in range(10_000):
        value = rng.uniform(-1, 1) * 10 ** rng.randint(-45, 45)
        halfway = 2**53 + 2 * rng.randrange(2**52) + 1
        any_float = struct.unpack("d", rng.randbytes(8))[0]
        texts += [repr(value), f"{value:.18e}", f"{value:.3f}", str(halfway), repr(any_float)]
    values, forms = digits.read_plain(cells.Cells.of(texts))
    for text, value, form in zip(texts, values.tolist(), forms.tolist(), strict=True):
        if form != digits.UNREAD and text.strip():
            assert value == float(text.replace(",", ".")), text
            assert form == parse_numeral(text.strip()).form, text
    assert (forms != digits.UNREAD).mean() > 0.5


@pytest.mark.parametrize("count", [3, 40_000])
def test_small_and_big_files_are_read_alike(pr, count):
    rng = random.Random(count)
    rows = [(f"a-long-name-{i // 2}", 5 * (i % 2), rng.uniform(1, 2)) for i in range(2 * count)]
    rng.shuffle(rows)
    text = "Title\nunit,time,value\n" + "".join(f'"{u}", {t},{v!r}\r\n' for u, t, v in rows)
    read = [(r["unit"], int(r["time"]), float(r["value"])) for r in pr("tidy", text).rows()]
    assert sorted(read) == sorted(rows)
    assert pr("tidy", text + "\nb,0,1e\n").refused(f"line {2 * count + 4}, column 'value': '1e'")


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_text_stays_text_through_the_pipeline(pr, tmp_path, suffix):
    records = [{"unit": name, "time": t, "value": 0.1 + 0.2} for name in HOSTILE for t in (0, 1)]
    pr(f"tidy -o out.{suffix}", json.dumps(records)).ok()
    again = pr(f"tidy out.{suffix} --format json --summary")
    assert again.json() == records
    assert "Total, Max taken for a unit" in again.err
    if suffix == "csv":
        with open(tmp_path / "out.csv", newline="") as file:
            risky = [row[0] for row in csv.reader(file) if row[0][0] in "=+-@"]
        assert set(risky) == {"-5"}
    if suffix == "xlsx":
        sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
        assert {tuple(c.data_type for c in row) for row in sheet.iter_rows(2)} == {("s", "n", "n")}
        first = (tmp_path / "out.xlsx").read_bytes()
        pr("tidy -o out.xlsx", json.dumps(records)).ok()
        assert (tmp_path / "out.xlsx").read_bytes() == first


def test_messages_and_summaries_do_not_steer_a_terminal(pr):
    ran = pr(
        "tidy --summary", "unit,time,\x1b[2J[red]\n\x1b[1m,0,1\n\x1b[1m,0,2\nb,0,1\nc,0,1\n"
    ).ok()
    assert "\x1b" not in ran.err
    assert "\\x1b[2J" in ran.err


@pytest.mark.parametrize("form", ["csv", "json", "xlsx"])
@pytest.mark.parametrize(
    "columns",
    [
        {"lot": ["", ""], "law": ["normal"] * 2, "low": [None, None], "high": [1.234, 900.0]}
        | {"time": [3840.0, 1e-300], "probability": [None, None], "note": ["a; b, c: 1", ""]},
        {"lot": ["a", "Total"], "low": [1.0, 1.0], "high": [None, None], "delta_pct": [2.5, 2.5]},
        {"time": ["0"], "m0": [1.0], "s0": [0.0], "law": ["normal"], "status": ["too few"]},
        {"U": ["1", "R"], "mean": ["R", "0"], "f_bits": [None, None], "class": ["K1", "K2"]},
        {"unit": ["V", "mean"], "score": [None, 1.0], "predicted": ["", "K1"]},
    ],
)
def test_our_own_tables_read_back_exactly(tmp_path, columns, form):
    (tmp_path / "a").write_bytes(b"".join(encode_table(columns, form)))
    table = read_any(str(tmp_path / "a"))
    assert table.names == list(columns)
    for name, written in columns.items():
        if isinstance(written[0], str):
            assert table.text(name) == written
        else:
            assert [None if math.isnan(v) else v for v in table.numbers(name)] == written


def test_a_long_table_is_written_as_pythons_own_csv_would():
    rng = np.random.default_rng(0)
    time, value = rng.choice([0, 0.5, np.nan], 60_000), rng.normal(size=60_000)
    lines = b"".join(encode_table({"t": time, "v": value}, "csv")).decode().splitlines()
    spelt = {"0.0": "0", "0.5": "0.5", "nan": ""}
    assert lines[1:] == [
        f"{spelt[str(t)]},{v}" for t, v in zip(time.tolist(), value.tolist(), strict=True)
    ]


def test_sheets(pr):
    dated = [["unit", "date", "value"], ["a", datetime(2024, 1, 1), 1.234]]
    dated += [["a", datetime(2024, 1, 2, 12), "1,5"]]
    book = {"Notes": [["Read me"]], "Hot": dated}
    assert pr("tidy", as_xlsx(book)).ok().out == "unit,time,value\na,0,1.234\na,36,1.5\n"
    both = as_xlsx(book | {"Cold": [["value"], [1], ["x"], [3]]})
    assert pr("tidy", both).refused("Hot, Cold", "--sheet")
    assert pr("tidy --sheet 2", both).column("time") == [0, 36]
    assert pr("tidy --sheet cold", both).refused("sheet 'Cold', row 3, column 'value'")
    assert pr("tidy --sheet Warm", both).refused("Notes, Hot, Cold")


def test_a_stray_far_cell_is_refused_before_it_takes_all_memory(pr):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(content := io.BytesIO())
    assert pr("tidy", content.getvalue()).refused("stray")


def test_a_clean_csv_needs_no_heavy_import():
    command = [sys.executable, "-X", "importtime", "-m", "paramrel_cli", "tidy"]
    done = subprocess.run(command, input=CLEAN, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"pandas", "scipy", "python_calamine", "xlsxwriter", "numpy.ma"} - (
        {"numpy.ma"} if np.__version__ < "2" else set()
    )


def test_many_long_columns_are_read_together_as_they_are_alone():
    from paramrel_cli.io.values.cells import Cells
    from paramrel_cli.io.values.number_fast import PlainColumns

    numbers = np.random.default_rng(5).lognormal(0, 9, (2500, 30))
    cells = Cells.of(map(repr, numbers.ravel().tolist()))
    reader = PlainColumns({str(k): cells.take(slice(k, None, 30)) for k in range(30)})
    read = np.column_stack([reader.read(str(k))[0] for k in range(30)])
    assert np.isnan(read).mean() < 0.02  # What is not sure is left to the slow reader.
    assert (read == numbers)[~np.isnan(read)].all()
