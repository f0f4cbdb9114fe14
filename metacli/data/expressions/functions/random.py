"""Random numbers. Each is the quantile of one uniform draw."""

from collections.abc import Callable

import numpy as np

from metacli.arrays import Floats
from metacli.data import missing
from metacli.data.expressions.functions.signature import Function
from metacli.data.expressions.scope import Scope
from metacli.engine import special
from metacli.errors import Error

LARGEST_COUNT = 1e11
"""The largest count that may be drawn from, as in Stata.

Far beyond it, scipy's search for a quantile may not end.
"""


def _drawn(spellings: str, takes: str, quantile: Callable[..., Floats]) -> Function:
    def draw(scope: Scope, *parameters: Floats) -> Floats:
        uniform = scope.environment.random.uniform(len(scope.rows))
        return missing.computed(quantile(uniform, *parameters) + sum(0 * p for p in parameters))

    return Function(spellings, takes, draw, scoped=True)


def _uniform(u: Floats, *ends: Floats) -> Floats:
    if len(ends) == 1:
        raise Error("runiform() takes two limits, or none")
    return ends[0] + u * (ends[1] - ends[0]) if ends else u


def _normal(u: Floats, mean: Floats | float = 0, sd: Floats | float = 1) -> Floats:
    return np.where(np.less(sd, 0), np.nan, mean + sd * special.ndtri(u))


def _binomial(u: Floats, n: Floats, p: Floats) -> Floats:
    from scipy.stats import binom

    return binom.ppf(u, np.where(n <= LARGEST_COUNT, n, np.nan), p)


def _poisson(u: Floats, mean: Floats) -> Floats:
    from scipy.stats import poisson

    return poisson.ppf(u, np.where(mean <= LARGEST_COUNT, mean, np.nan))


FUNCTIONS = [
    _drawn("runiform uniform", "|nn", _uniform),
    _drawn("runiformint", "nn", lambda u, low, high: np.floor(low + u * (high - low + 1))),
    _drawn("rnormal", "|nn", _normal),
    _drawn("rbinomial", "nn", _binomial),
    _drawn("rpoisson", "n", _poisson),
    _drawn("rchi2", "n", lambda u, df: 2 * special.gammaincinv(df / 2, u)),
    _drawn("rt", "n", lambda u, df: special.stdtrit(df, u)),
    _drawn("rbeta", "nn", lambda u, a, b: special.betaincinv(a, b, u)),
    _drawn("rgamma", "nn", lambda u, shape, scale: scale * special.gammaincinv(shape, u)),
    _drawn("rexponential", "n", lambda u, mean: -mean * np.log(u)),
]
