"""Graphs with an x and a y axis."""

import math
from functools import cached_property

import numpy as np

from metacli.figures import scales
from metacli.figures.model import GREY, Chart, Label, Side, Stroke, Text
from metacli.figures.paper import placing
from metacli.figures.paper.axes import SIZE, Ruler
from metacli.figures.paper.canvas import Box, Canvas, height_of, width_of, wrapped
from metacli.figures.paper.layers import Plot, diameters, draw_layer
from metacli.figures.paper.legends import LegendLayout

LABEL_SIZE = 7.5
HEADROOM = 10.0
"""How far labels may reach above the plot."""
LABEL_SHARE = 0.09
"""A chart grows, to at most twice its size, if its labels would cover more of it than this."""
LEADER = Stroke(GREY, 0.4)
LONGEST = 2_000.0


class ChartLayout:
    def __init__(self, chart: Chart, usual: tuple[float, float]) -> None:
        self.chart, self.usual = chart, usual
        margin = 0.08 if any(layer.areas for layer in chart.layers) else scales.MARGIN
        self.x = Ruler(chart.x, scales.scale(chart.x, chart.values(0), margin=margin))
        self.y = Ruler(chart.y, scales.scale(chart.y, chart.values(1), margin=margin), upright=True)

    @cached_property
    def size(self) -> tuple[float, float]:
        """The usual size, or more if the labels need it."""
        plot = self.plot_box(Box(0, 0, *self.usual))
        least = (
            max(0.6 * side, min(r.needed_length(), LONGEST))
            for side, r in zip(self.usual, (self.x, self.y), strict=True)
        )
        width, height = (
            side + max(need - has, 0)
            for side, need, has in zip(self.usual, least, (plot.width, plot.height), strict=True)
        )
        growth = min(max(self._free_label_area() / (LABEL_SHARE * width * height), 1) ** 0.5, 2)
        return width * growth, height * growth

    def _free_label_area(self) -> float:
        labels = (label for layer in self.chart.layers for label in layer.labels)
        texts = [label.text for label in labels if self._moves(label)]
        return sum(width_of(text, LABEL_SIZE) * height_of(text, LABEL_SIZE) for text in texts)

    def plot_box(self, box: Box) -> Box:
        left = max(self.y.depth(0.6 * box.height), self.x.overhang(), self._label_reach(0))
        right = max(self.x.overhang(), self._label_reach(1), 4)
        top = max(self.y.overhang(), HEADROOM * any(layer.labels for layer in self.chart.layers), 4)
        inside_axes = box.inset(left, top, right, self.x.depth(0.6 * box.width))
        return inside_axes.inset(*LegendLayout(self.chart, box.width).insets())

    def draw(self, canvas: Canvas, box: Box) -> None:
        plot, layers = Plot(self.plot_box(box), self.x, self.y), self.chart.layers
        for ruler in (self.x, self.y):
            ruler.draw_grid(canvas, plot.box)
        # Reference lines go over shaded areas, and under everything else.
        shaded = next((i for i, each in enumerate(layers) if not each.parts.is_filled), len(layers))
        for layer in layers[:shaded]:
            draw_layer(canvas, plot, layer)
        for ruler in (self.x, self.y):
            for guide in ruler.axis.guides:
                ruler.draw_across(canvas, plot.box, guide.value, guide.stroke, "guide")
        for layer in layers[shaded:]:
            draw_layer(canvas, plot, layer)
        for ruler in (self.x, self.y):
            ruler.draw(canvas, plot.box)
        self._draw_labels(canvas, plot)
        LegendLayout(self.chart, box.width).draw(canvas, box, plot.box)

    def _label_reach(self, end: int) -> float:
        """How far the markers' labels stick out beyond the left (0) or right (1) end."""
        reach, length = 0.0, 0.55 * self.usual[0]
        for label in (
            *self.chart.labels,
            *(
                label
                for layer in self.chart.layers
                for label in layer.labels
                if not self._moves(label)
            ),
        ):
            share = {"left": 1, "center": 0.5, "right": 0}[_side(label.clock)]
            outward = (width_of(label.text, SIZE) + 6) * (share if end else 1 - share)
            reach = max(reach, outward - abs(end - self.x.scale.share(label.x)) * length)
        return reach

    def _draw_labels(self, canvas: Canvas, plot: Plot) -> None:
        chart, free, fixed = self.chart, [], []
        radii = {
            (x, y): size / 2
            for layer in chart.layers
            for x, y, size in zip(layer.x, layer.y, diameters(layer), strict=False)
        }
        for layer in chart.layers:
            for label in layer.labels:
                radius = radii.get((label.x, label.y), layer.marker.size / 2)
                if self._moves(label):
                    free.append((label.text, (*plot.point(label), radius)))
                else:
                    fixed.append((label, plot.point(label), LABEL_SIZE, radius + 2))
        fixed += [(label, plot.point(label), SIZE, 2) for label in chart.labels]
        taken = [draw_label(canvas, *each) for each in fixed]
        if free:
            self._draw_free_labels(canvas, plot, free, taken)

    def _moves(self, label: Label) -> bool:
        return label.may_move and self._has_few_labels

    @cached_property
    def _has_few_labels(self) -> bool:
        return sum(len(layer.labels) for layer in self.chart.layers) <= placing.MOST_LABELS

    def _draw_free_labels(
        self,
        canvas: Canvas,
        plot: Plot,
        labels: list[tuple[Text, tuple[float, float, float]]],
        taken: list[Box],
    ) -> None:
        """Draw labels, each given with the x, y and radius of its marker, where there is room."""
        texts = [wrapped(text, LABEL_SIZE, plot.box.width / 3) for text, _ in labels]
        sizes = np.array([(width_of(t, LABEL_SIZE), height_of(t, LABEL_SIZE)) for t in texts])
        boxes = [(b.middle, b.top + b.height / 2, b.width / 2, b.height / 2) for b in taken]
        around = placing.Surroundings(
            plot.box.inset(1, -HEADROOM, 0, 1),
            plot.markers(self.chart.layers)[: placing.MOST_MARKERS],
            plot.along_lines(self.chart.layers),
            np.reshape(boxes, (-1, 4)),
        )
        points = np.array([point for _, point in labels])
        for text, place in zip(texts, placing.places(points, sizes, around), strict=True):
            if place.leader is not None:
                canvas.line(place.leader[0], place.leader[1], LEADER, "leader")
            canvas.text(text, *place.centre, LABEL_SIZE, "center")


def draw_label(
    canvas: Canvas, label: Label, point: tuple[float, float], size: float, gap: float
) -> Box:
    """Write a label at its hour around a point of the page, `gap` away, and give the room it took."""
    angle = label.clock * math.pi / 6
    across, up = (math.sin(angle), math.cos(angle)) if label.clock else (0, 0)
    x, y = point[0] + gap * across, point[1] - gap * up
    side, rise = _side(label.clock), 0.5 + 0.5 * round(1.2 * up)
    canvas.text(label.text, x, y, size, side, rise=rise)
    width, height = width_of(label.text, size), height_of(label.text, size)
    before = {"left": 0, "center": 0.5, "right": 1}[side]
    return Box(x - before * width, y - rise * height, width, height)


def _side(clock: int) -> Side:
    return "center" if clock % 6 == 0 else "left" if clock < 6 else "right"
