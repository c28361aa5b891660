"""The KT872A figures, and the samples simulated after them."""

import json

import numpy as np
import pytest

from paramrel_cli.degradation.laws import LAWS
from paramrel_cli.degradation.laws.rows import fit_rows
from paramrel_cli.io.read import read_document
from paramrel_cli.io.results.degradation_model import model_of

# m, s, a, b and c at 0 h and at 17280 h.
FIGURES = {
    "h21": [(22.12, 5.83, 17.04, 3.02, 6.94), (19.82, 5.16, 14.53, 2.73, 6.91)],
    "usat": [(604.1, 187.1, 181.8, 0.98, 352), (878.4, 479.0, 350.4, 0.82, 467)],
}
WEIBULL = LAWS["weibull"]


@pytest.mark.parametrize(("m", "s", "a", "b", "c"), FIGURES["h21"] + FIGURES["usat"])
def test_moments_give_the_published_scale(m, s, a, b, c):
    """Readings with the published m and s, and the skewness that goes with b."""
    shaped = WEIBULL.quantile((np.arange(200_000) + 0.5) / 200_000, (1, b, 0))
    readings = m + s * (shaped - shaped.mean()) / shaped.std()
    assert fit_rows(WEIBULL, readings[None], "moments")[0][0, :2] == pytest.approx([a, b], rel=0.08)


def test_the_published_h21_model_swings_with_s0(pr):
    pr("example kt872a-h21-weibull -o model.json").ok()
    laws = model_of(read_document("model.json", "degradation")).parameters[0].laws
    *_, c = laws.coefficients(np.array([22.12, 22.12]), np.array([5.73, 5.93]), np.array([17280.0]))
    assert c[:, 0] == pytest.approx([6.7, 0.8], abs=0.05)


def test_a_model_reads_the_same_however_it_was_typed(pr):
    model = pr("example kt872a-usat-weibull").json()
    typed = model | {"law": " Weibull", "version": "1"}
    typed["coefficients"] = {
        name: {term: str(factor) for term, factor in reversed(terms.items())}
        for name, terms in model["coefficients"].items()
    }
    line = "forecast --m0 605.5 --s0 186.8 --at 0:16000:1000 --norm :900"
    assert pr(line, json.dumps(typed)).ok().raw == pr(line, json.dumps(model)).raw
    typed["coefficients"]["b"] = {"1": "1,234"}
    assert pr(line, json.dumps(typed)).refused("coefficients.b.1", "decimal point")


@pytest.mark.parametrize("name", FIGURES)
def test_the_simulated_samples_follow_the_published_laws(pr, name):
    sample = pr(f"example sim-{name}-train")
    paths = np.reshape(sample.column("value"), (-1, 5))
    for readings, (_, _, *law) in zip(paths.T[[0, -1]], FIGURES[name], strict=True):
        assert np.sort(WEIBULL.cdf(readings, law)) == pytest.approx(np.linspace(0, 1, 200), abs=0.1)
    assert 0.89 < np.corrcoef(paths[:, 0], paths[:, -1])[0, 1] < 0.99
    assert all(row["unit"].startswith("sim") for row in sample.rows())
