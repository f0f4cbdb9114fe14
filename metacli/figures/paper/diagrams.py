"""Diagrams on paper: nodes and links, spread out until every name has room."""

import numpy as np

from metacli.arrays import Floats
from metacli.figures.model import NONE, WHITE, Diagram, Side, Stroke
from metacli.figures.paper import placing
from metacli.figures.paper.axes import SIZE
from metacli.figures.paper.canvas import Box, Canvas, height_of, width_of, wrapped
from metacli.figures.paper.charts import LEADER
from metacli.figures.paper.legends import LegendLayout

USUAL_SPAN, NARROWEST, WIDEST_NAME = 170.0, 280.0, 105.0
GAP = 3.0
GROWTH, MOST_GROWTHS = 1.05, 100


class DiagramLayout:
    def __init__(self, diagram: Diagram) -> None:
        self.diagram, nodes = diagram, diagram.nodes
        self.points = np.array([(node.x, -node.y) for node in nodes])
        self.paths = [np.column_stack([link.x, np.negative(link.y)]) for link in diagram.links]
        self.radii = np.array([node.marker.size / 2 for node in nodes])
        self.texts = [wrapped(node.text, SIZE, WIDEST_NAME) for node in nodes]
        self.halves = np.array([(width_of(t, SIZE), height_of(t, SIZE)) for t in self.texts]) / 2
        self.spans = np.ptp(np.vstack([self.points, *self.paths]), axis=0)
        self.scale = self._least_scale()
        """The points of the page that one unit of the diagram takes."""
        self.own_size = np.ptp(self._corners(self.scale), axis=0)
        self.legend = LegendLayout(diagram.key, max(self.own_size[0], NARROWEST))
        left, top, right, bottom = self.legend.insets()
        self.size = self.legend.room + left + right, self.own_size[1] + top + bottom

    def draw(self, canvas: Canvas, box: Box) -> None:
        room = box.inset(*self.legend.insets())
        spare = [room.width, room.height] - self.own_size
        scale = self.scale + (spare / np.maximum(self.spans, 1e-9))[self.spans > 1e-9].min()
        middle = np.array([room.middle, room.top + room.height / 2])
        origin = middle - self._corners(scale).mean(axis=0)
        points, paths = origin + scale * self.points, [origin + scale * p for p in self.paths]
        for link, path in zip(self.diagram.links, paths, strict=True):
            canvas.line(path[:, 0], path[:, 1], link.stroke, "link")
        for node, (x, y) in zip(self.diagram.nodes, points, strict=True):
            canvas.markers([x], [y], node.marker, role="node")
        if self.diagram.is_ring:
            self._draw_names_outside(canvas, points + self._offsets())
        else:
            self._draw_names_between(canvas, room, points, paths)
        self.legend.draw(canvas, box, room)

    def _offsets(self) -> Floats:
        """From each node of a ring to the middle of its name, which stands straight outward."""
        lengths = np.linalg.norm(self.points, axis=1, keepdims=True)
        outward = self.points / np.maximum(lengths, 1e-9)
        return outward * (self.radii[:, None] + GAP) + self.halves * np.clip(4 * outward, -1, 1)

    def _least_scale(self) -> float:
        scale = USUAL_SPAN / self.spans.max()
        if not self.diagram.is_ring:
            apart = np.linalg.norm(self.points[:, None] - self.points, axis=2)
            needed = 2 * (self.radii.max() + self.halves[:, 0].max()) + 4 * GAP
            return float(max(scale, needed / apart[apart > 0].min()))
        # The nodes and their names are rectangles, each with a middle and half its size.
        halves = np.vstack([np.column_stack([self.radii] * 2), self.halves]) + GAP / 2
        owners = np.tile(np.arange(len(self.points)), 2)
        for _ in range(MOST_GROWTHS):
            middles = np.vstack([scale * self.points, scale * self.points + self._offsets()])
            meet = (np.abs(middles[:, None] - middles) < halves[:, None] + halves).all(axis=2)
            if not (meet & (owners[:, None] != owners)).any():
                break
            scale *= GROWTH
        return float(scale)

    def _corners(self, scale: float) -> Floats:
        """The top left and the bottom right of all that is drawn."""
        points, radii = scale * self.points, self.radii[:, None] + 1
        names, reach = points + self._offsets(), self.halves
        if not self.diagram.is_ring:
            names, reach = points, radii + GAP + 2 * self.halves
        ends = [points - radii, points + radii, names - reach, names + reach]
        every = np.vstack([*ends, *(scale * path for path in self.paths)])
        return np.array([every.min(axis=0), every.max(axis=0)])

    def _draw_names_outside(self, canvas: Canvas, middles: Floats) -> None:
        """The lines of a name are flush on the side of its node."""
        for text, (x, y), half, across in zip(
            self.texts, middles, self.halves[:, 0], self.points[:, 0], strict=True
        ):
            sign = 0 if abs(across) < 1e-9 else int(np.sign(across))
            sides: tuple[Side, ...] = ("center", "left", "right")
            canvas.text(text, x - sign * half, y, SIZE, sides[sign])

    def _draw_names_between(
        self, canvas: Canvas, box: Box, points: Floats, paths: list[Floats]
    ) -> None:
        """A name that cannot keep clear of the links has a white ground."""
        markers = np.column_stack([points, self.radii])
        along = [np.linspace(path[:-1], path[1:], 80 // len(path) + 2) for path in paths]
        lines = np.vstack([np.empty((0, 2)), *(each.reshape(-1, 2) for each in along)])
        around = placing.Surroundings(box, markers, lines, np.empty((0, 4)))
        places = placing.places(markers, 2 * self.halves, around)
        for text, half, place in zip(self.texts, self.halves, places, strict=True):
            if place.leader is not None:
                canvas.line(place.leader[0], place.leader[1], LEADER, "leader")
            canvas.rectangle(Box(*(place.centre - half), *(2 * half)), WHITE + "f0", Stroke(NONE))
            canvas.text(text, *place.centre, SIZE, "center")
