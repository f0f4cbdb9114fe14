"""Ratio axes on funnel and bubble plots, which must leave the picture as it is."""

import numpy as np
import pytest

from tests.figures.drawing import assert_legible, current, drawn, elements, texts, values_along_x


@pytest.mark.parametrize(
    "options", ["", "contours(1 5 10)", "ciopts(recast(rarea)) metric(invse)", "mlabel(trial)"]
)
def test_every_part_of_a_funnel_moves_to_ratios(bcg, options):
    bcg(f"meta funnelplot, {options}")
    logarithms = current(bcg).chart
    bcg(f"meta funnelplot, {options} rr")
    ratios = current(bcg).chart
    assert np.log(ratios.values(0)) == pytest.approx(logarithms.values(0), abs=1e-12)
    assert ratios.values(1) == logarithms.values(1)
    assert ratios.x.log and str(ratios.x.title) == "Risk ratio (log scale)"


def test_studies_stand_at_their_ratios(bcg):
    bcg("meta funnelplot, eform")
    figure = drawn(bcg)
    log_ratio = values_along_x(figure, {"2": np.log(2), "1": 0})
    (points,) = elements(figure, "points")
    assert log_ratio(points.get_offsets()[:, 0]) == pytest.approx(bcg.column("_meta_es"))


def test_a_bubble_plot_of_ratios(bcg):
    bcg("meta regress latitude\nestat bubbleplot, eform yline(1)")
    band, studies, line = current(bcg).chart.layers
    assert studies.y[0] == pytest.approx((4 / 123) / (11 / 139))
    # metafor gives 0.2515 - 0.0291 x latitude.
    assert line.y[0] == pytest.approx(np.exp(0.2515 - 0.0291 * 13), rel=1e-3)
    assert band.y[0] < line.y[0] < band.y2[0]
    assert {"0.2", "0.5", "1", "Risk ratio (log scale)"} <= set(texts(drawn(bcg)))
    assert_legible(drawn(bcg))


def test_the_funnel_of_trim_and_fill_takes_a_title_for_its_ratios(bcg):
    bcg("meta trimfill, funnel(eform(Vaccine/control))")
    assert str(current(bcg).chart.x.title) == "Vaccine/control (log scale)"


def test_the_wrong_ratio_is_refused(bcg):
    bcg.refuses("meta funnelplot, or", 198, "does not apply to lnrratio")
    bcg.refuses("meta funnelplot, rr xlabel(0 1)", 498, "logarithmic")
