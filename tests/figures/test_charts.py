import numpy as np
import pytest

from tests.figures.drawing import assert_legible, current, drawn, elements, texts, values_along_x

Z = 1.959964


def layers(stata):
    return {str(layer.legend): layer for layer in current(stata).chart.layers}


def studies(stata):
    return (np.array(stata.column(name)) for name in ("_meta_es", "_meta_se"))


def test_a_funnel_is_centred_on_the_common_effect(bcg):
    bcg("meta funnelplot")
    (es, se), found = studies(bcg), layers(bcg)
    theta = np.average(es, weights=se**-2)
    assert (found["Studies"].x, found["Studies"].y) == (pytest.approx(es), pytest.approx(se))
    assert found["Estimated θIV"].x == pytest.approx([theta, theta]) and bcg[
        "r(theta)"
    ] == pytest.approx(theta)
    limits = found["Pseudo 95% CI"]
    assert np.abs(np.array(limits.x) - theta) == pytest.approx(Z * np.array(limits.y), abs=1e-6)
    figure = drawn(bcg)
    points = elements(figure, "points")[0].get_offsets()
    assert values_along_x(figure, {"−1": -1, "1": 1})(points[:, 0].tolist()) == pytest.approx(es)
    assert np.argsort(points[:, 1]).tolist() == np.argsort(se).tolist()


@pytest.mark.parametrize(("sides", "z"), [("", Z), (", upper", 1.644854)])
def test_contours_are_centred_on_no_effect(bcg, sides, z):
    bcg(f"meta funnelplot, contours(1 5 10{sides}) metric(invvar)")
    band = layers(bcg)["5% < p < 10%"]
    assert np.array(band.y2) == pytest.approx(z / np.sqrt(band.x), abs=1e-6)


def test_imputed_studies_are_those_of_trimfill(stata):
    stata("webuse pupiliqset\nmeta trimfill, funnel(contours(5))")
    imputed = layers(stata)["Imputed studies"]
    assert (
        np.column_stack([imputed.x, imputed.y]) == pytest.approx(stata.matrix("r(imputed)"))
        and len(imputed.x) == 3
    )


def test_galbraith_and_labbe_plots(bcg):
    (es, se), _ = studies(bcg), bcg("meta galbraithplot, random")
    sd, found = np.hypot(se, 0.3132**0.5), layers(bcg)
    assert found["Studies"].y == pytest.approx(es / sd, rel=1e-3)
    assert found["Regression line"].y[-1] / found["Regression line"].x[-1] == pytest.approx(
        -0.7145, abs=1e-4
    )
    bcg("meta labbeplot")
    points = layers(bcg)["Studies"]
    assert points.x[0] == pytest.approx(np.log(11 / 139)) and np.subtract(
        points.y, points.x
    ) == pytest.approx(es)
    assert points.areas == pytest.approx((se.min() / se) ** 2)


def test_a_bubble_plot_shows_the_fit(bcg):
    bcg(
        'meta regress latitude_c\nestat bubbleplot, addplot(scatteri 0 0 "here", legend(order(2 3)))'
    )
    found = layers(bcg)
    line = found["Linear prediction"]
    assert np.array(line.y) == pytest.approx(-0.7223204 - 0.0291017 * np.array(line.x), abs=1e-5)
    bcg(f"lincom _cons + {line.x[0]} * latitude_c".replace("+ -", "- "))
    assert (found["95% CI"].y[0], found["95% CI"].y2[0]) == pytest.approx(
        (bcg["r(lb)"], bcg["r(ub)"])
    )
    assert "here" in texts(drawn(bcg)) and "95% CI" not in texts(drawn(bcg))
    bcg("meta regress latitude_c year")
    bcg.refuses("estat bubbleplot", 321, "exactly one")
    bcg.refuses("marginsplot", 301, "not margins")


def test_marginsplot_has_a_line_for_each_level(bcg):
    bcg(
        "meta regress latitude i.alloc\nmargins alloc, at(latitude = (20 40))\nmatrix T = r(table)\nmarginsplot"
    )
    found = layers(bcg)
    assert found["Random"].x == (20, 40) and found["Random"].y == pytest.approx(
        bcg.matrix("T")[0, [1, 4]]
    )


def test_twoway_overlays_plots_with_their_own_rows_and_styles(stata):
    stata.load(x=[1, 2, 3, 4], y=[2, None, 5, 9], s=["a", "b", "$c$", "d"])
    stata(
        "twoway (scatter y x, mlabel(s) ms(Sh) mcolor(red%50)) (lfit y x) (function z = x^2, range(0 2) n(3)) if x < 4"
    )
    points, fit, curve = current(stata).chart.layers
    assert (points.x, [str(label.text) for label in points.labels]) == ((1, 3), ["a", "$c$"])
    assert (points.marker.symbol, points.marker.edge, points.marker.fill[-2:]) == (
        "square",
        "#ff00007f",
        "00",
    )
    assert (fit.y[0], fit.y[-1], curve.y) == (pytest.approx(2), pytest.approx(5), (0, 1, 4))


def test_the_band_of_lfitci_is_that_of_least_squares(stata):
    # By hand: the fit at x = 1 is 1.3, with variance 1.15 * (1/4 + 2.25/5); t(2) is 4.302653.
    stata.load(x=[1, 2, 3, 4], y=[2, 3, 5, 9])("twoway lfitci y x")
    band = layers(stata)["95% CI"]
    assert (band.y[0], band.y2[0]) == pytest.approx(
        (1.3 - 4.302653 * 0.805**0.5, 1.3 + 4.302653 * 0.805**0.5)
    )


def test_a_histogram_counts_every_value_once(stata):
    shown = stata.load(x=[0, 0.1, 0.3, 0.3, 0.6, None])("histogram x, bin(2) frequency")
    assert current(stata).chart.layers[0].y2 == (2, 3) and "(bin=2, start=0, width=.3)" in shown


def test_panels_share_their_axes(bcg):
    bcg("scatter _meta_es year, by(alloc, total)")
    panels = current(bcg).panels
    assert [(str(p.subtitle), len(p.chart.layers[0].x)) for p in panels] == [
        ("Alternate", 2),
        ("Random", 7),
        ("Systematic", 4),
        ("Total", 13),
    ]
    assert {p.chart.x.include for p in panels} == {(1948, 1980)}


@pytest.mark.parametrize(
    "script",
    [
        "meta funnelplot, contours(1 2 5 10 20) by(alloc)",
        "meta labbeplot, legend(position(3)) ytitle(A title that is far too long to fit along the side of this plot)",
        "encode studylbl, gen(s)\ntwoway rcap _meta_cil _meta_ciu s, horizontal ylabel(1/13, valuelabel)",
        "encode studylbl, gen(s)\nscatter _meta_es s, xlabel(1/13, valuelabel angle(45)) ysize(2)",
        'scatter npost nnegt, xlabel(0(2000)90000) yscale(log) note("one" "two") caption(three)',
        "meta forestplot, name(a)\nhistogram year, name(b)\ngraph combine a b, title(Both)",
    ],
)
def test_nothing_overlaps_or_is_cut_off(bcg, script):
    bcg(script)
    figure = drawn(bcg)
    if "angle(45)" in script:  # The upright boxes of slanted labels always overlap.
        figure.texts[:] = [
            text for i, text in enumerate(figure.texts) if text.get_rotation() != 45 or i == 0
        ]
    assert_legible(figure)


def test_cosmetic_options_that_are_not_drawn_are_named(bcg):
    bcg(
        "scatter year trial, mcolor(nocolour) aspect(1) title(A, box) "
        "graphregion(color(white)) xlabel(1 2) xlabel(, angle(90))"
    )
    assert "drawn without aspect(1), box and mcolor(nocolour)" in bcg.notes
    axis = current(bcg).chart.x
    assert ([tick.value for tick in axis.ticks], axis.angle) == ([1, 2], 90)
    bcg.refuses("scatter year trial, yaxis(2)", 198, "yaxis()", "second axis")
    bcg.refuses("twoway lpoly year trial", 198, "plot type lpoly", "Use lowess")
    bcg.refuses("scatter _meta_es year, yscale(log)", 498, "logarithmic")


def test_ranges_as_lines_areas_and_spikes_and_connected_points(stata):
    stata.load(x=[1, 2, 3], y=[2, 5, 4], z=[3, 6, 7])
    stata("twoway (rline y z x) (area y x, base(1)) (spike y x) (scatter z x, connect(l))")
    found = [(layer.kind, layer.y, layer.y2) for layer in current(stata).chart.layers]
    assert found == [
        ("rline", (2, 5, 4), (3, 6, 7)),
        ("rarea", (1, 1, 1), (2, 5, 4)),
        ("rspike", (0, 0, 0), (2, 5, 4)),
        ("connected", (3, 6, 7), ()),
    ]
    assert len(elements(drawn(stata), "line")) == 3


def test_a_histogram_shows_its_heights(stata):
    stata.load(x=[1, 1, 1, 2])("histogram x, discrete frequency addlabels")
    assert [(a.x, str(a.text)) for a in current(stata).chart.layers[0].labels] == [
        (1, "3"),
        (2, "1"),
    ]


def test_combined_graphs_share_the_titles_of_their_axes(bcg):
    bcg(
        "scatter year latitude, name(a)\ngraph copy a b\ngraph combine a b, b1title(Below) l1title(Left)"
    )
    assert {"Below", "Left"} <= set(texts(drawn(bcg)))
    assert_legible(drawn(bcg))


def test_plotdimension_leaves_the_other_variable_for_the_axis(bcg):
    bcg("meta regress latitude i.alloc\nmargins alloc, at(latitude = (20 50))")
    for series, count in (("alloc", 3), ("latitude", 2)):
        bcg(f"marginsplot, noci plotdimension({series})")
        assert len(current(bcg).chart.layers) == count


def test_the_labels_of_an_influence_plot_keep_apart(stata):
    stata("webuse pupiliqset\nmeta regress weeks\nestat influence")
    assert_legible(drawn(stata))
