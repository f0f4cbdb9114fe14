"""The estimators of tau2, as in Viechtbauer, López-López, Sánchez-Meca and Marín-Martínez (2015)."""

from collections.abc import Callable
from enum import Enum, auto

import numpy as np

from metacli.arrays import Floats
from metacli.engine.least_squares.wls import Studies, WeightedFit, weighted_fit


class Estimator(Enum):
    REML = auto()
    ML = auto()
    EMPIRICAL_BAYES = auto()
    DERSIMONIAN_LAIRD = auto()
    SIDIK_JONKMAN = auto()
    HEDGES = auto()
    HUNTER_SCHMIDT = auto()

    @property
    def has_likelihood(self) -> bool:
        return self in (Estimator.REML, Estimator.ML)

    @property
    def is_iterative(self) -> bool:
        return self not in CLOSED_FORMS


def dersimonian_laird(studies: Studies) -> Floats:
    """Estimate tau2 by the method of moments, weighting by inverse variances (DerSimonian and Laird 1986)."""
    fit = weighted_fit(studies, 1 / studies.variances)
    return moments_of_q(fit.rss, studies, fit)


def moments_of_q(q: Floats, studies: Studies, fixed: WeightedFit) -> Floats:
    """The tau2 at which Q has this expectation. `fixed` is the fit by inverse variances."""
    return np.maximum(0, (q - studies.df_residual) / fixed.trace_p())


def hedges(studies: Studies) -> Floats:
    """Estimate tau2 by the method of moments, with equal weights (Hedges 1983)."""
    fit = studies.unweighted
    expected = (studies.finite_variances * (1 - fit.leverage())).sum(axis=1)
    return np.maximum(0, (fit.rss - expected) / studies.df_residual)


def hunter_schmidt(studies: Studies) -> Floats:
    """Estimate tau2 from the excess of Q over the number of studies (Schmidt and Hunter 2015)."""
    fit = weighted_fit(studies, 1 / studies.variances)
    return np.maximum(0, (fit.rss - studies.count) / fit.trace_w)


def sidik_jonkman(studies: Studies) -> Floats:
    """Estimate tau2 in one step from the plain variance of the effects (Sidik and Jonkman 2005)."""
    mean = (studies.included * studies.effects).sum(axis=1) / studies.count
    initial = (studies.included * (studies.effects - mean[:, None]) ** 2).sum(
        axis=1
    ) / studies.count
    return initial * studies.fit(initial).rss / studies.df_residual


CLOSED_FORMS: dict[Estimator, Callable[[Studies], Floats]] = {
    Estimator.DERSIMONIAN_LAIRD: dersimonian_laird,
    Estimator.HEDGES: hedges,
    Estimator.HUNTER_SCHMIDT: hunter_schmidt,
    Estimator.SIDIK_JONKMAN: sidik_jonkman,
}


def estimating_equation(
    estimator: Estimator, studies: Studies, fit: WeightedFit
) -> tuple[Floats, Floats]:
    """An observed quadratic form and its expectation, which are equal at an interior estimate.

    For ML and REML, half their difference is the derivative of the log likelihood.
    """
    if estimator is Estimator.EMPIRICAL_BAYES:
        return fit.rss * studies.count / studies.df_residual, studies.count
    return fit.yppy, fit.trace_p() if estimator is Estimator.REML else fit.trace_w


def information(estimator: Estimator, fit: WeightedFit) -> Floats:
    """The divisor that makes a Fisher-scoring step of the estimating equation."""
    if estimator is Estimator.EMPIRICAL_BAYES:
        return fit.trace_w
    return fit.trace_pp() if estimator is Estimator.REML else fit.trace_ww


def log_likelihood(estimator: Estimator, studies: Studies, fit: WeightedFit) -> Floats:
    """The log likelihood of a fit; for REML, the restricted one.

    That leaves out the term ln|X'X| / 2, which some authors add.
    """
    log_weights = np.log(fit.weights, out=np.zeros_like(fit.weights), where=fit.weights > 0)
    deviance = studies.count * np.log(2 * np.pi) - log_weights.sum(axis=1) + fit.rss
    if estimator is Estimator.REML:
        basis = studies.basis
        deviance = deviance + fit.log_det() + basis.log_det - basis.size * np.log(2 * np.pi)
    return -deviance / 2
