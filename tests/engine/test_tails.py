"""The tail probabilities that are computed without scipy, against scipy's."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import special

from metacli.engine import distributions, tails

DF = st.integers(1, 30) | st.integers(1, tails.MOST_DF)
SIZES = st.floats(-8, 1.7).map(lambda power: 10**power) | st.floats(0, 90).map(lambda p: 10**p)


def close(expected):
    return approx(expected, rel=1e-10, abs=1e-300)


@settings(max_examples=400)
@given(SIZES, DF)
def test_t_and_normal_tails(t, df):
    assert tails.t_two_sided(t, math.inf) == close(2 * special.ndtr(-t))
    # Near 0, scipy's t has fewer digits than its beta function.
    near_zero = 1 - special.betainc(0.5, df / 2, t**2 / (df + t**2))
    assert tails.t_two_sided(-t, df) == close(near_zero if t < 1 else 2 * special.stdtr(df, -t))


@settings(max_examples=400)
@given(SIZES | st.floats(0.5, 2), DF, DF)
def test_chi_squared_and_f_tails(ratio, df, df_residual):
    assert tails.chi2_upper(ratio * df, df) == close(special.chdtrc(df, ratio * df))
    expected = special.fdtrc(df, df_residual, ratio)
    assert tails.f_upper(ratio, df, df_residual) == approx(expected, rel=1e-9, abs=1e-250)


@settings(max_examples=200)
@given(st.floats(-9.6, -0.01).map(lambda power: 10**power), DF)
def test_critical_values(chance, df):
    assert tails.t_critical(chance, math.inf) == close(-special.ndtri(chance / 2))
    assert 2 * special.stdtr(df, -tails.t_critical(chance, df)) == close(chance)


@pytest.mark.parametrize("df", [0, 1, 2.5, 7, 5000, math.inf, math.nan])
@pytest.mark.parametrize("value", [0, -2.2, 1e-200, 1e200, math.inf, math.nan])
def test_one_value_gives_what_many_do(value, df):
    many = np.full(distributions.FEW + 1, value)
    # There is no chi-squared on infinite degrees of freedom.
    for function in (distributions.two_sided_p, distributions.chi2_tail)[: 1 + (df != math.inf)]:
        assert function(value, df) == approx(function(many, df)[0], rel=1e-12, nan_ok=True)
    assert distributions.critical_value(95, df) == approx(
        distributions.critical_value(np.full(len(many), 95), df)[0], rel=1e-9, nan_ok=True
    )
