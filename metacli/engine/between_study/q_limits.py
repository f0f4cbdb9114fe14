"""Confidence limits for Cochran's Q, from its distribution as estimated from the data.

The limits of H and I2 are their formulas at these values of Q.
"""

import math

import numpy as np

from metacli.arrays import Floats
from metacli.engine import special
from metacli.engine.between_study.estimators import moments_of_q
from metacli.engine.distributions import Test
from metacli.engine.least_squares.wls import Studies

LARGEST_NONCENTRALITY = 1e7
"""Beyond this the series for the noncentral chi-squared is slow, and a gamma has the same quantiles."""


def under_fixed_effects(q: Test, level: float) -> Floats:
    """The quantiles of the noncentral chi-squared whose mean is Q (Hedges and Pigott 2001)."""
    excess = max(q.statistic - q.df, 0)
    if 0 < excess < LARGEST_NONCENTRALITY:
        return special.chndtrix(_tails(level), q.df, excess)
    return _of_gamma(q.df + excess, 2 * q.df + 4 * excess, level)


def under_random_effects(q: Test, studies: Studies, level: float) -> Floats:
    """The quantiles of the gamma that has the mean and variance of Q (Biggerstaff and Tweedie 1997)."""
    fixed, excess = studies.fit(np.zeros(1)), max(q.statistic - q.df, 0)
    tau2 = moments_of_q(np.array([q.statistic]), studies, fixed)[0]
    variance = 2 * q.df + 4 * excess + 2 * fixed.trace_pp()[0] * tau2**2
    return _of_gamma(q.df + excess, variance, level)


def _of_gamma(mean: float, variance: float, level: float) -> Floats:
    return special.gammaincinv(mean**2 / variance, _tails(level)) * variance / mean


def _tails(level: float) -> Floats:
    return np.array([100 - level, 100 + level]) / 200


def h2_by_test(q: Test, level: float) -> Floats:
    """The test-based limits of H2, which are at least 1 (Higgins and Thompson 2002).

    They are NaN for two studies whose Q is small.
    """
    factors = np.exp(2 * _se_of_log_h(q) * special.ndtri(_tails(level)))
    return np.maximum(max(q.statistic / q.df, 1) * factors, 1)


def symmetric_i2(q: Test, level: float) -> Floats:
    """I2 in percent, and its limits if the error of ln H is carried to that scale, cut at 0 and 100."""
    h2 = max(q.statistic / q.df, 1e-300)
    reach = 2 * _se_of_log_h(q) / h2 * np.append(0, special.ndtri(_tails(level)))
    return 100 * np.clip(max(1 - 1 / h2, 0) + reach, 0, 1)


def _se_of_log_h(q: Test) -> float:
    count = q.df + 1
    if q.statistic > count:
        roots = math.sqrt(2 * q.statistic) - math.sqrt(2 * count - 3)
        return math.log(q.statistic / q.df) / roots / 2
    if count > 2:
        return math.sqrt((1 - 1 / (3 * (count - 2) ** 2)) / (2 * (count - 2)))
    return math.nan
