"""Predictions from a meta-regression, for studies inside or outside its sample."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metacli.arrays import Floats, Mask
from metacli.engine.univariate.model import Adjustment
from metacli.engine.univariate.regression import Regression


@dataclass(frozen=True)
class Prediction:
    """What a fit predicts for some studies.

    Standard errors are the model's own, without a Knapp-Hartung adjustment, unless they say otherwise.
    """

    fit: Regression
    x: Floats
    effects: Floats
    sampling: Floats
    in_sample: Mask

    @cached_property
    def xb(self) -> Floats:
        return self.x @ self.fit.coefficients.values

    @property
    def tau2(self) -> float | Floats:
        return self.fit.tau2 or 0

    @property
    def is_random(self) -> bool:
        return self.fit.tau2 is not None

    @property
    def with_sampling_variances(self) -> Regression:
        """A fit of the same studies, whose variances have nothing added to them."""
        return self.fit

    @property
    def dispersion(self) -> float:
        return self.fit.scale if self.fit.model.adjustment is Adjustment.MULTIPLICATIVE else 1

    @cached_property
    def shrinkage(self) -> Floats:
        return (
            self.tau2 / (self.tau2 + self.sampling) if np.any(self.tau2) else np.zeros(len(self.x))
        )

    @cached_property
    def xb_variance(self) -> Floats:
        return ((self.x @ self.fit.fits.unadjusted_root[0]) ** 2).sum(axis=1)

    @property
    def leverage(self) -> Floats:
        return self.xb_variance / (self.sampling + self.tau2)

    @property
    def fixed_leverage(self) -> Floats:
        """The leverage of each study under the fixed-effects weights 1/v."""
        fits = self.with_sampling_variances.fits
        root = fits.studies.basis.to_design @ fits.fixed.covariance_root()[0]
        return ((self.x @ root) ** 2).sum(axis=1) / self.sampling

    @property
    def random_effect(self) -> Floats:
        """The best linear unbiased prediction of each study's random effect."""
        return (
            self.shrinkage * (self.effects - self.xb) if self.is_random else np.zeros(len(self.x))
        )

    @property
    def residual_variance(self) -> Floats:
        """The variance of y - xb. A study outside the sample has not drawn the line towards itself."""
        own = np.where(self.in_sample, -self.xb_variance, self.xb_variance)
        return self.dispersion * np.maximum(self.sampling + self.tau2 + own, 0)

    def random_effect_se(self, *, diagnostic: bool) -> Floats:
        variance = self.shrinkage**2 * self.residual_variance
        if diagnostic:
            return np.sqrt(variance)
        covariance = np.where(self.in_sample, variance, self.shrinkage * self.tau2)
        return np.sqrt(np.maximum(self.tau2 + variance - 2 * covariance, 0))

    @property
    def standardised_residual(self) -> Floats:
        """The residual y - xb over its standard error. The random effect over its own is the same."""
        # A study that alone decides a coefficient has a residual of 0, and no variance.
        is_free = self.residual_variance > 1e-12 * (self.sampling + self.tau2)
        return (self.effects - self.xb) / np.sqrt(np.where(is_free, self.residual_variance, np.nan))

    def fitted_se(self, *, adjusted: bool = False) -> Floats:
        """The standard error of xb + u, as a prediction of the study's true effect.

        If `adjusted`, the part that comes from xb has the model's Knapp-Hartung factor.
        """
        own = self.shrinkage * self.sampling if np.any(self.tau2) else 0
        factor = self.fit.scale if adjusted else self.dispersion
        return np.sqrt(own + factor * (1 - self.shrinkage) ** 2 * self.xb_variance)

    def residual_se(self) -> Floats:
        return (1 - self.shrinkage) * np.sqrt(self.residual_variance)

    def fixed_only_se(self, *, residual: bool, marginal: bool) -> Floats:
        """The standard error of xb or of y - xb.

        Unless marginal, it takes every random effect to be 0.
        """
        if marginal or not np.any(self.tau2):
            return np.sqrt(
                self.residual_variance if residual else self.dispersion * self.xb_variance
            )
        fit, root = self.fit, self.fit.fits.unadjusted_root[0]
        spread = (fit.design @ root) * (
            fit.weights * np.sqrt(self.with_sampling_variances.variances)
        )[:, None]
        variance = ((self.x @ root @ np.linalg.qr(spread).R.T) ** 2).sum(axis=1)
        if residual:
            variance = np.maximum(
                variance + self.sampling * (1 - 2 * self.leverage * self.in_sample), 0
            )
        return np.sqrt(variance)


def forecast_se(fit: Regression, xb_error: Floats) -> Floats:
    """The standard error of xb as a prediction of a new study's true effect, from that of xb itself."""
    return np.sqrt(xb_error**2 + (fit.tau2 or 0))
