"""metareg, against metafor's rma(test="adhoc") and a published log of the BCG trials."""

from pathlib import Path

import numpy as np
import pytest

from tests.figures.drawing import assert_legible, current, drawn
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


@pytest.mark.parametrize(
    "command",
    [
        "estat heterogeneity",
        "estat ic",
        "estat influence",
        "estat permute, reps(200) seed(3)",
        "estat profile",
        "estat sensitivity",
        "estat summarize",
        "estat vce",
    ],
)
def test_each_estat_command_gives_what_it_gives_after_meta_regress(bcg, command):
    def stored(fit):
        bcg(f"{fit}\n{command}")
        numbers = (value for value in bcg.session.r.values() if not isinstance(value, str))
        return np.concatenate([np.ravel(getattr(each, "values", each)) for each in numbers])

    expected = stored("meta regress latitude, se(khartung, truncated)")
    assert stored(FIT) == pytest.approx(expected, rel=2e-3, abs=1e-5, nan_ok=True)


@pytest.mark.parametrize(
    ("statistic", "expected"),
    [
        ("", [-1.0290076905, -0.1268542151, -0.7088887154]),
        ("stdp", [0.1599986438, 0.1930086563, 0.1222150046]),
        ("stdf", [0.3192922329, 0.3370464439, 0.3021332013]),
        ("u", [0.02653561561, 0.13195937799, 0.35735626275]),
        ("ustandard", [0.2259557795, 0.6108469423, 1.8735332553]),
        ("xbu", [-1.002472074894, 0.005105162847, -0.351532452624]),
        ("fitted", [-1.002472074894, 0.005105162847, -0.351532452624]),
        ("stdxbu", [0.28043425300, 0.06210319302, 0.20096082550]),
        ("hat", [0.04902329496, 0.35703408999, 0.07781030576]),
    ],
)
def test_predictions_are_metafors(bcg, statistic, expected):
    bcg(f"{FIT}\npredict double found, {statistic}")
    assert bcg.data["found"].values[[0, 7, 12]] == pytest.approx(expected, rel=1e-6)


def test_a_forecast_needs_only_the_covariates(bcg):
    bcg(f"{FIT}\nclear\nset obs 1\ngenerate latitude = 44\npredict double found, stdf")
    assert bcg.column("found") == pytest.approx([0.3192922329], rel=1e-6)


def test_a_study_that_alone_decides_a_coefficient_has_no_standardized_effect(bcg):
    bcg("generate first = _n == 1\nmetareg _meta_es first, wsse(_meta_se)\npredict z, ustandard")
    assert [value is None for value in bcg.column("z")] == [True] + [False] * 12


def test_its_own_statistics_follow_no_other_fit_and_take_no_foreign_option(bcg):
    bcg(FIT)
    bcg.refuses("predict found, u xbu", 184, "only one statistic")
    bcg.refuses("predict found, xbu se(error)", 198, "se()")
    bcg("meta regress latitude")
    bcg.refuses("predict found, stdf", 198, "not allowed")


@pytest.mark.parametrize(("option", "tau2"), [("", 0), ("randomsize", 0.07634796)])
def test_the_graph_has_bubbles_by_weight_and_the_fitted_line(bcg, option, tau2):
    assert "I-squared_res" in bcg(f"{FIT} graph {option}")
    studies, line = current(bcg).chart.layers
    weights = 1 / (bcg.data["_meta_se"].values ** 2 + tau2)
    assert studies.areas == pytest.approx(weights / weights.max(), rel=1e-5)
    assert (line.x[0], line.x[-1]) == (13, 55)
    assert line.y[0] == pytest.approx(-0.1268542151, rel=1e-6)
    assert_legible(drawn(bcg))


def test_with_several_covariates_the_line_joins_the_fitted_values(bcg):
    bcg("metareg _meta_es year latitude, wsse(_meta_se) graph\npredict double xb")
    line = current(bcg).chart.layers[1]
    expected = sorted(zip(bcg.column("year"), bcg.column("xb"), strict=True))
    assert np.array(sorted(zip(line.x, line.y, strict=True))) == pytest.approx(np.array(expected))


def test_graph_options_need_a_graph_and_a_graph_needs_a_covariate(bcg):
    bcg.refuses(f"{FIT} randomsize", 198, "requires option graph")
    bcg.refuses(f"{FIT} title(Latitude)", 198, "requires option graph")
    bcg.refuses("metareg _meta_es, wsse(_meta_se) graph", 198, "needs a covariate")
