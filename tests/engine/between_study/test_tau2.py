import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from metacli.engine.between_study.estimators import Estimator
from metacli.engine.between_study.scoring import Control
from metacli.engine.between_study.tau2 import estimate_tau2
from metacli.engine.least_squares.basis import constant_basis, orthonormalise
from metacli.engine.least_squares.wls import Studies
from metacli.engine.univariate.model import Adjustment, Model
from metacli.engine.univariate.regression import meta_regression
from tests.engine import dense

ESTIMATORS = st.sampled_from(list(Estimator))


def fit(y, v, x, estimator, **model):
    return meta_regression(y, v, x, Model(estimator, **model), has_constant=True)


@given(dense.problems(orders=6))
def test_closed_forms_match_the_manual(problem):
    for name, expected in dense.closed_forms(*problem).items():
        assert fit(*problem, Estimator[name]).tau2 == approx(expected, rel=1e-6, abs=1e-12)


@given(dense.problems(orders=4, most=10), st.booleans())
def test_no_point_of_a_fine_grid_has_a_higher_likelihood(problem, restricted):
    found = fit(*problem, Estimator.REML if restricted else Estimator.ML)
    grid = [dense.log_likelihood(*problem, t, restricted) for t in [0, *np.logspace(-6, 2, 120)]]
    assert found.log_likelihood == approx(dense.log_likelihood(*problem, found.tau2, restricted))
    assert found.log_likelihood > max(grid) - 2e-3


@given(dense.problems())
def test_empirical_bayes_solves_the_paule_mandel_equation(problem):
    y, v, x = problem
    found = fit(*problem, Estimator.EMPIRICAL_BAYES)
    ratio = y @ dense.p_matrix(x, 1 / (v + found.tau2)) @ y / (len(y) - x.shape[1])
    assert ratio <= 1 if found.fits.tau2.at_boundary[0] else ratio == approx(1, abs=2e-3)


@given(dense.problems(), ESTIMATORS)
def test_knapp_hartung_covariance_matches_the_manual(problem, estimator):
    y, v, x = problem
    found = fit(*problem, estimator, adjustment=Adjustment.KNAPP_HARTUNG)
    w = 1 / (v + found.tau2)
    covariance = np.linalg.inv(x.T @ np.diag(w) @ x)
    q = y @ dense.p_matrix(x, w) @ y / (len(y) - x.shape[1])
    assert found.coefficients.values == approx(covariance @ x.T @ (w * y))
    assert found.coefficients.covariance == approx(q * covariance)


@given(dense.problems(), ESTIMATORS, st.sampled_from([1e-8, 1e-3, 1e7]))
def test_units_and_row_order_do_not_matter(problem, estimator, unit):
    y, v, x = problem
    usual = fit(y, v, x, estimator).tau2
    rescaled = fit(y[::-1] * unit, v[::-1] * unit**2, x[::-1] / unit, estimator).tau2 / unit**2
    assert rescaled == approx(usual, abs=2.1e-3 * (usual + v.min()))


@given(dense.problems(), ESTIMATORS)
def test_a_batch_gives_what_its_problems_give_alone(problem, estimator):
    y, v, x = problem
    effects, variances = np.array([y, y[::-1], 2 * y]), np.array([v, v, v[::-1]])
    batch = estimate_tau2(Studies(effects, variances, orthonormalise(x)), estimator, Control())
    alone = [fit(effects[i], variances[i], x, estimator).tau2 for i in range(3)]
    assert batch.value == approx(alone, abs=1e-9)


@pytest.mark.parametrize(
    ("estimator", "y", "se"),
    [
        (
            Estimator.REML,
            [-1.71, 0.15, -0.03, 0.06, -1.77, 0.35],
            [0.86, 0.04, 0.06, 0.06, 0.62, 0.73],
        ),
        (
            Estimator.ML,
            [0.96, -0.32, -0.17, 0.11, 0.08, -0.5],
            [0.48, 0.82, 0.44, 0.39, 0.06, 0.23],
        ),
    ],
)
def test_a_lower_peak_is_left_for_the_highest(estimator, y, se):
    y, v, grid = np.array(y), np.array(se) ** 2, np.linspace(0, 1, 5001)
    found = estimate_tau2(Studies(y[None], v[None], constant_basis(6)), estimator, Control())
    heights = [
        dense.log_likelihood(y, v, np.ones((6, 1)), t, estimator is Estimator.REML) for t in grid
    ]
    assert found.lower_peak[0]
    assert found.value[0] == approx(grid[np.argmax(heights)], abs=2e-4)
