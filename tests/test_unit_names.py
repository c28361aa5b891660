from paramrel_cli.arrays import Labels
from paramrel_cli.readings.sample import unit_names


def test_a_unit_comes_with_its_lot_only_where_lots_share_names():
    lots = Labels.of("AAB")
    assert unit_names(["1", "2", "1"], lots, [2, 1]) == ["1 (lot B)", "2 (lot A)"]
    assert unit_names(["1", "2", "3"], lots) == ["1", "2", "3"]
    assert unit_names(["1", "1", "3"], lots) == ["1", "1", "3"]
    assert unit_names(["1", "1"], None, [1]) == ["1"]
