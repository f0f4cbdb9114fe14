"""Adaptive quadrature, against plain sums over fine grids."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from metacli.engine.glmm.binomial import Binomial
from metacli.engine.glmm.quadrature import find_mode, integrate, product_rule

EVENTS = np.array([[0.0, 30], [7, 12], [19, 3], [140, 0]])
SIZES = np.array([[25.0, 30], [20, 40], [21, 9], [200, 0]])
MEANS = np.tile([0.4, 1.1], (4, 1))
GRID = np.linspace(-9, 9, 241)


def over_a_grid(events, sizes, mean, root):
    """The log likelihood of one study with two outcomes, and the posterior mean of its z."""
    z = np.stack(np.meshgrid(GRID, GRID), axis=-1).reshape(-1, 2)
    chances = stats.binom.pmf(events, sizes, special.expit(mean + z @ root.T))
    masses = (chances * stats.norm.pdf(z) * (GRID[1] - GRID[0])).prod(axis=1)
    return np.log(masses.sum()), masses @ z / masses.sum()


@pytest.mark.parametrize(
    "root", [[[0.8, -0.5], [0, 0.7]], [[0, -0.9], [0, 0.6]], [[0, 0], [0, 0]]], ids=str
)
def test_two_dimensions_whatever_the_rank_of_the_covariance(root):
    root = np.array(root, dtype=float)
    found = integrate(Binomial(EVENTS, SIZES), MEANS, root, 31)
    expected = [over_a_grid(*each, root) for each in zip(EVENTS, SIZES, MEANS, strict=True)]
    assert found.log_likelihood == pytest.approx([each[0] for each in expected], abs=1e-9)
    assert found.mean_z == pytest.approx(np.array([each[1] for each in expected]), abs=1e-8)


def test_one_point_is_laplaces_approximation():
    root = np.array([[0.8, -0.5], [0, 0.7]])

    def depth(z):
        p = special.expit(MEANS[1] + root @ z)
        return z @ z / 2 - stats.binom.logpmf(EVENTS[1], SIZES[1], p).sum()

    peak = optimize.minimize(depth, [0, 0], method="Nelder-Mead", options={"xatol": 1e-9})
    p = special.expit(MEANS[1] + root @ peak.x)
    curvature = root.T @ np.diag(SIZES[1] * p * (1 - p)) @ root + np.eye(2)
    found = integrate(Binomial(EVENTS, SIZES), MEANS, root, 1)
    assert found.mode.z[1] == pytest.approx(peak.x, abs=1e-6)
    expected = -peak.fun - np.log(np.linalg.det(curvature)) / 2
    assert found.log_likelihood[1] == pytest.approx(expected, abs=1e-6)


def test_many_points_follow_the_cliff_of_a_study_without_events():
    z = np.linspace(-12, 12, 200_001)
    masses = stats.binom.pmf(0, 500, special.expit(-3 + 8 * z)) * stats.norm.pdf(z) * (z[1] - z[0])
    study = Binomial(np.array([[0.0]]), np.array([[500.0]]))
    found = integrate(study, np.array([[-3.0]]), np.array([[8.0]]), 1023)
    assert found.log_likelihood[0] == pytest.approx(np.log(masses.sum()), abs=1e-9)


@given(st.integers(0, 7), st.floats(0, 1), st.floats(-30, 30), st.floats(0, 30))
def test_the_mode_is_found_however_far_a_study_lies_from_the_mean(digits, share, mean, sd):
    size = 10.0**digits
    events = np.round(share * size)
    study = Binomial(np.array([[events]]), np.array([[size]]))
    z = find_mode(study, np.array([[mean]]), np.array([[sd]])).z[0, 0]

    def slope(z):
        return sd * (events - size * special.expit(mean + sd * z)) - z

    assert z == pytest.approx(optimize.brentq(slope, -1e9, 1e9, maxiter=500), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("points", [151, 2047])
def test_a_long_rule_gives_the_moments_of_the_normal_distribution(points):
    nodes, log_weights = product_rule(points, 1)
    x, weights = nodes[:, 0], np.exp(log_weights - nodes[:, 0] ** 2 / 2)
    assert [weights @ x**2, weights @ x**8] == pytest.approx([1, 105], rel=1e-11)
    assert weights @ np.exp(10 * x) == pytest.approx(np.exp(50), rel=1e-10)
