"""What a graph puts on the page."""

from itertools import combinations

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg

from metacli.figures.paper import page
from metacli.figures.paper.style import own_style


def current(stata):
    return list(stata.session.graphs.values())[-1]


def drawn(stata):
    figure = page.figure(current(stata))
    figure.set_dpi(288)
    FigureCanvasAgg(figure)
    return figure


def texts(figure):
    return [text.get_text() for text in figure.texts]


def elements(figure, role):
    return [artist for artist in figure.artists if (artist.get_gid() or "").startswith(role)]


def values_along_x(figure, labels):
    """A function from a position on the page to a value, calibrated on two labels of the axis."""
    places = {text.get_text(): text.get_position()[0] for text in figure.texts}
    (first, low), (second, high) = labels.items()
    return lambda x: (
        low + (high - low) * (np.asarray(x) - places[first]) / (places[second] - places[first])
    )


def assert_legible(figure):
    """No text is cut off or lies over other text. The boxes may share a point, for their side bearings."""
    with own_style():
        boxes = [(text.get_text(), text.get_window_extent().padded(-4)) for text in figure.texts]
    for text, box in boxes:
        assert figure.bbox.contains(box.x0, box.y0) and figure.bbox.contains(box.x1, box.y1), text
    corners = np.array([box.extents for _, box in boxes])
    near = np.maximum(corners[:, None, :2], corners[None, :, :2]) < np.minimum(
        corners[:, None, 2:], corners[None, :, 2:]
    )
    touching = near.all(axis=2)
    pairs = combinations(range(len(boxes)), 2)
    overprinted = [(boxes[i][0], boxes[j][0]) for i, j in pairs if touching[i, j]]
    assert not overprinted, overprinted
