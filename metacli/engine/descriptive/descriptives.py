"""Descriptive statistics of one variable. Those that too few values leave undefined are NaN."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metacli.arrays import Floats
from metacli.engine import special


@dataclass(frozen=True)
class Sample:
    values: Floats
    weights: Floats
    count: float
    """The number of observations: the sum of frequency weights, or else the number of values."""

    @classmethod
    def of(
        cls, values: Floats, weights: Floats | None = None, *, frequencies: bool = False
    ) -> "Sample":
        weights = np.ones(len(values)) if weights is None else weights
        present = ~np.isnan(values) & (weights > 0)
        count = weights[present].sum() if frequencies else present.sum()
        return cls(values[present], weights[present], float(count))

    @property
    def total_weight(self) -> float:
        return float(self.weights.sum())

    @property
    def total(self) -> float:
        with np.errstate(all="ignore"):
            return float((self.weights * self.values).sum())

    @property
    def scaled_total(self) -> float:
        """The weighted sum of the values, with the weights scaled to add up to the count."""
        return self.total * (self.count / self.total_weight) if self.count else 0.0

    @cached_property
    def mean(self) -> float:
        if not self.count:
            return math.nan
        return self.least if self.least == self.most else self.total / self.total_weight

    @property
    def variance(self) -> float:
        return self.moment(2) * self.count / (self.count - 1) if self.count > 1 else math.nan

    @property
    def sd(self) -> float:
        return math.sqrt(self.variance)

    @property
    def least(self) -> float:
        return float(self.values.min()) if self.count else math.nan

    @property
    def most(self) -> float:
        return float(self.values.max()) if self.count else math.nan

    def percentile(self, percent: float) -> float:
        """The first value beyond that share of the weight; at an exact tie, midway to the next."""
        if not self.count:
            return math.nan
        order = np.argsort(self.values)
        passed, target = np.cumsum(self.weights[order]), self.total_weight * percent / 100
        below, above = (
            int(np.searchsorted(passed, target * factor)) for factor in (1 - 1e-12, 1 + 1e-12)
        )
        return float(self.values[order[[below, min(above, len(order) - 1)]]].mean())

    def moment(self, order: int) -> float:
        with np.errstate(all="ignore"):
            return float(
                (self.weights * (self.values - self.mean) ** order).sum() / self.weights.sum()
            )

    def standardized_moment(self, order: int) -> float:
        """A central moment in units of the SD: skewness for order 3, and kurtosis for order 4."""
        spread = math.sqrt(self.moment(2))
        return replace(self, values=self.values / spread).moment(order) if spread > 0 else math.nan


def correlation(first: Floats, second: Floats) -> tuple[float, float, int]:
    """Pearson's r over the complete pairs, its two-sided p, and their number."""
    pairs = np.array([first, second])[:, ~np.isnan(first) & ~np.isnan(second)]
    count = pairs.shape[1]
    if count < 2 or (pairs == pairs[:, :1]).all(axis=1).any():
        return math.nan, math.nan, count
    r = float(np.corrcoef(pairs / np.abs(pairs).max(axis=1, keepdims=True))[0, 1])
    return (
        r,
        float(special.betainc((count - 2) / 2, 0.5, 1 - r * r)) if count > 2 else math.nan,
        count,
    )
