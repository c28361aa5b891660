"""Simulated qualification tests, for the tests and the benchmark."""

import csv
import io

import numpy as np

from paramrel_cli.arrays import Labels
from paramrel_cli.norms import Norm
from paramrel_cli.qualification.assessment import assess
from paramrel_cli.qualification.equivalence import Reference, ratios_of
from paramrel_cli.qualification.limits import Limit
from paramrel_cli.qualification.stack import Stack, cohorts_of
from paramrel_cli.readings import controls as controlling
from paramrel_cli.readings.sample import Sample

TIMES = np.array([0.0, 168, 500, 1000])
NOISE = 0.1


def _normal(rng, shape):
    return 10 + rng.normal(size=(*shape[:2], 1)), NOISE * rng.normal(size=shape)


def _skewed(rng, shape):
    """Leakage: lognormal units, and lognormal noise in proportion to each."""
    start = 10 * rng.lognormal(0, 0.8, (*shape[:2], 1))
    return start, start * (rng.lognormal(0, 0.3, shape) - 1)


def _heavy(rng, shape):
    return _normal(rng, shape)[0], NOISE * rng.standard_t(2.5, shape)


def _quiet(rng, shape):
    start, noise = _normal(rng, shape)
    return start, noise / 10


# How each kind of readings comes about, and the meter's step.
KINDS = {
    "normal": (_normal, 0),
    "skewed": (_skewed, 0),
    "heavy-tailed": (_heavy, 0),
    "rounded": (_normal, 0.25),
    "coarsely rounded": (_quiet, 0.5),
}


def samples(rng, kind="normal", *, parameters=40, lots=3, size=77, controls=0, drift=0.0):
    """With controls the tester changes too, by about the noise in offset and by 0.5 % in gain."""
    law, step = KINDS[kind]
    count = lots * size
    start, noise = law(rng, (parameters, count + controls, len(TIMES)))
    values = start + noise
    values[:, :count] += drift
    if controls:
        gain, offset = rng.normal(size=(2, parameters, 1, len(TIMES)))
        values = values * (1 + 0.005 * gain) + NOISE * offset
    values = np.round(values / step) * step if step else values
    units = [f"sim{number}" for number in range(count)]
    lot_of = Labels(np.repeat(np.arange(lots), size), [f"L{lot}" for lot in range(lots)])
    found = []
    for place, one in enumerate(values):
        name, stressed, tester = f"P{place}", one[:count], None
        if controls:
            finest = float(controlling.finest_step(stressed.ravel()))
            tester = controlling.TesterChange(name, TIMES, one[count:], finest)
            stressed = stressed - tester.change
        found.append(Sample(units, TIMES, stressed, lot_of, parameter=name, tester=tester))
    return found


def assessed(found):
    return assess(found, [Limit(s.parameter, Norm(high=1e4)) for s in found], confidence=0.9)


def ratios_in_lots(rng, old_lots, new_lots, lot_spread, *, tests, size=30, ratio=1.3):
    """Each parameter is a test of its own. Lots' and units' rates are lognormal."""
    lots = old_lots + new_lots
    of_lots = rng.lognormal(0, lot_spread, (tests, lots))
    of_lots[:, old_lots:] *= ratio
    rates = np.repeat(of_lots, size, axis=1) * rng.lognormal(0, 0.3, (tests, lots * size))
    drift = 2 * rates[..., None] * np.sqrt(TIMES / TIMES[-1])
    found = samples(rng, parameters=tests, lots=lots, size=size, drift=drift)
    reference = Reference([f"L{lot}" for lot in range(old_lots)])
    return ratios_of(found, Stack.of(found), cohorts_of(found[0]), reference, 0.9)


def verdicts(ran):
    """Of `--table lots`, which is written whether or not a gate is met."""
    assert ran.code < 2, ran.err
    return [row["verdict"] for row in csv.DictReader(io.StringIO(ran.out))]
