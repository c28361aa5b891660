"""The rules for untidy readings, through pr-tidy and through the Sample that methods get."""

import random
import warnings

import numpy as np
import pytest

from paramrel_cli._released.adapters import read_sample
from paramrel_cli.errors import DataWarning, InputError
from paramrel_cli.examples import catalogue
from paramrel_cli.io.lab.samples import samples_of
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_table
from paramrel_cli.readings.gross_outliers import gross_outliers

HEADER = "unit,time,value\n"
UNEVEN = HEADER + "a,0,1\na,500,2\na,1000,3\nb,0,1\nb,510,3.04\nb,990,4\nc,0,1\nc,500,2\nc,1000,3\n"


@pytest.fixture
def samples(tmp_path):
    def read(text, start_only=False, **layout):
        (tmp_path / "in").write_text(text)
        table = read_table(str(tmp_path / "in"), Dialect(), "readings")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = samples_of(table, Layout(**layout), start_only=start_only)
        assert all(w.category is DataWarning for w in caught)
        return found, " | ".join(str(w.message) for w in caught)

    return read


def test_gaps_and_drop_outs_are_counted_and_left_empty(samples):
    (sample,), said = samples("unit,0,5,9\na,1,n/a,3\nb,1,2,\nc,1,2,3\nd,,,\n")
    np.testing.assert_equal(sample.values, [[1, np.nan, 3], [1, 2, np.nan], [1, 2, 3]])
    for words in (
        "1 reading missing in 1 unit (a)",
        "1 drop-out",
        "(b)",
        "no readings left out (d)",
    ):
        assert words in said


def test_lots_may_share_names_and_have_their_own_sections(samples):
    (sample,), said = samples("lot,unit,time,value\nx,1,0,1\nx,1,500,2\ny,1,0,3\ny,1,504,4\n")
    assert (list(sample.units), sample.lots.tolist(), said) == (["1", "1"], ["x", "y"], "")
    np.testing.assert_equal(sample.values, [[1, 2, np.nan], [3, np.nan, 4]])


@pytest.mark.parametrize(("rule", "value"), [("mean", 3), ("median", 2), ("first", 6), ("last", 2)])
def test_repeated_readings(pr, rule, value):
    ran = pr(f"tidy --repeats {rule}", HEADER + "a,0,6\nb,0,9\na,0,1\na,0,2\n")
    assert ran.column("value") == [value, 9]
    assert "1 reading of 1 unit taken more than once" in ran.err


def test_uneven_times_need_a_choice(pr, samples):
    with pytest.raises(InputError, match=r"500 and 510.*--snap or --interpolate"):
        samples(UNEVEN)
    as_read = pr("tidy", UNEVEN)
    assert (as_read.out, "--snap" in as_read.err) == (UNEVEN, True)
    (sample,), said = samples(UNEVEN, snap=True)
    assert (sample.times.tolist(), sample.values[1].tolist()) == ([0, 500, 1000], [1, 3.04, 4])
    assert "2 readings of 1 unit moved to a section, by 10 at most" in said
    (sample,), said = samples(UNEVEN, interpolate=True)
    assert sample.values[1] == pytest.approx([1, 3, 4.02])
    assert "2 readings of 1 unit interpolated" in said


def test_given_sections(pr):
    assert pr("tidy --sections 0,500", UNEVEN).column("value") == [1, 2, 1, 1, 2]
    assert pr("tidy --sections 0,600", UNEVEN).refused("600", "--snap")
    assert "3 readings of 3 units left out" in pr("tidy --snap --sections 0,1000", UNEVEN).err
    assert pr("tidy --interpolate --sections 250,2000", UNEVEN).column("value") == [1.5, 2, 1.5]
    assert pr("tidy --snap --interpolate", UNEVEN).refused("--snap")


def test_interpolation_agrees_with_numpy(samples):
    rng = np.random.default_rng(1)
    paths = [
        (np.append(np.sort(rng.uniform(0, 100, 6)), [100]), rng.normal(size=8)) for _ in range(30)
    ]
    paths = [(np.append(0, time), values) for time, values in paths]
    rows = (f"u{i},{t},{v}\n" for i, path in enumerate(paths) for t, v in zip(*path, strict=True))
    (sample,), _ = samples(HEADER + "".join(rows), interpolate=True, sections="0:100:20")
    np.testing.assert_allclose(sample.values, [np.interp(sample.times, *path) for path in paths])


def test_no_start(samples):
    text = "unit,0.1,0.3\na,1,2\n"
    with pytest.raises(InputError, match="--first-as-start"):
        _ = samples(text)[0][0].start
    (sample,), said = samples(text, first_as_start=True)
    assert (sample.times.tolist(), "0.1, for 1 unit" in said) == ([0, 0.2], True)


def test_start_only_ignores_what_comes_later(samples):
    for text in (UNEVEN + "a,7,burnt\n", "unit,0,5\na,1,burnt\nb,1,\nc,1,2\n"):
        (sample,), said = samples(text, start_only=True)
        assert (sample.values.tolist(), said) == ([[1]] * 3, "")


def test_several_parameters_share_units_and_sections(samples):
    long = "unit,parameter,time,value\na,U,0,1\na,h,0,2\na,U,5,3\na,h,5,4\n"
    for text in (
        long,
        "unit,time,U,h\na,0,1,2\na,5,3,4\n",
        "unit,U 0h,h 0h,U 5h,h 5h\na,1,2,3,4\n",
    ):
        found, _ = samples(text, parameter=["h", "U"])
        assert [(s.parameter, s.values.tolist()) for s in found] == [
            ("h", [[2, 4]]),
            ("U", [[1, 3]]),
        ]
        with pytest.raises(InputError, match="no parameter 'x'"):
            samples(text, parameter=["x"])


def test_temperatures_and_units_of_measurement(samples):
    rows = "1,0,5,83\n1,9,6,83\n1,0,7,133\n1,9,8,133\n"
    (sample,), said = samples("unit,Time (h),Value [mV],Temperature\n" + rows)
    assert (sample.celsius.tolist(), sample.values.tolist()) == ([83, 133], [[5, 6], [7, 8]])
    assert (sample.time_unit, sample.value_unit, said) == ("h", "mV", "")
    assert samples("unit,T (°C),0,9\na,85,1,2\n")[0][0].celsius.tolist() == [85]
    (stepped,), _ = samples("unit,time,value,celsius\na,0,1,25\na,5,2,85\na,9,3,85\n")
    assert (stepped.celsius, stepped.values.tolist()) == (None, [[1, 2, 3]])


def test_shuffled_rows_give_the_same_readings(pr):
    header, *rows = (UNEVEN + "a,0,0.1\na,0,0.2\na,0,0.3\n").splitlines(keepends=True)
    results = set()
    for seed in range(10):
        random.Random(seed).shuffle(rows)
        results.add(frozenset(pr("tidy --snap", header + "".join(rows)).ok().out.splitlines()))
    assert len(results) == 1


def test_change(pr):
    text = "unit,0,5\na,-4,-3\nb,0,1\nc,,2\n"
    assert pr("tidy --change absolute", text).column("value") == [0, 1, 0, 1]
    assert pr("tidy --change relative", text).column("value") == [0, 0.25]
    ran = pr("tidy --change percent", text)
    assert ran.column("value") == [0, 25]
    assert "first reading of 0 left out (b)" in ran.err
    assert "no reading at the first section left out (c)" in ran.err
    assert pr("tidy --change percent", "unit,0,5\na,0,1\n").refused("--change absolute")


def test_one_file_per_section(sh, tmp_path):
    (tmp_path / "lot7_0h.csv").write_text("unit,value\na,1\nb,2\n")
    (tmp_path / "t500.txt").write_text("Образец;Значение\nb;2,5\na;1,5\n")
    (tmp_path / "day3.csv").write_text("unit,value\na,1\nb,2\n")
    joined = HEADER + "a,0,1\na,500,1.5\nb,0,2\nb,500,2.5\n"
    assert sh("pr-tidy lot7_0h.csv t500.txt | pr-tidy").ok().out == joined
    assert sh("pr-tidy day3.csv t500.txt --times 0,500").ok().out == joined
    assert sh("pr-tidy day3.csv t500.txt").refused("day3.csv", "--times")


def test_a_gross_outlier_is_flagged_kept_and_not_flagged_again(pr, samples):
    text = pr("example sim-usat-train").out.replace(
        "sim-t001,3840,997.503", "sim-t001,3840,9975.03"
    )
    ran = pr("tidy", text)
    assert "1 gross outlier kept as read: 9975.03 (sim-t001 at 3840)" in ran.err
    assert 9975.03 in ran.column("value")
    assert "outlier" in samples(text)[1]
    assert samples("group," + text.replace("\n", "\n1,").removesuffix("1,"))[1] == ""


@pytest.mark.parametrize("count", [6, 10, 30, 300])
@pytest.mark.parametrize("factor", [1000, 0.001, -1, 0])
def test_slips_are_found(count, factor):
    values = np.random.default_rng(count).normal(100, 2, (count, 1))
    values[3] *= factor
    assert gross_outliers(values)[0].tolist() == [3]


@pytest.mark.parametrize("count", [5, 8, 20, 100, 2000])
def test_honest_tails_are_not_flagged(count):
    rng = np.random.default_rng(count)
    size = count, 4
    laws = [
        lambda: rng.normal(size=size),
        lambda: rng.lognormal(0, 2, size),
        lambda: rng.weibull(0.5, size),
        lambda: 350 + 180 * rng.weibull(0.8, size),
        lambda: 1 + rng.pareto(1.5, size),
        lambda: rng.standard_t(3, size),
        lambda: rng.normal(10, 0.04, size).round(1),
        lambda: 1 + rng.lognormal(0, 1, (count, 1)) * np.arange(4),
    ]
    for law in laws:
        assert sum(len(gross_outliers(law())[0]) > 0 for _ in range(100)) <= 1


def test_bundled_samples_are_read_in_silence(pr):
    for name, example in catalogue().items():
        if name.startswith(("sim-usat", "sim-h21")):
            assert pr("tidy", example.make()).ok().err == ""


def test_measured_samples_and_their_parts_are_not_flagged(shared):
    rng = np.random.default_rng(0)
    for path in (shared / "degradation").glob("*.csv"):
        values = read_sample(str(path), Dialect(), Layout()).values
        for count in [len(values), *[5, 8, 12, 20, 40] * 20]:
            assert not len(gross_outliers(rng.permutation(values)[:count])[0]), (path.name, count)


def test_real_awkward_files(pr, shared):
    raw = f"tidy {shared}/awkward/baumhoefer_raw.csv"
    assert "6 readings of 6 units taken more than once" in pr(raw).ok().err
    assert set(pr(f"{raw} --interpolate --sections 0:1280:320").column("time")) == {
        0,
        320,
        640,
        960,
        1280,
    }
    for rule in ("--snap", "--interpolate"):
        assert sorted(set(pr(f"{raw} {rule}").column("time"))) == list(range(0, 2081, 160))
    assert set(pr(f"tidy {shared}/awkward/carbon_film_resistor.csv").column("celsius")) == {
        83,
        133,
        173,
    }
    assert pr(f"tidy {shared}/awkward/luminosity.csv --first-as-start").column("time")[:2] == [
        0,
        336,
    ]
