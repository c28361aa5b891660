"""Which time, dose, oven and load a reading belongs to."""

import shlex
from pathlib import Path

import numpy as np
import pytest

from paramrel_cli.io.values.dates import is_date, seconds_of
from tests.io.test_lab_files import as_workbook
from tests.support import call

FILES = Path(__file__).with_name("schedules.txt").read_text("utf-8").split("=== ")[1:]


def understood(options, content):
    """The times, units and stresses that pr-tidy writes, and its messages."""
    ran = call(f"tidy {options}", content)
    if ran.code == 2:
        return "refused", ran.err
    rows = ran.rows()
    times = " ".join(f"{time:g}" for time in sorted(set(ran.column("time"))))
    units = {(row["unit"], row.get("lot"), row.get("celsius")) for row in rows}
    parts = [f"{times} {time_unit_of(options, content)}".strip(), f"{len(units)} units"]
    for name in sorted(set(rows[0]) - {"unit", "time", "value", "time_unit"}):
        parts.append(" ".join([name, *sorted({row[name] for row in rows})]))
    return "; ".join(parts), ran.err


def time_unit_of(options, content):
    from paramrel_cli.io.lab.samples import readings_of
    from paramrel_cli.io.options import Dialect, Layout
    from paramrel_cli.io.read import read_table
    from paramrel_cli.io.source import Source
    from paramrel_cli.notices import silenced

    words = shlex.split(options.replace("--transposed", ""))
    given = dict(zip(words[::2], words[1::2], strict=True))
    parameter = [given["--parameter"]] if "--parameter" in given else None
    layout = Layout(parameter, "--transposed" in options, time_unit=given.get("--time-unit"))
    source = Source("file", content.encode() if isinstance(content, str) else content)
    with silenced():
        table = read_table(source, Dialect(time_column=given.get("--time-column")), "readings")
        return readings_of(table, layout)[0].time_unit


@pytest.mark.parametrize("case", FILES, ids=[case.partition(" |")[0] for case in FILES])
def test_a_file_gives_its_schedule_or_says_why_not(case):
    line, text = case.split("\n", 1)
    _, options, right, *words = map(str.strip, line.split("|"))
    for content in [text] if "LabVIEW" in text else [text, as_workbook(text)]:
        found, said = understood(options, content)
        assert found == right, said
        assert words[0] in said if words else not said


@pytest.mark.parametrize(
    "spelling",
    [
        "%d/%m/%Y-%H:%M:%S",
        "%Y%m%dT%H%M%S",
        "%Y%m%d_%H%M%S",
        "%Y%m%d%H%M%S",
        "%Y_%m_%d_%H_%M_%S",
        "%Y:%m:%d %H:%M:%S",
        "%Y-%m-%d_%H-%M-%S",
        "%d.%m.%Y %H.%M.%S",
        "%Y-%m-%d %Hh%Mm%Ss",
        "%a %b %d %H:%M:%S %Y",
        "%a %b %d %H:%M:%S UTC %Y",
        "%H:%M:%S %d/%m/%Y",
        "%d%b%Y:%H:%M:%S",
        "%d/%b/%Y:%H:%M:%S +0100",
        "%B %d, %Y at %I:%M:%S %p",
        "%Y-%m-%d %H:%M:%S CET",
        "%-m/%-d/%Y %-H:%-M:%-S",
    ],
)
def test_timestamps_agree_with_the_standard_library(spelling):
    from datetime import datetime, timedelta

    seconds = np.sort(np.random.default_rng(3).integers(0, 10**7, 12)).tolist()
    start = datetime(2025, 3, 20, 7, 30, 5)
    stamps = [(start + timedelta(seconds=second)).strftime(spelling) for second in [0, *seconds]]
    text = "Date\tVz\n" + "".join(f"{stamp}\t7.12\n" for stamp in stamps)
    assert call("tidy", text).column("time") == pytest.approx([s / 3600 for s in [0, *seconds]])


def test_summer_time_counts_where_the_zone_is_named():
    stamps = ["2025-03-30 01:00:00 CET", "2025-03-30 04:00:00 CEST"]
    assert all(map(is_date, stamps))
    assert np.diff(seconds_of(stamps, None, None)) == [7200]


@pytest.mark.parametrize("spelt", ["1d 12h 30m", "36h30m", "P1DT12H30M", "1d 12:30:0"])
def test_durations_in_parts(spelt):
    assert call("tidy", f"Elapsed,Vz\n0:00:00,7.1\n{spelt},7.2\n").column("time") == [0, 36.5]


@pytest.mark.parametrize("seed", range(20))
def test_a_hidden_time_or_stress_is_named_and_a_reading_is_not(seed):
    rng = np.random.default_rng(seed)
    units, levels = (
        3 * int(rng.integers(3, 7)),
        np.sort(rng.choice(200, 3, replace=False) + 1) * [1, 2, 3],
    )
    planned = np.repeat(levels, units // 3) if seed % 2 else np.tile(levels, units // 3)

    def said(column):
        rows = [f"U{k},{column[k]},{rng.normal(3, 0.1):.4f}\n" for k in range(units)]
        return call("tidy --parameter Vth", "SN,Zork,Vth\n" + "".join(rows)).ok().err

    assert "Zork" in said(planned)
    assert "Zork" not in said(rng.normal(40, 3, units).round())
