"""meta regress with scale(), against metafor and the likelihood as its paper gives it."""

import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import metacli
from tests.engine import textbook_likelihoods
from tests.harness import Stata, assert_shows

approx = pytest.approx


def made_up(seed, count=40, taus=(0.2, 0.5, 0.9)):
    """Studies in three groups, each with its own tau."""
    random = np.random.default_rng(seed)
    se, g = 10 ** random.uniform(-1.2, -0.4, count), np.arange(count) % 3 + 1
    x, w = random.normal(size=(2, count))
    y = 0.2 + 0.1 * x + random.normal(0, np.hypot(se, np.array(taus)[g - 1]))
    return {"y": y, "se": se, "x": x, "w": w, "g": g}


def fitted(columns, command):
    stata = Stata().load(**columns)
    stata(f"meta set y se\n{command}")
    return stata


def textbook(columns, restricted):
    """The log likelihood of the coefficients of scale(w), with x as the moderator of the mean."""
    y, se, x, w, _ = columns.values()
    design = np.column_stack([x, np.ones(len(x))])
    return lambda at: textbook_likelihoods.location_scale(
        y, se, design, np.exp(np.minimum(at[0] * w + at[1], 20)), restricted
    )


def test_the_vaccine_trials_agree_with_metafor(bcg):
    shown = bcg("meta regress latitude_c, scale(i.alloc)")
    names = ["_cons", "latitude_c", "lntau2:_cons", "lntau2:2.alloc", "lntau2:3.alloc"]
    b, se = ([bcg[f"{kind}[{name}]"] for name in names] for kind in ("_b", "_se"))
    assert b == approx([-0.7190905, -0.02948983, -3.028751, -0.046989, 1.190266], abs=2e-6)
    assert se == approx([0.0998444, 0.00636005, 2.10313, 5.15920, 2.48457], 1e-4)
    assert bcg["e(chi2_scale)"] == approx(0.536471, abs=1e-6)
    assert_shows(
        shown,
        """
        lntau2 |
        Subgroup | Studies tau2 [95% conf. interval]
        alloc = Systematic | 4 .1590581 .0129262 1.957226
        Wald test of the moderators of tau2: chi2(2) = 0.54 Prob > chi2 = 0.7647""",
    )


def test_predictions_agree_with_metafor(bcg):
    bcg("""
        meta regress, scale(latitude_c)
        predict double f, fitted se(f_se)
        predict double u, reffects se(u_se)
        predict double h, leverage
        predict double t, tau2""")
    assert bcg.column("f")[:2] == approx([-0.8007, -1.2511], abs=6e-5)
    assert bcg.column("f_se")[:2] == approx([0.4097, 0.3530], abs=6e-5)
    assert bcg.column("u")[:2] == approx([-0.0851, -0.5355], abs=6e-5)
    assert bcg.column("h")[:2] == approx([0.0506669, 0.0638514], abs=1e-6)
    assert bcg["t[1]"] == approx(np.exp(-1.1608945 - 0.00021841 * bcg["latitude_c[1]"]), 1e-5)
    bcg("meta regress, scale(latitude_c) se(khartung)")
    assert bcg["_se[_cons]"] == approx(0.1808, abs=6e-5)


@pytest.mark.parametrize("method", ["reml", "mle"])
def test_the_errors_of_lntau2_are_those_of_the_numerical_hessian(method):
    columns = made_up(1)
    stata = fitted(columns, f"meta regress x, scale(w) random({method})")
    height, at = textbook(columns, method == "reml"), stata.matrix("e(b)")[0, 2:]
    assert stata["e(ll)"] == approx(height(at), abs=1e-9)
    expected = textbook_likelihoods.standard_errors(height, at, 1e-3)
    assert [stata["_se[lntau2:w]"], stata["_se[lntau2:_cons]"]] == approx(expected, 1e-4)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.integers(7, 25), st.sampled_from([0, 0.1, 0.5]), st.booleans())
def test_no_general_optimiser_finds_a_higher_point(seed, count, tau, restricted):
    columns = made_up(seed, count, [tau] * 3)
    stata = fitted(columns, f"meta regress x, scale(w) random({'reml' if restricted else 'mle'})")
    height = textbook(columns, restricted)
    for start in ([0, -2], [5, -8], [-5, -8]):
        found = optimize.minimize(lambda at: -height(at), start, bounds=[(-30, 30), (-60, 5)])
        assert stata["e(ll)"] >= -found.fun - 1e-6


@pytest.mark.parametrize("method", ["reml", "mle"])
def test_subgroups_in_both_equations_are_separate_meta_analyses(method):
    columns = made_up(2, taus=(0.3, 0.6, 0))
    columns["y"][2::3] = 0.2 + (columns["y"][2::3] - 0.2) / 4
    stata = fitted(columns, f"meta regress ibn.g, noconstant scale(i.g) random({method})")
    together = [(stata[f"_b[{g}.g]"], stata[f"_se[{g}.g]"]) for g in (1, 2, 3)]
    tau2 = stata.matrix("e(tau2_groups)")[0]
    assert tau2[2] == 0 and "tau2 is estimated at 0 for g = 3 (13 studies)" in stata.notes
    for g in (1, 2, 3):
        stata(f"meta summarize if g == {g}, random({method})")
        assert together[g - 1] == approx((stata["r(theta)"], stata["r(se)"]), abs=1e-5)
        assert tau2[g - 1] == approx(stata["r(tau2)"], abs=1e-5)


def test_a_base_level_with_a_tau2_of_0_leaves_the_other_groups_their_intervals():
    columns = made_up(2, taus=(0, 0.6, 0.3))
    columns["y"][::3] = 0.2 + (columns["y"][::3] - 0.2) / 4
    other = fitted(columns, "meta regress, scale(ib2.g)")
    stata = fitted(columns, "meta regress, scale(i.g)")
    assert "no estimate of lntau2:2.g, lntau2:3.g and lntau2:_cons" in stata.notes
    assert np.isnan(stata.matrix("r(table)")[:6, 2:]).all() and np.isnan(stata["e(p_scale)"])
    assert stata["e(p_lr)"] == approx(other["e(p_lr)"])
    assert stata["_b[lntau2:_cons] + _b[lntau2:2.g]"] == approx(other["_b[lntau2:_cons]"])
    stata("lincom [lntau2]_cons + [lntau2]2.g")
    assert stata["r(se)"] == approx(other["_se[lntau2:_cons]"])


def test_without_any_heterogeneity_the_mean_is_that_of_fixed_effects():
    columns = made_up(3)
    columns["y"] = 0.1 * columns["x"] + columns["se"] * np.sin(np.arange(40)) / 2
    stata, fixed = (fitted(columns, f"meta regress x, {each}") for each in ("scale(w)", "fixed"))
    assert "tau2 is estimated at 0 for every study" in stata.notes
    assert stata.matrix("e(V)")[:2, :2] == approx(fixed.matrix("e(V)"))
    assert stata["e(converged)"] == 1 and stata["e(chi2_lr)"] == approx(0, abs=1e-9)


@pytest.mark.parametrize("method", ["reml", "mle"])
def test_a_subgroup_of_one_study_is_named_and_has_no_interval(method):
    columns = made_up(4)
    columns["g"][0], columns["y"][0] = 4, 3
    stata = fitted(columns, f"meta regress x, scale(i.g) random({method})")
    assert "tau2 is not identified for g = 4 (1 study)" in stata.notes
    assert np.isnan(stata["_se[lntau2:4.g]"]) and stata["_se[lntau2:3.g]"] > 0
    stata(f"meta regress x, scale(w i.g) random({method})")
    assert "tau2 is not identified for observation 1" in stata.notes
    stata(f"meta regress i.g, scale(i.g) random({method})\npredict t, tau2")
    assert "tau2 is not identified for g = 4 (1 study)" in stata.notes
    assert np.isnan(stata["_se[4.g]"]) and stata.column("t")[0] is None
    rest = fitted(columns, f"meta regress i.g if g < 4, scale(i.g) random({method})")
    for name in ("_b[2.g]", "_se[2.g]", "_b[lntau2:3.g]", "_se[lntau2:3.g]"):
        assert stata[name] == approx(rest[name], 1e-6)


@pytest.mark.parametrize("unit", [1e-9, -1e12])
def test_units_change_nothing(unit):
    columns, command = made_up(5, taus=(0.5, 0.7, 0.9)), "meta regress x, scale(w i.g)"
    changed = {"y": unit * columns["y"], "se": abs(unit) * columns["se"]}
    plain = fitted(columns, command)
    other = fitted(columns | changed | {"w": 2000 + 10 * columns["w"]}, command)
    assert other["_b[x]"] / unit == approx(plain["_b[x]"], 1e-6)
    assert other["_b[lntau2:w]"] * 10 == approx(plain["_b[lntau2:w]"], 1e-5)
    assert other["e(chi2_scale)"] == approx(plain["e(chi2_scale)"], 1e-5)


def test_indicators_of_every_level_are_tested_for_equality():
    usual, each = (
        fitted(made_up(6), f"meta regress x, scale({scale})")
        for scale in ("w i.g", "w ibn.g, noconstant")
    )
    for name in ("chi2_scale", "df_scale", "chi2_lr", "df_lr"):
        assert each[f"e({name})"] == approx(usual[f"e({name})"], 1e-6)
    assert np.isnan(fitted(made_up(6), "meta regress x, scale(w, noconstant)")["e(chi2_lr)"])


def test_a_missing_moderator_of_the_scale_drops_its_row_with_a_note():
    columns = made_up(7)
    columns["w"][4] = np.nan
    stata = fitted(columns, "meta regress x, scale(w)")
    assert stata["e(N)"] == 39 and "observation 5" in stata.notes


def test_postestimation(bcg):
    bcg("meta regress latitude_c\nestimates store plain")
    shown = bcg("meta regress latitude_c, scale(i.alloc)")
    assert bcg("meta regress") == shown
    assert shown in bcg("estimates store own\nestimates replay own")
    bcg("lrtest own plain")
    assert (bcg["r(chi2)"], bcg["r(df)"]) == (approx(bcg["e(chi2_lr)"], abs=1e-6), 2)
    bcg("testparm i.alloc")
    assert bcg["r(chi2)"] == approx(bcg["e(chi2_scale)"])
    bcg("margins, at(latitude_c = 10)")
    assert bcg.matrix("r(b)")[0, 0] == approx(bcg["_b[_cons] + 10 * _b[latitude_c]"])
    assert_shows(
        bcg("etable, estimates(plain own)"),
        "lntau2: Intercept -3.029\np of the moderators of τ² 0.765\nτ², alloc = Random 0.046",
    )
    assert_shows(bcg("esttab own"), "main\nlntau2\n3.alloc 1.190")
    assert "3.alloc" in bcg("estat summarize")


def test_robust_errors_use_each_study_s_own_weight():
    columns = made_up(8)
    stata = fitted(columns, "meta regress x, scale(w) vce(robust)\npredict double t, tau2")
    known = columns | {"se": np.sqrt(columns["se"] ** 2 + stata.data["t"].values)}
    fixed, model = (
        fitted(known, "meta regress x, fixed vce(robust)"),
        fitted(columns, "meta regress x, scale(w)"),
    )
    assert [stata["_se[x]"], stata["e(df_r)"]] == approx([fixed["_se[x]"], fixed["e(df_r)"]])
    assert stata["e(p_scale)"] == approx(model["e(p_scale)"])


def test_what_needs_one_tau2_is_refused(bcg):
    bcg("meta regress latitude_c, scale(i.alloc)")
    for name in ("heterogeneity", "bubbleplot", "sensitivity", "permute", "influence", "profile"):
        bcg.refuses(f"estat {name}", 321, f"estat {name} is not available", "scale()")
    bcg.refuses("predict d, cooksd", 198, "cooksd", "scale()")
    bcg.refuses("margins, predict(equation(lntau2))", 321, "lntau2")
    for option in ("fixed", "random(dlaird)", "tau2(.1)", "i2(50)", "multiplicative", "from(1)"):
        bcg.refuses(f"meta regress latitude_c, scale(year) {option}", 198, "scale()")
    bcg.refuses("meta regress latitude_c in 1/3, scale(year)", 2001)


def test_an_unconverged_fit_says_so(bcg):
    bcg("quietly meta regress latitude_c, scale(i.alloc) iterate(1)")
    assert bcg["e(converged)"] == 0 and "convergence not achieved" in bcg.notes


def test_python_and_json_have_both_equations():
    script = ["webuse bcgset", "meta regress latitude_c, scale(i.alloc)"]
    fit = metacli.Session().run("\n".join(script))
    assert fit.table.loc["lntau2:3.alloc", "b"] == approx(1.190266, abs=1e-6)
    assert list(fit.e["tau2_groups"].columns) == ["1.alloc", "2.alloc", "3.alloc"]
    printed = subprocess.check_output([sys.executable, "-m", "metacli", "--json", *script])
    e = json.loads(printed.splitlines()[-1])["e"]
    assert e["b"]["columns"][-1] == "lntau2:_cons" and e["p_scale"] == approx(0.76473, abs=1e-5)
