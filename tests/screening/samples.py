"""Constructed and simulated screening samples."""

import numpy as np

# KP744A as published: the mean in K1, the mean in K2, and P(K1 | 1), P(K1 | R), P(K1 | 0).
PUBLISHED = {
    "Uth": (3.013, 2.694, (0.927, 0.448, 0.045)),
    "Cgd": (773.3, 795.2, (0.900, 0.455, 0.071)),
    "Cgs": (462.3, 473.3, (0.920, 0.369, 0.053)),
}
# Units of K1 (79) and of K2 (93) with the codes 1, R and 0 that give those probabilities.
_COUNTS = {
    "Uth": ((38, 39, 2), (3, 48, 42)),
    "Cgd": ((45, 30, 4), (5, 36, 52)),
    "Cgs": ((46, 31, 2), (4, 53, 36)),
}


def as_table(columns, reliable=None):
    """CSV text; `columns` maps names to readings, or is units × parameters named x0, x1, …"""
    if not isinstance(columns, dict):
        columns = {f"x{j}": column for j, column in enumerate(np.transpose(columns))}
    cells = [["" if x != x else repr(float(x)) for x in column] for column in columns.values()]
    header = ["unit", *columns]
    if reliable is not None:
        header.append("class")
        cells.append(["K1" if good else "K2" for good in reliable])
    rows = [[f"u{number}", *row] for number, row in enumerate(zip(*cells, strict=True))]
    return "".join(",".join(row) + "\n" for row in [header, *rows])


def like_published():
    """172 constructed units with the published class means and probabilities."""
    rng, columns = np.random.default_rng(0), {}
    for name, (m1, m2, _) in PUBLISHED.items():
        (one, middle, zero), (k2_one, k2_middle, k2_zero) = _COUNTS[name]
        # On a scale with m1 at 1 and m2 at 0; each class's own tail balances its mean.
        k1 = np.repeat([1 + (0.5 * middle + 1.2 * zero) / one, 0.5, -0.2], [one, middle, zero])
        tail = -(1.2 * k2_one + 0.5 * k2_middle) / k2_zero
        k2 = np.repeat([1.2, 0.5, tail], [k2_one, k2_middle, k2_zero])
        columns[name] = m2 + (m1 - m2) * np.r_[rng.permutation(k1), rng.permutation(k2)]
    return as_table(columns, np.arange(172) < 79)


def shifted(units, shifts, seed=0, share=0.5):
    """Independent normal parameters, each higher in K1 by its shift."""
    rng = np.random.default_rng(seed)
    reliable = rng.permutation(units) < share * units
    return rng.normal(size=(units, len(shifts))) + np.outer(reliable, shifts), reliable
