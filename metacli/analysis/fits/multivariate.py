"""Multivariate meta-regression: several correlated outcomes for each study."""

from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import partial

import numpy as np

from metacli.analysis.fits import mixed
from metacli.analysis.fits.clusters import Clusters
from metacli.analysis.fits.linear import Equation, FittedData
from metacli.analysis.fits.mixed import Block, MixedEstimates
from metacli.analysis.studies import check_enough
from metacli.engine.inference.wald import Coefficients, FixedReference
from metacli.engine.mixed import multivariate
from metacli.engine.mixed.climbing import Stopping
from metacli.engine.mixed.fit import MixedFit
from metacli.engine.mixed.multivariate import Outcomes
from metacli.engine.mixed.structures import Structure
from metacli.wording import counted


class MultivariateMethod(Enum):
    """How the between-study covariance is found. Its value is its label."""

    REML = "REML"
    ML = "ML"
    MOMENTS = "Jackson–White–Riley"
    FIXED = ""
    """It is taken to be 0."""

    @property
    def iterates(self) -> bool:
        return self in (MultivariateMethod.REML, MultivariateMethod.ML)


class JacksonRiley(Enum):
    """The multivariate form of the Knapp-Hartung adjustment."""

    PLAIN = auto()
    TRUNCATED = auto()
    """It never makes the standard errors smaller."""


@dataclass(frozen=True, kw_only=True)
class MultivariateRequest:
    outcomes: Outcomes
    equations: tuple[Equation, ...]
    """There is one for each outcome, named after its variable."""
    method: MultivariateMethod
    structure: Structure
    structure_label: str
    fitted_to: FittedData
    stop: Stopping = field(default_factory=Stopping)
    level: float = 95
    adjustment: JacksonRiley | None = None
    df: float = np.inf
    clusters: Clusters | None = None
    """With these, which group the studies, the standard errors are robust."""


@dataclass(frozen=True, eq=False, kw_only=True)
class MultivariateEstimates(MixedEstimates):
    studies: Outcomes
    method: MultivariateMethod
    adjustment: JacksonRiley | None
    scale: float
    """The factor by which the adjustment multiplied the covariance of the coefficients."""

    is_multivariate = True


def fit_multivariate(request: MultivariateRequest) -> MultivariateEstimates:
    outcomes, method = request.outcomes, request.method
    size, observed = outcomes.slices[-1].stop, outcomes.observed
    is_random = method is not MultivariateMethod.FIXED
    check_enough(
        int(observed.sum()), size + is_random, f"A model with {counted(size, 'coefficient')}"
    )
    fit, variables = _fit(request), tuple(equation.name for equation in request.equations)
    blocks = (
        (Block("", request.structure_label, variables, fit.components[0]),) if is_random else ()
    )
    slopes, scale = _slopes(request, fit)
    names, coefficients, test = mixed.all_parameters(fit, slopes, request.equations, blocks)
    likelihood = None
    if method is not MultivariateMethod.MOMENTS:
        likelihood = fit.likelihood(
            outcomes.effects[observed], outcomes.design[observed], with_constant=False
        )
    estimates = MultivariateEstimates(
        names=names,
        coefficients=coefficients,
        level=request.level,
        equations=request.equations,
        outcomes=variables,
        own_test=test,
        fitted_to=request.fitted_to,
        likelihood=likelihood,
        fit=fit,
        blocks=blocks,
        clusters=request.clusters,
        studies=outcomes,
        method=method,
        adjustment=request.adjustment,
        scale=scale,
    )
    return replace(estimates, notes=tuple(mixed.decisions(estimates)))


def _fit(request: MultivariateRequest) -> MixedFit:
    if request.method is MultivariateMethod.FIXED:
        return multivariate.fixed_effects(request.outcomes.vectors)
    if request.method is MultivariateMethod.MOMENTS:
        return multivariate.jackson_white_riley(request.outcomes.vectors)
    restricted = request.method is MultivariateMethod.REML
    return multivariate.by_likelihood(
        request.outcomes, request.structure, restricted=restricted, stop=request.stop
    )


def _slopes(request: MultivariateRequest, fit: MixedFit) -> tuple[Coefficients, float]:
    """The coefficients with the covariance that was asked for, and the factor of its adjustment."""
    outcomes, observed = request.outcomes, request.outcomes.observed
    if request.clusters:
        covariances = partial(outcomes.covariances, fit.components[0].covariance)
        codes = request.clusters.codes[np.nonzero(observed)[0]]
        return fit.robust(
            outcomes.design[observed], outcomes.effects[observed], codes, covariances
        ), 1
    scale, df = 1.0, request.df
    if request.adjustment:
        scale, df = multivariate.jackson_riley_factor(fit), fit.df_residual
        scale = max(scale, 1) if request.adjustment is JacksonRiley.TRUNCATED else scale
    root = fit.evaluation.covariance_root * np.sqrt(scale)
    return Coefficients(fit.evaluation.coefficients, root, FixedReference(df)), scale
