"""What a tester said of each part, beside its readings."""

from typing import Literal, NamedTuple

Verdict = Literal["pass", "fail", "unsure", ""]
"""'unsure' where the file shows trouble, and not whether the part failed; '' where it is silent."""


class TestedPart(NamedTuple):
    """One unit at one section."""

    unit: str
    lot: str
    time: float
    row: int
    """Its place among the readings' units; -1 if it has no reading at all."""
    wafer: str = ""
    site: str = ""
    verdict: Verdict = ""
    reason: str = ""
    """For people: 'the tester failed it: Vth (bin 5)'."""
    tests: tuple[str, ...] = ()
    """The parameters that the tester found outside its own limits."""
    only_limits: bool = False
    """Whether those are all that it failed for: no functional test, alarm or abort."""
