"""Probability distributions and special functions."""

from collections.abc import Callable

import numpy as np

from metacli.arrays import Floats
from metacli.data.expressions.functions.signature import numeric
from metacli.engine import special


def _from_zero(tail: Callable[..., Floats]) -> Callable[..., Floats]:
    """Adapt the tail of a distribution on the positive numbers, so that its last argument may be negative."""
    return lambda *a: tail(*a[:-1], np.maximum(a[-1], 0))


def _up_to(most: float, function: Callable[..., Floats]) -> Callable[..., Floats]:
    """Make a function missing if a parameter is over `most`, as in Stata.

    Beyond that, scipy's series might not end.
    """
    return lambda *a: function(*(np.where(p <= most, p, np.nan) for p in a[:-1]), a[-1])


def _normal_density(x: Floats, *parameters: Floats) -> Floats:
    mean = parameters[0] if len(parameters) == 2 else 0.0
    sd = parameters[-1] if parameters else np.ones(1)
    return np.exp(-(((x - mean) / sd) ** 2) / 2) / np.where(sd > 0, sd, np.nan) / np.sqrt(2 * np.pi)


def _t_density(df: Floats, t: Floats) -> Floats:
    return (1 + t**2 / df) ** (-(df + 1) / 2) / (np.sqrt(df) * special.beta(0.5, df / 2))


def _gamma_density(shape: Floats, scale: Floats | float, x: Floats) -> Floats:
    log_density = special.xlogy(shape - 1, x / scale) - x / scale - special.gammaln(shape)
    return np.where(x < 0, 0, np.exp(log_density) / scale)


def _binomial(n: Floats, k: Floats, p: Floats) -> Floats:
    k = np.floor(k)
    return np.where(k < 0, 0, np.where(k >= n, 1, special.betaincc(k + 1, n - k, p)))


def _binomial_tail(n: Floats, k: Floats, p: Floats) -> Floats:
    k = np.floor(k)
    return np.where(k <= 0, 1, np.where(k > n, 0, special.betainc(k, n - k + 1, p)))


def _binomial_point(n: Floats, k: Floats, p: Floats) -> Floats:
    ways = -special.betaln(k + 1, n - k + 1) - np.log(n + 1)
    return np.exp(ways + special.xlogy(k, p) + special.xlog1py(n - k, -p))


def _f_quantile_from_above(df1: Floats, df2: Floats, p: Floats) -> Floats:
    return df2 / df1 * (1 / special.betaincinv(df2 / 2, df1 / 2, p) - 1)


FUNCTIONS = [
    numeric("normal normprob", "n", special.ndtr),
    numeric("lnnormal", "n", special.log_ndtr),
    numeric("invnormal invnorm", "n", special.ndtri),
    numeric("normalden", "n|nn", _normal_density),
    numeric("t", "nn", special.stdtr),
    numeric("ttail", "nn", lambda df, t: special.stdtr(df, -t)),
    numeric("tprob", "nn", lambda df, t: 2 * special.stdtr(df, -np.abs(t))),
    numeric("invt", "nn", special.stdtrit),
    numeric("invttail", "nn", lambda df, p: -special.stdtrit(df, p)),
    numeric("tden", "nn", _t_density),
    numeric("chi2", "nn", _from_zero(special.chdtr)),
    numeric("chi2tail chiprob", "nn", _from_zero(special.chdtrc)),
    numeric("invchi2", "nn", lambda df, p: 2 * special.gammaincinv(df / 2, p)),
    numeric("invchi2tail", "nn", special.chdtri),
    numeric("chi2den", "nn", lambda df, x: _gamma_density(df / 2, 2.0, x)),
    numeric(
        "nchi2",
        "nnn",
        _up_to(1e6, lambda df, centre, x: special.chndtr(np.maximum(x, 0), df, centre)),
    ),
    numeric("F", "nnn", _from_zero(special.fdtr)),
    numeric("Ftail fprob", "nnn", _from_zero(special.fdtrc)),
    numeric("invF", "nnn", special.fdtri),
    numeric("invFtail", "nnn", _f_quantile_from_above),
    numeric("binomial", "nnn", _binomial),
    numeric("binomialtail", "nnn", _binomial_tail),
    numeric("binomialp", "nnn", _binomial_point),
    numeric("poisson", "nn", lambda mean, k: np.where(k < 0, 0, special.pdtr(np.floor(k), mean))),
    numeric(
        "poissontail", "nn", lambda m, k: np.where(k < 1, 1, special.pdtrc(np.floor(k) - 1, m))
    ),
    numeric(
        "poissonp", "nn", lambda m, k: np.exp(special.xlogy(k, m) - m - special.gammaln(k + 1))
    ),
    numeric("ibeta", "nnn", _up_to(1e17, lambda a, b, x: special.betainc(a, b, np.clip(x, 0, 1)))),
    numeric(
        "ibetatail", "nnn", _up_to(1e17, lambda a, b, x: special.betaincc(a, b, np.clip(x, 0, 1)))
    ),
    numeric("invibeta", "nnn", _up_to(1e17, special.betaincinv)),
    numeric("invibetatail", "nnn", _up_to(1e17, special.betainccinv)),
    numeric("gammap", "nn", _from_zero(special.gammainc)),
    numeric("gammaptail", "nn", _from_zero(special.gammaincc)),
    numeric("invgammap", "nn", special.gammaincinv),
    numeric("invgammaptail", "nn", special.gammainccinv),
    numeric("lngamma", "n", special.gammaln),
    numeric("lnfactorial", "n", lambda n: special.gammaln(n + 1)),
    numeric("digamma", "n", special.digamma),
    numeric("trigamma", "n", lambda x: special.polygamma(1, x)),
    numeric("comb", "nn", lambda n, k: np.where(k <= n, np.round(special.binom(n, k)), np.nan)),
]
