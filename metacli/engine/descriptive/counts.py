"""Intervals for one mean, proportion or rate, and tests of a table of counts."""

import math
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats
from metacli.engine import special
from metacli.engine.failures import Inestimable


@dataclass(frozen=True)
class Interval:
    size: float
    estimate: float
    se: float
    lower: float
    upper: float


def mean(size: float, average: float, sd: float, level: float) -> Interval:
    if size < 1 or size % 1 or sd < 0:
        raise Inestimable(
            "the number of observations must be a positive integer, and the sd not negative"
        )
    se = sd / math.sqrt(size)
    reach = se * special.stdtrit(size - 1, 0.5 + level / 200)
    return Interval(size, average, se, average - reach, average + reach)


def proportion(n: float, k: float, level: float, method: str) -> Interval:
    """The confidence interval of k successes among n.

    The methods are those compared by Brown, Cai and DasGupta (2001); exact is Clopper and
    Pearson's.
    """
    if n < 1 or not 0 <= k <= n or n % 1 or k % 1:
        raise Inestimable(
            "the successes must be a whole number, from 0 to the number of observations"
        )
    p, tail = k / n, (1 - level / 100) / 2
    z, se = -special.ndtri(tail), math.sqrt(p * (1 - p) / n)
    centre = (k + z**2 / 2) / (n + z**2)
    if method in ("exact", "jeffreys"):
        shift = 0.5 * (method == "jeffreys")
        lower = special.betaincinv(k + shift, n - k + 1 - shift, tail) if k else 0
        upper = special.betainccinv(k + 1 - shift, n - k + shift, tail) if k < n else 1
        return Interval(n, p, se, lower, upper)
    centre, reach = {
        "wald": (p, z * se),
        "wilson": (centre, z * math.sqrt(n * p * (1 - p) + z**2 / 4) / (n + z**2)),
        "agresti": (centre, z * math.sqrt(centre * (1 - centre) / (n + z**2))),
    }[method]
    return Interval(n, p, se, max(centre - reach, 0) if k else 0, min(centre + reach, 1))


def rate(exposure: float, events: float, level: float) -> Interval:
    """The exact confidence interval of a Poisson rate (Garwood 1936)."""
    if exposure <= 0 or events < 0 or events % 1:
        raise Inestimable("the exposure must be positive, and the events a whole number")
    tail = (1 - level / 100) / 2
    lower = special.gammaincinv(events, tail) if events else 0
    upper = special.gammainccinv(events + 1, tail)
    return Interval(exposure, *(x / exposure for x in (events, math.sqrt(events), lower, upper)))


def pearson(counts: Floats) -> tuple[float, int, float]:
    """Pearson's chi-squared test of independence: the statistic, its degrees of freedom and p."""
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    chi2, df = (
        float(((counts - expected) ** 2 / expected).sum()),
        (counts.shape[0] - 1) * (counts.shape[1] - 1),
    )
    return chi2, df, float(special.chdtrc(df, chi2))


def fisher(counts: Floats) -> tuple[float, float]:
    """The two-sided and one-sided p-values of Fisher's exact test of a 2 x 2 table."""
    from scipy.stats import fisher_exact

    table = counts.round().astype(int)
    sides = [float(fisher_exact(table, side).pvalue) for side in ("two-sided", "less", "greater")]
    return sides[0], min(sides[1:])
