"""Models and tables to files and back, and the bundled examples."""

import io
import os
from typing import Any

import numpy as np
import pandas as pd

from paramrel_cli.api.python.calls import speaking_python
from paramrel_cli.api.python.frames import frame_of
from paramrel_cli.api.python.model import Model
from paramrel_cli.errors import InputError
from paramrel_cli.examples import catalogue, example_named
from paramrel_cli.io.document import Document
from paramrel_cli.io.formats.suffixes import check_document_name, check_name, table_format
from paramrel_cli.io.formats.writing import encode_document, encode_table
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_any
from paramrel_cli.io.results.plain_tables import as_written
from paramrel_cli.io.simulated import marked, watching
from paramrel_cli.io.sink import write_file
from paramrel_cli.io.source import Source, read_source
from paramrel_cli.views.catalogue.inputs import read_input


def _loaded(source: Source) -> Model | pd.DataFrame:
    with watching() as simulated:
        data = read_any(source)
    if isinstance(data, Document):
        read_input(source, Dialect(), Layout())  # for its checks: a damaged model is refused here
        return Model(encode_document(data.fields))
    columns = as_written(data)
    return frame_of(marked(columns) if simulated else columns)


def load(path: str | os.PathLike[str]) -> Model | pd.DataFrame:
    """Open a model or a table that `save` or a command wrote.

    For a lab's own file use `tidy`, or give its path to any other function.

    Args:
        path: The file.

    Returns:
        A Model, or a DataFrame.

    Example:
        >>> pr.save(pr.train(pr.example("sim-usat-train")), "model.json")
        >>> pr.load("model.json").kind
        'degradation'
    """
    with speaking_python({}):
        return _loaded(read_source(os.fsdecode(path)))


def _table_columns(frame: pd.DataFrame) -> dict[str, Any]:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    return {
        str(name): column.to_numpy()
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiu"
        else [None if pd.isna(cell) else _plain_cell(cell) for cell in column.tolist()]
        for name, column in frame.items()
    }


def _plain_cell(cell: Any) -> str | float:
    return cell if isinstance(cell, str | int | float) else str(cell)


def save(result: Model | pd.DataFrame | bytes, path: str | os.PathLike[str]) -> None:
    """Write what a function returned, as its command's -o would: atomically, byte for byte.

    Args:
        result: A model, a table, a picture or a report.
        path: The file. For a table, .json and .xlsx choose the format; otherwise it is CSV.

    Example:
        >>> pr.save(pr.fit(pr.example("sim-usat-train")), "fits.xlsx")
        >>> len(pr.load("fits.xlsx"))
        5
    """
    name = os.fsdecode(path)
    with speaking_python({}):
        if isinstance(result, pd.DataFrame):
            write_file(name, encode_table(_table_columns(result), table_format(name)))
        elif isinstance(result, Model):
            check_document_name(name)
            write_file(name, [result.content])
        elif isinstance(result, bytes):
            check_name(name)
            write_file(name, [result])
        else:
            raise InputError(
                f"result: give a model, a DataFrame or a picture, not a {type(result).__name__}"
            )


def example(name: str | None = None) -> pd.DataFrame | Model | bytes:
    """A bundled example: a simulated sample, or a model from a paper.

    Args:
        name: The example; without it, the list of them.

    Returns:
        A DataFrame or a Model; bytes, for `save`, where it is a file in a lab's own layout.

    Example:
        >>> list(pr.example("sim-usat-train"))
        ['unit', 'time', 'value']
    """
    if name is None:
        rows = [(one.name, one.description) for one in catalogue().values()]
        return pd.DataFrame(rows, columns=["name", "description"])
    with speaking_python({}):
        content = example_named(name).content()
    if content.startswith(b"{"):
        return Model(content)
    if not content.startswith((b"unit,", b"component,", b"parameter,", b"time,", b"lot,")):
        return content
    return pd.read_csv(io.BytesIO(content))
