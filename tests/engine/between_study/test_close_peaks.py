"""Likelihoods with two peaks close together, held to the dense formula on a fine grid."""

import numpy as np
import pytest

from metacli.engine.between_study.estimators import Estimator
from metacli.engine.between_study.search import find_peaks
from metacli.engine.least_squares.basis import orthonormalise
from metacli.engine.least_squares.wls import Studies
from tests.engine import dense

# The streptokinase trials of Lau et al. (1992), without the twelfth: four cells and the year.
TRIALS = """1 11 4 7 1959, 4 17 7 14 1963, 20 63 15 69 1969, 69 304 94 263 1971, 22 197 17 190 1971,
19 145 18 139 1971, 26 238 32 221 1973, 13 89 29 75 1973, 7 46 3 51 1974, 6 49 6 47 1975,
11 38 9 33 1975, 38 264 40 253 1976, 37 315 65 311 1977, 25 98 31 76 1977, 1 12 3 8 1977,
63 186 51 183 1977, 5 27 5 21 1977, 18 138 30 129 1979, 54 805 63 819 1986, 628 5232 758 5094 1986,
1 27 2 22 1986, 0 29 6 24 1986, 1 18 3 16 1986, 1 20 1 22 1986, 3 46 6 43 1986, 3 32 4 25 1987,
2 105 12 100 1987, 4 48 7 48 1987, 1 12 2 10 1988, 12 179 17 160 1988, 791 7801 1029 7566 1988,
2 39 5 20 1988"""


@pytest.mark.parametrize("stretch", np.linspace(0.996, 1.004, 9))
def test_the_higher_of_two_close_peaks_is_found(stretch):
    """Stretching the effects moves the lead from one peak to the other."""
    table = np.array([row.split() for row in TRIALS.split(",")], dtype=float)
    cells = table[:, :4] + 0.5 * (table[:, :4] == 0).any(axis=1, keepdims=True)
    y, v = stretch * np.log(cells) @ [1, -1, -1, 1], (1 / cells).sum(axis=1)
    x = np.column_stack([table[:, 4] - 1980, np.ones(len(y))])
    grid = np.linspace(0, 0.02, 401)
    heights = [dense.log_likelihood(y, v, x, tau2, restricted=True) for tau2 in grid]
    found = find_peaks(Studies(y[None], v[None], orthonormalise(x)), Estimator.REML)
    assert found.highest[0] == pytest.approx(grid[np.argmax(heights)], abs=5e-5)
