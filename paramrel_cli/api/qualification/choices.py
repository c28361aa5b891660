"""The words that options of the qualification commands take."""

from typing import Literal

QualifyTable = Literal["sections", "lots", "units", "unjudged"]
