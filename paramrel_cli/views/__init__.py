"""Summaries, pictures and the report. No statistics here."""
