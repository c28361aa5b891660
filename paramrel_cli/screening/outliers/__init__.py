"""Finds the units that are unlike their lot, where no aged sample says what to look for."""
