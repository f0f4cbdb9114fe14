"""The bivariate fit, against dense integration and by invariance."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, special, stats

from metacli.engine.accuracy import peak, summaries
from metacli.engine.accuracy.fit import fit_bivariate
from metacli.engine.accuracy.likelihood import UNSTRUCTURED, Problem
from metacli.engine.glmm.binomial import Binomial
from tests.engine.accuracy import dense_bivariate

seeds = st.integers(0, 10**6)


def small(seed):
    return dense_bivariate.simulated(seed, studies=(4, 10), people=(5, 80), sds=(0, 0.5, 1))


@pytest.fixture(scope="module")
def inner():
    """A fit that lies on no boundary."""
    events = [[18, 40], [9, 22], [30, 12], [12, 58], [25, 20], [7, 33], [41, 30], [16, 9]]
    sizes = [[20, 50], [20, 24], [33, 25], [25, 60], [40, 35], [8, 36], [45, 55], [30, 12]]
    fit = fit_bivariate(Binomial(np.array(events, float), np.array(sizes, float)), 21)
    assert abs(fit.correlation) < 0.9
    return fit


@pytest.mark.parametrize("points", [1, 2, 5])
@pytest.mark.parametrize("root", [(0.8, -0.4, 1.3), (0, 0.5, 0.7)])
def test_the_gradient_is_that_of_the_quadrature(points, root):
    counts = small(1)
    design = np.column_stack([np.ones(len(counts)), np.linspace(-1, 1, len(counts))])
    problem, at = Problem(counts, design, UNSTRUCTURED, points), np.array([1, 2, 0.3, -0.2, *root])
    ahead, behind = (problem.by_study(at + h * np.eye(7))[0].sum(axis=1) for h in (1e-5, -1e-5))
    assert problem.terrain(at[None]).gradient[0] == approx((ahead - behind) / 2e-5, abs=1e-6)


def test_the_peak_and_its_curvature_are_those_of_a_dense_integral(inner):
    values, steps = inner.coefficients.values, 1e-3 * np.eye(5)

    def dense(at):
        return dense_bivariate.log_likelihood(inner.counts, at, steps=91)

    assert inner.log_likelihood == approx(dense(values), abs=1e-7)
    slopes = [(dense(values + h) - dense(values - h)) / 2e-3 for h in steps]
    assert slopes == approx(np.zeros(5), abs=1e-4)
    bends = [
        [
            sum(s * t * dense(values + s * g + t * h) for s in (1, -1) for t in (1, -1))
            for g in steps
        ]
        for h in steps
    ]
    expected = np.linalg.inv(-np.array(bends) / 4e-6)
    assert inner.coefficients.covariance == approx(expected, abs=1e-4)


@settings(max_examples=8)
@given(seeds)
def test_no_covariance_is_likelier_by_dense_integration(seed):
    fit, random = fit_bivariate(small(seed), 15), np.random.default_rng(seed)
    values = fit.coefficients.values
    height = dense_bivariate.log_likelihood(fit.counts, values, steps=101)
    assert fit.peak.converged
    assert fit.log_likelihood == approx(height, abs=1e-3)
    for root in fit.peak.problem.root(fit.peak.at) + 0.1 * random.normal(size=(5, 2, 2)):
        other = [*values[:2], *(root @ root.T)[[0, 1, 0], [0, 1, 1]]]
        assert dense_bivariate.log_likelihood(fit.counts, other, steps=101) < height + 1e-4


@settings(max_examples=15)
@given(seeds)
def test_the_order_of_the_studies_does_not_matter(seed):
    counts = small(seed)
    order = np.random.default_rng(seed).permutation(len(counts))
    one, other = (fit_bivariate(each, 5).coefficients for each in (counts, counts.take(order)))
    assert other.values == approx(one.values, abs=1e-5)
    assert other.covariance == approx(one.covariance, rel=1e-3, abs=1e-5)


@settings(max_examples=10)
@given(seeds, st.sampled_from([(1, 1e-5), (15, 2e-3)]))
def test_the_diseased_and_the_healthy_can_swap_roles(seed, precision):
    """The swap turns the grid, so that it is exact only for one point or in the limit."""
    counts, (points, tolerance), order = small(seed), precision, [1, 0, 3, 2, 4]
    swapped = Binomial(counts.events[:, ::-1], counts.sizes[:, ::-1])
    one, other = (fit_bivariate(each, points).coefficients for each in (counts, swapped))
    assert other.values[order] == approx(one.values, rel=tolerance, abs=tolerance)
    assert other.intervals(95).se[[1, 0]] == approx(one.intervals(95).se[:2], rel=10 * tolerance)


@settings(max_examples=10)
@given(seeds)
def test_reading_the_test_the_other_way_round_negates_the_means(seed):
    counts = small(seed)
    wrong = Binomial(counts.sizes - counts.events, counts.sizes)
    one, other = (fit_bivariate(each, 5).coefficients.values for each in (counts, wrong))
    assert other * [-1, -1, 1, 1, 1] == approx(one, abs=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_perfect_correlation_is_reached_exactly(sign):
    correct = np.array([20.0, 28, 35, 41, 46])
    fit = fit_bivariate(
        Binomial(np.column_stack([correct, correct[::sign]]), np.full((5, 2), 50.0)), 5
    )
    found = summaries.hsroc(fit, 95)
    vanishing = found.threshold_variance if sign > 0 else found.accuracy_variance
    assert (fit.correlation, vanishing.value, fit.peak.converged) == (sign, 0, True)
    assert np.isnan(vanishing.se)


@pytest.mark.parametrize("constant", [0, 1])
def test_a_logit_that_does_not_vary_has_the_binomial_error_of_its_totals(constant):
    events = np.tile([[20.0], [28], [35], [41], [46]], 2)
    events[:, constant] = 40
    fit = fit_bivariate(Binomial(events, np.full((5, 2), 50.0)), 5)
    assert fit.variances[constant] == 0 < fit.variances[1 - constant]
    assert fit.coefficients.values[constant] == approx(np.log(4))
    assert fit.coefficients.standard_error(constant) == approx((1 / 200 + 1 / 50) ** 0.5)


def test_the_higher_of_two_peaks_is_found():
    """Two large studies agree, which makes a peak without heterogeneity; two small ones do not."""
    events = np.array([[800.0, 900], [801, 899], [3, 12], [20, 3]])
    counts = Binomial(events, np.array([[1000.0, 1000], [1000, 1000], [20, 13], [20, 12]]))
    fit = fit_bivariate(counts, 9)
    problem = Problem(counts, np.ones((4, 1)), UNSTRUCTURED, 9)
    lower = peak.climb(problem, np.array([[1.35, 2.15, 0.005, 0.005, 0.005]]))
    assert lower.converged
    assert fit.log_likelihood > lower.height + 1


def test_the_area_is_the_integral_of_the_hsroc_curve(inner):
    accuracy, _, shape, *_ = (each.value for each in summaries.hsroc(inner, 95))

    def sensitivity(sp):
        return special.expit(accuracy * np.exp(-shape / 2) - np.exp(-shape) * special.logit(sp))

    assert summaries.area_under_curve(inner) == approx(
        integrate.quad(sensitivity, 0, 1)[0], abs=1e-5
    )
    up, across = summaries.traced_curve(inner, 50, np.array([0.5, 0.6]))
    assert up == approx(sensitivity(across))
    assert (up.min(), across.min()) == approx((0.5, 0.6))


@pytest.mark.parametrize("of_new_study", [False, True])
def test_a_region_has_the_mahalanobis_distance_of_its_level(inner, of_new_study):
    *means, first, second, both = inner.coefficients.values
    between = np.array([[first, both], [both, second]])
    inverse = np.linalg.inv(inner.coefficients.covariance[:2, :2] + of_new_study * between)
    gaps = special.logit(summaries.region(inner, 90, 20, of_new_study=of_new_study)).T - means
    assert ((gaps @ inverse) * gaps).sum(axis=1) == approx(2 * stats.f.ppf(0.9, 2, 6))


def test_the_errors_of_the_hsroc_model_follow_from_numerical_derivatives(inner):
    def derived(at):
        a, b, first, second, both = at
        scale, product = (second / first) ** 0.25, (first * second) ** 0.5
        means = scale * a + b / scale, (scale * a - b / scale) / 2, 2 * np.log(scale)
        return np.array([*means, 2 * (product + both), (product - both) / 2, both / product])

    at, steps = inner.coefficients.values, 1e-6 * np.eye(5)
    jacobian = np.array([derived(at + h) - derived(at - h) for h in steps]).T / 2e-6
    found = [*summaries.hsroc(inner, 95), summaries.bivariate(inner, 95).correlation]
    assert [each.value for each in found] == approx(derived(at))
    variances = np.diag(jacobian @ inner.coefficients.covariance @ jacobian.T)
    assert [each.se for each in found] == approx(variances**0.5, rel=1e-5)


def test_a_tiny_variance_among_huge_studies_is_not_taken_for_zero():
    """The logits vary by 4e-8, and their sampling variance is a tenth of that."""
    logits = 2e-4 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    counts = Binomial((1e9 * special.expit(logits)).round(), np.full((4, 2), 1e9))
    assert fit_bivariate(counts, 1).variances == approx([3.6e-8, 3.6e-8], rel=0.02)
