"""Tail probabilities of one number at a time, on whole degrees of freedom, without scipy.

They spare a usual table the time that scipy takes to load. `distributions.py` chooses between the two,
and the tests hold these to scipy's values far into the tails.
"""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

MOST_DF = 2_000
"""Beyond this, the logarithms of gamma functions are so large that their differences lose digits."""
_PRECISION = 1e-15
_MOST_STEPS = 1_000


def takes(df: float) -> bool:
    """Whether these functions serve so many degrees of freedom."""
    return df == math.inf or (df <= MOST_DF and df % 1 == 0)


def t_two_sided(statistic: float, df: float) -> float:
    """The chance of a t at least this far from 0; of a normal deviate if df is infinite."""
    if math.isinf(df):
        return math.erfc(abs(statistic) / math.sqrt(2))
    return f_upper(statistic**2, 1, df)


def chi2_upper(statistic: float, df: float) -> float:
    """A finite sum of positive terms, which for an odd df follow a normal tail (Abramowitz and Stegun
    1964, 26.4.4 and 26.4.5).
    """
    half = statistic / 2
    if half <= 0 or math.isinf(df):
        return 1.0
    powers = np.arange(df % 2 / 2, df / 2)
    log_factorials = np.cumsum(np.log(np.maximum(powers, 1))) + math.lgamma(1 + df % 2 / 2)
    terms = np.exp(powers * math.log(half) - half - log_factorials)
    return min(float(terms.sum()) + df % 2 * math.erfc(math.sqrt(half)), 1.0)


def f_upper(statistic: float, df: float, df_residual: float) -> float:
    """The incomplete beta function, taken from the side on which its continued fraction is short."""
    odds, a, b = statistic * df / df_residual, df_residual / 2, df / 2
    if odds <= 0:
        return 1.0
    x, rest = 1 / (1 + odds), odds / (1 + odds)
    front = math.exp(b * math.log(odds) - (a + b) * math.log1p(odds) - _log_beta(a, b))
    if x < (a + 1) / (a + b + 2):
        return front * _beta_fraction(a, b, x) / a
    return 1 - front * _beta_fraction(b, a, rest) / b


@lru_cache(maxsize=256)
def t_critical(chance: float, df: float) -> float:
    """The value that t exceeds in size with this chance.

    The log of the chance is concave in the log of t, so Newton's method there cannot fail.
    """
    t = -NormalDist().inv_cdf(chance / 2)
    for _ in range(0 if math.isinf(df) else _MOST_STEPS):
        log_kernel = -(df + 1) / 2 * math.log1p(t**2 / df)
        density = math.exp(log_kernel - _log_beta(df / 2, 0.5)) / math.sqrt(df)
        here = t_two_sided(t, df)
        step = math.log(here / chance) * here / (2 * t * density)
        t *= math.exp(step)
        if abs(step) < 1e-9:  # The error that is left is about its square.
            break
    return t


def _log_beta(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)


def _beta_fraction(a: float, b: float, x: float) -> float:
    """The continued fraction of Abramowitz and Stegun (1964, 26.5.8), by Lentz's method."""
    value, above, below = 1.0, 1.0, 0.0
    for step in range(1, _MOST_STEPS):
        m = step // 2
        factors = -(a + m) * (a + b + m) if step % 2 else m * (b - m)
        term = factors * x / ((a + step - 1) * (a + step))
        above, below = 1 + term / above, 1 / (1 + term * below)
        value *= above * below
        if abs(above * below - 1) < _PRECISION:
            break
    return 1 / value
