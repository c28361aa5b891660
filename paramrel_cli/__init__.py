"""Forecasts of the parametric reliability of electronic parts."""

__version__ = "0.1.0"
