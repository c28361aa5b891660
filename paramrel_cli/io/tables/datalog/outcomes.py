"""How each row's part ended on the tester: from its records, or its columns of results and bins."""

import re
from collections.abc import Collection

import numpy as np

from paramrel_cli.arrays import Ints, Labels
from paramrel_cli.io.tables.bookkeeping import is_bin
from paramrel_cli.io.tables.datalog.parts_table import Outcome
from paramrel_cli.io.tables.roles import key_of, section_name
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.number_cell import is_missing
from paramrel_cli.numerics.distinct import factorize

USUAL_PASS_BIN = "1"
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
_FAILURES = re.compile(
    r"(?:first|num)?fail(?:ed|ing|ure)?(?:tests?|items?|steps?|reason|count|mode)(?:name|no|num)?"
    r"|firstfail"
)
"""Such a column is empty, or 0, for a part that passed."""
_TRUTHS = {"1": True, "true": True, "yes": True, "y": True}
_TRUTHS |= {"0": False, "false": False, "no": False, "n": False}


def _said_by(word: str) -> bool | None:
    key = key_of(word)
    return True if _PASS.fullmatch(key) else False if _FAIL.fullmatch(key) else None


def _key(table: Table, name: str) -> str:
    """Of a header without its section, as in 'Bin 168 h'."""
    section = section_name(table.header_of[name])
    return key_of(section.parameter if section and section.sure else table.header_of[name])


def _is_flag(key: str) -> bool:
    return bool(_FLAG.fullmatch(key) or _FAILURES.fullmatch(key)) or "passfail" in key


def _is_of_part(key: str) -> bool:
    return bool(_RESULT.fullmatch(key)) or _is_flag(key) or is_bin(key)


def _meanings(table: Table, name: str) -> dict[str, bool | None] | None:
    """Whether each word in a column is a pass; None for a column that holds no results."""
    key, sampled = _key(table, name), set(map(key_of, table.sample(name)))
    is_sure = _is_flag(key) or _RESULT.fullmatch(key) or not _SURE_WORDS.isdisjoint(sampled)
    if not is_sure and sampled - {"f"} != {"p"}:
        return None
    labels = table.labels(name)
    words = [word for word in labels.names if not is_missing(word)]
    if _FAILURES.fullmatch(key):
        return {
            w: False for w in words if key_of(w).strip("0") not in ("", "none") and not _said_by(w)
        }
    said = {word: _said_by(word) for word in words}
    truths = {word: _TRUTHS.get(word.casefold().removesuffix(".0")) for word in words}
    if (flag := _FLAG.fullmatch(key)) and None not in truths.values():
        return {word: truth != (flag[1] == "fail") for word, truth in truths.items()}
    rows = dict(zip(labels.names, np.bincount(labels.codes).tolist(), strict=True))
    if "passfail" in key or key == "pf":
        # Testers write 0 or 1 for a pass, as they like. The commoner is at least the usual.
        usual = max(rows, key=rows.__getitem__)
        return {word: meant for word, meant in said.items() if meant is not None or word != usual}
    known = sum(rows[word] for word, meant in said.items() if meant is not None)
    is_mostly_known = 2 * known > sum(map(rows.__getitem__, words))
    return said if known and (_is_of_part(key) or is_mostly_known) else None


def _bin_columns(keys: dict[str, str]) -> list[str]:
    """The hard bins, where there are soft ones too: they are what a part is sorted into."""
    bins = [name for name, key in keys.items() if is_bin(key)]
    return [name for name in bins if not keys[name].startswith("s")] or bins


def bin_key(text: str) -> str:
    """The same for 5, 05, 5.0 and 'Bin 5'."""
    return re.sub(r"(?i)^(?:bin\W*)?0*(?=.)|\.0$", "", text.strip())


def outcomes_in(
    table: Table, used: Collection[str | None], parameter: str | None
) -> tuple[Ints, list[Outcome]]:
    """The different outcomes of a text table, and each row's. `used` are the readings' columns.

    Beside a column of `parameter` names, a result is that of the row's own test.
    """
    keys = {name: _key(table, name) for name in table.names}
    # A flag's 0 and 1, or a section's bins, may have been taken for readings.
    keys = {n: key for n, key in keys.items() if n not in used or _is_flag(key) or is_bin(key)}
    results = {name: found for name in keys if (found := _meanings(table, name)) is not None}
    bins = _bin_columns({name: key for name, key in keys.items() if name not in results})
    labels = {name: table.labels(name) for name in (*results, *bins)}
    if parameter and results:
        # A test's name matters only where it failed.
        fails = np.zeros(len(table), dtype=bool)
        for name, meant in results.items():
            fails |= np.array([meant.get(w) is False for w in labels[name].names])[
                labels[name].codes
            ]
        tests = table.names_filled(parameter)
        labels[parameter] = Labels(np.where(fails, tests.codes, 0), tests.names)
    codes, first = np.zeros(len(table), dtype=np.intp), np.zeros(1, dtype=np.intp)
    for column in labels.values():
        codes, first = factorize(codes * len(column.names) + column.codes)

    def outcome_of(row: int) -> Outcome:
        cells = {name: column.names[column.codes[row]] for name, column in labels.items()}
        said = {name: of[cells[name]] for name, of in results.items() if cells[name] in of}
        failing = [name for name, passed in said.items() if passed is False]
        overall = [passed for name, passed in said.items() if _is_of_part(keys[name])]
        in_bins = [bin_key(cells[name]) for name in bins if not is_missing(cells[name])]
        return Outcome(
            False if failing else True if any(overall) and not (parameter and bins) else None,
            max(in_bins, key=lambda name: name != USUAL_PASS_BIN, default=""),
            (cells[parameter],) if parameter and failing else (),
            tuple(name for name in failing if not _is_of_part(keys[name])),
            tuple(f"'{cells[name]}' under {name}" for name, meant in said.items() if meant is None),
        )

    return codes, list(map(outcome_of, first.tolist()))
