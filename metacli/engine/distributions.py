"""Tail probabilities and critical values. Infinite degrees of freedom mean z and chi-squared."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from metacli.arrays import Floats


def two_sided_p(statistic: ArrayLike, df: ArrayLike = math.inf) -> Floats:
    lower = -np.abs(statistic)
    return 2 * np.where(np.isinf(df), special.ndtr(lower), special.stdtr(df, lower))


def critical_value(level: float | Floats, df: ArrayLike = math.inf) -> Floats:
    """Half the width of a `level` percent interval, in standard errors."""
    tail = (100 - level) / 200
    return -np.where(np.isinf(df), special.ndtri(tail), special.stdtrit(df, tail))


def chi2_tail(statistic: ArrayLike, df: ArrayLike) -> Floats:
    return np.where(np.greater(df, 0), special.chdtrc(df, np.maximum(statistic, 0)), np.nan)


def f_tail(statistic: Floats, df: float, df_residual: Floats) -> Floats:
    by_f = special.fdtrc(df, df_residual, statistic)
    return np.where(np.isinf(df_residual), chi2_tail(statistic * df, df), by_f)


@dataclass(frozen=True)
class Test:
    """A chi-squared test, or an F test if it has residual degrees of freedom."""

    statistic: float
    df: float
    df_residual: float = math.inf

    @property
    def is_f(self) -> bool:
        return not math.isinf(self.df_residual)

    @property
    def p(self) -> float:
        if self.is_f:
            return float(special.fdtrc(self.df, self.df_residual, self.statistic))
        return float(chi2_tail(self.statistic, self.df))
