"""The lines, areas and markers of one layer of a chart."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats
from metacli.figures.model import Label, Layer, Stroke
from metacli.figures.paper.axes import Ruler
from metacli.figures.paper.canvas import Box, Canvas

LARGEST_BUBBLE, SMALLEST_BUBBLE = 5.5, 0.35
"""These are diameters, in units of the marker's size."""
CAP = 2.5
BARB, BARB_ANGLE = 1.2, 0.5
"""The length of an arrow's barb in units of the marker's size, and its angle in radians."""


@dataclass(frozen=True)
class Plot:
    """The region between two axes."""

    box: Box
    x: Ruler
    y: Ruler

    def placed(self, layer: Layer, along: Iterable[float], values: Iterable[float]) -> Floats:
        """Where points of a layer lie on the page, as a row across it and a row down it."""
        x, y = (values, along) if layer.horizontal else (along, values)
        return np.array(
            [[self.x.position(v, self.box) for v in x], [self.y.position(v, self.box) for v in y]]
        )

    def point(self, label: Label) -> tuple[float, float]:
        return self.x.position(label.x, self.box), self.y.position(label.y, self.box)

    def markers(self, layers: Iterable[Layer]) -> Floats:
        """A row for each marker of these layers, with its place on the page and its radius."""
        found = [np.empty((0, 3))]
        for layer in (each for each in layers if each.marker.symbol != "none"):
            sizes = diameters(layer) if layer.areas else np.full(len(layer.x), layer.marker.size)
            ends = layer.ends()[: layer.parts.marked]
            found += [np.vstack([self.placed(layer, *end), sizes / 2]).T for end in ends]
        return np.vstack(found)

    def along_lines(self, layers: Iterable[Layer]) -> Floats:
        """A row for each of many points of the page that lie evenly along these layers' lines."""
        found = [np.empty((0, 2))]
        for layer in (each for each in layers if each.parts.is_joined and each.x):
            for x, y in (self.placed(layer, *path) for path in layer.paths()):
                gone = np.append(0, np.hypot(np.diff(x), np.diff(y)).cumsum())
                steps = np.linspace(0, gone[-1], 100)
                found.append(np.column_stack([np.interp(steps, gone, v) for v in (x, y)]))
        return np.vstack(found)


def draw_layer(canvas: Canvas, plot: Plot, layer: Layer) -> None:
    if not layer.x:
        return
    canvas.clip = None if layer.sets_range else plot.box
    parts, ends = layer.parts, [plot.placed(layer, *end) for end in layer.ends()]
    if parts.is_filled:
        for outline in layer.outlines():
            x, y = plot.placed(layer, *outline)
            canvas.polygon(x, y, layer.fill, layer.stroke, "bar" if layer.kind == "bar" else "area")
    for path in layer.paths() if parts.is_joined else ():
        x, y = plot.placed(layer, *path)
        canvas.line(x, y, layer.stroke, "line")
    if parts.is_spanned:
        _draw_spans(canvas, layer, *ends)
    if layer.kind == "dot":
        ruler = plot.y if layer.horizontal else plot.x
        for value in layer.x:
            ruler.draw_across(canvas, plot.box, value, replace(layer.stroke, pattern="dot"), "dots")
    sizes = diameters(layer)
    order = np.argsort(-sizes, kind="stable") if layer.areas else slice(None)
    for x, y in ends[: parts.marked]:
        canvas.markers(x[order], y[order], layer.marker, sizes[order].tolist(), "points")
    canvas.clip = None


def diameters(layer: Layer) -> Floats:
    """The diameter of each of the layer's bubbles, if it has any."""
    return layer.marker.size * np.maximum(LARGEST_BUBBLE * np.sqrt(layer.areas), SMALLEST_BUBBLE)


def draw_heads(
    canvas: Canvas, layer: Layer, start: tuple[float, float], end: tuple[float, float]
) -> None:
    """Draw the arrowheads of one line, if the layer has any."""
    reach, stroke = BARB * layer.marker.size, Stroke(layer.marker.edge, layer.stroke.width)
    for (x, y), tail in ((end, start), (start, end))[: layer.parts.heads]:
        back = math.atan2(tail[1] - y, tail[0] - x) + np.array([-BARB_ANGLE, 0, BARB_ANGLE])
        lengths = reach * np.array([1, 0, 1])
        canvas.line(x + lengths * np.cos(back), y + lengths * np.sin(back), stroke, "arrow")


def _draw_spans(canvas: Canvas, layer: Layer, first: Floats, second: Floats) -> None:
    _draw_segments(canvas, first, second, layer.stroke, "ranges")
    reach = np.array([[0], [CAP]] if layer.horizontal else [[CAP], [0]])
    for end in (first, second) if layer.kind == "rcap" else ():
        _draw_segments(canvas, end - reach, end + reach, replace(layer.stroke, pattern="solid"))
    for start, end in zip(first.T, second.T, strict=True) if layer.parts.heads else ():
        draw_heads(canvas, layer, start, end)


def _draw_segments(
    canvas: Canvas, starts: Floats, ends: Floats, stroke: Stroke, role: str = ""
) -> None:
    lifted = np.full(starts.shape[1], np.nan)
    x, y = (np.column_stack([a, b, lifted]).ravel() for a, b in zip(starts, ends, strict=True))
    canvas.line(x, y, stroke, role)
