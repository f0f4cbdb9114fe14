"""Measures of heterogeneity that several kinds of model share. Every I2 is in percent."""

from metacli.engine.distributions import Test


def i2_from_h2(h2: float) -> float:
    return 100 * (1 - 1 / max(h2, 1))


def cochran_h2(q: Test) -> float:
    return max(q.statistic / q.df, 1)
