"""Telling which treatment a cell or a typed word means."""

import pytest
from pytest import approx

from tests.commands.network.networks import set_up, simulated_arms, smoking_network

IMPORT = "network import, studyvar(study) effect(y) stderr(se)"
ENCODED = "encode a, generate(t1)\nencode b, generate(t2)"


def chain(stata, first, second):
    """The second treatment adds 1 to the first, and the third adds 10 more."""
    return stata.load(study=[1, 2], a=first, b=second, y=[1, 10], se=[0.3, 0.4])


def test_variables_that_were_encoded_one_by_one_are_matched_by_their_labels(stata):
    chain(stata, ["P", "Q"], ["Q", "R"])(ENCODED)
    stata("netleague y se t1 t2, nomvmeta nokeep sort(P Q R)")
    assert stata.matrix("r(b)")[[0, 1], [1, 2]] == approx([1, 10])
    stata("networkplot t1 t2\nnetfunnel y se t1 t2")
    stata(f"{IMPORT} treat(t1 t2)\nnetwork convert augmented\nnetwork meta c, fixed")
    assert [stata["[y_R]_cons"], stata["[y_R]_se[_cons]"]] == approx([11, 0.5])


def test_a_label_that_is_the_number_of_another_treatment_keeps_its_own(stata):
    chain(stata, [1, 2], [2, 3])('label define dose 1 "2" 2 "3" 3 "1"\nlabel values a b dose')
    stata(f"{IMPORT} treat(a b)\nnetwork convert augmented\nnetwork meta c, fixed")
    assert [stata["[y_2]_cons"], stata["[y_3]_cons"]] == approx([1, 11])


def test_a_treatment_whose_effects_are_all_missing_is_not_imported(stata):
    stata.load(study=[1, 2], a=["A", "B"], b=["B", "C"], y=[None, 1], se=[1, 1])
    assert "Reference treatment: B" in stata(f"{IMPORT} treat(a b)")
    assert "missing" in stata.notes


@pytest.mark.parametrize(
    ("layout", "options"),
    [("pairs", "treat(_t1 _t2) stderr(_stderr)"), ("augmented", "variance(_S) ref(A)")],
)
def test_a_network_that_was_unset_can_be_imported(layout, options):
    stata = smoking_network(f"format({layout})")
    stata(f"network unset\nnetwork import, studyvar(study) effect(_y) {options}")
    stata("network convert standard\nnetwork meta c")
    assert stata["[tau]_cons"] == approx(0.67446626, abs=1e-6)


@pytest.mark.parametrize("command", ["network sidesplit 1 2", "network convert pairs, ref(1)"])
def test_a_code_that_is_the_name_of_another_treatment_draws_a_warning(command):
    arms = simulated_arms(1)
    stata = set_up(arms | {"trt": arms["trt"] - 1}, "numcodes")
    stata(command)
    assert (
        "1 is read as the code of treatment 0; the treatment named 1 has the code 2" in stata.notes
    )


def test_the_codes_of_a_side_are_in_alphabetical_order():
    """The direct estimate is Stata's of Self help against No contact."""
    stata = smoking_network("nocodes")
    stata("network sidesplit all")
    sides = stata.session.matrix("r(table)").rows
    assert sides[:2] == ("No_contact Self_help", "Group_counsell Individual_cou")
    assert stata.matrix("r(table)")[0, 0] == approx(0.3266968, abs=1e-5)
