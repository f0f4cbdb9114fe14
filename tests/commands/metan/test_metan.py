"""What metan computes, against metafor's rma(), rma.mh() and rma.peto(), and against the meta suite."""

import math

import numpy as np
import pytest

from tests.commands.metan.pooled import (
    COUNTS,
    EFFECTS,
    MEANS,
    SPARSE,
    near,
    statistics,
    stored,
)
from tests.harness import assert_shows

DL = [-0.714117222, 0.17874209, 0.308760263]
REML = [-0.714532342, 0.179781516, 0.313243258]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("", [-0.453709605, 0.0393373669, 152.567554]),
        ("fixedi", [-0.430285164, 0.0404987517, 152.233008]),
        ("or fixed", [-0.473410988, 0.0410077784, 163.94258]),
        ("or iv", [-0.436139076, 0.042265457, 163.164915]),
        ("rd fe", [-0.000914263468, 0.00022603393, 276.473713]),
        ("peto", [-0.474446311, 0.0406590807, 167.730168]),
    ],
)
def test_counts_under_a_common_effect(bcg, typed, expected):
    bcg(f"metan {COUNTS}, {typed} nograph")
    assert stored(bcg, "eff se_eff Q") == near(expected)


def test_the_risk_difference_has_greenland_and_robins_variance(bcg):
    bcg(f"metan {COUNTS}, rd nograph")
    a, b, c, d = (np.array(bcg.column(name)) for name in COUNTS.split())
    n1, n0 = a + b, c + d
    terms = (a * b * n0**3 + c * d * n1**3) / (n1 * n0 * (n1 + n0) ** 2)
    se = math.sqrt(terms.sum()) / (n1 * n0 / (n1 + n0)).sum()
    assert stored(bcg, "eff se_eff Q") == near([-0.00328818183, se, 386.775942])


@pytest.mark.parametrize(
    ("typed", "name", "expected"),
    [("cmh", "chi2", 136.162977), ("breslow", "Q", 171.765367), ("tarone", "Q", 171.756673)],
)
def test_the_other_tests_imply_odds_ratios(bcg, typed, name, expected):
    assert "odds ratios assumed" in bcg(f"metan {COUNTS}, {typed} nograph")
    assert stored(bcg, f"eff {name}") == near([-0.473410988, expected])


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("random", DL),
        ("randomi", DL),
        ("random (dl)", DL),
        ("re(reml)", REML),
        ("model(ml)", [-0.711199135, 0.171896809, 0.280028137]),
        ("model(ebayes)", [-0.714968153, 0.180892192, 0.318068452]),
        ("re(he)", [-0.715878589, 0.183279986, 0.328563858]),
        ("hksj", [DL[0], 0.180696628, DL[2]]),
        ("re(reml, hksj)", [REML[0], 0.180791744, REML[2]]),
        ("ivhet", [-0.430285164, 0.283544351, DL[2]]),
        ("random wgt(latitude)", [-0.892414094, 0.208267951, DL[2]]),
    ],
)
@pytest.mark.parametrize("variables", [COUNTS, EFFECTS, "_meta_es _meta_cil _meta_ciu"])
def test_random_effects_from_each_form_of_input(bcg, variables, typed, expected):
    bcg(f"metan {variables}, {typed} nograph")
    assert stored(bcg, "eff se_eff tausq") == near(expected)


@pytest.mark.parametrize(
    ("typed", "rows", "expected"),
    [
        ("re(ml)", "tsq_lci tsq_uci", [0.105077381, 0.833912477]),
        ("re(reml)", "tsq_lci tsq_uci", [0.115266106, 0.964695327]),
        ("re(mp)", "tsq_lci tsq_uci", [0.119718361, 1.11147908]),
        ("re(pl)", "eff_lci eff_uci z", [-1.08878906, -0.354975795, -3.33215338]),
        ("hksj", "eff_lci eff_uci df pvalue", [-1.10782135, -0.32041309, 12, 0.00192076677]),
        ("model(fe \\ dl \\ reml)", "eff", [-0.430285164, DL[0], REML[0]]),
        ("random second(fixed)", "eff", [DL[0], -0.430285164]),
    ],
)
def test_intervals_and_several_models(bcg, typed, rows, expected):
    bcg(f"metan {EFFECTS}, {typed} nograph")
    assert statistics(bcg, rows) == near(expected)


@pytest.mark.parametrize(("typed", "t"), [("rfdist", 2.20098516), ("rflevel(80)", 1.36343032)])
def test_a_prediction_interval_has_two_degrees_of_freedom_less(bcg, typed, t):
    bcg(f"metan {EFFECTS}, random {typed} nograph")
    half = t * math.sqrt(DL[1] ** 2 + DL[2])
    assert statistics(bcg, "rflci rfuci") == near([DL[0] - half, DL[0] + half])


def test_i2_is_from_q_unless_isqparam(bcg):
    bcg(f"metan {EFFECTS}, re(reml) nograph")
    assert bcg["r(Isq)"] == near(92.1173469)
    bcg(f"metan {EFFECTS}, re(reml) isqparam nograph")
    assert bcg["r(Isq)"] == pytest.approx(92.22, abs=0.005)


def test_truncation_keeps_hksj_from_shrinking_the_standard_error(stata):
    stata.load(y=[0.1, 0.12, 0.09, 0.11], se=[0.2] * 4)
    assert "anti-conservative" in stata("metan y se, hksj nograph")
    assert stata["r(se_eff)"] == near(np.std([0.1, 0.12, 0.09, 0.11], ddof=1) / 2)
    stata("metan y se, hksj truncate(one) nograph")
    assert stata["r(se_eff)"] == near(0.1)


def test_own_weights_under_a_common_effect(bcg):
    bcg(f"metan {COUNTS}, wgt(latitude) nograph")
    assert stored(bcg, "eff se_eff Q") == near([-0.892414094, 0.124660355, 282.442619])
    assert bcg.column("_WT")[0] == near(100 * 44 / sum(bcg.column("latitude")))


@pytest.mark.parametrize(
    ("typed", "official", "expected"),
    [
        ("", "cohend, holkinse", [0.397497838, 0.128154677]),
        ("hedges", "hedgesg, holkinse", [0.390746533, 0.128180455]),
        ("glass", "glassdelta2", [0.365252487, 0.129209181]),
        ("nostandard", "mdiff, unequal", [0.919145186, 0.251880523]),
    ],
)
def test_means(stata, typed, official, expected):
    stata.load(**MEANS)(f"metan n1 m1 s1 n0 m0 s0, {typed} nograph")
    assert stored(stata, "eff se_eff n") == near([*expected, 252])
    stata(f"meta esize n1 m1 s1 n0 m0 s0, esize({official})\nmeta summarize, fixed")
    assert stored(stata, "theta se") == near(expected)


@pytest.mark.parametrize(
    ("typed", "count", "expected"),
    [
        ("metan a b c d, or", 4, [-0.580603394, 0.413472635]),
        ("metan a b c d, or cc(0.5)", 4, [-0.54121026, 0.398475415]),
        ("metan9 a b c d, or", 4, [-0.54121026, 0.398475415]),
        ("metan a b c d, rr", 5, [-0.292933578, 0.208859799]),
        ("metan9 a b c d, rr", 5, [-0.271653964, 0.206273523]),
        ("metan a b c d, rr iv", 5, [-0.0186293276, 0.0845366915]),
        ("metan a b c d, or iv", 4, [-0.812052368, 0.496147848]),
        ("metan a b c d, or iv cc(.1)", 4, [-1.00490527, 0.543992357]),
        ("metan a b c d, or iv cc(.5, allifzero)", 4, [-0.756336472, 0.468975615]),
        ("metan a b c d, or iv cc(.5, opposite)", 4, [-0.816197587, 0.497850471]),
        ("metan a b c d, or iv nocc", 2, [-1.07326664, 0.560329868]),
        ("metan a b c d, peto", 4, [-0.577587791, 0.404258525]),
    ],
)
def test_empty_cells(stata, typed, count, expected):
    shown = stata.load(**SPARSE)(f"{typed} nograph")
    assert [math.log(stata["r(ES)"]), stata["r(selogES)"]] == near(expected)
    assert stata["r(df)"] == count - 1
    assert shown.count("(Excluded)") == 6 - count or f"Note: {6 - count} stud" in shown


def test_the_empirical_correction_pulls_towards_the_full_tables(stata):
    stata.load(**SPARSE)("metan a b c d, or cc(.5, empirical) nograph")
    # Sweeting, Sutton and Lambert (2004), for the first table, which has 20 treated and 22 controls.
    ratio = (3 * 25 / 61 + 2 * 40 / 97) / (27 * 6 / 61 + 48 * 7 / 97)
    treated = ratio / (22 / 20 + ratio)
    odds = treated / (20 + treated), (5 - treated) / (19 - treated)
    assert stata.column("_ES")[0] == near(math.log(odds[0] / odds[1]))


def test_the_limits_of_q_exist_however_large_it_is(stata):
    from scipy.stats import ncx2

    stata.load(y=[-1, 0, 1], se=[0.01] * 3)("metan y se, nograph")
    assert stored(stata, "Q Q_lci Q_uci") == near([20000, *ncx2.ppf([0.025, 0.975], 2, 19998)])


def test_a_risk_difference_uses_every_table(stata):
    shown = stata.load(**SPARSE)("metan a b c d, rd nograph")
    assert stored(stata, "k eff Qdf") == near([6, -0.042770905, 3])
    assert shown.count("(Insufficient data for IV)") == 2


def test_each_subgroup_has_its_own_tau2(bcg):
    bcg(f"metan {COUNTS}, random by(alloc) nograph")
    assert statistics(bcg, "eff tausq", "bystats") == near(
        [-0.540792962, -1.00416135, -0.43934658, 0.13257704, 0.763062754, 0.284970682]
    )
    assert stored(bcg, "nby Qbet eff") == near([3, 1.53676887, DL[0]])
    assert bcg.column("_WT")[:3] == near([5.03649168, 6.34732918, 4.41202722])
    bcg(f"metan {COUNTS}, random by(alloc) sgweight nograph")
    assert sum(bcg.column("_WT")) == near(300)


def test_under_a_common_effect_q_splits_into_between_and_within(bcg):
    bcg(f"metan {EFFECTS}, by(alloc) nograph")
    between, within, ratio = stored(bcg, "Qbet Qsum F")
    assert [between + within, ratio] == near([152.233008, (between / 2) / (within / 10)])


def test_a_row_without_a_group_is_named_or_kept(bcg):
    bcg(f"replace alloc = . in 4\nmetan {COUNTS}, by(alloc) nograph")
    assert bcg["r(k)"] == 12 and "observation 4" in bcg.notes
    assert "(missing)" in bcg(f"metan {COUNTS}, by(alloc, missing) nograph")
    assert stored(bcg, "k nby") == [13, 4]


@pytest.mark.parametrize(
    ("typed", "rows", "effects", "errors"),
    [
        (
            "cumulative sortby(year)",
            [0, 1, 6, 12],
            [-0.889311334, -1.32500344, -0.897733366, DL[0]],
            [0.570600355, 0.348988772, 0.178315892, DL[1]],
        ),
        (
            "influence",
            [0, 3, 7],
            [-0.705125198, -0.618696871, -0.7900866],
            [0.184250067, 0.164073072, 0.163084638],
        ),
    ],
)
def test_each_step_estimates_tau2_afresh(bcg, typed, rows, effects, errors):
    bcg(f"metan {COUNTS}, random {typed} nograph clear")
    found = {name: [bcg.column(name)[row] for row in rows] for name in ("_ES", "_seES", "_WT")}
    assert found["_ES"] == near(effects) and found["_seES"] == near(errors)
    assert found["_WT"] == near([100 * (DL[1] / se) ** 2 for se in errors])


@pytest.mark.parametrize(
    "model", ["or", "peto", "rd", "re(pl)", "re(reml, hksj)", "ivhet", "random wgt(latitude)"]
)
@pytest.mark.parametrize(("steps", "part"), [("cumulative", "<="), ("influence", "!=")])
def test_a_step_is_the_analysis_of_its_studies(bcg, model, steps, part):
    bcg(f"replace npost = 0 in 2\nmetan {COUNTS} if trial {part} 5, {model} nograph")
    expected = statistics(bcg, "eff eff_lci eff_uci")
    bcg(f"metan {COUNTS}, {model} {steps} nograph clear")
    assert [bcg.column(name)[4] for name in ("_ES", "_LCI", "_UCI")] == near(expected)


def test_the_layout(bcg):
    lines = bcg(f"metan {EFFECTS}, random nograph").splitlines()
    assert lines[8:12] == [
        "-" * 68,
        "Study                |   Effect    [95% Conf. Interval]   % Weight",
        "-" * 21 + "+" + "-" * 46,
        "1                    |    -0.889     -2.008     0.229       5.04",
    ]
    assert_shows(
        "\n".join(lines),
        """
        Overall, DL | -0.714 -1.064 -0.364 100.00
        Test of overall effect = 0: z = -3.995 p = 0.000
        Cochran's Q | 152.23 12 0.000
        DL | 0.3088
        """,
    )


@pytest.mark.parametrize(
    ("typed", "rc", "phrase"),
    [
        (f"{EFFECTS} [aw=year]", 101, "weights not allowed"),
        (f"{EFFECTS}, peto", 198, "four counts"),
        (f"{COUNTS}, cohen", 198, "Invalid specifications"),
        (f"{COUNTS}, mh wgt(year)", 184, "wgt()"),
        (f"{COUNTS}, fixed random", 184, "second(random)"),
        (f"{COUNTS}, rd eform", 198, "only to ratios"),
        (f"{COUNTS} year", 102, "not 5"),
        ("_meta_se _meta_es", 459, "may not be negative"),
        ("_meta_cil _meta_es _meta_ciu", 459, "in the order"),
        ("npost nnegt nposc _meta_se", 459, "nointeger"),
        (f"{EFFECTS}, model(sa, isq(80))", 198, "model sa not allowed"),
        (f"{EFFECTS}, re(reml, kr)", 198, "kr not allowed"),
        (f"{EFFECTS}, robust", 198, "does not have this model"),
        (f"{EFFECTS}, random cumulative rfdist", 198, "rfdist"),
    ],
)
def test_refusals(bcg, typed, rc, phrase):
    bcg.refuses(f"metan {typed}", rc, phrase)


def test_ratios_that_were_not_logged_bring_a_warning_only_if_they_are_pooled(stata):
    stata.load(rr=[2, 0.5, 3], lo=[1, 0.2, 1], hi=[4, 1.25, 9])("metan rr lo hi, nograph")
    assert "look like ratios" in stata.notes
    stata("metan rr lo hi, nooverall null(1)")
    assert not stata.notes


def test_a_given_result_that_may_be_a_ratio_brings_a_note(bcg):
    shown = bcg(f"metan {COUNTS}, second(-.5 -.7 -.3 Bayes) nograph")
    assert_shows(shown, "Overall, Bayes | 0.607 0.497 0.741")
    assert not bcg.notes
    bcg(f"metan {COUNTS}, second(.5 .4 .7 Bayes) nograph")
    assert "0.5 is shown as the ratio 1.649" in bcg.notes
