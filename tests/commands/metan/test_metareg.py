"""metareg, against metafor's rma(test="adhoc") and a published log of the BCG trials."""

from pathlib import Path

import pytest

from tests.harness import assert_shows

FIT = "metareg _meta_es latitude, wsse(_meta_se)"


@pytest.mark.parametrize(
    ("method", "tau2", "slope", "se", "f"),
    [
        ("", 0.1107846969, -0.02801132944, 0.01134567752, 4.964947556),
        ("mm", 0.07903895781, -0.02876448399, 0.01066329501, 5.648311164),
        ("eb", 0.1716371157, -0.02701957801, 0.01225231182, 4.240767258),
        ("bsest(ml)", 0.02687319932, -0.03085142266, 0.008792117132, 8.676944801),
    ],
)
def test_each_method_gives_metafors_fit(bcg, method, tau2, slope, se, f):
    bcg(f"metareg _meta_es latitude year, wsse(_meta_se) {method}")
    found = [bcg[name] for name in ("e(tau2)", "_b[latitude]", "_se[latitude]", "e(F)", "e(Q)")]
    assert found == pytest.approx([tau2, slope, se, f, 28.32514366], rel=1e-6)
    assert bcg["e(I2)"] == pytest.approx(1 - 10 / 28.32514366)


def test_the_layout_is_that_of_a_published_log(bcg):
    assert bcg(f"{FIT} mm").splitlines()[1:9] == [
        "Meta-regression                                       Number of obs  =      13",
        "Method of moments estimate of between-study variance  tau2           =   .0633",
        "% residual variation due to heterogeneity             I-squared_res  =  64.21%",
        "Proportion of between-study variance explained        Adj R-squared  =  79.50%",
        "With Knapp-Hartung modification",
        "-" * 78,
        "    _meta_es |      Coef.   Std. Err.      t    P>|t|     [95% Conf. Interval]",
        "-------------+" + "-" * 64,
    ]


def test_the_explained_share_may_be_negative(bcg):
    bcg("generate idle = mod(trial, 4)\nmetareg _meta_es, wsse(_meta_se)")
    total = bcg["e(tau2)"]
    shown = bcg("metareg _meta_es idle, wsse(_meta_se)")
    share = 100 * (1 - bcg["e(tau2)"] / total)
    assert share < 0
    assert f"{share:.2f}%" in shown


def test_variances_may_be_given_in_place_of_standard_errors(bcg):
    bcg("generate double v = _meta_se^2\nmetareg _meta_es latitude, wsvar(v) z noiter")
    assert bcg["_se[latitude]"] == pytest.approx(0.007195327221, rel=1e-7)


def test_postestimation_follows_it(bcg):
    bcg(f"{FIT} z")
    bcg("test latitude")
    assert bcg["r(chi2)"] == pytest.approx((0.02910172501 / 0.007195327221) ** 2, rel=1e-6)
    bcg("margins, at(latitude = 30)")
    assert bcg.matrix("r(b)")[0, 0] == pytest.approx(-0.6215835403, rel=1e-6)
    bcg("estat bubbleplot\ngraph export bubble.svg")
    assert "Distance from the equator" in Path("bubble.svg").read_text(encoding="utf-8")


def test_a_replay_may_show_ratios_without_the_constant(bcg):
    bcg(f"{FIT} mm")
    shown = bcg("metareg, eform")
    assert_shows(shown, "_meta_es | exp(b) Std. Err. t P>|t| [95% Conf. Interval]")
    assert "_cons" not in shown
    assert "  .9711943" in shown  # exp(-.0292287)


def test_bad_input_is_refused_and_lost_rows_are_named(bcg):
    bcg.refuses("metareg _meta_es latitude", 198, "wsse() required")
    bcg.refuses(f"{FIT} mm eb", 184, "may not be combined")
    bcg.refuses("metareg author latitude, wsse(_meta_se)", 109, "author")
    bcg(f"replace latitude = . in 2\n{FIT}")
    assert "1 row left out because latitude is missing" in bcg.notes
    bcg("replace _meta_se = 0 in 3")
    bcg.refuses(FIT, 459, "must be positive")
