"""A univariate meta-analysis model, fitted to a batch of problems."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

import numpy as np

from metacli.arrays import Floats, Mask
from metacli.engine.between_study.estimators import Estimator
from metacli.engine.between_study.scoring import Control
from metacli.engine.between_study.tau2 import Tau2, estimate_tau2
from metacli.engine.distributions import f_tail
from metacli.engine.failures import Inestimable
from metacli.engine.least_squares.wls import Studies, WeightedFit

EXACT_FIT = 1e-28
"""Residuals this small beside the effects and their errors, in squares, are rounding error."""

LARGEST = 1e45
"""The cube of a weight must not overflow."""


class Adjustment(Enum):
    """How the covariance of the coefficients is rescaled by the residual mean square."""

    NONE = auto()
    KNAPP_HARTUNG = auto()
    TRUNCATED = auto()
    MULTIPLICATIVE = auto()


@dataclass(frozen=True)
class Model:
    """What is to be fitted: random effects, or fixed effects if there is no estimator.

    A given `tau2` or `i2` (in percent) replaces the estimate.
    """

    estimator: Estimator | None
    tau2: float | None = None
    i2: float | None = None
    adjustment: Adjustment = Adjustment.NONE
    student: bool = False
    control: Control = field(default_factory=Control)

    @property
    def estimates_tau2(self) -> bool:
        return self.estimator is not None and self.tau2 is None and self.i2 is None

    @property
    def uses_t(self) -> bool:
        return self.student or self.adjustment in (Adjustment.KNAPP_HARTUNG, Adjustment.TRUNCATED)


@dataclass(frozen=True)
class Fits:
    """One model, fitted to every problem of a batch that has more studies than coefficients."""

    studies: Studies
    model: Model

    @cached_property
    def tau2(self) -> Tau2:
        model = self.model
        if model.i2 is not None:
            return Tau2.exactly(self.typical_variance * model.i2 / (100 - model.i2))
        if model.estimator is None or model.tau2 is not None:
            return Tau2.exactly(np.full(len(self.studies), model.tau2 or 0.0))
        return estimate_tau2(self.studies, model.estimator, model.control)

    @cached_property
    def fixed(self) -> WeightedFit:
        return self.studies.fit(np.zeros(len(self.studies)))

    @cached_property
    def final(self) -> WeightedFit:
        return self.studies.fit(self.tau2.value) if self.tau2.value.any() else self.fixed

    @cached_property
    def typical_variance(self) -> Floats:
        """The sampling variance of a typical study: the s^2 of Higgins and Thompson (2002)."""
        return self.studies.df_residual / self.fixed.trace_p()

    @property
    def q(self) -> Floats:
        return np.where(self.exact, 0, self.fixed.rss)

    @property
    def i2(self) -> Floats:
        return 100 * self.tau2.value / (self.tau2.value + self.typical_variance)

    @property
    def h2(self) -> Floats:
        return 1 + self.tau2.value / self.typical_variance

    @cached_property
    def exact(self) -> Mask:
        """Whether the effects lie on the regression line."""
        studies = self.studies
        squares = np.vecdot(studies.included, studies.effects**2)
        size = squares + studies.count * studies.smallest_variance
        return studies.unweighted.rss <= EXACT_FIT * size

    @cached_property
    def scale(self) -> Floats:
        """The factor on the covariance: Knapp and Hartung's (2003) q, or the dispersion phi."""
        if self.model.adjustment is Adjustment.NONE:
            return np.ones(len(self.studies))
        mean_square = np.where(self.exact, 0, self.final.rss) / self.studies.df_residual
        truncated = self.model.adjustment is Adjustment.TRUNCATED
        return np.maximum(mean_square, 1) if truncated else mean_square

    @property
    def df(self) -> Floats:
        return (
            self.studies.df_residual if self.model.uses_t else np.full(len(self.studies), math.inf)
        )

    @property
    def coefficients(self) -> Floats:
        return self.final.coefficients @ self.studies.basis.to_design.T

    @property
    def unadjusted_root(self) -> Floats:
        """A root S of the coefficients' covariance before any adjustment: SS' is the inverse of X'WX."""
        return self.studies.basis.to_design @ self.final.covariance_root()

    @property
    def root(self) -> Floats:
        return self.unadjusted_root * np.sqrt(self.scale)[:, None, None]

    def wald(self, tested: Mask) -> Floats:
        """The chi-squared statistic that these coefficients are all 0, before any adjustment."""
        root = self.unadjusted_root[:, tested]
        se = np.linalg.norm(root, axis=2, keepdims=True)
        z = self.coefficients[:, tested, None] / se
        return (np.linalg.solve(np.linalg.qr((root / se).mT).R.mT, z) ** 2).sum(axis=(1, 2))

    def joint_p(self, tested: Mask) -> Floats:
        """The p-value of the test that these coefficients are all 0, with the model's own adjustment."""
        statistic = self.wald(tested) / np.where(self.scale > 0, self.scale, np.nan)
        count = tested.sum()
        return f_tail(statistic / count, count, self.df)


def check_magnitudes(effects: Floats, variances: Floats) -> None:
    if variances.max() > LARGEST or np.abs(effects).max() > LARGEST**0.5:
        raise Inestimable("effect sizes or standard errors are above 1e22; rescale them")
    if variances.min() < 1 / LARGEST:
        raise Inestimable("standard errors are below 1e-22; rescale the effect sizes")
    if np.ptp(effects) + variances.max() ** 0.5 < 1e-14 * np.abs(effects).max():
        raise Inestimable(
            "the effect sizes are so large that rounding hides both their differences and their "
            "standard errors; subtract a constant from them"
        )
