"""Tests and intervals adjusted for several comparisons."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats
from metacli.engine import special
from metacli.engine.distributions import chi2_tail, critical_value, two_sided_p
from metacli.engine.inference.wald import Coefficients, Intervals


def adjusted_p(p: Floats, method: str, count: Floats | int) -> Floats:
    """Adjust p-values by bonferroni, sidak or holm; any other method leaves them unchanged.

    For holm, `p` must be the whole family.
    """
    if method == "holm":
        order = np.argsort(p)
        stepped = np.maximum.accumulate(p[order] * (count - np.arange(len(p))))
        return np.minimum(stepped[np.argsort(order)], 1)
    if method == "sidak":
        with np.errstate(divide="ignore"):
            return -np.expm1(count * np.log1p(-p))
    return np.minimum(p * count, 1) if method == "bonferroni" else p


@dataclass(frozen=True)
class Adjusted(Intervals):
    """Inference that allows for each row being one of `count` comparisons, which span `rank` dimensions."""

    method: str
    count: Floats
    rank: Floats

    @property
    def p(self) -> Floats:
        if self.method != "scheffe":
            return adjusted_p(two_sided_p(self.statistic, self.df), self.method, self.count)
        squared = self.statistic**2
        return np.where(
            np.isinf(self.df),
            chi2_tail(squared, self.rank),
            special.fdtrc(self.rank, self.df, squared / self.rank),
        )

    @property
    def critical(self) -> Floats:
        cover = self.level / 100
        if self.method == "scheffe":
            by_f = self.rank * special.fdtri(self.rank, self.df, cover)
            return np.sqrt(np.where(np.isinf(self.df), special.chdtri(self.rank, 1 - cover), by_f))
        each = (
            1 - (1 - cover) / self.count
            if self.method == "bonferroni"
            else cover ** (1 / self.count)
        )
        return critical_value(100 * each, self.df)


def adjusted_within(
    plain: Intervals, comparisons: Coefficients, sizes: Sequence[int], method: str
) -> Adjusted:
    """Adjust consecutive families of these sizes. What is not estimable counts in no family."""
    ends = np.cumsum(sizes)[:-1]
    counts = [(~family).sum() for family in np.split(comparisons.is_missing, ends)]
    ranks = [comparisons.rank(family) for family in np.split(np.arange(sum(sizes)), ends)]
    count, rank = (np.repeat(np.maximum(each, 1.0), sizes) for each in (counts, ranks))
    return Adjusted(
        plain.estimate, plain.se, plain.df, plain.level, method, count, rank, own_df=plain.own_df
    )
