"""meta bayes and what follows it, against the posterior by brute force."""

import json
import re

import numpy as np
import pytest

import metacli
from metacli import cli
from tests.engine.brute_force_posterior import GridPosterior
from tests.harness import Stata, assert_shows

approx = pytest.approx

# Made-up studies, so few that the posterior is far from normal.
STUDIES = {
    "y": [0.3, -0.6, 1.1, 0.2, -0.1, 0.9],
    "se": [0.2, 0.35, 0.5, 0.1, 0.3, 0.25],
    "x": [1, 4, 2, 7, 3, 5],
    "g": [1, 1, 2, 2, 3, 3],
}
Y, SE, X, G = (np.array(values, float) for values in STUDIES.values())
DESIGN = np.column_stack([X, G == 2, G == 3, np.ones(6)])
MODERATED = "meta bayes x i.g, tauprior(halfcauchy .5)"
FREQUENTIST = r"P>|Prob >|p<|conf\.|[Cc]onfidence|[Ss]td\. err|[Ss]tandard [Ee]rror|Delta|chi2|Wald"


def fitted(command):
    stata = Stata().load(**STUDIES)
    stata(f"meta set y se, nometashow\n{command}")
    return stata


@pytest.fixture
def moderated():
    return fitted(MODERATED)


@pytest.fixture(scope="module")
def exact():
    return GridPosterior(Y, SE, DESIGN, "halfcauchy", 0.5)


def test_three_studies_are_shown_and_stored():
    stata, exact = fitted(""), GridPosterior(Y[:3], SE[:3], None, "halfnormal", 0.5)
    shown = stata("meta bayes in 1/3, tauprior(halfnormal .5) cformat(%9.4f)")
    mean, sd, lower, upper, positive = summary = exact.summary([1])
    tau, new = exact.tau_quantiles(0.5, 0.025, 0.975), exact.summary([1], new_study=True)[2:4]
    assert stata.session.matrix("r(table)").rows == ("b", "se", "ll", "ul", "p_positive")
    assert stata.matrix("r(table)")[:, 0] == approx(summary)
    names = ["_b[_cons]", "_se[_cons]", "e(N)", "e(tau_median)", "e(tau_lb)", "e(tau_ub)"]
    assert [stata[n] for n in [*names, "e(pi_lb)", "e(pi_ub)"]] == approx([mean, sd, 3, *tau, *new])
    assert_shows(
        shown,
        f"""
        Prior of tau: half-normal(.5)
        _meta_es | Mean Std. dev. Pr(>0) [95% cred. interval]
        _cons | {mean:.4f} {sd:.4f} {positive:.3f} {lower:.4f} {upper:.4f}
        tau: median {tau[0]:.4f}, 95% cred. interval [{tau[1]:.4f}, {tau[2]:.4f}]
        True effect in a new study: 95% predictive interval [{new[0]:.4f}, {new[1]:.4f}]""",
    )
    assert not stata.notes


def test_a_replay_takes_another_level_and_scale():
    stata = fitted("meta bayes if g < 3, tauprior(halfnormal 1) prior(normal 0 2)")
    exact = GridPosterior(Y[:4], SE[:4], None, "halfnormal", 1, (0, 2))
    shown = stata("meta bayes, level(80) or cformat(%9.4f)")
    mean, _, lower, upper, positive = exact.summary([1], 80)
    expected = [np.exp(mean), np.nan, np.exp(lower), np.exp(upper), positive, 1]
    assert stata.matrix("r(table)")[:, 0] == approx(expected, nan_ok=True)
    new = np.exp(exact.summary([1], 80, new_study=True)[2:4])
    assert_shows(
        shown,
        f"""
        Prior of _cons: normal(0, 2)
        _meta_es | Odds ratio Pr(>1) [80% cred. interval]
        True effect in a new study: 80% predictive interval [{new[0]:.4f}, {new[1]:.4f}]""",
    )


def test_factors_keep_their_base_level_and_give_no_predictive_interval(moderated, exact):
    shown = moderated("estimates store a\nmeta regress x\nestimates restore a\nmeta bayes")
    table = moderated.matrix("r(table)").T
    assert table[[0, 2, 3, 4]] == approx(np.array([exact.summary(row) for row in np.eye(4)]))
    assert table[1] == approx([0, *[np.nan] * 4], nan_ok=True)
    assert "new study" not in shown


def test_a_calendar_year_loses_no_digits(moderated, exact):
    moderated("generate year = x + 2000\nmeta bayes year i.g, tauprior(halfcauchy .5)")
    moderated("lincom _cons + 2003*year")
    assert [moderated["r(lb)"], moderated["r(ub)"]] == approx(exact.summary([3, 0, 0, 1])[2:4])


def test_lincom_uses_the_posterior(moderated, exact):
    moderated("lincom _cons + 3*x - 2.g, level(90)")
    names = ["r(estimate)", "r(se)", "r(lb)", "r(ub)", "r(p_positive)"]
    expected = exact.summary([3, -1, 0, 1], 90)
    assert [moderated[name] for name in names] == approx(expected)
    assert not {"p", "z", "t", "df"} & moderated.session.r.keys()
    moderated(f"lincom _cons + 3*x - 2.g - ({expected[3]}), level(90)")
    assert [moderated["r(ub)"], moderated["r(p_positive)"]] == approx([0, 0.05], abs=1e-8)


@pytest.mark.parametrize(
    ("command", "name", "rows"),
    [
        ("margins g", "table", [[X.mean(), a, b, 1] for a, b in ((0, 0), (1, 0), (0, 1))]),
        ("margins, at(x=(0 9) g=2)", "table", [[0, 1, 0, 1], [9, 1, 0, 1]]),
        ("margins, dydx(x)", "table", [[1, 0, 0, 0]]),
        ("contrast a.g", "table", [[0, -1, 0, 0], [0, 1, -1, 0]]),
        ("pwcompare g", "table_vs", [[0, 1, 0, 0], [0, 0, 1, 0], [0, -1, 1, 0]]),
    ],
)
def test_margins_and_contrasts_use_the_posterior(moderated, exact, command, name, rows):
    moderated(command)
    assert approx(np.array([exact.summary(r) for r in rows])) == moderated.matrix(f"r({name})").T


def test_posted_margins_are_still_a_posterior(moderated, exact):
    moderated("margins g, post\nlincom 3.g - 2.g")
    assert moderated["r(lb)"] == approx(exact.summary([0, -1, 1, 0])[2])
    moderated.refuses("test 3.g = 2.g", 321, "test is not available after meta bayes")
    assert "cred. interval" in moderated("estimates replay")


def test_marginsplot_finds_the_limits_of_its_own_level(moderated, exact):
    moderated("margins, at(x=(0 9) g=1)\nmarginsplot, level(99) nodraw")
    drawn = repr(list(moderated.session.graphs.values()))
    numbers = np.array(re.findall(r"-?\d+\.\d+", drawn), float)
    assert "99% credible intervals" in drawn
    for limit in exact.summary([9, 0, 0, 1], 99)[2:4]:
        assert np.abs(numbers - limit).min() < 1e-6


def test_predictions_are_posterior_means_and_sds(moderated, exact):
    moderated("predict double xb\npredict double sd, stdp\npredict double own, fitted se(own_sd)")
    linear = np.array([exact.summary(row)[:2] for row in DESIGN])
    assert [moderated.column("xb"), moderated.column("sd")] == approx(linear.T)
    # Given tau, the coefficients and the true effects have one joint normal posterior.
    kept = (exact.tau > 1e-5) & (exact.tau < 1e5)
    tau, mass = exact.tau[kept, None, None], exact.mass[kept]
    deviations, observed = np.hstack([-DESIGN, np.eye(6)]), np.diag([0] * 4 + [*SE**-2])
    covariances = np.linalg.inv(deviations.T @ deviations / tau**2 + observed)
    means = covariances[:, 4:, 4:] @ (Y / SE**2)
    variances = np.einsum("tii->ti", covariances)[:, 4:] + (means - mass @ means) ** 2
    assert moderated.column("own") == approx(mass @ means, abs=1e-4)
    assert moderated.column("own_sd") == approx(np.sqrt(mass @ variances), abs=1e-4)


def test_an_infinite_sd_is_missing_everywhere():
    stata = fitted("meta bayes i.g in 1/3, tauprior(halfcauchy .5)")
    assert "posterior SD is infinite" in stata.notes
    exact = GridPosterior(Y[:3], SE[:3], DESIGN[:3, [1, 3]], "halfcauchy", 0.5)
    stata("lincom _cons + 2.g")
    assert [stata["r(lb)"], stata["r(ub)"]] == approx(exact.summary([1, 1])[2:4])
    assert np.isnan([stata["r(se)"], stata["_se[_cons]"], stata["_se[2.g]"]]).all()
    assert stata["_se[1.g]"] == 0
    assert np.isnan(stata.matrix("e(V)")).sum() == 4
    stata("predict sd in 1/3, stdp\npredict own in 1/3, fitted se(own_sd)")
    assert stata.column("sd") == [None] * 6
    # The third study is alone in its group, so nothing shrinks it.
    assert [stata["own[3]"], stata["own_sd[3]"]] == approx([Y[2], SE[2]])
    assert "infinite" in stata("estat vce")
    assert "Credible intervals in brackets" in stata("etable")


def test_tau_gets_no_interval_where_the_data_cannot_identify_it():
    stata = fitted("")
    assert "tau: median .5, from the prior alone" in stata("meta bayes in 1, taup(halfcauchy .5)")
    assert "cannot identify tau" in stata.notes


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        (", tauprior(halfnormal .01)", "differ far more than the prior half-normal(.01)"),
        ("in 4/5, tauprior(halfnormal .001)", "expects almost no heterogeneity"),
        (", tauprior(halfnormal .5) prior(normal 3 .5)", "contradict the prior normal(3, .5)"),
    ],
)
def test_a_prior_that_does_not_suit_the_studies_gets_a_warning(options, warning):
    stata = Stata().load(y=Y, se=SE)
    stata(f"meta set y se\nquietly meta bayes {options}")
    assert warning in stata.notes


@pytest.mark.parametrize(
    ("typed", "phrase"),
    [
        ("", "halfnormal 0.5"),
        (", tauprior(halfnormal)", "halfnormal # or halfcauchy #"),
        (", tauprior(uniform 2)", "uniform"),
        (", tauprior(halfnormal 0)", "greater than 0"),
        (", tauprior(halfnormal 1) prior(normal 0)", "its mean and its SD"),
        (", tauprior(halfnormal 1) prior(cauchy 0 1)", "cauchy"),
        (", tauprior(halfnormal 1) prior(normal 0 -1)", "greater than 0"),
        (" x, tauprior(halfnormal 1) prior(normal 0 1)", "prior() not allowed with moderators"),
        (", tauprior(halfnormal 1) sformat(%5.1f)", "sformat()"),
    ],
)
def test_bad_priors_are_refused(typed, phrase):
    stata = fitted("")
    error = stata.refuses(f"meta bayes{typed}", 198)
    assert phrase in f"{error} {error.hint}"
    assert stata.session.estimates is None


@pytest.mark.parametrize(
    "command",
    [
        "test x",
        "testparm i.g",
        "testnl _b[x] = 1",
        "nlcom exp(_b[x])",
        "predictnl new = exp(xb())",
        "lrtest a f",
        "estimates stats f a",
        "etable, cstat(_r_p)",
        "etable, showstars",
        *(f"estat {each}" for each in ("ic", "heterogeneity", "bubbleplot", "permute")),
        *(f"estat {each}" for each in ("influence", "sensitivity", "profile", "sd")),
    ],
)
def test_commands_that_would_test_or_approximate_are_refused(command):
    stata = fitted(
        f"meta regress x, random(mle)\nestimates store f\n{MODERATED}\nestimates store a"
    )
    stata.refuses(command, 321, "not available after meta bayes")


@pytest.mark.parametrize(
    "command",
    [
        "lincom x, df(3)",
        "margins, df(3)",
        "margins, expression(exp(predict(xb)))",
        "contrast g, overall",
        "contrast g, pveffects",
        "pwcompare g, mcompare(bonferroni)",
        *(f"estimates table, {each}" for each in ("t", "p", "star")),
        *(f"esttab, {each}" for each in ("t", "z", "p", "star(* .1)")),
    ],
)
def test_options_that_would_test_or_approximate_are_refused(moderated, command):
    name = re.search(r", (\w+)", command)[1]
    moderated.refuses(command, 198, f"option {name}", "not allowed after meta bayes")


@pytest.mark.parametrize(
    "command",
    [
        "meta bayes",
        "lincom x",
        "margins g",
        "contrast r.g, effects",
        "pwcompare g, effects cimargins",
        "adjust x, by(g) se ci",
        "estimates table, se",
        "esttab",
        "esttab, se",
        "etable",
        "etable, eform",
        "collect: margins g\ncollect preview",
    ],
)
def test_no_output_speaks_of_tests_or_confidence(moderated, command):
    assert not re.search(FREQUENTIST, moderated(command))


def test_tables_hold_the_credible_limits_and_star_only_other_fits(moderated, exact):
    moderated("estimates store a\nmeta regress x, fixed\nestimates store f")
    mean, _, lower, upper, _ = exact.summary([0, 0, 0, 1])
    shown = moderated("esttab a f, b(3) star(* .999)")
    assert f"[{lower:.3f},{upper:.3f}]" in shown
    assert re.search(rf"_cons +{mean:.3f} +[-.\d]+\*", shown)
    assert "Bayesian, so without tests or stars: model 1" in shown
    shown = moderated("etable, estimates(a f) eform")
    assert f"[{np.exp(lower):.3f}, {np.exp(upper):.3f}]" in shown
    assert "Bayes, τ half-Cauchy(.5)" in shown


def test_word_and_excel_get_the_posterior(moderated, exact, tmp_path):
    import docx
    import openpyxl

    moderated(f"""
        putdocx begin
        putdocx table t = etable
        putdocx save "{tmp_path}/a.docx"
        putexcel set "{tmp_path}/a.xlsx"
        putexcel A1 = etable""")
    expected = exact.summary([1, 0, 0, 0])
    head, first, *_ = (
        [cell.text for cell in row.cells]
        for row in docx.Document(tmp_path / "a.docx").tables[0].rows
    )
    assert head[1:] == ["Mean", "Std. dev.", "[95% cred.", "interval]", "Pr(>0)"]
    assert list(map(float, first[1:])) == approx(expected, abs=6e-4)
    head, first, *_ = openpyxl.load_workbook(tmp_path / "a.xlsx").active.values
    assert head[1:] == ("b", "se", "ll", "ul", "p_positive")
    assert first[1:] == approx(expected)


def test_python_and_json_get_the_posterior(exact, tmp_path, capsys):
    import pandas as pd

    frame = pd.DataFrame(STUDIES)
    table = metacli.Session(frame).run(f"meta set y se\n{MODERATED}").table
    assert list(table.columns) == ["b", "se", "ll", "ul", "p_positive"]
    assert list(table.loc["x"]) == approx(exact.summary([1, 0, 0, 0]))
    frame.to_csv(tmp_path / "a.csv", index=False)
    command = "meta bayes in 1/2, tauprior(halfcauchy 1)"
    assert cli.main(["--json", str(tmp_path / "a.csv"), "meta set y se", command]) == 0
    record = json.loads(capsys.readouterr().out.splitlines()[-1])
    assert record["e"]["V"]["values"] == [[None]]
    assert record["r"]["table"]["rows"][-1] == "p_positive"
