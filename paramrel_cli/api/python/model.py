"""A model in a Python caller's hands."""

import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from paramrel_cli.notices import silenced

if TYPE_CHECKING:
    from paramrel_cli.views.blocks import Block


@dataclass(frozen=True, repr=False)
class Model:
    """A degradation, screening or drift model, or a Markov chain.

    Give it to the function of the next stage, or to `save`. It pickles, and shows its summary
    when printed or in a notebook. `content` is the JSON that the command writes.
    """

    content: bytes

    def to_dict(self) -> dict[str, Any]:
        """The model's JSON document."""
        document: dict[str, Any] = json.loads(self.content)
        return document

    @property
    def kind(self) -> str:
        """'degradation', 'screening', 'drift' or 'chain'."""
        return str(self.to_dict()["format"]).removeprefix("paramrel.")

    @property
    def warnings(self) -> list[str]:
        """What was warned of when it was made."""
        return list(self.to_dict().get("warnings", []))

    def _summary(self) -> "Sequence[Block]":
        from paramrel_cli.io import simulated
        from paramrel_cli.io.options import Dialect, Layout
        from paramrel_cli.io.source import Source
        from paramrel_cli.views.blocks import Line
        from paramrel_cli.views.catalogue.inputs import read_input
        from paramrel_cli.views.report.tables import tables_of
        from paramrel_cli.views.request import Request

        with silenced(Warning):
            given = read_input(Source("the model", self.content), Dialect(), Layout())
            blocks = tables_of(given, Request())
        blocks += [Line(f"Warning: {message}", "caution") for message in given.warnings]
        return [Line(simulated.NOTICE, "faint"), *blocks] if given.simulated else blocks

    def __repr__(self) -> str:
        from paramrel_cli.views.terminal import show

        text = io.StringIO()
        show(self._summary(), text)
        return "\n".join(line.rstrip() for line in text.getvalue().splitlines())

    def _repr_html_(self) -> str:
        from paramrel_cli.views.report.page import fragment

        return fragment(self._summary())
