import warnings

import numpy as np
import pytest

from paramrel_cli.equipment.estimation.increments import Traces
from paramrel_cli.equipment.trace import from_traces

PARTS = "component,drift,diffusion,y,z\nq1,0.01,0.1,2,1\nq2,-0.02,0.05,-1,3\nq3,0.005,0.2,0.5,0\n"


def test_reference_values(pr):
    ran = pr("drift --summary", PARTS)
    model = ran.json()
    assert model["outputs"] == ["y", "z"]
    assert model["drift"] == pytest.approx([0.0425, -0.05])
    assert model["diffusion"] == pytest.approx([0.229129, 0.180278], abs=1e-6)
    assert np.ravel(model["correlation"]) == pytest.approx([1, 0.302614, 0.302614, 1], abs=1e-6)
    assert ran.err.split("What moves z most")[1].split("─\n")[1].startswith("q2")


def test_one_part_no_noise_and_cancelling_parts(pr):
    parts = "component,drift,diffusion,a,b,c\nq,0,3e-200,2,-7,0\nr,0.1,0,0,0,3\ns,0.3,0,0,0,-1\n"
    model = pr("drift", parts).json()
    assert model["correlation"] == [[1, -1, 0], [-1, 1, 0], [0, 0, 1]]
    assert model["diffusion"] == pytest.approx([6e-200, 21e-200, 0], abs=0)
    assert model["drift"] == [0, 0, 0]


@pytest.mark.parametrize(
    ("options", "table", "words"),
    [
        ("", PARTS.replace("0.05", "-0.05"), "line 3, column 'diffusion'"),
        ("", PARTS.replace("q2", "q1"), "twice"),
        ("", PARTS.replace(",3\n", ",\n"), "column 'z'"),
        ("", "component,nominal,drift,diffusion\nR,1,1,1\n", "run pr-influence first"),
        ("", "time,gain\n0,1\n1,2\n", "--trace"),
        ("--columns w", PARTS, "no output 'w'"),
        ("--trace", PARTS, "parts table"),
        ("--trace", "time,gain\n0,1\n1,2\n", "at least 2"),
        ("--trace", "time,gain\n0,1\n1,2\n0,3\n", "column 'unit'"),
    ],
)
def test_bad_input(pr, options, table, words):
    assert pr(f"drift {options}", table).refused(words)


def test_equal_steps_give_the_published_formulas(pr):
    values = np.cumsum(np.random.default_rng(1).normal(1, 2, (50, 2)), axis=0)
    rows = "".join(f"{5 * k},{y},{z}\n" for k, (y, z) in enumerate(values))
    model, steps = pr("drift --trace", "time,y,z\n" + rows).json(), np.diff(values, axis=0)
    assert model["drift"] == pytest.approx(steps.mean(axis=0) / 5)
    assert model["diffusion"] == pytest.approx(steps.std(axis=0, ddof=1) / 5**0.5)
    assert model["correlation"][0][1] == pytest.approx(np.corrcoef(steps.T)[0, 1])


def test_order_and_layout_do_not_matter_and_gaps_are_spanned(pr):
    wide = "unit,time,y\nb,3,9\na,0,0\na,1,2\nb,0,5\na,2,\na,4,3\n"
    long = "unit,parameter,time,value\na,y,0,0\na,y,1,2\na,y,4,3\nb,y,0,5\nb,y,3,9\n"
    gappy = pr("drift --trace", wide)
    assert "1 reading missing" in gappy.err
    for model in (gappy.json(), pr("drift --trace", long).json()):
        assert (model["outputs"], model["drift"]) == (["y"], [1])
        assert model["diffusion"] == pytest.approx([((1 + 4 / 3 + 1 / 3) / 2) ** 0.5])


def test_a_straight_line_has_no_diffusion(pr):
    ran = pr("drift --trace", "time,y\n" + "".join(f"{k},{10 + k / 10}\n" for k in range(99)))
    assert (ran.json()["diffusion"], ran.err) == ([0], "")


def wiener(rng, units, readings):
    step = rng.exponential(2, (units, readings, 1))
    noise = rng.multivariate_normal([0, 0], [[1, 1.2], [1.2, 4]], (units, readings))
    values = np.cumsum([0.3, -1] * step + noise * np.sqrt(step), axis=1).reshape(-1, 2)
    return np.repeat(np.arange(units), readings), np.cumsum(step, axis=1).ravel(), values


@pytest.mark.parametrize(("units", "readings"), [(1, 200), (40, 6)])
def test_estimates_are_unbiased_with_honest_errors_and_seldom_warn(units, readings):
    rng = np.random.default_rng(2)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        models = [from_traces(Traces("yz", *wiener(rng, units, readings))) for _ in range(400)]
    assert len(said) <= 4
    for field, index, truth in (
        ("drift", 0, 0.3),
        ("diffusion", 1, 2),
        ("correlation", (0, 1), 0.6),
    ):
        scores = [
            (getattr(model, field)[index] - truth) / getattr(model.errors, field)[index]
            for model in models
        ]
        assert abs(np.mean(scores)) < 0.2
        assert np.std(scores) == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda rng, time: rng.normal(0, 3, len(time)), "measurement noise"),
        (lambda rng, time: time**2 / 300, "bend"),
        (lambda rng, time: time**2 / 2500, "long stretches"),
    ],
)
def test_dependent_increments_are_reported(spoil, cause):
    rng = np.random.default_rng(3)
    unit, time, values = wiener(rng, 1, 400)
    values[:, 0] += spoil(rng, time)
    with pytest.warns(UserWarning, match=f"of y .*{cause}.* not independent"):
        from_traces(Traces("yz", unit, time, values))
