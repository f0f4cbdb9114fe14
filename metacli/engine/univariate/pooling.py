"""Pooled effects of any subsets of the studies: all of them, subgroups, or all but one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.engine.between_study.estimators import moments_of_q
from metacli.engine.between_study.scoring import Step
from metacli.engine.between_study.tau2 import AGREEMENT
from metacli.engine.distributions import chi2_tail, critical_value
from metacli.engine.inference.wald import Intervals
from metacli.engine.least_squares.basis import constant_basis
from metacli.engine.least_squares.wls import Studies, chunks
from metacli.engine.univariate.mantel_haenszel import MantelHaenszel
from metacli.engine.univariate.model import Fits, Model, check_magnitudes
from metacli.progress import tracked

if TYPE_CHECKING:
    from metacli.engine.glmm.subsets import CountedStudies


@dataclass(frozen=True)
class Sample:
    """Studies to pool; by inverse variance, unless they come with Mantel-Haenszel terms.

    That method also pools a table that has no effect of its own, whose variance is then NaN.
    """

    effects: Floats
    variances: Floats
    mantel_haenszel: MantelHaenszel | None = None
    traits: Floats | None = None
    """A number per study, whose plain mean is wanted for each subset."""
    weights: Floats | None = None
    """Weights that replace the model's own. The model still gives tau2."""
    centre: MantelHaenszel | None = None
    """With this, Q is taken about the Mantel-Haenszel estimate, and tau2 by moments from that Q."""
    counts: "CountedStudies | None" = None
    """With these, their exact likelihood does the pooling, and the effects are only shown."""

    def __len__(self) -> int:
        return len(self.effects)

    @property
    def has_own_effect(self) -> Mask:
        return ~np.isnan(self.variances)

    def take(self, rows: Integers) -> "Sample":
        return Sample(
            self.effects[rows],
            self.variances[rows],
            self.mantel_haenszel and self.mantel_haenszel.take(rows),
            None if self.traits is None else self.traits[rows],
            None if self.weights is None else self.weights[rows],
            self.centre and self.centre.take(rows),
            self.counts and self.counts.take(rows),
        )

    def studies(self) -> Studies:
        """Those that have an effect of their own, as one problem for the least-squares kernel."""
        own = self.has_own_effect
        return Studies(
            self.effects[None, own], self.variances[None, own], constant_basis(own.sum())
        )


@dataclass(frozen=True)
class Pooled:
    """The pooled results, with an entry per subset of the studies.

    What a single study cannot give is NaN.
    """

    count: Floats
    theta: Floats
    se: Floats
    unadjusted_se: Floats
    df: Floats
    tau2: Floats
    i2: Floats
    h2: Floats
    q: Floats
    df_q: Floats
    at_boundary: Floats
    """This is 1 where the true estimate of tau2 is 0, and `tau2` only what the iteration left over.
    """
    trait: Floats
    converged: Floats
    rescued: Floats
    """This is 1 where Fisher scoring cycled or stopped on a lower peak."""
    likelihood_ratio: Floats
    """The statistic of the test of tau2 = 0, which the exact likelihood has in the place of Q."""

    def __getitem__(self, subsets: slice | Integers) -> "Pooled":
        return Pooled(*(getattr(self, field.name)[subsets] for field in fields(self)))

    @property
    def p_q(self) -> Floats:
        return chi2_tail(self.q, self.df_q)

    @property
    def p_likelihood_ratio(self) -> Floats:
        """The p-value in the even mixture of 0 and chi2(1)."""
        statistic = self.likelihood_ratio
        return np.where(statistic == 0, 1, chi2_tail(statistic, 1) / 2)

    def intervals(self, level: float) -> Intervals:
        return Intervals(self.theta, self.se, self.df, level)

    def prediction_interval(self, level: float) -> tuple[Floats, Floats]:
        """Where the true effect of a new study may lie (Higgins, Thompson and Spiegelhalter 2009).

        It has K - 2 degrees of freedom.
        """
        df = np.where(self.count > 2, self.count - 2, np.nan)
        # What the iteration left of a tau2 of 0 may give Stata's last digit, but not the width.
        is_leftover = (self.at_boundary > 0) & (self.tau2 > AGREEMENT * self.se**2)
        variance = np.where(is_leftover, 0, self.tau2) + np.where(self.se > 0, self.se**2, np.nan)
        reach = critical_value(level, df) * np.sqrt(variance)
        return self.theta - reach, self.theta + reach


def pool(sample: Sample, model: Model) -> Pooled:
    return pool_subsets(sample, model, 1, lambda _: np.ones((1, len(sample)), dtype=bool))


def pool_subsets(
    sample: Sample, model: Model, count: int, members: Callable[[Integers], Mask]
) -> Pooled:
    """Pool each of `count` subsets.

    Given the numbers of some, `members` returns a row of flags for each.
    """
    if (own := sample.has_own_effect).any():
        check_magnitudes(sample.effects[own], sample.variances[own])
    numbers = np.arange(count)
    parts = tracked(chunks(count, len(sample)), "Pooling each subset")
    return joined([_pool(sample, model, members(numbers[part])) for part in parts])


def steps(sample: Sample, model: Model) -> tuple[Step, ...]:
    """The iterations by which tau2 of all the studies is found, for the iteration log."""
    if len(sample) == 1:
        return (Step(0, math.nan, math.nan),)
    return Fits(sample.studies(), model).tau2.steps


def study_weights(sample: Sample, tau2: float) -> Floats:
    if sample.counts is not None:
        return sample.counts.information(tau2)
    if sample.mantel_haenszel is not None:
        return sample.mantel_haenszel.weights
    return 1 / (sample.variances + tau2) if sample.weights is None else sample.weights


def joined(parts: Sequence[Pooled]) -> Pooled:
    names = [field.name for field in fields(Pooled)]
    return Pooled(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


def _pool(sample: Sample, model: Model, members: Mask) -> Pooled:
    pooled = _as_single_studies(sample, model, members)
    if sample.counts is not None:
        return _by_counts(sample.counts, model, members, pooled)
    if sample.mantel_haenszel is not None:
        return _by_mantel_haenszel(sample, sample.mantel_haenszel, model, members, pooled)
    several = pooled.count > 1
    if not several.any():
        return pooled
    variances = np.where(members[several], sample.variances, np.inf)
    effects = np.broadcast_to(sample.effects, variances.shape)
    fits = Fits(Studies(effects, variances, constant_basis(len(sample))), model)
    theta, unadjusted, q = fits.coefficients[:, 0], np.abs(fits.unadjusted_root[:, 0, 0]), fits.q
    by_q = measures_of_q(q, pooled.df_q[several])
    pooled.theta[several] = theta
    pooled.unadjusted_se[several] = unadjusted
    pooled.se[several] = unadjusted * np.sqrt(fits.scale)
    pooled.df[several] = fits.df
    pooled.tau2[several] = fits.tau2.value
    pooled.i2[several], pooled.h2[several] = (fits.i2, fits.h2) if model.estimator else by_q
    pooled.at_boundary[several] = fits.tau2.at_boundary
    pooled.q[several] = q
    pooled.converged[several] = fits.tau2.converged
    pooled.rescued[several] = fits.tau2.cycled | fits.tau2.lower_peak
    if sample.centre is not None:
        q = _q_about(sample, members, sample.centre.pool(members)[0])
        pooled.tau2[several] = moments_of_q(q[several], fits.studies, fits.fixed)
        weights = members / (sample.variances + pooled.tau2[:, None])
        return _with_q(_reweighted(sample, weights, pooled), q)
    if sample.weights is not None:
        pooled = _reweighted(sample, members * sample.weights, pooled)
        return _with_q(pooled, _q_about(sample, members, pooled.theta))
    return pooled


def _reweighted(sample: Sample, weights: Floats, pooled: Pooled) -> Pooled:
    """The mean of each subset under any weights, with the variance that its tau2 implies."""
    total = weights.sum(axis=1, keepdims=True)
    shares = weights / np.where(total > 0, total, np.nan)
    se = np.sqrt((shares**2 * (sample.variances + pooled.tau2[:, None])).sum(axis=1))
    return replace(pooled, theta=shares @ sample.effects, se=se, unadjusted_se=se)


def _q_about(sample: Sample, members: Mask, centres: Floats) -> Floats:
    """Cochran's Q of each subset about any estimate. Only studies with an effect of their own add to it."""
    compared = members & sample.has_own_effect
    squares = np.where(compared, (sample.effects - centres[:, None]) ** 2 / sample.variances, 0)
    return np.where(compared.sum(axis=1) > 1, squares.sum(axis=1), 0)


def _with_q(pooled: Pooled, q: Floats) -> Pooled:
    i2, h2 = measures_of_q(q, pooled.df_q)
    return replace(pooled, q=q, i2=i2, h2=h2, at_boundary=1.0 * (pooled.tau2 == 0))


def _by_mantel_haenszel(
    sample: Sample, terms: MantelHaenszel, model: Model, members: Mask, single: Pooled
) -> Pooled:
    """Pool each subset by Mantel-Haenszel.

    Every table is pooled, but only those with an effect of their own can add to Q.
    """
    theta, se = terms.pool(members)
    df_q = np.maximum((members & sample.has_own_effect).sum(axis=1) - 1.0, 0)
    q = _q_about(sample, members, theta)
    i2, h2 = measures_of_q(q, df_q)
    df = np.where(model.uses_t & (single.count > 1), single.count - 1, math.inf)
    return replace(
        single, theta=theta, se=se, unadjusted_se=se, df=df, q=q, df_q=df_q, i2=i2, h2=h2
    )


def _by_counts(counts: "CountedStudies", model: Model, members: Mask, single: Pooled) -> Pooled:
    """Pool each subset by the exact likelihood, which has no Q."""
    is_random = model.estimator is not None
    subsets = tracked(members, "Fitting each subset")
    found = [counts.take(np.flatnonzero(each)).pooled(random=is_random) for each in subsets]
    count, theta, se, tau2, likelihood_ratio, converged = np.array(found, dtype=float).T
    return replace(
        single,
        count=count,
        theta=theta,
        se=se,
        unadjusted_se=se,
        df=np.where(model.uses_t & (count > 1), count - 1, math.inf),
        tau2=tau2,
        q=np.full(len(count), math.nan),
        df_q=np.maximum(count - 1, 0),
        at_boundary=1.0 * (tau2 == 0),
        converged=converged,
        likelihood_ratio=likelihood_ratio,
    )


def measures_of_q(q: Floats, df: Floats) -> tuple[Floats, Floats]:
    """I2, which is cut at 0, and H2 (Higgins and Thompson 2002)."""
    h2 = q / np.where(df > 0, df, np.nan)
    return 100 * (1 - 1 / np.maximum(h2, 1)), h2


def _as_single_studies(sample: Sample, model: Model, members: Mask) -> Pooled:
    """The result if each subset were only its first study, which has a normal interval."""
    first = members.argmax(axis=1)
    tau2 = model.tau2 or 0.0
    se = np.sqrt(sample.variances[first] + tau2)

    def filled(value: float) -> Floats:
        return np.full(len(members), float(value))

    return Pooled(
        count=members.sum(axis=1, dtype=float),
        theta=sample.effects[first],
        se=se,
        unadjusted_se=se.copy(),
        df=filled(math.inf),
        tau2=filled(tau2),
        i2=filled(math.nan),
        h2=filled(math.nan),
        q=filled(0),
        df_q=members.sum(axis=1) - 1.0,
        at_boundary=filled(0),
        trait=filled(math.nan)
        if sample.traits is None
        else members @ sample.traits / members.sum(axis=1),
        converged=filled(1),
        rescued=filled(0),
        likelihood_ratio=filled(math.nan),
    )
