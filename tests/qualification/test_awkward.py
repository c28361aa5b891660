"""Whatever the readings, there is a sound table or a one-line error."""

from pathlib import Path

import numpy as np
import pytest

from paramrel_cli.norms import Norm
from paramrel_cli.qualification.guarding.search import widest_safe
from paramrel_cli.qualification.guarding.training_units import TrainingUnits
from paramrel_cli.qualification.guarding.within_test import TooFewUnits, WithinTest
from paramrel_cli.readings.meter import resolution

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def awkward_table(rng):
    marks, odd = ["", "OVER", "UNDER", "<1", ">5", "0", "3"], rng.choice([0, 0.05, 0.4])
    lots = "ABKC"[rng.integers(3) :]
    times, size, step = (
        [0, 10, 50, 100][: rng.integers(1, 5)],
        rng.choice([1, 2, 4, 12]),
        rng.choice([0, 3]),
    )
    lines = ["lot,unit,time,X,Y"]
    for lot in lots:
        for unit in range(size):
            for time in times:
                numbers = rng.normal(3, 0.7, 2).round(step)
                cells = [rng.choice(marks) if rng.random() < odd else str(x) for x in numbers]
                lines.append(",".join([lot, f"u{unit}", str(time), *cells]))
    return "\n".join(lines) + "\n", "--controls K" * ("K" in lots and rng.random() < 0.5)


@pytest.mark.parametrize("seed", range(40))
def test_qualify(pr, seed):
    data, controls = awkward_table(np.random.default_rng(seed))
    Path("limits.csv").write_text("parameter,low,high,delta,delta_pct\nX,1,5,1,50\nY,,4.5,,\n")
    run = f"qualify --limits limits.csv {controls} --summary"
    sections = pr(run, data)
    if sections.code == 2:
        assert sections.refused()
        return
    assert "nan" not in sections.out + sections.err
    assert "encountered" not in sections.err
    units, lots = (pr(f"{run} --table {table}", data).rows() for table in ("units", "lots"))
    assert sum("delta" in row["reason"] for row in units) == sum(sections.column("outside_delta"))
    assert sum(row["reason"].startswith(("above", "below")) for row in units) == sum(
        sections.column("outside")
    )
    assert len({(row["lot"], row["unit"]) for row in units}) == sum(int(r["failed"]) for r in lots)


@pytest.mark.parametrize("seed", range(30))
def test_guard(seed):
    """At its limit, a unit with the training units' median drift is inside the norm."""
    rng = np.random.default_rng(seed)
    count, scale = rng.choice([5, 9, 40]), rng.choice([1e-9, 1, -1, 1e9])
    start = rng.choice([0, 10]) + rng.choice([0, 1]) * rng.normal(size=count)
    drift = rng.choice([0, 1]) + rng.choice([0, 0.2]) * rng.normal(size=(count, 2))
    values = scale * np.column_stack([start, start[:, None] + drift]).round(rng.choice([0, 6]))
    norm = Norm(*sorted(scale * np.array([rng.choice([-np.inf, -5]), 15])))
    course = TrainingUnits(
        values[:, 0], values[:, 1:], np.arange(count) % rng.choice([1, 3]), step=resolution(values)
    )
    if count < 8:
        with pytest.raises(TooFewUnits):
            WithinTest(course, norm, 0)
        return
    fitted = WithinTest(course, norm, 0)
    found = widest_safe(lambda starts: fitted.upper(starts, 0.9), 0.01, norm, course.start)
    assert found is not None or count < 10
    if found is not None:
        edge = (found.high if scale > 0 else found.low) + np.median(values[:, 2] - values[:, 0])
        assert edge / scale <= 15 + 1e-6
