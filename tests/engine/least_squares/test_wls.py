from fractions import Fraction

import numpy as np
from hypothesis import given, settings
from pytest import approx

from metacli.engine.between_study.estimators import Estimator, log_likelihood
from metacli.engine.least_squares import basis
from metacli.engine.least_squares.basis import independent_columns, orthonormalise
from metacli.engine.least_squares.wls import Studies
from tests.engine import dense


def fit_of(y, v, x, tau2=0.0):
    return Studies(y[None], v[None], orthonormalise(x)).fit(np.array([tau2]))


@given(dense.problems())
def test_traces_and_quadratic_forms_match_the_dense_matrices(problem):
    y, v, x = problem
    fit, p = fit_of(y, v, x, 0.02), dense.p_matrix(x, 1 / (v + 0.02))
    assert fit.rss[0] == approx(y @ p @ y)
    assert fit.yppy[0] == approx(y @ p @ p @ y)
    assert fit.trace_p()[0] == approx(np.trace(p))
    assert fit.trace_pp()[0] == approx(np.trace(p @ p))
    assert fit.leverage()[0] == approx(1 - np.diag(p) * (v + 0.02))


@settings(max_examples=25)
@given(dense.problems(orders=12, most=9))
def test_weights_across_twelve_orders_keep_their_digits(problem):
    y, v, x = problem
    fit, p = fit_of(y, v, x), dense.exact_p_matrix(x, 1 / v)
    py = p @ np.array([Fraction(value) for value in y])
    assert fit.yppy[0] == approx(float(py @ py), rel=1e-7)
    assert fit.trace_p()[0] == approx(float(np.trace(p)), rel=1e-9)
    assert fit.trace_pp()[0] == approx(float((p * p).sum()), rel=1e-8)


@settings(max_examples=25)
@given(dense.problems(orders=12, most=9))
def test_the_restricted_likelihood_keeps_its_digits_under_extreme_weights(problem):
    y, v, x = problem
    v[:2] = 1e-12, 1
    studies = Studies(y[None], v[None], orthonormalise(x))
    exact_y = np.array([Fraction(value) for value in y])
    rss = float(exact_y @ dense.exact_p_matrix(x, 1 / v) @ exact_y)
    constant = (len(y) - x.shape[1]) * np.log(2 * np.pi)
    deviance = constant + np.log(v).sum() + dense.exact_log_det(x, 1 / v) + rss
    fit = studies.fit(np.zeros(1))
    assert fit.log_det()[0] + studies.basis.log_det == approx(dense.exact_log_det(x, 1 / v))
    assert log_likelihood(Estimator.REML, studies, fit)[0] == approx(-deviance / 2)


@given(dense.problems(orders=7))
def test_an_infinite_variance_leaves_a_study_out(problem):
    y, v, x = problem
    variances = np.where(np.eye(len(y))[:2] == 1, np.inf, v)
    batch = Studies(np.tile(y, (2, 1)), variances, orthonormalise(x)).fit(np.zeros(2))
    for row in (0, 1):
        alone = fit_of(*(np.delete(array, row, axis=0) for array in problem))
        assert batch.rss[row] == approx(alone.rss[0])
        assert batch.trace_p()[row] == approx(alone.trace_p()[0])


@given(dense.problems())
def test_wide_designs_take_another_route_to_the_same_result(monkeypatch, problem):
    monkeypatch.setattr(basis, "MOST_PRODUCTS", 0)
    y, v, x = problem
    p = dense.p_matrix(x, 1 / v)
    assert fit_of(y, v, x).trace_pp()[0] == approx(np.trace(p @ p))
    assert fit_of(y, v, x).leverage()[0] == approx(1 - np.diag(p) * v)


def test_rounding_to_float_does_not_hide_collinearity_but_powers_of_a_year_are_kept():
    year = np.arange(1995.0, 2020)
    third = (year - 2000).astype(np.float32) / np.float32(3)
    columns = np.column_stack([year, third, year**2, year**3, np.full(25, 0.1)])
    assert independent_columns(columns, constant=True).tolist() == [True, False, True, True, False]
