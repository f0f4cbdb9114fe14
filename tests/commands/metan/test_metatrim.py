"""metatrim, against metafor's trimfill() and meta trimfill."""

from pathlib import Path

import pytest

from tests.figures.drawing import assert_legible, current, drawn
from tests.harness import assert_shows

TRIM = "metatrim _meta_es _meta_se,"


@pytest.mark.parametrize(
    ("options", "imputed", "estimate", "se"),
    [
        ("", 4, -0.2910259921, 0.0382641366),
        ("estimator(run)", 4, -0.2910259921, 0.0382641366),
        ("est(q)", 5, -0.2862603745, 0.03819687512),
        ("reffect", 1, -0.656073213, 0.1734634025),
        ("reffect estimator(run)", 0, -0.7141172221, 0.1787420895),
    ],
)
def test_the_filled_estimate_is_metafors(bcg, options, imputed, estimate, se):
    shown = bcg(f"{TRIM} flip {options}")
    assert bcg["r(K_imputed)"] == imputed
    assert bcg.matrix("r(table)")[1, :2] == pytest.approx([estimate, se], rel=1e-7)
    assert ("no trimming performed" in shown) == (imputed == 0)
    assert not bcg.notes


@pytest.mark.parametrize(
    ("options", "trimming", "pooling"),
    [("mixed", "dlaird", "fixed"), ("reffect mixed", "fixed", "dlaird")],
)
def test_mixed_trims_by_the_other_model(bcg, options, trimming, pooling):
    bcg(f"meta trimfill, right itermethod({trimming}) poolmethod({pooling})")
    expected = bcg.matrix("r(table)")
    bcg(f"{TRIM} flip {options}")
    assert bcg.matrix("r(table)") == pytest.approx(expected)


def test_it_fills_on_the_left_and_warns_if_the_funnel_says_otherwise(bcg):
    bcg(TRIM)
    assert bcg["r(K_imputed)"] == 0
    assert "add the option flip" in bcg.notes
    bcg("generate double y = -_meta_es\nmetatrim y _meta_se")
    assert (bcg["r(K_imputed)"], bcg.notes) == (4, "")


def test_the_iterations_of_made_up_studies_are_those_worked_out_on_paper(stata):
    # About the mean of 2, the signed ranks are -4 -3 -2 -1 +5.
    stata.load(y=[0, 0.9, 1.3, 1.8, 6], se=[1, 1, 1, 1, 1])
    assert_shows(stata("metatrim y se"), "1 | 2.000 5 0 15\n2 | 2.000 5 0 0")
    # Mirrored, the ranks are +4 +3 +2 +1 -5, so Tn is 10 and one is trimmed. Then the mean is 2.5.
    assert_shows(stata("metatrim y se, flip"), "1 | 2.000 10 1 15\n2 | 2.500 10 1 0")


def test_only_the_filled_block_and_the_list_are_exponentiated(bcg):
    assert_shows(
        bcg(f"{TRIM} flip eform print idvar(author)"),
        """
        Meta-analysis
        Fixed | -0.430 -0.510 -0.351 -10.625 0.000 13
        Random | -0.714 -1.064 -0.364 -3.995 0.000
        Test for heterogeneity: Q= 152.233 on 12 degrees of freedom (p= 0.000)
        Moment-based estimate of between studies variance = 0.309
        Filled
        Meta-analysis (exponential form)
        Fixed | 0.747 0.693 0.806 -7.606 0.000 17
        Aronson | 3.07 1.28 0.41 0.13 1.26
        """,
    )


def test_the_saved_data_give_the_filled_estimate(bcg):
    bcg(f"{TRIM} flip idvar(author) save(filled)")
    bcg.refuses(f"{TRIM} save(filled) funnel", 602, "already exists")
    assert not bcg.session.graphs
    bcg("use filled, clear\nmeta set filled sefill, fixed\nmeta summarize")
    assert bcg["r(theta)"] == pytest.approx(-0.2910259921)
    assert bcg.column("id")[12:14] == ["Comstock et al.", "fill 1"]


def test_the_funnel_puts_squares_round_the_imputed_studies(bcg):
    bcg("meta trimfill, fixed right")
    imputed = bcg.matrix("r(imputed)")
    bcg(f"{TRIM} flip funnel")
    observed, _, squares, _, centre = current(bcg).chart.layers
    assert (len(observed.x), squares.marker.symbol) == (13, "square")
    assert (squares.y, squares.x) == (pytest.approx(imputed[:, 0]), pytest.approx(imputed[:, 1]))
    assert centre.y[0] == pytest.approx(-0.2910259921)
    assert_legible(drawn(bcg))


def test_the_forest_plot_is_of_the_filled_data(bcg):
    bcg(f"{TRIM} flip reffect eform graph\ngraph export filled.svg")
    assert "fill 1" in Path("filled.svg").read_text(encoding="utf-8")
    assert current(bcg).forest.rows[-1].effects[0].estimate == pytest.approx(0.5188849)
    assert_legible(drawn(bcg))
    bcg.refuses(f"{TRIM} xlabel(1 2)", 198, "requires option funnel or graph")
