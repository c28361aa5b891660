import numpy as np

from paramrel_cli.readings.ovens import by_oven, oven_of_units
from paramrel_cli.readings.sample import Sample

NAN = np.nan


def sample(celsius, values=None):
    levels = np.array(celsius, float)
    values = np.ones(levels.shape) if values is None else np.array(values, float)
    names = [str(unit) for unit in range(len(levels))]
    return Sample(names, np.arange(3.0), values, stresses={"celsius": levels})


def test_ovens_are_named_from_the_coolest_and_keep_their_own_sections():
    two = sample([[25, 150, 150], [25, 85, 85]], [[1, 2, NAN], [1, 2, 3]])
    assert oven_of_units(two).tolist() == ["150 °C", "85 °C"]
    assert {name: len(part.times) for name, part in by_oven(two).items()} == {
        "85 °C": 3,
        "150 °C": 2,
    }


def test_one_schedule_of_steps_is_one_oven_though_a_unit_was_pulled():
    assert oven_of_units(sample([[25, 85, 125]] * 2, [[1, 2, 3], [1, 2, NAN]])) is None
    parted = oven_of_units(sample([[25, 85, 125], [25, 85, 85]]))
    assert parted.tolist() == ["85 → 125 °C", "85 °C"]


def test_a_unit_read_at_the_start_only_goes_with_each_oven():
    values = [[1, NAN, NAN], [NAN, 2, NAN], [NAN, NAN, 3]]
    parts = by_oven(sample([[25, NAN, NAN], [NAN, 85, NAN], [NAN, NAN, 125]], values))
    assert [part.units for part in parts.values()] == [["0", "1"], ["0", "2"]]
