"""meta summarize on the trials of Colditz et al. (1994). Numbers are metafor's."""

import math

import pytest
from pytest import approx

from tests.harness import assert_shows


@pytest.fixture
def trials(bcg):
    bcg("meta update, random(dlaird) nometashow")
    return bcg


def test_the_study_table_column_for_column(bcg):
    lines = bcg("meta summarize, nometashow").splitlines()
    assert lines[1:4] + lines[7:11] + lines[-5:] == [
        "Meta-analysis summary                               Number of studies =     13",
        "Random-effects model                                Heterogeneity:",
        "Method: REML                                                    tau2 =  0.3132",
        "-" * 78,
        "                      Study | Log risk-ratio    [95% conf. interval]  % weight",
        "----------------------------+-------------------------------------------------",
        "              Aronson, 1948 |         -0.889      -2.008       0.229      5.06",
        "----------------------------+-------------------------------------------------",
        "                      theta |         -0.715      -1.067      -0.362",
        "-" * 78,
        "Test of theta = 0: z = -3.97                               Prob > |z| = 0.0001",
        "Test of homogeneity: Q = chi2(12) = 152.23                   Prob > Q = 0.0000",
    ]


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("lnoratio", [-0.473410988389, 0.0410077784042, 163.942579569]),
        ("lnrratio", [-0.453709604684, 0.0393373668713, 152.567553587]),
        ("rdiff", [-0.00328818183261, None, 386.775941837]),
    ],
)
def test_mantel_haenszel(trials, kind, expected):
    assert "Mantel–Haenszel" in trials(f"meta update, esize({kind})\nmeta summarize, fixed")
    if expected[1] is None:  # metafor has Sato's variance, and Stata that of Greenland and Robins.
        a, b, c, d = (trials.data[name].values for name in ("npost", "nnegt", "nposc", "nnegc"))
        weights = (a + b) * (c + d) / (a + b + c + d)
        variances = a * b / (a + b) ** 3 + c * d / (c + d) ** 3
        expected = [expected[0], (weights**2 @ variances) ** 0.5 / weights.sum(), expected[2]]
    assert [trials["r(theta)"], trials["r(se)"], trials["r(Q)"]] == approx(expected)


def test_subgroups_are_compared_without_the_adjustment(trials):
    trials("meta summarize, subgroup(alloc)")
    assert trials.matrix("r(esgroup)")[:3, 0] == approx(
        [-0.5407929618, -1.0041613540, -0.4393465800]
    )
    assert trials.matrix("r(esgroup)")[:3, 1] == approx([0.2816016131, 0.3621067987, 0.3133379136])
    trials("meta summarize, subgroup(alloc) se(khartung)")
    assert trials["r(Q_b)"] == approx(1.5367688721)


def test_groups_of_one_study_and_several_variables(trials):
    output = trials("meta summarize, subgroup(author alloc) se(khartung) eform")
    assert_shows(output, "Aronson | 1 0.411 0.134 1.257 0.119\nAronson | 0 0.00 . 0.000 . .")
    assert trials.matrix("r(diffgroup)")[:, 0].tolist() == [10, 2]


def test_a_missing_group_is_named(trials):
    trials("replace alloc = . in 4\nmeta summarize, subgroup(alloc)")
    assert (trials["r(N)"], "alloc is missing: observation 4" in trials.notes) == (12, True)


def test_leave_one_out_and_cumulative(trials):
    trials("meta summarize, leaveoneout")
    assert trials.matrix("r(leaveoneout)")[[0, 7]][:, [0, 4]].ravel() == approx(
        [-0.7051251984, 0.312171499, -0.7900865999, 0.2108852326]
    )
    trials("meta summarize, cumulative(year)")
    assert trials.matrix("r(cumul)")[[0, 4], :2].ravel() == approx(
        [-0.8893113339, 0.5706003549, -1.0993222872, 0.1978234884]
    )
    trials("meta summarize, cumulative(year, descending by(alloc))")
    assert trials.matrix("r(cumul)")[1, 0] == approx(-0.5407929618)


def test_prediction_interval_and_scales(trials):
    output = trials(
        "meta summarize, predinterval transform(efficacy) sort(year, descending) cformat(%5.2f)"
    )
    assert trials["r(pi_lb)"] == approx(-1.998838496)
    assert f"{1 - math.exp(-1.998838496):.2f}]" in output
    assert output.index("1980") < output.index("1948")
    assert trials["_meta_cil_transf"] == approx(1 - math.exp(trials["_meta_ciu"]))


@pytest.fixture
def proportions(stata):
    stata.load(x=[16, 10, 4, 43, 10, 25], n=[17, 12, 8, 58, 10, 42])(
        "meta esize x n, random(dlaird)"
    )
    return stata


def test_freeman_tukey_is_undone_at_the_harmonic_mean(proportions):
    output = proportions("meta summarize, proportion cformat(%9.6f)")
    assert_shows(output, "invftukey(theta) | 0.792938 0.635397 0.918753")
    assert proportions.column("_meta_es_transf") == approx(
        [16 / 17, 10 / 12, 0.5, 43 / 58, 1, 25 / 42]
    )


@pytest.mark.parametrize(
    ("kind", "limits"),
    [
        ("exact", (0.7131106033, 0.9985118256)),
        ("wilson", (0.7301796936, 0.989539599)),
        ("jeffreys", (0.7563844829, 0.9935778132)),
        ("wald", (16 / 17 - 1.959963985 * (16 / 17**3) ** 0.5, 1)),
        ("agresti", (0.7108106, 1)),
    ],
)
def test_intervals_of_single_proportions_are_those_of_r(proportions, kind, limits):
    proportions(f"meta summarize, proportion citype({kind})")
    assert (proportions["_meta_cil_transf"], proportions["_meta_ciu_transf"]) == approx(
        limits, rel=1e-4
    )


@pytest.mark.parametrize(
    ("options", "rc"),
    [
        ("common predinterval", 198),
        ("subgroup(alloc) tau2(1)", 184),
        ("cumulative(author)", 109),
        ("or", 198),
        ("proportion", 198),
        ("citype(exact)", 198),
        ("eform transform(exp)", 184),
        ("transform(exp, gmean)", 198),
    ],
)
def test_refusals(trials, options, rc):
    trials.refuses(f"meta summarize, {options}", rc)


def test_groups_that_differ_only_in_case_draw_a_warning(stata):
    stata.load(y=[0.1, 0.2, 0.3], se=[0.1] * 3, kind=["RCT", "rct ", "cohort"])
    stata("meta set y se\nmeta summarize, subgroup(kind)")
    assert 'the groups "RCT" and "rct "' in stata.notes


def test_pmandel_is_paule_and_mandels_estimator(bcg):
    """The value is metafor's, with method PM."""
    assert "Paule–Mandel" in bcg("meta update, random(pmandel)\nmeta summarize")
    assert bcg["r(tau2)"] == pytest.approx(0.3180685, abs=1e-5)
    bcg("meta funnelplot, random(pmandel)")
    assert bcg["r(method)"] == "pmandel"


def test_equal_effects_have_no_adjusted_error_and_no_prediction_interval(stata):
    stata.load(y=[0.4] * 3, se=[0.1, 0.2, 0.15])
    stata("meta set y se\nmeta summarize, se(khartung) predinterval")
    assert "fits the effect sizes exactly" in stata.notes
    assert stata["missing(r(pi_lb))"]


def test_what_the_iteration_leaves_of_tau2_does_not_widen_a_prediction_interval(stata):
    """With tau2 = 0 and equal weights, the adjusted error is that of a plain mean."""
    stata.load(y=[0.3999, 0.4, 0.4001], se=[0.1] * 3)
    stata("meta set y se\nmeta summarize, se(khartung) predinterval")
    assert stata["r(pi_ub)"] - 0.4 == pytest.approx(12.7062047 * 1e-4 / 3**0.5)
