"""Effect sizes and their variances from summary data. An undefined one is NaN or infinite."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.engine import special

Effect: TypeAlias = tuple[Floats, Floats]
"""The effect size of each study, and its sampling variance."""


@dataclass(frozen=True)
class Tables:
    """A 2 x 2 table per study.

    Events and non-events are a and b under treatment, c and d under control.
    """

    a: Floats
    b: Floats
    c: Floats
    d: Floats

    @property
    def n1(self) -> Floats:
        return self.a + self.b

    @property
    def n2(self) -> Floats:
        return self.c + self.d

    @property
    def n(self) -> Floats:
        return self.n1 + self.n2

    @property
    def has_zero(self) -> Mask:
        return self.a * self.b * self.c * self.d == 0

    def plus(self, treated: Floats, control: Floats) -> "Tables":
        return Tables(self.a + treated, self.b + treated, self.c + control, self.d + control)

    def take(self, rows: Integers) -> "Tables":
        return Tables(self.a[rows], self.b[rows], self.c[rows], self.d[rows])

    def with_treatment_arm_correction(self, total: float = 1, odds_ratio: float = 1) -> "Tables":
        """Correct for empty cells by the reciprocal of the other arm's size, scaled (Sweeting,
        Sutton and Lambert 2004).

        The additions to the two arms sum to `total`, and pull the table towards `odds_ratio`.
        """
        treated, added = odds_ratio * self.n1, total * self.has_zero
        whole = treated + self.n2
        return self.plus(added * treated / whole, added * self.n2 / whole)


def log_odds_ratio(t: Tables) -> Effect:
    return np.log(t.a * t.d / (t.b * t.c)), 1 / t.a + 1 / t.b + 1 / t.c + 1 / t.d


def log_risk_ratio(t: Tables) -> Effect:
    return np.log((t.a / t.n1) / (t.c / t.n2)), 1 / t.a - 1 / t.n1 + 1 / t.c - 1 / t.n2


def risk_difference(t: Tables) -> Effect:
    return t.a / t.n1 - t.c / t.n2, t.a * t.b / t.n1**3 + t.c * t.d / t.n2**3


def log_peto_odds_ratio(t: Tables) -> Effect:
    """Peto's log odds-ratio: observed minus expected events, over their hypergeometric variance
    (Yusuf et al. 1985).
    """
    variance = t.n1 * t.n2 * (t.a + t.c) * (t.b + t.d) / (t.n**2 * (t.n - 1))
    return (t.a - t.n1 * (t.a + t.c) / t.n) / variance, 1 / variance


@dataclass(frozen=True)
class Means:
    """The sizes, means and SDs of the two groups of each study. Group 1 is the treatment."""

    n1: Floats
    mean1: Floats
    sd1: Floats
    n2: Floats
    mean2: Floats
    sd2: Floats

    @property
    def n(self) -> Floats:
        return self.n1 + self.n2

    @property
    def difference(self) -> Floats:
        return self.mean1 - self.mean2

    @property
    def pooled_variance(self) -> Floats:
        return ((self.n1 - 1) * self.sd1**2 + (self.n2 - 1) * self.sd2**2) / (self.n - 2)

    @property
    def reciprocal_sizes(self) -> Floats:
        return 1 / self.n1 + 1 / self.n2


def mean_difference(m: Means, *, unequal: bool = False) -> Effect:
    if unequal:
        return m.difference, m.sd1**2 / m.n1 + m.sd2**2 / m.n2
    return m.difference, m.pooled_variance * m.reciprocal_sizes


def cohens_d(m: Means, *, hedges_olkin: bool = False) -> Effect:
    d = m.difference / np.sqrt(m.pooled_variance)
    return d, m.reciprocal_sizes + d**2 / (2 * (m.n - 2 if hedges_olkin else m.n))


def exact_hedges_factor(df: Floats) -> Floats:
    """J, which takes the bias out of a mean over a standard deviation with these degrees of freedom."""
    return special.poch((df - 1) / 2, 0.5) / np.sqrt(df / 2)


def hedges_g(m: Means, *, exact: bool = False, hedges_olkin: bool = False) -> Effect:
    """The standardised mean difference, corrected for small samples: Cohen's d times J (Hedges 1981)."""
    d, variance = cohens_d(m)
    df = m.n - 2
    j = exact_hedges_factor(df) if exact else 1 - 3 / (4 * df - 1)
    if hedges_olkin:
        return j * d, m.reciprocal_sizes + (j * d) ** 2 / (2 * (m.n - 3.94))
    return j * d, j**2 * variance


def glass_delta(m: Means, *, group: int) -> Effect:
    n, sd = (m.n1, m.sd1) if group == 1 else (m.n2, m.sd2)
    delta = m.difference / sd
    return delta, m.reciprocal_sizes + delta**2 / (2 * (n - 1))


def log_ratio_of_means(m: Means) -> Effect:
    """The logarithm of one mean over the other (Hedges, Gurevitch and Curtis 1999)."""
    variance = (m.sd1 / m.mean1) ** 2 / m.n1 + (m.sd2 / m.mean2) ** 2 / m.n2
    return np.log(m.mean1 / m.mean2), variance


def single_mean(n: Floats, mean: Floats, sd: Floats) -> Effect:
    return mean, sd**2 / n


def log_rate(events: Floats, time: Floats) -> Effect:
    """The logarithm of the events per unit of person-time, taken as a Poisson count."""
    return np.log(events / time), 1 / events


def log_rate_ratio(events1: Floats, time1: Floats, events2: Floats, time2: Floats) -> Effect:
    return np.log((events1 / time1) / (events2 / time2)), 1 / events1 + 1 / events2


def freeman_tukey(events: Floats, n: Floats) -> Effect:
    """A proportion transformed to have a stable variance, as the sum of two arcsines (Freeman and
    Tukey 1950).

    Some programs use half of it.
    """
    angles = np.arcsin(np.sqrt(events / (n + 1))) + np.arcsin(np.sqrt((events + 1) / (n + 1)))
    return angles, 1 / (n + 0.5)


def arcsine_proportion(events: Floats, n: Floats) -> Effect:
    """Twice the arcsine of a proportion's root, whose variance depends only on the size."""
    return 2 * np.arcsin(np.sqrt(events / n)), 1 / n


def logit_proportion(events: Floats, n: Floats) -> Effect:
    return np.log(events / (n - events)), 1 / events + 1 / (n - events)


def raw_proportion(events: Floats, n: Floats) -> Effect:
    p = events / n
    return p, p * (1 - p) / n


def fisher_z(r: Floats, n: Floats) -> Effect:
    return np.arctanh(r), 1 / (n - 3)


def raw_correlation(r: Floats, n: Floats) -> Effect:
    return r, (1 - r**2) ** 2 / (n - 1)
