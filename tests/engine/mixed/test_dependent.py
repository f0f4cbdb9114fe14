"""Crossed levels and correlated sampling errors, against the textbook's dense matrices."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from metacli.engine.mixed import crossed, structures
from metacli.engine.mixed.climbing import Stopping
from metacli.engine.mixed.likelihood import evaluate
from metacli.engine.mixed.multilevel import Grouping, fit_multilevel
from tests.engine import mixed_designs as dense

KINDS_OF_MATRIX = st.sampled_from([0, crossed.FEW_CELLS])
"""A small crossed design is dense, unless this limit is 0."""


def fitted(data, correlation=None, restricted=True, **stop):
    return fit_multilevel(
        *data, correlation=correlation, restricted=restricted, stop=Stopping(**stop)
    )


def intercepts(*codes):
    return [Grouping(each, np.ones((len(each), 1)), structures.identity(1)) for each in codes]


def assert_matches_dense(data, correlation, restricted, at):
    y, v, x, groupings = data
    found = evaluate(fitted(data, correlation, restricted, iterations=0).fit.problem, at)
    covariance = dense.marginal_covariance(v, groupings, at, correlation)
    assert found.log_likelihood == approx(dense.log_likelihood(y, x, covariance, restricted))
    p = dense.residual_precision(x, covariance)
    middle = np.outer(p @ y, p @ y) - (p if restricted else np.linalg.inv(covariance))
    for grouping, gradient in zip(groupings, found.gradients(), strict=True):
        together = grouping.codes[:, None] == grouping.codes
        assert gradient == approx(grouping.z.T @ (middle * together) @ grouping.z / 2, abs=1e-7)


@settings(max_examples=40)
@given(dense.dependent_data(), st.booleans(), st.integers(0, 5), KINDS_OF_MATRIX)
def test_likelihood_and_gradient_also_where_a_variance_is_zero(drawn, restricted, zero, few):
    data, correlation = drawn
    random = np.random.default_rng(1)
    at = [
        dense.random_covariance(random, grouping.z.shape[1]) * (position != zero)
        for position, grouping in enumerate(data[3])
    ]
    with mock.patch.object(crossed, "FEW_CELLS", few):
        assert_matches_dense(data, correlation, restricted, at)


def test_a_large_sparse_block_of_crossed_groups():
    random, n = np.random.default_rng(3), 600
    codes = [np.unique(random.integers(0, k, n), return_inverse=True)[1] for k in (60, 90)]
    data = random.normal(size=n), random.uniform(0.1, 1, n), np.ones((n, 1)), intercepts(*codes)
    assert_matches_dense(data, None, True, [np.array([[0.3]]), np.array([[0.2]])])


@settings(max_examples=15)
@given(dense.dependent_data(), KINDS_OF_MATRIX)
def test_random_effects_their_errors_and_the_fitted_covariance(drawn, few):
    (y, v, x, groupings), correlation = drawn
    with mock.patch.object(crossed, "FEW_CELLS", few):
        model = fitted(*drawn, iterations=1)
    covariances = [component.covariance for component in model.fit.components]
    covariance = dense.marginal_covariance(v, groupings, covariances, correlation)
    assert model.covariances(np.arange(len(y))[None])[0] == approx(covariance)
    p = dense.residual_precision(x, covariance)
    found = model.fit.random_effects()
    for grouping, g, effects in zip(groupings, covariances, found, strict=True):
        for group in range(grouping.codes.max() + 1):
            gz = g @ (grouping.z * (grouping.codes == group)[:, None]).T
            assert effects.values[:, group] == approx(gz @ p @ y)
            assert effects.comparative_se[:, group] ** 2 == approx(np.diag(g - gz @ p @ gz.T))


@settings(max_examples=15)
@given(dense.dependent_data())
def test_q_and_the_typical_variance_allow_for_the_correlation(drawn):
    (y, v, x, _), correlation = drawn
    model = fitted(*drawn, iterations=0)
    p = dense.residual_precision(x, dense.sampling_covariance(v, correlation))
    assert model.fit.homogeneity.statistic == approx(y @ p @ y)
    tau2 = np.array([component.covariance[0, 0] for component in model.fit.components])
    typical = (len(y) - 2) / np.trace(p)
    assert model.higgins_thompson_i2() == approx(100 * tau2 / (tau2.sum() + typical))


@settings(max_examples=3)
@given(dense.dependent_data(), st.sampled_from([1e-7, 1e6]))
def test_units_and_the_order_of_rows_and_levels_do_not_move_the_peak(drawn, unit):
    (y, v, x, groupings), correlation = drawn
    backwards = [replace(g, codes=g.codes[::-1], z=g.z[::-1]) for g in reversed(groupings)]
    usual = fitted(*drawn, restricted=False).fit
    rescaled = fitted(
        (y[::-1] * unit, v[::-1] * unit**2, x[::-1] / unit, backwards),
        correlation and replace(correlation, codes=correlation.codes[::-1]),
        restricted=False,
    ).fit
    assert usual.converged and rescaled.converged
    assert rescaled.evaluation.log_likelihood + len(y) * np.log(unit) == approx(
        usual.evaluation.log_likelihood, abs=1e-6
    )


@pytest.mark.parametrize(("se", "precision"), [(1, 1e-4), (1e-2, 1e-4), (1e-3, 1e-4), (1e-4, 2e-3)])
def test_a_balanced_table_has_the_variances_of_the_analysis_of_variance(se, precision):
    """With one known variance and a full table, REML equates mean squares to their expectations."""
    random = np.random.default_rng(5)
    table = random.normal(0, 3, (7, 1)) + random.normal(0, 2, 5) + random.normal(0, se, (7, 5))
    rows, columns = np.indices(table.shape).reshape(2, -1)
    fit = fitted(
        (table.ravel(), np.full(35, se**2), np.ones((35, 1)), intercepts(rows, columns))
    ).fit
    expected = [table.mean(1).var(ddof=1) - se**2 / 5, table.mean(0).var(ddof=1) - se**2 / 7]
    assert fit.converged
    assert [c.covariance.item() for c in fit.components] == approx(expected, rel=precision)
