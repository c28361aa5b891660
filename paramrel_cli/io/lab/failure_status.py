"""Finds the column that tells failures from suspensions, by its words or by its header."""

from typing import NamedTuple

import numpy as np

from paramrel_cli.arrays import Bools
from paramrel_cli.errors import listed, warn
from paramrel_cli.io.tables.roles import key_of
from paramrel_cli.io.tables.table import Table


def word_set(words: str) -> set[str]:
    return set(words.split())


# Cells, and headers, that say so themselves; as `key_of` spells them.
_FAILURES = word_set(
    "f fail fails failed failure failures dead died death event exact open short отказ"
)
_SUSPENSIONS = word_set(
    """s c rc sus susp suspend suspended suspension suspensions cens censor censored censoring
    rightcensored survived survivor running stillrunning runout unfailed nofailure notfailed removed
    withdrawn цензурировано приостановка безотказа"""
)
# These are also a tester's verdict on a reading.
_VERDICTS = word_set("p pass passed ok good alive working годен")
# Cells that answer their header; under a header that asks nothing, yes is a failure.
_YES, _NO = {"1", "true", "yes", "y", "да"}, {"0", "false", "no", "n", "нет"}
_STATUS_HEADERS = word_set("status state fs fors delta observed статус состояние")
# Programs disagree on whether 1 under these is a suspension.
_UNCLEAR_HEADERS = {"cens", "censor", "censoring", "c"}
_NAMING_ROLES = ("unit", "lot", "group", "parameter")


class Status(NamedTuple):
    column: str
    is_sure: bool
    """False where it may be something else: a tester's pass and fail, or any flag of 1 and 0."""


def _word(text: str) -> str:
    return key_of(text.removesuffix(".0").removesuffix(",0"))


def _header_words(header: str) -> set[str]:
    """'Failed?' and 'is_censored' as words; a remark in brackets is none of them."""
    stem = header.split("(")[0]
    parts = map(key_of, stem.replace("_", " ").replace(".", " ").split())
    return {key_of(stem), *(part for part in parts if len(part) > 1)}


def _status(table: Table, name: str) -> Status | None:
    words, header = set(map(_word, table.sample(name))), _header_words(table.header_of[name])
    is_named = bool(header & (_STATUS_HEADERS | _FAILURES | _SUSPENSIONS))
    if not words:
        return None
    if words <= _YES | _NO:
        return Status(name, is_named) if is_named or len(words) > 1 else None
    if any(word.isdecimal() for word in words - _YES - _NO):
        # Codes such as 1 and 2, whose meaning must be asked; or hours under 'time to failure'.
        return Status(name, False) if is_named and all(len(word) == 1 for word in words) else None
    if words & _SUSPENSIONS and (is_named or words & _FAILURES or len(words) == 1):
        return Status(name, is_named or words <= _FAILURES | _SUSPENSIONS | _VERDICTS)
    return Status(name, False) if words & _FAILURES or header & _STATUS_HEADERS else None


def status_of(table: Table, wanted: str | None = None) -> Status | None:
    """The column that --status-column names, or the likeliest."""
    if wanted is not None:
        return Status(table.column(wanted, "--status-column")[0], True)
    naming = {name for role in _NAMING_ROLES for name in table.candidates(role)} | {"simulated"}
    found = [s for name in table.names if name not in naming and (s := _status(table, name))]
    best = [status for status in found if status.is_sure] or found
    if len(best) > 1 and best[0].is_sure:
        columns = {tuple(_meanings(table, status.column)) for status in best}
        if len(columns) > 1:
            return best[0]._replace(is_sure=False)
    return best[0] if best else None


def _meanings(table: Table, name: str) -> list[bool | None]:
    """Per row, whether the unit was suspended; None where the cell does not say."""
    header = _header_words(table.header_of[name])
    yes_is_suspension = bool(header & (_SUSPENSIONS | _VERDICTS) and not header & _FAILURES)
    known = {
        **dict.fromkeys(_FAILURES, False),
        **dict.fromkeys(_SUSPENSIONS | _VERDICTS, True),
        **dict.fromkeys(_YES, yes_is_suspension),
        **dict.fromkeys(_NO, not yes_is_suspension),
    }
    cells = table.labels(name)
    meanings = [None if text.startswith("-") else known.get(_word(text)) for text in cells.names]
    return [meanings[code] for code in cells.codes.tolist()]


def may_mark_suspensions(table: Table, name: str) -> bool:
    """Whether leaving this column out could change what the table says."""
    return len(table.labels(name).names) > 1 or _word(table.columns[name].text(0)) in _SUSPENSIONS


def suspended(table: Table, name: str) -> Bools:
    """Per row. A cell that does not say is an error."""
    meanings = _meanings(table, name)
    if None in meanings:
        row = meanings.index(None)
        text = table.columns[name].text(row)
        cause = (
            f"'{listed([text])}' does not say" if text else "the cell is empty, so it is not said"
        )
        raise table.error(
            row, name, f"{cause} whether the unit failed; write F or S, failed or censored, 1 or 0"
        )
    is_unclear = key_of(table.header_of[name]) in _UNCLEAR_HEADERS
    if is_unclear and _word(table.columns[name].text(0)) in _YES | _NO:
        warn(
            f"{table.source.name}: 1 under '{name}' is taken for a suspension, though some "
            "programs mean a failure; call the column 'censored' or 'failed'",
            kind="unclear status",
        )
    return np.array(meanings, dtype=bool)
