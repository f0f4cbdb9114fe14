"""The Bayesian model's posterior, against brute force and the cases that have a closed form."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from metacli.engine.bayes.model import bayes_fit
from metacli.engine.bayes.priors import HalfCauchy, HalfNormal, NormalPrior
from metacli.engine.failures import Inestimable
from tests.engine.brute_force_posterior import GridPosterior

approx = pytest.approx
FAMILIES = {"halfnormal": HalfNormal, "halfcauchy": HalfCauchy}
Y, SE = np.array([0.3, -0.6, 1.1, 0.2, -0.1]), np.array([0.2, 0.35, 0.5, 0.1, 0.3])


def fitted(y, se, x, family, scale, prior=None):
    y, se = np.asarray(y, float), np.asarray(se, float)
    x = np.ones((len(y), 1)) if x is None else x
    return bayes_fit(y, se**2, x, FAMILIES[family](scale), prior and NormalPrior(*prior))


def summaries(fit, level=95):
    found = fit.coefficients.intervals(level)
    return np.array([found.estimate, found.se, found.lower, found.upper, found.p_positive]).T


def assert_agrees(y, se, x, family, scale, prior=None, level=95, **grid):
    """Every summary agrees with brute force, to a billionth of the width of its interval."""
    fit = fitted(y, se, x, family, scale, prior)
    exact = GridPosterior(y, se, x, family, scale, prior, **grid)
    found = summaries(fit, level)
    is_infinite = family == "halfcauchy" and not prior and len(y) - len(found) <= 1
    for ours, weights in zip(found, np.eye(len(found)), strict=True):
        mean, sd, lower, upper, positive = exact.summary(weights, level)
        assert ours[[0, 2, 3]] == approx(
            [mean, lower, upper], abs=1e-9 * (upper - lower), rel=1e-12
        )
        assert ours[1] == approx(np.nan if is_infinite else sd, rel=1e-8, nan_ok=True)
        assert ours[4] == approx(positive, abs=1e-9)
    tail = (100 - level) / 200
    assert [fit.tau_quantile(0.5), *fit.tau_limits(level)] == approx(
        exact.tau_quantiles(0.5, tail, 1 - tail), rel=1e-7
    )
    if x is None:
        lower, upper = exact.summary([1], level, new_study=True)[2:4]
        assert fit.prediction_limits(level) == approx((lower, upper), abs=1e-9 * (upper - lower))
    return fit


@pytest.mark.parametrize("prior", [None, (0.5, 2)])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_a_few_studies_agree_with_brute_force(count, family, prior):
    assert_agrees(Y[:count], SE[:count], None, family, 0.5, prior, span=(1e-13, 1e15))


def test_the_joint_density_gives_the_same_without_any_algebra():
    """Both the mean and tau are integrated numerically here, from the model's own densities."""
    mu, tau = np.linspace(-9, 9, 1441)[:, None], np.linspace(0, 4, 401)
    joint = stats.halfnorm.pdf(tau, scale=0.5) * stats.norm.pdf(mu, 0.5, 2)
    for y, se in zip(Y[:3], SE[:3], strict=True):
        joint *= stats.norm.pdf(y, mu, np.hypot(se, tau))
    density, mu = integrate.trapezoid(joint, tau), mu[:, 0]
    density /= integrate.trapezoid(density, mu)
    mean = integrate.trapezoid(mu * density, mu)
    sd = integrate.trapezoid((mu - mean) ** 2 * density, mu) ** 0.5
    positive = integrate.simpson(density[720:], x=mu[720:])
    found = summaries(fitted(Y[:3], SE[:3], None, "halfnormal", 0.5, (0.5, 2)))[0]
    assert found[[0, 1, 4]] == approx([mean, sd, positive], abs=1e-7)


@pytest.mark.parametrize(
    ("family", "law"), [("halfnormal", stats.halfnorm), ("halfcauchy", stats.halfcauchy)]
)
def test_one_study_leaves_the_prior_of_tau_as_it_was(family, law):
    fit = fitted([0.4], [0.3], None, family, 2)
    assert fit.tau_limits(99.99) == approx(law.ppf([0.00005, 0.99995], scale=2), rel=1e-8)
    assert FAMILIES[family](2).quantile(0.9) == approx(law.ppf(0.9, scale=2))
    sd = np.hypot(0.3, 2) if family == "halfnormal" else np.nan
    assert summaries(fit)[0, :2] == approx([0.4, sd], rel=1e-10, nan_ok=True)


def test_exact_studies_and_a_wide_prior_give_the_t_distribution():
    """Without sampling error, a flat prior on tau leaves t with K - 2 degrees of freedom."""
    scale = np.sqrt(Y.var() / 3)
    found = summaries(fitted(Y, 1e-9 * SE, None, "halfnormal", 1e12))[0]
    t = stats.t(3, Y.mean(), scale)
    assert found == approx([Y.mean(), t.std(), *t.interval(0.95), t.sf(0)], rel=1e-9)


@pytest.mark.parametrize(("tau", "span"), [(0, (1e-14, 1)), (0.3, (0.2, 0.45))])
def test_thousands_of_studies_agree_with_brute_force(tau, span):
    random = np.random.default_rng(1)
    se = 10 ** random.uniform(-1.5, 0, 3000)
    x = np.column_stack([random.normal(size=3000), np.ones(3000)])
    y = random.normal(x @ [0.01, 0.2], np.hypot(se, tau))
    assert_agrees(y, se, x, "halfcauchy", 0.5, span=span, points=1001)


@pytest.mark.parametrize(
    ("y", "se", "family", "scale", "prior", "span"),
    [
        (1000 * Y, SE, "halfnormal", 0.01, None, (3, 4.5)),
        (1e6 * Y, 1e6 * SE, "halfcauchy", 0.5, None, (1e-13, 1e13)),
        (Y, SE, "halfnormal", 0.5, (300, 1), (10, 20)),
        (Y, SE, "halfcauchy", 0.5, (1e6, 0.01), (1e-3, 1e13)),
        (Y, SE, "halfnormal", 0.5, (0.3, 1e-7), (1e-13, 10)),
        (Y[:2], SE[:2], "halfcauchy", 0.5, (0, 1e9), (1e-13, 1e20)),
        (Y, [1e-5, 1, 1e5, 10, 1e-3], "halfcauchy", 1, None, (1e-13, 1e13)),
    ],
)
def test_priors_far_from_the_data_agree_with_brute_force(y, se, family, scale, prior, span):
    assert_agrees(y, se, None, family, scale, prior, span=span)


def test_both_peaks_are_found_when_either_the_prior_or_the_studies_may_be_wrong():
    fit = assert_agrees(Y / 100, SE / 10, None, "halfcauchy", 0.01, (8.5, 1), level=99)
    found = summaries(fit, 90)[0]
    assert found[2] < 0.1
    assert found[3] > 6


@pytest.mark.parametrize(("scale", "unit"), [(1e-9, 1e9), (1e-60, 1), (1e300, 1)])
def test_what_rounding_would_spoil_is_refused(scale, unit):
    with pytest.raises(Inestimable, match="too far apart"):
        fitted(unit * Y, SE, None, "halfnormal", scale)


@st.composite
def problems(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    size = draw(st.integers(1, 3))
    count = size + draw(st.integers(0, 8))
    se = 10 ** random.uniform(-1.5, 0.5, count)
    x = np.column_stack([random.normal(size=(count, size - 1)), np.ones(count)])
    y = random.normal(0.3, np.hypot(se, draw(st.sampled_from([0, 0.3, 3]))))
    return y, se, x, draw(st.sampled_from(list(FAMILIES))), 10 ** random.uniform(-1.5, 1)


@settings(max_examples=25)
@given(problems(), st.sampled_from([50, 95, 99.9]))
def test_any_problem_agrees_with_brute_force(problem, level):
    assert_agrees(*problem, level=level, span=(1e-14, 1e15))


@settings(max_examples=25)
@given(problems(), st.sampled_from([1e-30, 1e-6, 7, 1e9, 1e30]))
def test_the_units_the_origin_and_the_order_do_not_matter(problem, unit):
    y, se, x, family, scale = problem
    fit = fitted(*problem)
    moved = fitted(unit * (y[::-1] + 1000), unit * se[::-1], x[::-1], family, unit * scale)
    found = summaries(moved)[:, :4] / unit
    found[-1] -= [1000, 0, 1000, 1000]
    assert found == approx(summaries(fit)[:, :4], rel=1e-8, abs=1e-8, nan_ok=True)
    assert moved.tau_quantile(0.5) / unit == approx(fit.tau_quantile(0.5), rel=1e-8)
