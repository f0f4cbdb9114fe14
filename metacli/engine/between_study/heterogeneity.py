"""Measures of heterogeneity, their intervals and tests. Every I2 is in percent."""

import math
from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine import special
from metacli.engine.between_study import search
from metacli.engine.between_study.estimators import log_likelihood
from metacli.engine.distributions import Test, chi2_tail
from metacli.engine.least_squares.basis import constant_basis, independent_columns
from metacli.engine.least_squares.wls import Studies
from metacli.engine.univariate.model import Fits, Model
from metacli.engine.univariate.regression import Regression


def i2_from_h2(h2: float) -> float:
    return 100 * (1 - 1 / max(h2, 1))


def cochran_h2(q: Test) -> float:
    return max(q.statistic / q.df, 1)


def i2_from_q(q: Test) -> float:
    """Higgins and Thompson's I2, in percent: the share of Q that exceeds its degrees of freedom."""
    return i2_from_h2(cochran_h2(q))


def q_profile(studies: Studies, level: float) -> Floats:
    """The values of tau2 at which y'Py meets its chi-squared quantiles (Viechtbauer 2007)."""
    tail = (100 - level) / 200
    quantiles = special.chdtri(studies.df_residual[0], [tail, 1 - tail])
    log_rss = search.curve(studies, lambda _, fit: np.log(fit.rss + search.TINY))

    def excess(limits: Integers, u: Floats) -> Floats:
        return log_rss(0 * limits, u) - np.log(quantiles[limits])

    scale = studies.smallest_variance[0]
    limits = np.flatnonzero(excess(np.arange(2), np.zeros(2)) > 0)
    # y'Py is at most the unweighted sum of squares over tau2 + the smallest variance.
    low, high = (
        np.zeros(len(limits)),
        np.log1p(2 * studies.unweighted.rss[0] / quantiles[limits] / scale),
    )
    u = np.zeros(2)
    u[limits] = search.falling_root(
        excess, limits, low, high, excess(limits, low), excess(limits, high)
    )
    return scale * np.expm1(u)


def q_profile_is_empty(studies: Studies, level: float) -> bool:
    """Whether the effects agree so well that the Q-profile test rejects every tau2, even 0."""
    lowest = special.chdtri(studies.df_residual[0], (100 + level) / 200)
    return bool(studies.fit(np.zeros(1)).rss[0] < lowest)


@dataclass(frozen=True)
class Split:
    """Cochran's Q, and the share of it that is heterogeneity, divided by what the moderators explain."""

    total: Test
    residual: Test

    @property
    def explained(self) -> Test:
        return Test(
            max(self.total.statistic - self.residual.statistic, 0), self.total.df - self.residual.df
        )

    @property
    def i2(self) -> tuple[float, float, float]:
        """The total, explained and residual I2. All are shares of the total Q, so that they add up."""
        whole = self.total.statistic or math.inf
        total, residual = (
            100 * max(q.statistic - q.df, 0) / whole for q in (self.total, self.residual)
        )
        return total, total - residual, residual


def split(fit: Regression) -> Split | None:
    """Divide Cochran's Q into what the moderators explain and what they leave.

    The result is None if the model does not contain a constant, even as the sum of some indicators.
    """
    count = len(fit.effects)
    if independent_columns(np.column_stack([fit.design, np.ones(count)]))[-1]:
        return None
    constant_only = Fits(replace(fit.fits.studies, basis=constant_basis(count)), Model(None))
    return Split(Test(float(constant_only.q[0]), count - 1), fit.homogeneity)


def boundary_test(fit: Regression) -> tuple[float, float] | None:
    """The likelihood ratio for tau2 = 0, and its p-value in the even mixture of 0 and chi2(1)."""
    estimator = fit.model.estimator
    if estimator is None or fit.log_likelihood is None:
        return None
    at_zero = log_likelihood(estimator, fit.fits.studies, fit.fits.fixed)[0]
    statistic = 2 * (fit.log_likelihood - at_zero)
    if fit.fits.tau2.at_boundary[0] or statistic <= 0:
        return 0, 1
    return statistic, float(chi2_tail(statistic, 1)) / 2
