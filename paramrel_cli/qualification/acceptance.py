"""How many of a lot's units may fail, and the verdict that follows."""

import math
from typing import Literal

from paramrel_cli.records import record

Outcome = Literal["pass", "fail", "incomplete"]


def allowed_failures(n: int, pda: float | None) -> int:
    """The PDA's share of a lot. A PDA above 0 allows one unit, unless that is the whole lot."""
    if not pda:
        return 0
    # 9 decimals keep 29 % of 100 from being 28.999999999999996.
    return max(math.floor(round(pda * n / 100, 9)), min(1, n - 1))


def outcome_of(failed: int, unjudged: int, allowed: int) -> Outcome:
    """A lot passes only if it would still pass had every unit that was not judged failed."""
    if failed > allowed:
        return "fail"
    return "incomplete" if failed + unjudged > allowed else "pass"


@record
class Acceptance:
    """With neither number no failure is accepted; with both, the stricter holds."""

    accept: int | None = None
    pda: float | None = None

    def allowed(self, n: int) -> int:
        by_share = allowed_failures(n, self.pda)
        if self.accept is None:
            return by_share
        return self.accept if self.pda is None else min(self.accept, by_share)

    def outcome(self, n: int, failed: int, unjudged: int = 0) -> Outcome:
        return outcome_of(failed, unjudged, self.allowed(n))
