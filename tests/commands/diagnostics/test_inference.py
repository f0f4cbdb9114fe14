"""Expected values are those of clubSandwich and metafor, unless a test says otherwise."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from metacli.engine.inference import robust
from tests.figures.drawing import assert_legible, current, drawn
from tests.harness import assert_shows

SCHOOLS = "webuse schoolcal\negen rank = group(district)\ngenerate pair = floor(rank / 2)\n"
THREE_LEVELS = "meta multilevel stdmdiff year_c, relevels(district school) essevariable(se)"


@pytest.mark.parametrize(
    ("script", "se", "df", "test"),
    [
        (
            "webuse bcgset\nmeta regress latitude i.alloc, vce(robust)",
            [0.00840421, 0.25443512, 0.32895098, 0.30040446],
            [4.5524395, 1.8606234, 2.3286028, 2.1317244],
            [8.1934983, 2.5666647, 0.076148099],
        ),
        (
            "webuse bcgset\ngen team = ceil(_n / 2)\ngen first = team == 1\n"
            "meta regress latitude first, fixed vce(cl team)",
            [0.0060511904, 0.20939598, 0.1156341],
            [2.2819465, 2.3234724, 1.6585902],
            [120.46008, 1.4680151, 0.023557655],
        ),
        (
            f"{SCHOOLS}{THREE_LEVELS} vce(robust)",
            [0.010003424, 0.089512611],
            [4.1889987, 8.3101285],
            [0.281961, 4.1889987, 0.62233075],
        ),
        (
            f"{SCHOOLS}{THREE_LEVELS} vce(cluster pair)",
            [0.012193492, 0.061537849],
            [3.3174362, 4.4683932],
            [0.18977115, 3.3174362, 0.68991596],
        ),
    ],
)
def test_robust_errors(stata, script, se, df, test):
    stata(script)
    table = stata.matrix("r(table)")
    table = table[:, table[1] > 0][:, : len(se)]
    assert (table[1], table[6]) == (pytest.approx(se, rel=1e-4), pytest.approx(df, rel=1e-4))
    assert [stata["e(F)"], stata["e(df_r)"], stata["e(p)"]] == pytest.approx(test, rel=1e-3)


def test_robust_errors_with_a_missing_outcome(stata):
    stata(
        "webuse periodontal\nreplace y2 = . in 2\nmeta mvregress y1 y2, wcovvariables(v11 v12 v22) vce(robust)"
    )
    assert stata.matrix("r(table)")[[1, 6], :2] == pytest.approx(
        np.array([[0.06194644, 0.067139851], [3.8332759, 2.5280254]]), rel=1e-3
    )
    stata("test [y1]_cons [y2]_cons")
    assert [stata["r(F)"], stata["r(df_r)"], stata["r(p)"]] == pytest.approx(
        [19.76331, 2.224561, 0.038334942], rel=1e-3
    )


def test_postestimation_has_the_degrees_of_freedom_of_what_it_tests(bcg):
    bcg("generate double from_20 = latitude - 20\nmeta regress from_20, vce(robust)")
    intercept = bcg.matrix("r(table)")[:7, 1]
    assert "df < 4" in bcg.notes
    bcg("meta regress latitude, vce(robust)\nlincom _cons + 20 * latitude")
    assert [bcg["r(se)"], bcg["r(df)"], bcg["r(p)"]] == pytest.approx(intercept[[1, 6, 3]])
    bcg("margins, at(latitude = 20)")
    assert bcg.matrix("r(table)")[:7, 0] == pytest.approx(intercept)


def test_what_robust_errors_cannot_do_is_said(stata):
    stata(SCHOOLS)
    stata.refuses(f"{THREE_LEVELS} vce(cluster school)", 459, "cut across")
    stata("meta set stdmdiff se\ngenerate one = 1\ngenerate half = district > 50")
    stata.refuses("meta regress year, vce(cluster one)", 459, "two clusters")
    stata.refuses("meta regress year, vce(robust) se(khartung)", 184)
    stata("meta regress year school study, vce(cluster half)")
    assert stata["missing(e(F))"] and stata["e(df_m)"] == 3 and "too few clusters" in stata.notes
    stata.refuses("estat permute", 321, "clusters")
    stata("meta regress i.district, vce(cluster district)")
    assert "12.district" in stata.notes and "rests on a single cluster" in stata.notes


def power(matrix, exponent):
    values, vectors = np.linalg.eigh(matrix)
    return (
        vectors
        * np.where(values > 1e-11, np.abs(values) + 1e-300, 1) ** exponent
        * (values > 1e-11)
    ) @ vectors.T


@given(st.integers(0, 10**6), st.integers(1, 3))
def test_the_low_rank_sums_equal_the_definition(seed, count):
    random = np.random.default_rng(seed)
    clusters = np.unique(random.integers(0, 9, 24), return_inverse=True)[1]
    x, y, v = random.normal(size=(24, 3)), random.normal(size=24), random.uniform(0.1, 2, 24)
    whole = np.diag(v) + 0.3 * (clusters[:, None] == clusters)
    c = np.linalg.inv(x.T @ np.linalg.solve(whole, x))
    b, constraints = c @ x.T @ np.linalg.solve(whole, y), random.normal(size=(count, 3))
    parts = []
    for rows in (clusters == j for j in range(clusters.max() + 1)):
        own = whole[np.ix_(rows, rows)]
        d = power(own, 0.5)
        a = d @ power(d @ (own - x[rows] @ c @ x[rows].T) @ d, -0.5) @ d
        parts.append((c @ x[rows].T @ np.linalg.inv(own) @ a, x[rows], own, (y - x @ b)[rows]))
    covariance = sum(np.outer(m @ e, m @ e) for m, _, _, e in parts)
    g = [power(constraints @ c @ constraints.T, -0.5) @ constraints @ m for m, *_ in parts]
    p = [
        g[i] @ ((own if i == j else 0) - xi @ c @ xj.T) @ g[j].T
        for i, (_, xi, own, _) in enumerate(parts)
        for j, (_, xj, _, _) in enumerate(parts)
    ]
    eta = count * (count + 1) / sum(np.trace(m @ m) + np.trace(m) ** 2 for m in p)
    assume(eta > count)
    found = robust.cluster_robust(
        b, np.linalg.cholesky(c), x, y, clusters, lambda r: whole[r[:, :, None], r[:, None, :]]
    )
    assert found.covariance == pytest.approx(covariance, rel=1e-6)
    assert found.wald(constraints).df_residual == pytest.approx(eta - count + 1, rel=1e-6)


def test_exact_permutations(bcg):
    bcg("meta regress latitude year in 1/6, random(dlaird) se(khartung)\nestat permute")
    table = bcg.session.matrix("r(table)")
    assert [bcg["r(p)"], *table.values[3]] == pytest.approx([31 / 720, 17 / 720, 76 / 720])
    assert (table.values[4] >= table.values[3]).all() and table.rows[4] == "p_adjusted"
    bcg("generate random = alloc == 2\nmeta regress random\nestat permute")
    assert (bcg["r(reps)"], bcg["r(exact)"], bcg["r(p)"]) == (1716, 1, pytest.approx(0.20221445))


def test_random_permutations_repeat_by_seed_and_near_the_exact_share(bcg):
    def p(options):
        bcg(f"estat permute, reps(1500) {options}")
        return bcg["r(p)"]

    bcg("generate random = alloc == 2\nmeta regress random")
    assert p("seed(1)") == p("seed(1)") != p("seed(2)") == pytest.approx(0.2022, abs=0.035)
    assert p("") == p(f"seed({bcg['r(seed)']:.0f})")
    bcg("meta regress _cons")
    bcg.refuses("estat permute", 321, "no moderators")


def test_influence(bcg):
    shown = bcg("meta regress latitude year\nestat influence")
    expected = [
        [-1.403212, -2.941496, 7.318049, 3.522432, 0.808215, 0.090564, 23.183646, 1, 0],
        [-2.596139, -0.681528, 0.417264, 0.23792, 0.076575, 0.054444, 19.124027, 0, 1],
    ]
    assert bcg.matrix("r(table)")[[3, 6]] == pytest.approx(np.array(expected), abs=1e-4)
    assert bcg.matrix("r(dfbetas)")[3] == pytest.approx([-2.538061, -2.21612, 2.224816], abs=1e-4)
    assert_shows(shown, "Hart & Sutherland, 1977 | -1.403 -2.941 7.318 3.522 0.808 .09056 *")
    assert current(bcg).chart.layers[-1].y == pytest.approx([-1.403212], abs=1e-4)
    assert_legible(drawn(bcg))


def test_deletion_statistics_follow_their_rows_and_spare_an_indispensable_study(bcg):
    bcg(
        "meta regress latitude year\nsort year\npredict double d, cooksd\nsummarize d if trial == 4"
    )
    assert bcg["r(mean)"] == pytest.approx(7.318049, abs=1e-4)
    bcg(
        "generate alone = trial == 1\nmeta regress latitude alone if trial != 2\n"
        "predict t, rstudent\nlevelsof trial if missing(t)"
    )
    assert bcg["r(levels)"] == "1 2"
    assert "Not left out" in bcg("estat sensitivity")


def test_each_row_of_the_sensitivity_table_is_that_analysis(bcg):
    shown = bcg("meta regress latitude year\nestat sensitivity")
    table = bcg.session.matrix("r(table)")
    assert (
        "latitude: the finding is fragile." in shown
        and "year: no clear effect, in any analysis." in shown
    )
    assert "6.5 studies per moderator" in bcg.notes and bcg["r(study)"] == "Hart & Sutherland, 1977"
    analyses = {
        name: f", random({name})"
        for name in ("reml", "mle", "ebayes", "dlaird", "sjonkman", "hedges", "hschmidt")
    }
    for name, typed in {
        **analyses,
        "khartung": ", se(khartung)",
        "robust": ", vce(robust)",
        "without": " if trial != 4",
    }.items():
        bcg(f"meta regress latitude year{typed}")
        row, fitted = (
            table.values[table.rows.index(f"latitude:{name}")],
            bcg.matrix("r(table)")[:, 0],
        )
        assert row[:5] == pytest.approx(fitted[[0, 1, 3, 4, 5]]) and row[-1] == (fitted[3] > 0.05)
    assert "_cons: the finding survives." in bcg("meta regress _cons\nestat sensitivity")
    assert "per moderator" not in bcg.notes


def test_profile_intervals(stata):
    stata("webuse bcgset\nmeta regress latitude year\nestat profile")
    assert [stata["r(tau2_lb)"], stata["r(tau2_ub)"]] == pytest.approx([0.00738, 0.59455], abs=1e-4)
    curve, top, interval = current(stata).chart.layers
    assert max(curve.y) == top.y[0] == pytest.approx(stata["e(ll)"]) == interval.y[0] + 3.841459 / 2
    stata(
        "webuse schoolcal, clear\nmeta multilevel stdmdiff, relevels(district school) essevariable(se)\n"
        "estat profile, n(5)"
    )
    expected = np.array([[0.065062, 0.022233, 0.207242], [0.032737, 0.016274, 0.062825]])
    assert stata.matrix("r(table)")[:, :3] == pytest.approx(expected, abs=1e-4)
    assert_legible(drawn(stata))


def test_a_profile_on_the_boundary_starts_at_zero(stata):
    stata.load(y=[0.1, 0.12, 0.09, 0.11], se=[0.2] * 4)(
        "meta set y se\nmeta regress _cons\nestat profile, nograph"
    )
    # With equal variances the restricted likelihood is -3/2 ln(t) - SS / 2t, for t = .04 + tau2.
    total = 0.04 + stata["r(tau2_ub)"]
    assert stata["r(tau2_lb)"] == 0 and 3 * np.log(total / 0.04) + 0.0005 * (
        1 / total - 25
    ) == pytest.approx(3.841459)


def test_splines(stata):
    stata.load(x=[0, 1, 2, 3, 5, 7, 9, None])
    stata("mkspline a 2 b 5 c = x\nmkspline m 3 = x, marginal\nmkspline s = x, cubic knots(1 2 5)")
    assert [stata.column(name)[4:] for name in "abc"] == [
        [2, 2, 2, None],
        [3, 3, 3, None],
        [0, 2, 4, None],
    ]
    assert stata.column("m3")[:7] == [0, 0, 0, 0, 0, 1, 3]
    # Harrell's formula by hand; beyond the last knot it is a straight line.
    assert stata.column("s2")[:7] == pytest.approx(
        [0, 0, 1 / 16, 20 / 48, 28 / 16, 52 / 16, 76 / 16]
    )
    stata.refuses("mkspline t = x, cubic", 498, "must rise")
    stata("clear\nset obs 99\ngenerate x = _n\nmkspline s = x, cubic nknots(3)")
    assert stata.matrix("r(knots)")[0] == pytest.approx([10, 50, 90])


def test_a_coefficient_of_one_study_neither_survives_nor_has_a_robust_interval(bcg):
    bcg("generate alone = trial == 8\nmeta regress year alone, fixed")
    shown = bcg("estat sensitivity")
    assert bcg["_b[alone]"] > 5 * bcg["_se[alone]"]
    assert "alone: the estimate rests on one study." in shown and "year: the estimate" not in shown
    assert "REML with Knapp–Hartung" in shown
    table = bcg.session.matrix("r(table)")
    assert np.isnan(table.values[table.rows.index("alone:robust"), 1:5]).all()


def test_sensitivity_counts_only_the_analyses_that_differ(bcg):
    shown = bcg("quietly meta regress _cons, se(khartung)\nestat sensitivity")
    assert "in all 8 other analyses" in shown


@pytest.mark.parametrize("vce", ["robust", "cluster team"])
def test_sensitivity_after_a_robust_fit_leaves_out_each_cluster(bcg, vce):
    size = 1 if vce == "robust" else 2
    bcg(f"generate team = ceil(trial / {size})\nmeta regress latitude, vce({vce}) level(99)")
    fitted = bcg.matrix("r(table)")[3, 0] < 0.01
    shown = " ".join(bcg("estat sensitivity, level(99)").split())
    assert ("Knapp" in shown) == (size == 1) and ("Number of clusters = 7" in shown) == (size == 2)
    decisive = 0
    for team in range(1, 12 // size + 2):
        bcg(f"meta regress latitude if team != {team}, vce({vce})")
        decisive += (bcg.matrix("r(table)")[3, 0] < 0.01) != fitted
    assert decisive and "changes the conclusion" in shown


def test_indicators_that_replace_the_constant_are_not_permuted(bcg):
    bcg("meta regress ibn.alloc, noconstant")
    bcg.refuses("estat permute", 321, "add up to a constant")
