"""Graphs with an x and a y axis."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from metacli.arrays import Floats
from metacli.figures import scales
from metacli.figures.model import NONE, WHITE, Chart, Label, Layer, Numbers, Side, Stroke, Text
from metacli.figures.paper.axes import SIZE, Ruler
from metacli.figures.paper.canvas import Box, Canvas, height_of, width_of, wrapped

LARGEST_BUBBLE, SMALLEST_BUBBLE = 5.5, 0.35
"""These are diameters, in units of the marker's size."""
LABEL_SIZE, KEY, PAD, CAP = 7.5, 20.0, 8.0, 2.5
LONGEST = 2_000.0


class ChartLayout:
    def __init__(self, chart: Chart, usual: tuple[float, float]) -> None:
        self.chart, self.usual = chart, usual
        margin = 0.08 if any(layer.areas for layer in chart.layers) else scales.MARGIN
        self.x = Ruler(chart.x, scales.scale(chart.x, chart.values(0), margin=margin))
        self.y = Ruler(chart.y, scales.scale(chart.y, chart.values(1), margin=margin), upright=True)
        self.keys = [
            (chart.layers[i], replace(text, font=chart.legend.font))
            for i, text in chart.legend.keys
        ]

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
        width, height = self._legend_size(box.width)[:2]
        side = self._legend_side()
        left = max(self.y.depth(0.6 * box.height), self.x.overhang(), self._label_reach(0))
        right = max(self.x.overhang(), self._label_reach(1), 4)
        top = max(self.y.overhang(), 10 * any(layer.labels for layer in self.chart.layers), 4)
        return box.inset(
            left + (width + PAD) * (side == "left"),
            top + (height + PAD) * (side == "top"),
            right + (width + PAD) * (side == "right"),
            self.x.depth(0.6 * box.width) + (height + PAD) * (side == "bottom"),
        )

    def draw(self, canvas: Canvas, box: Box) -> None:
        plot = self.plot_box(box)
        for ruler in (self.x, self.y):
            ruler.draw_grid(canvas, plot)
        # Reference lines go over shaded areas, and under everything else.
        shaded = next(
            (i for i, layer in enumerate(self.chart.layers) if layer.kind not in ("rarea", "bar")),
            None,
        )
        for layer in self.chart.layers[:shaded]:
            self._draw_layer(canvas, plot, layer)
        for ruler in (self.x, self.y):
            for guide in ruler.axis.guides:
                ruler.draw_across(canvas, plot, guide.value, guide.stroke, "guide")
        for layer in self.chart.layers[shaded:] if shaded is not None else ():
            self._draw_layer(canvas, plot, layer)
        for ruler in (self.x, self.y):
            ruler.draw(canvas, plot)
        radii = {
            (x, y): size / 2
            for layer in self.chart.layers
            for x, y, size in zip(layer.x, layer.y, _diameters(layer), strict=False)
        }
        for layer in self.chart.layers:
            for label in layer.labels:
                self._draw_label(
                    canvas,
                    plot,
                    label,
                    LABEL_SIZE,
                    radii.get((label.x, label.y), layer.marker.size / 2) + 2,
                )
        for label in self.chart.labels:
            self._draw_label(canvas, plot, label, SIZE, 2)
        self._draw_legend(canvas, box, plot)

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

    def _draw_layer(self, canvas: Canvas, plot: Box, layer: Layer) -> None:
        def placed(along: Numbers | Floats, across: Numbers | Floats) -> tuple[Floats, Floats]:
            x, y = (across, along) if layer.horizontal else (along, across)
            return np.array([self.x.position(v, plot) for v in x]), np.array(
                [self.y.position(v, plot) for v in y]
            )

        canvas.clip = None if layer.sets_range else plot
        x, y = placed(layer.x, layer.y)
        if layer.kind in ("line", "connected"):
            for part in (slice(layer.gap), slice(layer.gap, None))[: 1 + bool(layer.gap)]:
                canvas.line(x[part], y[part], layer.stroke, "line")
        if layer.kind in ("scatter", "connected") and layer.x:
            sizes = _diameters(layer)
            order = np.argsort(-sizes, kind="stable") if layer.areas else slice(None)
            canvas.markers(x[order], y[order], layer.marker, sizes[order].tolist(), "points")
        for limits in (layer.y, layer.y2) if layer.kind == "rline" else ():
            canvas.line(*placed(layer.x, limits), layer.stroke, "line")
        if layer.kind == "rarea" and layer.x:
            canvas.polygon(
                *placed(layer.x + layer.x[::-1], layer.y + layer.y2[::-1]),
                layer.fill,
                layer.stroke,
                "area",
            )
        for at, low, high in (
            zip(layer.x, layer.y, layer.y2, strict=False) if layer.kind == "bar" else ()
        ):
            sides = at + np.array([-0.5, 0.5, 0.5, -0.5]) * layer.bar_width
            canvas.polygon(*placed(sides, (low, low, high, high)), layer.fill, layer.stroke, "bar")
        if layer.kind in ("rcap", "rspike"):
            _draw_ranges(canvas, layer, (x, y), placed(layer.x, layer.y2))
        canvas.clip = None

    def _draw_label(self, canvas: Canvas, plot: Box, label: Label, size: float, gap: float) -> None:
        angle = label.clock * math.pi / 6
        across, up = (math.sin(angle), math.cos(angle)) if label.clock else (0, 0)
        x, y = (
            self.x.position(label.x, plot) + gap * across,
            self.y.position(label.y, plot) - gap * up,
        )
        canvas.text(label.text, x, y, size, _side(label.clock), rise=0.5 + 0.5 * round(1.2 * up))

    def _legend_side(self) -> str:
        legend = self.chart.legend
        if not self.keys or legend.inside:
            return ""
        return ("top", "right", "bottom", "left")[(legend.clock + 1) % 12 // 3]

    def _legend_size(self, room: float) -> tuple[float, float, list[float], list[Text]]:
        """Its width and height, the widths of its columns, and its texts."""
        legend, is_flat = self.chart.legend, self._legend_side() in ("top", "bottom")
        longest = (
            room / legend.columns if legend.columns else room if is_flat else room / 2.5
        ) - 2 * KEY
        texts = [wrapped(text, SIZE, longest) for _, text in self.keys]
        needs = [KEY + 5 + width_of(text, SIZE) + 10 for text in texts]
        widths: list[float] = []
        for count in (
            [legend.columns] if legend.columns else range(len(needs) if is_flat else 1, 0, -1)
        ):
            widths = [
                max(needs[column::count], default=0) for column in range(min(count, len(needs)))
            ]
            if sum(widths) <= room:
                break
        rows = math.ceil(len(needs) / max(len(widths), 1))
        height = rows * _row_height(texts) + height_of(legend.title, SIZE)
        return max(sum(widths), width_of(legend.title, SIZE)), height, widths, texts

    def _draw_legend(self, canvas: Canvas, box: Box, plot: Box) -> None:
        if not self.keys:
            return
        legend, side = self.chart.legend, self._legend_side()
        width, height, widths, texts = self._legend_size(box.width)
        angle, inner = legend.clock * math.pi / 6, plot.inset(6, 4, 4, 6)
        across, down = (
            min(max(0.5 + share, 0), 1) for share in (math.sin(angle), -math.cos(angle))
        )
        left = {"left": box.left, "right": box.right - width}.get(
            side, inner.left + across * (inner.width - width)
        )
        top = {"top": box.top, "bottom": box.bottom - height}.get(
            side, inner.top + down * (inner.height - height)
        )
        left = max(min(left, box.right - width), box.left)
        if legend.inside:
            canvas.rectangle(Box(left - 3, top - 2, width, height + 4), WHITE + "d0", Stroke(NONE))
        canvas.text(legend.title, left + width / 2, top, SIZE, "center", rise=0)
        for position, ((layer, _), text) in enumerate(zip(self.keys, texts, strict=True)):
            row, column = divmod(position, len(widths))
            x, y = (
                left + sum(widths[:column]),
                top + height_of(legend.title, SIZE) + (row + 0.5) * _row_height(texts),
            )
            _draw_key(canvas, layer, x, y)
            canvas.text(text, x + KEY + 5, y, SIZE)


def _diameters(layer: Layer) -> Floats:
    """The diameter of each of the layer's bubbles, if it has any."""
    return layer.marker.size * np.maximum(LARGEST_BUBBLE * np.sqrt(layer.areas), SMALLEST_BUBBLE)


def _row_height(texts: list[Text]) -> float:
    return max((height_of(text, SIZE) for text in texts), default=0) + 3


def _side(clock: int) -> Side:
    return "center" if clock % 6 == 0 else "left" if clock < 6 else "right"


def _draw_ranges(
    canvas: Canvas, layer: Layer, first: tuple[Floats, Floats], second: tuple[Floats, Floats]
) -> None:
    lifted = np.full(len(layer.x), np.nan)
    x, y = (np.column_stack([a, b, lifted]).ravel() for a, b in zip(first, second, strict=True))
    canvas.line(x, y, layer.stroke, "ranges")
    across, up = (0, CAP) if layer.horizontal else (CAP, 0)
    for x, y in (first, second) if layer.kind == "rcap" else ():
        caps = (
            np.column_stack([at - reach, at + reach, lifted]).ravel()
            for at, reach in ((x, across), (y, up))
        )
        canvas.line(next(caps), next(caps), replace(layer.stroke, pattern="solid"))


def _draw_key(canvas: Canvas, layer: Layer, x: float, y: float) -> None:
    if layer.kind in ("rarea", "bar"):
        canvas.rectangle(Box(x, y - 4.5, KEY, 9), layer.fill, layer.stroke)
    elif layer.kind != "scatter":
        canvas.line([x, x + KEY], [y, y], layer.stroke)
    if layer.kind in ("scatter", "connected"):
        canvas.markers(
            [x + KEY / 2],
            [y],
            layer.marker,
            [min(layer.marker.size * (1.6 if layer.areas else 1), 10)],
        )
