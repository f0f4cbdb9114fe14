import math

import pytest
from pytest import approx

from tests.harness import assert_shows

PERIODONTAL = "meta mvregress y1 y2, wcovvariables(v11 v12 v22)"


@pytest.fixture
def teeth(stata):
    stata("webuse periodontal")
    return stata


def test_the_manual_s_smoking_cessation_example(stata):
    stata(
        "webuse smokecess\nmeta mvregress y*, wcovvariables(v*) random(mle, covariance(exchangeable))"
    )
    blocks = [("yb", 81.83, 2.35), ("yc", 90.60, 3.26), ("yd", 62.84, 1.64), ("Joint", 78.61, 2.16)]
    expected = "\n".join(
        f"{name}:\n  I2 (%) = {i2:.2f}\n       R =  {r:.2f}\n" for name, i2, r in blocks
    )
    assert stata("estat heterogeneity, jwriley") == f"\nMethod: Jackson–White–Riley\n{expected}"
    assert_shows(stata("estat heterogeneity, jwriley(yb yc)"), "yb yc:\nI2 (%) = 86.02\nR = 2.67")


def test_berkey_1998_as_metafor_fits_it(teeth):
    expected = """
        Log restricted-likelihood = 2.0823298 Prob > chi2 = .
        _cons | .3534282 .0588486 6.01 0.000 .238087 .4687694
        _cons | -.3392152 .0879051 -3.86 0.000 -.5115061 -.1669243
        Test of homogeneity: Q_M = chi2(8) = 128.23 Prob > Q_M = 0.0000
        sd(y1) | .1083191
        corr(y1,y2) | .6087987"""
    assert_shows(teeth(PERIODONTAL), expected)
    assert teeth("meta mvregress, nofetable noheader noretable").count("\n") == 1
    teeth("estat recovariance")
    assert teeth.matrix("r(cov)").ravel() == approx(
        [0.011733, 0.011916, 0.011916, 0.0326513], abs=1e-6
    )


@pytest.mark.parametrize(
    ("univariate", "multivariate"),
    [
        ("tolerance(1e-12)", ""),
        ("random(mle) tolerance(1e-12)", "random(mle)"),
        ("fixed", "fixed"),
        ("random(dlaird) se(khartung)", "random(jwriley, se(jriley))"),
        ("random(dlaird) se(khartung, truncated)", "random(jwriley, se(truncjriley))"),
        ("fixed tdistribution", "fixed tdistribution(3)"),
    ],
)
def test_one_outcome_is_meta_regress(teeth, univariate, multivariate):
    teeth(f"meta set y2 s2\nmeta regress pubyear, {univariate}")
    expected = teeth.matrix("r(table)")[:6]
    teeth(f"meta mvregress y2 = pubyear, wsevariables(s2) {multivariate}")
    assert teeth.matrix("r(table)")[:6, :2] == approx(expected, rel=1e-6)


def test_outcomes_in_very_different_units(teeth):
    teeth("replace y1 = y1 * 1e8\nreplace v11 = v11 * 1e16\nreplace v12 = v12 * 1e8")
    assert_shows(teeth(PERIODONTAL), "sd(y2) | .1806968\ncorr(y1,y2) | .6087987")


def test_a_perfect_correlation_is_exact_and_noted(teeth):
    teeth("replace y1 = -3 * y2\n" + PERIODONTAL)
    assert teeth["_b[atr1_1_1_2:_cons]"] == -20
    assert "corr(y1,y2) is estimated at -1" in teeth.notes


def test_outcomes_that_never_meet(teeth):
    teeth("replace y1 = . in 1/2\nreplace y2 = . in 3/5")
    assert_shows(teeth(PERIODONTAL), "corr(y1,y2) | .")
    assert "corr(y1,y2) cannot be identified" in teeth.notes
    teeth.refuses(f"{PERIODONTAL} random(jwriley)", 459, "every pair")


def test_fixed_and_custom_structures_equal_their_special_cases(teeth):
    teeth(f"{PERIODONTAL}\nscalar best = e(ll)\nestat recovariance\nmatrix S = r(cov)")
    teeth(f"{PERIODONTAL} random(, covariance(fixed(S)))")
    assert (teeth["e(ll)"], teeth["e(rank)"]) == approx((teeth["best"], 2))
    teeth(f"{PERIODONTAL} random(, covariance(exchangeable))\nscalar best = e(ll)")
    teeth(f"matrix P = (.a, . \\ ., .a)\n{PERIODONTAL} random(, covariance(custom P))")
    assert teeth["e(ll)"] == approx(teeth["best"])


def test_missing_covariances_are_named(teeth):
    teeth("replace v12 = . in 1\nreplace v22 = . in 2\n" + PERIODONTAL)
    assert (teeth["e(N)"], teeth["e(N_s)"]) == (7, 4)
    assert "y2 left out where its variance is missing: observation 2" in teeth.notes
    assert "two outcomes is missing: observation 1" in teeth.notes
    teeth("predict r, rstandard depvar(y2)\npredict f, fitted depvar(#2)")
    assert math.isnan(teeth["r[2]"]) and not math.isnan(teeth["f[2]"])


def test_refusals(teeth):
    teeth.refuses(
        "meta mvregress y1 y2, wcovvariables(v11 v22)", 102, "needs 3 variables for 2 outcomes"
    )
    teeth.refuses("meta mvregress y1 y2, wsevariables(s1 s2)", 198, "wcorrelations()")
    teeth.refuses(
        "meta mvregress y1 y2, wsevariables(s1 s2) wcorrelations(1)", 198, "between -1 and 1"
    )
    teeth.refuses(f"{PERIODONTAL} random(jwriley, covariance(identity))", 198, "unstructured")
    teeth("replace v12 = 1 in 4")
    teeth.refuses(PERIODONTAL, 459, "not positive definite in observation 4")
    teeth("meta mvregress y1 y2 in 1/3, wcovvariables(v*) fixed")
    teeth.refuses("estat sd", 321, "fixed-effects")


def test_white_s_i2_sets_each_tau2_against_its_outcome_s_typical_variance(teeth):
    """tau2 is that of metafor's rma.mv, and the typical variance that of its rma."""
    teeth(PERIODONTAL)
    shown = teeth("estat heterogeneity, white")
    assert teeth.matrix("r(I2_W)")[0] == approx([71.71324775, 93.90149593], abs=1e-4)
    assert_shows(shown, "Method: White\ny1:\nI2 (%) = 71.71\ny2:\nI2 (%) = 93.90")
