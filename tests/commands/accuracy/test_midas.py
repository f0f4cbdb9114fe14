"""midas. The values for the ultrasound studies are from R: lme4, metafor, lm, binom.test and prop.test."""

import numpy as np
import pytest
from pytest import approx
from scipy import special

from metacli.analysis.accuracy.statistics import inconsistency
from metacli.engine import distributions
from metacli.figures import saved, terminal
from metacli.render.text import parts
from tests.engine.accuracy import dense_bivariate
from tests.figures import drawing
from tests.harness import assert_shows

MIDAS = "midas tp fp fn tn"


@pytest.fixture
def ultrasound(stata):
    stata("webuse ultrasound")
    return stata


def test_the_results_are_statas(stata):
    """They are from the log published with Nyaga and Arbyn (2023)."""
    assert_shows(
        stata(f"webuse telomerase\n{MIDAS}, res(all) nip(1)"),
        """
        Number of studies = 10
        Reference-positive Units = 424
        Reference-negative Units = 431
        Pretest Prob of Disease = 0.50
        Deviance = 100.8
        AIC = 110.8
        Correlation (Mixed Model)= -1.00
        Proportion of heterogeneity likely due to threshold effect = 1.00
        Interstudy variation in Sensitivity: ICC_SEN = 0.05, 95% CI = [ 0.00- 0.12]
        Interstudy variation in Sensitivity: MED_SEN = 0.60, 95% CI = [ 0.55- 0.69]
        Interstudy variation in Specificity: ICC_SPE = 0.50, 95% CI = [ 0.22- 0.78]
        Interstudy variation in Specificity: MED_SPE = 0.85, 95% CI = [ 0.73- 0.95]
        ROC Area, AUROC = 0.84 [0.81 - 0.87]
        Heterogeneity (Chi-square): LRT_Q = 90.145, df =2.00, LRT_p =0.000
        Inconsistency (I-square): LRT_I2 = 98, 95% CI = [ 96- 99]
        Specificity 0.91 [ 0.75, 0.97]
        Negative Likelihood Ratio 0.26 [ 0.21, 0.32]
        """,
    )
    assert "no confidence interval" in stata.notes
    assert "no test of heterogeneity" in stata.notes
    assert (stata["r(fsens)"], stata["r(fspec)"]) == approx((325 / 424, 374 / 431))


def test_it_has_the_fit_of_metandi(ultrasound):
    ultrasound("metandi tp fp fn tn, nip(7)")
    expected = ultrasound.matrix("e(b)")
    assert "AUROC" not in ultrasound(f"{MIDAS}, res(sum)")
    assert not ultrasound.notes
    assert np.array_equal(ultrasound.matrix("e(b)"), expected)
    assert [ultrasound[f"r({name})"] for name in ("reffs1", "reffs2", "covar")] == approx(
        expected[0, 2:]
    )


@pytest.mark.parametrize(
    ("q", "expected"), [(40.135, (95, 91, 99)), (12.52, (84, 66, 100)), (0, (0, 0, 100))]
)
def test_the_limits_of_i2_are_statas(q, expected):
    found = inconsistency(distributions.Test(q, 2), 95)
    assert (round(found.value), round(found.lower), round(found.upper)) == expected


def test_deeks_test(ultrasound):
    ultrasound(f"{MIDAS}, pubbias")
    expected = [[-23.88123446, 7.17671904], [8.39924633, 0.76044126]]
    assert ultrasound.matrix("r(pubbias)")[:2] == approx(np.array(expected))
    assert "0.5 was added to each cell of 8 tables" in ultrasound.notes
    assert str(drawing.current(ultrasound).subtitle) == "pvalue = 0.01"
    ultrasound.refuses(f"{MIDAS}, pubbias zcf(0)", 459, "empty cells of observations 2, 3")


def test_deeks_test_needs_different_sizes(stata):
    stata.load(tp=[40, 30, 45, 20], fn=[10, 20, 5, 30], tn=[40, 45, 30, 48], fp=[10, 5, 20, 2])
    stata.refuses(f"{MIDAS}, pubbias", 459, "different effective sizes")


@pytest.mark.parametrize(
    ("pair", "expected"),
    [
        ("dss", ["Elias et al./1987 | 0.98 0.95 0.99", "Q = 458.84, df = 29", "Q = 178.41"]),
        ("dlr", ["| 47.31 3.01 744.33", "Q = 105.82", "| 0.22 0.10 0.45", "Q = 314.36"]),
        ("dlor", ["| 219.91 11.52 4199.06", "Q = 141.98"]),
    ],
)
def test_the_studies_own_measures(ultrasound, pair, expected):
    output = " ".join(ultrasound(f"{MIDAS}, table({pair}) id(study) year(year)").split())
    assert [each for each in expected if each not in output] == []


def test_meta_regression_is_lme4s(ultrasound):
    output = ultrasound(f"{MIDAS}, regvars(symptomatic year)")
    found = ultrasound.matrix("r(regvars)")
    assert found[:, 2] == approx([31.2881385, 1.30941781], abs=1e-4)
    assert found[:, :2].ravel() == approx([3.8e-13, 0.825207, 0.326772, 0.474349], abs=1e-4)
    estimates = [
        [row.effects[0].estimate for row in panel.forest.rows if row.effects]
        for panel in drawing.current(ultrasound).panels
    ]
    expected = [[0.907751, 0.490623, 0.773369], [0.969130, 0.972449, 0.970322]]
    assert np.array(estimates) == approx(np.array(expected), abs=1e-5)
    # The limits are 0.4906 -+ 1.96 * 0.4906 * 0.5094 * 0.2231, from lme4's standard error.
    assert "No               14   0.49 [0.38 - 0.60]" in output


def test_a_study_without_the_covariate_leaves_both_models(ultrasound):
    ultrasound(f"{MIDAS} in 3/30, reg(year)")
    expected = ultrasound.matrix("r(regvars)")
    ultrasound(f"replace year = . in 1/2\nreplace year = year * 1e6\n{MIDAS}, reg(year)")
    assert "2 rows left out because year is missing" in ultrasound.notes
    assert ultrasound.matrix("r(regvars)") == approx(expected, rel=1e-4)
    assert ultrasound["e(N)"] == 30


def test_an_infinite_effect_has_no_limits_and_no_wald_test(ultrasound):
    output = ultrasound(f"generate perfect = fp == 0\n{MIDAS}, reg(perfect)")
    assert "1.00 [. - .]" in output
    assert "the effect of perfect on specificity is infinite" in ultrasound.notes
    assert "convergence" not in ultrasound.notes
    assert np.isnan(ultrasound.matrix("r(regvars)")[0]).tolist() == [False, True, False, False]


def test_a_symmetric_limit_beyond_1_is_cut_with_a_note(ultrasound):
    assert " - 1.00]" in ultrasound(f"generate one = _n == 17\n{MIDAS}, reg(one)")
    assert "one is cut at 0 or 1" in ultrasound.notes


def test_the_nomogram_joins_the_prior_the_ratio_and_the_posterior(ultrasound):
    ultrasound(f"{MIDAS}, fagan(0.2)")
    odds = ultrasound["r(mlrn)"] / 4
    assert ultrasound["r(post_neg)"] == approx(odds / (1 + odds))
    _, _, line, *scales = drawing.current(ultrasound).chart.layers
    before, ratios, after = ({str(each.text): each.y for each in s.labels} for s in scales)
    assert line.y == approx((before["20"], np.log(odds)))
    assert after["90"] == approx(special.logit(0.9))
    assert np.mean(line.y) / ratios["10"] == approx(np.log10(ultrasound["r(mlrn)"]))


def test_the_forest_plots_have_the_last_study_on_top(ultrasound):
    ultrasound(f"{MIDAS}, bfor(dss) id(study year) ford fors texts(.6) xtitle(Share)")
    graph = drawing.current(ultrasound)
    first, *_, combined = (row for row in graph.panels[1].forest.rows if row.cells)
    assert (first.cells[0], first.effects[0].estimate) == (("Atri et al./1996",), approx(81 / 89))
    assert combined.effects[0].upper == approx(ultrasound["r(mtnrhi)"])
    assert str(graph.panels[1].forest.x.title) == "Share"
    assert "drawn without texts(.6)" in ultrasound.notes
    shown = ["".join(parts(line)).strip() for line in terminal.lines(graph, 80)]
    assert {"Sensitivity", "Specificity"} <= set(shown)


@pytest.mark.parametrize(
    ("word", "count"), [("both", 5), ("conf", 4), ("none", 3), ("pnoc", 3), ("nnoc", 2)]
)
def test_the_parts_of_the_roc_plot(stata, word, count):
    stata(f"webuse telomerase\n{MIDAS}, sroc({word})")
    assert len(drawing.current(stata).chart.layers) == count
    assert ("no confidence interval" in stata.notes) == ("noc" not in word)


@pytest.mark.parametrize(
    "options",
    [
        "sroc(both)",
        "pubbias",
        "fagan(.01)",
        "lrmat",
        "reg(x)",
        "ufor(dlor) ford fors",
        "plot lrmat",
    ],
)
def test_every_graph_is_legible_and_can_be_saved(stata, options):
    counts = dense_bivariate.simulated(5, studies=(8, 8), sds=(1,), logits=(1, 2))
    (tp, tn), (fn, fp) = (each.T for each in counts.room)
    labels = [f"The International Collaborative Group on Imaging, part {n}" for n in range(8)]
    stata.load(study=labels, tp=tp, fp=fp, fn=fn, tn=tn, x=[0, 1] * 4)
    stata(f"{MIDAS}, {options} saving(g)")
    drawing.assert_legible(drawing.drawn(stata))
    assert saved.decoded(stata.session.folders.read("g", [".gph"])) == drawing.current(stata)


@pytest.mark.parametrize(
    ("options", "rc", "phrase"),
    [
        ("galb(ldor)", 198, "option galb is not available"),
        ("chi", 198, "option chiplot is not available"),
        ("modchk(all)", 198, "option modchk is not available"),
        ("fagan(25)", 198, "less than 1"),
        ("res(sum) title(A)", 198, "needs a graph"),
        ("bfor(dss) addplot(scatter tp fp)", 198, "cannot add to a forest plot"),
        ("reg(symptomatic)", 459, "symptomatic has the same value in every study"),
        ("reg(study)", 109, "study"),
    ],
)
def test_refusals(ultrasound, options, rc, phrase):
    ultrasound.refuses(f"{MIDAS} in 1/8, {options}", rc, phrase)
    assert ultrasound.session.estimates is None
