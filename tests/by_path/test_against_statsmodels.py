"""The mixed model beside statsmodels' MixedLM, where the two are the same model."""

import numpy as np
import pytest

from paramrel_cli.degradation.by_path.conditions import clock_of
from paramrel_cli.degradation.by_path.estimation.mixed_model import fit_candidate
from paramrel_cli.degradation.by_path.estimation.problem import Candidate, Problem
from paramrel_cli.degradation.by_path.estimation.starting import starting_estimate
from paramrel_cli.degradation.by_path.estimation.variances import NOISE, unit_covariance
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.forms import FORMS

MixedLM = pytest.importorskip("statsmodels.regression.mixed_linear_model").MixedLM


@pytest.mark.parametrize(("form", "power"), [("linear", 1), ("root", 0.5)])
def test_unbalanced_paths_get_the_same_reml_fit(rng, form, power):
    """Each unit has its own times, a third drop out early, and start and rate go together."""
    times = np.sort(rng.uniform(0, 1000, (120, 6)), axis=1)
    start, rate = rng.multivariate_normal([20, 3], [[1, 0.4], [0.4, 0.64]], 120).T[..., None]
    values = start + rate * (times / 1000) ** power + rng.normal(0, 0.15, times.shape)
    unit, place = np.nonzero(np.arange(6) < rng.choice([3, 6, 6], (120, 1)))
    rows, none = (times[unit, place], values[unit, place]), np.zeros(len(unit), np.int8)
    paths = Paths.of_rows(unit, *rows, none, np.zeros((len(unit), 0)), none)
    problem = Problem(paths, clock_of(paths, []), "linear")
    candidate = Candidate(FORMS[form], "linear", lognormal=False, wanders=False)
    ours = fit_candidate(problem, candidate, starting_estimate(problem, candidate))

    # In the problem's standard units, which are an affine change of both axes.
    design = np.column_stack([np.ones(len(unit)), (rows[0] / problem.clock.time) ** power])
    standard = (rows[1] - problem.centre) / problem.unit
    theirs = MixedLM(standard, design, unit, design).fit(reml=True)
    errors = np.sqrt(np.diag(np.linalg.inv(ours.information)))[:2]
    assert ours.converged and theirs.converged
    assert np.abs(ours.coefficients[:2] - theirs.fe_params).max() < 0.05 * errors.min()
    assert errors == pytest.approx(theirs.bse_fe, rel=0.02)
    assert ours.spreads[NOISE] ** 2 == pytest.approx(theirs.scale, rel=0.02)
    assert unit_covariance(ours.spreads)[:2, :2] == pytest.approx(theirs.cov_re, rel=0.06)
    predicted = theirs.fe_params + np.array([theirs.random_effects[one] for one in range(120)])
    assert ours.estimate.effects[:, :2] == pytest.approx(predicted, abs=0.02)
