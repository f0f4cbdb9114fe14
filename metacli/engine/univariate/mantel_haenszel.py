"""Mantel-Haenszel pooling of 2 x 2 tables."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.engine.effects.effect_sizes import Tables


@dataclass(frozen=True)
class MantelHaenszel:
    """A Mantel-Haenszel estimator, as a function of sums over the studies.

    `terms` has a row for each sum.
    """

    terms: Floats
    from_sums: Callable[..., tuple[Floats, Floats]]
    reserve: "MantelHaenszel | None" = None
    """The estimator of corrected tables, for any subset whose own tables give no estimate."""

    @property
    def weights(self) -> Floats:
        return (self.reserve if self.reserve and self.needs_reserve else self).terms[1]

    @property
    def needs_reserve(self) -> bool:
        """Whether all the tables together give no estimate of their own."""
        return not self._pool(np.ones((1, self.terms.shape[1]), dtype=bool))[1][0] > 0

    def take(self, rows: Integers) -> "MantelHaenszel":
        reserve = self.reserve and self.reserve.take(rows)
        return replace(self, terms=self.terms[:, rows], reserve=reserve)

    def pool(self, members: Mask) -> tuple[Floats, Floats]:
        """The estimate and its standard error, for each row of `members`; NaN for a ratio of 0 or infinity."""
        theta, se = self._pool(members)
        if self.reserve and (lacking := ~(se > 0)).any():
            theta[lacking], se[lacking] = self.reserve.pool(members[lacking])
        return theta, se

    def _pool(self, members: Mask) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            theta, variance = self.from_sums(*(self.terms @ members.T))
            exists = np.isfinite(theta)
            return np.where(exists, theta, np.nan), np.where(exists, np.sqrt(variance), np.nan)


def odds_ratio(t: Tables) -> MantelHaenszel:
    """The pooled log odds-ratio, with the variance of Robins, Breslow and Greenland (1986)."""
    r, s = t.a * t.d / t.n, t.b * t.c / t.n
    p, q = (t.a + t.d) / t.n, (t.b + t.c) / t.n
    return MantelHaenszel(
        np.array([r, s, p * r, p * s + q * r, q * s]),
        lambda r, s, pr, mixed, qs: (np.log(r / s), (pr / r**2 + mixed / (r * s) + qs / s**2) / 2),
    )


def risk_ratio(t: Tables) -> MantelHaenszel:
    """The pooled log risk-ratio, with the variance of Greenland and Robins (1985)."""
    spread = (t.n1 * t.n2 * (t.a + t.c) - t.a * t.c * t.n) / t.n**2
    return MantelHaenszel(
        np.array([t.a * t.n2 / t.n, t.c * t.n1 / t.n, spread]),
        lambda r, s, spread: (np.log(r / s), spread / (r * s)),
    )


def risk_difference(t: Tables) -> MantelHaenszel:
    """The pooled risk difference, with the variance of Greenland and Robins (1985)."""
    spread = (t.a * t.b * t.n2**3 + t.c * t.d * t.n1**3) / (t.n1 * t.n2 * t.n**2)
    return MantelHaenszel(
        np.array([(t.a * t.n2 - t.c * t.n1) / t.n, t.n1 * t.n2 / t.n, spread]),
        lambda difference, weight, spread: (difference / weight, spread / weight**2),
    )
