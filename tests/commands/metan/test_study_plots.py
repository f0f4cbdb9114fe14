"""metafunnel, confunnel, labbe and galbr, against the plots of the meta suite and their formulas."""

import numpy as np
import pytest

from tests.figures.drawing import assert_legible, current, drawn

EFFECTS, COUNTS = "_meta_es _meta_se", "npost nnegt nposc nnegc"
COMMON = -0.4302851637
"""metafor's mean of the BCG trials by inverse variances."""


def layers(stata, command):
    stata(command)
    return current(stata).chart.layers


def places(layer):
    return np.array([*layer.x, *layer.y, *layer.y2])


def test_metafunnel_draws_what_meta_funnelplot_draws(bcg):
    limits, studies, centre = layers(bcg, "meta funnelplot")
    found = layers(bcg, f"metafunnel {EFFECTS}")
    for own, expected in zip(found, (studies, limits, centre), strict=True):
        assert places(own) == pytest.approx(places(expected))
    assert current(bcg).chart.y.reverse
    assert not current(bcg).chart.legend.keys


def test_ratios_are_logged_and_eform_shows_them_again(bcg):
    bcg("generate r = exp(_meta_es)\ngenerate l = exp(_meta_cil)\ngenerate u = exp(_meta_ciu)")
    assert layers(bcg, "metafunnel r l u, ci")[2].x[0] == pytest.approx(COMMON, rel=1e-5)
    studies, _, centre = layers(bcg, "metafunnel r l u, ci eform mlabel(trial)")
    assert studies.x == pytest.approx(bcg.column("r"))
    assert tuple(label.x for label in studies.labels) == studies.x
    assert centre.x[0] == pytest.approx(np.exp(COMMON), rel=1e-5)
    assert current(bcg).chart.x.log


def test_the_lines_may_be_moved_added_to_or_left_out(bcg):
    *_, centre, egger = layers(bcg, f"metafunnel {EFFECTS}, forcenull egger reverse")
    assert centre.x == (0, 0)
    assert egger.x == pytest.approx([-0.1909286424 - 2.1120421209 * se for se in egger.y])
    assert not current(bcg).chart.y.reverse
    assert len(layers(bcg, f"metafunnel {EFFECTS}, noline")) == 1


def test_groups_are_the_first_plots_and_take_a_style_each(bcg):
    bcg("replace alloc = . in 1")
    found = layers(bcg, f"metafunnel {EFFECTS}, by(alloc) msymbol(X D) legend(label(2 By lot))")
    assert [(len(each.x), each.marker.symbol) for each in found[:3]] == [
        (2, "x"),
        (6, "diamond"),
        (4, "square"),
    ]
    keys = current(bcg).chart.legend.keys
    assert [str(text) for _, text in keys] == ["Alternate", "By lot", "Systematic"]
    assert "alloc is missing: observation 1" in bcg.notes


@pytest.mark.parametrize(
    ("own", "official"),
    [
        ("", "contours(1 5 10)"),
        ("contours(5 20) onesided(lower)", "contours(5 20, lower)"),
        ("noshadedregions metric(invvar)", "contours(1 5 10, lines) metric(invvar)"),
        ("solidcontours onesided(upper)", "contours(1 5 10, lines upper)"),
    ],
)
def test_confunnel_draws_the_contours_of_meta_funnelplot(bcg, own, official):
    *expected, _ = layers(bcg, f"meta funnelplot, {official}")
    for found, each in zip(layers(bcg, f"confunnel {EFFECTS}, {own}"), expected, strict=True):
        assert (found.kind, places(found)) == (each.kind, pytest.approx(places(each)))


def test_confunnel_opens_its_bundles_of_options(bcg):
    bcg(f"""confunnel {EFFECTS}, twowayopts(name(own) xtitle("Log RR")) scatteropts(msymbol(T)) \
        studylab(Trials) extraplot(scatter _meta_se _meta_es in 1/2) legendopts(order(4))""")
    chart = bcg.session.graphs["own"].chart
    assert (str(chart.x.title), chart.layers[3].marker.symbol) == ("Log RR", "triangle")
    assert [str(text) for _, text in chart.legend.keys] == ["Trials"]
    assert len(chart.layers[4].x) == 2
    bcg.refuses(f"confunnel {EFFECTS}, twowayopts(nonsense)", 198, "nonsense")
    bcg.refuses(f"confunnel {EFFECTS}, contours(95)", 198, "at most 50")


def test_labbe_shows_risks_in_circles_by_size_and_curves_of_one_effect(bcg):
    a, b, c, d = (bcg.data[name].values for name in COUNTS.split())
    studies, *curves = layers(bcg, f"labbe {COUNTS}, percent null rr(2) or(.3) rd(-.1)")
    assert (studies.x, studies.y) == (
        pytest.approx(100 * c / (c + d)),
        pytest.approx(100 * a / (a + b)),
    )
    assert studies.areas == pytest.approx((a + b + c + d) / (a + b + c + d).max())
    null, risk, odds, difference = (np.array([each.x, each.y])[:, 1:-1] / 100 for each in curves)
    assert null[1] == pytest.approx(null[0])
    assert (risk[1], risk[0].max()) == (pytest.approx(2 * risk[0]), pytest.approx(0.5, abs=0.01))
    assert odds[1] / (1 - odds[1]) == pytest.approx(0.3 * odds[0] / (1 - odds[0]))
    assert difference[1] == pytest.approx(difference[0] - 0.1)


def test_on_the_logit_scale_labbe_has_the_points_of_meta_labbeplot(bcg):
    bcg(f"replace npost = 0 in 1\nmeta esize {COUNTS}, esize(lnoratio)")
    expected = places(layers(bcg, "meta labbeplot")[0])
    studies, line = layers(bcg, f"labbe {COUNTS}, logit or(.5) nowt")
    assert (places(studies), studies.areas) == (pytest.approx(expected), ())
    assert np.subtract(line.y, line.x) == pytest.approx(np.log(0.5))


def test_labels_that_stop_short_narrow_the_axes_of_labbe(bcg):
    studies, null = layers(bcg, f"labbe {COUNTS}, null xlabel(0(.1).3) wgt(trial) id(year)")
    assert max(null.x) == max(null.y) == pytest.approx(0.3)
    assert studies.areas == pytest.approx(np.arange(1, 14) / 13)
    assert str(studies.labels[0].text) == "1948"
    bcg.refuses(f"labbe {COUNTS}, rd(10)", 198, "between -1 and 1")
    bcg.refuses(f"labbe {COUNTS}, wgt(_meta_es)", 198, "not negative")


def test_galbr_has_lines_two_above_and_below_the_common_effect(bcg):
    expected = layers(bcg, "meta galbraithplot")[1]
    limits, studies, line, _ = layers(bcg, f"galbr {EFFECTS}, id(author)")
    assert places(studies) == pytest.approx(places(expected))
    assert line.y == pytest.approx(COMMON * np.array(line.x))
    assert (limits.y, limits.y2) == tuple(pytest.approx(np.add(line.y, by)) for by in (-2, 2))
    assert str(studies.labels[0].text) == "Aronson"


@pytest.mark.parametrize(
    "command",
    [
        f"metafunnel {EFFECTS}, by(alloc) eform",
        f"confunnel {EFFECTS}",
        f"labbe {COUNTS}, null rr(.5) or(.5) rd(-.1)",
        f"galbr {EFFECTS}",
    ],
)
def test_each_plot_is_legible(bcg, command):
    bcg(command)
    assert_legible(drawn(bcg))
