"""Tells a screening table's parameters from the numbers that a tester writes about the test.

Bins give the class away, and so does a row's number in a file sorted by class.
"""

import re
from collections.abc import Collection, Sequence

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.errors import listed, warn
from paramrel_cli.io.tables.bookkeeping import is_test_time, names_whole_numbers
from paramrel_cli.io.tables.roles import key_of
from paramrel_cli.measures import hours_in, split_header

# Matched against `key_of` a header.
_RESULT = re.compile(
    r"(?:(?:test|part|final|overall|is)?(?:pass(?:ed)?(?:or)?(?:fail)?|fail(?:ed|ure|s)?|pf|ok|okng"
    r"|ng|good|bad|gonogo|reject(?:ed)?|results?|status|verdict|outcome|grade|judge?(?:ment)?"
    r"|fla?g)(?:fla?g|count)?|(?:first|num)?fail(?:ed|ing)?(?:tests?)?)(?:no|num|number|id|code)?"
    r"|tests(?:run|executed)|результат|статус|годен|годность|брак"
)
_REMARK = re.compile(r"(?:note|comment|remark)s?|(?:part)?te?xt|примечани[ея]|комментари[йи]")
# In a shorter column, readings may run 1, 2, 3 by chance.
_COUNTER_ROWS = 10
# A counter may skip a unit or start again with a lot; at least this share of its steps are 1.
_REGULAR_STEPS = 0.8
_NAMES_SHOWN = 12


def _names_codes(name: str, keys: Collection[str]) -> bool:
    return names_whole_numbers(name, keys) or bool(_RESULT.fullmatch(key_of(name)))


def _is_bare_time(name: str) -> bool:
    """A datalog's 'TIME (sec.)' is the test's. A 'Time (ns)' is a switching time."""
    stem, measure = split_header(name)
    in_seconds_or_more = measure in ("", "ms") or hours_in(measure) is not None
    return key_of(stem) in ("time", "время") and in_seconds_or_more


def is_remark(name: str) -> bool:
    """Whether a column of words under this header is surely no parameter."""
    return bool(_REMARK.fullmatch(key_of(name))) or _names_codes(name, ()) or is_test_time(name)


def _is_whole(column: Floats) -> bool:
    return bool((np.isnan(column) | (np.isfinite(column) & (column == np.rint(column)))).all())


def _steps_by_one(column: Floats) -> float:
    """The share of steps that are 1: up or down as the rows stand, or once they are sorted."""
    if len(column) < _COUNTER_ROWS or np.isinf(column).any():
        return 0.0
    steps, sorted_steps = np.diff(column), np.diff(np.sort(column))
    regular = steps == 1, steps == -1, (sorted_steps == 1) & sorted_steps.all()
    return max(float(share.mean()) for share in regular)


def real_parameters(names: Sequence[str], values: Floats, sure: Collection[str] = ()) -> Bools:
    """Which columns of `values` are parameters; the others are named.

    The `sure` ones are a datalog's tests, among which it may list its test time.
    """
    keys = set(map(key_of, names))
    counters, others = [], []
    for name, column in zip(names, values.T, strict=True):
        is_time = _is_bare_time(name) or is_test_time(name)
        if name in sure and not is_time:
            continue
        # Of these only a test time has fractions: a 'Result' or an 'X' of 3.02 was measured.
        whole = _is_whole(column)
        named = is_time or (whole and _names_codes(name, keys))
        if whole and _steps_by_one(column) >= (1 if named else _REGULAR_STEPS):
            counters.append(name)
        elif named:
            others.append(name)
    for name in counters:
        warn(
            f"'{name}' only numbers the rows and is left out; --columns would keep it",
            kind="row numbers",
        )
    if others:
        warn(
            "left out as a tester's bins, results, positions or test times: "
            f"{listed(others, _NAMES_SHOWN)}; --columns would keep a real parameter",
            kind="bookkeeping columns",
        )
    return np.array([name not in counters and name not in others for name in names], dtype=bool)
