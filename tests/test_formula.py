import math

import numpy as np
import pytest

from paramrel_cli.errors import InputError
from paramrel_cli.formula import FUNCTIONS, parse_formula


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1+y/x", 2.5),
        ("-x^2", -4),
        ("x^y^2", 512),
        ("x**-1", 0.5),
        ("2e-1*x − .4", 0),
        ("20*lg(5*x)", 20),
        ("max(x, y) + min(x, y)*hypot(y, 4)", 13),
        ("cos(pi)", -1),
    ],
)
def test_arithmetic(text, value):
    formula = parse_formula(text, ["x", "y"])
    assert formula({"x": 2, "y": 3}) == pytest.approx(value)
    assert formula.gradient({"x": 2, "y": 3})[0] == pytest.approx(value)


def test_any_word_can_be_a_name_and_arrays_broadcast():
    formula = parse_formula("lambda * in + Ток", ["lambda", "in", "Ток", "unused"])
    assert formula.names == {"lambda", "in", "Ток"}
    assert formula({"lambda": [1, 2], "in": 3, "Ток": 1}).tolist() == [4, 7]


CALLS = [f"{name}(x*y{', y' * (function.nin - 1)})" for name, function in FUNCTIONS.items()]


@pytest.mark.parametrize("text", [*CALLS, "x/y - y", "-x + (+y)", "x^y", "(-x)^3*y", "abs(x-9*y)"])
def test_derivatives_agree_with_finite_differences(text):
    formula = parse_formula(text, ["x", "y"])
    for x, y in np.random.default_rng(0).uniform(0.2, 0.9, (5, 2)):
        point = {"x": x, "y": y}
        for name, slope in formula.gradient(point)[1].items():
            up, down = (formula(point | {name: point[name] + h}) for h in (1e-6, -1e-6))
            assert slope == pytest.approx((up - down) / 2e-6, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("text", ["abs(x)", "max(x, 0)", "sqrt(x)", "1/x"])
def test_a_corner_or_a_pole_has_no_slope(text):
    assert not math.isfinite(parse_formula(text, ["x"]).gradient({"x": 0})[1]["x"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os')", "cannot stand here"),
        ("x.real", "cannot stand here"),
        ("open(x)", "no function"),
        ("x // 2", "only numbers"),
        ("z + 1", "unknown name 'z'"),
        ("2 x", "products with"),
        ("1,5*x", "decimal point"),
        ("x*(1,5)", "decimal point"),
        ("sqrt(1,5)", "takes 1 argument"),
        ("max(x)", "takes 2 arguments"),
        ("sqrt(*x)", "only numbers"),
        ("", "cannot be read"),
        ("(" * 300 + "x" + ")" * 300, "cannot be read"),
        ("+".join("x" * 500), "deep"),
    ],
    ids=lambda text: text[:20],
)
def test_all_else_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_formula(text, ["x"])


def test_the_deepest_formula_allowed_has_a_gradient():
    assert parse_formula("+".join("x" * 400), ["x"]).gradient({"x": 1}) == (400, {"x": 400})
