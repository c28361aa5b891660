"""The words that the screening options take. The commands import this, so it loads no numpy."""

from typing import Literal

Cuts = Literal["means", "best"]
Dropouts = Literal["ignore", "fail"]
Method = Literal["ternary", "binary", "statistical", "potential", "auto"]
TableName = Literal["code", "logic", "units"]
OutlierMethod = Literal["auto", "pat", "distance"]
OutlierTable = Literal["units", "limits"]
