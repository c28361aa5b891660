"""Options of the group forecast's commands."""

from typing import Literal

# The keys of degradation.laws.LAWS, which cannot be imported without numpy.
LawName = Literal["normal", "exponential", "weibull"]
