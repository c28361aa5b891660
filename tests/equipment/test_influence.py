import math
import re
import shutil
from pathlib import Path

import pytest

from tests.support import ROOT

DIVIDER = "component,nominal,drift,diffusion\nR1,1000,0.01,0.1\nR2,3000,0.02,0.2\nV1,12,0,0.001\n"
SLOPES = [-12 * 3000 / 4000**2, 12 * 1000 / 4000**2, 0.75]
FORMULAS = "--formula 'gain=1+R2/R1' --formula 'cutoff=1/(2*pi*R3*C1)'"
CIRCUIT = "divider\nV1 in 0 dc 12\nR1 in out 1k\nR2 out 0 3k\n"
ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")


def test_a_formula_gives_exact_derivatives_beside_the_table(pr):
    parts = "component,nominal,drift,diffusion,note\nR1,1000,0,1,film\nR2,9000,0,1,\n007,1,0,1,x\n"
    ran = pr("influence --formula 'gain=1+R2/R1' --formula 'dB=20*lg(gain)'", parts)
    assert ran.column("gain") == pytest.approx([-0.009, 0.001, 0], rel=1e-14)
    assert ran.column("dB") == pytest.approx([k * 2 / math.log(10) for k in (-0.009, 0.001, 0)])
    assert [(row["component"], row["note"]) for row in ran.rows()][::2] == [
        ("R1", "film"),
        ("007", "x"),
    ]


def test_the_bundled_examples_describe_one_amplifier(pr):
    parts = pr("example sim-amplifier-parts")
    Path("runs.csv").write_bytes(pr("example sim-amplifier-runs").raw)
    exact = pr(f"influence {FORMULAS}", parts)
    for other in (pr("example sim-amplifier"), pr("influence --runs runs.csv", parts)):
        for output in ("gain", "cutoff"):
            assert other.column(output) == pytest.approx(exact.column(output), rel=1e-3)


@pytest.mark.parametrize(
    "runs",
    [
        "component,value,y\n,,5\nR1,1010,7\nR2,2900,6\nV1,13,5\n",
        "component,delta,y\nR1,10,7\nnominal,0,4.9\nR2,-100,6\nV1,1,5\nnominal,,5.1\n",
        "run,R1,R2,V1,y\n1,1002,3000,12,5\n2,1012,3000,12,7\n3,1002,2900,12,6\n4,1002,3000,13,5\n",
        "component,delta,y\nR1,10,7\nR1,-10,3\nR2,-100,6\nR2,100,4\nV1,1,5\nV1,-1,5\n",
        "component,delta,y\n,,5\nR1,10,8\nR1,20,13\nR2,-100,6\nV1,1,5\n",
    ],
    ids=["values", "repeated baseline", "wide", "no baseline", "bent"],
)
def test_bench_runs(pr, runs):
    Path("runs.csv").write_text(runs)
    ran = pr("influence --runs runs.csv", DIVIDER)
    assert list(ran.rows()[0])[4:] == ["y"]
    assert ran.column("y") == pytest.approx([0.2, -0.01, 0], abs=1e-12)


@pytest.mark.parametrize(
    ("runs", "words"),
    [
        ("component,delta,y\n,,5\nR9,1,7\n", "unknown component 'R9'"),
        ("component,delta,y\n,,5\nR1,1,7\nR2,1,7\n", "no run changes 'V1'"),
        ("component,delta,y\nR1,1,7\nR2,1,7\nV1,1,3\n", "all parts at nominal"),
        ("component,y\nR1,7\n", "'value' or 'delta'"),
        ("R1,R2,V1,y\n1000,3000,12,5\n1000,3000,12,5\n1001,3001,12,7\n", "one at a time"),
    ],
)
def test_bad_runs(pr, runs, words):
    Path("runs.csv").write_text(runs)
    assert pr("influence --runs runs.csv", DIVIDER).refused(words)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "give one of"),
        ("--formula y=R1 --runs x", "give one of"),
        ("--formula y=R1 --measure y", "--spice"),
        ("--formula R1+R2", "output's name"),
        ("--formula y=R9", "unknown name 'R9'"),
        ("--formula y=R1 --formula y=R2", "twice"),
        ("--formula R1=R2", "a component has this name"),
        ("--formula drift=R2", "cannot be called"),
        ("--formula 'y=1/(R1-1000)'", "no value"),
        ("--formula 'y=abs(R1-1000)'", "no slope"),
    ],
)
def test_bad_options(pr, options, words):
    assert pr(f"influence {options}", DIVIDER).refused(words)


def test_without_ngspice_the_message_says_what_to_install(pr, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert pr("influence --spice any.cir", DIVIDER).refused("not on PATH", "install")


@ngspice
@pytest.mark.parametrize(
    ("netlist", "measure"),
    [
        (CIRCUIT + ".op\n.end\n", "'y=V(out)'"),
        (CIRCUIT + ".control\nop\nlet y = v(out)\nprint y\n.endc\n.end\n", ""),
        (CIRCUIT + "V2 x 0 0\nR9 x 0 1\n.dc V2 0 2 1\n.meas dc y find v(out) at=1\n.end\n", "y"),
        (CIRCUIT + "V2 x 0 0\nR9 x 0 1\n.dc V2 1 1 1\n.print dc v(out)\n.end\n", "'y=v(out)'"),
        (
            "R1 as a title\r\n.param r2 = 3k v1=12 ; volts\r\n.subckt half a b\r\nR1 a b 1e15\r\n"
            ".ends\r\nX1 in out half\r\nVs in 0 {v1}\r\nr1 in\r\n* between\r\n+ out 1kOhm\r\n"
            "Rlow out 0 {r2}\r\n.op\r\n.end\r\n",
            "'y=v(out)'",
        ),
    ],
    ids=["op", "print", "meas", "table", "parameters"],
)
def test_a_divider_netlist_gives_its_formula(pr, netlist, measure):
    Path("divider.cir").write_bytes(netlist.encode())
    ran = pr(f"influence --spice divider.cir {measure and '--measure ' + measure}", DIVIDER)
    assert ran.column("y") == pytest.approx(SLOPES, rel=1e-4)
    assert ran.err == ""


@ngspice
def test_the_manuals_amplifier_netlist_gives_its_formulas(sh):
    page = (ROOT / "man" / "pr-influence.md").read_text()
    simulated = sh(re.search(r"```bash\n(.*?)```", page, re.DOTALL)[1])
    exact = sh(f"pr-example sim-amplifier-parts | pr-influence {FORMULAS}")
    assert simulated.err == ""
    for output, value in (("gain", 10), ("cutoff", 9947)):
        pairs = zip(simulated.column(output), exact.column(output), strict=True)
        for (found, true), nominal in zip(pairs, exact.column("nominal"), strict=True):
            assert abs(found - true) * nominal / value < 1e-4


@ngspice
def test_includes_are_found_beside_the_netlist_and_other_values_are_reported(pr):
    Path("lib").mkdir()
    Path("lib/load.inc").write_text("Rload out 0 1e15\n")
    Path("lib/d.cir").write_text(CIRCUIT.replace("3k", "3meg") + ".include load.inc\n.op\n.end\n")
    ran = pr("influence --spice lib/d.cir", DIVIDER)
    assert ran.column("v(out)") == pytest.approx(SLOPES, rel=1e-4)
    assert "R2 (3e+06, not 3000)" in ran.err


@ngspice
@pytest.mark.parametrize(
    ("tail", "words"),
    [
        ("Q1 in out 0 nomodel\n.op\n", "modelname"),
        ("V2 in 0 1\n.op\n", "failed"),
        ("", "no result"),
        (".dc R1 1 2 1\n.meas dc y when v(out)=99\n", "failed"),
        (".control\nop\nlet y = sqrt(3001 - @r2[resistance])\nprint y\n.endc\n", "with R2 = 3030"),
        (".control\nop\nprint v(out)\nalter R1 5\nop\nprint v(out)\n.endc\n", "twice"),
        (".control\nwhile 1\nend\n.endc\n", "--timeout"),
    ],
)
def test_a_failed_simulation_is_one_line(pr, tail, words):
    Path("bad.cir").write_text(CIRCUIT + tail + ".end\n")
    timeout = 1 if words == "--timeout" else 60
    assert pr(f"influence --spice bad.cir --timeout {timeout}", DIVIDER).refused("bad.cir", words)


@ngspice
def test_names_never_become_commands(pr):
    Path("d.cir").write_text(CIRCUIT + ".op\n.end\n")
    name = "R1\n.control\nshell touch made\n.endc"
    assert pr("influence --spice d.cir", DIVIDER + f'"{name}",1,0,0\n').refused("unknown component")
    assert pr(f"influence --spice d.cir --measure 'y={name}'", DIVIDER).refused("unknown output")
    ran = pr("influence --spice d.cir --measure '$(touch made)=v(out)'", DIVIDER)
    assert ran.column("$(touch made)") == pytest.approx(SLOPES, rel=1e-4)
    assert not Path("made").exists()
