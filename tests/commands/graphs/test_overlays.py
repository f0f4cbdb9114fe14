"""The plots of twoway, on made-up data."""

import re

import numpy as np
import pytest
from rich.cells import cell_len
from scipy import stats

from metacli.commands.graphs.overlays.types import TYPES
from metacli.figures import saved, terminal
from metacli.render.text import parts
from tests.figures.drawing import current, drawn, elements, texts, values_along_x

X, Y, W = np.array([[1.0, 2, 3, 5, 8], [2, 5, 4, 9, 10], [1, 2, 1, 3, 2]])


@pytest.fixture
def data(stata):
    return stata.load(x=X, y=Y, w=W, gappy=[1, 2, None, 4, 5])


def only(stata, typed):
    stata(f"twoway {typed}")
    (layer,) = current(stata).chart.layers
    return layer


@pytest.mark.parametrize("name", TYPES.words)
def test_every_plot_is_drawn_on_paper_and_at_a_terminal_and_is_saved(data, name):
    counts = TYPES.find(name).counts
    body = " ".join(["y", "x", "w", "gappy"][: counts.start]) if counts else "1 2 3 4"
    data(f"twoway {name} {'x' if name == 'function' else body}, legend(on) saving(a)")
    graph, roles = current(data), ("points", "line", "area", "bar", "ranges")
    assert elements(drawn(data), roles)
    lines = ["".join(parts(line)) for line in terminal.lines(graph, 60)]
    assert max(map(cell_len, lines)) <= 60 and re.search("[│┤] *[●○⠁-⣿]", "\n".join(lines))
    assert saved.decoded(data.session.folders.read("a.gph")) == graph


@pytest.mark.parametrize(
    ("typed", "paths"),
    [
        ("y x in 1/3, connect(J)", [((1, 2, 2, 3, 3), (2, 2, 5, 5, 4))]),
        ("y x in 1/3, connect(stepstair)", [((1, 1, 2, 2, 3), (2, 5, 5, 4, 4))]),
        ("y w in 1/4, connect(L)", [((1, 2), (2, 5)), ((1, 3), (4, 9))]),
        ("gappy x, cmissing(n)", [((1, 2), (1, 2)), ((5, 8), (4, 5))]),
        ("gappy x", [((1, 2, 5, 8), (1, 2, 4, 5))]),
        ("y x, sort(w x)", [((1, 3, 2, 8, 5), (2, 4, 5, 10, 9))]),
    ],
)
def test_how_points_are_joined(data, typed, paths):
    assert only(data, f"line {typed}").paths() == paths
    assert len(elements(drawn(data), "line")) == len(paths)


def test_an_arrow_points_at_the_second_of_a_pair(data):
    layer = only(data, 'pcarrowi 1 2 3 6 "tip", headlabel xlabel(0 10)')
    assert layer.ends() == [((2,), (1,)), ((6,), (3,))] and layer.labels[0].x == 6
    figure = drawn(data)
    left, tip, right = values_along_x(figure, {"0": 0, "10": 10})(
        elements(figure, "arrow")[0].get_xdata()
    )
    assert tip == pytest.approx(6) and max(left, right) < 6


def test_labels_stand_at_the_values_of_bars_and_follow_a_turned_plot(data):
    for name in ("bar", "dropline"):
        layer = only(data, f"{name} y x, mlabel(w) mlabformat(%3.1f) horizontal base(1)")
        assert [(a.x, a.y, str(a.text)) for a in layer.labels[:2]] == [(2, 1, "1.0"), (5, 2, "2.0")]


@pytest.mark.parametrize(
    "typed",
    [
        ", stdp",
        ", stdf",
        ", stdr",
        ", estopts(robust)",
        "[pw = w],",
        "[aw = w], stdf",
        ", est(nocons)",
    ],
)
def test_the_band_of_a_fit_is_the_textbooks(data, typed):
    design = np.column_stack([X, np.ones(5)])[:, : 1 if "nocons" in typed else 2]
    w, df = W / W.mean() if "= w" in typed else np.ones(5), 5 - design.shape[1]
    bread = np.linalg.inv(design.T @ np.diag(w) @ design)
    fit = design @ bread @ design.T @ (w * Y)
    s2, meat = w @ (Y - fit) ** 2 / df, design.T @ np.diag((w * (Y - fit)) ** 2) @ design
    v = 5 / df * bread @ meat @ bread if "robust" in typed or "pw" in typed else s2 * bread
    mean = np.diag(design @ v @ design.T)
    variance = s2 + mean if "stdf" in typed else s2 - mean if "stdr" in typed else mean
    band = only(data, f"lfitci y x {typed} atobs nofit level(90)")
    assert band.y2 == pytest.approx(fit + stats.t.ppf(0.95, df) * variance**0.5)


def test_frequency_weights_of_a_fit_are_repeated_rows(data):
    weighted = only(data, "qfitci y x [fw = w], nofit estopts(robust)")
    data("expand w")
    assert only(data, "qfitci y x, nofit estopts(robust)").y == pytest.approx(weighted.y)


def test_medians_in_bands(data):
    bands = only(data, "mband y x, bands(2)")
    assert (bands.x, bands.y) == ((2, 6.5), (4, 9.5))
    spline = only(data, "mspline y x, bands(3) n(4)")
    assert (spline.x[::4], spline.y[::4]) == ((2, 5, 8), pytest.approx((4, 9, 10)))
    data("replace x = x * 1e-250")
    assert only(data, "mspline y x, bands(3) n(4)").y == pytest.approx(spline.y)


def test_the_histogram_as_a_plot_is_that_of_the_command(data):
    data("histogram y, bin(2) percent")
    expected = current(data).chart.layers[0]
    layer = only(data, "histogram y, bin(2) percent")
    assert (layer.x, layer.y2, layer.bar_width) == (expected.x, (60, 40), 4)
    assert "Percent" in texts(drawn(data))


@pytest.mark.parametrize(
    ("typed", "phrase"),
    [
        ("scatter y x, base(1)", "needs an area"),
        ("rcap y w x, connect(J)", "can be joined"),
        ("scatter y x, recast(rcap)", "as many variables"),
        ("scatter y x, headlabel", "paired points"),
        ("scatter y x, connect(sideways)", "style sideways"),
        ("scatter y x, xlabel(1, axis(2))", "second axis"),
        ("lfitci y x, estopts(robust) stdf", "robust"),
        ("lfit y x, estopts(cluster(w))", "cluster() not allowed"),
        ("fpfit y x", "plot type fpfit not allowed"),
        ("pci 1 2 3", "y1, x1, y2 and x2"),
    ],
)
def test_what_cannot_be_drawn_as_asked_is_refused(data, typed, phrase):
    data.refuses(f"twoway {typed}", 198, phrase)
