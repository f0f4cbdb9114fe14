"""network map and networkplot. The counts are those of the smoking trials' designs."""

from itertools import combinations

import numpy as np
import pytest

from metacli.figures import terminal
from metacli.figures.builders.network.map import EDGE
from tests.commands.network.networks import smoking_network, twenty_treatments
from tests.figures.drawing import assert_legible, current, drawn, elements, texts
from tests.harness import Stata

STUDIES = [19, 6, 19, 6]
DIRECT = [[0, 3, 15, 2], [3, 0, 2, 2], [15, 2, 0, 4], [2, 2, 4, 0]]


def names(stata):
    return [str(node.text) for node in current(stata).diagram.nodes]


def crossings(diagram):
    def turn(link, x, y):
        (a, b), (c, d) = link.x, link.y
        return round((b - a) * (y - c) - (d - c) * (x - a), 9)

    def parts(one, other):
        return np.prod(list(map(lambda x, y: turn(one, x, y), other.x, other.y))) < 0

    return sum(parts(a, b) and parts(b, a) for a, b in combinations(diagram.links, 2))


@pytest.mark.parametrize("form", ["augmented", "standard", "pairs"])
def test_areas_and_widths_follow_the_numbers_of_studies(form):
    stata = smoking_network(f"format({form}) ref(Self help)")
    stata("network map")
    assert stata.matrix("r(nodes)").tolist() == [STUDIES]
    assert stata.matrix("r(edges)").tolist() == DIRECT
    figure = drawn(stata)
    areas = np.array([each.get_sizes()[0] for each in elements(figure, "node")])
    widths = np.array([each.get_linewidth() for each in elements(figure, "link")])
    assert 19 * areas / areas.max() == pytest.approx(STUDIES)
    assert 15 * widths / widths.max() == pytest.approx([15, 4, 3, 2, 2, 2])
    assert {"Self help", "Node area: number of studies (6 to 19)."} <= set(texts(figure))


def test_a_multi_arm_trial_counts_once_only_if_the_studies_are_known():
    stata = smoking_network("format(pairs)")
    stata("networkplot _t2 _t1")
    assert stata.matrix("r(nodes)").tolist() == [STUDIES]
    stata("network unset\nnetworkplot _t1 _t2")
    assert stata.matrix("r(nodes)").tolist() == [np.sum(DIRECT, axis=0).tolist()]
    assert "number of comparisons" in str(current(stata).note)
    stata("networkplot _t1 _t2, studyvar(study)")
    assert stata.matrix("r(nodes)").tolist() == [STUDIES]


@pytest.mark.parametrize("form", ["augmented", "standard", "pairs"])
def test_weights_of_arms_and_of_trials(form):
    arms = {"study": [1, 1, 1, 2, 2], "trt": [1, 2, 3, 1, 2], "n": [10, 20, 40, 80, 160]}
    stata = Stata().load(**arms, d=[5] * 5, age=[30, 30, 30, 50, 50])
    stata(f"network setup d n, study(study) trt(trt) format({form})\ngsort -study")
    stata("network map, nodeweight(n) edgeweight(n)")
    assert stata.matrix("r(nodes)").tolist() == [[90, 180, 40]]
    assert stata.matrix("r(edges)")[0].tolist() == [0, 270, 50]
    stata("network map, nodeweight(age mean) edgeweight(age)")
    assert stata.matrix("r(nodes)").tolist() == [[40, 40, 30]]
    assert stata.matrix("r(edges)")[0].tolist() == [0, 80, 30]


@pytest.mark.parametrize(("summary", "colour"), [("", 0), ("mean", 1), ("max", 2)])
def test_a_line_has_the_colour_of_its_level(summary, colour):
    stata = Stata().load(a=[1, 2, 1], b=[2, 1, 2], rob=[1, 1, 3])
    stata(f"networkplot a b, edgecolor(by rob {summary}) bycolors(red blue black)")
    (link,) = current(stata).diagram.links
    assert link.stroke.colour[:7] == ("#ff0000", "#0000ff", "#000000")[colour]
    assert "rob 3" in texts(drawn(stata))


def test_labels_follow_numeric_order_and_may_name_all_or_those_chosen():
    stata = Stata().load(a=[10, 2, 2], b=[9, 9, 10])
    stata('networkplot a b, lab (two "nine, or so" ten) noweight')
    assert names(stata) == ["two", "nine, or so", "ten"]
    assert {link.stroke.colour for link in current(stata).diagram.links} == {EDGE}
    for labels in ("two nine ten", "nine ten"):
        stata(f"networkplot a b in 1, labels({labels})")
        assert names(stata) == ["nine", "ten"]


def test_improve_untangles_a_ring_and_parts_stand_together():
    stata = Stata().load(a=[1, 3, 5, 2, 4], b=[3, 5, 2, 4, 1])
    stata("networkplot a b")
    assert crossings(current(stata).diagram) == 5
    stata("networkplot a b, improve")
    assert crossings(current(stata).diagram) == 0
    stata.load(a=[1, 2], b=[3, 4])("networkplot a b")
    assert crossings(current(stata).diagram) == 0
    assert "disconnected: it has 2 parts" in stata.notes


def test_on_a_grid_no_line_runs_through_a_third_node():
    stata = Stata().load(a=[1, 1, 2], b=[2, 3, 3])
    stata("networkplot a b, square(3)")
    diagram = current(stata).diagram
    (bent,) = (link for link in diagram.links if len(link.x) > 2)
    middle = diagram.nodes[1]
    assert np.hypot(np.subtract(bent.x, middle.x), np.subtract(bent.y, middle.y)).min() > 0.2


@pytest.mark.parametrize("layout", ["", "circle(30)", "square", "triangular"])
def test_twenty_long_names_are_legible_on_paper_and_all_shown_at_a_terminal(layout):
    stata, labels = twenty_treatments()
    stata(f"network map, {labels} {layout}")
    assert_legible(drawn(stata))
    lines = ["".join(line) for line in terminal.lines(current(stata), 80)]
    assert max(map(len, lines)) <= 80
    assert all(name in " ".join(lines) for name in names(stata))


def test_a_map_is_saved_and_combined(tmp_path):
    stata = smoking_network()
    stata(f'network map, saving("{tmp_path}/map") name(a)')
    stata(f'graph use "{tmp_path}/map"')
    assert current(stata).diagram == stata.session.graphs["a"].diagram
    stata(f'network forest, name(b)\ngraph combine "{tmp_path}/map.gph" b, xcommon')
    assert len(elements(drawn(stata), "node")) == 4


@pytest.mark.parametrize(
    ("typed", "rc", "phrase"),
    [
        ("a b, labels(x y)", 198, "needs 3 labels"),
        ("a b, labels(2 1 3)", 198, "out of order"),
        ("a", 102, "too few variables"),
        ("a text", 109, "both be text"),
        ("a a", 498, "compared with itself"),
        ("a b, circle(2)", 198, "2 places for 3 treatments"),
        ("a b, edgeweight(w)", 459, "w is not a number of 0 or more in observation 2"),
        ("a b, edgecolor(by w)", 459, "levels 1 to 3"),
        ("a b, bylevels(2)", 198, "requires option edgecolor"),
        ("a b, studyvar(text)", 498, "same comparison twice"),
    ],
)
def test_refusals(typed, rc, phrase):
    stata = Stata().load(a=[1, 1, 2], b=[2, 3, 1], w=[1, -1, 1], text=["x", "y", "x"])
    stata.refuses(f"networkplot {typed}", rc, phrase)
