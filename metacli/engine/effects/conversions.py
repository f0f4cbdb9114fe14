"""A group's mean and SD from what was reported instead, and from those of its parts.

The formulas for quantiles assume a normal outcome. Their means are those of Luo et al. (2018), and
their SDs those of Wan et al. (2014) and, with all five numbers, of Shi et al. (2020).
"""

from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.engine import special
from metacli.engine.distributions import critical_value


@dataclass(frozen=True)
class Moments:
    """The mean and SD of each group. Either is NaN where the numbers at hand do not give it."""

    mean: Floats
    sd: Floats


def from_standard_error(n: Floats, se: Floats) -> Moments:
    return Moments(np.full(len(n), np.nan), se * np.sqrt(n))


def from_interval(n: Floats, lower: Floats, upper: Floats, level: float) -> Moments:
    t = critical_value(level, n - 1)
    return Moments((lower + upper) / 2, np.sqrt(n) * (upper - lower) / (2 * t))


@dataclass(frozen=True)
class Quantiles:
    """Each group's size, minimum a, quartiles, median and maximum b."""

    n: Floats
    a: Floats
    q1: Floats
    median: Floats
    q3: Floats
    b: Floats

    @property
    def xi(self) -> Floats:
        """How many SDs the maximum is expected to lie above the mean."""
        return special.ndtri((self.n - 0.375) / (self.n + 0.25))

    @property
    def eta(self) -> Floats:
        """How many SDs the upper quartile is expected to lie above the mean."""
        return special.ndtri((0.75 * self.n - 0.125) / (self.n + 0.25))

    def from_range(self) -> Moments:
        u = 4 / (4 + self.n**0.75)
        mean = u * (self.a + self.b) / 2 + (1 - u) * self.median
        return Moments(mean, (self.b - self.a) / (2 * self.xi))

    def from_quartiles(self) -> Moments:
        w = 0.7 + 0.39 / self.n
        mean = w * (self.q1 + self.q3) / 2 + (1 - w) * self.median
        return Moments(mean, (self.q3 - self.q1) / (2 * self.eta))

    def from_both(self) -> Moments:
        n = self.n
        u, w = 2.2 / (2.2 + n**0.75), 0.7 - 0.72 / n**0.55
        mean = u * (self.a + self.b) / 2 + w * (self.q1 + self.q3) / 2 + (1 - u - w) * self.median
        of_range = (self.b - self.a) / ((2 + 0.14 * n**0.6) * self.xi)
        of_quartiles = (self.q3 - self.q1) / ((2 + 2 / (0.07 * n**0.6)) * self.eta)
        return Moments(mean, of_range + of_quartiles)

    def are_skewed(self) -> Mask:
        """Where the median is further off centre than in 95% of normal samples (Shi et al. 2023).

        The critical values are approximations for groups of five or more.
        """
        n = self.n
        in_range = np.abs(self.a + self.b - 2 * self.median) / (self.b - self.a)
        in_quartiles = np.abs(self.q1 + self.q3 - 2 * self.median) / (self.q3 - self.q1)
        in_both = np.maximum(2.65 * np.log(0.6 * n) / np.sqrt(n) * in_range, in_quartiles)
        by_one = (in_range > 1 / np.log(n + 9) + 2.5 / (n + 1)) | (
            in_quartiles > 2.65 / np.sqrt(n) - 6 / n**2
        )
        by_both = in_both > 3 / np.sqrt(n) - 40 / n**3
        return np.where(np.isnan(in_both), by_one, by_both) & (n >= 5)


def merged(groups: Integers, n: Floats, parts: Moments) -> Moments:
    """The mean and SD of all the patients in each group of arms (Cochrane Handbook, 6.5.2.10).

    `groups` numbers each arm's group from 0. An arm of one patient needs no SD.
    """
    total = np.bincount(groups, n)
    mean = np.bincount(groups, n * parts.mean) / total
    within = np.where(n == 1, 0, (n - 1) * parts.sd**2)
    between = n * (parts.mean - mean[groups]) ** 2
    return Moments(mean, np.sqrt(np.bincount(groups, within + between) / (total - 1)))
