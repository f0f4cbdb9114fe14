"""estat vif and estat subsets, against metafor and dense formulas."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import metacli
from metacli.engine.diagnostics.all_subsets import all_subsets, hierarchical
from tests.engine import textbook_likelihoods
from tests.harness import Stata, assert_shows

approx = pytest.approx


def made_up(seed, count=30):
    random = np.random.default_rng(seed)
    se, g = 10 ** random.uniform(-1.2, -0.3, count), np.arange(count) % 3 + 1
    x = random.normal(size=count) + g / 2
    w = x + random.normal(size=count)
    y = 0.2 * x + random.normal(0, np.hypot(se, 0.2))
    return {"y": y, "se": se, "x": x, "w": w, "g": g}


def fitted(columns, commands):
    stata = Stata().load(**columns)
    stata(f"meta set y se\n{commands}")
    return stata


def vifs(stata):
    stata("estat vif")
    return stata.matrix("r(table)")[:, 0]


def dense_aicc(y, se, columns):
    x = np.column_stack([np.ones(len(y)), *columns])

    def depth(tau):
        return -textbook_likelihoods.location_scale(y, se, x, tau**2, restricted=False)

    grid = np.linspace(0, 2, 41)
    near = grid[np.argmin(list(map(depth, grid)))]
    found = optimize.minimize_scalar(depth, bounds=(near - 0.05, near + 0.05))
    m = x.shape[1] + 1
    return 2 * found.fun + 2 * m * len(y) / (len(y) - m - 1)


def test_the_vifs_of_the_vaccine_trials_agree_with_metafor(bcg):
    bcg("meta regress latitude_c year i.alloc")
    assert vifs(bcg) == approx([1.76973224, 1.91482045, 1.23392248], 1e-5)
    assert bcg.matrix("r(table)")[2, 1:] == approx([2, 1.05395476], 1e-5)
    assert_shows(bcg("estat vif"), "year | 1.91 1 1.38\nalloc | 1.23 2 1.05")
    bcg("meta regress latitude_c year, noconstant")
    # metafor was given this tau2, at which its likelihood is higher than where it stops.
    assert bcg["e(tau2)"] == approx(0.075828, abs=2e-6)
    assert vifs(bcg) == approx([1.02245848] * 2, 1e-5)


@pytest.mark.parametrize(
    "command",
    [
        "meta regress x w i.g, se(khartung)",
        "meta regress x w i.g, scale(_cons)",
        "meta selection x w i.g, positive",
        "meta meregress y x w i.g || g:, essevariable(se)",
        "regress y x w i.g",
    ],
)
def test_vifs_are_ratios_of_determinants_of_the_correlations(command):
    stata = fitted(made_up(1), command)
    covariance = stata.matrix("e(V)")[np.ix_([0, 1, 3, 4], [0, 1, 3, 4])]
    r = covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    factor = np.linalg.det(r[:2, :2]) * np.linalg.det(r[2:, 2:]) / np.linalg.det(r)
    assert vifs(stata) == approx([*np.diag(np.linalg.inv(r))[:2], factor])


def test_vifs_ignore_units_base_levels_and_robust_errors():
    columns = made_up(2)
    changed = columns | {"x": 2000 + columns["x"] / 100, "w": 1e9 * columns["w"]}
    for command in ("meta regress", "regress y"):
        plain = vifs(fitted(columns, f"{command} x w i.g"))
        assert vifs(fitted(changed, f"{command} x w ib3.g, vce(robust)")) == approx(plain, 1e-6)
        assert vifs(fitted(columns, f"{command} x w 2.g 3.g")) == approx(plain)


def test_a_term_without_a_vif_is_named(bcg):
    bcg("meta regress latitude_c latitude year")
    assert np.isnan(vifs(bcg)).tolist() == [False, True, False]
    assert_shows(bcg("estat vif"), "latitude | (omitted)")
    bcg("meta regress latitude_c year, scale(i.alloc) random(mle)")
    assert np.isnan(vifs(bcg)).tolist() == [False, False, True]
    assert "no VIF for lntau2:alloc" in bcg.notes


@settings(max_examples=4)
@given(st.integers(0, 10**6), st.integers(9, 30))
def test_subsets_agree_with_the_dense_likelihood(seed, count):
    y, se, x, w, g = (columns := made_up(seed, count)).values()
    stata = fitted(columns, "meta regress x i.g w, random(dlaird)\nestat subsets")
    terms = [[x], [g == 2, g == 3], [w]]
    models = [each for size in range(4) for each in combinations(range(3), size)]
    aicc = np.array([dense_aicc(y, se, [c for i in each for c in terms[i]]) for each in models])
    weights = np.exp(-aicc / 2) / np.exp(-aicc / 2).sum()
    assert (stata["r(N_models)"], stata["r(aicc)"]) == (8, approx(aicc.min(), abs=1e-5))
    assert stata.matrix("r(table)")[:, 3] == approx(np.sort(aicc), abs=1e-5)
    importance = [weights @ [i in each for each in models] for i in range(3)]
    assert stata.matrix("r(importance)")[0] == approx(importance, abs=1e-5)


def test_subsets_of_the_vaccine_trials(bcg):
    """metafor's ML fit of latitude alone has these tau2 and AICc."""
    shown = bcg("quietly meta regress latitude_c year i.alloc\nestat subsets, best(2)")
    assert_shows(
        shown,
        """
        latitude_c | 3 .034351 24.04 0.00 0.831
        Not shown: 6 models, with a weight of 0.070.
        Note: The p-values of a model chosen this way are too small, and its intervals""",
    )
    assert bcg.matrix("r(included)").tolist() == [[1, 0, 0], [1, 1, 0]]
    assert bcg["e(method)"] == "reml"


@pytest.mark.parametrize(
    ("moderators", "count"),
    [("c.x##i.g", 5), ("c.x##c.x w", 6), ("c.x##c.w##i.g", 19), ("x c.x#i.g", 3), ("c.x#c.w", 2)],
)
def test_an_interaction_enters_only_with_its_margins(moderators, count):
    assert fitted(made_up(3), f"meta regress {moderators}\nestat subsets")["r(N_models)"] == count


def test_every_subset_is_fitted_to_the_sample_of_the_fit():
    columns = made_up(4)
    columns["w"][:3] = np.nan
    stata = fitted(columns, "meta regress x w\nestat subsets")
    expected = dense_aicc(columns["y"][3:], columns["se"][3:], [])
    assert stata['r(table)["_cons", "aicc"]'] == approx(expected, abs=1e-5)


def test_a_level_that_the_fit_omitted_returns_without_its_twin():
    columns = made_up(5)
    y, se, _, _, g = columns.values()
    stata = fitted(columns | {"twin": g == 3}, "meta regress twin i.g x w\nestat subsets, best(16)")
    expected = dense_aicc(y, se, [g == 2, g == 3])
    for model in ("g", "twin+g"):
        assert stata[f'r(table)["{model}", "aicc"]'] == approx(expected, abs=1e-5)
    stata("generate twice = 2 * twin\nmeta regress twin twice x\nestat subsets")
    assert stata["r(N_models)"] == 4 and "no subset has twice" in stata.notes
    assert np.isnan(stata.matrix("r(importance)")[0]).tolist() == [False, True, False]


def test_fixed_effects_stay_fixed(bcg):
    bcg("meta regress latitude_c, fixed\nestat subsets")
    y, se, x = (bcg.data[name].values for name in ("_meta_es", "_meta_se", "latitude_c"))
    ll = textbook_likelihoods.location_scale(y, se, np.column_stack([x, x**0]), 0, False)
    assert bcg["r(aicc)"] == approx(-2 * ll + 2 * 2 * 13 / 10)


def test_models_too_large_for_an_aicc_are_counted():
    stata = fitted(made_up(6, count=6), "meta regress x w i.g\nestat subsets")
    assert (stata["r(N_models)"], stata["r(N_skipped)"]) == (5, 3)
    assert "too few studies for the AICc of 3 models" in stata.notes
    stata("meta regress x in 1/4")
    stata.refuses("estat subsets", 459, "no model with a moderator has an AICc")


def test_clustered_effects_get_a_warning():
    stata = fitted(made_up(7), "meta regress x w, vce(cluster g)")
    stata("estat subsets")
    assert "take the effects of a cluster for independent" in stata.notes


def test_refusals(bcg):
    for fit, phrase in (
        ("_cons", "no moderators"),
        ("year, noconstant", "without a constant"),
        ("year, tau2(.1)", "tau2 or I2 was given"),
        ("year, fixed multiplicative", "multiplicative"),
        ("year, scale(year)", "scale()"),
    ):
        bcg(f"meta regress {fit}")
        bcg.refuses("estat subsets", 321, phrase)
    bcg("meta regress _cons")
    bcg.refuses("estat vif", 321, "no moderators")
    many = {f"m{i}": each for i, each in enumerate(np.random.default_rng(0).normal(size=(16, 30)))}
    fitted(made_up(8) | many, "meta regress m*").refuses("estat subsets", 908, "at most 15")


def test_progress_runs_to_the_end():
    y, se, x, w, _ = made_up(9).values()
    shares, subsets = [], hierarchical(np.zeros((2, 2), dtype=bool))
    all_subsets(y, se**2, [x[:, None], w[:, None]], subsets, random=True, progress=shares.append)
    assert shares == [0.25, 0.5, 0.75, 1]


def test_the_tables_can_be_exported(bcg):
    bcg("""
        meta regress latitude_c year i.alloc
        collect: estat vif
        collect: estat subsets""")
    assert_shows(
        bcg("collect preview"),
        "alloc 1.234 2 1.054\nlatitude_c 3 0.034 -7.686 24.038 0.000 0.831\nimportance 0.941 0.124 0.014",
    )
    found = metacli.Session().run("webuse bcgset\nmeta regress latitude_c year i.alloc\nestat vif")
    assert found.table.loc["alloc", "vif"] == approx(1.23392, 1e-5)
