"""ttest and centile. The expected values are scipy's, printed output's, or worked by hand."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from tests.harness import assert_shows

SAMPLES = st.lists(st.integers(-50, 50), min_size=2, max_size=8, unique=True)


def test_the_layout_is_that_of_a_published_log(stata):
    expected = """
Two-sample t test with equal variances
------------------------------------------------------------------------------
         |     Obs        Mean    Std. err.   Std. dev.   [95% conf. interval]
---------+--------------------------------------------------------------------
       x |      18       28.17    .2851997        1.21    27.56828    28.77172
       y |      18       28.04    .2804857        1.19    27.44823    28.63177
---------+--------------------------------------------------------------------
Combined |      36      28.105    .1974349     1.18461    27.70419    28.50581
---------+--------------------------------------------------------------------
    diff |                 .13    .4000139                -.682926     .942926
------------------------------------------------------------------------------
    diff = mean(x) - mean(y)                                      t =   0.3250
H0: diff = 0                                     Degrees of freedom =       34

    Ha: diff < 0                 Ha: diff != 0                 Ha: diff > 0
 Pr(T < t) = 0.6264         Pr(|T| > |t|) = 0.7472          Pr(T > t) = 0.3736
"""
    assert stata("ttesti 18 28.17 1.21 18 28.04 1.19") == expected


def stored(stata):
    return approx((stata["r(t)"], stata["r(df_t)"], stata["r(p)"]), abs=1e-9)


def of(result):
    return result.statistic, result.df, result.pvalue


@given(SAMPLES, SAMPLES)
def test_two_samples_agree_with_scipy(stata, a, b):
    stata.load(y=[*b, *a, None, 3], g=["b"] * len(b) + ["a"] * len(a) + ["c", ""])
    stata("ttest y, by(g)")
    assert of(stats.ttest_ind(a, b)) == stored(stata)
    assert stata["r(p_l)"] == approx(stats.ttest_ind(a, b, alternative="less").pvalue)
    assert stata["r(sd)"] == approx(stats.tstd(a + b))
    stata("ttest y, by(g) unequal reverse")
    assert of(stats.ttest_ind(b, a, equal_var=False)) == stored(stata)


def test_one_sample_pairs_and_unpaired_variables(stata):
    a, b = [20, 23, 21, 25, 18], [24, 25, 21, 22]
    stata.load(a=a, b=[*b, None])
    assert "Ha: mean != -1.5" in stata("ttest a = -1.5")
    assert of(stats.ttest_1samp(a, -1.5)) == stored(stata)
    assert_shows(stata("ttest a==b"), "Paired t test\nH0: mean(diff) = 0 Degrees of freedom = 3")
    assert of(stats.ttest_rel(a[:4], b)) == stored(stata)
    assert stata["r(mu_1)"] == 22.25
    stata("ttest a == b, unpaired")
    assert of(stats.ttest_ind(a, b)) == stored(stata)


def test_welch_s_degrees_of_freedom(stata):
    # The squared standard errors are 1 and 4, so df = 25 / (1/5 + 16/10) - 2.
    assert "Welch's degrees of freedom =  11.8889" in stata("ttesti 4 0 2 9 1 6, welch")


def test_a_sample_without_spread_has_no_test(stata):
    assert "Pr(|T| > |t|) =      ." in stata.load(a=[1, 1])("ttest a == 0")


@pytest.mark.parametrize(
    ("typed", "rc", "phrase"),
    [
        ("ttest year, by(alloc)", 420, "3 groups"),
        ("ttest year", 100, "by() required"),
        ("ttest year == 1, unequal", 198, "two samples"),
        ("ttest year == trial, welch", 198, "unpaired"),
        ("ttest year == 1, by(alloc)", 198, "may not be combined"),
        ("ttest year == 1 if 0", 2000, "no observations"),
        ("ttest author == 1", 109, "string"),
        ("ttesti 1.5 0 1 0", 459, "positive integer"),
        ("centile year, c(101)", 198, "0 to 100"),
    ],
)
def test_refusals(bcg, typed, rc, phrase):
    bcg.refuses(typed, rc, phrase)


def test_centiles_and_their_limits(stata):
    stata.load(x=[None, *(10 * n for n in range(10, 0, -1))])
    shown = stata("centile x, centile(50 25)")
    # With B binomial(10, 1/2), P(B <= 1) = 11/1024 and P(B <= 2) = 56/1024.
    step = 10 * (0.025 * 1024 - 11) / 45
    assert [stata[f"r({name}_1)"] for name in ("c", "lb", "ub")] == approx(
        [55, 20 + step, 90 - step]
    )
    # The rank is 2.75; and no value is low enough, since 0.75^10 is over 0.025.
    assert (stata["r(c_2)"], stata["r(lb_2)"], stata["r(N)"]) == (27.5, 10, 10)
    assert "           x |        10         50          55        23.24444    86.75556\n" in shown
    assert "             |                   25        27.5              10*   " in shown
    assert "held at minimum" in shown
