"""The invented files of tests/cases give the results that cases.json states.

A case has `run`, a command, and: `rows`, the rows written; `mean`, the mean of some columns;
`distinct`, how many values a column has; `first`, cells of the first row; `has`, columns that must
be there; `says`, words on stderr. With `or_says`, a message with those words will do as well.
"""

import json
import shutil
from statistics import fmean

import pytest

from tests.support import ROOT, call, shell

FOLDER = ROOT / "tests" / "cases"
CASES = json.loads((FOLDER / "cases.json").read_text())


def run(line):
    if not line.startswith("pr-"):
        return shell(line, FOLDER)
    ran = ""
    for stage in line.split(" | "):
        ran = call(stage.removeprefix("pr-"), ran)
    return ran


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["run"])
def test_case(case, monkeypatch):
    if "--spice" in case["run"] and not shutil.which("ngspice"):
        pytest.skip("ngspice is absent")
    monkeypatch.chdir(FOLDER)
    ran = run(case["run"])
    assert ran.code in (0, 2)
    assert "fault in paramrel" not in ran.err
    if "says" in case:
        assert case["says"].lower() in ran.err.lower()
        return
    if "or_says" in case and case["or_says"].lower() in ran.err.lower():
        return
    rows = ran.rows()
    assert len(rows) == case.get("rows", len(rows)) > 0
    assert set(case.get("has", ())) <= set(rows[0])
    for name, mean in case.get("mean", {}).items():
        assert fmean(float(row[name]) for row in rows) == pytest.approx(mean, rel=1e-3, abs=1e-9)
    for name, count in case.get("distinct", {}).items():
        assert len({row[name] for row in rows}) == count
    for name, text in case.get("first", {}).items():
        assert rows[0][name] == text
