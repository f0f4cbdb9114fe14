"""heterogi, against the limits that metaan printed for the same Q, and R's qchisq()."""

import math

import pytest

from tests.harness import assert_shows


def test_the_usual_limits_are_test_based(stata):
    shown = stata("heterogi 32.69 19, format(%6.2f)")
    assert [stata[f"r(I2{end})"] for end in ("", "_lb", "_ub")] == pytest.approx(
        [41.88, 1.16, 65.82], abs=0.015
    )
    assert_shows(shown, "H | 1.31 1.01 1.71\nQ-test = 32.69 d.f. = 19 p-value = 0.0261")


def test_a_small_q_has_the_standard_error_of_no_heterogeneity(stata):
    stata("scalar q = 3\nheterogi scalar(q) 9, level(90)")
    upper = math.exp(1.644853627 * math.sqrt((1 - 1 / 192) / 16))
    assert [stata[f"r(H{end})"] for end in ("", "_lb", "_ub")] == pytest.approx([1, 1, upper])


def test_ncchi2_takes_quantiles_of_the_noncentral_distribution(stata):
    stata("heterogi 32.69 19, ncchi2")
    assert (stata["r(H_lb)"], stata["r(H_ub)"] ** 2) == pytest.approx((1, 2.8361395))


def test_two_studies_that_agree_have_no_test_based_limits(stata):
    stata("heterogi 1.5 1")
    assert math.isnan(stata["r(H_ub)"])
    assert "no test-based limits" in stata.notes


@pytest.mark.parametrize(
    ("typed", "phrase"),
    [
        ("12", "two numbers"),
        ("-1 4", "negative"),
        ("12 2.5", "whole number"),
        ("r(none) 4", "missing"),
        ("year 4", "is a variable"),
    ],
)
def test_bad_numbers_are_refused(bcg, typed, phrase):
    bcg.refuses(f"heterogi {typed}", 198, phrase)
