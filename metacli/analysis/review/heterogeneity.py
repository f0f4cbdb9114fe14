"""The heterogeneity of some studies, and the limits of a model's tau2."""

import math

import numpy as np

from metacli.analysis.review.request import Homogeneity, Pooling, ReviewRequest
from metacli.analysis.review.results import NO_LIMITS, Heterogeneity, Limits, Result
from metacli.engine.between_study import heterogeneity, q_limits
from metacli.engine.between_study.estimators import Estimator, dersimonian_laird
from metacli.engine.distributions import Test
from metacli.engine.effects.effect_sizes import Tables
from metacli.engine.univariate import odds_ratios
from metacli.engine.univariate.model import Adjustment, Fits, Model
from metacli.engine.univariate.pooling import Pooled, Sample, measures_of_q


def homogeneity_test(request: ReviewRequest, pooled: Pooled, tables: Tables | None) -> Test:
    """The test of one subset, whose tables are given as they were pooled."""
    if request.homogeneity is Homogeneity.Q or tables is None:
        return Test(float(pooled.q[0]), float(pooled.df_q[0]))
    is_tarone = request.homogeneity is Homogeneity.TARONE
    if pooled.count[0] < 2:
        return Test(0, 0)
    return odds_ratios.breslow_day(tables, math.exp(pooled.theta[0]), tarone=is_tarone)


def measured(request: ReviewRequest, sample: Sample, q: Test, first: Result) -> Heterogeneity:
    """The heterogeneity of these studies, whose result under the first model is `first`."""
    if sample.has_own_effect.sum() < 2 or not q.statistic >= 0:
        return Heterogeneity(q=q)
    studies, level = sample.studies(), request.levels.heterogeneity
    if first.pooling.choice.is_random:
        limits = q_limits.under_random_effects(q, studies, level)
    else:
        limits = q_limits.under_fixed_effects(q, level)
    fits = Fits(studies, Model(None, first.tau2, adjustment=Adjustment.KNAPP_HARTUNG))
    typical = float(fits.typical_variance[0])
    values = np.array([q.statistic, *limits])
    if request.i2_from_tau2:
        values = q.df * (1 + np.array([first.tau2, *first.tau2_limits]) / typical)
    i2, h2 = measures_of_q(values, np.full(3, q.df))
    return Heterogeneity(
        q=q,
        q_limits=(limits[0], limits[1]),
        h=math.sqrt(h2[0]),
        h_limits=tuple(np.sqrt(np.maximum(h2[1:], 1))),
        i2=i2[0],
        i2_limits=(i2[1], i2[2]),
        moment_tau2=dersimonian_laird(studies)[0],
        typical_variance=typical,
        residual_h=math.sqrt(fits.scale[0]),
    )


def of_tau2(sample: Sample, tau2: float | None, level: float) -> Heterogeneity:
    """H and I2 as a tau2 implies them, by default DerSimonian and Laird's.

    Their limits are the test-based ones of the Q that this tau2 would give on average.
    """
    if len(sample) < 2:
        return Heterogeneity(q=Test(0, 0))
    studies, df = sample.studies(), len(sample) - 1
    fits, moments = Fits(studies, Model(None)), float(dersimonian_laird(studies)[0])
    typical = float(fits.typical_variance[0])
    expected = df * (1 + (moments if tau2 is None else tau2) / typical)
    values = np.array([expected, *df * q_limits.h2_by_test(Test(expected, df), level)])
    i2, h2 = measures_of_q(values, np.full(3, df))
    return Heterogeneity(
        q=Test(float(fits.q[0]), df),
        h=math.sqrt(h2[0]),
        h_limits=tuple(np.sqrt(h2[1:])),
        i2=i2[0],
        i2_limits=(i2[1], i2[2]),
        moment_tau2=moments,
        typical_variance=typical,
    )


def tau2_limits(pooling: Pooling, sample: Sample, level: float) -> Limits:
    """The limits that go with the estimator: of its likelihood, or of the Q that it solves."""
    estimator = pooling.choice.method.estimator
    if estimator is None or not estimator.is_iterative or len(sample) < 2 or sample.counts:
        return NO_LIMITS
    if estimator is Estimator.EMPIRICAL_BAYES:
        return tuple(heterogeneity.q_profile(sample.studies(), level))
    from metacli.engine.diagnostics import profile

    found = profile.of_tau2(sample.studies(), estimator, level, points=0)
    return found.lower, found.upper
