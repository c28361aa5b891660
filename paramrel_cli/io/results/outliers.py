"""The tables that pr-outliers writes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from paramrel_cli.arrays import Labels
from paramrel_cli.io.results.plain_tables import Shape, plain_columns
from paramrel_cli.io.tables.table import Table
from paramrel_cli.screening.outliers.pat import StaticLimit
from paramrel_cli.screening.outliers.ranking import Ranking

_VERDICTS = ("no", "yes", "")


def ranking_columns(ranking: Ranking) -> dict[str, Any]:
    """A unit that was not judged at all is neither `yes` nor `no`."""
    verdicts = np.where(np.isnan(ranking.score), _VERDICTS.index(""), ranking.flagged)
    return {
        "unit": list(ranking.units),
        "lot": ranking.lots or [""] * len(ranking.units),
        "score": ranking.score,
        "rank": [None if math.isnan(rank) else int(rank) for rank in ranking.rank.tolist()],
        "outlier": Labels(verdicts, _VERDICTS),
        "reason": Labels.of(ranking.reasons),
    }


def ranking_in(table: Table) -> Ranking:
    found = plain_columns(table, Shape("unit outlier", with_gaps="score rank"))
    verdicts = found.text["outlier"].tolist()
    for row, verdict in enumerate(verdicts):
        if verdict not in _VERDICTS:
            raise table.error(row, table.require("outlier"), "write yes or no")
    lots = found.text.get("lot")
    return Ranking(
        found.text["unit"].tolist(),
        lots if lots and any(lots.names) else None,
        found.numbers["score"],
        found.numbers["rank"],
        np.array([verdict == "yes" for verdict in verdicts]),
        table.text("reason") if "reason" in table.names else [""] * found.rows,
    )


def limit_columns(limits: Sequence[StaticLimit]) -> dict[str, Any]:
    columns: dict[str, Any] = {
        "parameter": [limit.parameter for limit in limits],
        "low": [limit.norm.low for limit in limits],
        "high": [limit.norm.high for limit in limits],
    }
    if any(measures := [limit.measure for limit in limits]):
        columns["unit"] = measures
    return columns
