"""One meta-regression, with the statistics that describe it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine.between_study.estimators import Estimator, log_likelihood
from metacli.engine.between_study.tau2 import estimate_tau2
from metacli.engine.distributions import Test
from metacli.engine.inference import robust
from metacli.engine.inference.comparison import Likelihood
from metacli.engine.inference.wald import Coefficients, FixedReference
from metacli.engine.least_squares.basis import constant_basis, orthonormalise
from metacli.engine.least_squares.wls import Studies
from metacli.engine.univariate.model import Adjustment, Fits, Model, check_magnitudes


@dataclass(frozen=True)
class Regression:
    """A fitted meta-regression. A statistic that the model does not have is None."""

    fits: Fits
    design: Floats
    has_constant: bool
    coefficients: Coefficients
    tau2: float | None
    homogeneity: Test
    log_likelihood: float | None

    @property
    def model(self) -> Model:
        return self.fits.model

    @property
    def effects(self) -> Floats:
        return self.fits.studies.effects[0]

    @property
    def variances(self) -> Floats:
        return self.fits.studies.variances[0]

    @property
    def scale(self) -> float:
        return float(self.fits.scale[0])

    @property
    def i2(self) -> float | None:
        return None if self.tau2 is None else float(self.fits.i2[0])

    @property
    def h2(self) -> float | None:
        return None if self.tau2 is None else float(self.fits.h2[0])

    @cached_property
    def total_tau2(self) -> float | None:
        """The tau2 of the model with only a constant. That is a second fit, which many uses can spare."""
        explains = self.model.estimates_tau2 and self.has_constant and self.design.shape[1] > 1
        return _total_tau2(self.fits) if explains else None

    @property
    def explained(self) -> float | None:
        """The percentage of the total tau2 that the moderators remove; negative if they add to it."""
        if self.total_tau2 is None or self.tau2 is None:
            return None
        return 100 * (1 - self.tau2 / self.total_tau2) if self.total_tau2 else 0.0

    @property
    def r2(self) -> float | None:
        """The percentage of tau2 that the moderators explain, cut at 0."""
        return None if self.explained is None else float(np.maximum(self.explained, 0))

    @property
    def likelihood(self) -> Likelihood | None:
        if self.log_likelihood is None:
            return None
        random, restricted = self.tau2 is not None, self.model.estimator is Estimator.REML
        return Likelihood(
            self.log_likelihood,
            parameters=self.design.shape[1] + random,
            variance_parameters=int(random),
            restricted=restricted,
            effects=self.effects,
            sampling=float(np.log(self.variances).sum()),
            homogeneity=self.homogeneity,
            missing_constant=restricted * self.fits.studies.basis.log_det / 2,
        )

    @property
    def weights(self) -> Floats:
        weights = self.fits.final.weights[0]
        if self.model.adjustment is Adjustment.MULTIPLICATIVE:
            return weights / (self.scale or math.nan)
        return weights

    def robust(self, clusters: Integers) -> Coefficients:
        covariances = robust.independent(self.variances + (self.tau2 or 0))
        root = self.fits.unadjusted_root[0]
        return robust.cluster_robust(
            self.coefficients.values, root, self.design, self.effects, clusters, covariances
        )


def meta_regression(
    effects: Floats, variances: Floats, design: Floats, model: Model, *, has_constant: bool
) -> Regression:
    """Fit a meta-regression to a design of full rank.

    Only plain fixed effects can do without more studies than coefficients.
    """
    check_magnitudes(effects, variances)
    fits = Fits(Studies(effects[None], variances[None], orthonormalise(design)), model)
    random = model.estimator is not None
    return Regression(
        fits,
        design,
        has_constant,
        Coefficients(fits.coefficients[0], fits.root[0], FixedReference(fits.df[0])),
        tau2=float(fits.tau2.value[0]) if random else None,
        homogeneity=Test(float(fits.q[0]), len(effects) - design.shape[1]),
        log_likelihood=_log_likelihood(fits),
    )


def _total_tau2(fits: Fits) -> float:
    studies, model = fits.studies, fits.model
    assert model.estimator is not None
    if not fits.tau2.converged[0]:
        return math.nan
    constant_only = replace(studies, basis=constant_basis(studies.effects.shape[1]))
    control = replace(model.control, start=None, iterations=None)
    total = estimate_tau2(constant_only, model.estimator, control)
    # At the boundary the estimate is a leftover of the iteration, and a ratio to it means nothing.
    return 0.0 if total.at_boundary[0] else float(total.value[0])


def _log_likelihood(fits: Fits) -> float | None:
    model = fits.model
    if model.estimator is None and model.adjustment is Adjustment.NONE:
        return float(log_likelihood(Estimator.ML, fits.studies, fits.final)[0])
    if model.estimator is not None and model.estimates_tau2 and model.estimator.has_likelihood:
        return float(log_likelihood(model.estimator, fits.studies, fits.final)[0])
    return None
