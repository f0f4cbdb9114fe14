"""meta selection, against metafor's selmodel and the likelihood as its paper gives it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from tests.engine import textbook_likelihoods
from tests.harness import Stata, assert_shows

approx = pytest.approx


def made_up(seed, count=30, tau=0.3):
    """Studies with a moderator, of which the first three lie in each interval of steps(.025 .5)."""
    random = np.random.default_rng(seed)
    se, x = 10 ** random.uniform(-1.2, -0.2, count), random.normal(size=count)
    y = 0.2 + 0.1 * x + random.normal(0, np.hypot(se, tau))
    y[:3] = se[:3] * [2.5, 1, -0.5]
    return {"y": y, "se": se, "x": x}


def fitted(columns, command="meta selection x, positive steps(.025 .5)"):
    stata = Stata().load(**columns)
    stata(f"meta set y se\n{command}")
    return stata


def textbook(columns):
    """The log likelihood of the slope, the constant, tau2 and two log weights."""
    y, se, x = columns.values()
    design = np.column_stack([x, np.ones(len(x))])
    return lambda at: textbook_likelihoods.selection(
        y, se, design, [0.025, 0.5], at[:2], at[2], np.exp([0, *at[3:]])
    )


def estimates(stata):
    weights = stata.matrix("e(weights)")[0, 1:]
    return np.array([*stata.matrix("e(b)")[0], stata["e(tau2)"], *np.log(weights)])


def test_the_vaccine_trials_agree_with_selmodel(bcg):
    shown = bcg("meta selection, negative")
    names = ["_b[_cons]", "_se[_cons]", "e(tau2)", "e(chi2_sel)", "e(p_sel)", "e(ll)"]
    expected = [-0.6205636, 0.2613227, 0.2912395, 0.2424995, 0.6224067, -12.5438266]
    assert [bcg[name] for name in names] == approx(expected, abs=2e-5)
    assert bcg.matrix("e(weights)")[0] == approx([1, 0.635536], abs=2e-5)
    assert bcg.matrix("e(se_weights)")[0, 1] == approx(0.586627, abs=2e-5)
    assert_shows(
        shown,
        """
        Adjusted |
        Unadjusted |
        p <= .025 | 8 1 (reference)
        LR test of equal weights: chi2(1) = 0.24 Prob > chi2 = 0.6224""",
    )
    assert bcg.matrix("e(b_unadj)")[0, 0] == approx(-0.7111991, abs=1e-6)


def test_standard_errors_are_those_of_the_numerical_hessian():
    columns = made_up(1)
    stata = fitted(columns)
    expected = textbook_likelihoods.standard_errors(textbook(columns), estimates(stata))
    of_logs = (stata.matrix("e(se_weights)") / stata.matrix("e(weights)"))[0, 1:]
    assert [stata["_se[x]"], stata["_se[_cons]"], *of_logs] == approx(expected[[0, 1, 3, 4]], 1e-4)


def test_at_tau2_of_0_the_errors_are_those_of_the_other_parameters():
    columns = made_up(1, tau=0)
    columns["y"][3:] = 0.2 + (columns["y"][3:] - 0.2) / 3
    stata = fitted(columns)
    assert stata["e(tau2)"] == 0 and "tau2 is estimated at 0" in stata.notes
    expected = textbook_likelihoods.standard_errors(
        lambda at: textbook(columns)(np.insert(at, 2, 0)), np.delete(estimates(stata), 2)
    )
    assert [stata["_se[x]"], stata["_se[_cons]"]] == approx(expected[:2], 1e-4)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.integers(8, 40), st.sampled_from([0, 0.1, 1]))
def test_no_general_optimiser_finds_a_higher_point(seed, count, tau):
    columns = made_up(seed, count, tau)
    stata, height = fitted(columns), textbook(columns)
    assert stata["e(ll)"] == approx(height(estimates(stata)), abs=1e-8)
    for tau2 in (0, 0.5):
        bounds = [(-5, 5), (-5, 5), (0, 30), (-9, 9), (-9, 9)]
        found = optimize.minimize(lambda at: -height(at), [0, 0, tau2, 0, 0], bounds=bounds)
        assert stata["e(ll)"] >= -found.fun - 1e-8


def test_the_higher_of_two_peaks_is_found():
    """Two precise studies that agree make a peak at 0, and the others a higher one far from it."""
    y, se = np.array([0.3, 0.3, 2.4, -1.8, 2.1, -1.5, 0.2]), np.array([0.01, 0.01, *[0.6] * 5])
    stata = fitted({"y": y, "se": se}, "meta selection, positive")

    def profile(tau2):
        def depth(at):
            x, weights = np.ones((7, 1)), [1, np.exp(at[1])]
            return -textbook_likelihoods.selection(y, se, x, [0.025], at[:1], tau2, weights)

        return -optimize.minimize(depth, [0.3, 0], method="Nelder-Mead").fun

    assert profile(0) > profile(0.002)
    assert stata["e(tau2)"] > 1 and stata["e(ll)"] > profile(0) + 1


@pytest.mark.parametrize("unit", [1e-9, -1, -1e12])
def test_units_and_the_sign_change_nothing(unit):
    columns = made_up(2)
    changed = {"y": unit * columns["y"], "se": abs(unit) * columns["se"], "x": columns["x"] + 2000}
    sign = "positive" if unit > 0 else "negative"
    plain, other = fitted(columns), fitted(changed, f"meta selection x, {sign} steps(.5 1 .025)")
    assert other["_b[x]"] / unit == approx(plain["_b[x]"], 1e-7)
    assert other["_se[x]"] / abs(unit) == approx(plain["_se[x]"], 1e-7)
    assert other.matrix("e(weights)") == approx(plain.matrix("e(weights)"), 1e-7)


def test_a_p_value_on_a_step_belongs_to_the_lower_interval():
    columns = {"y": [0, 0, 0.3, -0.2, -0.1], "se": [0.1] * 5}
    for sign, counts in (("positive", [3, 2]), ("negative", [4, 1])):
        stata = fitted(columns, f"meta selection, {sign} steps(.5)")
        assert stata.matrix("e(counts)")[0].tolist() == counts
        assert "very uncertain" in stata.notes


def test_refusals(bcg):
    bcg.refuses("meta selection", 198, "positive or negative required")
    bcg.refuses("meta selection, positive negative", 184)
    bcg.refuses("meta selection, positive", 459, "no study has a one-sided p <= .025", "positive")
    bcg.refuses("meta selection, negative steps(.025 .026)", 459, ".025 < p <= .026")
    for steps in ("0 .5", "1", "2.5", "."):
        bcg.refuses(f"meta selection, negative steps({steps})", 198, "between 0 and 1")
    bcg.refuses("meta selection in 1/2, negative", 2001)
    bcg("meta selection, negative")
    bcg.refuses("meta selection in 1/9", 198, "positive or negative required")
    bcg.refuses("estat heterogeneity", 321, "not available after meta selection")
    bcg.refuses("predict h, leverage", 198, "leverage")


def test_an_unconverged_fit_says_so(bcg):
    bcg("quietly meta selection, negative iterate(1)")
    assert bcg["e(converged)"] == 0 and "convergence not achieved" in bcg.notes


def test_postestimation_uses_the_adjusted_fit(bcg):
    bcg("meta regress latitude_c i.alloc, random(mle)\nestimates store plain")
    shown = bcg("meta selection latitude_c i.alloc, negative")
    assert bcg("meta selection") == shown
    assert shown in bcg("estimates store adjusted\nestimates replay adjusted")
    bcg("lrtest plain adjusted")
    assert (bcg["r(chi2)"], bcg["r(df)"]) == (approx(bcg["e(chi2_sel)"], abs=1e-6), 1)
    bcg("margins, at(latitude_c = 10 alloc = 1)")
    assert bcg.matrix("r(b)")[0, 0] == approx(bcg["_b[_cons] + 10 * _b[latitude_c]"])
    assert f"{bcg['e(p_sel)']:.3f}" in bcg("etable, estimates(plain adjusted)")
    bcg("predict double xb\npredict double u, reffects\npredict double f, fitted se(s)")
    xb, u, f, y, se = (bcg.data[n].values for n in ("xb", "u", "f", "_meta_es", "_meta_se"))
    assert u == approx((y - xb) * bcg["e(tau2)"] / (bcg["e(tau2)"] + se**2))
    assert f == approx(xb + u)
