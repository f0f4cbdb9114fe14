"""Data that change after network setup or after a fit, and slopes that the data cannot tell."""

import numpy as np
import pytest
from pytest import approx

from tests.commands.network.networks import SETUP, set_up, simulated_arms, smoking_network

AFTER_A_FIT = ["network compare", "network rank max", "netleague, nokeep", "intervalplot, noplot"]


@pytest.mark.parametrize("command", AFTER_A_FIT)
@pytest.mark.parametrize(
    "change", [f"webuse smoking, clear\nreplace d = n - d\n{SETUP}", "drop if study == 3"]
)
def test_a_fit_of_other_data_draws_a_warning(command, change):
    stata = smoking_network()
    stata(f"network meta c\n{change}")
    stata(command)
    assert "other studies or values" in stata.notes


def test_a_fit_of_a_subset_draws_none_in_any_format():
    stata = smoking_network()
    stata("network meta c if study > 2\nnetwork convert pairs, ref(C)\nset obs 40")
    stata("network compare")
    assert not stata.notes


@pytest.mark.parametrize(
    ("layout", "edit"),
    [("augmented", "dA = dA + 1"), ("standard", "n0 = ."), ("pairs", "n2 = 2 * n2")],
)
def test_an_arm_that_is_edited_after_setup_is_named(layout, edit):
    stata = smoking_network(f"format({layout})")
    stata(f"replace {edit} if study == 5")
    stata("network sidesplit A B")
    assert "contrasts of study 5 are no longer those of d and n" in stata.notes


@pytest.mark.parametrize(
    "measure", ["or", "rr", "rd", "hr", "md", "md sdpool(on)", "smd", "smd sdpool(off)"]
)
def test_untouched_arms_draw_no_warning(stata, measure):
    arms = simulated_arms(4)
    stata.load(**arms, sd=1 + arms["n"] % 5)
    raw, other = ("d sd n", "") if "md" in measure else ("d n", "armvars(drop)")
    stata(f"network setup {raw}, studyvar(study) trtvar(trt) ref(2) {measure} {other}")
    for layout in ("augmented", "pairs", "standard", "augmented, ref(D)"):
        stata(f"network convert {layout}\nnetwork sidesplit A B")
        assert "no longer" not in stata.notes


@pytest.mark.parametrize("options", ["", "ref(4)", "format(standard)", "format(pairs) ref(2)"])
def test_a_comparison_that_needs_an_omitted_slope_is_missing(options):
    """Only one trial has D, so nothing tells its effect at another x. The other slopes are 0.1 and 0."""
    trt, x = [1, 2, 1, 2, 1, 3, 1, 3, 3, 4], np.repeat([1, 2, 1, 3, 2], 2)
    odds = np.exp([0, 0.6, 0, 0.7, 0, 0.2, 0, 0.2, 0, 1])
    arms = {
        "study": np.repeat(range(5), 2),
        "trt": trt,
        "d": 100 * odds,
        "n": 100 * (1 + odds),
        "x": x,
    }
    stata = set_up(arms, options)
    stata("network meta c, regress(x) fixed")
    stata("network compare")
    assert stata.matrix("r(b)")[0] == approx([0, 0.5, 0.2, np.nan], nan_ok=True)
    assert np.isnan(stata.matrix("r(se)")[:3, 3]).all()
    assert "not estimable" in stata.notes
    stata("netleague, nokeep eform\nintervalplot")
    assert np.isnan(stata.matrix("r(table)")[:, 0]).sum() == 3
    stata("network rank max if x == 2")
    assert "omitted" not in stata.notes
    stata("network rank max if x == 1")
    assert "omitted" in stata.notes


def test_blanking_a_treatment_is_leaving_out_its_arms():
    stata, other = smoking_network(), smoking_network("trtlist(1 2 3)")
    stata("replace _y_D = .\nnetwork meta c")
    assert "only one arm remains" in stata.notes
    other("network meta c")
    assert stata.matrix("e(b)") == approx(other.matrix("e(b)"), abs=1e-6)


def test_a_study_without_a_design_is_not_taken_to_lack_the_reference():
    stata = smoking_network()
    stata('replace _design = "" in 1')
    stata.refuses("network meta c", 459, "_design names no treatment in observation 1")


@pytest.mark.parametrize("command", ["network meta c", "mvmeta _y _S", "network convert pairs"])
def test_augmented_variances_that_were_rounded_to_floats_draw_a_warning(command):
    stata = smoking_network()
    stata("recast float _S*, force\npreserve")
    stata(command)
    assert "too few digits" in stata.notes
    stata('restore\nkeep if strpos(_design, "A")')
    stata(command)
    assert "too few digits" not in stata.notes
