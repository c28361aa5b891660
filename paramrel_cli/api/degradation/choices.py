"""The laws, forms and fitting methods by name, for --help, which must not import numpy."""

from typing import Literal

# The keys of degradation.laws.ALL_LAWS.
LawName = Literal["normal", "exponential", "weibull", "lognormal"]
FitMethod = Literal["lmoments", "moments", "mle", "mps"]
FormName = Literal[
    "auto",
    "linear",
    "root",
    "power",
    "log",
    "saturating",
    "exponential",
    "two-term",
    "wiener",
    "gamma",
    "settling",
    "flexible",
    "none",
]
ScaleName = Literal["auto", "linear", "log"]
PathTable = Literal["coefficients", "forms"]
