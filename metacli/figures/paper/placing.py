"""Finding room for the labels of points, so that none is printed over another.

The most crowded points choose first. Each label takes the cheapest of many places around its point,
where lying over another label costs most, and then lying over a marker or a line, or far away.
"""

from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Mask
from metacli.figures.paper.canvas import Box

MOST_LABELS, MOST_MARKERS = 300, 2_000
"""No page has room for more, so the search is not worth its time."""
HOURS = np.array(
    [3, 9, 12, 6, 1.5, 4.5, 10.5, 7.5, 2.25, 3.75, 9.75, 8.25, 0.75, 5.25, 11.25, 6.75]
)
DISTANCES = np.array([0, 6, 12, 19, 27, 36, 47, 60, 76, 95])
"""How much further out than usual a label may stand, in points. Beyond the first, a line leads to it."""
GAP = 2.0
NEAR = 5.0
"""A label this close to another marker may be taken for that one's."""
OVER_LABEL, OVER_MARKER, NEAR_MARKER, OVER_LINE, CROSSING = 2000, 30, 9, 8, 25
"""What each fault costs, in points of distance."""


@dataclass(frozen=True)
class Place:
    centre: tuple[float, float]
    leader: Floats | None
    """The x and the y of the ends of a line from the marker, if the label does not touch it."""


@dataclass(frozen=True)
class Surroundings:
    """What labels keep clear of. Each array has a row for each thing."""

    box: Box
    """The region in which they must stay."""
    markers: Floats
    """The x, y and radius."""
    lines: Floats
    """The x and y of points that lie close together along every line."""
    texts: Floats
    """The x and y of the centre of each text that cannot move, and half its width and height."""


def places(points: Floats, sizes: Floats, around: Surroundings) -> list[Place]:
    """A place for each label, from the x, y and radius of its marker, and its width and height."""
    apart = np.linalg.norm(points[:, None, :2] - points[None, :, :2], axis=2)
    order = np.argsort(-np.exp(-apart / 25).sum(axis=1), kind="stable")
    texts, leaders, found = around.texts, np.empty((0, 2)), {}
    for i in order.tolist():
        half = sizes[i] / 2 + [1, 0]
        centres, paths, costs = _candidates(points[i], half)
        costs += _cost_of_surroundings(points[i], centres, half, around)
        costs += OVER_LABEL * _touches(centres, half, texts[:, :2], texts[:, 2:]).sum(axis=1)
        costs += CROSSING * _touches(centres, half, leaders, 0).any(axis=1)
        crossed = _touches(paths.reshape(-1, 2), 0, texts[:, :2], texts[:, 2:])
        costs += CROSSING * crossed.reshape(len(costs), -1).any(axis=1)
        best = int(costs.argmin())
        is_far = best >= len(HOURS)
        found[i] = Place(tuple(centres[best]), paths[best, [0, -1]].T if is_far else None)
        texts = np.vstack([texts, [*centres[best], *half]])
        leaders = np.vstack([leaders, paths[best]]) if is_far else leaders
    return [found[i] for i in range(len(points))]


def _candidates(point: Floats, half: Floats) -> tuple[Floats, Floats, Floats]:
    """For each possible place: the label's centre, points along the way to it, and its own cost."""
    angles = np.tile(HOURS, len(DISTANCES)) * np.pi / 6
    directions = np.column_stack([np.sin(angles), -np.cos(angles)])
    distances = np.repeat(DISTANCES, len(HOURS))
    reaches = point[2] + np.linspace(0, distances + GAP / 2, 12, axis=1)
    paths = point[:2] + reaches[:, :, None] * directions[:, None]
    anchors = paths[:, -1] + GAP / 2 * directions
    centres = anchors + half * directions / np.abs(directions).max(axis=1, keepdims=True)
    preference = np.tile(np.linspace(0, 4, len(HOURS)), len(DISTANCES))
    return centres, paths, 0.6 * distances + 3 * (distances > 0) + preference


def _cost_of_surroundings(
    point: Floats, centres: Floats, half: Floats, around: Surroundings
) -> Floats:
    box, markers = around.box, around.markers
    is_outside = (centres - half < [box.left, box.top]) | (centres + half > [box.right, box.bottom])
    beyond = np.maximum(np.abs(centres[:, None] - markers[None, :, :2]) - half, 0)
    gaps = np.linalg.norm(beyond, axis=2) - markers[:, 2]
    is_other = ~np.isclose(markers[:, :2], point[:2]).all(axis=1)
    return (
        10 * OVER_LABEL * is_outside.any(axis=1)
        + OVER_MARKER * (gaps < GAP / 4).sum(axis=1)
        + NEAR_MARKER * ((gaps < NEAR) & is_other).any(axis=1)
        + OVER_LINE * _touches(centres, half, around.lines, 0).any(axis=1)
    )


def _touches(centres: Floats, half: Floats | float, others: Floats, halves: Floats | float) -> Mask:
    """Which of the rectangles around these centres, in rows, meets which of the others, in columns."""
    return np.all(np.abs(centres[:, None] - others[None]) < half + halves, axis=2)
