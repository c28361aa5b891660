"""Norms and lists of times, as users write them."""

import math
import re

from paramrel_cli.errors import InputError
from paramrel_cli.measures import hours_in, time_scale
from paramrel_cli.records import record

MAX_TIMES = 100_000


@record
class Norm:
    """Inclusive bounds on a parameter; an open side is infinite."""

    low: float = -math.inf
    high: float = math.inf

    def __post_init__(self) -> None:
        if not self.low <= self.high:
            raise InputError(
                f"a norm from {self.low:.12g} to {self.high:.12g} holds nothing; give two numbers, "
                "the low one first"
            )

    def __str__(self) -> str:
        if self.low == -math.inf:
            return f"≤ {self.high:.12g}"
        if self.high == math.inf:
            return f"≥ {self.low:.12g}"
        return f"{self.low:.12g} … {self.high:.12g}"


@record
class Change(Norm):
    """A norm on a unit's own change since t = 0."""

    percent: float = 0.0
    """A change of this much of the unit's start is allowed too, where that is more."""

    @classmethod
    def within(cls, size: float | None, percent: float | None = None) -> "Change":
        """A delta limit, which holds both ways."""
        return cls(0.0 - (size or 0.0), size or 0.0, percent or 0.0)


def parse_number(text: str, what: str) -> float:
    """A finite number from the command line; `what` says where it stood."""
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in text:
        mend = "use a decimal point" if "," in text else "write one like 18.5 or 2e-3"
        raise InputError(f"{what}: '{text[:40]}' is not a number; {mend}")
    return value


def parse_norm(text: str, option: str = "--norm") -> Norm:
    """LOW:HIGH with either side optional, >=LOW or <=HIGH."""
    what = f"{option} {text}"
    spec = text.strip().replace("≥", ">=").replace("≤", "<=")
    if spec.startswith(">="):
        spec = spec[2:] + ":"
    elif spec.startswith("<="):
        spec = ":" + spec[2:]
    sides = [side.strip() for side in spec.split(":")]
    if len(sides) != 2 or not any(sides):
        raise InputError(f"{what}: a norm is LOW:HIGH, LOW:, :HIGH, '>=LOW' or '<=HIGH'")
    low = parse_number(sides[0], what) if sides[0] else -math.inf
    high = parse_number(sides[1], what) if sides[1] else math.inf
    if low > high:
        raise InputError(f"{what}: the low bound is above the high one; swap them")
    return Norm(low, high)


def parse_named_norm(text: str) -> tuple[str, Norm]:
    """NAME=LOW:HIGH, NAME>=LOW or NAME<=HIGH. The name is '' for a plain norm."""
    named = re.fullmatch(r"(.*?)(?:=?([<>]=.*|[≥≤].*)|=([^=]*))", text, re.DOTALL)
    if not named:
        return "", parse_norm(text)
    return named[1].strip(), parse_norm(named[2] or named[3])


def parse_named_change(text: str) -> tuple[str, Change]:
    """X, X% or LOW:HIGH, after an optional NAME=."""
    name, _, spec = (part.strip() for part in text.rpartition("="))
    what, number = f"--delta {text}", spec.lstrip("±").removesuffix("%")
    if name.endswith(("<", ">")) or (":" in spec and "%" in spec):
        raise InputError(f"{what}: write X or X% for both ways, or LOW:HIGH in the readings' unit")
    if ":" in spec:
        norm = parse_norm(spec, "--delta")
        return name, Change(norm.low, norm.high)
    if (size := parse_number(number, what)) <= 0:
        raise InputError(f"{what}: an allowed change holds both ways; give a number above 0")
    return name, Change.within(None, size) if spec.endswith("%") else Change.within(size)


def split_measure(text: str) -> tuple[str, str]:
    """('15', 'y') from '15y'. Text that is no number with a unit is left whole."""
    found = re.fullmatch(r"\s*([-+−]?[\d.]+(?:[eE][-+]?\d+)?)\s*(%|[^\W\d_][^\d,]*?)\s*", text)
    return (found[1], found[2]) if found else (text, "")


def hours_per_unit(time_unit: str, what: str) -> float:
    """The length of the readings' unit of time. `what` is the option that needs to know it."""
    if not time_unit:
        raise InputError(
            f"{what}: the readings name no unit of time; add --time-unit h, or head their column "
            "of times 'time (h)'"
        )
    if not (hours := hours_in(time_unit)):
        raise InputError(f"{what}: the readings count in {time_unit}, which is no length of time")
    return hours


def parse_time(text: str | float, option: str, time_unit: str | None = None) -> float:
    """1000, or with a unit, 30d or 15y; in the readings' `time_unit`.

    That is '' if they name none, and None for a command whose input never does.
    """
    numeral, measure = split_measure(str(text))
    what, value = f"{option} {str(text).strip()[:40]}", parse_number(numeral, option)
    if not measure or measure == time_unit:
        return value
    if time_unit is None:
        raise InputError(f"{what}: give a plain number, in the input's own unit of time")
    (kind, size), (own_kind, own_size) = (time_scale(x) or (x, 0) for x in (measure, time_unit))
    if kind == "time" and size:
        own_size = hours_per_unit(time_unit, what)
    elif kind != own_kind or not (size and own_size):
        mend = f"give a number of {time_unit}" if time_unit else "write 1000h, 30d or 15y"
        raise InputError(f"{what}: '{measure[:40]}' is no length of time; {mend}")
    # Rounding keeps 1h of readings in minutes at 60.
    return parse_number(f"{value * size / own_size:.14g}", what)


def parse_later_time(text: str | float, option: str, time_unit: str) -> float:
    """As `parse_time`, where 0 will not do."""
    if not (time := parse_time(text, option, time_unit)) > 0:
        raise InputError(f"{option} {text}: give a time after 0")
    return time


def parse_times(text: str, option: str = "--at", time_unit: str | None = None) -> list[float]:
    """T1,T2,… or START:STOP:STEP with STOP included; sorted, each time once. See `parse_time`."""
    times: set[float] = set()
    for item in text.split(","):
        numbers = [parse_time(part, option, time_unit) for part in item.split(":")]
        if len(numbers) == 1:
            numbers += [numbers[0], 1.0]
        if len(numbers) != 3 or numbers[2] <= 0 or numbers[1] < numbers[0]:
            raise InputError(f"{option} {item}: a range is START:STOP:STEP, rising, with STEP > 0")
        start, stop, step = numbers
        if start < 0:
            raise InputError(f"{option} {item}: a time cannot be negative")
        steps = (stop - start) / step
        if steps + len(times) >= MAX_TIMES:
            raise InputError(f"{option}: more than {MAX_TIMES} times; take a longer step")
        times.add(start + 0.0)
        # Rounding keeps 0:1:0.1 from giving 0.30000000000000004.
        times.update(float(f"{start + i * step:.14g}") for i in range(1, int(steps + 1e-9) + 1))
    return sorted(times)
