"""A fit that is used with other data than it was made from says so, and goes on."""

import pytest

FITS = {
    "regress": "webuse schoolcal\nmeta set stdmdiff se\nmeta regress year_c",
    "multilevel": "webuse schoolcal\n"
    "meta multilevel stdmdiff year_c, relevels(district school) essevariable(se)",
    "mvregress": "webuse periodontal\nmeta mvregress y1 y2 = pubyear, wcovvariables(v11 v12 v22)",
}


@pytest.mark.parametrize("command", ["predict p, residuals", "margins", "estat summarize"])
@pytest.mark.parametrize(
    ("fit", "changed"),
    [
        ("regress", "stdmdiff"),
        ("regress", "_meta_se"),
        ("regress", "year_c"),
        ("multilevel", "stdmdiff"),
        ("multilevel", "se"),
        ("multilevel", "district"),
        ("mvregress", "y2"),
        ("mvregress", "v12"),
    ],
)
def test_a_changed_variable_is_named_with_its_row(stata, fit, changed, command):
    stata(FITS[fit])
    stata(f"replace {changed} = {changed} + 1 in 3\n{command}")
    assert f"{changed} has changed since this model was fitted, in observation 3" in stata.notes


@pytest.mark.parametrize("fit", FITS)
def test_sorting_and_a_question_about_other_values_are_no_change(stata, fit):
    stata(FITS[fit])
    moderator = "pubyear" if fit == "mvregress" else "year_c"
    stata(f"gsort -{moderator}\npredict r, residuals\nreplace {moderator} = 0\npredict p, xb")
    assert stata.notes == ""


def test_regrouping_one_row_leaves_the_random_effects_of_the_others(stata):
    stata(FITS["multilevel"] + "\npredict double u*, reffects")
    stata("replace district = 11 in 56\npredict double v*, reffects")
    assert stata.column("v1") == stata.column("u1")
    assert "district has changed" in stata.notes


def test_a_level_that_the_fit_never_saw(bcg):
    bcg("meta regress latitude i.alloc if alloc != 3\npredict p")
    assert "no coefficient for alloc = 3" in bcg.notes
    shown = bcg("margins, over(alloc) noesample")
    assert shown.count("(not estimable)") == 1
    assert bcg["r(b)[1,2]"] < 0


def test_an_empty_cell_blanks_its_own_margin_alone(stata):
    stata.load(
        y=[0.1, 0.3, 0.5, 0.7, 0.2, 0.6], se=[0.1] * 6, a=[1, 1, 1, 1, 2, 2], b=[1, 1, 2, 2, 1, 1]
    )
    stata("meta set y se, fixed\nmeta regress a##b\nmargins a#b, post")
    assert stata.matrix("e(b)")[0, :3] == pytest.approx([0.2, 0.6, 0.4])
    assert stata.matrix("r(table)")[1, :3] == pytest.approx([0.1 / 2**0.5] * 3)
    stata("lincom _b[1.a#2.b] - _b[1.a#1.b]")
    assert (stata["r(estimate)"], stata["r(se)"]) == pytest.approx((0.4, 0.1))
    assert "(not estimable)" in stata("lincom _b[2.a#2.b] - _b[1.a#1.b]")


@pytest.mark.parametrize("command", ["pwcompare alloc", "margins, dydx(alloc)"])
def test_a_factor_of_one_level_has_nothing_to_compare(bcg, command):
    bcg("meta regress latitude i.alloc if alloc == 2")
    bcg.refuses(command, 322, "levels to compare")
