"""Data for the tests of metan and its kin. All but the BCG trials are made up."""

import pytest

COUNTS, EFFECTS = "npost nnegt nposc nnegc", "_meta_es _meta_se"
SPARSE = {
    "a": [0, 3, 0, 5, 12, 2],
    "b": [20, 27, 15, 35, 0, 48],
    "c": [4, 6, 0, 0, 10, 7],
    "d": [18, 25, 16, 38, 0, 40],
}
"""Nobody has the event in the third trial, and everybody in the fifth."""
SHARES = {"r": [0, 4, 12, 30, 9, 25], "n": [25, 40, 55, 90, 60, 25]}
MEANS = {
    "n1": [20, 35, 12, 60],
    "m1": [5.1, 6.3, 4.2, 5.8],
    "s1": [1.9, 2.4, 1.1, 2],
    "n0": [22, 31, 14, 58],
    "m0": [4, 6.1, 2.5, 5],
    "s0": [2.2, 2, 1.6, 2.3],
}


def stored(stata, names):
    return [stata[f"r({name})"] for name in names.split()]


def statistics(stata, rows, matrix="ovstats"):
    """These rows of a stored matrix, one after another."""
    found = stata.session.matrix(f"r({matrix})")
    return [value for row in rows.split() for value in found.values[found.rows.index(row)]]


def near(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-12)
