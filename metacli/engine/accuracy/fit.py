"""The bivariate model of sensitivity and specificity, fitted by maximum likelihood."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metacli.arrays import Floats, Mask
from metacli.engine.accuracy.likelihood import ONE_INTERCEPT, UNSTRUCTURED, Problem
from metacli.engine.accuracy.peak import Peak, highest_peak
from metacli.engine.distributions import Test
from metacli.engine.effects.effect_sizes import Tables
from metacli.engine.glmm import identification
from metacli.engine.glmm.binomial import Binomial
from metacli.engine.glmm.likelihood import Problem as OneOutcome
from metacli.engine.glmm.quadrature import find_mode
from metacli.engine.inference.comparison import Likelihood
from metacli.engine.inference.wald import Coefficients, FixedReference
from metacli.engine.least_squares.basis import orthonormalise

CHECKING_POINTS = 31
TOLERABLE_ERROR = 0.1
"""Too few points may move the estimates by so many standard errors before the user is told."""


def binomial_counts(tables: Tables) -> Binomial:
    """The correct results among the diseased and the healthy.

    In the tables, a and b are the true positives and false negatives, c and d the false positives
    and true negatives.
    """
    return Binomial(np.column_stack([tables.a, tables.d]), np.column_stack([tables.n1, tables.n2]))


def lack_estimate(counts: Binomial) -> Mask:
    """Whether sensitivity, and whether specificity, is 0 or 1 in every study.

    Then the likelihood rises for ever with the mean of its logit, or with its variance.
    """
    correct, wrong = counts.room
    return np.asarray((correct * wrong == 0).all(axis=0))


def separated(counts: Binomial, design: Floats) -> Mask:
    """For each study, whether infinite coefficients would fit its sensitivity, and its specificity."""
    basis = orthonormalise(design)
    columns = (Binomial(counts.events[:, [j]], counts.sizes[:, [j]]) for j in range(2))
    return np.column_stack([identification.separated(OneOutcome(each, basis)) for each in columns])


@dataclass(frozen=True)
class BivariateFit:
    peak: Peak

    @property
    def counts(self) -> Binomial:
        return self.peak.problem.counts

    @property
    def log_likelihood(self) -> float:
        return self.peak.height

    @cached_property
    def coefficients(self) -> Coefficients:
        """Each column's two coefficients, and then the two variances and their covariance.

        Their errors come from the observed information. What lies on a boundary is taken as known.
        """
        peak, problem = self.peak, self.peak.problem
        count, size, entries = problem.mean_count, len(peak.at), ([0, 1, 0], [0, 1, 1])
        changes = problem.parts @ problem.root(peak.at).T
        jacobian = np.vstack([np.eye(count, size), np.zeros((3, size))])
        jacobian[count:, count:] = (changes + changes.mT)[:, *entries].T
        root = np.zeros((size, size)) if peak.root is None else peak.root
        values = np.append(peak.at[:count], peak.sigma[entries]) + 0.0
        return Coefficients(values, jacobian @ root, FixedReference())

    @property
    def variances(self) -> Floats:
        return np.diag(self.peak.sigma)

    @property
    def correlation(self) -> float:
        """It is NaN if a variance is 0, and exactly 1 or -1 on that boundary."""
        covariance, product = self.peak.sigma[0, 1], self.variances.prod()
        if not product:
            return np.nan
        is_perfect = len(self.peak.problem.parts) < len(UNSTRUCTURED)
        return float(np.sign(covariance) if is_perfect else covariance / product**0.5)

    @property
    def likelihood(self) -> Likelihood:
        return Likelihood(
            self.log_likelihood,
            parameters=len(self.coefficients.values),
            variance_parameters=len(UNSTRUCTURED),
            restricted=False,
            effects=self.counts.crude[0].ravel(),
            # Counts have no sampling covariance. This serves, like it, to tell other data apart.
            sampling=float(np.log(self.counts.sizes).sum()),
            homogeneity=Test(np.nan, 0),
        )

    def quadrature_error(self) -> float:
        """About how many standard errors the estimates would move if the integrals were exact."""
        peak = self.peak
        if peak.root is None:
            return 0
        finer = replace(peak.problem, points=max(CHECKING_POINTS, 2 * peak.problem.points + 1))
        return float(np.linalg.norm(finer.by_study(peak.at[None])[1][0].sum(axis=0) @ peak.root))

    def random_effects(self) -> tuple[Floats, Floats]:
        """The likeliest departure of each study's logits from their means, and its SD."""
        problem, at = self.peak.problem, self.peak.at
        root = problem.root(at)
        mode = find_mode(self.counts, problem.means(at), root)
        covariances = root @ np.linalg.inv(mode.curvature) @ root.T
        return mode.z @ root.T + 0.0, np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))

    def standardised_effects(self) -> Floats:
        """Each random effect over its SD in repeated studies, so that it serves as a residual."""
        effects, sds = self.random_effects()
        variances = self.variances - sds**2
        return effects / np.sqrt(np.where(variances > 0, variances, np.nan))

    def cooks_distances(self) -> Floats:
        """Each study's influence on all the parameters, 2 g'Vg, where g is its score."""
        peak = self.peak
        if peak.root is None:
            return np.full(len(self.counts), np.nan)
        return 2 * ((peak.problem.by_study(peak.at[None])[1][0] @ peak.root) ** 2).sum(axis=1)


def fit_bivariate(counts: Binomial, points: int, design: Floats | None = None) -> BivariateFit:
    """Fit with so many points of quadrature in each dimension. The usual design is a constant."""
    design = np.ones((len(counts), 1)) if design is None else design
    return BivariateFit(highest_peak(Problem(counts, design, UNSTRUCTURED, points)))


def with_one_intercept(fit: BivariateFit) -> Peak:
    """The simpler model in which a study adds the same random effect to both its logits."""
    return highest_peak(replace(fit.peak.problem, parts=ONE_INTERCEPT))


def without_heterogeneity(counts: Binomial) -> tuple[Coefficients, float]:
    """The two logits that all studies share, and the log likelihood."""
    correct, wrong = (each.sum(axis=0) for each in counts.room)
    logits, errors = np.log(correct / wrong), np.sqrt(1 / correct + 1 / wrong)
    height = counts.terms(np.tile(logits, (len(counts), 1, 1))).value.sum()
    return Coefficients(logits, np.diag(errors), FixedReference()), float(height)
