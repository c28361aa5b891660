import pytest

from paramrel_cli.errors import DataWarning, InputError
from paramrel_cli.io.lab.reference import split_reference
from paramrel_cli.io.lab.samples import samples_of
from paramrel_cli.io.options import Layout
from paramrel_cli.io.read import read_table
from paramrel_cli.io.source import Source

READINGS = b"lot,unit,time,Vth (V),Idss (nA)\nA,a,0,2.0,5\nB,b,0,2.1,6\nC,c,0,2.2,7\n"


def split(reference):
    table = read_table(Source("new.csv", READINGS), None, "readings")
    return split_reference(samples_of(table, Layout(), every=True), reference, table, Layout())


def test_lots_of_the_readings_are_set_apart():
    judged, references = split("A,b")
    assert (judged[0].units, references[1].values.tolist()) == (["c"], [[5], [6]])
    with pytest.raises(InputError, match="leaves no other units"):
        split("*")


def test_a_file_is_matched_by_parameter_and_converted(tmp_path):
    (old := tmp_path / "old.csv").write_text("unit,time,Gfs,vth (mV)\nx,0,9,1900\ny,0,8,1950\n")
    with pytest.warns(DataWarning, match=r"lacks 1 parameter \(Idss\)"):
        judged, (vth, idss) = split(str(old))
    assert (len(judged[0].units), idss) == (3, None)
    assert vth.start == pytest.approx([1.9, 1.95])
