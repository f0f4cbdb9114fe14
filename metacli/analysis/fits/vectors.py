"""The model of mvmeta and of a network: each study gives a vector of effects, with any design."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property

import numpy as np

from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.notes import Note, Urgency, not_converged, warning
from metacli.analysis.studies import check_enough
from metacli.arrays import Floats, Integers, Mask
from metacli.engine.distributions import Test, critical_value
from metacli.engine.inference.comparison import Likelihood
from metacli.engine.inference.wald import Coefficients, FixedReference
from metacli.engine.least_squares.basis import independent_columns
from metacli.engine.mixed import multivariate
from metacli.engine.mixed.climbing import Stopping
from metacli.engine.mixed.vectors import StudyVectors
from metacli.engine.vectors import fit as fitting
from metacli.engine.vectors import forms, riley
from metacli.engine.vectors.fit import VectorFit
from metacli.engine.vectors.forms import Form
from metacli.errors import Code, Error
from metacli.wording import counted, listed

UNSTABLE_CORRELATION = 0.95
"""Beyond this, Riley, Thompson and Abrams (2008) found their model's estimates to be unstable."""


class VectorMethod(Enum):
    """How Sigma is found."""

    REML = "reml"
    ML = "ml"
    FIXED = "fixed"
    """It is taken to be 0."""
    PAIRWISE_MOMENTS = "mm1"
    MATRIX_MOMENTS = "mm2"

    @property
    def iterates(self) -> bool:
        return self in (VectorMethod.REML, VectorMethod.ML)


@dataclass(frozen=True, kw_only=True)
class VectorModel:
    """What is assumed of the studies, and how the fit is found."""

    method: VectorMethod
    form: Form
    has_overall_correlation: bool = False
    """Whether it is Riley's model, which needs no sampling covariances."""
    allows_for_uncertainty: bool = True
    """Whether the standard errors allow for the estimation of Sigma."""
    df: float = np.inf
    stop: Stopping = field(default_factory=Stopping)


@dataclass(frozen=True, kw_only=True)
class VectorRequest:
    effects: Floats
    within: Floats
    loadings: Floats
    """These three are as in `StudyVectors`."""
    means: Floats
    """The design of each outcome's mean, observed or not, as studies by outcomes by coefficients."""
    names: tuple[str, ...]
    """The name of each coefficient. Of those that are collinear, the later ones are omitted."""
    outcomes: tuple[str, ...]
    """The name of each random effect."""
    model: VectorModel
    level: float = 95
    likelihood_offset: float = 0
    """A constant that is added to the log likelihood."""
    tested: frozenset[str] = frozenset()
    """The coefficients that are to be tested together, given all the others."""

    @cached_property
    def estimated(self) -> Mask:
        """Which coefficients the data can tell from the others.

        Constants have the first claim, and those that are tested the last.
        """
        places = [2 if name in self.tested else not name.endswith(":_cons") for name in self.names]
        order = np.argsort(places, kind="stable")
        columns = (self.loadings @ self.means)[~np.isnan(self.effects)][:, order]
        return independent_columns(columns)[np.argsort(order)]

    @cached_property
    def studies(self) -> StudyVectors:
        design = self.loadings @ self.means[:, :, self.estimated]
        return StudyVectors(self.effects, self.within, design, self.loadings)


@dataclass(frozen=True, eq=False, kw_only=True)
class VectorEstimates(Estimates):
    """The coefficients are followed by the parameters of Sigma."""

    request: VectorRequest
    fit: VectorFit

    @property
    def model(self) -> VectorModel:
        return self.request.model

    @property
    def study_count(self) -> int:
        return len(self.request.effects)

    @property
    def correlation(self) -> Floats:
        """The between-study correlations, or Riley's overall ones; NaN where they are undefined."""
        if isinstance(self.fit, riley.RileyFit):
            return self.fit.correlation
        pattern = self.fit.form.pattern(self.fit.sigma)
        products = np.sqrt(np.outer(pattern.diagonal(), pattern.diagonal()))
        found = np.clip(pattern / np.where(products > 0, products, np.nan), -1, 1)
        return np.where(np.eye(len(found), dtype=bool), 1, found)

    def heterogeneity_test(self) -> Test:
        """The likelihood ratio against Sigma = 0. As that is a boundary, its p is to be halved."""
        core = self.fit.core
        gain = core.evaluation.log_likelihood - core.fixed.log_likelihood
        return Test(max(2 * gain, 0), len(self.fit.parameters))

    def sd_and_i2(self, level: float) -> tuple[Floats, Floats]:
        """Each outcome's standard deviation and I2, in the rows estimate, lower and upper limit."""
        margin = critical_value(level) * self.fit.sd_errors
        sd = np.maximum([self.fit.sd, self.fit.sd - margin, self.fit.sd + margin], 0)
        return sd, multivariate.white_i2(self.request.studies, sd**2)

    def widening(self, coefficients: Coefficients) -> float:
        """How much wider than a fixed-effect fit's the confidence region is, per coefficient."""
        root = coefficients.root[np.flatnonzero(self.request.estimated)]
        return multivariate.widening(root, self.fit.core.fixed.covariance_root)

    def prediction_limits(
        self, coefficients: Coefficients, constants: Integers, level: float
    ) -> tuple[Floats, Floats]:
        """The limits for each outcome of a new study, whose means are these coefficients."""
        check_enough(self.study_count, 3, "A prediction interval")
        means = coefficients.intervals(level)[constants]
        margin = critical_value(level, self.study_count - 2) * np.hypot(means.se, self.fit.sd)
        return means.estimate - margin, means.estimate + margin


def fit_vectors(request: VectorRequest) -> VectorEstimates:
    model, size = request.model, int(request.estimated.sum())
    if not size:
        raise Error("there is no coefficient to estimate", Code.INVALID_DATA)
    is_estimated = model.method is not VectorMethod.FIXED and not isinstance(
        model.form, forms.Known
    )
    count = int(request.studies.observed.sum())
    check_enough(count, size + is_estimated, f"A model with {counted(size, 'coefficient')}")
    fit = _fit(request.studies, model)
    return VectorEstimates(
        names=(*request.names, *(f"{name}:_cons" for name in fit.parameters)),
        coefficients=coefficients_of(request, fit, model),
        level=request.level,
        likelihood=_likelihood(request, fit),
        notes=tuple(_decisions(request, fit)),
        request=request,
        fit=fit,
    )


def coefficients_of(request: VectorRequest, fit: VectorFit, model: VectorModel) -> Coefficients:
    """All the parameters, with the standard errors and degrees of freedom of this model."""
    values = np.concatenate([fit.coefficients, list(fit.parameters.values())])
    root = fit.root(with_uncertainty=model.allows_for_uncertainty)
    estimated = np.concatenate([request.estimated, np.ones(len(fit.parameters), dtype=bool)])
    return Coefficients(values, root, FixedReference(model.df)).spread_over(estimated)


def _fit(studies: StudyVectors, model: VectorModel) -> VectorFit:
    restricted = model.method is VectorMethod.REML
    if model.has_overall_correlation:
        return riley.overall_correlation(
            studies, restricted=restricted, iterations=model.stop.iterations
        )
    if model.method.iterates:
        return fitting.by_likelihood(studies, model.form, restricted=restricted, stop=model.stop)
    core = {
        VectorMethod.FIXED: multivariate.fixed_effects,
        VectorMethod.PAIRWISE_MOMENTS: multivariate.jackson_white_thompson,
        VectorMethod.MATRIX_MOMENTS: multivariate.jackson_white_riley,
    }[model.method](studies)
    return fitting.without_uncertainty(studies, forms.Known(core.components[0].covariance), core)


def _likelihood(request: VectorRequest, fit: VectorFit) -> Likelihood | None:
    model, studies = request.model, request.studies
    if not (model.method.iterates or model.method is VectorMethod.FIXED):
        return None
    core, observed = fit.core, studies.observed
    if model.has_overall_correlation:
        # Its fits are compared by the sampling variances alone, which are all that they share.
        alone = replace(studies, within=studies.within * np.eye(studies.size))
        core = replace(core, problem=alone.problem(restricted=core.problem.restricted))
    found = core.likelihood(
        studies.effects[observed], studies.design[observed], with_constant=False
    )
    return replace(
        found,
        value=fit.core.evaluation.log_likelihood + request.likelihood_offset,
        missing_constant=found.missing_constant - request.likelihood_offset,
        parameters=len(fit.coefficients) + len(fit.parameters),
        variance_parameters=len(fit.parameters),
    )


def _decisions(request: VectorRequest, fit: VectorFit) -> Iterator[Note]:
    """Say what was omitted, and where the fit is on the boundary, unidentified or unconverged."""
    for name in np.array(request.names)[~request.estimated]:
        yield Note(f"note: {name} omitted because of collinearity", Urgency.REMARK)
    if not fit.core.converged:
        yield not_converged(None)
    if request.model.method is VectorMethod.FIXED:
        return
    component, flat = fit.core.components[0], np.array(request.outcomes)[fit.sd == 0]
    if component.unidentified.any():
        yield warning(
            "warning: these data cannot identify the whole between-study covariance matrix; other "
            "values fit equally well, and the standard errors may depend on the choice"
        )
    elif request.model.method.iterates and not fit.parameters:
        return
    elif len(flat) == len(fit.sd):
        yield Note("note: the between-study variance is estimated at 0, on the boundary")
    elif len(flat):
        yield Note(f"note: the between-study variance of {listed(flat)} is 0, on the boundary")
    elif component.is_singular and not isinstance(fit, riley.RileyFit):
        yield Note("note: the between-study covariance matrix is singular, on the boundary")
    if isinstance(fit, riley.RileyFit) and (
        np.abs(np.triu(fit.correlation, 1)).max() > UNSTABLE_CORRELATION
    ):
        yield warning(
            f"warning: an overall correlation is beyond {UNSTABLE_CORRELATION:g}, where Riley's model "
            "is unstable; try wscorr() with several values instead"
        )
