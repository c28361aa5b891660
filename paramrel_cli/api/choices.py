"""Pictures and their formats by name, for --help, which must not import matplotlib."""

from typing import Literal

PictureName = Literal[
    "paths", "histograms", "probability", "arrhenius", "check", "residuals", "share"
]
ImageFormat = Literal["png", "svg", "pdf"]
ReportFormat = Literal["html", "xlsx"]
