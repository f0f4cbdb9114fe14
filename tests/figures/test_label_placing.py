"""The labels of bubbles, on made-up studies that crowd together."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metacli.figures.paper.canvas import Box
from metacli.figures.paper.placing import Surroundings, places
from tests.figures.drawing import assert_legible, drawn, elements, texts


def crowded(stata, count):
    random = np.random.default_rng(1)
    stata.load(
        es=random.normal(0, 1, count).round(1),
        se=random.uniform(0.2, 1, count),
        x=random.integers(0, 6, count),
        name=[f"Made up {1950 + n}" for n in range(count)],
    )
    stata("meta set es se\nmeta regress x")


@pytest.mark.parametrize("command", ["estat bubbleplot", "meta funnelplot", "meta galbraithplot"])
@pytest.mark.parametrize("count", [8, 60])
def test_every_label_is_drawn_and_none_overprints(stata, command, count):
    crowded(stata, count)
    stata(f"{command}, mlabel(name)")
    figure = drawn(stata)
    assert set(stata.column("name")) <= set(texts(figure))
    assert_legible(figure)


@pytest.mark.parametrize(
    "command", ["estat bubbleplot, mlabel(name) mlabposition(3)", "scatter es x, mlabel(name)"]
)
def test_a_position_that_was_given_or_is_that_of_scatter_stays(stata, command):
    crowded(stata, 60)
    stata(command)
    figure = drawn(stata)
    sides = {t.get_horizontalalignment() for t in figure.texts if t.get_text().startswith("Made")}
    assert sides == {"left"} and not elements(figure, "leader")


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.floats(0, 400), st.floats(0, 250), st.floats(1, 12)), min_size=1, max_size=10
    )
)
def test_labels_stay_apart_within_the_plot_and_joined_to_their_points(given_points):
    points, size = np.array(given_points), np.array([40, 9])
    around = Surroundings(Box(0, 0, 400, 250), points, np.empty((0, 2)), np.empty((0, 4)))
    found = places(points, np.tile(size, (len(points), 1)), around)
    centres = np.array([place.centre for place in found])
    assert (centres >= size / 2).all() and (centres <= [400, 250] - size / 2).all()
    assert (np.abs(centres[:, None] - centres) < size).all(axis=2).sum() == len(points)
    for point, centre, place in zip(points, centres, found, strict=True):
        gap = np.linalg.norm(np.maximum(np.abs(centre - point[:2]) - size / 2, 0)) - point[2]
        assert gap < 4 or place.leader is not None
