"""Student's t tests of one mean, and of the difference between two."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from metacli.engine import special
from metacli.engine.distributions import critical_value
from metacli.engine.failures import Inestimable


class Variances(Enum):
    """Whether two groups share a variance; and if not, whose degrees of freedom the test has."""

    EQUAL = auto()
    SATTERTHWAITE = auto()
    WELCH = auto()


@dataclass(frozen=True)
class Mean:
    """A mean, or a difference of means, with what its t test and interval need."""

    value: float
    se: float
    df: float

    def limits(self, level: float) -> tuple[float, float]:
        reach = float(critical_value(level, self.df)) * self.se
        return self.value - reach, self.value + reach

    def t(self, null: float) -> float:
        return (self.value - null) / self.se if 0 < self.se < math.inf else math.nan

    def tails(self, null: float) -> tuple[float, float, float]:
        """The p-values against a lower mean, against any other, and against a higher one."""
        lower, upper = (float(special.stdtr(self.df, sign * self.t(null))) for sign in (1, -1))
        return lower, 2 * min(lower, upper), upper


@dataclass(frozen=True)
class Group:
    """The size, mean and standard deviation of some observations. A single one has an SD of NaN."""

    size: float
    mean: float
    sd: float

    def __post_init__(self) -> None:
        if self.size < 1 or self.size % 1 or self.sd < 0:
            raise Inestimable(
                "the number of observations must be a positive integer, and the sd not negative"
            )

    @property
    def sum_of_squares(self) -> float:
        return (self.size - 1) * self.sd * self.sd if self.size > 1 else 0.0

    @property
    def estimate(self) -> Mean:
        return Mean(self.mean, self.sd / math.sqrt(self.size), self.size - 1)


def combined(first: Group, second: Group) -> Group:
    """Two groups taken as one."""
    size, gap = first.size + second.size, second.mean - first.mean
    between = first.size * second.size / size * gap * gap
    variance = (first.sum_of_squares + second.sum_of_squares + between) / (size - 1)
    return Group(size, first.mean + gap * second.size / size, math.sqrt(variance))


def difference(first: Group, second: Group, variances: Variances) -> Mean:
    """The mean of the first group less that of the second, when the two are independent.

    Unequal variances have the degrees of freedom of Satterthwaite (1946) or of Welch (1947).
    """
    gap, n1, n2 = first.mean - second.mean, first.size, second.size
    if variances is Variances.EQUAL:
        df = n1 + n2 - 2
        pooled = (first.sum_of_squares + second.sum_of_squares) / df if df else math.nan
        return Mean(gap, math.sqrt(pooled * (1 / n1 + 1 / n2)), df)
    se = math.hypot(first.estimate.se, second.estimate.se)
    if not se > 0 or min(n1, n2) < 2:
        return Mean(gap, se, math.nan)
    share = (first.estimate.se / se) ** 2
    if variances is Variances.WELCH:
        return Mean(gap, se, 1 / (share**2 / (n1 + 1) + (1 - share) ** 2 / (n2 + 1)) - 2)
    return Mean(gap, se, 1 / (share**2 / (n1 - 1) + (1 - share) ** 2 / (n2 - 1)))
