"""The profile likelihood of the mean, against a brute-force search of the likelihood."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from metacli.engine.between_study.estimators import Estimator
from metacli.engine.between_study.scoring import Control
from metacli.engine.univariate.model import Model
from metacli.engine.univariate.pooling import Sample, pool
from metacli.engine.univariate.profile_likelihood import profile_intervals

ML = Model(Estimator.ML, control=Control(scoring=False))


def profile(sample, mean):
    tau2 = np.append(0, np.geomspace(1e-8, 1e4, 40_000))[:, None] * sample.variances.max()
    total = sample.variances + tau2
    return -(np.log(total) + (sample.effects - mean) ** 2 / total).sum(axis=1).min() / 2


@given(st.integers(0, 10**6), st.integers(2, 12), st.sampled_from([1e-6, 1, 1e5]))
def test_the_limits_are_where_the_likelihood_has_fallen_by_half_the_quantile(seed, count, unit):
    random = np.random.default_rng(seed)
    se = unit * np.exp(random.normal(-1, 1, count))
    sample = Sample(random.normal(0.3 * unit, np.hypot(se, unit * random.random())), se**2)
    found = profile_intervals(pool(sample, ML).intervals(95), [sample])
    top = profile(sample, found.estimate[0])
    for limit in (found.lower[0], found.upper[0]):
        assert 2 * (top - profile(sample, limit)) == pytest.approx(3.841459, abs=1e-4)
    assert found.lower[0] < found.estimate[0] < found.upper[0]
    assert found.statistic[0] ** 2 == pytest.approx(2 * (top - profile(sample, 0)), abs=1e-4)
    assert found.statistic[0] * found.estimate[0] >= 0


def test_a_single_study_keeps_its_own_interval():
    sample = Sample(np.array([1.0]), np.array([0.25]))
    found = profile_intervals(pool(sample, ML).intervals(95), [sample])
    assert (found.lower[0], found.statistic[0]) == pytest.approx((1 - 0.979982, 2), abs=1e-6)
