"""kdensity, lowess, qnorm and pnorm, on made-up data."""

import numpy as np
import pytest
from scipy import stats

from metacli.engine.descriptive.smoothing import Kernel
from tests.figures.drawing import assert_legible, current, drawn

X = np.array([1.0, 2, 4, 7, 8, 11, 15, 16, 22, 30])
Y = np.array([3.0, 1, 4, 1, 5, 9, 2, 6, 5, 3])


@pytest.fixture
def data(stata):
    stata.load(x=X[::-1], y=Y[::-1], g=[0, 1] * 5)("set type double")
    return stata


def test_the_usual_density(data):
    # The quartiles are 4 and 16, and 12 / 1.349 is below the SD.
    data("kdensity x, generate(at d)")
    width = 0.9 * 12 / 1.349 * 10**-0.2
    at = np.linspace(1 - width, 30 + width, 10)
    expected = [sum(max(0, 0.75 * (1 - z * z / 5) / 5**0.5) for z in (a - X) / width) for a in at]
    assert (data["r(bwidth)"], data["r(n)"]) == pytest.approx((width, 10))
    assert data.column("at") == pytest.approx(at)
    assert data.column("d") == pytest.approx(np.array(expected) / 10 / width)
    assert current(data).chart.layers[0].y == pytest.approx(data.column("d"))


@pytest.mark.parametrize("weight", ["aweight", "fweight"])
def test_a_weighted_gaussian_density_is_scipys(data, weight):
    data(f"kdensity x [{weight} = y], kernel(gau) bwidth(3) at(y) generate(d) nograph")
    peer = stats.gaussian_kde(X, weights=Y, bw_method=3 / np.cov(X, aweights=Y) ** 0.5)
    assert data.column("d") == pytest.approx(peer(Y[::-1])) and not data.session.graphs


@pytest.mark.parametrize(
    ("kernel", "variance"),
    list(
        zip(
            Kernel, [1, 1 / 5, 1 / 7, 1 / 12 - 0.5 / np.pi**2, 1, 1 / 12, 1 / 3, 1 / 6], strict=True
        )
    ),
)
def test_each_kernel_is_a_density_with_its_known_variance(stata, kernel, variance):
    stata.load(x=[0])(f"twoway kdensity x, k({kernel.name.lower()}) bw(1) range(-8 8) n(10000)")
    (line,) = current(stata).chart.layers
    x, y = np.array(line.x), np.array(line.y)
    assert np.trapezoid([y, y * x**2], x) == pytest.approx([1, variance], rel=3e-3)


@pytest.mark.parametrize("options", ["", "mean", "noweight", "mean noweight"])
def test_lowess_is_a_weighted_fit_to_three_neighbours_on_each_side(data, options):
    data(f"lowess y x, generate(s) {options}")
    expected = []
    for i, x in enumerate(X):
        near = slice(max(i - 3, 0), i + 4)
        distance = np.abs(X[near] - x)
        weights = (1 - (distance / distance.max() / 1.0001) ** 3) ** (3 * ("now" not in options))
        line = np.polyfit(X[near], Y[near], int("mean" not in options), w=weights**0.5)
        expected.append(np.polyval(line, x))
    assert data.column("s")[::-1] == pytest.approx(expected)
    assert current(data).chart.layers[1].y == pytest.approx(expected)
    data(f"twoway lowess y x, {options}")
    assert current(data).chart.layers[0].y == pytest.approx(expected)


def test_lowess_adjusted_as_logits_and_in_groups(data):
    data(
        "lowess y x, adjust gen(a) nograph\nlowess g x, mean gen(p)\nlowess g x, mean logit gen(l)"
    )
    assert np.mean(data.column("a")) == pytest.approx(Y.mean())
    assert data.column("l") == pytest.approx(stats.logistic.ppf(data.column("p")))
    data("lowess y x, by(g) gen(both)\nlowess y x if g, gen(one)")
    assert data.column("one") == [
        None if i % 2 == 0 else v for i, v in enumerate(data.column("both"))
    ]


def test_normal_plots(data):
    normal, shares = stats.norm(X.mean(), X.std(ddof=1)), np.arange(1, 11) / 11
    data("qnorm x, mlabel(y) grid")
    points, diagonal = current(data).chart.layers
    assert (points.x, points.y) == (pytest.approx(normal.ppf(shares)), tuple(X))
    assert [float(str(label.text)) for label in points.labels] == list(
        Y
    ) and diagonal.x == diagonal.y
    assert_legible(drawn(data))
    data("pnorm x")
    points = current(data).chart.layers[0]
    assert (points.x, points.y) == (pytest.approx(shares), pytest.approx(normal.cdf(X)))


@pytest.mark.parametrize(
    ("typed", "rc", "phrase"),
    [
        ("kdensity x, generate(d)", 198, "two names"),
        ("kdensity x, generate(d d)", 198, "twice"),
        ("kdensity x, at(y) generate(y)", 110, "already defined"),
        ("kdensity x in 1", 498, "bwidth()"),
        ("kdensity x if x < 0", 2000, "no observations"),
        ("kdensity x, generate(a b) xscale(log)", 498, "logarithmic"),
        ("qnorm x in 1", 498, "two different values"),
        ("lowess y", 102, "too few"),
        ("lowess y x, bwidth(0)", 198, "greater than 0"),
    ],
)
def test_refusals(data, typed, rc, phrase):
    data.refuses(typed, rc, phrase)
