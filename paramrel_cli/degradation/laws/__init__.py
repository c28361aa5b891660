"""The laws of a parameter at one section. Each is a module whose LAW describes it."""

from paramrel_cli.degradation.laws import exponential, normal, weibull
from paramrel_cli.degradation.laws.base import Law, Method, Status

LAWS: dict[str, Law] = {module.LAW.name: module.LAW for module in (normal, exponential, weibull)}

__all__ = ["LAWS", "Law", "Method", "Status"]
