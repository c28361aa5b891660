"""How each row's part ended on the tester: from its records, or its columns of results and bins."""

import re
from collections.abc import Collection

import numpy as np

from paramrel_cli.arrays import Ints
from paramrel_cli.io.tables.bookkeeping import is_bin
from paramrel_cli.io.tables.datalog.parts_table import Outcome
from paramrel_cli.io.tables.roles import key_of
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.number_cell import is_missing
from paramrel_cli.numerics.distinct import factorize

# Matched against `key_of` a cell or a header.
_PASS = re.compile(
    r"pass(?:ed)?|p|ok|good|go|accept(?:ed)?|io|годен|годн.*|норма|соотв.*|合格|良品"
)
_FAIL = re.compile(
    r"fail.*|f|ng|nok|notok|nogo|bad|rej(?:ect(?:ed)?)?|scrap|nio|брак|отказ|не(?:год|соотв).*"
    r"|不合格|不良品?"
)
_SURE_WORDS = {"pass", "passed", "fail", "failed", "ng", "годен", "брак"}
"""These make a column one of results, under any header."""
_RESULT = re.compile(
    r"(?:test|part|dut|uut|device|unit|overall|final|total|step)?"
    r"(?:results?|status|verdict|outcome|judge?(?:ment)?|disposition|pf|gonogo|okng|ergebnis)"
    r"|.*passfail.*|результат|годность|заключение|判定|结果"
)
_FLAG = re.compile(r"(?:is|test|part|dut|device)?(pass|good|fail)(?:ed|ing)?(?:fg|flg|flag)?")
_TRUTHS = {"1": True, "true": True, "yes": True, "y": True}
_TRUTHS |= {"0": False, "false": False, "no": False, "n": False}


def _said_by(word: str) -> bool | None:
    key = key_of(word)
    return True if _PASS.fullmatch(key) else False if _FAIL.fullmatch(key) else None


def _meanings(table: Table, name: str) -> dict[str, bool | None] | None:
    """Whether each word in a column is a pass; None for a column that holds no results."""
    key = key_of(table.header_of[name])
    flag, is_headed = _FLAG.fullmatch(key), _RESULT.fullmatch(key)
    if not (flag or is_headed) and _SURE_WORDS.isdisjoint(map(key_of, table.sample(name))):
        return None
    labels = table.labels(name)
    words = [word for word in labels.names if not is_missing(word)]
    said = {word: _said_by(word) for word in words}
    truths = {word: _TRUTHS.get(word.casefold().removesuffix(".0")) for word in words}
    if flag and None not in truths.values():
        return {word: truth != (flag[1] == "fail") for word, truth in truths.items()}
    if "passfail" in key or key == "pf":
        # Testers write 0 or 1 for a pass, as they like. The commoner is at least the usual.
        usual = labels.names[int(np.bincount(labels.codes).argmax())]
        return {word: meant for word, meant in said.items() if meant is not None or word != usual}
    known = sum(meant is not None for meant in said.values())
    return said if known and (flag or is_headed or known == len(said)) else None


def _bin_column(table: Table, free: list[str]) -> str | None:
    """The hard bin, where there is a soft one too: it is the one that a part is sorted into."""
    bins = list(filter(is_bin, free))
    return min(bins, key=lambda name: key_of(name).startswith("s"), default=None)


def _is_flag(table: Table, name: str) -> bool:
    """Its 0 and 1 may have been taken for readings."""
    key = key_of(table.header_of[name])
    return bool(_FLAG.fullmatch(key)) or "passfail" in key


def _is_of_part(table: Table, name: str) -> bool:
    key = key_of(table.header_of[name])
    return bool(_RESULT.fullmatch(key) or _FLAG.fullmatch(key) or is_bin(name))


def outcomes_in(
    table: Table, used: Collection[str | None], parameter: str | None
) -> tuple[Ints, list[Outcome]]:
    """The different outcomes of a text table, and each row's. `used` are the readings' columns.

    Beside a column of `parameter` names, a result is that of the row's own test.
    """
    free = [name for name in table.names if name not in used or _is_flag(table, name)]
    results = {name: found for name in free if (found := _meanings(table, name)) is not None}
    bins = _bin_column(table, [name for name in free if name not in results])
    columns = [*results, *filter(None, (bins, parameter if results else None))]
    labels = {name: table.labels(name) for name in columns}
    codes, first = np.zeros(len(table), dtype=np.intp), np.zeros(1, dtype=np.intp)
    for column in labels.values():
        codes, first = factorize(codes * len(column.names) + column.codes)

    def outcome_of(row: int) -> Outcome:
        cells = {name: column.names[column.codes[row]] for name, column in labels.items()}
        said = {name: of[cells[name]] for name, of in results.items() if cells[name] in of}
        failing = [name for name, passed in said.items() if passed is False]
        overall = [passed for name, passed in said.items() if _is_of_part(table, name)]
        in_bin = cells[bins] if bins and not is_missing(cells[bins]) else ""
        return Outcome(
            False if failing else True if any(overall) and not (parameter and bins) else None,
            re.sub(r"(?i)^bin\W*|\.0$", "", in_bin),
            (cells[parameter],) if parameter and failing else (),
            tuple(name for name in failing if not _is_of_part(table, name)),
            tuple(f"'{cells[name]}' under {name}" for name, meant in said.items() if meant is None),
        )

    return codes, list(map(outcome_of, first.tolist()))
