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
    if _is_usual(statistic, df):
        return _each(tails.t_two_sided, statistic, df)
    lower = -np.abs(statistic)
    return 2 * np.where(np.isinf(df), special.ndtr(lower), special.stdtr(df, lower))


def critical_value(level: float | Floats, df: ArrayLike = math.inf) -> Floats:
    """Half the width of a `level` percent interval, in standard errors."""
    tail = (100 - level) / 200
    if _is_usual(tail, df) and np.all((tail > 1e-10) & (tail < 0.49)):
        return _each(tails.t_critical, 2 * tail, df)
    return -np.where(np.isinf(df), special.ndtri(tail), special.stdtrit(df, tail))


def chi2_tail(statistic: ArrayLike, df: ArrayLike) -> Floats:
    df = np.where(np.greater(df, 0), df, np.nan)
    if _is_usual(statistic, df) and not np.isinf(df).any():
        return _each(tails.chi2_upper, statistic, df)
    return special.chdtrc(df, np.maximum(statistic, 0))


def f_tail(statistic: Floats, df: float, df_residual: Floats) -> Floats:
    by_f = special.fdtrc(df, df_residual, statistic)
    return np.where(np.isinf(df_residual), special.chdtrc(df, statistic * df), by_f)


def _is_usual(values: ArrayLike, *dfs: ArrayLike) -> bool:
    """Whether these are few values, none of them huge, on degrees of freedom that `tails` takes."""
    if np.broadcast(values, *dfs).size > FEW or np.any(np.abs(values) > LARGEST):
        return False
    distinct = {df for own in dfs for df in np.ravel(own).tolist() if not math.isnan(df)}
    return all(df == math.inf or (1 <= df <= tails.MOST_DF and df % 1 == 0) for df in distinct)


def _each(function: Callable[..., float], *arguments: ArrayLike) -> Floats:
    """The function of each set of arguments, or NaN where one of them is."""
    together = np.broadcast(*arguments)
    sets = (list(map(float, each)) for each in together)
    found = [math.nan if any(map(math.isnan, own)) else function(*own) for own in sets]
    return np.reshape(found, together.shape)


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
        if not self.df:
            return math.nan
        if _is_usual(self.statistic, self.df, self.df_residual):
            return float(_each(tails.f_upper, self.statistic, self.df, self.df_residual))
        return float(special.fdtrc(self.df, self.df_residual, self.statistic))
