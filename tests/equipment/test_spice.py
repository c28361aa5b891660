"""Netlists as people and other simulators write them, against the divider's closed form."""

import math
import shutil
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")

HEAD = "divider\nV1 in 0 10\nR1 in out 1k\n"
R2 = "R2 out 0 3k\n"
# Of 10 V × R2 / (R1 + R2), by R2.
SLOPE = 10 * 1000 / 4000**2
LONG = "a_very_long_node_name_of_the_output_stage"


def script(*commands):
    return "\n".join([".control", *commands, ".endc\n"])


@pytest.fixture
def influence(pr):
    def run(netlist, options="", **nominal):
        Path("n.cir").write_bytes(netlist if isinstance(netlist, bytes) else netlist.encode())
        rows = "".join(f"{name},{x},0,0\n" for name, x in (nominal or {"R2": 3000}).items())
        parts = "component,nominal,drift,diffusion\n" + rows
        return pr(f"influence --spice n.cir {options}", parts)

    return run


SAME_DIVIDER = {
    "if": ".param hi=1\n.if (hi==1)\nR2 out 0 3k\n.else\nR2 out 0 5k\n.endif\n.op\n",
    "else": ".param hi=0\n.if (hi==1)\nR2 out 0 5k\n.else\nR2 out 0 3k\n.endif\n.op\n",
    "alter": "R2 out 0 7k\n" + script("alter R2=3k", "op", "print v(out)"),
    "alter, then dot card": R2 + script("alter @r2[resistance] = 3k") + ".op\n",
    "reset": R2 + script("reset", "op ; bias", "print v(out)"),
    "alterparam": ".param R2=1\nRx out 0 {R2}\n" + script("alterparam R2=3k", "reset") + ".op\n",
    "included": ".include part.inc\n.op\n",
    "included again": ".param R2=1\nRx out 0 {R2}\n.include value.inc\n.op\n",
    "included alter": R2 + ".include alter.inc\n.op\n",
    "included script": R2 + ".include run.inc\n",
    "library": ".lib corners.lib typical\n.op\n",
    "whole library": ".lib part.inc\n.op\n",
    "idle namesake": ".param R2=3k\n" + R2 + ".op\n",
    "driving namesake": ".param R2=1.5k*2\nR2 out 0 {R2}\n.op\n",
    "dollar": ".param R2=3k $was R2=2k\nRx out 0 {R2}$not 5\n.op\n",
    "close dollar": "R2 out 0 3k$was 2k\n.op\n",
    "slashes": "R2 out 0 3k//was 2k\n.op;bias\n",
    "continued": "R2 out ; top\n* between\n+ 0\n+ r = 3k\n.op\n",
    "plots": R2 + script("op", "print v(out)", "dc V1 0 1 1", "PLOT v(out)", "+ v(in)", "edit"),
    "quit": R2 + script("set numdgt=2", "run", "print v(out)", "quit") + ".op\n",
}


@pytest.mark.parametrize("name", SAME_DIVIDER)
def test_a_part_is_changed_however_the_netlist_sets_it(influence, name):
    Path("part.inc").write_text(R2)
    Path("value.inc").write_text(".param R2=3k\n")
    Path("alter.inc").write_text(script("alter R2=3k"))
    Path("run.inc").write_text(script("op", "print v(out)"))
    Path("corners.lib").write_text(f".lib slow\nR2 out 0 9k\n.endl\n.lib typical\n{R2}.endl\n")
    ran = influence(HEAD + SAME_DIVIDER[name] + ".end\n")
    assert (ran.column("v(out)"), ran.err) == ([pytest.approx(SLOPE, rel=1e-6)], "")


def test_a_part_in_a_subcircuit_is_named_by_its_instance(influence):
    netlist = HEAD + ".subckt leg a\nR2 a 0 6k\n.ends\nX1 out leg\nX2 out leg\n.op\n"
    assert influence(netlist, **{"X1.R2": 6000}).column("v(out)") == [pytest.approx(SLOPE / 4)]
    assert influence(netlist).refused("x1.r2, x2.r2")


def test_every_kind_of_element_against_its_closed_form(influence):
    netlist = (
        "gains\nV1 a 0 dc 2 ac 1\nR1 a 0 1\nI1 0 b 3\nRb b 0 1\nE1 e 0 a 0 4\nG1 0 g a 0 5\n"
        "Rg g 0 1\nF1 f 0 V1 6\nRf f 0 1\nH1 0 h V1 7\n"
        "I2 0 p dc 0 ac 1\nL1 p 0 4\nL2 s 0 9\nK1 L1 L2 0.5\nV3 c 0 dc 0 ac 1\nC1 c 0 8 m=2\n"
    ) + script(
        "op",
        "print v(b)+v(e)+v(g)+v(f)+v(h)",
        f"ac lin 1 {0.5 / math.pi} {0.5 / math.pi}",
        "print mag(v(s))+mag(i(V3))",
    )
    options = "--measure 'dc=v(b)+v(e)+v(g)+v(f)+v(h)' --measure 'ac=mag(v(s))+mag(i(V3))'"
    ran = influence(netlist, options, V1=2, I1=3, E1=4, G1=5, F1=6, H1=7, L1=4, K1=0.5, C1=8)
    assert ran.column("dc") == pytest.approx([22, 1, 2, 2, 2, 2, 0, 0, 0])
    assert (ran.column("ac"), ran.err) == (pytest.approx([0] * 6 + [0.375, 6, 2]), "")


@pytest.mark.parametrize(
    ("encoding", "micro"),
    [("utf-8", "µ"), ("utf-8", "μ"), ("cp1252", "µ"), ("utf-16", "µ"), ("utf-16-le", "µ")],
)
def test_a_netlist_from_ltspice(influence, encoding, micro):
    netlist = (
        f"* C:\\Entwürfe\\a.asc\nV1 in 0 PULSE(0 1 0 1n 1n 1 2)\nR1 in out 1k ; für\n"
        f"C1 out 0 1{micro}\n.tran 10{micro} 2m\n.meas tran y find v(out) at=1m\n.backanno\n.end\n"
    )
    ran = influence(netlist.replace("\n", "\r\n").encode(encoding), C1=1e-6)
    assert (ran.column("y"), ran.err) == ([pytest.approx(-1e6 / math.e, rel=1e-3)], "")


@pytest.mark.parametrize(
    ("tail", "slopes"),
    [
        (".op\n", {f"v({LONG})": SLOPE, "v(in)": 0}),
        (script("op", f"print (v({LONG}) - 1) * 2"), {f"(v({LONG}) - 1) * 2": 2 * SLOPE}),
        (
            f"E1 {LONG}2 0 {LONG} 0 3\n.dc V1 10 10 1\n.print dc v({LONG}) v({LONG}2)\n",
            {f"v({LONG})": SLOPE, f"v({LONG}2)": 3 * SLOPE},
        ),
    ],
    ids=["nodes", "expression", "table"],
)
def test_long_names_and_expressions_are_kept_whole(influence, tail, slopes):
    ran = influence((HEAD + R2).replace("out", LONG) + tail)
    found = {name: float(x) for name, x in list(ran.rows()[0].items())[4:]}
    assert found == pytest.approx(slopes)


@pytest.mark.parametrize(
    ("tail", "words"),
    [
        (".param R2=1e15\nR9 out 0 {R2}\n.op\n", "both an element and a .param called r2"),
        (script("op", "print v(out)", "alter R2=5", "op", "print v(in)"), "later analyses"),
        (script("op", "print v(out)", "print v(typo)"), "asks for typo"),
    ],
)
def test_what_may_not_be_meant_is_said(influence, tail, words):
    ran = influence(HEAD + R2 + tail)
    assert ran.column("v(out)") == [pytest.approx(SLOPE)] and words in ran.err


def test_a_part_that_moves_nothing_is_named(influence):
    ran = influence(HEAD + R2 + ".param spare=1\nC1 out 0 1u\n.op\n", R2=3000, C1=1e-6, spare=1)
    assert "no output moves with C1, spare;" in ran.ok().err


def test_a_change_that_does_not_take_effect_is_an_error(influence):
    Path("again.inc").write_text(script("alterparam R2=3k", "reset"))
    ran = influence(HEAD + ".param R2=3k\nRx out 0 {R2}\n.include again.inc\n.op\n")
    assert ran.refused("did not take the value of 'r2'")


@pytest.mark.parametrize(
    ("netlist", "part", "words"),
    [
        ("only a title\n", "R2", "no elements"),
        (R2 + ".op\n.end\n", "R2", "first line is only a title"),
        (HEAD + "V2 x 0 sin(0 1 1k)\n.op\n", "V2", "no single value"),
        (HEAD + "E2 x 0 value={2*v(in)}\n.op\n", "E2", "no single value"),
        (HEAD + R2 + ".control\nop\n", "R2", "add .endc"),
        (HEAD + R2 + ".include gone.inc\n.op\n", "R2", "gone.inc"),
    ],
)
def test_bad_netlists(influence, netlist, part, words):
    assert influence(netlist, **{part: 1}).refused("n.cir", words)


@pytest.mark.parametrize("title", ["* divider", "", "*"])
def test_any_title_leaves_the_first_element(influence, title):
    ran = influence(f"{title}\n{R2}V1 in 0 10\nR1 in out 1k\n.op\n", "--measure y=v(out)")
    assert ran.column("y") == [pytest.approx(SLOPE, rel=1e-4)]


@pytest.mark.parametrize("in_script", [False, True])
def test_a_failed_measurement_blocks_no_other(influence, in_script):
    cards = ["tran 2u 3m", "meas tran up when v(out)=0.5 rise=1"]
    cards += ["meas tran down when v(out)=0.5 fall=1", "meas tran lost find v(nope) at=1m"]
    netlist = "step\nV1 in 0 PULSE(0 1 0 1n 1n 1 2)\nR1 in out 1k\nC1 out 0 1u\n"
    netlist += script(*cards) if in_script else "".join(f".{card}\n" for card in cards)
    ran = influence(netlist, C1=1e-6)
    assert ran.column("up") == [pytest.approx(1000 * math.log(2), rel=1e-3)]
    assert "down" in ran.err and "lost" in ran.err
    assert influence(netlist, "--measure down", C1=1e-6).refused("'down' failed (out of interval)")
