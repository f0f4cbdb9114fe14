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


def group_differences(groups: Pooled) -> Test:
    """Cochran's Q of the groups' estimates, with standard errors that are never adjusted.

    A group without a standard error cannot be compared, and is left out.
    """
    compared = groups[np.flatnonzero(groups.unadjusted_se > 0)]
    weights = compared.unadjusted_se**-2.0
    if not len(weights):
        return Test(0, 0)
    deviations = compared.theta - np.average(compared.theta, weights=weights)
    return Test(float(weights @ deviations**2), len(weights) - 1)
