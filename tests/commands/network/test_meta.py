"""network meta, compare and sidesplit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.commands.network.networks import SETUP, dense_fit, set_up, simulated_arms
from tests.harness import assert_shows

SEEDS = st.integers(0, 10**6)


@pytest.fixture
def smoking(stata):
    stata(f"webuse smoking\n{SETUP}")
    return stata


def compared(stata, options=""):
    """Every contrast, and its standard error."""
    stata(f"network meta consistency, {options}\nnetwork compare")
    return np.array([stata.matrix("r(b)"), stata.matrix("r(se)")])


def test_the_smoking_trials_as_stata_prints_them(smoking):
    smoking("network meta c")
    names = ("[_y_B][_cons]", "_se[_y_B:_cons]", "[_y_D]_cons", "_se[_y_D:_cons]", "[tau]_cons")
    expected = [0.3984484, 0.3311045, 0.8658897, 0.3762931, 0.67446626]
    assert [smoking[name] for name in names] == approx(expected, abs=3e-6)
    assert smoking["e(ll)"] == approx(-70.764565, abs=1e-5)
    assert_shows(
        smoking("network compare, eform format(%6.2f) level(99)\nnetwork meta i"),
        """
        Table of odds ratio (and its 99% CI) for Treatment vs. Comparator:
        A | 1.49 2.02 2.38
        | (0.63,3.49) (1.21,3.37) (0.90,6.27)
        ( 1) [_y_C]des_ACD = 0
        ( 7) [_y_D]des_CD = 0
        chi2( 7) = 5.11
        Prob > chi2 = 0.6464
        """,
    )
    assert_shows(smoking("network meta i, luades"), "( 3) [_y_D]groupC = 0\nchi2( 3) = 0.67")
    smoking("network sidesplit all")
    expected = [0.3266968, 0.443187, 0.5101183, 0.5274793, -0.1834216, 0.6881708, 0.790, 0.69744]
    assert smoking.matrix("r(table)")[0] == approx(expected, abs=2e-4)


@settings(max_examples=10)
@given(SEEDS)
def test_the_fit_is_that_of_the_arms_with_an_effect_for_each_study(seed):
    arms = simulated_arms(seed)
    stata = set_up(arms)
    b, covariance, tau = dense_fit(arms)
    stata("network meta c, nouncertainv")
    assert stata.matrix("e(b)")[0] == approx([*b, tau], abs=1e-4)
    assert stata.matrix("e(V)")[:3, :3] == approx(covariance, abs=1e-5)


@pytest.mark.parametrize(("option", "shares"), [("", (-0.5, 0.5)), ("nosymmetric", (0, 1))])
def test_a_side_split_moves_the_arms_of_the_direct_trials(option, shares):
    arms = simulated_arms(5)
    study, trt = arms["study"], arms["trt"]
    is_direct = np.isin(study, study[trt == 2]) & np.isin(study, study[trt == 3])
    b, _, tau = dense_fit(arms, is_direct * (shares[0] * (trt == 2) + shares[1] * (trt == 3)))
    stata = set_up(arms)
    stata(f"network sidesplit B C, {option}")
    assert stata.matrix("r(b)")[0] == approx([b[1] - b[0] + b[3], b[1] - b[0], b[3]], abs=1e-5)
    assert stata["r(tau)"] == approx(tau, abs=1e-5)


@settings(max_examples=10)
@given(SEEDS, st.sampled_from("1234"), st.sampled_from(["augmented", "standard"]))
def test_neither_reference_nor_format_nor_order_of_rows_matters(seed, reference, layout):
    arms = simulated_arms(seed)
    order = np.random.default_rng(seed).permutation(len(arms["d"]))
    shuffled = {name: values[order] for name, values in arms.items()} | {
        "study": -arms["study"][order]
    }
    first, second = set_up(arms), set_up(shuffled, f"ref({reference}) format(pairs)")
    second(f"gsort -_y\nnetwork convert {layout}")
    for options in ("", "regress(x) fixed"):
        assert compared(second, options) == approx(compared(first, options), abs=2e-5)
    for stata in (first, second):
        stata("network meta inconsistency")
    assert [second["r(chi2)"], second["r(df)"]] == approx(
        [first["r(chi2)"], first["r(df)"]], abs=1e-3
    )


@settings(max_examples=10)
@given(SEEDS)
def test_two_treatments_give_meta_summarize(seed):
    stata = set_up(simulated_arms(seed, treatments=2))
    found = compared(stata, "nouncertainv")[:, 0, 1]
    stata("generate double se = sqrt(_S_B_B)\nmeta set _y_B se\nmeta summarize")
    assert found == approx([stata["r(theta)"], stata["r(se)"]], abs=1e-4)


@pytest.mark.parametrize(("pairs", "augmented"), [("z", "nouncertainv"), ("fixed", "fixed")])
def test_trials_of_two_arms_give_the_same_fit_as_pairs(smoking, pairs, augmented):
    smoking("drop in 1/2")
    expected = compared(smoking, augmented)
    smoking("network convert pairs")
    assert compared(smoking, pairs) == approx(expected, abs=1e-4)


@pytest.mark.parametrize("layout", ["augmented", "standard"])
def test_the_command_that_is_printed_fits_the_same_model(smoking, layout):
    printed = smoking(f"network convert {layout}\nnetwork meta i, ml").partition("Command is: ")[2]
    b, ll = smoking.matrix("e(b)"), smoking["e(ll)"]
    smoking(printed.splitlines()[0])
    assert smoking.matrix("e(b)") == approx(b, abs=1e-4)
    assert smoking["e(ll)"] == approx(ll, abs=1e-4)


def test_a_stored_fit_can_be_compared_later(smoking):
    expected = compared(smoking)
    smoking("estimates store kept\nnetwork meta c, fixed\nnetwork meta i")
    smoking.refuses("network compare", 321, "inconsistency")
    smoking("estimates restore kept\nnetwork compare, saving(all)\nuse all, clear")
    assert smoking.column("b")[:3] == approx(expected[0, 0, 1:])


def test_a_side_without_indirect_evidence_has_only_a_direct_estimate(smoking):
    output = smoking('network sidesplit all if inlist(_design, "A B", "A C"), fixed')
    assert "Treatments not found in subset: D" in output and "A B *" in output
    table = smoking.matrix("r(table)")
    smoking(
        'generate double se = sqrt(_S_B_B)\nmeta set _y_B se if _design == "A B", common\nmeta summarize'
    )
    assert table[0, :2] == approx([smoking["r(theta)"], smoking["r(se)"]])
    assert np.isnan(table[:, 2:7]).all()


@pytest.mark.parametrize(
    ("change", "typed", "rc", "phrase"),
    [
        ("", 'network meta c if inlist(_design, "A B", "C D")', 498, "in study 23"),
        ("", "network meta c if study > 20", 498, "has the reference"),
        ("", 'network meta i if inlist(_design, "A B", "A C")', 498, "for inconsistency"),
        ("", "network meta c in 1/3", 498, "for heterogeneity"),
        ("", "network meta c, eq(_y_B: study)", 198, "Edit the mvmeta command"),
        ("", "network meta c, mm", 198, "not available for a network"),
        ("", "network sidesplit A Z", 498, "treatment Z not found"),
        ("network convert pairs", "network meta c", 498, "studies 1 and 2"),
        ("drop _y_C", "network meta c", 111, "_y_C not found"),
        ("network unset", "network meta c", 459, "not set up"),
        ("", "network compare", 301, "network meta"),
    ],
)
def test_refusals(smoking, change, typed, rc, phrase):
    smoking(change)
    smoking.refuses(typed, rc, phrase)


@pytest.mark.parametrize("options", ["", "ref(3)", "format(standard)"])
def test_inconsistency_that_a_covariate_could_explain_is_not_tested(options):
    """The test is the fall in Q from the consistency model, on the degrees of freedom that it loses."""
    arms = simulated_arms(1, 12)
    stata = set_up(arms | {"x": arms["x"] > 0.6}, options)
    stata("network meta c, regress(x) fixed qscalar")
    q, df = stata["r(Q)"], stata["r(df_Q)"]
    stata("network meta i, regress(x) fixed qscalar")
    assert [stata["r(chi2)"], stata["r(df)"]] == approx([q - stata["r(Q)"], df - stata["r(df_Q)"]])


def test_the_fixed_correlation_is_shown_although_tau_is_zero():
    stata = set_up(
        {"study": [1, 1, 2, 2, 3, 3], "trt": [1, 2, 1, 2, 1, 3], "d": [5] * 6, "n": [20] * 6}
    )
    assert_shows(stata("network meta c"), "_y_B 0 1 .\n_y_C 0 .5 1")
