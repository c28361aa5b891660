"""Screening single units by their day-one parameters: code tables and the classical methods."""
