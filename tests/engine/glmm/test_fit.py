"""The exact likelihoods of counts, against sums over a grid and a general-purpose optimiser."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from metacli.engine.effects.effect_sizes import Tables
from metacli.engine.glmm.binomial import Binomial
from metacli.engine.glmm.fit import AllSeparated, NoSpareStudy, Tau2Unidentified, fit_counts
from metacli.engine.glmm.hypergeometric import Hypergeometric
from tests.engine.glmm import dense_counts


def proportions(events, sizes):
    return Binomial(np.array(events, float)[:, None], np.array(sizes, float)[:, None])


def tables(*rows):
    return Hypergeometric(Tables(*np.array(rows, float).T))


def ones(counts):
    return np.ones((len(counts), 1))


@pytest.mark.parametrize(
    "cells",
    [
        (0, 20, 3, 17),
        (4, 0, 1, 9),
        (80, 920, 100, 900),
        (5000, 45000, 5500, 44500),
        (2, 99998, 900, 5),
    ],
)
def test_the_probability_of_a_table_is_the_sum_over_all_tables_with_its_margins(cells):
    thetas, step = np.array([-30, -6, -0.1, 0, 0.4, 3, 25.0]), 1e-3
    found, dense = tables(cells).terms(thetas[None, :, None]), dense_counts.hypergeometric(*cells)
    low, middle, high = (dense(thetas + shift) for shift in (-step, 0, step))
    np.testing.assert_allclose(found.value[0, :, 0], middle, rtol=1e-9, atol=1e-8)
    np.testing.assert_allclose(
        found.slope[0, :, 0], (high - low) / (2 * step), rtol=1e-5, atol=1e-3
    )
    bend = (2 * middle - high - low) / step**2
    np.testing.assert_allclose(found.information[0, :, 0], bend, rtol=1e-3, atol=1e-3)


def test_one_table_has_the_conditional_odds_ratio_of_fishers_test():
    fit = fit_counts(tables((7, 13, 2, 28)), np.ones((1, 1)), random=False)
    expected = stats.contingency.odds_ratio([[7, 13], [2, 28]]).statistic
    assert np.exp(fit.coefficients.values[0]) == pytest.approx(expected, rel=1e-8)


def test_standard_errors_come_from_the_observed_information_of_b_and_ln_tau():
    rows = [
        (0, 40, 5, 35),
        (9, 51, 2, 58),
        (1, 99, 12, 88),
        (6, 24, 7, 23),
        (0, 15, 1, 14),
        (14, 66, 3, 77),
    ]
    design = np.column_stack([[1.0, 3, 2, 5, 1, 2], np.ones(6)])
    fit, studies = (
        fit_counts(tables(*rows), design),
        [dense_counts.hypergeometric(*r) for r in rows],
    )
    top, steps = np.append(fit.coefficients.values, np.log(fit.tau2) / 2), 1e-3 * np.eye(3)

    def height(at):
        return dense_counts.log_likelihood(studies, design @ at[:2], np.exp(at[2]))

    def slopes(at):
        return np.array([height(at + step) - height(at - step) for step in steps]) / 2e-3

    assert fit.converged
    assert fit.log_likelihood == pytest.approx(height(top), abs=1e-8)
    np.testing.assert_allclose(slopes(top), 0, atol=1e-5)
    hessian = np.array([slopes(top + step) - slopes(top - step) for step in steps]) / 2e-3
    np.testing.assert_allclose(
        fit.coefficients.covariance, np.linalg.inv(-hessian)[:2, :2], rtol=1e-4
    )


def test_at_no_heterogeneity_the_proportion_is_that_of_all_people():
    counts = proportions([5, 10, 16], [50, 100, 150])
    fit = fit_counts(counts, ones(counts))
    assert (fit.tau2, fit.boundary_test, fit.converged) == (0, (0, 1), True)
    assert special.expit(fit.coefficients.values[0]) == pytest.approx(31 / 300)
    assert fit.coefficients.covariance[0, 0] == pytest.approx(1 / 31 + 1 / 269)


@pytest.mark.parametrize(("outlier", "is_zero"), [(13, True), (18, False)])
def test_the_higher_of_two_peaks_is_found(outlier, is_zero):
    """Two huge studies that agree make a peak at tau2 = 0, and a small one apart makes another."""
    events, sizes = [3000, 3000, outlier], [10000, 10000, 20]
    fit = fit_counts(proportions(events, sizes), np.ones((3, 1)))
    studies = list(map(dense_counts.binomial, events, sizes))
    profile = [
        -optimize.minimize_scalar(
            lambda mean, tau=tau: -dense_counts.log_likelihood(studies, mean, tau), bounds=(-2, 2)
        ).fun
        for tau in np.linspace(0, 1.6, 17)
    ]
    assert profile[0] > profile[1]
    assert (fit.tau2 == 0) == is_zero
    assert fit.log_likelihood > max(profile) - 1e-7


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.sampled_from([1e-8, 1e9]))
def test_units_origin_order_and_the_choice_of_the_event_change_nothing(seed, unit):
    random = np.random.default_rng(seed)
    x, sizes = random.normal(size=8), random.integers(30, 400, 8)
    events = random.binomial(sizes, special.expit(random.normal(-2 + x / 2, random.uniform(0, 1))))
    plain = fit_counts(proportions(events, sizes), np.column_stack([x, np.ones(8)]))
    design = np.column_stack([(x + 2000) * unit, np.ones(8)])[::-1]
    other = fit_counts(proportions((sizes - events)[::-1], sizes[::-1]), design)
    assert plain.converged and other.converged
    assert other.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-7)
    assert other.tau2 == pytest.approx(plain.tau2, rel=1e-5, abs=1e-8)
    assert -other.coefficients.values[0] * unit == pytest.approx(
        plain.coefficients.values[0], abs=1e-6
    )


def test_a_group_without_events_leaves_the_fit_of_the_others():
    events, sizes = [2, 15, 7, 0, 0], [40, 50, 90, 30, 60]
    fit = fit_counts(proportions(events, sizes), np.column_stack([[0.0, 0, 0, 1, 1], np.ones(5)]))
    rest = fit_counts(proportions(events[:3], sizes[:3]), np.ones((3, 1)))
    assert fit.separated.tolist() == [False] * 3 + [True] * 2
    assert fit.undecided[1, 0] == pytest.approx(0, abs=1e-12)
    assert (fit.coefficients.values[1], fit.tau2) == pytest.approx(
        (rest.coefficients.values[0], rest.tau2)
    )


@pytest.mark.parametrize(
    ("counts", "reason"),
    [
        (tables((0, 20, 3, 17), (0, 50, 1, 49)), AllSeparated),
        (proportions([0, 0, 0], [5, 9, 30]), AllSeparated),
        (proportions([0, 9, 0, 12], [5, 9, 30, 12]), Tau2Unidentified),
        (tables((0, 20, 1, 19), (1, 49, 0, 50), (0, 30, 1, 29)), Tau2Unidentified),
        (proportions([3], [10]), NoSpareStudy),
    ],
)
def test_what_the_counts_cannot_identify_is_refused(counts, reason):
    with pytest.raises(reason):
        fit_counts(counts, ones(counts))
