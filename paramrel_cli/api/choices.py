"""The values that options take, where a command can get them without loading numpy."""

from typing import Literal

PictureName = Literal[
    "paths", "histograms", "probability", "arrhenius", "check", "residuals", "share"
]
ImageFormat = Literal["png", "svg", "pdf"]
ReportFormat = Literal["html", "xlsx"]
QualifyTable = Literal["sections", "lots", "units", "unjudged"]
Cuts = Literal["means", "best"]
Dropouts = Literal["ignore", "fail"]
Method = Literal["ternary", "binary", "statistical", "potential", "auto"]
TableName = Literal["code", "logic", "units"]
OutlierMethod = Literal["auto", "pat", "distance"]
OutlierTable = Literal["units", "limits"]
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
