"""Konstantopoulos's (2011) school calendars. Numbers are metafor's, unless they are meta regress's."""

import numpy as np
import pytest
from pytest import approx

from tests.harness import assert_shows

THREE_LEVELS = "meta multilevel stdmdiff, relevels(district school) essevariable(se)"


@pytest.fixture
def schools(stata):
    stata("webuse schoolcal")
    return stata


def test_three_levels(schools):
    expected = """
        Multilevel REML meta-analysis Number of obs = 56
        district | 11 3 5.1 11
        Log restricted-likelihood = -7.958724 Prob > chi2 = .
        _cons | .1847132 .0845559 2.18 0.029 .0189866 .3504397
        Test of homogeneity: Q_M = chi2(55) = 578.86 Prob > Q_M = 0.0000
        district: Identity |
        sd(_cons) | .2550724
        sd(_cons) | .1809324"""
    assert_shows(schools(THREE_LEVELS), expected)
    assert_shows(
        schools("meta multilevel, variance"), "var(_cons) | .0650619\nvar(_cons) | .0327365"
    )
    schools("estat heterogeneity")
    assert schools.matrix("r(I2_HT)")[0] == approx([63.32, 31.86, 95.19], abs=0.005)
    schools("estat heterogeneity, relevel(school)")
    assert schools.matrix("r(I2_HT)")[0] == approx([31.86], abs=0.005)


def test_the_higher_of_two_peaks_is_found(schools):
    schools("meta meregress stdmdiff year_c || district: year_c || school:, essevariable(se)")
    assert schools["e(ll)"] == approx(-7.1813887, abs=1e-7)
    assert "Higgins" not in schools("estat heterogeneity")


@pytest.mark.parametrize("method", ["reml", "mle"])
def test_one_row_per_group_is_meta_regress(schools, method):
    schools(f"meta set stdmdiff se\nmeta regress year_c, random({method}) tolerance(1e-12)")
    expected = [schools[name] for name in ("_b[year_c]", "_se[year_c]", "e(tau2)", "e(I2_res)")]
    schools(
        f"meta meregress stdmdiff year_c || study:, essevariable(se) {method}\nestat heterogeneity"
    )
    found = [
        schools[name]
        for name in ("_b[year_c]", "_se[year_c]", "exp(2 * _b[/lns1_1_1])", "r(I2_HT)[1,1]")
    ]
    assert found == approx(expected, rel=1e-6)


def test_fixed_standard_deviations(schools):
    schools("meta set stdmdiff se\nmeta regress _cons, tau2(.04)\nscalar expected = _se[_cons]")
    output = schools(
        "meta multilevel stdmdiff, relevels(district school, sd(0 .2)) essevariable(se)"
    )
    assert (schools["_se[_cons]"], schools["e(rank)"]) == approx((schools["expected"], 1))
    assert_shows(output, "sd(_cons) | .2*")


def test_predictions_follow_rows_that_were_sorted(schools):
    schools(
        f"{THREE_LEVELS}\ngsort -study\npredict double u*, reffects reses(c*)\npredict double f, fitted"
    )
    schools("predict double top, fitted relevel(district)\npredict double z, rstandard")
    assert (schools["u1[56]"], schools["c1[56]"]) == approx((-0.189986, 0.16654), abs=1e-5)
    schools("assert reldif(f, _b[_cons] + u1 + u2) < 1e-12 & reldif(top, f - u2) < 1e-12")
    schools("assert reldif(z, (stdmdiff - f) / se) < 1e-12")


def test_the_standard_error_of_a_variance_is_that_of_the_textbook(stata):
    """With equal variances v, the ML estimate of v + tau2 has the variance 2 (v + tau2)^2 / K."""
    y = np.random.default_rng(0).normal(size=40)
    stata.load(y=y, v=[0.1] * 40, id=range(40))
    stata("meta multilevel y, relevels(id) esvarvariable(v) mle\nestat sd, variance post")
    assert stata["_b[id:var(_cons)]"] == approx(y.var() - 0.1)
    assert stata["_se[id:var(_cons)]"] == approx(y.var() * (2 / 40) ** 0.5, rel=1e-6)


def test_a_variance_of_zero_is_exact_and_noted(schools):
    schools("replace se = 5 * se\n" + THREE_LEVELS)
    assert schools["_b[lns2_1_1:_cons]"] == -50
    assert "sd(_cons) of school is estimated at 0" in schools.notes


@pytest.mark.parametrize(
    ("model", "named"),
    [
        ("|| study: || school:", "sd(_cons) of study and sd(_cons) of school cannot"),
        ("i.district || district: || school:", "warning: sd(_cons) of district cannot"),
        ("if district == 11 || district: || school:", "warning: sd(_cons) of district cannot"),
    ],
)
def test_unidentified_components_are_named(schools, model, named):
    schools(f"quietly meta meregress stdmdiff {model}, essevariable(se)")
    assert named in schools.notes


def test_an_iteration_limit(schools):
    assert schools(f"{THREE_LEVELS} iterate(1)").count("Iteration") == 2
    assert schools["e(converged)"] == 0


def test_comparing_stored_fits(schools):
    schools(f"{THREE_LEVELS}\nestimates store three\nestat ic")
    assert schools.matrix("r(S)")[0, 4] == approx(21.91745, abs=1e-5)
    schools("meta set stdmdiff se\nmeta regress _cons\nlrtest three")
    assert (schools["r(chi2)"], schools["r(df)"]) == approx((17.7736, 1), abs=1e-4)
    schools("meta regress year_c")
    schools.refuses("lrtest three .", 498, "different fixed-effects")
    schools("meta regress _cons, random(mle)")
    schools.refuses("lrtest three .", 498, "REML fit cannot be compared")
    schools("meta regress _cons in 2/l")
    schools.refuses("lrtest three .", 498, "56 vs. 55")
    assert "district: Identity" in schools("estimates replay three")
    schools("estimates restore three\ncount if e(sample)")
    assert schools["r(N)"] == 56


@pytest.mark.parametrize(
    ("command", "rc", "phrase"),
    [
        ("meta multilevel stdmdiff, essevariable(se)", 198, "relevels() required"),
        ("meta multilevel stdmdiff, relevels(school)", 198, "essevariable()"),
        (
            "meta multilevel stdmdiff, relevels(district school, sd(1)) essevar(se)",
            198,
            "2 entries",
        ),
        ("meta multilevel stdmdiff, relevels(school) essevar(year_c)", 459, "negative"),
        ("meta meregress stdmdiff || district, essevar(se)", 198, "colon"),
        (
            "meta meregress stdmdiff || district:, noconstant essevar(se)",
            198,
            "nothing to estimate",
        ),
        ("meta meregress stdmdiff || district:, essevar(se) emonly", 198, "emonly not allowed"),
        ("estat group", 301, "not found"),
    ],
)
def test_refusals(schools, command, rc, phrase):
    schools.refuses(command, rc, phrase)


def test_estat_group_counts_the_groups_of_each_level(schools):
    """The eleven districts have 4, 4, 3, 4, 4, 11, 3, 8, 6, 5 and 4 schools."""
    schools(THREE_LEVELS)
    assert_shows(schools("estat group"), "district | 11 3 5.1 11\nschool | 56 1 1.0 1")
