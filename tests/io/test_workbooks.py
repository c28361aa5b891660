"""Workbooks, as other programs write them: a cell is read as its user sees it."""

import io
import re
import tracemalloc
import zipfile
from datetime import datetime, time, timedelta

import numpy as np
import openpyxl
import pytest
import xlsxwriter
import xlwt
from python_calamine import CalamineWorkbook

from paramrel_cli._released.adapters import read_workbook
from paramrel_cli.io.formats.writing import encode_sheets
from paramrel_cli.io.read import sheet_tops
from paramrel_cli.io.source import Source
from paramrel_cli.io.tables.merges import row_with_merges

PER_CENT, PADDED, HOURS = "0.0%", "000", "[h]:mm:ss"
LONG = [["unit", "time", "value"], ["A", 0, 1], ["A", 500, 1.5], ["B", 0, 2], ["B", 500, 2.5]]


def placed(rows):
    """A cell is a value, or a value and its format. `rows` may already be such a dict."""
    if not isinstance(rows, dict):
        rows = {(i, j): c for i, row in enumerate(rows) for j, c in enumerate(row) if c is not None}
    return {place: cell if isinstance(cell, tuple) else (cell, "") for place, cell in rows.items()}


def xlsx(sheets, hidden=False):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for place, (value, code) in placed(rows).items():
                sheet.write(*place, value, book.add_format({"num_format": code}) if code else None)
            if hidden:
                sheet.set_row(2, None, None, {"hidden": True})
                sheet.set_column(1, 1, None, None, {"hidden": True})
                sheet.set_column(9, 99, None, None, {"hidden": True})
    return content.getvalue()


def xls(sheets, hidden=False):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for place, (value, code) in placed(rows).items():
            sheet.write(*place, value, xlwt.easyxf(num_format_str=code or "General"))
        sheet.row(2).hidden = sheet.col(1).hidden = hidden
    book.save(content := io.BytesIO())
    return content.getvalue()


def ods_cell(value, code):
    if isinstance(value, str) and value.startswith("="):
        return f'<table:table-cell table:formula="of:{value}"/>'
    kind, stored, shown = "float", f' office:value="{value}"', value
    if isinstance(value, str):
        kind, stored, shown = "string", "", value.replace("&", "&amp;").replace("<", "&lt;")
    elif code == HOURS:
        kind, stored = "time", f' office:time-value="PT{round(value * 24)}H00M00S"'
    elif code:
        kind, shown = ("percentage", "…") if code == PER_CENT else (kind, f"{value:03}")
    note = "<office:annotation><text:p>a comment</text:p></office:annotation>"
    return (
        f'<table:table-cell office:value-type="{kind}"{stored}>{note}<text:p>{shown}</text:p>'
        "</table:table-cell>"
    )


def ods(sheets, hidden=False):
    xml, hide = "", ' table:visibility="collapse"' * hidden
    for name, rows in sheets.items():
        xml += f'<table:table table:name="{name}"><table:table-column/><table:table-column{hide}/>'
        cells, next_row = placed(rows), 0
        for row in sorted({row for row, _ in cells}):
            if row > next_row:
                xml += f'<table:table-row table:number-rows-repeated="{row - next_row}"/>'
            xml += f"<table:table-row{hide * (row == 2)}>"
            next_row, next_column = row + 1, 0
            for column in sorted(column for at, column in cells if at == row):
                if gap := column - next_column:
                    xml += f'<table:table-cell table:number-columns-repeated="{gap}"/>'
                xml += ods_cell(*cells[row, column])
                next_column = column + 1
            xml += "</table:table-row>"
        xml += "</table:table>"
    return zipped({"content.xml": f"<office:spreadsheet>{xml}</office:spreadsheet>"})


def zipped(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def edited(content, edit):
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = {name: archive.read(name).decode() for name in archive.namelist()}
    return zipped({n: edit(p) if "sheets/" in n or "Strings" in n else p for n, p in parts.items()})


def by_openpyxl(rows, **settings):
    book = openpyxl.Workbook()
    vars(book).update(settings)
    for row in rows:
        book.active.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def rows_of(content):
    grid = read_workbook(Source("book", content), None)[0]
    return [grid.row(index) for index in range(len(grid))]


each_kind = pytest.mark.parametrize("book", [xlsx, ods, xls])


@each_kind
def test_per_cent_follows_the_header(pr, book):
    rows = [["unit", "time", "value (%)"], ["A", 0, (0.05, PER_CENT)], ["A", 9, (0.07, PER_CENT)]]
    ran = pr("tidy", book({"a": [*rows, ["A", 10, 8]]}))
    assert (ran.column("value"), ran.err) == ([5, 7, 8], "")
    ran = pr("tidy", book({"a": [LONG[0], *rows[1:]]}))
    assert ran.column("value") == [0.05, 0.07] and "1 % is read as 0.01" in ran.err


@each_kind
def test_names_keep_their_zeros_and_digits(pr, book):
    rows = [["unit", "value"], [(7, PADDED), (1, PADDED)], [2024010100000001, 2], ["R&D <1>", 3]]
    ran = pr("tidy", book({"a": rows}))
    assert [row["unit"] for row in ran.rows()] == ["007", "2024010100000001", "R&D <1>"]
    assert ran.column("value") == [1, 2, 3]


@each_kind
def test_durations_in_a_column_and_as_headers(pr, book):
    start, end = (0, HOURS), (500 / 24, HOURS)
    for rows in ([["unit", start, end], ["A", 1.5, 2]], [LONG[0], ["A", start, 1], ["A", end, 2]]):
        assert pr("tidy", book({"a": rows})).column("time") == [0, 500]


@each_kind
def test_hidden_rows_and_columns_are_read_and_named(pr, book):
    ran = pr("tidy", book({"a": LONG}, hidden=True))
    assert ran.column("value") == [1, 1.5, 2, 2.5]
    assert "1 hidden row (3) and 1 hidden column (B) read" in ran.err


@pytest.mark.parametrize("book", [xlsx, ods, lambda sheets: by_openpyxl(sheets["a"])])
def test_formulas_with_no_stored_value(pr, book):
    ran = pr("tidy", book({"a": [["unit", 0, 5, 9], ["A", 1, 2, "=C2*2"], ["B", 2, 3, "=C3*2"]]}))
    assert list(filter(None, ran.column("value"))) == [1, 2, 2, 3] and 0 not in ran.column("value")
    assert "2 formulas with no stored value read as empty (D2, D3)" in ran.err
    assert pr("tidy", book({"a": [LONG[0], ["A", 0, "=1"], ["B", 0, "=2"]]})).refused("formula")


def test_formulas_with_values_and_errors(pr):
    content = xlsx({"a": [*LONG, ["C", 0, "=1+2"], ["C", 500, "=1/0"]]})
    content = edited(content, lambda xml: xml.replace("1+2</f><v>0", "1+2</f><v>3"))
    failed = 'r="C7" t="e"><f>1/0</f><v>#DIV/0!'
    ran = pr("tidy", edited(content, lambda xml: xml.replace('r="C7"><f>1/0</f><v>0', failed)))
    assert 3 in ran.column("value") and "1 cell with an error read as empty (C7)" in ran.err


@each_kind
def test_a_stray_cell_costs_no_memory_and_blocks_nothing(pr, book):
    far = (4000, 255) if book is xls else (1_000_000, 16_000)
    stray = placed(LONG) | {far: "x"}
    assert pr("tidy --sheet b", book({"a": stray, "b": LONG})).ok().err == ""
    assert pr("tidy", book({"a": {far: "x"}, "b": LONG})).ok().err == ""
    content = book({"a": stray})
    tracemalloc.start()
    ran = pr("tidy", content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert ran.column("value") == [1, 1.5, 2, 2.5] and "1 stray cell" in ran.err
    assert peak < 20 * 2**20


def test_scattered_or_repeated_cells_are_refused(pr):
    assert pr("tidy", xlsx({"a": {(i, 9 * i): 1 for i in range(500)}})).refused("scattered")
    xml = zipfile.ZipFile(io.BytesIO(ods({"a": [[1]]}))).read("content.xml").decode()
    xml = xml.replace("<table:table-row", '<table:table-row table:number-rows-repeated="1000000"')
    xml = xml.replace("<table:table-cell", '<table:table-cell table:number-columns-repeated="99"')
    assert pr("tidy", zipped({"content.xml": xml})).refused("limit")


@each_kind
@pytest.mark.parametrize("names", [("0h", "168 h"), ("T0", "T168"), ("Initial", "1 week")])
def test_a_sheet_per_section(pr, book, names):
    first = [["Lot 7"], [], ["SN", "Vth (V)", "R"], ["a", 1.5, 9], ["b", 2.5, 9]]
    second = [["SN", "R", "VTH(V)"], ["b", 9, 2.75], ["a", 9, 1.75]]
    sheets = {"Summary": [["mean", 1], ["sd", 2]], names[0]: first, names[1]: second}
    ran = pr("tidy --parameter Vth", book(sheets))
    assert (ran.column("value"), ran.err) == ([1.5, 1.75, 2.5, 2.75], "")
    assert ran.column("time")[:2] == [0, 1 if "week" in names[1] else 168]
    second.append(["c", 9, "bad"])
    assert pr("tidy --parameter Vth", book(sheets)).refused(f"sheet '{names[1]}', row 4")


@pytest.mark.parametrize(
    "names", [("1", "2"), ("25", "125"), ("A 0h", "B 0h"), ("A 9h", "B 20h"), ("Train", "Control")]
)
def test_sheets_that_are_no_sections(pr, names):
    assert pr("tidy", xlsx(dict.fromkeys(names, LONG))).refused("--sheet")


def test_a_sheet_left_out_of_the_sections_is_named(pr):
    one = [["unit", "value"], ["a", 1], ["b", 2]]
    assert "Final left out" in pr("tidy", xlsx(dict.fromkeys(["0h", "9h", "Final"], one))).ok().err


def test_readings_beside_limits_and_controls(pr):
    tables = {"Limits": {"parameter": ["a", "b"], "low": [1, 2]}, "Controls": {"value": [7, 8]}}
    content = encode_sheets(tables | {"a/b": {"value": [1, 2]}, "A B": {"note": ["=1"]}})
    ran = pr("tidy", content)
    assert (ran.column("value"), ran.err) == ([1, 2], "")
    tops = sheet_tops(Source("book", content))
    assert list(tops) == ["Limits", "Controls", "a b", "A B (2)"]
    assert tops["Limits"] == [["parameter", "low"], ["a", "1"], ["b", "2"]]


@pytest.mark.parametrize("settings", [{}, {"_epoch": datetime(1904, 1, 1)}, {"iso_dates": True}])
def test_dates(settings):
    row = [datetime(2024, 2, 29, 12, 30, 1), time(9, 0, 1), timedelta(hours=30), True]
    assert rows_of(by_openpyxl([row], **settings)) == [
        ["2024-02-29 12:30:01", "09:00:01", "30:00:00", "true"]
    ]


@pytest.mark.parametrize(
    "edit",
    [
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: re.sub(r'<c (r="\w+")([^>]*)>', r"<c\2 \1>", xml),
        lambda xml: xml.replace('"', "'"),
        lambda xml: re.sub(r' r="\w+"', lambda place: place[0].lower(), xml),
        lambda xml: xml.replace("><", ">\n  <"),
        lambda xml: xml.replace(
            "<t>unit</t>", "<r><t>un</t></r><r><t>&#105;t</t></r><rPh><t>x</t></rPh>"
        ),
        lambda xml: xml.replace("<t>A</t>", "<t><![CDATA[A]]></t>").replace(">500<", ">500.0<"),
        lambda xml: xml.replace(">1.5<", ">1.5000000000000000E0<"),
    ],
)
def test_other_writers_spellings(edit):
    assert rows_of(edited(xlsx({"a": LONG}), edit)) == [list(map(str, row)) for row in LONG]


@pytest.mark.parametrize("seed", range(4))
def test_the_cells_are_those_that_calamine_reads(seed):
    rng = np.random.default_rng(seed)
    numbers = rng.normal(size=(900, 6)) * 10.0 ** rng.integers(-20, 20, (900, 6))
    rows = [
        [f"é<{i}>_x0041_", *(x if x > 0 else None for x in row)] for i, row in enumerate(numbers)
    ]
    content = xlsx({"a": rows}) if seed % 2 else by_openpyxl(rows)
    theirs = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()
    ours = [[name, *(cell and float(cell) for cell in row)] for name, *row in rows_of(content)]
    assert [row[1:] for row in ours] == [row[1:] for row in theirs]
    assert seed % 2 == 0 or [row[0] for row in ours] == [row[0] for row in rows]


@each_kind
def test_a_damaged_workbook_ends_in_one_line(pr, book):
    content, rng = book({"a": LONG}), np.random.default_rng(0)
    for size in rng.integers(8, len(content) // 3, 10).tolist():
        assert pr("tidy", content[:size]).refused("workbook")


def test_merged_cells_over_a_two_level_header(pr):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for cells, text in (("A1:A2", "Serial"), ("B1:C1", "0 h"), ("D1:E1", "168 h")):
            sheet.merge_range(cells, text)
        sheet.write_row("B2", ["Vth", "Rdson"] * 2)
        sheet.write_row("A3", ["Q1", 3.5, 40, 3.75, 41])
        sheet.write_row("A4", ["Q2", 2.5, 44, 2.75, 45])
    ran = pr("tidy --parameter Rdson", content.getvalue())
    assert (ran.column("value"), ran.column("time")) == ([40, 41, 44, 45], [0, 168] * 2)


def test_a_lower_case_reference_keeps_its_place_after_a_gap():
    content = edited(xlsx({"a": [[1, None, 3]]}), lambda xml: xml.replace('r="C1"', 'r="c1"'))
    assert rows_of(content) == [["1", "", "3"]]


def test_iso_durations():
    spans = [timedelta(hours=500, minutes=30), timedelta(0), timedelta(seconds=1.5)]
    cells = "".join(
        f'<c t="d"><v>{text}</v></c>' for text in ("P20DT20H30M", "PT0H0M0.000S", "PT1.5S")
    )
    strict = edited(xlsx({"a": [[1]]}), lambda xml: re.sub("<c .*</c>", cells, xml))
    assert rows_of(strict) == rows_of(by_openpyxl([spans]))


def test_merged_cells_are_known_in_every_kind():
    with xlsxwriter.Workbook(new := io.BytesIO()) as book:
        (sheet := book.add_worksheet()).write_column(5, 0, ["a", "b", "c"])
        sheet.merge_range(5, 1, 6, 2, "nA")
        sheet.write(7, 2, "V")
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for place, text in {(5, 0): "a", (6, 0): "b", (7, 0): "c", (7, 2): "V"}.items():
        sheet.write(*place, text)
    sheet.write_merge(5, 6, 1, 2, "nA")
    book.save(old := io.BytesIO())
    xml = zipfile.ZipFile(io.BytesIO(ods({"a": [["a", "nA"], ["b"], ["c", None, "V"]]})))
    spans = 'table:number-rows-spanned="2" table:number-columns-spanned="2"'
    xml = re.sub(
        r">(?=<office:annotation><text:p>a comment</text:p></[\w:]+><text:p>nA)",
        f" {spans}>",
        xml.read("content.xml").decode(),
    )
    for content in (new.getvalue(), old.getvalue(), zipped({"content.xml": xml})):
        grid = read_workbook(Source("book", content), None)[0]
        rows = [row_with_merges(grid, index) for index in range(len(grid))]
        assert rows[-3:] == [["a", "nA", "nA"], ["b", "nA", "nA"], ["c", "", "V"]]


def test_sheets_with_times_of_their_own_are_no_sections(pr):
    rows = [["Cell no", "Cycle", "Capacity"], ["A1", 0, 100], ["A1", 200, 96]]
    sheets = dict.fromkeys(["rest 1 h", "rest 24 h"], rows)
    assert pr("tidy", xlsx(sheets)).refused("--sheet")


def test_sheets_are_matched_by_the_marks_that_all_have(pr):
    first = [["PART_ID", "Wafer", "V"], [1, "W3", 1.5], [2, "W3", 2.5]]
    ran = pr("tidy", xlsx({"0h": first, "9h": [["PART_ID", "V"], [2, 2.75], [1, 1.75]]}))
    assert ran.column("value") == [1.5, 1.75, 2.5, 2.75]
