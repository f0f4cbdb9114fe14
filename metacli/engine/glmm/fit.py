"""A meta-regression of counts by their exact likelihood (Stijnen, Hamza and Özdemir 2010)."""

import math
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Mask
from metacli.engine.distributions import Test, chi2_tail, critical_value
from metacli.engine.failures import Inestimable
from metacli.engine.glmm import identification, peak
from metacli.engine.glmm.likelihood import CHUNK_NODES, Counts, Problem, posterior
from metacli.engine.inference.comparison import Likelihood
from metacli.engine.inference.wald import Coefficients, FixedReference
from metacli.engine.least_squares.basis import orthonormalise

ABOVE_THE_LIMIT = 1e-6
"""A peak counts only if it is this much higher than the likelihood at an infinite tau."""


class AllSeparated(Inestimable):
    """Every study is fitted perfectly by infinite coefficients."""


class Tau2Unidentified(Inestimable):
    """No value of tau2 is likelier than all others."""


class NoSpareStudy(Tau2Unidentified):
    """There are as many coefficients as studies."""


@dataclass(frozen=True)
class CountFit:
    counts: Counts
    design: Floats
    coefficients: Coefficients
    """They give the finite part of the fit. Any multiple of `undecided` could be added to them."""
    undecided: Floats
    """A column for each direction in which the coefficients move only the separated studies."""
    tau2: float | None
    """It is None in a model without random effects."""
    log_likelihood: float
    at_zero: float
    """The log likelihood at tau2 = 0."""
    at_infinity: float
    """Its limit as tau2 grows, which is finite only if every study has a zero cell."""
    separated: Mask
    """The studies that infinite coefficients fit perfectly, and which say nothing about the rest."""
    problem: Problem
    """The other studies, with the combinations of the moderators that they can tell apart."""
    last_peak: float
    """The largest tau2 at which the likelihood has a peak."""
    points: int
    converged: bool

    @property
    def likelihood(self) -> Likelihood:
        random, (down, up) = self.tau2 is not None, self.counts.room
        return Likelihood(
            self.log_likelihood,
            parameters=self.design.shape[1] + random,
            variance_parameters=int(random),
            restricted=False,
            effects=self.counts.crude[0][:, 0],
            # Counts have no sampling covariance. This serves, like it, to tell other data apart.
            sampling=float(np.log1p(down + up).sum()),
            homogeneity=Test(math.nan, len(self.problem.counts) - self.problem.basis.size),
        )

    @property
    def boundary_test(self) -> tuple[float, float]:
        """The likelihood ratio for tau2 = 0, and its p-value in the even mixture of 0 and chi2(1)."""
        statistic = 2 * (self.log_likelihood - self.at_zero)
        return (statistic, float(chi2_tail(statistic, 1)) / 2) if self.tau2 else (0, 1)

    def allows_any_tau2(self, level: float) -> bool:
        """Whether the profile-likelihood interval of tau2 has no upper end."""
        return 2 * (self.log_likelihood - self.at_infinity) < float(critical_value(level)) ** 2

    def random_effects(self, counts: Counts, means: Floats) -> tuple[Floats, Floats]:
        """The mean and SD of each study's departure from its prediction, given its counts."""
        tau, found = math.sqrt(self.tau2 or 0), np.empty((2, len(means)))
        points = max(self.points, peak.POINTS[2])
        for part in np.array_split(np.arange(len(means)), len(means) * points // CHUNK_NODES + 1):
            if len(part):
                given = posterior(counts.take(part), means[part], np.full(len(part), tau), points)
                variance = given.mean((given.z - given.mean_z[:, None]) ** 2)
                found[:, part] = given.mean_z[:, 0], np.sqrt(variance[:, 0])
        found[0, ~identification.is_informative(counts)] = 0
        return tau * found[0] + 0.0, tau * found[1]


def fit_counts(
    counts: Counts, design: Floats, *, random: bool = True, student: bool = False
) -> CountFit:
    """Fit informative studies by maximum likelihood, to a design of full rank.

    With `student`, tests are by t and F, with the studies less the coefficients as their df.
    """
    whole = Problem(counts, orthonormalise(design))
    separated = identification.separated(whole)
    if separated.all():
        raise AllSeparated("the counts identify no coefficient")
    problem, to_design, undecided = _without(whole, separated)
    spare = len(problem.counts) - problem.basis.size
    if (random or student) and not spare:
        raise NoSpareStudy("no study is left over once the coefficients are estimated")
    best = at_zero = peak.without_heterogeneity(problem)
    last_tau, limit = 0.0, -math.inf
    if random:
        limit = identification.height_at_infinite_tau(problem)
        best, last_tau = peak.highest_peak(problem, at_zero, limit)
        if best.height < limit + ABOVE_THE_LIMIT:
            raise Tau2Unidentified(
                "every study has a zero cell, and an infinite tau2 is as likely as any other"
            )
    coefficients = Coefficients(
        to_design @ best.coefficients,
        to_design @ best.root,
        FixedReference(spare if student else math.inf),
    )
    return CountFit(
        counts=counts,
        design=design,
        coefficients=coefficients,
        undecided=undecided,
        tau2=best.tau**2 if random else None,
        log_likelihood=best.height,
        at_zero=at_zero.height,
        at_infinity=limit,
        separated=separated,
        problem=problem,
        last_peak=last_tau**2,
        points=best.points,
        converged=best.is_peak and best.is_settled and at_zero.is_peak,
    )


def _without(whole: Problem, separated: Mask) -> tuple[Problem, Floats, Floats]:
    """The problem that the other studies pose.

    With it come the matrix that turns its coefficients into those of the design, and the directions
    of the design's coefficients that it leaves open.
    """
    q, to_design = whole.basis.q, whole.basis.to_design
    if not separated.any():
        return whole, to_design, to_design[:, :0]
    unseen = identification.null_space(q[~separated])
    seen = identification.null_space(unseen.T)
    basis = orthonormalise(q[~separated] @ seen)
    rest = Problem(whole.counts.take(np.flatnonzero(~separated)), basis)
    return rest, to_design @ seen @ basis.to_design, to_design @ unseen
