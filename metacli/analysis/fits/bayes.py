"""A Bayesian meta-regression, which allows for tau being poorly known when studies are few."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from metacli.analysis.fits.linear import Equation
from metacli.analysis.fits.moderated import ModeratedStudies, ShrinkingEstimates
from metacli.analysis.notes import Note, warning
from metacli.data.formats import general
from metacli.engine.bayes.model import BayesFit, bayes_fit, chance_of_spread
from metacli.engine.bayes.priors import NormalPrior, TauPrior
from metacli.engine.distributions import Test
from metacli.engine.univariate.shrinkage import GivenTau2

CONFLICT = 0.01
"""The studies contradict a prior if they lie in a tail of it with less than this probability."""
NARROW = 0.1
"""A prior allows no heterogeneity to speak of if its scale is below this share of every standard error."""


@dataclass(frozen=True)
class Priors:
    tau: TauPrior
    constant: NormalPrior | None = None
    """Without it, all coefficients have a flat prior."""

    @property
    def of_tau(self) -> str:
        return f"{self.tau.name}({general(self.tau.scale)})"

    @property
    def of_coefficients(self) -> str:
        own = self.constant
        return f"normal({general(own.mean)}, {general(own.sd)})" if own else "flat"

    def leave_tau_alone(self, sample: ModeratedStudies) -> bool:
        """Whether these studies are too few to tell anything about tau."""
        return self.constant is None and len(sample.studies) == sample.matrix.shape[1]


@dataclass(frozen=True, eq=False, kw_only=True)
class BayesEstimates(ShrinkingEstimates):
    fit: BayesFit
    priors: Priors
    tau_median: float

    @property
    def method(self) -> str:
        constant = f", mean {self.priors.of_coefficients}" if self.priors.constant else ""
        return f"Bayes, τ {self.priors.of_tau}{constant}"

    @property
    def is_tau_identified(self) -> bool:
        return not self.priors.leave_tau_alone(self.sample)

    def prediction_limits(self, level: float) -> tuple[float, float] | None:
        """The interval of the true effect in a new study, unless that depends on moderators."""
        return None if self.design.is_moderator.any() else self.fit.prediction_limits(level)

    def given_tau2(self) -> Iterator[GivenTau2]:
        return self.fit.given_tau2()


def fit_bayes(sample: ModeratedStudies, priors: Priors, level: float) -> BayesEstimates:
    """A normal prior needs a sample without moderators."""
    studies, design = sample.studies, sample.design
    fit = bayes_fit(studies.effects, studies.variances, sample.matrix, priors.tau, priors.constant)
    return BayesEstimates(
        names=tuple(design.names),
        coefficients=fit.coefficients.spread_over(design.estimated),
        level=level,
        notes=(*_of_few_studies(sample, priors, fit), *_of_priors(sample, priors)),
        equations=(Equation("", design),),
        outcomes=(sample.variables.effect,),
        own_test=Test(math.nan, 0),
        fitted_to=sample.fitted_to,
        sample=sample,
        fit=fit,
        priors=priors,
        tau_median=fit.tau_quantile(0.5),
    )


def _of_few_studies(sample: ModeratedStudies, priors: Priors, fit: BayesFit) -> Iterator[Note]:
    is_saturated = priors.leave_tau_alone(sample)
    if is_saturated:
        yield warning(
            "note: with no more studies than coefficients the data cannot identify tau, "
            "so its posterior is its prior"
        )
    if not fit.coefficients.components.has_variance:
        centre = "; nor does the mean exist, and the median stands in its place" * is_saturated
        yield Note(
            "note: under a half-Cauchy prior with so few studies the posterior SD is infinite, "
            f"and is shown as missing{centre}; the intervals are valid"
        )


def _of_priors(sample: ModeratedStudies, priors: Priors) -> Iterator[Note]:
    """Warnings of priors that do not suit the studies, as when they were meant for other units."""
    studies = sample.studies
    data = studies.effects, studies.variances, sample.matrix
    if priors.constant:
        alone = bayes_fit(*data, priors.tau)
        if alone.conflict_with(priors.constant) < CONFLICT:
            yield warning(
                f"warning: the studies contradict the prior {priors.of_coefficients}: "
                f"alone they put the mean at {general(alone.coefficients.values[0])}"
            )
    if chance_of_spread(*data, priors.tau.quantile(1 - CONFLICT)) < CONFLICT:
        yield warning(
            f"warning: the studies differ far more than the prior {priors.of_tau} expects; "
            "check that it suits the units of the effect sizes"
        )
    elif priors.tau.scale < NARROW * math.sqrt(studies.variances.min()):
        yield warning(
            f"warning: the prior {priors.of_tau} expects almost no heterogeneity beside these "
            "standard errors; check that it suits the units of the effect sizes"
        )
