"""Tail probabilities and critical values. Infinite degrees of freedom mean z and chi-squared."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from metacli.arrays import Floats
from metacli.engine import special, tails

FEW = 500
"""So many values are found sooner one at a time than by loading scipy."""
LARGEST = 1e100


def two_sided_p(statistic: ArrayLike, df: ArrayLike = math.inf) -> Floats:
    if (found := _one_by_one(tails.t_two_sided, statistic, df)) is not None:
        return found
    lower = -np.abs(statistic)
    return 2 * np.where(np.isinf(df), special.ndtr(lower), special.stdtr(df, lower))


def critical_value(level: float | Floats, df: ArrayLike = math.inf) -> Floats:
    """Half the width of a `level` percent interval, in standard errors."""
    tail = (100 - level) / 200
    is_usual = isinstance(tail, float) and 1e-10 < tail < 0.49
    if is_usual and (found := _one_by_one(tails.t_critical, 2 * tail, df)) is not None:
        return found
    return -np.where(np.isinf(df), special.ndtri(tail), special.stdtrit(df, tail))


def chi2_tail(statistic: ArrayLike, df: ArrayLike) -> Floats:
    if (found := _one_by_one(tails.chi2_upper, statistic, df)) is not None:
        return found
    return np.where(np.greater(df, 0), special.chdtrc(df, np.maximum(statistic, 0)), np.nan)


def f_tail(statistic: Floats, df: float, df_residual: Floats) -> Floats:
    by_f = special.fdtrc(df, df_residual, statistic)
    return np.where(np.isinf(df_residual), special.chdtrc(df, statistic * df), by_f)


def _one_by_one(
    function: Callable[..., float], values: ArrayLike, *dfs: ArrayLike
) -> Floats | None:
    """A function of `tails` at each value. It is None if they are many, or beyond what it takes."""
    together, found = np.broadcast(values, *dfs), []
    if together.size > FEW:
        return None
    for arguments in together:
        value, *own = map(float, arguments)
        if math.isnan(value) or not all(df > 0 for df in own):
            found.append(math.nan)
        elif abs(value) < LARGEST and all(map(tails.takes, own)):
            found.append(function(value, *own))
        else:
            return None
    return np.array(found).reshape(together.shape)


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
        if not self.is_f:
            return float(chi2_tail(self.statistic, self.df))
        found = _one_by_one(tails.f_upper, self.statistic, self.df, self.df_residual)
        if found is None:
            found = special.fdtrc(self.df, self.df_residual, self.statistic)
        return float(found)
