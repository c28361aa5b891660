from pathlib import Path

import numpy as np
import pytest

from tests.ageing import as_csv, power_law


@pytest.fixture
def rng():
    return np.random.default_rng(2024)


@pytest.fixture
def experiment(pr, rng):
    """Simulated train.csv, lot.csv (aged too) and the pipeline's model.json; returns the lot."""
    known, lot = power_law(rng, 150), power_law(rng, 120)
    Path("train.csv").write_text(as_csv(known))
    Path("lot.csv").write_text(as_csv(lot))
    pr("regress -o model.json", pr("fit", pr("group train.csv"))).ok()
    return lot


@pytest.fixture
def trained(pr, experiment):
    """The same, and trained.json from pr-train."""
    pr("train train.csv -o trained.json").ok()
    return experiment
