"""After meta regress. Numbers are metafor's, or follow from b and V by the textbook's formulas."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.harness import assert_shows

MODEL = "meta regress latitude i.alloc, random(dlaird)"


@pytest.fixture
def fit(bcg):
    bcg(MODEL)
    return bcg


@pytest.mark.parametrize(
    ("options", "value", "se"),
    [
        ("", -1.470480088, None),
        (", stdp", 0.25634414052, None),
        (", reffects reses(s)", -0.04333983721, 0.28764166679),
        (", fitted se(s)", -1.51381992521, 0.3144532989),
        (", hat", 0.21033763837, None),
        (", residuals fixedonly se(s, marginal)", -1.5853886572 + 1.470480088, 0.49669022987),
    ],
)
def test_predict(fit, options, value, se):
    fit(f"predict double p{options}")
    assert fit["p[2]"] == approx(value)
    assert se is None or fit["s[2]"] == approx(se)


def test_standard_errors_of_predictions_are_those_of_their_linear_maps(fit):
    fit("predict double u, reffects se(su)\npredict double r, residuals se(sr)")
    fit("predict double f, fitted fixedonly se(sf)\npredict double e, residuals fixedonly se(se)")
    v, x = fit.data["_meta_se"].values ** 2, fit.session.estimates.fit.design
    total = v + fit["e(tau2)"]
    hat = x @ np.linalg.solve(x.T / total @ x, x.T / total)
    rest, shrinkage = np.eye(13) - hat, (fit["e(tau2)"] / total)[:, None]
    for name, linear_map, variance in [
        ("su", shrinkage * rest, total),
        ("sr", (1 - shrinkage) * rest, total),
        ("sf", hat, v),
        ("se", rest, v),
    ]:
        assert fit.column(name) == approx(np.sqrt(linear_map**2 @ variance))


def test_a_failed_predict_leaves_no_variable(fit):
    fit.refuses("predict p, fitted se(year)", 110)
    fit.refuses("predict p, xb stdp", 184)
    fit.refuses("predict p, fitted se(s, marginal)", 198, "fixedonly")


def test_heterogeneity_intervals_and_split(fit):
    fit("estat heterogeneity")
    found = [fit[f"r({name})"] for name in ("tau2_lb", "I2_lb", "tau2_ub", "I2_ub")]
    assert found == approx([0.0228768145, 27.0664340887, 0.9194819626, 93.7169991882], rel=1e-3)
    assert fit["r(Q_total)"] == approx(152.2330, abs=1e-4)
    assert fit["r(I2_explained)"] == approx(100 * (fit["r(Q_model)"] - 3) / fit["r(Q_total)"])


def test_likelihood_ratios_and_criteria(bcg):
    bcg(
        "meta regress _cons, random(mle)\nestimates store none\nmeta regress latitude, random(mle)\nestat heterogeneity"
    )
    assert (bcg["r(chibar2)"], bcg["r(p_chibar2)"]) == approx(
        (3.575890646, stats.chi2.sf(3.575890646, 1) / 2)
    )
    bcg("lrtest none")
    assert bcg["r(chi2)"] == approx(9.958821605)
    bcg("estimates stats . none, all")
    assert bcg.matrix("r(S)")[0, 4:7] == approx([21.371331091, 23.066179164, 21.371331091 + 24 / 9])


@pytest.mark.parametrize(
    "command",
    [
        "test 2.alloc 3.alloc",
        "testparm i.alloc",
        "test 2.alloc = 3.alloc = 0",
        "test (_b[2.alloc]) (2*3.alloc = 0) (2.alloc - 3.alloc)",
        "test 2.alloc, notest\ntest 3.alloc, accumulate",
        "testnl (_b[2.alloc] = 0) (_b[3.alloc] = 0)",
    ],
)
def test_one_hypothesis_in_many_spellings(fit, command):
    fit(command)
    assert (fit["r(chi2)"], fit["r(df)"]) == approx((1.302946376, 2))
    fit(f"{MODEL} se(khartung)\n{command}")
    assert (fit["r(F)"], fit["r(p)"]) == approx((0.5490715588, 0.5956682411))


def test_lincom_and_nlcom(fit):
    output = fit("scalar at = 50\nlincom _cons + at*latitude + 2.alloc, eform")
    assert " ( 1)  50*latitude + 2.alloc + _cons = 0" in output
    assert fit["r(se) / r(estimate)"] == approx(0.2277318618)
    b, v = fit.matrix("e(b)")[0, [0, 4]], fit.matrix("e(V)")[np.ix_([0, 4], [0, 4])]
    slopes = np.array([b[1] / b[0] ** 2, -1 / b[0]])
    fit("nlcom root: -_b[_cons] / _b[latitude], post")
    assert (fit["_b[root]"], fit["_se[root]"]) == approx(
        (-b[1] / b[0], (slopes @ v @ slopes) ** 0.5), rel=1e-8
    )


def test_predictnl(fit):
    fit(
        "predict double xb\npredict double sp, stdp\npredictnl double rr = exp(predict(xb)), se(s) ci(lo hi)"
    )
    fit(
        "assert reldif(s, rr * sp) < 1e-9 & reldif(rr, exp(xb)) < 1e-12 & reldif(hi, rr + invnormal(.975) * s) < 1e-12"
    )


def test_margins_use_t_after_knapp_hartung(fit):
    fit(f"{MODEL} se(khartung)")
    for command in (
        "margins alloc",
        "margins alloc, atmeans",
        "margins, at(alloc = (1/3) (mean) latitude)",
    ):
        fit(command)
        assert fit.matrix("r(table)")[[0, 4], 1] == approx([-0.8750268461, -1.3142895521])


def test_marginal_effects_of_a_curve_and_a_factor(bcg):
    bcg(
        "meta regress c.latitude##c.latitude i.alloc\nlincom latitude + 2 * 435/13 * c.latitude#c.latitude"
    )
    expected = [bcg["r(estimate)"], bcg["r(se)"], bcg["_b[3.alloc]"], bcg["_se[3.alloc]"]]
    bcg("margins, dydx(latitude alloc)")
    assert bcg.matrix("r(table)")[:2, [0, 2]].T.ravel() == approx(expected, rel=1e-9)


def test_margins_of_an_expression_over_groups_can_be_posted(fit):
    fit(
        "predict double xb\ngenerate double rr = exp(xb)\ngenerate late = year > 1965\nsummarize rr if late"
    )
    expected = fit["r(mean)"]
    fit("margins, over(late) expression(exp(xb())) post\ntest 0.late = 1.late")
    assert (fit["_b[1.late]"], fit["e(cmd)"]) == (approx(expected), "margins")


def test_margins_that_need_an_empty_cell_are_not_estimable(bcg):
    output = bcg("generate north = latitude > 43\nmeta regress alloc##north\nmargins alloc#north")
    assert_shows(output, "Systematic#1 | . (not estimable)")
    assert output.count("not estimable") == 1
    assert "(not testable)" in bcg("contrast alloc")


def test_contrasts_equal_the_tests_of_cell_means(stata):
    stata("webuse pupiliqset\nmeta regress ibn.week1#ibn.tester, noconstant")
    b, v = stata.matrix("e(b)")[0], stata.matrix("e(V)")
    stata("meta regress week1##tester\ncontrast week1##tester g.week1 tester@week1")
    rows = np.array(
        [[-0.5, -0.5, 0.5, 0.5], [-0.5, 0.5, -0.5, 0.5], [1, -1, -1, 1], [0.25, 0.25, -0.25, -0.25]]
    )
    assert stata.matrix("r(b)")[0, :4] == approx(rows @ b)
    assert stata.matrix("r(b)")[0, -2:] == approx([b[1] - b[0], b[3] - b[2]])
    assert stata.matrix("r(chi2)")[0, :3] == approx(
        ((rows @ b) ** 2 / np.diag(rows @ v @ rows.T))[:3]
    )


@pytest.mark.parametrize(
    ("method", "adjust"),
    [
        ("noadjust", lambda p, z: p),
        ("bonferroni", lambda p, z: min(3 * p, 1)),
        ("sidak", lambda p, z: 1 - (1 - p) ** 3),
        ("scheffe", lambda p, z: math.exp(-(z**2) / 2)),
    ],
)
def test_pairwise_comparisons(fit, method, adjust):
    fit("lincom 3.alloc - 2.alloc")
    expected = [fit["r(estimate)"], adjust(fit["r(p)"], fit["r(z)"])]
    assert "Systematic vs Random" in fit(f"pwcompare alloc, effects mcompare({method})")
    assert fit.matrix("r(table_vs)")[[0, 3], 2] == approx(expected)


def test_after_the_multivariate_command(stata):
    stata("webuse periodontal\nmeta mvregress y1 y2 = pubyear, wcovvariables(v*)\ntest pubyear")
    assert stata["r(chi2)"] == approx(stata["e(chi2)"])
    stata("test [y1=y2]\nscalar equal = r(chi2)\nlincom [y1]pubyear - y2:pubyear")
    assert stata["r(z)^2"] == approx(stata["equal"])
    stata("margins, at(pubyear = 0)")
    assert stata.matrix("r(b)")[0] == approx([stata["_b[y1:_cons]"], stata["_b[y2:_cons]"]])


def test_estimates_table(fit):
    fit("estimates store both\nmeta regress latitude_c")
    output = fit(
        "estimates table both ., b(%6.3f) star keep(latitude_c alloc) stats(N) stfmt(%3.0f)"
    )
    assert_shows(output, "latitude_c | -0.029***\nalloc: Random | -0.258\nN | 13 13")


@pytest.mark.parametrize(
    ("command", "rc"),
    [
        ("test year", 111),
        ("lincom latitude * _cons", 131),
        ("lincom latitude = 1", 198),
        ("testparm alloc", 111),
        ("nlcom ln(_b[latitude])", 498),
        ("margins latitude", 322),
        ("margins, at(year = 1)", 322),
        ("margins, at(alloc = 9)", 322),
        ("contrast p.alloc", 198),
        ("estat sd", 321),
    ],
)
def test_refusals(fit, command, rc):
    fit.refuses(command, rc)


@pytest.mark.parametrize(
    "table",
    ["estimates stats a b", "estimates table a b, stats(aic)", "etable, estimates(a b) mstat(ll)"],
)
@pytest.mark.parametrize(
    ("second", "comparable"),
    [
        ("meta regress latitude_c, se(khartung)", True),
        ("meta regress latitude_c, fixed", False),
        ("meta regress year", False),
        ("meta regress latitude_c in 2/13", False),
        ("meta multilevel _meta_es latitude_c, relevels(trial) essevariable(_meta_se)", False),
    ],
)
def test_criteria_that_cannot_be_compared_say_so(bcg, table, second, comparable):
    bcg(f"meta regress latitude_c\nestimates store a\n{second}\nestimates store b")
    assert ("cannot be compared" not in bcg(table) + bcg.notes) == comparable


def test_estat_summarize_weighs_the_studies_as_the_fit_did(stata):
    stata.load(y=[1, 2, 4, 3], se=[0.5, 0.25, 0.25, 0.5], x=[10, 20, 50, 30])
    stata("meta set y se, fixed\nmeta regress x\nsort x\nestat summarize")
    # The weights are 4, 16, 16 and 4.
    expected = [[2.8, (46.4 / 39) ** 0.5], [32, (9440 / 39) ** 0.5], [10, 48**0.5]]
    assert stata.matrix("r(stats)")[:, :2].tolist() == [pytest.approx(row) for row in expected]
    stata("estat summarize, noweights")
    assert stata.matrix("r(stats)")[:, 0] == pytest.approx([2.5, 27.5])


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("", True),
        ("alloc", True),
        (", atmeans", True),
        ("alloc, noweights", False),
        ("alloc, at(latitude = 30)", False),
    ],
)
def test_margins_says_when_studies_count_equally(bcg, typed, said):
    assert ("each counts equally" in bcg(f"meta regress latitude i.alloc\nmargins {typed}")) == said


@pytest.mark.parametrize(
    ("option", "expected"),
    [
        ("", [0.04902523254, 0.14927076006, 0.03514354083, 0.34809891245]),
        ("fixedonly", [0.011679189095, 0.037862806940, 0.008034650959, 0.311159636378]),
    ],
)
def test_leverage_is_metafor_s_hatvalues_of_the_random_or_the_fixed_model(bcg, option, expected):
    bcg(f"meta regress latitude\npredict double h, leverage {option}")
    assert bcg.column("h")[:4] == pytest.approx(expected, rel=1e-4 if not option else 1e-8)
