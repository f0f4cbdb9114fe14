"""The diamonds of meta forestplot, glmm and of metaprop_one, logit are the estimates of meta glmm."""

import numpy as np
import pytest
from scipy import special, stats

from metacli.commands.graphs import forestplot
from tests.commands.meta.test_glmm import PROPORTIONS, TABLES, after, declared
from tests.commands.meta.test_misleading_results import UNEQUAL
from tests.harness import assert_shows

approx = pytest.approx
GROUPS = "generate g = cond(inlist(_n, 1, 4, 15), 3, 1 + (year > 2000))"


@pytest.fixture
def drawn(monkeypatch):
    """Gives the analysis behind a forest plot."""
    seen, draw = [], forestplot.forest_graph
    monkeypatch.setattr(
        forestplot, "forest_graph", lambda *given: seen.append(given[2]) or draw(*given)
    )

    def analysis(stata, options):
        stata(f"meta forestplot, glmm {options}")
        return seen[-1]

    return analysis


def fitted(stata, typed):
    stata(f"meta glmm _cons {typed}")
    return approx(stata.matrix("r(table)")[[0, 4, 5], 0])


@pytest.mark.parametrize("zeros", ["", "zerocells(none)"])
@pytest.mark.parametrize("model", ["", "common", "tdistribution level(90)"])
def test_the_overall_diamond(drawn, zeros, model):
    stata = after(f"{TABLES} {zeros}")
    analysis = drawn(stata, f"eform {model}")
    assert "adds nothing to the likelihood: observation 15" in stata.notes
    assert np.ravel(analysis.overall.effects.columns) == fitted(stata, f", eform {model}")
    assert (len(analysis.labels), analysis.weights[14]) == (18, 0)


def test_each_subgroup_and_step_has_a_fit_of_its_own(drawn):
    stata = after(TABLES, GROUPS)
    groups = np.array(
        drawn(stata, "subgroup(g) layout(revman)").subgroups[0].summaries.effects.columns
    ).T
    assert "no estimate for the result of group 3" in stata.notes
    assert np.isnan(groups[2]).all()
    assert groups[1] == fitted(stata, "if g == 2, eform")
    steps = np.array(drawn(stata, "leaveoneout").steps.effects.columns).T
    assert steps[8] == fitted(stata, "if _n != 9")


def test_with_many_events_the_weights_are_the_usual_ones(drawn):
    stata = declared(a=[300, 900, 150], b=[700, 2100, 250], c=[400, 950, 120], d=[600, 2050, 280])
    analysis = drawn(stata, "")
    usual = 1 / (stata.data["_meta_se"].values ** 2 + analysis.overall.pooled.tau2)
    assert analysis.weights == approx(usual, rel=5e-3)


def test_a_proportion_has_exact_limits(drawn):
    studies = drawn(after(f"{PROPORTIONS} esize(logitprop)"), "proportion").studies
    assert [column[14] for column in studies.columns] == approx([0, 0, 1 - 0.025 ** (1 / 105)])


@pytest.mark.parametrize(
    ("declaration", "typed", "rc", "phrase"),
    [
        (f"{TABLES} esize(lnrratio)", ", glmm", 198, "needs the effect size lnoratio"),
        (TABLES, ", glmm random(reml)", 198, "takes no method"),
        (TABLES, ", glmm tau2(1)", 198, "may not be combined with glmm"),
        (TABLES, "if events1 == 0, glmm", 459, "no events in the treated arm"),
    ],
)
def test_what_a_forest_plot_refuses(declaration, typed, rc, phrase):
    after(declaration).refuses(f"meta forestplot {typed}", rc, phrase)


def test_metaprop_one_gives_the_estimate_of_rma_glmm():
    stata = after("webuse catheters")
    shown = stata(
        "metaprop_one events2 total2, logit random groupid(study) label(namevar=study) dp(3)"
    )
    assert_shows(
        shown, "Yucel 2004 | 0.000 0.000 0.035\nEstimate of between-study variance Tau^2 = 0.812"
    )
    assert "Weight" not in shown
    expected = special.expit(-3.4964 + 0.25697 * stats.norm.ppf([0.5, 0.025, 0.975]))
    assert [stata[f"r({name})"] for name in ("ES", "ci_low", "ci_upp")] == approx(
        expected, rel=1e-3
    )


def test_metaprop_one_pools_each_group_by_both_models():
    stata = after("webuse catheters", GROUPS)
    shown = stata("metaprop_one events1 total1, logit random second(fixed) by(g) power(2)")
    assert stata["r(ES_2)"] == approx(27 / 2495)
    assert_shows(shown, "LR test(s) of Tau^2=0:\nOverall 0.83 6.92 0.00")
    assert "no estimate for the result of group 3" in stata.notes


def test_rows_of_one_groupid_share_their_random_effect():
    stata = after(
        "webuse catheters", "metaprop_one events2 total2, logit random groupid(year) nograph"
    )
    found = stata["r(ES)"], stata["r(tau2)"]
    stata("collapse (sum) events2 total2, by(year)\nmeta esize events2 total2\nmeta glmm")
    assert found == approx((special.expit(stata["_b[_cons]"]), stata["e(tau2)"]))


@pytest.mark.parametrize("option", ["ftt", "cc(0.5)", "nointeger", "wgt(year)", "hetinfo(q)"])
def test_what_metaprop_one_refuses(option):
    after("webuse catheters").refuses(
        f"metaprop_one events2 total2, logit {option}", 198, "with logit"
    )


def test_the_warnings_point_to_meta_glmm():
    stata = after(TABLES)
    assert "meta glmm" in stata.notes
    assert "meta glmm" in after(f"{TABLES} zerocells(none)").notes
    stata = declared(**UNEQUAL)
    stata("meta summarize, proportion")
    assert "distorts the overall result; use esize(logitprop), or meta glmm" in stata.notes
