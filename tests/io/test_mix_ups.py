"""Units that changed places are named, and simulated clean lots draw no warning."""

from pathlib import Path

import numpy as np
import pytest

from paramrel_cli.readings.mix_ups import mix_ups, say_mix_ups
from tests.benchmarks.mix_ups import KINDS, lot, mixed, samples


@pytest.mark.parametrize("kind", KINDS)
def test_clean_lots_are_left_alone(kind):
    rng = np.random.default_rng(1)
    sizes = [(units, parameters) for units in (8, 30, 200) for parameters in (1, 3, 40)]
    assert [size for size in sizes if mix_ups(samples(lot(rng, *size, kind=kind)))] == []


@pytest.mark.parametrize("parameters", [1, 5])
@pytest.mark.parametrize("kind", ["plain", "leakage"])
def test_a_ring_of_exchanges_is_named_and_no_other_unit(parameters, kind):
    values = lot(np.random.default_rng(2), 60, parameters, kind=kind, noise=0.02)
    ring = np.argsort(values[0, :, 0])[[3, 30, 56]]
    values[:, ring, 2:] = values[:, np.roll(ring, 1), 2:]
    values[:, np.setdiff1d(range(60), ring)[:4], 1] = np.nan
    with pytest.warns(match="3 units seem to have changed places between 168 and 500"):
        assert sorted(say_mix_ups(samples(values))) == sorted(ring)


def test_files_that_count_their_parts_in_another_order(pr):
    rng = np.random.default_rng(3)
    values = lot(rng, 40, sections=2)
    for section, is_mixed in ((0, False), (1, False), (1, True)):
        read = (mixed(rng, values, "shuffle") if is_mixed else values)[0, :, section]
        rows = "".join(f"{count},{value:.3f}\n" for count, value in enumerate(read, 1))
        Path(f"{168 * section}h.csv").write_text("PART_ID,Vth\n" + rows)
        if section:
            said = pr("tidy 0h.csv 168h.csv").ok().err
            assert "check the serial numbers" in said if is_mixed else said == ""
