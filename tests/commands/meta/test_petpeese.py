"""meta petpeese, against R's lm and clubSandwich."""

import pytest

approx = pytest.approx
CONSTANTS = ("r(b_pet)", "r(se_pet)", "r(b_peese)", "r(se_peese)")


@pytest.fixture
def pupils(stata):
    stata("webuse pupiliqset")
    return stata


def test_pet_is_chosen_when_it_finds_no_effect(pupils):
    shown = pupils("meta petpeese")
    expected = [-0.17971081, 0.126834992, -0.0526454512, 0.0665937217]
    assert [pupils[name] for name in CONSTANTS] == approx(expected, 1e-7)
    assert pupils["r(p_pet)"] == approx(0.1745815275)
    assert pupils["r(theta)"] == pupils["r(b_pet)"] and "that of PET:" in shown


@pytest.mark.parametrize(("shift", "chosen"), [(0.016, "pet"), (0.02, "peese"), (-0.7, "peese")])
def test_the_choice_turns_at_a_two_sided_p_of_a_tenth(pupils, shift, chosen):
    """PET's constant is .294858 with an error of .178935, and t(16) is significant from 1.745884."""
    pupils(f"generate double y = stdmdiff + {shift}\nmeta set y se\nmeta petpeese i.week1")
    expected = [0.29485805 + shift, 0.178935084, 0.281464533 + shift, 0.120268904]
    assert [pupils[name] for name in CONSTANTS] == approx(expected, 1e-7)
    assert pupils["r(theta)"] == pupils[f"r(b_{chosen})"]


def test_clusters(pupils):
    pupils("meta petpeese, vce(cluster year)")
    assert [pupils["r(se_pet)"], pupils["r(p_pet)"]] == approx([0.0930955208, 0.1410953396])


def test_the_last_fit_and_the_data_stay(pupils):
    pupils("meta regress weeks")
    before = pupils.data
    pupils("meta petpeese")
    assert pupils["e(cmd)"] == "meta regress" and pupils.data is before


def test_what_the_data_cannot_give_is_named(stata):
    stata.load(y=[0.1, 0.5, 0.2, 0.7], se=[0.1, 0.1, 0.3, 0.3], g=[0, 0, 1, 1], same=[0.2] * 4)
    stata("meta set y se")
    stata.refuses("meta petpeese i.g", 459, "moderators determine the standard errors")
    stata.refuses("meta petpeese in 2/3", 2001)
    stata("meta set y same")
    stata.refuses("meta petpeese", 459, "equally precise")
    stata("meta set same se\nmeta petpeese")
    assert stata["missing(r(theta))"] and "neither estimate is chosen" in stata.notes
