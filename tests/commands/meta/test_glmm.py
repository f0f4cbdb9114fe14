"""meta glmm, against metafor's rma.glmm and the likelihood summed over a grid."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import metacli
from metacli.engine.glmm import peak
from tests.engine.glmm import dense_counts
from tests.harness import Stata, assert_shows

approx = pytest.approx
TABLES = "webuse catheters\nmeta esize events1 total1 events2 total2, totals studylabel(study)"
PROPORTIONS = "webuse catheters\nmeta esize events2 total2, studylabel(study)"


def after(*lines):
    stata = Stata()
    stata("\n".join(lines))
    return stata


def declared(**columns):
    stata = Stata().load(**columns)
    stata(f"meta esize {' '.join(name for name in columns if name != 'g')}")
    return stata


def dense_tables(stata):
    a, n1, c, n2 = (stata.data[n].values for n in ("events1", "total1", "events2", "total2"))
    return list(map(dense_counts.hypergeometric, a, n1 - a, c, n2 - c))


@pytest.mark.parametrize(
    ("declaration", "typed", "b", "se", "tau2"),
    [
        (TABLES, "", [-1.3532], [0.35107], 0.69346),
        (TABLES, ", common", [-1.2236], [0.22403], None),
        (TABLES, "x", [0.15769, -1.4388], [0.097285, 0.33469], 0.45979),
        (PROPORTIONS, "", [-3.4964], [0.25697], 0.81221),
        (PROPORTIONS, "x", [-0.13247, -3.3904], [0.076097, 0.24767], 0.7022),
        (PROPORTIONS, "x, common", [-0.10519, -3.2304], [0.033251, 0.10986], None),
    ],
)
def test_estimates_are_those_of_rma_glmm(declaration, typed, b, se, tau2):
    stata = after(declaration, "generate x = year - 2000", f"meta glmm {typed}")
    assert stata.matrix("r(table)")[0] == approx(b, abs=1e-3)
    assert stata.matrix("r(table)")[1] == approx(se, rel=1e-2)
    assert stata.session.estimates.e.get("tau2") == (tau2 and approx(tau2, abs=2e-3))


def test_the_output_and_the_study_that_adds_nothing():
    stata = after(TABLES)
    assert_shows(
        stata("meta glmm, eform"),
        """
        Random-effects model of 2 x 2 tables Number of obs = 17
        Log likelihood = -24.9445 tau2 = .6935
        | Odds ratio Std. err. z P>|z| [95% conf. interval]
        _cons | .2584228 .0907168 -3.85 0.000 .1298748 .5142058
        LR test of tau2 = 0: chibar2(01) = 3.46 Prob >= chibar2 = 0.0314
        """,
    )
    assert "no events adds nothing to the likelihood: observation 15 (Yucel 2004)" in stata.notes
    stata("count if e(sample)")
    assert (stata["r(N)"], stata["e(N_uninformative)"]) == (17, 1)
    height = dense_counts.log_likelihood(
        dense_tables(stata), stata["_b[_cons]"], stata["e(tau2)"] ** 0.5
    )
    assert stata["e(ll)"] == approx(height, abs=1e-8)


@pytest.mark.parametrize(
    "options", ["zerocells(none)", "zerocells(2, allif0)", "esize(lnorpeto)", "esize(rdiff)"]
)
def test_the_declared_measure_and_its_additions_change_nothing(options):
    stata = after(f"{TABLES} {options}", "meta glmm")
    assert (stata["e(N)"], stata["_b[_cons]"]) == (17, after(TABLES, "meta glmm")["_b[_cons]"])
    assert ("estimates odds ratios" in stata.notes) == ("esize" in options)


def test_a_replay_shows_the_same_fit_on_another_scale():
    stata = after(PROPORTIONS, "meta glmm if year < 2005, level(90)")
    b, se = stata["_b[_cons]"], stata["_se[_cons]"]
    assert "Proportion" in stata("meta glmm, proportion")
    expected = special.expit(b + se * stats.norm.ppf([0.5, 0.05, 0.95]))
    assert stata.matrix("r(table)")[[0, 4, 5], 0] == approx(expected)
    assert (stata["e(N)"], stata["_b[_cons]"]) == (15, b)


@pytest.mark.parametrize(
    "change",
    ["meta esize events2 total2", "drop in 1", "replace events1 = 9 in 1", "expand 2 in 1"],
)
def test_the_bare_command_fits_again_once_the_counts_have_changed(change):
    stata = after(TABLES, "meta glmm", "estimates store old", change)
    assert "-1.353158" in stata("estimates replay old")
    assert "-1.353158" not in stata("meta glmm")
    assert stata["e(ll)"] == after(TABLES, change, "meta glmm")["e(ll)"]


def test_a_tau2_without_an_upper_limit_brings_a_warning():
    stata = declared(**arms([0, 1, 0], [1, 0, 1]))
    stata("quietly meta glmm")
    assert "no upper limit on tau2" in stata.notes
    stata("estat profile, nograph")
    assert np.isnan(stata["r(tau2_ub)"])


def test_only_a_log_odds_is_shown_as_a_proportion():
    stata = after(PROPORTIONS, "generate late = year > 2000", "meta glmm i.late, proportion")
    shares, b = stata.matrix("r(proportions)")[0], stata.matrix("e(b)")[0]
    assert np.isnan(shares[:2]).all()
    stata("margins late, predict(mu)")
    expected = special.expit([b[2], b[1] + b[2]])
    assert (shares[2], *stata.matrix("r(b)")[0]) == approx((expected[0], *expected))
    stata("meta glmm ibn.late, noconstant proportion")
    assert stata.matrix("r(table)")[0] == approx(expected)
    stata.refuses("meta glmm year, noconstant proportion", 198, "needs a constant")


def test_what_follows_a_fit():
    stata = after(TABLES, "meta glmm", "estimates store plain")
    plain = stata["e(ll)"]
    stata("meta glmm year\nestimates store dated\nlrtest plain")
    assert stata["r(chi2)"] == approx(2 * (stata["e(ll)"] - plain))
    stata("test year")
    assert stata["r(chi2)"] == approx((stata["_b[year]"] / stata["_se[year]"]) ** 2)
    stata("lincom _cons + 2000 * year")
    expected = stata["r(estimate)"], stata["r(se)"]
    stata("margins, at(year = 2000)")
    assert stata.matrix("r(table)")[:2, 0] == approx(expected)
    assert_shows(
        stata("etable, estimates(plain dated)"),
        "Method Hypergeometric-normal ML Hypergeometric-normal ML",
    )
    assert "-1.353***" in stata("esttab plain dated")
    stata.refuses("estat heterogeneity", 321, "not available after meta glmm")
    stata("meta regress year if e(sample), random(mle)")
    stata.refuses("lrtest plain", 498, "different effect sizes")


def test_predictions_are_means_given_each_studys_counts():
    stata = after(TABLES, "meta glmm")
    stata("predict double u, reffects se(s)\npredict double ratio, mu\npredict double xb")
    mean, departures = stata["_b[_cons]"], stata["e(tau2)"] ** 0.5 * dense_counts.Z
    weights = np.array(
        [np.exp(each(mean + departures) - dense_counts.Z**2 / 2) for each in dense_tables(stata)]
    )
    first, second = (weights @ departures**n / weights.sum(axis=1) for n in (1, 2))
    assert stata.column("u") == approx(first, abs=1e-7)
    assert stata.column("s") == approx(np.sqrt(second - first**2), abs=1e-7)
    assert stata.column("ratio") == approx(np.exp(mean + first))
    assert stata.column("xb") == [mean] * 18


def test_the_profile_interval_of_tau2():
    stata = after(PROPORTIONS, "meta glmm", "estat profile, nograph")
    studies = list(map(dense_counts.binomial, stata.column("events2"), stata.column("total2")))
    for limit in ("r(tau2_lb)", "r(tau2_ub)"):
        best = optimize.minimize_scalar(
            lambda mean, tau=stata[limit] ** 0.5: -dense_counts.log_likelihood(studies, mean, tau),
            bounds=(-5, -2),
        )
        assert 2 * (stata["e(ll)"] + best.fun) == approx(stats.chi2.ppf(0.95, 1), abs=1e-5)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_python_gets_the_table_and_the_stored_results():
    session = metacli.Session()
    session.run(TABLES)
    fit = session.run("meta glmm, tdistribution")
    b, se, lower = fit.table.loc["_cons", ["b", "se", "ll"]]
    assert (fit.e["tau2"], lower) == approx((0.69346, b - se * stats.t.ppf(0.975, 16)), abs=1e-4)


def test_a_tau2_of_zero_is_noted():
    stata = declared(events=[5, 10, 16], n=[50, 100, 150])
    stata("meta glmm")
    assert (stata["e(tau2)"], stata["e(p_c)"], stata["e(converged)"]) == (0, 1, 1)
    assert "tau2 is estimated at 0" in stata.notes


def test_too_few_nodes_bring_a_warning(monkeypatch):
    monkeypatch.setattr(peak, "SETTLED", 0)
    monkeypatch.setattr(peak, "MOST_STEPS", 1)
    monkeypatch.setattr(peak, "POINTS", (7, 15, 31))
    stata = after(PROPORTIONS, "quietly meta glmm")
    assert not stata["e(converged)"]
    assert "convergence not achieved" in stata.notes


def test_a_base_level_without_events_leaves_the_other_levels_estimable():
    stata = declared(events=[0, 0, 2, 15, 7, 30], n=[30, 60, 40, 50, 90, 70], g=[1, 1, 2, 2, 3, 3])
    stata("meta glmm i.g if g > 1")
    expected = stata["_b[3.g]"], stata["e(tau2)"], stata["e(ll)"]
    assert "(not estimable)" in stata("meta glmm i.g")
    assert "do not identify 2.g, 3.g and _cons" in stata.notes
    assert "2 studies with no events: observations 1 and 2" in stata.notes
    assert np.isnan([stata["_b[_cons]"], stata["_se[2.g]"], stata["e(chi2)"]]).all()
    stata("lincom 3.g - 2.g")
    assert (stata["r(estimate)"], stata["e(tau2)"], stata["e(ll)"]) == approx(expected)
    stata("predict xb\nmargins g")
    assert np.isnan(stata.matrix("r(b)")[0]).tolist() == [True, False, False]
    assert [each is None for each in stata.column("xb")] == [True] * 2 + [False] * 4


def test_a_level_of_tables_without_events_has_no_margin():
    stata = declared(
        a=[0, 2, 5, 1], b=[9, 30, 40, 50], c=[0, 4, 3, 6], d=[9, 30, 40, 50], g=[1, 2, 2, 2]
    )
    stata("meta glmm i.g\nmargins g")
    assert np.isnan(stata.matrix("r(b)")[0]).tolist() == [True, False]


def arms(treated, control):
    return {"a": treated, "b": [40] * len(treated), "c": control, "d": [40] * len(treated)}


@pytest.mark.parametrize(
    ("columns", "typed", "rc", "phrase"),
    [
        (arms([0, 0, 0], [1, 4, 2]), "", 459, "every study has no events in the treated arm"),
        (arms([3, 0, 1], [0, 0, 0]), "", 459, "likelihood has no events in the control arm"),
        (arms([0, 0], [0, 0]), "", 459, "every study has no events"),
        (arms([0, 3, 0], [2, 0, 1]), "", 459, "do not identify tau2"),
        (arms([2], [5]), "", 2001, "do not identify tau2"),
        (arms([2.5, 1], [5, 1]), "", 459, "fractions in observation 1"),
        (arms([2, 1], [5, 1]), ", proportion", 198, "does not apply to 2 x 2 tables"),
        (arms([2, 1], [5, 1]), ", vce(robust)", 198, "vce"),
        ({"events": [0, 0], "n": [9, 20]}, "", 459, "do not identify the log odds"),
        (
            {"events": [0, 20, 0], "n": [9, 20, 5], "g": [1, 2, 1]},
            "g",
            459,
            "identify the coefficients",
        ),
        ({"events": [3, 4], "n": [9, 2e10]}, "", 459, "exceeds 1,000,000,000 in observation 2"),
    ],
)
def test_refusals(columns, typed, rc, phrase):
    declared(**columns).refuses(f"meta glmm {typed}", rc, phrase)


def test_the_counts_must_be_declared_and_still_be_counts():
    after("webuse pupiliqset").refuses("meta glmm", 498, "needs 2 x 2 tables or proportions")
    after(TABLES, "drop total2").refuses("meta glmm", 111, "total2 not found")
    after(TABLES, "replace events1 = 500 in 2").refuses(
        "meta glmm", 459, "exceed their total", "George"
    )
