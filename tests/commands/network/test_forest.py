"""network forest."""

import numpy as np
import pytest

from tests.commands.network.networks import (
    dense_fit,
    set_up,
    simulated_arms,
    smoking_network,
    twenty_treatments,
)
from tests.figures.drawing import assert_legible, current, drawn, texts

FITS = "network meta i\nnetwork meta c"


def rows(stata):
    table = stata.session.matrix("r(table)")
    return dict(zip(table.rows, table.values[:, :2].tolist(), strict=True))


def sources(stata):
    return {name.split(":")[1].split("_")[0] for name in rows(stata)}


def test_rows_of_the_smoking_trials():
    """Study 1 has 9 of 140 on A and 23 of 140 on C. The network's row is in Stata's log."""
    stata = smoking_network()
    stata(f"{FITS}\nnetwork forest, eform")
    found = rows(stata)
    b, se = np.log(23 / 117 * 131 / 9), np.sqrt(1 / 23 + 1 / 117 + 1 / 9 + 1 / 131)
    assert found["C_A:study_1"] == pytest.approx([b, se])
    assert found["C_A:design_A_C_D"][0] == pytest.approx(b), "it is its design's only trial"
    assert found["B_A:network"] == pytest.approx([0.3984484, 0.3311045], abs=1e-5)
    effects = [row.effects[0] for row in current(stata).forest.rows if row.effects]
    values, errors = np.array(list(found.values())).T
    assert [each.estimate for each in effects] == pytest.approx(np.exp(values))
    assert [each.area for each in effects] == pytest.approx((errors.min() / errors) ** 2)
    assert "(7) = 5.11, p = 0.646" in str(current(stata).note)


def test_common_effects_of_a_design_are_the_weighted_mean_of_its_trials():
    stata = smoking_network()
    stata("network meta i, fixed\nnetwork forest")
    found = rows(stata)
    b, se = np.array([found[f"D_C:study_{study}"] for study in (23, 24)]).T
    expected = [np.average(b, weights=se**-2), (se**-2).sum() ** -0.5]
    assert found["D_C:design_C_D"] == pytest.approx(expected)


def test_every_treatment_is_set_against_the_reference():
    arms = simulated_arms(1)
    stata, (b, _, _) = set_up(arms, "ref(2)"), dense_fit(arms)
    stata("network meta c\nnetwork forest")
    assert rows(stata)["A_B:network"][0] == pytest.approx(-b[0], abs=1e-5)
    d, n = arms["d"][:2], arms["n"][:2]
    assert rows(stata)["A_B:study_1"][0] == pytest.approx(-np.diff(np.log(d / (n - d)))[0])


@pytest.mark.parametrize(
    "change",
    [
        "network convert pairs\ngsort -_y",
        "network convert standard\ngsort -study",
        "network convert pairs\nnetwork convert augmented",
    ],
)
def test_fits_outlast_a_change_of_format_or_order(change):
    stata = smoking_network()
    stata(f"{FITS}\nnetwork forest")
    before = rows(stata)
    stata(f"{change}\nnetwork forest")
    assert "left out" not in stata.notes
    assert rows(stata) == {name: pytest.approx(own, abs=1e-6) for name, own in before.items()}


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        ("network meta c\ndrop if study == 7", "other studies or values"),
        ("network meta c\nreplace _y_C = _y_C + 0.01 if study == 7", "other studies or values"),
        ("network meta c\nreplace _S_C_C = 2 if study == 7", "other studies or values"),
        ("network meta c if study != 7", "other studies or values"),
        ("network meta c, regress(study)", "covariates"),
    ],
)
def test_a_fit_of_other_data_is_left_out_with_a_note(script, reason):
    stata = smoking_network()
    stata(script)
    stata("network forest")
    assert sources(stata) == {"study"}
    assert "consistency fit is left out" in stata.notes and reason in stata.notes


def test_a_subset_without_a_treatment_takes_the_fit_of_that_subset():
    stata, chosen = smoking_network(), 'if !strpos(_design, "B")'
    stata(f"network meta c {chosen}")
    expected = stata["[_y_D]_cons - [_y_C]_cons"]
    stata(f"network forest {chosen}, labels(x y z)")
    assert rows(stata)["D_C:network"][0] == pytest.approx(expected)
    assert "z (D) vs. y (C)" in texts(drawn(stata))


def test_options_choose_and_order_the_rows():
    stata = smoking_network()
    stata(f"{FITS}\nnetwork forest, cons(off)")
    assert sources(stata) == {"study", "design"}
    listed = stata("network forest, inco(off) list diamond force xlabel(-1 0 2)")
    assert sources(stata) == {"study", "network"} and "(network)" in listed
    effects = [row.effects[0] for row in current(stata).forest.rows if row.effects]
    assert sum(each.is_diamond for each in effects) == 6
    assert max(each.upper for each in effects) == 2
    stata("network forest, group(type)")
    assert list(rows(stata))[-5:-1] == [
        "D_C:study_24",
        "D_C:design_A_C_D",
        "D_C:design_B_C_D",
        "D_C:design_C_D",
    ]
    stata.refuses("network forest, force", 198, "xlabel()")
    stata.refuses("network forest, labels(a b)", 198, "needs 4 labels")


def test_a_large_network_is_set_in_legible_columns():
    stata, labels = twenty_treatments()
    stata(f"network forest, {labels}")
    panels = current(stata).panels
    assert len(panels) > 1
    assert sum(bool(row.effects) for p in panels for row in p.forest.rows) == stata.data.count
    assert_legible(drawn(stata))
