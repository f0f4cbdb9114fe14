from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.linalg import block_diag

from metacli.engine.mixed import multivariate, structures
from metacli.engine.mixed.climbing import Stopping
from metacli.engine.mixed.likelihood import evaluate
from metacli.engine.mixed.multilevel import fit_multilevel
from tests.engine import mixed_designs as dense


def fitted(data, restricted=True, **stop):
    return fit_multilevel(*data, restricted=restricted, stop=Stopping(**stop)).fit


@given(dense.multilevel_data(), st.booleans())
def test_likelihood_and_gradient_match_the_dense_computation(data, restricted):
    y, v, x, groupings = data
    random = np.random.default_rng(1)
    at = [dense.random_covariance(random, grouping.z.shape[1]) for grouping in groupings]
    found = evaluate(fitted(data, restricted, iterations=0).problem, at)

    def height(level=0, change=0):
        moved = [g + change if index == level else g for index, g in enumerate(at)]
        return dense.log_likelihood(
            y, x, dense.marginal_covariance(v, groupings, moved), restricted
        )

    assert found.log_likelihood == approx(height())
    for level, gradient in enumerate(found.gradients()):
        change = 1e-6 * dense.random_covariance(random, len(gradient))
        expected = (height(level, change) - height(level, -change)) / 2
        assert (gradient * change).sum() == approx(expected, rel=1e-4, abs=1e-12)


@settings(max_examples=10)
@given(dense.multilevel_data())
def test_random_effects_and_their_errors_match_the_dense_computation(data):
    y, v, x, groupings = data
    fit = fitted(data, iterations=2)
    covariances = [component.covariance for component in fit.components]
    p = dense.residual_precision(x, dense.marginal_covariance(v, groupings, covariances))
    for grouping, g, effects in zip(groupings, covariances, fit.random_effects(), strict=True):
        gz = g @ (grouping.z * (grouping.codes == 1)[:, None]).T
        assert effects.values[:, 1] == approx(gz @ p @ y)
        assert effects.comparative_se[:, 1] ** 2 == approx(np.diag(g - gz @ p @ gz.T))


@settings(max_examples=8)
@given(dense.multilevel_data(), st.sampled_from([1e-7, 1e6]))
def test_units_and_row_order_do_not_move_the_peak(data, unit):
    y, v, x, groupings = data
    backwards = [replace(g, codes=g.codes[::-1], z=g.z[::-1]) for g in groupings]
    usual = fitted(data, False)
    rescaled = fitted((y[::-1] * unit, v[::-1] * unit**2, x[::-1] / unit, backwards), False)
    assert usual.converged and rescaled.converged
    assert rescaled.evaluation.log_likelihood + len(y) * np.log(unit) == approx(
        usual.evaluation.log_likelihood, abs=1e-6
    )


@given(dense.multivariate_data())
def test_the_multivariate_likelihood_matches_the_dense_computation(outcomes):
    sigma = dense.random_covariance(np.random.default_rng(2), len(outcomes.designs))
    keep = outcomes.observed.ravel()
    covariance = block_diag(*(outcomes.within + sigma))[np.ix_(keep, keep)]
    y, x = outcomes.effects[outcomes.observed], outcomes.design[outcomes.observed]
    found = evaluate(outcomes.vectors.problem(restricted=True), [sigma])
    assert found.log_likelihood == approx(dense.log_likelihood(y, x, covariance, True))


@settings(max_examples=20)
@given(dense.multivariate_data())
def test_the_moment_estimator_matches_the_paper_s_double_sum(outcomes):
    k, d = outcomes.effects.shape
    r = np.diag(outcomes.observed.ravel().astype(float))
    w = block_diag(*np.linalg.inv(outcomes.within)) @ r
    x = outcomes.design.reshape(k * d, -1)
    m = np.eye(k * d) - x @ np.linalg.solve(x.T @ w @ x, x.T @ w)
    e = m @ np.nan_to_num(outcomes.effects).ravel()
    q, a, b = (
        n.reshape(k, d, k, d).swapaxes(1, 2) for n in (w @ np.outer(e, e) @ r, m.T @ w, m.T @ r)
    )
    system = sum(np.kron(b[j, i].T, a[i, j]) for i in range(k) for j in range(k))
    s = np.linalg.solve(system, np.trace(q - b).ravel(order="F")).reshape(d, d)
    values, vectors = np.linalg.eigh((s + s.T) / 2)
    expected = vectors @ np.diag(np.maximum(values, 0)) @ vectors.T
    assert multivariate.jackson_white_riley(outcomes.vectors).components[0].covariance == approx(
        expected, abs=1e-9
    )


@settings(max_examples=6)
@given(dense.multivariate_data().filter(lambda outcomes: len(outcomes.designs) == 2))
def test_a_free_pattern_reaches_the_unstructured_peak(outcomes):
    whole = structures.unstructured(2)
    heights = [
        multivariate.by_likelihood(
            outcomes, structure, restricted=True, stop=Stopping()
        ).evaluation.log_likelihood
        for structure in (whole, structures.Pattern(2, whole.parameters))
    ]
    assert heights[1] == approx(heights[0], abs=1e-6)
