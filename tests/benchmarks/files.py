"""STDF beside pystdf, workbooks beside a release, and the limits on their sizes.

    python -m tests.benchmarks.files stdf FILE PYTHON     PYTHON has pystdf
    python -m tests.benchmarks.files workbooks CHECKOUT   of that release
    python -m tests.benchmarks.files limits [KIND ...]

The workbooks and the files at the limits are simulated.
"""

import json
import subprocess
import sys
import tempfile
import time
import warnings
import zipfile
from pathlib import Path

import numpy as np

from paramrel_cli.io.formats.stdf.datalog import MAX_PARTS, MAX_RESULTS
from paramrel_cli.io.formats.workbook.sheet import MAX_SHEET_CELLS, column_name
from paramrel_cli.io.options import Dialect
from paramrel_cli.io.read import read_any
from paramrel_cli.io.tables.body import MAX_CELLS
from tests.benchmarks.measure import PYTHON, once, report, side_by_side
from tests.io.datalogs import Stdf
from tests.io.test_properties import as_ods, as_xls
from tests.io.test_workbooks import xlsx
from tests.support import ROOT

PARSE = "import sys; from pystdf.IO import Parser; parser = Parser(inp=open(sys.argv[1], 'rb'))\n"
COLLECT = """
import json, time
results, limits, testing = {}, {}, {}
class Sink:
    def after_send(self, _, record):
        kind, fields = type(record[0]).__name__, dict(zip(record[0].fieldNames, record[1]))
        site = fields.get("HEAD_NUM"), fields.get("SITE_NUM")
        if kind == "Ptr":
            limits.setdefault(fields["TEST_NUM"], fields)
            if not (fields["TEST_FLG"] & 63 or fields["PARM_FLG"] & 7):
                testing.setdefault(site, {})[fields["TEST_NUM"]] = fields["RESULT"]
        elif kind == "Prr":
            results[fields["PART_ID"]] = testing.pop(site, {})
began = time.process_time()
parser.parse()
seconds = time.process_time() - began
parser = Parser(inp=open(sys.argv[1], "rb"))
parser.addSink(Sink())
parser.parse()
json.dump([results, limits, seconds], sys.stdout)
"""


def stdf(folder, path, python):
    """For a file whose parts have distinct names and whose tests have distinct numbers."""
    path = Path(path).resolve()
    results, firsts, their_seconds = json.loads(
        subprocess.check_output([python, "-c", PARSE + COLLECT, path])
    )
    with warnings.catch_warnings(action="ignore"):
        began = time.process_time()
        table = read_any(str(path), Dialect(unit_column="part_id"))
        seconds = time.process_time() - began
    ours = {
        (unit, number): value
        for number in firsts
        for unit, value in zip(
            table.text("unit"), table.numbers(table.aliases[number]).astype("f4"), strict=True
        )
        if not np.isnan(value)
    }
    theirs = {(unit, n): value for unit, tests in results.items() for n, value in tests.items()}
    differ = sum(ours.get(key) != theirs.get(key) for key in ours | theirs)
    print(f"{len(theirs)} valid results in pystdf, {len(ours)} here; {differ} differ")
    stated = {row.parameter: np.float32([row.low, row.high]).tolist() for row in table.limits}
    differ = sum(
        stated.get(f["TEST_TXT"]) != [f["LO_LIMIT"], f["HI_LIMIT"]] for f in firsts.values()
    )
    print(f"{len(firsts)} tests; the limits of {differ} differ")
    print(f"reading alone: {seconds:.3f} s / {their_seconds:.3f} s = {seconds / their_seconds:.2f}")
    (folder / "parse.py").write_text(PARSE + "parser.parse()")
    lines = [f"pr-tidy {path} --parameter {next(iter(firsts))}", f"{python} parse.py {path}"]
    report("pr-tidy / pystdf's bare parser", *side_by_side(lines, folder), "1")


def workbooks(folder, checkout):
    rng = np.random.default_rng(0)
    for kind, write, units in (
        ("xlsx", lambda rows: xlsx({"a": rows}), 20),
        ("xlsx", lambda rows: xlsx({"a": rows}), 4000),
        ("ods", as_ods, 500),
        ("xls", as_xls, 4000),
    ):
        rows = [["unit", "time", *(f"P{index}" for index in range(20))]]
        for row in range(4 * units):
            rows.append([f"U{row // 4}", row % 4 * 500, *rng.normal(50, 1, 20).round(4).tolist()])
        (folder / "book").write_bytes(write(rows))
        tidy = f"{PYTHON} -m paramrel_cli tidy {folder}/book --parameter P1"
        costs = side_by_side([f"cd {root} && {tidy}" for root in (ROOT, checkout)], folder)
        report(f"{kind}, {22 * len(rows)} cells / the release", *costs, "1")


def large_xlsx(path, cells):
    head = "".join(
        f'<c t="str"><v>{name}</v></c>' for name in ["unit", *map("P{}".format, range(1, 100))]
    )
    row = "".join(f'<c r="{column_name(i)}#"><v>{i / 7:.6f}</v></c>' for i in range(1, 100))
    path.with_suffix(".zip").write_bytes(xlsx({"a": [[1]]}))
    with (
        zipfile.ZipFile(path.with_suffix(".zip")) as small,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as large,
    ):
        for name in set(small.namelist()) - {"xl/worksheets/sheet1.xml"}:
            large.writestr(name, small.read(name))
        with large.open("xl/worksheets/sheet1.xml", "w") as sheet:
            sheet.write(f"<worksheet><sheetData><row>{head}</row>".encode())
            for line in range(2, cells // 100 + 1):
                sheet.write(f"<row><c><v>#</v></c>{row}</row>".replace("#", str(line)).encode())
            sheet.write(b"</sheetData></worksheet>")


def large_stdf(path, results):
    rng, log = np.random.default_rng(0), Stdf()
    records = np.zeros(1000, dtype=[("start", "S12"), ("value", "<f4")])
    records["start"] = [Stdf().result(test, 0).records[-1][:12] for test in range(1000)]
    for part in range(results // 1000):
        records["value"] = rng.normal(50, 1, 1000)
        log.begin().records.append(records.tobytes())
        log.end(str(part))
    path.write_bytes(log.done())


def many_parts(path, parts):
    """One test to a part."""
    log = Stdf()
    head, log.records = b"".join(log.records), []
    with open(path, "wb") as file:
        file.write(head)
        for part in range(parts):
            log.begin().result(7, 1 + part % 9973 / 7, "P7", "V", (0, 2000)).end(f"S{part}")
            file.write(b"".join(log.records))
            log.records = []
        file.write(log.done())


def large_atdf(path, results):
    """A thousand tests to a part, which only the first part's records describe."""
    with open(path, "w") as file:
        file.write("FAR:A|4|2|S\nMIR:L1\n")
        for part in range(results // 1000):
            tail = "" if part else "|P||P{}|||V|0|9"
            lines = (f"PTR:{t}|1|1|{(part * t) % 997 / 200}{tail.format(t)}\n" for t in range(1000))
            file.write(f"PIR:1|1\n{''.join(lines)}PRR:1|1|{part}|1000|P|1\n")
        file.write("MRR:\n")


def large_csv(path, cells):
    """Long, and with cells of such a length that both limits on text are nearly reached."""
    values = np.random.default_rng(0).normal(50, 1, 1000).tolist()
    block = "".join(f"#-{i // 4},{i % 4 * 500},{value:.12f}\n" for i, value in enumerate(values))
    with open(path, "w") as file:
        file.write("unit,time,value\n")
        file.writelines(block.replace("#", f"U{n}") for n in range(cells // 3000))


def limits(folder, *kinds):
    """Just under a limit must work in 4 GB; just over it must be refused.

    A kind such as atdf/10 is read at a tenth and a twentieth of its limit, to show the growth.
    """
    cases = {
        "xlsx": (large_xlsx, MAX_SHEET_CELLS, "P7"),
        "stdf": (large_stdf, MAX_RESULTS, "7"),
        "parts": (many_parts, MAX_PARTS, "7"),
        "atdf": (large_atdf, MAX_RESULTS, "7"),
        "csv": (large_csv, MAX_CELLS, "value"),
    }
    for kind in kinds or cases:
        kind, _, divisor = kind.partition("/")
        write, limit, parameter = cases[kind]
        sizes = (limit - 5000, ""), (limit + 20_000, "2>&1 | grep limit; test $? = 2")
        for size, ending in (
            [(limit // int(divisor) // k, "") for k in (2, 1)] if divisor else sizes
        ):
            write(folder / "large", size)
            cost = once(
                f"ulimit -v 4000000; pr-tidy large --parameter {parameter} {ending}", folder
            )
            outcome = "refused" if ending else "read"
            print(f"{kind}, {size}: {outcome} in {cost.cpu_seconds:.1f} s, {cost.peak_mib:.0f} MiB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        parts = {"stdf": stdf, "workbooks": workbooks, "limits": limits}
        parts[sys.argv[1]](Path(scratch), *sys.argv[2:])
