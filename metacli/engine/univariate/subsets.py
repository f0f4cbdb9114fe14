"""The subsets of a subgroup, cumulative or leave-one-out analysis."""

import numpy as np

from metacli.arrays import Integers
from metacli.engine.distributions import Test
from metacli.engine.univariate.model import Model
from metacli.engine.univariate.pooling import Pooled, Sample, pool_subsets


def by_group(sample: Sample, model: Model, codes: Integers) -> Pooled:
    return pool_subsets(sample, model, codes.max() + 1, lambda groups: codes == groups[:, None])


def cumulative(sample: Sample, model: Model, codes: Integers) -> Pooled:
    """Pool each study with those before it in its group."""
    order = np.arange(len(sample))
    return pool_subsets(
        sample,
        model,
        len(sample),
        lambda last: (order <= last[:, None]) & (codes == codes[last, None]),
    )


def leave_one_out(sample: Sample, model: Model) -> Pooled:
    order = np.arange(len(sample))
    return pool_subsets(sample, model, len(sample), lambda omitted: order != omitted[:, None])


def group_differences(groups: Pooled, *, adjusted: bool = False) -> Test:
    """Cochran's Q of the groups' estimates, by default with their unadjusted standard errors.

    A group without a standard error cannot be compared, and is left out.
    """
    se = groups.se if adjusted else groups.unadjusted_se
    theta, weights = groups.theta[se > 0], se[se > 0] ** -2.0
    if not len(weights):
        return Test(0, 0)
    deviations = theta - np.average(theta, weights=weights)
    return Test(float(weights @ deviations**2), len(weights) - 1)


def variance_ratio(between: Test, groups: Pooled) -> Test:
    """The F test of the heterogeneity between groups against that within them."""
    within, df = float(groups.q.sum()), float(groups.df_q.sum())
    exists = between.df > 0 and within > 0
    ratio = (between.statistic / between.df) / (within / df) if exists else np.nan
    return Test(ratio, between.df, df)
