"""Graphs with an x and a y axis."""

import math
from functools import cached_property

from metacli.figures import scales
from metacli.figures.model import Chart, Label, Side
from metacli.figures.paper.axes import SIZE, Ruler
from metacli.figures.paper.canvas import Box, Canvas, width_of
from metacli.figures.paper.layers import Plot, diameters, draw_layer
from metacli.figures.paper.legends import LegendLayout

LABEL_SIZE = 7.5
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
        return width, height

    def plot_box(self, box: Box) -> Box:
        left = max(self.y.depth(0.6 * box.height), self.x.overhang(), self._label_reach(0))
        right = max(self.x.overhang(), self._label_reach(1), 4)
        top = max(self.y.overhang(), 10 * any(layer.labels for layer in self.chart.layers), 4)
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
        self._draw_labels(canvas, plot.box)
        LegendLayout(self.chart, box.width).draw(canvas, box, plot.box)

    def _label_reach(self, end: int) -> float:
        """How far the markers' labels stick out beyond the left (0) or right (1) end."""
        reach, length = 0.0, 0.55 * self.usual[0]
        for label in (
            *self.chart.labels,
            *(label for layer in self.chart.layers for label in layer.labels),
        ):
            share = {"left": 1, "center": 0.5, "right": 0}[_side(label.clock)]
            outward = (width_of(label.text, SIZE) + 6) * (share if end else 1 - share)
            reach = max(reach, outward - abs(end - self.x.scale.share(label.x)) * length)
        return reach

    def _draw_labels(self, canvas: Canvas, plot: Box) -> None:
        def place(label: Label) -> tuple[float, float]:
            return self.x.position(label.x, plot), self.y.position(label.y, plot)

        radii = {
            (x, y): size / 2
            for layer in self.chart.layers
            for x, y, size in zip(layer.x, layer.y, diameters(layer), strict=False)
        }
        for layer in self.chart.layers:
            for label in layer.labels:
                gap = radii.get((label.x, label.y), layer.marker.size / 2) + 2
                draw_label(canvas, label, place(label), LABEL_SIZE, gap)
        for label in self.chart.labels:
            draw_label(canvas, label, place(label), SIZE, 2)


def draw_label(
    canvas: Canvas, label: Label, point: tuple[float, float], size: float, gap: float
) -> None:
    """Write a label at its hour around a point of the page, and `gap` away from it."""
    angle = label.clock * math.pi / 6
    across, up = (math.sin(angle), math.cos(angle)) if label.clock else (0, 0)
    x, y = point[0] + gap * across, point[1] - gap * up
    canvas.text(label.text, x, y, size, _side(label.clock), rise=0.5 + 0.5 * round(1.2 * up))


def _side(clock: int) -> Side:
    return "center" if clock % 6 == 0 else "left" if clock < 6 else "right"
